"""A telephone call that is answered, and what its two ends hear when a machine is lost."""

import asyncio
import math
import time
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, closing
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

from tests.system.peers.phone import Phone
from tests.system.peers.sound import Headset, pitches_in
from tocsin.ops.traffic.client import Client

BOX, POSITION = "0999", "fire-2"
CALLER, DESK = 700, 1100
BREAK_SECONDS = 0.2  # A shorter gap is the machine's own noise.
STEADY_SECONDS = 1.0


class Conversation:
    def __init__(self, call: str, line: Any, headset: Any) -> None:
        self.call, self._ears = call, ((line, DESK), (headset, CALLER))

    def back_after(self, struck: float) -> float:
        """How long after the fault both ends last began to hear each other. It may be infinite."""
        now, back = time.monotonic(), struck
        for ear, pitch in self._ears:
            frames = [(at, frame) for at, frame in list(ear.frames) if at > struck]
            times = [struck, *(at for at, frame in frames if pitches_in(frame, (pitch,))), now]
            back = max([back, *(b for a, b in pairwise(times) if b - a > BREAK_SECONDS)])
        return back - struck if now - back >= STEADY_SECONDS else math.inf


@asynccontextmanager
async def conversation(
    client: Client, console: str, token: str, sip: tuple[str, int], host: str
) -> AsyncIterator[Conversation]:
    """A PBX at `host` calls, and a headset at that console answers."""
    with ExitStack() as stack:
        phone = stack.enter_context(closing(Phone(sip, host=host)))
        line = await asyncio.to_thread(phone.dial, user=BOX, pitch=CALLER)
        while not (calls := [key for key, seen in client.calls.items() if seen["box"] == BOX]):
            await asyncio.sleep(0.05)
        await client.wait_for(call := calls[0], lambda seen: seen["state"] == "ringing")
        await client.press(call, "answer", POSITION)
        town = SimpleNamespace(urls=[console], token=token)
        headset = stack.enter_context(closing(await asyncio.to_thread(Headset, town, DESK)))
        headset.plug(call=call, position=POSITION)
        await asyncio.to_thread(line.answered)
        await asyncio.to_thread(line.hears, DESK)
        await asyncio.to_thread(headset.hears, CALLER)
        yield Conversation(call, line, headset)
        await client.press(call, "release", POSITION)
        while call in client.calls:
            await asyncio.sleep(0.05)
