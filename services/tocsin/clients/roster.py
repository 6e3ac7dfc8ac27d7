"""The live roster as other services see it: the plan's lists, with `alerting`'s edits over them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from hashlib import sha256

from tocsin.importers.formats.spacing import folded
from tocsin.plan.model.addresses import PHONE
from tocsin.plan.model.alerting import Alerting, Member
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire.roster import LISTED, MEMBERS_TOPIC, REMOVED
from tocsin.wire.roster_pb2 import MemberEdit, RosterEntry

FIELDS = ("sip", "notify", "email", "mobile", "skills", "on_duty")
DIGEST_BYTES = 16


def member_key(name: str) -> str:
    """Within a group, names that differ only in case, spacing or the form of accents are one."""
    return folded(name)


def digest_of(value: object) -> bytes:
    return sha256(ascii(value).encode()).digest()[:DIGEST_BYTES]


def entry_of(alerting: Alerting, group: str, member: Member, source: str = LISTED) -> RosterEntry:
    labels = [label for label, _ in alerting.notifications(member)]
    return RosterEntry(
        group=group,
        name=member.name,
        source=source,
        sip=member.sip,
        notify=labels[: len(member.notify)],
        notify_digest=digest_of(sorted(member.notify)),
        email=member.email,
        mobile=member.mobile,
        skills=member.skills,
        off_duty=not member.on_duty,
        labels=labels,
    )


def edit_of(group: str, name: str, member: Member | None) -> MemberEdit:
    edit = MemberEdit(group=group, name=name, removed=member is None)
    if member:
        edit.sip, edit.email, edit.mobile = member.sip, member.email, member.mobile
        edit.notify[:], edit.skills[:] = member.notify, member.skills
        edit.off_duty = not member.on_duty
    return edit


def _values(entry: RosterEntry) -> tuple[object, ...]:
    skills = sorted(entry.skills)
    return entry.sip, entry.notify_digest, entry.email, entry.mobile, skills, entry.off_duty


def changed_fields(old: RosterEntry, new: RosterEntry) -> list[str]:
    pairs = zip(FIELDS, _values(old), _values(new), strict=True)
    return [name for name, before, after in pairs if before != after]


def roster_digest(entries: Iterable[RosterEntry]) -> bytes:
    """The owner and a console get the same digest only if they have the same members."""
    return digest_of(sorted((each.name, *_values(each)) for each in entries))


class RosterView:
    """It keeps the last known edits while `alerting` is down, and is then `stale`."""

    def __init__(self, io: Io) -> None:
        self._plan = io.plan
        self.view = View(io, names.ALERTING, RosterEntry, self._on_edit, MEMBERS_TOPIC)
        self.on_change: list[Callable[[str], object]] = []  # Each gets the group's name.
        self._edits: dict[str, dict[str, RosterEntry]] = {}
        self._lists: dict[str, dict[str, RosterEntry]] = {}
        self._members: dict[str, dict[str, RosterEntry]] = {}

    @property
    def stale(self) -> bool:
        return self.view.stale

    def members(self, group: str) -> list[RosterEntry]:
        return list(self._by_key(group).values())

    def find(self, group: str, name: str) -> RosterEntry | None:
        return self._by_key(group).get(member_key(name))

    def everyone(self) -> list[RosterEntry]:
        """A member of several groups has an entry for each."""
        return [each for group in self._plan.alerting.groups for each in self.members(group)]

    def edits(self, group: str) -> Mapping[str, RosterEntry]:
        return self._edits.get(group, {})

    def named_phones(self) -> frozenset[str]:
        """These telephones may be given a password, although they belong to no box."""
        others = replace(self._plan.alerting, groups={}).addresses()
        every = (*others, *(each.sip for each in self.everyone()))
        return frozenset(each.removeprefix(PHONE) for each in every if each.startswith(PHONE))

    def _by_key(self, group: str) -> Mapping[str, RosterEntry]:
        alerting = self._plan.alerting
        if group not in alerting.groups:
            return {}
        if group not in self._lists:
            self._lists[group] = {
                member_key(each.name): entry_of(alerting, group, each)
                for each in alerting.groups[group].members
            }
        if group not in self._members:
            both = self._lists[group] | dict(sorted(self.edits(group).items()))
            self._members[group] = {key: e for key, e in both.items() if e.source != REMOVED}
        return self._members[group]

    def _on_edit(self, old: RosterEntry | None, new: RosterEntry | None) -> None:
        entry = new or old
        assert entry
        edits = self._edits.setdefault(entry.group, {})
        if new:
            edits[member_key(entry.name)] = new
        else:
            edits.pop(member_key(entry.name), None)
        self._members.pop(entry.group, None)
        for handler in self.on_change:
            handler(entry.group)
