"""Puts the API and the page on a console's shell."""

from functools import partial
from importlib.resources import files

from aiohttp import web

from tocsin.console.gateway import Gateway
from tocsin.console.routes.activity import ActivityRoutes
from tocsin.console.routes.boxes import BoxRoutes
from tocsin.console.routes.calls import CallRoutes
from tocsin.console.routes.contacts import ContactRoutes
from tocsin.console.routes.database import DatabaseRoutes
from tocsin.console.routes.equipment import EquipmentRoutes
from tocsin.console.routes.events import EventRoutes
from tocsin.console.routes.frames import FrameRoutes, LastResults
from tocsin.console.routes.history import HistoryRoutes
from tocsin.console.routes.plant_reports import PlantReportRoutes
from tocsin.console.routes.radios import RadioRoutes
from tocsin.console.routes.sites import SiteRoutes
from tocsin.console.routes.stations import StationRoutes
from tocsin.console.routes.street import StreetRoutes
from tocsin.runtime.shell import Shell

ROUTES = (
    CallRoutes,
    BoxRoutes,
    StreetRoutes,
    EquipmentRoutes,
    HistoryRoutes,
    EventRoutes,
    DatabaseRoutes,
    ActivityRoutes,
    SiteRoutes,
    RadioRoutes,
    StationRoutes,
    ContactRoutes,
)
TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def attach(shell: Shell) -> None:
    gateway = Gateway(shell)
    shell.app.middlewares.append(gateway.middleware)
    results = LastResults(gateway)
    for tests in (FrameRoutes, PlantReportRoutes):
        shell.app.add_routes(tests(gateway, results).routes())
    for routes in ROUTES:
        shell.app.add_routes(routes(gateway).routes())
    # The page holds nothing of the town, so it needs no token.
    for file in files("tocsin.console").joinpath("page").iterdir():
        if kind := TYPES.get(file.name.rpartition(".")[2]):
            path = "/" if file.name == "index.html" else f"/{file.name}"
            shell.app.router.add_get(path, partial(_serve, file.read_bytes(), kind))


async def _serve(body: bytes, kind: str, _: web.Request) -> web.Response:
    return web.Response(body=body, content_type=kind, charset="utf-8", headers=PAGE_HEADERS)
