"""Takes orders to sound the sirens, from consoles and alerts, and states what came of each.

An order is stored before it sounds, so that no repeat of it can sound after a restart.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from tocsin.alerting.fire_line.sirens import SirenControl, SirenRun, code_spans
from tocsin.clients.incidents import report
from tocsin.runtime.clocks import ClockJump
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import DiskFault, Replies
from tocsin.runtime.storage.store import under
from tocsin.wire.alerts import FAILED, STOPPED, UNCONFIRMED
from tocsin.wire.incidents import SIREN
from tocsin.wire.incidents_pb2 import IncidentEvent
from tocsin.wire.sirens import (
    CUT_SHORT,
    FINISHED,
    LONGEST_SOUNDING_SECONDS,
    SILENCED,
    SOUND,
    SOUNDED,
    SOUNDINGS_TOPIC,
    STARTING,
    STOP,
)
from tocsin.wire.sirens_pb2 import SirenOrder, SirenResult, Sounding

MAX_UNDER_WAY = 50
SHOWN, REMEMBERED = 50, 1000  # This many of the newest are stated, and this many are stored.
MAX_GROUPS, MAX_BLASTS = 6, 9
_KEY = "sounding/"
_LATE = "the order came too late"


@dataclass(eq=False)
class _Order:
    """This is a sounding that is under way, or whose sirens may still answer."""

    sounding: Sounding
    run: SirenRun
    start_by: float
    started_at: float | None = None  # It is None until the order is stored.


class Soundings:
    def __init__(self, io: Io, sirens: SirenControl) -> None:
        self._io, self._sirens = io, sirens
        self._known: dict[str, Sounding] = {}  # The oldest is first.
        self._open: dict[str, _Order] = {}
        self._shown: dict[str, bytes] = {}
        self._silenced: tuple[float, str] | None = None  # This is when, and by whom.
        self._feed = Feed(io, SOUNDINGS_TOPIC, quiet=True)
        self._replies = Replies(
            io, SirenOrder, self._decide, promise=True, on_disk_fault=DiskFault.WARN
        )
        io.on_clock_jump(self._redate)

    def start(self, state: Mapping[str, bytes]) -> None:
        saved = map(Sounding.FromString, under(_KEY, state).values())
        self._known = {each.id: each for each in sorted(saved, key=lambda each: each.began_ms)}
        cause = f"{self._io.name} stopped while it should have sounded"
        for sounding in self._known.values():
            stored = sounding.SerializeToString()
            for siren in sounding.sirens:
                if siren.result == STARTING or (not sounding.end and siren.result != FAILED):
                    self._sirens.fail(cause, [siren.name])
                    self._fail(sounding, siren, cause)
            if not sounding.end:
                self._end(sounding, CUT_SHORT)
            self._shown[sounding.id] = stored
            self._feed.set(sounding.id, stored)
            self._save(sounding)
        self._forget_oldest()

    def silence(self, by: str) -> None:
        self._silenced = self._io.now, by
        for order in self._open.values():
            self._stop(order, by)

    def review(self) -> None:
        """Call this whenever a siren's feedback may have changed."""
        for order in self._open.values():
            if order.started_at is not None:
                self._judge(order, order.started_at)

    def begin_stored(self) -> None:
        """Call this in the core's flush, which runs only between commits or on a failing disk."""
        io = self._io
        for name, order in self._open.items():
            is_stored = _KEY + name not in io.writes.state
            if order.started_at is None and not order.sounding.end:
                if io.now > order.start_by:
                    self._give_up(order.sounding, _LATE)
                elif is_stored or io.disk_fault:
                    self._begin(order)

    def flush(self) -> None:
        for name, order in list(self._open.items()):
            sounding = order.sounding
            if sounding.end and all(each.result != STARTING for each in sounding.sirens):
                del self._open[name]
            self._save(sounding)
        self._replies.flush(self._feed)

    def _decide(self, order: SirenOrder) -> None:
        asked = order.sounding
        if order.action == STOP:
            if under_way := self._open.get(asked.id):
                self._stop(under_way, asked.by)
            return
        if order.action != SOUND or not _is_bounded(asked):
            raise RefusedError("bad_order", "that is no order to sound for a bounded time")
        if known := self._known.get(asked.id):
            if _asked(known) != _asked(asked):
                raise RefusedError("key_reused", "that Idempotency-Key was used for another order")
        elif len(self._open) >= MAX_UNDER_WAY:
            raise RefusedError("too_many", f"{MAX_UNDER_WAY} soundings are under way")
        else:
            self._take(asked, order.waited_ms / 1000)

    def _take(self, asked: Sounding, waited: float) -> None:
        io, timers = self._io, self._io.timers
        sounding = self._known[asked.id] = Sounding(
            id=asked.id, ms=asked.ms, blasts=asked.blasts, by=asked.by, began_ms=io.wall_ms
        )
        sounding.incident, sounding.alert, sounding.group = asked.incident, asked.alert, asked.group
        for siren in asked.sirens:
            result = sounding.sirens.add(name=siren.name, result=STARTING)
            if siren.name not in self._sirens.states:
                self._fail(sounding, result, "the plan has no such siren")
        spans = code_spans(asked.blasts, timers.blast) or [(0, asked.ms / 1000)]
        sounding.ends_ms = io.wall_ms + round(spans[-1][1] * 1000)
        run = SirenRun({each.name for each in asked.sirens}, spans, bool(asked.blasts))
        start_by = io.now + timers.disk_stall + timers.command_life
        order = self._open[asked.id] = _Order(sounding, run, start_by)
        if waited > timers.siren_wait:
            self._give_up(sounding, _LATE)
        elif self._silenced and self._silenced[0] > io.now - waited:
            self._stop(order, self._silenced[1])
        self._save(sounding)
        self._forget_oldest()

    def _forget_oldest(self) -> None:
        ended = [name for name in self._known if name not in self._open]
        for name in ended[:-SHOWN]:
            if self._shown.pop(name, None):
                self._feed.set(name, None)
        for name in ended[:-REMEMBERED]:
            del self._known[name]
            self._io.put(_KEY + name, None)

    def _begin(self, order: _Order) -> None:
        io, sounding = self._io, order.sounding
        order.started_at = io.now
        self._sirens.play(order.run, sounding.by)
        self._report(sounding, order.run.how, sounding.by, *(each.name for each in sounding.sirens))
        io.after(("judge", sounding.id), io.timers.siren_feedback, lambda: None)

    def _judge(self, order: _Order, started_at: float) -> None:
        sounding = order.sounding
        overdue = ("judge", sounding.id) not in self._io.schedule
        if not (sounding.end or order.run.spans):
            self._end(sounding, FINISHED)
        for result in sounding.sirens if sounding.end != SILENCED else ():
            if (siren := self._sirens.by_name.get(result.name)) is None:
                continue
            if siren.has_started(started_at):
                if result.result != SOUNDED:
                    result.result, result.cause = (
                        UNCONFIRMED if siren.doubt else SOUNDED,
                        siren.doubt,
                    )
            elif result.result == STARTING:
                if overdue:
                    self._fail(sounding, result, siren.why_silent)
            elif siren.state.failed and not sounding.end:
                self._fail(sounding, result, siren.state.failed)

    def _fail(self, sounding: Sounding, siren: SirenResult, cause: str) -> None:
        """A siren that has been heard to sound stays so, with the cause of its early stop."""
        if siren.result != FAILED and not (siren.result == SOUNDED and siren.cause):
            self._report(sounding, FAILED, "", f"{siren.name} ({cause})")
        siren.result, siren.cause = SOUNDED if siren.result == SOUNDED else FAILED, cause

    def _give_up(self, sounding: Sounding, cause: str) -> None:
        self._io.log(f"an order of {sounding.by} does not sound: {cause}", "warning")
        for siren in sounding.sirens:
            self._fail(sounding, siren, cause)
        self._end(sounding, CUT_SHORT)

    def _stop(self, order: _Order, by: str) -> None:
        sounding = order.sounding
        if sounding.end:
            return
        self._io.log(f"the sounding of {sounding.by} is silenced by {by}")
        self._sirens.stop(order.run)
        self._end(sounding, SILENCED)
        sounding.ended_by = by
        for siren in (each for each in sounding.sirens if each.result == STARTING):
            siren.result, siren.cause = STOPPED, f"silenced by {by}"
        self._report(sounding, "silence", by, *(each.name for each in sounding.sirens))

    def _end(self, sounding: Sounding, how: str) -> None:
        sounding.end, sounding.ends_ms = how, min(sounding.ends_ms, self._io.wall_ms)

    def _report(self, sounding: Sounding, detail: str, by: str, *sirens: str) -> None:
        event = IncidentEvent(kind=SIREN, by=by, detail=detail, name=", ".join(sirens))
        event.alert, event.incident = sounding.alert, sounding.incident
        report(self._io, event)

    def _save(self, sounding: Sounding) -> None:
        if (body := sounding.SerializeToString()) != self._shown.get(sounding.id):
            self._shown[sounding.id] = body
            self._io.put(_KEY + sounding.id, body)
            self._feed.set(sounding.id, body)

    def _redate(self, jump: ClockJump) -> None:
        for sounding in (order.sounding for order in self._open.values()):
            sounding.began_ms = jump.moved(sounding.began_ms)
            sounding.ends_ms = jump.moved(sounding.ends_ms)


def _is_bounded(asked: Sounding) -> bool:
    if not (asked.id and asked.sirens):
        return False
    if asked.blasts:
        return len(asked.blasts) <= MAX_GROUPS and all(0 < n <= MAX_BLASTS for n in asked.blasts)
    return 0 < asked.ms <= LONGEST_SOUNDING_SECONDS * 1000


def _asked(sounding: Sounding) -> tuple[object, ...]:
    names = sorted(each.name for each in sounding.sirens)
    return names, sounding.ms, list(sounding.blasts), sounding.incident
