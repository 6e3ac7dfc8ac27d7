"""Working one box's line: locking it out, restoring it, and measuring it."""

from tocsin.console.api.boxes.shapes import BoxJson, BoxShapes
from tocsin.console.api.calls.keys import KEY_ERRORS, PositionBody, refuse
from tocsin.console.api.calls.shapes import CallJson, call_json
from tocsin.console.api.history import read_pages
from tocsin.console.api.paths import ActiveBox
from tocsin.console.api.plant.results import ReadingJson, TestResultJson, reading_json, result_json
from tocsin.console.http.routing import DISPATCHER, SUPERVISOR, VIEWER, Routes, route
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import LINE, live_call


class MonitoredJson(BoxJson):
    reading: ReadingJson | None
    live_call: CallJson | None


class LineRoutes(Routes):
    @route(
        "POST /boxes/{id}/lock-out",
        DISPATCHER,
        "Lock out a line that gives a permanent signal. "
        "This releases the box's call, which this position must have answered.",
        given={"action": "lock_out"},
        errors=KEY_ERRORS,
    )
    @route(
        "POST /boxes/{id}/restore",
        DISPATCHER,
        "Lift a line's lockout.",
        given={"action": "restore"},
    )
    async def order(self, action: str, listing: ActiveBox, body: PositionBody) -> BoxJson:
        order = pb.LineOrder(action=action, box=listing.box.id, position=body.position)
        refuse(await self.gateway.order(self.core.views[listing.line_set], order), "lock out")
        return await self.gateway.shared(BoxShapes).show(listing)

    @route(
        "GET /boxes/{id}/monitor",
        SUPERVISOR,
        "Measure a box's line now, and get its live call. "
        "No tone is sent, so this suits a busy line. There is no audio.",
    )
    async def monitor(self, listing: ActiveBox) -> MonitoredJson:
        view = self.core.views[listing.line_set]
        probe = pb.Probe(targets=[LINE + listing.box.id], monitor=True)
        measured = (await self.gateway.ask([view.owner], probe)).results[0]
        line = view.items.get(listing.box.id)
        call = call_json(self.core, line) if line and live_call(line) else None
        box = await self.gateway.shared(BoxShapes).show(listing)
        return {**box, "reading": reading_json(measured, with_tone=False), "live_call": call}

    @route("GET /boxes/{id}/test", VIEWER, "Get the result of the last test of a box's line.")
    async def last_test(self, listing: ActiveBox) -> TestResultJson:
        query = pb.PlantQuery(only=LINE + listing.box.id)
        if found := await read_pages(self.gateway, names.test_frame(listing.line_set), query):
            return result_json(pb.TestResult.FromString(found[0]))
        return result_json(pb.TestResult(target=query.only, result="untested"))
