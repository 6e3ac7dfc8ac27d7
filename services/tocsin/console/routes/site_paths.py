"""Reading site, channel, unit and group ids from a route."""

from aiohttp import web

from tocsin.console.errors import ApiError
from tocsin.console.gateway import Gateway
from tocsin.console.sites import SiteView


def path_number(request: web.Request, name: str, noun: str, most: int) -> int:
    text = request.match_info[name]
    if not (text.isascii() and text.isdigit() and len(text) < 20 and 1 <= int(text) <= most):
        raise ApiError(404, f"no_such_{noun}", f"{noun}s are numbered from 1 to {most}")
    return int(text)


def find_site(gateway: Gateway, site: object) -> SiteView:
    """By its id, from a path or a body."""
    if isinstance(site, str) and site.isascii() and site.isdigit() and len(site) < 20:
        site = int(site)
    if type(site) is not int or site not in gateway.desk.sites:
        raise ApiError(404, "no_such_site", "the plan has no such site")
    return gateway.desk.sites[site]


def require_simulation(gateway: Gateway) -> None:
    if not gateway.plan.simulate:
        raise ApiError(404, "not_simulated", "/field is open only with simulate = true")
