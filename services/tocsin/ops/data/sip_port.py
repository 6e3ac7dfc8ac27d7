"""SIP's port under `tocsin up`, which stays where it is once anything knows it."""

import json
import sqlite3
from contextlib import closing, suppress
from dataclasses import replace

from tocsin.ops.data.folder import DataDir
from tocsin.ops.endpoints import free_sip_endpoint, free_udp_port, sip_endpoint
from tocsin.ops.errors import OpsError
from tocsin.plan.model.telephony import SIP_PORT, Telephony
from tocsin.runtime.endpoints import SipEndpoint
from tocsin.runtime.storage.journal import FILE as JOURNAL
from tocsin.runtime.storage.journal import open_read_only
from tocsin.wire import names

FORMAT = 1
FILE = "sip-port.json"


def choose_sip_endpoint(
    plan: Telephony, any_ports: bool, data: DataDir
) -> tuple[SipEndpoint, list[str]]:
    """Choose it, with any warnings. If its port is taken and may not move, `sip` waits for it."""
    front, warnings = sip_endpoint(plan, plan.listen), []
    last, last_planned = _stored(data)
    known = bool(plan.trusted or plan.trunk) or _has_telephones(data)
    if known and last and plan.port in (None, last_planned) and (any_ports or not plan.port):
        port, stays = last, True
        if not any_ports and port != SIP_PORT:
            warnings.append(
                f"SIP stays on port {port}, which its telephones know; "
                "to move it, give `port` under [sip]"
            )
    elif any_ports:
        port, stays = plan.port or 0, False
    else:
        port, stays = front.port, known or bool(plan.port)
    if not (stays or (port and free_udp_port(front.host, port))):
        wanted, port = port, front.port
        with suppress(OpsError):  # The address may not be this machine's yet.
            port = free_sip_endpoint(plan, any_ports=True).port
        if wanted and port != wanted:
            warnings.append(
                f"port {wanted} is taken, so SIP is on {port}, and stays there once a telephone "
                "is added; to choose another, give `port` under [sip]"
            )
    if not free_udp_port(front.host, port):
        warnings.append(
            f"no telephone can call until port {port} of {front.host} is free; sip keeps trying it"
        )
    if (port, plan.port) != (last, last_planned):
        try:
            kept = {"format": FORMAT, "port": port, "planned": plan.port}
            data.write_private(FILE, json.dumps(kept))
        except OSError as error:
            warnings.append(f"could not store SIP's port in {FILE}: {error.strerror}")
    return replace(front, port=port, rtp_ports=(0, 0) if any_ports else front.rtp_ports), warnings


def port_in_use(data: DataDir, has_pbx: bool = False) -> int | None:
    """Where `up` last had SIP in this folder, if a telephone or a PBX knows it."""
    return _stored(data)[0] if has_pbx or _has_telephones(data) else None


def _stored(data: DataDir) -> tuple[int | None, int | None]:
    """The last port, and the plan's at that time."""
    path = data.path / FILE
    if not path.exists():
        return None, None
    with suppress(OSError, ValueError, LookupError, TypeError):
        kept = json.loads(path.read_bytes())
        if kept["format"] == FORMAT and type(kept["port"]) is int and 0 < kept["port"] < 65_536:
            return kept["port"], kept["planned"]
    raise OpsError(
        f"{path} is damaged or from a later Tocsin; remove it, and give the port that the "
        "telephones call as `port` under [sip]"
    )


def _has_telephones(data: DataDir) -> bool:
    """A journal that cannot be read is assumed to hold some."""
    journal = data.path / names.SIP / JOURNAL
    if not journal.exists():
        return False
    with suppress(sqlite3.Error), closing(open_read_only(journal)) as db:
        return bool(db.execute("SELECT 1 FROM state WHERE key LIKE 'phone/%'").fetchone())
    return True
