"""The components: clustered buses, monitoring of our own or the Operator's, and ingress."""

from tocsin.ops.render.deployment import HTTP_PORT, Deployment, Files
from tocsin.ops.render.k8s import objects as k8s
from tocsin.ops.render.k8s.base import bus_arguments
from tocsin.ops.render.k8s.monitoring import monitoring, operator
from tocsin.ops.render.k8s.objects import INSTANCE, KIND, Object
from tocsin.ops.render.k8s.policies import from_namespace, path, policy
from tocsin.ops.render.output import YOURS, Starter
from tocsin.ops.security import servers
from tocsin.ops.yaml_text import dump
from tocsin.wire import names

CLUSTERS = {f"{bus}-cluster": bus for bus in names.BUSES}


def components(deployment: Deployment) -> dict[str, Files]:
    replicated = bool(deployment.plan.machines)
    return {
        "monitoring": monitoring(deployment),
        "prometheus-operator": operator(deployment),
        **{name: _unneeded() if replicated else _cluster(bus) for name, bus in CLUSTERS.items()},
        "ingress": _ingress(deployment),
        **({"telephones": _telephones(deployment)} if deployment.voice_ports else {}),
    }


def _unneeded() -> Files:
    comment = "A replicated town needs none of this. It is here for a kustomization that lists it."
    return {"kustomization.yaml": dump(k8s.component(resources=[]), comment=comment)}


def _telephones(deployment: Deployment) -> Files:
    """A Service takes no range, so each RTP port is listed."""
    (signalling,), rtp = deployment.voice_ports
    ports = {"sip": signalling} | {f"rtp-{port}": port for port in rtp if port % 2 == 0}
    pods = {INSTANCE: names.SIP}
    outside = k8s.service(
        "telephones", pods, ports, type="LoadBalancer", externalTrafficPolicy="Local"
    )
    for each in outside["spec"]["ports"]:
        each["protocol"] = "UDP"
    allowed = [{"port": signalling}, {"port": rtp[0], "endPort": rtp[-1]}]
    rule = policy(
        "telephones", pods, ingress=[{"ports": [p | {"protocol": "UDP"} for p in allowed]}]
    )
    comment = "Give the plan's [sip] this Service's outside address as `address`."
    return k8s.with_index({"service.yaml": dump(outside, rule, comment=comment)})


def _cluster(bus: str) -> Files:
    name = names.bus(bus)
    container = {"name": "nats", "args": bus_arguments(servers.cluster_file(bus))}
    spec = {"replicas": servers.CLUSTER_SIZE, "template": {"spec": {"containers": [container]}}}
    routes = path(f"{name}-routes", {INSTANCE: name}, {INSTANCE: name}, servers.ROUTE_PORT)
    patch = dump(k8s.thing("apps/v1", "StatefulSet", name, spec))
    return k8s.with_index({"network-policies.yaml": dump(*routes)}, patches=[{"patch": patch}])


def _ingress(deployment: Deployment) -> Files:
    consoles, address = {KIND: "console"}, "tocsin.example.com"
    backend = {"service": {"name": "console", "port": {"name": "http"}}}
    paths = [{"path": "/", "pathType": "Prefix", "backend": backend}]
    spec = {
        "ingressClassName": "nginx",
        "tls": [{"hosts": [address], "secretName": "console-tls"}],
        "rules": [{"host": address, "http": {"paths": paths}}],
    }
    yours = dump(
        k8s.thing("networking.k8s.io/v1", "Ingress", "console", spec),
        from_namespace("ingress", "ingress-nginx", consoles, HTTP_PORT),
        comment=f"{YOURS}\nName your host, its certificate, and your controller.",
    )
    files: Files = {"ingress.yaml": Starter(yours)}
    if not deployment.plan.machines:  # The replicated base has it.
        files["service.yaml"] = dump(k8s.console_service())
    alerting = names.ALERTING in deployment.kinds
    return k8s.with_index(files, **(_links(address) if alerting else {}))


def _links(address: str) -> Object:
    """Members' links lead to whichever host the Ingress is given."""
    setting = {"name": "TOCSIN_CONSOLE_URLS", "value": f"https://{address}"}
    spec = {"template": {"spec": {"containers": [{"name": "tocsin", "env": [setting]}]}}}
    value = f"spec.template.spec.containers.[name=tocsin].env.[name={setting['name']}].value"
    copies = {"kind": "StatefulSet", "labelSelector": f"{KIND}={names.ALERTING}"}
    target = {"select": copies, "fieldPaths": [value], "options": {"delimiter": "/", "index": 2}}
    source = {"kind": "Ingress", "name": "console", "fieldPath": "spec.rules.0.host"}
    patch = dump(k8s.thing("apps/v1", "StatefulSet", names.ALERTING, spec))
    return {
        "patches": [{"target": copies, "patch": patch}],
        "replacements": [{"source": source, "targets": [target]}],
    }
