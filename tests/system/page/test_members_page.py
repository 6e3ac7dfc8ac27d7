"""A member's link in a real town: its routes, and its page at a phone's size in both browsers."""

import json
import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.system.page.test_other_pages import serious
from tests.system.peers import sip_peers
from tests.system.peers.browser import chromium, key, region, tab
from tests.system.peers.firefox import firefox
from tests.system.towns.linkville import LIBRARY, linkville
from tests.system.towns.testville import error
from tests.system.towns.town import until
from tocsin.console.maps.geometry import project

PHONE = {"viewport": {"width": 320, "height": 568}, "has_touch": True, "is_mobile": True}
IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Version/18.0 Mobile Safari/604.1"
HAS_COPY = "caches.match(location.pathname, { ignoreVary: true }).then(Boolean)"
SCREEN_LOCKS = """window.locks = 0;
WakeLock.prototype.request = async () => (locks += 1) && { release: async () => (locks -= 1) };"""
# Each button that is too small for a thumb or off the screen, and any sideways scroll.
MISFITS = """() => [...document.querySelectorAll(".answer-bar button")].filter((each) => {
  const { width, height, bottom, right } = each.getBoundingClientRect();
  return Math.min(width, height) < 48 || bottom > innerHeight || right > innerWidth;
}).map((each) => each.innerText).concat(document.documentElement.scrollWidth > 320 ? "wide" : [])"""


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    with sip_peers.only_loopback(), linkville(tmp_path_factory.mktemp("links"), silence=4) as town:
        yield town


@pytest.fixture(scope="module")
def browser(_town):
    """It must start inside the town's network."""
    with chromium() as launched:
        yield launched


@pytest.fixture
def town(_town):
    yield _town
    _town.revive()
    _town.tidy()


@contextmanager
def phone(browser, town, token, **options):
    with tab(browser, **PHONE, **options) as page:
        page.add_init_script(SCREEN_LOCKS)
        page.goto(f"{town.urls[0]}/respond.html#{token}")
        yield page


def status(page):
    return page.get_by_role("status")


def square(level, east=0):
    x, y = project(LIBRARY["latitude"], LIBRARY["longitude"])
    return f"tiles/{level}/{int(x * 2**level) + east}/{int(y * 2**level)}"


def test_a_stream_follows_its_own_alert_through_filing_and_gives_nothing_else_away(town):
    alert, tokens = town.fire()
    other, _ = town.call_out(text="Another alert")
    incident = town.get(f"/alerts/{alert}")["incident"]
    town.post(f"/incidents/{incident}/caller", name="A watchman", number="555 0142")
    with town.stream(tokens[1]) as stream:
        assert stream.until(lambda said: "own" in said)["own"]["name"] == "Firefighter 1"
        status, own = town.respond(tokens[0], response="coming", minutes=10)
        assert (status, own["response"], own["minutes"]) == (200, "coming", 10)
        (driver,) = stream.until(lambda said: said["alert"]["responders"])["alert"]["responders"]
        assert (driver["name"], driver["skills"]) == ("Driver 1", ["driver"])
        town.respond(tokens[0], response="not_coming", waited_ms=60_000)  # It is the older answer.
        town.post(f"/alerts/{alert}/end")
        stream.until(lambda said: said["alert"]["state"] == "ended")
        assert town.respond(tokens[1], response="on_scene")[1]["on_scene"]
        stream.until(lambda said: said["own"]["on_scene"])
        names = [each["name"] for each in stream.said["alert"]["responders"]]
        assert names == ["Firefighter 1", "Driver 1"]
    seen = " ".join(stream.texts)
    assert not re.search(f"{other}|Another|watchman|555 0142|secret|127.0.0.1|digest", seen)


def test_a_link_opens_the_map_near_its_scene_and_no_other_route(town):
    (_, (token, *_)), (_, (unplaced, *_)) = town.fire(), town.call_out(text="No place")
    assert town.with_link(token, square(16))[1] == town.get(f"/map/{square(16)}")
    for bearer, path in ((token, square(16, 3)), (token, "tiles/x/0/0"), (unplaced, square(0))):
        assert error(town.with_link(bearer, path)) == (404, "no_such_tile")
    assert error(town.with_link(town.token, square(16))) == (400, "bad_request")
    for path in ("/alerts", "/map", f"/map/{square(16)}"):
        assert town.raw("GET", path, None, {"Authorization": f"Bearer {token}"})[0] == 401


def test_a_guesser_and_a_hasty_link_are_slowed_and_their_neighbours_are_not(town):
    alert, tokens = town.fire()
    for guess in (f"{alert}.1.{'0' * 24}", f"no-such-alert.1.{'0' * 24}"):
        until(lambda guess=guess: town.respond(guess)[0] == 429, "a guesser's refusal", pause=0)
    until(lambda: town.respond(tokens[0])[0] == 429, "a link's refusal", pause=0)
    assert town.respond(tokens[1], response="coming")[0] == 200
    for fields in ({"minutes": 241}, {"minutes": -1}, {"seen": "2"}, {"waited_ms": 2**40}):
        assert error(town.respond(tokens[2], response="coming", **fields)) == (400, "bad_request")


def test_a_member_answers_reads_an_update_and_is_stood_down(browser, town):
    alert, tokens = town.fire("Smoke from the <b>roof</b> " + "x" * 60)
    with phone(browser, town, f"{tokens[1]}.") as page:
        expect(page.get_by_role("heading", level=1)).to_have_text("Structure fire")
        expect(page.locator(".what")).to_contain_text("Near 411 Main StreetSmoke from the <b>roof")
        expect(page.locator("canvas")).to_have_attribute("data-view", "41.5036,-90.4203,15.25")
        key(page, "Zoom in").tap()
        expect(page.locator("canvas")).to_have_attribute("data-view", re.compile("16.25$"))
        navigate = page.get_by_role("link", name="Navigate")
        expect(navigate).to_have_attribute("href", re.compile(r"^geo:41\.503600,-90\.420300\?"))
        expect(region(page, "Who is coming")).to_contain_text("Still needed: 3 more, with 1 driver")
        assert town.get(f"/alerts/{alert}")["coming"] == 0

        key(page, "Coming in 10 min").tap()
        expect(status(page)).to_contain_text("Dispatch has your answer: coming in 10 min")
        assert town.delivery(alert, "Firefighter 1", responded_by="link")["expected"]
        assert page.evaluate("locks") == 1
        town.respond(tokens[0], response="on_scene")
        expect(region(page, "Who is coming")).to_contain_text("Driver 1 driveron scene")

        town.pager.status = 500  # Only the page can now bring them the news.
        town.post(f"/alerts/{alert}/updates", text="Use the north gate")
        expect(page.locator(".updates .new")).to_contain_text("Use the north gate")
        assert (serious(page), page.evaluate(MISFITS)) == ([], [])
        assert town.delivery(alert, "Firefighter 1")["told"] == 1
        key(page, "Got it").tap()
        town.delivery(alert, "Firefighter 1", told=2)

        key(page, "Use light colours").tap()
        town.post(f"/alerts/{alert}/end", text="False alarm")
        expect(page.locator(".stand-down")).to_be_in_viewport()
        expect(page).to_have_title("STAND DOWN: Structure fire")
        assert page.evaluate("locks") == 0
        expect(navigate.or_(key(page, "Not coming"))).to_have_count(0)
        assert (serious(page), page.evaluate(MISFITS)) == ([], [])
        key(page, "Got it").tap()
        expect(status(page)).to_have_text("Dispatch knows that you have it.")
        town.delivery(alert, "Firefighter 1", told=3)
        key(page, "On scene").tap()
        expect(status(page)).to_contain_text("Dispatch has your answer: on scene")


def test_an_answer_with_no_network_outlasts_a_reload_and_is_sent_later(browser, town):
    alert, tokens = town.fire(location="The depot", address="9 Elm & Oak")
    with phone(browser, town, tokens[2], user_agent=IPHONE) as page:
        navigate = page.get_by_role("link", name="Navigate by address")
        apple = "https://maps.apple.com/?daddr=9%20Elm%20%26%20Oak%2C%20Linkville&dirflg=d"
        expect(navigate).to_have_attribute("href", apple)
        expect(navigate).to_have_attribute("rel", "noreferrer")
        until(lambda: page.evaluate(HAS_COPY), "the page to be kept")
        page.wait_for_function("() => localStorage['tocsin.callout.consoles']")
        town.supervise("kill", "console-a", "console-b")
        key(page, "Coming in 5 min").tap()
        page.reload()
        expect(page.locator(".what")).to_contain_text("The depot")
        expect(page.locator(".contact")).to_contain_text("No contact since")
        expect(status(page)).to_contain_text("Not sent yet: coming in 5 min")
        town.supervise("revive", "console-b")
        expect(status(page)).to_contain_text("Dispatch has your answer: coming in 5 min")
        expect(page.locator(".contact")).to_be_empty()
        town.revive()
        town.delivery(alert, "Firefighter 2", response="coming")

        # A copy from another release is replaced, and a dispatcher's console is never served by it.
        page.evaluate("""async () => (await caches.open((await caches.keys())[0]))
            .put(location.pathname, new Response("old", { headers: { ETag: "old" } }))""")
        page.reload()
        expect(page.locator(".what")).to_contain_text("The depot")
        kept = "caches.match(location.pathname, { ignoreVary: true }).then((it) => it?.text())"
        until(lambda: "doctype" in (page.evaluate(kept) or ""), "the copy to be replaced")
        page.goto(town.urls[0])
        assert page.evaluate("navigator.serviceWorker.controller") is None


def test_the_page_says_when_alerting_is_lost_what_an_end_means_and_that_a_link_is_dead(
    browser, town
):
    alert, tokens = town.fire()
    town.respond(tokens[3])
    town.supervise("kill", "alerting")
    with phone(browser, town, tokens[3]) as page:
        expect(page.locator(".contact")).to_contain_text("No news from dispatch since")
        expect(page.locator(".what")).to_contain_text("The library")
        key(page, "Not coming").tap()
        expect(status(page)).to_contain_text("Not sent yet: not coming")
        town.revive()
        expect(status(page)).to_contain_text("Dispatch has your answer: not coming")
        expect(page.locator(".contact")).to_be_empty()
        town.post(f"/alerts/{alert}/end")
        expect(page.locator(".standings")).to_contain_text("and sent no stand-down")

        _, tokens = town.call_out(text="Weekly test", test=True)
        page.evaluate(f"location.hash = '{tokens[3]}'")
        expect(page.locator(".standings")).to_contain_text("This is a test")
        path = "/alert-groups/engine-1/members/Officer%201"
        assert town.insist("DELETE", path)[0] == 200
        expect(status(page)).to_have_text("This link is not known, or has been revoked.")
        assert "Weekly test" not in json.dumps(page.evaluate("({ ...localStorage })"))
        notify = [f"json://127.0.0.1:{town.pager.port}/secret3"]
        assert town.insist("PUT", path, {"notify": notify})[0] == 200
        page.evaluate("location.hash = 'cut.1.short'")
        expect(status(page)).to_contain_text("This link is not whole")


def test_firefox_at_a_phones_size(town, tmp_path):
    alert, tokens = town.fire("")
    with firefox(tmp_path, 440, 48000) as page:
        page.resize(320, 568)
        page.goto(f"{town.urls[0]}/respond.html#{tokens[0]}")
        page.shows("Near 411 Main Street")
        assert page.evaluate("document.body.innerText").count("Structure fire") == 1
        until(lambda: page.evaluate("!!document.querySelector('[data-view]')"), "the map")
        page.click("Coming in 15 min")
        page.shows("Dispatch has your answer: coming in 15 min")
        assert page.evaluate(MISFITS) == []
        until(lambda: page.evaluate(HAS_COPY), "the page to be kept")
        town.post(f"/alerts/{alert}/end", text="False alarm")
        page.shows("STAND DOWN")
        page.click("Got it")
        until(lambda: "Got it" not in page.evaluate("document.body.innerText"), "the button to go")
