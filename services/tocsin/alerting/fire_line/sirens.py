"""Decides when the sirens sound. They run on short leases, which are never resumed or resent."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field

from tocsin.alerting.fire_line.outputs import (
    AcuOutput,
    HttpOutput,
    Output,
    RelayCall,
    SimulatedOutput,
)
from tocsin.alerting.fire_line.supervision import SupervisedSiren
from tocsin.clients.incidents import report
from tocsin.runtime.core import Io
from tocsin.runtime.delivery.queue import DeliveryQueue
from tocsin.runtime.polling import View
from tocsin.wire import air, names
from tocsin.wire.alerting_pb2 import SirenHardware, SirenState
from tocsin.wire.alerts import LONGEST_LEASE_MS
from tocsin.wire.contacts_pb2 import AcuStatus
from tocsin.wire.incidents import SIREN
from tocsin.wire.incidents_pb2 import IncidentEvent
from tocsin.wire.sirens import WAYS_TO_SOUND

RENEW_SECONDS = 0.5
KEY_SECONDS = 1.5  # A key that is not reported down again within this time has come up.
LONGEST_KEY_SECONDS = 300  # A key that is down for longer than this is stuck.
ROUNDS = 3  # A code is sounded this many times.

Span = tuple[float, float]  # A span is the start and the end of one blast.


@dataclass
class _Key:
    """This is the state of the alarm key while it is down."""

    since: float
    until: float = 0
    latched: bool = False  # It has been held for long enough to start the preset.
    ignored: bool = False  # It is silenced or stuck, and does nothing until pressed afresh.
    then: list[Span] = field(default_factory=list)  # These spans follow its release.


@dataclass(eq=False)
class SirenRun:
    """This is what one order asks of some sirens. Its spans are dropped as they pass."""

    sirens: Collection[str]
    spans: list[Span]
    is_code: bool

    @property
    def how(self) -> str:
        return "code" if self.is_code else "timed"


class SirenControl:
    def __init__(self, io: Io, field: View[SirenHardware]) -> None:
        self._io, plan = io, io.plan.alerting
        self._preset = plan.fire_line.preset if plan.fire_line else 0
        self.queue = DeliveryQueue[RelayCall](io)
        acus = {
            site: View(io, names.acu(site), AcuStatus, lambda *_: self.flush(), air.PANEL_TOPIC)
            for site in {siren.site for siren in plan.sirens if siren.relay}
        }
        self.by_name: dict[str, SupervisedSiren] = {}
        for siren in plan.sirens:
            output: Output
            if siren.url:
                output = HttpOutput(io, siren, self.queue)
            elif siren.relay:
                output = AcuOutput(io, siren, acus[siren.site])
            else:
                output = SimulatedOutput(io, siren, field)
            self.by_name[siren.name] = SupervisedSiren(io, siren.name, output, self._in_use)
        self._sirens = self.by_name.values()
        self.states = {each.state.name: each.state for each in self._sirens}
        self.on_review: Callable[[], object] = lambda: None
        self.how = ""  # While the fire line sounds them, this is "key", "preset" or "code".
        self._runs: list[SirenRun] = []  # The newest is last.
        self._spans: list[Span] = []  # Their times are on this service's clock.
        self._key: _Key | None = None
        self._soundings = io.metrics.counter(
            "tocsin_siren_soundings_total", "Times sounded", "how", WAYS_TO_SOUND
        )
        io.metrics.gauges(
            "tocsin_siren_sounding",
            "1 while its feedback says so",
            "siren",
            lambda: {name: each.sounding for name, each in self.states.items()},
        )
        io.metrics.gauges(
            "tocsin_siren_unknown",
            "1 while nothing says whether it sounds",
            "siren",
            lambda: {name: bool(each.unknown) for name, each in self.states.items()},
        )

    def start(self, saved: Iterable[SirenState], was_sounding: str) -> None:
        by_name = {each.name: each for each in saved}
        for siren in self._sirens:
            siren.start(by_name.get(siren.state.name, SirenState()))
        if was_sounding:
            self.fail(f"{self._io.name} stopped while it should have sounded")

    def key(self, down: bool, by: str) -> None:
        """Sound the sirens while the key is down. After a long hold, the preset follows."""
        now = self._io.now
        if self._key and not (down and now < self._key.until):
            self._release(self._key)
        if down:
            if self._key is None:
                self._key = _Key(now)
                self._begin("key", by)
            self._key.until = now + KEY_SECONDS
            self._hold(self._key, by)
        self._drive()

    def code(self, groups: Sequence[int], by: str) -> None:
        """Sound a code. It takes the place of a preset, and waits for a key that is down."""
        self._begin("code", by)
        blast = self._io.timers.blast
        spans = code_spans(groups, blast)
        if key := self._live_key:
            self._spans, key.then = [], _later(spans, blast)
        else:
            self._spans = _later(spans, self._io.now)
        self._drive()

    def play(self, run: SirenRun, by: str) -> None:
        """Begin a run, whose spans count from now. It is independent of the fire line's keys."""
        self._io.log(f"{by} sounds {', '.join(sorted(run.sirens))}: {run.how}")
        self._soundings.inc(run.how)
        run.spans = _later(run.spans, self._io.now)
        self._runs.append(run)
        self._drive()

    def stop(self, run: SirenRun) -> None:
        run.spans = []
        self._drive()

    def silence(self, by: str) -> None:
        """Stop what the fire line's keys have started."""
        if self.how:
            self._io.log(f"the sirens are silenced by {by}")
            report(self._io, IncidentEvent(kind=SIREN, by=by, detail="silence"))
        self._spans = []
        if self._key:
            self._key.ignored, self._key.then = True, []
        self._drive()

    def fail(self, cause: str, only: Collection[str] = ()) -> None:
        for name, state in self.states.items():
            if name in only or not only:
                state.failed = cause

    def test(self, by_hand: bool) -> None:
        for siren in self._sirens:
            siren.test(by_hand)

    def flush(self) -> None:
        for siren in self._sirens:
            siren.review()
        self.on_review()

    def _in_use(self) -> bool:
        return bool(self.how or self._runs)

    @property
    def _live_key(self) -> _Key | None:
        return self._key if self._key and not self._key.ignored else None

    def _hold(self, key: _Key, by: str) -> None:
        io, held = self._io, self._io.now - key.since
        if key.ignored:
            return
        if self._preset and not key.latched and held >= io.timers.preset_hold:
            self._begin("preset", by)
            self._spans, key.latched, key.then = [], True, [(0, self._preset)]
        if held >= LONGEST_KEY_SECONDS:
            io.log(f"the alarm key of {by} is taken to be stuck, and so as released", "warning")
            self._release(key)
            self._key = _Key(key.since, key.until, ignored=True)

    def _release(self, key: _Key) -> None:
        self._spans += _later(key.then, min(self._io.now, key.until))
        self._key = None

    def _begin(self, how: str, by: str) -> None:
        self._io.log(f"{by} sounds the sirens: {how}")
        self._soundings.inc(how)
        report(self._io, IncidentEvent(kind=SIREN, by=by, detail=how))
        self.how = self.how if how == "key" and self._spans else how

    def _drive(self) -> None:
        io, now = self._io, self._io.now + 1e-6
        if self._key and self._key.until <= now:
            self._release(self._key)
        self._spans = [span for span in self._spans if span[1] > now]
        for run in self._runs:
            run.spans = [span for span in run.spans if span[1] > now]
        self._runs = [run for run in self._runs if run.spans]
        key = self._live_key
        held = [key.until, *(key.until + end for at, end in key.then if not at)] if key else []
        if not (self._spans or (key and key.then)):
            self.how = "key" if key else ""
        line = [SirenRun(self.states, self._spans, self.how == "code")] if self._spans else []
        runs = [*self._runs, *line]
        for name, siren in self.by_name.items():
            spans = _ruling([run for run in runs if name in run.sirens])
            left = max([io.now, *held, *(end for start, end in spans if start <= now)]) - io.now
            siren.lease(min(round(left * 1000), LONGEST_LEASE_MS))
        io.cancel("drive")
        if edges := [*held, *(at for run in runs for at in run.spans[0] if at > now)]:
            io.after("drive", min(min(edges) - io.now, RENEW_SECONDS), self._drive)


def code_spans(groups: Sequence[int], blast: float) -> list[Span]:
    spans: list[Span] = []
    at = 0.0
    for blasts in [*groups] * ROUNDS:
        spans += [(at + 2 * n * blast, at + (2 * n + 1) * blast) for n in range(blasts)]
        at += (2 * blasts + 1) * blast
    return spans


def _ruling(runs: Sequence[SirenRun]) -> list[Span]:
    """The last code has a siren to itself, since anything in its pauses would garble it."""
    codes = [run for run in runs if run.is_code]
    return [span for run in codes[-1:] or runs for span in run.spans]


def _later(spans: Iterable[Span], seconds: float) -> list[Span]:
    return [(start + seconds, end + seconds) for start, end in spans]
