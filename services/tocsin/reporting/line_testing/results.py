"""The last result of every test, and the alarms that are the frame's own."""

from collections.abc import Mapping
from itertools import islice

from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.wire.lines import BUSY, FAILED, GONE, NO_EDGE, PASSED, UNTESTED
from tocsin.wire.manager_pb2 import HistoryPage
from tocsin.wire.plant_pb2 import PlantQuery, TestResult
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR

SENDER, CALL_THROUGH = "sender", "call_through/"
PAGE = 500
_KEY = "result/"


class Results:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._last: dict[str, bytes] = {}
        self.failed: set[str] = set()  # These targets failed their last test.
        self.unanswered: set[str] = set()  # The edges of these targets did not answer.
        self._count = io.metrics.counter(
            "tocsin_tests_total", "Tests, by result", "result", (PASSED, FAILED, BUSY, UNTESTED)
        )
        io.on(PlantQuery, self._on_query)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._last = under(_KEY, state)
        for body in self._last.values():
            self._show(TestResult.FromString(body))

    def add(self, result: TestResult) -> None:
        """A line that was busy keeps its last result, and so does a failed one with no answer."""
        io, target = self._io, result.target
        last = TestResult.FromString(self._last.get(target, b""))
        result.at_ms = io.wall_ms
        result.good_ms = result.at_ms if result.result == PASSED else last.good_ms
        if result.result == GONE:
            self._last.pop(target, None)
        else:
            self._count.inc(result.result)
        unheard = result.result == UNTESTED and result.cause != NO_EDGE
        if result.result == BUSY or (unheard and target in self.failed):
            return
        if result.result != GONE:
            self._last[target] = result.SerializeToString()
        if result.result == FAILED and last.cause != result.cause:
            io.log(f"{target} failed its test: {result.cause}", "warning")
        io.put(_KEY + target, self._last.get(target))
        self._show(result)

    def _show(self, result: TestResult) -> None:
        io, target, failed = self._io, result.target, result.result == FAILED
        (self.failed.add if failed else self.failed.discard)(target)
        silent = (result.result, result.cause) == (UNTESTED, "no_answer")
        (self.unanswered.add if silent else self.unanswered.discard)(target)
        count = len(self.unanswered)
        text = f"lines and trunks of {io.place} that did not answer a test: {count:,}"
        self._alarm("test_incomplete", io.name, bool(count), text)
        # A line's or a trunk's alarm is its line group's, which also takes it out of service.
        if target == SENDER:
            text = f"the sender of {io.place} failed its test: {result.cause}"
            self._alarm("sender_test", f"sender-{io.place}", failed, text)
        elif target.startswith(CALL_THROUGH):
            path = f"{io.place}/{target.removeprefix(CALL_THROUGH)}"
            text = f"a test call did not get through {path}: {result.cause}"
            self._alarm("call_through_test", path, failed, text)

    def _alarm(self, kind: str, source: str, stands: bool, text: str) -> None:
        severity = SEVERITY_MAJOR if kind == "call_through_test" else SEVERITY_MINOR
        self._io.set_alarm(kind, source, severity, text if stands else "", reword=True)

    def _on_query(self, console: str, query: PlantQuery) -> None:
        """The page's `through` says where to ask from next, and is 0 on the last page."""
        page, end = HistoryPage(request=query.request), query.after + PAGE
        if query.only:
            page.entries.extend(filter(None, [self._last.get(query.only)]))
        else:
            page.entries.extend(islice(self._last.values(), query.after, end))
            page.through = end if end < len(self._last) else 0
        self._io.send(console, page)
