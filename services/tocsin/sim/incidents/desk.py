"""Dispatchers who open incidents and add to their logs, as a page does: until it is confirmed."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import count
from typing import Any

from tocsin.console.requests import Request
from tocsin.runtime.refusals import NOT_STORED
from tocsin.sim.incidents.stored import stored_log
from tocsin.sim.town import SimulatedTown
from tocsin.wire import incidents as kinds
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Alert
from tocsin.wire.incidents_pb2 import CallQuery, IncidentEntry, IncidentOrder, IncidentQuery
from tocsin.wire.runtime_pb2 import Done

CHANGES_A_SECOND, MAX_UNSENT = 12.0, 20
IN_HAND = 5  # Most changes are to the latest few incidents, so that dispatchers meet there.
# A confirmation may be lost on its way to a page, which then sends the change again.
REPEATED, REPEAT_SECONDS = 0.2, (0, 0.1, 2, 8)
WEIGHTS = {
    kinds.OPENED: 3,
    kinds.NOTE: 6,
    kinds.CALL: 5,
    kinds.CREW: 6,
    kinds.CHECK: 1,
    kinds.STRUCK: 1,
    kinds.MERGED_INTO: 1,
    kinds.CLOSED: 2,
    kinds.REOPENED: 1,
}


class IncidentDesk:
    def __init__(self, town: SimulatedTown, calls: Mapping[str, None]) -> None:
        """`calls` has the calls that have been accepted, oldest first."""
        self._town, self._random, self._calls, self._ids = town, town.random, calls, count(1)
        self.sent: dict[str, IncidentOrder] = {}  # A key is an order's `change`.
        self.confirmed: dict[str, IncidentOrder] = {}
        self.opened: list[str] = []
        self.numbers: dict[str, str] = {}  # This outlasts a journal that goes back.
        self.unsent = 0
        town.forgetters += [self.confirmed.clear, self.opened.clear]

    def begin(self) -> None:
        if self._town.busy:
            self._town.later(self._random.expovariate(CHANGES_A_SECOND), self.begin)
            if self.unsent < MAX_UNSENT:
                self._change()

    def give_cause(self, alert: Alert) -> None:
        """An alert is made for an incident, or from a call that is linked before or after it."""
        if self.opened and (chance := self._random.random()) < 0.7:
            incident = self._in_hand()
            if chance < 0.4 or not (call := self._some_call()):
                alert.incident = incident
            else:
                alert.call, link = call, IncidentEntry(kind=kinds.CALL, call=call)
                self._town.later(self._random.choice((0, 1)), partial(self._enter, incident, link))

    def link(self, alert: Alert) -> None:
        """One that was begun without a cause is linked by hand, perhaps after it has ended."""
        if self.opened and not (alert.incident or alert.call):
            entry = IncidentEntry(kind=kinds.ALERT, alert=alert.id, group=alert.group)
            seconds = self._random.choice((0, 1))
            self._town.later(seconds, partial(self._enter, self._in_hand(), entry))

    def ask(self, query: IncidentQuery | CallQuery, then: Callable[[Any], object]) -> None:
        self._town.ask(
            lambda console, done: console.requests.ask(Request([names.INCIDENTS], query, done)),
            then,
        )

    def _in_hand(self) -> str:
        return self._random.choice(
            self.opened[-IN_HAND:] if self._random.random() < 0.8 else self.opened
        )

    def _some_call(self) -> str:
        console = self._town.console()
        live = [call for call in console.calls if call in self._calls] if console else []
        calls = live if live and self._random.random() < 0.6 else [*self._calls]
        return self._random.choice(calls) if calls else ""

    def _change(self) -> None:
        rng, crews = self._random, self._town.plan.crews
        (kind,) = rng.choices([*WEIGHTS], [*WEIGHTS.values()]) if self.opened else [kinds.OPENED]
        entry, incident = IncidentEntry(kind=kind), self._in_hand() if self.opened else ""
        if kind == kinds.OPENED:
            incident, entry.type, entry.scene.location = "", "structure-fire", "The mill"
            entry.call = self._some_call() if rng.random() < 0.7 else ""
        elif kind == kinds.CALL and (call := self._some_call()):
            entry.call = call
            self.ask(CallQuery(call=call), lambda _: None)
        elif kind in (kinds.CREW, kinds.CHECK) and crews:
            entry.crew = rng.choice(crews).name
            entry.status = rng.choice(kinds.CREW_STATUSES) * (kind == kinds.CREW)
        elif kind == kinds.STRUCK:
            entries = len(stored_log(self._town.disks[names.INCIDENTS], incident))
            entry.strikes = rng.randint(1, entries + 1)
        elif kind == kinds.MERGED_INTO:
            entry.other = self._in_hand()
        elif kind == kinds.CLOSED:
            entry.outcome = "Out on arrival"
        elif kind != kinds.REOPENED:
            entry.kind, entry.text = kinds.NOTE, f"Note {next(self._ids)}"
        self._enter(incident, entry)

    def _enter(self, incident: str, entry: IncidentEntry) -> None:
        change = f"change-{next(self._ids)}"
        order = IncidentOrder(incident=incident or change, change=change, digest="0", entry=entry)
        self.sent[change] = order
        self.unsent += 1
        self._send(order, False)

    def _send(self, order: IncidentOrder, is_repeat: bool) -> None:
        town = self._town

        def answered(done: Done | None) -> None:
            if done is None or done.refusal.startswith(NOT_STORED):
                town.later(town.plan.timers.retry, partial(self._send, order, is_repeat))
                return
            if not (done.refusal or is_repeat):
                self._confirm(order)
                if town.busy and self._random.random() < REPEATED:
                    town.later(
                        self._random.choice(REPEAT_SECONDS), partial(self._send, order, True)
                    )
                    return
            self.unsent -= 1

        # Each attempt is a request of its own, which an earlier console may still be repeating.
        attempt = IncidentOrder()
        attempt.CopyFrom(order)
        town.ask(lambda console, done: console.order(console.incidents, attempt, done), answered)

    def _confirm(self, order: IncidentOrder) -> None:
        town, incident = self._town, order.incident
        self.confirmed[order.change] = order
        town.record("dispatcher", f"{order.change} ({order.entry.kind}) is in {incident}", True)
        self.ask(IncidentQuery(incident=incident), lambda _: None)
        if order.entry.kind == kinds.OPENED:
            self.opened.append(incident)
            for first in stored_log(town.disks[names.INCIDENTS], incident)[:1]:
                self.note_number(first)

    def note_number(self, opening: IncidentEntry) -> None:
        if (other := self.numbers.setdefault(opening.number, opening.incident)) != opening.incident:
            text = f"{other} and {opening.incident} are both {opening.number}"
            self._town.violate("no incident's number is used twice", text)
