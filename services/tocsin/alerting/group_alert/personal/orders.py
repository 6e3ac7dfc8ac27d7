"""Takes the orders about one member: their personal link, a test of their paths, their own duty."""

import hmac
import json
import math
from collections.abc import Mapping
from datetime import UTC, datetime

from tocsin.alerting.group_alert.alerts import Alerts
from tocsin.alerting.group_alert.links import ResponseLinks
from tocsin.alerting.group_alert.paths.tracker import PathTracker
from tocsin.alerting.group_alert.personal.link_sender import LinkSender
from tocsin.alerting.group_alert.personal.readiness import Readiness
from tocsin.alerting.group_alert.personal.records import GroupMember, MemberRecords
from tocsin.alerting.group_alert.personal.status import MemberStatuses
from tocsin.alerting.group_alert.roster import Roster
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import DiskFault, Replies
from tocsin.runtime.support.rate_limits import Buckets
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import TEST, TRYING, WAITING
from tocsin.wire.manager_pb2 import AuditEvent
from tocsin.wire.personal import MAKE_LINK, NAMESAKE, REVOKE_LINK, SEND_LINK, SET_DUTY, TEST_PATHS
from tocsin.wire.personal_pb2 import LinkQuery, LinkReport, PersonalOrder

MAX_TESTS = 20  # This many members may be tested singly at once.
OWN_TESTS, OWN_TEST_SECONDS = 3, 1200  # A member may make so many, and then one in each such time.
OWN_ABSENCES, OWN_ABSENCE_SECONDS = 20, 300
SETTLED = "its results"  # This ends the test of one member.


class PersonalOrders:
    def __init__(
        self, io: Io, roster: Roster, tracker: PathTracker, alerts: Alerts, links: ResponseLinks
    ) -> None:
        self._io, self._roster, self._alerts, self._links = io, roster, alerts, links
        self._records = records = MemberRecords(io, roster, tracker, alerts.live)
        self._statuses = MemberStatuses(io, records, alerts, links)
        self._readiness = Readiness(io, roster, records)
        self.sender = LinkSender(io, records, links)
        links.salt_of, records.on_removed = records.salt_of, self._removed
        self._tests = Buckets(OWN_TESTS, OWN_TEST_SECONDS, lambda: io.now)
        self._absences = Buckets(OWN_ABSENCES, OWN_ABSENCE_SECONDS, lambda: io.now)
        self._replies = Replies(
            io, PersonalOrder, self._decide, promise=True, on_disk_fault=DiskFault.WARN
        )
        io.on(LinkQuery, self._on_query)

    def start(self, state: Mapping[str, bytes]) -> None:
        self._records.start(state)
        self._records.follow()

    def end_settled_tests(self) -> None:
        """Call this before the alerts are reviewed. A result need not wait for the time limit."""
        for live in [each for each in self._alerts.active if each.alert.only]:
            paths = (path for delivery in live.deliveries for path in delivery.paths)
            if not any(each.state in (WAITING, TRYING) or each.jack for each in paths):
                self._alerts.end(live, SETTLED)

    def flush(self) -> None:
        self._records.follow()
        self.sender.flush()
        changed, self._records.changed = self._records.changed, {}
        for one in changed:
            self._statuses.state(one, self.sender.paths.get(one, ()))
            self._readiness.due.add(one.group)
        self._readiness.flush()
        self._replies.flush(self._statuses.feed)

    def _removed(self, one: GroupMember) -> None:
        self._statuses.feed.set(one.key, None)
        self._readiness.due.add(one.group)
        self.sender.forget(one)

    def _find(self, asked: PersonalOrder | LinkQuery) -> GroupMember | None:
        self._records.follow()
        one = self._records.find(asked.group, asked.name)
        if one and asked.link_digest:
            is_theirs = hmac.compare_digest(self._statuses.link_digest(one), asked.link_digest)
            return one if is_theirs else None
        return one

    def _decide(self, order: PersonalOrder) -> None:
        one = self._find(order)
        if one is None and order.link_digest:
            raise RefusedError("no_such_link", "this link is not known, or has been revoked")
        if one is None:
            raise RefusedError("no_such_member", f"{order.group} has no such member")
        if order.link_digest:
            order.by = f"member:{one.member.name}"
        if order.action == TEST_PATHS:
            self._test(one, order)
        elif order.action == SET_DUTY:
            self._set_duty(one, order)
        elif order.action == MAKE_LINK:
            self._make_link(one, order)
        elif order.action == SEND_LINK:
            self.sender.check(one)
            self.sender.send(one, self._make_link(one, order, SEND_LINK))
        elif order.action == REVOKE_LINK:
            self._revoke(one, order)
        else:
            raise RefusedError("unknown_action", "this release of alerting cannot do that")

    def _make_link(
        self, one: GroupMember, order: PersonalOrder, use: str = "show_link"
    ) -> GroupMember:
        """Whoever has seen a link can act as its member, so each use is audited."""
        if is_new := (holder := self._records.holder(one)) is None:
            link = one.record.link
            link.nonce, link.made_by = self._records.new_nonce(), order.by
            link.made_ms = self._io.wall_ms
            self._records.save(one)
            self._audit(one, order, MAKE_LINK, {"link": False}, {"link": True})
        if use == SEND_LINK or not is_new:
            self._audit(one, order, use)
        return holder or one

    def _revoke(self, one: GroupMember, order: PersonalOrder) -> None:
        had_link = bool(self._records.holder(one))
        for each in self._records.person(one):
            self._records.end_links(each)
            self.sender.forget(each)
        self._audit(one, order, REVOKE_LINK, {"link": had_link}, {"link": False})

    def _test(self, one: GroupMember, order: PersonalOrder) -> None:
        name, is_own = one.member.name, bool(order.link_digest)
        if not one.record.results:
            raise RefusedError("no_path", f"{name} has no telephone or address to test")
        if self._statuses.test(one):
            return
        if is_own:
            _check_rate(self._tests, one, "tests")
        if sum(bool(each.alert.only) for each in self._alerts.active) >= MAX_TESTS:
            raise RefusedError("too_many", "too many members are being tested; try again shortly")
        test = pb.Alert(id=self._records.new_nonce().replace(".", "-"), kind=TEST, only=name)
        test.group, test.by, test.text = one.group, order.by, f"A test of the ways to reach {name}"
        self._alerts.begin(test)
        self._tests.spend(one.key, is_own)

    def _set_duty(self, one: GroupMember, order: PersonalOrder) -> None:
        if self._statuses.has_namesake(one):
            raise RefusedError("namesake", NAMESAKE)
        name = one.member.name
        duty = pb.Duty(member=name, on=order.duty.on, until_ms=order.duty.until_ms)
        if duty == self._roster.duty(name):  # A slow page asks several consoles.
            return
        if not duty.on:  # Nobody is ever kept from coming back on duty.
            _check_rate(self._absences, one, "changes")
            self._absences.spend(one.key)
        person = self._records.person(one)
        was_on = all(self._roster.is_on(name, each.member.on_duty) for each in person)
        if was_on and duty.on:
            return
        self._roster.set(duty)
        until = datetime.fromtimestamp(duty.until_ms // 1000, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        after = {"on_duty": duty.on, "until": until if duty.until_ms else None}
        self._audit(one, order, SET_DUTY, {"on_duty": was_on}, after)

    def _audit(
        self,
        one: GroupMember,
        order: PersonalOrder,
        action: str,
        before: object = None,
        after: object = None,
    ) -> None:
        io, subject = self._io, f"member/{one.group}/{one.member.name}"
        event = AuditEvent(at_ms=io.wall_ms, console=self._replies.asker, by=order.by)
        event.action, event.subject = action, subject
        event.before, event.after = json.dumps(before), json.dumps(after)
        io.post(names.SYSTEM_MANAGER, io.new_id(), event)
        io.log(f"{subject}: {action}", by=event.by or event.console)

    def _on_query(self, console: str, query: LinkQuery) -> None:
        report, one = LinkReport(request=query.request), self._find(query)
        if one and query.link_digest:
            for each, own in self._statuses.alerts(one):
                if own.alert == query.alert:
                    sent = pb.Delivery(alert=own.alert, index=own.index, group=each.group)
                    sent.name = each.member.name
                    report.token, report.url = self._links.token(sent), self._links.url(sent)
        elif one and (holder := self._records.holder(one)):
            nonce = holder.record.link.nonce
            report.token = self._links.personal_token(nonce)
            report.url = self._links.personal_url(nonce)
        self._io.send(console, report)


def _check_rate(rates: Buckets, one: GroupMember, what: str) -> None:
    if (wait := rates.wait(one.key)) > 0:
        cause = f"you have made several {what}; try again in {math.ceil(wait / 60)} min"
        raise RefusedError("too_often", cause)
