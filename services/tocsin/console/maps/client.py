"""The console's end of its map: it starts the map's process, asks it, and replaces it."""

import asyncio
import json
import logging
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from itertools import count
from typing import Any

from aiohttp import web

from tocsin.console.http import tables
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.maps.frames import (
    BOXES,
    FILES_CHANGED,
    NUMBER,
    OUT_OF_MEMORY,
    PING,
    SEARCH,
    TILE,
)
from tocsin.console.maps.nearest import NearbyAddresses, pack_addresses
from tocsin.runtime.child_process import ChildProcess
from tocsin.runtime.delivery.queue import doubling
from tocsin.runtime.service import MINOR

log = logging.getLogger(__name__)

ANSWER_SECONDS, HUNG_SECONDS, LOAD_SECONDS = 4.5, 30.0, 900.0
PING_SECONDS = 5.0  # It must leave the process idle for long enough to look at its files.
FIRST_RETRY_SECONDS, LAST_RETRY_SECONDS = 1.0, 300.0
MAX_ASKED = 64
MAP_FAILED = "map_failed"
MAP_ERRORS = {
    "503 map_loading": "The console is still reading the map.",
    "503 map_failed": "No file of the map could be read, or its process does not answer.",
    "429 busy": "The map has too many requests open.",
}


class TownMap:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._paths = gateway, gateway.plan.map.paths
        state = "loading" if self._paths else "none"
        blank: dict[str, Any] = {"faults": [], "attribution": [], "version": "", "bounds": None}
        self.summary: dict[str, Any] = {"state": state, **blank}
        self.addresses = NearbyAddresses(pack_addresses(()))  # These outlast the process.
        self._settled = asyncio.Event()
        self._process: ChildProcess | None = None
        self._numbers = count(1)
        self._asked: dict[int, asyncio.Future[bytes | None]] = {}
        self._boxes_sent: object = None
        self._sending_boxes = asyncio.Lock()
        if self._paths:
            gateway.shell.app.cleanup_ctx.append(self._while_serving)

    @property
    def is_planned(self) -> bool:
        return bool(self._paths)

    async def search(self, query: str, limit: int) -> bytes:
        await self.wait_until_read()
        await self._send_boxes()
        return await self._answer(self._ask(json.dumps([SEARCH, query, limit])))

    async def tile(self, level: int, column: int, row: int) -> bytes:
        await self.wait_until_read()
        return await self._answer(self._ask(json.dumps([TILE, level, column, row])))

    async def wait_until_read(self) -> None:
        if not self._settled.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(self._settled.wait(), ANSWER_SECONDS)
        self._require_ready()

    def _require_ready(self) -> None:
        if self.summary["state"] == "loading":
            raise ApiError(503, "map_loading", "this console is still reading the map")
        if self.summary["state"] == "failed":
            raise ApiError(503, "map_failed", f"the map has failed: {self.summary['faults'][0]}")

    def _ask(self, request: str) -> asyncio.Future[bytes | None]:
        """A request counts until it is answered, so a process that hangs is sent only so many."""
        self._require_ready()
        assert self._process
        if not self._process.is_listening:
            raise _no_answer()
        if len(self._asked) >= MAX_ASKED:
            raise ApiError(429, "busy", "the map has too many requests open; try again")
        number, body = next(self._numbers), request.encode()
        self._asked[number] = asyncio.get_running_loop().create_future()
        self._process.send(NUMBER.pack(number) + body)
        return self._asked[number]

    async def _answer(self, asked: asyncio.Future[bytes | None]) -> bytes:
        await asyncio.wait([asked], timeout=ANSWER_SECONDS)
        if not asked.done() or (body := asked.result()) is None:
            raise _no_answer()
        return body

    async def _send_boxes(self) -> None:
        core = self._gateway.core
        async with self._sending_boxes:
            state = core.plant.boxes.state
            if (version := (self._process, state.generation, state.version)) == self._boxes_sent:
                return
            listings = (each for name in core.views for each in core.plant.boxes.listings(name))
            boxes = (each.box for each in listings if not each.retired)
            rows = (
                (b.id, b.location, b.latitude, b.longitude) for b in boxes if b.latitude is not None
            )
            self._ask(f'["{BOXES}", {await tables.json_array(rows)}]')
            self._boxes_sent = version

    async def _while_serving(self, _: web.Application) -> AsyncIterator[None]:
        task = asyncio.create_task(self._keep_running())
        yield
        task.cancel()
        await asyncio.wait([task])

    async def _keep_running(self) -> None:
        await self._gateway.ready.wait()  # Calls come first.
        failures = 0
        while True:
            began = time.monotonic()
            if not (cause := await self._run_once()):
                self.summary |= {"state": "loading", "faults": []}
                self._settled.clear()
                continue
            log.error("the map has failed: %s", cause)
            self._settle(self.summary | {"state": "failed", "faults": [cause]})
            if time.monotonic() - began > LOAD_SECONDS + LAST_RETRY_SECONDS:
                failures = 0
            failures += 1
            await asyncio.sleep(doubling(FIRST_RETRY_SECONDS, LAST_RETRY_SECONDS, failures))

    def _settle(self, summary: dict[str, Any]) -> None:
        self.summary, io = summary, self._gateway.core.io
        self._settled.set()
        text = "".join(
            f"{io.name} lacks some or all of the map: {f}" for f in summary["faults"][:1]
        )
        self._gateway.shell.call(io.set_alarm, MAP_FAILED, io.name, MINOR, text, True)

    async def _run_once(self) -> str:
        """Returns why the process ended, or nothing if that was to read changed files."""
        try:
            process = await ChildProcess.start("tocsin.console.maps.worker", *self._paths)
        except OSError as error:
            return f"its process cannot start: {error.strerror}"
        self._process = process
        watch = asyncio.create_task(self._end_if_hung(process))
        try:
            status = await process.run(self._listen(process))
        except TimeoutError:
            return f"it was not read in {LOAD_SECONDS:.0f} s; cut it down to the town"
        except (ValueError, KeyError):
            return "its process gave a garbled answer, and will start again"
        finally:
            is_hung = not watch.cancel()
            for asked in self._asked.values():
                asked.set_result(None)
            self._asked.clear()
        if is_hung:
            return f"its process did not answer for {HUNG_SECONDS:.0f} s, and will start again"
        if status == OUT_OF_MEMORY:
            return "it needs too much memory; cut it down to the town"
        stopped = f"its process stopped with status {status}, and will start again"
        return "" if status == FILES_CHANGED else stopped

    async def _end_if_hung(self, process: ChildProcess) -> None:
        """Pings, so that a hang is found before a dispatcher needs the map."""
        suspect, waited = None, 0.0
        while waited < HUNG_SECONDS:
            await asyncio.sleep(PING_SECONDS)
            if not self._asked:
                with suppress(ApiError):
                    self._ask(json.dumps([PING]))
            # Waits are counted, and not timed, so a console that was itself frozen blames nobody.
            oldest = next(iter(self._asked), None)
            waited = waited + PING_SECONDS if oldest and oldest == suspect else 0.0
            suspect = oldest
        process.kill()

    async def _listen(self, process: ChildProcess) -> None:
        async with asyncio.timeout(LOAD_SECONDS):
            summary = json.loads(await process.receive())
            self.addresses = NearbyAddresses(await process.receive_large())
        for fault in summary["faults"]:
            log.error("the map lacks a file: %s", fault)
        self._settle(summary)
        with suppress(ApiError):  # Sent now, they do not delay the first search.
            await self._send_boxes()
        while True:
            answer = await process.receive()
            (number,) = NUMBER.unpack_from(answer)
            self._asked.pop(number).set_result(answer[NUMBER.size :])


def _no_answer() -> ApiError:
    return ApiError(503, "map_failed", "the map's process does not answer")
