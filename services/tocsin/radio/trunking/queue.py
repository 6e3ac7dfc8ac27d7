"""The calls that have no channel yet, and their order."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from tocsin.radio.trunking.board import Slot
from tocsin.radio.trunking.terms import Conversation, Terms, conversation
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb


@dataclass(eq=False)
class Waiting:
    id: str
    terms: Terms
    since: float
    priority: float = 0
    requests: dict[str, pb.CallRequest] = field(default_factory=dict)  # by key
    heard_at: dict[str, float] = field(default_factory=dict)  # of those that still want it
    queued: bool = False  # its callers have been told so: it is no longer refused a place
    reason: str = "all_busy"  # why it is queued
    resumed: bool = False  # it had a channel and lost it
    slot: Slot | None = None  # reserved for it
    offer: pb.Assign | None = None  # to that channel, and unanswered
    confirm_by: float = 0  # when it stops waiting for the other sites

    @property
    def own(self) -> bool:
        """It is the site's own call, and has no talker."""
        return self.terms.call.kind in air.SITE_CALLS

    @property
    def rank(self) -> tuple[bool, bool, bool, float, float]:
        call = self.terms.call
        return self.own, call.kind != air.ALL_CALL, not call.emergency, -self.priority, self.since

    def call(self, now: float) -> pb.RadioCall:
        waited_ms = round((now - self.since) * 1000) - self.terms.call.held_ms
        call = pb.RadioCall(id=self.id, queued_ms=max(waited_ms, 0) if self.queued else 0)
        call.MergeFrom(self.terms.call)
        for request in self.requests.values():
            call.talkers.add(
                key=request.key, unit=request.unit, origin=request.origin, line=request.line
            )
        return call


class Queue:
    """Each grade of service has its own limit. One order over them all settles shared channels."""

    def __init__(self) -> None:
        self.by_key: dict[str, Waiting] = {}
        self._entries: dict[Conversation, Waiting] = {}

    def __iter__(self) -> Iterator[Waiting]:
        return iter(sorted(self._entries.values(), key=lambda waiting: waiting.rank))

    def __len__(self) -> int:
        return len(self._entries)

    def depth(self, grade: int) -> int:
        return sum(w.queued and w.terms.call.grade == grade for w in self._entries.values())

    def named(self, call_id: str) -> list[Waiting]:
        return [waiting for waiting in self._entries.values() if waiting.id == call_id]

    def find(self, call: pb.RadioCall) -> Waiting | None:
        return self._entries.get(conversation(call))

    def enter(self, call_id: str, terms: Terms, since: float) -> Waiting:
        """The conversation's one entry. An emergency raises the call that it joins."""
        waiting = self._entries.setdefault(conversation(terms.call), Waiting(call_id, terms, since))
        if terms.call.emergency and not waiting.terms.call.emergency:
            terms.call.caller = waiting.terms.call.caller
            terms.call.callee = waiting.terms.call.callee
            terms.call.held_ms = waiting.terms.call.held_ms
            waiting.terms, waiting.priority = terms, terms.priority
        waiting.since = min(waiting.since, since)
        return waiting

    def add(self, waiting: Waiting, request: pb.CallRequest, now: float) -> None:
        self.by_key[request.key] = waiting
        waiting.resumed |= request.resume
        waiting.requests[request.key], waiting.heard_at[request.key] = request, now

    def take(self, waiting: Waiting, key: str) -> pb.CallRequest:
        del self.by_key[key]
        waiting.heard_at.pop(key, None)
        return waiting.requests.pop(key)

    def remove(self, waiting: Waiting) -> None:
        release(waiting)
        del self._entries[conversation(waiting.terms.call)]


def release(waiting: Waiting) -> None:
    if waiting.slot:
        waiting.slot.reserved = False
    waiting.slot = waiting.offer = None
