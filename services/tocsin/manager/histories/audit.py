"""The audit trail. An event goes to disk in the same commit as the change that it records."""

import json
from collections.abc import Mapping

from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.wire.manager_pb2 import AuditEvent
from tocsin.wire.names import AUDIT_BOOK

_TAKEN = "audit-taken/"
MAX_TAKEN = 1000  # This is more than an outbox offers at once.


class AuditTrail:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.recorded = 0
        self._taken: dict[str, None] = {}  # These are the latest of other owners' events.
        io.take(AuditEvent, self._take)

    def start(self, state: Mapping[str, bytes] | None = None) -> None:
        self.recorded = self.stored
        taken = under(_TAKEN, state or {})
        self._taken = dict.fromkeys(sorted(taken, key=lambda record: int(taken[record])))

    @property
    def stored(self) -> int:
        return self._io.ends.get(AUDIT_BOOK, 0)

    def record(self, event: AuditEvent, before: object = None, after: object = None) -> None:
        event.at_ms = self._io.wall_ms
        event.before, event.after = json.dumps(before), json.dumps(after)
        self._append(event)

    def _take(self, record: str, event: AuditEvent) -> None:
        """Entries are named by their numbers, so a repeat must be recognised here."""
        if record in self._taken:
            return
        self._append(event)
        self._taken[record] = None
        self._io.put(_TAKEN + record, str(self.recorded).encode())
        if len(self._taken) > MAX_TAKEN:
            del self._taken[oldest := next(iter(self._taken))]
            self._io.put(_TAKEN + oldest, None)

    def _append(self, event: AuditEvent) -> None:
        self.recorded += 1
        self._io.append(AUDIT_BOOK, str(self.recorded), event)
        who = event.by or event.console or None
        self._io.log(f"{event.subject}: {event.action}", audit=self.recorded, by=who)
