"""Keeps what each alert has shown of a member, and states their results, link and alerts."""

from collections.abc import Sequence

from tocsin.alerting.group_alert.alerts import Alerts
from tocsin.alerting.group_alert.links import ResponseLinks
from tocsin.alerting.group_alert.paths.tracker import LiveAlert
from tocsin.alerting.group_alert.personal import results
from tocsin.alerting.group_alert.personal.records import GroupMember, MemberRecords
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import DRILL, ON_SCENE, link_digest
from tocsin.wire.personal import STATUS_TOPIC
from tocsin.wire.personal_pb2 import OwnAlert, PersonalStatus

MAX_RECENT, MAX_SHOWN = 5, 30


class MemberStatuses:
    def __init__(
        self, io: Io, records: MemberRecords, alerts: Alerts, links: ResponseLinks
    ) -> None:
        self._io, self._records, self._live, self._links = io, records, alerts.live, links
        self.feed = Feed(io, STATUS_TOPIC, quiet=True)
        alerts.on_filing.append(self._filed)

    def link_digest(self, one: GroupMember) -> bytes:
        nonce = one.record.link.nonce
        return link_digest(self._links.personal_token(nonce)) if nonce else b""

    def test(self, one: GroupMember) -> str:
        theirs = (name for each in self._records.person(one) for name in each.live)
        return next((name for name in theirs if self._live[name].alert.only), "")

    def alerts(self, one: GroupMember) -> list[tuple[GroupMember, OwnAlert]]:
        """Return their live alerts and then their recent ones, each in the group that had it."""
        person = self._records.person(one)
        live = [
            (each, OwnAlert(alert=name, index=index))
            for each in person
            for name, index in reversed(each.live.items())
            if not self._live[name].alert.only and self._live[name].alert.kind != DRILL
        ]
        # Somebody who is off duty in one group may still be called as a member of another.
        live.sort(key=lambda own: self._live[own[1].alert].deliveries[own[1].index].off_duty)
        first: dict[str, tuple[GroupMember, OwnAlert]] = {}
        recent = [(each, own) for each in person for own in reversed(each.record.recent)]
        for each, own in (*live, *recent):
            first.setdefault(own.alert, (each, own))
        return list(first.values())[:MAX_SHOWN]

    def has_namesake(self, one: GroupMember) -> bool:
        return any(each.who[1:] != one.who[1:] for each in self._records.named(one.member.name))

    def state(self, one: GroupMember, sending: Sequence[pb.Path]) -> None:
        status = PersonalStatus(group=one.group, name=one.member.name, test=self.test(one))
        status.paths.extend(one.record.results)
        for path in status.paths:
            path.address_digest = b""
        if holder := self._records.holder(one):
            status.link.CopyFrom(holder.record.link)
            status.link.nonce = ""
            status.sending.extend(sending)
        if holder is one:
            status.link_digest, status.has_namesake = self.link_digest(one), self.has_namesake(one)
            status.alerts.extend(own for _, own in self.alerts(one))
            for each in self._records.person(one):
                member = each.member
                status.places.add(group=each.group, listed_on=member.on_duty, skills=member.skills)
        self.feed.set(one.key, status.SerializeToString())

    def _filed(self, live: LiveAlert) -> None:
        alert = live.alert
        self._records.unfollow(live)
        for delivery in live.deliveries if alert.kind != DRILL else ():
            if not (one := self._records.recipient(delivery)):
                continue
            if not alert.only and (delivery.response or not delivery.off_duty):
                response = ON_SCENE if delivery.on_scene_ms else delivery.response
                one.record.recent.add(alert=alert.id, index=delivery.index, response=response)
                del one.record.recent[:-MAX_RECENT]
            self._note_results(alert, delivery, self._records.named(delivery.name))

    def _note_results(
        self, alert: pb.Alert, delivery: pb.Delivery, named: Sequence[GroupMember]
    ) -> None:
        """An address that works for them in one group works in another."""
        io = self._io
        had_time = results.has_had_time(alert, delivery, io.wall_ms, io.timers.alert_test)
        for one in named:
            for path in delivery.paths:
                if verdict := results.judge(alert, delivery, path, had_time):
                    results.note(one, alert, path, verdict)
            self._records.save(one)
