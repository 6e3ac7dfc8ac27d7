"""The control channel's GETC as master: the same trunking, with no alarm management."""

from tocsin.clients.radio_database import Replica
from tocsin.radio.getc.allegiance import Allegiance
from tocsin.radio.getc.outbound import Outbound
from tocsin.radio.trunking.ledger import Ledger
from tocsin.radio.trunking.trunker import Trunker
from tocsin.radio.trunking.wide_area import WideArea
from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR


class Failsoft:
    """One spell in failsoft, which lasts for one term."""

    def __init__(
        self, io: Io, database: Replica, ledger: Ledger, allegiance: Allegiance, outbound: Outbound
    ) -> None:
        self._outbound = outbound
        orders = allegiance.orders
        self.claim = allegiance.claim
        self.trunker = Trunker(io, database, ledger, orders.term, allegiance.absent)
        self.trunker.board.control = orders.control
        self._io, self._database, self._ledger = io, database, ledger
        self._allegiance, self._unfit = allegiance, frozenset(orders.unfit)
        self._wide_area = WideArea(io, database, ledger, self.trunker, orders.downlink)
        self._own = pb.GetcStatus(channel=orders.control)
        self._shown: pb.SiteStatus | None = None
        source = names.site(database.site.id)
        io.alarm("failsoft", source, SEVERITY_MAJOR, air.failsoft_text(database.site.id))
        io.every("poll", io.timers.site_poll, self._poll)

    def end(self) -> None:
        self._io.cancel("poll")
        self._io.clear("failsoft", names.site(self._database.site.id))
        self._ledger.stand_down()
        self._wide_area.end()

    def report(self, status: pb.GetcStatus) -> None:
        if status.channel == self.trunker.board.control:
            self._own = status
        claim = air.precedence(status.term, status.failsoft, status.control)
        self.trunker.report(status, claim == self.claim)

    def restate(self) -> None:
        self._shown, self.trunker.changed = None, True

    def flush(self) -> None:
        self._wide_area.review()
        if self.trunker.changed:
            self._trunk()
        self._wide_area.flush(self._allegiance.orders.term)

    def _trunk(self) -> None:
        trunker, before = self.trunker, self._allegiance.orders
        self._judge()
        trunker.serve()
        orders = trunker.board.orders(self._database.site, before.term, self._unfit)
        status = trunker.status(before.term)
        orders.downlink = status.downlink = self._wide_area.selected
        self._allegiance.orders = orders
        if orders.lost != before.lost:
            self._sync()
        if trunker.settled and status != self._shown:
            self._shown = status
            self._io.broadcast(status)

    def _poll(self) -> None:
        board, allegiance = self.trunker.board, self._allegiance
        self.trunker.poll()
        self.report(self._own)
        self._sync()
        fit = board.fit(self._database.site)
        if all(slot.polled.failed for n, slot in board.slots.items() if n != board.control):
            allegiance.fail_back("no GETC answers on the backup bus")
        elif board.control not in fit and set(allegiance.orders.successors[:1]) & set(fit):
            allegiance.hand_over("this channel has failed")

    def _sync(self) -> None:
        self._outbound.polled(True, self.trunker.board.on_air())
        self._io.signal(self._io.name, pb.FrameSync(orders=self._allegiance.orders, failsoft=True))

    def _judge(self) -> None:
        """Keep off doubtful channels, unless that would leave too few."""
        site, board = self._database.site, self.trunker.board
        failed = {}
        for number, slot in board.slots.items():
            causes = [alarm for alarm in slot.status.alarms if alarm in site.failing_alarms]
            if not slot.lost and (causes or number in self._unfit):
                failed[number] = tuple(causes) or ("unfit",)
        out = len(failed) + sum(slot.lost for slot in board.slots.values())
        board.failed = {} if out * 100 >= site.fault_tolerance * site.channels else failed
