"""Moves a plain town's journals to the first machine of a replicated one.

The machines then found their logs from those, as any town does that grows from one machine. The
old claims are only read, and they are kept.
"""

import subprocess
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import deepcopy

from tocsin.ops.data.machine_mark import MARK_FILE
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.kubernetes import leftovers
from tocsin.ops.kubernetes.kubectl import (
    Kubectl,
    has_started,
    label,
    name_of,
    reference,
    state_of,
    wait_out,
)
from tocsin.ops.kubernetes.rendering import BuiltRendering
from tocsin.ops.render.deployment import MACHINE_DIR
from tocsin.ops.render.k8s.objects import KIND, MACHINE, NAME_NOTE, Object
from tocsin.ops.security.machine_keys import MACHINE as AGENT
from tocsin.wording import counted, listed

COPIER = "tocsin/copier"  # This label marks the pods that hold the claims open for the copy.
COPY_SECONDS = 3600.0
WRITER = "copy-in"


def grow(
    kubectl: Kubectl,
    built: BuiltRendering,
    plain: list[Object],
    patience: float,
    say: Callable[[str], object],
) -> None:
    first = built.machines[0]
    parts = [each for each in built.workloads if label(each, MACHINE) == first]
    agent = next(each for each in parts if label(each, KIND) == AGENT)
    claims = {_instance(e): f"data-{name_of(e)}-0" for e in plain if _has_claim(e)}
    if unplanned := sorted(claims.keys() - set(map(_instance, parts))):
        raise UsageError(
            f"the plan lacks {listed(unplanned)}, whose journals would be left behind; move the "
            "town with the plan that it has, and change that afterwards"
        )
    remove_copiers = "delete", "pods", f"--selector={COPIER}", "--grace-period=1"
    kubectl.run(*remove_copiers)
    try:
        readers = _start_copiers(kubectl, built, agent, claims, patience)
        say(f"Stopping the town, to copy {counted(len(claims), 'journal')} to machine {first}")
        try:
            _stop(kubectl, plain, patience)
            for reader, names in readers.items():
                _copy(kubectl, reader, names)
        except (OpsError, KeyboardInterrupt):
            say("The copy failed, so the town is being started again as it was")
            for each in plain:
                kubectl.run("scale", reference(each), f"--replicas={each['spec']['replicas'] or 1}")
            raise
        leftovers.remove_workloads(kubectl, built, plain)
        say("Every file arrived whole. Starting the machines")
        kubectl.apply(built.objects)
        # Until then only the writer keeps the other machines off the node that has the claim.
        wait_out(lambda: _not_started(kubectl, f"{KIND}={AGENT},{MACHINE}={first}"), patience)
    finally:
        with suppress(OpsError):
            kubectl.run(*remove_copiers, "--wait=false")
    say(f"The old claims are kept, and can be deleted: {' '.join(sorted(claims.values()))}")


def _instance(workload: Object) -> str:
    return str(workload["metadata"]["annotations"][NAME_NOTE])


def _has_claim(workload: Object) -> bool:
    return bool(workload["spec"].get("volumeClaimTemplates"))


def _start_copiers(
    kubectl: Kubectl,
    built: BuiltRendering,
    agent: Object,
    claims: Mapping[str, str],
    patience: float,
) -> dict[str, list[str]]:
    """Gives each reader's journals. The town still runs, so a bad image costs no outage."""
    nodes = {
        volume["persistentVolumeClaim"]["claimName"]: pod["spec"].get("nodeName", "")
        for pod in kubectl.get("pods", KIND)
        for volume in pod["spec"]["volumes"]
        if "persistentVolumeClaim" in volume
    }
    by_node = defaultdict[str, list[str]](list)
    for name, claim in claims.items():
        by_node[nodes.get(claim) or claim].append(name)  # The scheduler finds an unused claim's.
    readers = {f"copy-out-{number}": names for number, names in enumerate(by_node.values())}
    template = agent["spec"]["template"]["spec"]
    target = next(each for each in template["volumes"] if "persistentVolumeClaim" in each)
    writer = _copier(
        WRITER, template, [target], [{"name": target["name"], "mountPath": MACHINE_DIR}]
    )
    writer["metadata"]["labels"][MACHINE] = label(agent, MACHINE)
    pods = [writer]
    for pod, names in readers.items():
        volumes = [
            {"name": f"old-{number}", "persistentVolumeClaim": {"claimName": claims[name]}}
            for number, name in enumerate(names)
        ]
        mounts = [
            {"name": volume["name"], "mountPath": f"{MACHINE_DIR}/{name}", "subPath": name}
            | {"readOnly": True}
            for volume, name in zip(volumes, names, strict=True)
        ]
        pods.append(reader := _copier(pod, template, volumes, mounts))
        for key in ("affinity", "nodeSelector"):
            reader["spec"].pop(key, None)
        if node := nodes.get(claims[names[0]]):
            reader["spec"]["nodeName"] = node
    wanted = target["persistentVolumeClaim"]["claimName"]
    kubectl.apply(
        [*(e for e in built.of_kind("PersistentVolumeClaim") if name_of(e) == wanted), *pods]
    )
    wait_out(lambda: _not_started(kubectl, COPIER), patience)
    if MARK_FILE in kubectl.run("exec", WRITER, "--", "ls", MACHINE_DIR).split():
        raise UsageError(
            f"a machine has already run on the claim {wanted}, and the copy would overwrite it; "
            "delete the machines' claims if they hold nothing that you need"
        )
    return readers


def _copier(name: str, template: Object, volumes: list[Object], mounts: list[Object]) -> Object:
    """It has the agent's image and user, and so whatever the administrator has set for those."""
    spec = deepcopy(template)
    kept = "image", "imagePullPolicy", "securityContext", "resources"
    container = {key: value for key, value in spec["containers"][0].items() if key in kept}
    container |= {"name": "copy", "command": ["sleep", "infinity"], "volumeMounts": mounts}
    metadata = {"name": name, "labels": {COPIER: "true"}}
    spec |= {"containers": [container], "volumes": volumes}
    return {"apiVersion": "v1", "kind": "Pod", "metadata": metadata, "spec": spec}


def _not_started(kubectl: Kubectl, selector: str) -> str:
    pods = kubectl.get("pods", selector)
    late = [f"{name_of(pod)} ({state_of(pod)})" for pod in pods if not has_started(pod)]
    return f"these pods have not started: {listed(late) or selector}" if late or not pods else ""


def _stop(kubectl: Kubectl, plain: list[Object], patience: float) -> None:
    def running() -> str:
        left = sorted(map(name_of, kubectl.get("pods", KIND)))
        return f"these pods have not stopped: {listed(left)}" if left else ""

    kubectl.run("scale", *map(reference, plain), "--replicas=0")
    wait_out(running, patience)


def _copy(kubectl: Kubectl, reader: str, names: list[str]) -> None:
    def inside(pod: str, script: str, *flags: str) -> list[str]:
        return [
            "exec",
            *flags,
            pod,
            "--",
            "sh",
            "-c",
            f"cd {MACHINE_DIR} && {script}",
            "sh",
            *names,
        ]

    # A recording's time is its file's, and this format keeps the fraction of a second.
    pack = inside(reader, 'tar --format=posix -cf - "$@"')
    unpack = inside(WRITER, 'rm -rf "$@" && tar -xf - && sync -f .', "--stdin")
    with subprocess.Popen(
        [*kubectl.command, *pack], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE
    ) as source:
        try:
            subprocess.run([*kubectl.command, *unpack], stdin=source.stdout, timeout=COPY_SECONDS)
        except subprocess.TimeoutExpired:
            raise OpsError(f"the copy took over {COPY_SECONDS:g} s") from None
        finally:
            source.kill()
    digests = 'find "$@" -type f -exec sha256sum {} +'
    sent, arrived = (
        sorted(kubectl.run(*inside(pod, digests), seconds=COPY_SECONDS).splitlines())
        for pod in (reader, WRITER)
    )
    if sent != arrived:
        raise OpsError(f"the copy of {listed(names)} differs from the original")
