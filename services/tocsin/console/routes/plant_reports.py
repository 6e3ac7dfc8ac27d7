"""Reports on the call boxes' plant: availability, faults, answer times and the registers."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass

from aiohttp import web

from tocsin.console import present, present_plant
from tocsin.console.availability import History, is_fault
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway
from tocsin.console.present import Json, moment
from tocsin.console.routes import tables
from tocsin.console.routes.frames import LastResults, pages
from tocsin.console.routes.history import MAX_LIMIT, read_book
from tocsin.plan.periods import HOUR_MS, PERIODS, period_end, period_start
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import ITEM, LINE, REGISTERS, RINGING, WAITING

DEFAULT_MS = 30 * 24 * HOUR_MS
MAX_OUTAGES = 200_000
MAX_REPORTS = 4  # at once, on one console
GOALS = {15: 90, 20: 95}  # percent answered, by seconds

REPORTS = {
    "availability": (
        *("box", "location", "line_set", "from", "to", "percent_available", "seconds_down"),
        *("faults", "fault", "last_test", "last_result", "last_good_test", "stale"),
        *("supervised", "supervised_by", "seconds_unsupervised"),
    ),
    "faults": (
        *("line_set", "box", "location", "trunk", "kind", "cable"),
        *("began", "repaired", "seconds_to_repair"),
    ),
    "answer-times": (
        *("from", "to", "headquarters", "calls", "mean_seconds", "longest_seconds"),
        *("percent_in_15", "percent_in_20", "meets_90_in_15", "meets_95_in_20", "unanswered"),
    ),
    "registers": ("line_set", "since", *REGISTERS, "stale"),
}


@dataclass(frozen=True)
class _Scope:
    sets: list[str]
    start: int
    end: int
    period: str


class PlantReportRoutes:
    def __init__(self, gateway: Gateway, results: LastResults) -> None:
        self._gateway, self._desk, self._results = gateway, gateway.desk, results
        self._plant = gateway.desk.plant
        self._running = 0

    def routes(self) -> list[web.RouteDef]:
        return [web.get(f"{API}/reports/{name}", self.report) for name in REPORTS]

    async def report(self, request: web.Request) -> web.Response:
        name = request.path.rpartition("/")[2]
        make, keys = {
            "availability": (self._availability, ["from", "to"]),
            "faults": (self._faults, ["from", "to"]),
            "answer-times": (self._answer_times, ["from", "to", "period"]),
            "registers": (self._registers, []),
        }[name]
        tables.check_query(request, "line_set", "format", *keys)
        scope, in_csv = self._scope(request), tables.wants_csv(request)
        if self._running >= MAX_REPORTS:
            raise ApiError(429, "busy", "this console has too many reports running; try again")
        self._running += 1
        try:
            rows = [row async for row in make(scope)]
        finally:
            self._running -= 1
        return await (tables.as_csv(name, REPORTS[name], rows) if in_csv else tables.as_json(rows))

    def _scope(self, request: web.Request) -> _Scope:
        zone, now = self._gateway.plan.timezone, int(time.time() * 1000) + 1
        start, end = (tables.read_time(request, name, zone) for name in ("from", "to"))
        if 0 < end < start:
            raise bad_request("from is later than to")
        end = min(end or now, now)
        only = tables.read_choice(request, "line_set", "", self._desk.views)
        period = tables.read_choice(request, "period", "hour", PERIODS)
        sets = [only] if only else list(self._desk.views)
        return _Scope(sets, start or max(end - DEFAULT_MS, 0), end, period)

    async def _outages(self, scope: _Scope) -> list[pb.Outage]:
        """Those that touch the period, oldest first. One that has not ended has no `ended_ms`."""
        # The standing ones are read first, so one that ends meanwhile is met twice and not missed.
        found = {_identity(each): each for name in scope.sets for each in self._standing(name)}
        after = 0
        while page := await read_book(self._gateway, names.OUTAGE_BOOK, after, MAX_LIMIT):
            after = page[-1][0]
            async for piece in tables.pieces(page):
                for each in (pb.Outage.FromString(body) for _, body in piece):
                    if each.line_set in scope.sets and each.ended_ms >= scope.start:
                        found[_identity(each)] = each
            if len(found) > MAX_OUTAGES:
                raise bad_request(f"that covers over {MAX_OUTAGES:,} faults; give a later from")
        within = (each for each in found.values() if each.began_ms < scope.end)
        return sorted(within, key=lambda each: each.began_ms)

    def _standing(self, line_set: str) -> Iterator[pb.Outage]:
        for line in self._desk.views[line_set].items.values():
            if (trouble := line.trouble).kind:
                outage = pb.Outage(line_set=line_set, box=line.box, kind=trouble.kind)
                outage.began_ms, outage.cable = trouble.began_ms, trouble.cable
                yield outage
        for name, broken in self._plant.panel(line_set).trunks.items():
            kind = present_plant.trunk_fault(broken)
            yield pb.Outage(line_set=line_set, trunk=name, kind=kind, began_ms=broken.began_ms)

    async def _faults(self, scope: _Scope) -> AsyncIterator[Json]:
        async for piece in tables.pieces(await self._outages(scope)):
            for each in filter(is_fault, piece):
                listing, took = self._plant.boxes.find(each.box), each.ended_ms - each.began_ms
                yield {
                    "line_set": each.line_set,
                    "box": each.box or None,
                    "location": listing.box.location if listing else None,
                    "trunk": f"{each.line_set}/{each.trunk}" if each.trunk else None,
                    "kind": each.kind,
                    "cable": each.cable or None,
                    "began": moment(each.began_ms),
                    "repaired": moment(each.ended_ms),
                    "seconds_to_repair": took / 1000 if each.ended_ms else None,
                }

    async def _availability(self, scope: _Scope) -> AsyncIterator[Json]:
        history = History(await self._outages(scope))
        for name in scope.sets:
            results, stale = await self._results.of(name)
            tests = {result.target: result for result in results}
            stale |= self._desk.views[name].stale
            async for piece in tables.pieces(self._plant.boxes.listings(name)):
                for box in (each.box for each in piece if not each.retired):
                    row: Json = {"box": box.id, "location": box.location, "line_set": name}
                    row |= history.uptime(self._plant, name, box.id, scope.start, scope.end)
                    yield row | _tested(tests.get(LINE + box.id)) | {"stale": stale}

    async def _answer_times(self, scope: _Scope) -> AsyncIterator[Json]:
        zone = self._gateway.plan.timezone
        first = period_start(scope.start, "hour", zone)
        totals: defaultdict[tuple[int, str], pb.AnswerHour] = defaultdict(pb.AnswerHour)
        unanswered = Counter[tuple[int, str]]()

        def add(hour: pb.AnswerHour, is_answered: bool) -> None:
            if first <= hour.start_ms < scope.end:
                start = period_start(hour.start_ms, scope.period, zone)
                key = first if scope.period == "all" else start, hour.headquarters
                _add(totals[key], hour)
                unanswered[key] += not is_answered

        for name in scope.sets:
            query = pb.PlantQuery(after=max(first, 0))
            found = await pages(self._gateway, names.line_group(name), query)
            for hour in self._overdue(name):
                add(hour, False)
            async for piece in tables.pieces(found):
                for hour in map(pb.AnswerHour.FromString, piece):
                    add(hour, True)
        for (start, headquarters), total in sorted(totals.items(), key=lambda item: item[0]):
            end = scope.end if scope.period == "all" else period_end(start, scope.period, zone)
            row: Json = {"from": present.time(start / 1000), "to": moment(end)}
            row |= {"headquarters": headquarters} | _answered(total)
            yield row | {"unanswered": unanswered[start, headquarters]}
            await asyncio.sleep(0)

    def _overdue(self, line_set: str) -> Iterator[pb.AnswerHour]:
        """Calls that have missed every goal already. Without them an hour would look good."""
        zone, now = self._gateway.plan.timezone, int(time.time() * 1000)
        for call in (line.call for line in self._desk.views[line_set].items.values()):
            waited = now - (lifted := call.seized_at_us // 1000)
            is_first = call.state in (WAITING, RINGING) and not (call.test or call.again.cause)
            if is_first and waited > 1000 * max(GOALS):
                yield pb.AnswerHour(
                    start_ms=period_start(lifted, "hour", zone),
                    headquarters=call.headquarters,
                    calls=1,
                    total_ms=waited,
                    longest_ms=waited,
                )

    async def _registers(self, scope: _Scope) -> AsyncIterator[Json]:
        for name in filter(self._plant.controllers.__contains__, scope.sets):
            pair = self._plant.controllers[name]
            panels = [view.items[ITEM] for view in pair if ITEM in view.items]
            since = moment(min((panel.since_ms for panel in panels), default=0))
            scores = {each: sum(p.registers.get(each, 0) for p in panels) for each in REGISTERS}
            yield {"line_set": name, "since": since, **scores, "stale": any(v.stale for v in pair)}


def _identity(outage: pb.Outage) -> tuple[object, ...]:
    return outage.line_set, outage.box, outage.trunk, outage.began_ms, is_fault(outage), outage.edge


def _tested(result: pb.TestResult | None) -> Json:
    result = result or pb.TestResult()
    return {
        "last_test": moment(result.at_ms),
        "last_result": result.result or None,
        "last_good_test": moment(result.good_ms),
    }


def _add(total: pb.AnswerHour, hour: pb.AnswerHour) -> None:
    total.calls += hour.calls
    total.within_15 += hour.within_15
    total.within_20 += hour.within_20
    total.total_ms += hour.total_ms
    total.longest_ms = max(total.longest_ms, hour.longest_ms)


def _answered(total: pb.AnswerHour) -> Json:
    quick = {15: total.within_15, 20: total.within_20}
    return {
        "calls": total.calls,
        "mean_seconds": round(total.total_ms / total.calls / 1000, 2),
        "longest_seconds": total.longest_ms / 1000,
        **{f"percent_in_{s}": 1000 * count // total.calls / 10 for s, count in quick.items()},
        **{f"meets_{g}_in_{s}": 100 * quick[s] >= g * total.calls for s, g in GOALS.items()},
    }
