"""Radio sites on the virtual clock, worked through a console's core."""

import json
from dataclasses import replace

from tests.rigs.rig import Rig, bodies
from tocsin.console.api.radio.sites import site_json
from tocsin.console.requests import Request
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.plan.model.timers import Timers
from tocsin.wire import air, names
from tocsin.wire import field_pb2 as field
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.manager_pb2 import Change

CONTROLLER = "site-controller-1"
UNITS = tuple(Unit(n, f"Unit {n}") for n in range(1, 41))
GROUPS = tuple(Group(n, f"Group {n}") for n in range(101, 121))


def site(channels=5, id=1, **settings):
    """Control is on 2, and may go to any but 1. It has no optional unit unless one is given."""
    bare = {"tu": None, "acu": None, "guardog": None}
    allowed = tuple(range(2, channels + 1))
    return replace(Site(id, channels, 2, allowed), **bare | settings)


def radio_town(*sites, units=(), groups=(), **timers):
    """Units 1 to 40 and groups 101 to 120, with those given in place of the plain ones."""
    return Plan(
        "Test",
        simulate=True,
        timers=Timers(**timers),
        units=tuple({unit.id: unit for unit in (*UNITS, *units)}.values()),
        groups=tuple({group.id: group for group in (*GROUPS, *groups)}.values()),
        sites=sites or (site(),),
    )


def getc(channel, at=1):
    return names.getc(at, channel)


class RadioRig(Rig):
    def __init__(self, plan=None, seed=0):
        super().__init__(plan or radio_town(), seed)
        self.run(1.5)

    def try_key(self, unit, group=0, at=1, to=0, kind=air.GROUP, grade="voice", emergency=False):
        request = pb.CallRequest(
            kind=air.INDIVIDUAL if to else kind,
            callee=to or group,
            grade=f"GRADE_{grade.upper()}",
            emergency=emergency,
        )
        command = field.RadioCommand(unit=unit, site=at, call=request)
        return self.finish(lambda done: self.console.work_radio(command, done))

    def key(self, *args, **options):
        """The site's answer, as a `Disposition`."""
        request = self.try_key(*args, **options)
        assert request.answered
        assert not request.reply.conflict
        return request.reply.disposition

    def talk(self, *args, **options):
        said = self.key(*args, **options)
        assert said.result == air.ASSIGNED, said
        return said

    def unkey(self, *units, lost=False):
        for unit in units:
            command = field.RadioCommand(unit=unit, lose_unkey=lost)
            assert self.finish(lambda done, c=command: self.console.work_radio(c, done)).answered
        self.run(0.05)

    def change(self, action, noun, number, **body):
        """Edit the System Manager's database."""
        change = Change(action=action, noun=noun, id=number, body=json.dumps(body))
        ask = self.console.requests.ask
        reply = self.finish(lambda done: ask(Request([names.SYSTEM_MANAGER], change, done))).reply
        assert not reply.refusal, reply
        self.run(0.1)

    def fault(self, channel, kind, at=1):
        command = field.FaultCommand(site=at, channel=channel, kind=kind or "")
        asked = self.finish(
            lambda done: self.console.requests.ask(Request(["field"], command, done))
        )
        assert asked.answered
        assert not asked.reply.refusal

    def site(self, at=1):
        """As `GET /sites/{id}` shows it."""
        return site_json(self.console.sites[at])

    def states(self, at=1):
        return {channel["number"]: channel["state"] for channel in self.site(at)["channels"]}

    def calls(self, at=1):
        return {call["id"]: call for call in self.site(at)["calls"]}

    def queued(self, at=1):
        return [call["caller"] for call in self.calls(at).values() if call["state"] == "queued"]

    def wait(self, condition, seconds=5):
        """How long it took."""
        began = self.now
        assert self.run(seconds, condition)
        return self.now - began

    def records(self):
        """The history, by call, once all that has ended has had time to reach it."""
        self.run(12)
        entries = self.disks["system-manager"].histories.get("activity", {}).values()
        return {record.call: record for record in map(pb.Activity.FromString, entries)}

    def overhear(self, kind):
        """A list that fills with each message of one type, as (time, subject, message)."""
        heard, tap = [], self.tap

        def listen(packet):
            heard.extend((self.now, packet[0], message) for message in bodies(packet, kind))
            return tap(packet)

        self.tap = listen
        return heard
