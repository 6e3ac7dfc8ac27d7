"""Searches and reports in a real town, through the API and in a browser."""

import csv
import io
import json
import os
import re
import signal
from contextlib import closing
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
from playwright.sync_api import expect

from tests.needs import long_form, program
from tests.rigs.index_rig import Chronicle
from tests.system.page.test_other_pages import OVERFLOW, downloaded, serious
from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab
from tests.system.towns.machines import Machines
from tests.system.towns.testville import STEADY, CheckedTown, error, write_plan
from tests.system.towns.town import until
from tocsin.wire.incidents_pb2 import Informant

PASSWORD = "a long enough password"
# The town's clocks went forward on 9 March 2025, and that day began at this time.
SPRING_MS, HOUR_MS = 1_741_500_000_000, 3_600_000
PAST = 620  # This is more than one message holds.
FORMULA = "=1+1 <b>Depot</b>"


def write_past(folder):
    """One incident an hour, from a day before the clocks went forward."""
    with closing(Chronicle(folder)) as past:
        for n in range(PAST):
            at = SPRING_MS + (n - 24) * HOUR_MS
            kind, crew = ("medical", "medic-1") if n % 3 else ("structure-fire", "engine-1")
            where = f"{n} Harbour Road" if n else FORMULA
            incident = past.open(where, kind, at + 9000, title=kind)
            answered = at + 1000 * (2 + n % 10)
            call = past.call(at, answered, box="1001", number="1001", location=where)
            past.add(incident, "call", call=call)
            past.add(incident, "lifted", at, call=call)
            past.add(incident, "answered", answered, call=call)
            past.add(incident, "caller", informant=Informant(name="Okafor"), text="Caller: Okafor")
            for status, seconds in (("dispatched", 40), ("en_route", 110 + n % 30), ("clear", 900)):
                past.add(incident, "crew", at + 1000 * seconds, crew=crew, status=status)
            past.add(incident, "closed", at + 900_000, outcome="Cancelled on the way")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    write_past(folder / "data/incidents")
    plan = write_plan(folder, **STEADY | {"silence": 4, "command_life": 4})
    plan.write_text(f'{plan.read_text()}[[crew]]\nname = "engine-1"\n')
    with CheckedTown(folder, plan) as town:
        town.post("/users", name="wall", role="viewer", password=PASSWORD)
        town.viewer = town.post("/session", name="wall", password=PASSWORD)["token"]
        yield town


@pytest.fixture
def page(browser, town):
    with tab(browser, timezone_id="Asia/Tokyo") as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        expect(page.locator("main.system")).to_be_visible()
        yield page


def get(town, path, token=None):
    """The status, the headers and the text."""
    headers = {"Authorization": f"Bearer {token or town.token}"}
    try:
        with urlopen(Request(f"{town.urls[0]}/api/v1{path}", headers=headers), timeout=60) as got:
            return got.status, got.headers, got.read().decode("utf-8-sig")
    except HTTPError as refused:
        with refused:
            return refused.status, refused.headers, refused.read().decode()


def ids(town, path):
    return [each["id"] for each in town.get(path)]


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def index_process(town):
    town.get("/incidents")
    pid = town.status()["incidents"]["pid"]
    tasks = Path(f"/proc/{pid}/task").glob("*/children")
    (child,) = (each for task in tasks for each in task.read_text().split())
    return int(child)


def has_ended(pid):
    try:
        return ") Z" in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return True


def test_what_was_acknowledged_is_found_by_the_very_next_search(town):
    incident = town.post("/incidents", type="gas-leak", location="Café Müller")["id"]
    for n in range(10):
        town.post(f"/incidents/{incident}/notes", text=f"reading{n}x")
        assert ids(town, f"/incidents?q=READING{n}X+muller&state=") == [incident]
    whole = town.get(f"/incidents/{incident}")
    (listed,) = town.get("/incidents?q=gas&state=open")
    assert listed.items() < whole.items() and "log" not in listed
    assert ids(town, "/incidents?state=open") == ids(town, "/incidents?limit=1") == [incident]
    town.post(f"/incidents/{incident}/close", outcome="Vented")
    assert ids(town, "/incidents?q=vented&state=closed") == [incident]
    assert ids(town, "/incidents?state=open") == ids(town, "/incidents?q=gas&state=open") == []


def test_pages_and_dates_in_the_towns_time_zone(town):
    everything = [f"i{n}" for n in range(PAST, 0, -1)]
    assert ids(town, "/incidents?to=2025-06-01&limit=10000") == everything
    _, headers, text = get(town, "/incidents?q=cancelled&limit=550")
    assert "Tocsin-Stale" not in headers
    _, last, rest = get(town, f"/incidents?q=cancelled&before={headers['Tocsin-Before']}")
    assert [each["id"] for each in json.loads(text) + json.loads(rest)] == everything
    assert "Tocsin-Before" not in last
    day = "from=2025-03-09&to=2025-03-10"
    assert ids(town, f"/incidents?{day}") == [f"i{n}" for n in range(47, 24, -1)]
    assert len(ids(town, f"/incidents?{day}&type=structure-fire")) == 8
    assert len(ids(town, f"/calls/history?{day}&position=fire-1&dispatcher=ann&q=harb")) == 23


def test_a_viewer_cannot_find_by_the_caller(town):
    assert len(town.get("/incidents?q=okafor")) == 100
    status, headers, text = get(town, "/incidents?q=okafor", town.viewer)
    assert (status, text, headers["Tocsin-Before"]) == (200, "[]", None)
    assert len(json.loads(get(town, "/incidents?q=harbour", town.viewer)[2])) == 100


def test_a_spreadsheet_gets_text(town):
    first = "to=2025-03-08T01:00&format=csv"
    (incident,) = rows(get(town, f"/incidents?{first}")[2])
    (call,) = rows(get(town, f"/calls/history?{first}")[2])
    assert incident["location"] == call["location"] == f"'{FORMULA}"
    assert (incident["crews"], incident["en_route"]) == ("engine-1", "2025-03-08T06:01:50.000Z")
    assert (call["dispatcher"], call["answer_seconds"]) == ("ann", "2.0")


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("/incidents?state=shut", "state must be open or closed"),
        ("/incidents?limit=0", "limit must be"),
        ("/incidents?before=x", "before must be"),
        (f"/incidents?q={'x' * 501}", "at most 500 characters"),
        ("/calls/history?box=1", "unknown parameter 'box'"),
        ("/reports/response-times?from=yesterday", "from must be like"),
        ("/reports/response-times?from=2025-02-02&to=2025-02-01", "to must be later than from"),
    ],
)
def test_a_bad_query_names_its_fault(town, path, cause):
    status, answer = town.request("GET", path)
    assert status == 400 and cause in answer["error"]["message"]


def test_odd_bytes_and_far_dates_find_nothing(town):
    for query in ("q=%ff%00%22", "type=%ed%a0%80", "from=9999-01-01", "to=0001-01-02", "before=1"):
        assert town.get(f"/incidents?{query}") == town.get(f"/incidents?{query}&state=open") == []


def test_a_call_in_no_incident_is_in_the_history(town):
    call = town.carry("1005")
    (found,) = until(lambda: town.get("/calls/history?q=1005"), "the call's record")
    assert found.items() < town.get(f"/calls/{call}/record").items()
    assert found["position"] == "fire-1" and found["lifted"] <= found["answered"] <= found["ended"]


def test_the_report_of_a_day_and_of_no_day(town):
    path = "/reports/response-times?from=2025-03-09&to=2025-03-10"
    found = {(each["name"], each["measure"]): each for each in town.get(path)}
    shown = "count", "p90_seconds", "percent_within_goal", "met", "lacking"
    assert [found[None, "answer"][each] for each in shown] == [23, 10, 100, True, 0]
    assert [found[None, "turnout"][each] for each in shown] == [23, 97, 47.8, False, 0]
    assert [found["engine-1", "response"][each] for each in shown] == [0, None, None, None, 8]
    assert found["structure-fire", "processing"]["title"] == "Structure fire"
    assert found[None, "answer"]["from"] == "2025-03-09T06:00:00.000Z"
    assert len(rows(get(town, f"{path}&format=csv")[2])) == len(found)
    nothing = town.get("/reports/response-times?to=2001-01-01")
    assert [(each["p90_seconds"], each["met"]) for each in nothing] == [(None, None)] * 4


def test_merged_incidents_count_once(town):
    pair = [
        town.post("/incidents", type="crash", location=where, at="2020-05-01T12:00:00Z")["id"]
        for where in ("Bridge", "Viaduct")
    ]
    for status, minute in (("dispatched", 1), ("en_route", 2), ("on_scene", 5)):
        at = f"2020-05-01T12:0{minute}:00Z"
        town.post(f"/incidents/{pair[1]}/crews/engine-1", status=status, at=at)
    town.post(f"/incidents/{pair[1]}/merge", into=pair[0])
    town.post(f"/incidents/{pair[0]}/close", outcome="Towed")
    report = town.get("/reports/response-times?from=2020-01-01&to=2021-01-01")[1:4]
    figures = [(each["count"], each["lacking"], each["p90_seconds"]) for each in report]
    assert figures == [(1, 0, 60), (1, 0, 60), (1, 0, 300)]
    assert sorted(ids(town, "/incidents?q=viaduct")) == sorted(pair)


def test_notes_are_stored_while_the_index_hangs_and_found_when_it_is_replaced(town):
    os.kill(worker := index_process(town), signal.SIGSTOP)
    try:
        town.post("/incidents/i1/notes", text="Postscript")
    finally:
        os.kill(worker, signal.SIGKILL)
    assert ids(town, "/incidents?q=postscript") == ["i1"]
    assert index_process(town) != worker
    town.wait_for_alarm("index_failed", "incidents", standing=False)


def test_the_open_list_outlasts_its_owner_and_says_so(town):
    opened = [town.post("/incidents", type="assist", location=at)["id"] for at in "ABC"][::-1]
    _, headers, _ = get(town, "/incidents?state=open&limit=2")
    assert ids(town, f"/incidents?state=open&before={headers['Tocsin-Before']}") == opened[2:]
    assert ids(town, "/incidents?state=open&type=crash") == []
    worker = index_process(town)
    town.strike("kill", "incidents")
    try:
        _, headers, text = get(town, "/incidents?state=open")
        assert [each["id"] for each in json.loads(text)] == opened
        assert headers["Tocsin-Stale"] == "true"
        assert error(town.request("GET", "/incidents?q=harbour")) == (503, "unavailable")
        until(lambda: has_ended(worker), "its index's process to end")
        (town.data / "incidents/index/index.db").write_bytes(b"noise" * 9999)
    finally:
        town.revive()
    assert ids(town, "/incidents?q=assist") == opened
    for each in opened:
        town.post(f"/incidents/{each}/close", outcome="Done")


def test_a_ticket_leads_to_its_calls_record_and_that_to_its_incident(town, page):
    call = town.carry("1007")
    incident = town.post("/incidents", type="medical", call=call)
    town.post(f"/incidents/{incident['id']}/close", outcome="Done")
    page.goto(f"{town.urls[0]}/#/supervisor/tickets")
    page.get_by_role("link", name=town.tickets(call)[0]["text"]).first.click()
    expect(region(page, "Call")).to_contain_text("Corner 6 of north")
    expect(region(page, "Steps")).to_contain_text(re.compile("Began.*Answeredfire-1.*Ended"))
    expect(page.get_by_role("link", name=incident["number"])).to_be_visible()
    assert serious(page) == []
    page.get_by_role("link", name=incident["number"]).click()
    expect(region(page, "Incident")).to_contain_text("Done")
    page.goto(f"{town.urls[0]}/#/incidents/calls/nowhere-1")
    expect(page.locator("main")).to_contain_text("There is no record of that call")


def test_the_calls_page_searches_pages_and_exports(town, page):
    page.goto(f"{town.urls[0]}/#/incidents/calls")
    listed = region(page, "Calls that have ended").locator("tbody tr")
    page.get_by_label("To", exact=True).fill("2025-03-12")
    expect(listed.first).to_contain_text("Mar 12, 2025, 23:00")
    key(page, "Older").click()
    expect(listed).to_have_count(19)
    expect(listed.last).to_contain_text(FORMULA)
    assert serious(page) == []
    assert len(rows(downloaded(page, "Export CSV"))) == 119
    page.get_by_label("Search").fill("17 harb")
    expect(listed).to_have_count(1)
    page.get_by_label("Position").select_option("fire-2")
    expect(page.locator("main")).to_contain_text("No call matches")


def test_the_report_page_shows_prints_and_exports_a_day(town, page):
    page.goto(f"{town.urls[0]}/#/incidents/reports")
    page.get_by_label("To", exact=True).fill("2025-03-09")
    page.get_by_label("From").fill("2025-11-09")
    expect(page.locator("main")).to_contain_text("The last day is before the first")
    page.get_by_label("From").press("0")  # The date is now unfinished, and the rest must stay.
    expect(page.locator("main")).to_contain_text("Up to March 9, 2025")
    page.keyboard.press("3")
    report = region(page, "Response times")
    expect(report.locator("p b")).to_have_text("March 9, 2025")
    expect(page.get_by_label("Period")).to_have_value("")
    answer, _, turnout, response = report.locator(".figure").all()
    expect(answer).to_contain_text(re.compile("Met10 s.*23 calls timed"))
    expect(turnout).to_contain_text("Missed1:37Goal 1:20 · 47.8% within it")
    expect(response).to_contain_text(re.compile("No data.*23 lacked a time"))
    expect(region(page, "By crew").locator("tbody tr")).to_have_count(4)
    assert serious(page) == []
    assert rows(downloaded(page, "Export CSV"))[2]["p90_seconds"] == "97.0"
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate(OVERFLOW) <= 0
    page.emulate_media(media="print")
    expect(key(page, "Print")).to_be_hidden()
    expect(report.get_by_text("Testville, printed")).to_be_visible()


def test_the_pages_say_when_the_index_is_behind(town, page):
    def behind(route):
        answer = route.fetch()
        headers = answer.headers | {"tocsin-stale": "true", "tocsin-indexed": "37"}
        route.fulfill(response=answer, headers=headers)

    page.route(re.compile("/calls/history|/reports/response-times"), behind)
    for part, things in (("calls", "calls"), ("reports", "times")):
        page.goto(f"{town.urls[0]}/#/incidents/{part}")
        words = f"Some {things} may be missing: the index is being made, and is 37% done"
        expect(page.locator("main")).to_contain_text(words)
        with page.expect_download() as download:
            key(page, "Export CSV").click()
        assert download.value.suggested_filename.endswith("-incomplete.csv")
    page.unroute_all(behavior="ignoreErrors")


@long_form
@pytest.mark.machines
def test_another_machine_makes_an_index_of_its_own(tmp_path):
    program("etcd", "etcd-server")
    with Machines(tmp_path) as town:
        lost = town.where("incidents")
        desk = next(machine for machine in town if machine is not lost)
        body = {"type": "medical", "location": "Ferry Landing"}
        status, incident = desk.request("POST", "/incidents", body)
        assert status == 200 and ids(desk, "/incidents?q=ferry") == [incident["id"]]
        lost.kill()
        heir = town.where("incidents")

        def answered():
            status, found = desk.request("GET", "/incidents?q=ferry")
            return status != 503 and (status, found)

        status, found = until(answered, "a search on the other machine")
        assert (status, [each["id"] for each in found]) == (200, [incident["id"]])
        assert (heir.data / "incidents/index/index.db").exists()
