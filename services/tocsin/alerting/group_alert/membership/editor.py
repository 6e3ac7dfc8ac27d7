"""Takes consoles' changes to the members. Each is stored whole or not at all, and audited."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from tocsin.alerting.group_alert.membership.auditing import audit_changes
from tocsin.alerting.group_alert.membership.overlay import MemberChange, as_member
from tocsin.alerting.group_alert.roster import Roster
from tocsin.clients.roster import entry_of, member_key, roster_digest
from tocsin.plan.limits import MAX_MEMBER_URLS, MAX_MEMBERS
from tocsin.plan.model.alerting import Member
from tocsin.plan.model.reachability import live_telephone_trouble
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Replies
from tocsin.wire.alerting_pb2 import Duty
from tocsin.wire.roster import MAX_CHANGE_BYTES, REVERT
from tocsin.wire.roster_pb2 import MemberEdit, RosterChange
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR

CONFLICT = "roster_conflict"


class RosterEditor:
    def __init__(self, io: Io, roster: Roster) -> None:
        self._io, self._roster, self._overlay = io, roster, roster.overlay
        self._batch: tuple[str, list[MemberEdit]] = ("", [])
        self._replies = Replies.only_if_stored(io, RosterChange, self._gather, self._overlay.feed)

    def start(self) -> None:
        self._review()

    def flush(self) -> None:
        self._overlay.feed.flush()

    def _gather(self, part: RosterChange) -> None:
        """Collect the parts of a change. One with a single part does not disturb an import."""
        edits = list(part.edits)
        if part.offset:
            if (self._batch[0], len(self._batch[1])) != (part.batch, part.offset):
                raise RefusedError("interrupted", "the import was interrupted, and changed nothing")
            edits = self._batch[1] + edits
        if sum(each.ByteSize() for each in edits) > MAX_CHANGE_BYTES:
            raise RefusedError("full", "that is too much for one import; split the list")
        if part.last:
            self._store(part, edits)
        else:
            self._batch = part.batch, edits
            forget = partial(setattr, self, "_batch", ("", []))
            self._io.after("roster-batch", 2 * self._io.timers.confirm, forget)

    def _store(self, change: RosterChange, edits: Sequence[MemberEdit]) -> None:
        group, overlay = change.group, self._overlay
        self._check_basis(change, edits)
        if change.action == REVERT:
            named = [each.name for each in edits or overlay.edits.get(group, {}).values()]
            wanted = {self._spelt(group, name): overlay.listed(group, name) for name in named}
        else:
            wanted = {self._spelt(group, each.name): self._member(group, each) for each in edits}
        staying = overlay.members(group).keys() - set(map(member_key, wanted))
        if len(staying) + sum(map(bool, wanted.values())) > MAX_MEMBERS:
            raise RefusedError("full", f"a group may have at most {MAX_MEMBERS:,} members")
        changes = [*self._unused(group, wanted), *overlay.apply(group, wanted, change.by)]
        audit_changes(self._io, self._replies.asker, change, changes)
        for member in filter(None, wanted.values() if change.sets_duty else ()):
            if self._roster.is_on(member.name, member.on_duty) != member.on_duty:
                self._roster.set(Duty(member=member.name, on=member.on_duty))
        self._review()

    def _unused(self, group: str, names: Iterable[str]) -> list[MemberChange]:
        """To drop the edits of a group that has left the plan changes no member, but is audited."""
        if group in self._io.plan.alerting.groups:
            return []
        edits = filter(None, (self._overlay.edits[group].get(member_key(name)) for name in names))
        return [MemberChange(each.name, as_member(each), None) for each in edits]

    def _check_basis(self, change: RosterChange, edits: Sequence[MemberEdit]) -> None:
        alerting, group, overlay = self._io.plan.alerting, change.group, self._overlay
        if not (group in alerting.groups or (change.action == REVERT and overlay.edits.get(group))):
            raise RefusedError("no_such_group", "the plan has no such alert group")
        for each in edits if change.HasField("version") else ():
            if overlay.version(group, each.name) != change.version:
                raise RefusedError("changed", f"{each.name} has been changed since; look again")
        entries = (entry_of(alerting, group, each) for each in overlay.members(group).values())
        if change.base and change.base != roster_digest(entries):
            raise RefusedError("changed", "the members have changed since; look at them again")

    def _spelt(self, group: str, name: str) -> str:
        """A name keeps its spelling, since duty, links and attendance go by it."""
        known = self._overlay.members(group).get(member_key(name))
        known = known or self._overlay.listed(group, name)
        return known.name if known else name

    def _member(self, group: str, edit: MemberEdit) -> Member | None:
        if (member := as_member(edit)) is None:
            return None
        old = self._overlay.members(group).get(member_key(edit.name))
        had = old.notify if old else ()
        if any(index >= len(had) for index in edit.keep):
            raise RefusedError("changed", f"{edit.name} has no such URL to keep; look again")
        urls = tuple(dict.fromkeys((*(had[index] for index in edit.keep), *member.notify)))
        if len(urls) > MAX_MEMBER_URLS:
            raise RefusedError("full", f"a member may have at most {MAX_MEMBER_URLS} URLs")
        return replace(member, name=self._spelt(group, edit.name), notify=urls)

    def _review(self) -> None:
        """The plan may have changed under an edit, which was sound when it was made."""
        edits = (each for group in self._overlay.edits.values() for each in group.values())
        troubles = [text for each in edits if not each.removed and (text := self._trouble(each))]
        more = f" (and {len(troubles) - 1:,} more)" if len(troubles) > 1 else ""
        text = f"{troubles[0]}{more}" if troubles else ""
        self._io.set_alarm(CONFLICT, self._io.name, SEVERITY_MINOR, text, reword=True)

    def _trouble(self, edit: MemberEdit) -> str:
        plan, who = self._io.plan, f"{edit.name} of {edit.group}"
        if edit.group not in plan.alerting.groups:
            return f"{who} is not called, since that group has left the plan"
        if trouble := live_telephone_trouble(plan, edit.sip):
            return f"the telephone of {who} {trouble}"
        if edit.email and not plan.alerting.mail_server:
            return f"{who} gets no e-mail, since the plan no longer has a mail_server"
        if edit.mobile and not plan.alerting.sms_gateway:
            return f"{who} gets no text message, since the plan no longer has an sms_gateway"
        return ""
