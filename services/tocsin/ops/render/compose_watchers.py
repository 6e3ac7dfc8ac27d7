"""Prometheus, Alertmanager and Grafana under compose."""

from tocsin.ops.monitoring import alerts, grafana
from tocsin.ops.monitoring.local import RETENTION
from tocsin.ops.monitoring.targets import prometheus_config
from tocsin.ops.ports import HOST
from tocsin.ops.render.deployment import HTTP_PORT, SECRETS_DIR, USER, Deployment, Files, host
from tocsin.ops.render.output import Starter, digest
from tocsin.ops.security.folders import GRAFANA, PASSWORD_FILE

PORTS = {"prometheus": 9090, "alertmanager": 9093, "grafana": 3000}  # each has a volume too
IMAGES = {
    "PROMETHEUS_IMAGE": "prom/prometheus:v3.5.0",
    "ALERTMANAGER_IMAGE": "prom/alertmanager:v0.28.1",
    "GRAFANA_IMAGE": "grafana/grafana:12.1.1",
}
DASHBOARDS_DIR = "/etc/grafana/dashboards"


def port_setting(service: str) -> str:
    return f"{service.upper().replace('-', '_')}_PORT"


def published(service: str, port: int) -> str:
    return f"{HOST}:${{{port_setting(service)}:-{port}}}"


def config_files(deployment: Deployment) -> Files:
    targets = [(each, f"{host(each.name)}:{HTTP_PORT}") for each in deployment.services]
    alertmanager = f"alertmanager:{PORTS['alertmanager']}"
    provisioning = grafana.provisioning(f"http://prometheus:{PORTS['prometheus']}", DASHBOARDS_DIR)
    return {
        "prometheus/prometheus.yaml": prometheus_config(targets, "rules.yaml", alertmanager),
        "prometheus/rules.yaml": alerts.rules(),
        "alertmanager/alertmanager.yaml": Starter(alerts.alertmanager_config()),
        **{f"grafana/provisioning/{path}": text for path, text in provisioning.items()},
        **{f"grafana/dashboards/{name}": text for name, text in grafana.dashboards().items()},
    }


def blocks(deployment: Deployment) -> dict[str, dict[str, object]]:
    read = [text for n, text in config_files(deployment).items() if n.startswith("prometheus/")]
    return {
        "prometheus": _block("prometheus", "/-/ready")
        | {
            "command": [
                "--config.file=/etc/prometheus/prometheus.yaml",
                "--storage.tsdb.path=/prometheus",
                *RETENTION,
            ],
            "environment": {"CONFIG_DIGEST": digest(repr(read))},
            "networks": ["metrics", "outside"],
            "volumes": ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"],
        },
        "alertmanager": _block("alertmanager", "/-/ready")
        | {
            "command": [
                "--config.file=/etc/alertmanager/alertmanager.yaml",
                "--storage.path=/alertmanager",
                "--cluster.listen-address=",
            ],
            "volumes": ["./alertmanager:/etc/alertmanager:ro", "alertmanager:/alertmanager"],
        },
        "grafana": _block("grafana", "/api/health")
        | {
            "depends_on": {"<<": ["after-secrets"]},
            "user": f"{USER}:0",  # who owns its password
            "environment": {
                "GF_SECURITY_ADMIN_PASSWORD__FILE": f"{SECRETS_DIR}/{PASSWORD_FILE}",
                "GF_ANALYTICS_REPORTING_ENABLED": "false",
                "GF_ANALYTICS_CHECK_FOR_UPDATES": "false",
                "GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH": f"{DASHBOARDS_DIR}/overview.json",
                "GF_PLUGINS_PREINSTALL_DISABLED": "true",
            },
            "tmpfs": ["/tmp"],
            "volumes": [
                "./grafana/provisioning:/etc/grafana/provisioning:ro",
                f"./grafana/dashboards:{DASHBOARDS_DIR}:ro",
                "grafana:/var/lib/grafana",
                f"secret-{GRAFANA}:{SECRETS_DIR}:ro",
            ],
        },
    }


def _block(name: str, health: str) -> dict[str, object]:
    setting, port = f"{name.upper()}_IMAGE", PORTS[name]
    return {
        "<<": ["container"],
        "image": f"${{{setting}:-{IMAGES[setting]}}}",
        "ports": [f"{published(name, port)}:{port}"],
        "networks": ["outside"],
        "healthcheck": {
            "test": ["CMD", "wget", "-q", "-O", "/dev/null", f"http://{HOST}:{port}{health}"],
            "interval": "20s",
            "start_period": "2m",
        },
    }
