"""Decides when the sirens sound. They run on short leases, which are never resumed or resent."""

from collections.abc import Iterable, Sequence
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


class SirenControl:
    def __init__(self, io: Io, field: View[SirenHardware]) -> None:
        self._io, plan = io, io.plan.alerting
        self._preset = plan.fire_line.preset if plan.fire_line else 0
        self.queue = DeliveryQueue[RelayCall](io)
        acus = {
            site: View(io, names.acu(site), AcuStatus, lambda *_: self.flush(), air.PANEL_TOPIC)
            for site in {siren.site for siren in plan.sirens if siren.relay}
        }
        self._sirens: list[SupervisedSiren] = []
        for siren in plan.sirens:
            output: Output
            if siren.url:
                output = HttpOutput(io, siren, self.queue)
            elif siren.relay:
                output = AcuOutput(io, siren, acus[siren.site])
            else:
                output = SimulatedOutput(io, siren, field)
            self._sirens.append(SupervisedSiren(io, siren.name, output, lambda: bool(self.how)))
        self.states = {each.state.name: each.state for each in self._sirens}
        self.how = ""  # While they sound, this is "key", "preset" or "code".
        self._spans: list[Span] = []  # Their times are on this service's clock.
        self._key: _Key | None = None
        self._soundings = io.metrics.counter(
            "tocsin_siren_soundings_total", "Times sounded", "how", ("key", "preset", "code")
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
        spans: list[Span] = []
        at, blast = 0.0, self._io.timers.blast
        for blasts in [*groups] * ROUNDS:
            spans += [(at + 2 * n * blast, at + (2 * n + 1) * blast) for n in range(blasts)]
            at += (2 * blasts + 1) * blast
        if key := self._live_key:
            self._spans, key.then = [], _later(spans, blast)
        else:
            self._spans = _later(spans, self._io.now)
        self._drive()

    def silence(self, by: str) -> None:
        if self.how:
            self._io.log(f"the sirens are silenced by {by}")
            report(self._io, IncidentEvent(kind=SIREN, by=by, detail="silence"))
        self._spans = []
        if self._key:
            self._key.ignored, self._key.then = True, []
        self._drive()

    def fail(self, cause: str) -> None:
        for state in self.states.values():
            state.failed = cause

    def test(self, by_hand: bool) -> None:
        for siren in self._sirens:
            siren.test(by_hand)

    def flush(self) -> None:
        for siren in self._sirens:
            siren.review()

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
        ends = [end for start, end in self._spans if start <= now]
        if key := self._live_key:
            ends += [key.until, *(key.until + end for start, end in key.then if not start)]
        left = max(ends, default=io.now) - io.now
        for siren in self._sirens:
            siren.lease(min(round(left * 1000), LONGEST_LEASE_MS))
        if not (self._spans or (key and key.then)):
            self.how = "key" if key else ""
        io.cancel("drive")
        if left or self._spans:
            io.after("drive", min(left, RENEW_SECONDS) or self._spans[0][0] - io.now, self._drive)


def _later(spans: Iterable[Span], seconds: float) -> list[Span]:
    return [(start + seconds, end + seconds) for start, end in spans]
