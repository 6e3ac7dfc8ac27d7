"""Many calls at once, each with a telephone and a headset, from one thread that costs little."""

import asyncio
import json
import socket
import struct
import time
from contextlib import AsyncExitStack, suppress
from typing import Any

import aiohttp
import uvloop

from tests.system.peers.phone import Call
from tests.system.peers.sound import frame_of

SECONDS, SETTLING = 20, 3
BUFFER = 0.06  # an ear's own; a frame that comes later than this after its time is late
LOUD = bytes(range(16, 176))  # 20 ms of noise, in mu-law


class Ear:
    def __init__(self) -> None:
        self.times: list[float] = []

    def on_time(self, began: float) -> int:
        """Played as a receiver would: a frame every 20 ms, from a queue of bounded depth."""
        played, due = 0, began + BUFFER
        for at in (at for at in self.times if began <= at < began + SECONDS):
            if at > due:  # the queue has run dry, so this frame missed its turn
                due = at + BUFFER
            elif due - at > 3 * BUFFER:
                continue
            else:
                played += 1
            due += 0.02
        return played


def crowd(town: Any, count: int) -> float:
    """The share of frames, both ways, that did not bring speech in time."""
    pbx, lines = town.pbx(), []
    for n in range(count):
        line = Call(pbx, "fire", user=str(1001 + n))
        line.over = True  # its speech is ours to make
        line.rtp = socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        line.rtp.bind((pbx.host, 0))
        line.invite()
        call = town.answer(town.call_from(str(1001 + n)))
        lines.append((line.answered(), call["id"], call["position"]))
    return uvloop.run(_talk(town, lines))


async def _talk(town: Any, lines: list[tuple[Any, str, str]]) -> float:
    loop, ears, sockets, readers = asyncio.get_running_loop(), [], [], []
    headers, frame = {"Authorization": f"Bearer {town.token}"}, frame_of(700)

    def hear_rtp(rtp: socket.socket, ear: Ear) -> None:
        with suppress(BlockingIOError):
            if rtp.recv(2048)[12:].strip(b"\xff"):
                ear.times.append(time.monotonic())

    async def hear_headset(headset: aiohttp.ClientWebSocketResponse, ear: Ear) -> None:
        async for message in headset:
            if message.data.strip(b"\0"):
                ear.times.append(time.monotonic())

    async with AsyncExitStack() as stack:
        connector = aiohttp.TCPConnector(limit=0)
        session = await stack.enter_async_context(aiohttp.ClientSession(connector=connector))
        for n, (line, call, position) in enumerate(lines):
            opening = session.ws_connect(f"{town.urls[n % 2]}/api/v1/headset", headers=headers)
            sockets.append(headset := await stack.enter_async_context(opening))
            await headset.send_str(json.dumps({"call": call, "position": position}))
            ears += [Ear(), Ear()]
            loop.add_reader(line.rtp.fileno(), hear_rtp, line.rtp, ears[-2])
            readers.append(asyncio.create_task(hear_headset(headset, ears[-1])))
        began = time.monotonic()
        for tick in range((SECONDS + SETTLING) * 50):
            packet = struct.pack("!BBHII", 0x80, 0, tick, tick * 160, 7) + LOUD
            for (line, *_), headset in zip(lines, sockets, strict=True):
                line.rtp.sendto(packet, line.media)
                await headset.send_bytes(frame)
            await asyncio.sleep(began + (tick + 1) * 0.02 - time.monotonic())
        for (line, *_), reader in zip(lines, readers, strict=True):
            loop.remove_reader(line.rtp.fileno())
            reader.cancel()
    return 1 - sum(ear.on_time(began + SETTLING) for ear in ears) / (len(ears) * SECONDS * 50)
