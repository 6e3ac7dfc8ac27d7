"""Tickets, alarms and the audit trail."""

import json
from functools import partial

from aiohttp import web

from tocsin.console import present
from tocsin.console.access.outcomes import result_of
from tocsin.console.errors import ApiError
from tocsin.console.gateway import API, Gateway, read_body, read_number, read_user
from tocsin.console.routes import tables
from tocsin.console.routes.shapes import temporary_json
from tocsin.wire import names
from tocsin.wire.access_pb2 import Access
from tocsin.wire.manager_pb2 import AlarmEvent, AuditEvent, HistoryQuery
from tocsin.wire.reporting_pb2 import Ticket

MAX_LIMIT = 10_000
MAX_SEQ = 2**63 - 1


class HistoryRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk = gateway, gateway.desk

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/tickets", self.tickets),
            web.get(f"{API}/alarms", self.alarms),
            web.get(f"{API}/alarms/history", self.alarm_history),
            web.post(f"{API}/alarms/{{id}}/acknowledge", self.acknowledge),
            web.get(f"{API}/audit", self.audit),
            web.get(f"{API}/access-log", self.access_log),
        ]

    async def tickets(self, request: web.Request) -> web.Response:
        after, limit = read_range(request)
        try:
            entries = await read_book(self._gateway, names.TICKET_BOOK, after, limit)
        except ApiError:
            # Recent tickets are still known here. A list with a hole in it would be worse than 503.
            recent = self._desk.tickets
            oldest = recent[0][0] if recent else self._desk.history_state.last_ticket + 1
            if not self._desk.history.epoch or after + 1 < oldest:
                raise
            known = [
                present.ticket(*entry) | {"stale": True} for entry in recent if entry[0] > after
            ]
            return web.json_response(known[:limit], headers={"Tocsin-Stale": "true"})
        return await tables.as_json(
            present.ticket(seq, Ticket.FromString(body)) for seq, body in entries
        )

    async def alarms(self, _: web.Request) -> web.Response:
        return web.json_response(present.alarms(self._desk))

    async def alarm_history(self, request: web.Request) -> web.Response:
        events = []
        for seq, body in await read_history(self._gateway, names.ALARM_BOOK, request):
            event = AlarmEvent.FromString(body)
            when = present.time(event.at_ms / 1000)
            events.append({"seq": seq, "change": event.change, "at": when})
            events[-1] |= present.alarm(event.alarm)
        return web.json_response(events)

    async def acknowledge(self, request: web.Request) -> web.Response:
        await read_body(request)
        alarm, user = request.match_info["id"], read_user(request)
        if alarm in self._desk.watch.standing():
            reply = await self._gateway.answer(partial(self._desk.acknowledge, alarm, by=user))
            if reply.standing:
                return web.json_response({})
        raise ApiError(404, "no_such_alarm", "no such alarm is standing")

    async def audit(self, request: web.Request) -> web.Response:
        tables.check_query(request, "after", "limit", "last")
        entries = await read_history(self._gateway, names.AUDIT_BOOK, request)
        return await tables.as_json(
            _event(seq, AuditEvent.FromString(body)) for seq, body in entries
        )

    async def access_log(self, request: web.Request) -> web.Response:
        tables.check_query(request, "after", "limit", "last")
        entries = await read_history(self._gateway, names.ACCESS_BOOK, request)
        return await tables.as_json(_access(seq, Access.FromString(body)) for seq, body in entries)


async def read_history(
    gateway: Gateway, book: str, request: web.Request
) -> list[tuple[int, bytes]]:
    """The range that a request names, or its `last` so many."""
    after, limit = read_range(request)
    if last := read_number(request, "last", 0, 1, MAX_LIMIT):
        after, limit = max(await book_end(gateway, book) - last, after), min(limit, last)
    return await read_book(gateway, book, after, limit)


async def book_end(gateway: Gateway, book: str) -> int:
    page = await gateway.ask([names.SYSTEM_MANAGER], HistoryQuery(book=book, after=MAX_SEQ))
    return int(page.last)


async def read_book(gateway: Gateway, book: str, after: int, limit: int) -> list[tuple[int, bytes]]:
    entries: list[bytes] = []
    while len(entries) < limit:
        query = HistoryQuery(book=book, after=after + len(entries), limit=limit - len(entries))
        page = await gateway.ask([names.SYSTEM_MANAGER], query)
        entries += page.entries
        if not page.entries or after + len(entries) >= page.last:
            break
    return list(enumerate(entries, after + 1))


def read_range(request: web.Request) -> tuple[int, int]:
    return (
        read_number(request, "after", 0, 0, MAX_SEQ),
        read_number(request, "limit", MAX_LIMIT, 1, MAX_LIMIT),
    )


def _event(seq: int, event: AuditEvent) -> present.Json:
    return {
        "seq": seq,
        "at": present.time(event.at_ms / 1000),
        "user": event.by or None,
        "console": event.console or None,
        "action": event.action,
        "subject": event.subject,
        "before": json.loads(event.before),
        "after": json.loads(event.after),
        "temporary": temporary_json(event),
    }


def _access(seq: int, entry: Access) -> present.Json:
    return {
        "seq": seq,
        "at": present.time(entry.at_ms / 1000),
        "user": entry.user or None,
        "address": entry.address,
        "console": entry.console,
        "method": entry.method,
        "path": entry.path,
        "status": entry.status,
        "result": result_of(entry.status),
        "reason": entry.reason or None,
        "cause": entry.cause or None,
    }
