"""An incident as the API shows it."""

from typing import Annotated, TypedDict

from tocsin.console.api.times import moment, timestamp
from tocsin.console.api.voice.recordings import recording_path
from tocsin.console.http.schemas import OneOf, Time
from tocsin.plan.model.plan import Plan
from tocsin.wire import incidents as kinds
from tocsin.wire import incidents_pb2 as pb

CrewStatus = Annotated[str, OneOf(kinds.CREW_STATUSES)]
HIDDEN_CALLER = "The caller's details, which a viewer may not see"


class CrewRunJson(TypedDict):
    name: str
    status: CrewStatus
    dispatched: Time | None
    en_route: Time | None
    on_scene: Time | None
    clear: Time | None
    heard: Annotated[Time, "When it last had a status or a check."]
    check_due: Annotated[bool, "Whether it has been silent on scene for `crew_check`."]


class IncidentSummaryJson(TypedDict):
    id: str
    number: Annotated[str, "The year and a count, such as `2031-0042`."]
    state: Annotated[str, OneOf(("open", "closed"))]
    type: str
    title: Annotated[str, "The type, in a dispatcher's words."]
    location: str
    address: str | None
    address_is_nearest: Annotated[bool, "Nobody gave the address. It is the nearest on the map."]
    latitude: float | None
    longitude: float | None
    box: Annotated[str | None, "The box whose location this is."]
    opened: Time
    opened_by: str | None
    closed: Time | None
    outcome: str | None
    merged_into: Annotated[str | None, "The id of the incident that lives on."]
    called: Annotated[Time | None, "When its first call began."]
    answered: Annotated[Time | None, "When one of its calls was first answered."]
    alerted: Annotated[Time | None, "When its first alert began."]
    calls: list[str]
    alerts: list[str]
    crews: Annotated[list[CrewRunJson], "A crew that is sent again after clearing is here twice."]
    entries: Annotated[int, "The `seq` of the log's last entry."]


class LogEntryJson(TypedDict):
    seq: int
    at: Annotated[Time, "When it happened."]
    entered: Annotated[Time, "When it reached the log."]
    by: Annotated[str | None, "The user or position. It is null for the system and for a program."]
    kind: str
    text: str
    struck: bool
    struck_by: Annotated[int | None, "The `seq` of the entry that struck this one out."]
    strikes: Annotated[int | None, "The `seq` of the entry that this one strikes out."]
    copied_from: Annotated[str | None, "The number of the merged incident that it came from."]
    call: str | None
    alert: str | None
    crew: str | None
    other: Annotated[str | None, "The id of the other incident of a merge."]
    recording: Annotated[str | None, "The path of the call's recording."]


class InformantJson(TypedDict):
    name: str | None
    number: str | None


class IncidentJson(IncidentSummaryJson):
    caller: Annotated[InformantJson | None, "It is null for a viewer."]
    details: Annotated[dict[str, str], "What has been entered for the fire report."]
    log: list[LogEntryJson]


def run_json(run: pb.CrewRun) -> CrewRunJson:
    return {
        "name": run.crew,
        "status": run.status,
        "dispatched": moment(run.dispatched_ms),
        "en_route": moment(run.en_route_ms),
        "on_scene": moment(run.on_scene_ms),
        "clear": moment(run.clear_ms),
        "heard": timestamp(run.heard_ms),
        "check_due": run.check_due,
    }


def incident_summary_json(plan: Plan, incident: pb.Incident) -> IncidentSummaryJson:
    scene = incident.scene
    return {
        "id": incident.id,
        "number": incident.number,
        "state": "open" if kinds.is_open(incident) else "closed",
        "type": incident.type,
        "title": plan.type_title(incident.type),
        "location": scene.location,
        "address": scene.address or None,
        "address_is_nearest": scene.address_is_nearest,
        "latitude": scene.latitude if scene.HasField("latitude") else None,
        "longitude": scene.longitude if scene.HasField("longitude") else None,
        "box": scene.box or None,
        "opened": timestamp(incident.opened_ms),
        "opened_by": incident.opened_by or None,
        "closed": moment(incident.closed_ms),
        "outcome": incident.outcome or None,
        "merged_into": incident.merged_into or None,
        "called": moment(incident.called_ms),
        "answered": moment(incident.answered_ms),
        "alerted": moment(incident.alerted_ms),
        "calls": list(incident.calls),
        "alerts": list(incident.alerts),
        "crews": [run_json(run) for run in incident.crews],
        "entries": incident.entries,
    }


def incident_json(plan: Plan, report: pb.IncidentReport, sees_callers: bool) -> IncidentJson:
    caller = report.informant
    informant: InformantJson = {"name": caller.name or None, "number": caller.number or None}
    return {
        **incident_summary_json(plan, report.incident),
        "caller": informant if sees_callers else None,
        "details": dict(sorted(report.details.items())),
        "log": [_entry_json(entry, sees_callers) for entry in report.log],
    }


def _entry_json(entry: pb.IncidentEntry, sees_callers: bool) -> LogEntryJson:
    return {
        "seq": entry.seq,
        "at": timestamp(entry.at_ms),
        "entered": timestamp(entry.entered_ms),
        "by": entry.by or None,
        "kind": entry.kind,
        "text": entry.text if sees_callers or entry.kind != kinds.CALLER else HIDDEN_CALLER,
        "struck": bool(entry.struck_by),
        "struck_by": entry.struck_by or None,
        "strikes": entry.strikes or None,
        "copied_from": entry.copied_from or None,
        "call": entry.call or None,
        "alert": entry.alert or None,
        "crew": entry.crew or None,
        "other": entry.other or None,
        "recording": recording_path(entry.call) if entry.kind == kinds.RECORDING else None,
    }
