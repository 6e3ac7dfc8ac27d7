"""Stores the alerts that have ended, and looks them up."""

from collections.abc import Callable, Mapping

from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.storage.store import LOST, under
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.manager_pb2 import HistoryPage

SUMMARIES, WHOLE = "alerts", "deliveries"  # The two histories number their entries alike.
RECENT, MAX_INDEXED, PAGE = 30, 200_000, 100
INDEX, _RECENT = "filed/", "recent/"


def summary(alert: pb.Alert) -> pb.Alert:
    short = pb.Alert.FromString(alert.SerializeToString())
    short.ClearField("deliveries")
    return short


class AlertHistory:
    def __init__(self, io: Io, feed: Feed) -> None:
        self._io, self._feed = io, feed
        # This has each alert's entry number, and the fingerprint that tells a repeat of it.
        self._index: dict[str, tuple[int, str]] = {}
        self._recent: dict[str, None] = {}
        # The latest alerts are kept here, by number, in case the disk fails.
        self._unstored: dict[int, pb.Alert] = {}
        self._last = 0

    def __contains__(self, alert: str) -> bool:
        return alert in self._index

    def start(self, state: Mapping[str, bytes]) -> None:
        rows = ((body.decode().split(), name) for name, body in under(INDEX, state).items())
        for (seq, fingerprint), name in sorted(rows, key=lambda row: int(row[0][0])):
            self._index[name] = int(seq), fingerprint
        self._last = self._io.ends.get(WHOLE, 0)
        recent = under(_RECENT, state)
        for name in sorted(recent, key=self._index.__getitem__):
            self._recent[name] = None
            self._feed.set(name, recent[name])

    def fingerprint(self, alert: str) -> str:
        return self._index[alert][1]

    def add(self, alert: pb.Alert, fingerprint: str) -> None:
        io, name, short = self._io, alert.id, summary(alert)
        self._last += 1
        self._index[name], self._recent[name] = (self._last, fingerprint), None
        self._unstored = {n: each for n, each in self._unstored.items() if self._is_unstored(n)}
        self._unstored[self._last] = alert
        io.append(SUMMARIES, f"{self._last}", short)
        io.append(WHOLE, f"{self._last}", alert)
        io.put(INDEX + name, f"{self._last} {fingerprint}".encode())
        self._show(name, short.SerializeToString())
        if len(self._recent) > RECENT:
            del self._recent[oldest := next(iter(self._recent))]
            self._show(oldest, None)
        if len(self._index) > MAX_INDEXED:
            del self._index[oldest := next(iter(self._index))]
            io.put(INDEX + oldest, None)

    def find(self, alert: str, then: Callable[[pb.Alert | None], object]) -> None:
        def read(bodies: list[bytes]) -> None:
            for body in bodies:
                then(None if body == LOST else pb.Alert.FromString(body))

        if self._is_unstored(seq := self._index[alert][0]):
            read([self._unstored[seq].SerializeToString()])
        else:
            self._io.read(WHOLE, seq - 1, 1, read)

    def page(self, console: str, query: pb.AlertQuery) -> None:
        def read(bodies: list[bytes]) -> None:
            self._io.send(console, HistoryPage(request=query.request, entries=bodies))

        self._io.read(SUMMARIES, query.after, min(query.limit, PAGE), read)

    def _is_unstored(self, seq: int) -> bool:
        return seq > max(self._io.ends.get(WHOLE, 0), self._last - RECENT)

    def _show(self, name: str, body: bytes | None) -> None:
        self._io.put(_RECENT + name, body)
        self._feed.set(name, body)
