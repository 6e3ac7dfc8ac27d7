"""Alerts, the fire line and the stations, as the API shows them."""

from collections.abc import Mapping

from tocsin.console import present_stations
from tocsin.console.desk import Desk
from tocsin.console.present import Json, moment
from tocsin.plan.addresses import PHONE
from tocsin.plan.alerting import AlertGroup, Member
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import lines
from tocsin.wire.alerts import (
    DRILL,
    FAILED,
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
from tocsin.wire.voice_pb2 import Phone

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
BEST_FIRST = REACHED, UNCONFIRMED, TRYING, WAITING, FAILED, STOPPED


def board(desk: Desk) -> Json:
    """All that a page keeps up with."""
    plan = desk.io.plan.alerting
    return {
        "groups": list(plan.groups),
        "alerts": alerts(desk),
        "fire_line": fire_line(desk) if plan.fire_line else None,
        "stations": stations(desk),
    }


def alerts(desk: Desk) -> list[Json]:
    view = desk.alerting.alerts
    newest_first = sorted(view.items.values(), key=lambda each: -each.began_ms)
    return [summary(each, view.stale) for each in newest_first]


def summary(alert: pb.Alert, stale: bool = False) -> Json:
    turnout = alert.turnout
    return {
        "id": alert.id,
        "state": "ended" if alert.ended_ms else "active",
        "group": alert.group,
        "groups": list(alert.groups),
        "text": alert.text,
        "test": alert.kind == TEST,
        "drill": alert.kind == DRILL,
        "call": alert.call or None,
        "box": alert.box or None,
        "by": alert.by or None,
        "began": moment(alert.began_ms),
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


def whole(alert: pb.Alert, stale: bool = False) -> Json:
    return summary(alert, stale) | {
        "members": [_delivery(each) for each in alert.deliveries if not each.outlet],
        "outlets": [_delivery(each) for each in alert.deliveries if each.outlet],
    }


def _delivery(delivery: pb.Delivery) -> Json:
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


def _telephone(address: str, phones: Mapping[str, Phone] | None) -> str:
    """Only one that registers is supervised between alerts."""
    if phones is None or not address.startswith(PHONE):
        return UNKNOWN
    phone = phones.get(address.removeprefix(PHONE))
    return REACHABLE if phone and phone.HasField("binding") and not phone.silent else UNREACHABLE


def group(
    desk: Desk, listed: AlertGroup, with_numbers: bool, phones: Mapping[str, Phone] | None = None
) -> Json:
    def member(each: Member) -> Json:
        duty = desk.alerting.duties.items.get(each.name)
        telephone = _telephone(each.sip, phones) if each.sip else None
        return {
            "name": each.name,
            "on_duty": duty.on if duty else each.on_duty,
            "until": moment(duty.until_ms) if duty else None,
            "paths": ["sip"] * bool(each.sip) + ["notify"] * len(each.notify),
            "sip": each.sip if with_numbers and each.sip else None,
            "telephone": telephone,
            "unreachable": telephone == UNREACHABLE and not each.notify,
        }

    test, members = listed.test, [member(each) for each in listed.members]
    on_duty = [each for each in members if each["on_duty"]]
    day = "" if test is None or test.weekday is None else f"{DAYS[test.weekday]} "
    return {
        "name": listed.name,
        "code": listed.code or None,
        "needed": listed.needed,
        "escalate_to": listed.escalate_to or None,
        "radio_group": listed.radio_group or None,
        "stations": listed.stations,
        "test": test and f"{day}{test.hour:02}:{test.minute:02}",
        "members": members,
        "on_duty": len(on_duty),
        "unreachable": sum(bool(each["unreachable"]) for each in on_duty),
        "stale": desk.alerting.duties.stale,
    }


def fire_line(desk: Desk, with_numbers: bool = False) -> Json:
    view, plan = desk.alerting.fire_line, desk.io.plan.alerting.fire_line
    assert plan
    line = view.items.get(lines.ITEM) or pb.FireLineState()

    def caller(each: pb.LineCaller) -> Json:
        listing = desk.plant.boxes.find(each.box) if each.box else None
        return {
            "number": each.number if with_numbers and each.number else None,
            "box": each.box or None,
            "location": listing.box.location if listing else None,
            "since": moment(each.since_ms),
            "answered_by": each.answered_by or None,
            "hung_up": each.gone and not each.box,
        }

    unanswered = any(not each.answered_by for each in line.callers)
    return {
        "number": plan.number or None,
        "state": "ringing" if unanswered else "in_use" if line.callers else "idle",
        "fault": line.fault or None,
        "stations": present_stations.line_stations(desk, line),
        "callers": [caller(each) for each in line.callers],
        "past": [caller(each) for each in line.past],
        "sounding": line.sounding or None,
        "preset_seconds": plan.preset or None,
        "codes": {digit: "-".join(map(str, code)) for digit, code in plan.codes.items()},
        "sirens": present_stations.sirens(desk, line),
        "telephones_down": present_stations.telephones_down(desk),
        "stale": view.stale,
    }


def stations(desk: Desk) -> list[Json]:
    return present_stations.fire_stations(desk)
