"""Keeps the record of every call that has ended, and follows those that are live."""

from collections.abc import Callable

from tocsin.incidents.cache import HistoryCache
from tocsin.runtime.core import Io, MalformedError
from tocsin.runtime.polling import View
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.wire import names
from tocsin.wire.call_records import call_record
from tocsin.wire.lines import line_set_of, live_call
from tocsin.wire.reporting_pb2 import CallRecord, Line

CALLS = "calls"  # In this history an entry's id is its call's and a slash.
OFFERS = 4  # A line group that is heard again has had its say once it could offer this often.


class CallHistory:
    def __init__(self, io: Io, on_change: Callable[[str, bool], object]) -> None:
        """`on_change` gets a call's id, and whether its last record has come."""
        self._io, self._on_change = io, on_change
        self._ended = HistoryCache(
            CALLS, lambda _, stored: [*map(CallRecord.FromString, stored.values())]
        )
        # A call stays here after it has left its line group's status, until its record comes.
        self._seen = BoundedMap[Line]()
        self._views = {
            lines.name: View(io, names.line_group(lines.name), Line, self._on_line)
            for lines in io.plan.line_sets
        }
        self._sure_at: dict[str, float] = {}
        io.take(CallRecord, self._take)
        io.metrics.gauge(
            "tocsin_history_calls", "Ended calls on record", lambda: io.ends.get(CALLS, 0)
        )

    def find(self, call: str) -> CallRecord | None:
        if ended := self._ended.get(call):
            return ended[0]
        return call_record(line) if (line := self._seen.get(call)) else None

    def may_be_waiting(self, call: str) -> bool:
        """Whether a call that is not known here could still be in its line group's outbox."""
        io, view = self._io, self._views.get(line_set_of(call))
        if view is None:
            return False
        if view.stale:
            self._sure_at.pop(view.owner, None)
            return True
        return io.now < self._sure_at.setdefault(view.owner, io.now + OFFERS * io.timers.retry)

    def _on_line(self, _: Line | None, line: Line | None) -> None:
        if line and (call := live_call(line)):
            self._seen.set(call.id, line)
            self._on_change(call.id, False)

    def _take(self, _: str, record: CallRecord) -> None:
        if not names.VALID.fullmatch(record.id):
            raise MalformedError("a call's record has no id")
        self._io.append(CALLS, f"{record.id}/", record)
        if (ended := self._ended.if_loaded(record.id)) == []:
            ended.append(record)
        self._seen.forget(record.id)
        self._on_change(record.id, True)
