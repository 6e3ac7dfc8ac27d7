"""Keeps a record for each member of each group, for as long as they are a member.

A member who is added gets a new record with a new salt. So nothing of an earlier namesake
comes back, and nothing need be kept of those who have left.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256

from tocsin.alerting.group_alert.membership.overlay import MemberChange
from tocsin.alerting.group_alert.paths.tracker import LiveAlert, PathTracker
from tocsin.alerting.group_alert.roster import Roster, who_is
from tocsin.clients.roster import member_key
from tocsin.plan.model.alerting import Member
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.personal import UNTESTED
from tocsin.wire.personal_pb2 import PathResult, PersonalRecord

_KEY, _BEGUN = "member-record/", "member-records"


def address_digest(path: pb.Path) -> bytes:
    return sha256(path.address.encode()).digest()[:8]


@dataclass(eq=False)
class GroupMember:
    """One name in one group."""

    group: str
    member: Member
    record: PersonalRecord
    who: tuple[str, ...] = field(default=(), repr=False)
    live: dict[str, int] = field(default_factory=dict)  # This has their index in each live alert.

    @property
    def key(self) -> str:
        return f"{self.group}/{member_key(self.member.name)}"


class MemberRecords:
    def __init__(
        self, io: Io, roster: Roster, tracker: PathTracker, live: Mapping[str, LiveAlert]
    ) -> None:
        self._io, self._roster, self._tracker, self._live = io, roster, tracker, live
        self.groups: dict[str, dict[str, GroupMember]] = {g: {} for g in io.plan.alerting.groups}
        self.changed: dict[GroupMember, None] = {}  # Their status is due again.
        self._followed: dict[str, int] = {}  # This many deliveries of each live alert are known.
        self.on_removed: Callable[[GroupMember], object] = lambda _: None
        roster.overlay.on_change.append(self._edited)

    def start(self, state: Mapping[str, bytes]) -> None:
        """The first records have no salt, so that an earlier release's links still work."""
        saved = under(_KEY, state)
        for group in self.groups:
            for member in self._roster.members(group):
                if (body := saved.pop(f"{group}/{member_key(member.name)}", None)) is not None:
                    self._list(GroupMember(group, member, PersonalRecord.FromString(body)), body)
                elif _BEGUN in state:
                    self._add(group, member)
                else:
                    self._list(GroupMember(group, member, PersonalRecord()))
        for key in saved:
            self._io.put(_KEY + key, None)
        if _BEGUN not in state:
            self._io.put(_BEGUN, b"1")

    def follow(self) -> None:
        """Note the deliveries that are new. Only a link's holder is restated for an alert."""
        for name, live in self._live.items():
            known, self._followed[name] = self._followed.get(name, 0), len(live.deliveries)
            for delivery in live.deliveries[known:]:
                if one := self.recipient(delivery):
                    one.live[name] = delivery.index
                    if live.alert.only or self.holder(one):
                        self.touch(one)

    def unfollow(self, live: LiveAlert) -> None:
        self._followed.pop(live.alert.id, None)
        for one in (e for group in live.alert.groups for e in self.groups.get(group, {}).values()):
            one.live.pop(live.alert.id, None)

    def find(self, group: str, name: str) -> GroupMember | None:
        return self.groups.get(group, {}).get(member_key(name))

    def recipient(self, delivery: pb.Delivery) -> GroupMember | None:
        is_member = not (delivery.outlet or delivery.removed)
        return self.find(delivery.group, delivery.name) if is_member else None

    def salt_of(self, delivery: pb.Delivery) -> str | None:
        return found.record.salt if (found := self.recipient(delivery)) else None

    def named(self, name: str) -> list[GroupMember]:
        key = member_key(name)
        return [members[key] for members in self.groups.values() if key in members]

    def person(self, one: GroupMember) -> list[GroupMember]:
        """Return them in each of their groups. A name with no address does not show who it is."""
        same = (e for e in self.named(one.member.name) if e is not one and e.who == one.who)
        return [one, *(same if one.record.results else ())]

    def holder(self, one: GroupMember) -> GroupMember | None:
        """Return them in the group in which their personal link was made, if they have one."""
        return next((each for each in self.person(one) if each.record.link.nonce), None)

    def new_nonce(self) -> str:
        return f"{self._io.new_id()}.{self._io.wall_ms:x}"

    def end_links(self, one: GroupMember) -> None:
        one.record.salt = self.new_nonce()
        one.record.ClearField("link")
        self.save(one)
        # Consoles close an open page when its delivery no longer has the link's digest.
        for alert, index in one.live.items():
            self._tracker.touch(self._live[alert], index)

    def save(self, one: GroupMember) -> None:
        self._io.put(_KEY + one.key, one.record.SerializeToString())
        self.touch(one)

    def touch(self, one: GroupMember) -> None:
        self.changed.update(dict.fromkeys(self.named(one.member.name)))

    def _edited(self, group: str, changes: Sequence[MemberChange]) -> None:
        for live in self._live.values():  # An edit may move a delivery to another group.
            self.unfollow(live)
        for name, _, new in changes:
            known = self.find(group, name)
            if known and new:
                known.member = new
                self._list(known, known.record.SerializeToString())
            elif known:
                self._remove(known)
            elif new:
                self._add(group, new)

    def _add(self, group: str, member: Member) -> None:
        self._list(GroupMember(group, member, PersonalRecord(salt=self.new_nonce())))

    def _list(self, one: GroupMember, stored: bytes | None = None) -> None:
        """Give them one result for each path that they have now. A new address is untested."""
        delivery = self._roster.to_member(one.member)
        known = {each.address_digest: each for each in one.record.results}
        results = []
        for path in delivery.paths:
            results.append(result := PathResult(address_digest=address_digest(path)))
            result.MergeFrom(known.get(result.address_digest, PathResult(result=UNTESTED)))
            result.kind, result.label = path.kind, path.label
        one.record.ClearField("results")
        one.record.results.extend(results)
        one.who = who_is(delivery)
        self.groups[one.group][member_key(one.member.name)] = one
        if one.record.SerializeToString() != stored:
            self.save(one)
        self.touch(one)

    def _remove(self, one: GroupMember) -> None:
        del self.groups[one.group][member_key(one.member.name)]
        self._io.put(_KEY + one.key, None)
        self.changed.pop(one, None)
        self.touch(one)
        self.on_removed(one)
