"""The crews' status board, and each crew's status on an incident."""

from typing import Annotated, TypedDict

from aiohttp import web

from tocsin.console.api.incidents.bodies import CrewStatusBody, EntryBody
from tocsin.console.api.incidents.client import IncidentId, NewChange
from tocsin.console.api.incidents.shapes import CrewRunJson, IncidentJson, run_json
from tocsin.console.core.console import Console
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import DISPATCHER, VIEWER, Find, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.wire import incidents as kinds
from tocsin.wire import names
from tocsin.wire.incidents_pb2 import IncidentEntry

AVAILABLE, UNKNOWN = "available", "unknown"
_CREW_ERRORS = {
    "409 closed": "The incident is closed.",
    "409 not_assigned": "The crew is not on this incident.",
}


class AssignmentJson(CrewRunJson):
    incident: str
    number: str
    location: str


class CrewJson(TypedDict):
    name: str
    status: Annotated[
        str,
        OneOf((AVAILABLE, UNKNOWN, kinds.DISPATCHED, kinds.EN_ROUTE, kinds.ON_SCENE)),
        "The latest that it has on any incident. While `incidents` is down, a crew that was "
        "available is `unknown`.",
    ]
    alert_group: str | None
    check_due: bool
    incidents: Annotated[list[AssignmentJson], "Those that it has not cleared, latest first."]
    stale: Annotated[bool, "Whether `incidents` is down."]


def _read_name(_: Gateway, request: web.Request) -> str:
    """The service judges it, since a crew that has left the plan must still be able to clear."""
    if not names.VALID.fullmatch(request.match_info["name"]):
        raise ApiError(404, "no_such_crew", "the plan has no such crew")
    return request.match_info["name"]


_CrewName = Annotated[str, Find(_read_name, {"404 no_such_crew": "The plan has no such crew."})]


class CrewRoutes(Routes):
    @route("GET /crews", VIEWER, "List the crews, each with its status and its incidents.")
    async def crews(self) -> list[CrewJson]:
        return crews_json(self.core)

    @route(
        "POST /incidents/{id}/crews/{name}",
        DISPATCHER,
        "Set a crew's status on one incident. Its times on any other stay as they are. With `at`, "
        "a forgotten time can be entered after the crew has cleared.",
        errors=_CREW_ERRORS,
    )
    async def status(
        self, body: CrewStatusBody, incident: IncidentId, crew: _CrewName, change: NewChange
    ) -> IncidentJson:
        entry = IncidentEntry(kind=kinds.CREW, crew=crew, status=body.status, at_ms=body.at)
        return await change.enter(incident, entry, body)

    @route(
        "POST /incidents/{id}/crews/{name}/check",
        DISPATCHER,
        "Enter that a crew has been checked and is well, which begins `crew_check` again.",
        errors=_CREW_ERRORS,
    )
    async def check(
        self, body: EntryBody, incident: IncidentId, crew: _CrewName, change: NewChange
    ) -> IncidentJson:
        entry = IncidentEntry(kind=kinds.CHECK, crew=crew, at_ms=body.at)
        return await change.enter(incident, entry, body)


def crews_json(core: Console) -> list[CrewJson]:
    runs, planned = core.incidents.runs_by_crew(), core.io.plan.crews_by_name
    stale = core.incidents.stale
    crews: list[CrewJson] = []
    for name in {**planned, **runs}:
        out: list[AssignmentJson] = [
            {**run_json(run), "incident": i.id, "number": i.number, "location": i.scene.location}
            for i, run in runs.get(name, ())
        ]
        crews.append(
            {
                "name": name,
                "status": out[0]["status"] if out else UNKNOWN if stale else AVAILABLE,
                "alert_group": (name in planned and planned[name].alert_group) or None,
                "check_due": any(each["check_due"] for each in out),
                "incidents": out,
                "stale": stale,
            }
        )
    return crews
