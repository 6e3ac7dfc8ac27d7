"""Keeps children running: restarts the dead and the hung, and obeys orders about them."""

import os
import selectors
import signal
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import partial

from tocsin.ops.catalogue import KINDS
from tocsin.ops.errors import UsageError
from tocsin.ops.instances import no_such_instance
from tocsin.ops.supervisor.children import STARTING_CHECK_SECONDS, Child
from tocsin.ops.supervisor.control import Order
from tocsin.ops.supervisor.liveness import UNREAD_SECONDS, Liveness
from tocsin.plan.model.timers import Timers
from tocsin.runtime.recovery.successor import RESTART_STATUS

FIRST_BACK_OFF_SECONDS, LONGEST_BACK_OFF_SECONDS = 0.1, 5.0
STEADY_SECONDS = 5.0  # A run this long ends the back-off.
START_SECONDS = 15.0  # A first report may take this long, however short the plan makes `hung`.
# These have no second copy, so a caller or a crew waits for as long as one of them hangs.
URGENT_KINDS = tuple(kind for kind, service in KINDS.items() if service.urgent)
URGENT_SHARE = 0.2  # An urgent service may be silent for only this share of `hung`.
SERVER_KINDS = ("bus", "etcd")
TICK_SECONDS = 0.25
STOP_SECONDS = 3.0  # SIGKILL follows SIGTERM after this long.
SIGNAL_SECONDS = 2.0  # If a kill or freeze takes longer, we reply anyway.


def back_off(quick_deaths: int) -> float:
    if quick_deaths <= 1:
        return 0.0
    return float(
        min(FIRST_BACK_OFF_SECONDS * 2 ** min(quick_deaths - 2, 10), LONGEST_BACK_OFF_SECONDS)
    )


def how_it_ended(code: int) -> str:
    return f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"


def _trouble(child: Child, report: Liveness) -> str | None:
    """What is wrong with a running process, if anything."""
    if child.kind == "bus" and child.crash_loop():  # A bus cannot raise an alarm of its own.
        return "crash loop"
    if Liveness.FAULT in report:
        return "major alarm"
    if Liveness.READY not in report:
        return "not ready"
    return None if Liveness.BOTH_BUSES in report else "one bus"


class Supervisor:
    def __init__(
        self,
        children: Iterable[Child],
        timers: Timers,
        selector: selectors.BaseSelector,
        say: Callable[[str], object],
    ) -> None:
        self.children = {child.name: child for child in children}
        self._timers, self._selector, self._say = timers, selector, say
        self._stepped_at = time.monotonic()
        self._stopping = False
        self._tick = min(TICK_SECONDS, timers.heartbeat / 2)
        for child in self.children.values():
            if line := child.reset_line:
                take = partial(line.take, self._reset_for_guardog)
                selector.register(line.supervisor_end, selectors.EVENT_READ, take)

    def not_ready(self, both_buses: bool) -> list[str]:
        wanted = Liveness.READY | Liveness.BOTH_BUSES if both_buses else Liveness.READY
        needed = (child for child in self._wanted() if child.essential)
        return [child.name for child in needed if wanted not in (child.report or Liveness(0))]

    def step(self) -> None:
        """Wait for anything to happen, then do what it calls for."""
        unsettled = any(c.essential and not (c.was_ready or c.held) for c in self._wanted())
        events = self._selector.select(STARTING_CHECK_SECONDS if unsettled else self._tick)
        if stale := self._stale(time.monotonic() - self._stepped_at):
            for child in stale:
                child.forget()
            events = self._selector.select(0)
        for key, _ in events:
            key.data()
        self._reap()
        now = time.monotonic()
        we_stalled, self._stepped_at = now - self._stepped_at > self._timers.silence, now
        for child in self._wanted():
            if child.pid is None:
                if not child.held and now >= child.start_at:
                    self._start(child)
                continue
            child.check()
            limit = self._patience(child)
            if we_stalled or child.held:
                child.heard_at = now
            elif now - child.heard_at > limit:
                self._say(f"{child.name} has been silent for {limit:g} s: killing it")
                child.heard_at = now
                os.kill(child.pid, signal.SIGKILL)

    def obey(self, order: Order) -> list[dict[str, object]]:
        command = order["command"]
        if command != "status":
            child = self.children.get(order["name"])
            if child is None:
                raise no_such_instance(order["name"], self.children)
            orders = {
                "kill": self._kill,
                "freeze": self._freeze,
                "revive": self._revive,
                "reset": self._reset,
                "restart": self._restart,
            }
            orders[command](child, bool(order["hold"]))
        self._reap()
        return self.status()

    def status(self) -> list[dict[str, object]]:
        return [self._status(child) for child in self.children.values()]

    def stop(self) -> None:
        """Stop the services first, so that they do not see their servers fail."""
        self._stopping = True
        for servers in (False, True):
            group = [c for c in self.children.values() if (c.kind in SERVER_KINDS) == servers]
            for child in group:
                self._signal(child, signal.SIGKILL if child.frozen else signal.SIGTERM)
            self._wait(group, lambda child: child.pid is None, STOP_SECONDS)
            for child in group:
                self._signal(child, signal.SIGKILL)
            self._wait(group, lambda child: child.pid is None, STOP_SECONDS)

    def _wanted(self) -> Collection[Child]:
        """Those that should run unless they are held, in the order in which to start them."""
        return self.children.values()

    def _stale(self, away_seconds: float) -> Collection[Child]:
        """Those whose reports prove nothing, now that we have not looked for so long."""
        if away_seconds <= UNREAD_SECONDS:
            return ()
        self._say("the supervisor was frozen or hung, and is running again")
        return self.children.values()

    def _patience(self, child: Child) -> float:
        """How long it may be silent. One that has twice died soon after starting gets longer."""
        timers = self._timers
        if child.report is None:
            return max(timers.hung, START_SECONDS)
        if child.kind in URGENT_KINDS and child.was_ready and child.quick_deaths < 2:
            return min(timers.hung, max(timers.hung * URGENT_SHARE, timers.silence))
        return timers.hung

    def _kill(self, child: Child, hold: bool) -> None:
        child.held = child.held if child.pid is None and not hold else hold
        child.quick_deaths, child.ordered = 0, child.pid is not None  # An order is no crash.
        self._signal(child, signal.SIGKILL)
        self._wait([child], lambda child: child.pid is None, SIGNAL_SECONDS)

    def _restart(self, child: Child, _: bool) -> None:
        child.quick_deaths, child.ordered = 0, child.pid is not None
        self._signal(child, signal.SIGTERM)
        self._wait([child], lambda child: child.pid is None, STOP_SECONDS)
        self._kill(child, False)

    def _freeze(self, child: Child, hold: bool) -> None:
        if child.pid is None:
            raise UsageError(f"{child.name} is not running, so it cannot be frozen")
        child.held, child.ordered = hold, True
        self._signal(child, signal.SIGSTOP)
        self._wait([child], lambda child: child.frozen, SIGNAL_SECONDS)

    def _revive(self, child: Child, _: bool) -> None:
        child.held, child.start_at = False, 0.0
        if child.frozen:
            # It is not up until it says so again.
            child.report, child.heard_at = None, time.monotonic()
            child.ordered = False
        self._signal(child, signal.SIGCONT)

    def _reset(self, child: Child, _: bool) -> None:
        """Guardog's order: kill it and start it again, unless the user is holding it."""
        if child.held:
            raise UsageError(f"{child.name} is held until it is revived")
        self._say(f"resetting {child.name} for Guardog")
        self._kill(child, False)
        child.start_at = 0.0

    def _reset_for_guardog(self, name: str, answer: Callable[[str], None]) -> None:
        answer(self._refusal({"command": "reset", "name": name, "hold": False}))

    def _refusal(self, order: Order) -> str:
        """Obey an order, or say why not."""
        try:
            self.obey(order)
        except UsageError as error:
            return str(error)
        return ""

    def _status(self, child: Child) -> dict[str, object]:
        now, silence = time.monotonic(), self._timers.silence
        report = child.report
        up = (
            report is not None
            and not child.frozen
            and now - child.heard_at < silence
            # With both buses down nothing becomes ready, but it is running all the same.
            and (child.was_ready or now - child.started_at > silence)
        )
        roles = report if report and up else Liveness(0)
        if child.pid is None:
            state = "held" if child.held else "restarting"
        else:
            starting = "silent" if child.was_ready else "starting"
            state = "frozen" if child.frozen else "up" if up else starting
        role = (
            "active"
            if Liveness.ACTIVE in roles
            else "standby"
            if Liveness.STANDBY in roles
            else None
        )
        return {
            "name": child.name,
            "kind": child.kind,
            "pid": child.pid,
            "up": up,
            "role": role,
            "state": state,
            "trouble": _trouble(child, roles) if up else None,
            "restarts": child.restarts,
            "url": child.url,
        }

    def _start(self, child: Child) -> None:
        child.restarts += bool(child.started_at)
        try:
            child.start()
        except OSError as error:
            self._ended(child, f"could not be started: {error}")

    def _reap(self) -> None:
        with suppress(ChildProcessError):
            while (found := os.waitpid(-1, os.WNOHANG | os.WUNTRACED | os.WCONTINUED))[0]:
                pid, status = found
                for child in [child for child in self.children.values() if child.pid == pid]:
                    if os.WIFSTOPPED(status) or os.WIFCONTINUED(status):
                        child.frozen = os.WIFSTOPPED(status)
                    else:
                        self._exited(child, os.waitstatus_to_exitcode(status))

    def _exited(self, child: Child, code: int) -> None:
        if code == RESTART_STATUS and child.kind not in SERVER_KINDS:
            # It limits these restarts and raises the alarm itself, so calls need not wait.
            child.quick_deaths, child.ordered = 0, True
            self._ended(child, "hit a program error")
        else:
            self._ended(child, how_it_ended(code))

    def _ended(self, child: Child, how: str) -> None:
        now = time.monotonic()
        if not child.ordered:
            child.crashes.append((now, how))
        child.ended()
        child.quick_deaths = 1 + (
            child.quick_deaths if now - child.started_at < STEADY_SECONDS else 0
        )
        wait = back_off(child.quick_deaths)
        child.start_at = now + wait
        if not self._stopping:
            then = f"restarting it in {wait:g} s" if wait else "restarting it"
            self._say(f"{child.name} {how}: {'held until revived' if child.held else then}")

    def _wait(self, group: list[Child], done: Callable[[Child], bool], seconds: float) -> None:
        give_up = time.monotonic() + seconds
        self._reap()
        while not all(map(done, group)) and time.monotonic() < give_up:
            time.sleep(0.002)
            self._reap()

    @staticmethod
    def _signal(child: Child, number: signal.Signals) -> None:
        if child.pid is not None:  # It is not yet reaped, so the id cannot be anyone else's.
            os.kill(child.pid, number)
