"""Tracks each path of each live alert, and tries it again until it is settled.

An alert has a *delivery* for each recipient, and a delivery has a *path* for each of its addresses.
The messages call a recipient that is not a member an *outlet*: a radio group, the fire stations or
the monitor line.

A path always carries all that it has not yet carried. So an update gives it a fresh set of tries,
and nobody is rung twice at once, or hears an alert after its stand-down.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.runtime.core import Io
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import (
    FAILED,
    NOT_COMING,
    REACHED,
    STOPPED,
    TEST,
    TRYING,
    UNCONFIRMED,
    WAITING,
    newest_message,
)

MAX_TRIES = 10
KINDS = ("sip", "notify", "radio", "stations", "monitor", "siren")
FIRST_TRY = 0  # This is the rank of a real alert's first try.


@dataclass(eq=False)
class LiveAlert:
    alert: pb.Alert
    announcer: Announcer
    deliveries: list[pb.Delivery] = field(default_factory=list)
    paths: list[list["LivePath"]] = field(default_factory=list)  # Each delivery has one list.
    changed: set[int] = field(default_factory=set)  # These deliveries await the next flush.
    recorded: bytes = b""  # This is the recording that the journal has.

    @property
    def members(self) -> Iterator[pb.Delivery]:
        return (each for each in self.deliveries if not (each.outlet or each.off_duty))


@dataclass(eq=False)
class LivePath:
    live: LiveAlert
    delivery: pb.Delivery
    record: pb.Path

    @property
    def key(self) -> str:
        return f"{self.delivery.alert}/{self.delivery.index}"

    @property
    def is_answered(self) -> bool:
        """Say whether the member has declined, or has answered since the newest message."""
        seen = max(self.delivery.seen, bool(self.delivery.response))
        return self.delivery.response == NOT_COMING or seen >= newest_message(self.live.alert)

    @property
    def rank(self) -> int:
        """The lowest rank goes first: real before test, and then a first try before a retry."""
        return 2 * (self.live.alert.kind == TEST) + bool(self.record.tries)


class PathDriver(Protocol):
    def send(self, path: LivePath) -> None:
        """Begin a try, or after a restart take up one that was under way."""

    def stop(self, path: LivePath) -> None: ...

    def renew(self, path: LivePath) -> None:
        """Carry a new message, on the try that is under way or by `start_afresh`."""


class PathTracker:
    drivers: Mapping[str, PathDriver]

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
        if not (delivery.off_duty or delivery.called_ms):
            delivery.called_ms = max(live.alert.began_ms, live.alert.escalated_ms)
        live.paths.append([LivePath(live, delivery, record) for record in delivery.paths])
        self.touch(live, delivery.index)
        for path in live.paths[-1]:
            if path.record.state in (WAITING, TRYING) or path.record.jack:
                self._send(path)

    def put_on_duty(self, live: LiveAlert, delivery: pb.Delivery) -> None:
        """Call a member who has come on duty, unless they have answered or called back."""
        delivery.off_duty, delivery.called_ms = False, self._io.wall_ms
        self.touch(live, delivery.index)
        for path in live.paths[delivery.index]:
            if path.record.state == STOPPED and not delivery.response:
                self._set(path, WAITING)
                self._send(path)

    def hold(self, live: LiveAlert) -> None:
        """Stop every try, and leave waiting what is not settled."""
        live.alert.held = True
        for path in (each for paths in live.paths for each in paths):
            self._io.cancel(path)
            self.drivers[path.record.kind].stop(path)
            self.touch(live, path.delivery.index)
            if path.record.state == TRYING:
                self._set(path, WAITING)

    def resume(self, live: LiveAlert) -> None:
        live.alert.held, live.alert.resumed_ms = False, self._io.wall_ms
        self.touch(live)
        for path in (each for paths in live.paths for each in paths):
            if path.record.state == WAITING:
                self._send(path)

    def renew(self, path: LivePath) -> None:
        record = path.record
        record.told = max(record.told, record.state == REACHED)  # An earlier release set none.
        if record.told < newest_message(path.live.alert):
            record.tries, record.pickups = int(record.state == TRYING), 0
            self.touch(path.live, path.delivery.index)
            self.drivers[record.kind].renew(path)

    def start_afresh(self, path: LivePath) -> None:
        self._io.cancel(path)
        path.record.tries = 0
        self._set(path, WAITING, path.record.cause)
        self._send(path)

    def _send(self, path: LivePath) -> None:
        if not path.live.alert.held:
            self.drivers[path.record.kind].send(path)

    def touch(self, live: LiveAlert, index: int | None = None) -> None:
        self.changed[live] = None
        live.changed.update(() if index is None else (index,))

    def trying(self, path: LivePath) -> None:
        path.record.tries += 1
        self._set(path, TRYING, path.record.cause, again=True)

    def reached(self, path: LivePath, told: int = 0) -> None:
        """`told` is the last message that the try carried, if that may not be the newest."""
        self._io.cancel(path)
        record, newest = path.record, newest_message(path.live.alert)
        record.told = max(record.told, told or newest)
        self.touch(path.live, path.delivery.index)
        if record.told < newest:
            self.start_afresh(path)
        elif record.state != REACHED:
            self._counts[REACHED].inc(path.record.kind)
            self._set(path, REACHED)

    def picked_up(self, path: LivePath) -> None:
        if path.record.state not in (REACHED, UNCONFIRMED):
            path.record.pickups += 1
            self._set(path, UNCONFIRMED)

    def listening(self, path: LivePath) -> None:
        """Note that a call which had been settled is hearing a new message."""
        path.record.pickups = 1
        self._set(path, UNCONFIRMED)

    def explain(self, path: LivePath, cause: str) -> None:
        self._set(path, path.record.state, cause)

    def failed(self, path: LivePath, cause: str, for_good: bool = False) -> None:
        record = path.record
        self._counts[FAILED].inc(record.kind)
        last = for_good or record.tries >= MAX_TRIES
        self._io.log(
            f"{'giving up on' if last else 'will try again'} {record.kind}: {cause}",
            "warning",
            alert=path.delivery.alert,
            member=path.delivery.name,
        )
        if last:
            self._set(path, UNCONFIRMED if record.pickups else FAILED, cause)
        else:
            self.wait(path, cause, self._io.timers.alert_retry * record.tries)

    def wait(self, path: LivePath, cause: str, seconds: float) -> None:
        self._set(path, WAITING, cause)
        self._io.after(path, seconds, partial(self._send, path))

    def stop(self, path: LivePath) -> None:
        self._io.cancel(path)
        self.drivers[path.record.kind].stop(path)
        if path.record.state in (WAITING, TRYING):
            self._set(path, UNCONFIRMED if path.record.pickups else STOPPED, path.record.cause)

    def _set(self, path: LivePath, state: str, cause: str = "", again: bool = False) -> None:
        record = path.record
        if again or (record.state, record.cause) != (state, cause):
            record.state, record.cause, record.at_ms = state, cause, int(self._io.wall * 1000)
            self.touch(path.live, path.delivery.index)
