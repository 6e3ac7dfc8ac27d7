"""The Site Controller: full-featured trunking, and the polling of every unit."""

from collections.abc import Mapping
from functools import partial

from tocsin.clients.radio_database import Replica
from tocsin.radio.site_controller.activity import ActivityFile
from tocsin.radio.site_controller.acu_link import AcuLink
from tocsin.radio.site_controller.alarms import AlarmManager
from tocsin.radio.site_controller.command import Command
from tocsin.radio.site_controller.facts import Facts
from tocsin.radio.site_controller.site_calls import SiteCalls
from tocsin.radio.trunking.ledger import Ledger
from tocsin.radio.trunking.trunker import Trunker
from tocsin.radio.trunking.wide_area import WideArea
from tocsin.runtime.core import Core, Io
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR


class SiteController(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.database = database = Replica(io, self._on_database)
        self.command = Command(io, database)
        self.trunker: Trunker | None = None  # none while it stands by
        self.alarms = AlarmManager(io, self._key_up)
        self._activity = ActivityFile(io, database)
        self._ledger = Ledger(io, self._announce, self._activity.add)
        self._site_calls = SiteCalls(io, database)
        self._wide_area: WideArea | None = None
        self._acu = AcuLink(io)
        self._orders = pb.Orders()
        self._downlink = ""  # the last selected, by either master
        self._shown: pb.SiteStatus | None = None
        self._facts: Facts | None = None
        self._heard_at = 0.0  # from any GETC, on the primary bus
        self._was_ready = False
        for number in database.site.numbers:
            getc = names.getc(database.site.id, number)
            io.watch(getc, pb.SiteStatus, partial(self._on_failsoft, number))
        io.on(pb.GetcStatus, self._on_status)
        io.on(pb.CallRequest, self._on_request)
        io.on_poll(self._restate)
        io.metrics.gauge(
            "tocsin_site_failsoft", "1 while its site is in failsoft", lambda: self.command.failsoft
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for part in (self.database, self.alarms, self._activity, self._ledger, self._site_calls):
            part.start(state)
        self.command.start()
        self._acu.start()
        self.io.every("poll", self.io.timers.site_poll, self._poll)

    def ready(self) -> bool:
        whole = self._shown and all("poll" not in each.causes for each in self._shown.channels)
        self._was_ready |= bool(whole) or self.io.now >= 2 * self.io.timers.site_start
        return self._was_ready

    def flush(self) -> None:
        self._heed_command()
        trunker = self.trunker
        if self._facts is None or (trunker and trunker.changed):
            self._facts = self._gather()
        self.alarms.review(self._facts)
        if trunker and self._wide_area:
            self._wide_area.review()
            self._trunk(trunker, self._wide_area.selected)
            self._wide_area.flush(self.command.term)
        self._acu.review(self._facts, self.alarms.conditions)
        self._activity.flush()

    def _trunk(self, trunker: Trunker, downlink: str) -> None:
        board, command = trunker.board, self.command
        if board.failed != self.alarms.failed:
            board.failed, trunker.changed = dict(self.alarms.failed), True
        if not trunker.changed:
            return
        if trunker.settled and not self._cut_off:
            command.review(board, self.alarms.suspect)
        if board.control != command.control:
            board.control, self._facts = command.control, self._gather()
        trunker.serve()
        before = self._orders
        self._write_orders()
        if (before.term, before.lost) != (self._orders.term, self._orders.lost):
            self._send_orders()
        # If the primary bus is what has failed, failsoft is about to speak for the site.
        if trunker.settled and not (self._cut_off and not self._deserted):
            status = trunker.status(command.term)
            status.downlink = downlink
            if status != self._shown:
                self._shown = status
                self.io.broadcast(status)

    def _heed_command(self) -> None:
        io, command, site = self.io, self.command, self.database.site
        if command.held and not self.trunker:
            self.trunker = Trunker(io, self.database, self._ledger, command.term)
            self.trunker.board.control = command.control
            self._wide_area = WideArea(
                io, self.database, self._ledger, self.trunker, self._downlink
            )
            self._facts = None
            self.trunker.hold(io.timers.roll_call)
            self._write_orders()
            self._send_orders()
        elif self._wide_area and not command.held:
            self._ledger.stand_down()
            self._wide_area.end()
            self.trunker = self._wide_area = self._facts = self._shown = None
        if command.failsoft:
            io.alarm("failsoft", names.site(site.id), SEVERITY_MAJOR, air.failsoft_text(site.id))
        else:
            io.clear("failsoft", names.site(site.id))

    @property
    def _cut_off(self) -> bool:
        """When no GETC answers, the fault is more likely the bus's or our own than theirs."""
        slots = self.trunker.board.slots.values() if self.trunker else ()
        return all(slot.polled.missing for slot in slots)

    @property
    def _deserted(self) -> bool:
        return self.io.now - self._heard_at >= self.io.timers.silence

    def _gather(self) -> Facts:
        io, trunker = self.io, self.trunker
        slots = trunker.board.slots if trunker else {}
        # GETCs that are slow to start with their site have not failed.
        starting = io.now < 2 * io.timers.site_start
        return Facts(
            site=self.database.site,
            timers=self.database.timers,
            standby=not (trunker and trunker.settled) or self._cut_off,
            failsoft=self.command.failsoft,
            control=self.command.control,
            silent=frozenset(
                n for n, s in slots.items() if s.polled.failed and (s.polled.heard or not starting)
            ),
            alarms={n: frozenset(s.status.alarms) for n, s in slots.items() if s.status.alarms},
            calls={n: s.call.id for n, s in slots.items() if s.call},
        )

    def _poll(self) -> None:
        self._facts = None
        self.command.take_if_vacant()
        self._heed_command()
        if trunker := self.trunker:
            trunker.poll(patient=not self._deserted)
            if trunker.settled:
                self._site_calls.place(trunker)
        self._write_orders()
        self._send_orders()

    def _write_orders(self) -> None:
        if self.trunker and self._wide_area:
            site, term = self.database.site, self.command.term
            self._orders = self.trunker.board.orders(site, term, self.alarms.unfit)
            self._orders.downlink = self._downlink = self._wide_area.selected

    def _send_orders(self) -> None:
        orders = self._orders if self.trunker else pb.Orders(term=self.command.term)
        on_air = self.trunker.board.on_air() if self.trunker else ()
        self.io.signal(self.io.name, pb.SitePoll(orders=orders, on_air=on_air))

    def _on_status(self, _: str, status: pb.GetcStatus) -> None:
        command = self.command
        if status.channel not in self.database.site.numbers:
            return
        self._heard_at = self.io.now
        if not status.storing:
            command.hear(status.channel, status.term, status.failsoft, status.control)
            self._heed_command()
        if self.trunker:
            self.trunker.report(status, follows=bool(status.control) and not status.failsoft)

    def _on_failsoft(self, channel: int, _: str, status: pb.SiteStatus) -> None:
        self._downlink = status.downlink
        self.command.hear(channel, status.term, status.failsoft, status.control)
        self._heed_command()

    def _on_request(self, _: str, request: pb.CallRequest) -> None:
        if self.trunker:
            self.trunker.hear(request)

    def _on_database(self) -> None:
        self._facts = None
        if self.trunker:
            self.trunker.revalidate()

    def _key_up(self, channel: int) -> str:
        trunker = self.trunker
        return trunker.key_up(air.TEST, self.io.timers.burst, channel) if trunker else ""

    def _announce(self, disposition: pb.Disposition) -> None:
        self.io.send(names.getc(self.database.site.id, self.command.control), disposition)

    def _restate(self) -> None:
        self._shown = None
        if self.trunker:
            self.trunker.changed = True
        else:  # as when a bus has just come up
            self._send_orders()
