"""Puts the API and the page on a console's shell."""

import logging
from collections.abc import Iterable

from aiohttp import web

from tocsin.console.core.console import Console
from tocsin.console.http.access.admission import Admission
from tocsin.console.http.collector import CollectorPace
from tocsin.console.http.gateway import API, Gateway
from tocsin.console.http.pages import page_routes
from tocsin.console.http.routing import Route, Routes, route_groups, routes_of
from tocsin.runtime.shell import Shell

# The supervisor imports these once, so that a console which it forks has nothing left to load.
ROUTES = route_groups()


def attach(shell: Shell, core: Console) -> None:
    # This logger warns of subprotocols that it does not know, and one is the client's token.
    logging.getLogger("aiohttp.websocket").setLevel(logging.ERROR)
    serve(Gateway(shell, core), ROUTES)
    shell.after_turn.append(CollectorPace(core).after_turn)
    shell.app.add_routes(page_routes(shell.settings.front))


def serve(gateway: Gateway, groups: Iterable[type[Routes]]) -> None:
    """Adds these routes to the gateway's shell, behind the checks that every request passes."""
    app, declared = gateway.shell.app, dict[object, Route]()
    owned = [(route, gateway.shared(group)) for group in groups for route in routes_of(group)]
    # The router tries paths with a common beginning in turn, so the call keys come first.
    for route, owner in sorted(owned, key=lambda each: not each[0].options.get("urgent")):
        handler = route.bind(gateway, owner)
        declared[handler] = route
        # A member's name may have braces in it, which the router would otherwise not match.
        path = route.path.replace("{member}", "{member:[^/]+}")
        app.add_routes([web.route(route.method, API + path, handler)])
    app.middlewares.append(Admission(gateway, declared).middleware)
