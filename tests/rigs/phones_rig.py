"""A town with `simulate` off on the virtual clock. A test stands where the SIP edge would."""

from dataclasses import replace
from functools import partial
from ipaddress import IPv4Network

from tests.rigs.plant_rig import PlantRig
from tests.rigs.rig import town
from tocsin.console.api.calls.shapes import calls_json
from tocsin.console.api.plant.results import result_json
from tocsin.console.api.system.alarms import alarms_json
from tocsin.plan.model.telephony import Telephony
from tocsin.wire import names
from tocsin.wire.plant_pb2 import Outage
from tocsin.wire.voice_pb2 import Callee, Phone, PhoneChange

POLL, HOST = 2, "127.0.0.2"


def real_town(lines=10, sip=None, **timers):
    plan = town(lines=lines, **{"phone_poll": POLL, "line_test": 0, "registration": 3600} | timers)
    sip = sip or Telephony(trusted=(IPv4Network(HOST),))
    return replace(plan, simulate=False, line_sets=plan.line_sets[:1], sip=sip)


class PhonesRig(PlantRig):
    def __init__(self, plan=None, seed=0):
        self.answers = {}  # the status with which each URI answers OPTIONS; None for no answer
        self.asked = []
        super().__init__(plan or real_town(), seed)

    @property
    def exchange(self):
        return self.node(names.SIP).core

    def run(self, seconds, until=None):
        for _ in range(max(round(seconds / 0.05), 1)):
            if super().run(min(seconds, 0.05), until):
                return True
            self._answer_options()
        return False

    def _answer_options(self):
        if self.is_alive(names.SIP):
            orders = self.exchange.legs.orders
            polls = [order for order in orders if order.verb == "options"]
            orders[:] = [order for order in orders if order.verb != "options"]
            for order in polls:
                self.asked.append(order.callee.uri)
                if status := self.answers.get(order.callee.uri, 200):
                    self.call(names.SIP, partial(order.then, status))

    def give_phone(self, box, register=True, **fields):
        self.ask(names.SIP, PhoneChange(phone=Phone(box=box, digest="secret", **fields)))
        if register:
            self.register(box)
        return self.route(box).uri

    def register(self, box, seconds=3600):
        self.call(names.SIP, partial(self.exchange.phones.register, box, self.route(box), seconds))
        self.run(0.1)

    def remove_phone(self, box):
        self.ask(names.SIP, PhoneChange(phone=Phone(box=box)))

    def route(self, user):
        return Callee(uri=f"sip:{user}@phone.invalid", host=HOST, port=5060)

    def dial(self, user, via="phone", number="911", location=None):
        """Its leg, or its refusal."""
        got, asked = [], (user, number, self.route(user), via, location)
        self.call(names.SIP, lambda: got.append(self.exchange.invited(*asked)))
        self.run(0.2)
        return got[0]

    def end(self, leg, cause="hung up"):
        self.call(names.SIP, partial(self.exchange.legs.ended, leg.id, cause))
        self.run(0.1)

    def board(self):
        return calls_json(self.console)

    def release_all(self):
        for call in self.board():
            self.press(call["id"], "answer")
            self.press(call["id"], "release")

    def test_line(self, box):
        return result_json(self.tested("line", box).last)

    def availability(self, box):
        from tocsin.console.api.plant.availability import OutageIndex

        history = OutageIndex(self.history(names.OUTAGE_BOOK, Outage))
        return history.uptime(self.console.plant, "north", box, 0, int(self.console.io.wall * 1000))

    def text(self, kind):
        (found,) = (each["text"] for each in alarms_json(self.console) if each["kind"] == kind)
        return found
