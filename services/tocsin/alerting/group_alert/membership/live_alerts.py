"""Carries a change to the members into the alerts that are under way.

A new member joins as one who is off duty does, and so is called only while too few are coming.
"""

from collections.abc import Iterator, Sequence

from tocsin.alerting.group_alert.alerts import Alerts
from tocsin.alerting.group_alert.escalation import MAX_DELIVERIES
from tocsin.alerting.group_alert.membership.overlay import MemberChange
from tocsin.alerting.group_alert.paths.tracker import LiveAlert, LivePath, PathTracker
from tocsin.alerting.group_alert.roster import Roster, who_is
from tocsin.clients.roster import member_key
from tocsin.runtime.core import Io
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import DRILL, REAL, STOPPED, gets_updates


class LiveAlertEditor:
    def __init__(self, io: Io, roster: Roster, tracker: PathTracker, alerts: Alerts) -> None:
        self._io, self._roster, self._tracker, self._alerts = io, roster, tracker, alerts
        roster.overlay.on_change.append(self._edited)

    def _edited(self, group: str, changes: Sequence[MemberChange]) -> None:
        for live in self._alerts.live.values():
            if group in live.alert.groups and live.alert.kind != DRILL:
                by_key: dict[str, list[pb.Delivery]] = {}
                for each in (each for each in live.deliveries if not each.outlet):
                    by_key.setdefault(member_key(each.name), []).append(each)
                for key in (member_key(each.name) for each in changes):
                    self._reconcile(live, by_key.get(key, []), list(self._wanted(live, key)))

    def _wanted(self, live: LiveAlert, key: str) -> Iterator[pb.Delivery]:
        """Yield one delivery for each person of this name in the alert's groups."""
        seen = set()
        for group in live.alert.groups:
            if member := self._roster.overlay.members(group).get(key):
                made = self._roster.to_member(member)
                made.group = group
                if who_is(made) not in seen:
                    seen.add(who_is(made))
                    yield made

    def _reconcile(
        self, live: LiveAlert, had: Sequence[pb.Delivery], wanted: Sequence[pb.Delivery]
    ) -> None:
        """A delivery is kept where it can be, since it has the member's answer and their link."""
        spare = list(had)
        for made in sorted(wanted, key=lambda made: who_is(made) not in map(who_is, had)):
            if spare:
                spare.sort(key=lambda each: _unlikeness(each, made))
                self._change(live, spare.pop(0), made)
            else:
                self._add(live, made)
        for delivery in spare:
            self._remove(live, delivery)

    def _add(self, live: LiveAlert, made: pb.Delivery) -> None:
        alert = live.alert
        if alert.kind == REAL and not alert.ended_ms and len(live.deliveries) < MAX_DELIVERIES:
            made.alert, made.index, made.off_duty = alert.id, len(live.deliveries), True
            for path in made.paths:
                path.state = STOPPED
            self._tracker.add(live, made)

    def _change(self, live: LiveAlert, delivery: pb.Delivery, made: pb.Delivery) -> None:
        paths, addresses = live.paths[delivery.index], {each.address for each in made.paths}
        delivery.removed, delivery.group, delivery.skills[:] = False, made.group, made.skills
        for index, path in reversed(list(enumerate(paths))):
            if path.record.address not in addresses:
                self._tracker.stop(path)
                del paths[index], delivery.paths[index]
        kept = {each.address for each in delivery.paths}
        for new in (each for each in made.paths if each.address not in kept):
            new.state = STOPPED
            delivery.paths.append(new)
            paths.append(path := LivePath(live, delivery, delivery.paths[-1]))
            if gets_updates(delivery) and not path.is_answered:
                self._tracker.start_afresh(path)
        self._tracker.touch(live, delivery.index)

    def _remove(self, live: LiveAlert, delivery: pb.Delivery) -> None:
        """An answer that they gave stands, since they may be on the way."""
        if not delivery.removed:
            self._io.log("removed from the group", alert=live.alert.id, member=delivery.name)
        delivery.removed = True
        delivery.off_duty |= not delivery.response
        for path in live.paths[delivery.index]:
            self._tracker.stop(path)
            path.record.address = ""
        self._tracker.touch(live, delivery.index)


def _unlikeness(delivery: pb.Delivery, made: pb.Delivery) -> tuple[bool, ...]:
    return delivery.removed, who_is(delivery) != who_is(made), delivery.group != made.group
