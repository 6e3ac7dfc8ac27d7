"""The history of radio calls, and reports on it."""

import time
from collections.abc import AsyncGenerator
from contextlib import aclosing

from aiohttp import web

from tocsin.console import present
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_number
from tocsin.console.routes import tables
from tocsin.console.routes.history import read_range
from tocsin.console.routes.plant_reports import REPORTS
from tocsin.plan import limits
from tocsin.plan.periods import LATEST_MS, PERIODS, period_end
from tocsin.plan.reports import SUMS, Report
from tocsin.wire import air, names
from tocsin.wire import manager_pb2 as pb
from tocsin.wire.radio_pb2 import Activity

MAX_SEARCHES = 16  # at once, on one console
SEARCH_SECONDS = 30.0
MAX_REPORT_ROWS = 20_000

_RESULTS = {air.RESULTS[n]: n for n in (air.ASSIGNED, air.BUSY, air.DENIED, air.WITHDRAWN)}
_COLUMNS = {
    "channels": ("channel", *SUMS["channels"], "longest_ms", "percent_busy"),
    "queue": (*SUMS["queue"], "mean_ms", "longest_ms"),
    "denials": ("result", "reason", *SUMS["denials"]),
}


class ActivityRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._timezone = gateway, gateway.plan.timezone
        self._searches = 0

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{API}/activity", self.activity),
            web.get(f"{API}/reports/{{name}}", self.report),
        ]

    async def activity(self, request: web.Request) -> web.Response:
        keys = ("after", "limit", "site", "unit", "group", "result", "from", "to", "format")
        tables.check_query(request, *keys)
        (after, limit), in_csv = read_range(request), tables.wants_csv(request)
        query = pb.ActivityQuery(after=after, limit=limit, filter=self._filter(request))
        found: list[tuple[int, bytes]] = []
        async with aclosing(self._pages(query)) as pages:
            async for page in pages:
                found += zip(page.seqs, page.entries, strict=True)
                if len(found) >= limit:
                    break
        rows = (_record(seq, Activity.FromString(body)) for seq, body in found[:limit])
        if in_csv:
            return await tables.as_csv("activity", list(_record(0, Activity())), rows)
        return await tables.as_json(rows)

    async def report(self, request: web.Request) -> web.Response:
        name = request.match_info["name"]
        if name not in SUMS:
            raise ApiError(404, "no_such_report", f"the reports are {', '.join([*SUMS, *REPORTS])}")
        tables.check_query(request, "site", "from", "to", "period", "format")
        period = tables.read_choice(request, "period", "day", PERIODS)
        query = pb.ReportQuery(report=name, period=period, filter=self._filter(request))
        report, in_csv = Report(name, period, self._timezone), tables.wants_csv(request)
        async with aclosing(self._pages(query)) as pages:
            async for page in pages:
                for body in page.entries:
                    report.add(pb.Tally.FromString(body))
                if len(report) > MAX_REPORT_ROWS:
                    raise bad_request(
                        f"this report has over {MAX_REPORT_ROWS:,} rows; choose a longer period, "
                        "or narrow it with site, from and to"
                    )
        tallies = [tally async for piece in tables.pieces(report.tallies()) for tally in piece]
        earliest = min((tally.start_ms for tally in tallies), default=0)
        now = int(time.time() * 1000)
        rows = (self._row(query, tally, earliest, now) for tally in tallies)
        if in_csv:
            return await tables.as_csv(name, ("site", "from", "to", *_COLUMNS[name]), rows)
        return await tables.as_json(rows)

    async def _pages(
        self, query: pb.ActivityQuery | pb.ReportQuery
    ) -> AsyncGenerator[pb.HistoryPage, None]:
        if self._searches >= MAX_SEARCHES:
            raise ApiError(429, "busy", "this console has too many searches running; try again")
        self._searches += 1
        give_up = time.monotonic() + SEARCH_SECONDS
        try:
            while time.monotonic() < give_up:
                page = await self._gateway.ask([names.SYSTEM_MANAGER], query)
                yield page
                if page.through >= page.last:
                    return
                query.after = page.through
            raise ApiError(503, "too_slow", "the search took too long; narrow it with from and to")
        finally:
            self._searches -= 1

    def _filter(self, request: web.Request) -> pb.ActivityFilter:
        wanted = pb.ActivityFilter(
            site=read_number(request, "site", 0, 1, limits.MAX_SITE_ID),
            unit=read_number(request, "unit", 0, 1, limits.MAX_UNIT_ID),
            group=read_number(request, "group", 0, 1, limits.MAX_GROUP_ID),
            result=_RESULTS.get(tables.read_choice(request, "result", "", _RESULTS)),
            from_ms=tables.read_time(request, "from", self._timezone),
            to_ms=tables.read_time(request, "to", self._timezone),
        )
        if 0 < wanted.to_ms < wanted.from_ms:
            raise bad_request("from is later than to")
        return wanted

    def _row(self, query: pb.ReportQuery, tally: pb.Tally, earliest: int, now: int) -> present.Json:
        wanted = query.filter
        if query.period == "all":
            start, end = wanted.from_ms or earliest, wanted.to_ms or max(now, earliest)
        else:
            start = max(tally.start_ms, wanted.from_ms)
            end = period_end(tally.start_ms, query.period, self._timezone)
            end = min(end, wanted.to_ms or end)
        elapsed = (min(end, now) if now > start else end) - start
        sums = dict(zip(SUMS[query.report], tally.sums, strict=True))
        known = sums | {
            "channel": tally.channel,
            "result": air.RESULTS.get(tally.result),
            "reason": tally.reason,
            "longest_ms": tally.longest_ms,
            "percent_busy": min(100, round(100 * sums.get("held_ms", 0) / max(elapsed, 1), 2)),
            "mean_ms": round(sums.get("queued_ms", 0) / (sums.get("queued") or 1)),
        }
        head = {"site": tally.site, "from": _at(start), "to": _at(end)}
        return head | {column: known[column] for column in _COLUMNS[query.report]}


def _record(seq: int, call: Activity) -> present.Json:
    return {
        "seq": seq,
        "call": call.call,
        "site": call.site,
        "at": _at(call.at_ms),
        "caller": call.caller or None,
        "kind": air.KINDS.get(call.kind),
        "callee": call.callee or None,
        "grade": air.GRADES.get(call.grade),
        "emergency": call.emergency,
        "result": air.RESULTS.get(call.result),
        "reason": call.reason or None,
        "channel": call.channel or None,
        "queued_ms": call.queued_ms,
        "held_ms": call.held_ms,
        "failsoft": call.failsoft,
        "units": list(call.units),
        "transmissions": call.transmissions,
        "wide_area": call.wide_area,
        "confirmed": call.confirmed,
        "origin": call.origin or None,
        "line": call.line or None,
        "dialled": call.dialled or None,
    }


def _at(at_ms: int) -> str:
    return present.time(min(max(at_ms, 0), LATEST_MS) / 1000)
