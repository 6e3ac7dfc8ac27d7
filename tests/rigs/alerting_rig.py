"""Alerting on the virtual clock. A test stands where telephones and notifications would."""

from dataclasses import replace

from tests.rigs.radio_rig import GROUPS, UNITS
from tests.rigs.rig import town
from tests.rigs.voice_rig import VoiceRig
from tocsin.console.api.alerting.shapes import alert_json
from tocsin.console.requests import Request
from tocsin.plan.model.alerting import Alerting, Member
from tocsin.plan.model.telephony import Telephony, Trunk
from tocsin.runtime.delivery.notices import NOT_TAKEN
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names


def people(*called, **more):
    return tuple(Member(name, f"sip:{name}@pbx.invalid", **more) for name in called)


def alerting_town(sites=(), timers=(), **alerting):
    plan = replace(town(lines=20, **dict(timers)), sites=sites, units=UNITS, groups=GROUPS)
    dial_ins = {"111": names.ALERTING} if "groups" in alerting else {}
    dial_ins |= {"100": names.FIRE_LINE} if "fire_line" in alerting else {}
    made = Alerting(call_back="111", link="https://town.invalid", **alerting)
    return replace(plan, alerting=made, sip=Telephony(trunk=Trunk("t.invalid")), dial_ins=dial_ins)


class AlertingRig(VoiceRig):
    def command(self, view, message):
        """The code of its refusal, if any."""
        asked = self.finish(lambda done: self.console.order(view, message, done))
        assert asked.answered
        self.run(0.1)
        return asked.reply.refusal.partition(":")[0]

    def alert_order(self, action, alert="a1", **fields):
        order = pb.AlertOrder(action=action, alert=pb.Alert(id=alert), **fields)
        return self.command(self.console.alerting.alerts, order)

    def alert(self, name="a1", group="engine", text="Fire", kind="real"):
        alert = pb.Alert(id=name, group=group, text=text, kind=kind)
        return self.command(
            self.console.alerting.alerts, pb.AlertOrder(action="start", alert=alert)
        )

    def update(self, text, alert="a1", key=None):
        return self.alert_order("update", alert, update=pb.AlertUpdate(id=key or text, text=text))

    def stand_down(self, text="Not needed", alert="a1"):
        return self.alert_order("end", alert, update=pb.AlertUpdate(text=text))

    def answer(self, name, response="coming", alert="a1", **fields):
        member = self.members("id", alert)[name]
        return self.alert_order("respond", alert, member=member, response=response, **fields)

    def report(self, alert="a1"):
        ask, query = self.console.requests.ask, pb.AlertQuery(id=alert)
        asked = self.finish(lambda done: ask(Request([names.ALERTING], query, done)))
        return alert_json(asked.reply.alert)

    def members(self, key="state", alert="a1"):
        return {each["name"]: each[key] for each in self.report(alert)["members"]}

    def dialled(self):
        """The users of every call that this life of the exchange has placed, in order."""
        return [order.callee.uri[4:].partition("@")[0] for order in self.orders("dial")]

    def leg(self, user):
        """Their open call, if they have one."""
        ours = (o for o in self.orders("dial") if o.callee.uri.startswith(f"sip:{user}@"))
        return next(filter(None, (self.exchange.legs.by_id.get(o.subject) for o in ours)), None)

    def pick_up(self, user, digits=""):
        self.edge("answered", (leg := self.leg(user)).id)
        self.press_keys(leg, digits)
        return leg

    def dial_in(self, number, user, via="pbx"):
        if not isinstance(leg := self.invite(number, user, via), str) and leg.up:
            self.edge("answered", leg.id)
        return leg

    def notices(self):
        return self.node(names.ALERTING).core.notifier.queue.take()

    def deliver_all(self):
        """Take every notice, and give each one's title and body by its member's name."""
        taken = {}
        for notice in self.notices():
            taken[notice.path.delivery.name] = notice.title, notice.body
            self.deliver(notice)
        return taken

    def deliver(self, notice, taken=True):
        self.report_notice(notice, taken)
        self.run(0.05)

    def report_notice(self, notice, taken):
        queue = self.node(names.ALERTING).core.notifier.queue
        self.call(names.ALERTING, queue.finished, notice, "" if taken else NOT_TAKEN)

    def kinds(self):
        self.run(1.1)
        return {kind for kind, _ in self.alarms()}
