"""A model of etcd: who leads, who can reach a leader, and what becomes of a request.

Its data is one `MemoryLog`, since etcd is linearizable. A real request blocks its thread. Here a
whole job runs at one instant, except that one job at a time may be paused between its requests.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import TypeVar

from tocsin.runtime.replication import gateway
from tocsin.runtime.replication.log import Claim, Head, Log, LogCommit, NoMajorityError, Overview
from tocsin.runtime.storage.store import Position
from tocsin.sim.machines.cables import STORE, Cables
from tocsin.sim.network import Action
from tocsin.sim.world import World

T = TypeVar("T")

ELECTION_SECONDS = (0.25, 0.7)
LOOK_SECONDS = 0.05
IN_FLIGHT_SECONDS = 0.2  # A request made so soon after a fault may have got through before it.
LATE_SECONDS = (0, 0, 0.01, 0.2, 2)
DETOUR_SECONDS = gateway.FIRST_TRY_SECONDS * (1 + gateway.GROWTH)
PAUSED_SHARE, PAUSE_SECONDS = 0.2, (0.001, 0.004, 0.02)


class KilledError(BaseException):
    """The process died in the middle of a job, so nothing in the job may catch this."""


class SimulatedEtcd:
    def __init__(self, world: World, log: Log, cables: Cables, machines: Iterable[str]) -> None:
        self.world, self.log, self._cables = world, log, cables
        self._members = tuple(machines)
        # Each member that is not voting has its reasons, such as "off" or "frozen".
        self.absent: dict[str, set[str]] = {name: {"off"} for name in self._members}
        self.leader = ""
        self.failures = dict.fromkeys(self._members, 0.0)  # This share of requests time out.
        self.served_at = dict.fromkeys(self._members, -IN_FLIGHT_SECONDS)
        self.pausing = False
        self._electing = False
        self._routes: dict[str, str] = {}  # Each machine that is served has the member it asks.
        self._late: list[tuple[str, Action]] = []

    def serves(self, machine: str) -> bool:
        return machine in self._routes

    def is_detour(self, machine: str) -> bool:
        """Whether its own member takes requests and never answers them."""
        return self._routes.get(machine) != machine and "off" not in self.absent[machine]

    def set_absent(self, member: str, reason: str, absent: bool) -> None:
        (self.absent[member].add if absent else self.absent[member].discard)(reason)
        self.review()

    def review(self) -> None:
        """Call this after any change to the cables."""
        if self.leader and not self._could_lead(self.leader):
            self.leader = ""
        if not (self.leader or self._electing) and any(map(self._could_lead, self._members)):
            self._electing = True
            self.world.later(self.world.random.uniform(*ELECTION_SECONDS), self._elect)
        self.served_at |= dict.fromkeys(self._routes, self.world.now)
        following = self._followers(self.leader) if self.leader else []
        self._routes = {
            machine: machine if machine in near else near[0]
            for machine in self._members
            if (near := [each for each in following if self._cables.joins(STORE, machine, each)])
        }
        late, self._late = self._late, []
        for machine, request in late:
            self.land_later(machine, request)

    def land_later(self, machine: str, request: Action) -> None:
        """A member may hold a request for as long as it is cut off, and pass it on afterwards."""

        def land() -> None:
            if self.serves(machine):
                request()
            else:
                self._late.append((machine, request))

        self.world.later(self.world.random.choice(LATE_SECONDS), land)

    def _followers(self, leader: str) -> list[str]:
        voters = (name for name in self._members if not self.absent[name])
        return [name for name in voters if self._cables.joins(STORE, leader, name)]

    def _could_lead(self, member: str) -> bool:
        return not self.absent[member] and 2 * len(self._followers(member)) > len(self._members)

    def _elect(self) -> None:
        self._electing = False
        if able := [name for name in self._members if self._could_lead(name)]:
            self.leader = self.world.random.choice(able)
            self.review()


class StoreClient:
    """The `Log` of one thread of one process."""

    def __init__(self, store: SimulatedEtcd, machine: str, patience: float) -> None:
        self._store, self._machine, self._patience = store, machine, patience
        self._world, self._random = store.world, store.world.random
        self.is_alive: Callable[[], bool] = lambda: True
        self.is_frozen: Callable[[], bool] = lambda: False
        self.on_request: Action = lambda: None  # This runs just before each is carried out.
        self._began = self._owed = 0.0  # The job has taken so much longer than the clock shows.
        self._requests, self._unserved = 0, False
        self._away_until = 0.0

    def run(self, job: Callable[[], Action], waits: bool = True) -> None:
        """Do a job, which returns what to do next.

        One that surely needs the store `waits` until that answers or patience ends. Any other runs
        at once, and does its waiting afterwards if a request went unanswered.
        """
        self._began = self._world.now
        self._when_ready(partial(self._do, job), waits)

    def spend(self, seconds: float) -> None:
        self._owed += seconds

    def overview(self) -> Overview:
        return self._ask(self._store.log.overview)

    def size(self) -> int:
        return self._ask(self._store.log.size)

    def head(self, name: str) -> Head:
        return self._ask(partial(self._store.log.head, name))

    def entries(self, after: Mapping[str, int]) -> dict[str, list[LogCommit]]:
        return self._ask(partial(self._store.log.entries, after))

    def append(self, name: str, expected: Head, entry: LogCommit) -> Head:
        return self._ask(partial(self._store.log.append, name, expected, entry))

    def claim(self, name: str, expected: Claim, machine: str, first: Position) -> Claim:
        return self._ask(partial(self._store.log.claim, name, expected, machine, first))

    def trim(self, through: Mapping[str, int]) -> None:
        self._ask(partial(self._store.log.trim, dict(through)))

    def drain(self, machine: str, drained: bool) -> None:
        self._ask(partial(self._store.log.drain, machine, drained))

    def _when_ready(self, then: Action, waits: bool) -> None:
        world = self._world
        if not self.is_alive():
            return
        waiting = waits and world.now - self._began < self._patience
        if self.is_frozen() or (waiting and not self._store.serves(self._machine)):
            world.later(LOOK_SECONDS, partial(self._when_ready, then, waits))
        else:
            then()

    def _do(self, job: Callable[[], Action]) -> None:
        self._owed, self._requests, self._unserved = 0.0, 0, False
        with suppress(KilledError):
            then = job()
            self._world.later(self._owed, partial(self._when_ready, then, self._unserved))

    def _ask(self, request: Callable[[], T]) -> T:
        store, machine, rng = self._store, self._machine, self._random

        def carry_out() -> T:
            self.on_request()
            return request()

        if self._requests:
            self._pause()
        self._requests += 1
        served, failures = store.serves(machine), store.failures[machine]
        if served and store.is_detour(machine) and self._world.now > self._away_until:
            self._away_until = self._world.now + gateway.AWAY_SECONDS
            self.spend(DETOUR_SECONDS)
        if served and not (failures and rng.random() < failures):
            return carry_out()
        self._unserved = not served
        self.spend(self._patience * served)
        fate = rng.choice(("landed", "late", "lost"))
        in_flight = self._began - store.served_at[machine] < IN_FLIGHT_SECONDS
        if fate == "landed" and (served or in_flight):
            carry_out()
        elif fate == "late":
            store.land_later(machine, carry_out)
        raise NoMajorityError("most of the town's machines cannot be reached")

    def _pause(self) -> None:
        """Let the rest of the world go on between two requests."""
        store = self._store
        if store.pausing or self._random.random() > PAUSED_SHARE:
            return
        store.pausing = True
        self._world.run(self._random.choice(PAUSE_SECONDS))
        while self.is_alive() and self.is_frozen():
            self._world.run(LOOK_SECONDS)
        store.pausing = False
        if not self.is_alive():
            raise KilledError
