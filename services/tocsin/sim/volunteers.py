"""Alerts and the members who get them, the sirens, and the invariants of both."""

from collections import Counter
from functools import partial
from itertools import count

from tocsin.alerting.group_alert.alerts import LIVE_ALERT
from tocsin.alerting.group_alert.core import GroupAlerts
from tocsin.alerting.group_alert.history import SUMMARIES
from tocsin.field.core import SimulatedField
from tocsin.plan.model.alerting import AlertGroup
from tocsin.runtime.node import Node
from tocsin.sim.arrivals import Arrivals
from tocsin.sim.faults import MOST_DRIFT
from tocsin.sim.incidents.desk import IncidentDesk
from tocsin.sim.town import SimulatedTown
from tocsin.voice.exchange.core import Exchange
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import LONGEST_LEASE_MS, NOT_STORED, ON_HOOK, REAL, TALKING
from tocsin.wire.runtime_pb2 import Done, Envelope

MEAN_PAUSE_SECONDS, LOOK_SECONDS = 5.0, 0.25
TAKEN = 0.9  # This share of calls and notifications get through.


class Volunteers:
    """Each group has one alert at a time, which is ended once every member has had it."""

    def __init__(self, town: SimulatedTown, desk: IncidentDesk) -> None:
        self._town, self._random, self._desk, self._ids = town, town.random, desk, count(1)
        self.accepted: list[str] = []
        self._awaited: dict[str, set[str]] = {}  # Each alert has yet to reach these addresses.
        self._arrivals = Arrivals(town)
        town.forgetters.append(self._forget)
        town.edges |= {names.ALERTING: self._notify, names.SIP: self._ring}

    def begin(self) -> None:
        for group in self._town.plan.alerting.groups.values():
            self._pause(group)

    def unsettled(self) -> str:
        if self._arrivals.on_the_way:
            return f"a member of {min(self._arrivals.on_the_way)} has yet to arrive"
        return next((f"{n} has {len(who)} yet to reach" for n, who in self._awaited.items()), "")

    def audit(self) -> None:
        town = self._town
        town.counts["alerts"] = len(self.accepted)
        history = town.disks[names.ALERTING].histories.get(SUMMARIES, {}) if self.accepted else {}
        filed = Counter(pb.Alert.FromString(body).id for body in history.values())
        for alert in (each for each in self.accepted if filed[each] != 1):
            fault = "doubled" if filed[alert] else "lost"
            town.violate(f"no alert is {fault}", f"{alert} is in the history {filed[alert]} times")
        self._arrivals.audit(self.accepted)

    def _forget(self) -> None:
        self.accepted.clear()
        for awaited in self._awaited.values():
            awaited.clear()

    def _pause(self, group: AlertGroup) -> None:
        seconds = self._random.expovariate(1 / MEAN_PAUSE_SECONDS)
        self._town.later(seconds, partial(self._alert, group))

    def _alert(self, group: AlertGroup) -> None:
        if self._town.busy:
            on_duty = [each for each in group.members if each.on_duty]
            alert = pb.Alert(
                id=f"alert-{next(self._ids)}", group=group.name, text="Fire", kind=REAL
            )
            self._awaited[alert.id] = {url for each in on_duty for url in each.notify} | {
                each.sip for each in on_duty if each.sip.startswith("sip:")
            }
            self._desk.give_cause(alert)
            self._order(group, "start", alert)

    def _order(self, group: AlertGroup, action: str, alert: pb.Alert) -> None:
        def answered(done: Done | None) -> None:
            if done is None:
                self._order(group, action, alert)
            elif done.refusal.startswith(NOT_STORED) or (done.refusal and self._is_live(alert)):
                self._town.later(LOOK_SECONDS, partial(self._order, group, action, alert))
            elif action == "start" and not done.refusal:
                self.accepted.append(alert.id)
                self._town.record("dispatcher", f"{alert.id} of {group.name} is accepted")
                self._desk.link(alert)
                self._follow(group, alert)
            else:
                del self._awaited[alert.id]
                self._pause(group)

        order = pb.AlertOrder(action=action, alert=alert)
        self._town.ask(
            lambda console, done: console.order(console.alerting.alerts, order, done), answered
        )

    def _is_live(self, alert: pb.Alert) -> bool:
        """An owner that is cut off has never heard of it, and a dispatcher would try again."""
        stored = self._town.disks[names.ALERTING].state
        return alert.id in self.accepted and LIVE_ALERT + alert.id in stored

    def _follow(self, group: AlertGroup, alert: pb.Alert) -> None:
        if self._awaited[alert.id]:
            self._town.later(LOOK_SECONDS, partial(self._follow, group, alert))
        else:
            # An earlier answer would stop the calls to a member whom this must see reached.
            self._arrivals.set_out(group, alert.id)
            self._town.later(self._random.random(), partial(self._order, group, "end", alert))

    def _reaches(self, address: str) -> bool:
        if taken := self._random.random() < TAKEN:
            for awaited in self._awaited.values():
                awaited.discard(address)
        return taken

    def _notify(self, node: Node) -> None:
        assert isinstance(node.core, GroupAlerts)
        for notice in node.core.notifier.queue.take():
            failure = "" if self._reaches(notice.url) else "it was not taken"
            finished = partial(node.core.notifier.queue.finished, notice, failure)
            self._town.call(node, finished)

    def _ring(self, node: Node) -> None:
        """A member answers, presses 1 and hangs up."""
        assert isinstance(node.core, Exchange)
        legs, call = node.core.legs, partial(self._town.call, node)
        orders, legs.orders = legs.orders, []
        for order in orders:
            if order.verb == "options":
                call(partial(order.then, 200))
            elif order.verb == "dial" and order.callee and self._reaches(order.callee.uri):
                call(partial(legs.answered, order.subject))
                call(partial(legs.keyed, order.subject, "1"))
                call(partial(legs.ended, order.subject, "hung up"))
            elif order.verb == "dial":
                call(partial(legs.ended, order.subject, "busy"))


class SirenOperator:
    """Holds the alarm key or sends a code now and then, and watches the sirens themselves."""

    def __init__(self, town: SimulatedTown) -> None:
        self._town, self._random = town, town.random
        self._leased_at, self._sounding = 0.0, False
        # A lease may be as old as any command when it arrives. A frozen siren's time stands still.
        self._limit = (town.plan.timers.command_life + LONGEST_LEASE_MS / 1000) * (
            1 + 2 * MOST_DRIFT
        )

    def begin(self) -> None:
        if self._town.plan.alerting.fire_line and self._town.plan.alerting.sirens:
            self._town.spy(pb.Lease, self._on_lease)
            self._town.edges[names.FIELD] = self._watch
            self._pause()

    def unsettled(self) -> str:
        return "a siren is sounding" * self._sounding

    def audit(self) -> None:
        """There is nothing to audit, since sirens are checked at every turn."""

    def _pause(self) -> None:
        presses = partial(self._hold, self._random.choice((1, 3, 9)))
        self._town.later(self._random.expovariate(1 / MEAN_PAUSE_SECONDS), presses)

    def _hold(self, presses: int) -> None:
        if not self._town.busy:
            self._order(action="station", state=ON_HOOK)
            self._order(action="silence")
        elif presses:
            self._order(action="station", state=TALKING, key=True)
            self._town.later(0.5, partial(self._hold, presses - 1))
        else:
            self._order(action=self._random.choice(("code", "silence", "silence")), code="2")
            self._pause()

    def _order(self, **fields: str | bool) -> None:
        order = pb.FireLineOrder(station="keeper", **fields)  # type: ignore[arg-type]
        self._town.ask(
            lambda console, done: console.order(console.alerting.fire_line, order, done),
            lambda _: None,
        )

    def _on_lease(self, _: Envelope, lease: pb.Lease) -> None:
        self._leased_at = self._town.now if lease.ms else self._leased_at

    def _watch(self, node: Node) -> None:
        town = self._town
        assert isinstance(node.core, SimulatedField)
        sounding = node.core.sirens.sounding
        town.counts["siren blasts"] += sounding and not self._sounding
        self._sounding, age = sounding, town.now - self._leased_at
        if sounding and age > self._limit and not node.thawing:
            town.violate("no siren outlasts its lease", f"it sounds {age:.1f} s after the last")
