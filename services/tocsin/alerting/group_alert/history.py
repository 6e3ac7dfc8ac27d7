"""Stores the alerts that have ended, and looks them up.

A filed alert is never rewritten. A late arrival is a *correction*: the member's new delivery, in a
history of its own, which is laid over the alert whenever that is read.
"""

from collections.abc import Callable, Mapping
from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.storage.store import LOST, under
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.attendance_pb2 import Recount
from tocsin.wire.manager_pb2 import HistoryPage

SUMMARIES, WHOLE = "alerts", "deliveries"  # The two histories number their entries alike.
CORRECTIONS = "corrections"  # An entry's id is its alert's number, a slash and its own number.
RECENT, MAX_INDEXED, PAGE = 30, 200_000, 100
MAX_CORRECTIONS = 5000  # One alert may have this many.
INDEX, _RECENT, _RECOUNT = "filed/", "recent/", "recount/"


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
        self._recounts: dict[int, bytes] = {}
        # A crew arrives together, so the alert that was corrected last is kept, by its number.
        self._corrected: dict[int, bytes] = {}

    def __contains__(self, alert: str) -> bool:
        return alert in self._index

    def start(self, state: Mapping[str, bytes]) -> None:
        rows = ((body.decode().split(), name) for name, body in under(INDEX, state).items())
        for (seq, fingerprint), name in sorted(rows, key=lambda row: int(row[0][0])):
            self._index[name] = int(seq), fingerprint
        self._last = self._io.ends.get(WHOLE, 0)
        self._recounts = {int(seq): body for seq, body in under(_RECOUNT, state).items()}
        recent = under(_RECENT, state)
        for name in sorted(recent, key=self._index.__getitem__):
            self._recent[name] = None
            self._feed.set(name, recent[name])

    def fingerprint(self, alert: str) -> str:
        return self._index[alert][1]

    def add(self, alert: pb.Alert, fingerprint: str) -> None:
        io, name, short = self._io, alert.id, summary(alert)
        self._last += 1
        self._index[name] = self._last, fingerprint
        self._unstored = {n: each for n, each in self._unstored.items() if self._is_unstored(n)}
        self._unstored[self._last] = alert
        io.append(SUMMARIES, f"{self._last}", short)
        io.append(WHOLE, f"{self._last}", alert)
        io.put(INDEX + name, f"{self._last} {fingerprint}".encode())
        if alert.only:  # Members' own tests must not push real alerts out of the recent ones.
            self._feed.set(name, None)
        else:
            self._recent[name] = None
            self._show(name, short.SerializeToString())
        if len(self._recent) > RECENT:
            del self._recent[oldest := next(iter(self._recent))]
            self._show(oldest, None)
        if len(self._index) > MAX_INDEXED:
            seq, _ = self._index.pop(oldest := next(iter(self._index)))
            io.put(INDEX + oldest, None)
            if self._recounts.pop(seq, None):
                io.put(f"{_RECOUNT}{seq}", None)

    def check_room(self, alert: str) -> None:
        if self._recount(self._index[alert][0]).corrections >= MAX_CORRECTIONS:
            raise RefusedError("too_many", f"an alert may be corrected {MAX_CORRECTIONS} times")

    def correct(self, alert: pb.Alert, delivery: pb.Delivery) -> None:
        """Store a change to an alert that `find` has just given, and that has been recounted."""
        seq = self._index[alert.id][0]
        number = self._recount(seq).corrections + 1
        recount = Recount(corrections=number, turnout=alert.turnout, skills=alert.skills)
        self._recounts[seq] = recount.SerializeToString()
        self._corrected = {seq: alert.SerializeToString()}
        self._io.append(CORRECTIONS, f"{seq}/{number}", delivery)
        self._io.put(f"{_RECOUNT}{seq}", self._recounts[seq])
        if alert.id in self._recent:
            self._show(alert.id, summary(alert).SerializeToString())

    def find(self, alert: str, then: Callable[[pb.Alert | None], object]) -> None:
        self.read(self._index[alert][0], lambda found, _: then(found))

    def read(self, seq: int, then: Callable[[pb.Alert | None, int], object]) -> None:
        """Give an alert as corrected, or None if it is lost, and how many corrections are lost."""

        def read(bodies: list[bytes]) -> None:
            if not bodies or bodies[0] == LOST:
                then(None, 0)
            elif seq in self._recounts or seq <= self._last - MAX_INDEXED:
                alert = pb.Alert.FromString(bodies[0])
                self._io.look_up(CORRECTIONS, f"{seq}", partial(lay_over, alert))
            else:
                then(pb.Alert.FromString(bodies[0]), 0)

        def lay_over(alert: pb.Alert, corrections: dict[str, bytes]) -> None:
            sound = [body for body in corrections.values() if body != LOST]
            for delivery in map(pb.Delivery.FromString, sound):
                alert.deliveries[delivery.index].CopyFrom(delivery)
            made = max(self._recount(seq).corrections, len(corrections))
            then(self._recounted(seq, alert), made - len(sound))

        if body := self._corrected.get(seq):
            then(pb.Alert.FromString(body), 0)
        elif self._is_unstored(seq):
            read([self._unstored[seq].SerializeToString()])
        else:
            self._io.read(WHOLE, seq - 1, 1, read)

    def unstored(self) -> list[pb.Alert]:
        return [alert for seq, alert in self._unstored.items() if self._is_unstored(seq)]

    def page(self, console: str, query: pb.AlertQuery) -> None:
        def read(bodies: list[bytes]) -> None:
            for at, (seq, body) in enumerate(enumerate(bodies, query.after + 1)):
                if seq in self._recounts and body != LOST:
                    bodies[at] = self._recounted(seq, pb.Alert.FromString(body)).SerializeToString()
            self._io.send(console, HistoryPage(request=query.request, entries=bodies))

        self._io.read(SUMMARIES, query.after, min(query.limit, PAGE), read)

    def _recount(self, seq: int) -> Recount:
        return Recount.FromString(self._recounts.get(seq, b""))

    def _recounted(self, seq: int, alert: pb.Alert) -> pb.Alert:
        if (recount := self._recount(seq)).corrections:
            alert.turnout.CopyFrom(recount.turnout)
            del alert.skills[:]
            alert.skills.extend(recount.skills)
        return alert

    def _is_unstored(self, seq: int) -> bool:
        return seq > max(self._io.ends.get(WHOLE, 0), self._last - RECENT)

    def _show(self, name: str, body: bytes | None) -> None:
        self._io.put(_RECENT + name, body)
        self._feed.set(name, body)
