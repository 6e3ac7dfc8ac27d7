"""Working the fire line from a browser, sounding the sirens, and their simulated faults."""

import asyncio
from collections.abc import Collection
from contextlib import suppress
from typing import Annotated

from aiohttp import web

from tocsin.console.api.alerting import TITLE
from tocsin.console.api.alerting.fire_line_shapes import FireLineJson, fire_line_json
from tocsin.console.api.alerting.orders import NOT_IN_PLAN, ORDER_ERRORS, order, require
from tocsin.console.http.access.commands import STATED
from tocsin.console.http.access.outcomes import DONE, FAILED, Outcome
from tocsin.console.http.access.principals import PRINCIPAL
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway, read_user
from tocsin.console.http.routing import DISPATCHER, SUPERVISOR, VIEWER, Find, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.console.http.validation import Body, field
from tocsin.wire import alerts, lines, names
from tocsin.wire.alerting_pb2 import FireLineOrder, FireLineState, SirenHardware

STATES = (alerts.ON_HOOK, alerts.MONITORING, alerts.TALKING)
TEST_SECONDS = 4.0  # A silent test waits this long for its results.
LOOK_SECONDS = 0.05
_SOUNDING_ERRORS = {
    "409 not_talking": "Only the station that is talking can sound the sirens.",
    "409 two_talking": "Another station is talking too. The message names it, and it is told.",
    "409 line_fault": "The fire line is faulty.",
    "409 no_siren": "The plan has no siren.",
} | ORDER_ERRORS
_FIRE_LINE = Find(lambda gateway, _: require(gateway, names.FIRE_LINE), NOT_IN_PLAN)


def _require_line(gateway: Gateway, _: web.Request) -> None:
    if not gateway.plan.alerting.fire_line:
        raise ApiError(404, "not_in_plan", "the plan has no fire line")


_LINE_ITSELF = Find(_require_line, NOT_IN_PLAN)


def planned_codes(gateway: Gateway) -> Collection[str]:
    return line.codes if (line := gateway.plan.alerting.fire_line) else ()


class LineStationBody(Body):
    state: Annotated[str, OneOf(STATES)] = field("Whether you are listening or talking.")
    key: bool = field("Whether the alarm key, which sounds the sirens, is held down.", False)


class PutBackBody(Body):
    station: str = field("The name of a station.", max_length=200, must_be="a station's name")


class SirenCodeBody(Body):
    code: Annotated[str, OneOf(planned_codes)] = field(
        "The digit of one of the plan's `codes`.",
        must_be="the digit of one of the plan's codes, as text",
    )


class FireLineFaultBody(Body):
    kind: Annotated[str, OneOf(alerts.LINE_FAULTS)] | None = field(
        "`tip_ground` and `ring_ground` stop the alarm key. `short` and `ring_ground_busy` also "
        "give callers the busy tone. Null mends the line.",
        must_be=f"one of {', '.join(alerts.LINE_FAULTS)}, or null",
    )


class SirenFaultBody(Body):
    kind: Annotated[str, OneOf(alerts.SIREN_FAULTS)] | None = field(
        "The fault, or null to mend the siren.",
        must_be=f"one of {', '.join(alerts.SIREN_FAULTS)}, or null",
    )


def station_of(request: web.Request) -> str:
    return read_user(request) or "console"


def _test_outcome(line: FireLineJson) -> Outcome:
    found = {each["name"]: each["test"] or alerts.UNKNOWN for each in line["sirens"]}
    causes = [f"siren {name}: {test}" for name, test in found.items() if test != alerts.PASSED]
    return Outcome(FAILED, "not_passed", "; ".join(causes)) if causes else DONE


class FireLineRoutes(Routes):
    @route(
        "GET /fire-line",
        VIEWER,
        "Get the fire line's stations, callers, recent calls and sirens. "
        "A viewer does not see the callers' numbers.",
        needs=[_FIRE_LINE],
    )
    async def line(self, request: web.Request) -> FireLineJson:
        return fire_line_json(self.core, request[PRINCIPAL].may(DISPATCHER))

    @route(
        "POST /fire-line/station",
        DISPATCHER,
        "Act as a station on the fire line. "
        "Repeat it within `station_lease`, or within 1.5 s while the key is down. "
        "A station that has been put back must say `monitoring` before it can talk again.",
        errors={"409 line_full": "The line has all the stations that it can."} | _SOUNDING_ERRORS,
        urgent=True,
        repeated=True,
    )
    async def station(self, body: LineStationBody, request: web.Request) -> FireLineJson:
        _require_line(self.gateway, request)
        request[STATED] = f"/fire-line/{body.state}{'/key' * body.key}"
        await self._order(request, FireLineOrder(action="station", state=body.state, key=body.key))
        return await self.line(request)

    @route(
        "POST /fire-line/put-back",
        DISPATCHER,
        "Put a station that is talking back to monitoring, so that another can sound the sirens.",
        errors={
            "404 no_such_station": "Nobody of that name is on the fire line.",
            "409 with_caller": "It is the only station that is talking to a caller.",
        }
        | ORDER_ERRORS,
        needs=[_LINE_ITSELF],
        urgent=True,
    )
    async def put_back(self, body: PutBackBody, request: web.Request) -> FireLineJson:
        await self._order(request, FireLineOrder(action="put_back", other=body.station))
        return await self.line(request)

    @route(
        "POST /fire-line/code", DISPATCHER, "Sound a code on the sirens.", errors=_SOUNDING_ERRORS
    )
    async def code(self, body: SirenCodeBody, request: web.Request) -> FireLineJson:
        await self._order(request, FireLineOrder(action="code", code=body.code))
        return await self.line(request)

    @route("POST /sirens/silence", DISPATCHER, "Stop the sirens.", errors=ORDER_ERRORS, urgent=True)
    async def silence(self, request: web.Request) -> FireLineJson:
        await self._order(request, FireLineOrder(action="silence"))
        return await self.line(request)

    @route(
        "POST /sirens/test",
        DISPATCHER,
        f"Test the sirens silently. It waits up to {TEST_SECONDS:g} s for the results. "
        "A test that finds nothing wrong also clears `siren_failed`.",
        errors=ORDER_ERRORS,
        outcome=_test_outcome,
    )
    async def test(self, request: web.Request) -> FireLineJson:
        await self._order(request, FireLineOrder(action="test"))
        view = self.core.alerting.fire_line
        with suppress(TimeoutError):
            async with asyncio.timeout(TEST_SECONDS):
                while True:
                    line = view.items.get(lines.ITEM) or FireLineState()
                    if not any(siren.testing for siren in line.sirens):
                        break
                    await asyncio.sleep(LOOK_SECONDS)
        return await self.line(request)

    @route(
        "POST /field/fire-line/fault",
        SUPERVISOR,
        "Break or mend the fire line.",
        area=TITLE,
        needs=[_LINE_ITSELF],
    )
    async def line_fault(self, body: FireLineFaultBody) -> None:
        await self._set_fault("", body.kind)

    @route(
        "POST /field/sirens/{name}/fault",
        SUPERVISOR,
        "Break or mend a siren.",
        area=TITLE,
        needs=[_FIRE_LINE],
        errors={"404 no_such_siren": "The plan simulates no such siren."},
    )
    async def siren_fault(self, body: SirenFaultBody, name: str) -> None:
        await self._set_fault(name[:100], body.kind)

    async def _set_fault(self, siren: str, kind: str | None) -> None:
        if (await self.gateway.ask([names.FIELD], SirenHardware(name=siren, fault=kind))).refusal:
            raise ApiError(404, "no_such_siren", "the plan simulates no such siren")

    async def _order(self, request: web.Request, message: FireLineOrder) -> None:
        message.station = station_of(request)
        await order(self.gateway, self.core.alerting.fire_line, message)
