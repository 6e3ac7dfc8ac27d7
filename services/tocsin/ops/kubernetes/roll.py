"""`tocsin roll`: applies a rendering, and replaces its pods one machine at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tocsin.ops.errors import OpsError
from tocsin.ops.kubernetes import checks, leftovers, order
from tocsin.ops.kubernetes.drains import Drains
from tocsin.ops.kubernetes.growing import grow
from tocsin.ops.kubernetes.kubectl import Kubectl, label, name_of, reference
from tocsin.ops.kubernetes.machines import PodMachines
from tocsin.ops.kubernetes.rendering import BuiltRendering
from tocsin.ops.render.k8s.objects import KIND, MACHINE, MOVES, Object
from tocsin.ops.tools import TOOL_SECONDS
from tocsin.wording import counted, listed

Say = Callable[[str], object]


@dataclass(frozen=True)
class RollOptions:
    context: str | None
    patience: float  # Each step may take so many seconds.
    restart: bool = False  # Pods that are up to date are replaced too.
    grow: bool = False  # The outage that makes a plain town a replicated one is agreed to.


def roll(folder: Path, options: RollOptions, say: Say) -> None:
    """It can be stopped at any point, and run again."""
    built = BuiltRendering.read(folder)
    kubectl = Kubectl(built.namespace, options.context)
    deployed = kubectl.get("deployments,statefulsets", KIND)
    plain = [each for each in deployed if not label(each, MACHINE)]
    checks.check(built, kubectl, deployed, plain, options.grow, options.restart)
    checks.wait_for_deleted_claims(kubectl, built, options.patience, say)
    machines = PodMachines(kubectl, options.patience)
    if built.machines and plain:
        grow(kubectl, built, plain, options.patience, say)
    else:
        kubectl.apply(built.objects)
        say(f"Applied {folder} to the namespace {built.namespace}")
    if built.machines:
        if deployed and not plain:
            _replace_pods(kubectl, built, machines, deployed, options, say)
        say("Waiting for every machine to be in step")
        machines.wait_until_whole(built.machines)
    else:
        _wait_for_plain(kubectl, built, options.patience, deployed, say)
    if removed := leftovers.remove_config_maps(kubectl, built):
        say(f"Deleted {counted(removed, 'superseded ConfigMap')}")
    say("The town runs as it is rendered")


def _replace_pods(
    kubectl: Kubectl,
    built: BuiltRendering,
    machines: PodMachines,
    deployed: list[Object],
    options: RollOptions,
    say: Say,
) -> None:
    wanted, drains = set(map(name_of, built.workloads)), Drains(kubectl, deployed)
    in_step = list(filter(machines.is_in_step, built.machines))
    for machine in (each for each in built.machines if each not in in_step):
        say(f"Machine {machine} is not in step, so it comes first")
    for machine in sorted(drains.ours) if in_step else ():
        say(f"Machine {machine}: ending the drain that an earlier roll began")
        drains.end(machine, in_step[0])
    for machine in order.machine_order(built.machines, in_step, machines.with_sip()):
        others = [each for each in built.machines if each != machine]
        try:
            if pods := machines.outdated(machine, wanted, options.restart):
                _take_turn(machines, drains, machine, others, pods, machine in in_step, say)
        except KeyboardInterrupt:
            if machine in drains.ours:
                say(f"Interrupted. Machine {machine} stays drained until you roll again")
            raise
        except OpsError as error:
            raise OpsError(
                f"the roll stopped at machine {machine}: {error}. No other pod was touched since. "
                "Mend the cause or render the earlier version, and roll again"
            ) from None
        # Its old agent would have missed these, so they outlast it.
        if gone := [each for each in built.lacking(deployed) if label(each, MACHINE) == machine]:
            say(f"Machine {machine}: deleting {listed(sorted(map(name_of, gone)), most=50)}")
            leftovers.remove_workloads(kubectl, built, gone)


def _take_turn(
    machines: PodMachines,
    drains: Drains,
    machine: str,
    others: list[str],
    outdated: list[Object],
    in_step: bool,
    say: Say,
) -> None:
    """Its services leave first, so that none of them waits for a server or shares a busy node."""
    pods = {name_of(each): each for each in outdated}
    machines.wait_until_in_step(others)
    say(f"Machine {machine}: moving its services to the others")
    drains.begin(machine, others[0])
    for step in order.steps(pods, [name for name in pods if label(pods[name], MOVES)], in_step):
        machines.wait_until_in_step(others)
        say(f"Machine {machine}: replacing {step[0] if len(step) == 1 else f'{len(step)} pods'}")
        machines.replace(machine, [pods[name] for name in step])
    drains.end(machine, others[0])


def _wait_for_plain(
    kubectl: Kubectl, built: BuiltRendering, patience: float, deployed: list[Object], say: Say
) -> None:
    """Kubernetes itself replaces a plain town's pods, all at once."""
    for each in built.workloads:
        wait = "rollout", "status", f"--timeout={patience:g}s", reference(each)
        kubectl.run(*wait, seconds=patience + TOOL_SECONDS)
    if unplanned := sorted(map(reference, built.lacking(deployed))):
        say(f"warning: the plan lacks {listed(unplanned, most=50)}; delete each once it is idle")
