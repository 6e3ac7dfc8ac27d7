"""What a controller keeps: its make-busy key, its registers' totals, and its trouble records."""

from collections.abc import Callable, Mapping

from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.telemetry.metrics import Counter, Metrics
from tocsin.wire import names
from tocsin.wire.lines import ITEM, PANEL_TOPIC
from tocsin.wire.plant_pb2 import ControllerPanel, MakeBusy, TroubleRecord
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR, Done

ALARM = "controller_busy"


class Registers:
    """These are the concentrator's five traffic registers and four plant registers."""

    def __init__(self, metrics: Metrics) -> None:
        self.by_name: dict[str, Counter] = {}

        def register(name: str, scores: str) -> Counter:
            self.by_name[name] = metrics.counter(f"tocsin_register_{name}_total", scores)
            return self.by_name[name]

        self.peg_count = {
            "fire": register("peg_count_fire", "Fire trunks seized"),
            "police": register("peg_count_police", "Police trunks seized"),
        }
        self.trunk_overflow = {
            "fire": register("fire_trunk_overflow", "Fire calls that found all fire trunks busy"),
            "police": register(
                "police_trunk_overflow", "Police calls that found all police trunks busy"
            ),
        }
        self.overflow = register("overflow", "Calls that found all fire and police trunks busy")
        self.peg_count_trouble = register("peg_count_trouble", "Trials that timed out")
        self.master_time_out = register("master_time_out", "Long time-outs")
        self.peg_count_controller = register("peg_count_controller", "Trials begun")
        self.second_trial_failures = register("second_trial_failures", "Failed second trials")


class MaintenancePanel:
    def __init__(self, io: Io, registers: Registers, make_busy: Callable[[bool], object]) -> None:
        self._io, self._registers, self._make_busy = io, registers, make_busy
        self._state = ControllerPanel()
        # These were the registers' totals when this process started.
        self._before: dict[str, int] = {}
        self._saved = b""
        self._records = 0
        self._feed = Feed(io, PANEL_TOPIC, quiet=True)
        io.on(MakeBusy, self._on_key)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._state = ControllerPanel.FromString(state.get(ITEM, b""))
        self._state.since_ms = self._state.since_ms or self._io.wall_ms
        self._before = dict(self._state.registers)
        self._apply()
        self._io.every("panel", self._io.timers.heartbeat, self._save)

    def record(self, record: TroubleRecord) -> None:
        io = self._io
        self._records += 1
        record.at_ms, record.controller = io.wall_ms, io.name
        io.post(names.SYSTEM_MANAGER, f"{io.name}/{io.epoch}/{self._records}", record)

    def flush(self) -> None:
        self._feed.flush()

    def _on_key(self, console: str, key: MakeBusy) -> None:
        self._state.made_busy = key.busy
        self._apply()
        self._io.acknowledge(console, Done(request=key.request, as_of=self._feed.as_of()))

    def _apply(self) -> None:
        io = self._io
        self._make_busy(self._state.made_busy)
        text = f"{io.name} is made busy, and serves no call" if self._state.made_busy else ""
        io.set_alarm(ALARM, io.name, SEVERITY_MINOR, text)
        self._save()

    def _save(self) -> None:
        for name, counter in self._registers.by_name.items():
            self._state.registers[name] = self._before.get(name, 0) + int(counter.values[""])
        if (body := self._state.SerializeToString(deterministic=True)) != self._saved:
            self._saved = body
            self._io.put(ITEM, body)
            self._feed.set(ITEM, body)
