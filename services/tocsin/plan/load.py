"""Reads a plan and the lists that it names."""

from dataclasses import replace
from pathlib import Path

from tocsin.importers.errors import FaultList, PlanError
from tocsin.plan.checks.link_warnings import link_warnings
from tocsin.plan.keys.declaration import Given, build
from tocsin.plan.loading.alarms import alarm_inputs, notify_urls
from tocsin.plan.loading.alerting import with_alerting
from tocsin.plan.loading.document import Document, read_document
from tocsin.plan.loading.headquarters import build_headquarters
from tocsin.plan.loading.incidents import check_incidents
from tocsin.plan.loading.line_sets import build_line_sets, check_names
from tocsin.plan.loading.lists import add_unread_faults
from tocsin.plan.loading.machines import check_machines
from tocsin.plan.loading.radio import build_radio
from tocsin.plan.loading.sip import check_telephony, dial_ins
from tocsin.plan.loading.validate import validate
from tocsin.plan.model.alerting import Alerting
from tocsin.plan.model.boxes import BoxIds
from tocsin.plan.model.map import MapSettings
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.timers import MARGINS, Timers

EXAMPLE_PLAN = Path(__file__).parent / "example" / "plan.toml"


def load_plan(path: Path, ids: BoxIds | None = None) -> Plan:
    """Returns the plan at `path`. Any fault in it or its lists is a PlanError."""
    return build_plan(read_document(path), ids)


def build_plan(document: Document, ids: BoxIds | None = None) -> Plan:
    """`ids` are those that the town has given. By default, the file beside the plan has them."""
    file = validate(document)
    try:
        return _build(document, file, ids)
    except PlanError as error:
        faults = FaultList()
        faults.add(error)
        add_unread_faults(document, file, faults)
        faults.check()
        raise


def _build(document: Document, file: Given, ids: BoxIds | None) -> Plan:
    check_names(document, file)
    headquarters = build_headquarters(document, file.get("headquarters", ()))
    _check_margins(document, file.get("timers") or Timers())
    check_machines(document, file.get("machines", ()))
    line_sets, box_ids, warnings = build_line_sets(document, file, headquarters, ids)
    radio = build_radio(document, file)
    if sip := file.get("sip"):
        boxes = {box.id for lines in line_sets for box in lines.boxes}
        check_telephony(document, sip, boxes, file.get("machines", ()))
    plan = build(
        Plan,
        file,
        headquarters=tuple(headquarters.values()),
        line_sets=line_sets,
        dial_ins=dial_ins(document, sip, radio.sites),
        # Line sets that share a list would each repeat its warnings.
        warnings=tuple(dict.fromkeys((*warnings, *radio.warnings))),
        units=radio.units,
        groups=radio.groups,
        readings=document.readings,
        sites=radio.sites,
        notify=notify_urls(document, file["alarms"]),
        alarm_inputs=alarm_inputs(document, file["alarms"]),
        alerting=Alerting(),  # It is checked against all the rest, so it is added last.
        box_ids=box_ids,
        map=_with_paths(document, file.get("map") or MapSettings()),
    )
    plan = with_alerting(document, file, plan)
    crews = check_incidents(document, plan)
    links = (document.warning(("alerting", "link"), each) for each in link_warnings(plan.alerting))
    return replace(plan, warnings=(*plan.warnings, *crews, *links))


def _with_paths(document: Document, settings: MapSettings) -> MapSettings:
    folder = document.path.absolute().parent
    return replace(settings, paths=tuple(str(folder / name) for name in settings.files))


def _check_margins(document: Document, timers: Timers) -> None:
    for longer, factor, shorter in MARGINS:
        long_s, short_s = getattr(timers, longer), getattr(timers, shorter)
        # Without rounding, 0.3 would be less than 3 times 0.1.
        if long_s < round(factor * short_s, 9):
            raise document.fault(
                ("timers", longer if longer in document.data["timers"] else shorter),
                f"{longer} ({long_s:g} s) must be at least {factor} times {shorter} "
                f"({short_s:g} s), or one late message would pass for a failure",
            )
