"""Removes what earlier renderings left in a namespace. It never removes a volume claim."""

import re
from collections.abc import Iterator

from tocsin.ops.kubernetes.kubectl import Kubectl, label, name_of
from tocsin.ops.kubernetes.rendering import BuiltRendering
from tocsin.ops.render.k8s.objects import GROUP, INSTANCE, RENDERED, Object

_HASHED = re.compile(r"(.+)-[a-z0-9]{10}")  # kustomize names a ConfigMap for its content.


def remove_workloads(kubectl: Kubectl, built: BuiltRendering, workloads: list[Object]) -> None:
    """Their Services and disruption budgets go too, unless the rendering has those."""
    names = {
        name
        for each in workloads
        for name in (name_of(each), each["spec"].get("serviceName"), label(each, GROUP))
    } | {label(each, INSTANCE) for each in workloads}
    if workloads:
        around = built.lacking(kubectl.get("services,poddisruptionbudgets"))
        kubectl.delete([*(each for each in around if name_of(each) in names), *workloads])


def remove_config_maps(kubectl: Kubectl, built: BuiltRendering) -> int:
    """Returns how many were superseded. One that a pod still has is left for the next time."""
    stems = {_stem(each) for each in built.of_kind("ConfigMap")} - {""}
    used = {name for pod in _lasting_pods(kubectl) for name in _config_maps(pod)}
    superseded = [
        each
        for each in built.lacking(kubectl.get("configmaps"))
        # The first release gave them no label.
        if (label(each, RENDERED) or _stem(each) in stems) and name_of(each) not in used
    ]
    kubectl.delete(superseded)
    return len(superseded)


def _lasting_pods(kubectl: Kubectl) -> Iterator[Object]:
    """A pod that is being deleted will never start again, and so needs no ConfigMap."""
    workloads = set(map(name_of, kubectl.get("statefulsets")))
    for pod in kubectl.get("pods"):
        owners = pod["metadata"].get("ownerReferences", ())
        orphaned = any(e["kind"] == "StatefulSet" and e["name"] not in workloads for e in owners)
        if not orphaned and "deletionTimestamp" not in pod["metadata"]:
            yield pod


def _stem(config_map: Object) -> str:
    return found[1] if (found := _HASHED.fullmatch(name_of(config_map))) else ""


def _config_maps(pod: Object) -> Iterator[str]:
    for volume in pod["spec"].get("volumes", ()):
        for source in (volume, *volume.get("projected", {}).get("sources", ())):
            if "configMap" in source:
                yield source["configMap"]["name"]
