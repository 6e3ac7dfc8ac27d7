"""A radio on the buses, as a real one would reach its GETCs: no console and no `field` between."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager

from benchmarks.edge import on_buses
from tocsin.plan.model.plan import Plan
from tocsin.runtime.bus import BusAddress
from tocsin.runtime.core import Core, Io
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb


class Radio(Core):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._control = ""
        self._presses = 0
        self._request = pb.CallRequest()
        self._channel = ""
        self._granted_at = 0.0
        self._done: Callable[[tuple[str, float]], object] = print
        site = io.plan.sites[0]
        for number in site.numbers:
            io.watch(names.getc(site.id, number), pb.Transmission, self._on_transmission)

    def ready(self) -> bool:
        return bool(self._control)

    def key(self, unit: int, group: int, done: Callable[[tuple[str, float]], object]) -> None:
        self._presses += 1
        key = f"{self.io.name}.{self.io.epoch:x}.{self._presses}"
        self._request = pb.CallRequest(key=key, unit=unit, kind=air.GROUP, callee=group)
        self._done, self._channel = done, ""
        self._speak()

    def _speak(self) -> None:
        io, key = self.io, self._request.key
        if self._channel:
            io.send(self._channel, pb.Keying(call=self._request.call, key=key))
        else:
            io.send(self._control, self._request)
        io.after("speak", io.timers.retry, self._speak)

    def _on_transmission(self, getc: str, sent: pb.Transmission) -> None:
        carried = any(talker.key == self._request.key for talker in sent.call.talkers)
        if sent.control:
            self._control = getc
        elif carried and not self._channel:
            self._granted_at = time.perf_counter()
            self._channel, self._request.call = getc, sent.call.id
            self._speak()
        elif getc == self._channel and not carried and "speak" in self.io.schedule:
            self.io.cancel("speak")
            self._done((self._request.call, self._granted_at))


@asynccontextmanager
async def edge(
    plan: Plan, buses: Mapping[str, BusAddress]
) -> AsyncIterator[Callable[[int, int], Awaitable[tuple[str, float]]]]:
    """Yields a function that makes a call, and returns its id and its seconds from key to grant."""
    async with on_buses(Radio, plan, "", buses) as (shell, radio):

        async def talk(unit: int, group: int) -> tuple[str, float]:
            done: asyncio.Future[tuple[str, float]] = asyncio.get_running_loop().create_future()
            began = time.perf_counter()
            shell.call(radio.key, unit, group, done.set_result)
            call, granted_at = await done
            return call, granted_at - began

        yield talk
