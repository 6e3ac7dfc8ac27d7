"""The Site Controller runs full-featured trunking, and polls every unit of its site."""

from collections.abc import Mapping
from functools import partial

from tocsin.clients.radio_database import Replica
from tocsin.radio.site_controller.activity import ActivityFile
from tocsin.radio.site_controller.acu_link import AcuLink
from tocsin.radio.site_controller.alarm_management.manager import AlarmManager
from tocsin.radio.site_controller.control import SiteControl
from tocsin.radio.site_controller.site_calls import SiteCalls
from tocsin.radio.site_controller.snapshot import SiteSnapshot
from tocsin.radio.trunking.outcomes import CallOutcomes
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
        self.site_control = control = SiteControl(io, database)
        self.trunker: Trunker | None = None  # It is None while the Site Controller stands by.
        self.alarms = AlarmManager(io, self._key_up)
        self._activity = ActivityFile(io, database)
        self._outcomes = CallOutcomes(io, self._announce, self._activity.add)
        self._site_calls = SiteCalls(io, database)
        self._wide_area: WideArea | None = None
        self._acu = AcuLink(io)
        self._orders = pb.Orders()
        self._downlink = ""  # Either master may have selected this one.
        self._snapshot: SiteSnapshot | None = None
        self._heard_at = 0.0  # A GETC was last heard on the primary bus at this time.
        self._was_ready = False
        for number in database.site.numbers:
            getc = names.getc(database.site.id, number)
            io.watch(getc, pb.SiteStatus, partial(self._on_failsoft, number))
        io.on(pb.GetcStatus, self._on_status)
        io.on(pb.CallRequest, self._on_request)
        io.on_poll(self._restate)
        io.metrics.gauge(
            "tocsin_site_failsoft", "1 while its site is in failsoft", lambda: control.failsoft
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for part in (self.database, self.alarms, self._activity, self._outcomes, self._site_calls):
            part.start(state)
        self.site_control.start()
        self._acu.start()
        self.io.every("poll", self.io.timers.site_poll, self._poll)

    def ready(self) -> bool:
        shown = self.trunker.shown if self.trunker else None
        whole = shown and all("poll" not in each.causes for each in shown.channels)
        self._was_ready |= bool(whole) or self.io.now >= 2 * self.io.timers.site_start
        return self._was_ready

    def flush(self) -> None:
        self._follow_control()
        trunker = self.trunker
        if self._snapshot is None or (trunker and trunker.changed):
            self._snapshot = self._gather()
        self.alarms.review(self._snapshot)
        if trunker and self._wide_area:
            self._wide_area.review()
            self._trunk(trunker, self._wide_area.downlinks.selected)
            self._wide_area.flush(self.site_control.term)
        self._acu.review(self._snapshot, self.alarms.conditions)
        self._activity.flush()

    def _trunk(self, trunker: Trunker, downlink: str) -> None:
        table, site_control = trunker.table, self.site_control
        if table.failed != self.alarms.failed:
            table.failed, trunker.changed = dict(self.alarms.failed), True
        if not trunker.changed:
            return
        if trunker.settled and not self._cut_off:
            site_control.review(table, self.alarms.suspect)
        if table.control != site_control.control:
            table.control, self._snapshot = site_control.control, self._gather()
        trunker.serve()
        before = self._orders
        self._write_orders()
        if (before.term, before.lost) != (self._orders.term, self._orders.lost):
            self._send_orders()
        # If the primary bus is what has failed, failsoft is about to speak for the site.
        if self._getcs_silent or not self._cut_off:
            trunker.show(site_control.term, downlink)

    def _follow_control(self) -> None:
        io, site_control, site = self.io, self.site_control, self.database.site
        if site_control.held and not self.trunker:
            first = pb.Orders(control=site_control.control, term=site_control.term)
            self.trunker = trunker = Trunker(io, self.database, self._outcomes, first)
            self._wide_area = WideArea(io, self.database, self._outcomes, trunker, self._downlink)
            self._snapshot = None
            trunker.hold(io.timers.roll_call)
            self._write_orders()
            self._send_orders()
        elif self._wide_area and not site_control.held:
            self._outcomes.stand_down()
            self._wide_area.end()
            self.trunker = self._wide_area = self._snapshot = None
        text = air.failsoft_text(site.id) if site_control.failsoft else ""
        io.set_alarm("failsoft", names.site(site.id), SEVERITY_MAJOR, text)

    @property
    def _cut_off(self) -> bool:
        """When no GETC answers, the fault is more likely in the bus or in the Site Controller."""
        return not self.trunker or all(channel.polled.missing for channel in self.trunker.table)

    @property
    def _getcs_silent(self) -> bool:
        return self.io.now - self._heard_at >= self.io.timers.silence

    def _gather(self) -> SiteSnapshot:
        io, trunker = self.io, self.trunker
        channels = trunker.table.channels if trunker else {}
        # GETCs that are slow to start with their site have not failed.
        starting = io.now < 2 * io.timers.site_start
        failed = (channel for channel in channels.values() if channel.polled.failed)
        return SiteSnapshot(
            site=self.database.site,
            timers=self.database.timers,
            standby=not (trunker and trunker.settled) or self._cut_off,
            failsoft=self.site_control.failsoft,
            control=self.site_control.control,
            silent=frozenset(c.number for c in failed if c.polled.heard or not starting),
            alarms={n: frozenset(c.status.alarms) for n, c in channels.items() if c.status.alarms},
            calls={n: c.call.id for n, c in channels.items() if c.call},
        )

    def _poll(self) -> None:
        self._snapshot = None
        self.site_control.take_if_vacant()
        self._follow_control()
        if trunker := self.trunker:
            trunker.poll(patient=not self._getcs_silent)
            if trunker.settled:
                self._site_calls.place(trunker)
        self._write_orders()
        self._send_orders()

    def _write_orders(self) -> None:
        if self.trunker and self._wide_area:
            term, self._downlink = self.site_control.term, self._wide_area.downlinks.selected
            self._orders = self.trunker.table.orders(term, self.alarms.unfit, self._downlink)

    def _send_orders(self) -> None:
        orders = self._orders if self.trunker else pb.Orders(term=self.site_control.term)
        on_air = self.trunker.table.on_air() if self.trunker else ()
        self.io.signal(self.io.name, pb.SitePoll(orders=orders, on_air=on_air))

    def _on_status(self, _: str, status: pb.GetcStatus) -> None:
        site_control = self.site_control
        if status.channel not in self.database.site.numbers:
            return
        self._heard_at = self.io.now
        if not status.storing:
            site_control.hear(status.channel, status.term, status.failsoft, status.control)
            self._follow_control()
        if self.trunker:
            self.trunker.report(status, follows=bool(status.control) and not status.failsoft)

    def _on_failsoft(self, channel: int, _: str, status: pb.SiteStatus) -> None:
        self._downlink = status.downlink
        self.site_control.hear(channel, status.term, status.failsoft, status.control)
        self._follow_control()

    def _on_request(self, _: str, request: pb.CallRequest) -> None:
        if self.trunker:
            self.trunker.hear(request)

    def _on_database(self) -> None:
        self._snapshot = None
        if self.trunker:
            self.trunker.revalidate()

    def _key_up(self, channel: int) -> str:
        trunker = self.trunker
        return trunker.key_up(air.TEST, self.io.timers.burst, channel) if trunker else ""

    def _announce(self, disposition: pb.Disposition) -> None:
        self.io.send(names.getc(self.database.site.id, self.site_control.control), disposition)

    def _restate(self) -> None:
        if self.trunker:
            self.trunker.restate()
        else:  # A bus may have just come up, so the GETCs are polled at once.
            self._send_orders()
