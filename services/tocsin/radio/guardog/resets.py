"""Guardog's two reset lines. Each reset ends as soon as its units report in."""

from collections.abc import Callable

from tocsin.plan.model.site import Site
from tocsin.radio.webhook.calls import Then, Webhooks
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.radio_pb2 import GetcReset, GetcResetDone, SitePoll

HOOK = "reset"
HOOK_TRIES = 3


class GetcResetLine:
    def __init__(self, io: Io, site: Site) -> None:
        self._io = io
        self._getcs = [names.getc(site.id, number) for number in site.numbers]
        self._reset = GetcReset()
        self._waiting: list[str] = []
        self._then: Callable[[], object] | None = None
        for getc in self._getcs:
            io.follow(getc)
        io.on(GetcResetDone, self._on_done)

    def begin(self, then: Callable[[], object]) -> None:
        io = self._io
        self._reset = GetcReset(id=io.new_id())
        self._waiting, self._then = list(self._getcs), then
        io.after("getc-wait", io.timers.guardog_getc_wait, self._end)
        io.after("getc-reset", 0, self._send)

    def cancel(self) -> None:
        self._then, self._waiting = None, []
        self._io.cancel("getc-wait")
        self._io.cancel("getc-reset")

    def _send(self) -> None:
        self._io.after("getc-reset", self._io.timers.retry, self._send)
        for getc in self._waiting:
            if not self._io.is_down(getc):
                self._io.send(getc, self._reset)
        self._check()

    def _on_done(self, getc: str, done: GetcResetDone) -> None:
        if done.id == self._reset.id and getc in self._waiting:
            self._waiting.remove(getc)
            self._check()

    def _check(self) -> None:
        if all(map(self._io.is_down, self._waiting)):
            self._end()

    def _end(self) -> None:
        if self._waiting:
            self._io.log("not waiting for GETCs that do not answer", getcs=self._waiting)
        then = self._then
        self.cancel()
        if then:
            then()


class ControllerPolls:
    """Polls use the primary bus alone, so they show that it and the Site Controller work."""

    def __init__(self, io: Io, site: Site) -> None:
        self.run = 0  # This counts the unbroken runs of polls.
        self.epoch = 0  # This is the epoch of the Site Controller that sent them.
        self._io = io
        self._first = self._last = 0.0
        io.watch(names.site_controller(site.id), SitePoll, self._on_poll)

    def steady_for(self, seconds: float) -> bool:
        return self._arriving() and self._last - self._first >= seconds

    def _arriving(self) -> bool:
        return bool(self.run) and self._io.now - self._last < self._io.timers.poll_silence

    def _on_poll(self, controller: str, _: SitePoll) -> None:
        io = self._io
        if not self._arriving() or io.epochs[controller] != self.epoch:
            self.run, self.epoch, self._first = self.run + 1, io.epochs[controller], io.now
        self._last = io.now


class ControllerResetLine:
    """Restarts the Site Controller through the supervisor or, with none, through a webhook."""

    def __init__(self, io: Io, site: Site, polls: ControllerPolls, webhooks: Webhooks) -> None:
        self.supervised = False  # The edge that passes orders to the supervisor sets this.
        self._io, self._polls, self._webhooks = io, polls, webhooks
        self._controller = names.site_controller(site.id)
        self._url = site.guardog.reset if site.guardog else ""
        self._count = 0
        self._order, self._taken = "", False
        self._old_epoch = 0
        self._then: Then | None = None
        io.follow(self._controller)

    @property
    def epoch(self) -> int:
        """Returns the Site Controller's epoch, or 0 if it has not been heard."""
        return self._io.epochs.get(self._controller, 0)

    def begin(self, old_epoch: int, then: Then) -> None:
        io, wait = self._io, self._io.timers.guardog_controller_wait
        self._old_epoch, self._then = old_epoch, then
        late = f"it did not report in within {wait:g} s"
        io.after("controller-wait", wait, lambda: self._end(late))
        io.every("controller-check", io.timers.site_poll, self._check)
        if self._reported_in():  # It was reset before Guardog's own restart.
            return
        if self.supervised:
            self._count += 1
            self._order, self._taken = f"{io.epoch:x}.{self._count:x}", False
        elif self._url:
            body = {"event": "reset", "instance": self._controller}
            self._webhooks.call(HOOK, self._url, body, self._on_hook, HOOK_TRIES)
        else:
            self._end("no Tocsin supervisor runs it, and the plan has no reset webhook")

    def cancel(self) -> None:
        self._then, self._order = None, ""
        self._webhooks.cancel(HOOK)
        for timer in ("controller-wait", "controller-check", "controller-polls"):
            self._io.cancel(timer)

    def take_order(self) -> str:
        """Returns the id of an order that the edge should give the supervisor, if there is one."""
        order, self._taken = "" if self._taken else self._order, True
        return order

    def answered(self, order: str, refusal: str) -> None:
        if refusal and order == self._order:
            self._end(refusal)

    def _on_hook(self, cause: str) -> None:
        if cause and not self._reported_in():
            self._end(f"the reset webhook failed: {cause}")

    def _reported_in(self) -> bool:
        return self.epoch not in (0, self._old_epoch)

    def _check(self) -> None:
        """Resetting the GETCs helps only once they are polled, which a dead bus may prevent."""
        io = self._io
        if not self._reported_in():
            return
        self._webhooks.cancel(HOOK)
        if self._polls.epoch == self.epoch and self._polls.steady_for(io.timers.site_poll):
            self._end("")
        elif "controller-polls" not in io.schedule:
            unpolled = "it restarted, but its polls are not heard on the primary bus"
            wait = io.timers.site_start + io.timers.poll_silence
            io.after("controller-polls", wait, lambda: self._end(unpolled))

    def _end(self, trouble: str) -> None:
        then = self._then
        self.cancel()
        if then:
            then(trouble)
