"""Declaring the routes that the database's kinds of entry share, and reading a change from one."""

import json
from collections.abc import Callable, Iterable
from typing import Annotated, Self, TypeVar, Unpack

from aiohttp import web
from pydantic import ConfigDict, model_validator

from tocsin.console.api.database.shapes import STANDING
from tocsin.console.api.database_client import DatabaseClient, unavailable
from tocsin.console.api.radio.paths import path_number
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import Gateway, read_user
from tocsin.console.http.routing import ROUTE, Find, H, RouteOptions, Routes, route
from tocsin.console.http.schemas import Schema, Schemas
from tocsin.console.http.validation import Body, Params, field
from tocsin.plan.database import edits
from tocsin.wire.manager_pb2 import Change

T = TypeVar("T")

_ACTIONS = {"PUT": "replace", "PATCH": "edit", "DELETE": "delete"}
CANNOT_KEEP = {"409 misfit": "The edit no longer fits the plan."}
_CHANGE_ERRORS = {
    "503 not_stored": "The System Manager's disk fails. It may have made the change, so repeat it.",
    "503 unconfirmed": "The change is stored, but a site has not confirmed it.",
}


class ChangeBody(Body):
    """The console reads how long a change lasts. The System Manager judges the other keys."""

    model_config = ConfigDict(extra="allow")
    ignored = tuple(STANDING)

    for_seconds: float | None = field(
        "Makes the change temporary. It ends by itself after this long.",
        None,
        gt=0,
        le=edits.MAX_TEMPORARY_SECONDS,
        must_be=f"above 0 and at most {edits.MAX_TEMPORARY_SECONDS}",
    )
    until_cancelled: bool = field("Makes the change temporary, until it is cancelled.", False)

    @model_validator(mode="after")
    def _has_one_duration(self) -> Self:
        # An answer's `temporary` is ignored, but `true` must not make a lasting change by mistake.
        if not isinstance(getattr(self, "temporary", None), dict | None):
            raise ValueError("for a temporary change, give for_seconds or until_cancelled")
        if self.for_seconds and self.until_cancelled:
            raise ValueError("give for_seconds or until_cancelled, not both")
        return self

    def fill(self, change: Change) -> None:
        change.temporary = bool(self.for_seconds or self.until_cancelled)
        change.seconds = self.for_seconds or 0
        given = (self.model_extra or {}).items()
        change.body = json.dumps({key: value for key, value in given if key not in self.ignored})


def change_schema(entry: Schema, whole: bool = True) -> Schema:
    """Documents a change's body, from the schema by which the System Manager judges an entry."""
    return {
        "type": "object",
        "properties": entry["properties"] | Schemas().of_object(ChangeBody)["properties"],
        "required": [*entry.get("required", ())] if whole else [],
    }


def entry_route(
    nouns: Iterable[str], line: str, role: str, summary: str, **options: Unpack[RouteOptions]
) -> Callable[[H], H]:
    """Declares a route for each kind of entry, such as "unit".

    NOUN and NOUNS in the line and the summary stand for the kind, which is also given as `noun`.
    """

    def declare(handler: H) -> H:
        for noun in reversed(list(nouns)):
            errors = {f"404 no_such_{noun}": f"There is no such {noun}."} if "{id}" in line else {}
            own: RouteOptions = {**options, "given": {"noun": noun}}
            own["errors"] = {**errors, **options.get("errors", {})}
            route(_named(line, noun), role, _named(summary, noun), **own)(handler)
        return handler

    return declare


def _named(text: str, noun: str) -> str:
    return text.replace("NOUNS", "patches" if noun == "patch" else "NOUNs").replace("NOUN", noun)


def _noun(request: web.Request) -> str:
    return str(request[ROUTE].options["given"]["noun"])


def read_id(_: Gateway, request: web.Request) -> int:
    noun = _noun(request)
    try:
        return path_number(request, "id", noun, edits.LARGEST[noun])
    except ApiError:
        cause = f"a {noun}'s id is a whole number from 1 to {edits.LARGEST[noun]}"
        if request.method == "PUT":  # It would create the entry, so nothing is missing.
            raise bad_request(cause) from None
        raise ApiError(404, f"no_such_{noun}", cause) from None


async def _read_change(gateway: Gateway, request: web.Request) -> Change:
    """The method names the action, except that a POST names it in the last part of its path."""
    action = _ACTIONS.get(request.method) or request.path.rpartition("/")[2]
    change = Change(noun=_noun(request), id=read_id(gateway, request), action=action)
    Params.read(gateway, request)
    if action in ("replace", "edit"):
        (await ChangeBody.read(gateway, request)).fill(change)
    else:
        await Body.read(gateway, request)
    change.by = read_user(request)
    return change


EntryId = Annotated[int, Find(read_id)]
RequestedChange = Annotated[Change, Find(_read_change, _CHANGE_ERRORS)]


class DatabaseRoutes(Routes):
    """The base of every group of routes that reads or changes the radio database."""

    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self.database = gateway.shared(DatabaseClient)

    async def make(self, change: Change) -> list[int]:
        """Makes a change, waits for it to spread, and lists the sites that it has yet to reach."""
        await self.database.command(change)
        return await self.database.spread()


def found(shown: T | None, stale: bool, noun: str, cause: str) -> T:
    """A stale copy cannot say that there is no such entry, so it gives 503 and not 404."""
    if shown:
        return shown
    raise unavailable() if stale else ApiError(404, f"no_such_{noun}", cause)
