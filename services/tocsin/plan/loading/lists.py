"""Finds and reads the lists that a plan names."""

import stat
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tocsin.importers.errors import FaultList
from tocsin.plan.keys.declaration import Given, build
from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.limits import MAX_COUNTED_BOXES, MAX_LINE_SETS, MAX_LINES
from tocsin.plan.lists.boxes import BoxList, read_boxes
from tocsin.plan.lists.members import MemberList, read_members
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS, Entry, SubscriberKind
from tocsin.plan.lists.subscribers import SubscriberList, read_subscribers
from tocsin.plan.loading.alarms import usable_url
from tocsin.plan.loading.document import Document
from tocsin.plan.model.alerting import AlertGroup, Alerting
from tocsin.plan.model.list_files import BoxListOptions, MemberListFile, RadioListFile
from tocsin.wording import USE_FORWARD_SLASHES, closest, quoted

LINE_SETS = ("concentrator", "direct_lines")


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
    return source, replace(found, warnings=(*found.warnings, *found.content_warnings))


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
    **town: Any,
) -> tuple[Path, MemberList]:
    """`town` has what `Alerting.list_reading` gives."""
    source = find_list(document, (*at, "file"), section.file)
    return source, read_members(source, usable_url, trouble=trouble, **town, **section.reading())


def add_unread_faults(document: Document, file: Given, faults: FaultList) -> None:
    """Reads the lists that a failed load had not reached, so that one run names every fault."""
    for key, read in _lists(document, file):
        if key not in document.lists:
            with faults:
                read()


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
    called = (build(AlertGroup, given, members=()) for given in file["alert_group"])
    town = build(Alerting, file.get("alerting", {}), groups={each.name: each for each in called})
    for at, roster in rosters.items():
        if roster:
            yield (*at, "file"), partial(members_of, document, at, roster, **town.list_reading())


def find_list(document: Document, key: KeyPath, name: str) -> Path:
    """Returns the path of a readable file. Anything else is a fault of the plan, at `key`."""
    source = document.path.parent / name
    if trouble := _unreadable(source):
        raise document.fault(key, f"the list {quoted(name)} {trouble}")
    document.lists[key] = source
    return source


def _unreadable(source: Path) -> str | None:
    try:
        # Opening a pipe or a device could wait for ever.
        if not stat.S_ISREG(source.stat().st_mode):
            return "is not a file"
        source.open("rb").close()
    except FileNotFoundError:
        return f"does not exist; {_where_instead(source)}"
    except (OSError, ValueError) as error:
        return f"cannot be read: {getattr(error, 'strerror', None) or error}"
    return None


def _where_instead(missing: Path) -> str:
    if "\\" in missing.name:
        return USE_FORWARD_SLASHES
    try:
        meant = closest(missing.name, (path.name for path in missing.parent.iterdir()))
    except OSError:
        meant = None
    return f"did you mean {quoted(meant)}?" if meant else "paths start from the plan's folder"
