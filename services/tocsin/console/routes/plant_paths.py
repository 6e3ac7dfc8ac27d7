"""Finding what a path names: a box, a line set, a trunk or a headquarters."""

from aiohttp import web

from tocsin.clients.boxes import Listing
from tocsin.console.errors import ApiError
from tocsin.console.gateway import Gateway
from tocsin.plan.model import LineSet
from tocsin.plan.numbers import box_id
from tocsin.wire.lines import trunk_name


def find_box(gateway: Gateway, request: web.Request, retired: bool = False) -> Listing:
    listing = gateway.desk.plant.boxes.find(box_id(request.match_info["id"]))
    if listing is None or (listing.retired and not retired):
        raise no_such_box("this box is retired" if listing else "there is no such box")
    return listing


def no_such_box(why: str) -> ApiError:
    return ApiError(404, "no_such_box", why)


def find_line_set(gateway: Gateway, request: web.Request) -> LineSet:
    if (name := request.match_info["set"]) not in gateway.desk.views:
        raise ApiError(404, "no_such_line_set", "the plan has no such line set")
    return gateway.plan.line_set(name)


def trunks_of(lines: LineSet) -> list[tuple[str, int]]:
    return [(hq, number) for hq, count in lines.trunks.items() for number in range(1, count + 1)]


def find_trunk(lines: LineSet, request: web.Request) -> str:
    name = f"{request.match_info['hq']}/{request.match_info['number']}"
    if all(name != trunk_name(*trunk) for trunk in trunks_of(lines)):
        raise ApiError(404, "no_such_trunk", f"{lines.name} has no such trunk")
    return name


def find_headquarters(gateway: Gateway, request: web.Request) -> str:
    if (name := request.match_info["name"]) not in gateway.desk.plant.printers:
        raise ApiError(404, "no_such_headquarters", "the plan has no such headquarters")
    return name
