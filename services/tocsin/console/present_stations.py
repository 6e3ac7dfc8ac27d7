"""Sirens and stations, as the API shows them. What cannot be seen at present is unknown."""

from tocsin.console.desk import Desk
from tocsin.console.present import Json, moment
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import DARK, ON_HOOK, PASSED, REACHABLE, UNKNOWN, UNREACHABLE


def telephones_down(desk: Desk) -> bool:
    return names.SIP in desk.io.roster and desk.io.is_down(names.SIP)


def line_stations(desk: Desk, line: pb.FireLineState) -> list[Json]:
    plan, stale = desk.io.plan.alerting.fire_line, desk.alerting.fire_line.stale
    people = {each.name: each.sip for each in plan.representatives if each.on_duty} if plan else {}
    stations = line.stations or [pb.LineStation(name=name, state=ON_HOOK) for name in people]
    return [
        {
            "name": each.name,
            "state": each.state,
            "browser": each.browser,
            "unreachable": each.unreachable,
            "telephone": (
                _reach(desk, each, stale) if people.get(each.name) and not each.browser else None
            ),
        }
        for each in stations
    ]


def sirens(desk: Desk, line: pb.FireLineState) -> list[Json]:
    stated = {each.name: each for each in line.sirens}
    stale = "the fire line is not answering" if desk.alerting.fire_line.stale else ""

    def siren(each: pb.SirenState) -> Json:
        unknown = stale or each.unknown
        return {
            "name": each.name,
            "sounding": each.sounding and not unknown,
            "state": UNKNOWN if unknown else "sounding" if each.sounding else "still",
            "unknown_because": unknown or None,
            "failed": each.failed or None,
            "test": UNKNOWN
            if each.test == PASSED and (stale or each.testing)
            else each.test or None,
            "tested": moment(each.tested_ms),
        }

    planned = (each.name for each in desk.io.plan.alerting.sirens)
    return [siren(stated.get(name) or pb.SirenState(name=name)) for name in planned]


def fire_stations(desk: Desk) -> list[Json]:
    view = desk.alerting.speakers
    planned = desk.io.plan.alerting.stations
    known = ((each, view.items.get(each.name) or pb.Speaker(lamp=DARK)) for each in planned)
    return [
        {
            "name": station.name,
            "lamp": speaker.lamp,
            "lamp_test": speaker.lamp_test,
            "page": speaker.page or None,
            "text": speaker.text or None,
            "test": speaker.test,
            "since": moment(speaker.since_ms),
            "calls": speaker.calls,
            "overdue": speaker.overdue,
            "verified_by": speaker.verified_by or None,
            "speaker": _speaker(desk, speaker) if station.sip else None,
            "telephone": _reach(desk, speaker, view.stale) if station.sip else None,
            "display_open": speaker.display and not view.stale,
            "reached_by": speaker.reached_by or None,
            "not_reached": speaker.not_reached or None,
            "stale": view.stale,
        }
        for station, speaker in known
    ]


def _speaker(desk: Desk, speaker: pb.Speaker) -> str:
    if speaker.connected and not telephones_down(desk):
        return "connected"
    return UNREACHABLE if speaker.unreachable else "idle"


def _reach(desk: Desk, watched: pb.LineStation | pb.Speaker, stale: bool) -> str:
    if stale or telephones_down(desk):
        return UNKNOWN
    return UNREACHABLE if watched.unreachable else REACHABLE if watched.reachable else UNKNOWN
