"""A working channel carries one call. Its GETC alone accepts that call, and stores it first."""

from collections import deque
from collections.abc import Callable, Mapping

from tocsin.radio.shared.call_records import activity
from tocsin.runtime.clocks import ClockJump
from tocsin.runtime.core import Io
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb

_KEY = "call"
KEPT_DROPS = 3
ENDINGS = ("unkeyed", "silence", "limit", "moved")


class WorkingChannel:
    def __init__(self, io: Io, number: int, record: Callable[[pb.Activity], object]) -> None:
        self.carried: pb.Carried | None = None
        self.drops: deque[pb.Drop] = deque(maxlen=KEPT_DROPS)
        self._io, self._number, self._record = io, number, record
        # Silence is counted in refreshes, not timed, so a GETC that was frozen cuts nobody off.
        self._unheard: dict[str, int] = {}
        self._ended = io.metrics.counter(
            "tocsin_getc_calls_total", "Calls carried, by how they ended", "reason", ENDINGS
        )
        io.on(pb.Keying, self._on_keying)
        io.on_clock_jump(self._redate)

    @property
    def call(self) -> pb.RadioCall | None:
        return self.carried.call if self.carried else None

    def start(self, state: Mapping[str, bytes]) -> None:
        if body := state.get(_KEY):
            self.carried = carried = pb.Carried.FromString(body)
            self._io.log("carrying on with the call in the journal", call=carried.call.id)
            self._time(carried)
            if not carried.call.talkers and carried.call.kind not in air.SITE_CALLS:
                self._hang(carried.call, "unkeyed")

    def take(self, assign: pb.Assign) -> None:
        """Begin the call or add its talkers, unless the channel has another."""
        offered, carried = assign.call, self.carried
        if carried is None and not assign.join:
            self.carried = carried = pb.Carried(call=offered, started_ms=int(self._io.wall * 1000))
            del carried.call.talkers[:]
            self._time(carried)
        if carried is None or carried.call.id != offered.id:
            self._io.log("call refused: not the channel's own", call=offered.id)
            return
        call = carried.call
        keys = {talker.key for talker in call.talkers}
        for talker in offered.talkers:
            if talker.key not in keys and len(call.talkers) < air.MAX_TALKERS:
                self._io.cancel("hang")
                call.talkers.append(talker)
                carried.transmissions += not talker.line
                known = talker.line or talker.unit in carried.units
                if not known and len(carried.units) < air.MAX_TALKERS:
                    carried.units.append(talker.unit)
        if offered.emergency and not call.emergency:
            call.emergency, call.hang_ms = True, offered.hang_ms
        self._store()

    def _time(self, carried: pb.Carried) -> None:
        io, left_ms = self._io, carried.call.limit_ms - self._held_ms(carried)
        io.after("limit", left_ms / 1000, lambda: self._end("limit"))
        io.every("refresh", io.timers.key_refresh, self._count_silence)

    def _redate(self, jump: ClockJump) -> None:
        if self.carried:
            self.carried.started_ms = jump.moved(self.carried.started_ms)
            self._store()

    def _held_ms(self, carried: pb.Carried) -> int:
        here = max(int(self._io.wall * 1000) - carried.started_ms, 0)
        return min(carried.call.held_ms + here, carried.call.limit_ms)

    def _on_keying(self, _: str, keying: pb.Keying) -> None:
        call = self.call
        if call and call.id == keying.call and any(t.key == keying.key for t in call.talkers):
            if keying.line and (keying.line, keying.dialled) != (call.line, call.dialled):
                call.line, call.dialled = keying.line, keying.dialled[: air.MAX_DIALLED]
                self._store()
            if keying.keyed:
                self._unheard.pop(keying.key, None)
            else:
                self._leave(call, keying.key, "moved" if keying.moved else "unkeyed")

    def _count_silence(self) -> None:
        call, timers = self.call, self._io.timers
        assert call
        for key in [talker.key for talker in call.talkers]:
            self._unheard[key] = self._unheard.get(key, 0) + 1
            if self._unheard[key] * timers.key_refresh > timers.key_silence:
                self._io.log("taking a silent radio to have unkeyed", "warning", call=call.id)
                self._leave(call, key, "silence")

    def _leave(self, call: pb.RadioCall, key: str, reason: str) -> None:
        del call.talkers[[talker.key for talker in call.talkers].index(key)]
        self._unheard.pop(key, None)
        self._store()
        if not call.talkers:
            self._hang(call, reason)

    def _hang(self, call: pb.RadioCall, reason: str) -> None:
        if call.hang_ms and reason != "moved":
            self._io.after("hang", call.hang_ms / 1000, lambda: self._end(reason))
        else:
            self._end(reason)

    def _end(self, reason: str) -> None:
        io, carried = self._io, self.carried
        assert carried
        call, self.carried = carried.call, None
        self._store()
        self._unheard.clear()
        for timer in ("limit", "refresh", "hang"):
            io.cancel(timer)
        if call.kind in air.SITE_CALLS:
            return
        self.drops.append(pb.Drop(call=call.id, reason=reason))
        self._ended.inc(reason)
        if reason == "limit":
            io.log("call dropped at its time limit", call=call.id)
        if reason != "moved":
            site = io.plan.site(io.place).id
            record = activity(site, call, air.ASSIGNED, reason, carried.started_ms / 1000)
            record.channel, record.transmissions = self._number, carried.transmissions
            record.held_ms = self._held_ms(carried)
            record.units.extend(carried.units)
            self._record(record)

    def _store(self) -> None:
        self._io.put(_KEY, self.carried.SerializeToString() if self.carried else None)
