"""Asking the `incidents` service for a record, and giving it an entry."""

import json
from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated, Any

from aiohttp import web

from tocsin.console.api.fields import new_id
from tocsin.console.api.incidents.shapes import IncidentJson, incident_json
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway, read_user
from tocsin.console.http.routing import Find
from tocsin.console.http.validation import Body
from tocsin.runtime.polling import View
from tocsin.runtime.refusals import NOT_STORED
from tocsin.wire import incidents_pb2 as pb
from tocsin.wire import names

NO_INCIDENTS = {"404 not_in_plan": "The plan has no headquarters, and so no incidents."}
NO_INCIDENT = {"404 no_such_incident": "There is no such incident."}
STORING_ERRORS = NO_INCIDENTS | {
    "409 key_reused": "The `Idempotency-Key` was used for a different change.",
    "503 not_stored": "The disk of `incidents` fails. Send it again with the same key.",
}
_FULL = {"409 too_many": "The incident, or the number that are open, is at its limit."}


def no_such_incident() -> ApiError:
    return ApiError(404, "no_such_incident", "there is no such incident")


def require_incidents(gateway: Gateway) -> None:
    if names.INCIDENTS not in gateway.core.io.roster:
        raise ApiError(404, "not_in_plan", "the plan has no headquarters, and so no incidents")


def _read_id(gateway: Gateway, request: web.Request) -> str:
    require_incidents(gateway)
    if not names.VALID.fullmatch(request.match_info["id"]):
        raise no_such_incident()
    return request.match_info["id"]


IncidentId = Annotated[str, Find(_read_id, NO_INCIDENTS | NO_INCIDENT)]


async def fetch(gateway: Gateway, incident: str, after: int = 0) -> pb.IncidentReport:
    """Gives the incident with all of its log after an entry, or raises 404 or 503."""
    entries: list[pb.IncidentEntry] = []
    while True:
        query = pb.IncidentQuery(incident=incident, after=after + len(entries))
        report: pb.IncidentReport = await gateway.ask([names.INCIDENTS], query)
        if not report.incident.id:
            raise no_such_incident()
        if not report.log or report.log[-1].seq >= report.incident.entries:
            break
        entries += report.log
    whole = pb.IncidentReport(log=entries)
    whole.MergeFrom(report)
    return whole


def digest_of(path: str, body: Body) -> str:
    """It is stored with an entry, to tell a repeat of its request from a key that is reused."""
    asked = json.dumps([path, body.model_dump(exclude_unset=True)], sort_keys=True)
    return sha256(asked.encode()).hexdigest()[:12]


async def store(gateway: Gateway, order: object, view: View[Any] | None = None) -> None:
    """Gives `incidents` an order, and raises its refusal."""
    if refused := await gateway.command(names.INCIDENTS, order, view):
        status = 404 if refused.code.startswith("no_such") else 409
        raise ApiError(503 if refused.code == NOT_STORED else status, refused.code, refused.cause)


@dataclass(frozen=True)
class LogChange:
    """One request to add to a log. Its repeats have the same id, at any console."""

    gateway: Gateway
    id: str
    user: str
    path: str

    async def enter(self, incident: str, entry: pb.IncidentEntry, body: Body) -> IncidentJson:
        """Stores the entry, and gives the incident as it then is."""
        gateway, entry.by = self.gateway, self.user
        digest = digest_of(self.path, body)
        order = pb.IncidentOrder(incident=incident, change=self.id, digest=digest, entry=entry)
        await store(gateway, order, gateway.core.incidents)
        return incident_json(gateway.plan, await fetch(gateway, incident), sees_callers=True)


def _read_change(gateway: Gateway, request: web.Request) -> LogChange:
    require_incidents(gateway)
    return LogChange(gateway, new_id(gateway, request), read_user(request), request.path)


NewChange = Annotated[LogChange, Find(_read_change, STORING_ERRORS | _FULL)]
