"""Dispatchers who write in the shift log, and its invariant."""

from collections import Counter
from functools import partial
from itertools import count

from tocsin.incidents.shift_log import BY_MONTH
from tocsin.runtime.refusals import NOT_STORED
from tocsin.sim.incidents.desk import REPEAT_SECONDS, REPEATED
from tocsin.sim.town import SimulatedTown
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import Done
from tocsin.wire.shift_log import NOTE
from tocsin.wire.shift_log_pb2 import ShiftEntry, ShiftOrder

ONCE = "each confirmed note is in the shift log once"
NOTES_A_SECOND, MAX_UNSENT = 2.0, 5


class ShiftNotes:
    def __init__(self, town: SimulatedTown) -> None:
        self._town, self._random, self._ids = town, town.random, count(1)
        self._confirmed: dict[str, None] = {}
        self._unsent = 0
        town.forgetters.append(self._confirmed.clear)

    def begin(self) -> None:
        if self._town.busy:
            self._town.later(self._random.expovariate(NOTES_A_SECOND), self.begin)
            if self._unsent < MAX_UNSENT:
                self._unsent += 1
                self._send(f"shift-{next(self._ids)}")

    def unsettled(self) -> str:
        return f"{self._unsent} notes for the shift log are not confirmed" * bool(self._unsent)

    def audit(self) -> None:
        stored = self._town.disks[names.INCIDENTS].histories.get(BY_MONTH, {})
        entries = [*map(ShiftEntry.FromString, stored.values())]
        texts = Counter(each.text for each in entries)
        for note in (each for each in self._confirmed if texts[each] != 1):
            self._town.violate(ONCE, f"{note} is there {texts[note]} times")
        if [each.seq for each in entries] != [*range(1, len(entries) + 1)]:
            self._town.violate(ONCE, "its numbers repeat, or have a gap")

    def _send(self, note: str) -> None:
        town, order = self._town, ShiftOrder(entry=ShiftEntry(id=note, kind=NOTE, text=note))

        def answered(done: Done | None) -> None:
            if done is None or done.refusal.startswith(NOT_STORED):
                town.later(town.plan.timers.retry, partial(self._send, note))
                return
            if done.refusal:
                town.violate(ONCE, f"{note} was refused: {done.refusal}")
            self._confirmed[note] = None
            if town.busy and self._random.random() < REPEATED:
                town.later(self._random.choice(REPEAT_SECONDS), partial(self._send, note))
            else:
                self._unsent -= 1

        town.ask(lambda console, done: console.order(console.shift_log, order, done), answered)
