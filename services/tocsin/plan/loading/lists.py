"""Reading the lists that a plan names, so that one run names the faults of them all."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial, wraps
from pathlib import Path
from typing import Concatenate, ParamSpec

from tocsin.importers.errors import FaultList, PlanError
from tocsin.plan.keys.declaration import Given, build
from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.limits import MAX_COUNTED_BOXES, MAX_LINE_SETS, MAX_LINES
from tocsin.plan.lists.boxes import BoxList, read_boxes
from tocsin.plan.lists.members import MemberList, read_members
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS, Entry, SubscriberKind
from tocsin.plan.lists.subscribers import SubscriberList, read_subscribers
from tocsin.plan.loading.alarms import usable_url
from tocsin.plan.loading.document import Document
from tocsin.plan.loading.list_paths import find_list
from tocsin.plan.loading.validate import validate
from tocsin.plan.model.list_files import BoxListOptions, MemberListFile, RadioListFile
from tocsin.plan.model.plan import Plan
from tocsin.wording import quoted

LINE_SETS = ("concentrator", "direct_lines")

_More = ParamSpec("_More")
_Build = Callable[Concatenate[Document, _More], Plan]


def boxes_of(document: Document, at: KeyPath, given: Given) -> tuple[Path, BoxList]:
    key, name, options = (*at, "boxes"), given["name"], build(BoxListOptions, given).reading()
    source = find_list(document, key, given["boxes"])
    found = read_boxes(source, most=MAX_COUNTED_BOXES, **options)
    if len(found.boxes) > MAX_LINES:
        raise document.fault(
            key,
            f"{quoted(name)} has {len(found.boxes):,} boxes, and the limit is "
            f"{MAX_LINES:,}; share the list among several sections with where or prefix",
        )
    document.readings[f"box {name}"] = options | {"headings": found.headings}
    return source, replace(found, warnings=(*found.warnings, *found.doubts))


def subscribers_of(
    document: Document, kind: SubscriberKind[Entry], section: RadioListFile
) -> SubscriberList[Entry]:
    source = find_list(document, ("radio", kind.plural, "file"), section.file)
    found = read_subscribers(source, kind, **section.reading())
    document.readings[kind.noun] = section.reading() | {"headings": found.headings}
    return found


def members_of(
    document: Document,
    at: KeyPath,
    section: MemberListFile,
    trouble: Callable[[str], str] = lambda _: "",
) -> tuple[Path, MemberList]:
    source = find_list(document, (*at, "file"), section.file)
    return source, read_members(source, usable_url, trouble=trouble, **section.reading())


def naming_every_fault(load: _Build[_More]) -> _Build[_More]:
    """When building a plan fails, the lists that it had not reached are read for their faults."""

    @wraps(load)
    def thorough(document: Document, /, *args: _More.args, **options: _More.kwargs) -> Plan:
        try:
            return load(document, *args, **options)
        except PlanError as error:
            first = error
        faults, file = FaultList(), None
        faults.add(first)
        with suppress(PlanError):  # which is then the fault that we have
            file = validate(document)
        for key, read in _lists(document, file) if file else ():
            if key not in document.lists:
                with faults:
                    read()
        faults.check()
        raise first

    return thorough


def _lists(document: Document, file: Given) -> Iterator[tuple[KeyPath, Callable[[], object]]]:
    for name in LINE_SETS:
        for index, lines in enumerate(file[name][:MAX_LINE_SETS]):
            yield (name, index, "boxes"), partial(boxes_of, document, (name, index), lines)
    if units := file["radio"].units:
        yield ("radio", "units", "file"), partial(subscribers_of, document, UNITS, units)
    if (groups := file["radio"].groups) and groups != units:
        yield ("radio", "groups", "file"), partial(subscribers_of, document, GROUPS, groups)
    rosters: dict[KeyPath, MemberListFile | None] = {
        ("alert_group", index, "members"): group.get("members")
        for index, group in enumerate(file["alert_group"])
    }
    if fire_line := file["fire_line"]:
        rosters["fire_line", "representatives"] = fire_line.get("representatives")
    for at, roster in rosters.items():
        if roster:
            yield (*at, "file"), partial(members_of, document, at, roster)
