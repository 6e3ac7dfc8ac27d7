"""The fire line and its sirens, as the API shows them. What cannot be seen is unknown."""

from typing import Annotated, Literal, TypedDict

from tocsin.console.api.alerting.shapes import Reach
from tocsin.console.api.alerting.sounding_shapes import SoundingJson, soundings_json
from tocsin.console.api.calls.caller_location import CallerLocationJson, caller_location_json
from tocsin.console.api.times import moment, timestamp
from tocsin.console.core.console import Console
from tocsin.console.http.schemas import OneOf, Time
from tocsin.plan.model.alerting import FireLineSettings
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import lines, names
from tocsin.wire.alerts import MONITORING, ON_HOOK, PASSED, REACHABLE, TALKING, UNKNOWN, UNREACHABLE
from tocsin.wire.sirens import WAYS_TO_SOUND


class LineStationJson(TypedDict):
    name: str
    state: Annotated[str, OneOf((ON_HOOK, "ringing", MONITORING, TALKING))]
    browser: bool
    unreachable: bool
    telephone: Reach | None
    talking_since: Time | None
    unattended: Annotated[bool, "It has been left talking, with no caller, for `ring_time`."]
    blocks: Annotated[str | None, "Its talking has lately kept this colleague from the sirens."]
    put_back_by: Annotated[str | None, "This colleague has put it back to monitoring."]


class LineCallerJson(TypedDict):
    number: str | None
    box: str | None
    location: str | None
    caller_location: Annotated[CallerLocationJson | None, "What a PBX or the carrier sent."]
    since: Time
    answered_by: str | None
    hung_up: bool


class SirenJson(TypedDict):
    name: str
    groups: Annotated[list[str], "The alert groups whose alerts sound it."]
    simulated: Annotated[bool, "The plan gives it neither a `url` nor a `relay`."]
    sounding: bool
    state: Literal["sounding", "still", "unknown"]
    unknown_because: str | None
    failed: str | None
    test: str | None
    tested: Time | None


class FireLineJson(TypedDict):
    has_line: Annotated[bool, "False if the plan has only sirens."]
    number: str | None
    state: Literal["idle", "ringing", "in_use"]
    fault: str | None
    stations: list[LineStationJson]
    callers: list[LineCallerJson]
    past: list[LineCallerJson]
    sounding: Annotated[str, OneOf(WAYS_TO_SOUND)] | None
    soundings: Annotated[
        list[SoundingJson], "Orders from consoles and alerts, under way or recent. Newest first."
    ]
    run_seconds: Annotated[float, "The plan's `siren_run`."]
    preset_seconds: float | None
    codes: dict[str, str]
    sirens: list[SirenJson]
    telephones_down: bool
    stale: bool


def fire_line_json(core: Console, with_numbers: bool = False) -> FireLineJson:
    view, planned = core.alerting.fire_line, core.io.plan.alerting.fire_line
    plan, soundings = planned or FireLineSettings(), soundings_json(core)
    ordered = (each["how"] for each in soundings if each["state"] == "under_way")
    line = view.items.get(lines.ITEM) or pb.FireLineState()

    def caller_json(caller: pb.LineCaller) -> LineCallerJson:
        listing = core.plant.boxes.find(caller.box) if caller.box else None
        return {
            "number": caller.number if with_numbers and caller.number else None,
            "box": caller.box or None,
            "location": listing.box.location if listing else None,
            "caller_location": caller_location_json(caller.caller_location, with_numbers),
            "since": timestamp(caller.since_ms),
            "answered_by": caller.answered_by or None,
            "hung_up": caller.gone and not caller.box,
        }

    unanswered = any(not each.answered_by for each in line.callers)
    return {
        "has_line": planned is not None,
        "number": plan.number or None,
        "state": "ringing" if unanswered else "in_use" if line.callers else "idle",
        "fault": line.fault or None,
        "stations": line_stations(core, line),
        "callers": list(map(caller_json, line.callers)),
        "past": list(map(caller_json, line.past)),
        "sounding": line.sounding or next(ordered, None),
        "soundings": soundings,
        "run_seconds": core.io.timers.siren_run,
        "preset_seconds": plan.preset or None,
        "codes": {digit: "-".join(map(str, code)) for digit, code in plan.codes.items()},
        "sirens": sirens(core, line),
        "telephones_down": telephones_down(core),
        "stale": view.stale,
    }


def line_stations(core: Console, line: pb.FireLineState) -> list[LineStationJson]:
    plan, stale = core.io.plan.alerting.fire_line, core.alerting.fire_line.stale
    people = {each.name: each.sip for each in plan.representatives if each.on_duty} if plan else {}
    stations = line.stations or [pb.LineStation(name=name, state=ON_HOOK) for name in people]
    return [
        {
            "name": each.name,
            "state": each.state,
            "browser": each.browser,
            "unreachable": each.unreachable,
            "talking_since": moment(each.since_ms),
            "unattended": each.unattended,
            "blocks": each.blocks or None,
            "put_back_by": each.put_back_by or None,
            "telephone": (
                reach(core, each, stale) if people.get(each.name) and not each.browser else None
            ),
        }
        for each in stations
    ]


def sirens(core: Console, line: pb.FireLineState) -> list[SirenJson]:
    stated = {each.name: each for each in line.sirens}
    groups, has_line = core.io.plan.alerting.groups, core.io.plan.alerting.fire_line
    what = "the fire line" if has_line else "the sirens' service"
    stale = f"{what} is not answering" if core.alerting.fire_line.stale else ""

    simulated = {each.name for each in core.io.plan.alerting.sirens if not (each.url or each.relay)}

    def siren_json(siren: pb.SirenState) -> SirenJson:
        unknown = stale or siren.unknown
        outdated = siren.test == PASSED and (stale or siren.testing)
        return {
            "name": siren.name,
            "groups": [name for name, group in groups.items() if siren.name in group.sirens],
            "simulated": siren.name in simulated,
            "sounding": siren.sounding and not unknown,
            "state": "unknown" if unknown else "sounding" if siren.sounding else "still",
            "unknown_because": unknown or None,
            "failed": siren.failed or None,
            "test": UNKNOWN if outdated else siren.test or None,
            "tested": moment(siren.tested_ms),
        }

    planned = (each.name for each in core.io.plan.alerting.sirens)
    return [siren_json(stated.get(name) or pb.SirenState(name=name)) for name in planned]


def telephones_down(core: Console) -> bool:
    return names.SIP in core.io.roster and core.io.is_down(names.SIP)


def reach(core: Console, watched: pb.LineStation | pb.Speaker, stale: bool) -> str:
    if stale or telephones_down(core):
        return UNKNOWN
    return UNREACHABLE if watched.unreachable else REACHABLE if watched.reachable else UNKNOWN
