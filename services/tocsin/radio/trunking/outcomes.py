"""A master tells radios the outcome of their requests, and records calls that get no channel.

A call that ends on a channel is recorded by that channel's GETC. A record has its call's id and the
history keeps the first, so two records of one call are harmless.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from tocsin.radio.shared.call_records import activity
from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import under
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb

CHECK_SECONDS = 20
# Only a master sees which calls go on. A former master waits for this many checks, which outlast
# the longest usual call.
BLIND_CHECKS = 18
DEFERRED = "vouched/"
WAITS = (0.01, 0.1, 0.5, 1, 2, 5, 10, 30, 60, 300)


@dataclass
class StrandedCall:
    """A call that has lost its channel, and waits for its radios to ask for another."""

    record: pb.Activity
    awaited: set[str]  # These are the keys of its radios.
    abandoned: bool = False  # A radio has left it, and relies on this master for the record.


class CallOutcomes:
    def __init__(
        self,
        io: Io,
        announce: Callable[[pb.Disposition], object],
        record: Callable[[pb.Activity], object],
    ) -> None:
        self.announce = announce
        self.failsoft = False
        self.closed = BoundedMap[bytes]()  # Each key that got no channel has its final answer.
        self.recorded = BoundedMap[bool]()  # These calls are over, whatever a returning GETC says.
        self.is_live: Callable[[str], bool] | None = None  # It is set only while this is master.
        self._io, self._record = io, record
        self._site = io.plan.site(io.place).id
        self.stranded: dict[str, StrandedCall] = {}  # The key is a call's id.
        self._results = io.metrics.counter(
            "tocsin_radio_requests_total",
            "Call requests, by what this master told them",
            "result",
            air.RESULTS.values(),
        )
        self._waits = io.metrics.histogram(
            "tocsin_radio_wait_seconds", "From a request to its channel", WAITS
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for body in under(DEFERRED, state).values():
            self._defer(pb.Activity.FromString(body))

    def tell(
        self,
        request: pb.CallRequest,
        call: pb.RadioCall,
        result: pb.CallResult,
        channel: int = 0,
        reason: str = "",
        again: bool = False,
    ) -> None:
        said = air.disposition(call, request.unit, result, channel)
        said.key, said.call, said.reason = request.key, call.id, reason
        # Another site's radio that seemed to unkey may only have been out of touch.
        if result in (air.BUSY, air.DENIED) or (result == air.WITHDRAWN and not request.origin):
            self.closed.set(request.key, said.SerializeToString())
        if not again:
            self._results.inc(air.RESULTS[result])
        self.announce(said)

    def granted(
        self, request: pb.CallRequest, call: pb.RadioCall, channel: int, wait: float
    ) -> None:
        self._waits.observe(wait)
        self.tell(request, call, air.ASSIGNED, channel)

    def record(
        self, call: pb.RadioCall, result: pb.CallResult, reason: str, channel: int = 0
    ) -> None:
        record = activity(self._site, call, result, reason, self._io.wall)
        record.channel, record.failsoft = channel, self.failsoft
        self._write(record)

    def record_later(self, call: pb.RadioCall, result: pb.CallResult, reason: str) -> None:
        """Record a call that one radio has left, once the call seems to be over.

        The other radios may be gone already, or vanish with this master, so the record waits on
        disk. If the call ends normally, the history gets that better record first.
        """
        record = activity(self._site, call, result, reason, self._io.wall)
        record.failsoft = self.failsoft
        self._defer(record)

    def strand(
        self, call: pb.RadioCall, channel: int, seconds: float, talkers: Mapping[str, int]
    ) -> None:
        """A call has lost its channel after `seconds`. It ends unless a radio resumes it."""
        io = self._io
        if call.kind not in air.SITE_CALLS:
            record = activity(self._site, call, air.ASSIGNED, "channel_lost", io.wall - seconds)
            record.channel, record.held_ms = channel, call.held_ms + round(seconds * 1000)
            record.units.extend(dict.fromkeys([call.caller, *talkers.values()]))
            record.transmissions = len(talkers) or 1
            self.stranded[call.id] = StrandedCall(record, {talker.key for talker in call.talkers})
            io.after(
                ("stranded", call.id), io.timers.key_silence, partial(self._end_stranded, call.id)
            )

    def abandon(self, call_id: str, key: str) -> None:
        """One of a stranded call's radios has unkeyed. The others may still resume the call."""
        stranded = self.stranded[call_id]
        stranded.abandoned = True
        self._defer(stranded.record)
        stranded.awaited.discard(key)
        if not stranded.awaited:
            self._end_stranded(call_id)

    def adopt(self, call_id: str) -> None:
        """A radio has resumed the call."""
        self.stranded.pop(call_id, None)

    def let_go(self, call_id: str) -> None:
        """Leave a call to its channel or the next master. An abandoned one is recorded first."""
        stranded = self.stranded.pop(call_id, None)
        if stranded and stranded.abandoned:
            self._record(stranded.record)

    def stand_down(self) -> None:
        """This master's last answers may have gone unheard, so a later term decides them again."""
        for call_id in list(self.stranded):
            self.let_go(call_id)
        self.closed, self.is_live = BoundedMap[bytes](), None

    def _end_stranded(self, call_id: str) -> None:
        if stranded := self.stranded.pop(call_id, None):
            self._write(stranded.record)

    def _defer(self, record: pb.Activity) -> None:
        io, key = self._io, DEFERRED + record.call
        io.put(key, record.SerializeToString())
        io.after(key, CHECK_SECONDS, partial(self._check, record, 0, False))

    def _check(self, record: pb.Activity, blind: int, was_gone: bool) -> None:
        io, key = self._io, DEFERRED + record.call
        gone = self.is_live is not None and not self.is_live(record.call)
        if (gone and was_gone) or blind >= BLIND_CHECKS:
            io.put(key, None)
            self._record(record)
        else:
            blind = 0 if self.is_live else blind + 1
            io.after(key, CHECK_SECONDS, partial(self._check, record, blind, gone))

    def _write(self, record: pb.Activity) -> None:
        self._record(record)
        self.recorded.set(record.call, True)
        outcome = f"{air.RESULTS[record.result]}, {record.reason}"
        self._io.log(f"call recorded: {outcome}", call=record.call, unit=record.caller)
