"""Two virtual buses, which lose, delay, repeat and reorder, and may be cut in one direction."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from tocsin.wire import names, subjects

Action = Callable[[], object]
Listener = Callable[[str, bytes], object]
ANYONE = "*"


def at_host(name: str, host: str) -> str:
    """The address of an instance's run on one host."""
    return f"{name}@{host}" if host else name


@dataclass
class Bus:
    up: bool = True
    loss: float = 0.0  # This is the chance that one delivery is dropped.
    delay: float = 0.0005
    jitter: float = 0.0  # Up to this much is added, so packets can overtake each other.
    repeats: float = 0.0  # This is the chance of a second delivery, up to `echo` later.
    echo: float = 10.0
    # Each is a sender and a hearer, or ANYONE.
    cuts: set[tuple[str, str]] = field(default_factory=set)
    # On several machines this takes a sender, a hearer and a delivery, and says if that may go now.
    cable: Callable[[str, str, Action], bool] | None = None

    def carries(self, sender: str, hearer: str) -> bool:
        return self.cuts.isdisjoint(((sender, hearer), (sender, ANYONE), (ANYONE, hearer)))


class Network:
    def __init__(self, rng: random.Random, later: Callable[[float, Action], object]) -> None:
        self.buses = {bus: Bus() for bus in names.BUSES}
        self._chance, self._later = rng.random, later
        self._listeners: defaultdict[str, dict[str, Listener]] = defaultdict(dict)
        self._routes: dict[str, list[tuple[str, Listener]]] = {}

    def join(self, name: str, wanted: Iterable[str], listener: Listener) -> None:
        """It takes the place of any earlier run of that name."""
        self.leave(name)
        for subject in wanted:
            self._listeners[subject][name] = listener

    def leave(self, name: str) -> None:
        self._routes.clear()
        for listeners in self._listeners.values():
            listeners.pop(name, None)

    def publish(self, bus_name: str, sender: str, subject: str, payload: bytes) -> None:
        bus, chance = self.buses[bus_name], self._chance
        if (route := self._routes.get(subject)) is None:
            inbox = subjects.inbox(subject.split(".")[2]) * subject.startswith("tocsin.to.")
            route = [*self._listeners[subject].items(), *self._listeners[inbox].items()]
            self._routes[subject] = route
        for hearer, listener in route if bus.up else ():
            if (bus.loss and chance() < bus.loss) or (bus.cuts and not bus.carries(sender, hearer)):
                continue
            arrive = partial(listener, subject, payload)
            if bus.cable and not bus.cable(sender, hearer, arrive):
                continue
            self._later(bus.delay + chance() * bus.jitter, arrive)
            if bus.repeats and chance() < bus.repeats:
                self._later(chance() * bus.echo, partial(self._replay, hearer, subject, payload))

    def _replay(self, hearer: str, subject: str, payload: bytes) -> None:
        """Deliver a packet again, to whichever run of the hearer is there by now."""
        for wanted in (subject, subjects.inbox(hearer.partition("@")[0])):
            if listener := self._listeners[wanted].get(hearer):
                listener(subject, payload)
                return
