"""Puts the API and the page on a console's shell."""

import logging

from aiohttp import web

from tocsin.console.access.door import Door
from tocsin.console.access.passwords import Passwords
from tocsin.console.api.document import document_text
from tocsin.console.gateway import API, Gateway
from tocsin.console.pages import page_routes
from tocsin.console.routes.activity import ActivityRoutes
from tocsin.console.routes.alerts import AlertRoutes
from tocsin.console.routes.boxes import BoxRoutes
from tocsin.console.routes.calls import CallRoutes
from tocsin.console.routes.contacts import ContactRoutes
from tocsin.console.routes.control_channel import ControlChannelRoutes
from tocsin.console.routes.cords import CordRoutes
from tocsin.console.routes.database import DatabaseRoutes
from tocsin.console.routes.equipment import EquipmentRoutes
from tocsin.console.routes.events import EventRoutes
from tocsin.console.routes.fire_line import FireLineRoutes
from tocsin.console.routes.frames import FrameRoutes, LastResults
from tocsin.console.routes.headsets import HeadsetRoutes
from tocsin.console.routes.history import HistoryRoutes
from tocsin.console.routes.interconnect import InterconnectRoutes
from tocsin.console.routes.phones import PhoneRoutes
from tocsin.console.routes.plant_reports import PlantReportRoutes
from tocsin.console.routes.public_address import PublicAddressRoutes
from tocsin.console.routes.radios import RadioRoutes
from tocsin.console.routes.sessions import SessionRoutes
from tocsin.console.routes.sites import SiteRoutes
from tocsin.console.routes.stations import StationRoutes
from tocsin.console.routes.street import StreetRoutes
from tocsin.console.routes.system import SystemRoutes
from tocsin.console.routes.ticket_search import TicketSearchRoutes
from tocsin.console.routes.users import UserRoutes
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
    TicketSearchRoutes,
    SystemRoutes,
    ControlChannelRoutes,
    CordRoutes,
    PhoneRoutes,
    HeadsetRoutes,
    InterconnectRoutes,
    AlertRoutes,
    FireLineRoutes,
    PublicAddressRoutes,
)


def attach(shell: Shell) -> None:
    # It warns of subprotocols that it does not know, and one of those is the client's token.
    logging.getLogger("aiohttp.websocket").setLevel(logging.ERROR)
    gateway = Gateway(shell)
    shell.app.middlewares.append(Door(gateway).middleware)
    results, passwords = LastResults(gateway), Passwords()
    for tests in (FrameRoutes, PlantReportRoutes):
        shell.app.add_routes(tests(gateway, results).routes())
    for people in (SessionRoutes, UserRoutes):
        shell.app.add_routes(people(gateway, passwords).routes())
    for routes in ROUTES:
        shell.app.add_routes(routes(gateway).routes())
    shell.app.router.add_get(f"{API}/openapi.json", _document)
    shell.app.add_routes(page_routes(shell.settings.front))


async def _document(_: web.Request) -> web.Response:
    return web.json_response(text=document_text())
