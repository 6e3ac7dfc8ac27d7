"""The components, each of which the top kustomization may list."""

from tocsin.ops.render.deployment import Deployment, Files
from tocsin.ops.render.k8s import claims
from tocsin.ops.render.k8s import objects as k8s
from tocsin.ops.render.k8s.base import bus_arguments
from tocsin.ops.render.k8s.ingress import ingress
from tocsin.ops.render.k8s.monitoring import monitoring, operator
from tocsin.ops.render.k8s.objects import GROUP, INSTANCE
from tocsin.ops.render.k8s.policies import path, policy
from tocsin.ops.render.k8s.small import small
from tocsin.ops.security import servers
from tocsin.ops.yaml_text import dump
from tocsin.wire import names

MONITORING, OPERATOR, RECORDINGS = "monitoring", "prometheus-operator", "recordings"
TELEPHONES = "telephones"
CLUSTERS = {f"{bus}-cluster": bus for bus in names.BUSES}


def components(deployment: Deployment) -> dict[str, Files]:
    replicated = bool(deployment.plan.machines)
    recorded = claims.RECORDER in deployment.kinds and not replicated
    return {
        MONITORING: monitoring(deployment),
        RECORDINGS: claims.recordings(deployment) if recorded else _unneeded(),
        OPERATOR: operator(deployment),
        **{name: _unneeded() if replicated else _cluster(bus) for name, bus in CLUSTERS.items()},
        "ingress": ingress(deployment),
        **({TELEPHONES: _telephones(deployment)} if deployment.voice_ports else {}),
        "small": small(deployment),
    }


def _unneeded() -> Files:
    comment = "This town needs none of this. It is here for a kustomization that lists it."
    return {"kustomization.yaml": dump(k8s.component(resources=[]), comment=comment)}


def telephone_ports(deployment: Deployment) -> dict[str, int]:
    """A Service takes no range, so each RTP port is listed."""
    (signalling,), rtp = deployment.voice_ports
    return {"sip": signalling} | {f"rtp-{port}": port for port in rtp if port % 2 == 0}


def _telephones(deployment: Deployment) -> Files:
    """Of several copies of `sip`, only the active one is ready, and so gets the traffic."""
    (signalling,), rtp = deployment.voice_ports
    pods, ports = {INSTANCE: names.SIP}, telephone_ports(deployment)
    outside = k8s.service(
        TELEPHONES, pods, ports, type="LoadBalancer", externalTrafficPolicy="Local"
    )
    for each in outside["spec"]["ports"]:
        each["protocol"] = "UDP"
    allowed = [{"port": signalling}, {"port": rtp[0], "endPort": rtp[-1]}]
    rule = policy(TELEPHONES, pods, ingress=[{"ports": [p | {"protocol": "UDP"} for p in allowed]}])
    comment = "Give the plan's [sip] this Service's outside address as `address`."
    return k8s.with_index({"service.yaml": dump(outside, rule, comment=comment)})


def _cluster(bus: str) -> Files:
    name = names.bus(bus)
    own, group = {INSTANCE: name}, {GROUP: name}
    container = {"name": "nats", "args": bus_arguments(servers.cluster_file(bus))}
    # A drained or dead node still counts, so its server waits for it. Moved in beside another, it
    # would stay there after the node had returned.
    spread = {"maxSkew": 1, "whenUnsatisfiable": "DoNotSchedule"} | k8s.on_node(
        {"matchLabels": own}
    )
    pod = {"containers": [container], "topologySpreadConstraints": [spread]}
    template = {"metadata": {"labels": group}, "spec": pod}
    spec = {"replicas": servers.CLUSTER_SIZE, "template": template}
    patches = [
        k8s.thing("apps/v1", "StatefulSet", name, spec, group),
        # These servers leave the budget of both buses, where a lone server would block a drain.
        k8s.thing("policy/v1", "PodDisruptionBudget", "bus", {"minAvailable": 0}),
    ]
    files: Files = {
        "network-policies.yaml": dump(*path(f"{name}-routes", own, own, servers.ROUTE_PORT)),
        "disruption-budget.yaml": dump(k8s.budget(name, group, servers.CLUSTER_SIZE - 1)),
    }
    return k8s.with_index(files, patches=[{"patch": dump(each)} for each in patches])
