"""A town on the virtual clock, worked through a console's core."""

from tocsin.console.api.boxes.shapes import box_json
from tocsin.console.api.calls.shapes import call_json
from tocsin.console.api.system.alarms import alarms_json
from tocsin.ops.instances import instances
from tocsin.plan.model.boxes import Box
from tocsin.plan.model.lines import Headquarters, LineSet
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.timers import Timers
from tocsin.sim.world import World
from tocsin.wire import field_pb2 as field
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.runtime_pb2 import Envelope
from tocsin.wire.subjects import SUBJECTS

FIRE = Headquarters("fire", "fire", ("fire-1", "fire-2"))
POLICE = Headquarters("police", "police", ("police-1",))
NORTH = "line-group-north"


def boxes(first, count):
    return tuple(Box(f"{n:04d}", f"Corner {n}") for n in range(first, first + count))


def town(fire=4, police=2, lines=200, **timers):
    """Box 1000 + N is line N of the concentrator, and boxes 0300 to 0309 are direct lines."""
    north = LineSet("north", boxes(1000, lines), (FIRE, POLICE), {"fire": fire, "police": police})
    downtown = LineSet("downtown", boxes(300, 10), (FIRE, POLICE))
    return Plan("Test", "UTC", True, (FIRE, POLICE), (north, downtown), Timers(**timers))


def bodies(packet, kind):
    """The messages of one type in a packet."""
    if not packet[0].endswith(f".{SUBJECTS[kind].token}"):
        return []
    return [kind.FromString(body) for body in Envelope.FromString(packet[1]).bodies]


def rewrite(packet, kind, change):
    """The packet with `change` applied to each message of one type. None drops the message."""
    if not (messages := bodies(packet, kind)):
        return packet
    envelope = Envelope.FromString(packet[1])
    changed = [change(message) for message in messages]
    envelope.bodies[:] = [each.SerializeToString() for each in changed if each is not None]
    return packet[0], envelope.SerializeToString()


class Rig(World):
    def __init__(self, plan=None, seed=0):
        super().__init__([(each.core, each.context) for each in instances(plan or town())], seed)
        for name in self.services:
            self.start(name)
        assert self.run(5, lambda: all(self.node(name).ready() for name in self.services))
        self.run(0.1)

    def replan(self, plan):
        """Stop everything, and start it again from the same disks under another plan."""
        for name in self.services:
            self.kill(name)
        disks = self.disks
        self.services = {each.name: (each.core, each.context) for each in instances(plan)}
        self.disks = World(self.services.values()).disks | disks
        for name in self.services:
            self.start(name)
        self.run(2)

    def restart(self, name):
        self.kill(name)
        self.start(name)

    @property
    def console(self):
        return self.node("console-a").core

    def finish(self, begin):
        done = []
        self.call("console-a", lambda: begin(done.append))
        assert self.run(10, lambda: done)
        return done[0]

    def work(self, box, action, **fields):
        command = field.BoxCommand(box=box, action=action, **fields)
        return self.finish(lambda done: self.console.work_box(command, done))

    def try_lift(self, box, police=False):
        return self.work(box, field.BOX_ACTION_LIFT, police=police)

    def lift(self, box, police=False):
        request = self.try_lift(box, police)
        assert request.answered
        assert request.reply.reply.outcome == pb.LOOP_OUTCOME_CALL
        self.run(0.05)
        return request.reply.reply.call

    def hang_up(self, box):
        assert self.work(box, field.BOX_ACTION_HANG_UP).answered
        self.run(0.05)

    def try_press(self, call, action, position="fire-1"):
        key = pb.Key(
            call=call, action=pb.Action.Value(f"ACTION_{action.upper()}"), position=position
        )
        return self.finish(lambda done: self.console.press(key, done))

    def press(self, call, action, position="fire-1"):
        request = self.try_press(call, action, position)
        assert request.answered
        assert not request.reply.refusal
        self.run(0.05)
        return call_json(self.console, request.reply.line)

    def clear(self, call):
        """Answer a call, hang up and release."""
        shown = self.shown(call)
        position = self.console.io.plan.positions
        position = next(p for p, hq in position.items() if hq.name == shown["headquarters"])
        self.press(call, "answer", position)
        self.hang_up(shown["box"])
        self.press(call, "release", position)

    def shown(self, call):
        return call_json(self.console, self.console.calls[call])

    def box(self, box):
        lines, listed = self.console.io.plan.boxes[box]
        return box_json(self.console, lines.name, listed, None)

    def tickets(self, call=None):
        entries = self.disks["system-manager"].histories.get("tickets", {}).values()
        return [t for t in map(pb.Ticket.FromString, entries) if call in (None, t.call)]

    def suffixes(self, call):
        return [ticket.suffix for ticket in self.tickets(call)]

    def alarms(self):
        return {(alarm["kind"], alarm["source"]) for alarm in alarms_json(self.console)}

    def count(self, name, metric, label=""):
        return self.node(name).io.metrics.by_name[metric].values[label]
