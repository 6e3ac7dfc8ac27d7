"""Typing that was meant for another window, in a real browser."""

import random
import re

import pytest
from playwright.sync_api import expect

from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab, visit
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until
from tests.upgrades import stores

PLAN = """
name = "Testville"
simulate = true
headquarters = [{ name = "fire", positions = ["fire-1", "fire-2"] }, { name = "police" }]
direct_lines = [{ name = "north", boxes = "north.csv" }]
sip = { trusted = "127.0.0.2" }
alert_group = [{ name = "engine-1", members = "engine-1.csv" }]
fire_line = { representatives = "engine-2.csv", codes = { 2 = "1" } }
siren = [{ name = "hall" }]
timers = { delayed_answer = 600, hung = 120, silence = 10, seat_silence = 30, disk_stall = 30 }
"""
WORDS = ["car", "fire", "at", "Rear", "HOUSE", "Third", "police", "Watching", "12", "it's", "n/a"]
# Notes each request that could change something, as it is made.
OVERHEAR = """
window.sent = [];
const real = fetch;
window.fetch = (url, how = {}) => {
  if (how.method && how.method !== "GET") sent.push(`${url} ${how.body}`);
  return real(url, how);
};
"""
HARMLESS = re.compile(r'/redisplay |/fire-line/station \{"state":"talking","key":false\}')


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("typing")
    with CheckedTown(folder, stores.write_plan(folder / "town", PLAN)) as town:
        yield town


@pytest.fixture
def page(browser, town):
    with tab(browser) as page:
        page.add_init_script(OVERHEAR)
        page.goto(f"{town.urls[0]}/#token={town.token}")
        visit(page, "dispatch")
        yield page
    for call in town.get("/calls"):
        town.hang_up(call["box"])
        town.press(call["id"], "release", town.answer(call["id"])["position"])


def type_astray(page, seed):
    """A sentence that may begin with any key, and then keys that are held until they repeat."""
    choose = random.Random(seed).choice
    page.evaluate("sent.length = 0")
    # The page's clock stands still, so that no pause of this machine ends the sentence.
    page.evaluate("{ const at = performance.now(); void (performance.now = () => at); }")
    page.keyboard.type(choose([" ", "\n", "car fire"]))
    page.keyboard.type("".join(choose(WORDS) + choose("  \n") for _ in range(3)))
    for held in (" ", "Enter", choose("ahrt")):
        for _ in range(2):
            page.keyboard.down(held)
        page.keyboard.up(held)
    page.evaluate("delete performance.now")
    assert [each for each in page.evaluate("sent") if not HARMLESS.search(each)] == []


def type_at_once(page, sentence):
    """In the page, so that no pause of this machine parts its letters. Then the guard lapses."""
    page.evaluate(
        """async (sentence) => {
          for (const key of sentence) {
            document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
          }
          await new Promise((lapsed) => setTimeout(lapsed, 2050));
        }""",
        sentence,
    )


def leave_the_notes(page):
    """Answering puts the focus there, and these tests are of typing that has no field."""
    expect(page.locator("#incident-note")).to_be_focused()
    page.keyboard.press("Escape")


def take(page, town, box):
    call = town.ring(box)
    key(page, f"Answer box {box}").click()
    expect(page.locator(".display")).to_have_text(box)
    leave_the_notes(page)
    return call


def test_car_fire_leaves_the_caller_on_the_line_and_the_page_says_what_would_not(page, town):
    call = take(page, town, "1011")
    town.ring("1012")
    page.evaluate("sent.length = 0")
    page.keyboard.type("car fire")
    assert page.evaluate("sent") == []
    expect(page.locator(".notice")).to_contain_text("Release is Alt+R")
    expect(key(page, "Release").locator("kbd")).to_have_text("Alt+R")
    town.hang_up("1011")
    expect(key(page, "Release").locator("kbd")).to_have_text("R")
    for sentence in ("fire", "rue", "the"):  # nor is one who has hung up lost to typing
        type_at_once(page, sentence)
    assert page.evaluate("sent") == []
    assert town.get(f"/calls/{call}")["state"] == "answered"
    page.keyboard.press("r")
    until(lambda: [each["box"] for each in town.get("/calls")] == ["1012"], "the release")


def test_no_sentence_works_a_call_wherever_the_focus_was_left(page, town):
    hand, position = region(page, "Current call"), page.get_by_role("combobox", name="Position")
    first, second = town.ring("1013"), town.ring("1014")
    expect(key(page, "Answer box 1014")).to_be_visible()
    type_at_once(page, "Thanks")
    assert page.evaluate("sent") == []
    key(hand, "Answer").click()
    expect(page.locator(".display")).to_have_text("1013")
    leave_the_notes(page)
    type_astray(page, 0)

    key(hand, "Hold").click()
    town.wait_for(first, state="held")
    town.answer(first)  # the key that still has the focus has work again
    expect(page.locator(".display")).to_have_text("1013")
    type_astray(page, 1)

    key(hand, "Lock out").click()
    key(page.get_by_role("dialog"), "Cancel").click()
    type_astray(page, 5)
    expect(page.get_by_role("dialog")).to_have_count(0)

    reached = [position, key(page, "Answer box 1014")]
    reached += [key(hand, name) for name in ("Transfer", "Release")]
    reached += [key(page, "Alert engine-1")]
    for seed, control in enumerate(reached, 6):
        control.focus()
        page.keyboard.type("p")
        type_astray(page, seed)
    expect(position).to_have_value("fire-1")

    key(hand, "Release").focus()
    page.evaluate("dispatchEvent(new Event('blur'))")  # as when another window is chosen
    page.keyboard.press("Enter")
    assert [each for each in page.evaluate("sent") if "/release" in each] == []
    states = {call["id"]: call["state"] for call in town.get("/calls")}
    assert states == {first: "answered", second: "ringing"}


def test_the_whole_job_is_done_from_the_keyboard(page, town):
    first, second, display = town.ring("1015"), town.ring("1021"), page.locator(".display")
    expect(key(page, "Answer box 1021")).to_be_visible()
    for press, shown in (("a", "1015"), ("Alt+a", "1021")):
        page.keyboard.press(press)
        expect(display).to_have_text(shown)
    expect(key(page, "Resume box 1015")).to_be_visible()
    town.wait_for(first, state="held")
    page.keyboard.press("Alt+t")
    town.wait_for(second, headquarters="police")
    expect(display).to_have_text("")
    leave_the_notes(page)
    page.keyboard.press("a")
    expect(display).to_have_text("1015")
    key(page, "Answer").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Space")
    expect(display).to_have_text("")
    page.keyboard.press("a")
    expect(display).to_have_text("1015")
    key(page, "Hold").focus()
    page.keyboard.type("p")
    page.keyboard.press("Alt+Enter")  # Hold has the focus, though a letter has come since
    expect(display).to_have_text("")
    page.keyboard.press("Alt+a")
    expect(display).to_have_text("1015")
    page.keyboard.press("Alt+r")
    until(lambda: [call["id"] for call in town.get("/calls")] == [second], "the release")


def test_space_works_a_button_whose_shortcut_or_row_has_changed_since_it_was_reached(page, town):
    call, hold = town.ring("1012"), key(page, "Hold")
    key(page, "Answer box 1012").click()
    expect(hold).to_be_enabled()
    expect(hold.locator("kbd")).to_have_text("Alt+H")  # The focus is in the notes.
    hold.focus()
    expect(hold.locator("kbd")).to_have_text("H")
    page.keyboard.press("Space")
    town.wait_for(call, state="held")

    incident = town.post("/incidents", type="medical", location="The quay")
    row = region(page, "Incidents").get_by_role("button", name=incident["number"])
    row.focus()
    town.post(f"/incidents/{incident['id']}/type", type="unknown")
    expect(row).not_to_contain_text("Medical")
    page.keyboard.press("Space")
    expect(row).to_have_attribute("aria-pressed", "true")
    town.post(f"/incidents/{incident['id']}/close", outcome="Tested")


def test_no_sentence_ends_an_alert_or_sounds_a_siren(page, town):
    alert = town.post("/alerts", group="engine-1", text="Car fire")["id"]
    visit(page, "alerting/alerts")
    key(page, "End the alert").click()
    expect(page.get_by_role("dialog")).to_be_visible()
    type_astray(page, 0)
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert town.get(f"/alerts/{alert}")["state"] == "active"

    visit(page, "alerting/fire-line")
    key(page, "Pick up").click()
    key(page, "Talk").click()
    siren = key(page, "Hold to sound the alarm")
    expect(siren).to_be_visible()
    until(lambda: HARMLESS.search(page.evaluate("sent.at(-1)")), "the plunger to be reported")
    type_astray(page, 1)
    for seed, control in enumerate((key(page, "Sound code 1"), siren)):
        control.focus()
        page.keyboard.type("c")
        type_astray(page, seed)
    assert not town.get("/fire-line")["sounding"]

    page.keyboard.press("Tab")
    page.keyboard.press("Shift+Tab")
    page.keyboard.down("Space")
    until(lambda: town.get("/fire-line")["sounding"], "the siren")
    page.keyboard.press("Shift")  # another key's coming up leaves it down
    page.evaluate("new Promise((drawn) => setTimeout(drawn, 50))")
    expect(siren).to_have_attribute("aria-pressed", "true")
    page.keyboard.up("Space")
    expect(siren).to_have_attribute("aria-pressed", "false")
