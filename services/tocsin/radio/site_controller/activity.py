"""Activity records wait in this file, on disk, until they are dumped to the System Manager."""

from collections import OrderedDict
from collections.abc import Mapping

from tocsin.clients.radio_database import Replica
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import HEAD_RECORDS, under
from tocsin.wire import names
from tocsin.wire.radio_pb2 import Activity
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

_KEY, _DROPPED = "activity/", "dropped"


class ActivityFile:
    def __init__(self, io: Io, database: Replica) -> None:
        self._io, self._database = io, database
        self._records: OrderedDict[int, bytes] = OrderedDict()  # They are in order of serial.
        self._serial = self._dropped = 0
        self._dump_through = 0
        self._overflows = io.metrics.counter(
            "tocsin_site_activity_dropped_total", "Activity records lost to a full buffer"
        )
        io.metrics.gauge(
            "tocsin_site_activity_records", "Records awaiting a dump", lambda: len(self._records)
        )
        io.take(Activity, lambda _, record: self.add(record))
        io.follow(names.SYSTEM_MANAGER)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._records.update(sorted((int(n), body) for n, body in under(_KEY, state).items()))
        self._serial = self._dump_through = max(self._records, default=0)
        if dropped := int(state.get(_DROPPED, 0)):
            self._overflowed(dropped)

    def add(self, record: Activity) -> None:
        io, site = self._io, self._database.site
        self._serial += 1
        self._records[self._serial] = body = record.SerializeToString()
        io.put(f"{_KEY}{self._serial}", body)
        if len(self._records) > site.activity_buffer:
            self._pop()
            self._overflows.inc()
            self._overflowed(self._dropped + 1)
        if self._serial - self._dump_through >= min(site.dump_threshold, site.activity_buffer):
            self._dump()
        elif "dump" not in io.schedule:
            io.after("dump", self._database.timers.activity_dump, self._dump)

    def flush(self) -> None:
        """Only one batch is in the outbox at a time, or the buffer's limit would bound nothing."""
        io = self._io
        if names.SYSTEM_MANAGER in io.offered or io.disk_fault:
            return
        for _ in range(min(HEAD_RECORDS, self._dump_through - self._serial + len(self._records))):
            record = Activity.FromString(self._pop())
            io.post(names.SYSTEM_MANAGER, record.call, record)
        if self._dropped and "overflow" not in io.schedule and not io.is_down(names.SYSTEM_MANAGER):
            io.after("overflow", io.timers.overflow_alarm, self._forget_overflow)

    def _dump(self) -> None:
        self._io.cancel("dump")
        self._dump_through = self._serial

    def _pop(self) -> bytes:
        serial, body = self._records.popitem(last=False)
        self._io.put(f"{_KEY}{serial}", None)
        return body

    def _overflowed(self, dropped: int) -> None:
        io, self._dropped = self._io, dropped
        io.put(_DROPPED, b"%d" % dropped)
        io.cancel("overflow")
        text = f"{io.name} has dropped its oldest activity records: its buffer was full"
        io.alarm("activity_overflow", io.name, SEVERITY_MAJOR, text)

    def _forget_overflow(self) -> None:
        io = self._io
        io.log(f"{self._dropped} activity records were dropped in all", "warning")
        self._dropped = 0
        io.put(_DROPPED, None)
        io.clear("activity_overflow", io.name)
