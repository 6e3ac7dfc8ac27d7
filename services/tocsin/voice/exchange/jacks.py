"""Telephone calls that other services own. Each states what it wants, and we state what is so."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

from tocsin.plan import addresses
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed, View
from tocsin.voice.exchange.legs import KEPT_DIGITS, Leg, Legs, Order
from tocsin.voice.exchange.phones import Phones
from tocsin.voice.exchange.polls import MISSED_POLLS, is_from_telephone
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.alerts import REACHABLE, UNKNOWN, UNREACHABLE

ABANDONED_SECONDS = 60  # a service that is silent for this long loses its calls
# A PBX gives these for an extension that it has not asked, or that is not there.
_INCONCLUSIVE = frozenset({401, 403, 404, 407, 410, 480, 484, 604})


@dataclass(eq=False)
class Plug:
    service: str
    shown: pb.JackState
    wanted: pb.Jack | None = None
    leg: Leg | None = None
    sent: int = 0  # digits
    missed: int = 0  # polls
    poll_at: float = 0
    answers: bool = False  # the last reply to a poll was its own
    offered_at: float | None = None  # of a call that came in, until its service answers it


class Jacks:
    def __init__(self, io: Io, legs: Legs, phones: Phones) -> None:
        self._io, self._legs, self._phones = io, legs, phones
        self._plugs: dict[tuple[str, str], Plug] = {}
        self.bridges: defaultdict[str, dict[Plug, None]] = defaultdict(dict)
        services = [name for name in io.roster if name.startswith(names.TELEPHONE_USERS)]
        self._feeds = {name: Feed(io, name) for name in services}
        self._views = {
            name: View(io, name, pb.Jack, partial(self._on_jack, name), names.JACKS_TOPIC)
            for name in services
        }

    def flush(self) -> None:
        for feed in self._feeds.values():
            feed.flush()

    def sweep(self) -> None:
        for plug in list(self._plugs.values()):
            if plug.leg and self._io.silent_for(plug.service) > ABANDONED_SECONDS:
                self._report(plug, "was down")
                self._end(plug, "its service was down")
            elif plug.wanted and plug.wanted.watch:
                self._watch(plug, plug.wanted.number)

    def offer(self, service: str, caller: str, dialled: str, vouched: bool) -> Leg | str:
        if self._views[service].stale or self._legs.full:
            return "503 Service Unavailable"
        leg = self._legs.new()
        shown = pb.JackState(id=leg.id, caller=caller, dialled=dialled, vouched=vouched)
        self._plugs[service, leg.id] = plug = Plug(service, shown, offered_at=self._io.now)
        self._attach(plug, leg, "offered")
        self._legs.ring(leg)
        leg.on_end = partial(self._end_offer, plug)
        unclaimed = partial(self._end_offer, plug, "no answer")
        self._io.after(("unclaimed", leg.id), self._io.timers.ring_time, unclaimed)
        return leg

    def _end_offer(self, plug: Plug, cause: str) -> None:
        """A service that is running hears of a call at once, however soon its caller gives up."""
        waited = 0 if plug.offered_at is None else self._io.now - plug.offered_at
        if not plug.wanted and waited >= self._io.timers.retry:
            self._report(plug, "did not take it")
        self._end(plug, cause)

    def _report(self, plug: Plug, what: str) -> None:
        if plug.leg and plug.offered_at is not None:
            plug.leg.on_refused(f"{plug.service} {what}")

    def _on_jack(self, service: str, old: pb.Jack | None, new: pb.Jack | None) -> None:
        name = new.id if new else old.id if old else ""
        plug = self._plugs.setdefault((service, name), Plug(service, pb.JackState(id=name)))
        self._io.cancel(("unclaimed", name))
        self._unbridge(plug)
        plug.wanted = new
        if new is None or new.refusal:
            refusal = new.refusal if new else "480 Temporarily Unavailable"
            if service == names.FIRE_LINE:  # the others refuse calls in their ordinary work
                self._report(plug, f"refused it with {refusal}")
            self._end(plug, "refused", refusal)
            return
        if not (plug.shown.state or new.watch):
            self._place(plug, new)
        if plug.leg and new.answered and not plug.leg.outgoing:
            plug.offered_at = None
            self._legs.answer(plug.leg)
        if plug.leg:
            self.bridges[new.bridge or name][plug] = None
            self._send_digits(plug)

    def _place(self, plug: Plug, jack: pb.Jack) -> None:
        if jack.life != self._io.epoch or not jack.number:
            self._end(plug, "cut off")
        elif self._legs.full:
            self._end(plug, "too many calls")
        elif callee := self._callee(jack.number):
            options = {
                "auto_answer": jack.auto_answer,
                "cadence": jack.cadence,
                "for_service": plug.service != names.FIRE_LINE,  # whose calls are for help
            }
            self._attach(plug, self._legs.dial(callee, jack.caller, **options), "calling")
        else:
            self._end(plug, "not registered")

    def _callee(self, address: str) -> pb.Callee | None:
        if address.startswith(addresses.PHONE):
            phone = self._phones.by_box.get(address.removeprefix(addresses.PHONE))
            return phone.binding if phone and phone.HasField("binding") else None
        _, host, port = addresses.parts(address)
        return pb.Callee(uri=address, host=host, port=port)

    def _watch(self, plug: Plug, address: str) -> None:
        """A number on the trunk cannot be asked, so it stays unknown."""
        if address.startswith(addresses.PHONE):
            plug.answers = bool(self._phones.reachable(address.removeprefix(addresses.PHONE)))
            plug.missed = 0 if plug.answers else MISSED_POLLS + 1
        elif self._io.now >= plug.poll_at and not addresses.is_number(address):
            plug.missed, plug.poll_at = plug.missed + 1, self._io.now + self._io.timers.phone_poll

            def heard(status: int) -> None:
                plug.answers = is_from_telephone(status) and status not in _INCONCLUSIVE
                if is_from_telephone(status):
                    plug.missed = 0

            self._legs.orders.append(Order("options", "", callee=self._callee(address), then=heard))
        heard_of = REACHABLE if plug.answers else UNKNOWN
        self._show(plug, UNREACHABLE if plug.missed > MISSED_POLLS else heard_of)

    def _attach(self, plug: Plug, leg: Leg, state: str) -> None:
        def keyed(digit: str) -> None:
            plug.shown.digits = (plug.shown.digits + digit)[-KEPT_DIGITS:]
            plug.shown.keyed += 1
            self._show(plug, plug.shown.state)

        def held(digit: str) -> None:
            plug.shown.held, plug.shown.holds = digit, plug.shown.holds + 1
            self._show(plug, plug.shown.state)

        def connected() -> None:
            self._show(plug, "connected")
            self._send_digits(plug)

        plug.leg, leg.on_digit, leg.on_up = leg, keyed, connected
        leg.on_progress = partial(self._show, plug, "ringing")
        leg.on_hold = held
        leg.on_end = partial(self._end, plug)
        self._show(plug, state)

    def _send_digits(self, plug: Plug) -> None:
        if plug.leg and plug.leg.up and plug.wanted and plug.wanted.digits[plug.sent :]:
            self._legs.key(plug.leg, plug.wanted.digits[plug.sent :])
            plug.sent = len(plug.wanted.digits)

    def _end(self, plug: Plug, cause: str, refusal: str = "480 Temporarily Unavailable") -> None:
        """It shows as ended for as long as its service still states it."""
        self._legs.end(plug.leg, refusal)
        self._unbridge(plug)
        self._io.cancel(("unclaimed", plug.shown.id))
        plug.leg, plug.shown.cause = None, plug.shown.cause or cause
        if plug.wanted:
            self._show(plug, "ended")
        else:
            del self._plugs[plug.service, plug.shown.id]
            self._feeds[plug.service].set(plug.shown.id, None)

    def _unbridge(self, plug: Plug) -> None:
        if plug.wanted and (bridge := plug.wanted.bridge or plug.wanted.id) in self.bridges:
            self.bridges[bridge].pop(plug, None)
            if not self.bridges[bridge]:
                del self.bridges[bridge]

    def _show(self, plug: Plug, state: str) -> None:
        plug.shown.state = state
        self._feeds[plug.service].set(plug.shown.id, plug.shown.SerializeToString())
