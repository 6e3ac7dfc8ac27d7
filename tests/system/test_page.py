"""The console's page in a real browser, against a real town."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect, sync_playwright

from tests import needs
from tests.system.town import PATIENCE, Town

MARKUP = "<img src=x onerror=alert(1)> & <b>Elm</b>"
AWKWARD_ID = "A/7 #?%"
PLAN = """
name = "Testville"
simulate = true

[[headquarters]]
name = "fire"
service = "fire"
positions = ["fire-1", "fire-2"]

[[headquarters]]
name = "police"
service = "police"
positions = ["police-1"]

[[concentrator]]
name = "north"
boxes = "north.csv"

[timers]
delayed_answer = 120
"""


@pytest.fixture(scope="module")
def browser():
    """Playwright's event loop must be gone before any asyncio test in a later module."""
    chromium = needs.program("chromium", "chromium")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    rows = ["id,location", *(f"{n},{n} Mill St" for n in range(1001, 1301))]
    rows.append(f"{AWKWARD_ID},{MARKUP}")
    (folder / "north.csv").write_text("\n".join(rows))
    (folder / "plan.toml").write_text(PLAN)
    with Town(folder, folder / "plan.toml") as town:
        town.console = 1  # the page has the other, which some tests kill
        yield town


@pytest.fixture
def blank(browser, town):
    """A fresh tab, in which a script error or a breach of the CSP fails the test."""
    town.wait_until_whole()
    faults = []

    def note(message):
        # The browser also logs each failed request, and tests cause those on purpose.
        expected = ("Failed to load resource", "WebSocket connection to")
        if message.type == "error" and not message.text.startswith(expected):
            faults.append(message.text)

    with browser.new_context() as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", note)
        yield page
    for call in town.get("/calls"):
        town.hang_up(quote(call["box"], safe=""))
        position = call["position"] or f"{call['headquarters']}-1"
        town.press(call["id"], "answer", position)
        town.press(call["id"], "release", position)
    assert not faults


@pytest.fixture
def page(blank, town):
    blank.goto(f"{town.urls[0]}/#token={town.token}")
    expect_connected(blank)
    return blank


def expect_connected(page):
    expect(page.locator("#connection")).to_have_text("Connected")


def key(within, name):
    return within.get_by_role("button", name=name, exact=True)


def call_from(page, box):
    return page.locator(".call", has_text=f"Box {box} ")


def lift(page, box):
    page.get_by_label("Find a box").fill(box)
    expect(page.locator("#box")).to_have_value(box)
    key(page, "Lift").click()
    expect(call_from(page, box).locator(".state")).to_have_text("Ringing")
    return call_from(page, box)


def lamp(call):
    return call.locator(".lamp").evaluate("lamp => getComputedStyle(lamp).animationName")


def test_a_call_goes_from_lift_to_ticket(page):
    line = page.locator("#line")
    call = lift(page, "1001")
    expect(call).to_contain_text("1001 Mill St")
    expect(line).to_contain_text("ringing tone")
    expect(call.locator(".display")).to_be_empty()
    assert lamp(call) == "flash"

    key(call, "Answer").click()
    expect(call.locator(".display")).to_have_text("1001")
    expect(call.locator(".notes")).to_be_empty()
    expect(page.locator("#tickets li").first).to_contain_text("E1001A")
    assert lamp(call) == "none"

    key(call, "Hold").click()
    expect(call.locator(".state")).to_have_text("Held by fire-1")
    expect(call.locator(".display")).to_be_empty()
    assert lamp(call) == "wink"
    page.emulate_media(reduced_motion="reduce")
    assert lamp(call) == "none"

    key(call, "Answer").click()
    expect(call.locator(".display")).to_have_text("1001")
    key(call, "Release").click()
    expect(call).to_have_count(0)
    expect(line).to_contain_text("locked out")

    key(page, "Lift").click()
    expect(page.locator("#error")).to_contain_text("hang up first")
    key(page, "Hang up").click()
    expect(line).to_have_text("On the hook")
    expect(page.locator("#error")).to_be_hidden()
    expect(page.locator("#tickets li", has_text="E1001A")).to_have_count(1)


def test_a_call_at_another_headquarters_is_answered_from_there(page):
    page.get_by_label("Police key").check()
    call = lift(page, "1002")
    expect(call).to_contain_text("rings only at police headquarters")
    key(page, "Hang up").click()
    expect(call).to_contain_text("caller hung up")
    key(call, "Answer as police-1").click()
    expect(call.locator(".state")).to_have_text("Answered by police-1")
    expect(page.locator("#tickets")).to_contain_text("P1002A")

    page.reload()
    expect(page.get_by_label("Position")).to_have_value("police-1")
    page.get_by_label("Position").select_option("fire-2")
    expect(key(call, "Release")).to_be_disabled()


def test_markup_stays_text_and_ids_are_encoded(page):
    call = lift(page, AWKWARD_ID)
    expect(call.locator(".location")).to_have_text(MARKUP)
    expect(page.locator("#line")).to_contain_text("ringing tone")
    key(call, "Answer").click()
    expect(page.locator("#tickets")).to_contain_text(MARKUP)
    expect(page.locator("#box")).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)


def test_a_long_box_list_is_searched(page):
    expect(page.locator("#matches")).to_contain_text("301 boxes")
    expect(page.locator("#box option")).to_have_count(100)
    page.get_by_label("Find a box").fill("mill 1299")
    expect(page.locator("#box option")).to_have_text(["1299 · 1299 Mill St"])
    page.get_by_label("Find a box").fill("nowhere")
    expect(key(page, "Lift")).to_be_disabled()


def test_updates_keep_the_focus_and_a_click_under_way(page, town):
    first = town.lift("1003")
    town.lift("1004")
    call = call_from(page, "1004")
    expect(page.locator(".call .state")).to_have_text(["Ringing", "Ringing"])
    expect(page.locator(".call .location")).to_have_text(["1003 Mill St", "1004 Mill St"])
    key(call, "Answer").focus()
    town.press(first, "answer", "fire-2")
    expect(call_from(page, "1003")).to_contain_text("Answered by fire-2")
    expect(key(call, "Answer")).to_be_focused()

    # The page ends a long press's hold on drawing, and a slow machine must not bring that about.
    page.evaluate("() => { const now = performance.now(); performance.now = () => now; }")
    key(call, "Answer").hover()
    page.mouse.down()
    town.press(first, "release", "fire-2")
    town.hang_up("1003")
    for _ in range(3):  # time for the row above to go, if it were going to
        page.wait_for_event("response")
    page.mouse.up()
    expect(page.locator(".call .state")).to_have_text(["Answered by fire-1"])
    expect(key(call, "Answer")).to_be_focused()


def test_the_failure_pattern_shows_while_the_sender_is_down(page, town):
    town.cli("kill", "sender-north", "--hold")
    try:
        call = lift(page, "1005")
        key(call, "Answer").click()
        expect(call.locator(".notes")).to_have_text("failure pattern · number unverified")
        expect(call.locator(".display")).to_have_text("1005")
        alarm = page.locator("#alarms li", has_text="sender-north")
        key(alarm, "Acknowledge").click()
        expect(key(alarm, "Acknowledged")).to_be_disabled()
    finally:
        town.cli("revive", "sender-north")
    expect(alarm).to_have_count(0)
    key(call, "Redisplay").click()
    expect(call.locator(".notes")).to_be_empty()


def test_a_call_is_stale_while_its_line_group_is_down(page, town):
    call = lift(page, "1006")
    town.cli("kill", "line-group-north", "--hold")
    try:
        expect(call).to_contain_text("stale")
        key(call, "Answer").click()
        expect(page.locator("#error")).to_contain_text("no answer from line-group-north")
    finally:
        town.cli("revive", "line-group-north")
    expect(call).not_to_contain_text("stale")


def test_without_a_token_the_page_asks_for_one(blank, town):
    blank.goto(town.urls[0])
    expect(blank.locator("#sign-in")).to_contain_text("tocsin link")
    expect(blank.get_by_label("Token or link")).to_be_focused()
    blank.keyboard.insert_text(f" {town.urls[0]}/#token={town.token} ")
    blank.keyboard.press("Enter")
    expect_connected(blank)
    expect(blank.locator("#sign-in")).to_be_hidden()


@pytest.mark.parametrize("wrong", ["0123abcd", "not a tokén…"])
def test_a_wrong_token_is_refused_and_a_new_link_is_taken(blank, town, wrong):
    blank.goto(f"{town.urls[0]}/#token={wrong}")
    expect(blank.locator("#refusal")).to_have_text("That token was refused.")
    expect(blank.locator("#desk")).to_be_hidden()
    blank.evaluate("token => { location.hash = `token=${token}`; }", town.token)
    expect_connected(blank)
    assert blank.url == f"{town.urls[0]}/"


@pytest.mark.parametrize(
    ("order", "notice", "boxes"),
    [
        (["kill", "--hold"], "Disconnected", ["1007", "1008"]),
        (["freeze"], "silent|no answer", ["1009", "1010"]),
    ],
    ids=["killed", "frozen"],
)
def test_the_page_catches_up_after_losing_its_console(page, town, order, notice, boxes):
    ended = town.lift(boxes[0])
    expect(call_from(page, boxes[0])).to_contain_text("Ringing")
    town.cli(*order, "console-a")
    try:
        expect(page.locator("#connection")).to_have_text(re.compile(notice))
        town.press(ended, "answer")
        town.press(ended, "release")
        town.lift(boxes[1])
    finally:
        town.cli("revive", "console-a")
    expect_connected(page)
    expect(page.locator(".call .location")).to_have_text([f"{boxes[1]} Mill St"])
    expect(page.locator("#tickets li", has_text=f"E{boxes[0]}A")).to_have_count(1)
    key(call_from(page, boxes[1]), "Answer").click()
    expect(call_from(page, boxes[1]).locator(".display")).to_have_text(boxes[1])


def test_the_page_fits_a_phone(page):
    page.set_viewport_size({"width": 320, "height": 640})
    key(lift(page, "1011"), "Answer").click()
    expect(page.locator(".display")).to_have_text("1011")
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
