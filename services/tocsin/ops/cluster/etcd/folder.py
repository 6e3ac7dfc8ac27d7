"""A member's folder: etcd's own data, and our record of how that data came to be."""

import json
import secrets
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from tocsin.ops.cluster.etcd.member import Holding
from tocsin.ops.data.folder import write_whole
from tocsin.runtime.storage.journal import sync_folder

FOLDER = "etcd"
RECORD_FORMAT = 1


@dataclass(frozen=True)
class MemberRecord:
    peer_url: str = ""  # It is empty until etcd is first started.
    token: str = ""  # It is set from the founding of a cluster until its first majority.
    identity: int = 0
    voters: int = 0
    nonce: str = field(default_factory=lambda: secrets.token_hex(16))
    format: int = RECORD_FORMAT


class MemberFolder:
    def __init__(self, data: Path) -> None:
        self.path = data / FOLDER
        self.data = self.path / "data"
        self._file = self.path / "member.json"
        self._voted = self.path / "voted"  # It is empty, and only its time of change counts.
        self._discarded = self.path / "discarded"
        self.record = self._read()

    @property
    def has_data(self) -> bool:
        """etcd renames its first log file into place, and has no identity before that."""
        return any((self.data / "member" / "wal").glob("*.wal"))

    @property
    def has_snapshot(self) -> bool:
        return any((self.data / "member" / "snap").glob("*.snap"))

    def holding(self, peer_url: str) -> Holding:
        if not self.has_data:
            return Holding.NOTHING
        if self.record.peer_url not in ("", peer_url):
            return Holding.NOTHING if self.record.token else Holding.MOVED
        return Holding.FOUNDING if self.record.token else Holding.MEMBER

    def prepare(self) -> None:
        """Store the nonce before anyone hears it. This fails if the disk cannot be written."""
        self.path.mkdir(mode=0o700, exist_ok=True)
        if self.record.peer_url and not self.has_data:
            # It may have voted under the token that its old nonce gave.
            self.record = MemberRecord()
        self._write(self.record)

    def begin(self, record: MemberRecord) -> None:
        """Discard etcd's data. A kill leaves all of it or none, never a part that etcd takes."""
        shutil.rmtree(self._discarded, ignore_errors=True)
        with suppress(FileNotFoundError):
            self.data.rename(self._discarded)
        sync_folder(self.path)
        self._write(record)
        shutil.rmtree(self._discarded, ignore_errors=True)

    def voted(self, peer_url: str, identity: int, voters: int) -> None:
        record = replace(self.record, peer_url=peer_url, token="", identity=identity, voters=voters)
        if record != self.record:
            self._write(record)
        self._voted.touch()

    def voted_at(self) -> float | None:
        """When this machine was last in touch with a majority, by its own clock."""
        with suppress(OSError):
            return self._voted.stat().st_mtime
        return None

    def _write(self, record: MemberRecord) -> None:
        write_whole(self._file, json.dumps(asdict(record)), 0o600)
        self.record = record

    def _read(self) -> MemberRecord:
        """Without a record, data still counts as a member's, so no cluster is founded over it."""
        blank = MemberRecord()
        with suppress(OSError, ValueError, TypeError):
            record = MemberRecord(**json.loads(self._file.read_bytes()))
            kinds = [[type(value) for value in asdict(each).values()] for each in (record, blank)]
            if record.format == RECORD_FORMAT and kinds[0] == kinds[1]:
                return record
        return blank
