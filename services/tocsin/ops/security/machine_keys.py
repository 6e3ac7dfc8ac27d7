"""The credentials that a process on one of several machines holds.

A machine's agent and servers have the town's secret, from which all the rest are worked out. A
service in a container of its own gets only its kind's key, and a certificate for calling etcd.
"""

import hashlib
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tocsin.ops.catalogue import KINDS
from tocsin.ops.data.folder import SECRETS_FILE, DataDir, Secrets
from tocsin.ops.errors import UsageError
from tocsin.ops.security import keys
from tocsin.ops.security.credentials import read_credentials
from tocsin.ops.security.machine_tls import MachineTls, machine_tls
from tocsin.ops.supervisor.ports import HOST
from tocsin.plan.model.machines import Machine

MACHINE = "machine"  # This is the agent's kind, and the holder of the town's secret.
PREFIX_FILE = "store-prefix"
TLS_FILES = "machines-ca.pem", "machines.pem", "machines.key"  # They are in `MachineTls`'s order.


@dataclass(frozen=True)
class MachineKeys:
    tls: MachineTls
    store_prefix: str
    seeds: Mapping[str, str] = field(repr=False)  # These are the bus keys, by kind.
    token: str = field(repr=False)
    secret: str = field(default="", repr=False)

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.store_prefix)


def fingerprint(prefix: str) -> str:
    """It is the same for all who have one town's secrets, and gives none of them away."""
    return hashlib.sha256(prefix.strip().encode()).hexdigest()[:16]


def store_prefix(secret: str) -> str:
    """Towns that share an outside etcd never share a key."""
    return f"/tocsin/{keys.derived(secret, 'store prefix')[:16]}/"


def machine_keys(secrets: Secrets, machine: Machine, on_loopback_too: bool = False) -> MachineKeys:
    secret = secrets.bus_token
    tls = machine_tls(secret, machine.name, machine.address, *[HOST] * on_loopback_too)
    seeds = {kind: keys.seed(secret, kind) for kind in KINDS}
    return MachineKeys(tls, store_prefix(secret), seeds, secrets.token, secret)


def service_files(secret: str, kind: str, folder: Path) -> dict[str, str]:
    """What a kind's folder gains on several machines. A certificate that is there stays valid."""
    prefix = store_prefix(secret)
    try:
        tls, kept = _read_files(folder)
    except (OSError, ValueError):
        kept = ""
    if kept != prefix:
        tls = machine_tls(secret, kind)
    texts = tls.authority, tls.certificate, tls.key
    return {PREFIX_FILE: prefix, **dict(zip(TLS_FILES, texts, strict=True))}


def read_keys(folder: Path, holder: str, machine: Machine, on_loopback_too: bool) -> MachineKeys:
    """`folder` is one holder's, from `tocsin secrets`."""
    try:
        if holder == MACHINE:
            (folder / SECRETS_FILE).stat()
            return machine_keys(DataDir(folder).secrets(), machine, on_loopback_too)
        tls, prefix = _read_files(folder)
    except (OSError, ValueError) as error:
        cause = "its certificate is damaged" if isinstance(error, ssl.SSLError) else error
        raise UsageError(
            f"{folder} lacks {holder}'s secrets for several machines ({cause}); `tocsin secrets` "
            "writes them, given --replicated or a plan with machines"
        ) from None
    own = read_credentials(folder)
    return MachineKeys(tls, prefix, {holder: own.seed or ""}, own.token)


def _read_files(folder: Path) -> tuple[MachineTls, str]:
    tls = MachineTls(*((folder / name).read_text() for name in TLS_FILES))
    tls.client_context()
    return tls, (folder / PREFIX_FILE).read_text().strip()
