"""The faults of a drill, and the ways of choosing them."""

import random
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum

from tocsin.ops.errors import UsageError
from tocsin.ops.instances import no_such_instance

Members = Mapping[str, str]  # Each instance's or bus's name gives its kind.


class How(StrEnum):
    KILL = "kill"  # It gets SIGKILL, and is kept down for the outage.
    FREEZE = "freeze"  # It is stopped dead for the outage, and then thawed.
    CUT = "cut"  # It is off the buses' networks for the outage.
    HANG = "hang"  # It is frozen, and left for the deployment to notice and restart.
    RESTART = "restart"  # It is stopped cleanly, and started again.

    @property
    def lasts(self) -> bool:
        """Whether the fault stands until the drill mends it."""
        return self in (How.KILL, How.FREEZE, How.CUT)


@dataclass(frozen=True)
class Fault:
    how: How
    name: str

    def __str__(self) -> str:
        return f"{self.how}:{self.name}"


@dataclass(frozen=True)
class Choice:
    """What was asked for. With nothing, one instance of every kind is killed."""

    named: Collection[str] = ()
    every_kind: bool = False
    random: int = 0
    rolling: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        for text in self.named:
            _parse(text)

    def faults(self, members: Members, possible: Collection[How]) -> list[Fault]:
        rng, names = random.Random(self.seed), sorted(members)
        faults = [_checked(_parse(text), members, possible) for text in self.named]
        if self.every_kind or not (self.named or self.random or self.rolling):
            faults += (Fault(How.KILL, rng.choice(each)) for each in _by_kind(names, members))
        hows = [how for how in How if how.lasts and how in possible]
        faults += (Fault(rng.choice(hows), rng.choice(names)) for _ in range(self.random))
        if self.rolling:
            faults += (Fault(How.RESTART, name) for name in names)
        return faults


def _parse(text: str) -> Fault:
    how, _, name = text.partition(":")
    if how not in list(How) or not name:
        raise UsageError(f"a fault is HOW:NAME, where HOW is {', '.join(How)}; not {text[:80]!r}")
    return Fault(How(how), name)


def _checked(fault: Fault, members: Members, possible: Collection[How]) -> Fault:
    if fault.name not in members:
        raise no_such_instance(fault.name, members)
    if fault.how not in possible:
        hows = ", ".join(how for how in How if how in possible)
        raise UsageError(f"{fault} cannot be done to this town, which takes {hows}")
    return fault


def _by_kind(names: Iterable[str], members: Members) -> Iterable[list[str]]:
    by_kind: dict[str, list[str]] = {}
    for name in names:
        by_kind.setdefault(members[name], []).append(name)
    return by_kind.values()
