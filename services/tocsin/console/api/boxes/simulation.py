"""Working the boxes of a simulated town, and breaking their lines and trunks."""

from functools import partial
from typing import Annotated, TypedDict

from tocsin.console.api.paths import ActiveBox, AnyBox, NamedLineSet, NamedTrunk, no_such_box
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.routing import DISPATCHER, SUPERVISOR, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.console.http.validation import Body, field
from tocsin.wire import field_pb2, names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.field_pb2 import BoxCommand, PlantFault
from tocsin.wire.lines import FAULTS, LINE_DEFECTS, TRUNK_DEFECTS

MAX_HIT_MS = 10_000
_KIND = "The kind of fault, or null to mend it."


class AcceptedJson(TypedDict):
    call: str


class CutJson(TypedDict):
    lines: int


class LiftBody(Body):
    police: bool = field("Whether the caller asks for the police.", False)


class HitBody(Body):
    ms: int = field("How long the loop is closed, in milliseconds.", ge=1, le=MAX_HIT_MS)


class LineFaultBody(Body):
    kind: Annotated[str, OneOf(LINE_DEFECTS)] | None = field(_KIND)


class CableFaultBody(Body):
    first: int = field("The first line that is cut, counted from 0.", 0, ge=0)
    count: int = field("How many lines are cut. The default is all.", 0, ge=1)
    kind: Annotated[str, OneOf(FAULTS)] | None = field(_KIND)


class TrunkFaultBody(Body):
    kind: Annotated[str, OneOf(TRUNK_DEFECTS)] | None = field(_KIND)


class SimulatedBoxRoutes(Routes):
    """A box that is retired can still be hung up or mended, but it cannot call."""

    @route(
        "POST /field/boxes/{id}/lift",
        DISPATCHER,
        "Lift a box's handset. The answer comes once the call is on disk, and so is accepted.",
        errors={
            "409 locked_out": "The handset has stayed lifted since its call was released.",
            "503 unconfirmed": "The line group has not answered in 5 s. The handset stays lifted.",
            "503 not_stored": "The line group cannot store the call. The handset stays lifted.",
        },
    )
    async def lift(self, box: ActiveBox, body: LiftBody) -> AcceptedJson:
        command = BoxCommand(box=box.box.id, action=field_pb2.BOX_ACTION_LIFT, police=body.police)
        asked = await self.gateway.finished(partial(self.core.work_box, command))
        if not asked.answered:
            if self.core.requests.missing(asked):
                raise self.gateway.unavailable(asked)
            owner = self.core.views[command.line_set].owner
            why = f"cannot store it ({asked.reply.reply.cause})" if asked.reply else "has not said"
            message = f"the call is not accepted: {owner} {why}; the handset stays lifted"
            raise ApiError(503, "not_stored" if asked.reply else "unconfirmed", message)
        reply = asked.reply.reply
        if reply.outcome == pb.LOOP_OUTCOME_UNKNOWN_BOX:
            raise no_such_box("its line group has no such box in service")
        # If this very lift made the call, it was accepted, however soon it was released.
        if reply.outcome == pb.LOOP_OUTCOME_LOCKED_OUT and reply.loop.lift != command.request:
            message = "the line is locked out since its call was released: hang up first"
            raise ApiError(409, "locked_out", message, call=reply.call)
        return {"call": reply.call}

    @route("POST /field/boxes/{id}/hang-up", DISPATCHER, "Hang up a box's handset.")
    async def hang_up(self, box: AnyBox) -> None:
        await self._work(BoxCommand(box=box.box.id, action=field_pb2.BOX_ACTION_HANG_UP))

    @route(
        "POST /field/boxes/{id}/hit",
        DISPATCHER,
        "Close a box's loop briefly, as a bare contact would.",
    )
    async def hit(self, box: ActiveBox, body: HitBody) -> None:
        await self._work(
            BoxCommand(box=box.box.id, action=field_pb2.BOX_ACTION_HIT, hit_ms=body.ms)
        )

    @route("POST /field/boxes/{id}/fault", SUPERVISOR, "Break or mend a box's line.")
    async def fault(self, box: AnyBox, body: LineFaultBody) -> None:
        action = field_pb2.BOX_ACTION_FAULT
        await self._work(BoxCommand(box=box.box.id, action=action, fault=body.kind or ""))

    @route(
        "POST /field/line-sets/{set}/fault",
        SUPERVISOR,
        "Cut or mend a cable, which is a run of a line set's lines.",
    )
    async def cable_fault(self, lines: NamedLineSet, body: CableFaultBody) -> CutJson:
        boxes = [e.box.id for e in self.core.plant.boxes.listings(lines.name) if not e.retired]
        if body.first >= len(boxes):
            raise bad_request(f"first must be a line from 0 to {len(boxes) - 1}, and count above 0")
        cut = boxes[body.first : body.first + (body.count or len(boxes))]
        fault = PlantFault(line_set=lines.name, boxes=cut, kind=body.kind or "")
        await self.gateway.ask([names.FIELD], fault)
        return {"lines": len(cut)}

    @route("POST /field/trunks/{set}/{hq}/{number}/fault", SUPERVISOR, "Break or mend a trunk.")
    async def trunk_fault(
        self, lines: NamedLineSet, trunk: NamedTrunk, body: TrunkFaultBody
    ) -> None:
        fault = PlantFault(line_set=lines.name, trunk=trunk, kind=body.kind or "")
        await self.gateway.ask([names.FIELD], fault)

    async def _work(self, command: BoxCommand) -> None:
        await self.gateway.answer(partial(self.core.work_box, command))
