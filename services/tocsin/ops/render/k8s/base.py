"""The base: a workload and a Service for each instance and each bus."""

from collections import Counter
from collections.abc import Container

from tocsin.ops.catalogue import KINDS
from tocsin.ops.instances import Instance
from tocsin.ops.monitoring.targets import target_labels
from tocsin.ops.render import deployment as common
from tocsin.ops.render.deployment import HTTP_PORT, RESET_PORT, Deployment, Files, host
from tocsin.ops.render.k8s import objects as k8s
from tocsin.ops.render.k8s.claims import HISTORIES_GIB, JOURNAL_GIB
from tocsin.ops.render.k8s.objects import GROUP, INSTANCE, KIND, ROLE, Object, probe
from tocsin.ops.render.k8s.plan_maps import plan_contents, plan_maps, plan_volume
from tocsin.ops.render.k8s.policies import base_policies
from tocsin.ops.security import folders, servers
from tocsin.ops.yaml_text import dump
from tocsin.wire import names

# A deployed claim template cannot be changed, so these must never be.
CLAIM_SIZES = {"system-manager": f"{HISTORIES_GIB}Gi"}
CLAIM_SIZE = f"{JOURNAL_GIB}Gi"


def base(deployment: Deployment) -> Files:
    maps = plan_maps(deployment.plan_files)
    sizes = Counter(map(_group, deployment.services))
    groups = {"bus": len(names.BUSES)} | {group: size for group, size in sizes.items() if size > 1}
    resources = {
        **{f"{names.bus(bus)}.yaml": _bus(bus) for bus in names.BUSES},
        **{
            f"{host(e.name)}.yaml": _service(deployment, e, plan_volume(maps, e.kind), groups)
            for e in deployment.services
        },
        "disruption-budgets.yaml": [k8s.budget(g, {GROUP: g}, n - 1) for g, n in groups.items()],
        "network-policies.yaml": base_policies(deployment),
    }
    bus_files = {
        f"bus/{servers.SERVER_FILE}": deployment.server_config,
        **{
            f"bus/{servers.cluster_file(bus)}": servers.cluster_config(bus, deployment.tls)
            for bus in names.BUSES
        },
    }
    maps |= {"bus": list(bus_files)}
    index = k8s.kustomization(resources=list(resources), configMapGenerator=k8s.config_maps(maps))
    return {
        "kustomization.yaml": dump(index, comment="Written by `tocsin render k8s`."),
        **{name: dump(*objects) for name, objects in resources.items()},
        **{f"plan/{name}": data for name, data in plan_contents(deployment.plan_files).items()},
        **bus_files,
    }


def _group(instance: Instance) -> str:
    """Instances of one group stand in for each other."""
    return host(f"{instance.kind}-{instance.site or instance.context.place}".rstrip("-"))


def _service(
    deployment: Deployment, instance: Instance, plan: Object, groups: Container[str]
) -> list[Object]:
    name, kind = host(instance.name), KINDS[instance.kind]
    labels = {ROLE: "service", KIND: instance.kind}
    labels |= {GROUP: _group(instance)} if _group(instance) in groups else {}
    labels |= {k8s.CALLS_OUT: "true"} if kind.calls_out else {}
    ports = {"http": HTTP_PORT} | (
        {"reset": RESET_PORT} if deployment.takes_resets(instance) else {}
    )
    urls = {f"TOCSIN_{bus.upper()}": common.bus_url(names.bus(bus)) for bus in names.BUSES}
    container = {
        "name": "tocsin",
        "image": common.IMAGE,
        "args": deployment.arguments(instance),
        "env": k8s.environment(urls),
        "resources": k8s.resources(50, 128, 1024),
        "startupProbe": probe("/healthz", "http", 2, 150),
        "readinessProbe": probe("/readyz", "http", 2, 2),
        # The supervisor in the container acts first. This is for when it is what has hung.
        "livenessProbe": probe("/healthz", "http", 10, 6),
    }
    volumes = {
        "plan": (common.PLAN_DIR, plan),
        "secrets": (common.SECRETS_DIR, k8s.secret_volume(instance.kind)),
    }
    claim = None
    if instance.core.journaled:
        claim = common.DATA_DIR, CLAIM_SIZES.get(instance.kind, CLAIM_SIZE)
    else:
        volumes["data"] = common.DATA_DIR, {"emptyDir": {"sizeLimit": "1Mi"}}
    made = k8s.workload(name, labels, container, ports, volumes, claim)
    made["metadata"]["annotations"] = {k8s.NAME_NOTE: instance.name}
    notes = {f"tocsin/{label}": value for label, value in target_labels(instance).items()}
    notes["tocsin/tls"] = "on" if deployment.tls else "off"  # A change restarts it.
    made["spec"]["template"]["metadata"]["annotations"] = notes
    # One that is not ready must still be scraped and reset.
    return [made, k8s.service(name, {INSTANCE: name}, ports, publishNotReadyAddresses=True)]


def bus_arguments(config: str) -> list[str]:
    return ["--config", f"bus/{config}", "--name", "$(POD)", "--pid", common.BUS_PID_FILE]


def _bus(bus: str) -> list[Object]:
    name, nodes = names.bus(bus), servers.cluster_domain(bus)
    container = {
        "name": "nats",
        "image": common.NATS_IMAGE,
        "command": ["nats-server"],
        "args": bus_arguments(servers.SERVER_FILE),
        "workingDir": common.HOME,
        "env": [k8s.from_pod("POD", "metadata.name")],
        "resources": k8s.resources(100, 64, 1024),
        "readinessProbe": probe("/healthz", "monitor", 2, 2),
        "livenessProbe": probe("/healthz", "monitor", 5, 4),
    }
    ports = {
        "client": servers.CLIENT_PORT,
        "route": servers.ROUTE_PORT,
        "monitor": servers.MONITOR_PORT,
    }
    volumes = {
        "bus": (common.BUS_DIR, {"configMap": {"name": "bus"}}),
        "secrets": (common.SECRETS_DIR, k8s.secret_volume(folders.BUS)),
        "tmp": ("/tmp", {"emptyDir": {"sizeLimit": "1Mi"}}),
    }
    made = k8s.workload(name, {ROLE: "bus", KIND: "bus", GROUP: "bus"}, container, ports, volumes)
    # It keeps nothing, but a cluster's servers find each other by a StatefulSet's names.
    del made["spec"]["strategy"]
    made["kind"] = "StatefulSet"
    made["metadata"]["annotations"] = {k8s.NAME_NOTE: name}
    made["spec"] = {"serviceName": nodes, "podManagementPolicy": "Parallel", **made["spec"]}
    made["spec"]["template"]["spec"]["shareProcessNamespace"] = True  # Process 1 cannot be frozen.
    return [
        made,
        k8s.service(name, {INSTANCE: name}, {"client": servers.CLIENT_PORT}),
        k8s.service(
            nodes,
            {INSTANCE: name},
            {"route": servers.ROUTE_PORT},
            clusterIP="None",
            publishNotReadyAddresses=True,
        ),
    ]
