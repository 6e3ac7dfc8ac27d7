"""Holds the calls that have no channel yet, in the order in which they are served."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from tocsin.radio.trunking.channels import SiteChannel
from tocsin.radio.trunking.validation import Conversation, ValidatedCall, conversation
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb


@dataclass(eq=False)
class WaitingCall:
    id: str
    validated: ValidatedCall
    since: float
    priority: float = 0
    requests: dict[str, pb.CallRequest] = field(default_factory=dict)
    heard_at: dict[str, float] = field(default_factory=dict)  # A withdrawn key has no entry.
    queued: bool = False  # Its callers have been told that it is queued, so it keeps its place.
    reason: str = "all_busy"  # Its callers are told this reason for the wait.
    resumed: bool = False  # It had a channel and lost it.
    channel: SiteChannel | None = None  # This channel is reserved for it.
    offer: pb.Assign | None = None  # That channel has yet to answer this offer.
    confirm_by: float = 0  # It stops waiting for the other sites at this time.

    @property
    def own(self) -> bool:
        """It is the site's own call, and has no talker."""
        return self.validated.call.kind in air.SITE_CALLS

    @property
    def rank(self) -> tuple[bool, bool, bool, float, float]:
        call = self.validated.call
        return self.own, call.kind != air.ALL_CALL, not call.emergency, -self.priority, self.since

    def call(self, now: float) -> pb.RadioCall:
        waited_ms = round((now - self.since) * 1000) - self.validated.call.held_ms
        call = pb.RadioCall(id=self.id, queued_ms=max(waited_ms, 0) if self.queued else 0)
        call.MergeFrom(self.validated.call)
        for request in self.requests.values():
            call.talkers.add(
                key=request.key, unit=request.unit, origin=request.origin, line=request.line
            )
        return call


class CallQueue:
    """Each grade of service has its own limit, but they share one order as they share channels."""

    def __init__(self) -> None:
        self.by_key: dict[str, WaitingCall] = {}
        self._entries: dict[Conversation, WaitingCall] = {}

    def __iter__(self) -> Iterator[WaitingCall]:
        return iter(sorted(self._entries.values(), key=lambda waiting: waiting.rank))

    def __len__(self) -> int:
        return len(self._entries)

    def depth(self, grade: int) -> int:
        return sum(w.queued and w.validated.call.grade == grade for w in self._entries.values())

    def named(self, call_id: str) -> list[WaitingCall]:
        return [waiting for waiting in self._entries.values() if waiting.id == call_id]

    def find(self, call: pb.RadioCall) -> WaitingCall | None:
        return self._entries.get(conversation(call))

    def enter(self, call_id: str, validated: ValidatedCall, since: float) -> WaitingCall:
        """Returns the conversation's one entry. An emergency raises the call that it joins."""
        fresh = WaitingCall(call_id, validated, since)
        waiting = self._entries.setdefault(conversation(validated.call), fresh)
        if validated.call.emergency and not waiting.validated.call.emergency:
            validated.call.caller = waiting.validated.call.caller
            validated.call.callee = waiting.validated.call.callee
            validated.call.held_ms = waiting.validated.call.held_ms
            waiting.validated, waiting.priority = validated, validated.priority
        waiting.since = min(waiting.since, since)
        return waiting

    def add(self, waiting: WaitingCall, request: pb.CallRequest, now: float) -> None:
        self.by_key[request.key] = waiting
        waiting.resumed |= request.resume
        waiting.requests[request.key], waiting.heard_at[request.key] = request, now

    def take(self, waiting: WaitingCall, key: str) -> pb.CallRequest:
        del self.by_key[key]
        waiting.heard_at.pop(key, None)
        return waiting.requests.pop(key)

    def remove(self, waiting: WaitingCall) -> None:
        release(waiting)
        del self._entries[conversation(waiting.validated.call)]


def release(waiting: WaitingCall) -> None:
    if waiting.channel:
        waiting.channel.reserved = False
    waiting.channel = waiting.offer = None
