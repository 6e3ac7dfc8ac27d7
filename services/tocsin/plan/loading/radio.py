"""The radio part of a plan: its sites and lists, and how they fit together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tocsin.importers.formats.grid import remarked
from tocsin.plan.checks.partition_warnings import partition_warnings
from tocsin.plan.checks.site_warnings import site_warnings
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS, Entry, SubscriberKind
from tocsin.plan.lists.subscribers import SubscriberList
from tocsin.plan.loading.document import Document
from tocsin.plan.loading.lists import subscribers_of
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.plan.schema import PlanFile, RadioListSection
from tocsin.plan.sites import build_sites
from tocsin.wording import spans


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
    warnings = [*unit_warnings, *group_warnings, *partition_warnings(sites, units, groups)]
    for index, site in enumerate(sites):
        doubts = site_warnings(site, units, groups, file.simulate)
        warnings += (document.warning(("site", index, *key), doubt) for key, doubt in doubts)
    return Radio(sites, units, groups, tuple(warnings))


def _read(
    document: Document,
    kind: SubscriberKind[Entry],
    section: RadioListSection | None,
    sites: Sequence[Site],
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
