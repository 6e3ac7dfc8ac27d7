"""Warnings of what is allowed in a site, but probably not meant."""

from collections.abc import Collection, Iterable, Iterator

from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.model.site import Site
from tocsin.plan.model.site_units import POWER_TRIGGERS, Acu
from tocsin.plan.model.subscribers import Group, RadioSubscriber, Unit


def site_warnings(
    site: Site, units: Collection[Unit], groups: Collection[Group], simulate: bool
) -> Iterator[tuple[KeyPath, str]]:
    """Yields each warning with the site's key to blame for it."""
    if site.traffic and not simulate:
        yield ("traffic",), "traffic does nothing without simulate = true at the top of the plan"
    elif site.traffic and not (_any_valid(site, units) and _any_valid(site, groups)):
        yield ("traffic",), "traffic does nothing without a listed unit and group valid at the site"
    if site.control_channel in site.disabled:
        cause = f"the control channel, {site.control_channel}, is disabled, so control will move"
        yield ("disabled",), cause
    own = site.tu and site.tu.unit
    if own and not _any_valid(site, (unit for unit in units if unit.id == own)):
        cause = f"unit {own} is not listed as valid at this site, so the TU's user calls are denied"
        yield ("tu", "unit"), cause
    if not simulate:
        yield from _idle_instruments(site)
    if site.acu:
        yield from _idle_triggers(site, site.acu, simulate)


def _any_valid(site: Site, entries: Iterable[RadioSubscriber]) -> bool:
    return any(entry.valid_at(site.id) for entry in entries)


def _idle_instruments(site: Site) -> Iterator[tuple[KeyPath, str]]:
    """Tocsin drives no radio hardware, so only the simulated kind can be measured."""
    for key, unit, loss in (
        ("tu", site.tu, "no channel is tested"),
        ("pmu", site.pmu, "transmitter power and antennas are not checked"),
    ):
        if unit and unit.enabled:
            cause = f"site {site.id}'s {key.upper()} measures nothing without simulate = true"
            yield (key,), f"{cause}, so {loss}; {key} = false leaves it out"


def _idle_triggers(site: Site, acu: Acu, simulate: bool) -> Iterator[tuple[KeyPath, str]]:
    idle = {
        f"input:{number}": f"input {number} is not enabled"
        for number, each in acu.inputs.items()
        if not each.enabled
    }
    if not (site.pmu and simulate):
        cause = "the PMU measures nothing without simulate" if site.pmu else "the site has no PMU"
        idle |= dict.fromkeys(POWER_TRIGGERS, cause)
    if not site.guardog:
        idle["guardog"] = "the site has no Guardog"
    for number, relay in acu.relays.items():
        for trigger in relay.triggers:
            if trigger in idle:
                cause = f'"{trigger}" will never trigger relay {number}: {idle[trigger]}'
                yield ("acu", "relays", str(number), "triggers"), cause
