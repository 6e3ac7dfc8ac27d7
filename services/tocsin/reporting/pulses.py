"""The 2-out-of-5 pulse length code.

A digit is five pulses, weighted 0, 1, 2, 4 and 7, of which exactly two are long. Their weights add
up to the digit, except that 4 and 7 mean zero. A train alternates pulses and spaces, in
milliseconds, and a longer space parts the digits.
"""

from collections.abc import Sequence
from itertools import combinations

WEIGHTS = (0, 1, 2, 4, 7)
DIGITS = 5  # The first digit is the class, and the rest are the number.
SHORT_MS, LONG_MS = 20, 60
SPACE_MS, INTERDIGITAL_MS = 20, 100
TOLERANCE = 0.25

_DIGIT_OF = {
    tuple(LONG_MS if weight in pair else SHORT_MS for weight in WEIGHTS): str(sum(pair) % 11)
    for pair in combinations(WEIGHTS, 2)
}
_PULSES_OF = {digit: pulses for pulses, digit in _DIGIT_OF.items()}
_SPACES = ((*[SPACE_MS] * (len(WEIGHTS) - 1), INTERDIGITAL_MS) * DIGITS)[:-1]


def _nominal(*lengths: int) -> dict[int, int]:
    """Map each acceptable length to the length that it stands for."""
    return {
        ms: length
        for length in lengths
        for ms in range(round(length * (1 - TOLERANCE)), round(length * (1 + TOLERANCE)) + 1)
    }


_AS_PULSE = _nominal(SHORT_MS, LONG_MS)
_AS_SPACE = _nominal(SPACE_MS, INTERDIGITAL_MS)


class MutilatedError(ValueError):
    """The train is not five well-formed digits."""


def encode(digits: str) -> list[int]:
    if len(digits) != DIGITS or not all(digit in _PULSES_OF for digit in digits):
        raise ValueError(f"{digits!r} is not {DIGITS} digits")
    train = [0] * (2 * len(_SPACES) + 1)
    train[::2] = [pulse for digit in digits for pulse in _PULSES_OF[digit]]
    train[1::2] = _SPACES
    return train


def decode(train: Sequence[int]) -> str:
    if tuple(map(_AS_SPACE.get, train[1::2])) != _SPACES or len(train) % 2 == 0:
        raise MutilatedError(f"it is not {DIGITS} digits of {len(WEIGHTS)} pulses each")
    pulses = [_AS_PULSE.get(ms, 0) for ms in train[::2]]
    digits = ""
    for start in range(0, len(pulses), len(WEIGHTS)):
        digit = _DIGIT_OF.get(tuple(pulses[start : start + len(WEIGHTS)]))
        if digit is None:
            raise MutilatedError(f"digit {len(digits) + 1} is not two long pulses and three short")
        digits += digit
    return digits
