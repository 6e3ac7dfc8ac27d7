"""Alerting on the virtual clock, with the orders that concern one member."""

from tests.rigs.alerting_rig import AlertingRig, alerting_town
from tocsin.console.api.alerting.personal.own_page import person_json
from tocsin.console.api.alerting.personal.shapes import group_readiness_json, member_readiness_json
from tocsin.console.requests import Request
from tocsin.plan.model.alerting import Member
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import link_digest
from tocsin.wire.manager_pb2 import AuditEvent, HistoryQuery
from tocsin.wire.personal_pb2 import LinkQuery, PersonalOrder
from tocsin.wire.roster_pb2 import MemberEdit, RosterChange


def paged(name, server="pager", **more):
    return Member(name, notify=(f"json://{server}.invalid/{name}",), **more)


def token_in(text):
    return text.rpartition("#")[2].split()[0]


def personal_town(*groups, **timers):
    return alerting_town(groups={each.name: each for each in groups}, timers=timers)


class PersonalRig(AlertingRig):
    def ask(self, query, owner=names.ALERTING):
        ask = self.console.requests.ask
        return self.finish(lambda done: ask(Request([owner], query, done))).reply

    def staff(self, action, name, group="engine"):
        order = PersonalOrder(action=action, group=group, name=name, by="chief")
        return self.command(self.console.alerting.members.statuses, order)

    def own(self, token, action, name, group="engine", **duty):
        order = PersonalOrder(action=action, group=group, name=name, duty=pb.Duty(**duty))
        order.link_digest = link_digest(token)
        return self.command(self.console.alerting.members.statuses, order)

    def make_link(self, name, group="engine"):
        assert self.staff("make_link", name, group) == ""
        return self.ask(LinkQuery(group=group, name=name)).token

    def page(self, token):
        """What the personal page shows, or None if the console refuses the link."""
        status = self.console.alerting.members.by_link.get(link_digest(token))
        return status and person_json(self.console, status)

    def alert_token(self, token, name, alert="a1", group="engine"):
        query = LinkQuery(group=group, name=name, alert=alert, link_digest=link_digest(token))
        return self.ask(query).token

    def sent_tokens(self):
        return {name: token_in(body) for name, (_, body) in self.deliver_all().items()}

    def works(self, token):
        """Whether an alert's link works. The owner and the consoles must agree."""
        alert, member, signature = token.split(".")
        query = pb.AlertQuery(id=alert, member=int(member), signature=signature)
        by_owner = bool(self.ask(query).alert.id)
        known = self.console.alerting.deliveries.items.get(f"{alert}/{member}")
        whole = self.ask(pb.AlertQuery(id=alert, link_digests=True)).alert
        for each in filter(None, (known, whole.deliveries[int(member)])):
            assert (each.link_digest == link_digest(signature)) == by_owner
        return by_owner

    def edit(self, name, group="engine", action="edit", **fields):
        edit = MemberEdit(group=group, name=name, removed=action == "remove", **fields)
        change = RosterChange(action=action, group=group, edits=[edit], last=True)
        assert self.command(self.console.alerting.roster.view, change) == ""

    def readiness(self, name, group="engine"):
        return member_readiness_json(self.console, group, name)

    def results(self, name, group="engine"):
        return [each["result"] for each in self.readiness(name, group)["results"]]

    def short(self, group="engine"):
        short = group_readiness_json(self.console, group)["short"]
        return [tuple(each.values()) for each in short]

    def alarm_text(self, kind, group="engine"):
        alarm = self.node(names.ALERTING).io.alarms.get((kind, f"group-{group}"))
        return alarm and alarm.text

    def refuse_notices(self, seconds):
        for _ in range(seconds):
            for notice in self.notices():
                self.report_notice(notice, False)
            self.run(1)

    def audit(self):
        self.run(1)
        page = self.ask(HistoryQuery(book=names.AUDIT_BOOK, limit=100), names.SYSTEM_MANAGER)
        return list(map(AuditEvent.FromString, page.entries))
