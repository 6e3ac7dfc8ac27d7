"""The trunker offers waiting calls to channels. It lasts only as long as its owner is master.

The GETCs own the calls and the radios restate their requests, so each master begins empty.
"""

from collections.abc import Collection
from dataclasses import replace
from itertools import count

from tocsin.clients.radio_database import Replica
from tocsin.plan.model.partitions import Candidate, Choose, Refuse, search
from tocsin.radio.trunking.channels import ChannelTable, SiteChannel, pick
from tocsin.radio.trunking.outcomes import CallOutcomes
from tocsin.radio.trunking.queue import WaitingCall, release
from tocsin.radio.trunking.requests import CallRequests
from tocsin.radio.trunking.validation import ValidatedCall, conversation, listening_groups
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb


class Trunker:
    def __init__(self, io: Io, database: Replica, outcomes: CallOutcomes, first: pb.Orders) -> None:
        """No call is placed until the channels have reported, apart from those `first` has lost."""
        self.table = ChannelTable(database, first.control)
        self.shown: pb.SiteStatus | None = None
        self._ids = (f"{io.name}.{io.epoch:x}.{first.term:x}.{n:x}" for n in count(1))
        self.requests = CallRequests(io, database, self.table, outcomes, self._ids)
        self.queue = self.requests.queue
        self.changed = True  # Something has changed since the last `serve`.
        self.confirmed: Collection[str] = ()  # The other sites have settled these keys.
        self._io, self._database, self._outcomes = io, database, outcomes
        self._awaited = set(database.site.numbers) - set(first.lost)
        self._last = 0
        self._held = False

    @property
    def settled(self) -> bool:
        return not (self._awaited or self._held)

    def hold(self, seconds: float) -> None:
        """Place no call yet, so that queued radios can ask again before a newcomer is served."""

        def go_on() -> None:
            self._held, self.changed = False, True

        self._held = True
        self._io.after("roll-call", seconds, go_on)

    def hear(self, request: pb.CallRequest) -> None:
        self.changed |= self.requests.hear(request)

    def revalidate(self) -> None:
        self.requests.revalidate()
        self.changed = True

    def report(self, status: pb.GetcStatus, follows: bool) -> None:
        channel = self.table.channels[status.channel]
        before = channel.call, channel.lost, channel.open
        channel.polled.answer()
        if not status.storing:
            self.changed |= status != channel.status
            channel.note(status, follows, self._io.now)
            if follows and channel.number in self._awaited:
                self._awaited.remove(channel.number)
                self.changed = True
            for waiting in self.queue if channel.reserved else ():
                offer = waiting.offer if waiting.channel is channel else None
                if offer and offer.id == status.answered:
                    self._answered(waiting, channel)
        self._compare(channel, *before)

    def poll(self, patient: bool = False) -> None:
        """The master is about to poll. If `patient`, a poll that all GETCs missed fails none."""
        excused = patient and all(channel.polled.unanswered for channel in self.table)
        if any(channel.polled.asked for channel in self.table) and self._awaited:
            self._awaited.clear()
            self.changed = True
        for channel in self.table:
            before = channel.call, channel.lost, channel.open
            channel.polled.poll(excused)
            channel.refused = False
            self._compare(channel, *before)
        for waiting in self.queue:
            self.changed = True
            if waiting.channel and waiting.channel.polled.missing:
                release(waiting)
            elif waiting.channel and waiting.offer:
                self._io.send(self._getc(waiting.channel), waiting.offer)
        self.requests.review()

    def key_up(self, kind: pb.CallKind, seconds: float, number: int = 0, callee: int = 0) -> str:
        """Place one of the site's own calls. With a channel's `number`, it does not wait."""
        site, channel = self._database.site, self.table.channels.get(number)
        call = pb.RadioCall(kind=kind, callee=callee or number, limit_ms=round(seconds * 1000))
        if self.queue.find(call):
            return ""
        if channel:
            wanted = not self.table.causes(channel) and any(not w.channel for w in self.queue)
            free = channel.open and not (channel.lost or channel.call)
            if wanted or number == self.table.control or not free:
                return ""
        validated = ValidatedCall(call, frozenset(site.numbers) - site.test_channels)
        waiting = self.queue.enter(next(self._ids), validated, self._io.now)
        if channel:
            self._offer(waiting, channel)
        self.changed = True
        return waiting.id

    def serve(self) -> None:
        self.changed = False
        if not (self.settled and self.queue):
            return
        over = self._outcomes.recorded
        calls = [(channel, call) for channel, call in self.table.calls() if call.id not in over]
        live = {conversation(call): channel for channel, call in calls}
        # A group that is patched or unpatched during its call still has that call.
        heard = {(c.grade, group): on for on, c in calls for group in listening_groups(c)}
        channels = self.table.for_search()
        for waiting in self.queue:
            call, group = waiting.validated.call, waiting.validated.group
            channel = live.get(conversation(call)) or heard.get((call.grade, group))
            if waiting.offer:
                continue
            if channel and not waiting.own:
                self._join(waiting, channel)
            elif waiting.channel:
                self._offer_if_confirmed(waiting, waiting.channel)
            elif waiting.own and call.kind != air.REGROUPING:
                self.queue.remove(waiting)  # The one channel that it wanted did not take it.
            elif self._place(waiting, channels) and len(self.queue) > 1:
                channels = self.table.for_search()

    def restate(self) -> None:
        self.shown, self.changed = None, True

    def show(self, term: int, downlink: str) -> None:
        """Broadcast the site's status if it has changed, once the channels have reported."""
        if not self.settled:
            return
        state = self._database.state
        status = pb.SiteStatus(
            failsoft=self._outcomes.failsoft,
            term=term,
            control=self.table.control,
            generation=state.generation,
            version=state.version,
            downlink=downlink,
        )
        self.table.show(status)
        for waiting in self.queue:
            if waiting.queued and not waiting.own:
                status.queue.add(call=waiting.call(waiting.since), priority=waiting.priority)
        if status != self.shown:
            self.shown = status
            self._io.broadcast(status)

    def _compare(
        self, channel: SiteChannel, call: pb.RadioCall | None, lost: bool, was_open: bool
    ) -> None:
        self.changed |= (lost, was_open) != (channel.lost, channel.open)
        if call is not None and channel.lost:
            seconds = self._io.now - channel.call_since
            self._outcomes.strand(call, channel.number, seconds, channel.talkers)
        elif channel.call is not None:
            self._outcomes.let_go(channel.call.id)

    def _place(self, waiting: WaitingCall, channels: list[Candidate]) -> bool:
        """Search for a channel. Returns whether the call has taken one."""
        site, validated = self._database.site, waiting.validated
        equipped = validated.channels
        if waiting.queued and all(each.state != "idle" for each in channels):
            return False
        usable = [
            c if c.number in equipped or c.state == "control" else replace(c, state="failed")
            for c in channels
        ]
        found = search(
            validated.partitioning,
            usable,
            emergency=validated.call.emergency,
            partitioned=site.partitions is not None,
        )
        if isinstance(found, Choose) and not self._over_cap(validated.call):
            on_air = [c.number for c in channels if c.state in ("busy", "control")]
            unheard = {n for request in waiting.requests.values() for n in request.unheard}
            idle = [n for n in found.channels if n not in unheard] or found.channels
            self._last = pick(site, idle, self._last, on_air)
            self._offer_if_confirmed(waiting, self.table.channels[self._last])
            return True
        if isinstance(found, Refuse) and not waiting.queued:
            self._io.log(f"refusing a call: {found.reason}", call=waiting.id)
            self.requests.refuse(waiting, air.DENIED, "no_channel")
        elif not (waiting.queued or waiting.own):
            self._enqueue(waiting, "individual_limit" if isinstance(found, Choose) else "all_busy")
        return False

    def _over_cap(self, call: pb.RadioCall) -> bool:
        if call.kind != air.INDIVIDUAL or call.emergency:
            return False
        offered = [waiting.validated.call for waiting in self.queue if waiting.channel]
        calls = {conversation(each) for each in (*offered, *(c for _, c in self.table.calls()))}
        individual = sum(kind == air.INDIVIDUAL for kind, *_ in calls)
        return individual >= self._database.site.max_individual

    def _enqueue(self, waiting: WaitingCall, reason: str) -> None:
        call, limit = waiting.call(self._io.now), self._database.site.queue_limit
        if not call.emergency and self.queue.depth(call.grade) >= limit:
            self.requests.refuse(waiting, air.BUSY, "queue_full" if limit else reason)
            return
        waiting.queued, waiting.reason = True, reason
        self._io.log(f"call queued: {reason}", call=call.id, priority=waiting.priority)
        for request in waiting.requests.values():
            self._outcomes.tell(request, call, air.QUEUED, reason=reason)

    def _offer_if_confirmed(self, waiting: WaitingCall, channel: SiteChannel) -> None:
        io, call = self._io, waiting.validated.call
        if waiting.validated.confirm and self.requests.linked:
            waiting.confirm_by = waiting.confirm_by or io.now + io.timers.confirm_call
            call.confirmed = any(key in self.confirmed for key in waiting.requests)
            if not call.confirmed and io.now < waiting.confirm_by:
                waiting.channel, channel.reserved = channel, True
                return
        self._offer(waiting, channel)

    def _join(self, waiting: WaitingCall, channel: SiteChannel) -> None:
        release(waiting)
        call = channel.status.call
        if len(call.talkers) + len(waiting.requests) > air.MAX_TALKERS:
            self.requests.refuse(waiting, air.BUSY, "call_full")
        elif channel.open:
            if waiting.queued and waiting.id != call.id:  # Its radios were told of another call.
                queued = waiting.call(self._io.now)
                self._outcomes.record(queued, air.ASSIGNED, "joined", channel.number)
            self._offer(waiting, channel, joining=call.id)

    def _offer(self, waiting: WaitingCall, channel: SiteChannel, joining: str = "") -> None:
        # That id was recorded as joined to a call that has ended.
        if not joining and waiting.id in self._outcomes.recorded:
            waiting.id = next(self._ids)
        call = waiting.call(self._io.now)
        call.id, call.failsoft = joining or call.id, self._outcomes.failsoft
        waiting.channel, channel.reserved = channel, True
        waiting.offer = pb.Assign(id=next(self._ids), call=call, join=bool(joining))
        self._io.send(self._getc(channel), waiting.offer)

    def _answered(self, waiting: WaitingCall, channel: SiteChannel) -> None:
        offer, call, now = waiting.offer, channel.status.call, self._io.now
        assert offer
        release(waiting)
        keys = [talker.key for talker in call.talkers if talker.key in waiting.requests]
        if call.id != offer.call.id or not (keys or waiting.own):
            channel.refused = call.id == (offer.call.id if offer.join else "")
            return
        if waiting.own:
            self._outcomes.tell(pb.CallRequest(), call, air.ASSIGNED, channel.number, again=True)
        for key in keys:
            request = self.queue.take(waiting, key)
            self._outcomes.granted(request, call, channel.number, now - waiting.since)
        if not waiting.requests:
            self.queue.remove(waiting)
        elif not waiting.queued:
            waiting.id = next(iter(waiting.requests))  # The channel's call has the old id.

    def _getc(self, channel: SiteChannel) -> str:
        return names.getc(self._database.site.id, channel.number)
