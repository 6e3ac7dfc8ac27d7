"""Gives a console the filed alerts of a period, in pages too small to hold up an alert."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from tocsin.alerting.group_alert.alerts import Alerts
from tocsin.alerting.group_alert.history import SUMMARIES
from tocsin.alerting.group_alert.spans import BLOCK, FiledSpans, may_be_within
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import LOST
from tocsin.wire.alerting_pb2 import Alert
from tocsin.wire.attendance_pb2 import AttendancePage, AttendanceQuery

PAGE_BYTES = 200_000  # Only a page of one alert is larger.
PAGE_SECONDS = 0.05  # Each read waits its turn with the commits, and the console soon asks again.


@dataclass
class _PageInHand:
    console: str
    query: AttendanceQuery
    page: AttendancePage
    due: float
    through: int = 0  # This is the last alert of the block that is being read.
    size: int = 0
    # Each has an alert's number, and whether it would count against the period if it were lost.
    wanted: deque[tuple[int, bool]] = field(default_factory=deque)


def _is_wanted(query: AttendanceQuery, alert: Alert) -> bool:
    return (
        query.from_ms <= alert.began_ms < query.to_ms
        and query.kind in ("", alert.kind)
        and query.group in ("", *alert.groups)
        and not alert.only
    )


class AttendancePages:
    def __init__(self, io: Io, alerts: Alerts) -> None:
        self._io, self._alerts, self._spans = io, alerts, FiledSpans(io)
        io.on(AttendanceQuery, self._on_query)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._spans.start(state)

    def _on_query(self, console: str, query: AttendanceQuery) -> None:
        io, page = self._io, AttendancePage(request=query.request)
        page.went_back = query.from_ms < io.went_back_ms and not self._spans.has_one_in(
            query.to_ms, io.went_back_ms
        )
        hand = _PageInHand(console, query, page, io.now + PAGE_SECONDS)
        first = min(query.after, io.ends.get(SUMMARIES, 0)) // BLOCK
        block = self._spans.next_block(first, query.from_ms, query.to_ms)
        io.read(SUMMARIES, block * BLOCK, BLOCK, partial(self._choose, hand, block))

    def _choose(self, hand: _PageInHand, block: int, bodies: list[bytes]) -> None:
        query, (before, after) = hand.query, self._spans.around(block)
        summaries = [None if body == LOST else Alert.FromString(body) for body in bodies]
        for at, summary in enumerate(summaries):
            seq = block * BLOCK + at + 1
            if summary is not None:
                before = summary.began_ms
                # A journal that still has a later alert cannot have lost one of this period.
                hand.page.went_back &= not query.to_ms <= before < self._io.went_back_ms
                if seq > query.after and _is_wanted(query, summary):
                    hand.wanted.append((seq, True))
            elif seq > query.after:
                later = next((each.began_ms for each in summaries[at:] if each), after)
                hand.wanted.append((seq, may_be_within(before, later, query.from_ms, query.to_ms)))
        hand.through = block * BLOCK + len(bodies)
        self._read_next(hand)

    def _read_next(self, hand: _PageInHand) -> None:
        if hand.wanted:
            self._alerts.history.read(hand.wanted[0][0], partial(self._add, hand))
        else:
            self._send(hand)

    def _add(self, hand: _PageInHand, alert: Alert | None, lost_corrections: int) -> None:
        if alert is None:
            hand.page.lost += hand.wanted[0][1]
        elif _is_wanted(hand.query, alert):
            hand.size += alert.ByteSize()
            if hand.size > PAGE_BYTES and hand.page.alerts:
                self._send(hand)
                return
            hand.page.alerts.append(alert)
            hand.page.lost += lost_corrections
        hand.wanted.popleft()
        if hand.size > PAGE_BYTES / 2 or self._io.now > hand.due:
            self._send(hand)
        else:
            self._read_next(hand)

    def _send(self, hand: _PageInHand) -> None:
        through = hand.wanted[0][0] - 1 if hand.wanted else hand.through
        if 0 < through < self._io.ends.get(SUMMARIES, 0):
            hand.page.through = through
        else:
            live = (each.alert for each in self._alerts.live.values())
            unfiled = (*live, *self._alerts.history.unstored())
            hand.page.under_way = sum(_is_wanted(hand.query, each) for each in unfiled)
        self._io.send(hand.console, hand.page)
