"""Which machines can be heard, by this one and by each other."""

from itertools import combinations

from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.machines_pb2 import MachineBeat, MachineReport

# As a machine dies the others notice at different moments, which looks like a partial cut. So one
# of those is believed only after so many times `machine_takeover`.
CUT_TAKEOVERS = 3


class Peers:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.own = io.place
        self.all = tuple(machine.name for machine in io.plan.machines)
        self.majority = len(self.all) // 2 + 1
        # These two hold only the machines that are heard now, and our own.
        self.beats = {self.own: MachineBeat()}
        self.reports = {self.own: MachineReport()}
        self._ever_heard = {self.own}
        self._apart_since: dict[str, float] = {}
        self._machine_of = {names.machine(each): each for each in self.all if each != self.own}
        self.changed = False  # Whoever acts on a change clears this.
        for agent in self._machine_of:
            io.watch(agent, MachineBeat, self._on_beat)
            io.watch(agent, MachineReport, self._on_report)

    @property
    def heard(self) -> list[str]:
        return [each for each in self.all if each in self.beats and each != self.own]

    @property
    def with_majority(self) -> bool:
        """Whether most machines, counting this one, both hear it and are heard by it."""
        mutual = sum(self.own in self.beats[each].hears for each in self.heard)
        return mutual + 1 >= self.majority

    def is_silent(self, machine: str) -> bool:
        """A machine that was never heard may be starting, as this one has just done."""
        waited = machine in self._ever_heard or self._io.now >= self._io.timers.silence
        return machine not in self.beats and waited

    def is_lost(self, machine: str) -> bool:
        """Most machines say that they do not hear it."""
        deaf = sum(machine not in self.beats[each].hears for each in self.heard)
        return self.is_silent(machine) and deaf + 1 >= self.majority

    def is_apart(self, machine: str) -> bool:
        """Some still hear it, but the rest of the town would work better without it."""
        io, since = self._io, self._apart_since.get(machine)
        return since is not None and io.now - since >= CUT_TAKEOVERS * io.timers.machine_takeover

    def review(self) -> None:
        together = self._largest_group() if self.beats[self.own].has_majority else self.all
        self._apart_since = {
            each: self._apart_since.get(each, self._io.now)
            for each in self.all
            if each not in together and (each in self.beats or self.is_silent(each))
        }

    def _largest_group(self) -> tuple[str, ...]:
        """The most machines that all reach each other and the log, or all if that is too few.

        A bus does not relay between its servers, so services on two machines that cannot hear each
        other cannot work together. Every machine breaks a tie the same way, by the plan's order.
        """
        beats = self.beats
        known = [
            each
            for each in self.all
            if (beats[each].has_majority if each in beats else not self.is_lost(each))
        ]
        for size in range(len(known), self.majority - 1, -1):
            for group in combinations(known, size):
                speakers = (each for each in group if each in beats)
                if all({each, *beats[each].hears}.issuperset(group) for each in speakers):
                    return group
        return self.all

    def _on_beat(self, agent: str, beat: MachineBeat) -> None:
        io, machine = self._io, self._machine_of[agent]
        if machine not in self.beats:
            io.log(f"machine {machine} is heard")
        self.changed |= self.beats.get(machine) != beat
        self.beats[machine] = beat
        self._ever_heard.add(machine)
        io.after(
            ("machine", machine), io.timers.machine_takeover, lambda: self._on_silence(machine)
        )

    def _on_report(self, agent: str, report: MachineReport) -> None:
        if (machine := self._machine_of[agent]) in self.beats:
            self.reports[machine] = report

    def _on_silence(self, machine: str) -> None:
        io = self._io
        io.log(f"machine {machine} has been silent for {io.timers.machine_takeover:g} s", "warning")
        del self.beats[machine]
        self.reports.pop(machine, None)
        self.changed = True
