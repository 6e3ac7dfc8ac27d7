"""Takes a town's secrets from elsewhere, since machines that made their own could never meet."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import TextIO

from tocsin.ops.data.folder import SECRETS_FILE, DataDir, Secrets, decode_secrets
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.security.folders import ROOT

MAX_BYTES = 4096
_SECRET = re.compile(r"[A-Za-z0-9_-]{16,}")


def import_secrets(folder: Path, source: TextIO | None) -> None:
    """With no input, the secrets that the folder has will do. A terminal is never waited for."""
    try:
        given = _given(source.buffer.read(MAX_BYTES + 1) if source and not source.isatty() else b"")
        kept = kept_secrets(folder)
        if given and not kept:
            keep_secrets(folder, given)
    except OSError as error:
        raise OpsError(f"cannot import the secrets to {folder}: {error}") from None
    if not (given or kept):
        raise UsageError(
            "this host has no secrets yet, and must have the same as the others. Give the town's "
            f"{ROOT}/{SECRETS_FILE} on standard input; under compose, with "
            f"`docker compose run --rm -T secrets < {SECRETS_FILE}`"
        )
    if given and kept and given != kept:
        raise UsageError(
            "this host already has other secrets, and keeps them. To replace them, stop every "
            f"machine and remove {folder / ROOT} on each; under compose, the volume secret-{ROOT}"
        )


def kept_secrets(folder: Path) -> Secrets | None:
    root = DataDir(folder / ROOT)
    return root.secrets() if (root.path / SECRETS_FILE).exists() else None


def keep_secrets(folder: Path, secrets: Secrets) -> None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / ROOT).mkdir(mode=0o700, exist_ok=True)
    DataDir(folder / ROOT).write_private(SECRETS_FILE, json.dumps(asdict(secrets)))


def _given(content: bytes) -> Secrets | None:
    if not content:
        return None
    given = decode_secrets(content) if len(content) <= MAX_BYTES else None
    values = (given.token, given.bus_token) if given else (None,)
    if not all(isinstance(each, str) and _SECRET.fullmatch(each) for each in values):
        # The input is not repeated, since it may be secret.
        raise UsageError(
            f"standard input is not the {ROOT}/{SECRETS_FILE} that `tocsin secrets` wrote, or is "
            "from a later Tocsin"
        )
    return given
