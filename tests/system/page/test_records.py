"""The morning after, in a real town and browser: the list, one record, and its fire report."""

import csv
import io
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.console.neris.judge import judged
from tests.system.page.test_other_pages import (
    OVERFLOW,
    UNREACHABLE,
    dialog,
    downloaded,
    fill,
    serious,
)
from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab, visit
from tests.system.towns.testville import error
from tests.system.towns.town import until
from tests.system.towns.voiceville import voiceville
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control

SECTIONS = """\
timezone = "America/Chicago"
headquarters = [{ name = "fire", positions = ["fire-1"] }]
direct_lines = [{ name = "north", boxes = "north.csv", headquarters = ["fire"] }]
incidents = { department = "FD12345678", state = "IL" }
alert_group = [{ name = "engine-1", members = "members.csv", stations = "one", needed = 1 }]
station = [{ name = "one" }]
crew = [{ name = "engine-1", alert_group = "engine-1" }, { name = "medic-1", staffing = 2 }]
"""
MARKUP = '<img src=x onerror="alert(1)"> <b>smoke</b> &amp; flames'
CHIMNEY = "FIRE||STRUCTURE_FIRE||CHIMNEY_FIRE"
# Whatever would print as a control, off the paper, cut short, or other than in black on white.
MISPRINTED = """() => [...document.querySelectorAll("body *")]
  .filter((each) => each.checkVisibility() && !each.closest(".screen-reader, .locality"))
  .filter((each) => {
    const { color, backgroundColor } = getComputedStyle(each);
    return each.matches("button, input, select, nav") || color !== "rgb(0, 0, 0)"
      || !["rgba(0, 0, 0, 0)", "rgb(255, 255, 255)"].includes(backgroundColor)
      || each.getBoundingClientRect().right > innerWidth + 1
      || (each.matches(".scroll") && each.scrollHeight > each.clientHeight + 1);
  }).map((each) => each.outerHTML.slice(0, 80))"""
A4_PIXELS = 687  # The narrower paper, less its margins.


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    (folder / "members.csv").write_text("name,sip\nAnn,\nBob,\nCy,\n")
    with voiceville(folder, SECTIONS, boxes=3, command_life=30, silence=30) as town:
        town.viewer = town.post("/tokens", name="sign", role="viewer")["token"]
        yield town


@pytest.fixture
def page(browser):
    """The reader is in another zone than the town."""
    with tab(browser, timezone_id="Asia/Tokyo") as page:
        yield page


@pytest.fixture(scope="module")
def fire(town):
    """A fire from its telephone call to its closing, into which another incident was merged."""
    town.phone("1001").dial()
    town.answer(call := town.call_from("1001"))
    fire = town.post("/incidents", type="structure-fire", call=call, latitude=41.5, longitude=-90)
    path = f"/incidents/{fire['id']}"
    town.post(f"{path}/caller", name="Zebedee", number="5550199")
    town.post(f"{path}/notes", text=MARKUP)
    wrong = town.post(f"{path}/notes", text="Nobody is inside")["entries"]
    town.post(f"{path}/log/{wrong}/strike", reason="Misheard")
    alert = town.post("/alerts", group="engine-1", incident=fire["id"])["id"]
    for member, response in ((0, "coming"), (1, "not_coming")):
        town.post(f"/alerts/{alert}/responses", member=member, response=response)
    until(lambda: town.get(path)["crews"], "the alert to dispatch its crew")
    for status in ("en_route", "on_scene", "clear"):
        town.post(f"{path}/crews/engine-1", status=status)
    other = town.post("/incidents", type="smoke-investigation", location="Elm Street")["id"]
    town.post(f"/incidents/{other}/notes", text=f"{'Unbroken' * 40}\n{'A long story. ' * 100}")
    town.post(f"/incidents/{other}/merge", into=fire["id"])
    town.press(call, "release")
    town.post(f"/alerts/{alert}/end")
    until(lambda: {"recording", "alert_ended"} <= {e["kind"] for e in town.get(path)["log"]})
    return town.post(f"{path}/close", outcome="Put out") | {"merged": other}


def past_crash(town, began="2020-07-01T15:00:00Z"):
    """It lasted an hour, and nobody entered when its crew was en route."""

    def after(minutes):
        return (datetime.fromisoformat(began) + timedelta(minutes=minutes)).isoformat()

    crash = town.post("/incidents", type="crash", location="14 N Oak St", at=began)["id"]
    for status, minutes in (("dispatched", 1), ("on_scene", 40), ("clear", 59)):
        town.post(f"/incidents/{crash}/crews/medic-1", status=status, at=after(minutes))
    return town.post(f"/incidents/{crash}/close", outcome="Towed", at=after(60))["id"]


def read(page, town, incident, token=None):
    page.goto(f"{town.urls[0]}/#token={token or town.token}")
    expect(page.get_by_role("navigation", name="Pages")).to_be_visible()
    page.evaluate("id => { location.hash = `#/incidents/record/${id}` }", incident)
    expect(region(page, "Log")).to_be_visible()
    expect(page.locator("main[data-loading]")).to_have_count(0)


def test_a_record_tells_the_whole_story_as_text(page, town, fire):
    read(page, town, fire["id"])
    expect(region(page, "Incident")).to_contain_text(f"{fire['number']} Structure fire")
    expect(region(page, "Incident")).to_contain_text("Zebedee · 5550199")
    expect(region(page, "Times")).to_contain_text(re.compile(r"Response\d:\d\dfirst call to first"))
    expect(region(page, "Calls").locator("tbody")).to_contain_text(re.compile("Corner 0.*fire-1"))
    expect(region(page, "Alerts")).to_contain_text(re.compile("Ann.*Coming.*Not coming.*reply: Cy"))
    expect(region(page, "Crews").locator("tbody")).to_contain_text(re.compile(r"(:\d\d:\d\d.*){4}"))
    log = region(page, "Log")
    expect(log.get_by_role("listitem")).to_have_count(fire["entries"])
    expect(log).to_contain_text(MARKUP)
    expect(log.locator("img, .text b")).to_have_count(0)
    expect(log.locator("s")).to_have_text("Nobody is inside")
    assert serious(page) == page.evaluate(UNREACHABLE) == []
    key(page, "Play call 1001").click()
    expect(dialog(page).locator("audio")).to_be_visible()
    key(page, "Close").click()
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate(OVERFLOW) <= 0
    region(page, "Incident").get_by_role("link", name="Smoke investigation at Elm Street").click()
    expect(region(page, "Incident").get_by_role("link")).to_have_text(
        f"Merged into {fire['number']}"
    )
    expect(region(page, "Fire report")).to_have_count(0)


def test_a_record_prints_black_on_white_from_the_dark_theme_with_no_controls(page, town, fire):
    read(page, town, fire["id"])
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    assert serious(page) == []
    page.set_viewport_size({"width": A4_PIXELS, "height": 400})
    page.emulate_media(media="print", color_scheme="dark")
    assert page.evaluate(MISPRINTED) == []
    expect(page.get_by_text(f"incident {fire['number']}, to entry")).to_be_visible()


def test_a_viewer_gets_no_caller_no_fire_report_and_nothing_to_change(page, town, fire):
    read(page, town, fire["id"], town.viewer)
    expect(region(page, "Calls")).to_contain_text("Corner 0")
    assert not re.search("Zebedee|5550199", page.content())
    expect(page.locator(".record button:not(.locality *)")).to_have_text(["Print"])
    headers = {"Authorization": f"Bearer {town.viewer}"}
    for part in ("neris", "fire-report"):
        assert town.raw("GET", f"/incidents/{fire['id']}/{part}", None, headers)[0] == 403


def test_a_forgotten_time_is_typed_in_the_towns_zone_as_its_clocks_go_back(page, town):
    read(page, town, crash := past_crash(town, "2020-11-01T06:30:00Z"))
    expect(region(page, "Incident")).to_contain_text("Sunday, November 1, 2020")
    key(page, "Enter when medic-1 was en route").click()
    fill(page, "Enter", Time="2020-11-01T01:20")
    expect(dialog(page)).to_contain_text("between Nov 1, 01:31:00 and Nov 1, 01:10:00")
    assert serious(page) == []
    fill(page, "Enter", Time="2020-11-01T01:05")
    expect(region(page, "Crews").locator("tbody")).to_contain_text("01:05:0001:10:0001:29:0034:00")
    assert town.get(f"/incidents/{crash}")["crews"][0]["en_route"] == "2020-11-01T07:05:00.000Z"
    expect(region(page, "Log")).to_contain_text(re.compile("medic-1 en route.*entered late"))


def test_a_record_takes_a_late_note_a_strike_and_a_crew_and_goes_back_to_dispatch(page, town):
    read(page, town, crash := past_crash(town))
    key(page, "Add a note").click()
    fill(page, "Add", Note="Keys left with the police")
    late = region(page, "Log").get_by_role("listitem").filter(has_text="Keys left").first
    expect(late).to_contain_text("entered after the closing")
    key(late, "Strike out entry 6").click()
    fill(page, "Strike out", Why="Another crash")
    expect(late.locator("s")).to_be_visible()
    key(page, "Reopen").click()
    fill(page, "Reopen")
    key(page, "Add a forgotten crew").click()
    fill(page, "Add", Crew="engine-1", Dispatched="2020-07-01T10:02")
    expect(region(page, "Crews")).to_contain_text("engine-110:02:00")
    key(page, "Take to Dispatch").click()
    expect(region(page, "Incident in hand")).to_contain_text("14 N Oak St")
    town.post(f"/incidents/{crash}/close", outcome="Towed")


def test_a_note_added_while_incidents_is_down_is_kept_and_stored_once(page, town):
    read(page, town, crash := past_crash(town))
    control.order(DataDir(town.data), "kill", "incidents", True)
    key(page, "Add a note").click()
    fill(page, "Add", Note="The owner rang back")
    expect(region(page, "Log").get_by_label("Not yet stored")).to_contain_text("owner rang back")
    town.revive()
    expect(region(page, "Log").get_by_label("Log", exact=True)).to_contain_text("owner rang back")
    expect(page.get_by_label("Not yet stored")).to_have_count(0)
    assert [each["kind"] for each in town.get(f"/incidents/{crash}")["log"]].count("note") == 1


def test_the_form_completes_a_fire_report_and_keeps_what_another_entered(page, town):
    read(page, town, crash := past_crash(town))
    report = region(page, "Fire report")
    expect(report).to_contain_text("The actions taken")
    expect(report).to_contain_text("No call reported it")
    key(page, "Enter details").click()
    expect(dialog(page).get_by_label("Street")).to_have_value("N Oak St")
    town.post(f"/incidents/{crash}/fire-report", county="Rock Island", fire_alarm="NOT_PRESENT")
    dialog(page).get_by_label("Find an action").fill("ventilation vertical post")
    expect(dialog(page).get_by_role("checkbox")).to_have_count(1)
    dialog(page).get_by_role("checkbox").check()
    assert serious(page) == []
    fill(page, "Save", Final_type=CHIMNEY, Narrative=MARKUP, medic="three", Smoke="PRESENT")
    expect(dialog(page).get_by_role("alert")).to_contain_text("staffing must be")
    fill(page, "Save", medic="3", Other_alarm="NOT_APPLICABLE", Suppression="NOT_PRESENT")
    expect(report).to_contain_text("Ready to download")
    payload = judged(json.loads(downloaded(page, "Download for NERIS")))
    assert payload["incident_types"] == [{"type": CHIMNEY, "primary": True}]
    assert payload["base"]["outcome_narrative"] == f"Towed\n\n{MARKUP}"
    assert payload["base"]["location"].items() >= {"county": "Rock Island", "state": "IL"}.items()
    assert payload["unit_responses"][0]["staffing"] == 3
    actions = payload["actions_tactics"]["action_noaction"]["actions"]
    assert actions == ["VENTILATION||VERTICAL||POST_SUPPRESSION"]


def test_the_route_files_a_fire_and_refuses_an_unfinished_or_merged_one(town, fire):
    dispatch = judged(town.get(f"/incidents/{fire['id']}/neris"))["dispatch"]
    assert [dispatch["call_arrival"], dispatch["call_answered"]] == [
        fire["called"],
        fire["answered"],
    ]
    merged = town.insist("GET", f"/incidents/{fire['merged']}/neris")
    assert error(merged) == (409, "merged") and fire["number"] in merged[1]["error"]["message"]
    assert error(town.insist("GET", "/incidents/nothing/neris")) == (404, "no_such_incident")

    path = f"/incidents/{town.post('/incidents', type='rescue', location='Quarry')['id']}"
    refusal = town.insist("GET", f"{path}/neris")
    assert error(refusal) == (409, "incomplete")
    lacks, message = (refusal[1]["error"][each] for each in ("lacks", "message"))
    assert len(lacks) == 2 and all(each in message for each in lacks)
    for body, named in (
        ({}, "at least one"),
        ({"types": ["RESCUE"]}, "types must be"),
        ({"types": [CHIMNEY] * 4}, "up to 3"),
        ({"actions": ["CANCELLED", "INVESTIGATION"]}, "not both"),
        ({"state": "Illinois"}, "postal abbreviation"),
        ({"street": "a\nb"}, "one line"),
        ({"narrative": "n" * 2001}, "2,000"),
        ({"staffing": {"medic-1": 2}}, '"medic-1" is not on'),
    ):
        status, answer = town.insist("POST", f"{path}/fire-report", body)
        assert status in (400, 409) and named in answer["error"]["message"], body
    town.post(f"{path}/fire-report", types=["NOEMERG||CANCELLED"], actions=["CANCELLED"])
    town.post(f"{path}/close", outcome="Called off")
    done = judged(town.get(f"{path}/neris"))["actions_tactics"]["action_noaction"]
    assert done == {"type": "NOACTION", "noaction_type": "CANCELLED"}
    town.post(f"{path}/fire-report", types=[])
    assert error(town.insist("GET", f"{path}/neris")) == (409, "incomplete")


def test_the_list_is_searched_paged_and_exported(page, town, fire):
    for day in range(101):
        at = datetime(2019, 1, 1, 18, tzinfo=UTC) + timedelta(days=day)
        town.post("/incidents", type="assist", location=f"=Lane {day}", at=at.isoformat())
    page.goto(f"{town.urls[0]}/#token={town.token}")
    visit(page, "incidents/list")
    rows, tools = page.locator("tbody tr"), region(page, "Incidents").locator(".tools")
    tools.get_by_label("Type").select_option("assist")
    expect(rows.first).to_contain_text("Lane 100")
    key(page, "Older").click()
    expect(rows).to_have_text([re.compile("Jan 1, 2019, 12:00.*Lane 0")])
    key(page, "Newer").click()
    expect(rows).to_have_count(100)
    tools.get_by_label("From").fill("2019-01-02")
    tools.get_by_label("To", exact=True).fill("2019-01-03")
    expect(rows).to_have_count(2)
    assert serious(page) == []
    exported = csv.DictReader(io.StringIO(downloaded(page, "Export CSV")))
    assert [row["location"] for row in exported] == ["'=Lane 2", "'=Lane 1"]
    tools.get_by_label("State").select_option("closed")
    expect(page.get_by_text("No incident matches.")).to_be_visible()
    for label in ("From", "To"):
        tools.get_by_label(label, exact=True).fill("")
    tools.get_by_label("Type").select_option("")
    tools.get_by_label("Search").fill("flames")
    expect(rows).to_have_count(1)
    rows.get_by_role("link").click()
    expect(region(page, "Incident")).to_contain_text(fire["number"])
