"""A town's data folder: its lock, its secrets, and `run.json`."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from tocsin.ops.errors import OpsError
from tocsin.runtime.storage.journal import sync_folder
from tocsin.runtime.storage.locks import lock_folder

SECRETS_FORMAT = 1
SECRETS_FILE = "secrets.json"


@dataclass(frozen=True)
class Secrets:
    token: str = field(repr=False)
    bus_token: str = field(repr=False)
    format: int = SECRETS_FORMAT


def decode_secrets(content: bytes) -> Secrets | None:
    """None if the content is damaged, or from a later Tocsin."""
    try:
        kept = Secrets(**json.loads(content))
    except (ValueError, TypeError, RecursionError):
        return None
    return kept if kept.format == SECRETS_FORMAT and kept.token and kept.bus_token else None


@dataclass(frozen=True)
class Run:
    urls: list[str]
    token: str = field(repr=False)
    sip: str | None = None
    console: str = ""  # On several machines, this one of `urls` is the one to try first.

    @property
    def sip_servers(self) -> list[str]:
        """Without a floating address, `sip` may move to any machine, so a telephone needs each."""
        if not self.sip:
            return []
        host, _, port = self.sip.rpartition(":")
        hosts = dict.fromkeys(urlsplit(url).hostname for url in self.urls)
        return [self.sip, *(f"{each}:{port}" for each in hosts if each != host and host in hosts)]

    @property
    def link(self) -> str:
        """A browser sends no fragment to a server, so the token appears in no access log."""
        return f"{self.console or self.urls[0]}/#token={self.token}"


class DataDir:
    def __init__(self, path: Path, keeps_logs: bool = True) -> None:
        self.path, self._keeps_logs = path.absolute(), keeps_logs
        self.logs = self.path / "logs"
        self._run = self.path / "run.json"

    def log_file(self, name: str) -> Path | None:
        """In a container there is none, and a process logs to its standard streams."""
        return self.logs / f"{name}.log" if self._keeps_logs else None

    @contextmanager
    def claim(self, advice: str = "") -> Iterator[None]:
        """Hold the folder for one supervisor. If another has it, the error ends with `advice`."""
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = lock_folder(self.path)
        if lock is None:
            raise OpsError(f"a town is already running in {self.path}{advice}")
        try:
            with suppress(OSError):  # Calls must ring even on a failed disk.
                self._run.unlink(missing_ok=True)
                self.logs.mkdir(mode=0o700, exist_ok=True)
            try:
                yield
            finally:
                self.remove_run()
        finally:
            os.close(lock)

    def secrets(self) -> Secrets:
        """They are made once and kept, so that programs and open pages outlast a restart."""
        path = self.path / SECRETS_FILE
        if not path.exists():
            made = Secrets(secrets.token_hex(24), secrets.token_hex(24))
            self.write_private(path.name, json.dumps(asdict(made)))
        if not (kept := decode_secrets(path.read_bytes())):
            raise OpsError(f"{path} is damaged or from a later Tocsin; remove it for new secrets")
        return kept

    def write_run(self, run: Run) -> None:
        fields = {key: value for key, value in asdict(run).items() if key != "console" or value}
        self.write_private(self._run.name, json.dumps(fields, indent=2) + "\n")

    def remove_run(self) -> None:
        with suppress(OSError):
            self._run.unlink()

    def read_run(self) -> Run:
        try:
            run = json.loads(self._run.read_bytes())
            urls = sorted(run["urls"], key=lambda url: url != run.get("console"))
            return Run(urls, run["token"], run.get("sip"))
        except (OSError, ValueError, LookupError, TypeError):
            raise self.not_running() from None

    def not_running(self) -> OpsError:
        advice = "start one with `tocsin up`, or name its data folder with --data"
        return OpsError(f"no town is running in {self.path}; {advice}")

    def write_private(self, name: str, text: str) -> Path:
        """Write a file whole or not at all, and never readable by others."""
        return write_whole(self.path / name, text, 0o600)


def write_whole(path: Path, text: str | bytes, mode: int) -> Path:
    """A kill, a power cut or a second writer leaves the old file or a new one, and no mixture."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.new")
    try:
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            file.write(text.encode() if isinstance(text, str) else text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)
    return path
