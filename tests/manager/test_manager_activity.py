import random
from collections import Counter
from datetime import datetime

import pytest

from tests.rigs.manager_rig import HOLDER, MANAGER, ManagerRig, plan
from tocsin.manager.histories import activity
from tocsin.plan.activity.periods import HOUR_MS, period_end, period_start
from tocsin.plan.activity.reports import SUMS, Report
from tocsin.wire import air
from tocsin.wire import manager_pb2 as pb
from tocsin.wire.radio_pb2 import Activity

ZONE = "Asia/Kathmandu"  # its hours begin at a quarter past UTC's
START = 1_700_000_000_000
COUNT = 2750  # five summaries, and records beyond them


def make_calls():
    chance = random.Random(1)
    for n in range(COUNT):
        result = chance.choice([air.ASSIGNED] * 5 + [air.DENIED, air.BUSY, air.WITHDRAWN])
        yield Activity(
            call=f"c{n}",
            site=chance.randint(1, 2),
            # Failsoft records come late, so the book is not in order of time.
            at_ms=START + n * 90_000 - chance.choice([0] * 20 + [5 * HOUR_MS]),
            caller=chance.randint(1, 900),
            kind=chance.choice([air.GROUP, air.INDIVIDUAL, air.TEST]),
            callee=chance.randint(1, 30),
            result=result,
            reason=chance.choice("ab"),
            channel=chance.randint(1, 4) if result == air.ASSIGNED else 0,
            held_ms=chance.randint(1, 9000),
            queued_ms=chance.choice([0, 0, 700, 6000]),
            units=[chance.randint(1, 900)],
        )


CALLS = list(make_calls())


def post(rig, calls):
    io = rig.node(HOLDER).io
    rig.call(HOLDER, lambda: [io.post(MANAGER, call.call, call) for call in calls])
    rig.run(1)


@pytest.fixture(scope="module")
def rig():
    rig = ManagerRig(plan(timezone=ZONE))
    post(rig, CALLS[:1200])
    rig.restart(MANAGER)
    post(rig, [Activity(call=call.call, site=9) for call in CALLS[:600]] + CALLS[1200:])
    return rig


def pages(rig, query):
    while True:
        page = rig.ask(query).reply
        yield page
        if page.through >= page.last:
            return
        query.after = page.through


def within(call, from_ms=0, to_ms=2**62, site=0):
    return from_ms <= call.at_ms < to_ms and site in (0, call.site)


SPAN = {"from_ms": CALLS[400].at_ms + 1, "to_ms": CALLS[2100].at_ms}


@pytest.mark.parametrize(
    ("after", "wanted", "test"),
    [
        (0, {}, lambda c: True),
        (777, SPAN | {"site": 2}, lambda c: within(c, **SPAN, site=2)),
        (0, {"group": 7}, lambda c: (c.kind, c.callee) == (air.GROUP, 7)),
        (499, {"result": air.BUSY, "site": 1}, lambda c: (c.result, c.site) == (air.BUSY, 1)),
        (
            0,
            {"unit": 7},
            lambda c: 7 in (c.caller, *c.units) or (c.kind, c.callee) == (air.INDIVIDUAL, 7),
        ),
    ],
)
def test_a_search_finds_just_the_first_record_of_each_call_that_matches(rig, after, wanted, test):
    query = pb.ActivityQuery(after=after, limit=10_000, filter=pb.ActivityFilter(**wanted))
    found = [
        (seq, Activity.FromString(body))
        for page in pages(rig, query)
        for seq, body in zip(page.seqs, page.entries, strict=True)
    ]
    assert found == [(n, call) for n, call in enumerate(CALLS, 1) if n > after and test(call)]
    assert found


def report(rig, name, period, zone=ZONE, **wanted):
    query = pb.ReportQuery(report=name, period=period, filter=pb.ActivityFilter(**wanted))
    whole = Report(name, period, zone)
    for page in pages(rig, query):
        for body in page.entries:
            whole.add(pb.Tally.FromString(body))
    return [(t, dict(zip(SUMS[name], t.sums, strict=True))) for t in whole.tallies()]


@pytest.mark.parametrize("wanted", [{}, SPAN | {"site": 1}])
@pytest.mark.parametrize("period", ["hour", "day"])
def test_reports_agree_with_a_plain_count(rig, period, wanted, monkeypatch):
    monkeypatch.setattr(activity, "SLICE_WORK", 100)
    held, waited, denied = Counter(), Counter(), Counter()
    length = {"hour": HOUR_MS, "day": 24 * HOUR_MS}[period]
    for call in CALLS:
        if within(call, **wanted):
            row = call.site, call.at_ms - (call.at_ms + 345 * 60_000) % length
            held[*row, call.channel] += call.held_ms if call.channel else 0
            waited[row] += call.queued_ms if call.kind != air.TEST else 0
            denied[*row, call.result, call.reason] += call.result in (air.DENIED, air.BUSY)

    def totals(name, column, *keys):
        keys = ("site", "start_ms", *keys)
        rows = report(rig, name, period, **wanted)
        return Counter({tuple(getattr(t, key) for key in keys): sums[column] for t, sums in rows})

    assert totals("channels", "held_ms", "channel") == held
    assert totals("queue", "queued_ms") == waited
    assert totals("denials", "calls", "result", "reason") == denied


def test_a_report_reads_only_the_records_that_have_no_summary(rig, monkeypatch):
    disk, read = rig.disks[MANAGER], Counter()
    real = disk.read

    def counting(book, after, limit):
        read[book] += len(entries := real(book, after, limit))
        return entries

    monkeypatch.setattr(disk, "read", counting)
    rows = report(rig, "queue", "all")
    assert sum(sums["requests"] for _, sums in rows) == sum(c.kind != air.TEST for c in CALLS)
    assert [tally.longest_ms for tally, _ in rows] == [6000, 6000]
    assert read["activity"] == COUNT % 500


def test_reports_follow_a_change_of_time_zone():
    rig = ManagerRig(plan(timezone=ZONE))
    post(rig, CALLS[:500])
    rig.replan(plan())
    hours = Counter(c.at_ms - c.at_ms % HOUR_MS for c in CALLS[:500] if c.channel)
    for tally, sums in report(rig, "channels", "hour", "UTC"):
        hours[tally.start_ms] -= sums["calls"]
    assert set(hours.values()) == {0}


@pytest.mark.parametrize(
    ("at", "period", "start", "hours"),
    [
        ("2026-11-01T01:30-06:00", "hour", "2026-11-01T01:00-06:00", 1),
        ("2026-11-01T01:30-06:00", "day", "2026-11-01T00:00-05:00", 25),
        ("2026-03-08T23:59-05:00", "day", "2026-03-08T00:00-06:00", 23),
        ("2026-03-08T23:59-05:00", "week", "2026-03-02T00:00-06:00", 167),
        ("2026-02-28T23:59-06:00", "month", "2026-02-01T00:00-06:00", 28 * 24),
    ],
)
def test_periods_follow_the_local_calendar_through_summer_time(at, period, start, hours):
    at, start = (int(datetime.fromisoformat(text).timestamp()) * 1000 for text in (at, start))
    assert period_start(at, period, "America/Chicago") == start
    assert period_end(start, period, "America/Chicago") == start + hours * HOUR_MS
