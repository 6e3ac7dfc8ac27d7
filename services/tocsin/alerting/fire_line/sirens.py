"""When the sirens sound. They run on short leases, and nothing here is ever resumed or resent."""

from collections.abc import Iterable, Sequence
from functools import partial

from tocsin.alerting.fire_line.outputs import AcuRelay, HttpRelay, Output, RelayCall, Simulated
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import air, names
from tocsin.wire.alerting_pb2 import SirenHardware, SirenState
from tocsin.wire.alerts import LONGEST_LEASE_MS
from tocsin.wire.contacts_pb2 import AcuStatus
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

RENEW_SECONDS = 0.5
KEY_SECONDS = 1.5  # a key that is not said again to be down has come up
LONGEST_KEY_SECONDS = 300  # a key that is down for longer is stuck
RUN_DOWN_SECONDS = 60  # a rotor coasts
ROUNDS = 3  # of a code
PASSED = "passed"


class Sirens:
    def __init__(self, io: Io, field: View[SirenHardware]) -> None:
        self._io, plan = io, io.plan.alerting
        self._preset = plan.fire_line.preset if plan.fire_line else 0
        self.calls: list[RelayCall] = []  # for the edge
        acus = {
            site: View(io, names.acu(site), AcuStatus, lambda *_: self._listen(), air.PANEL_TOPIC)
            for site in {siren.site for siren in plan.sirens if siren.relay}
        }
        self._outputs: dict[str, Output] = {}
        for siren in plan.sirens:
            if siren.url:
                self._outputs[siren.name] = HttpRelay(io, siren, self.calls)
            elif siren.relay:
                self._outputs[siren.name] = AcuRelay(io, siren, acus[siren.site])
            else:
                self._outputs[siren.name] = Simulated(io, siren, field)
        self.states = {name: SirenState(name=name) for name in self._outputs}
        self.how = ""  # "key", "preset" or "code"
        self._spans: list[tuple[float, float]] = []  # from and until, by our clock
        self._key: tuple[float, float] | None = None
        self._key_spent = self._on = False
        self._confirmed: set[str] = set()  # since they were last turned on
        self._soundings = io.metrics.counter(
            "tocsin_siren_soundings_total", "Times sounded", "how", ("key", "preset", "code")
        )
        io.metrics.gauges(
            "tocsin_siren_sounding",
            "1 while its feedback says so",
            "siren",
            lambda: {name: each.sounding for name, each in self.states.items()},
        )

    def start(self, saved: Iterable[SirenState], was_sounding: str) -> None:
        for state in (each for each in saved if each.name in self.states):
            self.states[state.name].CopyFrom(state)
        if was_sounding:
            self.fail(f"{self._io.name} stopped while it should have sounded")
        self._io.after("siren-test", self._io.timers.silence, self._routine_test)

    def key(self, down: bool, by: str) -> None:
        now = self._io.now
        if not down or self._key is None or now >= self._key[1]:
            self._key, self._key_spent = None, False
        if down:
            since = self._key[0] if self._key else now
            if self._key is None:
                self._begin("key", by)
            self._key = since, now + KEY_SECONDS
            if self._preset and not self._key_spent and now - since >= self._io.timers.preset_hold:
                self._begin("preset", by)
                self._spans, self._key_spent = [(now, now + self._preset)], True
            self._key_spent |= now - since >= LONGEST_KEY_SECONDS
        self._drive()

    def code(self, groups: Sequence[int], by: str) -> None:
        self._begin("code", by)
        self._spans, at, blast = [], self._io.now, self._io.timers.blast
        for blasts in [*groups] * ROUNDS:
            self._spans += [(at + 2 * n * blast, at + (2 * n + 1) * blast) for n in range(blasts)]
            at += (2 * blasts + 1) * blast
        self._drive()

    def silence(self, by: str) -> None:
        if self.how:
            self._io.log(f"the sirens are silenced by {by}")
        self._spans, self._key_spent = [], True
        self._drive()

    def fail(self, cause: str) -> None:
        for state in self.states.values():
            state.failed = cause

    def test(self, by_hand: bool) -> None:
        """A test by hand that passes also puts out "failed to sound"."""

        def tested(state: SirenState, trouble: str) -> None:
            state.test, state.tested_ms = trouble or PASSED, int(self._io.wall * 1000)
            state.failed = "" if by_hand and not trouble else state.failed

        for name, output in self._outputs.items():
            output.test(partial(tested, self.states[name]))

    def flush(self) -> None:
        self._listen()
        for name, state in self.states.items():
            test = "" if state.test in ("", PASSED) else state.test
            stuck = state.sounding and not self._on and ("run-down", name) not in self._io.schedule
            for kind, text in (
                ("siren_failed", state.failed and f"failed to sound: {state.failed}"),
                ("siren_test", test and f"fails its silent test: {test}"),
                ("siren_stuck", stuck and "is sounding by itself"),
            ):
                if text:
                    self._io.alarm(kind, f"siren-{name}", SEVERITY_MAJOR, f"siren {name} {text}")
                else:
                    self._io.clear(kind, f"siren-{name}")

    def _begin(self, how: str, by: str) -> None:
        self._io.log(f"{by} sounds the sirens: {how}")
        self._soundings.inc(how)
        self.how = self.how if how == "key" and self._spans else how

    def _routine_test(self) -> None:
        io = self._io
        if not self.how:
            self.test(by_hand=False)
        doubtful = any(each.test != PASSED or each.sounding for each in self.states.values())
        wait = min(io.timers.siren_test, io.timers.silence) if doubtful else io.timers.siren_test
        io.after("siren-test", wait, self._routine_test)

    def _drive(self) -> None:
        io, now = self._io, self._io.now + 1e-6
        self._spans = [span for span in self._spans if span[1] > now]
        keyed = [self._key] if self._key and not self._key_spent and self._key[1] > now else []
        left = max((end - io.now for start, end in self._spans + keyed if start <= now), default=0)
        if left or self._on:
            for name, output in self._outputs.items():
                output.lease(min(round(left * 1000), LONGEST_LEASE_MS))
                self._await_feedback(name, bool(left))
        self._on, self.how = bool(left), self.how if self._spans or keyed else ""
        io.cancel("drive")
        if left or self._spans:
            io.after("drive", min(left, RENEW_SECONDS) or self._spans[0][0] - io.now, self._drive)

    def _await_feedback(self, name: str, on: bool) -> None:
        io, seconds, output = self._io, self._io.timers.siren_feedback, self._outputs[name]

        def silent() -> None:
            self.states[name].failed = output.trouble or "its feedback says that it is still"

        if on and not self._on:
            self._confirmed.discard(name)
        if on and ("feedback", name) not in io.schedule:
            io.after(("feedback", name), seconds, silent)
        elif not on and name in self._confirmed:
            io.cancel(("feedback", name))
        io.after(("run-down", name), RUN_DOWN_SECONDS, lambda: None)
        io.after(("ask", name), seconds, partial(self._ask, name))

    def _ask(self, name: str) -> None:
        """Until it says that it has stopped."""
        if self._outputs[name].sounding:
            self._io.after(("ask", name), self._io.timers.siren_feedback, partial(self._ask, name))
        self._outputs[name].test(lambda _: None)

    def _listen(self) -> None:
        for name, output in self._outputs.items():
            state = self.states[name]
            state.sounding = output.sounding
            if state.sounding and ("feedback", name) in self._io.schedule:
                self._io.cancel(("feedback", name))
                self._confirmed.add(name)
                state.failed = ""
