"""Two sirens with HTTP relays on the virtual clock, in a town that is not simulated."""

from dataclasses import replace

from tests.rigs.alerting_rig import AlertingRig, alerting_town
from tocsin.console.api.alerting.fire_line_shapes import fire_line_json
from tocsin.console.api.alerting.sirens import order_sounding
from tocsin.plan.model.alerting import Siren
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import FireLineOrder
from tocsin.wire.sirens_pb2 import SirenResult, Sounding

BOTH = ("hall", "tower")


def sounding_of(sirens, key="k", seconds=10, **more):
    named = [SirenResult(name=name) for name in sirens]
    return Sounding(id=key, by="desk", ms=round(seconds * 1000), sirens=named, **more)


class SirenRig(AlertingRig):
    """`faults` makes a siren's relay "hang", stay "dead", or "lie" that it is always on."""

    def __init__(self, timers=(), **alerting):
        sirens = tuple(Siren(name, url=f"http://{name}.invalid") for name in BOTH)
        timers = {"phone_poll": 3600, "siren_run": 20, **dict(timers)}
        self.faults, self._until, self.starts = {}, dict.fromkeys(BOTH, 0), dict.fromkeys(BOTH, 0)
        plan = alerting_town(timers=timers, sirens=sirens, **alerting)
        super().__init__(replace(plan, simulate=False))
        self.edges[names.FIRE_LINE] = self._relays

    def _relays(self, node):
        queue = node.core.sirens.queue
        while calls := queue.take():
            for call in calls:
                name, on = call.body["siren"], call.body["on"]
                fault = self.faults.get(name)
                if not fault:
                    self.starts[name] += on and name not in self.on()
                    self._until[name] = self.now + call.body.get("seconds", 0)
                call.sounding = fault == "lie" or (on and not fault)
                self.call(names.FIRE_LINE, queue.finished, call, "it hangs" * (fault == "hang"))

    def on(self):
        """The sirens whose relays are closed."""
        return {name for name, until in self._until.items() if until > self.now}

    def ask_to_sound(self, done, key="k", sirens=BOTH, seconds=10, **more):
        order_sounding(self.console, sounding_of(sirens, key, seconds, **more), done)

    def sound(self, key="k", sirens=BOTH, seconds=10, **more):
        """The code of its refusal, if any."""
        asked = self.finish(lambda done: self.ask_to_sound(done, key, sirens, seconds, **more))
        self.run(0.1)
        return asked.reply.refusal.partition(":")[0] if asked.answered else "unavailable"

    def silence(self):
        order = FireLineOrder(action="silence", station="chief")
        return self.command(self.console.alerting.fire_line, order)

    def line(self):
        return fire_line_json(self.console, True)

    def sounding(self, key="k"):
        return next(each for each in self.line()["soundings"] if each["id"] == key)

    def results(self, key="k"):
        return [(each["result"], each["cause"]) for each in self.sounding(key)["sirens"]]

    def failed(self):
        self.run(1.1)
        return {source for kind, source in self.alarms() if kind == "siren_failed"}
