"""Attendance in a real town and browser, with a late arrival and an earlier release's alerts."""

import csv
import io
import time
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.rigs.attendance_rig import filed, ms, writes_of
from tests.system.page.test_other_pages import OVERFLOW, downloaded, serious
from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab, visit
from tests.system.towns.testville import CheckedTown, error
from tests.system.towns.town import until
from tocsin.alerting.group_alert import history
from tocsin.console.api.attendance.period import month_of
from tocsin.runtime.storage.journal import Journal
from tocsin.runtime.storage.store import LOST
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Delivery

ZONE, MARKUP = "America/Chicago", "<b>Driver</b> & 2"
PLAN = f"""
name = "Testville"
timezone = "{ZONE}"
headquarters = [{{ name = "fire", positions = ["fire-1"] }}]
direct_lines = [{{ name = "north", boxes = "north.csv" }}]
alert_group = [
  {{ name = "engine", members = "engine.csv" }}, {{ name = "ladder", members = "ladder.csv" }},
]
timers = {{ hung = 120, disk_stall = 30, command_life = 30, silence = 30, confirm = 30 }}
"""


def store_old_alerts(folder):
    """One is from 100 days ago. Of three from a year ago, one is lost."""
    day, now = 86_400_000, int(time.time() * 1000)
    began = now - 100 * day
    answer = Delivery(name="Former 1", response="coming", responded_ms=began + 42_000)
    alerts = [*(filed(now - 365 * day) for _ in range(3)), filed(began, answer)]
    writes = writes_of(alerts)
    writes.entries[history.WHOLE, "2"] = LOST
    with closing(Journal(folder / "data" / names.ALERTING)) as journal:
        journal.commit(writes)
    return month_of(alerts[1].began_ms, ZONE), month_of(began, ZONE)


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("attendance")
    (folder / "plan.toml").write_text(PLAN)
    (folder / "north.csv").write_text("id,location\n1001,Mill Street\n")
    (folder / "engine.csv").write_text(f"name,sip\nCaptain 1,\n{MARKUP},\n")
    (folder / "ladder.csv").write_text("name,sip\nClimber 1,\n")
    months = store_old_alerts(folder)
    with CheckedTown(folder, folder / "plan.toml") as town:
        town.damaged_month, town.old_month = months
        town.viewer = town.post("/tokens", name="secretary", role="viewer")["token"]
        town.incident = town.post("/incidents", type="structure-fire", location="Mill Street")["id"]
        town.alert = town.post("/alerts", group="engine", incident=town.incident)["id"]
        town.post(f"/alerts/{town.alert}/responses", member=1, response="coming")
        town.month = month_of(ms(town.post(f"/alerts/{town.alert}/end")["began"]), ZONE)
        town.post(f"/alerts/{town.alert}/responses", member=1, response="on_scene")
        yield town


@pytest.fixture
def page(browser, town):
    with tab(browser, timezone_id="Asia/Tokyo") as page:
        page.goto(f"{town.urls[0]}/#token={town.viewer}")
        visit(page, "alerting/attendance")
        page.get_by_label("From").select_option(town.month)
        yield page


def row(page, name):
    return page.get_by_role("row").filter(has_text=name).get_by_role("cell")


def test_a_late_arrival_outlasts_a_kill_and_is_in_the_incidents_log(town):
    path = f"/alerts/{town.alert}"
    late = town.request("POST", f"{path}/responses", {"member": 0, "response": "coming"})
    assert error(late) == (409, "ended")
    town.cli("kill", names.ALERTING)
    until(lambda: (found := town.request("GET", path))[0] == 200 and not found[1]["stale"])
    assert [bool(each["on_scene"]) for each in town.get(path)["members"]] == [False, True]
    assert town.get("/alerts/history")[-1]["on_scene"] == 1
    log, entry = f"/incidents/{town.incident}", f"{MARKUP} is on scene"
    until(lambda: entry in [each["text"] for each in town.get(log)["log"]], "the log's entry")


def test_a_viewer_reads_a_month_opens_a_member_and_exports_both(page, town):
    figures = ["1", "0", "0", "1 (100%)", "1 (100%)", "0", "1 (100%)"]
    expect(row(page, MARKUP)).to_contain_text([MARKUP, *figures, ":", "—"])
    expect(row(page, "Climber 1")).to_have_text(["Climber 1ladder", *"0000000——"])
    assert not serious(page)
    page.get_by_label("Group").select_option("engine")
    expect(row(page, "Climber 1")).to_have_count(0)
    saved = [*csv.DictReader(io.StringIO(downloaded(page, "Export CSV")))]
    assert [(each["member"], each["on_scene"], each["complete"]) for each in saved] == [
        (MARKUP, "1", "yes"),
        ("Captain 1", "0", "yes"),
    ]
    page.set_viewport_size({"width": 360, "height": 740})
    until(lambda: page.evaluate(OVERFLOW) <= 0, "the page to fit a phone")

    page.get_by_role("link", name=MARKUP).click()
    expect(region(page, f"Attendance of {MARKUP}").locator("tbody")).to_contain_text("On scene")
    expect(row(page, "Mill Street")).to_have_count(6)
    assert f"{town.alert}," in downloaded(page, "Export CSV")
    key(page, "All members").click()
    page.get_by_role("link", name="Captain 1").click()
    expect(row(page, "Mill Street")).to_contain_text(["Not reached"])


def test_earlier_months_have_former_members_and_own_up_to_what_is_lost(page, town):
    page.get_by_label("From").select_option(town.old_month)
    expect(row(page, "Former 1")).to_contain_text(["No longer a member", "0:42"])
    expect(page.locator(".trouble")).to_have_count(0)
    page.get_by_label("Name").fill("former")
    page.get_by_label("A row for each month").check()
    expect(page.locator("tbody td")).to_have_count(11)
    page.get_by_role("combobox", name="To", exact=True).select_option(town.damaged_month)
    expect(page.get_by_label("From")).to_have_value(town.damaged_month)
    expect(page.locator(".trouble")).to_contain_text("1 record from about this time was lost")
    with page.expect_download() as download:
        key(page, "Export CSV").click()
    assert download.value.suggested_filename == f"attendance_{town.damaged_month}-incomplete.csv"
