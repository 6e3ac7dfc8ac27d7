"""The types of incident, and whom each suggests sending. None of it needs `incidents` to be up."""

from collections.abc import Iterator
from typing import Annotated, TypedDict

from tocsin.console.core.console import Console
from tocsin.console.http.errors import ApiError
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.plan.model.incidents import IncidentType
from tocsin.wire.alerts import REAL


class IncidentTypeJson(TypedDict):
    name: str
    title: str
    neris: str | None
    alert: list[str]
    crews: list[str]


class SuggestionJson(TypedDict):
    name: str
    reason: str
    busy: Annotated[bool, "Whether it is already out."]


class SuggestionsJson(TypedDict):
    groups: list[SuggestionJson]
    crews: list[SuggestionJson]


class IncidentTypeRoutes(Routes):
    @route("GET /incident-types", VIEWER, "List the plan's types, and then the built-in ones.")
    async def types(self) -> list[IncidentTypeJson]:
        return [
            {
                "name": each.name,
                "title": each.title,
                "neris": each.neris or None,
                "alert": list(each.alert),
                "crews": list(each.crews),
            }
            for each in self.plan.incident_types.values()
        ]

    @route(
        "GET /incident-types/{name}/suggestions",
        VIEWER,
        "Get the groups to alert and the crews to send for a type, each with its reason. A group "
        "that is already out is followed by the one that backs it up.",
        errors={"404 no_such_type": "There is no such type."},
    )
    async def suggestions(self, name: str) -> SuggestionsJson:
        if (kind := self.plan.incident_types.get(name)) is None:
            raise ApiError(404, "no_such_type", "there is no such type of incident")
        return suggestions_json(self.core, kind)


def suggestions_json(core: Console, kind: IncidentType) -> SuggestionsJson:
    groups = list(_groups(core, kind))
    return {"groups": groups, "crews": list(_crews(core, kind, groups))}


def _groups(core: Console, kind: IncidentType) -> Iterator[SuggestionJson]:
    alerts = core.alerting.alerts.items.values()
    live = [each for each in alerts if each.kind == REAL and not each.ended_ms]
    out = {group: alert.text for alert in live for group in alert.groups}
    wanted = [(name, f"{kind.title} calls for it") for name in kind.alert]
    for name, reason in wanted:  # The list grows as it is read.
        if name in out:
            reason = f"{reason}, but it is already out: {out[name]}"
            backup = core.io.plan.alerting.groups[name].escalate_to
            if backup and all(backup != each for each, _ in wanted):
                wanted.append((backup, f"It backs up {name}"))
        yield {"name": name, "reason": reason, "busy": name in out}


def _crews(
    core: Console, kind: IncidentType, groups: list[SuggestionJson]
) -> Iterator[SuggestionJson]:
    suggested = {each["name"] for each in groups}
    wanted = {
        crew.name: f"It turns out with {crew.alert_group}"
        for crew in core.io.plan.crews
        if crew.alert_group in suggested
    } | dict.fromkeys(kind.crews, f"{kind.title} calls for it")
    runs = core.incidents.runs_by_crew()
    for name, reason in wanted.items():
        for incident, run in runs.get(name, ())[:1]:
            reason = f"{reason}, but it is {run.status.replace('_', ' ')} for {incident.number}"
        yield {"name": name, "reason": reason, "busy": name in runs}
