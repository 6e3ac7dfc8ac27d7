"""The history of radio calls: taking records, summarising them, and searching them.

A query does a bounded slice of work and says how far it got, and the asker asks again from there.
The slice pauses at each read, so heartbeats and commits go on however long the history is.
"""

from collections.abc import Callable, Generator, Hashable
from functools import partial
from typing import Any

from tocsin.manager.histories.blocks import BLOCK, FORMAT, admits, candidates, spans, summarise
from tocsin.manager.histories.summaries import Summaries
from tocsin.plan.activity.reports import Report
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import LOST
from tocsin.wire import manager_pb2 as pb
from tocsin.wire.radio_pb2 import Activity

HISTORY = "activity"
SLICE_BLOCKS = 100  # One slice looks at no more than this many summaries.
# One slice looks at about this many records and tallies. A record that is only read counts as a
# tenth.
SLICE_WORK = 5000

# A reading yields a history's name, where to begin and how many entries to read. It is then sent
# those entries.
Reading = Generator[tuple[str, int, int], list[bytes], None]


class ActivityHistory:
    def __init__(self, io: Io) -> None:
        self._io = io
        # Hours begin at other instants in another zone, so each has summaries of its own.
        self._index = f"{HISTORY}-blocks/{FORMAT}/{io.plan.timezone}"
        self._summaries = Summaries(io, HISTORY, self._index, self._summarise)
        io.take(Activity, partial(io.append, HISTORY))
        io.on(pb.ActivityQuery, partial(self._begin, self._search))
        io.on(pb.ReportQuery, partial(self._begin, self._report))
        io.metrics.gauge(
            "tocsin_history_radio_calls", "Records in the activity history", lambda: self._last
        )

    @property
    def _last(self) -> int:
        return self._io.ends.get(HISTORY, 0)

    def flush(self) -> None:
        self._summaries.flush()

    def _summarise(self, bodies: list[bytes]) -> pb.ActivityBlock:
        return summarise([*map(Activity.FromString, bodies)], self._io.plan.timezone)

    def _search(self, console: str, query: pb.ActivityQuery) -> Reading:
        page = self._page(query.request, query.after)
        wanted, limit = query.filter, min(query.limit, BLOCK)

        def look(seq: int, body: bytes) -> None:
            if admits(wanted, Activity.FromString(body)):
                page.seqs.append(seq)
                page.entries.append(body)

        yield from self._scan(page, wanted, lambda _: 0, look, lambda: len(page.seqs) >= limit)
        self._io.send(console, page)

    def _report(self, console: str, query: pb.ReportQuery) -> Reading:
        page = self._page(query.request, query.after)
        wanted, report = query.filter, Report(query.report, query.period, self._io.plan.timezone)

        def use(block: pb.ActivityBlock) -> int:
            if not spans(wanted, block):
                return 0
            tallies, site = getattr(block, query.report), wanted.site
            for tally in tallies:
                if site in (0, tally.site):
                    report.add(tally)
            return len(tallies) + 1

        def look(_: int, body: bytes) -> None:
            if admits(wanted, call := Activity.FromString(body)):
                report.count(call)

        yield from self._scan(page, wanted, use, look, lambda: len(report) >= 2 * BLOCK)
        page.entries.extend(tally.SerializeToString() for tally in report.tallies())
        self._io.send(console, page)

    def _page(self, request: str, after: int) -> pb.HistoryPage:
        return pb.HistoryPage(request=request, after=after, through=after, last=self._last)

    def _scan(
        self,
        page: pb.HistoryPage,
        wanted: pb.ActivityFilter,
        use: Callable[[pb.ActivityBlock], int],
        look: Callable[[int, bytes], None],
        full: Callable[[], bool],
    ) -> Reading:
        """Move `page.through` on. `use` returns the work it did, or 0 if it needs the records."""
        if page.through >= page.last:
            return
        summaries = yield self._index, page.through // BLOCK, SLICE_BLOCKS
        work = 0
        for offset in range(SLICE_BLOCKS):
            start = page.through
            end = min(start - start % BLOCK + BLOCK, page.last)
            block = None
            if end - start == BLOCK and offset < len(summaries) and summaries[offset] != LOST:
                block = pb.ActivityBlock.FromString(summaries[offset])
            places = candidates(wanted, block) if block else range(end - start)
            if places and block and (done := use(block)):
                work += done
            elif places:
                bodies = yield HISTORY, start + places[0], places[-1] - places[0] + 1
                for place in places:
                    if (body := bodies[place - places[0]]) != LOST:
                        look(start + place + 1, body)
                work += len(places) + len(bodies) // 10
            page.through = end
            if end == page.last or work >= SLICE_WORK or full():
                return

    def _begin(self, answer: Callable[[str, Any], Reading], console: str, query: Any) -> None:
        # An asker repeats itself while it waits. Beginning again would slow a slow machine further.
        if (key := ("query", query.request)) not in self._io.schedule:
            self._run(key, answer(console, query))

    def _run(self, key: Hashable, reading: Reading, bodies: list[bytes] | None = None) -> None:
        # The mark that the query is under way expires, because a read may be dropped.
        self._io.after(key, self._io.timers.heartbeat, lambda: None)
        try:
            history, after, limit = next(reading) if bodies is None else reading.send(bodies)
        except StopIteration:
            return
        self._io.read(history, after, limit, partial(self._run, key, reading))
