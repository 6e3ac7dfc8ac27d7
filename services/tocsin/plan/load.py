"""Reading a plan and the lists that it names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from tocsin.importers.errors import FaultList, PlanError, located
from tocsin.plan.box_ids.assignment import assign_ids
from tocsin.plan.box_ids.file import beside, read_ids
from tocsin.plan.checks.line_warnings import line_set_warnings, reached
from tocsin.plan.checks.link_warnings import link_warnings
from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.limits import MAX_HEADQUARTERS, MAX_LINE_SETS
from tocsin.plan.lists.boxes import BoxList
from tocsin.plan.loading.alarms import alarm_inputs, notify_urls
from tocsin.plan.loading.alerting import with_alerting
from tocsin.plan.loading.document import Document, read_document
from tocsin.plan.loading.headquarters import build_headquarters, look_up_list
from tocsin.plan.loading.line_sets import build_concentrator
from tocsin.plan.loading.lists import boxes_of, naming_every_fault
from tocsin.plan.loading.radio import build_radio
from tocsin.plan.loading.sip import dial_ins, telephony
from tocsin.plan.loading.validate import validate
from tocsin.plan.model.lines import BoxIds, Headquarters, KnownBox, LineSet
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.timers import MARGINS, Timers
from tocsin.plan.schema import (
    ConcentratorSection,
    DirectLinesSection,
    PlanFile,
)
from tocsin.wording import quoted

EXAMPLE_PLAN = Path(__file__).parent / "example" / "plan.toml"

_AnyLines = ConcentratorSection | DirectLinesSection


def load_plan(path: Path, ids: BoxIds | None = None) -> Plan:
    """The plan at `path`. Any fault in it or its lists is a PlanError."""
    return build_plan(read_document(path), ids)


@naming_every_fault
def build_plan(document: Document, ids: BoxIds | None = None) -> Plan:
    """`ids` are those that its town has given; by default, as the file beside the plan has them."""
    file = validate(document)
    sections: dict[KeyPath, _AnyLines] = {
        **{("concentrator", n): section for n, section in enumerate(file.concentrator)},
        **{("direct_lines", n): section for n, section in enumerate(file.direct_lines)},
    }
    hq_names: dict[KeyPath, str] = {
        ("headquarters", n): s.name for n, s in enumerate(file.headquarters)
    }
    set_names = {at: section.name for at, section in sections.items()}
    _check_names(document, hq_names, MAX_HEADQUARTERS, "headquarters")
    _check_names(document, set_names, MAX_LINE_SETS, "concentrators and sets of direct lines")
    known = build_headquarters(document, file.headquarters)
    timers = _timers(document, file)

    lists: dict[str, BoxList] = {}
    homes: dict[str, tuple[str, Path, int]] = {}
    for at, section in sections.items():
        source, lists[section.name] = boxes_of(document, at, section)
        _claim_boxes(homes, section.name, source, lists[section.name])
    assigned = assign_ids(
        {name: each.boxes for name, each in lists.items()},
        ids or read_ids(beside(document.path)) or BoxIds(),
        lambda row: located(*homes[row.id.casefold()][1:]),
    )

    line_sets = []
    has_fire = any(hq.service == "fire" for hq in known.values())
    warnings = list(assigned.warnings)
    for at, section in sections.items():
        lines = _line_set(document, at, section, known, assigned.by_set[section.name])
        line_sets.append(lines)
        warnings += lists[section.name].warnings
        warnings += (document.warning(at, doubt) for doubt in line_set_warnings(lines, has_fire))
    warnings += _plan_warnings(document, file, line_sets)
    boxes = {box.id for lines in line_sets for box in lines.boxes}
    radio = build_radio(document, file)
    warnings += radio.warnings
    sip = telephony(document, file.sip, boxes) if file.sip else None

    plan = Plan(
        name=file.name,
        timezone=file.timezone,
        simulate=file.simulate,
        headquarters=tuple(known.values()),
        line_sets=tuple(line_sets),
        timers=timers,
        sip=sip,
        dial_ins=dial_ins(document, sip, radio.sites),
        # Line sets that share a list would each repeat its warnings.
        warnings=tuple(dict.fromkeys(warnings)),
        units=radio.units,
        groups=radio.groups,
        readings=document.readings,
        sites=radio.sites,
        notify=notify_urls(document, file.alarms),
        alarm_inputs=alarm_inputs(document, file.alarms),
        box_ids=assigned.ids,
    )
    plan = with_alerting(document, file, plan)
    doubts = (document.warning(("alerting", "link"), each) for each in link_warnings(plan.alerting))
    return replace(plan, warnings=(*plan.warnings, *doubts))


def _check_names(document: Document, names: Mapping[KeyPath, str], most: int, kind: str) -> None:
    # Names become file names, and some file systems ignore case.
    seen: dict[str, KeyPath] = {}
    for at, name in names.items():
        key = (*at, "name")
        if len(seen) == most:
            raise document.fault(at, f"a plan has at most {most} {kind}, not {len(names):,}")
        if name.lower() in seen:
            first, second = sorted(document.line(k) for k in (seen[name.lower()], key))
            cause = f"the name {quoted(name)} is already used on line {first}"
            raise PlanError(document.path, second, f"{cause}; names must differ by more than case")
        seen[name.lower()] = key


def _timers(document: Document, file: PlanFile) -> Timers:
    given = file.model_dump(include={"timers"}, exclude_unset=True).get("timers", {})
    timers = Timers(**given)
    for longer, factor, shorter in MARGINS:
        long_s, short_s = getattr(timers, longer), getattr(timers, shorter)
        if long_s < round(factor * short_s, 9):  # or 0.3 would be less than 3 times 0.1
            raise document.fault(
                ("timers", longer if longer in given else shorter),
                f"{longer} ({long_s:g} s) must be at least {factor} times {shorter} "
                f"({short_s:g} s), or one late message would pass for a failure",
            )
    return timers


def _claim_boxes(
    homes: dict[str, tuple[str, Path, int]], name: str, source: Path, box_list: BoxList
) -> None:
    faults = FaultList()
    for box in box_list.boxes:
        line = box_list.lines[box.id]
        key = box.id.casefold()  # as within one list
        if key in homes:
            other, first_source, first_line = homes[key]
            advice = "change one of the ids"
            if first_source == source:
                advice = "divide the list by prefix, or by a where that gives each box to one"
            there = f"{quoted(other)} ({located(first_source, first_line)})"
            cause = f"box {box.id} of {quoted(name)} is already in {there}; {advice}"
            faults.add(PlanError(source, line or None, cause))
        homes[key] = (name, source, line)
    faults.check()


def _line_set(
    document: Document,
    at: KeyPath,
    section: _AnyLines,
    known: Mapping[str, Headquarters],
    listed: Sequence[KnownBox],
) -> LineSet:
    if not known:
        cause = f"{quoted(section.name)} has nobody to ring; add a [[headquarters]] section"
        raise document.fault(at, cause)
    boxes = tuple(each.box for each in listed)
    if isinstance(section, ConcentratorSection):
        lines = build_concentrator(document, at, section, known, boxes)
    else:
        names = section.headquarters or list(known)
        reach = look_up_list(document, known, (*at, "headquarters"), names)
        lines = LineSet(section.name, boxes, reach)
    if not any(each.made for each in listed):
        return lines
    return replace(
        lines,
        kept_lines={each.box.id: each.line for each in listed if each.line is not None},
        kept_numbers={each.box.id: each.number for each in listed},
    )


def _plan_warnings(
    document: Document, file: PlanFile, line_sets: Sequence[LineSet]
) -> Iterator[str]:
    rung = reached(line_sets)
    for index, hq in enumerate(file.headquarters):
        if hq.name not in rung:
            cause = f"no line reaches headquarters {quoted(hq.name)}"
            yield document.warning(("headquarters", index), cause)
