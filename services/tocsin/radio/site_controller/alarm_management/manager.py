"""Decides which channels are out of service, and why."""

from collections.abc import Mapping

from tocsin.radio.site_controller.alarm_management import tolerance
from tocsin.radio.site_controller.alarm_management.channel_trials import KeyUp
from tocsin.radio.site_controller.alarm_management.display import GETC_ALARMS, AlarmDisplay
from tocsin.radio.site_controller.alarm_management.instrument_links import PmuLink, TuLink
from tocsin.radio.site_controller.alarm_management.recovery import Recovery
from tocsin.radio.site_controller.alarm_management.tolerance import INTOLERABLE, POLL
from tocsin.radio.site_controller.snapshot import SiteSnapshot
from tocsin.runtime.core import Io
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR
from tocsin.wire.testing_pb2 import Failures

UNTESTED = ("untested",)  # The channel's faults are gone, and it awaits a good test call.
_KEY = "alarms/failures"


class AlarmManager:
    def __init__(self, io: Io, key_up: KeyUp) -> None:
        self.failed: dict[int, tuple[str, ...]] = {}  # Each failed channel has its causes.
        self.unfit: frozenset[int] = frozenset()  # Failsoft should avoid these failed channels too.
        self.conditions: frozenset[str] = frozenset()  # These are the ACU's status lamps to light.
        self._io = io
        self._tu, self._pmu = TuLink(io, self._wake), PmuLink(io, self._wake)
        self._recovery = Recovery(io, key_up, self._tu, self._pmu, self._wake)
        self._display = AlarmDisplay(io, self._tu, self._pmu)
        # This also keeps failed channels that are disabled.
        self._out: dict[int, tuple[str, ...]] = {}
        self._getcs: dict[int, set[str]] = {}  # These are each GETC's last known alarms.
        self._tolerated: frozenset[str] = frozenset()
        self._saved = Failures()
        self._seen: tuple[object, ...] = ()
        self._due = self._poll_due = False
        self._declare_metrics()

    @property
    def suspect(self) -> set[int]:
        """Returns the channels that failed as control channel, even if the fault is tolerated."""
        return {n for n, found in self._tu.findings.items() if found.cause == "control_channel"}

    def start(self, state: Mapping[str, bytes]) -> None:
        io = self._io
        channels = io.plan.site(io.place).numbers
        self._saved, saved = (Failures.FromString(state.get(_KEY, b"")) for _ in range(2))
        self._out = {n: tuple(each.causes) for n, each in saved.failed.items() if n in channels}
        self._tu.findings = {n: found for n, found in saved.tu.items() if n in channels}
        self._pmu.findings = {n: found for n, found in saved.power.items() if n in channels}
        self._tolerated = frozenset(saved.tolerated)
        self.failed = dict(self._out)
        io.every("alarms/poll", io.timers.unit_poll, self._begin_poll_cycle)

    def review(self, snapshot: SiteSnapshot) -> None:
        """The core calls this after each batch of inputs, before it assigns calls."""
        self._recovery.tester.confirm(snapshot.calls)
        seen = (snapshot.site, snapshot.timers, snapshot.standby, snapshot.control, snapshot.silent)
        if self._due or (*seen, snapshot.alarms) != self._seen:
            self._due, self._seen = False, (*seen, dict(snapshot.alarms))
            self._evaluate(snapshot)
        conditions = self._display.lamps
        if alarms := self._io.alarms.values():
            conditions |= {"major" if a.severity == SEVERITY_MAJOR else "minor" for a in alarms}
        self.conditions = conditions | {"failsoft"} if snapshot.failsoft else conditions

    def _wake(self) -> None:
        self._due = True

    def _begin_poll_cycle(self) -> None:
        self._due = self._poll_due = True

    def _evaluate(self, snapshot: SiteSnapshot) -> None:
        site, tu, pmu = snapshot.site, self._tu, self._pmu
        for link in (tu, pmu):
            link.configure(site)
            if self._poll_due:
                link.count_poll(snapshot.standby)
        self._poll_due = False
        failing = INTOLERABLE | site.failing_alarms
        if snapshot.standby:
            self._recovery.stand_by()
        else:
            self._getcs = self._getc_alarms(snapshot)
            self._evaluate_channels(snapshot, failing)
        trial = self._recovery.tester.trial
        tu.poll(snapshot, trial.order if trial and not trial.pseudo else None)
        pmu.poll(trial.order if trial else None)
        self.failed = {n: causes for n, causes in self._out.items() if n not in site.disabled}
        held = {n: causes for n, causes in self.failed.items() if causes != UNTESTED}
        # Failsoft places no test calls, and sees for itself what the GETCs report.
        self.unfit = frozenset(n for n, causes in held.items() if not failing.issuperset(causes))
        channels = site.channels - len(site.disabled)
        reached = tolerance.is_reached(len(held), channels, site.fault_tolerance)
        self._display.show(self._getcs, failing, self._tolerated, reached)
        self._save()

    def _getc_alarms(self, snapshot: SiteSnapshot) -> dict[int, set[str]]:
        site = snapshot.site
        known = GETC_ALARMS.keys() - ({"pa"} if self._pmu.enabled or not site.pa_alarm else set())
        alarms = {n: known & each for n, each in snapshot.alarms.items()}
        for channel in snapshot.silent:
            alarms.setdefault(channel, set()).add(POLL)
        return {n: each for n, each in alarms.items() if each and n not in site.disabled}

    def _evaluate_channels(self, snapshot: SiteSnapshot, failing: frozenset[str]) -> None:
        site, recovery = snapshot.site, self._recovery
        causes = {n: each & failing for n, each in self._getcs.items()}
        # A test call would prove nothing while the channel's GETC still reports a fault.
        blocked = tolerance.holding(causes, self._tolerated).keys() | site.disabled
        tested = recovery.listen(snapshot, blocked)
        for link in (self._tu, self._pmu):
            for channel in (*site.disabled, *(link.findings.keys() - site.numbers)):
                link.findings.pop(channel, None)
            for channel, finding in link.findings.items():
                causes.setdefault(channel, set()).add(finding.cause)
        self._tolerate(snapshot, causes)
        held = tolerance.holding(causes, self._tolerated)
        for channel in sorted(held.keys() | self._out.keys() - site.disabled):
            if channel in held:
                self._fail(channel, held[channel])
            elif why := recovery.reason_to_return(snapshot, channel, tested, self._tolerated):
                del self._out[channel]
                self._io.log(f"channel returned to service: {why}", channel=channel)
            elif self._out[channel] != UNTESTED:
                self._out[channel] = UNTESTED
                recovery.tester.hurry(channel)
        blocked = {n for n, each in held.items() if failing.intersection(each)} | site.disabled
        recovery.place_due_test(snapshot, self._out.keys(), blocked)

    def _tolerate(self, snapshot: SiteSnapshot, causes: tolerance.Causes) -> None:
        site, before = snapshot.site, self._tolerated
        channels = site.channels - len(site.disabled)
        self._tolerated = tolerance.tolerate(causes, before, channels, site.fault_tolerance)
        for kind in sorted(self._tolerated - before):
            self._io.log(f"{kind} alarms fail no channel now: too many have failed", "warning")
        for kind in sorted(before - self._tolerated):
            self._io.log(f"{kind} alarms fail channels again: they have all cleared")

    def _fail(self, channel: int, causes: tuple[str, ...]) -> None:
        if channel not in self._out:
            self._failures.inc()
        if self._out.get(channel) != causes:
            self._out[channel] = causes
            self._io.log(f"channel out of service: {', '.join(causes)}", "warning", channel=channel)

    def _save(self) -> None:
        failures = Failures(
            failed={n: Failures.Causes(causes=causes) for n, causes in self._out.items()},
            tu=self._tu.findings,
            power=self._pmu.findings,
            tolerated=sorted(self._tolerated),
        )
        if failures != self._saved:
            self._saved = failures
            self._io.put(_KEY, failures.SerializeToString(deterministic=True) or None)

    def _declare_metrics(self) -> None:
        metrics = self._io.metrics
        self._failures = metrics.counter(
            "tocsin_channel_failures_total", "Times that a channel was taken out of service"
        )
        metrics.gauge("tocsin_failed_channels", "Channels out of service", lambda: len(self.failed))
        metrics.gauge(
            "tocsin_tolerated_alarm_types",
            "Alarm types that the fault tolerance threshold has set aside",
            lambda: len(self._tolerated),
        )
