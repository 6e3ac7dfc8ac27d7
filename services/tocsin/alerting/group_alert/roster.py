"""Knows who is on duty, whom a group's alert goes to, and when a group's test is due."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from tocsin.alerting.group_alert.membership.overlay import MemberChange, MemberOverlay
from tocsin.alerting.group_alert.paths.sirens import siren_outlets
from tocsin.plan.model.alerting import AlertGroup, Member, Schedule
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.storage.store import under
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import DRILL, STOPPED, WAITING

_KEY = "duty/"


class Roster:
    def __init__(self, io: Io) -> None:
        self._io, self._plan = io, io.plan.alerting
        self._duties: dict[str, pb.Duty] = {}  # These override the plan's lists, by member's name.
        self.feed = Feed(io, names.DUTY_TOPIC, quiet=True)
        self.on_change: Callable[[], object] = lambda: None
        self.overlay = MemberOverlay(io)
        self.overlay.on_change.append(self._edited)
        self._listed_on: dict[str, set[tuple[str, ...]]] = {}

    def start(self, state: Mapping[str, bytes]) -> None:
        self.overlay.start(state)
        for group in self._plan.groups:
            self._note_listed_on(group)
        for body in under(_KEY, state).values():
            self.set(pb.Duty.FromString(body))

    def set(self, duty: pb.Duty) -> None:
        self._duties[duty.member] = duty
        self._state(duty.member, duty.SerializeToString())

    def sweep(self) -> None:
        for name in [name for name, duty in self._duties.items() if self._is_over(duty)]:
            del self._duties[name]
            self._state(name, None)

    def members(self, group: str) -> Sequence[Member]:
        return list(self.overlay.members(group).values())

    def deliveries(
        self, alert: pb.Alert, group: AlertGroup, earlier: Sequence[pb.Delivery]
    ) -> Iterator[pb.Delivery]:
        """Yield the deliveries for one more group. A member of two groups is alerted once."""
        had = {(who_is(each), each.off_duty) for each in earlier}
        index = len(earlier)
        called = [each for each in self.members(group.name) if alert.only in ("", each.name)]
        outlets = () if alert.only else (*self._to_outlets(group), *siren_outlets(alert, group))
        for made in (*map(self.to_member, called), *outlets):
            made.off_duty &= not alert.only
            if had.isdisjoint(((who_is(made), False), (who_is(made), made.off_duty))):
                made.alert, made.index, made.group, index = alert.id, index, group.name, index + 1
                for path in made.paths:
                    path.state = STOPPED if made.off_duty or alert.kind == DRILL else WAITING
                    path.address = "" if alert.kind == DRILL else path.address
                yield made

    def come_on_duty(self, alert: pb.Alert, deliveries: Sequence[pb.Delivery]) -> list[pb.Delivery]:
        """Return the members who have since come on duty, and whom no other group has called."""
        lists = [self._listed_on.get(group, ()) for group in alert.groups]
        back = {
            who_is(each): each
            for each in deliveries
            if each.off_duty
            and not each.removed
            and self.is_on(each.name, any(who_is(each) in on for on in lists))
        }
        called = {who_is(each) for each in deliveries if not each.off_duty} if back else ()
        return [each for who, each in back.items() if who not in called]

    def duty(self, name: str) -> pb.Duty | None:
        return self._duties.get(name)

    def is_on(self, name: str, listed_on: bool) -> bool:
        duty = self._duties.get(name)
        return duty.on if duty and not self._is_over(duty) else listed_on

    def to_member(self, member: Member) -> pb.Delivery:
        on_duty = self.is_on(member.name, member.on_duty)
        paths = [pb.Path(kind="sip", address=member.sip)] if member.sip else []
        for label, url in self._plan.notifications(member):
            paths.append(pb.Path(kind="notify", address=url, label=label))
        return pb.Delivery(
            name=member.name, off_duty=not on_duty, paths=paths, skills=member.skills
        )

    def _note_listed_on(self, group: str) -> None:
        on_duty = (each for each in self.members(group) if each.on_duty)
        self._listed_on[group] = {who_is(self.to_member(each)) for each in on_duty}

    def _edited(self, group: str, changes: Sequence[MemberChange]) -> None:
        """Whoever has left every group leaves no duty behind for a later namesake."""
        self._note_listed_on(group)
        if gone := {each.name for each in changes if not each.new} & self._duties.keys():
            gone -= {each.name for name in self._plan.groups for each in self.members(name)}
        for name in sorted(gone):
            del self._duties[name]
            self._state(name, None)
        self.on_change()

    def _to_outlets(self, group: AlertGroup) -> Iterator[pb.Delivery]:
        radio, sites = group.radio_group, self._io.plan.sites if group.radio_group else ()
        listed = self._io.plan.groups_by_id.get(radio)
        outlets = [
            (f"Radio group {radio} at site {site.id}", "radio", f"{site.id} {radio}")
            for site in sites
            if listed is None or listed.sites is None or site.id in listed.sites
        ]
        outlets += [(", ".join(group.stations), "stations", " ".join(group.stations))]
        for name, kind, address in (*outlets, ("Monitor line", "monitor", self._plan.monitor)):
            if address:
                yield pb.Delivery(
                    name=name, outlet=True, paths=[pb.Path(kind=kind, address=address)]
                )

    def _is_over(self, duty: pb.Duty) -> bool:
        return 0 < duty.until_ms <= self._io.wall * 1000

    def _state(self, name: str, body: bytes | None) -> None:
        self._io.put(_KEY + name, body)
        self.feed.set(name, body)
        self.on_change()


def who_is(delivery: pb.Delivery) -> tuple[str, ...]:
    """Two groups have the same person if the name and every address are the same."""
    return delivery.name, *sorted(path.address for path in delivery.paths)


def last_due(schedule: Schedule, wall: float, timezone: str) -> float:
    """Return the Unix time at which the schedule last came round, by the town's clocks."""
    now = datetime.fromtimestamp(wall, ZoneInfo(timezone))
    due = now.replace(hour=schedule.hour, minute=schedule.minute, second=0, microsecond=0, fold=0)
    while due.timestamp() > wall or schedule.weekday not in (None, due.weekday()):
        due -= timedelta(days=1)
    return due.timestamp()
