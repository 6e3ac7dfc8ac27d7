"""What is allowed in a site but probably not meant."""

from collections.abc import Collection, Iterable, Iterator

from tocsin.plan.keylines import Key
from tocsin.plan.radio import Group, Site, Subscriber, Unit
from tocsin.plan.site_units import Acu


def site_doubts(
    site: Site, units: Collection[Unit], groups: Collection[Group], simulate: bool
) -> Iterator[tuple[Key, str]]:
    """Each comes with the site's key to blame for it."""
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
    if site.acu:
        yield from _idle_triggers(site, site.acu)


def _any_valid(site: Site, entries: Iterable[Subscriber]) -> bool:
    return any(entry.valid_at(site.id) for entry in entries)


def _idle_triggers(site: Site, acu: Acu) -> Iterator[tuple[Key, str]]:
    idle = {
        f"input:{number}": f"input {number} is not enabled"
        for number, each in acu.inputs.items()
        if not each.enabled
    }
    if not site.pmu:
        idle["antenna_power_fail"] = "the site has no PMU"
    if not site.guardog:
        idle["guardog"] = "the site has no Guardog"
    for number, relay in acu.relays.items():
        for trigger in relay.triggers:
            if trigger in idle:
                cause = f'"{trigger}" will never trigger relay {number}: {idle[trigger]}'
                yield ("acu", "relays", str(number), "triggers"), cause
