"""The dispatcher's page in a real browser, against a real town."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab, visit
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until

MARKUP = "<img src=x onerror=alert(1)> & <b>Elm</b>"
AWKWARD_ID = "A/7 #?%"
PASSWORD = "a long enough password"
PLAN = """
name = "Testville"
simulate = true
headquarters = [{ name = "fire", positions = ["fire-1", "fire-2"] }, { name = "police" }]
concentrator = [{ name = "north", boxes = "north.csv" }]
direct_lines = [{ name = "south", boxes = "south.csv" }]
timers = { delayed_answer = 600, hung = 120, position_grace = 8, permanent_signal = 3600 }
"""
# Notes what the page plays, without changing it.
OVERHEAR = """
window.playing = new Set();
for (const [verb, change] of [["start", "add"], ["stop", "delete"]]) {
  const real = AudioBufferSourceNode.prototype[verb];
  AudioBufferSourceNode.prototype[verb] = function () { playing[change](this); real.call(this); };
}
"""
HEARD = """() => [...playing].filter((node) => node.context.state === "running" && node.loop
  && node.buffer.getChannelData(0).some(Boolean)).map((node) => node.buffer.duration)"""
# The console acts on each answer at once, but the page has its reply only when the test gives it.
HOLD_REPLIES = """() => {
  const real = fetch;
  [window.replies, window.held] = [[], []];
  window.fetch = async (url, options) => {
    const [call, verb] = url.split("/").slice(-2);
    if (verb === "hold") held.push(call);
    const reply = await real(url, options);
    if (verb !== "answer") return reply;
    const body = await reply.json();
    return new Promise((give) => replies.push(() => give({ ok: reply.ok, json: () => body })));
  };
}"""
GIVE_REPLY = "(n) => new Promise((done) => { replies[n](); setTimeout(done); })"
CALL_CYCLE = 2
OPACITY = "lamp => getComputedStyle(lamp).opacity"


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    rows = [f"{n},{n} Mill St,41.{n},-90.{n % 17:02d}" for n in range(1001, 1301)]
    rows = ["id,location,latitude,longitude", *rows, f"{AWKWARD_ID},{MARKUP},,"]
    (folder / "north.csv").write_text("\n".join(rows))
    (folder / "south.csv").write_text("id,location\n2001,Pier\n")
    (folder / "plan.toml").write_text(PLAN)
    with CheckedTown(folder, folder / "plan.toml") as town:
        town.console = 1  # the page has the other, which some tests kill
        for name, role in (("day", "dispatcher"), ("night", "dispatcher"), ("wall", "viewer")):
            town.post("/users", name=name, role=role, password=PASSWORD)
        yield town


@pytest.fixture
def blank(browser, town):
    with tab(browser) as page:
        yield page
    town.revive()
    for call in town.get("/calls"):
        town.hang_up(quote(call["box"], safe=""))
        town.press(call["id"], "release", town.answer(call["id"])["position"])


def sign_in(page, town, name):
    page.goto(town.urls[0])
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(region(page, "Current call")).to_be_visible()


@pytest.fixture
def page(blank, town):
    sign_in(blank, town, "day")
    return blank


def row(page, box):
    return page.locator(".call", has=page.locator(".number", has_text=box))


def lamp(call):
    """Its signal, once it has been seen both dark and lit."""
    for opacity in ("0.2", "1"):
        until(lambda o=opacity: call.locator(".lamp").evaluate(OPACITY) == o, "the lamp's beat")
    return call.locator(".lamp").get_attribute("class").split()[-1]


def take(page, town, box):
    call = town.lift(box)
    expect(row(page, box)).to_contain_text("Ringing")
    page.keyboard.press("Alt+a")
    expect(page.locator(".display")).to_have_text(box)
    return call


def test_a_call_goes_from_lift_to_ticket_by_the_keyboard(page, town):
    first, hand = town.ring("1002"), region(page, "Current call")
    town.ring("1001")
    expect(page.locator(".call .number")).to_have_text(["1002", "1001"])
    expect(row(page, "1002")).to_contain_text(re.compile(r"\d:\d\d.*1002 Mill St"))
    expect(page).to_have_title(re.compile(r"^\(2\) Ringing"))
    assert lamp(row(page, "1002")) == "flashing"
    page.keyboard.press("a")
    expect(hand).to_contain_text(re.compile("1002.*Number verified.*1002 Mill St"))
    expect(region(page, "Tickets")).to_contain_text(town.wait_for_ticket(first)["text"])
    page.keyboard.press("Alt+h")
    expect(row(page, "1002")).to_contain_text("Held by fire-1")
    assert lamp(row(page, "1002")) == "winking"
    page.keyboard.press("Escape")  # Answering put the focus in the notes.
    page.keyboard.press("a")
    expect(page.locator(".display")).to_have_text("1001")
    key(page, "Resume box 1002").click()
    expect(row(page, "1001")).to_contain_text("Held")
    town.hang_up("1002")
    expect(hand).to_contain_text("Caller hung up")
    page.keyboard.press("Alt+r")
    expect(hand).to_contain_text("No current call")
    assert [call["box"] for call in town.get("/calls")] == ["1001"]


def test_of_two_dispatchers_racing_for_a_call_one_has_it_and_the_other_is_told(page, town, browser):
    with tab(browser) as rival:
        sign_in(rival, town, "night")
        rival.get_by_role("combobox", name="Position").select_option("fire-2")
        call, pages, pressed = town.ring("1003"), {"fire-1": page, "fire-2": rival}, []
        for each in pages.values():  # held back until both have pressed
            each.route("**/answer", lambda route: pressed.append(route))
            key(each, "Answer box 1003").click()
        until(lambda: page.evaluate("0") or len(pressed) == 2, "both keys")
        for route in pressed:
            route.continue_()
        winner = town.wait_for(call, state="answered")["position"]
        expect(pages.pop(winner).locator(".display")).to_have_text("1003")
        (loser,) = pages.values()
        expect(loser.locator(".notice")).to_contain_text(f"{winner} has this call")
        expect(row(loser, "1003")).to_contain_text(f"Answered by {winner}")
        town.wait_for_ticket(call)
        assert town.suffixes(call) == ["A"]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_the_last_call_answered_stays_on_the_line_whichever_reply_comes_first(page, town, order):
    page.evaluate(HOLD_REPLIES)
    calls = [take(page, town, "1022"), town.ring("1023")]
    key(page, "Answer box 1023").click()
    expect(row(page, "1023")).to_contain_text("Answered by fire-1")
    until(lambda: page.evaluate("replies.length") == 2, "both replies")
    for reply in order:
        page.evaluate(GIVE_REPLY, reply)
    assert set(page.evaluate("held")) == {calls[0]}
    expect(row(page, "1022")).to_contain_text("Held by fire-1")
    expect(page.locator(".display")).to_have_text("1023")


def test_a_slow_reply_to_an_answer_holds_no_call_that_was_resumed_since(page, town):
    first = take(page, town, "1024")
    page.keyboard.press("Alt+h")
    expect(row(page, "1024")).to_contain_text("Held by fire-1")
    page.evaluate(HOLD_REPLIES)
    second = take(page, town, "1025")
    key(page, "Resume box 1024").click()
    expect(page.locator(".display")).to_have_text("1024")
    until(lambda: page.evaluate("replies.length") == 2, "both replies")
    for reply in (0, 1):
        page.evaluate(GIVE_REPLY, reply)
    assert page.evaluate("held") == [second]
    town.wait_for(second, state="held")
    assert town.get(f"/calls/{first}")["state"] == "answered"


@pytest.mark.parametrize(
    ("how", "box", "later"), [("kill", "1004", "1005"), ("freeze", "1006", "1007")]
)
def test_a_page_moves_to_the_other_console_in_mid_call(page, town, how, box, later):
    call = take(page, town, box)
    town.cli(how, "console-a", "--hold")
    town.lift(later)
    expect(row(page, later)).to_contain_text("Ringing")
    expect(page.locator(".lost")).to_have_count(0)
    expect(page.locator(".display")).to_have_text(box)
    until(lambda: town.get("/positions")[0]["users"] == ["day"], "the page to take its seat")
    page.keyboard.press("Alt+h")
    assert town.wait_for(call, state="held")["again"] is None


@pytest.mark.parametrize("victims", [("console-a", "console-b"), ("bus-primary", "bus-backup")])
def test_a_page_that_is_cut_off_says_so_and_catches_up(page, town, victims):
    for name in victims:
        town.cli("freeze", name, "--hold")
    expect(page.locator(".lost")).to_contain_text("No connection")
    expect(page).to_have_title(re.compile("^NO CONNECTION"))
    town.revive()
    take(page, town, "1008")
    expect(page.locator(".lost")).to_have_count(0)


def test_a_call_held_by_a_page_that_closes_rings_again_for_the_others(page, town, browser):
    page.get_by_role("combobox", name="Position").select_option("fire-2")
    with tab(browser) as leaver:
        sign_in(leaver, town, "night")
        call = take(leaver, town, "1009")
        leaver.keyboard.press("Alt+h")
        town.wait_for(call, state="held")
    expect(row(page, "1009")).to_contain_text("Rang again: fire-1 left")
    key(page, "Answer box 1009").click()
    town.wait_for(call, position="fire-2")


def test_a_call_is_transferred_and_then_worked_from_a_grouped_position(page, town):
    call = take(page, town, "1010")
    page.keyboard.press("Alt+t")
    expect(page.locator(".notice")).to_contain_text("rings at police, which is not staffed")
    expect(row(page, "1010")).to_contain_text("Ringing at police")
    expect(key(page, "Answer box 1010")).to_have_count(0)
    key(page, "Combine positions").click()
    page.get_by_role("checkbox", name="police-1").check()
    key(page.get_by_role("dialog"), "Combine").click()
    key(page, "Answer box 1010").click()
    expect(region(page, "Current call")).to_contain_text("Transferred by fire-1")
    town.wait_for(call, position="police-1")


def test_grouping_leaves_a_seated_dispatcher_their_call(page, town, browser):
    theirs = take(page, town, "1020")
    with tab(browser) as other:
        sign_in(other, town, "night")
        other.get_by_role("combobox", name="Position").select_option("fire-2")
        key(other, "Combine positions").click()
        other.get_by_role("checkbox", name="fire-1").check()
        key(other.get_by_role("dialog"), "Combine").click()
        expect(region(other, "Position")).to_contain_text("Also working fire-1")
        take(other, town, "1021")
        other.keyboard.press("Alt+r")
        expect(region(other, "Current call")).to_contain_text("No current call")
    assert [(c["id"], c["state"]) for c in town.get("/calls")] == [(theirs, "answered")]


def test_markup_stays_text_on_every_page_and_ids_are_encoded(blank, town):
    page = blank
    page.goto(f"{town.urls[0]}/#token={town.token}")
    page.get_by_label("Find a box").fill("onerror")
    expect(page.get_by_role("combobox", name="Box")).to_have_value(AWKWARD_ID)
    key(page, "Call").click()
    expect(page.locator(".line")).to_contain_text("ringing tone")
    visit(page, "dispatch")
    expect(page.locator(".call .where")).to_have_text(MARKUP)
    key(page, f"Answer box {AWKWARD_ID}").click()
    expect(page.locator(".place")).to_have_text(MARKUP)
    expect(region(page, "Tickets")).to_contain_text(MARKUP)
    for name in ("supervisor/overview", "supervisor/tickets", "supervisor/lines", "manager/boxes"):
        visit(page, name)
        for search in page.get_by_label("Find a box").all():
            search.fill("<b>")
        expect(page.get_by_role("cell", name=MARKUP)).to_be_visible()
        assert page.locator("main img").count() == 0
    assert town.token not in page.url


def test_the_failure_pattern_and_stale_calls_are_plain_to_see_and_block_no_other(page, town):
    town.strike("kill", "sender-north")
    take(page, town, "1011")
    hand = region(page, "Current call")
    expect(hand).to_contain_text(re.compile("Number not confirmed.*Unverified"))
    town.revive()
    page.keyboard.press("Alt+d")
    expect(hand).to_contain_text("Number verified")
    town.ring("1019")
    town.strike("freeze", "line-group-north")
    expect(row(page, "1019")).to_contain_text("Out of date")
    expect(hand).to_contain_text("Out of date")
    call = take(page, town, "2001")
    page.keyboard.press("Alt+h")
    town.wait_for(call, state="held")


def test_a_key_keeps_the_focus_as_calls_come_and_go(page, town):
    first, call = town.ring("1012"), town.ring("1013")
    answer = key(page, "Answer box 1013")
    answer.focus()
    town.ring("1014")
    expect(row(page, "1014")).to_be_visible()
    expect(answer).to_be_focused()
    town.finish(first)
    expect(row(page, "1012")).to_have_count(0)
    page.keyboard.press("Enter")
    town.wait_for(call, state="answered")


def test_the_buzzer_needs_no_timer_and_says_when_it_is_blocked(blank, town):
    """A background tab gets no animation frames, and may wait a minute for a timer."""
    page = blank
    page.add_init_script(OVERHEAR)
    page.add_init_script("""
      const Real = AudioContext;
      window.AudioContext = function () { const made = new Real(); made.suspend(); return made; };
    """)
    page.goto(f"{town.urls[0]}/#token={town.token}")
    visit(page, "dispatch")
    expect(region(page, "Warnings")).to_contain_text("The browser has blocked sound")
    key(page, "Allow sound").click()
    expect(key(page, "Allow sound")).to_have_count(0)
    page.evaluate("() => { window.setTimeout = window.requestAnimationFrame = () => 1; }")
    call = town.ring("1015")
    until(lambda: page.evaluate(HEARD) == [CALL_CYCLE], "the buzzer")
    town.answer(call)
    until(lambda: CALL_CYCLE not in page.evaluate(HEARD), "the buzzer to stop")


def test_an_alarm_flashes_until_acknowledged_or_silenced_here(page, town):
    town.post("/field/boxes/1016/fault", kind="open")
    expect(key(page, "Trouble: 1 alarm, new")).to_be_visible()
    key(page, "Acknowledge 1016").click()
    expect(key(page, "Trouble: 1 alarm")).to_be_visible()
    assert town.get("/audit?last=1")[0]["user"] == "day"
    town.post("/field/boxes/1016/fault", kind=None)
    town.strike("kill", "system-manager")
    key(page, "Acknowledge system-manager").click()
    expect(region(page, "Alarms")).to_contain_text("silenced here")


def test_a_viewer_watches_with_no_keys_until_signed_out(blank, town):
    sign_in(blank, town, "wall")
    town.ring("1017")
    expect(row(blank, "1017")).to_be_visible()
    expect(blank.get_by_role("button", name=re.compile("Answer|Release"))).to_have_count(0)
    town.post("/users/wall/sign-out")
    expect(blank.get_by_role("alert")).to_contain_text("You have been signed out")


def test_a_user_changes_their_password_and_signs_out(blank, town):
    town.post("/users", name="brief", role="viewer", password=PASSWORD)
    sign_in(blank, town, "brief")
    key(blank, "brief").click()
    key(blank, "Change password").click()
    for label, text in (
        ("Current password", PASSWORD),
        ("New password", PASSWORD[::-1]),
        ("New password again", PASSWORD[::-1]),
    ):
        blank.get_by_label(label, exact=True).fill(text)
    key(blank, "Change").click()
    expect(blank.locator(".notice")).to_contain_text("Your password is changed")
    town.ring("1018")
    expect(row(blank, "1018")).to_be_visible()
    key(blank, "brief").click()
    key(blank, "Sign out").click()
    blank.get_by_label("Name").fill("brief")
    blank.get_by_label("Password").fill(PASSWORD)
    key(blank, "Sign in").click()
    expect(blank.get_by_role("alert")).to_contain_text("the name or the password is wrong")


@pytest.mark.parametrize("wrong", ["0123456789abcdef", "not a token"])
def test_a_wrong_token_is_refused_and_a_pasted_link_is_taken(blank, town, wrong):
    blank.goto(f"{town.urls[0]}/#token={quote(wrong)}")
    expect(blank.get_by_role("alert")).to_contain_text("That token was refused")
    key(blank, "Use a token").click()
    blank.get_by_label("Token or link").fill(f"{town.urls[0]}/#token={town.token}")
    key(blank, "Sign in").click()
    expect(region(blank, "Services")).to_be_visible()


def test_a_sign_in_is_not_lost_while_the_page_still_asks_for_the_consoles(blank, town):
    asked = []
    blank.route("**/consoles", lambda route: asked.append(route), times=1)
    blank.goto(town.urls[0])
    key(blank, "Use a token").click()
    blank.get_by_label("Token or link").fill(town.token)
    key(blank, "Sign in").click()
    expect(blank.get_by_role("status")).to_have_text("Connecting…")
    until(lambda: blank.evaluate("0") or asked, "the request")[0].continue_()
    expect(region(blank, "Services")).to_be_visible()


def test_a_town_with_no_map_files_plots_its_boxes_and_finds_no_place(blank, town):
    sign_in(blank, town, "wall")
    expect(blank.locator(".map canvas[data-view]")).to_have_accessible_name(re.compile("300 boxes"))
    expect(region(blank, "Map").locator(".trouble")).to_have_count(0)
    assert town.get("/map/status")["state"] == "none"
    assert town.get("/places?q=mill") == town.get("/boxes/1001/nearest") == []
