"""A site's telephone interconnect: its lines, rotary hunts and toll table."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product

DIGITS = "0123456789"
NUMBER = re.compile(r"[0-9*#]{1,32}")
BUSY_REASONS = ("call_limit", "lines_busy", "callee_busy", "on_a_call")  # others are denials
TESTED_DIGITS = 4
FIRST_ROTARY = 8  # lines that rotary 1 hunts, unless the plan lists them


@dataclass(frozen=True, slots=True)
class PhoneLine:
    number: str
    unit: int | None = None  # every call to it is for this unit,
    group: int | None = None  # or this group
    active: bool = True


@dataclass(frozen=True, slots=True)
class InterconnectSettings:
    lines: tuple[PhoneLine, ...]  # numbered from 1
    channels: frozenset[int] | None = None  # equipped for it; None: all
    max_calls: int = 20
    id_digits: int = 5
    rotary: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    toll: Mapping[int, tuple[str, ...]] = field(default_factory=dict)  # patterns, by level

    def hunt(self, dedicated: int | None, rotary: int | None) -> list[int]:
        """A unit's lines, in the order in which they are tried."""
        first, rotary = (1 if each is None else each for each in (dedicated, rotary))
        rest = self.rotary.get(rotary, range(1, FIRST_ROTARY + 1) if rotary == 1 else ())
        active = {n for n, line in enumerate(self.lines, 1) if line.active}
        return [n for n in dict.fromkeys((first, *rest)) if n in active]

    def allows(self, level: int | None, number: str) -> bool:
        """A short number must be allowed whatever digits are overdialled after it."""
        patterns, start = self.toll.get(level or 0, ()), number[:TESTED_DIGITS]
        endings = product(DIGITS, repeat=TESTED_DIGITS - len(start))
        return all(_first_match(patterns, start + "".join(rest)) for rest in endings)


def _first_match(patterns: tuple[str, ...], digits: str) -> bool:
    for pattern in patterns:
        pairs = zip(pattern.removeprefix("!"), digits, strict=False)
        if all(sign in (" ", digit) or (sign in "Xx" and digit in DIGITS) for sign, digit in pairs):
            return not pattern.startswith("!")
    return False
