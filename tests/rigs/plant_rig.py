"""A town on the virtual clock, with hands for its plant."""

from functools import partial

from tests.rigs.rig import Rig
from tocsin.console.api.system.alarms import alarms_json
from tocsin.console.requests import Request
from tocsin.wire import field_pb2 as field
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.manager_pb2 import AlarmEvent

FRAME = "test-frame-north"


class PlantRig(Rig):
    def ask(self, owner, message):
        request = self.finish(
            lambda done: self.console.requests.ask(Request([owner], message, done))
        )
        assert request.answered
        self.run(0.05)
        return request.reply

    def damage(self, box, kind):
        assert self.work(box, field.BOX_ACTION_FAULT, fault=kind).answered
        self.run(0.05)

    def cut(self, boxes, kind="open"):
        self.ask("field", field.PlantFault(line_set="north", boxes=boxes, kind=kind))

    def damage_trunk(self, trunk, kind):
        self.ask("field", field.PlantFault(line_set="north", trunk=trunk, kind=kind))

    def order(self, action, **fields):
        return self.ask("line-group-north", pb.LineOrder(action=action, **fields))

    def begin_test(self, test, only="", line_set="north"):
        return self.ask(f"test-frame-{line_set}", pb.TestOrder(test=test, only=only)).request

    def ended(self, run, seconds=60, line_set="north"):
        runs = self.console.plant.frames[line_set]
        assert self.run(seconds, lambda: run in runs.items and runs.items[run].ended_ms)
        self.run(0.1)
        return runs.items[run]

    def tested(self, test, only="", line_set="north"):
        return self.ended(self.begin_test(test, only, line_set), line_set=line_set)

    def test_call(self):
        def found():
            return [line.call for line in self.console.calls.values() if line.call.test]

        assert self.run(5, lambda: any(call.appearances for call in found()))
        return found()[0].id

    def edit(self, *edits, **fields):
        change = pb.BoxChange(action="import", edits=edits, last=True, **fields)
        return self.ask("system-manager", change).refusal

    def history(self, name, kind):
        return list(
            map(kind.FromString, self.disks["system-manager"].histories.get(name, {}).values())
        )

    def classed(self, letter):
        return [ticket for ticket in self.tickets() if ticket.class_letter == letter]

    def changes(self, kind):
        return [
            each.change for each in self.history("alarms", AlarmEvent) if each.alarm.kind == kind
        ]

    def alarm(self, wanted):
        return next(each for each in alarms_json(self.console) if each["id"] == wanted)

    def acknowledge(self, alarm):
        assert self.finish(partial(self.console.acknowledge, alarm)).reply.standing
