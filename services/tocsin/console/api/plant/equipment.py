"""Line sets, trunks and controllers, as a supervisor works them."""

from collections.abc import Iterator
from typing import Annotated, Literal, TypedDict

from aiohttp import web

from tocsin.console.api.history import read_history
from tocsin.console.api.paths import trunks_of
from tocsin.console.api.times import moment, timestamp
from tocsin.console.core.console import Console
from tocsin.console.http import tables
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.params import FormatParams, HistoryParams
from tocsin.console.http.routing import SUPERVISOR, VIEWER, Find, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.console.http.validation import Body, field
from tocsin.plan.model.lines import LineSet
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import ITEM, live_call, trunk_name


class LineSetJson(TypedDict):
    name: str
    kind: Literal["concentrator", "direct_lines"]
    headquarters: list[str]
    boxes: int
    unsupervised: int
    in_trouble: int
    test_number: str | None
    stale: bool


class TrunkJson(TypedDict):
    id: str
    line_set: str
    headquarters: str
    number: int
    state: Literal["idle", "busy", "made_busy"]
    call: str | None
    fault: str | None
    fault_since: Time | None
    stale: bool


class ControllerJson(TypedDict):
    name: str
    line_set: str
    role: str | None
    made_busy: bool
    stale: bool


class TroubleRecordJson(TypedDict):
    seq: int
    at: Time
    controller: str
    call: str
    box: str
    line: int
    trunk: str | None
    time_out: str
    stage: str
    cause: str


class MakeBusyBody(Body):
    busy: bool = field("False puts it back in service. The default is true.", True)


class TroubleParams(FormatParams, HistoryParams):
    pass


def _find_controller(gateway: Gateway, request: web.Request) -> View[pb.ControllerPanel]:
    for pair in gateway.core.plant.controllers.values():
        for view in pair:
            if view.owner == request.match_info["name"]:
                return view
    raise ApiError(404, "no_such_controller", "the plan has no such controller")


_NamedController = Annotated[
    View[pb.ControllerPanel],
    Find(_find_controller, {"404 no_such_controller": "The plan has no such controller."}),
]


class PlantRoutes(Routes):
    @route("GET /line-sets", VIEWER, "List the concentrators and the sets of direct lines.")
    async def line_sets(self) -> list[LineSetJson]:
        return [line_set_json(self.core, lines) for lines in self.plan.line_sets]

    @route("GET /trunks", VIEWER, "List the trunks from the concentrators to the headquarters.")
    async def trunks(self) -> tables.Written[list[TrunkJson]]:
        sets = self.plan.line_sets
        return await tables.as_json(row for lines in sets for row in trunks_json(self.core, lines))

    @route("GET /controllers", VIEWER, "List each concentrator's two controllers.")
    async def controllers(self) -> list[ControllerJson]:
        return controllers_json(self.core)

    @route(
        "POST /controllers/{name}/make-busy",
        SUPERVISOR,
        "Take a controller out of service, or put it back. This outlasts a restart. "
        "Its mate serves meanwhile, and if both are busy, calls are patched through.",
    )
    async def make_busy(self, view: _NamedController, body: MakeBusyBody) -> ControllerJson:
        await self.gateway.order(view, pb.MakeBusy(busy=body.busy))
        return next(each for each in controllers_json(self.core) if each["name"] == view.owner)

    @route("GET /trouble-records", VIEWER, "List the controllers' time-outs, oldest first.")
    async def trouble_records(
        self, query: TroubleParams
    ) -> tables.Written[list[TroubleRecordJson]]:
        entries = await read_history(self.gateway, names.TROUBLE_BOOK, query)
        rows = (trouble_json(seq, pb.TroubleRecord.FromString(body)) for seq, body in entries)
        return await query.write("trouble-records", TroubleRecordJson.__annotations__, rows)


def line_set_json(core: Console, lines: LineSet) -> LineSetJson:
    view, plant = core.views[lines.name], core.plant
    boxes = [each.box.id for each in plant.boxes.listings(lines.name) if not each.retired]
    return {
        "name": lines.name,
        "kind": "direct_lines" if lines.direct else "concentrator",
        "headquarters": [hq.name for hq in lines.headquarters],
        "boxes": len(boxes),
        "unsupervised": sum(not plant.supervised_by(lines.name, box) for box in boxes),
        "in_trouble": sum(bool(line.trouble.kind) for line in view.items.values()),
        "test_number": plant.panel(lines.name).test_number or None,
        "stale": view.stale,
    }


def trunks_json(core: Console, lines: LineSet) -> Iterator[TrunkJson]:
    view, faulty = core.views[lines.name], core.plant.panel(lines.name).trunks
    calls = filter(None, map(live_call, view.items.values()))
    carried = {(call.headquarters, call.trunk): call.id for call in calls}
    for headquarters, number in trunks_of(lines):
        name, call = trunk_name(headquarters, number), carried.get((headquarters, number))
        trouble = faulty.get(name)
        yield {
            "id": f"{lines.name}/{name}",
            "line_set": lines.name,
            "headquarters": headquarters,
            "number": number,
            "state": "busy" if call else "made_busy" if trouble else "idle",
            "call": call,
            "fault": trunk_fault(trouble) if trouble else None,
            "fault_since": moment(trouble.began_ms) if trouble else None,
            "stale": view.stale,
        }


def trunk_fault(trouble: pb.TrunkTrouble) -> str:
    return "open" if trouble.open else trouble.failed_test


def controllers_json(core: Console) -> list[ControllerJson]:
    heartbeats = core.alarms.heartbeats
    return [
        {
            "name": view.owner,
            "line_set": name,
            "role": beat.role if (beat := heartbeats.get(view.owner)) and not view.stale else None,
            "made_busy": view.items.get(ITEM, pb.ControllerPanel()).made_busy,
            "stale": view.stale,
        }
        for name, pair in core.plant.controllers.items()
        for view in pair
    ]


def trouble_json(seq: int, record: pb.TroubleRecord) -> TroubleRecordJson:
    return {
        "seq": seq,
        "at": timestamp(record.at_ms),
        "controller": record.controller,
        "call": record.call,
        "box": record.box,
        "line": record.line,
        "trunk": record.trunk or None,
        "time_out": record.time_out,
        "stage": record.stage,
        "cause": record.cause,
    }
