"""Reading the logs from one member's data, when no majority is left to serve them."""

import os
import shutil
import signal
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from tocsin.ops.cluster.etcd.admin import EtcdAdmin
from tocsin.ops.cluster.etcd.command import EtcdTuning, cluster_flags, command, environment
from tocsin.ops.cluster.etcd.folder import MemberFolder
from tocsin.ops.cluster.etcd.member import EtcdMember
from tocsin.ops.security.machine_tls import MachineTls
from tocsin.ops.supervisor.forking import fork

START_SECONDS, LOOK_SECONDS = 60.0, 0.05
LOG_FILE = "alone.log"


@contextmanager
def running_alone(
    binary: Path, me: EtcdMember, tls: MachineTls, folder: MemberFolder
) -> Iterator[None]:
    """Run etcd as a cluster of one, on a copy of the data, or raise `OSError`.

    It then holds exactly the entries that this member knew a majority to have.
    """
    copy, log = folder.path / "alone", folder.path / LOG_FILE
    shutil.rmtree(copy, ignore_errors=True)

    def run() -> None:
        flags = cluster_flags([me]) | {"force-new-cluster": "true"}
        line = command(binary, me, tls, copy, EtcdTuning(), flags)
        output = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
        os.dup2(output, 1)
        os.dup2(output, 2)
        os.execve(line[0], line, environment())

    try:
        shutil.copytree(folder.data, copy, ignore=shutil.ignore_patterns("*.tmp"))
        pid = fork("etcd", run)
        try:
            _wait_until_serving(pid, EtcdAdmin(me.client_url, tls.client_context()), log)
            yield
        finally:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
    finally:
        shutil.rmtree(copy, ignore_errors=True)


def _wait_until_serving(pid: int, admin: EtcdAdmin, log: Path) -> None:
    give_up = time.monotonic() + START_SECONDS
    with closing(admin):
        # It is left unreaped, so that its id is still its own when it is killed.
        while not os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            with suppress(OSError):
                admin.members()
                return
            if time.monotonic() > give_up:
                break
            time.sleep(LOOK_SECONDS)
    raise OSError(f"etcd does not start on it, and says why in {log.name}")
