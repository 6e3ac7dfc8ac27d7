"""The `backup` and `restore` commands."""

import getpass
import http.client
import json
import os
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

import typer

from tocsin.cli.options import DEFAULT_DATA, Data
from tocsin.ops.control import order
from tocsin.ops.data_dir import DataDir
from tocsin.ops.errors import OpsError, UsageError
from tocsin.plan.phrases import counted, numbered

LOOK_SECONDS = 2.0
ANSWER_SECONDS = 120.0
MAX_BYTES = 64_000_000

File = Annotated[Path, typer.Argument(metavar="FILE", help="The backup, or - for a pipe.")]
Force = Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")]


def backup(file: File, force: Force = False, data: Data = DEFAULT_DATA) -> None:
    """Save the edits to a running town's radio database."""
    piped = str(file) == "-"
    if not piped and file.exists() and not (force and file.is_file()):
        raise UsageError(f"{file} exists; name a new file, or replace a file with --force")
    text = _ask(DataDir(data), "GET", "/backup")
    if piped:
        sys.stdout.buffer.write(text)
        return
    try:
        _write_whole(file, text)
    except OSError as error:
        raise UsageError(f"cannot write {file}: {error.strerror}") from None
    print(f"Saved {counted(len(json.loads(text)['entries']), 'edit')} to {file}")


def restore(file: File, data: Data = DEFAULT_DATA) -> None:
    """Replace every edit to a running town's radio database with a backup's."""
    try:
        with sys.stdin.buffer if str(file) == "-" else file.open("rb") as source:
            text = source.read(MAX_BYTES + 1)
    except OSError as error:
        raise UsageError(f"cannot read {file}: {error.strerror}") from None
    if len(text) > MAX_BYTES:
        raise UsageError(f"{file} is too large for a backup, which has at most {MAX_BYTES} bytes")
    try:
        answer = json.loads(_ask(DataDir(data), "POST", "/restore", text))
    except UsageError as error:
        raise UsageError(f"{file}: {error}. Nothing was changed") from None
    print(f"Restored {counted(answer['edits'], 'edit')}")
    if answer["conflicts"]:
        print(f"{counted(answer['conflicts'], 'conflict')} with the plan; see GET /conflicts")
    if answer["pending_sites"]:
        print(f"Not yet at {numbered('site', answer['pending_sites'])}, out of reach")


def _ask(folder: DataDir, method: str, path: str, body: bytes | None = None) -> bytes:
    order(folder, "status")  # run.json outlives a town that was killed
    run, trouble = folder.read_run(), ""
    headers = {"Authorization": f"Bearer {run.token}", "Tocsin-User": _user()}
    for url in run.urls:
        try:
            # A frozen console is found out before it is trusted with a long wait.
            _exchange(url, LOOK_SECONDS, "GET", "/healthz", None, {})
            status, text = _exchange(url, ANSWER_SECONDS, method, f"/api/v1{path}", body, headers)
            if status == 200:
                return text
            trouble = json.loads(text)["error"]["message"]
        except (OSError, http.client.HTTPException, ValueError) as error:
            trouble = f"no console answered ({error})"
        else:
            raise UsageError(trouble) if status in (400, 413) else OpsError(trouble)
    raise OpsError(trouble)


def _exchange(
    url: str, seconds: float, method: str, path: str, body: bytes | None, headers: dict[str, str]
) -> tuple[int, bytes]:
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=seconds)) as connection:
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return response.status, response.read()


def _user() -> str:
    with suppress(KeyError, OSError):
        return ascii(getpass.getuser())[1:-1][:100]
    return ""


def _write_whole(file: Path, text: bytes) -> None:
    """A failure leaves an earlier backup as it was."""
    descriptor, name = tempfile.mkstemp(dir=file.parent, prefix=".tocsin-backup-")
    try:
        with os.fdopen(descriptor, "wb") as draft:
            draft.write(text)
            draft.flush()
            os.fsync(draft.fileno())
        Path(name).replace(file)
    finally:
        Path(name).unlink(missing_ok=True)
