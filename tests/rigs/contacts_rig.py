"""A radio site on the virtual clock, with a supervisor for Guardog and listeners for webhooks."""

from functools import partial

from tests.rigs.rig import Rig
from tocsin.console.requests import Request
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.site import Site
from tocsin.plan.model.timers import Timers
from tocsin.wire import air

SC, GUARDOG, ACU = "site-controller-1", "guardog-1", "acu-1"
EDGE_SECONDS = 0.02


def site_plan(timers=None, **settings):
    site = Site(1, 4, 2, (2, 3, 4), **settings)
    return Plan("Test", "UTC", True, (), (), Timers(**timers or {}), sites=(site,))


class ContactsRig(Rig):
    def __init__(self, plan, supervised=True, seed=0):
        self.supervised = supervised
        self.held = False  # the Site Controller, as by --hold
        self.resets = []  # when the supervisor was told to reset it
        self.calls = []  # to webhooks, with the time of each
        self.answer = lambda call: ""  # the cause of failure
        self.hook_seconds = 0.01
        super().__init__(plan, seed)
        self._edges()
        assert self.run(10, lambda: self.mode == "full")
        self.run(3)

    def _edges(self):
        self.later(EDGE_SECONDS, self._edges)
        for name in filter(self.is_running, (GUARDOG, ACU)):
            core = self.node(name).core
            for call in core.webhooks.queue.take():
                self.calls.append((self.now, call))
                finish = partial(core.webhooks.queue.finished, call, self.answer(call))
                self.later(self.hook_seconds, partial(self._if_alive, name, core, finish))
        if self.supervised and self.is_running(GUARDOG):
            line = self.node(GUARDOG).core.controller
            line.supervised = True
            if order := line.take_order():
                self.resets.append(self.now)
                self.call(GUARDOG, partial(line.answered, order, "it is held" * self.held))
                if not self.held:
                    self.restart(SC)

    def _if_alive(self, name, core, action):
        if self.is_alive(name) and self.node(name).core is core:
            self.call(name, action)

    @property
    def mode(self):
        view = self.console.sites[1]
        return None if view.stale else "failsoft" if view.status.failsoft else "full"

    def panel(self, unit):
        return self.console.sites[1].panels[unit].items[air.PANEL_ITEM]

    def ask(self, name, command):
        request = self.finish(
            lambda done: self.console.requests.ask(Request([name], command, done))
        )
        self.run(0.05)
        return request

    def bodies(self, hook):
        return [call.body for _, call in self.calls if call.hook == hook]

    def logged(self, name, words):
        return [note for who, note in self.log_lines if who == name and words in note[2]]

    def alarm(self, kind, source):
        found = self.console.alarms.standing().get(f"{kind}:{source}")
        return found and found[0]
