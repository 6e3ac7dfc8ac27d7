"""The radio part of a plan: its sites and lists, and how they fit together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tocsin.plan.document import Document
from tocsin.plan.lists.notes import remarked
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS, Entry, Kind
from tocsin.plan.lists.subscribers import SubscriberList
from tocsin.plan.partition_mistakes import partition_mistakes
from tocsin.plan.phrases import spans
from tocsin.plan.plan_lists import subscribers_of
from tocsin.plan.radio import Group, Site, Unit
from tocsin.plan.schema import PlanFile, RadioListSection
from tocsin.plan.site_doubts import site_doubts
from tocsin.plan.sites import build_sites


@dataclass(frozen=True)
class Radio:
    sites: tuple[Site, ...]
    units: tuple[Unit, ...]
    groups: tuple[Group, ...]
    warnings: tuple[str, ...]


def build_radio(document: Document, file: PlanFile) -> Radio:
    sites = build_sites(document, file.site)
    if file.radio.units and file.radio.units == file.radio.groups:
        raise document.fault(
            ("radio", "groups"),
            "units and groups are the same list; name two files, or divide it with sheet or where",
        )
    units, unit_warnings = _read(document, UNITS, file.radio.units, sites)
    groups, group_warnings = _read(document, GROUPS, file.radio.groups, sites)
    warnings = [*unit_warnings, *group_warnings, *partition_mistakes(sites, units, groups)]
    for index, site in enumerate(sites):
        doubts = site_doubts(site, units, groups, file.simulate)
        warnings += (document.warning(("site", index, *key), doubt) for key, doubt in doubts)
    return Radio(sites, units, groups, tuple(warnings))


def _read(
    document: Document, kind: Kind[Entry], section: RadioListSection | None, sites: Sequence[Site]
) -> tuple[tuple[Entry, ...], list[str]]:
    if section is None:
        return (), []
    found = subscribers_of(document, kind, section)
    return found.entries, [*found.warnings, *_absent_sites(found, sites)]


def _absent_sites(found: SubscriberList[Entry], sites: Sequence[Site]) -> Iterator[str]:
    # No fault: one list may serve several plans.
    known = {site.id for site in sites}
    absent: set[int] = set()
    lines = []
    for entry in found.entries:
        if entry.sites and not entry.sites <= known:
            absent |= entry.sites - known
            lines.append(found.lines[entry.id])
    return remarked(found.path, {f"the plan has no site {spans(sorted(absent))}": lines})
