"""Looking up a call, live or ended."""

from typing import Annotated, TypedDict

from tocsin.console.api.calls.caller_location import (
    CallerLocationJson,
    caller_location_json,
)
from tocsin.console.api.calls.shapes import ServiceName, whereabouts
from tocsin.console.api.incidents.client import (
    NO_INCIDENTS,
    require_incidents,
)
from tocsin.console.api.privacy import SeesCallers
from tocsin.console.api.times import moment, timestamp
from tocsin.console.api.voice.recordings import recording_path
from tocsin.console.core.console import Console, Done
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.schemas import Time
from tocsin.console.requests import Request
from tocsin.wire import call_records as steps
from tocsin.wire import names
from tocsin.wire.callers import without_callers
from tocsin.wire.incidents_pb2 import CallQuery, CallReport, Scene
from tocsin.wire.lines import line_set_of
from tocsin.wire.reporting_pb2 import CallRecord, CallStep

NO_CALL = {"404 no_such_call": "There has been no such call."}


class CallStepJson(TypedDict):
    what: str
    at: Time
    position: str | None
    user: str | None
    other: Annotated[str | None, "The headquarters or position at the other end of a handover."]


class CallRecordJson(TypedDict):
    id: str
    box: str
    number: str
    location: str
    service: ServiceName
    headquarters: str
    caller: Annotated[str | None, "What its telephone gave. It is null for a viewer."]
    lifted: Time
    answered: Time | None
    ended: Time | None
    position: Annotated[str | None, "The position that first answered it."]
    dispatcher: Annotated[str | None, "The user who first answered it."]
    answer_seconds: Annotated[float | None, "From the lift to the first answer."]
    seconds: Annotated[float | None, "From the lift to the end."]
    recording: Annotated[str | None, "The path of its recording, if it may have one."]


class WholeCallJson(CallRecordJson):
    caller_location: Annotated[CallerLocationJson | None, "The last that came with the call."]
    steps: list[CallStepJson]
    steps_left_out: Annotated[int, "How many more it took than the 100 that are kept."]
    incidents: Annotated[list[str], "The ids of the incidents that have it."]


class CallRecordRoutes(Routes):
    @route(
        "GET /calls/{id}/record",
        VIEWER,
        "Get a call's times and dispatchers, whether it is live or has ended.",
        errors=NO_INCIDENTS | NO_CALL,
    )
    async def record(self, id: str, sees_callers: SeesCallers) -> WholeCallJson:
        require_incidents(self.gateway)
        report = await _ask_for_call(self.gateway, id)
        return {
            **call_record_json(self.core, report.call, sees_callers),
            "caller_location": caller_location_json(report.call.caller_location, sees_callers),
            "steps": [_step_json(step) for step in report.call.steps],
            "steps_left_out": report.call.steps_left_out,
            "incidents": list(report.incidents),
        }


async def find_call(gateway: Gateway, call: str) -> CallRecord:
    if line := gateway.core.calls.get(call):
        return steps.call_record(line)
    if lift := gateway.core.unconfirmed(call):
        loop, location = lift.loop, without_callers(lift.loop.unlisted)
        said = loop.caller_location
        return CallRecord(id=call, box=loop.box, location=location, caller_location=said)
    return (await _ask_for_call(gateway, call)).call


def scene_of_call(core: Console, call: CallRecord) -> Scene:
    *_, scene = whereabouts(core, call.box, call)
    return scene


def call_record_json(core: Console, call: CallRecord, sees_callers: bool) -> CallRecordJson:
    answer = steps.first_step(call, steps.ANSWER) or CallStep()
    end = steps.first_step(call, steps.END) or CallStep()
    is_recorded = call.voice and names.RECORDER in core.io.roster
    return {
        "id": call.id,
        "box": call.box,
        "number": call.number,
        "location": call.location,
        "service": "police" if call.police else "fire",
        "headquarters": call.headquarters,
        "caller": (sees_callers and call.caller) or None,
        "lifted": timestamp(call.lifted_ms),
        "answered": moment(answer.at_ms),
        "ended": moment(end.at_ms),
        "position": answer.position or None,
        "dispatcher": answer.user or None,
        "answer_seconds": max(answer.at_ms - call.lifted_ms, 0) / 1000 if answer.at_ms else None,
        "seconds": max(end.at_ms - call.lifted_ms, 0) / 1000 if end.at_ms else None,
        "recording": recording_path(call.id) if is_recorded else None,
    }


def _step_json(step: CallStep) -> CallStepJson:
    return {
        "what": step.what,
        "at": timestamp(step.at_ms),
        "position": step.position or None,
        "user": step.user or None,
        "other": step.other or None,
    }


async def _ask_for_call(gateway: Gateway, call: str) -> CallReport:
    """Asks until `incidents` knows as much as this console does, or time is up."""
    core = gateway.core

    def is_final(report: CallReport) -> bool:
        if line := core.calls.get(call):
            return bool(report.call.id) and len(report.call.steps) >= len(line.call.steps)
        return bool(steps.first_step(report.call, steps.END)) or not (
            report.call.id or report.may_be_waiting
        )

    def begin(done: Done) -> None:
        core.requests.ask(Request([names.INCIDENTS], CallQuery(call=call), done, is_final=is_final))

    no_such_call = ApiError(404, "no_such_call", "there has been no such call")
    if not names.VALID.fullmatch(call):
        raise no_such_call
    request = await gateway.finished(begin)
    report: CallReport | None = request.reply
    if report is None:
        raise gateway.unavailable(request)
    if report.may_be_waiting:
        owner = names.line_group(line_set_of(call))
        raise ApiError(503, "unavailable", f"no answer from {owner}, which may have that call")
    if not report.call.id:
        raise no_such_call
    return report
