"""The history of radio calls, and reports on it."""

import time
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Annotated, Required, TypedDict, cast

from aiohttp import web

from tocsin.console.api.plant.reports import REPORTS
from tocsin.console.api.plant.scope import OrderedDateParams
from tocsin.console.api.privacy import SeesCallers
from tocsin.console.api.times import Period, timestamp
from tocsin.console.http import tables
from tocsin.console.http.errors import ApiError, AtOnce, bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.params import FormatParams, RangeParams
from tocsin.console.http.routing import VIEWER, Find, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.validation import field
from tocsin.plan import limits
from tocsin.plan.activity.periods import LATEST_MS, PERIODS, period_end
from tocsin.plan.activity.reports import SUMS, Report
from tocsin.wire import air, names
from tocsin.wire import manager_pb2 as pb
from tocsin.wire.radio_pb2 import Activity

MAX_SEARCHES = 16
SEARCH_SECONDS = 30.0
MAX_REPORT_ROWS = 20_000

_RESULTS = {air.RESULTS[n]: n for n in (air.ASSIGNED, air.BUSY, air.DENIED, air.WITHDRAWN)}
_COLUMNS = {
    "channels": ("channel", *SUMS["channels"], "longest_ms", "percent_busy"),
    "queue": (*SUMS["queue"], "mean_ms", "longest_ms"),
    "denials": ("result", "reason", *SUMS["denials"]),
}
_ERRORS = {
    "429 busy": f"This console is already running {MAX_SEARCHES} searches.",
    "503 too_slow": f"The search took over {SEARCH_SECONDS:g} s. Narrow it with `from` and `to`.",
}


class ActivityJson(TypedDict):
    seq: int
    call: str
    site: int
    at: Time
    caller: int | None
    kind: str | None
    callee: int | None
    grade: str | None
    emergency: bool
    result: str | None
    reason: str | None
    channel: int | None
    queued_ms: int
    held_ms: int
    failsoft: bool
    units: list[int]
    transmissions: int
    wide_area: bool
    confirmed: bool
    origin: int | None
    line: int | None
    dialled: Annotated[str | None, "A viewer gets it only if a radio called a telephone."]


class RadioReportJson(Period, total=False):
    """Each of the three reports has some of these columns."""

    site: Required[int]
    channel: int
    calls: int
    transmissions: int
    failsoft_calls: int
    held_ms: int
    longest_ms: int
    percent_busy: float
    requests: int
    queued: int
    withdrawn: int
    over_1s: int
    over_5s: int
    over_30s: int
    queued_ms: int
    mean_ms: int
    result: str
    reason: str
    emergencies: int


class _SiteParams(FormatParams, OrderedDateParams):
    site: int = field("Keep only the calls at this site.", 0, ge=1, le=limits.MAX_SITE_ID)

    def filter(self) -> pb.ActivityFilter:
        return pb.ActivityFilter(site=self.site, from_ms=self.start, to_ms=self.end)


class ActivityParams(_SiteParams, RangeParams):
    unit: int = field(
        "Keep only the calls that this unit made, spoke in, or was called in.",
        0,
        ge=1,
        le=limits.MAX_UNIT_ID,
    )
    group: int = field(
        "Keep only the calls to this group. While it is patched, its calls are the patch's and "
        "are not found.",
        0,
        ge=1,
        le=limits.MAX_GROUP_ID,
    )
    result: Annotated[str, OneOf(_RESULTS)] = field("Keep only the calls with this result.", "")


class RadioReportParams(_SiteParams):
    period: Annotated[str, OneOf(PERIODS)] = field(
        "What each row covers, in the plan's time zone. The default is a day, and a week begins "
        "on Monday.",
        "day",
    )


def _find_report(_: Gateway, request: web.Request) -> str:
    if (name := request.match_info["name"]) not in SUMS:
        raise ApiError(404, "no_such_report", f"the reports are {', '.join([*SUMS, *REPORTS])}")
    return name


_ReportName = Annotated[str, Find(_find_report, {"404 no_such_report": "There is no such report."})]


class ActivityRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        cause = "this console has too many searches running; try again"
        self._searching = AtOnce(MAX_SEARCHES, cause)

    @route(
        "GET /activity",
        VIEWER,
        "List the radio calls, in the order in which their records arrived. "
        "Records can come late after failsoft, so follow `seq` and not `at`, which is the time of "
        "the request. `held_ms` includes hang time. `origin` is the caller's site, if that is "
        "another site.",
        errors=_ERRORS,
    )
    async def activity(
        self, query: ActivityParams, sees_callers: SeesCallers
    ) -> tables.Written[list[ActivityJson]]:
        asked = pb.ActivityQuery(after=query.after, limit=query.limit, filter=query.filter())
        result = _RESULTS.get(query.result)
        asked.filter.MergeFrom(pb.ActivityFilter(unit=query.unit, group=query.group, result=result))
        found: list[tuple[int, bytes]] = []
        async with aclosing(self._pages(asked)) as pages:
            async for page in pages:
                found += zip(page.seqs, page.entries, strict=True)
                if len(found) >= query.limit:
                    break
        rows = (
            _activity_json(seq, Activity.FromString(b), sees_callers)
            for seq, b in found[: query.limit]
        )
        return await query.write("activity", ActivityJson.__annotations__, rows)

    @route(
        "GET /reports/{name}",
        VIEWER,
        "Report on the radio calls. `channels` has a row for each channel, `queue` for each site, "
        "and `denials` for each result and reason. A call counts wholly in the period of its "
        "request, and a period with nothing to count has no row.",
        errors=_ERRORS,
    )
    async def report(
        self, name: _ReportName, query: RadioReportParams
    ) -> tables.Written[list[RadioReportJson]]:
        asked = pb.ReportQuery(report=name, period=query.period, filter=query.filter())
        report = Report(name, query.period, self.plan.timezone)
        async with aclosing(self._pages(asked)) as pages:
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
        rows = (self._row(asked, tally, earliest, now) for tally in tallies)
        return await query.write(name, ("site", "from", "to", *_COLUMNS[name]), rows)

    async def _pages(
        self, query: pb.ActivityQuery | pb.ReportQuery
    ) -> AsyncGenerator[pb.HistoryPage, None]:
        give_up = time.monotonic() + SEARCH_SECONDS
        with self._searching:
            while time.monotonic() < give_up:
                page = await self.gateway.ask([names.SYSTEM_MANAGER], query)
                yield page
                if page.through >= page.last:
                    return
                query.after = page.through
        raise ApiError(503, "too_slow", "the search took too long; narrow it with from and to")

    def _row(
        self, query: pb.ReportQuery, tally: pb.Tally, earliest: int, now: int
    ) -> RadioReportJson:
        wanted = query.filter
        if query.period == "all":
            start, end = wanted.from_ms or earliest, wanted.to_ms or max(now, earliest)
        else:
            start = max(tally.start_ms, wanted.from_ms)
            end = period_end(tally.start_ms, query.period, self.plan.timezone)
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
        return cast(RadioReportJson, head | {name: known[name] for name in _COLUMNS[query.report]})


def _activity_json(seq: int, call: Activity, sees_callers: bool = True) -> ActivityJson:
    """`dialled` begins with a caller's number, even in a radio's group call that they joined."""
    is_outgoing = call.caller and call.kind == air.TELEPHONE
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
        "dialled": (call.dialled or None) if sees_callers or is_outgoing else None,
    }


def _at(at_ms: int) -> str:
    return timestamp(min(max(at_ms, 0), LATEST_MS))
