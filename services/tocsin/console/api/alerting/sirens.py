"""Sounding the sirens from a console, which needs no place on the fire line."""

from typing import Annotated

from aiohttp import web

from tocsin.console.api.alerting.fire_line import planned_codes, station_of
from tocsin.console.api.alerting.fire_line_shapes import FireLineJson, fire_line_json
from tocsin.console.api.alerting.orders import ORDER_ERRORS
from tocsin.console.api.fields import NewId
from tocsin.console.api.incidents.client import NO_INCIDENT, fetch, no_such_incident
from tocsin.console.core.console import Console, Done
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.routing import DISPATCHER, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.console.http.validation import Body, field
from tocsin.console.requests import Request
from tocsin.plan.limits import MAX_SIRENS
from tocsin.runtime.refusals import NOT_STORED, read_refusal
from tocsin.wire import names
from tocsin.wire.sirens import LONGEST_SOUNDING_SECONDS, SOUND
from tocsin.wire.sirens_pb2 import SirenOrder, SirenResult, Sounding
from tocsin.wording import quoted, suggestion

_ERRORS = {
    "404 no_such_siren": "The plan has no siren of that name.",
    "409 key_reused": "The `Idempotency-Key` was used for a different order.",
    "409 too_many": "Too many soundings are under way.",
}


class SoundBody(Body):
    sirens: list[str] = field(
        "The sirens to sound. The default is all of them.",
        [],
        min_length=1,
        max_length=MAX_SIRENS,
        must_be="a list of one or more sirens' names",
    )
    seconds: float = field(
        "How long they sound. The default is the plan's `siren_run`.",
        0,
        ge=1,
        le=LONGEST_SOUNDING_SECONDS,
        must_be=f"a number from 1 to {LONGEST_SOUNDING_SECONDS}",
    )
    code: Annotated[str, OneOf(planned_codes)] = field(
        "The digit of one of the plan's `codes`, to sound in place of a steady blast.",
        "",
        must_be="the digit of one of the plan's codes, as text",
    )
    incident: str = field(
        "An incident's id. Its log gets the sounding, and no other does.",
        "",
        must_be="an incident's id",
    )


class SoundedJson(FireLineJson):
    id: Annotated[str, "This order's id among the `soundings`."]


def order_sounding(core: Console, sounding: Sounding, done: Done) -> None:
    """Each try says how old the order is, so that it cannot undo a Silence that overtook it."""
    order, view = SirenOrder(action=SOUND, sounding=sounding), core.alerting.soundings
    request = Request([view.owner], order, done, is_shown=lambda reply: view.shows(reply.as_of))
    request.on_try = lambda waited: setattr(order, "waited_ms", round(waited * 1000))
    core.requests.ask(request)


class SirenRoutes(Routes):
    @route(
        "POST /sirens/sound",
        DISPATCHER,
        "Sound some or all of the sirens, for a time or with a code. Requests that have the same "
        "`Idempotency-Key` header sound once. The answer does not wait for the sirens' feedback, "
        "which `GET /fire-line` then shows among the `soundings`.",
        errors=_ERRORS | NO_INCIDENT | ORDER_ERRORS,
        urgent=True,
    )
    async def sound(self, body: SoundBody, new_id: NewId, request: web.Request) -> SoundedJson:
        sounding = Sounding(id=new_id, by=station_of(request), sirens=self._chosen(body.sirens))
        if body.code and body.seconds:
            raise bad_request("give seconds or a code, but not both")
        if body.code and (line := self.plan.alerting.fire_line):
            sounding.blasts.extend(line.codes[body.code])
        else:
            sounding.ms = round((body.seconds or self.plan.timers.siren_run) * 1000)
        if body.has("incident"):
            sounding.incident = await self._known_incident(body.incident)
        reply = await self.gateway.answer(
            lambda done: order_sounding(self.core, sounding, done), True
        )
        if (refused := read_refusal(reply.refusal)) and refused.code == NOT_STORED:
            raise ApiError(503, NOT_STORED, "the sirens have the order, but it is not stored")
        if refused:
            raise ApiError(409, refused.code, refused.cause)
        return {"id": new_id, **fire_line_json(self.core, with_numbers=True)}

    def _chosen(self, asked: list[str]) -> list[SirenResult]:
        if not (planned := [each.name for each in self.plan.alerting.sirens]):
            raise ApiError(404, "not_in_plan", "the plan has no siren")
        for name in (each[:100] for each in asked if each not in planned):
            cause = f"the plan has no siren {quoted(name)}; {suggestion(name, planned)}"
            raise ApiError(404, "no_such_siren", cause)
        return [SirenResult(name=name) for name in planned if name in asked or not asked]

    async def _known_incident(self, name: str) -> str:
        """While `incidents` is down nobody can say that there is no such one, and sirens go on."""
        view = self.core.incidents
        if not names.VALID.fullmatch(name) or names.INCIDENTS not in self.core.io.roster:
            raise no_such_incident()
        if name not in view.items and not view.stale:
            await fetch(self.gateway, name, after=2**31)
        return name
