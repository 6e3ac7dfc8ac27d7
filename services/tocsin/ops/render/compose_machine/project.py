"""The files of one host's project, which needs Compose v2."""

from tocsin.ops.cluster.etcd import outside
from tocsin.ops.cluster.growing_volumes import journaled
from tocsin.ops.cluster.parts import probes
from tocsin.ops.cluster.parts.catalogue import Part
from tocsin.ops.render import compose
from tocsin.ops.render import deployment as common
from tocsin.ops.render.bundle import PLAN_FILE
from tocsin.ops.render.compose import ALL_SECRETS_DIR, PLAN_MOUNT, Block
from tocsin.ops.render.compose_machine import monitoring
from tocsin.ops.render.deployment import Deployment, Files, host
from tocsin.ops.render.output import Starter, digest
from tocsin.ops.render.watchers import WATCHERS
from tocsin.ops.security.folders import BUS, GRAFANA, ROOT
from tocsin.ops.security.gossip import ALERTMANAGER
from tocsin.ops.security.machine_keys import MACHINE
from tocsin.ops.supervisor.restarts import SERVER_KINDS
from tocsin.wire import names

GROW_FILE = "grow.yaml"
PLAN = f"{common.PLAN_DIR}/{PLAN_FILE}"
PROBE_SOCKET = f"{common.DATA_DIR}/{probes.SOCKET}"
MACHINE_MOUNT = f"{MACHINE}:{common.MACHINE_DIR}"
OLD_DIR = "/old"  # While a town grows, the volumes that it had on one host are here.
HTTPS, STORE = "https", "store"  # The administrator puts certificates in these folders.
STORE_FILES = {outside.AUTHORITY: "ca", outside.CERTIFICATE: "client", outside.KEY: "client-key"}
_HTTPS_PORT = "${HTTPS_PORT:-}"  # Compose warns of an unset variable even where it is not used.
_KEYS_NOTE = f"Only user {common.USER} should be able to read a key: `chown {common.USER} FILE`.\n"


def render(deployment: Deployment, machine: str, build: str | None = None) -> Files:
    """`build` is the path from the rendering to a clone. Without it the image must exist."""
    holders = [ROOT, BUS, GRAFANA, ALERTMANAGER, *deployment.kinds]
    address = next(each.address for each in deployment.plan.machines if each.name == machine)
    watched = monitoring.files(deployment)
    blocks = {
        "secrets": _secrets(deployment, holders, build),
        **{host(each.name): _part(deployment, each, address) for each in deployment.parts(machine)},
        **monitoring.blocks(deployment, address, watched),
    }
    head = compose.anchors(
        "compose_machine/head.yaml",
        machine=machine,
        plan_digest=digest(repr(deployment.plan_files)),
        probe_socket=PROBE_SOCKET,
        well=probes.WELL,
        home=common.HOME,
        data_dir=common.DATA_DIR,
        user=common.USER,
    )
    volumes = [MACHINE, *WATCHERS, *(f"secret-{holder}" for holder in holders)]
    notes = {HTTPS: "Put certificate.pem and key.pem here, and set HTTPS_PORT in .env."}
    if deployment.store:
        notes[STORE] = "Put the certificates for your etcd here, and name them in .env."
    return {
        compose.FILE: compose.project_text(head, blocks, {volume: {} for volume in volumes}),
        GROW_FILE: _growing(deployment),
        ".env": Starter(_settings(deployment, machine)),
        **{f"{folder}/README": f"{note}\n{_KEYS_NOTE}" for folder, note in notes.items()},
        **{f"plan/{name}": content for name, content in deployment.plan_files.items()},
        **watched,
    }


def _secrets(deployment: Deployment, holders: list[str], build: str | None) -> Block:
    block = compose.secrets_block(deployment, holders, build)
    return block | {
        "command": ["secrets", ALL_SECRETS_DIR, PLAN, "--import"],
        # A new volume takes its owner from this image, which Alertmanager's own could not give.
        "volumes": [*block["volumes"], monitoring.ALERTMANAGER_MOUNT],
    }


def _part(deployment: Deployment, part: Part, address: str) -> Block:
    volumes = [PLAN_MOUNT, f"secret-{part.holder}:{common.SECRETS_DIR}:ro", MACHINE_MOUNT]
    settings: dict[str, str] = {}
    if part.kind == "console":
        volumes.append(f"./{HTTPS}:{common.HOME}/{HTTPS}:ro")
        settings = {
            **_passed("TOCSIN_CONSOLE_URLS", "TOCSIN_PROXIES"),
            "TOCSIN_HTTPS": _with_https(f"{address}:{_HTTPS_PORT}"),
            "TOCSIN_CERTIFICATE": _with_https(f"{HTTPS}/certificate.pem"),
            "TOCSIN_PRIVATE_KEY": _with_https(f"{HTTPS}/key.pem"),
        }
    if part.name == names.ALERTING:  # Its members' links lead to a console.
        own = _with_https(f"https://{address}:{_HTTPS_PORT}")
        settings = {"TOCSIN_CONSOLE_URLS": f"${{TOCSIN_CONSOLE_URLS:-{own}}}"}
    if deployment.store and part.kind not in SERVER_KINDS:
        volumes.append(f"./{STORE}:{common.HOME}/{STORE}:ro")
        settings |= _passed(*STORE_FILES)
    block: Block = {
        "<<": ["part"],
        "command": [word.replace("$", "$$") for word in deployment.part_arguments(part)],
        "labels": {
            compose.INSTANCE_LABEL: part.name,
            compose.KIND_LABEL: part.kind,
            compose.MACHINE_LABEL: part.machine,
        },
        "volumes": volumes,
    }
    if settings:
        block["environment"] = {"<<": ["environment"], **settings}
    if part.kind == MACHINE:  # It is healthy while its machine is in step.
        block["healthcheck"] = {"<<": ["health"], "test": ["CMD", "tocsin-probe", PROBE_SOCKET]}
    return block


def _passed(*settings: str) -> dict[str, str]:
    return {setting: f"${{{setting}:-}}" for setting in settings}


def _with_https(value: str) -> str:
    return f"${{HTTPS_PORT:+{value}}}"


def _growing(deployment: Deployment) -> str:
    """The old volumes are external, so that a wrong name is an error and not an empty volume."""
    folders = {host(name): name for name in journaled(deployment.plan)} | {f"secret-{ROOT}": ROOT}
    command = ["grow", PLAN, f"--volumes={OLD_DIR}", f"--data={common.MACHINE_DIR}"]
    block: Block = {
        "command": [*command, f"--secrets={ALL_SECRETS_DIR}"],
        "volumes": [MACHINE_MOUNT, *(f"old-{v}:{OLD_DIR}/{to}:ro" for v, to in folders.items())],
    }
    old = f"${{OLD_PROJECT:-{deployment.project}}}"
    return compose.project_text(
        "# Written by `tocsin render compose`. It gives this machine the history and the secrets\n"
        "# of the town that ran on this host alone:\n"
        f"#     docker compose -f {compose.FILE} -f {GROW_FILE} run --rm secrets\n",
        {"secrets": block},
        {f"old-{volume}": {"external": True, "name": f"{old}_{volume}"} for volume in folders},
    )


def _settings(deployment: Deployment, machine: str) -> str:
    images = {"TOCSIN_BASE": common.BASE_IMAGE, "TOCSIN_IMAGE": common.IMAGE}
    images |= {f"{name.upper()}_IMAGE": each.image for name, each in WATCHERS.items()}
    return "\n".join(
        [
            "# Yours to edit: `tocsin render` leaves it alone. Volumes are named for the project,",
            "# so under another name this machine would start empty.",
            f"COMPOSE_PROJECT_NAME={deployment.project}-{host(machine)}",
            "",
            "# The consoles' public addresses. Members' links lead to the first.",
            "# TOCSIN_CONSOLE_URLS=https://tocsin.example.com",
            "# The proxies whose X-Forwarded-For is believed.",
            "# TOCSIN_PROXIES=10.0.0.2",
            f"# To serve HTTPS too, with {HTTPS}/certificate.pem and {HTTPS}/key.pem:",
            "# HTTPS_PORT=8443",
            "",
            "# For an etcd of your own, given to `tocsin render` with --store:",
            *(f"# {setting}={STORE}/{name}.pem" for setting, name in STORE_FILES.items()),
            "",
            f"# GRAFANA_PORT={WATCHERS[GRAFANA].port}",
            "",
            *(f"# {setting}={image}" for setting, image in images.items()),
            "# For a TOCSIN_IMAGE in a registry:",
            "# TOCSIN_PULL=if_not_present",
            "",
        ]
    )
