"""The component that fits a town to a laptop's cluster.

Every patch has a target, and so does nothing where another component has been left out.
"""

from tocsin.ops.monitoring.local import RETENTION
from tocsin.ops.render.deployment import Deployment, Files
from tocsin.ops.render.k8s import claims
from tocsin.ops.render.k8s import objects as k8s
from tocsin.ops.render.k8s.monitoring import ALERTMANAGER, ALERTMANAGERS, POD_NAME, PROMETHEUS
from tocsin.ops.render.k8s.objects import KIND, MACHINE, ROLE, Object
from tocsin.ops.render.watchers import WATCHERS
from tocsin.ops.supervisor.restarts import SERVER_KINDS, URGENT_KINDS
from tocsin.ops.yaml_text import dump

CONTAINER = "/spec/template/spec/containers/0"
STORAGE = "/spec/resources/requests/storage"
TEMPLATE = f"/spec/volumeClaimTemplates/0{STORAGE}"
SHORT_RETENTION = ["--storage.tsdb.retention.time=2d", "--storage.tsdb.retention.size=500MB"]
ADVICE = "List it last, and before the town is first applied, since a claim cannot shrink."


def small(deployment: Deployment) -> Files:
    hurried = [*SERVER_KINDS, "console", *URGENT_KINDS]
    requests = f"{CONTAINER}/resources/requests"
    patches = [
        _set({"labelSelector": ROLE}, {requests: {"cpu": "5m", "memory": "48Mi"}}),
        _set({"labelSelector": f"{KIND} in ({','.join(hurried)})"}, {f"{requests}/cpu": "20m"}),
        *_claims(deployment),
        *_watchers(),
    ]
    return {"kustomization.yaml": dump(k8s.component(patches=patches), comment=ADVICE)}


def _set(target: Object, values: Object) -> Object:
    steps = [{"op": "replace", "path": path, "value": value} for path, value in values.items()]
    return {"target": target, "patch": dump(steps)}


def _sets(selector: str) -> Object:
    return {"kind": "StatefulSet", "labelSelector": selector}


def _claims(deployment: Deployment) -> list[Object]:
    if deployment.plan.machines:
        size = f"{claims.recordings_gibibytes(deployment) + 2}Gi"
        return [_set({"kind": "PersistentVolumeClaim", "labelSelector": MACHINE}, {STORAGE: size})]
    return [
        _set(_sets(f"{ROLE}=service,{KIND}!={claims.RECORDER}"), {TEMPLATE: "256Mi"}),
        _set(_sets(f"{KIND}=system-manager"), {TEMPLATE: "1Gi"}),
    ]


def _watchers() -> list[Object]:
    arguments = [each for each in WATCHERS[PROMETHEUS].arguments if each not in RETENTION]
    prometheus = {TEMPLATE: "1Gi", f"{CONTAINER}/args": arguments + SHORT_RETENTION}
    budgets = {"kind": "PodDisruptionBudget", "name": f"{PROMETHEUS}|{ALERTMANAGER}"}
    absent = {"kind": "Service", "name": "|".join(ALERTMANAGERS[1:])}
    return [
        _set(_sets(f"{ROLE}=watcher"), {"/spec/replicas": 1, TEMPLATE: "256Mi"}),
        _set({"kind": "StatefulSet", "name": PROMETHEUS}, prometheus),
        _set(budgets, {"/spec/minAvailable": 0}),
        # Prometheus still sends to three names, and the one Alertmanager drops the repeats.
        _set(absent, {"/spec/selector": {POD_NAME: ALERTMANAGERS[0]}}),
    ]
