"""The radio database: the plan, lasting edits over it, and temporary changes over those."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from tocsin.plan import limits
from tocsin.plan.database.errors import SettingError
from tocsin.plan.database.messages import pack, unpack
from tocsin.plan.database.patch_json import tie_json
from tocsin.plan.database.site_edits import edited, merged, settings_of
from tocsin.plan.database.subscriber_json import from_json, to_json
from tocsin.plan.model.partitions import Partitioning
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import Group, RadioSubscriber, Unit
from tocsin.plan.model.timers import SITE_TIMERS
from tocsin.wire.database_pb2 import Edit
from tocsin.wire.manager_pb2 import Entry

Json = dict[str, Any]

MAX_EDITS = 30_000  # This many keys may have an edit or a temporary change.
MAX_TIES = 500  # This counts patches, simulselects and regroupings together.
MAX_TEMPORARY_SECONDS = 366 * 86_400

KINDS: dict[str, type[RadioSubscriber]] = {"unit": Unit, "group": Group}
TIES = ("patch", "simulselect", "regrouping")
LARGEST = dict.fromkeys(TIES, 65_535) | {
    "unit": limits.MAX_UNIT_ID,
    "group": limits.MAX_GROUP_ID,
    "site": limits.MAX_SITE_ID,
}


def key_of(noun: str, number: int) -> str:
    """Patches and simulselects share one run of ids."""
    return f"{'patch' if noun == 'simulselect' else noun}/{number}"


def subject(entry: Entry) -> tuple[str, int]:
    noun, _, number = entry.edit.key.partition("/")
    return "simulselect" if entry.lasting.patch.simulselect else noun, int(number)


def has_value(edit: Edit) -> bool:
    return edit.WhichOneof("value") is not None


def is_edited(entry: Entry) -> bool:
    return has_value(entry.lasting) or entry.HasField("temporary")


def listed(plan: Plan, noun: str) -> Mapping[int, RadioSubscriber]:
    return plan.units_by_id if noun == "unit" else plan.groups_by_id


def planned_site(plan: Plan, number: int) -> Site | None:
    return next((site for site in plan.sites if site.id == number), None)


def subscriber(plan: Plan, noun: str, number: int, edit: Edit | None) -> RadioSubscriber | None:
    if edit is None or not has_value(edit):
        return listed(plan, noun).get(number)
    return None if edit.deleted else unpack(KINDS[noun], edit.subscriber)


def site_json(plan: Plan, site: Site) -> Json:
    timers = site.timed(plan.timers)
    return settings_of(site) | {"timers": {name: getattr(timers, name) for name in SITE_TIMERS}}


def loads(text: str) -> Json:
    return dict(json.loads(text or "{}"))


def dumps(changes: Mapping[str, Any]) -> str:
    return json.dumps(changes, sort_keys=True)


def leaves(changes: Mapping[str, Any], at: str = "") -> Iterator[tuple[str, Any]]:
    """Returns each value of a site's changes, by a name such as `timers.recent_call`."""
    for key, value in changes.items():
        if value and isinstance(value, dict):
            yield from leaves(value, f"{at}{key}.")
        else:
            yield at + key, value


def edit_json(noun: str, edit: Edit) -> Json | None:
    match edit.WhichOneof("value"):
        case "subscriber":
            return to_json(unpack(KINDS[noun], edit.subscriber))
        case "settings":
            return loads(edit.settings)
        case "patch" | "regrouping":
            return tie_json(edit)
    return None


def plans_value(plan: Plan, entry: Entry) -> Edit:
    """Returns the plan's own value for what the lasting edit changes."""
    noun, number = subject(entry)
    if noun in KINDS and (known := listed(plan, noun).get(number)):
        return Edit(subscriber=pack(known))
    if noun == "site" and (site := planned_site(plan, number)):
        settings, found = site_json(plan, site), {}
        for name, _ in leaves(loads(entry.lasting.settings)):
            value: Any = settings
            for key in name.split("."):
                value = value.get(key) if isinstance(value, dict) else None
            found[name] = value
        return Edit(settings=dumps(found))
    return Edit()


def conflict(plan: Plan, entry: Entry) -> str:
    """Says how the plan and an edit have come to disagree, or returns "" if they agree."""
    if entry.misfit or not has_value(entry.lasting):
        return entry.misfit
    now, noun = plans_value(plan, entry), subject(entry)[0]
    if noun == "site":
        base, ours = loads(entry.base.settings), dict(leaves(loads(entry.lasting.settings)))
        moved = [k for k, v in loads(now.settings).items() if v not in (base.get(k), ours[k])]
        return f"the plan has changed {', '.join(moved)} since the edit" if moved else ""
    if now == entry.base:
        return ""
    done = "dropped" if not has_value(now) else "changed" if has_value(entry.base) else "added"
    return f"the plan has {done} this {noun} since the edit"


def settle(plan: Plan, entry: Entry) -> None:
    """Works out what the sites are given, and retires an edit that the plan has caught up with."""
    noun, number = subject(entry)
    entry.misfit = ""
    entry.edit.ClearField("value")
    try:
        if noun in KINDS:
            _settle_subscriber(plan, entry, noun, number)
        elif noun != "site":
            entry.edit.MergeFrom(entry.lasting)
        elif is_edited(entry):
            _settle_site(plan, entry, number)
    except SettingError as error:
        entry.misfit = str(error)


def _settle_subscriber(plan: Plan, entry: Entry, noun: str, number: int) -> None:
    lasting = subscriber(plan, noun, number, entry.lasting)
    if _alike(lasting, listed(plan, noun).get(number)):
        _retire(entry)
    entry.edit.MergeFrom(entry.lasting)
    if changes := loads(entry.temporary.changes):
        if lasting is None and "id" not in changes:  # Changes with an id are a whole entry.
            raise SettingError(f"the plan has dropped this {noun} since the temporary change")
        body = (to_json(lasting) if lasting else {}) | changes
        entry.edit.subscriber.CopyFrom(pack(from_json(KINDS[noun], number, body)))


def _settle_site(plan: Plan, entry: Entry, number: int) -> None:
    if (site := planned_site(plan, number)) is None:
        raise SettingError(f"the plan has no site {number}")
    lasting = loads(entry.lasting.settings)
    if site_json(plan, edited(site, lasting)) == site_json(plan, site):
        _retire(entry)
    entry.edit.MergeFrom(entry.lasting)
    if changes := loads(entry.temporary.changes):
        both = merged(loads(entry.lasting.settings), changes)
        edited(site, both)
        entry.edit.settings = dumps(both)


def _retire(entry: Entry) -> None:
    entry.ClearField("lasting")
    entry.ClearField("base")


def _alike(ours: RadioSubscriber | None, theirs: RadioSubscriber | None) -> bool:
    """A list does not tell unused backup levels at the end from absent ones."""
    if ours and theirs and ours.partitions and theirs.partitions:
        backups = ours.partitions.backups
        while backups and backups[-1] is None:
            backups = backups[:-1]
        return ours == theirs or theirs == replace(
            ours, partitions=Partitioning(ours.partitions.primary, backups)
        )
    return ours == theirs
