"""The components: clustered buses, monitoring of our own or the Operator's, and ingress."""

from tocsin.ops.monitoring import alerts, grafana
from tocsin.ops.monitoring.targets import JOB, SCRAPE_SECONDS, target_labels
from tocsin.ops.render.deployment import HTTP_PORT, SECRETS_DIR, Deployment, Files
from tocsin.ops.render.k8s import objects as k8s
from tocsin.ops.render.k8s.base import bus_arguments
from tocsin.ops.render.k8s.objects import INSTANCE, KIND, ROLE, Object, probe
from tocsin.ops.render.k8s.policies import SERVICES, from_namespace, path, policy
from tocsin.ops.render.output import Starter
from tocsin.ops.render.watchers import WATCHERS, config_files
from tocsin.ops.security import servers
from tocsin.ops.security.folders import GRAFANA
from tocsin.ops.yaml_text import dump
from tocsin.wire import names

YOURS = "Yours to edit: `tocsin render` leaves it alone."
CLAIM_SIZES = {"prometheus": "8Gi", "alertmanager": "1Gi", "grafana": "1Gi"}


def components(deployment: Deployment) -> dict[str, Files]:
    return {
        "monitoring": _monitoring(deployment),
        "prometheus-operator": _operator(deployment),
        **{f"{bus}-cluster": _cluster(bus) for bus in names.BUSES},
        "ingress": _ingress(deployment),
        **({"telephones": _telephones(deployment)} if deployment.voice_ports else {}),
    }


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
    return _with_index({"service.yaml": dump(outside, rule, comment=comment)})


def _with_index(files: Files, **fields: object) -> Files:
    resources = [name for name in files if "/" not in name]
    return {"kustomization.yaml": dump(k8s.component(resources=resources, **fields)), **files}


def _cluster(bus: str) -> Files:
    name = names.bus(bus)
    container = {"name": "nats", "args": bus_arguments(servers.cluster_file(bus))}
    spec = {"replicas": servers.CLUSTER_SIZE, "template": {"spec": {"containers": [container]}}}
    routes = path(f"{name}-routes", {INSTANCE: name}, {INSTANCE: name}, servers.ROUTE_PORT)
    patch = dump(k8s.thing("apps/v1", "StatefulSet", name, spec))
    return _with_index({"network-policies.yaml": dump(*routes)}, patches=[{"patch": patch}])


def _monitoring(deployment: Deployment) -> Files:
    config = config_files(deployment)
    maps = [
        {"name": _map_name(folder), "files": [n for n in config if n.startswith(f"{folder}/")]}
        for watcher in WATCHERS.values()
        for folder in watcher.mounts
    ]
    prometheus, alertmanager = {INSTANCE: "prometheus"}, {INSTANCE: "alertmanager"}
    paths = [
        *path("scrapes", prometheus, SERVICES, HTTP_PORT),
        *path("alerts", prometheus, alertmanager, WATCHERS["alertmanager"].port),
        *path("queries", {INSTANCE: GRAFANA}, prometheus, WATCHERS["prometheus"].port),
    ]
    files: Files = {f"{name}.yaml": dump(*_watcher(name)) for name in WATCHERS}
    files["network-policies.yaml"] = dump(*paths)
    return _with_index(files | config, configMapGenerator=maps)


def _map_name(folder: str) -> str:
    return folder.replace("/", "-")


def _watcher(name: str) -> list[Object]:
    watcher = WATCHERS[name]
    environment = [{"name": key, "value": value} for key, value in watcher.environment.items()]
    container = {
        "name": name,
        "image": watcher.image,
        **({"args": watcher.arguments} if watcher.arguments else {}),
        **({"env": environment} if environment else {}),
        "resources": k8s.resources(50, 128, 1024),
        "startupProbe": probe(watcher.health, "http", 5, 120),
        "readinessProbe": probe(watcher.health, "http", 5, 2),
        "livenessProbe": probe(watcher.health, "http", 10, 6),
    }
    volumes: dict[str, tuple[str, Object]] = {
        _map_name(folder): (where, {"configMap": {"name": _map_name(folder)}})
        for folder, where in watcher.mounts.items()
    }
    if name == GRAFANA:
        volumes["secrets"] = SECRETS_DIR, k8s.secret_volume(GRAFANA)
        volumes["tmp"] = "/tmp", {"emptyDir": {"sizeLimit": "64Mi"}}
    labels = {ROLE: "watcher"} | ({k8s.CALLS_OUT: "true"} if name == "alertmanager" else {})
    ports, claim = {"http": watcher.port}, (watcher.data, CLAIM_SIZES[name])
    return [
        k8s.workload(name, labels, container, ports, volumes, claim),
        k8s.service(name, {INSTANCE: name}, ports),
    ]


def _operator(deployment: Deployment) -> Files:
    api = "monitoring.coreos.com/v1"
    labelled = [target_labels(each) for each in deployment.services]
    relabelings = [
        {"sourceLabels": [f"__meta_kubernetes_pod_annotation_tocsin_{label}"], "targetLabel": label}
        for label in dict.fromkeys(label for labels in labelled for label in labels)
    ]
    endpoint = {
        "port": "http",
        "interval": f"{SCRAPE_SECONDS}s",
        "scrapeTimeout": f"{SCRAPE_SECONDS}s",
        "relabelings": [{"targetLabel": "job", "replacement": JOB}, *relabelings],
    }
    monitor = {"selector": {"matchLabels": SERVICES}, "podMetricsEndpoints": [endpoint]}
    boards = {f"dashboards/{name}": text for name, text in grafana.dashboards().items()}
    scrapes = from_namespace("operator-scrapes", "monitoring", SERVICES, HTTP_PORT)
    groups = [alerts.roster_group(deployment.services), alerts.rule_group()]
    files: Files = {
        "pod-monitor.yaml": dump(k8s.thing(api, "PodMonitor", JOB, monitor)),
        "rules.yaml": dump(k8s.thing(api, "PrometheusRule", JOB, {"groups": groups})),
        "network-policy.yaml": Starter(
            dump(scrapes, comment=f"{YOURS} Name the namespace that Prometheus runs in.")
        ),
        **boards,
    }
    options = {"labels": {"grafana_dashboard": "1"}, "disableNameSuffixHash": True}
    board_map = {"name": "tocsin-dashboards", "files": list(boards), "options": options}
    return _with_index(files, configMapGenerator=[board_map])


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
    either = k8s.service("console", consoles, {"http": HTTP_PORT})
    files: Files = {"service.yaml": dump(either), "ingress.yaml": Starter(yours)}
    return _with_index(files, **(_links(address) if names.ALERTING in deployment.kinds else {}))


def _links(address: str) -> Object:
    """Members' links lead to whichever host the Ingress is given."""
    setting = {"name": "TOCSIN_CONSOLE_URLS", "value": f"https://{address}"}
    spec = {"template": {"spec": {"containers": [{"name": "tocsin", "env": [setting]}]}}}
    value = f"spec.template.spec.containers.[name=tocsin].env.[name={setting['name']}].value"
    target = {
        "select": {"kind": "StatefulSet", "name": names.ALERTING},
        "fieldPaths": [value],
        "options": {"delimiter": "/", "index": 2},
    }
    source = {"kind": "Ingress", "name": "console", "fieldPath": "spec.rules.0.host"}
    return {
        "patches": [{"patch": dump(k8s.thing("apps/v1", "StatefulSet", names.ALERTING, spec))}],
        "replacements": [{"source": source, "targets": [target]}],
    }
