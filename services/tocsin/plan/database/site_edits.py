"""Changes a site's settings while it runs. A change set is JSON under the plan's keys."""

from collections.abc import Mapping
from typing import Any

from tocsin.plan.checks.site_rules import build_site
from tocsin.plan.database.errors import PersonalityError, SettingError, validated
from tocsin.plan.keys.declaration import keys_of
from tocsin.plan.keys.errors import KeyConflictError, dotted, names_in, without_secrets
from tocsin.plan.keys.tables import table_path, tables_in
from tocsin.plan.model.site import SITE, Site

_TABLES = tables_in(SITE)
_DEEPEST = 4  # The deepest key is acu.inputs.N.name.

PERSONALITY = tuple(
    ".".join((*path, name))
    for path, table in _TABLES.items()
    for name, key in table.keys.items()
    if key.personality
)
# A site may have each of these units or not. That is part of its personality too.
_UNITS = [name for name, key in SITE.keys.items() if key.value.keys and key.value.none is False]


def edited(site: Site, changes: Mapping[str, Any]) -> Site:
    """Returns the plan's site with these keys changed. A null leaves its key as the plan has it."""
    changes = merged({}, changes)
    if not changes:
        return site
    _refuse_personality(site, changes)
    given = validated(SITE, merged(_keys(site, secrets=True), changes))
    try:
        return build_site(given, lambda key: f"in {dotted(names_in(key))}")
    except KeyConflictError as conflict:
        cause = f"{dotted(names_in(conflict.key))}: {conflict.cause}"
        raise SettingError(without_secrets(cause)) from None


def merged(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Returns one change set for both. Tables merge key by key, and a null drops its key."""
    if not isinstance(later, Mapping):
        raise SettingError('the settings must be an object such as {"queue_limit": 20}')
    return _merged(earlier, later, _DEEPEST)


def settings_of(site: Site) -> dict[str, Any]:
    """Returns every setting but the secret ones, as JSON under the plan's keys."""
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
        if ".".join(table_path(_TABLES, path)) in PERSONALITY:
            cause = "is part of the site's personality, which is set in the plan alone"
            raise PersonalityError(without_secrets(f"{dotted(path)} {cause}"))
        if not at and key in _UNITS and (isinstance(value, bool) or not getattr(site, key)):
            raise PersonalityError(
                f"{key}: this site has {'one' if getattr(site, key) else 'none'}, and which units "
                "are fitted is part of its personality, which is set in the plan alone"
            )
        if isinstance(value, Mapping) and len(path) < _DEEPEST:
            _refuse_personality(site, value, path)


def _keys(site: Site, secrets: bool) -> dict[str, Any]:
    keys: dict[str, Any] = _plain(site, secrets)
    if (layout := site.partitions) is not None:
        # As in a plan, the channels that are not listed are in partition 1.
        keys["partitions"] = {
            str(partition): sorted(n for n in layout if layout[n] == partition)
            for partition in sorted(set(layout.values()) - {1})
        }
    return keys


def _plain(value: Any, secrets: bool) -> Any:
    if keys := keys_of(type(value)):
        held = ((key, getattr(value, name)) for name, key in keys.items())
        return {
            key.name: key.value.none if each is None else _plain(each, secrets)
            for key, each in held
            if secrets or not key.secret
        }
    if isinstance(value, Mapping):
        return {str(key): _plain(value[key], secrets) for key in sorted(value)}
    if isinstance(value, tuple):
        return [_plain(each, secrets) for each in value]
    return sorted(value) if isinstance(value, frozenset) else value
