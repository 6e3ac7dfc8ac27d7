"""When to call a webhook, and when to stop. `webhook_edge` makes each call."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial

from tocsin.runtime.core import Io
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR

ALARM = "webhook_failed"
ALARM_AFTER_TRIES = 3
MOST_TRIES = 70  # about an hour, with the default timers

Then = Callable[[str], object]  # given the cause of failure, or ""


@dataclass(frozen=True, eq=False)
class WebhookCall:
    hook: str
    url: str = field(repr=False)  # it may hold a secret, so nothing else repeats it
    body: Mapping[str, object]
    most_tries: int
    then: Then


class Webhooks:
    """Each hook has one call out at a time, and of those that wait only the latest is made."""

    def __init__(self, io: Io) -> None:
        self._io = io
        self._due: list[WebhookCall] = []
        self._latest: dict[str, WebhookCall] = {}
        self._out: set[str] = set()
        self._tries: dict[str, int] = {}  # of the latest call
        self._failures: dict[str, int] = {}  # in a row, of any calls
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
        at = datetime.fromtimestamp(self._io.wall, UTC).isoformat(timespec="milliseconds")
        stamped = {**body, "site": int(self._io.place), "at": f"{at[:-6]}Z"}
        self._latest[hook], self._tries[hook] = WebhookCall(hook, url, stamped, most_tries, then), 0
        self._try(hook)

    def cancel(self, hook: str) -> None:
        self._latest.pop(hook, None)

    def clear_alarm(self, hook: str) -> None:
        self._failures.pop(hook, None)
        self._io.clear(ALARM, self._source(hook))

    def take(self) -> list[WebhookCall]:
        """The calls for the edge to make now. It answers each with `finished`."""
        due, self._due = self._due, []
        return due

    def finished(self, call: WebhookCall, cause: str) -> None:
        io, hook = self._io, call.hook
        self._out.discard(hook)
        self._calls.inc("failed" if cause else "done")
        if cause:
            self._failed(hook, cause)
        else:
            self.clear_alarm(hook)
        if self._latest.get(hook) is not call:
            self._try(hook)
        elif cause and self._tries[hook] < call.most_tries:
            wait = min(io.timers.retry * 2 ** (self._tries[hook] - 1), io.timers.webhook_longest)
            io.after(("webhook", hook), wait, partial(self._try, hook))
        else:
            if cause:
                io.log(f"no more tries of the {hook} webhook: it failed them all", "error")
            del self._latest[hook]
            call.then(cause)

    def _try(self, hook: str) -> None:
        self._io.cancel(("webhook", hook))
        if hook in self._latest and hook not in self._out:
            self._out.add(hook)
            self._tries[hook] += 1
            self._due.append(self._latest[hook])

    def _failed(self, hook: str, cause: str) -> None:
        io = self._io
        io.log(f"the {hook} webhook failed: {cause}", "warning")
        self._failures[hook] = self._failures.get(hook, 0) + 1
        if self._failures[hook] >= ALARM_AFTER_TRIES:
            text = f"the {hook} webhook of {io.name} keeps failing: {cause}"
            io.alarm(ALARM, self._source(hook), SEVERITY_MINOR, text)

    def _source(self, hook: str) -> str:
        return f"{self._io.name}-{hook}"
