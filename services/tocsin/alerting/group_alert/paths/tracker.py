"""Each path to each member: tried, waited on, and tried again until it is settled."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.runtime.core import Io
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import FAILED, REACHED, STOPPED, TEST, TRYING, UNCONFIRMED, WAITING

MAX_TRIES = 10
KINDS = ("sip", "notify", "radio", "stations", "monitor")
FIRST_TRY = 0  # the rank of a real alert's


@dataclass(eq=False)
class LiveAlert:
    alert: pb.Alert
    announcer: Announcer
    deliveries: list[pb.Delivery] = field(default_factory=list)
    tracks: list[list["LivePath"]] = field(default_factory=list)  # by delivery
    changed: set[int] = field(default_factory=set)  # deliveries, since the last flush
    recorded: bytes = b""  # as stored

    @property
    def members(self) -> Iterator[pb.Delivery]:
        return (each for each in self.deliveries if not (each.outlet or each.off_duty))


@dataclass(eq=False)
class LivePath:
    live: LiveAlert
    delivery: pb.Delivery
    path: pb.Path

    @property
    def rank(self) -> int:
        """Of its next try, lowest first: real before test, and a first try before any retry."""
        return 2 * (self.live.alert.kind == TEST) + bool(self.path.tries)


class PathDriver(Protocol):
    def send(self, track: LivePath) -> None:
        """Begin a try, or after a restart take up one that was under way."""

    def stop(self, track: LivePath) -> None: ...


class PathTracker:
    couriers: Mapping[str, PathDriver]

    def __init__(self, io: Io) -> None:
        self._io = io
        self.changed: dict[LiveAlert, None] = {}
        help_ = "Tries to reach a member or an outlet that {}, by path"
        self._counts = {
            result: io.metrics.counter(
                f"tocsin_alert_{result}_total", help_.format(verb), "path", KINDS
            )
            for result, verb in ((REACHED, "got through"), (FAILED, "failed"))
        }

    def add(self, live: LiveAlert, delivery: pb.Delivery) -> None:
        live.deliveries.append(delivery)
        live.tracks.append([LivePath(live, delivery, path) for path in delivery.paths])
        self.touch(live, delivery.index)
        for track in live.tracks[-1]:
            if track.path.state in (WAITING, TRYING) or track.path.jack:
                self.couriers[track.path.kind].send(track)

    def put_on_duty(self, live: LiveAlert, delivery: pb.Delivery) -> None:
        """One who has answered or called back already is not called."""
        delivery.off_duty = False
        self.touch(live, delivery.index)
        for track in live.tracks[delivery.index]:
            if track.path.state == STOPPED and not delivery.response:
                self._set(track, WAITING)
                self.couriers[track.path.kind].send(track)

    def touch(self, live: LiveAlert, index: int | None = None) -> None:
        self.changed[live] = None
        live.changed.update(() if index is None else (index,))

    def trying(self, track: LivePath) -> None:
        track.path.tries += 1
        self._set(track, TRYING, track.path.cause, again=True)

    def reached(self, track: LivePath) -> None:
        self._io.cancel(track)
        if track.path.state != REACHED:
            self._counts[REACHED].inc(track.path.kind)
            self._set(track, REACHED)

    def picked_up(self, track: LivePath) -> None:
        if track.path.state not in (REACHED, UNCONFIRMED):
            track.path.pickups += 1
            self._set(track, UNCONFIRMED)

    def explain(self, track: LivePath, cause: str) -> None:
        self._set(track, track.path.state, cause)

    def failed(self, track: LivePath, cause: str, for_good: bool = False) -> None:
        path = track.path
        self._counts[FAILED].inc(path.kind)
        last = for_good or path.tries >= MAX_TRIES
        self._io.log(
            f"{'giving up on' if last else 'will try again'} {path.kind}: {cause}",
            "warning",
            alert=track.delivery.alert,
            member=track.delivery.name,
        )
        if last:
            self._set(track, UNCONFIRMED if path.pickups else FAILED, cause)
        else:
            self.wait(track, cause, self._io.timers.alert_retry * path.tries)

    def wait(self, track: LivePath, cause: str, seconds: float) -> None:
        self._set(track, WAITING, cause)
        self._io.after(track, seconds, partial(self.couriers[track.path.kind].send, track))

    def stop(self, track: LivePath) -> None:
        self._io.cancel(track)
        self.couriers[track.path.kind].stop(track)
        if track.path.state in (WAITING, TRYING):
            self._set(track, UNCONFIRMED if track.path.pickups else STOPPED, track.path.cause)

    def _set(self, track: LivePath, state: str, cause: str = "", again: bool = False) -> None:
        path = track.path
        if again or (path.state, path.cause) != (state, cause):
            path.state, path.cause, path.at_ms = state, cause, int(self._io.wall * 1000)
            self.touch(track.live, track.delivery.index)
