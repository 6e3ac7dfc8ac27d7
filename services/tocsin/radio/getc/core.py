"""The GETC: one channel's logic, as a working channel, the control channel or failsoft master."""

from collections.abc import Mapping

from tocsin.clients.radio_database import Replica
from tocsin.radio.getc.allegiance import Allegiance
from tocsin.radio.getc.channel import Channel
from tocsin.radio.getc.failsoft import Failsoft
from tocsin.radio.getc.outbound import Outbound
from tocsin.radio.getc.repeater import Repeater
from tocsin.radio.trunking.ledger import Ledger
from tocsin.radio.trunking.terms import DeniedError, login
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import View
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.field_pb2 import Station


class Getc(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.number = number = int(io.place.rpartition("-")[2])
        self.database = Replica(io, self._on_database)
        self.channel = Channel(io, number, self._record)
        self.allegiance = Allegiance(io, number, self.database, lambda: not self._critical)
        self.failsoft: Failsoft | None = None
        site = self.database.site
        self._controller = names.site_controller(site.id)
        self._ledger = Ledger(io, self._announce, self._record)
        self._ledger.failsoft = True
        self._stations = View(
            io, names.FIELD, Station, lambda *_: None, air.stations_topic(site.id)
        )
        self._outbound = Outbound(io, site.id, number)
        self._repeater = Repeater(io, lambda: None if self._critical else self._call)
        self._answered = ""
        self._polls_unsynced = 0
        self._claim = self.allegiance.claim
        self._status, self._transmission = pb.GetcStatus(), pb.Transmission()  # as last sent
        self._pollers: dict[str, None] = {}  # who are owed an answer
        io.watch(self._controller, pb.SitePoll, self._on_poll)
        for other in site.numbers:
            if other != number:
                io.watch(names.getc(site.id, other), pb.FrameSync, self._on_frame)
        io.on(pb.Assign, self._on_assign)
        io.on(pb.CallRequest, self._on_request)
        io.on(pb.Disposition, self._on_disposition)
        io.on(pb.GetcStatus, self._on_status)
        io.on(pb.Login, self._on_login)
        io.on(pb.GetcReset, self._on_reset)
        io.on_poll(self._restate)
        gauge, allegiance = io.metrics.gauge, self.allegiance
        gauge("tocsin_getc_busy", "1 while it carries a call", lambda: bool(self.channel.call))
        gauge("tocsin_getc_control", "1 on the control channel", lambda: allegiance.is_control)
        gauge(
            "tocsin_site_failsoft", "1 while its site is in failsoft", lambda: allegiance.failsoft
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        self.database.start(state)
        self.channel.start(state)
        self._ledger.start(state)
        self.allegiance.start()

    def ready(self) -> bool:
        return bool(self.allegiance.orders.control) or self.io.now >= self.io.timers.site_start

    def taker_for(self, queue: str) -> str:
        """A long failsoft should not keep its calls out of the history."""
        return names.SYSTEM_MANAGER if self.io.is_down(self._controller) else self._controller

    def flush(self) -> None:
        io, allegiance = self.io, self.allegiance
        self._heed_claim()
        status = self._state()
        if status != self._status:
            self._status = status
            self._pollers[allegiance.master] = None
            if self.failsoft:
                self.failsoft.report(status)
        if self.failsoft:
            self.failsoft.flush()
        if (transmission := self._on_air()) != self._transmission:
            self._transmission = transmission
            io.broadcast(transmission)
        for poller in self._pollers:
            if poller != io.name:
                io.send(poller, status)
        self._pollers.clear()
        self._outbound.flush()

    @property
    def _alarms(self) -> list[str]:
        station, timers = self._stations.items.get(str(self.number)), self.io.timers
        alarms = set(station.alarms if station else ())
        if self._polls_unsynced * timers.site_poll > timers.silence:
            alarms.add("frame_sync")
        if not self.database.site.pa_alarm:
            alarms.discard("pa")
        return sorted(alarms)

    @property
    def _critical(self) -> bool:
        return any(alarm in air.CRITICAL_ALARMS for alarm in self._alarms)

    def _state(self) -> pb.GetcStatus:
        allegiance = self.allegiance
        return pb.GetcStatus(
            channel=self.number,
            control=allegiance.orders.control,
            failsoft=allegiance.failsoft,
            term=allegiance.orders.term,
            alarms=self._alarms,
            call=self._call,
            answered=self._answered,
        )

    @property
    def _call(self) -> pb.RadioCall | None:
        """A call that control displaces leaves the air, and waits to hear where its radios went."""
        return None if self.allegiance.is_control else self.channel.call

    def _on_air(self) -> pb.Transmission:
        allegiance, control = self.allegiance, self.allegiance.is_control
        return pb.Transmission(
            channel=self.number,
            control=control,
            failsoft=control and allegiance.failsoft,
            term=allegiance.orders.term if control else 0,
            lost=allegiance.orders.lost if control else (),
            call=self._call,
            drops=self.channel.drops,
        )

    def _heed_claim(self) -> None:
        io, allegiance = self.io, self.allegiance
        if allegiance.claim == self._claim:
            return
        self._claim, self.database.eager = allegiance.claim, allegiance.is_control
        if allegiance.is_control or self.failsoft:
            io.signal(io.name, pb.FrameSync(orders=allegiance.orders, failsoft=allegiance.failsoft))
        if self.failsoft:
            self.failsoft.end()
        self.failsoft = None
        if allegiance.is_master:
            self.failsoft = Failsoft(io, self.database, self._ledger, allegiance, self._outbound)
            self.failsoft.report(self._state())

    def _on_poll(self, controller: str, poll: pb.SitePoll) -> None:
        allegiance = self.allegiance
        allegiance.on_poll(poll.orders)
        self._polls_unsynced += bool(poll.orders.control)
        if allegiance.is_control:
            self._polls_unsynced = 0
            if not allegiance.failsoft:
                self._outbound.polled(False, poll.on_air)
                self.io.signal(self.io.name, pb.FrameSync(orders=allegiance.orders))
        self._answer(controller)

    def _on_frame(self, sender: str, sync: pb.FrameSync) -> None:
        self._polls_unsynced = 0
        self.allegiance.on_frame(sync)
        if sync.failsoft:
            self._answer(sender)

    def _answer(self, poller: str) -> None:
        if self.io.committing:
            self.io.signal(poller, pb.GetcStatus(channel=self.number, storing=True))
        self._pollers[poller] = None

    def _on_assign(self, master: str, assign: pb.Assign) -> None:
        self._pollers[master] = None
        if master == self.allegiance.master and assign.id != self._answered:
            self._answered = assign.id
            if not (self.allegiance.is_control or self._critical):
                self.channel.take(assign)

    def _on_login(self, console: str, asked: pb.Login) -> None:
        result = pb.LoginResult(login=asked, site=self.database.site.id)
        try:
            result.group = login(self.database, asked.unit, asked.group)
        except DeniedError as denial:
            result.refusal = str(denial)
        self.io.signal(console, result)

    def _on_request(self, _: str, request: pb.CallRequest) -> None:
        self._heed_claim()
        request.origin = 0  # only a downlink speaks for other sites
        if self.failsoft:
            self.failsoft.trunker.hear(request)
        elif self.allegiance.is_control:
            self.io.send(self._controller, request)

    def _on_disposition(self, master: str, disposition: pb.Disposition) -> None:
        if self.allegiance.is_control and master == self.allegiance.master:
            self._announce(disposition)

    def _on_status(self, _: str, status: pb.GetcStatus) -> None:
        if self.failsoft and status.channel in self.database.site.numbers:
            self.failsoft.report(status)

    def _on_reset(self, sender: str, reset: pb.GetcReset) -> None:
        self.allegiance.fail_back(f"{sender} reset this GETC")
        self.io.send(sender, pb.GetcResetDone(id=reset.id))

    def _on_database(self) -> None:
        if self.failsoft:
            self.failsoft.trunker.revalidate()

    def _announce(self, disposition: pb.Disposition) -> None:
        self.io.broadcast(pb.Announcement(disposition=disposition))
        self._outbound.announce(disposition)

    def _record(self, record: pb.Activity) -> None:
        self.io.post(self._controller, record.call, record)

    def _restate(self) -> None:
        self._transmission = pb.Transmission()
        if self.failsoft:
            self.failsoft.restate()
