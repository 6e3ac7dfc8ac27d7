"""Each host's Prometheus, Alertmanager and Grafana.

The first two have no sign-in, so all three answer only on loopback. Each Prometheus scrapes every
machine and tells its own Alertmanager. Only the Alertmanagers' gossip, by which one alert makes one
notification, is at the machine's address, and that needs a certificate.
"""

from tocsin.ops.cluster import layout
from tocsin.ops.monitoring import grafana
from tocsin.ops.monitoring.local import PROMETHEUS
from tocsin.ops.monitoring.targets import machine_targets
from tocsin.ops.render.compose import Block, watcher_block
from tocsin.ops.render.deployment import DATA_DIR, HTTP_PORT, SECRETS_DIR, USER, Deployment, Files
from tocsin.ops.render.watchers import WATCHERS, config_files
from tocsin.ops.security import gossip
from tocsin.ops.security.folders import GRAFANA
from tocsin.ops.security.gossip import ALERTMANAGER
from tocsin.ops.supervisor.ports import HOST
from tocsin.ops.yaml_text import dump

ALERTMANAGER_MOUNT = f"{ALERTMANAGER}:{DATA_DIR}"
GOSSIP_FILE = f"{ALERTMANAGER}/gossip.yaml"
GOSSIP_PORT = HTTP_PORT + layout.GOSSIP
GRAFANA_PORT = f"${{GRAFANA_PORT:-{WATCHERS[GRAFANA].port}}}"
LISTENS = {
    PROMETHEUS: f"{HOST}:{HTTP_PORT + layout.PROMETHEUS}",
    ALERTMANAGER: f"{HOST}:{HTTP_PORT + layout.ALERTMANAGER}",
    GRAFANA: f"{HOST}:{GRAFANA_PORT}",
}


def files(deployment: Deployment) -> Files:
    """They are the same on every host, so that the Alertmanagers see one alert and not three."""
    ports = {each.name: deployment.layout.port(each.name) for each in deployment.services}
    targets = machine_targets(deployment.plan, deployment.services, ports)
    return config_files(deployment, targets, [LISTENS[ALERTMANAGER]]) | {
        "grafana/datasources/tocsin.yaml": grafana.data_source(f"http://{LISTENS[PROMETHEUS]}"),
        GOSSIP_FILE: _gossip_config(),
    }


def blocks(deployment: Deployment, address: str, watched: Files) -> dict[str, Block]:
    peers = [each.address for each in deployment.plan.machines if each.address != address]
    listen = f"--web.listen-address={LISTENS[PROMETHEUS]}"
    made = {name: _on_the_host(name, watched) for name in WATCHERS}
    made[PROMETHEUS]["command"] = [*WATCHERS[PROMETHEUS].arguments, listen]
    made[ALERTMANAGER] |= _alertmanager(address, peers)
    made[GRAFANA]["environment"] |= {
        "GF_SERVER_HTTP_ADDR": HOST,
        "GF_SERVER_HTTP_PORT": GRAFANA_PORT,
    }
    return made


def _on_the_host(name: str, watched: Files) -> Block:
    block = watcher_block(name, watched)
    del block["ports"], block["networks"]
    block["healthcheck"]["test"][-1] = f"http://{LISTENS[name]}{WATCHERS[name].health}"
    return block | {"<<": ["container", "network"]}


def _alertmanager(address: str, peers: list[str]) -> Block:
    return {
        "command": [
            f"--config.file=/etc/{ALERTMANAGER}/alertmanager.yaml",
            f"--storage.path={DATA_DIR}",
            f"--web.listen-address={LISTENS[ALERTMANAGER]}",
            f"--cluster.listen-address={address}:{GOSSIP_PORT}",
            f"--cluster.advertise-address={address}:{GOSSIP_PORT}",
            f"--cluster.tls-config=/etc/{GOSSIP_FILE}",
            *(f"--cluster.peer={peer}:{GOSSIP_PORT}" for peer in peers),
        ],
        "depends_on": {"<<": ["after-secrets"]},
        "user": f"{USER}:{USER}",  # This user owns its key.
        "tmpfs": [WATCHERS[ALERTMANAGER].data],  # The image would make an unused volume there.
        "volumes": [
            f"./{ALERTMANAGER}:/etc/{ALERTMANAGER}:ro",
            f"secret-{ALERTMANAGER}:{SECRETS_DIR}:ro",
            ALERTMANAGER_MOUNT,
        ],
    }


def _gossip_config() -> str:
    authority, certificate, key = (f"{SECRETS_DIR}/{name}" for name in gossip.FILES)
    own = {"cert_file": certificate, "key_file": key}
    checks = {"client_auth_type": "RequireAndVerifyClientCert", "client_ca_file": authority}
    return dump(
        {
            "tls_server_config": own | checks,
            "tls_client_config": own | {"ca_file": authority, "server_name": gossip.SERVER_NAME},
        },
        comment="Written by Tocsin. Only the town's own Alertmanagers can join the gossip.",
    )
