"""Stores the edits to the groups' members, and lays them over the plan's lists.

An edit holds a whole member, and wins over whatever the list later says. One that says no more than
the list is dropped, so that the member follows the list again.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, replace
from typing import NamedTuple

from tocsin.clients.roster import digest_of, edit_of, entry_of, member_key
from tocsin.plan.model.alerting import Member
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.storage.store import under
from tocsin.wire.roster import ADDED, EDITED, MEMBERS_TOPIC, REMOVED
from tocsin.wire.roster_pb2 import MemberEdit, RosterEntry

_KEY = "member/"


class MemberChange(NamedTuple):
    """`old` is None for a member who is added, and `new` for one who is removed."""

    name: str
    old: Member | None
    new: Member | None


def as_member(edit: MemberEdit) -> Member | None:
    if edit.removed:
        return None
    notify, skills = tuple(edit.notify), tuple(edit.skills)
    return Member(edit.name, edit.sip, notify, not edit.off_duty, skills, edit.email, edit.mobile)


def _content(member: Member | None) -> bytes:
    """The order of URLs and skills does not count."""
    if member is None:
        return b""
    notify, skills = tuple(sorted(member.notify)), tuple(sorted(member.skills))
    return digest_of(astuple(replace(member, notify=notify, skills=skills)))


class MemberOverlay:
    def __init__(self, io: Io) -> None:
        self._io, self._alerting = io, io.plan.alerting
        self.feed = Feed(io, MEMBERS_TOPIC, quiet=True)
        # Each gets a group's name and its changes, in the commit that stores them.
        self.on_change: list[Callable[[str, Sequence[MemberChange]], object]] = []
        self._lists = {
            name: {member_key(each.name): each for each in group.members}
            for name, group in self._alerting.groups.items()
        }
        self._members = {name: dict(listed) for name, listed in self._lists.items()}
        # A group that has left the plan keeps its edits, in case it returns.
        self.edits: dict[str, dict[str, MemberEdit]] = {}

    def start(self, state: Mapping[str, bytes]) -> None:
        for edit in map(MemberEdit.FromString, under(_KEY, state).values()):
            if self._is_needless(edit):
                self._io.log("the list now agrees with an edit", group=edit.group, member=edit.name)
                self._drop(edit.group, member_key(edit.name))
            else:
                self._lay(edit)

    def members(self, group: str) -> Mapping[str, Member]:
        """Return them by `member_key`."""
        return self._members.get(group, {})

    def listed(self, group: str, name: str) -> Member | None:
        return self._lists.get(group, {}).get(member_key(name))

    def version(self, group: str, name: str) -> int:
        edit = self.edits.get(group, {}).get(member_key(name))
        return edit.edited_ms if edit else 0

    def apply(self, group: str, wanted: Mapping[str, Member | None], by: str) -> list[MemberChange]:
        """Make each name's member as given, or remove them for None. Return what has changed."""
        changes = []
        for name, new in wanted.items():
            key, edit = member_key(name), edit_of(group, name, new)
            old, listed = self.members(group).get(key), self.listed(group, name)
            edit.listed, earlier = _content(listed), self.edits.get(group, {}).get(key)
            is_change = _content(old) != _content(new)
            if _content(new) == edit.listed:
                self._drop(group, key)
            elif is_change or (earlier and earlier.listed != edit.listed):
                edit.edited_by = by
                edit.edited_ms = max(self._io.wall_ms, self.version(group, name) + 1)
                self._io.put(f"{_KEY}{group}/{key}", edit.SerializeToString())
                self._lay(edit)
            if is_change:
                changes.append(MemberChange(name, old, new))
        for handler in self.on_change if changes else ():
            handler(group, changes)
        return changes

    def _is_needless(self, edit: MemberEdit) -> bool:
        listed = self.listed(edit.group, edit.name)
        return edit.group in self._lists and _content(as_member(edit)) == _content(listed)

    def _lay(self, edit: MemberEdit) -> None:
        group, key, member = edit.group, member_key(edit.name), as_member(edit)
        self.edits.setdefault(group, {})[key] = edit
        if group not in self._lists:
            return
        listed = self.listed(group, edit.name)
        if member:
            self._members[group][key] = member
            entry = entry_of(self._alerting, group, member, EDITED if listed else ADDED)
        else:
            self._members[group].pop(key, None)
            entry = RosterEntry(group=group, name=edit.name, source=REMOVED)
        entry.edited_ms, entry.edited_by = edit.edited_ms, edit.edited_by
        entry.list_changed = edit.listed != _content(listed)
        self.feed.set(f"{group}/{key}", entry.SerializeToString())

    def _drop(self, group: str, key: str) -> None:
        self._io.put(f"{_KEY}{group}/{key}", None)
        self.feed.set(f"{group}/{key}", None)
        self.edits.get(group, {}).pop(key, None)
        if listed := self._lists.get(group, {}).get(key):
            self._members[group][key] = listed
        else:
            self._members.get(group, {}).pop(key, None)
