"""An incident's fire report: what is entered for it, how it stands, and its payload for NERIS."""

from collections.abc import Iterable
from typing import Annotated, Any, Self, TypedDict

from pydantic import AfterValidator, Field, model_validator

from tocsin.console.api.fields import NO_CONTROLS
from tocsin.console.api.incidents.bodies import A_LINE, Line
from tocsin.console.api.incidents.client import IncidentId, NewChange, fetch
from tocsin.console.api.incidents.shapes import IncidentJson
from tocsin.console.core.neris import details as keys
from tocsin.console.core.neris.report import NerisReport
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.routing import DISPATCHER, VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf
from tocsin.console.http.validation import Body, field
from tocsin.plan.model import neris
from tocsin.plan.model.incidents import MAX_STAFFING
from tocsin.wire import incidents as kinds
from tocsin.wire.incidents_pb2 import IncidentEntry
from tocsin.wording import quoted

MAX_MERGED = 50  # Only so many merged incidents are asked when they were opened.
MAX_DISPLACED = 100_000
_AFTER_EVERY_ENTRY = 2**31 - 1
_MERGED = {"409 merged": "It has been merged into another, which is filed in its place."}
_A_STORY = f"text of up to {kinds.MAX_NOTE_CHARS:,} characters"
_Story = Annotated[
    str, Field(max_length=kinds.MAX_NOTE_CHARS), NO_CONTROLS, AfterValidator(str.strip)
]
_Presence = Annotated[str, OneOf(keys.PRESENCE)] | None
_Staffing = Annotated[int, Field(ge=0, le=MAX_STAFFING)] | None


class FireReportBody(Body):
    types: list[Annotated[str, OneOf(neris.INCIDENT_TYPES)]] = field(
        "What it turned out to be, the chief type first.",
        [],
        max_length=keys.MAX_TYPES,
        must_be=f"a list of up to {keys.MAX_TYPES} of the types that GET /neris/values gives",
    )
    actions: list[Annotated[str, OneOf((*neris.ACTIONS, *neris.NO_ACTION))]] = field(
        "The actions taken, or the one reason why there were none.",
        [],
        max_length=len(neris.ACTIONS),
        must_be="a list of the actions, or one of the reasons, that GET /neris/values gives",
    )
    number: Line = field("The number in the street, such as `12A`.", "", must_be=A_LINE)
    street: Line = field("The street, such as `N Main St`.", "", must_be=A_LINE)
    unit: Line = field("The apartment or suite.", "", must_be=A_LINE)
    municipality: Line = field("The city or town.", "", must_be=A_LINE)
    county: Line = field("The county.", "", must_be=A_LINE)
    state: Annotated[str, OneOf(neris.STATES)] | None = field(
        "The state.", None, must_be='a postal abbreviation, such as "VT", or null'
    )
    postal_code: Line = field("The postal code.", "", must_be=A_LINE)
    narrative: _Story = field("What happened. A viewer can read it.", "", must_be=_A_STORY)
    impediments: _Story = field("What hindered the crews.", "", must_be=_A_STORY)
    people_present: bool | None = field("Whether people were there at the time.", None)
    displaced: int | None = field(
        "How many people or businesses were displaced.", None, ge=0, le=MAX_DISPLACED
    )
    smoke_alarm: _Presence = field("Whether there was a smoke alarm.", None)
    fire_alarm: _Presence = field("Whether there was a fire alarm system.", None)
    other_alarm: _Presence = field("Whether there was another alarm.", None)
    fire_suppression: _Presence = field("Whether there was a suppression system.", None)
    cooking_fire_suppression: _Presence = field("Whether there was one for cooking.", None)
    staffing: dict[str, _Staffing] = field(
        "How many went, by the name of a crew on the incident.",
        {},
        must_be=f"an object that gives each crew's name a number from 0 to {MAX_STAFFING}, or null",
    )

    @model_validator(mode="after")
    def _acted_or_did_not(self) -> Self:
        if len({*self.actions}) > 1 and {*self.actions} & {*neris.NO_ACTION}:
            raise ValueError("actions must be those taken, or one reason for none, and not both")
        return self

    def details(self) -> dict[str, str]:
        given = self.model_dump(exclude_unset=True, exclude={"staffing"})
        given |= {keys.STAFFING + crew: count for crew, count in self.staffing.items()}
        return {key: _as_text(value) for key, value in given.items()}


class FireReportJson(TypedDict):
    lacks: Annotated[list[str], "There is no payload until this is empty."]
    wants: Annotated[list[str], "What else should be entered. The payload does not wait for it."]
    stand_ins: Annotated[list[str], "Each time that stands in for one that NERIS demands."]
    details: Annotated[
        dict[str, str], "What has been entered, over what the plan and the incident imply."
    ]


class NerisValuesJson(TypedDict):
    types: Annotated[dict[str, str], "Each value, with its title."]
    actions: dict[str, str]
    no_action: Annotated[dict[str, str], "The reasons why no action was taken."]
    states: list[str]


class FireReportRoutes(Routes):
    @route("GET /neris/values", VIEWER, "List the values that a fire report can be given.")
    async def values(self) -> NerisValuesJson:
        return {
            "types": _titled(neris.INCIDENT_TYPES),
            "actions": _titled(neris.ACTIONS),
            "no_action": _titled(neris.NO_ACTION),
            "states": list(neris.STATES),
        }

    @route(
        "GET /incidents/{id}/neris",
        DISPATCHER,
        "Get a closed incident as a NERIS incident payload. Nothing is sent to NERIS.",
        errors=_MERGED
        | {"409 incomplete": "The message names all that it lacks, as `lacks` does."},
    )
    async def payload(self, name: IncidentId) -> dict[str, Any]:
        report = await self._report(name)
        if lacks := list(report.lacks()):
            message = f"the fire report still lacks {'; and '.join(lacks)}"
            raise ApiError(409, "incomplete", message, lacks=lacks)
        return report.payload()

    @route(
        "GET /incidents/{id}/fire-report",
        DISPATCHER,
        "Get how an incident's fire report stands.",
        errors=_MERGED,
    )
    async def standing(self, name: IncidentId) -> FireReportJson:
        report = await self._report(name)
        return {
            "lacks": list(report.lacks()),
            "wants": list(report.wants()),
            "stand_ins": report.times.stand_ins,
            "details": report.details,
        }

    @route(
        "POST /incidents/{id}/fire-report",
        DISPATCHER,
        "Enter details for the fire report, even of a closed incident. What is left out stays, "
        "and what is empty or null is withdrawn.",
        errors={"409 not_assigned": "`staffing` names a crew that is not on this incident."},
    )
    async def enter(
        self, body: FireReportBody, name: IncidentId, change: NewChange
    ) -> IncidentJson:
        if body.staffing:
            incident = (await fetch(self.gateway, name, _AFTER_EVERY_ENTRY)).incident
            if absent := body.staffing.keys() - {run.crew for run in incident.crews}:
                cause = f"{quoted(min(absent))} is not on {incident.number}"
                raise ApiError(409, "not_assigned", cause)
        if not (details := body.details()):
            raise bad_request("give at least one detail")
        entry = IncidentEntry(kind=kinds.DETAILS, details=details, text=keys.sentence(details))
        return await change.enter(name, entry, body)

    async def _report(self, name: str) -> NerisReport:
        report = await fetch(self.gateway, name)
        incident = report.incident
        if incident.merged_into:
            into = (await fetch(self.gateway, incident.merged_into, _AFTER_EVERY_ENTRY)).incident
            cause = f"{incident.number} has been merged into {into.number}; file that one"
            raise ApiError(409, "merged", cause, id=into.id)
        merged = [entry.other for entry in report.log if entry.kind == kinds.MERGED]
        opened = [
            (await fetch(self.gateway, each, _AFTER_EVERY_ENTRY)).incident.opened_ms
            for each in merged[:MAX_MERGED]
        ]
        return NerisReport(self.plan, report, opened)


def _titled(values: Iterable[str]) -> dict[str, str]:
    return {value: neris.value_title(value) for value in values}


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return keys.joined(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)
