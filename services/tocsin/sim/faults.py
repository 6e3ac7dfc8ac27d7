"""What goes wrong, at random. Each fault mends itself after a while."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from tocsin.ops.errors import UsageError
from tocsin.reporting import pulses
from tocsin.runtime.envelopes import Packet
from tocsin.sim.network import ANYONE, Action
from tocsin.sim.town import SimulatedTown
from tocsin.sim.world import Clock
from tocsin.wire import names
from tocsin.wire.reporting_pb2 import Pulses
from tocsin.wire.runtime_pb2 import Envelope
from tocsin.wire.subjects import SUBJECTS

# Each length in seconds has its weight. They fall on both sides of each timer.
LENGTHS = {0.01: 12, 0.05: 12, 0.2: 8, 0.5: 4, 0.8: 3, 1.5: 2, 3.5: 2, 8: 1}
JUMPS = (1, 60, 3600, 86_400)
MOST_DRIFT = 0.02
STALL_SECONDS = 1.2  # This is longer than `disk_stall`.
NOTICED_SECONDS = 2  # Two probes are missed in this time.
RADIO_PATH = ("getc", "site-controller", "field")  # These kinds hold a radio call's record.
InjectedFault = tuple[str, Action]  # It says what was done, and mends it.


class FaultKind(NamedTuple):
    strike: Callable[[str], InjectedFault | None]  # It gives None if it cannot be done just now.
    victims: Sequence[str]
    lengths: Mapping[float, int] = LENGTHS
    weight: float = 1
    alone: bool = False  # No other fault stands with it.


class FaultInjector:
    def __init__(
        self, town: SimulatedTown, rate: float, at_once: int, only: Sequence[str] = ()
    ) -> None:
        self._town, self._random, self._rate, self._at_once = town, town.random, rate, at_once
        self.struck: set[str] = set()
        # Owners are struck more often, since they are what the promise rests on.
        owners = [name for name, (core, _) in town.services.items() if core.journaled]
        central = [name for name in owners if name.startswith(("line-group", "site-controller"))]
        self._victims = [*town.services, *owners, *central * 2]
        harms = self._harms()
        if unknown := [kind for kind in only if kind not in harms]:
            raise UsageError(f"no fault is named {unknown[0]!r}; there are {', '.join(harms)}")
        self._kinds = {kind: harms[kind] for kind in only or self._usual([*harms])}
        self.lasting = 0.0  # If this is set, every fault lasts so long.
        self._alone = False
        self._drift()

    def unsettled(self) -> str:
        """What the faults should have brought about, and have not."""
        return ""

    def begin(self) -> None:
        if self._town.busy and self._rate:
            self._town.later(self._random.expovariate(self._rate), self._strike)

    def _harms(self) -> dict[str, FaultKind]:
        return {
            "kill": FaultKind(self._kill, self._victims),
            "crash": FaultKind(self._crash, self._victims, weight=3),
            "freeze": FaultKind(self._freeze, self._victims),
            "partition": FaultKind(self._partition, self._victims),
            "clock jump": FaultKind(self._jump, self._victims),
            "disk": FaultKind(self._disk, self._victims),
            "bus kill": FaultKind(self._kill_bus, names.BUSES),
            "bus noise": FaultKind(self._noise, names.BUSES),
            "pulse noise": FaultKind(self._garble, ["pulses"]),
        }

    def _usual(self, kinds: list[str]) -> list[str]:
        return kinds

    def _drift(self) -> None:
        for name in self._town.services:
            self._town.clocks[name] = Clock(1 + self._random.uniform(-MOST_DRIFT, MOST_DRIFT))

    def _strike(self) -> None:
        town, rng = self._town, self._random
        self.begin()
        (kind,) = rng.choices([*self._kinds], [each.weight for each in self._kinds.values()])
        harm = self._kinds[kind]
        victim = rng.choice(harm.victims)
        if victim in self.struck or len(self.struck) >= self._at_once or not town.busy:
            return
        if (self.struck and (harm.alone or self._alone)) or not (fault := harm.strike(victim)):
            return
        self._alone = harm.alone
        self.struck.add(victim)
        town.counts[kind] += 1
        text, mend = fault
        seconds = self.lasting or rng.choices([*harm.lengths], [*harm.lengths.values()])[0]
        town.record("FAULT", f"{text}, for {seconds:g} s")
        town.disturbed_at = town.now

        def over() -> None:
            mend()
            town.record("mended", victim)
            town.disturbed_at = town.now
            catching_up = 2 * STALL_SECONDS if kind == "disk" else 0
            town.later(catching_up, partial(self.struck.remove, victim))

        town.later(seconds, over)

    def _kill(self, name: str) -> InjectedFault | None:
        self._town.kill(name)
        return f"{name} is killed", partial(self._town.start, name)

    def _crash(self, name: str) -> InjectedFault | None:
        town, effects = self._town, self._random.randrange(12)
        town.doom(name, effects, partial(town.record, "FAULT", f"{name} crashes"))
        return f"{name} will crash after {effects} more effects", partial(town.start, name)

    def _freeze(self, name: str) -> InjectedFault | None:
        self._town.freeze(name)
        return f"{name} is frozen", partial(self._town.thaw, name)

    def _partition(self, name: str) -> InjectedFault:
        town, other = self._town, self._random.choice(self._victims)
        cut = self._random.choice(((name, ANYONE), (ANYONE, name), (name, other)))
        buses = self._random.choice((names.BUSES[:1], names.BUSES[1:], names.BUSES))

        def probe() -> None:
            for bus in buses:
                town.probe(name, bus)

        def mend() -> None:
            for bus in buses:
                town.buses[bus].cuts.discard(cut)
            probe()

        for bus in buses:
            town.buses[bus].cuts.add(cut)
        town.later(NOTICED_SECONDS, probe)
        sender, hearer = (each.replace(ANYONE, "anyone") for each in cut)
        return f"nothing passes from {sender} to {hearer} on {' or '.join(buses)}", mend

    def _jump(self, name: str) -> InjectedFault:
        """It may also restart meanwhile, and so take an epoch from the wrong time."""
        clock, restarts = self._town.clocks[name], self._random.random() < 0.3
        clock.offset = self._random.choice(JUMPS) * self._random.choice((-1, 1))
        if restarts:
            self._town.start(name)
        text = f"the clock of {name} jumps by {clock.offset:+g} s{', and it restarts' * restarts}"
        return text, partial(setattr, clock, "offset", 0)

    def _disk(self, name: str) -> InjectedFault:
        """A radio call goes on without a disk, so its record cannot outlast both faults."""
        disk, full = self._town.disks[name], self._random.random() < 0.5
        usual, kind = disk.commit_seconds, self._town.services[name][1].kind
        dies = self._random.random() < 0.5 and kind not in RADIO_PATH

        def mend() -> None:
            disk.fault, disk.commit_seconds = "", usual
            if dies:
                self._town.start(name)

        disk.fault, disk.commit_seconds = ("disk is full", usual) if full else ("", STALL_SECONDS)
        return (
            f"the disk of {name} {'is full' if full else 'stalls'}{' until it dies' * dies}",
            mend,
        )

    def _kill_bus(self, bus: str) -> InjectedFault:
        self._town.set_bus(bus, False)
        return f"the {bus} bus is killed", partial(self._town.set_bus, bus, True)

    def _noise(self, name: str) -> InjectedFault:
        bus, rng = self._town.buses[name], self._random
        usual = bus.loss, bus.jitter, bus.repeats

        def mend() -> None:
            bus.loss, bus.jitter, bus.repeats = usual

        bus.loss, bus.jitter = rng.choice((0, 0.1, 0.5)), rng.choice((0.005, 0.1, 2))
        bus.repeats = rng.choice((0, 0.05))
        text = f"loses {bus.loss:.0%}, repeats {bus.repeats:.0%} and delays by up to {bus.jitter} s"
        return f"the {name} bus {text}", mend

    def _garble(self, _: str) -> InjectedFault:
        """Make two errors in one digit, which give another number that is well formed."""

        def garble(packet: Packet) -> Packet:
            if packet[0].rpartition(".")[2] != SUBJECTS[Pulses].token:
                return packet
            envelope = Envelope.FromString(packet[1])
            for index, train in enumerate([*map(Pulses.FromString, envelope.bodies)]):
                digits = pulses.decode(train.train_ms)
                train.train_ms[:] = pulses.encode(f"{digits[:-1]}{(int(digits[-1]) + 1) % 10}")
                envelope.bodies[index] = train.SerializeToString()
            return packet[0], envelope.SerializeToString()

        self._town.garble = garble
        return "numbers are pulsed wrongly", partial(setattr, self._town, "garble", None)
