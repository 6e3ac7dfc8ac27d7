"""The file that says which of a town's machines a data folder belongs to."""

import json
from contextlib import suppress

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError, UsageError

FORMAT = 1
MARK_FILE = "machine.json"


def mark(data: DataDir, machine: str) -> None:
    """Claim a folder that is empty, a one-machine town's, or this machine's already."""
    owner = marked_machine(data)
    if owner is None:
        with suppress(OSError):  # The agent reports a failed disk.
            data.write_private(MARK_FILE, json.dumps({"format": FORMAT, "machine": machine}))
    elif owner != machine:
        raise UsageError(
            f"{data.path} belongs to machine {owner}; give machine {machine} its own --data "
            "folder, or an empty one"
        )


def check_unmarked(data: DataDir) -> None:
    """Run alone, one machine's copy would be a second town that the others know nothing of."""
    if (owner := marked_machine(data)) is not None:
        raise UsageError(
            f"{data.path} belongs to machine {owner} of a town on several machines; run it with "
            f"that town's plan and --machine {owner}, or name another folder with --data. If the "
            "other machines are gone for good, see `tocsin stand-alone --help`"
        )


def marked_machine(data: DataDir) -> str | None:
    path = data.path / MARK_FILE
    if not path.exists():
        return None
    with suppress(OSError, ValueError, LookupError, TypeError):
        kept = json.loads(path.read_bytes())
        if kept["format"] == FORMAT and isinstance(kept["machine"], str):
            return kept["machine"]
    raise OpsError(
        f"{path} is damaged or from a later Tocsin; if this is the machine's own folder, remove it"
    )
