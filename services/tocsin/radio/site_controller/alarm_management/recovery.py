"""Decides whether the TU and PMU have shown enough to return a channel to service."""

from collections.abc import Callable, Collection, Set

from tocsin.radio.site_controller.alarm_management.channel_trials import (
    ChannelTester,
    ChannelTrial,
    KeyUp,
)
from tocsin.radio.site_controller.alarm_management.instrument_links import PmuLink, TuLink
from tocsin.radio.site_controller.alarm_management.tolerance import PMU, TU
from tocsin.radio.site_controller.snapshot import SiteSnapshot
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Decisions
from tocsin.wire.runtime_pb2 import Done
from tocsin.wire.testing_pb2 import ChannelTest


class Recovery:
    def __init__(
        self, io: Io, key_up: KeyUp, tu: TuLink, pmu: PmuLink, wake: Callable[[], None]
    ) -> None:
        self.tester = ChannelTester(io, key_up, wake)
        self._io, self._tu, self._pmu, self._wake = io, tu, pmu, wake
        self._keyable: Set[int] = frozenset()
        self._control = 0
        self._unable = "the Site Controller has just started"
        self._accepted = Decisions[None]()
        io.on(ChannelTest, self._on_request)

    def stand_by(self) -> None:
        self.tester.trial = None
        self._unable = "the Site Controller is standing by, as it does in failsoft"

    def listen(self, snapshot: SiteSnapshot, blocked: Collection[int]) -> ChannelTrial | None:
        """Take in the units' findings. Returns the test call that has just ended, if it counts."""
        tu, known = self._tu, set(self._tu.findings)
        self._pmu.read()
        if snapshot.control not in snapshot.silent:
            tu.monitor(snapshot.control)
        trial = self._conclude(snapshot, blocked)
        for channel in tu.findings.keys() - known | ({trial.subject} if trial else set()):
            self.tester.back_off(channel, snapshot)
        return trial

    def reason_to_return(
        self,
        snapshot: SiteSnapshot,
        channel: int,
        tested: ChannelTrial | None,
        tolerated: Collection[str],
    ) -> str:
        """Returns why a channel with no fault may return to service, or "" if it must wait."""
        by_tu = self._tu.working and TU not in tolerated
        if not by_tu and not (self._pmu.working and PMU not in tolerated):
            return "its cause is gone, and no unit can test it"
        if tested and tested.order.channel == channel:
            return "it passed a test call"
        if channel == snapshot.control:
            heard = not by_tu or self._tu.hears_well(channel)
            return "it is working as control channel" if heard else ""
        adrift = not snapshot.control or snapshot.control in snapshot.silent
        if adrift and channel in snapshot.site.allowed_control:
            return "no test call can be placed until there is a control channel"
        return ""

    def place_due_test(self, snapshot: SiteSnapshot, out: Set[int], blocked: Set[int]) -> None:
        tu, pmu, control = self._tu, self._pmu, snapshot.control
        self._keyable, self._control = set(snapshot.site.numbers) - blocked - {control}, control
        unit = tu if tu.working else pmu
        if not (unit.working and unit.status):
            self._unable = "the site has no TU or PMU that can hear a test call"
            return
        self._unable = ""
        # A channel whose fault is tolerated is tested too, or its alarm could never clear.
        suspects = (out | pmu.findings.keys() | tu.findings.keys()) & self._keyable
        if not tu.working:
            suspects -= tu.findings.keys()
        elif tu.misses_assignments(control):
            suspects |= {control}
        self.tester.place(
            snapshot,
            suspects=sorted(suspects),
            keyable=self._keyable,
            serving=self._keyable - out,
            pseudo=not tu.working,
        )

    def _conclude(self, snapshot: SiteSnapshot, blocked: Collection[int]) -> ChannelTrial | None:
        trial, tu, pmu = self.tester.trial, self._tu, self._pmu
        if trial is None:
            return None
        call = trial.order.call
        results = tu.results(call)
        errors = results and (results.control_errors or results.working_errors)
        heard = trial.pseudo or results is not None
        measured = not pmu.working or pmu.has_measured(call)
        if trial.order.channel in blocked or trial.control != snapshot.control:
            void = "its channel has failed, or the control channel has moved"
        elif not (pmu.working if trial.pseudo else tu.working) or (results and results.interrupted):
            void = "its unit stopped listening"
        elif errors and not trial.confirmed:
            void = "its GETC never sent it"
        elif heard and measured:
            self.tester.trial = None
            if results:
                tu.apply_results(results, 0 if trial.control in snapshot.silent else trial.control)
            return trial
        elif self._io.now < trial.give_up_at:
            return None
        else:
            void = "no result came"
        self.tester.trial = None
        self._io.log(f"test call shows nothing: {void}", channel=trial.order.channel, call=call)
        return None

    def _on_request(self, console: str, request: ChannelTest) -> None:
        """Only an acceptance is remembered, so a refused request is decided afresh."""
        done = Done(request=request.request)
        try:
            self._accepted.once(request.request, lambda: self._accept(request.channel))
        except RefusedError as refusal:
            done.refusal = str(refusal)
        self._io.send(console, done)

    def _accept(self, channel: int) -> None:
        if self._unable:
            raise RefusedError("", self._unable)
        name = f"channel {channel}"
        if channel == self._control:
            raise RefusedError("", f"{name} is the control channel, which takes no test call")
        if channel not in self._keyable:
            raise RefusedError("", f"{name} is disabled, or its GETC is silent or has an alarm")
        self.tester.asked.add(channel)
        self._wake()
