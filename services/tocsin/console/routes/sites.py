"""What each radio site is doing."""

from aiohttp import web

from tocsin.console import present_site
from tocsin.console.gateway import API, Gateway
from tocsin.console.routes.site_paths import find_site


class SiteRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway

    def routes(self) -> list[web.RouteDef]:
        return [web.get(f"{API}/sites", self.list), web.get(f"{API}/sites/{{id}}", self.get)]

    async def list(self, _: web.Request) -> web.Response:
        return web.json_response(present_site.sites(self._gateway.desk))

    async def get(self, request: web.Request) -> web.Response:
        return web.json_response(
            present_site.site(find_site(self._gateway, request.match_info["id"]))
        )
