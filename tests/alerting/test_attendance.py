"""The report of attendance, from the filed alerts to its rows."""

import csv
import io
import random
from collections import Counter
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tests.rigs.attendance_rig import attendance, filed, give_history, ms
from tests.upgrades import stores
from tests.upgrades.test_fixtures import Reopened
from tocsin.alerting.group_alert import history
from tocsin.alerting.group_alert.attendance import PAGE_BYTES
from tocsin.console.api.attendance import period, reports
from tocsin.console.http.errors import ApiError
from tocsin.plan.model.alerting import AlertGroup
from tocsin.runtime.storage.store import LOST
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Delivery, Path

ZONE = "America/Chicago"
MAY, HOUR = ms("2026-05-10T12:00-05:00"), 3_600_000
COUNTS = "called", "off_duty", "not_reached", "answered", "coming", "not_coming", "on_scene"
TIMES = "median_seconds_to_answer", "median_seconds_to_arrive"


def rig_with(alerts=()):
    crew = (*people("ann", "bob", "cy"), *people("off", on_duty=False))
    groups = {
        "engine": AlertGroup("engine", "21", crew, needed=4, escalate_to="ladder"),
        "ladder": AlertGroup("ladder", "22", people("cy", "dee")),
    }
    rig = AlertingRig(replace(alerting_town(groups=groups), timezone=ZONE))
    if alerts:
        give_history(rig, alerts)
    return rig


def this_month(rig):
    return period.month_of(rig.node(names.ALERTING).io.wall_ms, ZONE)


def column(report, *keys):
    return {row["member"]: tuple(row[key] for key in keys) for row in report["rows"]}


def answered(name, at_ms, response="coming", **more):
    return Delivery(name=name, response=response, responded_ms=at_ms, **more)


def test_a_call_out_is_counted_from_what_its_members_did():
    rig = rig_with()
    rig.alert()
    rig.run(4)
    rig.pick_up("ann", "1")
    rig.pick_up("bob", "2")
    rig.run(6)
    rig.alert_order("respond", member=0, response="on_scene")
    month = this_month(rig)
    assert [attendance(rig, to=month)[key] for key in ("alerts", "under_way")] == [0, 1]
    rig.alert_order("end")
    rig.alert_order("respond", member=2, response="on_scene")

    report = attendance(rig, to=month)
    assert (report["alerts"], report["under_way"], report["complete"]) == (1, 0, True)
    assert column(report, *COUNTS) == {
        "ann": (1, 0, 0, 1, 1, 0, 1),
        "bob": (1, 0, 0, 1, 0, 1, 0),
        "cy": (1, 0, 0, 1, 1, 0, 1),  # Both groups were called, and cy is in both.
        "dee": (1, 0, 1, 0, 0, 0, 0),
        "off": (0, 1, 0, 0, 0, 0, 0),
    }
    assert column(report, *TIMES)["ann"] == pytest.approx((4.3, 10.5), abs=0.5)
    assert column(report, *TIMES)["cy"] == (None, None)  # A dispatcher noted it afterwards.
    assert column(report, "groups")["cy"] == (["engine", "ladder"],)
    assert column(attendance(rig, to=month, group="ladder"), "on_scene") == {
        "cy": (1,),
        "dee": (0,),
    }
    (listed,) = attendance(rig, to=month, member="cy")["rows"]
    assert (listed["alert"], listed["outcome"], listed["text"]) == ("a1", "on_scene", "Fire")


def test_months_are_the_towns_and_only_current_members_have_empty_rows():
    times = "2026-02-28T23:59-06:00", "2026-03-01T00:00-06:00", "2026-03-31T23:59-05:00"
    alerts = [filed(each, Delivery(name="ann")) for each in (*times, "2026-04-01T00:00-05:00")]
    rig = rig_with([*alerts, filed(times[1], Delivery(name="gone"))])
    rows = attendance(rig, from_="2026-01", to="2026-03")["rows"]
    called = {(row["member"], row["month"]): row["called"] for row in rows}
    assert [called["ann", f"2026-0{n}"] for n in (1, 2, 3)] == [0, 1, 2]
    assert [called["dee", f"2026-0{n}"] for n in (1, 2, 3)] == [0, 0, 0]
    assert [(r["month"], r["groups"]) for r in rows if r["member"] == "gone"] == [("2026-03", [])]
    whole = attendance(rig, from_="2026-01", to="2026-04", by="period")
    assert column(whole, "month", "called", "percent_answered")["ann"] == (None, 4, 0)
    assert column(whole, "percent_answered")["dee"] == (None,)


def test_only_real_alerts_count_unless_others_are_asked_for():
    kinds = "real", "test", "test", "drill", "drill", "drill"
    alerts = [filed(MAY, Delivery(name="ann"), kind=kind) for kind in kinds]
    outlet = Delivery(name="Monitor line", outlet=True)
    rig = rig_with([*alerts, filed(MAY, outlet), filed(MAY, kind="test", only="ann")])
    assert "Monitor line" not in column(attendance(rig, to="2026-05"))
    asked = {}, {"kind": "test"}, {"kind": "drill"}, {"kind": "all"}
    assert [attendance(rig, to="2026-05", **each)["alerts"] for each in asked] == [2, 2, 3, 7]


def test_times_run_from_the_call_to_the_first_answer_and_shares_are_rounded_down():
    def ann(first, arrived, **more):
        more |= {"called_ms": MAY + 1000, "first_responded_ms": MAY + first}
        return answered("ann", MAY + arrived, on_scene_ms=MAY + arrived, **more)

    deliveries = [
        ann(11_000, 301_000),
        ann(31_000, 901_000, responded_by="link"),  # Her own word after the end is timed.
        ann(HOUR, HOUR, responded_by="console"),
        ann(0, 500),  # The clock was set back.
        Delivery(name="ann", paths=[Path(state="reached")]),
        Delivery(name="ann", paths=[Path(state="failed", pickups=1)]),
    ]
    report = attendance(rig_with([filed(MAY, each) for each in deliveries]), to="2026-05")
    keys = *TIMES, "percent_on_scene", "not_reached"
    assert column(report, *keys)["ann"] == (20, 600, 66.6, 1)


def test_the_released_versions_alerts_are_timed_from_what_they_kept():
    groups = ["engine", "ladder", "rescue"]
    crew = (answered(name, MAY + 250_000, group=name) for name in groups)
    alert = filed(MAY, *crew, groups=groups, escalated_ms=MAY + 240_000)
    times = column(attendance(rig_with([alert]), to="2026-05"), "answered", TIMES[0])
    assert [times[name] for name in groups] == [(1, 250), (1, None), (1, 10)]


def test_a_name_that_two_groups_called_counts_once_by_its_best_outcome():
    twice = Delivery(name="cy", off_duty=True), answered("cy", MAY + 5000, group="ladder")
    rig = rig_with([filed(MAY, *twice, groups=["engine", "ladder"])])
    asked = {}, {"group": "engine"}, {"group": "ladder"}
    counts = [column(attendance(rig, to="2026-05", **q), *COUNTS[:2])["cy"] for q in asked]
    assert counts == [(1, 0), (0, 1), (1, 0)]


@pytest.mark.parametrize("name", ["2-telephones-and-alerting", "5-incidents"])
def test_what_an_earlier_release_filed_is_counted(tmp_path, name):
    answers = stores.unpack(name, tmp_path)["answers"]
    stopped = datetime.fromisoformat(answers["/tickets"][-1]["at"]).timestamp()
    town = Reopened(tmp_path, stopped + 3600)
    then = [answers[path] for path in answers if path.startswith("/alerts/")]
    ended = [each for each in then if isinstance(each, dict) and each["state"] == "ended"]
    month = period.month_of(ms(ended[0]["began"]), town.console.io.plan.timezone)
    replies = [(a["id"], m) for a in ended for m in a["members"] if m["response"]]
    assert replies
    for alert, member in replies:
        rows = attendance(town, to=month, member=member["name"], kind="all")["rows"]
        (row,) = (each for each in rows if each["alert"] == alert)
        took = (ms(member["responded"]) - ms(row["began"])) / 1000
        assert row["outcome"] == member["response"]
        assert row["seconds_to_answer"] == pytest.approx(took, abs=0.06)


def every_ten_hours(count):
    return [filed(MAY - (count - n) * 10 * HOUR, Delivery(name="ann")) for n in range(count)]


def reads_for(rig, month):
    disk, counted = rig.disks[names.ALERTING], []
    read = disk.read
    disk.read = lambda *asked: counted.extend(found := read(*asked)) or found
    assert attendance(rig, to=month)["alerts"] == 72
    del disk.read
    return len(counted)


def test_a_month_reads_no_more_as_the_years_grow_even_after_a_restart():
    small, large = rig_with(every_ten_hours(350)), rig_with(every_ten_hours(3050))
    before_it_is_indexed = reads_for(large, "2026-04")
    for rig in (small, large):
        rig.run(2)
        rig.restart(names.ALERTING)
        rig.run(0.3)
    assert reads_for(large, "2026-04") == reads_for(small, "2026-04") < before_it_is_indexed


def test_no_page_has_more_than_one_large_alert():
    def crowd(size):
        return filed(MAY, *(Delivery(name=f"Member {n:090}") for n in range(size)))

    pages, rig = [], rig_with([crowd(size) for size in (5, 2500, 2500, 5, 5)])
    report = attendance(rig, pages, to="2026-05")
    assert Counter(row["called"] for row in report["rows"]) == {5: 5, 2: 2495, 0: 5}
    assert [len(each.alerts) for each in pages if each.ByteSize() > PAGE_BYTES] == [1, 1]


@pytest.mark.parametrize("seed", range(4))
def test_every_alert_is_counted_once_whatever_the_clock_did(seed):
    chance, times, at = random.Random(seed), [], ms("2025-01-01T00:00Z")
    for _ in range(chance.choice((200, 430))):
        at += chance.randrange(30 * HOUR) - 2000 * HOUR * (chance.random() < 0.005)
        times.append(chance.choice((1, 99 * MAY // 50)) if chance.random() < 0.01 else at)
    rig = rig_with([filed(each, Delivery(name="ann")) for each in times])
    zone = ZoneInfo(ZONE)
    due = Counter(f"{datetime.fromtimestamp(each / 1000, zone):%Y-%m}" for each in times)
    for _ in range(6):
        month = f"2025-{chance.randint(1, 9):02}"
        assert column(attendance(rig, to=month), "called")["ann"] == (due[month],)
        rig.run(0.3)


@pytest.mark.parametrize("indexed_first", [False, True])
def test_what_is_lost_is_owned_up_to_in_its_own_month(indexed_first):
    rig = rig_with(alerts := every_ten_hours(450))
    rig.run(2 * indexed_first)
    summaries, whole = map(rig.disks[names.ALERTING].histories.get, ("alerts", "deliveries"))
    assert period.month_of(alerts[299].began_ms, ZONE) == "2026-03"
    summaries["298"] = whole["299"] = summaries["300"] = whole["300"] = LOST
    rig.run(2)
    march = attendance(rig, to="2026-03")
    due = sum(period.month_of(each.began_ms, ZONE) == "2026-03" for each in alerts)
    assert (march["alerts"], march["lost"], march["complete"]) == (due - 2, 2, False)
    assert attendance(rig, to="2026-02")["complete"] and attendance(rig, to="2026-04")["complete"]
    file = attendance(rig, to="2026-03", format="csv")
    assert "attendance-incomplete.csv" in file.headers["Content-Disposition"]
    assert file.headers["Tocsin-Stale"] == "true"
    assert {row["complete"] for row in csv.DictReader(io.StringIO(file.text))} == {"no"}


def test_a_whole_block_that_is_lost_is_owned_up_to():
    rig = rig_with(every_ten_hours(450))
    for book in (history.SUMMARIES, history.WHOLE):
        rig.disks[names.ALERTING].histories[book].update({f"{n}": LOST for n in range(201, 301)})
    rig.run(2)
    assert [attendance(rig, to=f"2026-0{n}")["lost"] for n in (2, 3, 4)] == [100, 100, 0]


def test_a_lost_correction_is_owned_up_to():
    rig = rig_with()
    rig.alert()
    rig.alert_order("end")
    rig.alert_order("respond", member=0, response="on_scene")
    rig.disks[names.ALERTING].histories[history.CORRECTIONS]["1/1"] = LOST
    rig.restart(names.ALERTING)
    rig.run(1)
    report = attendance(rig, to=this_month(rig))
    assert (report["lost"], column(report, "on_scene")["ann"]) == (1, (0,))


def test_a_journal_that_went_back_casts_doubt_only_on_what_it_may_have_lost():
    rig = rig_with()
    month, now = this_month(rig), rig.node(names.ALERTING).io.wall_ms
    give_history(rig, [filed(now - days * 24 * HOUR) for days in (200, 100)])
    disk = rig.disks[names.ALERTING]
    kept = len(disk.commits)
    rig.alert()
    rig.alert_order("end")
    rig.run(5)
    rig.kill(names.ALERTING)
    disk.rewind(kept)
    rig.start(names.ALERTING)
    assert rig.run(10, lambda: ("journal_went_back", names.ALERTING) in rig.alarms())
    report = attendance(rig, to=month)
    assert (report["alerts"], report["went_back"], report["complete"]) == (0, True, False)
    assert attendance(rig, to=period.month_of(now - 200 * 24 * HOUR, ZONE))["complete"]


def test_a_spreadsheet_runs_no_name_or_text():
    rig = rig_with([filed(MAY, Delivery(name="=1+1"), text="@SUM(A1)")])
    assert "\n'=1+1,,2026-05,1," in attendance(rig, to="2026-05", format="csv").text
    assert ",'@SUM(A1)," in attendance(rig, to="2026-05", member="=1+1", format="csv").text


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"to": "2026-13"}, "to must be a month like 2026-05"),
        ({"from": "2026-05-01"}, "from must be a month like 2026-05"),
        ({"from": "0000-01"}, "from must be a month like 2026-05"),
        ({"from": "2026-06", "to": "2026-05"}, "from must not be after to"),
        ({"from": "2021-05", "to": "2026-05"}, "at most 60 months"),
        ({"group": "boat"}, "no such alert group"),
        ({"from": "2026-03", "to": "2026-05"}, "choose a group or fewer months"),
        ({"to": "2026-05"}, "choose a group or fewer months"),
    ],
)
def test_a_bad_or_boundless_question_is_refused_with_its_cause(query, cause, monkeypatch):
    monkeypatch.setattr(reports, "MAX_ROWS", 10)
    monkeypatch.setattr(period, "MAX_DELIVERIES", 1)
    with pytest.raises(ApiError, match=cause):
        attendance(rig_with([filed(MAY, Delivery(name="ann"))]), **query)
