"""A small town on several simulated machines, with every invariant watched."""

from dataclasses import replace

from tests.rigs.rig import FIRE, boxes
from tocsin.plan.model.lines import LineSet
from tocsin.plan.model.plan import Plan
from tocsin.sim import plans
from tocsin.sim.machines.cables import TRAFFIC
from tocsin.sim.machines.checks import MachineChecks
from tocsin.sim.machines.town import MachineTown
from tocsin.wire import field_pb2 as field
from tocsin.wire import lines

OWNER = "line-group-downtown"
SMALL = Plan("Test", "UTC", True, (FIRE,), (LineSet("downtown", boxes(100, 60), (FIRE,)),))


class MachinesRig(MachineTown):
    def __init__(self, machines=3, seed=0, plan=SMALL):
        plan = plans.on_machines(plan, machines, seed)
        super().__init__(replace(plan, timers=replace(plan.timers, log_keep=2)), seed)
        self.struck = set()
        self.checks = MachineChecks(self, self.struck)
        self.pace = 0.001
        self.boot(0.005)
        self.checks.begin()
        self.settle()

    def violate(self, invariant, text):
        raise AssertionError(f"at {self.now:.3f}, not true that {invariant}: {text}")

    def disturb(self):
        self.struck.add("a fault")
        self.disturbed_at = self.now

    def settle(self):
        """Call this once every fault is mended."""
        self.disturbed_at = self.now
        self.struck.clear()
        for _ in range(120):
            self.run(0.25)
            if not self.checks.unsettled():
                return self.checks.audit()
        raise AssertionError(self.checks.unsettled())

    def cut(self, machine, traffic=TRAFFIC):
        """Pull a machine's cables, and return what puts them back."""
        pairs = [(machine.name, other) for other in self.machines if other != machine.name]
        cuts = [(kind, *way) for kind in traffic for pair in pairs for way in (pair, pair[::-1])]
        self.cables.cut(cuts)
        self.rewire()
        return lambda: (self.cables.mend(cuts), self.rewire())

    def console_on(self, machine):
        return next(name for name in self.plan.consoles if self.plan.pinned[name] == machine.name)

    def lift(self, box, machine):
        """Lift a box from one machine's console, and wait until its call is stored and rings."""
        name, done = self.console_on(machine), []
        console = self.core(name)
        command = field.BoxCommand(box=box, action=field.BOX_ACTION_LIFT)
        self.call(name, lambda: console.work_box(command, done.append))
        assert self.run(10, lambda: done) and done[0].answered
        call = done[0].reply.reply.call
        assert self.run(10, lambda: self.rings(call, machine))
        return call

    def rings(self, call, machine):
        line = self.core(self.console_on(machine)).calls.get(call)
        return line is not None and line.call.state == lines.RINGING
