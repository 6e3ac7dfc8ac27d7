"""A station's wall screen and its token, in a town with nothing simulated."""

import json
import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.system.peers.browser import OVERHEAR, chromium, key, page_hears, region, tab, visit
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import fetch, until
from tests.upgrades import stores
from tocsin.console.http.routing import PUBLIC, all_routes
from tocsin.console.maps.geometry import project

PLAN = """\
name = "Hallville"
timezone = "Asia/Kathmandu"
headquarters = [{ name = "fire" }, { name = "police" }]
concentrator = [{ name = "north", boxes = "north.csv", trunks = { fire = 1, police = 1 } }]
alert_group = [
  { name = "engine-1", members = "crew.csv", needed = 2, stations = "one" },
  { name = "engine-2", members = "crew.csv", stations = "two" },
]
station = [{ name = "one" }, { name = "two" }]
map = { files = ["riverton.geojson"] }
timers = { command_life = 30, disk_stall = 30, confirm = 10, station_lease = 10 }
"""
SCENE = {"latitude": 41.503, "longitude": -90.423}
FOR_DISPLAYS = {
    "GET /headset",
    "GET /stations/{name}/events",
    "GET /stations/{name}/tiles/{level}/{column}/{row}",
    "POST /stations/{name}/display",
    "POST /stations/{name}/verify",
}
SCREEN = {"viewport": {"width": 1280, "height": 720}, "locale": "en-GB"}
# Gives the reason for which a headset was closed, once it has said something.
PLUG = """([token, said]) => new Promise((closed) => {
  const url = `ws://${location.host}/api/v1/headset`;
  const socket = new WebSocket(url, ["tocsin", `bearer.${token}`]);
  socket.onopen = () => socket.send(JSON.stringify(said));
  socket.onclose = ({ reason }) => closed(reason);
})"""


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hallville")
    plan = stores.write_plan(folder / "town", PLAN)
    (plan.parent / "crew.csv").write_text("name,notify,skills\nDriver 1,,driver\nOfficer 1,,\n")
    with CheckedTown(folder, plan) as town:
        yield town


@pytest.fixture
def town(_town):
    yield _town
    for alert in _town.get("/alerts"):
        _town.post(f"/alerts/{alert['id']}/end")
    _town.post("/stations/release")


@pytest.fixture(scope="module")
def browser():
    with chromium("--autoplay-policy=no-user-gesture-required") as launched:
        yield launched


def new_token(town, station="one"):
    return town.post("/tokens", name="Bay screen", role="display", station=station)


def ask(town, token, line, body=None):
    method, path = line.split()
    sent = None if method in ("GET", "DELETE") else json.dumps(body or {})
    headers = {"Authorization": f"Bearer {token}"}
    status, text = fetch(f"{town.urls[0]}/api/v1{path}", method, sent, headers)
    return status, json.loads(text)


def alert_for_a_fire(town, group="engine-1"):
    incident = town.post("/incidents", type="structure-fire", location="Corn Mill", **SCENE)["id"]
    town.post(f"/incidents/{incident}/caller", name="Caller Name", number="5550199")
    return town.post("/alerts", group=group, incident=incident)["id"]


def station(town, **fields):
    until(lambda: fields.items() <= town.get("/stations")[0].items(), f"station one: {fields}")


@contextmanager
def screen(browser, town, token):
    with tab(browser, **SCREEN) as page:
        page.add_init_script(OVERHEAR)
        page.goto(f"{town.urls[0]}/station.html#one.{token}")
        yield page


def test_the_token_is_refused_by_every_route_but_its_own_station_s_five(town):
    routes = [each for each in all_routes() if each.role != PUBLIC]
    for name, allowed in (("one", FOR_DISPLAYS), ("two", {"GET /headset"})):
        taken = set()
        for number, route in enumerate(routes):
            if number % 200 == 0:  # One token would be throttled before the last route.
                token = new_token(town)["token"]
            path = re.sub(r"{\w+}", name, route.path)
            status, said = ask(town, token, f"{route.method} {path}")
            if status != 403 or "only for the display of one" not in said["error"]["message"]:
                taken.add(f"{route.method} {route.path}")
        assert taken == allowed


def test_the_token_sees_its_own_station_s_alerts_and_their_map_but_no_caller(town):
    token = new_token(town)["token"]
    x, y = (int(each * 2**16) for each in project(*SCENE.values()))
    other = alert_for_a_fire(town, "engine-2")
    assert ask(town, token, f"GET /stations/one/tiles/16/{x}/{y}")[0] in (404, 503)
    alert = alert_for_a_fire(town)
    station(town, alert=alert)
    _, shown = ask(town, token, "GET /stations/one/events")
    assert alert in [each["id"] for each in shown["alerts"]]
    assert not re.search(f"{other}|Caller Name|5550199", json.dumps(shown))
    until(lambda: ask(town, token, f"GET /stations/one/tiles/16/{x}/{y}")[0] == 200, "the map")
    assert ask(town, token, f"GET /stations/one/tiles/16/{x + 9}/{y}")[0] == 404
    page = {"page": shown["station"]["page"]}
    assert ask(town, token, "POST /stations/one/verify", page) == (200, [])
    assert [each["verified_by"] for each in town.get("/stations")] == ["its display", None]


def test_a_token_is_made_for_a_planned_station_and_is_audited(town):
    for status, body in (
        (400, {"role": "display"}),
        (400, {"role": "viewer", "station": "one"}),
        (404, {"role": "display", "station": "three"}),
    ):
        assert town.request("POST", "/tokens", {"name": "Screen", **body})[0] == status
    user = {"name": "screen", "role": "display", "password": "a long enough password"}
    assert town.request("POST", "/users", user)[0] == 400
    token = town.cli("token", "display", "two").strip().removeprefix("/station.html#two.")
    assert ask(town, token, "GET /stations/two/events")[0] == 200
    made = {"name": "Wall screen", "role": "display", "station": "two"}
    until(lambda: made in [each["after"] for each in town.get("/audit?last=5")], "the audit entry")


def test_the_token_s_headset_can_only_listen_to_its_own_station(town, browser):
    token, own = new_token(town)["token"], {"service": "public-address", "call": "one"}
    with tab(browser) as page:
        page.goto(f"{town.urls[0]}/station.html")
        expect(page.get_by_text("The link is not whole")).to_be_visible()
        for said in (
            own | {"talk": True},
            own | {"call": "two"},
            own | {"service": "alerting"},
            own | {"radio": {"unit": 1}},
            {"call": "north-1", "position": "fire-1"},
            {"echo": True},
        ):
            assert "can only listen" in page.evaluate(PLUG, [token, said])


def test_the_screen_follows_an_alert_from_its_call_to_its_stand_down(town, browser):
    with tab(browser) as console:
        console.goto(f"{town.urls[0]}/#token={town.token}")
        visit(console, "alerting/stations")
        key(console, "Make a display link").click(), key(console, "Make").click()
        token = console.locator(".secret").inner_text().partition("/station.html#one.")[2]
    with screen(browser, town, token) as page:
        expect(page.locator("main")).to_have_attribute("data-contact", "live")
        alert, lead = alert_for_a_fire(town), page.locator(".lead")
        expect(key(page, "New call: acknowledge")).to_be_focused()
        expect(lead).to_contain_text(re.compile(r"Structure fire.*Corn Mill.*\d:\d\dsince"))
        expect(lead.get_by_role("img")).to_be_visible()
        page_hears(page, 950, (950,))
        station(town, reached_by="display", display_open=True)
        page.keyboard.press("Enter")
        station(town, lamp="flashing", verified_by="its display")
        town.post(f"/alerts/{alert}/responses", member=0, response="coming")
        expect(region(page, "Who is coming")).to_contain_text("Driver 1 driver")

        town.post(f"/alerts/{alert}/updates", text="Use the <b>north</b> gate")
        town.post(f"/alerts/{alert}/updates", text="The yard is full of lorries. " * 17)
        expect(lead.get_by_text("The yard is full")).to_be_visible()
        expect(lead.get_by_text("Use the <b>north</b> gate")).to_be_in_viewport(ratio=0.9)
        second = town.post("/alerts", group="engine-1", text="Crash at the quay")["id"]
        expect(lead).to_contain_text("Crash at the quay")
        expect(region(page, "Other calls")).to_contain_text("Corn Mill")
        key(page, "New call: acknowledge").click()
        station(town, lamp="flashing")

        town.post(f"/alerts/{second}/end", text="False alarm")
        expect(page.locator("main")).to_contain_text(re.compile("Stand down.*False alarm", re.I))
        station(town, lamp="dark")
        expect(lead).to_contain_text("Corn Mill")
        expect(region(page, "Other calls")).to_contain_text("STAND DOWN")


def test_the_screen_keeps_the_town_s_time_and_says_whenever_no_call_can_arrive(town, browser):
    made = new_token(town, "two")
    with tab(browser, **SCREEN) as page:
        page.add_init_script("const now = Date.now; Date.now = () => now() - 5 * 3600000")
        page.goto(f"{town.urls[0]}/station.html#two.{made['token']}")
        warning, clock = page.locator(".warning"), page.locator(".clock time, .top b + * + b")

        def shows_the_town_s_time():
            now = ask(town, made["token"], "GET /stations/two/events")[1]["now"]
            in_town = "{ timeZone: 'Asia/Kathmandu', hour: 'numeric', minute: '2-digit' }"
            return clock.inner_text() == page.evaluate(
                f"new Date('{now}').toLocaleString([], {in_town})"
            )

        until(shows_the_town_s_time, "the town's time")
        town.cli("kill", "console-a", "--hold")
        town.console = 1
        town.post("/stations/call", stations=["two"], text="Open the doors")
        expect(page.locator(".lead")).to_contain_text("Open the doors")
        town.cli("kill", "console-b", "--hold")
        expect(warning).to_contain_text("No contact")
        town.cli("revive", "console-a")
        expect(page.locator("main")).to_have_attribute("data-contact", "live")
        town.cli("revive", "console-b"), town.wait_until_whole()
        town.console = 0

        town.cli("kill", "public-address", "--hold")
        expect(warning).to_contain_text("Station calls are down")
        town.post("/alerts", group="engine-2", text="Barn fire")
        expect(page.locator(".lead")).to_contain_text("Barn fire")
        town.cli("revive", "public-address")
        expect(warning).to_be_empty()

        assert town.request("DELETE", f"/tokens/{made['id']}")[0] == 200
        expect(page.locator("main")).to_contain_text("Its link has been revoked")
        expect(page.get_by_text("Barn fire")).to_have_count(0)
