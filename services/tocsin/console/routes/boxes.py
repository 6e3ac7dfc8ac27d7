"""The boxes and their lines, and in a simulated town the hands that work them."""

from functools import partial

from aiohttp import web

from tocsin.console import present
from tocsin.console.gateway import API, ApiError, Gateway, bad_request, read_body
from tocsin.plan.model import Box, LineSet
from tocsin.plan.numbers import box_id, own_digits
from tocsin.wire import field_pb2 as field
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import FAULTS

MAX_HIT_MS = 10_000


class BoxRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk, self._plan = gateway, gateway.desk, gateway.plan
        self._assigned: dict[str, tuple[int, dict[str, str]]] = {}  # epoch and numbers, by set

    def routes(self) -> list[web.RouteDef]:
        street = f"{API}/field/boxes/{{id}}"
        return [
            web.get(f"{API}/boxes", self.list),
            web.get(f"{API}/boxes/{{id}}", self.get),
            web.post(f"{street}/lift", self.lift),
            web.post(f"{street}/hang-up", self.hang_up),
            web.post(f"{street}/hit", self.hit),
            web.post(f"{street}/fault", self.fault),
        ]

    async def list(self, _: web.Request) -> web.Response:
        for lines in self._plan.line_sets:
            await self._learn_numbers(lines)
        return web.json_response([self._present(*listed) for listed in self._plan.boxes.values()])

    async def get(self, request: web.Request) -> web.Response:
        lines, box = self._find(request)
        await self._learn_numbers(lines)
        return web.json_response(self._present(lines, box))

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
            owner = self._desk.views[self._plan.boxes[command.box][0].name].owner
            why = f"cannot store it ({asked.reply.reply.cause})" if asked.reply else "has not said"
            message = f"the call is not accepted: {owner} {why}; the handset stays lifted"
            raise ApiError(503, "not_stored" if asked.reply else "unconfirmed", message)
        reply = asked.reply.reply
        if reply.outcome == pb.LOOP_OUTCOME_UNKNOWN_BOX:
            raise ApiError(404, "no_such_box", "its line group runs a plan without this box")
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
        kind = (await read_body(request, "kind")).get("kind", "")
        if kind is not None and kind not in FAULTS:
            raise bad_request(f"kind must be {', '.join(FAULTS)} or null")
        command.fault = str(kind or "")
        return await self._work(command)

    async def _work(self, command: field.BoxCommand) -> web.Response:
        await self._gateway.answer(partial(self._desk.work_box, command))
        return web.json_response({})

    def _command(self, request: web.Request, action: field.BoxAction) -> field.BoxCommand:
        if not self._plan.simulate:
            raise ApiError(404, "not_simulated", "/field is open only with simulate = true")
        return field.BoxCommand(box=self._find(request)[1].id, action=action)

    def _find(self, request: web.Request) -> tuple[LineSet, Box]:
        listed = self._plan.boxes.get(box_id(request.match_info["id"]))
        if listed is None:
            raise ApiError(404, "no_such_box", "the plan has no such box")
        return listed

    async def _learn_numbers(self, lines: LineSet) -> None:
        """Assigned numbers live in the line group's journal, and change only when it starts."""
        view = self._desk.views[lines.name]
        epoch = view.epoch
        if not view.stale and self._assigned.get(lines.name, (0, {}))[0] != epoch:
            try:
                numbers = await self._gateway.ask([view.owner], pb.NumbersQuery())
            except ApiError:
                return  # the boxes are still listed, with what is known
            self._assigned[lines.name] = (epoch, dict(numbers.by_box))

    def _present(self, lines: LineSet, box: Box) -> present.Json:
        known = self._assigned.get(lines.name)
        number = known[1].get(box.id) or own_digits(box.id) if known else None
        return present.box(self._desk, lines.name, box, number)
