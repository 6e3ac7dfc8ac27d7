"""Boxes that are lifted while their line group is down. Their edges tell the boards directly."""

from collections.abc import Callable, Iterator

from tocsin.plan.model.lines import LineSet
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed, View
from tocsin.wire import names
from tocsin.wire.lines import LIFTS_TOPIC, lift_id
from tocsin.wire.reporting_pb2 import Lift, Loop

LISTED_AFTER_RETRIES = 2  # The delay keeps an ordinary call from being listed here first.
LONGEST_WAIT_MS = 86_400_000
UNROUTED_LINE = -1  # A box that the plan does not list reaches every headquarters of its set.


def is_for_police(io: Io, loop: Loop) -> bool:
    """In a town with no fire headquarters, every call is for the police."""
    return loop.police or all(hq.service == "police" for hq in io.plan.headquarters)


class LiftFeed:
    """An edge uses this to state the lifts that no line group has answered."""

    def __init__(self, io: Io) -> None:
        self._io = io
        self._feed = Feed(io, LIFTS_TOPIC, quiet=True)
        self.flush: Callable[[], None] = self._feed.flush
        # This has each waiting box's loop as it is listed, or no bytes until it is listed.
        self._unheard: dict[str, bytes] = {}

    def lifted(self, box: str) -> bool:
        """Say whether a wait begins. A caller who tries again has waited since the first lift."""
        is_first = box not in self._unheard
        self._unheard.setdefault(box, b"")
        return is_first

    def heard(self, box: str) -> None:
        if self._unheard.pop(box, None):
            self._feed.set(box, None)

    def offered(self, loop: Loop, line_set: str) -> Loop:
        """Return the loop to send, with the time that its caller has waited so far."""
        io = self._io
        waited_ms = io.wall_ms - loop.lifted_ms if loop.lift and loop.lifted_ms else 0
        if waited_ms < io.timers.retry * 1000 / 2:
            return loop
        is_late = waited_ms >= LISTED_AFTER_RETRIES * io.timers.retry * 1000 - 1
        if is_late and self._unheard.get(loop.box) not in (None, loop.SerializeToString()):
            self._list(loop, io.plan.line_set(line_set))
        dated = Loop(waited_ms=min(waited_ms, LONGEST_WAIT_MS))
        dated.MergeFrom(loop)
        return dated

    def _list(self, loop: Loop, lines: LineSet) -> None:
        io, police = self._io, is_for_police(self._io, loop)
        line = lines.lines.get(loop.box, UNROUTED_LINE)
        lift = Lift(
            id=lift_id(lines.name, loop),
            loop=loop,
            police=police,
            appearances=[hq.name for hq in lines.serving(line, "police" if police else "fire")],
        )
        if not self._unheard[loop.box]:
            text = f"shown as unconfirmed: {names.line_group(lines.name)} has not answered"
            io.log(text, "warning", box=loop.box)
        self._unheard[loop.box] = loop.SerializeToString()
        self._feed.set(loop.box, lift.SerializeToString())


class LiftView:
    """This shows every edge's unconfirmed lifts, even while the edge is down, as callers wait."""

    def __init__(self, io: Io, on_change: Callable[[str], object] = lambda _: None) -> None:
        """`on_change` gets a lift's id."""
        self._on_change = on_change
        self._by_id: dict[str, Lift] = {}
        edges = (edge for edge in (names.FIELD, names.SIP) if edge in io.roster)
        self._views = [View(io, edge, Lift, self._on_lift, LIFTS_TOPIC) for edge in edges]

    def __iter__(self) -> Iterator[Lift]:
        return iter(self._by_id.values())

    def get(self, lift_id: str) -> Lift | None:
        return self._by_id.get(lift_id)

    def taken(self, box: str) -> None:
        """Drop a box's lift once its line group shows the call, as its edge may have died."""
        for view in self._views:
            if (lift := view.items.get(box)) and self._by_id.pop(lift.id, None):
                self._on_change(lift.id)

    def _on_lift(self, old: Lift | None, new: Lift | None) -> None:
        if old and self._by_id.pop(old.id, None):
            self._on_change(old.id)
        if new:
            self._by_id[new.id] = new
            self._on_change(new.id)
