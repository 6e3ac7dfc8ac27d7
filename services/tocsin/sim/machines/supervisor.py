"""A model of one machine's supervisor, which runs what its agent assigns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from tocsin.ops.cluster.agent_line import TELL_SECONDS
from tocsin.ops.cluster.share import LONGEST_DEPOSED_WAIT_SECONDS
from tocsin.ops.supervisor.liveness import CRASH_SECONDS, CRASHES
from tocsin.ops.supervisor.restarts import (
    STEADY_SECONDS,
    URGENT_KINDS,
    URGENT_SHARE,
    back_off,
)
from tocsin.sim.machines.runs import InstanceRun
from tocsin.sim.world import World
from tocsin.wire.machines_pb2 import Assignment, MachineOrder, MachineProcess, Processes
from tocsin.wire.runtime_pb2 import Done

NOTICE_SECONDS = 0.002  # It takes this long to read a message, or to learn that a child has ended.


@dataclass
class _Child:
    run: InstanceRun | None = None
    held: bool = False
    restarts: int = -1
    quick_deaths: int = 0
    assigned_at: float = 0.0
    start_at: float = 0.0
    started_at: float = 0.0
    heard_at: float = 0.0
    crashes: list[float] = field(default_factory=list)


class SimulatedSupervisor:
    def __init__(
        self,
        world: World,
        pinned: list[str],
        launch: Callable[[str, int], InstanceRun],
        report: Callable[[Processes], object],
    ) -> None:
        """`launch` takes a name and a count of restarts. `report` passes a message to the agent."""
        self._world, self._pinned, self._launch, self._report = world, pinned, launch, report
        self._children: dict[str, _Child] = {}
        self._wanted = pinned
        self._unread: list[Assignment] = []
        self._outgoing = Processes()
        self._askers: dict[str, Callable[[str], object]] = {}
        self._alive, self._step_due = True, False
        self.freezes = 0  # So many faults hold it frozen.
        self._tick()

    def run_of(self, name: str) -> InstanceRun | None:
        return self._children[name].run if name in self._children else None

    def runs(self) -> list[InstanceRun]:
        return [child.run for child in self._children.values() if child.run]

    def is_failing(self, name: str) -> bool:
        return name in self._children and self._row(name, self._children[name]).failing

    def freeze(self, frozen: bool) -> None:
        self.freezes += 1 if frozen else -1

    def assign(self, assignment: Assignment) -> None:
        self._unread.append(assignment)
        self._wake()

    def hold(self, name: str, held: bool) -> None:
        child = self._children.setdefault(name, _Child())
        child.held, child.quick_deaths, child.start_at = held, 0, 0.0
        self._wake()

    def reset(self, name: str, then: Callable[[str], object]) -> None:
        """Guardog's order. `then` gets any refusal."""
        if name in self._wanted:
            then(self._reset(name))
        else:
            request = f"reset-{self._world.now:.6f}"
            self._askers[request] = then
            self._outgoing.resets.append(MachineOrder(request=request, command="reset", name=name))
            self._wake()

    def stop(self) -> None:
        self._alive = False
        for run in self.runs():
            run.end()

    def _tick(self) -> None:
        if self._alive:
            self._world.later(TELL_SECONDS, self._tick)
            self._wake()

    def _wake(self) -> None:
        if not self._step_due:
            self._step_due = True
            self._world.later(NOTICE_SECONDS, self._step)

    def _step(self) -> None:
        self._step_due, now = False, self._world.now
        if self.freezes or not self._alive:
            for child in self._children.values():
                child.heard_at = now
            return
        unread, self._unread = self._unread, []
        for assignment in unread:
            self._obey(assignment)
        for name in self._wanted:
            self._children.setdefault(name, _Child())
        for name, child in self._children.items():
            self._tend(name, child)
        message, self._outgoing = self._outgoing, Processes()
        message.processes.extend(
            self._row(name, child)
            for name, child in self._children.items()
            if name in self._wanted or child.held
        )
        self._report(message)

    def _obey(self, assignment: Assignment) -> None:
        if assignment.known:
            for name in (name for name in assignment.run if name not in self._wanted):
                child = self._children.setdefault(name, _Child())
                child.assigned_at, child.start_at, child.quick_deaths = self._world.now, 0.0, 0
            self._wanted = [*self._pinned, *assignment.run]
        for order in assignment.orders:
            assert order.command == "reset", "the simulator strikes processes by itself"
            self._outgoing.answers.append(
                Done(request=order.request, refusal=self._reset(order.name))
            )
        for done in assignment.answers:
            if then := self._askers.pop(done.request, None):
                then(done.refusal)

    def _reset(self, name: str) -> str:
        child = self._children.get(name)
        if not child or child.held:
            return "it is held, or runs elsewhere"
        if child.run:
            child.run.end()
        self.hold(name, False)
        return ""

    def _tend(self, name: str, child: _Child) -> None:
        now, run = self._world.now, child.run
        if run and name not in self._wanted:
            run.end()
        elif run and (child.held or not run.freezes):
            child.heard_at = now
        elif run and now - child.heard_at > self._patience(name):
            run.end(crashed=True)
        elif not run and name in self._wanted and not child.held and now >= child.start_at:
            child.restarts, child.started_at, child.heard_at = child.restarts + 1, now, now
            child.run = run = self._launch(name, child.restarts)
            run.on_start, run.on_end = self._wake, partial(self._ended, child)

    def _patience(self, name: str) -> float:
        context = self._world.services[name][1]
        return context.plan.timers.hung * (URGENT_SHARE if context.kind in URGENT_KINDS else 1)

    def _ended(self, child: _Child, crashed: bool) -> None:
        now, child.run = self._world.now, None
        child.crashes += [now] * crashed
        quick = now - child.started_at < STEADY_SECONDS
        child.quick_deaths = 1 + child.quick_deaths * quick
        wait = back_off(child.quick_deaths)
        child.start_at = now + (wait if crashed else min(wait, LONGEST_DEPOSED_WAIT_SECONDS))
        self._wake()

    def _row(self, name: str, child: _Child) -> MachineProcess:
        now, run = self._world.now, child.run
        if run:
            state = "frozen" if run.freezes else "up" if run.process else "starting"
        else:
            state = "held" if child.held else "restarting"
        crashes = [at for at in child.crashes if now - at < CRASH_SECONDS]
        looping = len(crashes) >= CRASHES and crashes[-1] > max(
            child.assigned_at, now - STEADY_SECONDS
        )
        failing = looping or state in ("held", "frozen")
        return MachineProcess(name=name, state=state, failing=failing, alive=bool(run))
