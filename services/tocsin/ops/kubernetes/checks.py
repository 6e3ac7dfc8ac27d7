"""What `tocsin roll` makes sure of before it changes anything."""

from base64 import b64decode
from collections.abc import Callable

from tocsin.ops.errors import UsageError
from tocsin.ops.kubernetes.kubectl import Kubectl, label, name_of, wait_out
from tocsin.ops.kubernetes.machines import PodMachines
from tocsin.ops.kubernetes.rendering import BuiltRendering
from tocsin.ops.render.k8s.objects import MACHINE, Object, secret_name
from tocsin.ops.security.machine_keys import PREFIX_FILE, fingerprint
from tocsin.wording import listed


def check(
    built: BuiltRendering,
    kubectl: Kubectl,
    deployed: list[Object],
    plain: list[Object],
    grow: bool,
    restart: bool,
) -> None:
    where, running = built.namespace, sorted({label(each, MACHINE) for each in deployed} - {""})
    if running and plain:
        raise UsageError(
            f"{where} has both a plain town and a replicated one, which lacks its history. Delete "
            f"the new one with `kubectl -n {where} delete statefulsets,pvc -l {MACHINE}`, and then "
            "run this with --grow"
        )
    if running and running != built.machines:
        raise UsageError(
            f"{where} has a town on the machines {listed(running)}, and this rendering has "
            f"{listed(built.machines) or 'none'}; render it with --replicated and the same machines"
        )
    if built.machines and plain and not grow:
        raise UsageError(
            f"{where} has a town that is not replicated. Moving it takes it out of service until "
            "the new pods have started, so choose a time and run this again with --grow"
        )
    if restart and not built.machines:
        raise UsageError("--restart is for a replicated town")
    held = kubectl.run("get", "secrets", "--output=name").split()
    if absent := sorted(name for name in built.secrets() if f"secret/{name}" not in held):
        flags = "--k8s --replicated" if built.machines else "--k8s"
        raise UsageError(
            f"{where} lacks the Secret {listed(absent)}; run `tocsin secrets` with {flags} and "
            "this plan, and apply its folder"
        )
    if running and PodMachines(kubectl, 0).have_other_secrets(_fingerprint(kubectl)):
        raise UsageError(
            f"the Secrets in {where} are not those that its town runs with, so no pod that starts "
            "could join it. Apply the town's own folder of secrets again. If you are replacing "
            f"them, restart the whole town with `kubectl -n {where} delete pods -l {MACHINE}`"
        )
    # A rendering that the cluster would refuse in part must change nothing.
    kubectl.apply(built.objects, dry_run=True)


def _fingerprint(kubectl: Kubectl) -> str:
    only = f"--output=jsonpath={{.data.{PREFIX_FILE}}}"
    prefix = kubectl.run("get", "secret", secret_name("console"), only)
    return fingerprint(b64decode(prefix).decode(errors="replace"))


def wait_for_deleted_claims(
    kubectl: Kubectl, built: BuiltRendering, patience: float, say: Callable[[str], object]
) -> None:
    """Applying would not make one anew, and no pod that starts could use it."""
    wanted = set(map(name_of, built.of_kind("PersistentVolumeClaim")))

    def going() -> str:
        for claim in kubectl.get("persistentvolumeclaims"):
            if name_of(claim) in wanted and "deletionTimestamp" in claim["metadata"]:
                return f"the claim {name_of(claim)} is being deleted, and goes once its pods have"
        return ""

    if trouble := going():
        say(f"Waiting, since {trouble}")
        wait_out(going, patience)
