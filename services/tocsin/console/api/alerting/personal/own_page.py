"""What a member's personal page shows."""

from collections.abc import Iterator
from typing import Annotated, Literal, TypedDict

from tocsin.console.api.alerting.callouts.shapes import LiveJson
from tocsin.console.api.alerting.personal.shapes import (
    PathResultJson,
    ShortfallJson,
    results_json,
    shortfall_json,
)
from tocsin.console.api.alerting.shapes import Said
from tocsin.console.api.times import moment, timestamp
from tocsin.console.core.console import Console
from tocsin.console.http.schemas import Time
from tocsin.wire.alerts import ON_SCENE, TEST, present_scene
from tocsin.wire.callers import without_callers
from tocsin.wire.personal_pb2 import GroupPlace, PersonalStatus


class OwnGroupJson(TypedDict):
    name: str
    on_duty: bool
    listed_on_duty: Annotated[bool, "This holds again after `until`."]
    short_without: Annotated[list[ShortfallJson], "The needs that are not met without them."]


class OwnAlertJson(TypedDict):
    id: str
    state: Literal["active", "held", "standing_down", "ended"]
    group: str
    test: bool
    began: Time
    what: str
    location: str | None
    called: Annotated[bool, "It is false if they were off duty."]
    response: Said | None


class PersonJson(TypedDict):
    name: str
    timezone: Annotated[str, "The town's."]
    groups: list[OwnGroupJson]
    until: Annotated[Time | None, "When their present duty, or their time off, ends."]
    has_namesake: Annotated[bool, "They cannot change their duty, as somebody else shares it."]
    paths: list[PathResultJson]
    alerts: Annotated[list[OwnAlertJson], "Their live and recent alerts, newest first."]


class PersonalEventJson(LiveJson, total=False):
    member: PersonJson


def person_json(core: Console, status: PersonalStatus) -> PersonJson:
    duty = core.alerting.duties.items.get(status.name)
    return {
        "name": status.name,
        "timezone": core.io.plan.timezone,
        "groups": [
            _group_json(core, each, duty.on if duty else each.listed_on) for each in status.places
        ],
        "until": moment(duty.until_ms) if duty else None,
        "has_namesake": status.has_namesake,
        "paths": results_json(core, status),
        "alerts": sorted(_alerts_json(core, status), key=lambda each: each["began"], reverse=True),
    }


def _group_json(core: Console, place: GroupPlace, on_duty: bool) -> OwnGroupJson:
    state = core.alerting.members.readiness.items.get(place.group)
    met = (e for e in (state.needs if state else ()) if not e.skill or e.skill in place.skills)
    return {
        "name": place.group,
        "on_duty": on_duty,
        "listed_on_duty": place.listed_on,
        "short_without": [
            shortfall_json(e, on_duty) for e in met if e.on_duty - on_duty < e.needed
        ],
    }


def _alerts_json(core: Console, status: PersonalStatus) -> Iterator[OwnAlertJson]:
    """An alert is left out once its link has ended, or it is no longer among the recent ones."""
    oldest_ms = (core.io.wall - core.io.timers.link_life) * 1000
    for own in status.alerts:
        alert = core.alerting.alerts.items.get(own.alert)
        if not alert or 0 < alert.ended_ms < oldest_ms:
            continue
        live = core.alerting.deliveries.items.get(f"{own.alert}/{own.index}")
        response = (ON_SCENE if live.on_scene_ms else live.response) if live else own.response
        title, scene = present_scene(alert)
        state: Literal["active", "held", "standing_down", "ended"] = "active"
        if alert.ended_ms or alert.held:
            state = "held" if alert.held else "standing_down" if alert.standing_down else "ended"
        yield {
            "id": alert.id,
            "state": state,
            "group": alert.group,
            "test": alert.kind == TEST,
            "began": timestamp(alert.began_ms),
            "what": title or without_callers(alert.text),
            "location": without_callers(scene.location) or None,
            "called": not (live and live.off_duty),
            "response": response or None,
        }
