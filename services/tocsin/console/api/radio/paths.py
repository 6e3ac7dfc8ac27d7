"""Finding the site that a path names, and reaching the equipment at that site."""

from typing import Annotated, Any

from aiohttp import web

from tocsin.console.core.sites import SiteView
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import Find
from tocsin.wire import air

NO_SITE = {"404 no_such_site": "The plan has no such site."}


def path_number(request: web.Request, name: str, noun: str, most: int) -> int:
    if not 1 <= (number := _number(request.match_info[name])) <= most:
        raise ApiError(404, f"no_such_{noun}", f"{noun}s are numbered from 1 to {most}")
    return number


def find_site(gateway: Gateway, site: str | int) -> SiteView:
    """Finds a site by its id, which is text in a path and a number in a body."""
    if found := gateway.core.sites.get(_number(site) if isinstance(site, str) else site):
        return found
    raise ApiError(404, "no_such_site", "the plan has no such site")


def site_in_path(gateway: Gateway, request: web.Request) -> SiteView:
    parts = request.match_info
    return find_site(gateway, parts["site"] if "site" in parts else parts["id"])


def site_with(kind: str, name: str) -> Find:
    """Finds a site that is fitted with equipment of this kind, which people call by `name`."""

    def find(gateway: Gateway, request: web.Request) -> SiteView:
        if kind not in (site := site_in_path(gateway, request)).panels:
            # The instruments' refusals do not give the site's number.
            which = "this site" if kind in ("tu", "pmu") else f"site {site.site.id}"
            raise ApiError(404, "not_fitted", f"{which} has no {name}")
        return site

    return Find(find, NO_SITE | {"404 not_fitted": f"The site has no {name}."})


def numbered(name: str, noun: str, most: int) -> Find:
    """Finds a number from 1 to `most` in the part of the path that has this name."""
    errors = {f"404 no_such_{noun}": f"The {noun}'s number is not from 1 to {most:,}."}
    return Find(lambda _, request: path_number(request, name, noun, most), errors)


async def order_equipment(gateway: Gateway, site: SiteView, kind: str, command: object) -> None:
    if refusal := (await gateway.order(site.panels[kind], command)).refusal:
        raise ApiError(409, "wrong_state", refusal)


def status_of(site: SiteView, kind: str) -> Any:
    view = site.panels[kind]
    if air.PANEL_ITEM not in view.items:
        raise ApiError(503, "unavailable", f"this console has not yet heard from {view.owner}")
    return view.items[air.PANEL_ITEM]


def _number(text: str) -> int:
    """Text that is not a number gives 0, which is nothing's id."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 20 else 0


NamedSite = Annotated[SiteView, Find(site_in_path, NO_SITE)]
