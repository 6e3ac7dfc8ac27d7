"""In a simulated town, the hands that work the boxes and break their wires."""

from collections.abc import Sequence
from functools import partial

from aiohttp import web

from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.routes.plant_paths import find_box, find_line_set, find_trunk, no_such_box
from tocsin.wire import field_pb2 as field
from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import FAULTS, LINE_DEFECTS, TRUNK_DEFECTS

MAX_HIT_MS = 10_000


class StreetRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk, self._plan = gateway, gateway.desk, gateway.plan

    def routes(self) -> list[web.RouteDef]:
        street = f"{API}/field/boxes/{{id}}"
        return [
            web.post(f"{street}/lift", self.lift),
            web.post(f"{street}/hang-up", self.hang_up),
            web.post(f"{street}/hit", self.hit),
            web.post(f"{street}/fault", self.fault),
            web.post(f"{API}/field/line-sets/{{set}}/fault", self.cable_fault),
            web.post(f"{API}/field/trunks/{{set}}/{{hq}}/{{number}}/fault", self.trunk_fault),
        ]

    async def lift(self, request: web.Request) -> web.Response:
        command = self._command(request, field.BOX_ACTION_LIFT)
        police = (await read_body(request, "police")).get("police", False)
        if not isinstance(police, bool):
            raise bad_request("police must be true or false")
        command.police = police
        asked = await self._gateway.finished(partial(self._desk.work_box, command))
        if not asked.answered:
            if self._desk.requests.missing(asked):
                raise self._gateway.unavailable(asked)
            owner = self._desk.views[command.line_set].owner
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
        return web.json_response({"call": reply.call})

    async def hang_up(self, request: web.Request) -> web.Response:
        command = self._command(request, field.BOX_ACTION_HANG_UP)
        await read_body(request)
        return await self._work(command)

    async def hit(self, request: web.Request) -> web.Response:
        command = self._command(request, field.BOX_ACTION_HIT)
        ms = (await read_body(request, "ms")).get("ms")
        if type(ms) is not int or not 1 <= ms <= MAX_HIT_MS:
            raise bad_request(f"ms must be a whole number from 1 to {MAX_HIT_MS}")
        command.hit_ms = ms
        return await self._work(command)

    async def fault(self, request: web.Request) -> web.Response:
        command = self._command(request, field.BOX_ACTION_FAULT)
        command.fault = _kind(await read_body(request, "kind"), LINE_DEFECTS)
        return await self._work(command)

    async def cable_fault(self, request: web.Request) -> web.Response:
        self._check_simulated()
        lines, body = (
            find_line_set(self._gateway, request),
            await read_body(request, "kind", "first", "count"),
        )
        boxes = [e.box.id for e in self._desk.plant.boxes.listings(lines.name) if not e.retired]
        first, count = body.get("first", 0), body.get("count", len(boxes))
        if (
            type(first) is not int
            or type(count) is not int
            or not 0 <= first < len(boxes)
            or count < 1
        ):
            raise bad_request(f"first must be a line from 0 to {len(boxes) - 1}, and count above 0")
        cut = boxes[first : first + count]
        fault = field.PlantFault(line_set=lines.name, boxes=cut, kind=_kind(body, FAULTS))
        await self._gateway.ask([names.FIELD], fault)
        return web.json_response({"lines": len(cut)})

    async def trunk_fault(self, request: web.Request) -> web.Response:
        self._check_simulated()
        lines = find_line_set(self._gateway, request)
        fault = field.PlantFault(line_set=lines.name, trunk=find_trunk(lines, request))
        fault.kind = _kind(await read_body(request, "kind"), TRUNK_DEFECTS)
        await self._gateway.ask([names.FIELD], fault)
        return web.json_response({})

    async def _work(self, command: field.BoxCommand) -> web.Response:
        await self._gateway.answer(partial(self._desk.work_box, command))
        return web.json_response({})

    def _command(self, request: web.Request, action: field.BoxAction) -> field.BoxCommand:
        """A retired box can still be hung up, or mended."""
        self._check_simulated()
        calls = action in (field.BOX_ACTION_LIFT, field.BOX_ACTION_HIT)
        return field.BoxCommand(
            box=find_box(self._gateway, request, not calls).box.id, action=action
        )

    def _check_simulated(self) -> None:
        if not self._plan.simulate:
            raise ApiError(404, "not_simulated", "/field is open only with simulate = true")


def _kind(body: dict[str, object], kinds: Sequence[str]) -> str:
    if (kind := body.get("kind", "")) is not None and kind not in kinds:
        raise bad_request(f"kind must be {', '.join(kinds)} or null")
    return str(kind or "")
