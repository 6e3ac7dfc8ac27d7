"""Checks that one siren does as it is told, by its feedback and its silent test."""

from collections.abc import Callable

from tocsin.alerting.fire_line.outputs import Output
from tocsin.runtime.core import Io
from tocsin.wire.alerting_pb2 import SirenState
from tocsin.wire.alerts import PASSED, UNKNOWN
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

RUN_DOWN_SECONDS = 60  # A rotor may coast for this long after it is turned off.
_WILL_NOT_STOP = "it was told to be off, and says that it sounds"


class SupervisedSiren:
    """Each siren has its own timers, so that one in trouble holds up no other."""

    def __init__(self, io: Io, name: str, output: Output, in_use: Callable[[], bool]) -> None:
        self._io, self._name, self._output, self._in_use = io, name, output, in_use
        self.state = SirenState(name=name)
        self._on = False
        self._confirmed = False  # Feedback has confirmed it since it was last turned on.
        self._suspect = False  # It said that it sounded while it was meant to be off.

    def start(self, saved: SirenState) -> None:
        """A failure outlasts a restart, but a pass must be earned again."""
        self.state.failed = saved.failed
        if saved.test != PASSED:
            self.state.test, self.state.tested_ms = saved.test, saved.tested_ms
        self._test_in(self._io.timers.silence)

    def lease(self, ms: int) -> None:
        io, name, on = self._io, self._name, bool(ms)
        if not (on or self._on):
            return
        self._output.lease(ms)
        if on and not self._on:
            self._confirmed = False
            self._suspect = self._output.sounding or self.state.test == _WILL_NOT_STOP
        if on and ("feedback", name) not in io.schedule:
            io.after(("feedback", name), io.timers.siren_feedback, self._stayed_silent)
        elif not on and self._confirmed:
            io.cancel(("feedback", name))
        io.after(("run-down", name), RUN_DOWN_SECONDS, lambda: None)
        io.after(("ask", name), io.timers.siren_feedback, self._ask)
        self._on = on

    def test(self, by_hand: bool) -> None:
        """A test by hand that finds nothing wrong also clears "failed to sound"."""
        self.state.testing |= by_hand
        self._output.test(self._tested)

    def review(self) -> None:
        io, name, state, output = self._io, self._name, self.state, self._output
        output.listen()
        state.sounding, state.unknown = output.sounding, output.unknown
        if output.obeying and ("feedback", name) in io.schedule:
            io.cancel(("feedback", name))
            self._confirmed, state.failed = True, ""
        if state.test == PASSED and (output.trouble or self._stuck):
            state.test = UNKNOWN
            self._test_in(io.timers.silence)
        test = "" if state.test in (PASSED, UNKNOWN) else state.test
        for kind, text in (
            ("siren_failed", state.failed and f"failed to sound: {state.failed}"),
            ("siren_test", test and f"fails its silent test: {test}"),
            ("siren_stuck", self._stuck and "is sounding by itself"),
        ):
            whole = f"siren {name} {text}" if text else ""
            io.set_alarm(kind, f"siren-{name}", SEVERITY_MAJOR, whole, reword=True)

    def has_started(self, since: float) -> bool:
        """Say whether its wiring has shown, since that time, that it obeys an order to sound."""
        return self._output.obeying and self._output.is_newer_than(since)

    @property
    def doubt(self) -> str:
        """This says why a siren that has started may not be turning, if there is any reason."""
        lies = "it said that it sounded before it was told to" if self._suspect else ""
        return self._output.unknown or lies

    @property
    def why_silent(self) -> str:
        return self._output.trouble or self._output.unknown or "its feedback says that it is still"

    @property
    def _stuck(self) -> bool:
        return self._output.sounding and ("run-down", self._name) not in self._io.schedule

    def _stayed_silent(self) -> None:
        self.state.failed = self.why_silent

    def _ask(self) -> None:
        """Keep asking for feedback until the siren says that it has stopped."""
        if self._output.sounding:
            self._io.after(("ask", self._name), self._io.timers.siren_feedback, self._ask)
        self._output.ask()

    def _test_in(self, seconds: float) -> None:
        wait = min(seconds, self._io.timers.siren_test)
        self._io.after(("test", self._name), wait, self._routine_test)

    def _routine_test(self) -> None:
        if self._in_use():
            self._test_in(self._io.timers.silence)
        else:
            self.test(by_hand=False)

    def _tested(self, trouble: str) -> None:
        state, timers = self.state, self._io.timers
        if self._stuck or (self._output.sounding and state.test == _WILL_NOT_STOP):
            trouble = _WILL_NOT_STOP
        faulty = trouble not in ("", UNKNOWN)
        if state.testing and not faulty:
            state.failed = ""
        state.test, state.testing = trouble or PASSED, False
        state.tested_ms = 0 if trouble == UNKNOWN else int(self._io.wall * 1000)
        self._test_in(timers.silence if faulty or self._output.sounding else timers.siren_test)
