"""Radio speech and the exchange on the virtual clock. A test stands where the SIP edge would."""

from dataclasses import replace

from tests.rigs.radio_rig import RadioRig
from tocsin.console.core.handsets import Handset, Tuning
from tocsin.plan.model.telephony import Telephony, Trunk
from tocsin.wire import names
from tocsin.wire.voice_pb2 import Callee, PhoneOrder


def with_telephones(plan):
    lines = ((s.id, line) for s in plan.sites if s.interconnect for line in s.interconnect.lines)
    dial_ins = {line.number: names.interconnect(site) for site, line in lines}
    return replace(plan, sip=Telephony(trunk=Trunk("trunk.invalid")), dial_ins=dial_ins)


class Radio:
    def __init__(self, rig, console, tuning):
        self.rig, self.console, self.heard, self.display = rig, console, [], {}
        self.name, self.frame = f"{console}.{tuning.unit}", bytes([tuning.unit]) * 320
        self._do("switch_on", Handset(self.name, tuning, self.heard.append, self.display.update))
        rig.run(0.1)

    def _do(self, verb, *args):
        self.rig.call(self.console, getattr(self.rig.node(self.console).core.handsets, verb), *args)

    def key(self, keyed=True):
        self._do("key", self.name, keyed)
        self.rig.run(0.3)
        return self.display["state"]

    def say(self):
        self._do("say", self.name, self.frame)


class VoiceRig(RadioRig):
    def call(self, name, action, *args):
        super().call(name, lambda: action(*args))

    def radio(self, unit, group=101, at=1, console="console-a", **more):
        radio = Radio(self, console, Tuning(unit, at, group, **more))
        self.radios = [*getattr(self, "radios", ()), radio]
        return radio

    def hearers(self, *talkers):
        """Each unit that hears a word of these radios', and whose words."""
        self.run(0.2)
        for radio in self.radios:
            radio.heard.clear()
        for _ in range(3):
            for talker in talkers:
                talker.say()
            self.run(0.02)
        self.run(0.05)
        return {r.frame[0]: [frame[0] for frame in r.heard] for r in self.radios if r.heard}

    @property
    def exchange(self):
        return self.node(names.SIP).core

    def edge(self, verb, *args):
        self.call(names.SIP, getattr(self.exchange.legs, verb), *args)
        self.run(0.2)

    def invite(self, dialled, user="5551234", via="trunk", location=None):
        got, asked = [], (user, dialled, Callee(uri=user), via, location)
        self.call(names.SIP, lambda: got.append(self.exchange.invited(*asked)))
        self.run(0.2)
        return got[0]

    def press_keys(self, leg, digits):
        for digit in digits:
            self.edge("keyed", leg.id, digit)

    def orders(self, verb):
        return [order for order in self.exchange.legs.orders if order.verb == verb]

    def tone(self, leg):
        plugs = (plug for bridge in self.exchange.jacks.bridges.values() for plug in bridge)
        return next(plug.wanted.tone for plug in plugs if plug.leg is leg)

    def order(self, unit, action, digits=""):
        view = self.console.sites[1].telephones
        order = PhoneOrder(unit=unit, action=action, digits=digits)
        refusal = self.finish(lambda done: self.console.order(view, order, done)).reply.refusal
        self.run(0.2)
        return refusal

    def lines(self):
        return {call.line: call.state for call in self.console.sites[1].telephones.items.values()}
