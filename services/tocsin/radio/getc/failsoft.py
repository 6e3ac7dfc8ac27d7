"""In failsoft the control channel's GETC is master. It trunks, but has no alarm management."""

from tocsin.clients.radio_database import Replica
from tocsin.radio.getc.election import MasterElection
from tocsin.radio.getc.outbound import OutboundStream
from tocsin.radio.trunking.outcomes import CallOutcomes
from tocsin.radio.trunking.trunker import Trunker
from tocsin.radio.trunking.wide_area import WideArea
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR


class Failsoft:
    """One of these lasts for as long as the GETC is master in one term."""

    def __init__(
        self,
        io: Io,
        database: Replica,
        outcomes: CallOutcomes,
        election: MasterElection,
        outbound: OutboundStream,
    ) -> None:
        orders, self.claim, self._outbound = election.orders, election.claim, outbound
        first = pb.Orders(control=orders.control, term=orders.term, lost=election.absent)
        self.trunker = Trunker(io, database, outcomes, first)
        self._io, self._database, self._outcomes = io, database, outcomes
        self._election, self._unfit = election, frozenset(orders.unfit)
        self._wide_area = WideArea(io, database, outcomes, self.trunker, orders.downlink)
        self._own = pb.GetcStatus(channel=orders.control)
        source = names.site(database.site.id)
        io.alarm("failsoft", source, SEVERITY_MAJOR, air.failsoft_text(database.site.id))
        io.every("poll", io.timers.site_poll, self._poll)

    def end(self) -> None:
        self._io.cancel("poll")
        self._io.clear("failsoft", names.site(self._database.site.id))
        self._outcomes.stand_down()
        self._wide_area.end()

    def report(self, status: pb.GetcStatus) -> None:
        if status.channel == self.trunker.table.control:
            self._own = status
        claim = air.precedence(status.term, status.failsoft, status.control)
        self.trunker.report(status, claim == self.claim)

    def flush(self) -> None:
        self._wide_area.review()
        if self.trunker.changed:
            self._trunk()
        self._wide_area.flush(self._election.orders.term)

    def _trunk(self) -> None:
        trunker, before = self.trunker, self._election.orders
        self._mark_failed()
        trunker.serve()
        downlink = self._wide_area.downlinks.selected
        self._election.orders = orders = trunker.table.orders(before.term, self._unfit, downlink)
        if orders.lost != before.lost:
            self._sync()
        trunker.show(before.term, downlink)

    def _poll(self) -> None:
        table, election = self.trunker.table, self._election
        self.trunker.poll()
        self.report(self._own)
        self._sync()
        fit = table.fit()
        if all(channel.polled.failed for channel in table if channel.number != table.control):
            election.fail_back("no GETC answers on the backup bus")
        elif table.control not in fit and set(election.orders.successors[:1]) & set(fit):
            election.hand_over("this channel has failed")

    def _sync(self) -> None:
        self._outbound.polled(True, self.trunker.table.on_air())
        self._io.signal(self._io.name, pb.FrameSync(orders=self._election.orders, failsoft=True))

    def _mark_failed(self) -> None:
        """Take doubtful channels out of service, unless that would leave too few."""
        site, table = self._database.site, self.trunker.table
        failed = {}
        for number, channel in table.channels.items():
            causes = [alarm for alarm in channel.status.alarms if alarm in site.failing_alarms]
            if not channel.lost and (causes or number in self._unfit):
                failed[number] = tuple(causes) or ("unfit",)
        out = len(failed) + sum(channel.lost for channel in table)
        table.failed = {} if out * 100 >= site.fault_tolerance * site.channels else failed
