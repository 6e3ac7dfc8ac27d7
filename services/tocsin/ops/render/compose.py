"""A deployment for Compose v2 and docker-compose 1.29: a container to an instance."""

import os
import re
import textwrap
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from tocsin.ops.catalogue import KINDS
from tocsin.ops.errors import UsageError
from tocsin.ops.instances import Instance
from tocsin.ops.render import deployment as common
from tocsin.ops.render.bundle import PLAN_FILE
from tocsin.ops.render.deployment import BUS_PID_FILE, HTTP_PORT, Deployment, Files, host
from tocsin.ops.render.output import Starter, digest
from tocsin.ops.render.watchers import WATCHERS, config_files
from tocsin.ops.security import folders, servers
from tocsin.ops.supervisor.ports import HOST
from tocsin.ops.yaml_text import dump
from tocsin.wire import names

FILE = "compose.yaml"
PLAN_MOUNT = f"./plan:{common.PLAN_DIR}:ro"
INSTANCE_LABEL, KIND_LABEL = "tocsin.instance", "tocsin.kind"
MACHINE_LABEL = "tocsin.machine"
ALL_SECRETS_DIR = "/secrets"  # The Dockerfile makes this folder.

Block = dict[str, Any]  # The key "<<" names the anchors that a block builds on.


class _Head(Template):
    delimiter = "@"


def build_context(clone: Path, out: Path) -> str:
    if not (clone / "Dockerfile").is_file():
        raise UsageError(f"--build takes a clone of Tocsin, and {clone} has no Dockerfile")
    return os.path.relpath(clone.resolve(), out.resolve()).replace("$", "$$")


def render(deployment: Deployment, build: str | None = None) -> Files:
    """`build` is the path from the rendering to a clone. Without it the image must exist."""
    plan_files: Files = {f"plan/{name}": text for name, text in deployment.plan_files.items()}
    public = [each for each in deployment.services if KINDS[each.kind].public]
    ports = {each.name: HTTP_PORT + number for number, each in enumerate(public)}
    holders = [folders.ROOT, folders.BUS, folders.GRAFANA, *deployment.kinds]
    watched = config_files(deployment)
    blocks = {
        "secrets": secrets_block(deployment, holders, build),
        **{names.bus(bus): _bus(bus) for bus in names.BUSES},
        **{host(e.name): _service(deployment, e, ports) for e in deployment.services},
        **{name: watcher_block(name, watched) for name in WATCHERS},
    }
    volumes = [host(each.name) for each in deployment.services if each.core.journaled]
    volumes += [*WATCHERS, *(f"secret-{holder}" for holder in holders)]
    head = anchors(
        "compose_one_host.yaml",
        nats_image=common.NATS_IMAGE,
        **{bus: common.bus_url(names.bus(bus)) for bus in names.BUSES},
        plan_digest=digest(repr((deployment.plan_files, deployment.tls))),
        bus_digest=digest(deployment.server_config),
        pid_file=BUS_PID_FILE,
        user=common.USER,
        home=common.HOME,
        bus_dir=common.BUS_DIR,
        secrets_dir=common.SECRETS_DIR,
        http_port=HTTP_PORT,
        monitor_port=servers.MONITOR_PORT,
    )
    return {
        FILE: project_text(head, blocks, {volume: {} for volume in volumes}),
        ".env": Starter(_settings(deployment, ports)),
        f"bus/{servers.SERVER_FILE}": deployment.server_config,
        **plan_files,
        **watched,
    }


def anchors(template: str, **values: object) -> str:
    """The top of a compose file: what every project has, and then the template's own."""
    texts = (files(__package__).joinpath(n).read_text() for n in ("compose_head.yaml", template))
    return _Head("\n".join(texts)).substitute(values, image=common.IMAGE)


def project_text(head: str, blocks: dict[str, Block], volumes: dict[str, Block]) -> str:
    services = "\n".join(_text(name, block) for name, block in blocks.items())
    return f"{head}\nservices:\n{services}\n{dump({'volumes': volumes})}"


def secrets_block(deployment: Deployment, holders: list[str], build: str | None) -> Block:
    base = {"BASE": f"${{TOCSIN_BASE:-{common.BASE_IMAGE}}}", "PIP_NO_INDEX": "${PIP_NO_INDEX:-0}"}
    plan = f"{common.PLAN_DIR}/{PLAN_FILE}"
    return {
        "<<": ["container", "image"],
        **({"build": {"context": build, "args": base}} if build else {}),
        "restart": "no",
        "command": ["secrets", ALL_SECRETS_DIR, plan, *(["--tls"] if deployment.tls else [])],
        "network_mode": "none",
        "volumes": [PLAN_MOUNT, *(f"secret-{h}:{ALL_SECRETS_DIR}/{h}" for h in holders)],
    }


def _bus(bus: str) -> Block:
    name, config = names.bus(bus), f"bus/{servers.SERVER_FILE}"
    return {
        "<<": ["bus"],
        "command": ["nats-server", "--config", config, "--name", name, "--pid", BUS_PID_FILE],
        "labels": {INSTANCE_LABEL: name, KIND_LABEL: "bus"},
        "networks": [bus],
    }


def _service(deployment: Deployment, instance: Instance, ports: dict[str, int]) -> Block:
    port = ports.get(instance.name)
    volumes = [PLAN_MOUNT, f"secret-{instance.kind}:{common.SECRETS_DIR}:ro"]
    block: Block = {
        "<<": ["service"],
        "command": deployment.arguments(instance),
        "labels": {INSTANCE_LABEL: instance.name, KIND_LABEL: instance.kind},
        "volumes": volumes,
    }
    if instance.core.journaled:
        volumes.append(f"{host(instance.name)}:{common.DATA_DIR}")
    else:
        block["tmpfs"] = [f"{common.DATA_DIR}:uid={common.USER},mode=700,size=1m"]
    if port or KINDS[instance.kind].calls_out:
        block["networks"] = [*names.BUSES, "metrics", "outside"]
    if port:
        address = _published(host(instance.name), port)
        block["ports"] = [f"{address}:{HTTP_PORT}"]
        # These name no host, so that a page finds the other console on its own host.
        mates = (_published(host(name), each).partition(":")[2] for name, each in ports.items())
        block["environment"] = {
            "<<": ["environment"],
            "TOCSIN_URL": f"http://{address}",
            "TOCSIN_CONSOLE_URLS": " ".join(
                [*(f"http://:{mate}" for mate in mates), "${TOCSIN_CONSOLE_URLS:-}"]
            ),
            "TOCSIN_PROXIES": "${TOCSIN_PROXIES:-}",
        }
    if instance.kind == "alerting":  # Its members' links lead to the console.
        urls = {"TOCSIN_CONSOLE_URLS": "${TOCSIN_CONSOLE_URLS:-}"}
        block["environment"] = {"<<": ["environment"], **urls}
    if instance.kind == "sip":
        # The numbers are the same inside and out, since every SIP message names them.
        ranges = deployment.voice_ports
        spans = (f"{each[0]}-{each[-1]}" if len(each) > 1 else str(each[0]) for each in ranges)
        block["ports"] = [f"${{SIP_HOST:-{HOST}}}:{span}:{span}/udp" for span in spans]
        reached = deployment.plan.sip.address if deployment.plan.sip else ""
        address = f"${{SIP_ADDRESS:-{reached or HOST}}}"
        block["environment"] = {"<<": ["environment"], "TOCSIN_SIP_ADDRESS": address}
    return block


def watcher_block(name: str, watched: Files) -> Block:
    watcher = WATCHERS[name]
    read = [t for path, t in watched.items() if path.startswith(name) and type(t) is not Starter]
    volumes = [f"./{folder}:{path}:ro" for folder, path in watcher.mounts.items()]
    health = f"http://{HOST}:{watcher.port}{watcher.health}"
    block: Block = {
        "<<": ["container"],
        "image": f"${{{name.upper()}_IMAGE:-{watcher.image}}}",
        **({"command": watcher.arguments} if watcher.arguments else {}),
        "environment": {**watcher.environment, "CONFIG_DIGEST": digest(repr(read))},
        "ports": [f"{_published(name, watcher.port)}:{watcher.port}"],
        "networks": ["metrics", "outside"] if name == "prometheus" else ["outside"],
        "volumes": volumes,
        "healthcheck": {
            "test": ["CMD", "wget", "-q", "-O", "/dev/null", health],
            "interval": "20s",
            "start_period": "2m",
        },
    }
    volumes.append(f"{name}:{watcher.data}")
    if name == folders.GRAFANA:
        volumes.append(f"secret-{name}:{common.SECRETS_DIR}:ro")
        owner = f"{common.USER}:0"  # This user owns its password file.
        block |= {"depends_on": {"<<": ["after-secrets"]}, "user": owner, "tmpfs": ["/tmp"]}
    return block


def _port_setting(service: str) -> str:
    return f"{service.upper().replace('-', '_')}_PORT"


def _published(service: str, port: int) -> str:
    return f"{HOST}:${{{_port_setting(service)}:-{port}}}"


def _text(name: str, block: Block) -> str:
    def merge(found: re.Match[str]) -> str:
        anchors = [f"*{anchor}" for anchor in found[2].split(", ")]
        listed = ", ".join(anchors)
        return f"{found[1]}<<: {listed}" if len(anchors) == 1 else f"{found[1]}<<: [{listed}]"

    merged = re.sub(r"(?m)^( +)'<<': \[(.*)\]$", merge, dump({name: block}))
    return textwrap.indent(merged, "  ")


_TELEPHONES = (
    "# For real telephones: the host's address to listen on, and the one that they reach.",
    f"# SIP_HOST={HOST}",
    f"# SIP_ADDRESS={HOST}",
    "",
)


def _settings(deployment: Deployment, ports: dict[str, int]) -> str:
    images = {"TOCSIN_BASE": common.BASE_IMAGE, "TOCSIN_IMAGE": common.IMAGE}
    images["NATS_IMAGE"] = common.NATS_IMAGE
    images |= {f"{name.upper()}_IMAGE": each.image for name, each in WATCHERS.items()}
    ports = ports | {name: each.port for name, each in WATCHERS.items()}
    return "\n".join(
        [
            "# Yours to edit: `tocsin render` leaves it alone. Volumes are named for the project,",
            "# so under another name the town would start empty.",
            f"COMPOSE_PROJECT_NAME={deployment.project}",
            "",
            *(f"# {_port_setting(host(name))}={port}" for name, port in ports.items()),
            "",
            "# The consoles' public address, behind a proxy. Members' links lead there.",
            "# TOCSIN_CONSOLE_URLS=https://tocsin.example.com",
            "",
            *(_TELEPHONES if deployment.voice_ports else ()),
            *(f"# {setting}={image}" for setting, image in images.items()),
            "# For a TOCSIN_IMAGE in a registry:",
            "# TOCSIN_PULL=if_not_present",
            "",
        ]
    )
