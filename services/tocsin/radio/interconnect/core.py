"""The interconnect owns a site's telephone lines. To the site, a line in use is a keyed radio."""

from collections.abc import Mapping
from functools import partial
from itertools import count

from tocsin.clients.radio_database import Replica
from tocsin.clients.radios import PushToTalk, Radios
from tocsin.clients.telephones import Telephones
from tocsin.plan.model.interconnect import BUSY_REASONS, NUMBER
from tocsin.radio.interconnect import rules
from tocsin.radio.interconnect.hybrid import Hybrid
from tocsin.radio.interconnect.line_monitor import LineMonitor
from tocsin.radio.shared.call_records import activity
from tocsin.radio.trunking.validation import DeniedError
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.replies import Replies
from tocsin.runtime.storage.store import under
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as radio
from tocsin.wire.voice_pb2 import JackState, PhoneCall, PhoneOrder

REFUSED_SECONDS = 2  # A refused telephone hears a tone for this long, and is then hung up on.
# A call that ends with one of these causes got through, so its line is not at fault.
ANSWERS = ("busy", "no answer", "hung up", "cut off", "refused with 4", "refused with 6")
_KEY = "call/"


class TelephoneInterconnect(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.database = Replica(io, lambda: None)
        self.calls: dict[str, PhoneCall] = {}
        self._radios = Radios(io, self.database.site.id)
        self._radios.listen(lambda: None)
        self._telephones = Telephones(io, self)
        self._trunk = LineMonitor(io, self._telephones)
        self._hybrid = Hybrid(io, self._radios, self.calls)
        self._feed = Feed(io)
        self._stored: dict[str, bytes] = {}
        self._ids = (f"{io.name}.{io.epoch:x}.c{n:x}" for n in count(1))
        self._replies = Replies(io, PhoneOrder, self._decide, promise=False)
        io.metrics.gauge("tocsin_interconnect_calls", "Lines in use", lambda: len(self.calls))

    def start(self, state: Mapping[str, bytes]) -> None:
        for part in (self.database, self._radios, self._telephones):
            part.start(state)
        for name, body in under(_KEY, state).items():
            self.calls[name] = call = PhoneCall.FromString(body)
            self._stored[name] = b""
            self._limit(call, self.database.timers.phone_hang, "hang_time")
        self._hybrid.keep_headsets_alive()

    def flush(self) -> None:
        for call in list(self.calls.values()):
            if call.state not in ("dialling", "refused"):
                self._follow(call, self._radios.keyed.get(call.id))
        bodies = {name: call.SerializeToString() for name, call in self.calls.items()}
        if bodies != self._stored:
            for name in sorted(bodies.keys() | self._stored.keys()):
                self._feed.set(name, bodies.get(name))
                self.io.put(_KEY + name, bodies.get(name))
            self._stored = bodies
            self._hybrid.keep_headsets_alive()
        self._replies.flush(self._feed)
        self._telephones.flush()
        self._trunk.flush()

    # These handle a call from a telephone.

    def offered(self, ringing: JackState) -> None:
        fitted = rules.settings(self.database)
        number, line = next(e for e in enumerate(fitted.lines, 1) if e[1].number == ringing.dialled)
        call = self._new(line=number, inbound=True, number=ringing.caller, jack=ringing.id)
        in_use = any(each.line == number for each in self.calls.values())
        if in_use or not line.active or len(self.calls) >= fitted.max_calls:
            self._telephones.refuse(call.jack)
            self._record(call, "lines_busy" if in_use or not line.active else "call_limit")
            return
        self.calls[call.id] = call
        call.state, call.unit, call.group = "dialling", line.unit or 0, line.group or 0
        self._telephones.set(call.jack, answered=True, bridge=call.id, tone="dial")
        self._limit(call, self.io.timers.overdial, "no_digits")
        if call.unit or call.group:
            self._call_radios(call)

    def keyed(self, jack: str, digit: str) -> None:
        call = next(each for each in self.calls.values() if each.jack == jack)
        if call.state == "dialling":
            call.overdialled += digit
            self._telephones.set(jack, tone="")
            self._call_radios(call)
        elif digit == "#":
            self._end(call, "hung_up")

    def changed(self, telephone: JackState) -> None:
        call = next(each for each in self.calls.values() if each.jack == telephone.id)
        if telephone.state != "calling":
            self.io.cancel(("dial tone", call.id))
        if telephone.state == "connected" and not call.inbound and call.state != "connected":
            call.state = "connected"
            self.io.cancel(("limit", call.id))  # The hang time runs from here.
        elif telephone.state == "ended":
            was_dialling = call.state == "ringing" and not call.inbound
            if was_dialling and not telephone.cause.startswith(ANSWERS):
                self._hunt(call)
            else:
                self._end(call, telephone.cause.replace(" ", "_"))

    def _call_radios(self, call: PhoneCall) -> None:
        digits = rules.settings(self.database).id_digits
        try:
            if call.unit or call.group or rules.read_overdial(call, digits):
                rules.check_inbound(self.database, call, self.calls.values())
                self._ask_for_channel(call)
        except DeniedError as denial:
            self._record(call, str(denial))
            self._refuse(call)

    # These handle a call from a radio.

    def _decide(self, order: PhoneOrder) -> str:
        placed = (each for each in self.calls.values() if each.state != "refused")
        ours = (each for each in placed if order.unit == (each.unit or each.talker))
        call = next(ours, None)
        if order.action == "end":
            if call:
                self._end(call, "cleared")
            return ""
        if not NUMBER.fullmatch(order.digits):
            return "bad_digits"
        if order.action == "digits":
            return self._overdial(call, order.digits)
        if call:
            return "" if (call.inbound, call.number) == (False, order.digits) else "on_a_call"
        call = self._new(unit=order.unit, number=order.digits)
        try:
            call.line = self._seize(call)
        except DeniedError as denial:
            self._record(call, str(denial))
            return str(denial)
        self.calls[call.id] = call
        self._ask_for_channel(call)
        return ""

    def _overdial(self, call: PhoneCall | None, digits: str) -> str:
        if call is None or call.state != "connected":
            return "not_connected"
        if len(_dialled(call) + digits) >= air.MAX_DIALLED:
            return "too_many_digits"
        call.overdialled += digits
        self._telephones.set(call.jack, digits=self._telephones.jacks[call.jack].digits + digits)
        return ""

    def _seize(self, call: PhoneCall) -> int:
        lines = rules.lines_for(self.database, call.unit, call.number)
        if len(self.calls.keys() - {call.id}) >= rules.settings(self.database).max_calls:
            raise DeniedError("call_limit")
        if not self._telephones.up:
            raise DeniedError("no_exchange")
        taken = {*call.tried, *(each.line for each in self.calls.values())}
        free = (n for n in lines if n not in taken and ("rest", n) not in self.io.schedule)
        if line := next(free, 0):
            return line
        raise DeniedError("no_dial_tone" if call.tried else "lines_busy")

    def _dial(self, call: PhoneCall) -> None:
        own = rules.settings(self.database).lines[call.line - 1].number
        call.jack = self._telephones.dial(
            number=call.number, caller=own, bridge=call.id, talks=True
        )
        self.io.after(("dial tone", call.id), self.io.timers.dial_tone, partial(self._hunt, call))

    def _hunt(self, call: PhoneCall) -> None:
        self.io.log(f"hunting past line {call.line}: it did not take the call", call=call.id)
        self._telephones.hang_up(call.jack)
        call.tried.append(call.line)
        try:
            call.line = self._seize(call)
        except DeniedError as denial:
            self._end(call, str(denial))
        else:
            self._dial(call)

    # These handle calls in both directions.

    def _ask_for_channel(self, call: PhoneCall) -> None:
        call.state = "queued"
        self._radios.key(_request(call), False, call.id)
        self._limit(call, self.database.timers.message_limit, "no_channel")
        if call.inbound:
            self._telephones.set(call.jack, tone="hold")

    def _follow(self, call: PhoneCall, press: PushToTalk | None) -> None:
        """Follow the radio side of a call. The site has its request, so the site records it."""
        if press is None and call.inbound and call.state == "queued":
            self._refuse(call)
            return
        if press is None:
            self._end(call, "the site ended it")
            return
        press.request.line, press.request.dialled = call.line, _dialled(call)
        call.channel, hang = press.channel, self.database.timers.phone_hang
        if call.channel and call.state == "queued":
            call.state = "ringing"
            self._limit(call, hang, "hang_time")
            if not call.inbound:
                self._dial(call)
        talkers = self._radios.receivers.heard[call.channel].call.talkers if call.channel else ()
        if keyed := [talker.unit for talker in talkers if not talker.line]:
            call.talker = keyed[0]
            self.io.cancel(("limit", call.id))
            call.state = "connected" if call.inbound else call.state
        elif ("limit", call.id) not in self.io.schedule:
            self._limit(call, hang, "hang_time")
        if call.inbound and call.state != "queued":
            talks = call.state == "connected"
            self._telephones.set(call.jack, talks=talks, tone="" if talks else "ringing")

    def _limit(self, call: PhoneCall, seconds: float, reason: str) -> None:
        self.io.after(("limit", call.id), seconds, partial(self._end, call, reason))

    def _refuse(self, call: PhoneCall) -> None:
        call.state = "refused"
        self._telephones.set(call.jack, tone="refused")
        self._limit(call, REFUSED_SECONDS, "refused")

    def _end(self, call: PhoneCall, reason: str) -> None:
        io = self.io
        io.log(f"line {call.line} is released: {reason}", call=call.id)
        if call.state == "dialling":
            self._record(call, "no_digits")
        if press := self._radios.keyed.get(call.id):
            press.request.line, press.request.dialled = call.line, _dialled(call)
            self._radios.unkey(press)
        self._telephones.hang_up(call.jack)
        for timer in ("limit", "dial tone"):
            io.cancel((timer, call.id))
        io.after(("rest", call.line), io.timers.line_drop, lambda: None)
        del self.calls[call.id]

    def _new(self, **fields: object) -> PhoneCall:
        return PhoneCall(id=next(self._ids), since_ms=int(self.io.wall * 1000), **fields)  # type: ignore[arg-type]

    def _record(self, call: PhoneCall, reason: str) -> None:
        """Record a call that is refused before the site hears of it."""
        io, asked = self.io, _request(call)
        seen = radio.RadioCall(id=call.id, caller=asked.unit, kind=asked.kind, callee=asked.callee)
        seen.grade, seen.line, seen.dialled = asked.grade, asked.line, asked.dialled
        result = air.BUSY if reason in BUSY_REASONS else air.DENIED
        io.log(f"call refused: {reason}", call=call.id, unit=call.unit)
        record = activity(self.database.site.id, seen, result, reason, io.wall)
        io.post(names.SYSTEM_MANAGER, call.id, record)


def _request(call: PhoneCall) -> radio.CallRequest:
    return radio.CallRequest(
        unit=0 if call.inbound else call.unit,
        kind=air.GROUP if call.group else air.TELEPHONE,
        callee=call.group or call.unit,
        grade=radio.GRADE_DIGITAL if call.digital else radio.GRADE_VOICE,
        line=call.line,
        dialled=_dialled(call),
    )


def _dialled(call: PhoneCall) -> str:
    return f"{call.number},{call.overdialled}".removesuffix(",")
