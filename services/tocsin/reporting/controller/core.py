"""The controller's core. All that it knows of calls can be rebuilt from the line group's status.

A trial is one attempt to connect a line to a trunk. The original controller made one at a time.
This one has many out at once, each with its own time-outs, so one bad line delays no other.
"""

import heapq
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from tocsin.plan.model.lines import Headquarters, Service
from tocsin.reporting.controller.pair import Pair
from tocsin.reporting.controller.panel import MaintenancePanel, Registers
from tocsin.reporting.controller.selection import Gates, TrunkGroup
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import DEMAND_TOPIC, service, trunk_name
from tocsin.wire.plant_pb2 import TroubleRecord
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR

MAX_TRIALS = 100  # At most this many trials are out at once.
Trunk = tuple[str, int]  # A trunk is known by its headquarters and its number.
Hunt = tuple[Headquarters, ...]

ALARMS = {
    "all_trunks_busy": (SEVERITY_MAJOR, "a call found all its trunks busy"),
    "first_trial": (SEVERITY_MINOR, "a first trial to connect a line timed out"),
    "second_trial": (SEVERITY_MAJOR, "a second trial to connect a line timed out"),
    "master_time_out": (SEVERITY_MAJOR, "a line has not connected within the long time-out"),
}


@dataclass(eq=False)
class _Waiting:
    call: str
    box: str
    line: int
    service: Service
    hunt: Hunt
    turn: int  # Among held calls, the lowest turn goes first.
    trunk: Trunk | None = None  # This is set while a trial is out.
    failed_on: Trunk | None = None
    failures: int = 0
    held: bool = False
    timed_out: bool = False


class Controller(Core):
    journaled = True  # Only the panel is stored, and no call waits for it.

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._plan = io.plan.line_set(io.place)
        self._view = View(io, names.line_group(io.place), pb.Demand, self._on_demand, DEMAND_TOPIC)
        self._pair = Pair(io, lambda: not self._view.stale, self._reset)
        self._registers = Registers(io.metrics)
        self._panel = MaintenancePanel(io, self._registers, self._pair.make_busy)
        self._groups = {hq: TrunkGroup(count) for hq, count in self._plan.trunks.items()}
        # This has the box on each trunk, as the line group states it.
        self._busy: dict[Trunk, str] = {}
        self._waiting: dict[str, _Waiting] = {}  # These are by box.
        self._serving = 0  # The fields below were built for this epoch of the line group.
        self._gates = Gates()
        self._at_gates: dict[int, list[_Waiting]] = {}  # These are by line.
        # Each hunt has a heap of its held calls' turns and boxes.
        self._held: dict[Hunt, list[tuple[int, str]]] = {}
        self._trials: dict[Trunk, _Waiting] = {}
        self._newest = 0
        io.metrics.gauge(
            "tocsin_controller_held_calls",
            "Calls held for want of a trunk",
            lambda: sum(call.held for call in self._waiting.values()),
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        self._pair.start()
        self._panel.start(state)
        self.io.every("alarms", self.io.timers.heartbeat, self._clear_alarms)

    def ready(self) -> bool:
        return self._pair.decided

    def flush(self) -> None:
        epoch = self._view.epoch if self._pair.active and not self._view.stale else 0
        if epoch != self._serving:
            # Trials that were sent before the line group restarted are void.
            self._reset()
            self._serving = epoch
            for demand in self._view.items.values():
                self._notice(demand)
        self._serve_held()
        while len(self._trials) < MAX_TRIALS and (index := self._gates.next()) is not None:
            for call in self._at_gates.pop(index):
                if self._waiting.get(call.box) is call:
                    self._serve_new(call)
        self._panel.flush()

    def _reset(self) -> None:
        for call in list(self._waiting.values()):
            self._forget(call)
        self._serving, self._gates, self._at_gates, self._held = 0, Gates(), {}, {}

    def _on_demand(self, old: pb.Demand | None, new: pb.Demand | None) -> None:
        if old and self._busy.get((old.headquarters, old.trunk)) == old.box:
            del self._busy[old.headquarters, old.trunk]
        trunk = (new.headquarters, new.trunk) if new and new.trunk else None
        if old and (known := self._waiting.get(old.box)):
            if trunk and trunk == known.trunk:
                hq = next(hq for hq in known.hunt if hq.name == trunk[0])
                self._registers.peg_count[hq.service].inc()
            self._forget(known)
        if new and trunk:
            self._busy[trunk] = new.box
            if beaten := self._trials.get(trunk):
                self._end_trial(beaten)  # The other controller was quicker.
                self._hold(beaten)
        if new:
            self._notice(new)

    def _notice(self, demand: pb.Demand) -> None:
        if self._serving and not demand.trunk:
            wanted, seized = service(demand), demand.seized_at_us
            hunt = self._plan.hunt(demand.index, wanted)
            if demand.test:
                hunt = tuple(hq for hq in self._plan.headquarters if hq.name == demand.headquarters)
            call = _Waiting(demand.call, demand.box, demand.index, wanted, hunt, seized)
            self._waiting[demand.box], self._newest = call, max(self._newest, seized)
            self._at_gates.setdefault(demand.index, []).append(call)
            self._gates.request(demand.index)

    def _forget(self, call: _Waiting) -> None:
        self._end_trial(call)
        self.io.cancel(("long", call.box))
        del self._waiting[call.box]

    def _serve_new(self, call: _Waiting) -> None:
        taken = self._try(call)
        if taken and (
            taken is call.hunt[0] or taken in self._plan.serving(call.line, call.service)
        ):
            return
        self._registers.trunk_overflow[call.service].inc()
        self._raise("all_trunks_busy")
        if taken:
            self._log(call, f"overflows to {taken.name}: all fire trunks are busy")
            return
        if not any(self._has_idle(hq) for hq in self._plan.reach(call.line)):
            self._registers.overflow.inc()
        self._log(call, "held: all its trunks are busy")
        self._hold(call)

    def _hold(self, call: _Waiting) -> None:
        call.held = True
        heapq.heappush(self._held.setdefault(call.hunt, []), (call.turn, call.box))

    def _serve_held(self) -> None:
        """Serve the oldest first, whatever the chains prefer, so that no call waits for ever."""
        queues = [heap for heap in self._held.values() if heap]
        while queues and len(self._trials) < MAX_TRIALS:
            heap = min(queues, key=lambda heap: heap[0])
            turn, box = heap[0]
            call = self._waiting.get(box)
            if call and call.held and call.turn == turn and not self._try(call):
                queues = [other for other in queues if other is not heap]
            else:
                heapq.heappop(heap)
                queues = [other for other in queues if other]

    def _try(self, call: _Waiting) -> Headquarters | None:
        """Begin a trial on the best idle trunk, if there is one."""
        # After a failure, any other trunk comes before the one that failed.
        for avoid in dict.fromkeys((call.failed_on, None)):
            for hq in call.hunt:
                if number := self._groups[hq.name].select(partial(self._is_idle, avoid, hq.name)):
                    self._begin_trial(call, (hq.name, number))
                    return hq
        return None

    def _is_idle(self, avoid: Trunk | None, headquarters: str, number: int) -> bool:
        trunk = (headquarters, number)
        return trunk not in self._busy and trunk not in self._trials and trunk != avoid

    def _has_idle(self, hq: Headquarters) -> bool:
        numbers = range(1, self._plan.trunks[hq.name] + 1)
        return any(self._is_idle(None, hq.name, number) for number in numbers)

    def _begin_trial(self, call: _Waiting, trunk: Trunk) -> None:
        io = self.io
        call.trunk, call.held, self._trials[trunk] = trunk, False, call
        self._registers.peg_count_controller.inc()
        ask = pb.Connect(call=call.call, headquarters=trunk[0], trunk=trunk[1])
        io.signal(self._view.owner, ask)
        io.after(("short", call.box), io.timers.short_time_out, partial(self._short, call))

    def _end_trial(self, call: _Waiting) -> None:
        if call.trunk:
            del self._trials[call.trunk]
            call.trunk = None
            self.io.cancel(("short", call.box))

    def _short(self, call: _Waiting) -> None:
        io = self.io
        call.failed_on = call.trunk
        call.failures += 1
        self._record(call, {1: "first_trial", 2: "second_trial"}.get(call.failures, "later_trial"))
        self._end_trial(call)
        self._registers.peg_count_trouble.inc()
        self._log(call, f"trial {call.failures} timed out: trying again after the other calls")
        if call.failures == 1:
            self._raise("first_trial")
            left = io.timers.long_time_out - io.timers.short_time_out
            io.after(("long", call.box), left, partial(self._long, call))
        elif call.failures == 2:
            self._registers.second_trial_failures.inc()
            self._raise("second_trial")
        call.turn = self._newest + 1
        self._hold(call)

    def _long(self, call: _Waiting) -> None:
        call.timed_out = True
        self._record(call, "master")
        self._registers.master_time_out.inc()
        self._raise("master_time_out")
        self._log(call, "master time-out: still not connected, still trying")

    def _record(self, call: _Waiting, time_out: str) -> None:
        io = self.io
        if not call.trunk:
            cause = "no_idle_trunk"
        elif io.silent_for(self._view.owner) >= io.timers.short_time_out:
            cause = "line_group_silent"
        else:
            cause = "not_granted"
        trunk = call.trunk or call.failed_on
        record = TroubleRecord(call=call.call, box=call.box, line=call.line, time_out=time_out)
        record.trunk = trunk_name(*trunk) if trunk else ""
        record.stage, record.cause = "cut_through" if call.trunk else "trunk_selection", cause
        self._panel.record(record)

    def _raise(self, kind: str) -> None:
        severity, text = ALARMS[kind]
        self.io.alarm(kind, self.io.name, severity, f"{self.io.place}: {text}")

    def _clear_alarms(self) -> None:
        """Alarms clear on a timer, so that a busy minute raises one alarm and not hundreds."""
        waiting = self._waiting.values()
        causes = {
            "all_trunks_busy": any(call.held for call in waiting)
            or not all(map(self._has_idle, self._plan.headquarters)),
            "first_trial": any(call.failures for call in waiting),
            "second_trial": any(call.failures > 1 for call in waiting),
            "master_time_out": any(call.timed_out for call in waiting),
        }
        for kind, stands in causes.items():
            if not (stands and self._serving):
                self.io.clear(kind, self.io.name)

    def _log(self, call: _Waiting, text: str) -> None:
        self.io.log(text, "warning", call=call.call, box=call.box)
