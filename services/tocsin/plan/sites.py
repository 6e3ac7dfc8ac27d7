"""The plan's radio sites, with each fault traced to its line."""

from collections.abc import Sequence

from tocsin.plan.checks.site_rules import build_site
from tocsin.plan.keys.errors import KeyConflictError, KeyPath, without_secrets
from tocsin.plan.limits import MAX_SITES
from tocsin.plan.loading.document import Document
from tocsin.plan.model.site import Site
from tocsin.plan.site_schema import SiteSection


def build_sites(document: Document, sections: Sequence[SiteSection]) -> tuple[Site, ...]:
    if len(sections) > MAX_SITES:
        cause = f"a plan has at most {MAX_SITES} sites, not {len(sections):,}"
        raise document.fault(("site", MAX_SITES), cause)
    seen: dict[int, KeyPath] = {}
    sites = []
    for index, section in enumerate(sections):
        at = ("site", index)
        if section.id in seen:
            cause = f"site {section.id} is already on line {document.line(seen[section.id])}"
            raise document.fault((*at, "id"), f"{cause}; give each site its own id")
        seen[section.id] = (*at, "id")
        sites.append(_site(document, at, section, downlinks=2 if len(sections) > 1 else 0))
    return tuple(sites)


def _site(document: Document, at: KeyPath, section: SiteSection, downlinks: int) -> Site:
    try:
        return build_site(section, lambda key: f"on line {document.line(at + key)}", downlinks)
    except KeyConflictError as misfit:
        raise document.fault(at + misfit.key, without_secrets(misfit.cause)) from None
