"""What an officer adds for the fire report, and how a log's map of text holds it."""

from collections.abc import Iterable, Mapping

from tocsin.console.core.neris.address import number_and_street
from tocsin.plan.model.neris import value_title
from tocsin.plan.model.plan import Plan
from tocsin.wire.incidents_pb2 import Incident

TYPES, ACTIONS, STAFFING = "types", "actions", "staffing."  # A crew's name follows the last.
MAX_TYPES = 3
PRESENCE = "PRESENT", "NOT_PRESENT", "NOT_APPLICABLE"
# Each of these is a module of the payload, under the same name.
SYSTEMS = {
    "smoke_alarm": "a smoke alarm",
    "fire_alarm": "a fire alarm system",
    "other_alarm": "another alarm",
    "fire_suppression": "a suppression system",
    "cooking_fire_suppression": "a cooking suppression system",
}


def joined(values: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(values))


def in_force(plan: Plan, incident: Incident, entered: Mapping[str, str]) -> dict[str, str]:
    """What has been entered comes before what the plan and the incident imply."""
    town, kind = plan.incidents, plan.incident_types.get(incident.type)
    # The nearest address may be a neighbour's, and a box's is only where the caller stood.
    scene = incident.scene
    address = "" if scene.address_is_nearest else scene.address
    number, street = number_and_street(address, "" if scene.box else scene.location)
    implied = {
        TYPES: kind.neris if kind else "",
        "number": number,
        "street": street,
        "municipality": town.municipality,
        "county": town.county,
        "state": town.state,
    }
    for run in incident.crews:
        if (crew := plan.crews_by_name.get(run.crew)) and crew.staffing:
            implied[STAFFING + crew.name] = str(crew.staffing)
    return {key: value for key, value in {**implied, **entered}.items() if value}


def sentence(details: Mapping[str, str]) -> str:
    def told(key: str, value: str) -> str:
        if key in (TYPES, ACTIONS, *SYSTEMS):
            value = ", ".join(map(value_title, value.split()))
        name = key.replace(".", " of ", 1) if key.startswith(STAFFING) else key.replace("_", " ")
        return f"{name} = {value}" if value else f"{name} withdrawn"

    return f"For the fire report: {'; '.join(told(*each) for each in details.items())}"
