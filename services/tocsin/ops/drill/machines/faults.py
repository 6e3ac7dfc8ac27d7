"""The faults that strike whole machines, and the ways of choosing them."""

import random
from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from tocsin.ops.errors import UsageError
from tocsin.ops.instances import no_such_instance
from tocsin.wire import names


class Blow(StrEnum):
    KILL = "kill"  # It loses power, and returns with its disk.
    WIPE = "wipe"  # It returns with an empty disk.
    ROLL_BACK = "roll-back"  # It returns with an older copy of its disk.
    FREEZE = "freeze"  # It is stopped dead, and thawed once it has been replaced.
    CUT = "cut"  # It runs on, with no network.
    LEADER = "leader"  # It is made etcd's leader, and then wiped.
    SECOND_LOSS = "second-loss"  # It is wiped, and so is another as soon as it is in step again.
    BLACKOUT = "blackout"  # Every machine loses power at once.
    NO_MAJORITY = "no-majority"  # Most of the other machines lose power.


class MachineFault(NamedTuple):
    how: Blow
    name: str = ""  # This is a machine, or an instance for whichever machine then runs it.

    def __str__(self) -> str:
        return f"{self.how}:{self.name}" if self.name else self.how


def choose_faults(
    named: Collection[str], count: int, seed: int, known: Collection[str], can_cut: bool
) -> list[MachineFault]:
    """`known` has the machines and the instances that move. By default each blow falls once."""
    faults = [_parse(text, known) for text in named]
    blows, rng = [how for how in Blow if can_cut or how is not Blow.CUT], random.Random(seed)
    faults += (_aimed(rng.choice(blows), rng.choice(sorted(known))) for _ in range(count))
    if faults:
        return faults
    calls = next((name for name in known if name.startswith(names.line_group(""))), "")
    aims = {
        Blow.KILL: next((name for name in known if name.startswith(names.SITE_CONTROLLER)), ""),
        Blow.ROLL_BACK: names.SYSTEM_MANAGER,
        Blow.FREEZE: names.FIRE_LINE,
        Blow.CUT: names.ALERTING,
    }
    usual = calls or names.SYSTEM_MANAGER
    return [_aimed(how, aims[how] if aims.get(how) in known else usual) for how in blows]


def _aimed(how: Blow, name: str) -> MachineFault:
    return MachineFault(how, "" if how is Blow.BLACKOUT else name)


def _parse(text: str, known: Collection[str]) -> MachineFault:
    how, _, name = text.partition(":")
    if how not in list(Blow) or bool(name) == (how == Blow.BLACKOUT):
        hows = ", ".join(each for each in Blow if each is not Blow.BLACKOUT)
        raise UsageError(
            f"with --machines a fault is blackout, or HOW:NAME, where HOW is {hows}; "
            f"not {text[:80]!r}"
        )
    if name and name not in known:
        raise no_such_instance(name, known)
    return MachineFault(Blow(how), name)
