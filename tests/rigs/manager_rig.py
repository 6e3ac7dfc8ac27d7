"""A System Manager on the virtual clock, with a bare replica and a source of activity."""

import json

from tests.rigs.rig import Rig
from tocsin.clients.radio_database import Replica
from tocsin.console.core.console import Console
from tocsin.console.requests import Request
from tocsin.manager.system_manager import SystemManager
from tocsin.plan.database import edits
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.runtime.core import Context, Core
from tocsin.sim.world import World
from tocsin.wire import manager_pb2 as pb
from tocsin.wire.names import SYSTEM_MANAGER as MANAGER

HOLDER = "holder"
SITE = Site(1, 6, 2, (2, 3))


class Holder(Core):
    journaled = True

    def __init__(self, io):
        super().__init__(io)
        self.replica = Replica(io, lambda: None)

    def start(self, state):
        self.replica.start(state)


def plan(*changed, site=SITE, without=(), timezone="UTC"):
    """Units 1 to 5 and groups 101 to 105."""
    entries = [Unit(n, f"Unit {n}") for n in range(1, 6)]
    entries += [Group(n, f"Group {n}") for n in range(101, 106)]
    kept = [e for e in {e.id: e for e in (*entries, *changed)}.values() if e.id not in without]
    units, groups = (tuple(e for e in kept if type(e) is kind) for kind in (Unit, Group))
    return Plan("Test", timezone, units=units, groups=groups, sites=(site,))


class ManagerRig(Rig):
    def __init__(self, town=None, seed=0):
        World.__init__(self, self._services(town or plan()), seed)
        self.replan(town or plan())

    @staticmethod
    def _services(town):
        cores = {MANAGER: SystemManager, HOLDER: Holder, "console-a": Console}
        return [(core, Context(town, name, "1", tuple(cores))) for name, core in cores.items()]

    def replan(self, town):
        self.plan = town
        self.services = {context.name: (core, context) for core, context in self._services(town)}
        for name in self.services:
            self.restart(name)
        self.run(2)

    @property
    def replica(self):
        return self.node(HOLDER).core.replica

    def ask(self, message):
        return self.finish(
            lambda done: self.console.requests.ask(Request([MANAGER], message, done))
        )

    def refusal(self, action, noun, number, seconds=None, **body):
        """`seconds` makes it temporary, and 0 is until it is cancelled."""
        change = pb.Change(action=action, noun=noun, id=number, body=json.dumps(body), by="desk 1")
        change.temporary, change.seconds = seconds is not None, seconds or 0
        request = self.ask(change)
        self.run(0.05)
        return request.reply.refusal if request.answered else "unanswered"

    def change(self, *args, **body):
        assert self.refusal(*args, **body) == ""

    def saved(self):
        state = self.disks[MANAGER].state
        return [pb.Entry.FromString(state[key]) for key in sorted(state) if "entry/" in key]

    def conflicts(self):
        found = {entry.edit.key: edits.conflict(self.plan, entry) for entry in self.saved()}
        found = {key: cause for key, cause in found.items() if cause}
        assert (("database_conflict", MANAGER) in self.alarms()) == bool(found)
        return found

    def audit(self):
        return [
            *map(pb.AuditEvent.FromString, self.disks[MANAGER].histories.get("audit", {}).values())
        ]

    def actions(self):
        return [event.action for event in self.audit()]
