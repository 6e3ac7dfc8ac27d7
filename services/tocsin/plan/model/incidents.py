"""The kinds of incident, the crews that are sent to them, and the department's goals."""

from dataclasses import replace

from tocsin.plan.keys.declaration import key, section
from tocsin.plan.keys.text import NAME, label
from tocsin.plan.keys.values import distinct, matching, one_or_more, quantity, table, text, whole
from tocsin.plan.model.neris import MAX_VALUE_CHARS, STATES, known_type
from tocsin.plan.model.subscribers import UNIT_ID

MAX_TYPES, MAX_CREWS, MAX_SUGGESTED, MAX_STAFFING = 500, 1000, 50, 99
UNKNOWN_TYPE = "unknown"
_NAMES = one_or_more(NAME, most=MAX_SUGGESTED).then(distinct)
_GOAL = quantity(1, 86_400, "seconds")
_NERIS_TYPE = text(MAX_VALUE_CHARS).then(known_type, "NERIS incident type")
_DEPARTMENT = matching(r"FD[0-9]{8}", 'a NERIS id, such as "FD12345678"').then(str, "NERIS id")
_NERIS_UNIT = matching(
    r"FD[0-9]{8}S[A-Z0-9]{3}U[A-Z0-9]{3}", 'a NERIS unit id, such as "FD12345678S001U001"'
).then(str, "NERIS unit id")
_STATE = matching("|".join(STATES), 'a postal abbreviation, such as "VT"').then(
    str, "postal abbreviation"
)
_PLACE_NAME = text(60).then(label)


@section
class IncidentType:
    name: str = key(NAME)
    """The API calls it this. A type with the name of a built-in one changes that one."""
    title: str = key(text(60).then(label), default="", left_out="made from its `name`")
    """Dispatchers and crews are shown this."""
    neris: str = key(_NERIS_TYPE, default="")
    """The fire report gives this as the incident's type."""
    alert: tuple[str, ...] = key(_NAMES, default=())
    """It suggests that these alert groups be alerted."""
    crews: tuple[str, ...] = key(_NAMES, default=())
    """It suggests that these crews be sent, besides the crews of its alert groups."""


@section
class Crew:
    name: str = key(NAME)
    """The status board and the API call it this."""
    alert_group: str = key(NAME, default="")
    """An alert of this group for an incident dispatches the crew, if no other crew shares it."""
    radio_units: tuple[int, ...] = key(
        one_or_more(UNIT_ID, most=MAX_SUGGESTED).then(distinct), default=(), name="radio_unit"
    )
    """An emergency from one of these radios is entered in the crew's incidents."""
    neris: str = key(_NERIS_UNIT, default="")
    """The fire report gives this as the crew's unit id, beside its name."""
    staffing: int | None = key(whole(1, MAX_STAFFING), default=None)
    """The fire report says that so many went, unless another number is entered."""


@section
class ResponseGoals:
    answer: float = key(_GOAL, default=15)
    """Nine calls in ten should be answered this soon after the lift."""
    processing: float = key(_GOAL, default=60)
    """Nine incidents in ten should have an alert or a crew this soon after the answer."""
    turnout: float = key(_GOAL, default=80)
    """Nine crews in ten should be en route this soon after they are dispatched."""
    response: float = key(_GOAL, default=540)
    """Nine incidents in ten should have a crew on scene this soon after the first lift, or
    after their opening if that came first."""


@section
class IncidentSettings:
    department: str = key(_DEPARTMENT, default="")
    """The fire report is filed under this id."""
    municipality: str = key(_PLACE_NAME, default="")
    """The fire report puts an incident in this city or town, unless another is entered."""
    county: str = key(_PLACE_NAME, default="")
    """The fire report puts an incident in this county, unless another is entered."""
    state: str = key(_STATE, default="")
    """The fire report puts an incident in this state, unless another is entered."""
    near: int = key(whole(0, 10_000), default=200)
    """A call from within this many metres of an open incident is offered a place in it."""
    goals: ResponseGoals = key(table(ResponseGoals), factory=ResponseGoals)
    """The report of response times is held against these."""


BUILT_IN_TYPES = (
    IncidentType(
        "structure-fire", "Structure fire", "FIRE||STRUCTURE_FIRE||STRUCTURAL_INVOLVEMENT_FIRE"
    ),
    IncidentType(
        "vehicle-fire", "Vehicle fire", "FIRE||TRANSPORTATION_FIRE||VEHICLE_FIRE_PASSENGER"
    ),
    IncidentType("outside-fire", "Outside fire", "FIRE||OUTSIDE_FIRE||OTHER_OUTSIDE_FIRE"),
    IncidentType("fire-alarm", "Fire alarm", "PUBSERV||ALARMS_NONMED||FIRE_ALARM"),
    IncidentType("medical", "Medical", "MEDICAL||ILLNESS||UNKNOWN_PROBLEM"),
    IncidentType("crash", "Vehicle crash", "HAZSIT||HAZARD_NONCHEM||MOTOR_VEHICLE_COLLISION"),
    IncidentType("gas-leak", "Gas leak", "HAZSIT||HAZARDOUS_MATERIALS||GAS_LEAK_ODOR"),
    IncidentType("co-alarm", "Carbon monoxide alarm", "PUBSERV||ALARMS_NONMED||CO_ALARM"),
    IncidentType(
        "smoke-investigation", "Smoke investigation", "HAZSIT||INVESTIGATION||SMOKE_INVESTIGATION"
    ),
    IncidentType(
        "wires-down", "Wires down", "HAZSIT||HAZARD_NONCHEM||ELEC_POWER_LINE_DOWN_ARCHING_MALFUNC"
    ),
    # NERIS has no general value for these two, so the fire report asks which kind it was.
    IncidentType("hazmat", "Hazardous materials"),
    IncidentType("rescue", "Rescue"),
    IncidentType("false-alarm", "False alarm", "NOEMERG||FALSE_ALARM||OTHER_FALSE_CALL"),
    IncidentType("assist", "Public assist", "PUBSERV||CITIZEN_ASSIST||CITIZEN_ASSIST_SERVICE_CALL"),
    IncidentType("police", "Police matter", "LAWENFORCE"),
    IncidentType(UNKNOWN_TYPE, "Type not known"),
)


def with_built_in(planned: tuple[IncidentType, ...]) -> dict[str, IncidentType]:
    """A planned type takes what it leaves out from the built-in one of its name."""
    built_in = {each.name: each for each in BUILT_IN_TYPES}
    types = {}
    for each in planned:
        usual = built_in.get(each.name) or IncidentType(each.name, title_of(each.name))
        title, neris = each.title or usual.title, each.neris or usual.neris
        types[each.name] = replace(each, title=title, neris=neris)
    return types | {name: each for name, each in built_in.items() if name not in types}


def title_of(name: str) -> str:
    words = name.replace("-", " ").replace("_", " ")
    return words[:1].upper() + words[1:]
