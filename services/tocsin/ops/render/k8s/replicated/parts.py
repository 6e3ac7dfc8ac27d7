"""The StatefulSet of one part, and the Service that is a machine's address."""

import zlib

from tocsin.ops.catalogue import KINDS
from tocsin.ops.cluster import layout
from tocsin.ops.cluster.etcd import outside
from tocsin.ops.cluster.etcd.child import ETCD
from tocsin.ops.cluster.parts.catalogue import Part
from tocsin.ops.cluster.parts.probes import LIVE, READY
from tocsin.ops.monitoring.targets import target_labels
from tocsin.ops.render import deployment as common
from tocsin.ops.render.deployment import Deployment, host
from tocsin.ops.render.k8s import objects as k8s
from tocsin.ops.render.k8s.objects import GROUP, INSTANCE, KIND, MACHINE, ROLE, Object, probe
from tocsin.ops.security.machine_keys import MACHINE as AGENT
from tocsin.wire import names

ROLES = {"bus": "bus", ETCD: "store"}  # Every other kind is a service.
STORE_SECRET, STORE_DIR = "store", f"{common.HOME}/store"
STORE_FILES = {outside.AUTHORITY: "ca.crt", outside.CERTIFICATE: "tls.crt", outside.KEY: "tls.key"}
# Millicores and MiB. A busy node shares its processor by the first, and any copy may be the active
# one. So they are kept close together, or a service that has just taken over would be starved.
REQUESTS = {AGENT: (80, 128), ETCD: (100, 192), "bus": (50, 96), "console": (50, 128)}
URGENT_REQUEST, WAITING_REQUEST = (60, 96), (30, 80)
READY_SECONDS = {names.SIP: 1, AGENT: 2, "console": 2}
# These go on serving for so long after they are told to stop. A console waits for its Service to
# forget it. In a node's drain the services then leave first, while their machine still works.
LINGER_SECONDS = {"console": 3, AGENT: 4, ETCD: 5, "bus": 5}


def machine_host(machine: str) -> str:
    """This names the machine's Service and its claim."""
    return host(names.machine(machine))


def port_name(part: Part, use: str) -> str:
    """No other part has this name. It outlasts a new plan, which may change the port's number."""
    return f"{use[:6]}-{zlib.crc32(f'{part.name} {use}'.encode()):08x}"


def group(part: Part) -> str:
    """The parts of a group stand in for each other, one on each machine."""
    if part.kind == "bus":
        return part.name.removesuffix(f"-{part.machine}")
    return host(part.name) if part.moves else part.kind


def machine_service(machine: str, parts: list[Part]) -> Object:
    """Each port leads to the one pod that declares its name, whether or not that is ready."""
    ports = {port_name(part, use): port for part in parts for use, port in part.ports.items()}
    selector = {MACHINE: host(machine)}
    made = k8s.service(machine_host(machine), selector, ports, publishNotReadyAddresses=True)
    for each in made["spec"]["ports"]:
        each["targetPort"] = each["name"]
    return made


def stateful_set(deployment: Deployment, part: Part, plan: Object) -> Object:
    selector = {INSTANCE: host(part.name), MACHINE: host(part.machine)}
    labels = {**selector, KIND: part.kind, ROLE: ROLES.get(part.kind, "service")}
    labels |= {k8s.MOVES: "true"} if part.moves else {GROUP: group(part)}
    if part.kind in KINDS and KINDS[part.kind].calls_out:
        labels[k8s.CALLS_OUT] = "true"
    template = {
        "metadata": {"labels": labels, "annotations": _notes(deployment, part)},
        "spec": _pod(deployment, part, plan),
    }
    spec = {
        "serviceName": machine_host(part.machine),
        "podManagementPolicy": "Parallel",
        # Applying restarts nothing, so that `tocsin roll` can replace the pods in a safe order.
        "updateStrategy": {"type": "OnDelete"},
        "replicas": 1,
        "selector": {"matchLabels": selector},
        "template": template,
    }
    made = k8s.thing("apps/v1", "StatefulSet", host(part.label), spec, labels)
    made["metadata"]["annotations"] = {k8s.NAME_NOTE: part.name}
    return made


def _notes(deployment: Deployment, part: Part) -> dict[str, str]:
    instance = next((each for each in deployment.services if each.name == part.name), None)
    labels = target_labels(instance) | {"host": part.machine} if instance else {}
    return {k8s.NAME_NOTE: part.name} | {f"tocsin/{name}": value for name, value in labels.items()}


def _pod(deployment: Deployment, part: Part, plan: Object) -> Object:
    volumes = {
        "plan": (common.PLAN_DIR, plan),
        "secrets": (common.SECRETS_DIR, k8s.secret_volume(part.holder)),
        "data": (common.DATA_DIR, {"emptyDir": {"sizeLimit": "16Mi"}}),
    }
    container = _container(deployment, part)
    if deployment.store and part.kind not in ROLES:
        volumes["store"] = STORE_DIR, k8s.secret_volume(STORE_SECRET)
        container["env"] = k8s.environment({k: f"{STORE_DIR}/{v}" for k, v in STORE_FILES.items()})
    ports = {port_name(part, use): port for use, port in part.ports.items()}
    # Its volume stays on a lost node, so evicting it would only slow the node's return.
    pod = k8s.pod(container, ports | {"probes": _probe_port(deployment)}, volumes, None)
    mount = {"name": "machine", "mountPath": f"{common.MACHINE_DIR}/{part.folder}".rstrip("/")}
    mount |= {"subPath": part.folder} if part.folder else {}
    pod["containers"][0]["volumeMounts"].append(mount)
    claim = {"claimName": machine_host(part.machine)}
    pod["volumes"].append({"name": "machine", "persistentVolumeClaim": claim})
    return pod | {"affinity": _affinity(host(part.machine))}


def _probe_port(deployment: Deployment) -> int:
    return deployment.layout.first + layout.PROBES


def _container(deployment: Deployment, part: Part) -> Object:
    hosts = ",".join(machine_host(each.name) for each in deployment.plan.machines)
    arguments = [f"--machine-hosts={hosts}", f"--probe-port={_probe_port(deployment)}"]
    urgent = part.kind in KINDS and (KINDS[part.kind].urgent or KINDS[part.kind].starts_first)
    request = REQUESTS.get(part.kind, URGENT_REQUEST if urgent else WAITING_REQUEST)
    period = READY_SECONDS.get(part.kind, 10)
    container = {
        "name": "tocsin",
        "image": common.IMAGE,
        "args": deployment.part_arguments(part) + arguments,
        "resources": k8s.resources(*request, 1024),
        "startupProbe": probe(LIVE, "probes", 2, 450),  # A whole town may start on two cores.
        "readinessProbe": probe(READY, "probes", period, 1 if part.kind == names.SIP else 2),
        # The supervisor in the container acts first. This is for when it is what has hung.
        "livenessProbe": probe(LIVE, "probes", 20, 4),
    }
    if seconds := LINGER_SECONDS.get(part.kind):
        container["lifecycle"] = {"preStop": {"sleep": {"seconds": seconds}}}
    return container


def _affinity(machine: str) -> Object:
    """Any of a machine's pods may come first, since each matches its own affinity."""
    # Alone, `NotIn` would also match every pod that has no machine, such as Prometheus.
    others = [
        {"key": MACHINE, "operator": "Exists"},
        {"key": MACHINE, "operator": "NotIn", "values": [machine]},
    ]
    return {
        "podAffinity": {k8s.REQUIRED: [k8s.on_node({"matchLabels": {MACHINE: machine}})]},
        "podAntiAffinity": {k8s.REQUIRED: [k8s.on_node({"matchExpressions": others})]},
    }
