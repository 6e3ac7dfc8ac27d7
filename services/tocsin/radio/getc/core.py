"""A GETC runs one channel, as a working channel, the control channel or the failsoft master."""

from collections.abc import Mapping

from tocsin.clients.radio_database import Replica
from tocsin.radio.getc.channel import WorkingChannel
from tocsin.radio.getc.election import MasterElection
from tocsin.radio.getc.failsoft import Failsoft
from tocsin.radio.getc.outbound import OutboundStream
from tocsin.radio.getc.repeater import Repeater
from tocsin.radio.trunking.outcomes import CallOutcomes
from tocsin.radio.trunking.validation import DeniedError, login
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
        self.channel = WorkingChannel(io, number, self._record)
        self.election = MasterElection(io, number, self.database, lambda: not self._critical)
        self.failsoft: Failsoft | None = None
        site = self.database.site
        self._controller = names.site_controller(site.id)
        self._outcomes = CallOutcomes(io, self._announce, self._record)
        self._outcomes.failsoft = True
        self._stations = View(
            io, names.FIELD, Station, lambda *_: None, air.stations_topic(site.id)
        )
        self._outbound = OutboundStream(io, site.id, number)
        self._repeater = Repeater(io, lambda: None if self._critical else self._call)
        self._answered = ""
        self._polls_unsynced = 0
        self._claim = self.election.claim
        # These were last sent.
        self._status, self._transmission = pb.GetcStatus(), pb.Transmission()
        self._pollers: dict[str, None] = {}  # These masters are owed a status.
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
        gauge, election = io.metrics.gauge, self.election
        gauge("tocsin_getc_busy", "1 while it carries a call", lambda: bool(self.channel.call))
        gauge("tocsin_getc_control", "1 on the control channel", lambda: election.is_control)
        gauge("tocsin_site_failsoft", "1 while its site is in failsoft", lambda: election.failsoft)

    def start(self, state: Mapping[str, bytes]) -> None:
        self.database.start(state)
        self.channel.start(state)
        self._outcomes.start(state)
        self.election.start()

    def ready(self) -> bool:
        return bool(self.election.orders.control) or self.io.now >= self.io.timers.site_start

    def taker_for(self, queue: str) -> str:
        """Records bypass a dead Site Controller, so that they reach the history during failsoft."""
        if queue == names.INCIDENTS:
            return queue
        return names.SYSTEM_MANAGER if self.io.is_down(self._controller) else self._controller

    def flush(self) -> None:
        io, election = self.io, self.election
        self._follow_election()
        status = self._state()
        if status != self._status:
            self._status = status
            self._pollers[election.master] = None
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
        election = self.election
        return pb.GetcStatus(
            channel=self.number,
            control=election.orders.control,
            failsoft=election.failsoft,
            term=election.orders.term,
            alarms=self._alarms,
            call=self._call,
            answered=self._answered,
        )

    @property
    def _call(self) -> pb.RadioCall | None:
        """When this channel takes control, its call leaves the air until its radios move."""
        return None if self.election.is_control else self.channel.call

    def _on_air(self) -> pb.Transmission:
        election, control = self.election, self.election.is_control
        return pb.Transmission(
            channel=self.number,
            control=control,
            failsoft=control and election.failsoft,
            term=election.orders.term if control else 0,
            lost=election.orders.lost if control else (),
            call=self._call,
            drops=self.channel.drops,
        )

    def _follow_election(self) -> None:
        io, election = self.io, self.election
        if election.claim == self._claim:
            return
        self._claim, self.database.follower.eager = election.claim, election.is_control
        if election.is_control or self.failsoft:
            io.signal(io.name, pb.FrameSync(orders=election.orders, failsoft=election.failsoft))
        if self.failsoft:
            self.failsoft.end()
        self.failsoft = None
        if election.is_master:
            self.failsoft = Failsoft(io, self.database, self._outcomes, election, self._outbound)
            self.failsoft.report(self._state())

    def _on_poll(self, controller: str, poll: pb.SitePoll) -> None:
        election = self.election
        election.on_poll(poll.orders)
        self._polls_unsynced += bool(poll.orders.control)
        if election.is_control:
            self._polls_unsynced = 0
            if not election.failsoft:
                self._outbound.polled(False, poll.on_air)
                self.io.signal(self.io.name, pb.FrameSync(orders=election.orders))
        self._answer(controller)

    def _on_frame(self, sender: str, sync: pb.FrameSync) -> None:
        self._polls_unsynced = 0
        self.election.follow(sync.orders, sync.failsoft)
        if sync.failsoft:
            self._answer(sender)

    def _answer(self, poller: str) -> None:
        if self.io.committing:
            self.io.signal(poller, pb.GetcStatus(channel=self.number, storing=True))
        self._pollers[poller] = None

    def _on_assign(self, master: str, assign: pb.Assign) -> None:
        self._pollers[master] = None
        if master == self.election.master and assign.id != self._answered:
            self._answered = assign.id
            if not (self.election.is_control or self._critical):
                self.channel.take(assign)

    def _on_login(self, console: str, asked: pb.Login) -> None:
        result = pb.LoginResult(login=asked, site=self.database.site.id)
        try:
            result.group = login(self.database, asked.unit, asked.group)
        except DeniedError as denial:
            result.refusal = str(denial)
        self.io.signal(console, result)

    def _on_request(self, _: str, request: pb.CallRequest) -> None:
        self._follow_election()
        request.origin = 0  # Only a downlink speaks for other sites.
        if self.failsoft:
            self.failsoft.trunker.hear(request)
        elif self.election.is_control:
            self.io.send(self._controller, request)

    def _on_disposition(self, master: str, disposition: pb.Disposition) -> None:
        if self.election.is_control and master == self.election.master:
            self._announce(disposition)

    def _on_status(self, _: str, status: pb.GetcStatus) -> None:
        if self.failsoft and status.channel in self.database.site.numbers:
            self.failsoft.report(status)

    def _on_reset(self, sender: str, reset: pb.GetcReset) -> None:
        self.election.fail_back(f"{sender} reset this GETC")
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
            self.failsoft.trunker.restate()
