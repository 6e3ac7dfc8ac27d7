"""A deployment's secrets on disk: a folder for each holder, which is all that it gets to see."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from tocsin.ops.catalogue import KINDS
from tocsin.ops.data.folder import SECRETS_FILE, DataDir
from tocsin.ops.errors import OpsError
from tocsin.ops.instances import Instance
from tocsin.ops.security import keys, servers
from tocsin.ops.security.certificates import certificates
from tocsin.ops.security.credentials import AUTHORITY_FILE, RESET_FILE, SEED_FILE, TOKEN_FILE
from tocsin.ops.security.gossip import ALERTMANAGER, gossip_files
from tocsin.ops.security.machine_keys import MACHINE, service_files
from tocsin.wire import names

ROOT, BUS, GRAFANA = "root", "bus", "grafana"  # No service is given the root folder.
HOLDERS = (ROOT, BUS, GRAFANA, ALERTMANAGER, *KINDS)  # The Dockerfile makes a folder for each.
PASSWORD_FILE = "password"


def write_secrets(folder: Path, services: Iterable[Instance], tls: bool) -> dict[str, list[str]]:
    """The names of the files, by holder. All come from `root/`, so a second run changes none."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder / ROOT).mkdir(mode=0o700, exist_ok=True)
        held = _held(DataDir(folder / ROOT), list(services), tls)
        if MACHINE in held:
            _add_machine_keys(folder, held)
        for holder, files in held.items():
            own = DataDir(folder / holder)
            own.path.mkdir(mode=0o700, exist_ok=True)
            for name, text in files.items():
                own.write_private(name, text)
            if not tls:  # Otherwise its holder would go on insisting on TLS.
                (own.path / AUTHORITY_FILE).unlink(missing_ok=True)
    except OSError as error:
        raise OpsError(f"cannot write the secrets in {folder}: {error}") from None
    return {holder: list(files) for holder, files in held.items()}


def _add_machine_keys(folder: Path, held: dict[str, dict[str, str]]) -> None:
    secrets = DataDir(folder / ROOT).secrets()
    held[MACHINE][SECRETS_FILE] = json.dumps(asdict(secrets))
    for kind in held.keys() & KINDS.keys() - {MACHINE}:
        held[kind] |= service_files(secrets.bus_token, kind, folder / kind)
    held[ALERTMANAGER] = gossip_files(secrets.bus_token, folder / ALERTMANAGER)


def _held(root: DataDir, services: list[Instance], tls: bool) -> dict[str, dict[str, str]]:
    secrets = root.secrets()
    secret = secrets.bus_token
    seeds = {kind: keys.seed(secret, kind) for kind in KINDS}
    held = {each.kind: {SEED_FILE: seeds[each.kind]} for each in services}
    held["console"][TOKEN_FILE] = secrets.token
    reset = {instance.resets for instance in services}
    for instance in services:
        if instance.resets or instance.name in reset:
            held[instance.kind][RESET_FILE] = keys.derived(secret, "reset")
    held[BUS] = {
        servers.KEYS_FILE: servers.keys_config(
            {k: keys.public_key(seeds[k]) for k in servers.KEYED_KINDS}
        )
    }
    for bus in names.BUSES:
        password = keys.derived(secret, f"route {bus}")
        held[BUS][servers.routes_file(bus)] = servers.routes_config(bus, password)
    if tls:
        made = certificates(root)
        held[BUS] |= {servers.CERTIFICATE_FILE: made.server, servers.KEY_FILE: made.key}
        for files in held.values():
            files[AUTHORITY_FILE] = made.authority
    return held | {GRAFANA: {PASSWORD_FILE: keys.derived(secret, "grafana")}}
