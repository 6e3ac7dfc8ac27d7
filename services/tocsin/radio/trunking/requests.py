"""Each request from a radio enters the master's queue, and leaves it with an answer."""

from collections.abc import Iterator

from tocsin.clients.incidents import report
from tocsin.clients.radio_database import Replica
from tocsin.radio.trunking.channels import ChannelTable
from tocsin.radio.trunking.outcomes import CallOutcomes
from tocsin.radio.trunking.queue import CallQueue, WaitingCall
from tocsin.radio.trunking.validation import DeniedError, conversation, validate
from tocsin.runtime.core import Io
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.incidents import EMERGENCY
from tocsin.wire.incidents_pb2 import IncidentEvent

MAX_KEY_CHARS = 120
MAX_WAITING = 5000  # Emergencies count towards this too.


class CallRequests:
    def __init__(
        self,
        io: Io,
        database: Replica,
        table: ChannelTable,
        outcomes: CallOutcomes,
        ids: Iterator[str],
    ) -> None:
        self._ids = ids
        self.queue = CallQueue()
        self.linked = False  # The site can reach the other sites.
        self._io, self._database, self._table, self._outcomes = io, database, table, outcomes
        outcomes.is_live = self._is_live
        self._asked_at = BoundedMap[float]()  # Each unit last asked for a call at this time.
        self._informed_at = io.now + io.timers.key_refresh + io.timers.retry

    def hear(self, request: pb.CallRequest) -> bool:
        """Take a first or repeated request. Returns whether the queue has changed."""
        outcomes = self._outcomes
        if not request.key or max(len(request.key), len(request.call)) > MAX_KEY_CHARS:
            return False
        request.waited_ms = min(request.waited_ms, air.MAX_WAITED_MS)
        request.held_ms = min(request.held_ms, request.waited_ms)
        if said := outcomes.closed.get(request.key):
            self._say_again(pb.Disposition.FromString(said), request)
        elif (waiting := self.queue.by_key.get(request.key)) is not None:
            return self._restated(waiting, request)
        elif request.withdrawn and self._io.now < self._informed_at:
            pass  # Other radios may still restate the same call, and this one will repeat itself.
        elif request.withdrawn and request.call in outcomes.stranded:
            outcomes.abandon(request.call, request.key)
            outcomes.tell(request, _as_asked(request), air.WITHDRAWN, reason="unkeyed")
            return True
        elif not self._on_the_air(request):
            outcomes.adopt(request.call)
            if request.emergency and not request.origin:
                self._report_emergency(request)
            return self._admit(request)
        return False

    def review(self) -> None:
        """Drop radios that have withdrawn or gone quiet, unless a channel may have taken them."""
        expiry = self._io.now - self._io.timers.key_silence
        for waiting in self.queue:
            for key in [] if waiting.offer else list(waiting.requests):
                if key not in waiting.heard_at:
                    self.refuse(waiting, air.WITHDRAWN, "unkeyed", key)
                elif waiting.heard_at[key] < expiry:
                    self.refuse(waiting, air.WITHDRAWN, "silence", key)

    def revalidate(self) -> None:
        """Decide each waiting request again, under a changed database."""
        waiting_for_channels = [w for w in self.queue if not (w.channel or w.own)]
        for waiting in waiting_for_channels:
            self.queue.remove(waiting)
        for waiting in waiting_for_channels:
            bonus = waiting.priority % 1
            # Radios that stay are admitted first, so that their call is not recorded as refused.
            leaving = [key for key in waiting.requests if not self._stays(waiting, key)]
            for key in sorted(waiting.requests, key=leaving.__contains__):
                heard_at = waiting.heard_at.get(key)
                request = self.queue.take(waiting, key)
                request.waited_ms = round((self._io.now - waiting.since) * 1000)
                request.call = waiting.id if waiting.queued else request.call
                request.withdrawn = heard_at is None
                if self._admit(request, bonus) and heard_at is not None:
                    self.queue.by_key[key].heard_at[key] = heard_at

    def refuse(
        self, waiting: WaitingCall, result: pb.CallResult, reason: str, key: str = ""
    ) -> None:
        """Answer one of a call's radios, or all. The call is recorded when the last has gone."""
        call = waiting.call(self._io.now)
        requests = [self.queue.take(waiting, k) for k in ([key] if key else [*waiting.requests])]
        for request in requests:
            self._outcomes.tell(request, call, result, reason=reason)
        if not waiting.requests:
            self.queue.remove(waiting)
        elif not requests[0].origin and all(each.origin for each in waiting.requests.values()):
            # No radio is left that could give a later master the old id.
            waiting.id = next(self._ids)
        if requests:
            self._record(call, result, reason, waiting.resumed)

    def _report_emergency(self, request: pb.CallRequest) -> None:
        """Every master names it for the same press, so a log gets it once, granted or not."""
        event = IncidentEvent(id=f"emergency.{request.key}", kind=EMERGENCY, unit=request.unit)
        event.at_ms = self._io.wall_ms - request.waited_ms
        report(self._io, event)

    def _stays(self, waiting: WaitingCall, key: str) -> bool:
        try:
            validate(waiting.requests[key], self._database, self.linked)
        except DeniedError:
            return False
        return key in waiting.heard_at

    def _say_again(self, said: pb.Disposition, request: pb.CallRequest) -> None:
        if request.call not in ("", said.call):  # Another master handled the request meanwhile.
            self._record(_as_asked(request), said.result, said.reason, request.resume)
            said.call = request.call
            self._outcomes.closed.set(request.key, said.SerializeToString())
        self._outcomes.announce(said)

    def _restated(self, waiting: WaitingCall, request: pb.CallRequest) -> bool:
        if request.call not in ("", waiting.id, waiting.requests[request.key].call):
            # The radio got a channel, and lost it, before this master heard of either.
            waiting.requests[request.key].call = request.call
            self._outcomes.record_later(_as_asked(request), air.ASSIGNED, "channel_lost")
        if request.withdrawn:
            waiting.heard_at.pop(request.key, None)
            if not waiting.offer:
                self.refuse(waiting, air.WITHDRAWN, "unkeyed", request.key)
            return True
        if request.key in waiting.heard_at:
            waiting.heard_at[request.key] = self._io.now
            if waiting.queued:
                call = waiting.call(self._io.now)
                self._outcomes.tell(request, call, air.QUEUED, reason=waiting.reason, again=True)
        return False

    def _on_the_air(self, request: pb.CallRequest) -> bool:
        for channel, call in self._table.calls():
            if any(talker.key == request.key for talker in call.talkers):
                self._outcomes.tell(request, call, air.ASSIGNED, channel.number, again=True)
                return True
        return False

    def _admit(self, request: pb.CallRequest, bonus: float | None = None) -> bool:
        now = self._io.now
        if request.withdrawn:
            return self._turn_away(request, air.WITHDRAWN, "unkeyed")
        try:
            validated = validate(request, self._database, self.linked)
        except DeniedError as denial:
            return self._turn_away(request, air.DENIED, str(denial))
        joined = self.queue.find(validated.call)
        is_full = joined and len(joined.requests) >= air.MAX_TALKERS
        if is_full or len(self.queue.by_key) >= MAX_WAITING:
            return self._turn_away(request, air.BUSY, "queue_full")
        since = now - request.waited_ms / 1000
        waiting = self.queue.enter(self._name(request, validated.call), validated, since)
        if request.call not in ("", waiting.id):
            self._record(_as_asked(request), air.ASSIGNED, "joined", request.resume)
        if validated.call.emergency == waiting.validated.call.emergency:
            bonus = self._bonus(request, since) if bonus is None else bonus
            waiting.priority = max(waiting.priority, validated.priority + bonus)
        self.queue.add(waiting, request, now)
        if waiting.queued:
            self._outcomes.tell(request, waiting.call(now), air.QUEUED, reason=waiting.reason)
        # A call that an earlier master accepted keeps its place.
        waiting.queued = waiting.queued or bool(request.call)
        return True

    def _name(self, request: pb.CallRequest, call: pb.RadioCall) -> str:
        """A call is named for its first press, unless that could give two calls one record."""
        name = request.call or request.key
        others = [each for _, each in self._table.calls() if each.id == name]
        others += [each.validated.call for each in self.queue.named(name)]
        taken = any(conversation(other) != conversation(call) for other in others)
        # A radio at another site may have had a call here already, before a break in the link.
        guest = request.origin and not request.call
        return next(self._ids) if taken or guest or name in self._outcomes.recorded else name

    def _bonus(self, request: pb.CallRequest, since: float) -> float:
        before = self._asked_at.get(str(request.unit))
        self._asked_at.set(str(request.unit), since)
        recent = before is not None and since - before < self._database.timers.recent_call
        return 0.5 if (recent or request.resume) and not request.emergency else 0

    def _turn_away(self, request: pb.CallRequest, result: pb.CallResult, reason: str) -> bool:
        call = _as_asked(request)
        self._outcomes.tell(request, call, result, reason=reason)
        self._record(call, result, reason, request.resume)
        return False

    def _record(
        self, call: pb.RadioCall, result: pb.CallResult, reason: str, resumed: bool
    ) -> None:
        if resumed:
            result, reason = air.ASSIGNED, "channel_lost"
        record = self._outcomes.record_later if self._is_live(call.id) else self._outcomes.record
        record(call, result, reason)

    def _is_live(self, call: str) -> bool:
        return bool(self.queue.named(call)) or any(call == c.id for _, c in self._table.calls())


def _as_asked(request: pb.CallRequest) -> pb.RadioCall:
    return pb.RadioCall(
        id=request.call or request.key,
        caller=request.unit,
        kind=request.kind,
        callee=request.callee,
        grade=request.grade or pb.GRADE_VOICE,
        emergency=request.emergency,
        queued_ms=request.waited_ms - request.held_ms if request.call else 0,
        held_ms=request.held_ms,
        origin=request.origin,
        line=request.line,
        dialled=request.dialled[: air.MAX_DIALLED],
    )
