"""Prometheus, Alertmanager and Grafana, as both compose and Kubernetes run them."""

from collections.abc import Sequence
from typing import NamedTuple

from tocsin.ops.instances import Instance
from tocsin.ops.monitoring import alerts, grafana
from tocsin.ops.monitoring.local import RETENTION
from tocsin.ops.monitoring.targets import prometheus_config
from tocsin.ops.render.deployment import HTTP_PORT, SECRETS_DIR, Deployment, Files, host
from tocsin.ops.render.output import Starter
from tocsin.ops.security.folders import PASSWORD_FILE

DASHBOARDS_DIR = "/etc/grafana/dashboards"
NO_GOSSIP = "--cluster.listen-address="

Targets = Sequence[tuple[Instance, str]]


class Watcher(NamedTuple):
    image: str
    port: int
    health: str
    data: str
    arguments: list[str]
    environment: dict[str, str]
    mounts: dict[str, str]  # This says where each folder of `config_files` goes.


WATCHERS = {
    "prometheus": Watcher(
        "prom/prometheus:v3.5.0",
        9090,
        "/-/ready",
        "/prometheus",
        [
            "--config.file=/etc/prometheus/prometheus.yaml",
            "--storage.tsdb.path=/prometheus",
            *RETENTION,
        ],
        {},
        {"prometheus": "/etc/prometheus"},
    ),
    "alertmanager": Watcher(
        "prom/alertmanager:v0.28.1",
        9093,
        "/-/ready",
        "/alertmanager",
        [
            "--config.file=/etc/alertmanager/alertmanager.yaml",
            "--storage.path=/alertmanager",
            NO_GOSSIP,
        ],
        {},
        {"alertmanager": "/etc/alertmanager"},
    ),
    "grafana": Watcher(
        "grafana/grafana:12.1.1",
        3000,
        "/api/health",
        "/var/lib/grafana",
        [],
        {
            "GF_SECURITY_ADMIN_PASSWORD__FILE": f"{SECRETS_DIR}/{PASSWORD_FILE}",
            "GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH": f"{DASHBOARDS_DIR}/overview.json",
            "GF_ANALYTICS_REPORTING_ENABLED": "false",
            "GF_ANALYTICS_CHECK_FOR_UPDATES": "false",
            "GF_PLUGINS_PREINSTALL_DISABLED": "true",
        },
        {
            "grafana/datasources": "/etc/grafana/provisioning/datasources",
            "grafana/providers": "/etc/grafana/provisioning/dashboards",
            "grafana/dashboards": DASHBOARDS_DIR,
        },
    ),
}


def config_files(
    deployment: Deployment,
    targets: Targets | None = None,
    alertmanagers: Sequence[str] = (),
    keep_addresses: bool = False,
) -> Files:
    """By default, each service and one Alertmanager are found by their own names."""
    targets = targets or [(each, f"{host(each.name)}:{HTTP_PORT}") for each in deployment.services]
    alertmanagers = alertmanagers or [f"alertmanager:{WATCHERS['alertmanager'].port}"]
    prometheus = f"http://prometheus:{WATCHERS['prometheus'].port}"
    config = prometheus_config(targets, "rules.yaml", *alertmanagers, keep_addresses=keep_addresses)
    # A name that has no address gives no target, and so nothing that could be down.
    roster = [alerts.roster_group(deployment.services)] if keep_addresses else []
    return {
        "prometheus/prometheus.yaml": config,
        "prometheus/rules.yaml": alerts.rules(*roster),
        "alertmanager/alertmanager.yaml": Starter(alerts.alertmanager_config()),
        "grafana/datasources/tocsin.yaml": grafana.data_source(prometheus),
        "grafana/providers/tocsin.yaml": grafana.provider(DASHBOARDS_DIR),
        **{f"grafana/dashboards/{name}": text for name, text in grafana.dashboards().items()},
    }
