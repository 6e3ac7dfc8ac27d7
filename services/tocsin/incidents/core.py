"""Owns the incidents. Nothing waits for it: what it must know waits in other owners' outboxes."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from google.protobuf.message import Message

from tocsin.incidents.board import OpenIncidents
from tocsin.incidents.cache import Loader
from tocsin.incidents.events import EventSubject
from tocsin.incidents.index.jobs import IndexJobs
from tocsin.incidents.logs import Logs
from tocsin.incidents.orders import IncidentOrders
from tocsin.incidents.shift_log import ShiftLog
from tocsin.incidents.staffing import Staffing
from tocsin.incidents.system_entries import SystemEntries
from tocsin.runtime.core import Core, Io
from tocsin.runtime.replies import DiskFault, Replies
from tocsin.runtime.support.pages import one_page
from tocsin.wire import incidents_pb2 as pb
from tocsin.wire.incidents import CALL


class Incidents(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._loader, self.board = Loader(io), OpenIncidents(io)
        self._logs = Logs(io, self.board.changed)
        self._system = SystemEntries(io, self._logs, self.board, self._loader)
        self._orders = IncidentOrders(io, self._logs, self.board, self._system.events)
        self._replies = Replies(
            io, pb.IncidentOrder, self._orders.decide, promise=True, on_disk_fault=DiskFault.REFUSE
        )
        self.index = IndexJobs(io)
        self._shift_log = ShiftLog(io, self._loader)
        self._staffing = Staffing(io, self._shift_log, self._loader)
        self._on(pb.IncidentOrder, self._replies.hear)
        self._on(pb.IncidentQuery, self._report_incident)
        self._on(pb.CallQuery, self._report_call)

    def start(self, state: Mapping[str, bytes]) -> None:
        for part in (self.board, self._system, self._orders.numbers):
            part.start(state)
        self._shift_log.start(state)
        self._staffing.start(state)

    def flush(self) -> None:
        self._system.flush()
        self._loader.flush()
        self.board.update()
        self._replies.flush(self.board.feed)
        self._shift_log.flush()

    def _on(self, kind: type[Message], handler: Callable[[str, Any], object]) -> None:
        def hear(asker: str, message: Any) -> None:
            self._loader.run((asker, message.request), partial(handler, asker, message))

        self.io.on(kind, hear)

    def _report_incident(self, console: str, query: pb.IncidentQuery) -> None:
        report = pb.IncidentReport(request=query.request)
        if log := self._logs.get(query.incident):
            self._system.wait_for(log)
            self.board.update()
            report.incident.CopyFrom(self.board.open.get(log.id) or log.summary())
            report.informant.CopyFrom(log.informant)
            report.details.update(log.details)
            report.log.extend(one_page(log.entries[query.after :], pb.IncidentEntry.ByteSize))
        self.io.send(console, report)

    def _report_call(self, console: str, query: pb.CallQuery) -> None:
        system, call = self._system, query.call
        report = pb.CallReport(request=query.request, call=system.calls.find(call))
        logs = map(self._logs.survivor, system.events.incidents(EventSubject(CALL, call)))
        report.incidents.extend(dict.fromkeys(log.id for log in logs if call in log.calls))
        report.may_be_waiting = not report.call.id and system.calls.may_be_waiting(call)
        self.io.send(console, report)
