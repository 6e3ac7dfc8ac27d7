"""The `backup` and `restore` commands."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from tocsin.cli.api_client import ask, read_to_send
from tocsin.cli.options import DEFAULT_DATA, Data
from tocsin.ops.data.folder import DataDir, write_whole
from tocsin.ops.errors import UsageError
from tocsin.wording import counted, numbered

MAX_BYTES = 64_000_000

File = Annotated[Path, typer.Argument(metavar="FILE", help="The backup, or - for a pipe.")]
Force = Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")]


def backup(file: File, force: Force = False, data: Data = DEFAULT_DATA) -> None:
    """Save the edits to a running town's radio database."""
    piped = str(file) == "-"
    if not piped and file.exists() and not (force and file.is_file()):
        raise UsageError(f"{file} exists; name a new file, or replace a file with --force")
    text = ask(DataDir(data), "GET", "/backup")
    if piped:
        sys.stdout.buffer.write(text)
        return
    try:
        write_whole(file, text, 0o600)
    except OSError as error:
        raise UsageError(f"cannot write {file}: {error.strerror}") from None
    print(f"Saved {counted(len(json.loads(text)['entries']), 'edit')} to {file}")


def restore(file: File, data: Data = DEFAULT_DATA) -> None:
    """Replace every edit to a running town's radio database with a backup's."""
    text = read_to_send(file, MAX_BYTES + 1)
    if len(text) > MAX_BYTES:
        raise UsageError(f"{file} is too large for a backup, which has at most {MAX_BYTES} bytes")
    try:
        answer = json.loads(ask(DataDir(data), "POST", "/restore", text))
    except UsageError as error:
        raise UsageError(f"{file}: {error}. Nothing was changed") from None
    print(f"Restored {counted(answer['edits'], 'edit')}")
    if answer["conflicts"]:
        print(f"{counted(answer['conflicts'], 'conflict')} with the plan; see GET /conflicts")
    if answer["pending_sites"]:
        print(f"Not yet at {numbered('site', answer['pending_sites'])}, out of reach")
