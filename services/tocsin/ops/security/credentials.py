"""One service's credentials, from its own folder of secrets."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from tocsin.ops.errors import UsageError
from tocsin.ops.security import keys

SEED_FILE, TOKEN_FILE, RESET_FILE, AUTHORITY_FILE = "bus.nk", "token", "reset", "ca.pem"
MAX_FILE_BYTES = 1_000_000


@dataclass(frozen=True)
class Credentials:
    seed: str | None = field(default=None, repr=False)
    authority: str | None = field(default=None, repr=False)
    token: str = field(default="", repr=False)
    reset: str = field(default="", repr=False)


def read_credentials(folder: Path | None) -> Credentials:
    """The environment's token and authority win over the folder's."""
    seed = _seed(folder / SEED_FILE) if folder else None
    authority = None
    if named := os.environ.get("TOCSIN_BUS_CA"):
        authority = _authority(Path(named))
    elif folder and (folder / AUTHORITY_FILE).exists():
        authority = _authority(folder / AUTHORITY_FILE)

    def optional(name: str) -> str:
        return _read(folder / name) if folder and (folder / name).exists() else ""

    token = os.environ.get("TOCSIN_TOKEN", "").strip() or optional(TOKEN_FILE)
    return Credentials(seed, authority, token, optional(RESET_FILE))


def _seed(path: Path) -> str:
    try:
        keys.public_key(seed := _read(path))
    except ValueError:
        raise UsageError(f"{path} is not an NKey seed; `tocsin secrets` writes one") from None
    return seed


def _authority(path: Path) -> str:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=(pem := _read(path)))
    except (ssl.SSLError, ValueError, TypeError):
        raise UsageError(f"{path} holds no certificate in PEM") from None
    return pem


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES).decode("ascii", "ignore").strip()
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
