"""The audit trail. An event goes to disk in the same commit as the change that it records."""

import json

from tocsin.runtime.core import Io
from tocsin.wire.manager_pb2 import AuditEvent
from tocsin.wire.names import AUDIT_BOOK


class AuditTrail:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.recorded = 0

    def start(self) -> None:
        self.recorded = self.stored

    @property
    def stored(self) -> int:
        return self._io.ends.get(AUDIT_BOOK, 0)

    def record(self, event: AuditEvent, before: object = None, after: object = None) -> None:
        event.at_ms = self._io.wall_ms
        event.before, event.after = json.dumps(before), json.dumps(after)
        self.recorded += 1
        self._io.append(AUDIT_BOOK, str(self.recorded), event)
        who = event.by or event.console or None
        self._io.log(f"{event.subject}: {event.action}", audit=self.recorded, by=who)
