"""The supervisor of one of several machines, which runs what the machine's agent assigns."""

import math
import selectors
import signal
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from tocsin.ops.catalogue import KINDS
from tocsin.ops.cluster.agent_line import SupervisorLine
from tocsin.ops.cluster.buses import server_name
from tocsin.ops.errors import UsageError
from tocsin.ops.supervisor.children import Child
from tocsin.ops.supervisor.control import Order
from tocsin.ops.supervisor.restarts import (
    SERVER_KINDS,
    STEADY_SECONDS,
    STOP_SECONDS,
    URGENT_KINDS,
    Supervisor,
    back_off,
)
from tocsin.plan.model.plan import Plan
from tocsin.runtime.shell import DEPOSED_STATUS
from tocsin.wire.machines_pb2 import Assignment, MachineOrder, MachineProcess
from tocsin.wording import listed

PROCESS_ORDERS = ("kill", "freeze", "revive", "restart", "reset")
LONGEST_DEPOSED_WAIT_SECONDS = 1.0
UNPLUG_AFTER_SECONDS = 0.3  # The agent has this long to pass on our answer.
MAX_UNPLUGGED_SECONDS = 3600.0


class Unplugging(NamedTuple):
    at: float
    seconds: float
    wipe: bool


class MachineSupervisor(Supervisor):
    def __init__(
        self,
        children: Iterable[Child],
        plan: Plan,
        machine: str,
        line: SupervisorLine,
        store_ready: Callable[[], bool],
        selector: selectors.BaseSelector,
        say: Callable[[str], object],
    ) -> None:
        super().__init__(children, plan.timers, selector, say)
        self._plan, self._machine, self._line, self._store_ready = plan, machine, line, store_ready
        self._tick = min(self._tick, line.tell_seconds / 2)
        every = self.children.values()
        moving = [c for c in every if c.kind in KINDS and c.name not in plan.pinned]
        self._moving = {c.name: c for c in sorted(moving, key=lambda c: c.kind not in URGENT_KINDS)}
        self._fixed = [child for child in every if child.name not in self._moving]
        self._assigned_at: dict[str, float] = {}  # This has the instances that are ours to run.
        self._deposed = Counter[str]()  # So many starts in a row have been turned away.
        self.assignment = Assignment()
        self.unplugging: Unplugging | None = None
        line.listen(selector, self._hear_agent)

    def step(self) -> None:
        super().step()
        self._tell_agent()

    def obey(self, order: Order) -> list[dict[str, object]]:
        if order["command"] != "status":
            order = order | {"name": self._local_name(order["name"], order["command"])}
        return super().obey(order)

    def status(self) -> list[dict[str, object]]:
        return [self._status(child) | {"machine": self._machine} for child in self._present()]

    def unplug(self) -> None:
        """End everything at once, as a power cut does."""
        self._stopping = True
        for child in self.children.values():
            self._signal(child, signal.SIGKILL)
        self._wait(list(self.children.values()), lambda child: child.pid is None, STOP_SECONDS)

    def _wanted(self) -> Collection[Child]:
        return [*self._fixed, *(c for c in self._moving.values() if c.name in self._assigned_at)]

    def _is_wanted(self, child: Child) -> bool:
        return child.name in self._assigned_at or child.name not in self._moving

    def _present(self) -> list[Child]:
        return [c for c in self.children.values() if self._is_wanted(c) or c.pid or c.held]

    def _stale(self, away_seconds: float) -> Collection[Child]:
        """After a freeze our instances may run elsewhere, and are not up until they say so."""
        if stale := super()._stale(away_seconds):
            return stale
        return self._moving.values() if away_seconds > self._timers.machine_takeover else ()

    def _local_name(self, name: str, command: str) -> str:
        """The child that an order means. For one on another machine, the refusal says which."""
        if (own := server_name(name, self._machine)) in self.children and name not in self.children:
            name = own if self.children[own].kind in SERVER_KINDS else name
        if child := self.children.get(name):
            if self._is_wanted(child) or command == "revive":
                return name
            if not (where := self.assignment.owners.get(name)) or where == self._machine:
                raise UsageError(f"{name} does not run on machine {self._machine} just now")
        else:
            where = self._plan.pinned.get(name) or self._other_servers().get(name)
        if where:
            raise UsageError(f"{name} runs on machine {where}; give the order there")
        return name

    def _other_servers(self) -> dict[str, str]:
        own = (child.name for child in self._fixed if child.kind in SERVER_KINDS)
        return {
            server_name(name.removesuffix(server_name("", self._machine)), each.name): each.name
            for name in own
            for each in self._plan.machines
        }

    def _hear_agent(self) -> None:
        orders: list[MachineOrder] = []
        latest = None
        for assignment in self._line.assignments():
            orders += assignment.orders
            latest = assignment if assignment.known else latest
        if latest:
            self.assignment = latest
            self._assign(self._moving.keys() & latest.run)
        for order in orders:
            self._line.answer(order.request, self._obey_agent(order))

    def _assign(self, run: set[str]) -> None:
        if lost := sorted(self._assigned_at.keys() - run):
            self._say(f"stopping {listed(lost, most=50)}: no longer this machine's to run")
        for child in map(self._moving.__getitem__, lost):
            del self._assigned_at[child.name]
            child.report = None
            self._signal(child, signal.SIGKILL)
        if gained := sorted(run - self._assigned_at.keys()):
            self._say(f"starting {listed(gained, most=50)}: now this machine's to run")
        for child in map(self._moving.__getitem__, gained):
            self._assigned_at[child.name] = time.monotonic()
            child.start_at, child.quick_deaths = 0.0, 0
            child.ordered = child.pid is not None  # We have killed it, and not yet reaped it.
            del self._deposed[child.name]

    def _obey_agent(self, order: MachineOrder) -> str:
        if order.command in PROCESS_ORDERS:
            return self._refusal({"command": order.command, "name": order.name, "hold": order.hold})
        if order.command != "unplug":
            return f"machine {self._machine} knows no such order"
        if not self._plan.simulate:
            return "only a simulated town's machine can be unplugged"
        if not (math.isfinite(order.seconds) and 0 <= order.seconds <= MAX_UNPLUGGED_SECONDS):
            return f"a machine stays unplugged for {MAX_UNPLUGGED_SECONDS:g} s at most"
        at = time.monotonic() + UNPLUG_AFTER_SECONDS
        self.unplugging = self.unplugging or Unplugging(at, order.seconds, order.wipe)
        return ""

    def _tell_agent(self) -> None:
        if self._stopping:
            return
        rows = [
            MachineProcess(
                name=child.name,
                state=str(self._status(child)["state"]),
                failing=self._is_failing(child),
                alive=child.pid is not None,
            )
            for child in self._present()
        ]
        self._line.tell(rows, self._store_ready())

    def _is_failing(self, child: Child) -> bool:
        if child.held or child.frozen:
            return True
        # Crashes of an earlier stay do not count until it has crashed again, or it would be
        # handed straight back.
        since = max(self._assigned_at.get(child.name, 0.0), time.monotonic() - STEADY_SECONDS)
        return bool(child.crash_loop()) and (child.crashes[-1][0] > since)

    def _reset_for_guardog(self, name: str, answer: Callable[[str], None]) -> None:
        if name in self._assigned_at:
            super()._reset_for_guardog(name, answer)
        else:
            self._line.reset(name, answer)

    def _exited(self, child: Child, code: int) -> None:
        if not self._is_wanted(child):
            child.ended()
        elif code == DEPOSED_STATUS and child.name in self._moving:
            self._turned_away(child)
        else:
            super()._exited(child, code)

    def _turned_away(self, child: Child) -> None:
        """It is no crash. The agent will soon withdraw it, or else mend its journal."""
        if child.was_ready:
            del self._deposed[child.name]
        self._deposed[child.name] += 1
        tries = self._deposed[child.name]
        child.ended()
        child.start_at = time.monotonic() + min(back_off(tries + 1), LONGEST_DEPOSED_WAIT_SECONDS)
        if tries == 1:
            self._say(f"{child.name} has stopped, to start afresh wherever it now belongs")

    def _wait(self, group: list[Child], done: Callable[[Child], bool], seconds: float) -> None:
        """An order may take seconds, and the agent must not take our silence for a freeze."""

        def told_and_done(child: Child) -> bool:
            self._tell_agent()
            return done(child)

        super()._wait(group, told_and_done, seconds)
        self._stepped_at = time.monotonic()
