"""An alert and its deliveries, as the API shows them."""

from typing import Annotated, Literal, TypedDict

from tocsin.console.api.times import moment, timestamp
from tocsin.console.core.console import Console
from tocsin.console.http.schemas import OneOf, Time
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import (
    COMING,
    DRILL,
    FAILED,
    NOT_COMING,
    ON_SCENE,
    REACHABLE,
    REACHED,
    STOPPED,
    TEST,
    TRYING,
    UNCONFIRMED,
    UNKNOWN,
    UNREACHABLE,
    WAITING,
    corrected_words,
    gets_updates,
    last_told,
    present_scene,
)

BEST_FIRST = REACHED, UNCONFIRMED, TRYING, WAITING, FAILED, STOPPED
Response = Annotated[str, OneOf((COMING, NOT_COMING))]
Said = Annotated[str, OneOf((COMING, NOT_COMING, ON_SCENE))]  # A member may say any of these.
Reach = Annotated[str, OneOf((REACHABLE, UNREACHABLE, UNKNOWN))]


class AlertUpdateJson(TypedDict):
    message: Annotated[int, "Its number among the alert's messages. The alert itself is 1."]
    text: str
    by: str
    at: Time
    stand_down: bool
    to_tell: Annotated[int, "How many members it is for: those who have not declined."]
    told: Annotated[int, "How many of them it has reached."]


class SkillCountJson(TypedDict):
    skill: str
    needed: int
    coming: int


class AlertSummaryJson(TypedDict):
    id: str
    state: Literal["active", "held", "ended"]
    group: str
    groups: list[str]
    text: str
    heading: Annotated[str | None, "What and where, which is sent before `text`."]
    corrected_text: Annotated[str | None, "Both, as they read since an update changed those."]
    title: Annotated[str | None, "The incident's type, in words."]
    location: str | None
    address: str | None
    address_is_nearest: Annotated[bool, "Nobody gave the address. It is the nearest on the map."]
    latitude: float | None
    longitude: float | None
    updates: Annotated[list[AlertUpdateJson], "Oldest first. A stand-down is the last."]
    standing_down: Annotated[bool, "It has ended, and its stand-down is still being delivered."]
    test: bool
    drill: bool
    call: str | None
    incident: Annotated[str | None, "The incident that it was begun for."]
    box: str | None
    by: str | None
    began: Time
    ended: Time | None
    ended_by: str | None
    arrivals_until: Annotated[Time | None, "Once it has ended, it takes `on_scene` until then."]
    announcement: Annotated[str, OneOf(("tone", "spoken", "recorded", "live"))]
    needed: int
    on_duty: int
    reached: int
    unconfirmed: int
    coming: int
    not_coming: int
    on_scene: Annotated[int, "These are among the `coming`."]
    skills: Annotated[list[SkillCountJson], "The skills that the group needs."]
    short: bool
    stored: bool
    stale: bool


class DeliveryPathJson(TypedDict):
    path: Annotated[str, OneOf(("sip", "notify", "radio", "stations", "monitor", "siren"))]
    label: Annotated[str | None, "What kind of notification it is."]
    state: Annotated[str, OneOf(BEST_FIRST), "How the alert's newest message is getting on."]
    tries: int
    cause: str | None
    at: Time | None


class DeliveryJson(TypedDict):
    id: int
    name: str
    group: str
    state: Annotated[str, OneOf((*BEST_FIRST, "off_duty", "no_path"))]
    response: Response | None
    responded_by: Annotated[str, OneOf(("keypad", "link", "console"))] | None
    responded: Time | None
    expected: Annotated[Time | None, "When they expect to arrive, if they have said."]
    on_scene: Time | None
    skills: list[str]
    gets_updates: bool
    told: Annotated[int, "The last of the alert's messages that has reached them, or 0."]
    paths: list[DeliveryPathJson]


class AlertJson(AlertSummaryJson):
    members: list[DeliveryJson]
    outlets: list[DeliveryJson]


def alerts_json(core: Console) -> list[AlertSummaryJson]:
    view = core.alerting.alerts
    newest_first = sorted(view.items.values(), key=lambda each: -each.began_ms)
    return [summary_json(each, view.stale) for each in newest_first if not each.only]


def summary_json(alert: pb.Alert, stale: bool = False) -> AlertSummaryJson:
    turnout, (title, scene) = alert.turnout, present_scene(alert)
    is_placed = scene.HasField("latitude")
    return {
        "id": alert.id,
        "state": "ended" if alert.ended_ms else "held" if alert.held else "active",
        "group": alert.group,
        "groups": list(alert.groups),
        "text": alert.text,
        "heading": alert.heading or None,
        "corrected_text": corrected_words(alert) or None,
        "title": title or None,
        "location": scene.location or None,
        "address": scene.address or None,
        "address_is_nearest": scene.address_is_nearest,
        "latitude": scene.latitude if is_placed else None,
        "longitude": scene.longitude if is_placed else None,
        "updates": [_update_json(number, each) for number, each in enumerate(alert.updates, 2)],
        "standing_down": alert.standing_down,
        "test": alert.kind == TEST,
        "drill": alert.kind == DRILL,
        "call": alert.call or None,
        "incident": alert.incident or None,
        "box": alert.box or None,
        "by": alert.by or None,
        "began": timestamp(alert.began_ms),
        "ended": moment(alert.ended_ms),
        "ended_by": alert.ended_by or None,
        "arrivals_until": moment(alert.arrivals_until_ms),
        "announcement": alert.announcement,
        "needed": alert.needed,
        "on_duty": turnout.members,
        "reached": turnout.reached,
        "unconfirmed": turnout.unconfirmed,
        "coming": turnout.coming,
        "not_coming": turnout.not_coming,
        "on_scene": turnout.on_scene,
        "skills": skills_json(alert),
        "short": alert.short,
        "stored": not alert.unstored,
        "stale": stale,
    }


def alert_json(alert: pb.Alert, stale: bool = False) -> AlertJson:
    return {
        **summary_json(alert, stale),
        "members": [delivery_json(each) for each in alert.deliveries if not each.outlet],
        "outlets": [delivery_json(each) for each in alert.deliveries if each.outlet],
    }


def skills_json(alert: pb.Alert) -> list[SkillCountJson]:
    return [{"skill": s.skill, "needed": s.needed, "coming": s.coming} for s in alert.skills]


def expected(delivery: pb.Delivery) -> str | None:
    return moment(delivery.minutes and delivery.responded_ms + delivery.minutes * 60_000)


def _update_json(number: int, update: pb.AlertUpdate) -> AlertUpdateJson:
    return {
        "message": number,
        "text": update.text,
        "by": update.by,
        "at": timestamp(update.at_ms),
        "stand_down": update.stand_down,
        "to_tell": update.to_tell,
        "told": update.told,
    }


def delivery_json(delivery: pb.Delivery) -> DeliveryJson:
    told = last_told(delivery)
    states = {path.state for path in delivery.paths} | ({REACHED} if told else set())
    states |= {UNCONFIRMED for path in delivery.paths if path.pickups}
    best = next((state for state in BEST_FIRST if state in states), "no_path")
    return {
        "id": delivery.index,
        "name": delivery.name,
        "group": delivery.group,
        "state": "off_duty" if delivery.off_duty and best != REACHED else best,
        "response": delivery.response or None,
        "responded_by": delivery.responded_by or None,
        "responded": moment(delivery.responded_ms),
        "expected": expected(delivery),
        "on_scene": moment(delivery.on_scene_ms),
        "skills": list(delivery.skills),
        "gets_updates": gets_updates(delivery),
        "told": told,
        "paths": [
            {
                "path": path.kind,
                "label": path.label or None,
                "state": path.state,
                "tries": path.tries,
                "cause": path.cause or None,
                "at": moment(path.at_ms),
            }
            for path in delivery.paths
        ],
    }
