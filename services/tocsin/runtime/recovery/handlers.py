"""Running a core's handlers and timers, and ending the run when one of them raises."""

from collections.abc import Callable

from tocsin.runtime.core import Io, MalformedError
from tocsin.runtime.envelopes import SET_ASIDE, Envelopes
from tocsin.runtime.recovery.failures import (
    AfterFailure,
    Cause,
    FailurePolicy,
    message_cause,
    name_of,
    timer_cause,
)
from tocsin.wire.runtime_pb2 import FailureLog


class Handlers:
    def __init__(
        self,
        io: Io,
        envelopes: Envelopes,
        on_error: Callable[[Exception], object],
        failures: FailureLog | None,
        stop: Callable[[str], None],
    ) -> None:
        self._io, self._envelopes, self._on_error, self._stop = io, envelopes, on_error, stop
        self.failures = FailurePolicy(io, failures)
        self.successor: FailureLog | None = None
        self.stopped = False  # Once this is true, nothing more touches the core.
        self._started = self._restart_owed = False

    def start(self) -> None:
        self.failures.start()
        self._started = True

    def run(self, action: Callable[..., object], *args: object) -> None:
        """Run something that may change the core."""
        try:
            if not self.stopped:
                action(*args)
        except Exception as error:
            self._failed(Cause(name_of(action)), error)

    def guard(self, action: Callable[..., object], *args: object) -> None:
        """Run a part of an edge. One that raises must not take the whole service down with it."""
        try:
            action(*args)
        except Exception as error:
            self._on_error(error)
            self.failures.in_edge(name_of(action), error)

    def receive(self, subject: str, payload: bytes) -> None:
        sender, messages = self._envelopes.open(subject, payload)
        if not messages:
            return
        handler = self._io.handlers.get(type(messages[0]))
        source, handler = self._io.watched.get(subject, (sender, handler))
        if handler is None or source != sender:
            return
        for number, message in enumerate(messages):
            if self.failures.aside and self.failures.avoids(message):
                self._envelopes.dropped.inc(SET_ASIDE)
                continue
            try:
                if not self.stopped:
                    handler(sender, message)
            except Exception as error:
                # The handler may have written on the message.
                as_sent = self._envelopes.read_again(payload, number, type(message))
                self._failed(message_cause(as_sent), error)

    def fire_timers(self) -> None:
        io, aside = self._io, self.failures.aside
        for key, callback in io.schedule.pop_due_with_keys(io.now):
            if aside and timer_cause(key, callback, key in io.periodic).key in aside:
                io.after(key, io.timers.silence, callback)
                continue
            try:
                if not self.stopped:
                    callback()
            except Exception as error:
                self._failed(timer_cause(key, callback, key in io.periodic), error)

    def committed(self) -> None:
        if self._restart_owed and not self._io.writes:
            self._restart()

    def _failed(self, cause: Cause, error: Exception) -> None:
        self._on_error(error)
        if isinstance(error, MalformedError):
            self.failures.count()
        elif not self._started:  # Another run would only do the same.
            self._stop(f"it cannot start: {error!r}")
        elif (outcome := self.failures.in_core(cause, error)) is AfterFailure.RESTART:
            self._restart()
        elif outcome is AfterFailure.RESTART_WHEN_STORED:
            self._restart_owed = True

    def _restart(self) -> None:
        if not self.stopped:
            self.successor = self.failures.log
            self._stop("a handler failed, so another run will start from the journal")
