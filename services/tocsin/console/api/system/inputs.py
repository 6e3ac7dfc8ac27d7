"""The alarm inputs, by which outside equipment reports power failures, blown fuses and the like."""

from typing import Annotated, Literal, TypedDict

from aiohttp import web

from tocsin.console.api.times import moment
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import SUPERVISOR, VIEWER, Find, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.console.http.validation import Body, field
from tocsin.wire import plant_pb2 as pb


class AlarmInputJson(TypedDict):
    id: str
    name: str
    kind: str
    severity: Literal["major", "minor"]
    active: bool
    silent: bool
    state: Literal["normal", "alarm", "unknown"]
    heard: Time | None
    stale: bool


class AlarmInputBody(Body):
    active: bool = field("Whether the input is in alarm.")


def _find_input(gateway: Gateway, request: web.Request) -> str:
    if (name := request.match_info["id"]) not in gateway.plan.alarm_inputs:
        raise ApiError(404, "no_such_input", "the plan has no such [[alarms.input]]")
    return name


_InputId = Annotated[str, Find(_find_input, {"404 no_such_input": "The plan has no such input."})]


class AlarmInputRoutes(Routes):
    @route("GET /alarms/inputs", VIEWER, "List the plan's alarm inputs and their states.")
    async def inputs(self) -> list[AlarmInputJson]:
        return list(map(self._show, self.plan.alarm_inputs))

    @route("POST /alarms/inputs/{id}", SUPERVISOR, "Report the state of an alarm input.")
    async def set_input(self, name: _InputId, body: AlarmInputBody) -> AlarmInputJson:
        order = pb.SetInput(input=name, active=body.active)
        if refusal := (await self.gateway.order(self.core.plant.inputs, order)).refusal:
            raise ApiError(404, "no_such_input", refusal)
        return self._show(name)

    def _show(self, name: str) -> AlarmInputJson:
        wired, view = self.plan.alarm_inputs[name], self.core.plant.inputs
        state = view.items.get(name) or pb.InputState()
        known = state.known and not view.stale
        return {
            "id": name,
            "name": wired.name,
            "kind": wired.kind,
            "severity": "major" if wired.major else "minor",
            "active": state.active,
            "silent": state.silent,
            "state": ("alarm" if state.active else "normal") if known else "unknown",
            "heard": moment(state.heard_ms),
            "stale": view.stale,
        }
