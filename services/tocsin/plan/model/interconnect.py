"""A site's telephone interconnect: its lines, rotary hunts and toll table."""

import re
from collections.abc import Mapping
from itertools import product

from tocsin.plan import limits
from tocsin.plan.keys.declaration import key, section
from tocsin.plan.keys.text import PHONE_NUMBER
from tocsin.plan.keys.values import FLAG, list_of, mapping, matching, table, whole
from tocsin.plan.model.site_units import CHANNELS_OR_ALL
from tocsin.plan.model.subscribers import GROUP_ID, UNIT_ID

DIGITS = "0123456789"
NUMBER = re.compile(r"[0-9*#]{1,32}")
BUSY_REASONS = ("call_limit", "lines_busy", "callee_busy", "on_a_call")  # Any other is a denial.
TESTED_DIGITS = 4
FIRST_ROTARY = 8  # Rotary 1 hunts this many lines, unless the plan lists them.


_TOLL_PATTERN = matching(
    r"!?[0-9*#Xx ]{1,4}", "up to four of 0 to 9, *, #, X or space, after any !"
)


@section
class PhoneLine:
    number: str = key(PHONE_NUMBER)
    """A call out on the line is from this number. A call to it, from the trunk or a trusted PBX,
    comes in on the line."""
    unit: int | None = key(UNIT_ID, default=None)
    """Every call in on the line is for this unit."""
    group: int | None = key(GROUP_ID, default=None)
    """Every call in on the line is for this group. A line cannot also have a `unit`."""
    active: bool = key(FLAG, default=True)
    """The line is in use."""


@section
class InterconnectSettings:
    lines: tuple[PhoneLine, ...] = key(
        list_of(table(PhoneLine), 1, limits.MAX_PHONE_LINES), personality=True
    )
    """Each is a telephone line. They are numbered from 1."""
    channels: frozenset[int] | None = key(CHANNELS_OR_ALL, default=None)
    """These channels are equipped for telephone calls."""
    max_calls: int = key(whole(0, limits.MAX_PHONE_LINES), default=20)
    """At most this many calls, in or out, are up at once."""
    id_digits: int = key(whole(2, len(str(limits.MAX_UNIT_ID))), default=5)
    """A telephone overdials this many keys to give a radio's id."""
    rotary: Mapping[int, tuple[int, ...]] = key(
        mapping("rotary number", list_of(whole(), most=limits.MAX_PHONE_LINES)),
        factory=dict,
        left_out=f"rotary 1 hunts lines 1 to {FIRST_ROTARY}",
    )
    """Each rotary number, from 1 to 15, hunts these lines."""
    toll: Mapping[int, tuple[str, ...]] = key(
        mapping("toll level", list_of(_TOLL_PATTERN, most=limits.MAX_TOLL_PATTERNS)),
        factory=dict,
        left_out="none, which bars every number",
    )
    """Each toll level, from 1 to 15, has these patterns for a number's first four digits. `X` is
    any digit, and a space or the pattern's end is anything. The first that matches allows the
    number, or with `!` bars it. A number that none matches is barred."""

    def hunt(self, dedicated: int | None, rotary: int | None) -> list[int]:
        """Returns a unit's lines, in the order in which they are tried."""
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
