"""Changing a site's settings while it runs. A change set is JSON under the plan's keys."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from pydantic import ValidationError

from tocsin.plan.checks.site_rules import build_site
from tocsin.plan.database.errors import PersonalityError, SettingError, refusal
from tocsin.plan.keys.errors import KeyConflictError, dotted, names_in, without_secrets
from tocsin.plan.model.site import Site
from tocsin.plan.site_schema import SITE_SECTIONS, SiteSection, general

__all__ = ["PERSONALITY", "PersonalityError", "SettingError", "edited", "merged", "settings_of"]

_UNITS = ("tu", "pmu", "acu", "guardog", "interconnect")
_DEEPEST = 4  # acu.inputs.N.name

# Whether each of `_UNITS` is fitted is personality too.
PERSONALITY = (
    "id",
    "channels",
    "activity_buffer",
    "fault_tolerance",
    "poll_failures",
    "failing_alarms",
    "pa_alarm",
    "downlinks",
    "traffic",
    "tu.unit",
    "pmu.model",
    "pmu.channels",
    "pmu.antennas",
    "acu.relays.N.webhook",
    "guardog.notify",
    "guardog.reset",
    "interconnect.lines",
)

# How a plan spells None.
_NONE: dict[str, str | bool] = {
    **dict.fromkeys(("voice", "digital", "data", "wide_area", "channels"), "all"),
    **dict.fromkeys(("partitions", "high_watts", *_UNITS), False),
}


def edited(site: Site, changes: Mapping[str, Any]) -> Site:
    """The plan's site with these keys changed. A null leaves its key as the plan has it."""
    changes = merged({}, changes)
    if not changes:
        return site
    _refuse_personality(site, changes)
    try:
        section = SiteSection.model_validate(merged(_keys(site, secrets=True), changes))
        return build_site(section, lambda key: f"in {dotted(names_in(key))}")
    except ValidationError as invalid:
        raise refusal(invalid, _keys_of_table) from None
    except KeyConflictError as misfit:
        raise SettingError(
            without_secrets(f"{dotted(names_in(misfit.key))}: {misfit.cause}")
        ) from None


def merged(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """One change set that does the work of two. Tables merge key by key; a null drops its key."""
    if not isinstance(later, Mapping):
        raise SettingError('the settings must be an object such as {"queue_limit": 20}')
    return _merged(earlier, later, _DEEPEST)


def settings_of(site: Site) -> dict[str, Any]:
    """Every setting but the secret ones, as JSON under the plan's keys."""
    return _keys(site, secrets=False)


def _merged(earlier: Mapping[str, Any], later: Mapping[str, Any], depth: int) -> dict[str, Any]:
    result = dict(earlier)
    for key, value in later.items():
        key = str(key)
        if isinstance(value, Mapping) and depth > 1:
            before = result.get(key)
            table = _merged(before if isinstance(before, Mapping) else {}, value, depth - 1)
            # A table given as empty stays, since `partitions = {}` turns partitioning on.
            value = table if table or not value else None
        if value is None:
            result.pop(key, None)
        else:
            result[key] = value
    return result


def _refuse_personality(site: Site, changes: Mapping[str, Any], at: tuple[str, ...] = ()) -> None:
    for key, value in changes.items():
        path = (*at, key)
        if ".".join(general(("site", *path))[1:]) in PERSONALITY:
            cause = "is part of the site's personality, which is set in the plan alone"
            raise PersonalityError(without_secrets(f"{dotted(path)} {cause}"))
        if not at and key in _UNITS and (isinstance(value, bool) or not getattr(site, key)):
            raise PersonalityError(
                f"{key}: this site has {'one' if getattr(site, key) else 'none'}, and which units "
                "are fitted is part of its personality, which is set in the plan alone"
            )
        if isinstance(value, Mapping) and len(path) < _DEEPEST:
            _refuse_personality(site, value, path)


def _keys_of_table(names: tuple[str, ...]) -> list[str]:
    return list(SITE_SECTIONS[general(("site", *names))][1].model_fields)


def _keys(site: Site, secrets: bool) -> dict[str, Any]:
    keys: dict[str, Any] = _plain(site, secrets)
    if (layout := site.partitions) is not None:
        # As in a plan, the channels that are not listed are in partition 1.
        keys["partitions"] = {
            str(partition): sorted(n for n in layout if layout[n] == partition)
            for partition in sorted(set(layout.values()) - {1})
        }
    for antenna in keys["pmu"]["antennas"] if site.pmu else ():
        if antenna["channels"] == "all":
            antenna["channels"] = None  # the rest, which need not be all
    return keys


def _plain(value: Any, secrets: bool) -> Any:
    if is_dataclass(value):
        # The model keeps its secrets out of its repr.
        given = {f.name: getattr(value, f.name) for f in fields(value) if f.repr or secrets}
        return {k: _NONE.get(k) if v is None else _plain(v, secrets) for k, v in given.items()}
    if isinstance(value, Mapping):
        return {str(key): _plain(value[key], secrets) for key in sorted(value)}
    if isinstance(value, tuple):
        return [_plain(each, secrets) for each in value]
    return sorted(value) if isinstance(value, frozenset) else value
