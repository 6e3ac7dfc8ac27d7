"""Decides how often a webhook is tried, and when its failures become an alarm."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from tocsin.runtime.core import Io
from tocsin.runtime.delivery.queue import DeliveryQueue, Peer, doubling
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR
from tocsin.wire.times import rfc3339

ALARM = "webhook_failed"
ALARM_AFTER_TRIES = 3
MOST_TRIES = 70  # These take about an hour with the default timers.

Then = Callable[[str], object]  # It is given the cause of failure, or "".


@dataclass(eq=False)
class WebhookCall:
    hook: str
    url: str = field(repr=False)  # It may hold a secret, so nothing else repeats it.
    body: Mapping[str, object]
    then: Then


class Webhooks:
    """Each hook has one call under way at a time, and of those that wait the latest is made."""

    def __init__(self, io: Io) -> None:
        self._io = io
        self.queue = DeliveryQueue[WebhookCall](io)
        self._peers: dict[str, Peer[WebhookCall]] = {}
        self._calls = io.metrics.counter(
            "tocsin_webhook_calls_total", "Webhook calls, by result", "result", ("done", "failed")
        )

    def call(
        self,
        hook: str,
        url: str,
        body: Mapping[str, object],
        then: Then,
        most_tries: int = MOST_TRIES,
    ) -> None:
        """`then` is called at the end, unless the call is replaced or cancelled first."""
        stamped = {**body, "site": int(self._io.place), "at": rfc3339(self._io.wall)}
        call = WebhookCall(hook, url, stamped, then)
        self._peer(hook).send(lambda: call, most_tries)

    def cancel(self, hook: str) -> None:
        self._peer(hook).withdraw()

    def clear_alarm(self, hook: str) -> None:
        self._peer(hook).failures = 0
        self._io.clear(ALARM, self._source(hook))

    def _peer(self, hook: str) -> Peer[WebhookCall]:
        return self._peers.setdefault(hook, Peer(self.queue, self._finished, self._back_off))

    def _back_off(self, peer: Peer[WebhookCall]) -> float:
        return doubling(self._io.timers.retry, self._io.timers.webhook_longest, peer.tries)

    def _finished(self, call: WebhookCall, failure: str, settled: bool) -> None:
        io, hook = self._io, call.hook
        self._calls.inc("failed" if failure else "done")
        if failure:
            io.log(f"the {hook} webhook failed: {failure}", "warning")
            if self._peer(hook).failures >= ALARM_AFTER_TRIES:
                text = f"the {hook} webhook of {io.name} keeps failing: {failure}"
                io.alarm(ALARM, self._source(hook), SEVERITY_MINOR, text)
            if settled:
                io.log(f"no more tries of the {hook} webhook: it failed them all", "error")
        else:
            self.clear_alarm(hook)
        if settled:
            call.then(failure)

    def _source(self, hook: str) -> str:
        return f"{self._io.name}-{hook}"
