"""How each kind of change alters an entry of the radio database."""

from collections.abc import Mapping
from typing import Any

from tocsin.manager.radio_database.database import Database
from tocsin.plan.database import edits
from tocsin.plan.database.edits import KINDS, TIES, Json, dumps, has_value, loads
from tocsin.plan.database.errors import SettingError
from tocsin.plan.database.messages import pack, pack_partitions
from tocsin.plan.database.patch_json import claims, read_tie
from tocsin.plan.database.site_edits import edited, merged
from tocsin.plan.database.subscriber_json import from_json, to_json
from tocsin.plan.model.partitions import governing
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.subscribers import RadioSubscriber
from tocsin.runtime.refusals import RefusedError
from tocsin.wire.database_pb2 import Edit
from tocsin.wire.manager_pb2 import Change, Entry, Temporary


class Draft:
    """A change is made to a copy of the entry, so that a refusal leaves nothing behind."""

    def __init__(self, plan: Plan, database: Database, change: Change, now_ms: int) -> None:
        self._plan, self._database, self._change, self._now_ms = plan, database, change, now_ms
        self._noun, self._id = change.noun, change.id
        self._entry = database.entry(edits.key_of(change.noun, change.id))

    def made(self) -> Entry:
        entry, action = self._entry, self._change.action
        self._check_subject()
        if action in ("replace", "edit"):
            body = loads(self._change.body)
            if self._noun in KINDS:
                self._edit_subscriber(body)
            elif self._noun in TIES:
                self._activate(body)
            else:
                self._edit_site(body)
        elif action == "keep":
            if entry.misfit:
                raise RefusedError("misfit", f"the edit cannot be kept: {entry.misfit}")
            if has_value(entry.lasting):
                entry.base.CopyFrom(edits.plans_value(self._plan, entry))
        elif action == "cancel" and self._noun not in TIES:
            entry.ClearField("temporary")
        elif action == "delete" and self._noun in KINDS:
            entry.ClearField("temporary")
            self._set_lasting(Edit(deleted=True))
        elif action in ("delete", "revert", "cancel"):
            for field in ("lasting", "base", "temporary"):
                entry.ClearField(field)
        else:
            raise RefusedError("bad_request", "this System Manager does not know that action")
        edits.settle(self._plan, entry)
        if entry.misfit and action in ("replace", "edit"):
            raise SettingError(f"with the temporary change that stands, {entry.misfit}")
        return entry

    def _check_subject(self) -> None:
        noun, number, action = self._noun, self._id, self._change.action
        if has_value(self._entry.lasting) and (other := edits.subject(self._entry)[0]) != noun:
            raise RefusedError("in_use", f"id {number} is an active {other}")
        # A deleted subject keeps its key, so deleting it again is not an error.
        known = self._entry.edit.key in self._database.entries
        if noun == "site":
            known = bool(edits.planned_site(self._plan, number)) or (known and action != "edit")
        elif noun in KINDS and action == "edit":
            known = self._in_force(noun, number) is not None
        elif noun in KINDS:
            known = known or number in edits.listed(self._plan, noun)
        if not known and action != "replace":
            raise RefusedError(f"no_such_{noun}", f"there is no {noun} {number}")

    def _in_force(self, noun: str, number: int) -> RadioSubscriber | None:
        entry = self._database.entries.get(edits.key_of(noun, number))
        return edits.subscriber(self._plan, noun, number, entry.edit if entry else None)

    def _edit_subscriber(self, body: Json) -> None:
        entry, temporary = self._entry, self._change.temporary
        lasting = edits.subscriber(self._plan, self._noun, self._id, entry.lasting)
        earlier = self._in_force(self._noun, self._id) if temporary or not lasting else lasting
        named = {*body, "priority", "partitions"}
        if earlier and self._change.action == "edit":
            named, body = set(body), to_json(earlier) | body
        wanted = from_json(KINDS[self._noun], self._id, body, earlier)
        beneath = to_json(lasting) if lasting else {}
        if temporary:
            new = to_json(wanted).items()
            self._set_temporary({k: v for k, v in new if k not in beneath or beneath[k] != v})
        else:
            self._set_lasting(Edit(subscriber=pack(wanted)))
            standing = loads(entry.temporary.changes).items() if lasting else ()
            self._trim_temporary({k: v for k, v in standing if k not in named})

    def _edit_site(self, body: Json) -> None:
        entry, site = self._entry, self._plan.site(self._id)
        lasting, standing = loads(entry.lasting.settings), loads(entry.temporary.changes)
        if self._change.temporary:
            standing = merged(standing, body)
            edited(site, merged(lasting, standing))
            self._set_temporary(standing)
            return
        lasting = merged(lasting, body)
        edited(site, lasting)
        entry.lasting.settings = dumps(lasting)
        now, base = loads(edits.plans_value(self._plan, entry).settings), loads(entry.base.settings)
        entry.base.settings = dumps({name: base.get(name, value) for name, value in now.items()})
        self._trim_temporary(_without(standing, body))

    def _activate(self, body: Json) -> None:
        entry, new = self._entry, read_tie(self._noun, self._id, body)
        old, patch = entry.lasting.patch, new.patch
        groups = [new.regrouping.group] if self._noun == "regrouping" else patch.groups
        members = [self._member("group", number) for number in groups]
        members += [self._member("unit", n) for n in (*patch.units, *new.regrouping.units)]
        claimed = claims(new)
        for key in self._database.ties - {entry.edit.key}:
            other = self._database.entries[key]
            if shared := claimed & claims(other.lasting):
                noun, number = edits.subject(other)
                raise RefusedError("in_use", f"{min(shared)} is already in {noun} {number}")
        if self._noun != "regrouping":
            # A patch's partitions are fixed when it is activated. Asking again for the same members
            # does not activate it again.
            same = (old.groups, old.units) == (patch.groups, patch.units)
            found = governing("patch", None, [member.partitions for member in members])
            patch.partitions.extend(old.partitions if same else pack_partitions(found))
        if entry.lasting != new or entry.temporary.seconds != self._change.seconds:
            entry.lasting.CopyFrom(new)
            entry.ClearField("temporary")
            if self._change.seconds:
                entry.temporary.CopyFrom(self._temporary(""))

    def _member(self, noun: str, number: int) -> RadioSubscriber:
        if (member := self._in_force(noun, number)) is None:
            raise SettingError(f"there is no {noun} {number}")
        return member

    def _set_lasting(self, value: Edit) -> None:
        # A further edit keeps the base, so that it is not mistaken for resolving a conflict.
        if not has_value(self._entry.lasting):
            self._entry.base.CopyFrom(edits.plans_value(self._plan, self._entry))
        self._entry.lasting.CopyFrom(value)

    def _set_temporary(self, changes: Json) -> None:
        standing = self._entry.temporary
        if not changes:
            self._entry.ClearField("temporary")
        elif (loads(standing.changes), standing.seconds) != (changes, self._change.seconds):
            standing.CopyFrom(self._temporary(dumps(changes)))

    def _trim_temporary(self, changes: Json) -> None:
        if changes:
            self._entry.temporary.changes = dumps(changes)
        else:
            self._entry.ClearField("temporary")

    def _temporary(self, changes: str) -> Temporary:
        seconds = self._change.seconds
        until = self._now_ms + round(seconds * 1000) if seconds else 0
        return Temporary(changes=changes, seconds=seconds, until_ms=until)


def _without(changes: Json, named: Mapping[str, Any]) -> Json:
    rest = {}
    for key, value in changes.items():
        if key not in named:
            rest[key] = value
        elif isinstance(value, dict) and isinstance(named[key], dict):
            rest |= {key: inner} if (inner := _without(value, named[key])) else {}
    return rest
