"""A phone's edge on the buses: like the bare chain, four hops and two commits to ringing."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager
from pathlib import Path
from typing import TypeVar

from tocsin.plan.model.plan import Plan
from tocsin.runtime.bus import BusAddress
from tocsin.runtime.core import Context, Core, Io
from tocsin.runtime.polling import View
from tocsin.runtime.shell import Settings, Shell
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import RINGING

C = TypeVar("C", bound=Core)


class Edge(Core):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._view = View(io, names.line_group(io.place), pb.Line, self._on_line)
        self._ringing: dict[str, Callable[[str], object]] = {}
        self._lifts = 0

    def ready(self) -> bool:
        return not self._view.stale

    def lift(self, box: str, ringing: Callable[[str], object]) -> None:
        self._lifts += 1
        self._ringing[box] = ringing
        lift = f"{self.io.epoch}.{self._lifts}"
        self._offer(pb.Loop(box=box, lift=lift, off_hook=True, signalled=True))

    def _offer(self, loop: pb.Loop) -> None:
        self.io.send(self._view.owner, loop)
        self.io.after(("offer", loop.box), self.io.timers.retry, lambda: self._offer(loop))

    def _on_line(self, _: pb.Line | None, line: pb.Line | None) -> None:
        if line and line.call.state == RINGING and line.box in self._ringing:
            self.io.cancel(("offer", line.box))
            self._ringing.pop(line.box)(line.call.id)


@asynccontextmanager
async def on_buses(
    kind: type[C], plan: Plan, place: str, buses: Mapping[str, BusAddress]
) -> AsyncIterator[tuple[Shell, C]]:
    """Runs a core of the benchmark's own, in this process."""
    settings, stop = Settings(buses, Path(), log_file=Path("/dev/null")), asyncio.Event()
    shell = Shell(kind, Context(plan, "bench-edge", place, ()), settings)
    core = shell.node.core
    assert isinstance(core, kind)
    running = asyncio.create_task(shell.run(stop))
    try:
        while not (shell.node.ready() and all(shell.node.buses.values())):
            await asyncio.sleep(0.01)
        yield shell, core
    finally:
        stop.set()
        await running


@asynccontextmanager
async def edge(
    plan: Plan, buses: Mapping[str, BusAddress]
) -> AsyncIterator[Callable[[str], Awaitable[str]]]:
    """Yields a function that lifts a box, and returns its call's id once that rings."""
    async with on_buses(Edge, plan, plan.line_sets[0].name, buses) as (shell, core):

        async def lift(box: str) -> str:
            ringing: asyncio.Future[str] = asyncio.get_running_loop().create_future()
            shell.call(core.lift, box, ringing.set_result)
            return await ringing

        yield lift
