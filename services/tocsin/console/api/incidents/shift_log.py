"""The shift log: what the next shift must know, and who staffed which position when."""

from typing import Annotated, Literal, TypedDict

from aiohttp import web

from tocsin.console.api.calls.keys import desks
from tocsin.console.api.fields import NewId
from tocsin.console.api.incidents.bodies import A_LINE, A_NOTE, EntryBody, Line, Note
from tocsin.console.api.incidents.client import (
    NO_INCIDENTS,
    STORING_ERRORS,
    digest_of,
    require_incidents,
    store,
)
from tocsin.console.api.times import timestamp
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import read_user
from tocsin.console.http.params import MAX_LIMIT, DateParams, FormatParams
from tocsin.console.http.routing import DISPATCHER, VIEWER, Routes, route, route_each
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.tables import Row, Written
from tocsin.console.http.validation import field
from tocsin.wire import names
from tocsin.wire.shift_log import ENDED, LEFT, NOTE, SEATED, STRUCK
from tocsin.wire.shift_log_pb2 import ShiftEntry, ShiftMark, ShiftOrder, ShiftQuery

_SHOWN = {"all": (), "notes": (NOTE,), "staffing": (SEATED, LEFT)}
_MARKS = {"strike": STRUCK, "end": ENDED}
_MARK_SUMMARIES = {
    "strike": "Strike out a wrong entry of the shift log. It stays readable.",
    "end": "End a standing entry of the shift log, because it is no longer true.",
}
_MARK_ERRORS = STORING_ERRORS | {
    "404 no_such_entry": "The shift log has no such entry.",
    "409 cannot_strike": "The system made the entry.",
    "409 not_standing": "The entry to be ended is not a standing one.",
}
_MARK_COLUMNS = [f"{mark}_{key}" for mark in (ENDED, STRUCK) for key in ("at", "by", "reason")]
_COLUMNS = ("seq", "at", "by", "position", "kind", "text", "standing", *_MARK_COLUMNS)


class ShiftMarkJson(TypedDict):
    at: Time
    by: str | None
    position: str | None
    reason: str | None


class ShiftEntryJson(TypedDict):
    id: str
    seq: Annotated[int, "Its number, in the order of storing."]
    at: Annotated[Time, "When it happened."]
    entered: Annotated[Time, "When it was stored."]
    by: str | None
    position: str | None
    kind: Annotated[str, OneOf((NOTE, SEATED, LEFT))]
    text: str
    standing: Annotated[bool, "Whether it was entered to stand until it is ended."]
    ended: ShiftMarkJson | None
    struck: ShiftMarkJson | None


class _SignedBody(EntryBody):
    position: Annotated[str, OneOf(lambda gateway: ("", *desks(gateway.plan)))] = field(
        "The author's position, if they have one.", "", must_be="a position in the plan"
    )


class ShiftNoteBody(_SignedBody):
    text: Note = field("What the next shift must know. A viewer can read it.", must_be=A_NOTE)
    standing: bool = field("Whether to put it before every shift until it is ended.", False)


class ShiftMarkBody(_SignedBody):
    reason: Line = field("Why it is struck out or ended.", "", must_be=A_LINE)


class ShiftLogParams(DateParams, FormatParams):
    show: Literal["all", "notes", "staffing"] = field(
        "People's `notes`, or the `staffing` of positions. The default is `all`.",
        "all",
    )
    last: int = field(
        "List only this many of the newest. Without it, more than 10,000 are refused.",
        0,
        ge=1,
        le=MAX_LIMIT,
    )


class ShiftLogRoutes(Routes):
    @route(
        "GET /shift-log", VIEWER, "List the shift log's entries, newest first.", errors=NO_INCIDENTS
    )
    async def entries(self, query: ShiftLogParams) -> Written[list[ShiftEntryJson]]:
        require_incidents(self.gateway)
        if query.end and query.end < query.start:
            raise bad_request("to must not be before from")
        ask = ShiftQuery(start_ms=query.start, end_ms=query.end, kinds=_SHOWN[query.show])
        entries = await self._read(ask, query.last or MAX_LIMIT + 1)
        if len(entries) > MAX_LIMIT:
            raise bad_request("that is more than 10,000 entries; narrow it with from and to")
        rows = map(_csv_row if query.format == "csv" else shift_entry_json, entries)
        return await query.write("shift-log", _COLUMNS, rows)

    @route(
        "GET /shift-log/standing",
        VIEWER,
        "List the standing entries that are neither ended nor struck out, newest first.",
        errors=NO_INCIDENTS,
    )
    async def standing(self) -> list[ShiftEntryJson]:
        require_incidents(self.gateway)
        return [*map(shift_entry_json, await self._read(ShiftQuery(standing=True), MAX_LIMIT))]

    @route(
        "POST /shift-log",
        DISPATCHER,
        "Add to the shift log. Requests that have the same `Idempotency-Key` header make one "
        "entry. The answer comes once it is stored.",
        errors=STORING_ERRORS
        | {"409 too_many": "The month's entries, or the standing, are at the limit."},
    )
    async def add(self, body: ShiftNoteBody, change: NewId, request: web.Request) -> ShiftEntryJson:
        entry = ShiftEntry(id=change, kind=NOTE, text=body.text, standing=body.standing)
        return await self._enter(entry, body, request)

    @route_each("POST /shift-log/{id}/<action>", DISPATCHER, _MARK_SUMMARIES, errors=_MARK_ERRORS)
    async def mark(
        self, action: str, body: ShiftMarkBody, id: str, change: NewId, request: web.Request
    ) -> ShiftEntryJson:
        if not names.VALID.fullmatch(id):
            raise _no_such_entry()
        entry = ShiftEntry(id=change, kind=_MARKS[action], text=body.reason, marks=id)
        return await self._enter(entry, body, request)

    async def _enter(
        self, entry: ShiftEntry, body: _SignedBody, request: web.Request
    ) -> ShiftEntryJson:
        require_incidents(self.gateway)
        entry.by, entry.position, entry.at_ms = read_user(request), body.position, body.at
        entry.digest = digest_of(request.path, body)
        await store(self.gateway, ShiftOrder(entry=entry))
        if not (stored := await self._read(ShiftQuery(id=entry.marks or entry.id), 1)):
            raise _no_such_entry()
        return shift_entry_json(stored[0])

    async def _read(self, query: ShiftQuery, most: int) -> list[ShiftEntry]:
        entries: list[ShiftEntry] = []
        while len(entries) < most:
            query.limit = most - len(entries)
            page = await self.gateway.ask([names.INCIDENTS], query)
            entries += page.entries
            if not page.end_ms:
                break
            query.end_ms, query.end_seq = page.end_ms, page.end_seq
        return entries


def shift_entry_json(entry: ShiftEntry) -> ShiftEntryJson:
    return {
        "id": entry.id,
        "seq": entry.seq,
        "at": timestamp(entry.at_ms),
        "entered": timestamp(entry.entered_ms),
        "by": entry.by or None,
        "position": entry.position or None,
        "kind": entry.kind,
        "text": entry.text,
        "standing": entry.standing,
        "ended": _mark_json(entry.ended),
        "struck": _mark_json(entry.struck),
    }


def _mark_json(mark: ShiftMark) -> ShiftMarkJson | None:
    if not mark.at_ms:
        return None
    return {
        "at": timestamp(mark.at_ms),
        "by": mark.by or None,
        "position": mark.position or None,
        "reason": mark.reason or None,
    }


def _csv_row(entry: ShiftEntry) -> Row:
    row: dict[str, object] = {**dict.fromkeys(_MARK_COLUMNS), **shift_entry_json(entry)}
    for name, mark in ((ENDED, entry.ended), (STRUCK, entry.struck)):
        row |= {f"{name}_{key}": value for key, value in (_mark_json(mark) or {}).items()}
    return row


def _no_such_entry() -> ApiError:
    return ApiError(404, "no_such_entry", "the shift log has no such entry")
