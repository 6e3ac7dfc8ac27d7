"""Starting and following a test frame's runs, and reading the last result of every test."""

from typing import Annotated, Literal, TypedDict

from tocsin.console.api.paths import NamedLineSet, no_such_box, trunks_of
from tocsin.console.api.plant.results import LastResults, TestResultJson, result_json
from tocsin.console.api.times import moment
from tocsin.console.http import tables
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.routing import SUPERVISOR, VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.validation import Body, field
from tocsin.importers.cells.box_id import box_id
from tocsin.plan.model.lines import LineSet
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import trunk_name

# This gives each test, and the key of the request that narrows it.
TESTS = {
    "cycle": "",
    "line": "box",
    "trunk": "trunk",
    "sender": "",
    "call_through": "headquarters",
    "call": "headquarters",
}
DIRECT_LINE_TESTS = ("cycle", "line")
_NO_RUN = {"404 no_such_test": "There is no such run, or it ended long ago."}


class TestRunJson(TypedDict):
    id: str
    test: str
    automatic: bool
    state: Literal["running", "ended", "stopped"]
    step: str | None
    began: Time | None
    ended: Time | None
    counts: dict[str, int]
    last: TestResultJson | None
    stale: bool


class TestRunBody(Body):
    test: Annotated[str, OneOf(TESTS)] = field(
        "The default is `cycle`, which runs the line, trunk, sender and call-through tests. "
        "Direct lines have only `cycle` and `line`.",
        "cycle",
    )
    box: str = field("The one box that a `line` test is for.", "")
    trunk: str = field("The one trunk that a `trunk` test is for, such as `fire/1`.", "")
    headquarters: str = field(
        "The one headquarters that a `call_through` test is for. A `call` test needs it.", ""
    )


class FrameRoutes(Routes):
    @route("GET /test-frames/{set}/tests", VIEWER, "List the live runs and the last 20 others.")
    async def runs(self, lines: NamedLineSet) -> list[TestRunJson]:
        view = self.core.plant.frames[lines.name]
        runs = sorted(view.items.values(), key=lambda run: run.began_ms)
        return [run_json(run, view.stale) for run in runs]

    @route(
        "POST /test-frames/{set}/tests",
        SUPERVISOR,
        "Begin a run of tests. The answer comes at once, and does not wait for the run to end.",
        errors={
            "404 no_such_box": "The line set has no such box.",
            "404 no_such_trunk": "The line set has no such trunk.",
            "429 busy": "The test frame already has 16 runs.",
        },
    )
    async def begin(self, lines: NamedLineSet, body: TestRunBody) -> TestRunJson:
        order = pb.TestOrder(test=body.test, only=self._subject(lines, body))
        view = self.core.plant.frames[lines.name]
        if refusal := (await self.gateway.order(view, order)).refusal:
            raise ApiError(429, "busy", refusal)
        run = view.items.get(order.request) or pb.TestRun(id=order.request, test=order.test)
        return run_json(run, view.stale)

    @route("GET /test-frames/{set}/tests/{run}", VIEWER, "Get a run.", errors=_NO_RUN)
    async def run(self, lines: NamedLineSet, run: str) -> TestRunJson:
        view = self.core.plant.frames[lines.name]
        if found := view.items.get(run):
            return run_json(found, view.stale)
        if view.stale:
            raise _unavailable(lines)
        raise ApiError(404, "no_such_test", "there is no such test, or it ended long ago")

    @route("POST /test-frames/{set}/tests/{run}/stop", SUPERVISOR, "Stop a run.", errors=_NO_RUN)
    async def stop(self, _: Body, lines: NamedLineSet, run: str) -> TestRunJson:
        order = pb.TestOrder(stop=(await self.run(lines, run))["id"])
        await self.gateway.order(self.core.plant.frames[lines.name], order)
        return await self.run(lines, run)

    @route("GET /test-frames/{set}/results", VIEWER, "List the last result of every test.")
    async def results(self, lines: NamedLineSet) -> tables.Written[list[TestResultJson]]:
        found, stale = await self.gateway.shared(LastResults).of(lines.name)
        if stale and not found:
            raise _unavailable(lines)
        return await tables.as_json(result_json(each) | {"stale": stale} for each in found)

    def _subject(self, lines: LineSet, body: TestRunBody) -> str:
        """The one box, trunk or headquarters that the test is for, or nothing if it is for all."""
        if lines.direct and body.test not in DIRECT_LINE_TESTS:
            raise bad_request(f"test must be one of {', '.join(DIRECT_LINE_TESTS)}")
        key = TESTS[body.test]
        if others := body.model_fields_set - {"test", key}:
            raise bad_request(f"a {body.test} test takes no {min(others)}")
        only = body.box or body.trunk or body.headquarters
        if body.box:
            listing = self.core.plant.boxes.find(only := box_id(only))
            if not listing or listing.retired or listing.line_set != lines.name:
                raise no_such_box(f"{lines.name} has no such box")
        elif body.trunk:
            only = only.removeprefix(f"{lines.name}/") if only.count("/") == 2 else only
            if all(only != trunk_name(*trunk) for trunk in trunks_of(lines)):
                raise ApiError(404, "no_such_trunk", f"{lines.name} has no such trunk")
        elif (only or body.test == "call") and only not in lines.trunks:
            raise bad_request(f"headquarters must be one of {', '.join(lines.trunks)}")
        return only


def run_json(run: pb.TestRun, stale: bool) -> TestRunJson:
    return {
        "id": run.id,
        "test": run.test,
        "automatic": run.automatic,
        "state": "running" if not run.ended_ms else "stopped" if run.steps else "ended",
        "step": run.steps[0].test if run.steps and not run.ended_ms else None,
        "began": moment(run.began_ms),
        "ended": moment(run.ended_ms),
        "counts": dict(run.counts),
        "last": result_json(run.last) if run.last.target else None,
        "stale": stale,
    }


def _unavailable(lines: LineSet) -> ApiError:
    return ApiError(503, "unavailable", f"no answer from {names.test_frame(lines.name)}")
