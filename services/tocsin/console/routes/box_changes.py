"""Adding, editing, retiring and importing boxes in a running town."""

import asyncio
import secrets
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from aiohttp import web

from tocsin.clients.boxes import Listing, as_edit
from tocsin.console import box_ids, box_import
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body, read_user
from tocsin.console.mirror import command, unavailable
from tocsin.console.routes import tables
from tocsin.console.routes.lines import ShowBox
from tocsin.console.routes.plant_paths import find_box, find_line_set, no_such_box
from tocsin.console.uploads import READING, Uploads, confirmed
from tocsin.plan.errors import PlanError
from tocsin.plan.forms import has_controls
from tocsin.plan.limits import MAX_LINES, MAX_LOCATION_CHARS
from tocsin.plan.lists.ids import read_id
from tocsin.plan.model import Box
from tocsin.plan.numbers import box_id
from tocsin.wire.database_pb2 import DatabaseState
from tocsin.wire.plant_pb2 import BoxChange, BoxEdit

PART_EDITS = 400
LOOK_SECONDS = 0.005
_PLACE = ("line_set", "location", "latitude", "longitude")
# An answer has these too, and may be sent back with them.
_SHOWN = (
    *("id", "number", "state", "lockout", "locked_by", "call", "off_hook", "ringing_tone"),
    *("fault", "fault_since", "cable", "stale", "source", "retired", "pending"),
)
_COLUMNS = ("id", "location", "latitude", "longitude")


class BoxChangeRoutes:
    def __init__(self, gateway: Gateway, show_box: ShowBox) -> None:
        self._gateway, self._plant, self._show_box = gateway, gateway.desk.plant, show_box
        self._book = self._plant.boxes
        self._uploads = Uploads()

    def routes(self) -> list[web.RouteDef]:
        box = f"{API}/boxes/{{id}}"
        return [
            web.put(box, self.put),
            web.patch(box, self.put),
            web.delete(box, self.retire),
            web.post(f"{box}/revert", self.revert),
            web.post(f"{API}/line-sets/{{set}}/import", self.upload),
        ]

    async def put(self, request: web.Request) -> web.Response:
        body = await read_body(request, *_PLACE, *_SHOWN)
        await self._current()
        if request.method == "PATCH":
            listing = find_box(self._gateway, request)
        else:
            box = _new_id(request.match_info["id"])
            sets, old = list(self._gateway.desk.views), self._book.find(box)
            only = sets[0] if len(sets) == 1 else ""
            listing = Listing(old.line_set if old else only, Box(box, ""))
            if "location" not in body:
                raise bad_request("a box needs a location")
        listing = self._with(listing, body)
        pending = await self._change(request, "edit", [as_edit(listing)])
        return await self._show_box(listing, pending=pending)

    async def retire(self, request: web.Request) -> web.Response:
        await self._current()
        listing = find_box(self._gateway, request, retired=True)._replace(retired=True)
        pending = await self._change(request, "retire", [as_edit(listing)])
        return await self._show_box(listing, pending=pending)

    async def revert(self, request: web.Request) -> web.Response:
        await read_body(request)
        await self._current()
        box = box_id(request.match_info["id"])
        if box not in self._book.edits and not self._book.planned(box):
            raise no_such_box("there is no such box")
        pending = await self._change(request, "revert", [BoxEdit(box=box)])
        if listing := self._book.planned(box):
            return await self._show_box(listing, pending=pending)
        return web.json_response({"id": box, "retired": True, "pending": pending})

    async def upload(self, request: web.Request) -> web.Response:
        keys = "confirm", "retire", *READING, *(f"{column}_column" for column in _COLUMNS)
        tables.check_query(request, *keys)
        name = find_line_set(self._gateway, request).name
        retire = tables.read_choice(request, "retire", "false", ("true", "false")) == "true"
        planned = self._gateway.plan.readings.get(f"box {name}")
        async with self._uploads.read(request, "box", _COLUMNS, planned) as (rows, warnings):
            base, boxes = await self._current(), [Box(*row) for row in rows]
            boxes, doubts = await box_ids.identify(self._gateway.plan, self._book, name, boxes)
            warnings += doubts
            differences = await box_import.compare(self._book, name, boxes, retire)
            digest, edits = differences.digest(), list(map(as_edit, differences.listings))
            answer = differences.as_json() | {"warnings": warnings, "confirm": digest}
            after = len(boxes) + differences.missing
            if after > MAX_LINES:
                raise ApiError(409, "full", f"{name} would have {after:,} boxes, of {MAX_LINES:,}")
            if not confirmed(request, digest, bool(edits)):
                return web.json_response(answer | {"applied": False})
            pending = await self._change(request, "import", edits, base)
            return web.json_response(answer | {"applied": True, "pending": pending})

    def _with(self, listing: Listing, body: dict[str, object]) -> Listing:
        box, sets = listing.box, tuple(self._gateway.desk.views)
        if (line_set := body.get("line_set", listing.line_set)) not in sets:
            raise bad_request(f"line_set must be one of {', '.join(sets)}"[:500])
        location = body.get("location", box.location)
        if (
            not isinstance(location, str)
            or len(location) > MAX_LOCATION_CHARS
            or has_controls(location)
        ):
            raise bad_request(
                f"location must be one line of at most {MAX_LOCATION_CHARS} characters"
            )
        latitude = _degrees(body, "latitude", box.latitude, 90)
        longitude = _degrees(body, "longitude", box.longitude, 180)
        if (latitude is None) != (longitude is None):
            raise bad_request("give both latitude and longitude, or neither")
        box = replace(box, location=location.strip(), latitude=latitude, longitude=longitude)
        return Listing(str(line_set), box)

    async def _current(self) -> DatabaseState:
        """The state of our copy, once that is the System Manager's."""
        loop = asyncio.get_running_loop()
        give_up = loop.time() + self._gateway.plan.timers.confirm
        while self._book.behind and loop.time() < give_up:
            await asyncio.sleep(LOOK_SECONDS)
        if self._book.behind or self._book.master.stale:
            raise unavailable()
        return self._book.state

    async def _change(
        self,
        request: web.Request,
        action: str,
        edits: Sequence[BoxEdit],
        base: DatabaseState | None = None,
    ) -> list[str]:
        """Waits until each line group that is up has it, and lists the line sets that do not."""
        user, batch = read_user(request), secrets.token_hex(8)
        for offset in range(0, len(edits), PART_EDITS):
            end = offset + PART_EDITS
            part = BoxChange(by=user, action=action, batch=batch, offset=offset, base=base)
            part.edits.extend(edits[offset:end])
            part.last = end >= len(edits)
            await command(self._gateway, part, self._book.master)
        state, loop = await self._current(), asyncio.get_running_loop()
        give_up = loop.time() + self._gateway.plan.timers.confirm
        while True:
            pending = [name for name in self._plant.line_groups if not self._has(name, state)]
            if (
                all(self._plant.line_groups[name].stale for name in pending)
                or loop.time() > give_up
            ):
                return pending
            await asyncio.sleep(LOOK_SECONDS)

    def _has(self, line_set: str, state: DatabaseState) -> bool:
        held = self._plant.panel(line_set).boxes
        return held.generation == state.generation and held.version >= state.version


def _new_id(text: str) -> str:
    """By the rules for an id in a list, so that an export can be read again."""
    try:
        box = read_id(Path(), 0, text)
    except PlanError as error:
        raise bad_request(error.cause) from None
    if box is None or box != box_id(text) or box.startswith("test-frame-"):
        raise bad_request("that id would not survive a list, or is a test line's; choose another")
    return box


def _degrees(body: dict[str, object], key: str, default: float | None, most: int) -> float | None:
    if (value := body.get(key, default)) is None:
        return None
    if isinstance(value, bool) or not isinstance(value, int | float) or not -most <= value <= most:
        raise bad_request(f"{key} must be null, or degrees from -{most} to {most}")
    return float(value)
