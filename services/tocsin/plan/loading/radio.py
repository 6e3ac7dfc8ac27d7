"""The radio part of a plan: its sites and lists, and how they fit together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tocsin.importers.formats.grid import remarked
from tocsin.plan.checks.partition_warnings import partition_warnings
from tocsin.plan.checks.site_rules import build_site
from tocsin.plan.checks.site_warnings import site_warnings
from tocsin.plan.keys.declaration import Given
from tocsin.plan.keys.errors import KeyConflictError, KeyPath, without_secrets
from tocsin.plan.limits import MAX_SITES
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS, Entry, SubscriberKind
from tocsin.plan.lists.subscribers import SubscriberList
from tocsin.plan.loading.document import Document
from tocsin.plan.loading.lists import subscribers_of
from tocsin.plan.model.list_files import RadioListFile
from tocsin.plan.model.plan import RadioLists
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.wording import spans


@dataclass(frozen=True)
class LoadedRadio:
    sites: tuple[Site, ...]
    units: tuple[Unit, ...]
    groups: tuple[Group, ...]
    warnings: tuple[str, ...]


def build_radio(document: Document, file: Given) -> LoadedRadio:
    sites = _sites(document, file.get("sites", ()))
    lists: RadioLists = file["radio"]
    if lists.units and lists.units == lists.groups:
        raise document.fault(
            ("radio", "groups"),
            "units and groups are the same list; name two files, or divide it with sheet or where",
        )
    units, unit_warnings = _read(document, UNITS, lists.units, sites)
    groups, group_warnings = _read(document, GROUPS, lists.groups, sites)
    warnings = [*unit_warnings, *group_warnings, *partition_warnings(sites, units, groups)]
    for index, site in enumerate(sites):
        found = site_warnings(site, units, groups, file.get("simulate", False))
        warnings += (document.warning(("site", index, *key), cause) for key, cause in found)
    return LoadedRadio(sites, units, groups, tuple(warnings))


def _sites(document: Document, sections: Sequence[Given]) -> tuple[Site, ...]:
    if len(sections) > MAX_SITES:
        cause = f"a plan has at most {MAX_SITES} sites, not {len(sections):,}"
        raise document.fault(("site", MAX_SITES), cause)
    seen: dict[int, KeyPath] = {}
    sites = []
    for index, given in enumerate(sections):
        at, number = ("site", index), given["id"]
        if number in seen:
            cause = f"site {number} is already on line {document.line(seen[number])}"
            raise document.fault((*at, "id"), f"{cause}; give each site its own id")
        seen[number] = (*at, "id")
        sites.append(_site(document, at, given, downlinks=2 if len(sections) > 1 else 0))
    return tuple(sites)


def _site(document: Document, at: KeyPath, given: Given, downlinks: int) -> Site:
    try:
        return build_site(given, lambda key: f"on line {document.line(at + key)}", downlinks)
    except KeyConflictError as conflict:
        raise document.fault(at + conflict.key, without_secrets(conflict.cause)) from None


def _read(
    document: Document,
    kind: SubscriberKind[Entry],
    section: RadioListFile | None,
    sites: Sequence[Site],
) -> tuple[tuple[Entry, ...], list[str]]:
    if section is None:
        return (), []
    found = subscribers_of(document, kind, section)
    return found.entries, [*found.warnings, *_absent_sites(found, sites)]


def _absent_sites(found: SubscriberList[Entry], sites: Sequence[Site]) -> Iterator[str]:
    # An absent site is only a warning, since one list may serve several plans.
    known = {site.id for site in sites}
    absent: set[int] = set()
    lines = []
    for entry in found.entries:
        if entry.sites and not entry.sites <= known:
            absent |= entry.sites - known
            lines.append(found.lines[entry.id])
    return remarked(found.path, {f"the plan has no site {spans(sorted(absent))}": lines})
