"""The outages of lines and trunks in a period, and the report that lists their faults."""

from collections.abc import AsyncIterator, Iterator
from typing import TypedDict

from tocsin.console.api.history import read_entries
from tocsin.console.api.plant.equipment import trunk_fault
from tocsin.console.api.plant.scope import Scope
from tocsin.console.api.times import moment, timestamp
from tocsin.console.core.console import Console
from tocsin.console.http import tables
from tocsin.console.http.errors import bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.params import MAX_LIMIT
from tocsin.console.http.schemas import Time
from tocsin.wire import names
from tocsin.wire.lines import SERVICE_DOWN, UNSUPERVISED
from tocsin.wire.plant_pb2 import Outage

MAX_OUTAGES = 200_000


class FaultJson(TypedDict):
    line_set: str
    box: str | None
    location: str | None
    trunk: str | None
    kind: str
    cable: str | None
    began: Time
    repaired: Time | None
    seconds_to_repair: float | None


def is_fault(outage: Outage) -> bool:
    """Whether a line or a trunk was at fault, and not the services behind it."""
    return outage.kind not in (SERVICE_DOWN, UNSUPERVISED)


async def read_outages(gateway: Gateway, scope: Scope) -> list[Outage]:
    """Returns those that touch the period, oldest first. One that stands has no `ended_ms`."""
    # The standing ones are read first, so one that ends meanwhile is met twice and not missed.
    standing = (each for name in scope.line_sets for each in _standing(gateway.core, name))
    found, after = {_identity(each): each for each in standing}, 0
    while page := await read_entries(gateway, names.OUTAGE_BOOK, after, MAX_LIMIT):
        after = page[-1][0]
        async for piece in tables.pieces(page):
            for each in (Outage.FromString(body) for _, body in piece):
                if each.line_set in scope.line_sets and each.ended_ms >= scope.start:
                    found[_identity(each)] = each
        if len(found) > MAX_OUTAGES:
            raise bad_request(f"that covers over {MAX_OUTAGES:,} faults; give a later from")
    within = (each for each in found.values() if each.began_ms < scope.end)
    return sorted(within, key=lambda each: each.began_ms)


async def fault_rows(gateway: Gateway, scope: Scope) -> AsyncIterator[FaultJson]:
    async for piece in tables.pieces(await read_outages(gateway, scope)):
        for each in filter(is_fault, piece):
            listing, took = gateway.core.plant.boxes.find(each.box), each.ended_ms - each.began_ms
            yield {
                "line_set": each.line_set,
                "box": each.box or None,
                "location": listing.box.location if listing else None,
                "trunk": f"{each.line_set}/{each.trunk}" if each.trunk else None,
                "kind": each.kind,
                "cable": each.cable or None,
                "began": timestamp(each.began_ms),
                "repaired": moment(each.ended_ms),
                "seconds_to_repair": took / 1000 if each.ended_ms else None,
            }


def _standing(core: Console, line_set: str) -> Iterator[Outage]:
    for line in core.views[line_set].items.values():
        if (trouble := line.trouble).kind:
            outage = Outage(line_set=line_set, box=line.box, kind=trouble.kind)
            outage.began_ms, outage.cable = trouble.began_ms, trouble.cable
            yield outage
    for name, broken in core.plant.panel(line_set).trunks.items():
        kind = trunk_fault(broken)
        yield Outage(line_set=line_set, trunk=name, kind=kind, began_ms=broken.began_ms)


def _identity(outage: Outage) -> tuple[object, ...]:
    return outage.line_set, outage.box, outage.trunk, outage.began_ms, is_fault(outage), outage.edge
