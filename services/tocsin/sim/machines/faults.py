"""What goes wrong with machines, their processes and their cables, at random."""

from functools import partial
from itertools import permutations, product

from tocsin.console.core.console import Console, Done
from tocsin.console.requests import Request
from tocsin.sim.faults import JUMPS, LENGTHS, MOST_DRIFT, FaultInjector, FaultKind, InjectedFault
from tocsin.sim.machines.cables import FILES, STORE, TRAFFIC, Cut
from tocsin.sim.machines.folders import Drive
from tocsin.sim.machines.machine import SimulatedMachine
from tocsin.sim.machines.runs import OwnerRun
from tocsin.sim.machines.town import MachineTown
from tocsin.wire import names
from tocsin.wire.machines_pb2 import MachineOrder

# These fall on both sides of `machine_takeover`, `disk_stall`, `silence` and a short `log_keep`.
MACHINE_LENGTHS = {0.05: 2, 0.4: 3, 0.7: 4, 1.2: 4, 2.5: 4, 7: 3, 14: 2}
# Each choice of what a partition cuts has its weight.
CUT_TRAFFIC = {TRAFFIC: 6, names.BUSES: 2, (STORE,): 2, names.BUSES[:1]: 1, (FILES,): 1}
FEW_KINDS = 5
FLAP_SECONDS = (0.1, 0.5, 0.8, 1.5)
CRASH_SHARE = 0.2  # So many kills count towards a crash loop, and the rest were ordered.


class MachineFaults(FaultInjector):
    """A machine is the victim of one fault at a time, but those of the whole town overlap it."""

    _town: MachineTown

    def _drift(self) -> None:
        for machine in self._town.machines.values():
            machine.clock.rate = 1 + self._random.uniform(-MOST_DRIFT, MOST_DRIFT)

    def _usual(self, kinds: list[str]) -> list[str]:
        """Half of the seeds have only a few kinds, which then meet each other far more often."""
        return self._random.choice((kinds, self._random.sample(kinds, FEW_KINDS)))

    def _harms(self) -> dict[str, FaultKind]:
        town, of_one_machine = self._town, super()._harms()
        machines, agents = [*town.machines], [*map(names.machine, town.machines)]
        movable = [name for name in self._victims if name in town.movable]
        harms = {kind: of_one_machine[kind] for kind in ("bus kill", "bus noise", "pulse noise")}
        harms |= {
            "kill": FaultKind(self._kill, self._victims, LENGTHS),
            "crash": FaultKind(self._crash, self._victims, LENGTHS, weight=2),
            "freeze": FaultKind(self._freeze, self._victims, LENGTHS),
        }
        for kind, strike, victims, weight in (
            ("agent kill", self._kill, agents, 1),
            ("agent freeze", self._freeze, agents, 1),
            ("twin", self._twin, movable, 1),
            ("machine kill", self._unplug, machines, 3),
            ("machine freeze", self._freeze_machine, machines, 3),
            ("supervisor kill", self._kill_supervisor, machines, 1),
            ("supervisor freeze", self._freeze_supervisor, machines, 1),
            ("disk lost", partial(self._lose_disk, False), machines, 2),
            ("disk rolled back", partial(self._lose_disk, True), machines, 1),
            ("journal damaged", self._damage, machines, 1),
            ("disk full", self._disk, machines, 1),
            ("clock jump", self._jump, machines, 1),
            ("drain", self._drain, machines, 1),
            ("slow etcd", self._slow_store, machines, 2),
            ("partition", self._partition, ["a cable", "another cable"], 6),
            ("no majority", partial(self._unplug_many, len(machines) // 2 + 1), ["power"], 0.5),
            ("power cut", partial(self._unplug_many, len(machines)), ["power"], 0.5),
        ):
            harms[kind] = FaultKind(strike, victims, MACHINE_LENGTHS, weight)
        return harms

    def _kill(self, name: str) -> InjectedFault | None:
        run = self._town.run_of(name)
        if not (run and (supervisor := run.machine.supervisor)):
            return None
        held = self._random.random() < 0.5
        run.end(crashed=self._random.random() < CRASH_SHARE)
        supervisor.hold(name, held)
        return f"{run.address} is killed{' and held' * held}", partial(supervisor.hold, name, False)

    def _crash(self, name: str) -> InjectedFault | None:
        town, run, effects = self._town, self._town.run_of(name), self._random.randrange(12)
        if not (run and run.process):
            return None
        run.process.on_exit = run.end
        town.doom(run.address, effects, partial(town.record, "FAULT", f"{run.address} crashes"))
        return f"{run.address} will crash after {effects} more effects", run.end

    def _freeze(self, name: str) -> InjectedFault | None:
        if not (run := self._town.run_of(name)):
            return None
        run.freeze(True)
        return f"{run.address} is frozen", partial(run.freeze, False)

    def _twin(self, name: str) -> InjectedFault | None:
        machine = self._random.choice([*self._town.machines.values()])
        if not machine.is_running:
            return None
        drive, copied = Drive([name]), self._random.random() < 0.7
        drive.journals[name].restore(machine.drive.journals[name].commits * copied)
        machine.twins.append(twin := OwnerRun(machine, name, 0, drive))
        return f"{twin.address} starts with {'a copied' if copied else 'no'} journal", twin.end

    def _unplug(self, name: str) -> InjectedFault:
        machine = self._town.machines[name]
        machine.stop(power_cut=True)
        return f"machine {name} is unplugged", machine.start

    def _unplug_many(self, count: int, _: str) -> InjectedFault:
        town, rng = self._town, self._random
        machines = rng.sample([*town.machines.values()], count)

        def mend() -> None:
            for machine in machines:
                machine.start()

        for machine in machines:
            machine.stop(power_cut=True)
        return f"machines {', '.join(each.name for each in machines)} are unplugged", mend

    def _freeze_machine(self, name: str) -> InjectedFault:
        machine = self._town.machines[name]
        machine.freeze(True)
        return f"machine {name} is frozen", partial(machine.freeze, False)

    def _kill_supervisor(self, name: str) -> InjectedFault:
        machine = self._town.machines[name]
        machine.stop(power_cut=False)
        return f"the supervisor of machine {name} is killed, and its children", machine.start

    def _freeze_supervisor(self, name: str) -> InjectedFault | None:
        if not (supervisor := self._town.machines[name].supervisor):
            return None
        supervisor.freeze(True)
        return f"the supervisor of machine {name} is frozen", partial(supervisor.freeze, False)

    def _may_lose(self, machine: SimulatedMachine) -> bool:
        """The promise holds while fewer than half of the disks are lost and not yet refilled."""
        machines = self._town.machines.values()
        return 2 * sum(each.refilling or each is machine for each in machines) < len(machines)

    def _lose_disk(self, rolled_back: bool, name: str) -> InjectedFault | None:
        if not self._may_lose(machine := self._town.machines[name]):
            return None
        machine.go_back(self._random.choice((0.3, 0.9, 0.99)) * rolled_back)
        disk = "an older copy of its disk" if rolled_back else "an empty disk"
        return f"machine {name} is unplugged and given {disk}", machine.start

    def _damage(self, name: str) -> InjectedFault | None:
        if not self._may_lose(machine := self._town.machines[name]):
            return None
        machine.stop(power_cut=True)
        machine.drive.damaged.add(journal := self._random.choice(self._town.movable))
        machine.refilling = True
        return f"machine {name} is unplugged, which damages its journal of {journal}", machine.start

    def _disk(self, name: str) -> InjectedFault:
        drive, store = self._town.machines[name].drive, self._town.store
        drive.fault, stops_etcd = "disk is full", self._random.random() < 0.5
        store.set_absent(name, "full", stops_etcd)

        def mend() -> None:
            drive.fault = ""
            store.set_absent(name, "full", False)

        return f"the disk of machine {name} is full{', and its etcd stops' * stops_etcd}", mend

    def _jump(self, name: str) -> InjectedFault:
        clock = self._town.machines[name].clock
        clock.offset = self._random.choice(JUMPS) * self._random.choice((-1, 1))
        text = f"the clock of machine {name} jumps by {clock.offset:+g} s"
        return text, partial(setattr, clock, "offset", 0)

    def _drain(self, name: str) -> InjectedFault:
        town, over = self._town, False

        def order(command: str) -> None:
            def begin(console: Console, done: Done) -> None:
                agents = [each.agent for each in console.machines]
                console.requests.ask(
                    Request(agents, MachineOrder(command=command, name=name), done)
                )

            def answered(_: object) -> None:
                town.disturbed_at = town.now
                if name in town.log.drained and over:
                    order("undrain")

            town.ask(begin, answered)

        def mend() -> None:
            nonlocal over
            over = True
            order("undrain")

        order("drain")
        return f"machine {name} is to be drained", mend

    def _slow_store(self, name: str) -> InjectedFault:
        failures = self._town.store.failures
        failures[name] = self._random.choice((0.02, 0.1, 0.5))
        text = f"{failures[name]:.0%} of machine {name}'s requests to etcd time out"
        return text, partial(failures.__setitem__, name, 0.0)

    def _partition(self, _: str) -> InjectedFault:
        town, rng = self._town, self._random
        (traffic,) = rng.choices([*CUT_TRAFFIC], [*CUT_TRAFFIC.values()])
        text, pairs = self._shape()
        cuts: list[Cut] = [(kind, *pair) for kind in traffic for pair in pairs]
        period, is_cut, over = rng.choice(FLAP_SECONDS) * (rng.random() < 0.2), False, False

        def flap() -> None:
            nonlocal is_cut
            if is_cut or not over:
                is_cut, town.disturbed_at = not is_cut, town.now
                (town.cables.cut if is_cut else town.cables.mend)(cuts)
                town.rewire()
            if period and not over:
                town.later(period, flap)

        def mend() -> None:
            nonlocal over
            over = True
            flap()

        flap()
        which = (
            "nothing passes" if traffic == TRAFFIC else f"no {' or '.join(traffic)} traffic passes"
        )
        return f"{which} {text}" + f", on and off each {period:g} s" * bool(period), mend

    def _shape(self) -> tuple[str, list[tuple[str, str]]]:
        """Choose the pairs of a sender and a hearer that a partition cuts."""
        rng, everyone = self._random, [*self._town.machines]
        rng.shuffle(everyone)
        size = rng.randint(1, len(everyone) // 2)
        few, rest, one, other = ", ".join(everyone[:size]), everyone[size:], *everyone[:2]
        outward = [*product(everyone[:size], rest)]
        inward = [*product(rest, everyone[:size])]
        some = [pair for pair in permutations(everyone, 2) if rng.random() < 0.3] or outward
        return rng.choice(
            (
                *[(f"between {few} and the rest", outward + inward)] * 3,
                (f"from {few} to the rest", outward),
                (f"from the rest to {few}", inward),
                *[(f"between {one} and {other}", [(one, other), (other, one)])] * 2,
                (f"from {one} to {other}", [(one, other)]),
                ("between any two machines", [*permutations(everyone, 2)]),
                (", ".join(f"from {sender} to {hearer}" for sender, hearer in some), some),
            )
        )
