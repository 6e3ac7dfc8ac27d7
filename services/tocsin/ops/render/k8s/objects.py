"""The shapes that every Kubernetes object here shares."""

from collections.abc import Mapping
from typing import Any

from tocsin.ops.render.deployment import HTTP_PORT, USER, Files
from tocsin.ops.yaml_text import dump

Object = dict[str, Any]
Labels = Mapping[str, str]

INSTANCE, KIND, GROUP, ROLE = "tocsin/instance", "tocsin/kind", "tocsin/group", "tocsin/role"
CALLS_OUT, MACHINE, MOVES = "tocsin/calls-out", "tocsin/machine", "tocsin/moves"
RENDERED = "tocsin/rendered"  # By this, `tocsin roll` finds the ConfigMaps that are superseded.
NAME_NOTE = "tocsin/name"  # It is an annotation, since a label cannot hold every name.
LOST_NODE_SECONDS = 15  # By default Kubernetes would wait 300.
NODE = "kubernetes.io/hostname"
REQUIRED = "requiredDuringSchedulingIgnoredDuringExecution"
PREFERRED = "preferredDuringSchedulingIgnoredDuringExecution"


def thing(api: str, kind: str, name: str, spec: Object, labels: Labels | None = None) -> Object:
    metadata: Object = {"name": name, **({"labels": dict(labels)} if labels else {})}
    return {"apiVersion": api, "kind": kind, "metadata": metadata, "spec": spec}


def service(name: str, selector: Labels, ports: Mapping[str, int], **more: object) -> Object:
    listed = [{"name": each, "port": port} for each, port in ports.items()]
    return thing("v1", "Service", name, {**more, "selector": dict(selector), "ports": listed})


def console_service() -> Object:
    return service("console", {KIND: "console"}, {"http": HTTP_PORT})


def budget(name: str, pods: Labels, least: int) -> Object:
    """Only a whole `minAvailable` is supported for pods of several workloads."""
    spec = {
        "minAvailable": least,
        "unhealthyPodEvictionPolicy": "AlwaysAllow",
        "selector": {"matchLabels": dict(pods)},
    }
    return thing("policy/v1", "PodDisruptionBudget", name, spec)


def claim_spec(size: str) -> Object:
    return {"accessModes": ["ReadWriteOnce"], "resources": {"requests": {"storage": size}}}


def environment(settings: Mapping[str, str]) -> list[Object]:
    return [{"name": name, "value": value} for name, value in settings.items()]


def from_pod(name: str, field: str) -> Object:
    return {"name": name, "valueFrom": {"fieldRef": {"fieldPath": field}}}


def on_node(selector: Object) -> Object:
    return {"topologyKey": NODE, "labelSelector": selector}


def apart(pods: Labels, required: bool = False) -> Object:
    term = on_node({"matchLabels": dict(pods)})
    rule = (
        {REQUIRED: [term]} if required else {PREFERRED: [{"weight": 100, "podAffinityTerm": term}]}
    )
    return {"podAntiAffinity": rule}


def secret_name(holder: str) -> str:
    return f"tocsin-{holder}"


def secret_volume(holder: str) -> Object:
    return {"secret": {"secretName": secret_name(holder), "defaultMode": 0o440}}


def probe(path: str, port: str, period: int, failures: int) -> Object:
    return {
        "httpGet": {"path": path, "port": port},
        "periodSeconds": period,
        "timeoutSeconds": min(period, 4),
        "failureThreshold": failures,
    }


def resources(millicores: int, mebibytes: int, most_mebibytes: int) -> Object:
    """Processor time has no limit, since a throttled service would be taken for dead."""
    return {
        "requests": {"cpu": f"{millicores}m", "memory": f"{mebibytes}Mi"},
        "limits": {"memory": f"{most_mebibytes}Mi"},
    }


def workload(
    name: str,
    labels: Labels,
    container: Object,
    ports: Mapping[str, int],
    volumes: Mapping[str, tuple[str, Object]],
    claim: tuple[str, str] | None = None,
) -> Object:
    """`volumes` gives each one's path and source, and `claim` a path and a size."""
    made = pod(container, ports, volumes, LOST_NODE_SECONDS)
    if claim:
        made["containers"][0]["volumeMounts"].append({"name": "data", "mountPath": claim[0]})
    if GROUP in labels:
        # It is only preferred, since a second copy beside the first is better than none.
        made["affinity"] = apart({GROUP: labels[GROUP]})
    spec: Object = {
        "replicas": 1,
        "selector": {"matchLabels": {INSTANCE: name}},
        "template": {"metadata": {"labels": {INSTANCE: name, **labels}}, "spec": made},
    }
    if not claim:
        # Of two under one name the older is ignored, so an overlap would gain nothing.
        spec = {"strategy": {"type": "Recreate"}, **spec}
        return thing("apps/v1", "Deployment", name, spec, labels)
    claims = [{"metadata": {"name": "data"}, "spec": claim_spec(claim[1])}]
    # Managed in order, a pod that a mistake keeps from being ready would never be replaced.
    spec = {
        "serviceName": name,
        "podManagementPolicy": "Parallel",
        **spec,
        "volumeClaimTemplates": claims,
    }
    return thing("apps/v1", "StatefulSet", name, spec, labels)


def pod(
    container: Object,
    ports: Mapping[str, int],
    volumes: Mapping[str, tuple[str, Object]],
    lost_node_seconds: int | None,
) -> Object:
    """It is evicted once its node has been lost for so long, or with None, never."""
    mounts = [
        {"name": each, "mountPath": path, **({} if "emptyDir" in source else {"readOnly": True})}
        for each, (path, source) in volumes.items()
    ]
    container = {
        **container,
        "ports": [{"name": each, "containerPort": port} for each, port in ports.items()],
        "securityContext": {
            "readOnlyRootFilesystem": True,
            "allowPrivilegeEscalation": False,
            "capabilities": {"drop": ["ALL"]},
        },
        "volumeMounts": mounts,
    }
    return {
        "automountServiceAccountToken": False,
        "enableServiceLinks": False,
        "terminationGracePeriodSeconds": 10,
        "securityContext": {
            "runAsNonRoot": True,
            "runAsUser": USER,
            "runAsGroup": USER,
            "fsGroup": USER,
            "fsGroupChangePolicy": "OnRootMismatch",
            "seccompProfile": {"type": "RuntimeDefault"},
        },
        "tolerations": [
            {
                "key": f"node.kubernetes.io/{state}",
                "operator": "Exists",
                "effect": "NoExecute",
                **({"tolerationSeconds": lost_node_seconds} if lost_node_seconds else {}),
            }
            for state in ("not-ready", "unreachable")
        ],
        "containers": [container],
        "volumes": [{"name": each, **source} for each, (_, source) in volumes.items()],
    }


def config_maps(files: Mapping[str, list[str]]) -> list[Object]:
    return [
        {"name": name, "files": held, "options": {"labels": {RENDERED: "true"}}}
        for name, held in files.items()
    ]


def kustomization(**fields: object) -> Object:
    return {"apiVersion": "kustomize.config.k8s.io/v1beta1", "kind": "Kustomization", **fields}


def component(**fields: object) -> Object:
    return {"apiVersion": "kustomize.config.k8s.io/v1alpha1", "kind": "Component", **fields}


def with_index(files: Files, **fields: object) -> Files:
    """Makes a component of these files. Those in folders are not objects."""
    resources = [name for name in files if "/" not in name]
    return {"kustomization.yaml": dump(component(resources=resources, **fields)), **files}
