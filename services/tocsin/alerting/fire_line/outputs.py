"""The things that a siren can be wired to.

Each takes a lease, which is an order to sound for a short time, and tells whether the siren turns.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

from tocsin.plan.checks.unsupervised import has_webhook
from tocsin.plan.model.alerting import Siren
from tocsin.runtime.core import Io
from tocsin.runtime.delivery.queue import DeliveryQueue, Peer
from tocsin.runtime.polling import View
from tocsin.wire import air, names
from tocsin.wire.alerting_pb2 import Lease, SirenHardware
from tocsin.wire.alerts import UNKNOWN
from tocsin.wire.contacts_pb2 import AcuStatus
from tocsin.wire.times import rfc3339

RELAY_SECONDS = 1.5  # An HTTP relay has this long to answer.
# A verdict is given why a test failed, UNKNOWN if none can be made, or "" for a pass.
Verdict = Callable[[str], object]
_WEBHOOK_FAILS = "its relay's webhook fails"


class Output(ABC):
    sounding = False  # The siren's feedback says that it sounds.
    obeying = False  # The siren has started, as far as its wiring can tell.
    trouble = ""  # This says what is known to be wrong.
    unknown = "it has not been asked yet"  # This says why `sounding` cannot be known.

    def is_newer_than(self, moment: float) -> bool:
        """Say whether the feedback was given after this time, as a live contact's always is."""
        return True

    @abstractmethod
    def listen(self) -> None:
        """Bring the four attributes above up to date."""

    @abstractmethod
    def lease(self, ms: int) -> None: ...

    @abstractmethod
    def test(self, then: Verdict) -> None:
        """`then` is always called, unless a later test takes its place."""

    def ask(self) -> None:
        """Get fresh feedback, which some outputs give only when they are asked."""
        self.listen()


@dataclass(eq=False)
class RelayCall:
    url: str = field(repr=False)
    body: Mapping[str, object]
    verdict: Verdict | None = None  # It is set if the call is also a test.
    sounding: bool = False  # The edge sets this from the relay's answer.


class HttpOutput(Output):
    """The relay gets one call at a time, so that an "off" is never overtaken, and no retries."""

    def __init__(self, io: Io, siren: Siren, queue: DeliveryQueue[RelayCall]) -> None:
        self._io, self._siren, self._peer = io, siren, Peer(queue, self._answered)
        self._until = self._asked_at = 0.0
        self._verdict: Verdict | None = None

    def is_newer_than(self, moment: float) -> bool:
        return self._asked_at >= moment

    def listen(self) -> None:
        self.obeying = self.sounding

    def ask(self) -> None:
        self._peer.send(self._call)

    def lease(self, ms: int) -> None:
        self._until = self._io.now + ms / 1000
        self.ask()

    def test(self, then: Verdict) -> None:
        self._verdict = then
        self.ask()

    def _call(self) -> RelayCall:
        """A call that has had to wait asks only for what is left of the lease."""
        io, verdict, self._verdict = self._io, self._verdict, None
        seconds = round(max(self._until - io.now, 0), 3)
        body: dict[str, object] = {"siren": self._siren.name, "on": seconds > 0}
        body |= {"seconds": seconds, "until": rfc3339(io.wall + seconds)} if seconds else {}
        return RelayCall(self._siren.url, body, verdict)

    def _answered(self, call: RelayCall, failure: str, _: bool) -> None:
        self.sounding, self._asked_at = call.sounding, self._peer.began_at
        self.trouble = self.unknown = failure
        if call.verdict:
            call.verdict(failure)


class AcuOutput(Output):
    """Only an input says whether the siren turns, and only a webhook says that the relay moved.

    In a simulated town the ACU's own relay stands in for both.
    """

    def __init__(self, io: Io, siren: Siren, view: View[AcuStatus]) -> None:
        self._io, self._siren, self._view = io, siren, view
        self._webhook = has_webhook(io.plan, siren)
        self._until = self._confirmed_at = 0.0
        self._confirmations = 0
        self._verdict: Verdict | None = None

    def listen(self) -> None:
        io, siren, simulated = self._io, self._siren, self._io.plan.simulate
        if (status := self._view.items.get(air.PANEL_ITEM)) is None or self._view.stale:
            self.sounding = self.obeying = False
            self.trouble = self.unknown = f"{self._view.owner} is down"
            return
        relay = status.relays[siren.relay - 1]
        closed = relay.on and not relay.error and (self._webhook or simulated)
        if siren.input:
            levels, bit = status.levels, 1 << siren.input - 1
            active = levels.wired & ~(levels.high ^ status.mask.active_high)
            self.sounding = self.obeying = bool(active & bit)
            self.unknown = "" if levels.wired & bit else "its input has not reported"
        else:
            self.sounding, self.obeying = closed and simulated, closed
            self.unknown = "" if simulated else "no input says whether it turns"
        confirmed = relay.confirmations not in (0, self._confirmations)
        self._confirmations = relay.confirmations
        # An error also stands while each call to the webhook is out.
        if confirmed or not relay.error:
            self._confirmed_at = io.now
        failing = io.now - self._confirmed_at >= io.timers.siren_feedback
        self.trouble = _WEBHOOK_FAILS if failing else ""
        if confirmed:
            self._decide("")

    def lease(self, ms: int) -> None:
        self._until = self._io.now + ms / 1000
        self._io.signal(self._view.owner, Lease(relay=self._siren.relay, ms=ms))

    def test(self, then: Verdict) -> None:
        io = self._io
        self.listen()
        if self._view.stale or not self._webhook:
            then(self.trouble or ("" if io.plan.simulate else UNKNOWN))
            return
        if io.now >= self._until:  # During a lease, the next renewal calls the webhook.
            self.lease(0)
        if self._verdict is None:
            io.after(self, io.timers.siren_feedback, partial(self._decide, _WEBHOOK_FAILS))
        self._verdict = then

    def _decide(self, trouble: str) -> None:
        self._io.cancel(self)
        verdict, self._verdict = self._verdict, None
        if verdict:
            verdict(trouble)


class SimulatedOutput(Output):
    def __init__(self, io: Io, siren: Siren, view: View[SirenHardware]) -> None:
        self._io, self._name, self._view = io, siren.name, view
        io.follow(names.FIELD)  # Without its heartbeats, a lease would seem old and expire.

    def listen(self) -> None:
        hardware = self._view.items.get(f"siren/{self._name}") or SirenHardware()
        self.unknown = f"{names.FIELD} is down" if self._view.stale else ""
        self.sounding = self.obeying = hardware.sounding and not self.unknown
        self.trouble = self.unknown or "its motor's circuit is open" * (hardware.fault == "dead")

    def lease(self, ms: int) -> None:
        self._io.signal(names.FIELD, Lease(siren=self._name, ms=ms))

    def test(self, then: Verdict) -> None:
        self.listen()
        then(self.trouble)
