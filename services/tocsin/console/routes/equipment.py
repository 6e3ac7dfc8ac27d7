"""Printers, and the alarm inputs that outside equipment reports."""

from functools import partial

from aiohttp import web

from tocsin.console import present
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.routes.plant_paths import find_headquarters
from tocsin.plan.model import Paper
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import ITEM


class EquipmentRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk, self._plant = gateway, gateway.desk, gateway.desk.plant

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/headquarters/{{name}}/printer", self.printer),
            web.post(f"{API}/headquarters/{{name}}/printer/test", self.test_print),
            web.get(f"{API}/alarms/inputs", self.inputs),
            web.post(f"{API}/alarms/inputs/{{id}}", self.set_input),
        ]

    async def printer(self, request: web.Request) -> web.Response:
        name = find_headquarters(self._gateway, request)
        view = self._plant.printers[name]
        panel = view.items.get(ITEM) or pb.PrinterPanel()
        fitted = next(hq.printer for hq in self._gateway.plan.headquarters if hq.name == name)
        condition, unknown = _condition(fitted, panel, view.stale) if fitted else (None, None)
        return web.json_response(
            {
                "state": panel.state or None,
                "cause": panel.cause or None,
                "condition": condition,
                "unknown_because": unknown,
                "tickets": panel.tickets,
                "waiting": 0 if panel.state == "none" else panel.tickets - panel.printed,
                "stale": view.stale,
            }
        )

    async def test_print(self, request: web.Request) -> web.Response:
        view = self._plant.printers[find_headquarters(self._gateway, request)]
        await read_body(request)
        await self._gateway.ask([view.owner], pb.TestPrint())
        return web.json_response({})

    async def inputs(self, _: web.Request) -> web.Response:
        return web.json_response(list(map(self._input, self._gateway.plan.alarm_inputs)))

    async def set_input(self, request: web.Request) -> web.Response:
        if (name := request.match_info["id"]) not in self._gateway.plan.alarm_inputs:
            raise ApiError(404, "no_such_input", "the plan has no such [[alarms.input]]")
        if not isinstance(active := (await read_body(request, "active")).get("active"), bool):
            raise bad_request("active must be true or false")
        order = partial(
            self._desk.order, self._plant.inputs, pb.SetInput(input=name, active=active)
        )
        if refusal := (await self._gateway.answer(order)).refusal:
            raise ApiError(404, "no_such_input", refusal)
        return web.json_response(self._input(name))

    def _input(self, name: str) -> present.Json:
        wired, view = self._gateway.plan.alarm_inputs[name], self._plant.inputs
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
            "heard": present.moment(state.heard_ms),
            "stale": view.stale,
        }


def _condition(printer: Paper, panel: pb.PrinterPanel, stale: bool) -> tuple[str, str | None]:
    """Whether it can print, and why that is unknown if it is."""
    if stale:
        return "unknown", "its service is not answering"
    if not panel.state:
        return "unknown", "it has not answered yet"
    if panel.state != "ready":
        return "faulty", None
    if not printer.escpos:
        return "unknown", "it takes connections, but a text printer reports no status"
    return "working", None
