"""Alarm management: which channels are out of service, and the test calls that return them."""

from collections.abc import Callable, Mapping

from tocsin.radio.site_controller.facts import Facts
from tocsin.runtime.core import Io

# Keys a channel for a test call and announces it. Gives the call's id, or "" if the channel is
# busy, silent, the control channel, or wanted by a queued call.
KeyUp = Callable[[int], str]


class AlarmManager:
    def __init__(self, io: Io, key_up: KeyUp) -> None:
        self.failed: dict[int, tuple[str, ...]] = {}  # causes, by channel
        self.unfit: frozenset[int] = frozenset()  # those of them that failsoft should avoid too
        self.conditions: frozenset[str] = frozenset()  # standing, of the ACU's status lamps

    def start(self, state: Mapping[str, bytes]) -> None:
        """Take up the journal's keys that begin `alarms/`."""

    def review(self, facts: Facts) -> None:
        """Called after every batch of inputs, before calls are assigned."""
        self.failed = {n: tuple(alarms) for n, alarms in facts.alarms.items()}
        self.failed |= dict.fromkeys(facts.silent, ("poll",))
