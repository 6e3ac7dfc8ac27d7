"""The town's standing alarms, gathered from heartbeats and from the lack of them."""

from tocsin.runtime.clocks import ClockComparison
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, Alarm, Heartbeat

_SEEN_BY_MANY = (
    "bus_down",
    "supervisor_down",
    "machine_lost",
    "machine_drained",
    "machines_disagree",
    "no_majority",
    "clock_skew",
)


def alarm_id(alarm: Alarm) -> str:
    return f"{alarm.kind}:{alarm.source}"


def occurrence(alarm: Alarm) -> str:
    """Tells a fault from an earlier one like it, so that it is not taken as acknowledged."""
    # Each watcher times these for itself, so their times would never agree.
    timed = alarm.kind not in ("service_down", *_SEEN_BY_MANY)
    return f"{alarm_id(alarm)}@{alarm.since_ms if timed else ''}"


class StandingAlarms:
    """Each console keeps one, as does the System Manager, so alarms outlive any of them."""

    def __init__(self, io: Io) -> None:
        self._io = io
        self.heartbeats: dict[str, Heartbeat] = {}
        self._down: dict[str, Alarm] = {}
        self._epochs: dict[str, int] = {}
        self._carried: dict[str, dict[str, float]] = {}  # Each has its expiry, by holder.
        self._clocks = ClockComparison(io)
        self._peers = [name for name in io.roster if name != io.name]
        for name in self._peers:
            io.watch(name, Heartbeat, self._on_beat)

    @property
    def settled(self) -> bool:
        """Every instance has been heard from, or has had its chance."""
        return len(self.heartbeats) == len(self._peers) or self._io.now >= self._io.timers.silence

    def may_return(self, wanted: str) -> bool:
        """Whether the alarm's holder has just restarted, and may yet find the cause again."""
        return any(held.get(wanted, 0) > self._io.now for held in self._carried.values())

    def _on_beat(self, name: str, beat: Heartbeat) -> None:
        io, before = self._io, self.heartbeats.get(name)
        if before and self._epochs[name] != io.epochs[name]:
            kept = (
                each for each in before.alarms if each.kind not in (*_SEEN_BY_MANY, "disk_fault")
            )
            self._carried[name] = dict.fromkeys(map(alarm_id, kept), io.now + io.timers.alarm_carry)
        if carried := self._carried.get(name):
            for alarm in beat.alarms:
                carried.pop(alarm_id(alarm), None)
        self._clocks.heard(name, beat.wall_ms)
        self.heartbeats[name], self._epochs[name] = beat, io.epochs[name]

    def standing(self) -> dict[str, tuple[Alarm, bool]]:
        """Each alarm by id, and whether it is stale: known only from an instance that is down."""
        io = self._io
        alarms = {alarm_id(alarm): (alarm, False) for alarm in io.alarms.values()}
        for name in self._peers:
            if down := io.is_down(name):
                alarm = self._down.get(name) or self._down.setdefault(name, self._silence(name))
                alarms[alarm_id(alarm)] = (alarm, False)
            else:
                self._down.pop(name, None)
            beat = self.heartbeats.get(name)
            if beat is None or (down and beat.role):  # A dead copy's mate reports for both.
                continue
            for alarm in beat.alarms:
                # An instance that is down is not believed about what the others can see too.
                if not (down and (alarm.kind in _SEEN_BY_MANY or alarm_id(alarm) in alarms)):
                    alarms[alarm_id(alarm)] = (alarm, down)
        # A lost machine is one alarm, which stands for its agent and its console too.
        for name, machine in io.plan.pinned.items():
            if f"machine_lost:{names.machine(machine)}" in alarms:
                alarms.pop(f"service_down:{name}", None)
        return alarms

    def _silence(self, name: str) -> Alarm:
        return Alarm(
            kind="service_down",
            source=name,
            severity=SEVERITY_MAJOR,
            text=f"{name} is not answering",
            since_ms=int(self._io.wall * 1000),
        )
