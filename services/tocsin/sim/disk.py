"""A journal in memory, which outlives its owner as a real one does."""

from collections.abc import Callable, Sequence
from itertools import islice

from tocsin.runtime.storage.store import HEAD_RECORDS, Position, Stored, Writes
from tocsin.wire.runtime_pb2 import Record

Commit = tuple[Position, Writes]


class Disk:
    """It is its own log through `commit`, or a `JournalCopy` of another through `apply`."""

    def __init__(self) -> None:
        self.fault = ""  # While this is set, commits fail with it as their cause.
        self.commit_seconds = 0.001
        self.on_commit: Callable[[Writes], object] = lambda _: None
        self.state: dict[str, bytes] = {}
        self.histories: dict[str, dict[str, bytes]] = {}
        self._ids_under: dict[tuple[str, str], dict[str, None]] = {}
        self.queues: dict[str, dict[str, Record]] = {}
        self.position = Position()
        self.term = 0  # The owner sets this, for `commit` to record.
        self.commits: list[Commit] = []  # These are kept so that it can go back to any of them.
        self.rewindable = True  # A very long run turns this off, to keep none.
        self.synced = 0  # A power cut spares so many of them.

    def open(self) -> Position:
        return self.position

    def close(self) -> None:
        """There is nothing to release."""

    def load(self) -> Stored:
        stored = self._summary(list(self.queues), list(self.histories))
        stored.state = dict(self.state)
        return stored

    def commit(self, writes: Writes) -> Stored:
        """A new journal is named after its first term, which a seed replays."""
        identity, _, index = self.position
        position = Position(identity or f"{self.term:016x}", self.term, index + 1)
        stored = self.apply([(position, writes)])
        self.sync()
        return stored

    def apply(self, entries: Sequence[Commit]) -> Stored:
        if self.fault:
            raise OSError(self.fault)
        for position, writes in entries:
            self.on_commit(writes)
            self._store(position, writes)
        last = entries[-1][1]
        return self._summary(last.queues(), last.histories())

    def read(self, history: str, after: int, limit: int) -> list[bytes]:
        return list(islice(self.histories.get(history, {}).values(), after, after + limit))

    def look_up(self, history: str, prefix: str) -> dict[str, bytes]:
        ids = self._ids_under.get((history, prefix), ())
        return {entry_id: self.histories[history][entry_id] for entry_id in ids}

    def sync(self) -> Position:
        self.synced = len(self.commits)
        return self.position

    def rewind(self, commits: int) -> None:
        """Go back to an older copy, which has only so many commits. With none it is empty."""
        if commits < len(self.commits):
            self.restore(self.commits[:commits])

    def restore(self, commits: Sequence[Commit]) -> None:
        """Become the journal that these commits make."""
        self.state, self.histories, self.queues, self._ids_under = {}, {}, {}, {}
        self.position, self.commits = Position(), []
        for position, writes in commits:
            self._store(position, writes)
        self.sync()

    def _store(self, position: Position, writes: Writes) -> None:
        for key, value in writes.state.items():
            if value is None:
                self.state.pop(key, None)
            else:
                self.state[key] = value
        for (history, entry_id), body in writes.entries.items():
            self.histories.setdefault(history, {}).setdefault(entry_id, body)
            if "/" in entry_id:
                prefix = entry_id[: entry_id.index("/") + 1]
                self._ids_under.setdefault((history, prefix), {})[entry_id] = None
        for (queue, record_id), record in writes.posted.items():
            self.queues.setdefault(queue, {}).setdefault(record_id, record)
        for queue, record_id in writes.delivered:
            self.queues.get(queue, {}).pop(record_id, None)
        self.position = position
        if self.rewindable:
            self.commits.append((position, writes))

    def _summary(self, queues: list[str], histories: list[str]) -> Stored:
        return Stored(
            {q: list(islice(self.queues.get(q, {}).values(), HEAD_RECORDS)) for q in queues},
            {history: len(self.histories[history]) for history in histories},
            position=self.position,
        )
