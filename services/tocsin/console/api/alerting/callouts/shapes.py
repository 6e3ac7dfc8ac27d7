"""An alert as it is shown to those who are called out by it."""

from collections.abc import Sequence
from typing import Annotated, Literal, Required, TypedDict

from tocsin.console.api.alerting.shapes import Response, SkillCountJson, expected, skills_json
from tocsin.console.api.map.drawing import MapStatusJson
from tocsin.console.api.times import moment, timestamp
from tocsin.console.http.errors import CauseJson
from tocsin.console.http.schemas import Time
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import COMING, DRILL, TEST, TIME_LIMIT, corrected_words, present_scene
from tocsin.wire.callers import without_callers

MAX_RESPONDERS = 40


class CalloutUpdateJson(TypedDict):
    message: Annotated[int, "Its number among the alert's messages. The alert itself is 1."]
    text: str
    at: Time
    stand_down: bool


class ResponderJson(TypedDict):
    id: int
    name: str
    skills: list[str]
    responded: Time | None
    expected: Annotated[Time | None, "When they expect to arrive, if they have said."]
    on_scene: Time | None


class CalloutJson(TypedDict):
    id: str
    state: Literal["active", "held", "ended"]
    group: str
    groups: list[str]
    test: bool
    drill: bool
    began: Time
    ended: Time | None
    arrivals_until: Annotated[Time | None, "Once it has ended, it takes `on_scene` until then."]
    timed_out: Annotated[bool, "Nobody ended it: it reached its time limit."]
    text: str
    heading: Annotated[str | None, "What and where, if `text` does not say so."]
    title: Annotated[str | None, "The incident's type, in words."]
    location: str | None
    address: str | None
    address_is_nearest: Annotated[bool, "It is only the nearest address to the point."]
    latitude: float | None
    longitude: float | None
    updates: Annotated[list[CalloutUpdateJson], "Oldest first. A stand-down is the last."]
    needed: int
    coming: int
    on_scene: Annotated[int, "These are among the `coming`."]
    not_coming: int
    skills: Annotated[list[SkillCountJson], "The skills that the group needs."]
    responders: Annotated[
        list[ResponderJson],
        f"Up to {MAX_RESPONDERS} who are coming: those on scene, and then the soonest.",
    ]


class OwnAnswerJson(TypedDict):
    name: str
    group: str
    response: Response | None
    responded: Time | None
    minutes: Annotated[int, "How long after `responded` they expect to arrive, or 0."]
    on_scene: Time | None
    seen: Annotated[int, "The last message that they have said they have read, or 0."]


class LiveJson(TypedDict, total=False):
    """The first message has every part, and later ones have the parts that have changed."""

    now: Required[Annotated[Time, "The console's clock."]]
    town: str
    stale_since: Annotated[Time | None, "When this console lost `alerting`, while it lacks it."]
    map: MapStatusJson
    error: Annotated[CauseJson, "Why the stream ends. It is the last message."]


class LinkEventJson(LiveJson, total=False):
    alert: CalloutJson
    own: OwnAnswerJson


def callout_json(alert: pb.Alert, deliveries: Sequence[pb.Delivery]) -> CalloutJson:
    title, scene = present_scene(alert)
    is_placed, corrected = scene.HasField("latitude"), corrected_words(alert)
    coming = sorted((each for each in deliveries if each.response == COMING), key=_arrival)
    return {
        "id": alert.id,
        "state": "ended" if alert.ended_ms else "held" if alert.held else "active",
        "group": alert.group,
        "groups": list(alert.groups),
        "test": alert.kind == TEST,
        "drill": alert.kind == DRILL,
        "began": timestamp(alert.began_ms),
        "ended": moment(alert.ended_ms),
        "arrivals_until": moment(alert.arrivals_until_ms),
        "timed_out": alert.ended_by == TIME_LIMIT,
        "text": without_callers(corrected or alert.text),
        "heading": None if corrected else without_callers(alert.heading) or None,
        "title": title or None,
        "location": without_callers(scene.location) or None,
        "address": scene.address or None,
        "address_is_nearest": scene.address_is_nearest,
        "latitude": scene.latitude if is_placed else None,
        "longitude": scene.longitude if is_placed else None,
        "updates": [_update_json(number, each) for number, each in enumerate(alert.updates, 2)],
        "needed": alert.needed,
        "coming": alert.turnout.coming,
        "on_scene": alert.turnout.on_scene,
        "not_coming": alert.turnout.not_coming,
        "skills": skills_json(alert),
        "responders": list(map(_responder_json, coming[:MAX_RESPONDERS])),
    }


def own_answer_json(delivery: pb.Delivery) -> OwnAnswerJson:
    return {
        "name": delivery.name,
        "group": delivery.group,
        "response": delivery.response or None,
        "responded": moment(delivery.responded_ms),
        "minutes": delivery.minutes,
        "on_scene": moment(delivery.on_scene_ms),
        "seen": delivery.seen,
    }


def _arrival(delivery: pb.Delivery) -> tuple[int, int]:
    if delivery.on_scene_ms:
        return 0, delivery.on_scene_ms
    return 1 if delivery.minutes else 2, delivery.responded_ms + delivery.minutes * 60_000


def _update_json(number: int, update: pb.AlertUpdate) -> CalloutUpdateJson:
    return {
        "message": number,
        "text": without_callers(update.text),
        "at": timestamp(update.at_ms),
        "stand_down": update.stand_down,
    }


def _responder_json(delivery: pb.Delivery) -> ResponderJson:
    return {
        "id": delivery.index,
        "name": delivery.name,
        "skills": list(delivery.skills),
        "responded": moment(delivery.responded_ms),
        "expected": expected(delivery),
        "on_scene": moment(delivery.on_scene_ms),
    }
