"""The configuration of a deployment's NATS servers.

A server runs in a folder that holds `bus/`, which is rendered and may be published, and
`secrets/`, which is not. The first includes what it needs from the second.
"""

from collections.abc import Iterable, Mapping

from tocsin.ops.catalogue import KINDS
from tocsin.ops.security.credentials import AUTHORITY_FILE
from tocsin.ops.security.rights import Rights
from tocsin.wire import names

CLIENT_PORT, ROUTE_PORT, MONITOR_PORT = 4222, 6222, 8222
CLUSTER_SIZE = 3
MAX_PENDING_BYTES = 16_000_000  # A frozen client is cut off past this.
SERVER_FILE = "nats.conf"
KEYS_FILE, CERTIFICATE_FILE, KEY_FILE = "keys.conf", "server.pem", "server.key"

# A town with agents configures its buses itself, and one more key would not suit deployed secrets.
KEYED_KINDS = [kind for kind in KINDS if kind != "machine"]

_OWN_CERTIFICATE = f'cert_file: "secrets/{CERTIFICATE_FILE}", key_file: "secrets/{KEY_FILE}"'


def cluster_domain(bus: str) -> str:
    return f"{names.bus(bus)}-nodes"


def cluster_hosts(bus: str) -> list[str]:
    """The names that a StatefulSet behind a headless Service gives its pods."""
    return [f"{names.bus(bus)}-{number}.{cluster_domain(bus)}" for number in range(CLUSTER_SIZE)]


def cluster_file(bus: str) -> str:
    return f"cluster-{bus}.conf"


def routes_file(bus: str) -> str:
    return f"routes-{bus}.conf"


def server_config(rights: Mapping[str, Rights], tls: bool) -> str:
    """Both buses have the same configuration."""
    lines = [
        "# Each kind of service has its own key, and may use only its own subjects.",
        f'include "../secrets/{KEYS_FILE}"',
        "",
        f"port: {CLIENT_PORT}",
        f"http_port: {MONITOR_PORT}",
        f"max_pending: {MAX_PENDING_BYTES}",
        *([f"tls {{ {_OWN_CERTIFICATE} }}"] if tls else []),
        "",
        "authorization {",
        "  users: [",
    ]
    for kind, each in rights.items():
        lines += ["    {", f"      nkey: ${_variable(kind)}", "      permissions {"]
        lines += _listed("publish", each.publish, " " * 8)
        lines += _listed("subscribe", each.subscribe, " " * 8)
        lines += ["      }", "    }"]
    # A server refuses a key that is not used, and the keys must suit any plan.
    barred = 'permissions { publish { deny: ">" }, subscribe { deny: ">" } }'
    lines += (f"    {{ nkey: ${_variable(k)}, {barred} }}" for k in KEYED_KINDS if k not in rights)
    return "\n".join([*lines, "  ]", "}", ""])


def cluster_config(bus: str, tls: bool) -> str:
    lines = [
        f'include "{SERVER_FILE}"',
        "",
        "cluster {",
        f"  name: {bus}",
        f"  port: {ROUTE_PORT}",
        "  no_advertise: true",
        "  ping_interval: 2s",  # Otherwise a route to a lost host is trusted for a minute.
        f'  include "../secrets/{routes_file(bus)}"',
        *([f'  tls {{ {_OWN_CERTIFICATE}, ca_file: "secrets/{AUTHORITY_FILE}" }}'] if tls else []),
    ]
    return "\n".join([*lines, "}", ""])


def keys_config(public_keys: Mapping[str, str]) -> str:
    return "".join(f"{_variable(kind)}: {key}\n" for kind, key in public_keys.items())


def routes_config(bus: str, password: str) -> str:
    routes = (f"nats://route:{password}@{host}:{ROUTE_PORT}" for host in cluster_hosts(bus))
    login = f'authorization {{ user: route, password: "{password}" }}'
    return "\n".join([login, *_listed("routes", routes, ""), ""])


def _variable(kind: str) -> str:
    return f"{kind.upper().replace('-', '_')}_KEY"


def _listed(key: str, items: Iterable[str], indent: str) -> list[str]:
    return [f"{indent}{key}: [", *(f'{indent}  "{item}"' for item in items), f"{indent}]"]
