"""The pause at the start of a run, in which it asks the town about the runs before it.

It asks whether another run is still alive, and how far the earlier ones' journals had come. Until
it may go on, the node sends nothing else, handles no message and fires no timer. After an ordinary
restart the first answer ends the pause: the last run used our own folder, so it is dead.
"""

import math

from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import RunReport

ASK_SECONDS = 0.05
BRIEF_SECONDS = 0.02  # Once one answer is in, the others get this long.
NO_ANSWER_SECONDS = 0.15
NO_BUS_SECONDS = 0.5  # Telephones and notices need no bus, so they do not wait long for one.


class StartPause:
    def __init__(self, io: Io, keepers: list[str]) -> None:
        self._io, self._keepers = io, keepers
        consoles = [name for name in io.plan.consoles if name in io.roster and name != io.name]
        self.unanswered = [*keepers, *consoles]
        self._hear_everyone = {names.SYSTEM_MANAGER, *consoles}
        self.admitted = False  # Nothing but its questions may leave until this is true.
        self.holding = True
        self._asking = self._other_heard = False
        self._ask_at = math.inf
        # The log lets only one run write, so a run that has one need not look for a twin.
        self._has_log = io.has_log(io.name)
        self._twin_until = 0.0 if self._has_log else NO_BUS_SECONDS
        self._journal_until = io.timers.silence if keepers else 0.0

    def bus_up(self) -> None:
        io = self._io
        if not (self.admitted or self._asking):
            self._asking = True
            looks = self.unanswered and not self._has_log
            self._twin_until = io.now + (NO_ANSWER_SECONDS if looks else 0)
            if self._journal_until > io.now:
                self._journal_until += io.now
        self._ask_at = io.now

    def pause(self, seconds: float) -> None:
        """Hold everything back again, while a run that may have replaced this one is asked."""
        self.holding, self._twin_until = True, self._io.now + seconds

    def on_report(self, witness: str, report: RunReport) -> None:
        io = self._io
        if witness not in self.unanswered:
            return
        self.unanswered.remove(witness)
        if self.admitted:
            return
        if not self.unanswered:
            wait = 0.0
        elif report.first_hand:
            wait = BRIEF_SECONDS
        else:
            wait = io.timers.retry if witness in self._keepers else math.inf
        self._journal_until = min(self._journal_until, io.now + wait)
        heard = report.heard if report.HasField("heard") else None
        if self._has_log:
            return
        if heard and heard.origin != io.origin:
            self._other_heard = True
            silent_at = io.now + io.timers.silence - heard.ago_ms / 1000
            self._twin_until = max(self._twin_until, silent_at)
        elif heard and not io.origin:  # That run may be ours and dead, or another and slow.
            self._other_heard = True
            self._twin_until = max(self._twin_until, io.now + NO_ANSWER_SECONDS)
        elif not self._other_heard and (heard or witness in self._hear_everyone):
            self._twin_until = min(self._twin_until, io.now + (0 if heard else BRIEF_SECONDS))

    def deadline(self) -> float:
        return min(self._until, self._ask_at) if self.holding else math.inf

    def step(self) -> bool:
        """Decide whether to hold on, and say whether the questions should be sent now."""
        now = self._io.now
        if due := now >= self._ask_at:
            # If this process was kept waiting, the answers may be waiting too.
            if not self._has_log and now - self._ask_at > BRIEF_SECONDS:
                self._twin_until = max(self._twin_until, now + BRIEF_SECONDS)
            self._ask_at = now + ASK_SECONDS
        self.holding = now < self._until
        if self._asking and not self.holding:
            self.admitted, self._asking = True, False
        if not self.holding:
            self._ask_at = math.inf
        return due

    @property
    def _until(self) -> float:
        waits = self._io.waits_for_witnesses and not self.admitted
        return max(self._twin_until, self._journal_until if waits else 0)
