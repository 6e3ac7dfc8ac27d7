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
    REACHABLE,
    REACHED,
    STOPPED,
    TEST,
    TRYING,
    UNCONFIRMED,
    UNKNOWN,
    UNREACHABLE,
    WAITING,
)

BEST_FIRST = REACHED, UNCONFIRMED, TRYING, WAITING, FAILED, STOPPED
Response = Annotated[str, OneOf((COMING, NOT_COMING))]
Reach = Annotated[str, OneOf((REACHABLE, UNREACHABLE, UNKNOWN))]


class AlertSummaryJson(TypedDict):
    id: str
    state: Literal["active", "held", "ended"]
    group: str
    groups: list[str]
    text: str
    test: bool
    drill: bool
    call: str | None
    incident: Annotated[str | None, "The incident that it was begun for."]
    box: str | None
    by: str | None
    began: Time
    ended: Time | None
    ended_by: str | None
    announcement: Annotated[str, OneOf(("tone", "spoken", "recorded", "live"))]
    needed: int
    on_duty: int
    reached: int
    unconfirmed: int
    coming: int
    not_coming: int
    short: bool
    stored: bool
    stale: bool


class DeliveryPathJson(TypedDict):
    path: Annotated[str, OneOf(("sip", "notify", "radio", "stations", "monitor"))]
    state: Annotated[str, OneOf(BEST_FIRST)]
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
    paths: list[DeliveryPathJson]


class AlertJson(AlertSummaryJson):
    members: list[DeliveryJson]
    outlets: list[DeliveryJson]


def alerts_json(core: Console) -> list[AlertSummaryJson]:
    view = core.alerting.alerts
    newest_first = sorted(view.items.values(), key=lambda each: -each.began_ms)
    return [summary_json(each, view.stale) for each in newest_first]


def summary_json(alert: pb.Alert, stale: bool = False) -> AlertSummaryJson:
    turnout = alert.turnout
    return {
        "id": alert.id,
        "state": "ended" if alert.ended_ms else "held" if alert.held else "active",
        "group": alert.group,
        "groups": list(alert.groups),
        "text": alert.text,
        "test": alert.kind == TEST,
        "drill": alert.kind == DRILL,
        "call": alert.call or None,
        "incident": alert.incident or None,
        "box": alert.box or None,
        "by": alert.by or None,
        "began": timestamp(alert.began_ms),
        "ended": moment(alert.ended_ms),
        "ended_by": alert.ended_by or None,
        "announcement": alert.announcement,
        "needed": alert.needed,
        "on_duty": turnout.members,
        "reached": turnout.reached,
        "unconfirmed": turnout.unconfirmed,
        "coming": turnout.coming,
        "not_coming": turnout.not_coming,
        "short": alert.short,
        "stored": not alert.unstored,
        "stale": stale,
    }


def alert_json(alert: pb.Alert, stale: bool = False) -> AlertJson:
    return {
        **summary_json(alert, stale),
        "members": [_delivery_json(each) for each in alert.deliveries if not each.outlet],
        "outlets": [_delivery_json(each) for each in alert.deliveries if each.outlet],
    }


def _delivery_json(delivery: pb.Delivery) -> DeliveryJson:
    states = {path.state for path in delivery.paths} | ({REACHED} if delivery.response else set())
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
        "paths": [
            {
                "path": path.kind,
                "state": path.state,
                "tries": path.tries,
                "cause": path.cause or None,
                "at": moment(path.at_ms),
            }
            for path in delivery.paths
        ],
    }
