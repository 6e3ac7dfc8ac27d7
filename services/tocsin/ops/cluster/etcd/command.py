"""The etcd program, and how it is run."""

import os
import re
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tocsin.ops.cluster.etcd.member import EtcdMember
from tocsin.ops.errors import UsageError
from tocsin.ops.security.machine_tls import MachineTls
from tocsin.ops.supervisor.memory_files import memory_file

OLDEST = (3, 4)  # It brought learners and pre-vote.
VERSION_SECONDS = 20.0
INSTALL = (
    "install it with `apt install etcd-server` or `conda install -c conda-forge etcd`, "
    "or name the program with --etcd"
)


@dataclass(frozen=True)
class EtcdTuning:
    election: float = 0.3  # A follower that has not heard its leader for so long calls an election.
    quota_bytes: int = 2**30
    spare_bytes: int = 32 * 2**20  # A file with less free space than this is not defragmented.
    history: int = 10  # Old revisions are kept for so many seconds. Tocsin never reads one.
    snapshot_entries: int = 5000  # This bounds the entries in memory, and the log files on disk.


def find_etcd(named: str | None = None) -> Path:
    """The program that the user names, or else the one on PATH."""
    found = shutil.which(named or "etcd")
    if not found:
        missing = f"cannot run {named}" if named else "there is none on PATH"
        raise UsageError(f"several machines need etcd, and {missing}; {INSTALL}")
    binary = Path(found).absolute()
    if (version := _version(binary)) < OLDEST:
        what = "etcd {}.{}".format(*version) if any(version) else "not etcd"
        raise UsageError(f"{binary} is {what}, and Tocsin needs etcd 3.4 or later; {INSTALL}")
    return binary


@cache
def _version(binary: Path) -> tuple[int, int]:
    try:
        said = subprocess.run(
            [binary, "--version"],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=environment(),
            timeout=VERSION_SECONDS,
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return 0, 0
    found = re.search(rb"etcd Version: (\d+)\.(\d+)", said)
    return (int(found[1]), int(found[2])) if found else (0, 0)


def environment() -> dict[str, str]:
    """etcd takes any setting from an ETCD_ variable, and would call its peers through a proxy."""
    kept = {name: os.environ[name] for name in ("PATH", "LD_LIBRARY_PATH") if name in os.environ}
    # etcd 3.4 runs on ARM only if it is told that we know.
    return kept | ({"ETCD_UNSUPPORTED_ARCH": "arm64"} if os.uname().machine == "aarch64" else {})


def cluster_flags(members: Sequence[EtcdMember], token: str = "") -> dict[str, object]:
    """With a token they found a cluster. Without one etcd never does, even if its data is gone."""
    return {
        "initial-cluster": ",".join(f"{_label(each)}={each.peer_url}" for each in members),
        "initial-cluster-state": "new" if token else "existing",
        "initial-cluster-token": token or "none",
    }


def listen_flags(at: EtcdMember) -> dict[str, object]:
    return {"listen-client-urls": at.client_url, "listen-peer-urls": at.peer_url}


def command(
    binary: Path,
    me: EtcdMember,
    tls: MachineTls,
    folder: Path,
    tuning: EtcdTuning,
    more: Mapping[str, object],
) -> list[str]:
    """The keys are in memory files, which this process must keep open for etcd to inherit."""
    election_ms = round(tuning.election * 1000)
    flags: dict[str, object] = {
        "name": _label(me),
        "data-dir": folder,
        **listen_flags(me),
        "advertise-client-urls": me.client_url,
        "initial-advertise-peer-urls": me.peer_url,
        "election-timeout": election_ms,
        "heartbeat-interval": election_ms // 10,
        "pre-vote": "true",
        # That check refuses a new member until all have been connected for 5 s, and so for as
        # long as one of five is down. `membership` adds only learners, and guards each removal.
        "strict-reconfig-check": "false",
        "quota-backend-bytes": tuning.quota_bytes,
        "auto-compaction-mode": "periodic",
        "auto-compaction-retention": f"{tuning.history}s",
        "snapshot-count": tuning.snapshot_entries,
        "max-wals": 2,
        "max-snapshots": 2,
        "logger": "zap",
        "log-outputs": "stderr",
        "log-level": "warn",
    }
    files = {"trusted-ca-file": tls.authority, "cert-file": tls.certificate, "key-file": tls.key}
    for flag, text in files.items():
        os.write(descriptor := memory_file("tocsin"), text.encode())
        flags[flag] = flags[f"peer-{flag}"] = f"/proc/self/fd/{descriptor}"
    flags["client-cert-auth"] = flags["peer-client-cert-auth"] = "true"
    # A machine with several addresses may call from another than the one in its certificate.
    stage = "experimental-" if _version(binary) <= (3, 6) else ""
    flags[f"{stage}peer-skip-client-san-verification"] = "true"
    return [str(binary), *(f"--{flag}={value}" for flag, value in {**flags, **more}.items())]


def _label(member: EtcdMember) -> str:
    """etcd's name for a member is its address, since two plans may give one name to two."""
    return f"{member.address}-{member.port}"
