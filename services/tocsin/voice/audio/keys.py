"""Counts each press of a telephone's keys once, whether it comes as events, tones or an INFO."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

OnKey = Callable[[str], object]
Form = Literal["event", "tones", "info"]

KEYS = "0123456789*#ABCD"  # They are in the order of their RFC 4733 codes.
HOLD_SECONDS = 0.25  # A key that is down is reported this often.
LAPSE_SECONDS = 1.5  # A key whose packets have stopped for this long has come up.
SAME_PRESS_SECONDS = 0.6  # Two forms of one press may lag, as an INFO is repeated after 0.5 s.
LEAK_SECONDS = 0.1  # A gateway that turns tones into events lets scraps of them through.
KEPT_PRESSES = 16


@dataclass(eq=False)
class Press:
    key: str
    heard_at: dict[Form, float] = field(default_factory=dict)
    down_until: dict[Form, float] = field(default_factory=dict)


class Keys:
    """Calls `on_digit` once a press, and `on_hold` with the key while it is down, then with ""."""

    def __init__(self, on_digit: OnKey, on_hold: OnKey) -> None:
        self._on_digit, self._on_hold = on_digit, on_hold
        self._presses: deque[Press] = deque(maxlen=KEPT_PRESSES)
        self._held: Press | None = None
        self._held_at = 0.0

    @property
    def due(self) -> float | None:
        """Returns when `report` should next be called, while a key is down."""
        if self._held is None:
            return None
        return min(self._held_at + HOLD_SECONDS, max(self._held.down_until.values()))

    def press(self, now: float, form: Form, key: str) -> Press:
        """Begin a press in this form. It counts unless another form has just reported it."""
        press = self._told_already(now, form, key)
        if press is None:
            self._presses.append(press := Press(key))
            self._on_digit(key)
        press.heard_at[form] = now
        return press

    def down(self, now: float, form: Form, press: Press, seconds: float = LAPSE_SECONDS) -> None:
        """Keep the key down for this long, unless this form says otherwise. With 0 it is up."""
        press.heard_at[form], press.down_until[form] = now, now + seconds
        self.report(now)

    def info(self, now: float, key: str, seconds: float) -> None:
        """An INFO reports a whole press, so the key is held for as long as it says."""
        press = self.press(now, "info", key)
        if len(press.heard_at) == 1:
            self.down(now, "info", press, seconds)

    def report(self, now: float) -> None:
        last = self._presses[-1] if self._presses else None
        held = last if last and max(last.down_until.values(), default=now) > now else None
        if self._held and held is not self._held:
            self._held = None
            self._on_hold("")
        if held and (self._held is None or now >= self._held_at + HOLD_SECONDS):
            self._held, self._held_at = held, now
            self._on_hold(held.key)

    def _told_already(self, now: float, form: Form, key: str) -> Press | None:
        alike = [press for press in self._presses if press.key == key]
        for press in alike:
            lag = now - max(press.heard_at.values())
            if form not in press.heard_at and lag <= SAME_PRESS_SECONDS:
                return press
        if form == "tones" and alike and "event" in alike[-1].heard_at:
            return alike[-1] if now - alike[-1].heard_at["event"] <= LEAK_SECONDS else None
        return None
