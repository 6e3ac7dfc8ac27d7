"""The shapes that every Kubernetes object here shares."""

from collections.abc import Mapping
from typing import Any

from tocsin.ops.render.deployment import USER

Object = dict[str, Any]
Labels = Mapping[str, str]

INSTANCE, KIND, GROUP, ROLE = "tocsin/instance", "tocsin/kind", "tocsin/group", "tocsin/role"
CALLS_OUT = "tocsin/calls-out"
NAME_NOTE = "tocsin/name"  # It is an annotation, since a label cannot hold every name.
LOST_NODE_SECONDS = 15  # By default Kubernetes would wait 300.


def thing(api: str, kind: str, name: str, spec: Object, labels: Labels | None = None) -> Object:
    metadata: Object = {"name": name, **({"labels": dict(labels)} if labels else {})}
    return {"apiVersion": api, "kind": kind, "metadata": metadata, "spec": spec}


def service(name: str, selector: Labels, ports: Mapping[str, int], **more: object) -> Object:
    listed = [{"name": each, "port": port} for each, port in ports.items()]
    return thing("v1", "Service", name, {**more, "selector": dict(selector), "ports": listed})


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
        "volumeMounts": mounts + ([{"name": "data", "mountPath": claim[0]}] if claim else []),
    }
    pod = _pod(labels) | {
        "containers": [container],
        "volumes": [{"name": each, **source} for each, (_, source) in volumes.items()],
    }
    spec: Object = {
        "replicas": 1,
        "selector": {"matchLabels": {INSTANCE: name}},
        "template": {"metadata": {"labels": {INSTANCE: name, **labels}}, "spec": pod},
    }
    if not claim:
        # Of two under one name the older is ignored, so an overlap would gain nothing.
        spec = {"strategy": {"type": "Recreate"}, **spec}
        return thing("apps/v1", "Deployment", name, spec, labels)
    wanted = {"accessModes": ["ReadWriteOnce"], "resources": {"requests": {"storage": claim[1]}}}
    claims = [{"metadata": {"name": "data"}, "spec": wanted}]
    # Managed in order, a pod that a mistake keeps from being ready would never be replaced.
    spec = {
        "serviceName": name,
        "podManagementPolicy": "Parallel",
        **spec,
        "volumeClaimTemplates": claims,
    }
    return thing("apps/v1", "StatefulSet", name, spec, labels)


def _pod(labels: Labels) -> Object:
    pod: Object = {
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
                "tolerationSeconds": LOST_NODE_SECONDS,
            }
            for state in ("not-ready", "unreachable")
        ],
    }
    if GROUP in labels:
        # It is only preferred, since a second copy beside the first is better than none.
        apart = {
            "topologyKey": "kubernetes.io/hostname",
            "labelSelector": {"matchLabels": {GROUP: labels[GROUP]}},
        }
        rule = "preferredDuringSchedulingIgnoredDuringExecution"
        pod["affinity"] = {"podAntiAffinity": {rule: [{"weight": 100, "podAffinityTerm": apart}]}}
    return pod


def kustomization(**fields: object) -> Object:
    return {"apiVersion": "kustomize.config.k8s.io/v1beta1", "kind": "Kustomization", **fields}


def component(**fields: object) -> Object:
    return {"apiVersion": "kustomize.config.k8s.io/v1alpha1", "kind": "Component", **fields}
