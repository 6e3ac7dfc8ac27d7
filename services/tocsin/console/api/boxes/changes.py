"""Adding, editing, retiring and importing boxes in a running town."""

import asyncio
import secrets
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, TypedDict

from aiohttp import web

from tocsin.clients.boxes import Listing, as_edit
from tocsin.console.api.boxes.import_differences import BoxImportJson, compare
from tocsin.console.api.boxes.import_ids import identify
from tocsin.console.api.boxes.listing import LineSetName
from tocsin.console.api.boxes.shapes import BoxJson, BoxShapes
from tocsin.console.api.database_client import command, unavailable
from tocsin.console.api.paths import ActiveBox, AnyBox, NamedLineSet, no_such_box
from tocsin.console.http.access.outcomes import of_preview
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import Gateway, read_user
from tocsin.console.http.routing import ADMIN, FILE, Find, Routes, route
from tocsin.console.http.uploads import IMPORT_ERRORS, ImportParams, Uploads
from tocsin.console.http.validation import Body, field, only_if
from tocsin.importers.cells.box_id import box_id
from tocsin.importers.cells.ids import read_id
from tocsin.importers.errors import PlanError
from tocsin.plan.keys.text import has_controls
from tocsin.plan.limits import MAX_LINES, MAX_LOCATION_CHARS
from tocsin.plan.model.boxes import Box
from tocsin.wire.database_pb2 import DatabaseState
from tocsin.wire.plant_pb2 import BoxChange, BoxEdit

PART_EDITS = 400
LOOK_SECONDS = 0.005
_IN_USE = {"409 in_use": "The box is in another line set. Retire it there first."}
_PENDING = "The answer's `pending` lists the line sets that are down, and will take it later."
_ONE_LINE = f"one line of at most {MAX_LOCATION_CHARS} characters"
_Location = Annotated[
    str, only_if(lambda text: len(text) <= MAX_LOCATION_CHARS and not has_controls(text))
]


class DroppedJson(TypedDict):
    id: str
    retired: bool
    pending: list[str]


class BoxEditBody(Body):
    ignored = (
        *("id", "number", "state", "lockout", "locked_by", "call", "off_hook", "ringing_tone"),
        *("fault", "fault_since", "cable", "stale", "source", "retired", "pending"),
    )

    line_set: LineSetName = field("Its line set. A new box needs one if the town has several.", "")
    location: _Location = field(f"Where it is, in {_ONE_LINE}.", "", must_be=_ONE_LINE)
    latitude: float | None = field(
        "In degrees. Give both coordinates, or neither.",
        None,
        ge=-90,
        le=90,
        must_be="null, or degrees from -90 to 90",
    )
    longitude: float | None = field(
        "In degrees.", None, ge=-180, le=180, must_be="null, or degrees from -180 to 180"
    )

    def applied_to(self, listing: Listing) -> Listing:
        box = listing.box
        latitude = self.latitude if self.has("latitude") else box.latitude
        longitude = self.longitude if self.has("longitude") else box.longitude
        if (latitude is None) != (longitude is None):
            raise bad_request("give both latitude and longitude, or neither")
        location = (self.location if self.has("location") else box.location).strip()
        box = replace(box, location=location, latitude=latitude, longitude=longitude)
        return Listing(self.line_set or listing.line_set, box)


class WholeBoxBody(BoxEditBody):
    location: _Location = field(f"Where it is, in {_ONE_LINE}.", must_be=_ONE_LINE)


class BoxImportParams(ImportParams):
    retire: bool = field("Whether to retire the boxes that the list lacks.", False)
    prefix: str = field("Import only the boxes whose ids begin so.", "")
    id_column: str = field("The heading of the ids.", "")
    location_column: str = field("The heading of the locations.", "")
    latitude_column: str = field("The heading of the latitudes.", "")
    longitude_column: str = field("The heading of the longitudes.", "")


async def _current(gateway: Gateway, _: object = None) -> DatabaseState:
    """Waits until this console's copy of the boxes is the System Manager's, and gives its state."""
    loop, boxes = asyncio.get_running_loop(), gateway.core.plant.boxes
    give_up = loop.time() + gateway.plan.timers.confirm
    while boxes.behind and loop.time() < give_up:
        await asyncio.sleep(LOOK_SECONDS)
    if boxes.behind or boxes.master.stale:
        raise unavailable()
    return boxes.state


_CURRENT = Find(_current)


class BoxChangeRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._boxes, self._shapes = gateway.core.plant.boxes, gateway.shared(BoxShapes)
        self._uploads = Uploads()

    @route(
        "PUT /boxes/{id}",
        ADMIN,
        f"Add or replace a box, or bring back a retired one. {_PENDING}",
        keys_first=True,
        needs=[_CURRENT],
        errors=_IN_USE,
    )
    async def put(self, request: web.Request, id: str, body: WholeBoxBody) -> BoxJson:
        box, sets = _new_id(id), list(self.core.views)
        only, old = sets[0] if len(sets) == 1 else "", self._boxes.find(box)
        return await self.edit(request, Listing(old.line_set if old else only, Box(box, "")), body)

    @route(
        "PATCH /boxes/{id}",
        ADMIN,
        f"Edit a box. {_PENDING}",
        keys_first=True,
        needs=[_CURRENT],
        errors=_IN_USE,
    )
    async def edit(self, request: web.Request, box: ActiveBox, body: BoxEditBody) -> BoxJson:
        listing = body.applied_to(box)
        if listing.line_set not in self.core.views:
            raise bad_request(f"line_set must be one of {', '.join(self.core.views)}"[:500])
        pending = await self._change(request, "edit", [as_edit(listing)])
        return {**await self._shapes.show(listing), "pending": pending}

    @route("DELETE /boxes/{id}", ADMIN, "Retire a box.", needs=[_CURRENT])
    async def retire(self, request: web.Request, box: AnyBox) -> BoxJson:
        listing = box._replace(retired=True)
        pending = await self._change(request, "retire", [as_edit(listing)])
        return {**await self._shapes.show(listing), "pending": pending}

    @route(
        "POST /boxes/{id}/revert",
        ADMIN,
        "Drop a box's edit, so that the plan's list holds again.",
        errors={"404 no_such_box": "There is no such box."},
    )
    async def revert(self, request: web.Request, id: str) -> BoxJson | DroppedJson:
        await _current(self.gateway)
        box = box_id(id)
        if box not in self._boxes.edits and not self._boxes.planned(box):
            raise no_such_box("there is no such box")
        pending = await self._change(request, "revert", [BoxEdit(box=box)])
        if listing := self._boxes.planned(box):
            return BoxJson({**await self._shapes.show(listing), "pending": pending})
        return DroppedJson(id=box, retired=True, pending=pending)

    @route(
        "POST /line-sets/{set}/import",
        ADMIN,
        "Import a list of boxes, sent as the body. The answer previews the differences; send the "
        "list again with the answer's `confirm` to apply them, whole or not at all.",
        takes=FILE,
        keys_first=True,
        outcome=of_preview,
        errors={
            **IMPORT_ERRORS,
            **_IN_USE,
            "409 full": f"The line set would have more than {MAX_LINES:,} boxes.",
        },
    )
    async def upload(
        self, request: web.Request, lines: NamedLineSet, query: BoxImportParams
    ) -> BoxImportJson:
        name = lines.name
        planned = self.plan.readings.get(f"box {name}")
        async with self._uploads.read(request, query, "box", planned) as (rows, warnings):
            base, boxes = await _current(self.gateway), [Box(*row) for row in rows]
            boxes, uncertain = await identify(self.plan, self._boxes, name, boxes)
            differences = await compare(self._boxes, name, boxes, query.retire)
            answer = differences.preview(warnings + uncertain)
            edits = list(map(as_edit, differences.listings))
            after = len(boxes) + differences.missing
            if after > MAX_LINES:
                raise ApiError(409, "full", f"{name} would have {after:,} boxes, of {MAX_LINES:,}")
            if not query.confirms(answer["confirm"], bool(edits)):
                return answer
            pending = await self._change(request, "import", edits, base)
            return answer | {"applied": True, "pending": pending}

    async def _change(
        self,
        request: web.Request,
        action: str,
        edits: Sequence[BoxEdit],
        base: DatabaseState | None = None,
    ) -> list[str]:
        """Stores edits, waits for the line groups that are up, and lists the other sets."""
        user, batch = read_user(request), secrets.token_hex(8)
        for offset in range(0, len(edits), PART_EDITS):
            end = offset + PART_EDITS
            part = BoxChange(by=user, action=action, batch=batch, offset=offset, base=base)
            part.edits.extend(edits[offset:end])
            part.last = end >= len(edits)
            await command(self.gateway, part, self._boxes.master)
        state, loop = await _current(self.gateway), asyncio.get_running_loop()
        give_up = loop.time() + self.plan.timers.confirm
        while True:
            pending = [name for name in self.core.plant.line_groups if not self._has(name, state)]
            if (
                all(self.core.plant.line_groups[name].stale for name in pending)
                or loop.time() > give_up
            ):
                return pending
            await asyncio.sleep(LOOK_SECONDS)

    def _has(self, line_set: str, state: DatabaseState) -> bool:
        theirs = self.core.plant.panel(line_set).boxes
        return theirs.generation == state.generation and theirs.version >= state.version


def _new_id(text: str) -> str:
    """Reads an id by the rules for a list's, so that an export can be read again."""
    try:
        box = read_id(Path(), 0, text)
    except PlanError as error:
        raise bad_request(error.cause) from None
    if box is None or box != box_id(text) or box.startswith("test-frame-"):
        raise bad_request("that id would not survive a list, or is a test line's; choose another")
    return box
