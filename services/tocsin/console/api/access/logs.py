"""The audit trail of changes, and the access log of sign-ins and commands."""

import json
from typing import Annotated, Any, TypedDict

from tocsin.console.api.history import TemporaryJson, read_history, temporary_json
from tocsin.console.api.times import timestamp
from tocsin.console.http import tables
from tocsin.console.http.access.outcomes import result_of
from tocsin.console.http.params import HistoryParams
from tocsin.console.http.routing import ADMIN, SUPERVISOR, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.tables import Written
from tocsin.wire import names
from tocsin.wire.access_pb2 import Access
from tocsin.wire.manager_pb2 import AuditEvent


class AuditEventJson(TypedDict):
    seq: int
    at: Time
    user: str | None
    console: str | None
    action: str
    subject: str
    before: Any
    after: Any
    temporary: TemporaryJson | None


class AccessJson(TypedDict):
    seq: int
    at: Time
    user: str | None
    address: str
    console: str
    method: str
    path: str
    status: int
    result: Annotated[str, OneOf(("done", "refused", "failed"))]
    reason: str | None
    cause: str | None


class LogRoutes(Routes):
    @route("GET /audit", SUPERVISOR, "List every change, with who made it and what it replaced.")
    async def audit(self, query: HistoryParams) -> Written[list[AuditEventJson]]:
        entries = await read_history(self.gateway, names.AUDIT_BOOK, query)
        return await tables.as_json(
            _event(seq, AuditEvent.FromString(body)) for seq, body in entries
        )

    @route(
        "GET /access-log",
        ADMIN,
        "List every sign-in and command, with its user, address and path, and how it came out.",
    )
    async def access_log(self, query: HistoryParams) -> Written[list[AccessJson]]:
        entries = await read_history(self.gateway, names.ACCESS_BOOK, query)
        return await tables.as_json(_access(seq, Access.FromString(body)) for seq, body in entries)


def _event(seq: int, event: AuditEvent) -> AuditEventJson:
    return {
        "seq": seq,
        "at": timestamp(event.at_ms),
        "user": event.by or None,
        "console": event.console or None,
        "action": event.action,
        "subject": event.subject,
        "before": json.loads(event.before),
        "after": json.loads(event.after),
        "temporary": temporary_json(event),
    }


def _access(seq: int, entry: Access) -> AccessJson:
    return {
        "seq": seq,
        "at": timestamp(entry.at_ms),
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
