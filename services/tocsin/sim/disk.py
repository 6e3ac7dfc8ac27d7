"""A journal in memory, which outlives its owner as a real one does."""

from collections.abc import Callable
from itertools import islice

from tocsin.runtime.storage.store import HEAD_RECORDS, Stored, Writes
from tocsin.wire.runtime_pb2 import Record


class Disk:
    def __init__(self) -> None:
        self.fault = ""  # While this is set, commits fail with it as their cause.
        self.commit_seconds = 0.001
        self.on_commit: Callable[[Writes], object] = lambda _: None
        self.state: dict[str, bytes] = {}
        self.histories: dict[str, dict[str, bytes]] = {}
        self.queues: dict[str, dict[str, Record]] = {}

    def load(self) -> Stored:
        stored = self._summary(list(self.queues), list(self.histories))
        stored.state = dict(self.state)
        return stored

    def commit(self, writes: Writes) -> Stored:
        self.on_commit(writes)
        for key, value in writes.state.items():
            if value is None:
                self.state.pop(key, None)
            else:
                self.state[key] = value
        for (history, entry_id), body in writes.entries.items():
            self.histories.setdefault(history, {}).setdefault(entry_id, body)
        for (queue, record_id), record in writes.posted.items():
            self.queues.setdefault(queue, {}).setdefault(record_id, record)
        for queue, record_id in writes.delivered:
            self.queues.get(queue, {}).pop(record_id, None)
        return self._summary(writes.queues(), writes.histories())

    def read(self, history: str, after: int, limit: int) -> list[bytes]:
        return list(islice(self.histories.get(history, {}).values(), after, after + limit))

    def _summary(self, queues: list[str], histories: list[str]) -> Stored:
        return Stored(
            {q: list(islice(self.queues.get(q, {}).values(), HEAD_RECORDS)) for q in queues},
            {history: len(self.histories[history]) for history in histories},
        )
