"""An instance's own alarms: listing them in its heartbeat, and keeping their times on disk."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from tocsin.runtime.clocks import ClockJump
from tocsin.runtime.core import Io
from tocsin.runtime.recovery import lineage
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import Alarm, Alarms

ALARMS = "standing"  # This is their state key.


class OwnAlarms:
    def __init__(self, io: Io) -> None:
        self._io = io
        self._saved = b""
        io.on_clock_jump(self._redate)
        io.metrics.gauge("tocsin_alarms", "Alarms that this instance holds", lambda: len(io.alarms))
        io.metrics.gauges(
            "tocsin_alarm_sources", "Sources for which it holds an alarm", "alarm", self._by_kind
        )

    def start(self, saved: bytes) -> None:
        io, self._saved = self._io, saved
        former = Alarms.FromString(saved).alarms
        io.former_alarms = {(each.kind, each.source): each.since_ms for each in former}
        if former:
            io.after("former-alarms", io.timers.alarm_carry, io.former_alarms.clear)

    def save(self) -> None:
        """This runs on a timer, so that raising an alarm never delays a failover."""
        io = self._io
        times = {key: alarm.since_ms for key, alarm in io.alarms.items()} | io.former_alarms
        body = Alarms(
            alarms=(
                Alarm(kind=kind, source=source, since_ms=since)
                for (kind, source), since in sorted(times.items())
                if kind not in ("bus_down", "disk_fault")
            )
        ).SerializeToString()
        if body != self._saved:
            self._saved = body
            io.put(ALARMS, body or None)

    def listed(self, most: int) -> Iterator[Alarm]:
        """List our own and the oldest of the rest, so that one drops out only when it clears."""
        own = {self._io.name, *map(names.bus, names.BUSES)}
        alarms = self._io.alarms.values()
        yield from (alarm for alarm in alarms if alarm.source in own)
        yield from islice((a for a in alarms if a.source not in own), most)

    def _redate(self, jump: ClockJump) -> None:
        """An alarm with a new time sounds again, so only a time that is yet to come is moved."""
        io = self._io
        for alarm in io.alarms.values():
            # The order that clears a journal's going back names it by its time.
            if alarm.since_ms > io.wall_ms and alarm.kind != lineage.ALARM:
                alarm.since_ms = jump.moved(alarm.since_ms)

    def _by_kind(self) -> dict[str, float]:
        counts = Counter(kind for kind, _ in self._io.alarms)
        return {kind: counts[kind] for kind in sorted(self._io.alarm_kinds)}
