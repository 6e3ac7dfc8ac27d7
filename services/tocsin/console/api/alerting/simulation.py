"""Calling a simulated town's fire line."""

from typing import Annotated

from pydantic import Field

from tocsin.console.api.alerting import TITLE
from tocsin.console.api.alerting.orders import ORDER_ERRORS
from tocsin.console.api.fields import NewId
from tocsin.console.http.errors import ApiError
from tocsin.console.http.routing import SUPERVISOR, Routes, route
from tocsin.console.http.validation import Body, field
from tocsin.runtime.refusals import NOT_STORED
from tocsin.wire import names
from tocsin.wire.simulated_calls_pb2 import SimulatedLineCall


class LineCallBody(Body):
    number: Annotated[str, Field(pattern=r"^[A-Za-z0-9+-]{0,40}$")] = field(
        "The caller's number.", "", must_be="up to 40 letters, digits, + or -"
    )


class SimulatedLineRoutes(Routes):
    @route(
        "POST /field/fire-line/call",
        SUPERVISOR,
        "Ring the fire line as a caller who then hangs up. It rings on, and so do the "
        "representatives' telephones, until it is answered.",
        area=TITLE,
        errors={"409 line_full": "The line has all the callers that it can."} | ORDER_ERRORS,
    )
    async def call(self, body: LineCallBody, caller: NewId) -> None:
        if not self.plan.alerting.fire_line:
            raise ApiError(404, "not_in_plan", "the plan has no fire line")
        message = SimulatedLineCall(id=caller, number=body.number)
        if refusal := await self.gateway.command(names.FIRE_LINE, message):
            raise ApiError(503 if refusal.code == NOT_STORED else 409, refusal.code, refusal.cause)
