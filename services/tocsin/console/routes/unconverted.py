"""The routes that have no declaration yet."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from aiohttp import web

from tocsin.console.api.operations import OPERATIONS
from tocsin.console.http.access import outcomes
from tocsin.console.http.gateway import API, Gateway
from tocsin.console.http.routing import Route

_PLAIN = """calls:CallRoutes boxes:BoxRoutes street:StreetRoutes equipment:EquipmentRoutes
history:HistoryRoutes events:EventRoutes database:DatabaseRoutes activity:ActivityRoutes
sites:SiteRoutes radios:RadioRoutes stations:StationRoutes contacts:ContactRoutes
ticket_search:TicketSearchRoutes system:SystemRoutes control_channel:ControlChannelRoutes
cords:CordRoutes phones:PhoneRoutes headsets:HeadsetRoutes interconnect:InterconnectRoutes
alerts:AlertRoutes fire_line:FireLineRoutes public_address:PublicAddressRoutes
frames:FrameRoutes plant_reports:PlantReportRoutes lines:LineRoutes"""


def _class(name: str) -> Any:
    module, _, name = name.partition(":")
    if Path(__file__).with_name(f"{module}.py").exists():
        return vars(import_module(f"tocsin.console.routes.{module}")).get(name)
    return None


def add_unconverted(gateway: Gateway, declared: dict[object, Route]) -> None:
    from tocsin.console.api.boxes.shapes import BoxShapes

    async def show_box(listing: Any, **more: object) -> web.Response:
        return web.json_response({**await gateway.shared(BoxShapes).show(listing), **more})

    found = []
    for name in _PLAIN.split():
        if kind := _class(name):
            more: list[object] = []
            if name.startswith(("frames", "plant_reports")):
                more = [gateway.shared(import_module("tocsin.console.routes.frames").LastResults)]
            elif name.startswith("lines"):
                more = [show_box]
            found += kind(gateway, *more).routes()
    done = {(each.method, each.path) for each in declared.values()}
    for each in found:
        if (key := (each.method, each.path.removeprefix(API))) not in done:
            old = OPERATIONS[key]
            handler = partial(_judged, each.handler, old)
            route = declared[handler] = Route(*key, old.role, old.summary, handler, {})
            route.options["urgent"], route.options["repeated"] = old.urgent, old.logs_itself
            route.options["outcome"] = lambda _: outcomes.DONE
            route.options["listens"] = old.path in ("/headset", "/recordings/{call}.wav")
            gateway.shell.app.add_routes([web.route(each.method, each.path, handler)])


async def _judged(handler: Any, old: Any, request: web.Request) -> Any:
    response = await handler(request)
    request[outcomes.OUTCOME] = outcomes.of_answer(old, response)
    return response
