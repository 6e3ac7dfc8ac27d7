"""The headquarters, their boards of lamps, and who sits at each position."""

from collections import defaultdict
from typing import Annotated, TypedDict

from tocsin.console.api.calls.shapes import ServiceName
from tocsin.console.api.paths import NamedHeadquarters
from tocsin.console.core.console import Console
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb


class HeadquartersJson(TypedDict):
    name: str
    service: ServiceName
    positions: list[str]


class PositionJson(TypedDict):
    name: str
    headquarters: str
    service: str
    staffed: bool
    seated: bool
    users: list[str]
    grouped_with: list[str]


class LampJson(TypedDict):
    call: str
    box: str
    signal: Annotated[str, OneOf(("flashing", "steady", "winking"))]
    position: str | None
    disconnect: bool
    stale: bool
    unconfirmed: bool


class BoardJson(TypedDict):
    buzzer: bool
    lamps: list[LampJson]


class BoardRoutes(Routes):
    @route("GET /positions", VIEWER, "List the positions, and who is at each.")
    async def positions(self) -> list[PositionJson]:
        return positions_json(self.core)

    @route("GET /headquarters", VIEWER, "List the headquarters and their positions.")
    async def headquarters(self) -> list[HeadquartersJson]:
        return [
            {"name": hq.name, "service": hq.service, "positions": list(hq.positions)}
            for hq in self.plan.headquarters
        ]

    @route(
        "GET /headquarters/{name}/board",
        VIEWER,
        "Get a headquarters' buzzer and its oldest 2,000 lamps.",
    )
    async def board(self, headquarters: NamedHeadquarters) -> BoardJson:
        board = await self.gateway.ask(names.switchboards(headquarters), pb.BoardQuery())
        return {"buzzer": board.buzzer, "lamps": [lamp_json(lamp) for lamp in board.lamps]}


def positions_json(core: Console) -> list[PositionJson]:
    users: defaultdict[str, set[str]] = defaultdict(set)
    grouped: defaultdict[str, set[str]] = defaultdict(set)
    for seat in core.seats.all():
        users[seat.position].add(seat.user)
        for other in seat.grouped:
            grouped[other].add(seat.position)
    return [
        {
            "name": name,
            "headquarters": hq.name,
            "service": hq.service,
            "staffed": name in users or name in grouped,
            "seated": name in users,
            "users": sorted(filter(None, users.get(name, ()))),
            "grouped_with": sorted(grouped.get(name, ())),
        }
        for name, hq in core.io.plan.positions.items()
        if name in hq.positions
    ]


def lamp_json(lamp: pb.Lamp) -> LampJson:
    return {
        "call": lamp.call,
        "box": lamp.box,
        "signal": lamp.signal,
        "position": lamp.position or None,
        "disconnect": lamp.disconnect,
        "stale": lamp.stale,
        "unconfirmed": lamp.unconfirmed,
    }
