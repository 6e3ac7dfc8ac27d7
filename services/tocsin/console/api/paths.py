"""Finding what a path names: a box, a line set, a trunk or a headquarters."""

from functools import partial
from typing import Annotated

from aiohttp import web

from tocsin.clients.boxes import Listing
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import Find
from tocsin.importers.cells.box_id import box_id
from tocsin.plan.model.lines import LineSet
from tocsin.wire.lines import trunk_name


def find_box(gateway: Gateway, request: web.Request, retired: bool = False) -> Listing:
    listing = gateway.core.plant.boxes.find(box_id(request.match_info["id"]))
    if listing is None or (listing.retired and not retired):
        raise no_such_box("this box is retired" if listing else "there is no such box")
    return listing


def no_such_box(why: str) -> ApiError:
    return ApiError(404, "no_such_box", why)


def find_line_set(gateway: Gateway, request: web.Request) -> LineSet:
    if (name := request.match_info["set"]) not in gateway.core.views:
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
    if (name := request.match_info["name"]) not in gateway.core.plant.printers:
        raise ApiError(404, "no_such_headquarters", "the plan has no such headquarters")
    return name


_NO_BOX = {"404 no_such_box": "There is no such box."}
_NOT_IN_SERVICE = {"404 no_such_box": "There is no such box, or it is retired."}
ActiveBox = Annotated[Listing, Find(find_box, _NOT_IN_SERVICE)]
AnyBox = Annotated[Listing, Find(partial(find_box, retired=True), _NO_BOX)]
NamedLineSet = Annotated[
    LineSet, Find(find_line_set, {"404 no_such_line_set": "The plan has no such line set."})
]
NamedTrunk = Annotated[
    str,
    Find(
        lambda gateway, request: find_trunk(find_line_set(gateway, request), request),
        {"404 no_such_trunk": "The line set has no such trunk."},
    ),
]
NamedHeadquarters = Annotated[
    str, Find(find_headquarters, {"404 no_such_headquarters": "The plan has no such headquarters."})
]
