"""The components that watch a town: watchers of our own, or objects for the Operator."""

from dataclasses import replace

from tocsin.ops.cluster import layout as ports
from tocsin.ops.instances import instances
from tocsin.ops.monitoring import alerts, grafana
from tocsin.ops.monitoring.targets import JOB, SCRAPE_SECONDS, machine_targets, target_labels
from tocsin.ops.render.deployment import HTTP_PORT, SECRETS_DIR, Deployment, Files
from tocsin.ops.render.k8s import objects as k8s
from tocsin.ops.render.k8s.objects import INSTANCE, ROLE, Object, probe
from tocsin.ops.render.k8s.policies import SERVICES, Port, from_namespace, path
from tocsin.ops.render.k8s.replicated.parts import machine_host
from tocsin.ops.render.output import YOURS, Starter
from tocsin.ops.render.watchers import NO_GOSSIP, WATCHERS, Targets, config_files
from tocsin.ops.security.folders import GRAFANA
from tocsin.ops.yaml_text import dump

PROMETHEUS, ALERTMANAGER = "prometheus", "alertmanager"
CLAIM_SIZES = {PROMETHEUS: "8Gi", ALERTMANAGER: "1Gi", GRAFANA: "1Gi"}
REPLICAS = {PROMETHEUS: 2, ALERTMANAGER: 3, GRAFANA: 1}
ALERTMANAGERS = [f"{ALERTMANAGER}-{number}" for number in range(REPLICAS[ALERTMANAGER])]
OPERATOR_POLICY_FILE = "network-policy.yaml"
POD_NAME = "statefulset.kubernetes.io/pod-name"
PEERS, GOSSIP_PORT = f"{ALERTMANAGER}-peers", 9094
GOSSIP = [
    f"--cluster.listen-address=[$(POD_IP)]:{GOSSIP_PORT}",
    f"--cluster.peer={PEERS}:{GOSSIP_PORT}",
    "--cluster.peer-timeout=5s",  # Each waits this long for the one before it to notify.
]
# A dead node may take half the cluster's DNS with it, and by default each lost query costs 5 s.
RESOLVER = {"options": [{"name": "timeout", "value": "1"}, {"name": "attempts", "value": "5"}]}


def monitoring(deployment: Deployment) -> Files:
    port = WATCHERS[ALERTMANAGER].port
    receivers = [f"{name}:{port}" for name in ALERTMANAGERS]
    targets = _machine_targets(deployment)
    config = config_files(deployment, targets, receivers, keep_addresses=bool(targets))
    maps = {
        _map_name(folder): [name for name in config if name.startswith(f"{folder}/")]
        for watcher in WATCHERS.values()
        for folder in watcher.mounts
    }
    prometheus, alertmanager = {INSTANCE: PROMETHEUS}, {INSTANCE: ALERTMANAGER}
    gossip = ({"port": GOSSIP_PORT, "protocol": each} for each in ("TCP", "UDP"))
    paths = [
        *path("scrapes", prometheus, SERVICES, *_scraped_ports(deployment)),
        *path("alerts", prometheus, alertmanager, port),
        *path("gossip", alertmanager, alertmanager, *gossip),
        *path("queries", {INSTANCE: GRAFANA}, prometheus, WATCHERS[PROMETHEUS].port),
    ]
    files: Files = {f"{name}.yaml": dump(*_watcher(deployment, name)) for name in WATCHERS}
    files["network-policies.yaml"] = dump(*paths)
    return k8s.with_index(files | config, configMapGenerator=k8s.config_maps(maps))


def _machine_targets(deployment: Deployment) -> Targets | None:
    if not deployment.plan.machines:
        return None
    machines = (replace(m, address=machine_host(m.name)) for m in deployment.plan.machines)
    services = instances(plan := replace(deployment.plan, machines=tuple(machines)))
    served = {each.name: deployment.layout.port(each.name) for each in services}
    return machine_targets(plan, services, served)


def _scraped_ports(deployment: Deployment) -> list[Port]:
    """They do not depend on the plan, since old and new pods run together during a roll."""
    if not deployment.plan.machines:
        return [HTTP_PORT]
    first = deployment.layout.first
    moving = range(first + ports.SERVICES, first + ports.RANGE)
    return [first + ports.CONSOLE, first + ports.AGENT, moving]


def _map_name(folder: str) -> str:
    return folder.replace("/", "-")


def _watcher(deployment: Deployment, name: str) -> list[Object]:
    watcher, own = WATCHERS[name], {INSTANCE: name}
    volumes: dict[str, tuple[str, Object]] = {
        _map_name(folder): (where, {"configMap": {"name": _map_name(folder)}})
        for folder, where in watcher.mounts.items()
    }
    if name == GRAFANA:
        volumes["secrets"] = SECRETS_DIR, k8s.secret_volume(GRAFANA)
        volumes["tmp"] = "/tmp", {"emptyDir": {"sizeLimit": "64Mi"}}
    labels = {ROLE: "watcher"} | ({k8s.CALLS_OUT: "true"} if name == ALERTMANAGER else {})
    served, claim = {"http": watcher.port}, (watcher.data, CLAIM_SIZES[name])
    opened = served | ({"gossip": GOSSIP_PORT} if name == ALERTMANAGER else {})
    made = k8s.workload(name, labels, _container(name), opened, volumes, claim)
    if REPLICAS[name] == 1:
        return [made, k8s.service(name, own, served)]
    made["spec"]["replicas"] = REPLICAS[name]
    made["spec"]["template"]["spec"] |= {
        "affinity": k8s.apart(own, required=bool(deployment.plan.machines)),
        "dnsConfig": RESOLVER,
    }
    # The copies differ a little, so a graph that asked each in turn would flicker.
    either = k8s.service(name, own, served, sessionAffinity="ClientIP")
    more = _alertmanager_services() if name == ALERTMANAGER else []
    return [made, either, *more, k8s.budget(name, own, 1)]


def _container(name: str) -> Object:
    watcher = WATCHERS[name]
    arguments, environment = watcher.arguments, k8s.environment(watcher.environment)
    if name == ALERTMANAGER:
        arguments = [each for each in arguments if each != NO_GOSSIP] + GOSSIP
        environment.append(k8s.from_pod("POD_IP", "status.podIP"))
    return {
        "name": name,
        "image": watcher.image,
        **({"args": arguments} if arguments else {}),
        **({"env": environment} if environment else {}),
        "resources": k8s.resources(50, 128, 1024),
        "startupProbe": probe(watcher.health, "http", 5, 120),
        "readinessProbe": probe(watcher.health, "http", 5, 2),
        "livenessProbe": probe(watcher.health, "http", 10, 6),
    }


def _alertmanager_services() -> list[Object]:
    """The StatefulSet's own Service is not headless, and a deployed one cannot be made so."""
    served, gossip = {"http": WATCHERS[ALERTMANAGER].port}, {"gossip": GOSSIP_PORT}
    always = {"publishNotReadyAddresses": True}
    return [
        *(k8s.service(name, {POD_NAME: name}, served, **always) for name in ALERTMANAGERS),
        k8s.service(PEERS, {INSTANCE: ALERTMANAGER}, gossip, clusterIP="None", **always),
    ]


def operator(deployment: Deployment) -> Files:
    api = "monitoring.coreos.com/v1"
    monitor = {
        "selector": {"matchLabels": SERVICES},
        "podMetricsEndpoints": [_endpoint(deployment)],
    }
    boards = {f"dashboards/{name}": text for name, text in grafana.dashboards().items()}
    scrapes = from_namespace(
        "operator-scrapes", "monitoring", SERVICES, *_scraped_ports(deployment)
    )
    groups = [alerts.roster_group(deployment.services), alerts.rule_group()]
    files: Files = {
        "pod-monitor.yaml": dump(k8s.thing(api, "PodMonitor", JOB, monitor)),
        "rules.yaml": dump(k8s.thing(api, "PrometheusRule", JOB, {"groups": groups})),
        OPERATOR_POLICY_FILE: Starter(
            dump(scrapes, comment=f"{YOURS} Name the namespace that Prometheus runs in.")
        ),
        **boards,
    }
    (board_map,) = k8s.config_maps({"tocsin-dashboards": list(boards)})
    board_map["options"]["labels"]["grafana_dashboard"] = "1"
    board_map["options"]["disableNameSuffixHash"] = True
    return k8s.with_index(files, configMapGenerator=[board_map])


def _endpoint(deployment: Deployment) -> Object:
    labels = [label for each in deployment.services for label in target_labels(each)]
    port: Object = {"port": "http"}
    rules: list[Object] = [{"targetLabel": "job", "replacement": JOB}]
    if deployment.plan.machines:  # Each part has its own name for the port.
        port, named = {}, ["__meta_kubernetes_pod_container_port_name"]
        rules.append({"action": "keep", "sourceLabels": named, "regex": "http-.*"})
        labels.append("host")
    rules += [
        {"sourceLabels": [f"__meta_kubernetes_pod_annotation_tocsin_{label}"], "targetLabel": label}
        for label in dict.fromkeys(labels)
    ]
    every = f"{SCRAPE_SECONDS}s"
    return {**port, "interval": every, "scrapeTimeout": every, "relabelings": rules}
