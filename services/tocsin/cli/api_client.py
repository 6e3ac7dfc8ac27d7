"""One request to a running town's consoles, for commands that must start quickly."""

import getpass
import http.client
import json
import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.supervisor.control import check_running

LOOK_SECONDS = 2.0
ANSWER_SECONDS = 150.0


def read_to_send(file: Path, most_bytes: int) -> bytes:
    """Read a file, or standard input for `-`."""
    try:
        with sys.stdin.buffer if str(file) == "-" else file.open("rb") as source:
            return source.read(most_bytes)
    except OSError as error:
        raise UsageError(f"cannot read {file}: {error.strerror}") from None


def ask(folder: DataDir, method: str, path: str, body: bytes | None = None) -> bytes:
    check_running(folder)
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
            raise UsageError(trouble) if status in (400, 404, 413) else OpsError(trouble)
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


def ask_json(data: Path, method: str, path: str, **body: object) -> Any:
    sent = json.dumps(body).encode() if method in ("POST", "PUT", "PATCH") else None
    return json.loads(ask(DataDir(data), method, path, sent))
