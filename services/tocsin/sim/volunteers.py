"""Alerts and the members who get them, the sirens, and the invariants of both."""

from collections import Counter
from functools import partial
from itertools import count

from tocsin.alerting.group_alert.core import GroupAlerts
from tocsin.alerting.group_alert.files import SUMMARIES
from tocsin.plan.alerting import AlertGroup
from tocsin.runtime.node import Node
from tocsin.sim.faults import MOST_DRIFT
from tocsin.sim.stage import Stage
from tocsin.voice.exchange.core import Exchange
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import LONGEST_LEASE_MS, NOT_STORED, ON_HOOK, REAL, TALKING
from tocsin.wire.runtime_pb2 import Done, Envelope

MEAN_PAUSE_SECONDS, LOOK_SECONDS = 5.0, 0.25
TAKEN = 0.9  # the share of calls and notifications that get through


class Volunteers:
    """Each group has one alert at a time, which is ended once every member has had it."""

    def __init__(self, stage: Stage) -> None:
        self._stage, self._dice, self._ids = stage, stage.random, count(1)
        self.accepted: list[str] = []
        self._awaited: dict[str, set[str]] = {}  # addresses, by alert
        stage.edges |= {names.ALERTING: self._notify, names.SIP: self._ring}

    def begin(self) -> None:
        for group in self._stage.plan.alerting.groups.values():
            self._pause(group)

    def unsettled(self) -> str:
        return next((f"{n} has {len(who)} yet to reach" for n, who in self._awaited.items()), "")

    def audit(self) -> None:
        stage = self._stage
        stage.counts["alerts"] = len(self.accepted)
        book = stage.disks[names.ALERTING].books.get(SUMMARIES, {}) if self.accepted else {}
        filed = Counter(pb.Alert.FromString(body).id for body in book.values())
        for alert in (each for each in self.accepted if filed[each] != 1):
            fault = "doubled" if filed[alert] else "lost"
            stage.violate(f"no alert is {fault}", f"{alert} is in the history {filed[alert]} times")

    def _pause(self, group: AlertGroup) -> None:
        seconds = self._dice.expovariate(1 / MEAN_PAUSE_SECONDS)
        self._stage.later(seconds, partial(self._alert, group))

    def _alert(self, group: AlertGroup) -> None:
        if self._stage.busy:
            on_duty = [each for each in group.members if each.on_duty]
            alert = pb.Alert(
                id=f"alert-{next(self._ids)}", group=group.name, text="Fire", kind=REAL
            )
            self._awaited[alert.id] = {url for each in on_duty for url in each.notify} | {
                each.sip for each in on_duty if each.sip.startswith("sip:")
            }
            self._order(group, "start", alert)

    def _order(self, group: AlertGroup, action: str, alert: pb.Alert) -> None:
        def answered(done: Done | None) -> None:
            if done is None:
                self._order(group, action, alert)
            elif done.refusal.startswith(NOT_STORED):
                self._stage.later(LOOK_SECONDS, partial(self._order, group, action, alert))
            elif action == "start" and not done.refusal:
                self.accepted.append(alert.id)
                self._stage.tell("dispatcher", f"{alert.id} of {group.name} is accepted")
                self._follow(group, alert)
            else:
                del self._awaited[alert.id]
                self._pause(group)

        order = pb.AlertOrder(action=action, alert=alert)
        self._stage.ask(lambda desk, done: desk.order(desk.alerting.alerts, order, done), answered)

    def _follow(self, group: AlertGroup, alert: pb.Alert) -> None:
        if self._awaited[alert.id]:
            self._stage.later(LOOK_SECONDS, partial(self._follow, group, alert))
        else:
            self._order(group, "end", alert)

    def _reaches(self, address: str) -> bool:
        if taken := self._dice.random() < TAKEN:
            for awaited in self._awaited.values():
                awaited.discard(address)
        return taken

    def _notify(self, node: Node) -> None:
        assert isinstance(node.core, GroupAlerts)
        for notice in node.core.notifier.take():
            finished = partial(node.core.notifier.finished, notice, self._reaches(notice.url))
            self._stage.call(names.ALERTING, finished)

    def _ring(self, node: Node) -> None:
        """A member answers, presses 1 and hangs up."""
        assert isinstance(node.core, Exchange)
        legs, call = node.core.legs, partial(self._stage.call, names.SIP)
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


class SirenKeeper:
    """Holds the alarm key or sends a code now and then, and watches the sirens themselves."""

    def __init__(self, stage: Stage) -> None:
        self._stage, self._dice = stage, stage.random
        self._leased_at, self._sounding = 0.0, False
        # A lease may be as old as any command when it arrives. A frozen siren's time stands still.
        self._limit = (stage.plan.timers.command_life + LONGEST_LEASE_MS / 1000) * (
            1 + 2 * MOST_DRIFT
        )

    def begin(self) -> None:
        if self._stage.plan.alerting.fire_line and self._stage.plan.alerting.sirens:
            self._stage.spy(pb.Lease, self._on_lease)
            self._stage.edges[names.FIELD] = self._watch
            self._pause()

    def unsettled(self) -> str:
        return "a siren is sounding" * self._sounding

    def audit(self) -> None:
        """It is watched as it goes."""

    def _pause(self) -> None:
        presses = partial(self._hold, self._dice.choice((1, 3, 9)))
        self._stage.later(self._dice.expovariate(1 / MEAN_PAUSE_SECONDS), presses)

    def _hold(self, presses: int) -> None:
        if not self._stage.busy:
            self._order(action="station", state=ON_HOOK)
            self._order(action="silence")
        elif presses:
            self._order(action="station", state=TALKING, key=True)
            self._stage.later(0.5, partial(self._hold, presses - 1))
        else:
            self._order(action=self._dice.choice(("code", "silence", "silence")), code="2")
            self._pause()

    def _order(self, **fields: str | bool) -> None:
        order = pb.FireLineOrder(station="keeper", **fields)  # type: ignore[arg-type]
        self._stage.ask(
            lambda desk, done: desk.order(desk.alerting.fire_line, order, done), lambda _: None
        )

    def _on_lease(self, _: Envelope, lease: pb.Lease) -> None:
        self._leased_at = self._stage.now if lease.ms else self._leased_at

    def _watch(self, node: Node) -> None:
        stage = self._stage
        sounding = stage.core(names.FIELD).sirens.sounding
        stage.counts["siren blasts"] += sounding and not self._sounding
        self._sounding, age = sounding, stage.now - self._leased_at
        if sounding and age > self._limit and not node.thawing:
            stage.violate("no siren outlasts its lease", f"it sounds {age:.1f} s after the last")
