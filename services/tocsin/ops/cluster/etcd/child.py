"""A machine's member of etcd, as a child of its supervisor.

The child forks a manager, waits until that has decided how etcd is to start, and then becomes
etcd. So its process id is etcd's own, the manager dies with it, and the supervisor never waits.
"""

import json
import os
import selectors
import shutil
import signal
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from tocsin.ops.cluster.etcd.admin import JsonClient
from tocsin.ops.cluster.etcd.command import EtcdTuning, command, environment, listen_flags
from tocsin.ops.cluster.etcd.folder import MemberFolder
from tocsin.ops.cluster.etcd.manager import VOTE_SECONDS, MemberManager, MemberSettings
from tocsin.ops.cluster.etcd.member import EtcdMember
from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError
from tocsin.ops.security.machine_tls import MachineTls
from tocsin.ops.supervisor.children import PipeChild
from tocsin.ops.supervisor.forking import fork
from tocsin.ops.supervisor.liveness import Liveness
from tocsin.runtime.telemetry.logs import MAX_FILE_BYTES

ETCD = "etcd"
BEAT_SECONDS, LOOK_SECONDS = 0.25, 0.025
OPENING_SECONDS = 60.0  # etcd may take so long to read its data before it first answers.
SURVEY_SECONDS = 90.0  # A manager that has not finished a survey for so long has hung.
# A manager that ends etcd gives one of these as its last report. No beat is like either.
RESTARTING, STARTING_OVER = Liveness(0), Liveness.FAULT


class EtcdChild(PipeChild):
    """Make a new one for each start of the machine, since it remembers that its member voted."""

    def __init__(
        self,
        binary: Path,
        machine: str,
        members: Sequence[EtcdMember],
        tls: MachineTls,
        data: DataDir,
        selector: selectors.BaseSelector,
        say: Callable[[str], object],
        tuning: EtcdTuning = EtcdTuning(),  # noqa: B008
        listen: str = "",
    ) -> None:
        me = next(each for each in members if each.name == machine)
        super().__init__(ETCD, ETCD, me.client_url, selector)
        self._settings = MemberSettings(me, members, tls, data.path, tuning, listen)
        self._binary, self._log, self._say = binary, data.log_file(ETCD), say
        self._trusted = False

    @property
    def votes(self) -> bool:
        heard = not self.frozen and time.monotonic() - self.heard_at < VOTE_SECONDS
        return heard and Liveness.READY in (self.report or Liveness(0))

    def ended(self) -> None:
        self._read()
        # Data on which etcd fails to start, or keeps crashing, may be damaged.
        sound = self.was_ready and self.report != STARTING_OVER and not self.crash_loop()
        self._trusted = sound or self.report == RESTARTING
        super().ended()

    def _fork(self) -> int:
        beats = self._open_pipe()
        try:
            return fork(self.name, lambda: self._become_etcd(beats), [beats])
        finally:
            os.close(beats)

    def _become_etcd(self, beats: int) -> None:
        reader, writer = os.pipe()
        fork("etcd-manager", lambda: self._manage(beats, writer), [beats, writer])
        os.close(writer)
        with os.fdopen(reader) as decided:
            flags = decided.readline()
        if not flags:
            os._exit(1)  # The manager has said why.
        each = self._settings
        folder = MemberFolder(each.data).data
        more = json.loads(flags) | listen_flags(each.listening)
        line = command(self._binary, each.me, each.tls, folder, each.tuning, more)
        with suppress(OSError):
            if self._log:
                os.dup2(log := _open_log(self._log), 1)
                os.dup2(log, 2)
        try:
            os.execve(line[0], line, environment())
        except OSError as error:
            raise OpsError(f"cannot run {line[0]}: {error}") from None

    def _manage(self, beats: int, decided: int) -> None:
        etcd = os.getppid()

        def launch(flags: Mapping[str, object]) -> None:
            os.write(decided, f"{json.dumps(flags)}\n".encode())

        manager = MemberManager(self._settings, self._trusted, launch, self._tell)
        beating = threading.Lock()
        threading.Thread(target=self._beat, args=(manager, beats, beating), daemon=True).start()
        try:
            last = RESTARTING if manager.run() else STARTING_OVER
        except OSError as error:
            self._tell(f"it cannot start: {error}")
            return
        with beating, suppress(OSError):
            os.write(beats, bytes([last]))
            os.kill(etcd, signal.SIGKILL)
            signal.pause()  # We die with it.

    def _beat(self, manager: MemberManager, beats: int, beating: threading.Lock) -> None:
        """Beat for as long as etcd answers its peers, which it does with or without a majority."""
        peer = JsonClient(self._settings.local.peer_url, self._settings.tls.client_context())
        opening_until = 0.0
        while True:
            votes, alive = manager.votes, True
            if not manager.running:
                opening_until = time.monotonic() + OPENING_SECONDS
            else:
                try:
                    peer.ask("/version")
                    opening_until = 0.0
                except OSError:
                    alive = time.monotonic() < opening_until
            if alive and time.monotonic() - manager.surveyed_at < SURVEY_SECONDS:
                with beating, suppress(OSError):
                    os.write(beats, bytes([Liveness.BOTH_BUSES | Liveness.READY * votes]))
            self._bound_log()
            next_at = time.monotonic() + BEAT_SECONDS
            while manager.votes == votes and time.monotonic() < next_at:
                time.sleep(BEAT_SECONDS if votes else LOOK_SECONDS)

    def _tell(self, text: str) -> None:
        self._say(f"{ETCD}: {text}")
        at = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
        line = json.dumps({"level": "info", "ts": at, "caller": "tocsin", "msg": text})
        if self._log:
            with suppress(OSError), os.fdopen(_open_log(self._log), "a") as log:
                print(line, file=log)

    def _bound_log(self) -> None:
        """etcd 3.4 cannot reopen its log, so the full file is copied and emptied."""
        with suppress(OSError):
            if self._log and self._log.stat().st_size > MAX_FILE_BYTES:
                try:
                    shutil.copy(self._log, f"{self._log}.1")
                finally:
                    os.truncate(self._log, 0)


def _open_log(path: Path) -> int:
    return os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
