"""Handing calls and a shift over, in a real browser, against a real town."""

import csv
import io
import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.system.page.test_dispatch import HEARD, MARKUP, OVERHEAR, PASSWORD, row, sign_in, take
from tests.system.page.test_other_pages import serious
from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab, visit
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until

PLAN = """
name = "Testville"
simulate = true
headquarters = [{ name = "fire", positions = ["fire-1", "fire-2", "fire-3"] }]
direct_lines = [{ name = "south", boxes = "south.csv" }]
crew = [{ name = "engine-1" }]
[timers]
delayed_answer = 600
pass_answer = 600
position_grace = 600
hold_reminder = 0.5
hung = 120
"""
CALL_CYCLE, HOLD_CYCLE = 2, 6


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("handover")
    rows = "".join(f"{box},{box} Mill St\n" for box in range(1001, 1020))
    (folder / "south.csv").write_text(f"id,location\n{rows}")
    (folder / "plan.toml").write_text(PLAN)
    with CheckedTown(folder, folder / "plan.toml") as town:
        for name in ("day", "night"):
            town.post("/users", name=name, role="dispatcher", password=PASSWORD)
        yield town


@pytest.fixture(scope="module")
def _pages(browser, town):
    with tab(browser) as day, tab(browser) as night:
        for page, name in ((night, "night"), (day, "day")):
            page.add_init_script(OVERHEAR)
            sign_in(page, town, name)
            position(page).select_option("fire-2" if page is night else "fire-1")
        yield day, night


@pytest.fixture
def pages(_pages, town):
    for page in _pages:
        visit(page, "dispatch")
    until(lambda: [p["users"] for p in town.get("/positions")] == [["day"], ["night"], []])
    yield _pages
    town.revive()
    for call in town.get("/calls"):
        town.hang_up(call["box"])
        town.press(
            call["id"], "release", call["position"] or town.press(call["id"], "take")["position"]
        )


def position(page):
    return page.get_by_role("combobox", name="Position")


def hears(page, *cycles):
    until(lambda: page.evaluate(HEARD) == list(cycles), f"the page to sound {cycles}")


def press_when_focused(page, control):
    expect(control).to_be_focused()
    page.keyboard.press("Enter")


def test_a_call_is_passed_and_taken_back_by_the_keyboard_and_rings_at_one_position(pages, town):
    day, night = pages
    call = take(day, town, "1001")
    expect(day.get_by_label("Notes")).to_be_focused()
    day.locator("main").focus()
    day.keyboard.type("p k l \n")
    expect(day.locator("main.dispatch")).to_be_focused()
    day.keyboard.press("Alt+p")
    expect(day.locator(".pass-to li")).to_contain_text(["night", "Empty"])
    assert serious(day) == []
    press_when_focused(day, key(day, "Pass to fire-2"))
    expect(row(night, "1001")).to_contain_text("Passed by fire-1 to fire-2")
    expect(row(day, "1001")).to_contain_text("Ringing at fire-2")
    hears(night, CALL_CYCLE)
    hears(day)
    status, refusal = town.key(call, "answer", "fire-3")
    assert (status, refusal["error"]["message"]) == (409, "this call has been passed to fire-2")
    day.keyboard.press("Alt+k")
    expect(day.locator(".display")).to_have_text("1001")
    day.keyboard.press("Alt+p")
    key(day, "Pass to fire-3").click()
    expect(day.locator(".notice")).to_contain_text("box 1001 rings for everyone")
    for page in pages:
        hears(page, CALL_CYCLE)
    night.keyboard.press("Alt+a")
    town.wait_for(call, position="fire-2")


def test_a_long_hold_is_shown_and_sounded_until_a_colleague_takes_it_over(pages, town):
    day, night = pages
    call = take(day, town, "1002")
    day.keyboard.press("Alt+h")
    for page in pages:
        expect(row(page, "1002")).to_contain_text(re.compile(r"Long hold \d:\d\d"))
        hears(page, HOLD_CYCLE)
    assert serious(night) == []
    visit(day, "incidents/shift-log")
    expect(region(day, "Warnings")).to_contain_text("Box 1002 is still on hold at fire-1")
    expect(region(day, "At a glance")).to_contain_text("Held at fire-1")
    assert town.key(call, "answer", "fire-2")[1]["error"]["code"] == "taken"
    night.keyboard.press("Alt+k")
    town.wait_for(call, state="answered", position="fire-2", hold=None)
    hears(day)


def test_changing_position_offers_to_bring_the_calls_along(pages, town):
    day, _ = pages
    call = take(day, town, "1003")
    position(day).select_option("")
    expect(day.locator("dialog")).to_contain_text(re.compile("1 live call.*1003 Mill St"))
    day.keyboard.press("Escape")
    expect(position(day)).to_have_value("fire-1")
    position(day).select_option("fire-3")
    expect(day.get_by_label("Pass them to")).to_have_value("fire-3")
    key(day, "Change position").click()
    expect(day.locator("dialog")).to_be_hidden()
    expect(position(day)).to_have_value("fire-3")
    expect(row(day, "1003")).to_contain_text("Passed by fire-1")
    assert town.get(f"/calls/{call}")["passed"]["to"] == "fire-3"
    position(day).select_option("fire-1")


def test_a_pass_that_fails_keeps_its_dispatcher_signed_in(pages, town):
    day, _ = pages
    take(day, town, "1005")
    refusal = {"error": {"code": "unavailable", "message": "no answer from line-group-south"}}
    day.route("**/pass", lambda route: route.fulfill(status=503, json=refusal), times=1)
    key(day, "day").click()
    key(day, "Sign out").click()
    expect(day.get_by_label("Pass them to")).to_be_visible()
    key(day, "Sign out").click()
    expect(day.locator("dialog")).to_contain_text("Box 1005 was not passed: no answer from")
    day.keyboard.press("Escape")
    expect(day.locator(".display")).to_have_text("1005")


def test_the_shift_log_is_live_on_another_page_and_keeps_text_as_text(pages, town):
    day, night = pages
    incident = town.post("/incidents", type="rescue", location="Mill pond")["id"]
    town.post(f"/incidents/{incident}/crews/engine-1", status="on_scene")
    day.keyboard.press("Alt+l")
    expect(day.get_by_label("What the next shift must know")).to_be_focused()
    day.keyboard.type("=Road closed\n")
    day.get_by_label("Keep it standing").check()
    day.get_by_label("What the next shift must know").fill(MARKUP)
    day.keyboard.press("Enter")
    night.get_by_role("link", name="Shift log (1 standing)").click()
    expect(region(night, "Standing").locator("li")).to_contain_text([MARKUP])
    log = region(night, "Shift log")
    expect(log).to_contain_text(re.compile("=Road closed day at fire-1.*night took fire-2"))
    expect(region(night, "At a glance")).to_contain_text(re.compile("Mill pond.*engine-1 on scene"))
    assert serious(night) == []
    region(night, "Standing").get_by_role("button", name="End").click()
    press_when_focused(night, night.get_by_label("Reason"))
    expect(region(day, "Standing")).to_contain_text("No entry is standing")
    log.locator("li", has_text="Road closed").get_by_role("button", name="Strike").click()
    night.get_by_label("Reason").fill("Wrong road")
    night.keyboard.press("Enter")
    expect(day.locator(".shift-log s")).to_have_text("=Road closed")
    night.get_by_role("combobox", name="Show").select_option("notes")
    with night.expect_download() as download:
        key(night, "CSV of the shift log").click()
    rows = csv.DictReader(io.StringIO(Path(download.value.path()).read_text("utf-8-sig")))
    assert [(r["text"], r["ended_by"], r["struck_reason"]) for r in rows] == [
        (MARKUP, "night", ""),
        ("'=Road closed", "", "Wrong road"),
    ]


def test_the_api_repeats_nothing_and_names_what_is_wrong(town):
    def send(path, body, name):
        headers = {"Authorization": f"Bearer {town.token}", "Idempotency-Key": name}
        return town.raw("POST", path, json.dumps(body).encode(), headers)

    def refusal(method, path, body=None):
        status, answer = town.insist(method, path, body)
        return status, answer["error"]["code"]

    old = {"text": "Snow", "at": "2020-02-01T08:00:00Z"}
    first = send("/shift-log", old, "one")
    assert first == send("/shift-log", old, "one")
    assert send("/shift-log", {"text": "Rain"}, "one")[0] == 409
    [entry] = town.get("/shift-log?from=2020-02-01&to=2020-02-02")
    assert (entry["text"], entry["at"]) == ("Snow", "2020-02-01T08:00:00.000Z")
    assert refusal("POST", f"/shift-log/{entry['id']}/end", {}) == (409, "not_standing")
    assert refusal("POST", "/shift-log/nothing/strike", {}) == (404, "no_such_entry")
    for body in ({"text": " "}, {"text": "x" * 2001}, {"text": "\0"}, old | {"position": "roof"}):
        assert refusal("POST", "/shift-log", body) == (400, "bad_request")
    assert refusal("GET", "/shift-log?from=2020-02-02&to=2020-02-01") == (400, "bad_request")
    for to in ("fire-1", "roof"):
        body = {"position": "fire-1", "to": to}
        assert refusal("POST", "/calls/south-aaaa/pass", body) == (400, "bad_request")


def test_leaving_warns_of_calls_and_unsent_entries_which_are_stored_later_once(pages, town):
    day, night = pages
    call = take(day, town, "1004")
    day.keyboard.press("Alt+l")
    town.strike("kill", "incidents")
    day.get_by_label("What the next shift must know").fill("Hydrant 12 is out")
    day.keyboard.press("Enter")
    expect(region(day, "Shift log").locator(".unsent")).to_contain_text("Hydrant 12 is out")

    expect(region(day, "Standing")).to_contain_text("Out of date")

    asked = []
    day.once("dialog", lambda question: (asked.append(question.type), question.dismiss()))
    day.close(run_before_unload=True)
    expect(day.locator("dialog")).to_contain_text("Before you close this page")
    assert asked == ["beforeunload"]
    day.keyboard.press("Escape")

    key(day, "day").click()
    key(day, "Sign out").click()
    expect(day.locator("dialog")).to_contain_text(re.compile("1 live call.*1 entry is not yet"))
    expect(day.get_by_label("Pass them to")).to_have_value("fire-2")
    assert serious(day) == []
    key(day, "Sign out").click()
    expect(key(day, "Sign in")).to_be_visible()
    expect(row(night, "1004")).to_contain_text("Passed by fire-1 to fire-2")
    town.press(call, "answer", "fire-2")

    town.revive()
    day.evaluate("location.hash = ''")
    sign_in(day, town, "day")
    visit(night, "incidents/shift-log")
    expect(region(night, "Shift log")).to_contain_text("Hydrant 12 is out")
    expect(region(day, "Warnings")).not_to_contain_text("not yet stored")
    assert [e["text"] for e in town.get("/shift-log")].count("Hydrant 12 is out") == 1
