"""A member's lasting link in a real town, and its page at a phone's size in both browsers."""

import json
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from urllib.parse import quote
from urllib.request import urlopen
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from tests.rigs.personal_rig import token_in
from tests.system.page.test_other_pages import serious
from tests.system.peers import sip_peers
from tests.system.peers.browser import chromium, key, region, tab, visit
from tests.system.peers.firefox import firefox
from tests.system.towns.linkville import linkville
from tests.system.towns.town import until

PHONE = {"viewport": {"width": 320, "height": 568}, "has_touch": True, "is_mobile": True}
IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Version/18.0 Mobile Safari/604.1"
MEMBER = "/alert-groups/engine-1/members"
# Each control that is too small for a thumb, and any sideways scroll.
MISFITS = """() => [...document.querySelectorAll("button, input")].filter((each) => {
  const { width, height } = each.getBoundingClientRect();
  return Math.min(width, height) < 48;
}).map((each) => each.outerHTML).concat(document.documentElement.scrollWidth > 320 ? "wide" : [])"""


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("personal")
    with sip_peers.only_loopback(), linkville(folder, silence=4, alert_retry=0.02) as town:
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
    _town.post("/alert-groups/engine-1/duty", member="Driver 1", on_duty=True)


def link(town, name="Driver 1"):
    return town.post(f"{MEMBER}/{quote(name)}/link")["token"]


def member(town, name="Driver 1"):
    return next(each for each in town.get("/alert-groups")[0]["members"] if each["name"] == name)


def ask(town, token, request, **body):
    method, path = request.split()
    sent = json.dumps(body) if method == "POST" else None
    return town.raw(method, path, sent, {"Authorization": f"Bearer {token}"})


@contextmanager
def phone(browser, town, token, **options):
    with tab(browser, **PHONE, **options) as page:
        page.goto(f"{town.urls[0]}/member.html#{token}")
        yield page


def test_a_link_opens_no_other_route_refuses_bad_times_and_works_at_every_console(town):
    token = link(town)
    assert ask(town, token, "GET /alerts")[0] == 401
    assert ask(town, "0" * 32, "GET /member/events")[1]["error"]["code"] == "no_such_link"
    assert ask(town, token[:20], "POST /member/test")[0] == 400
    assert ask(town, token, "GET /member/alerts/other")[0] == 404
    for body in ({}, {"until": "soon"}, {"until": "2001-01-01"}, {"until": "9999-01-01"}):
        assert ask(town, token, "POST /member/duty", on_duty=False, **body)[0] == 400
    assert town.request("POST", f"{MEMBER}/nobody/link")[0] == 404
    for console, _ in enumerate(town.urls):
        town.console = console
        until(lambda: ask(town, token, "GET /member/events")[0] == 200, "each console to know it")
    town.console = 0


def test_a_member_is_warned_goes_off_duty_and_comes_back(town, browser):
    with phone(browser, town, link(town), timezone_id="Asia/Tokyo") as page:
        duty = region(page, "Duty")
        key(duty, "Go off duty").tap()
        expect(duty).to_contain_text("This leaves engine-1 short: 0 on duty with the skill driver")
        expect(duty).to_contain_text("Asia/Tokyo")
        assert page.evaluate(MISFITS) == [] and not serious(page)
        end = (datetime.now(UTC) + timedelta(days=3)).replace(second=0, microsecond=0)
        duty.locator("input").fill(f"{end.astimezone(ZoneInfo('Asia/Tokyo')):%Y-%m-%dT%H:%M}")
        duty.get_by_role("button", name="in town").tap()
        expect(duty).to_contain_text("Alerts will not call you")
        assert datetime.fromisoformat(member(town)["until"]) == end
        town.wait_for_alarm("too_few_on_duty", "group-engine-1")
        key(duty, "Go on duty").tap()
        expect(duty.locator("strong")).to_have_text("On duty")
    town.wait_for_alarm("too_few_on_duty", "group-engine-1", standing=False)
    until(lambda: town.get("/audit?last=1")[0]["user"] == "member:Driver 1", "the audit entry")


def test_a_failed_path_shows_to_the_member_and_the_staff_until_it_passes(town, browser):
    town.pager.status = 500
    with phone(browser, town, link(town)) as page, tab(browser) as desk:
        paths = region(page, "How you are reached")
        key(paths, "Send me a test").tap()
        town.wait_for_alarm("path_failed", "group-engine-1")
        expect(paths).to_contain_text("Failed: it was not taken")
        desk.goto(f"{town.urls[0]}/#token={town.token}")
        expect(desk.locator("main.dispatch")).to_be_visible()
        visit(desk, "alerting/members")
        expect(desk.get_by_text("1 member has a path that failed")).to_be_visible()
        town.pager.status = 200
        key(desk, "Test Driver 1 of engine-1").click()
        expect(paths.get_by_role("listitem")).to_contain_text("Sent")
        expect(desk.get_by_role("row", name="Driver 1")).to_contain_text("Webhook · Sent")
    town.wait_for_alarm("path_failed", "group-engine-1", standing=False)


def test_a_sent_link_shows_an_alert_at_once_and_ends_with_its_pages_when_revoked(town, browser):
    with tab(browser) as desk:
        desk.goto(f"{town.urls[0]}/#token={town.token}")
        expect(desk.locator("main.dispatch")).to_be_visible()
        visit(desk, "alerting/members")
        key(desk, "Link for Officer 1 of engine-1").click()
        key(desk, "Send link").click()
        expect(desk.get_by_role("dialog")).to_contain_text("Webhook · Sent")
        token = token_in(town.pager.heard("member.html#")[-1]["message"])
        key(desk, "Copy link").click()
        expect(desk.locator(".secret")).to_contain_text(f"/member.html#{token}")
        with phone(browser, town, token) as page, tab(browser, **PHONE) as notified:
            expect(page.get_by_text("No alert is under way for you")).to_be_visible()
            alert, tokens = town.fire()
            key(page, "Coming in 5 min").tap()
            town.delivery(alert, "Officer 1", response="coming")
            key(page, "Your page").tap()
            expect(region(page, "Under way")).to_contain_text("You said coming")
            key(page, "Send me a test").tap()
            expect(page.get_by_text("no test is made during a real alert")).to_be_visible()
            notified.goto(f"{town.urls[0]}/respond.html#{tokens[3]}")
            expect(notified.get_by_text("Smoke from the roof")).to_be_visible()
            key(desk, "Revoke").click()
            key(desk.get_by_role("dialog", name="Revoke the links"), "Revoke").click()
            for each in (page, notified):
                expect(each.locator("h1")).to_have_text("This link does not work")
            page.get_by_label("Paste your link").fill(f"/member.html#{link(town, 'Officer 1')}")
            key(page, "Open").tap()
            expect(page.get_by_text("Smoke from the roof")).to_be_visible()
    logs = [each.read_text() for each in town.data.rglob("*.log")]
    assert any("revoke_link" in each for each in logs) and token not in "".join(logs)


def test_the_home_screen_finds_the_link_which_is_in_no_request_and_lost_contact_shows(
    town, browser
):
    token, asked = link(town), []
    with phone(browser, town, token, user_agent=IPHONE) as page:
        expect(page.get_by_text("press Share")).to_be_visible()
        assert token in page.url and not page.locator("link[rel=manifest]").count()
    with tab(browser, **PHONE) as page:
        page.on("request", lambda request: asked.append(request.url.partition("#")[0]))
        page.goto(f"{town.urls[0]}/member.html#{token}")
        expect(page.locator("[data-contact=live] h1")).to_have_text("Driver 1")
        found = page.context.new_cdp_session(page).send("Page.getAppManifest")
        manifest = json.loads(found["data"])
        assert not found["errors"] and manifest["display"] == "standalone"
        for icon in manifest["icons"]:
            with urlopen(f"{town.urls[0]}/{icon['src']}") as png:
                assert icon["sizes"].startswith(f"{int.from_bytes(png.read()[16:20])}x")
        page.goto(f"{town.urls[0]}/{manifest['start_url']}")
        expect(page.locator("[data-contact=live] h1")).to_have_text("Driver 1")
        assert token not in page.url + " ".join(asked)
        town.strike("kill", "alerting")
        expect(page.get_by_role("alert")).to_contain_text("No news from dispatch since")
        expect(page.get_by_text("No alert is under way")).to_have_count(0)
        town.revive()
        expect(page.get_by_text("No alert is under way")).to_be_visible()


def test_firefox_at_a_phones_size(town, tmp_path):
    with firefox(tmp_path, 440, 48000) as page:
        page.resize(320, 568)
        page.goto(f"{town.urls[0]}/member.html#{link(town)}")
        page.click("Go off duty")
        page.shows("This leaves engine-1 short")
        assert page.evaluate(MISFITS) == []
        page.click("2 hours")
        page.shows("Alerts will not call you")
        page.click("Go on duty")
        until(lambda: member(town)["on_duty"], "them to be on duty")
        town.fire()
        page.shows("Smoke from the roof")
