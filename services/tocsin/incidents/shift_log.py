"""The shift log: what the next shift must know. It is only ever added to.

Entries are filed by month, so that a range of dates reads only its own. A second history gives
the time of each id, so that a repeat is known however late it comes.
"""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import partial
from itertools import islice

from tocsin.incidents.cache import HistoryCache, Loader
from tocsin.plan.activity.periods import LATEST_MS
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import DiskFault, Replies
from tocsin.runtime.storage.store import under
from tocsin.runtime.support.pages import one_page
from tocsin.wire import names
from tocsin.wire.lines import ITEM
from tocsin.wire.shift_log import ENDED, NOTE, SHIFT_LOG_TOPIC, STRUCK
from tocsin.wire.shift_log_pb2 import ShiftEntry, ShiftLogState, ShiftOrder, ShiftPage, ShiftQuery

BY_MONTH, BY_ID = "shift-log", "shift-log-ids"  # Their ids are `MONTH/ID` and `ID/`.
MAX_MONTH_ENTRIES, MAX_STANDING = 20_000, 200
_STATE, _STANDING = "shift-log", "standing/"


def month_of(at_ms: int) -> str:
    return f"{datetime.fromtimestamp(min(max(at_ms, 0), LATEST_MS) // 1000, UTC):%Y-%m}"


class ShiftMonth(dict[str, ShiftEntry]):
    """One month's entries by id, each with its marks."""

    def __init__(self, _: str, stored: Mapping[str, bytes]) -> None:
        for body in filter(None, stored.values()):
            self.add(ShiftEntry.FromString(body))

    def add(self, entry: ShiftEntry) -> None:
        if not entry.marks:
            self[entry.id] = entry
        elif marked := self.get(entry.marks):  # It may have been lost to damage.
            mark = marked.struck if entry.kind == STRUCK else marked.ended
            mark.at_ms, mark.reason = entry.at_ms, entry.text
            mark.by, mark.position = entry.by, entry.position


class ShiftLog:
    def __init__(self, io: Io, loader: Loader) -> None:
        self._io, self._state = io, ShiftLogState()
        self._months = HistoryCache(BY_MONTH, ShiftMonth)
        self._ids = HistoryCache(
            BY_ID, lambda _, stored: [*map(ShiftEntry.FromString, filter(None, stored.values()))]
        )
        self._standing: dict[str, ShiftEntry] = {}
        self._feed = Feed(io, SHIFT_LOG_TOPIC, quiet=True)
        self._replies = Replies(
            io, ShiftOrder, self._decide, promise=True, on_disk_fault=DiskFault.REFUSE
        )
        hear, report = self._replies.hear, self._report
        io.on(ShiftOrder, lambda by, ask: loader.run((by, ask.request), partial(hear, by, ask)))
        io.on(ShiftQuery, lambda by, ask: loader.run((by, ask.request), partial(report, by, ask)))

    def start(self, state: Mapping[str, bytes]) -> None:
        self._state = ShiftLogState.FromString(state.get(_STATE, b""))
        self._standing = {k: ShiftEntry.FromString(b) for k, b in under(_STANDING, state).items()}
        self._feed.set(ITEM, self._state.SerializeToString())

    def flush(self) -> None:
        self._replies.flush(self._feed)

    def add(self, entry: ShiftEntry, most: int) -> None:
        """Like any handler's, this may raise `NotLoadedError` before it has changed anything."""
        name = month_of(entry.at_ms)
        month = self._months.get(name)
        if entry.id in month:
            return
        if len(month) >= most:
            raise RefusedError("too_many", f"the shift log has {most:,} entries for {name}")
        if entry.standing and len(self._standing) >= MAX_STANDING:
            raise RefusedError("too_many", f"{MAX_STANDING} entries are standing; end some")
        entry.seq = self._state.entries = self._state.entries + 1
        if name not in self._state.months:
            self._state.months.append(name)
        self._store(name, entry)
        if entry.standing:
            self._standing[entry.id] = entry
            self._io.put(_STANDING + entry.id, entry.SerializeToString())

    def _store(self, month: str, entry: ShiftEntry) -> None:
        io, entry.entered_ms = self._io, self._io.wall_ms
        io.append(BY_MONTH, f"{month}/{entry.id}", entry)
        self._months.get(month).add(entry)
        stub = ShiftEntry(at_ms=entry.at_ms, digest=entry.digest)
        io.append(BY_ID, f"{entry.id}/", stub)
        if (stubs := self._ids.if_loaded(entry.id)) is not None:
            stubs.append(stub)
        io.put(_STATE, body := self._state.SerializeToString())
        self._feed.set(ITEM, body)

    def _find(self, entry_id: str) -> ShiftEntry | None:
        stubs = self._ids.get(entry_id) if names.VALID.fullmatch(entry_id) else []
        return self._months.get(month_of(stubs[0].at_ms)).get(entry_id) if stubs else None

    def _decide(self, order: ShiftOrder) -> None:
        entry, now_ms = order.entry, self._io.wall_ms
        _check_form(entry)
        if earlier := self._ids.get(entry.id):
            if earlier[0].digest != entry.digest:
                raise RefusedError("key_reused", "that Idempotency-Key was used for another change")
            return
        entry.at_ms = min(entry.at_ms or now_ms, now_ms)
        if entry.kind == NOTE:
            self.add(entry, MAX_MONTH_ENTRIES)
        else:
            self._mark(entry)

    def _mark(self, mark: ShiftEntry) -> None:
        if not (entry := self._find(mark.marks)):
            raise RefusedError("no_such_entry", "the shift log has no such entry")
        if mark.kind == STRUCK and entry.kind != NOTE:
            raise RefusedError("cannot_strike", "the system made this entry; add a correction")
        if mark.kind == ENDED and not entry.standing:
            raise RefusedError("not_standing", "only a standing entry can be ended")
        if entry.HasField("struck") or (mark.kind == ENDED and entry.HasField("ended")):
            return
        mark.at_ms = max(mark.at_ms, entry.at_ms)
        self._state.marks += 1
        self._store(month_of(entry.at_ms), mark)
        if self._standing.pop(entry.id, None):
            self._io.put(_STANDING + entry.id, None)

    def _report(self, console: str, query: ShiftQuery) -> None:
        page = ShiftPage(request=query.request)
        if query.id:
            page.entries.extend(filter(None, [self._find(query.id)]))
        elif query.standing:
            _fill(page, query, self._standing.values())
        else:
            # One page has one month at most, so that no answer waits for many reads.
            end_ms = query.end_ms - (not query.end_seq)
            first, last = month_of(query.start_ms), month_of(end_ms) if query.end_ms else "~"
            if months := sorted(each for each in self._state.months if first <= each <= last):
                _fill(page, query, self._months.get(months[-1]).values())
                if len(months) > 1 and not page.end_ms:
                    began = datetime.strptime(months[-1], "%Y-%m").replace(tzinfo=UTC)
                    page.end_ms = int(began.timestamp()) * 1000
        self._io.send(console, page)


def _fill(page: ShiftPage, query: ShiftQuery, entries: Iterable[ShiftEntry]) -> None:
    def is_wanted(entry: ShiftEntry) -> bool:
        is_before = not query.end_ms or (entry.at_ms, entry.seq) < (query.end_ms, query.end_seq)
        is_kind = not query.kinds or entry.kind in query.kinds
        return is_before and is_kind and entry.at_ms >= query.start_ms

    wanted = sorted(filter(is_wanted, entries), key=lambda e: (e.at_ms, e.seq), reverse=True)
    page.entries.extend(one_page(islice(wanted, query.limit or None), ShiftEntry.ByteSize))
    if len(page.entries) < len(wanted):
        page.end_ms, page.end_seq = page.entries[-1].at_ms, page.entries[-1].seq


def _check_form(entry: ShiftEntry) -> None:
    """A console has checked what a person typed. This keeps a faulty one from spoiling the log."""
    is_note = entry.kind == NOTE and entry.text and not entry.marks
    is_mark = entry.kind in (STRUCK, ENDED) and entry.marks
    is_marked = entry.HasField("struck") or entry.HasField("ended")
    if (
        is_marked
        or entry.at_ms < 0
        or not (names.VALID.fullmatch(entry.id) and (is_note or is_mark))
    ):
        raise RefusedError("malformed", "the order is not one that this release knows")
