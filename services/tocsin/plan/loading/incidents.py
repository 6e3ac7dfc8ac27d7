"""Checks a plan's incident types and crews against each other and the rest of the plan."""

from collections.abc import Collection, Sequence

from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.loading.document import Document
from tocsin.plan.model.incidents import Crew, IncidentType
from tocsin.plan.model.plan import Plan
from tocsin.wording import quoted, suggestion


def check_incidents(document: Document, plan: Plan) -> list[str]:
    """Raises the first fault, or else returns the warnings."""
    for key in ("incidents", "incident_type", "crew"):
        if key in document.data and not plan.headquarters:
            raise document.fault((key,), f"{key} needs a [[headquarters]] to keep the incidents")
    _check_distinct(document, "incident_type", plan.planned_types)
    _check_distinct(document, "crew", plan.crews)
    groups = plan.alerting.groups
    for number, kind in enumerate(plan.planned_types):
        at = ("incident_type", number)
        _check_known(document, (*at, "alert"), kind.alert, "alert_group", groups)
        _check_known(document, (*at, "crews"), kind.crews, "crew", plan.crews_by_name)
    for number, crew in enumerate(plan.crews):
        named = [crew.alert_group] if crew.alert_group else []
        _check_known(document, ("crew", number, "alert_group"), named, "alert_group", groups)
    unheard = [n for n, crew in enumerate(plan.crews) if crew.radio_units and not plan.sites]
    cause = "no emergency from a crew's radio_unit can be heard, since the plan has no [[site]]"
    return [document.warning(("crew", number, "radio_unit"), cause) for number in unheard[:1]]


def _check_distinct(document: Document, key: str, items: Sequence[IncidentType | Crew]) -> None:
    seen = set()
    for number, item in enumerate(items):
        if item.name.lower() in seen:
            cause = f"two of [[{key}]] are named {quoted(item.name)}"
            raise document.fault((key, number, "name"), cause)
        seen.add(item.name.lower())


def _check_known(
    document: Document, at: KeyPath, named: Sequence[str], table: str, known: Collection[str]
) -> None:
    for name in named:
        if name not in known:
            advice = suggestion(name, known) if known else "the plan has none"
            raise document.fault(at, f"there is no [[{table}]] named {quoted(name)}; {advice}")
