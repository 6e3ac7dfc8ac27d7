"""The files of the replicated base. Each service has one, which holds all its copies."""

from collections import Counter, defaultdict

from tocsin.ops.cluster.parts.catalogue import Part
from tocsin.ops.errors import UsageError
from tocsin.ops.render.deployment import Deployment, Files, host
from tocsin.ops.render.k8s import claims
from tocsin.ops.render.k8s import objects as k8s
from tocsin.ops.render.k8s.objects import GROUP, INSTANCE, Object
from tocsin.ops.render.k8s.plan_maps import plan_contents, plan_maps, plan_volume
from tocsin.ops.render.k8s.replicated.parts import (
    group,
    machine_host,
    machine_service,
    stateful_set,
)
from tocsin.ops.render.k8s.replicated.policies import machine_policies
from tocsin.ops.render.output import Starter
from tocsin.ops.yaml_text import dump
from tocsin.wire import names

MACHINES_FILE = "machine-addresses.yaml"  # Only a replicated base has this file.


def replicated_base(deployment: Deployment) -> Files:
    parts = {each.name: deployment.parts(each.name) for each in deployment.plan.machines}
    every = [part for own in parts.values() for part in own]
    _check_names(every)
    groups: dict[str, list[Part]] = defaultdict(list)
    for part in every:
        groups[group(part)].append(part)
    maps = plan_maps(deployment.plan_files)
    resources = {
        MACHINES_FILE: [machine_service(machine, own) for machine, own in parts.items()],
        **{
            f"{name}.yaml": [
                stateful_set(deployment, part, plan_volume(maps, part.kind)) for part in copies
            ]
            for name, copies in groups.items()
        },
        # Only one copy of `sip` is ever ready, so a budget would block every drain of its node.
        "disruption-budgets.yaml": [_budget(n, c) for n, c in groups.items() if n != names.SIP],
        "network-policies.yaml": machine_policies(deployment),
    }
    resources["console.yaml"].append(k8s.console_service())
    yours = {claim_file(machine): _claim(deployment, machine) for machine in parts}
    index = k8s.kustomization(
        resources=[*yours, *resources], configMapGenerator=k8s.config_maps(maps)
    )
    return {
        "kustomization.yaml": dump(index, comment="Written by `tocsin render k8s --replicated`."),
        **yours,
        **{name: dump(*objects) for name, objects in resources.items()},
        **{f"plan/{name}": data for name, data in plan_contents(deployment.plan_files).items()},
    }


def claim_file(machine: str) -> str:
    """Each machine has its own, so that a machine added to the plan gets one."""
    return f"claims/{machine_host(machine)}.yaml"


def _claim(deployment: Deployment, machine: str) -> Starter:
    advice = "Give it a storageClassName if the default will not do. A node's own disk is best."
    size = claims.machine_gibibytes(deployment)
    return claims.claim(machine_host(machine), size, advice, {k8s.MACHINE: host(machine)})


def _budget(name: str, copies: list[Part]) -> Object:
    if copies[0].moves:
        return k8s.budget(name, {INSTANCE: name}, 1)
    return k8s.budget(name, {GROUP: name}, len(copies) // 2 + 1)


def _check_names(parts: list[Part]) -> None:
    ((name, count),) = Counter(host(part.label) for part in parts).most_common(1)
    if count > 1:
        raise UsageError(f"two workloads would be named {name}; give the machines other names")
