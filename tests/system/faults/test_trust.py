"""Real processes whose handlers raise, that have twins, and whose journals go back."""

import os
import shutil
import sqlite3
import sys
from contextlib import ExitStack, closing

import pytest

from tests.system.ops.test_outside_buses import Site
from tests.system.peers.browser import chromium, key, tab, visit
from tests.system.peers.devices import Pager
from tests.system.peers.sip_peers import free_ports
from tests.system.towns.testville import CheckedTown, error, refused, running
from tests.system.towns.town import fetch, until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control

NORTH, MANAGER, WENT_BACK = "line-group-north", "system-manager", "journal_went_back"
PLAN = """\
name = "Trustville"
simulate = true
[[headquarters]]
name = "fire"
service = "fire"
positions = ["fire-1"]
[[direct_lines]]
name = "north"
boxes = "north.csv"
headquarters = ["fire"]
[[alert_group]]
name = "engine"
members = "engine.csv"
[timers]
alert_retry = 0.2
delayed_answer = 3600
confirm = 14
silence = 20
disk_stall = 30
hung = 120
"""
# This is `tocsin` with two bugs, each of which strikes once for each time that its file is made.
FAULTY = """\
#!{python}
from pathlib import Path
from tocsin.cli.main import main
from tocsin.console.api.system import alarms
from tocsin.reporting.line_group.call_handling.calls import Calls

def plant(owner, name):
    real, trigger = getattr(owner, name), Path({folder!r}, name)
    def faulty(*args):
        if trigger.exists():
            trigger.unlink()
            raise KeyError("a planted bug")
        return real(*args)
    setattr(owner, name, faulty)

plant(Calls, "_print")
plant(alarms, "alarms_json")
main()
"""


class TrustTown(CheckedTown):
    def __exit__(self, *_):
        self.stop()

    def order(self, command, name, hold=False):
        control.order(DataDir(self.data), command, name, hold)

    def serve_command(self, name, data):
        return "serve", name, self.site.plan, *self.site.buses, "--data", data

    def copy_journal(self, name):
        """As the manual says to, while the town runs."""
        copy = self.site.folder / f"{name}.db"
        copy.unlink(missing_ok=True)
        with closing(sqlite3.connect(self.data / name / "journal.db")) as db:
            db.execute("VACUUM INTO ?", (str(copy),))
        return copy

    def put_back(self, name, copy):
        shutil.rmtree(self.data / name)
        (self.data / name).mkdir()
        shutil.copy(copy, self.data / name / "journal.db")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trust")
    with ExitStack() as stack:
        site = Site(folder, stack)
        site.plan.write_text(PLAN)
        site.pager = Pager(free_ports("pager")["pager"])
        site.pager.start()
        stack.callback(site.pager.stop)
        (folder / "engine.csv").write_text(f"name,notify\nDee,json://127.0.0.1:{site.pager.port}\n")
        for bus in ("primary", "backup"):
            site.start_bus(bus)
        site.faulty = folder / "faulty"
        site.faulty.write_text(FAULTY.format(python=sys.executable, folder=str(folder)))
        site.faulty.chmod(0o700)
        made = TrustTown(folder, site.plan, site.buses, program=site.faulty, env=site.env)
        made.site = site
        yield stack.enter_context(made)


def test_a_half_made_call_is_thrown_away_and_made_again_with_its_ticket(town):
    waiting = town.ring("1001")
    (town.site.folder / "_print").touch()
    town.carry("1002")
    town.wait_for_alarm("handler_failed", NORTH)
    assert town.status()[NORTH]["restarts"] == 1
    assert town.metrics(NORTH)["tocsin_errors_total"] == 1
    town.finish(waiting)


def test_a_route_that_raises_gets_500_and_an_alarm_and_restarts_nothing(town):
    (town.site.folder / "alarms_json").touch()
    headers = {"Authorization": f"Bearer {town.token}"}
    assert fetch(f"{town.urls[0]}/api/v1/alarms", headers=headers)[0] == 500
    town.wait_for_alarm("handler_failed", "console-a")
    assert town.status()["console-a"]["restarts"] == 0


def test_a_twin_with_a_copy_of_the_folder_is_refused(town):
    call, elsewhere = town.ring("1003"), town.site.folder / "elsewhere"
    (elsewhere / NORTH).mkdir(parents=True)
    shutil.copy(town.copy_journal(NORTH), elsewhere / NORTH / "journal.db")
    said = refused(1, *town.serve_command(NORTH, elsewhere), env=town.site.env)
    assert f"another {NORTH} is already running" in said
    town.wait_for_alarm("twin", NORTH)
    assert (WENT_BACK, NORTH) not in town.alarms()
    town.finish(call)


def test_an_older_journal_rings_the_next_lift_under_an_alarm_that_a_person_clears(town):
    town.answer(old := town.ring("1004"))
    copy = town.copy_journal(NORTH)
    town.finish(old)
    town.order("kill", NORTH, hold=True)
    town.put_back(NORTH, copy)
    town.order("revive", NORTH)
    town.wait_for_alarm(WENT_BACK, NORTH)
    until(lambda: town.get("/calls") == [], "an empty board")
    assert town.carry("1004") != old
    answer = town.request("POST", f"/alarms/handler_failed:{NORTH}/clear")
    assert error(answer) == (409, "not_clearable")
    town.post(f"/alarms/{WENT_BACK}:{NORTH}/clear")
    assert (WENT_BACK, NORTH) not in town.alarms()
    assert town.get("/audit")[-1]["action"] == "clear"


def test_an_old_alert_pages_nobody_until_a_dispatcher_resumes_it(town):
    pager = town.site.pager
    pager.status = 503
    alert = town.post("/alerts", group="engine", text="An old fire")["id"]
    copy = town.copy_journal("alerting")
    town.post(f"/alerts/{alert}/end")
    town.stop()
    town.put_back("alerting", copy)
    pager.status = 200
    town.start()
    town.wait_for_alarm("alert_held", f"alert-{alert}")
    with chromium() as browser, tab(browser) as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        visit(page, "supervisor/overview")
        key(page, "Clear alerting").click()
        key(page.get_by_role("dialog"), "Clear").click()
        town.wait_for_alarm(WENT_BACK, "alerting", standing=False)
        assert (town.get(f"/alerts/{alert}")["state"], pager.notices) == ("held", [])
        visit(page, "alerting/alerts")
        key(page, "Resume the alert").click()
        key(page.get_by_role("dialog"), "Resume").click()
        until(lambda: pager.heard("An old fire"), "the page")
    town.post(f"/alerts/{alert}/end")


def test_plain_serve_restarts_itself(town):
    town.order("kill", NORTH, hold=True)
    log, site = town.site.folder / "serve.log", town.site
    command = town.serve_command(NORTH, town.data)
    with running(log, *command, program=site.faulty, env=site.env) as process:
        (site.folder / "_print").touch()
        town.carry("1005")
        assert process.poll() is None and "a planted bug" in log.read_text()
        assert log.read_text().count("started, answering") == 2
        os.truncate(log, 0)
    town.order("revive", NORTH)
    town.carry("1006")
    assert (WENT_BACK, NORTH) not in town.alarms()


def test_the_manuals_way_to_restore_the_histories(town):
    user = {"name": "ann", "password": "a long enough password"}
    town.post("/users", role="viewer", **user)
    session = {"Authorization": f"Bearer {town.post('/session', **user)['token']}"}
    town.carry("1007")
    copy = town.copy_journal(MANAGER)
    town.carry("1008")
    before = {each["seq"]: each["call"] for each in town.get("/tickets")}
    town.stop()
    town.put_back(MANAGER, copy)
    town.start()
    town.wait_for_alarm(WENT_BACK, MANAGER)
    until(lambda: town.raw("GET", "/session", headers=session)[0] == 401, "the session to end")
    town.assert_ticketed(*before.values())
    new = town.carry("1009")
    tickets = town.get("/tickets")
    assert all(before.get(each["seq"], each["call"]) == each["call"] for each in tickets)
    later = [each["call"] for each in town.get(f"/tickets?after={max(before)}")]
    assert later == [before[max(before)], new]
    found = town.get(f"/tickets/search?before={tickets[-1]['seq']}&limit=2")
    assert found == tickets[-2:-4:-1]
    assert [source for kind, source in town.alarms() if kind == WENT_BACK] == [MANAGER]
