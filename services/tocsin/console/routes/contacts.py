"""ContactRoutes."""

from aiohttp import web

from tocsin.console.gateway import Gateway


class ContactRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def routes(self) -> list[web.RouteDef]:
        return []
