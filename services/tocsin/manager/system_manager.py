"""The System Manager: every history, the radio database, the edits to boxes, and the users."""

from collections.abc import Mapping
from functools import partial

from tocsin.manager.accounts import Accounts
from tocsin.manager.alarm_extension.extension import AlarmExtension
from tocsin.manager.box_editor import BoxEditor
from tocsin.manager.histories.activity import ActivityHistory
from tocsin.manager.histories.alarms import AlarmHistory
from tocsin.manager.histories.audit import AuditTrail
from tocsin.manager.histories.summaries import Summaries, ticket_times
from tocsin.manager.histories.tickets import TicketHistory
from tocsin.manager.radio_database.database import Database
from tocsin.manager.radio_database.editor import Editor
from tocsin.runtime.alarms import StandingAlarms, alarm_id
from tocsin.runtime.core import Core, Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.support.pages import PAGE_ENTRIES, one_page
from tocsin.wire import manager_pb2 as pb
from tocsin.wire import names
from tocsin.wire.names import HISTORY_ITEM, TICKET_BOOK
from tocsin.wire.plant_pb2 import Outage, TroubleRecord

# The alarm panel sends out every alarm but this one.
_PANEL_DOWN = f"service_down:{names.ALARM_PANEL}"


class SystemManager(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        standing = StandingAlarms(io)
        self._feed = Feed(io)
        self._activity = ActivityHistory(io)
        self._tickets = TicketHistory(io)
        self._ticket_times = Summaries(io, TICKET_BOOK, names.TICKET_TIMES_BOOK, ticket_times)
        self._audit = AuditTrail(io)
        self._database = Database(io, self._audit)
        self._editor = Editor(io, self._database, self._audit)
        self._boxes = BoxEditor(io, self._audit)
        self._accounts = Accounts(io, self._audit)
        self._alarms = alarms = AlarmHistory(io, standing, self._audit)
        self.extension = AlarmExtension(
            io, standing, lambda: alarms.acknowledged, lambda a: alarm_id(a) == _PANEL_DOWN
        )
        io.take(Outage, partial(io.append, names.OUTAGE_BOOK))
        io.take(TroubleRecord, partial(io.append, names.TROUBLE_BOOK))
        io.on(pb.HistoryQuery, self._on_query)
        io.on(pb.Acknowledge, self._on_acknowledge)

    def start(self, state: Mapping[str, bytes]) -> None:
        self.io.wait_for_witnesses()
        self._tickets.start(state)
        self._audit.start(state)
        self._database.start(state)
        self._editor.start()
        self._boxes.start(state)
        self._accounts.start(state)
        self.extension.start(state)
        self._alarms.start(state)

    def flush(self) -> None:
        self._activity.flush()
        self._tickets.flush()
        self._ticket_times.flush()
        self._database.flush()
        self._boxes.flush()
        self._accounts.flush()
        self._show()
        self._feed.flush()

    def _show(self) -> None:
        state = pb.HistoryState(
            last_ticket=self._tickets.count,
            ticket_gaps=self._tickets.gaps,
            acknowledged=self._alarms.acknowledged,
            database=self._database.stored,
        )
        self._feed.set(HISTORY_ITEM, state.SerializeToString())

    def _on_acknowledge(self, console: str, ask: pb.Acknowledge) -> None:
        standing = self._alarms.acknowledge(console, ask)
        self._show()
        reply = pb.Acknowledged(request=ask.request, standing=standing, as_of=self._feed.as_of())
        # The reply does not wait for the disk, so that a disk fault's own alarm can be silenced.
        self.io.send(console, reply)

    def _on_query(self, console: str, query: pb.HistoryQuery) -> None:
        last = self.io.ends.get(query.book, 0)
        page = pb.HistoryPage(request=query.request, after=query.after, last=last)

        def reply(entries: list[bytes]) -> None:
            page.entries.extend(one_page(entries, len))
            self.io.send(console, page)

        if query.after >= last:
            reply([])
        else:
            self.io.read(query.book, query.after, min(query.limit, PAGE_ENTRIES), reply)
