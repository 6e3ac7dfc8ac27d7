"""One spell as a site's master: offering calls to channels. Nothing here outlives the spell.

The GETCs own the calls and the radios restate their requests, so a new master begins empty.
"""

from collections.abc import Collection
from dataclasses import replace
from itertools import count

from tocsin.clients.radio_database import Replica
from tocsin.plan.partitions import Channel, Choose, Refuse, search
from tocsin.radio.trunking.assignment import pick
from tocsin.radio.trunking.board import Board, Slot
from tocsin.radio.trunking.ledger import Ledger
from tocsin.radio.trunking.queue import Waiting, release
from tocsin.radio.trunking.requests import Requests
from tocsin.radio.trunking.terms import Terms, conversation, hearers
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb


class Trunker:
    def __init__(
        self, io: Io, database: Replica, ledger: Ledger, term: int, absent: Collection[int] = ()
    ) -> None:
        """No call is placed until the channels have reported, apart from the `absent`."""
        self.board = Board(database.site)
        self._ids = (f"{io.name}.{io.epoch:x}.{term:x}.{n:x}" for n in count(1))
        self.requests = Requests(io, database, self.board, ledger, self._ids)
        self.queue = self.requests.queue
        self.changed = True  # since the last `serve`
        self.confirmed: Collection[str] = ()  # keys that the other sites have settled
        self._io, self._database, self._ledger = io, database, ledger
        self._awaited = set(database.site.numbers) - set(absent)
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
        slot = self.board.slots[status.channel]
        before = slot.call, slot.lost, slot.open
        slot.polled.answer()
        if not status.storing:
            self.changed |= status != slot.status
            slot.note(status, follows, self._io.now)
            if follows and slot.number in self._awaited:
                self._awaited.remove(slot.number)
                self.changed = True
            for waiting in self.queue if slot.reserved else ():
                if waiting.slot is slot and waiting.offer and waiting.offer.id == status.answered:
                    self._answered(waiting, slot)
        self._compare(slot, *before)

    def poll(self, patient: bool = False) -> None:
        """The master is about to poll. If `patient`, a poll that all GETCs missed fails none."""
        excused = patient and all(slot.polled.owing for slot in self.board.slots.values())
        if any(slot.polled.asked for slot in self.board.slots.values()) and self._awaited:
            self._awaited.clear()
            self.changed = True
        for slot in self.board.slots.values():
            before = slot.call, slot.lost, slot.open
            slot.polled.poll(excused)
            slot.balked = False
            self._compare(slot, *before)
        for waiting in self.queue:
            self.changed = True
            if waiting.slot and waiting.slot.polled.missing:
                release(waiting)
            elif waiting.slot and waiting.offer:
                self._io.send(self._getc(waiting.slot), waiting.offer)
        self.requests.review()

    def key_up(self, kind: pb.CallKind, seconds: float, channel: int = 0, callee: int = 0) -> str:
        """Place one of the site's own calls: on a channel now or never, or else in its turn."""
        site, slot = self._database.site, self.board.slots.get(channel)
        call = pb.RadioCall(kind=kind, callee=callee or channel, limit_ms=round(seconds * 1000))
        if self.queue.find(call):
            return ""
        if slot:
            wanted = not self.board.causes(site, slot) and any(not w.slot for w in self.queue)
            if wanted or channel == self.board.control or slot.lost or slot.call or not slot.open:
                return ""
        terms = Terms(call, frozenset(site.numbers) - site.test_channels)
        waiting = self.queue.enter(next(self._ids), terms, self._io.now)
        if slot:
            self._offer(waiting, slot)
        self.changed = True
        return waiting.id

    def serve(self) -> None:
        self.changed = False
        if not (self.settled and self.queue):
            return
        over = self._ledger.recorded
        calls = [(slot, call) for slot, call in self.board.calls() if call.id not in over]
        live = {conversation(call): slot for slot, call in calls}
        # A group that is patched or unpatched during its call still has that call.
        heard = {(call.grade, group): slot for slot, call in calls for group in hearers(call)}
        channels = self.board.for_search(self._database.site)
        for waiting in self.queue:
            terms = waiting.terms
            slot = live.get(conversation(terms.call)) or heard.get((terms.call.grade, terms.group))
            if waiting.offer:
                continue
            if slot and not waiting.own:
                self._join(waiting, slot)
            elif waiting.slot:
                self._offer_if_confirmed(waiting, waiting.slot)
            elif waiting.own and waiting.terms.call.kind != air.REGROUPING:
                self.queue.remove(waiting)  # its one channel did not take it
            elif self._place(waiting, channels) and len(self.queue) > 1:
                channels = self.board.for_search(self._database.site)

    def status(self, term: int) -> pb.SiteStatus:
        state = self._database.state
        status = pb.SiteStatus(
            failsoft=self._ledger.failsoft,
            term=term,
            control=self.board.control,
            generation=state.generation,
            version=state.version,
        )
        self.board.show(self._database.site, status)
        for waiting in self.queue:
            if waiting.queued and not waiting.own:
                status.queue.add(call=waiting.call(waiting.since), priority=waiting.priority)
        return status

    def _compare(self, slot: Slot, call: pb.RadioCall | None, lost: bool, was_open: bool) -> None:
        self.changed |= (lost, was_open) != (slot.lost, slot.open)
        if call is not None and slot.lost:
            self._ledger.orphan(call, slot.number, self._io.now - slot.call_since, slot.talkers)
        elif slot.call is not None:
            self._ledger.let_go(slot.call.id)

    def _place(self, waiting: Waiting, channels: list[Channel]) -> bool:
        """Search for a channel. True if the call has taken one."""
        site, terms = self._database.site, waiting.terms
        if waiting.queued and all(channel.state != "idle" for channel in channels):
            return False
        usable = [
            c if c.number in terms.channels or c.state == "control" else replace(c, state="failed")
            for c in channels
        ]
        found = search(
            terms.partitioning,
            usable,
            emergency=terms.call.emergency,
            partitioned=site.partitions is not None,
        )
        if isinstance(found, Choose) and not self._over_cap(terms.call):
            on_air = [c.number for c in channels if c.state in ("busy", "control")]
            unheard = {n for request in waiting.requests.values() for n in request.unheard}
            idle = [n for n in found.channels if n not in unheard] or found.channels
            self._last = pick(site, idle, self._last, on_air)
            self._offer_if_confirmed(waiting, self.board.slots[self._last])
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
        offered = [waiting.terms.call for waiting in self.queue if waiting.slot]
        calls = {conversation(each) for each in (*offered, *(c for _, c in self.board.calls()))}
        return (
            sum(kind == air.INDIVIDUAL for kind, *_ in calls) >= self._database.site.max_individual
        )

    def _enqueue(self, waiting: Waiting, reason: str) -> None:
        call, limit = waiting.call(self._io.now), self._database.site.queue_limit
        if not call.emergency and self.queue.depth(call.grade) >= limit:
            self.requests.refuse(waiting, air.BUSY, "queue_full" if limit else reason)
            return
        waiting.queued, waiting.reason = True, reason
        self._io.log(f"call queued: {reason}", call=call.id, priority=waiting.priority)
        for request in waiting.requests.values():
            self._ledger.tell(request, call, air.QUEUED, reason=reason)

    def _offer_if_confirmed(self, waiting: Waiting, slot: Slot) -> None:
        io, call = self._io, waiting.terms.call
        if waiting.terms.confirm and self.requests.linked:
            waiting.confirm_by = waiting.confirm_by or io.now + io.timers.confirm_call
            call.confirmed = any(key in self.confirmed for key in waiting.requests)
            if not call.confirmed and io.now < waiting.confirm_by:
                waiting.slot, slot.reserved = slot, True
                return
        self._offer(waiting, slot)

    def _join(self, waiting: Waiting, slot: Slot) -> None:
        release(waiting)
        call = slot.status.call
        if len(call.talkers) + len(waiting.requests) > air.MAX_TALKERS:
            self.requests.refuse(waiting, air.BUSY, "call_full")
        elif slot.open:
            if waiting.queued and waiting.id != call.id:  # its radios were told of another call
                self._ledger.record(waiting.call(self._io.now), air.ASSIGNED, "joined", slot.number)
            self._offer(waiting, slot, joining=call.id)

    def _offer(self, waiting: Waiting, slot: Slot, joining: str = "") -> None:
        if not joining and waiting.id in self._ledger.recorded:  # as joined, to a call that ended
            waiting.id = next(self._ids)
        call = waiting.call(self._io.now)
        call.id, call.failsoft = joining or call.id, self._ledger.failsoft
        waiting.slot, slot.reserved = slot, True
        waiting.offer = pb.Assign(id=next(self._ids), call=call, join=bool(joining))
        self._io.send(self._getc(slot), waiting.offer)

    def _answered(self, waiting: Waiting, slot: Slot) -> None:
        offer, call, now = waiting.offer, slot.status.call, self._io.now
        assert offer
        release(waiting)
        keys = [talker.key for talker in call.talkers if talker.key in waiting.requests]
        if call.id != offer.call.id or not (keys or waiting.own):
            slot.balked = call.id == (offer.call.id if offer.join else "")
            return
        if waiting.own:
            self._ledger.tell(pb.CallRequest(), call, air.ASSIGNED, slot.number, again=True)
        for key in keys:
            request = self.queue.take(waiting, key)
            self._ledger.granted(request, call, slot.number, now - waiting.since)
        if not waiting.requests:
            self.queue.remove(waiting)
        elif not waiting.queued:
            waiting.id = next(iter(waiting.requests))  # the old id is the channel's now

    def _getc(self, slot: Slot) -> str:
        return names.getc(self._database.site.id, slot.number)
