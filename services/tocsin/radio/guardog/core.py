"""Guardog decides here when a reset cycle begins, and what its end means."""

from collections.abc import Mapping

from tocsin.radio.guardog import reset_steps
from tocsin.radio.guardog.outputs import Outputs
from tocsin.radio.guardog.reset_steps import ARMED, AUTOMATIC, DISABLED, GAVE_UP, OWN_CYCLES
from tocsin.radio.guardog.resets import ControllerPolls, ControllerResetLine, GetcResetLine
from tocsin.radio.shared.site_mode import FAILSOFT, FULL, SiteMode
from tocsin.radio.webhook.calls import Webhooks
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.replies import Replies
from tocsin.wire import air
from tocsin.wire import contacts_pb2 as pb

SAVED = "status"
MANUAL = {
    pb.GUARDOG_ACTION_RESET_GETCS: reset_steps.MANUAL_GETCS,
    pb.GUARDOG_ACTION_RESET_SITE_CONTROLLER: reset_steps.MANUAL_CONTROLLER,
}


class GuardogUnit(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        site = io.plan.site(io.place)
        self.status = status = pb.GuardogStatus(state=ARMED)
        self.webhooks = Webhooks(io)
        self._site = SiteMode(io, site, self._watch)
        self._polls = ControllerPolls(io, site)
        self._getcs = GetcResetLine(io, site)
        self.controller = ControllerResetLine(io, site, self._polls, self.webhooks)
        self._outputs = Outputs(io, site, status, self.webhooks)
        self._feed = Feed(io, air.PANEL_TOPIC)
        self._saved = b""
        self._interrupted = False  # Guardog's own restart cut a step short.
        self._tried_run = 0  # The last recovery cycle began on this run of polls.
        self._replies = Replies(io, pb.GuardogCommand, self._decide, promise=True)
        self._begun = io.metrics.counter(
            "tocsin_guardog_cycles_total",
            "Reset cycles begun, by kind",
            "cycle",
            reset_steps.CYCLES,
        )
        io.metrics.gauges(
            "tocsin_guardog_state",
            "1 for the state that Guardog is in",
            "state",
            lambda: {state: state == status.state for state in reset_steps.STATES},
        )
        io.metrics.gauge(
            "tocsin_guardog_alarm_output", "1 while it is on", lambda: status.alarm_until_ms > 0
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        self._saved = state.get(SAVED, b"")
        self.status.MergeFromString(self._saved)
        self._interrupted = bool(self.status.cycle)
        self._outputs.resume()
        self.io.every("watch", self.io.timers.site_poll, self._watch)

    def flush(self) -> None:
        self._state()
        self._replies.flush(self._feed)

    def _state(self) -> None:
        self.status.mode = self._site.mode
        if (body := self.status.SerializeToString()) != self._saved:
            self._saved = body
            self.io.put(SAVED, body)
        self._outputs.show_state()
        self._feed.set(air.PANEL_ITEM, body)

    def _watch(self) -> None:
        io, status, site = self.io, self.status, self._site
        if site.mode == FULL:
            if status.cycle in OWN_CYCLES:
                self._end("recovered", "the site is in full trunking")
            if status.state == GAVE_UP:
                status.state, status.trouble = ARMED, ""
                io.log("armed again: the Site Controller has the site in full trunking")
        if self._interrupted and site.settled:
            self._step()
        if status.cycle or site.mode != FAILSOFT:
            return
        if status.state == ARMED and io.now - site.since >= io.timers.guardog_failsoft:
            self._begin(AUTOMATIC, f"the site has been in failsoft for {io.now - site.since:.0f} s")
        elif status.state == GAVE_UP and self._polls_are_back():
            self._tried_run = self._polls.run
            self._begin(reset_steps.RECOVERY, "the Site Controller's polls are heard again")

    def _polls_are_back(self) -> bool:
        is_untried = self._polls.run != self._tried_run
        return is_untried and self._polls.steady_for(self.io.timers.failback)

    def _begin(self, cycle: str, why: str) -> None:
        status = self.status
        if status.cycle:
            self._end("stopped", f"the {cycle} cycle takes its place")
        self.io.log(f"beginning the {cycle} reset cycle: {why}", "warning")
        self._begun.inc(cycle)
        status.cycle, status.controller_epoch = cycle, 0
        status.steps[:] = reset_steps.CYCLES[cycle]
        if cycle != reset_steps.RECOVERY:
            status.trouble = ""
        if cycle in (AUTOMATIC, reset_steps.EXTERNAL):
            self._outputs.sound()
        self._step()

    def _step(self) -> None:
        io, status = self.io, self.status
        self._interrupted = False
        if status.steps[0] == reset_steps.GETCS:
            io.log("resetting the GETCs")
            self._getcs.begin(self._next)
        elif status.steps[0] == reset_steps.LOOK:
            io.after("step", io.timers.guardog_look, self._looked)
        elif not self.controller.epoch and io.now < io.timers.silence:
            # Wait to hear the Site Controller, or its first heartbeat would look like a restart.
            io.after("step", io.timers.retry, self._step)
        else:
            io.log("resetting the Site Controller", "warning")
            status.controller_epoch = status.controller_epoch or self.controller.epoch
            self.controller.begin(status.controller_epoch, self._controller_reset)

    def _controller_reset(self, trouble: str) -> None:
        if trouble:
            self.status.trouble = trouble
            self.io.log(f"resetting the Site Controller failed: {trouble}", "error")
        self._next()

    def _looked(self) -> None:
        if self._site.mode == FAILSOFT:
            self._next()
        else:  # Guardog's own link may be at fault, and no reset would mend that.
            self._end("stopped", "no master of the site is heard")

    def _next(self) -> None:
        status = self.status
        del status.steps[0]
        if status.steps:
            self._step()
        elif status.cycle in OWN_CYCLES:
            self._end("failed", "the site is still in failsoft")
            if status.state == ARMED:
                status.state = GAVE_UP
                self.io.log("giving up until the Site Controller is healthy again", "error")
                self._outputs.notify()
        else:
            self._end("failed" if status.trouble else "done", "it has no more steps")

    def _end(self, result: str, why: str) -> None:
        io, status = self.io, self.status
        io.log(f"the {status.cycle} reset cycle is over: {why}", result=result)
        last = pb.GuardogOutcome(cycle=status.cycle, result=result, at_ms=int(io.wall * 1000))
        status.last.CopyFrom(last)
        status.cycle, self._interrupted = "", False
        del status.steps[:]
        self._getcs.cancel()
        self.controller.cancel()
        io.cancel("step")

    def _decide(self, command: pb.GuardogCommand) -> str:
        """The status keeps the last request, so that a repeat is known even after a restart."""
        refusal = "" if command.request == self.status.request else self._obey(command.action)
        if not refusal:
            self.status.request = command.request
        self._state()
        return refusal

    def _obey(self, action: pb.GuardogAction) -> str:
        """Returns the reason for a refusal, or "" if the action is done."""
        status = self.status
        if cycle := MANUAL.get(action):
            if status.cycle not in ("", reset_steps.RECOVERY, cycle):
                return f"the {status.cycle} reset cycle is under way; try again when it is over"
            if status.cycle != cycle:
                self._begin(cycle, "an operator asked")
        elif action == pb.GUARDOG_ACTION_ENABLE:
            self._set_state(ARMED)
        elif action == pb.GUARDOG_ACTION_DISABLE:
            self._set_state(DISABLED)
        elif action != pb.GUARDOG_ACTION_EXTERNAL_DISABLE:
            return "this Guardog does not know that action"
        elif status.state != DISABLED:
            self._set_state(DISABLED)
            self._begin(reset_steps.EXTERNAL, "the external disable input was closed")
        return ""

    def _set_state(self, state: str) -> None:
        if state != self.status.state:
            self.status.state = state
            self.io.log(f"{state}: an operator asked")
            if self.status.cycle in OWN_CYCLES:
                self._end("stopped", f"Guardog was {state} by hand")
