"""Other services' telephone calls. A service states a `Jack`, and gets a `JackState` back."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from tocsin.plan.model import addresses
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed, View
from tocsin.runtime.storage.store import under
from tocsin.voice.exchange.legs import KEPT_DIGITS, UNAVAILABLE, Legs
from tocsin.voice.exchange.phones import Phones
from tocsin.voice.exchange.polls import MissedPolls, is_from_telephone
from tocsin.voice.interface import CUT_OFF, Leg
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.alerts import REACHABLE, UNKNOWN, UNREACHABLE
from tocsin.wire.reporting_pb2 import CallerLocation

ABANDONED_SECONDS = 60  # A service that is silent for this long loses its calls.
# A PBX gives these for an extension that it has not asked, or that is not there.
_INCONCLUSIVE = frozenset({401, 403, 404, 407, 410, 480, 484, 604})
_KEY = "jack/"


@dataclass(eq=False)
class JackCall:
    service: str
    shown: pb.JackState
    wanted: pb.Jack | None = None
    leg: Leg | None = None
    sent: int = 0  # This many digits have been sent.
    missed: MissedPolls = field(default_factory=MissedPolls)
    poll_at: float = 0
    answers: bool = False  # The last reply to a poll came from the telephone itself.
    offered_at: float | None = None  # It is set until the service answers an incoming call.
    saved: bytes | None = None


class Jacks:
    def __init__(self, io: Io, legs: Legs, phones: Phones) -> None:
        self._io, self._legs, self._phones = io, legs, phones
        self._calls: dict[tuple[str, str], JackCall] = {}
        self.bridges: defaultdict[str, dict[JackCall, None]] = defaultdict(dict)
        services = [name for name in io.roster if name.startswith(names.TELEPHONE_USERS)]
        self._feeds = {name: Feed(io, name) for name in services}
        self._views = {
            name: View(io, name, pb.Jack, partial(self._on_jack, name), names.JACKS_TOPIC)
            for name in services
        }

    def start(self, state: Mapping[str, bytes]) -> None:
        """A call joins its bridge again when its service next states its jack."""
        for key, body in under(_KEY, state).items():
            stored = pb.StoredJack.FromString(body)
            if not (stored.service in self._views and (leg := self._legs.resume(stored.leg))):
                self._io.put(_KEY + key, None)
                continue
            call = JackCall(stored.service, stored.shown, sent=stored.sent, saved=body)
            self._calls[call.service, call.shown.id] = call
            self._attach(call, leg, call.shown.state)
            if call.shown.state == "offered":
                self._await_claim(call, leg)

    def flush(self) -> None:
        for feed in self._feeds.values():
            feed.flush()

    def sweep(self) -> None:
        for call in list(self._calls.values()):
            if call.leg and self._io.silent_for(call.service) > ABANDONED_SECONDS:
                self._report(call, "was down")
                self._end(call, "its service was down")
            elif call.wanted and call.wanted.watch:
                self._watch(call, call.wanted.number)
            elif not call.wanted and call.offered_at is None and self._views[call.service].epoch:
                self._end(call, "hung up")  # Its service did so while the exchange was down.

    def offer(
        self,
        service: str,
        caller: str,
        dialled: str,
        vouched: bool,
        location: CallerLocation | None = None,
    ) -> Leg | str:
        if self._views[service].stale or self._legs.full:
            return "503 Service Unavailable"
        leg = self._legs.new()
        shown = pb.JackState(
            id=leg.id, caller=caller, dialled=dialled, vouched=vouched, caller_location=location
        )
        self._calls[service, leg.id] = call = JackCall(service, shown)
        self._attach(call, leg, "offered")
        self._await_claim(call, leg)
        return leg

    def _await_claim(self, call: JackCall, leg: Leg) -> None:
        call.offered_at = self._io.now
        self._legs.ring(leg)
        leg.on_end = partial(self._end_offer, call)
        unclaimed = partial(self._end_offer, call, "no answer")
        self._io.after(("unclaimed", leg.id), self._io.timers.ring_time, unclaimed)

    def _end_offer(self, call: JackCall, cause: str) -> None:
        """A running service takes a call at once, so it is at fault only if the call waited."""
        waited = 0 if call.offered_at is None else self._io.now - call.offered_at
        if not call.wanted and waited >= self._io.timers.retry:
            self._report(call, "did not take it")
        self._end(call, cause)

    def _report(self, call: JackCall, what: str) -> None:
        if call.leg and call.offered_at is not None:
            call.leg.on_refused(f"{call.service} {what}")

    def _on_jack(self, service: str, old: pb.Jack | None, new: pb.Jack | None) -> None:
        name = new.id if new else old.id if old else ""
        call = self._calls.setdefault((service, name), JackCall(service, pb.JackState(id=name)))
        self._io.cancel(("unclaimed", name))
        self._unbridge(call)
        call.wanted = new
        if new is None or new.refusal:
            refusal = new.refusal if new else UNAVAILABLE
            if service == names.FIRE_LINE:  # The others refuse calls in their ordinary work.
                self._report(call, f"refused it with {refusal}")
            self._end(call, "refused", refusal)
            return
        if not (call.shown.state or new.watch):
            self._place(call, new)
        if call.leg and new.answered and not call.leg.outgoing:
            call.offered_at = None
            self._legs.answer(call.leg)
        if call.leg:
            self.bridges[new.bridge or name][call] = None
            self._send_digits(call)

    def _place(self, call: JackCall, jack: pb.Jack) -> None:
        if jack.life != self._io.epoch or not jack.number:
            self._end(call, CUT_OFF)
        elif self._legs.full:
            self._end(call, "too many calls")
        elif callee := self._callee(jack.number):
            options = {
                "auto_answer": jack.auto_answer,
                "cadence": jack.cadence,
                # The fire line's calls are for help.
                "for_service": call.service != names.FIRE_LINE,
            }
            self._attach(call, self._legs.dial(callee, jack.caller, **options), "calling")
        else:
            self._end(call, "not registered")

    def _callee(self, address: str) -> pb.Callee | None:
        if address.startswith(addresses.PHONE):
            phone = self._phones.by_box.get(address.removeprefix(addresses.PHONE))
            return phone.binding if phone and phone.HasField("binding") else None
        _, host, port = addresses.parts(address)
        return pb.Callee(uri=address, host=host, port=port)

    def _watch(self, call: JackCall, address: str) -> None:
        """A number on the trunk cannot be asked, so it stays unknown."""
        if address.startswith(addresses.PHONE):
            call.answers = bool(self._phones.reachable(address.removeprefix(addresses.PHONE)))
            call.missed.conclude(there=call.answers)
        elif self._io.now >= call.poll_at and not addresses.is_number(address):
            call.missed.count_poll()
            call.poll_at = self._io.now + self._io.timers.phone_poll

            def heard(status: int) -> None:
                call.answers = is_from_telephone(status) and status not in _INCONCLUSIVE
                if is_from_telephone(status):
                    call.missed.conclude(there=True)

            self._legs.poll(self._callee(address), heard)
        heard_of = REACHABLE if call.answers else UNKNOWN
        self._show(call, UNREACHABLE if call.missed.lost else heard_of)

    def _attach(self, call: JackCall, leg: Leg, state: str) -> None:
        def keyed(digit: str) -> None:
            call.shown.digits = (call.shown.digits + digit)[-KEPT_DIGITS:]
            call.shown.keyed += 1
            self._show(call, call.shown.state)

        def held(digit: str) -> None:
            call.shown.held, call.shown.holds = digit, call.shown.holds + 1
            self._show(call, call.shown.state)

        def located(location: CallerLocation) -> None:
            call.shown.caller_location.CopyFrom(location)
            self._show(call, call.shown.state)

        def connected() -> None:
            self._show(call, "connected")
            self._send_digits(call)

        call.leg, leg.on_digit, leg.on_up = leg, keyed, connected
        leg.on_progress = partial(self._show, call, "ringing")
        leg.on_hold, leg.on_location = held, located
        leg.on_end = partial(self._end, call)
        self._show(call, state)

    def _send_digits(self, call: JackCall) -> None:
        if call.leg and call.leg.up and call.wanted and call.wanted.digits[call.sent :]:
            self._legs.key(call.leg, call.wanted.digits[call.sent :])
            call.sent = len(call.wanted.digits)
            self._save(call)

    def _end(self, call: JackCall, cause: str, refusal: str = UNAVAILABLE) -> None:
        """The call shows as ended for as long as its service still states it."""
        self._legs.end(call.leg, refusal)
        self._unbridge(call)
        self._io.cancel(("unclaimed", call.shown.id))
        call.leg, call.shown.cause = None, call.shown.cause or cause
        self._save(call)
        if call.wanted:
            self._show(call, "ended")
        else:
            del self._calls[call.service, call.shown.id]
            self._feeds[call.service].set(call.shown.id, None)

    def _unbridge(self, call: JackCall) -> None:
        if call.wanted and (bridge := call.wanted.bridge or call.wanted.id) in self.bridges:
            self.bridges[bridge].pop(call, None)
            if not self.bridges[bridge]:
                del self.bridges[bridge]

    def _show(self, call: JackCall, state: str) -> None:
        call.shown.state = state
        self._feeds[call.service].set(call.shown.id, call.shown.SerializeToString())
        self._save(call)

    def _save(self, call: JackCall) -> None:
        """A key that is held is left out, since it changes several times a second."""
        body = None
        if call.leg:
            stored = pb.StoredJack(
                service=call.service, shown=call.shown, leg=call.leg.id, sent=call.sent
            )
            stored.shown.held, stored.shown.holds = "", 0
            body = stored.SerializeToString()
        if body != call.saved:
            call.saved = body
            self._io.put(f"{_KEY}{call.service}/{call.shown.id}", body)
