"""A dispatcher at the page of a town that has incidents, crews, a map and a siren."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.system.peers.browser import key, region, tab
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until
from tests.upgrades import stores

MARKUP = "<img src=x onerror=alert(1)> & <b>Elm</b>"
PASSWORD = "a long enough password"
PLAN = """
name = "Testville"
simulate = true
headquarters = [{ name = "fire", positions = ["fire-1", "fire-2"] }]
direct_lines = [{ name = "north", boxes = "north.csv" }]
sip = { trusted = "127.0.0.2" }
alert_group = [
  { name = "engine-1", members = "engine-1.csv", needed = 4 },
  { name = "engine-2", members = "engine-2.csv" },
]
fire_line = { representatives = "engine-2.csv", codes = { 2 = "5-5-5" } }
map = { files = ["riverton.geojson"] }
siren = [{ name = "hall" }]
incidents = { near = 348 }
incident_type = [{ name = "structure-fire", alert = ["engine-1"], crews = ["ladder-1"] }]
crew = [
  { name = "engine-1", alert_group = "engine-1" }, { name = "ladder-1" }, { name = "medic-1" },
]
timers = { delayed_answer = 600, hung = 120, seat_silence = 30, disk_stall = 30, crew_check = 1 }
"""
FIELD = """() => {
  const { id, value, selectionStart, selectionEnd } = document.activeElement;
  return [id, value, selectionStart, selectionEnd];
}"""
PASTE = "text => document.execCommand('insertText', false, text)"


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("incidents")
    with CheckedTown(folder, stores.write_plan(folder / "town", PLAN)) as town:
        for name, role in (("day", "dispatcher"), ("night", "dispatcher"), ("wall", "viewer")):
            town.post("/users", name=name, role=role, password=PASSWORD)
        yield town


@pytest.fixture
def page(browser, town):
    with tab(browser, viewport={"width": 1366, "height": 768}, reduced_motion="reduce") as page:
        page.goto(town.urls[0])
        sign_in(page, "day")
        yield page
    town.revive()
    for call in town.get("/calls"):
        town.hang_up(call["box"])
        town.press(call["id"], "release", call["position"] or town.answer(call["id"])["position"])
    for alert in live_alerts(town):
        town.post(f"/alerts/{alert['id']}/end")
    for incident in open_incidents(town):
        town.post(f"/incidents/{incident['id']}/close", outcome="Tested")


def sign_in(page, name):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(sheet(page)).to_be_visible()
    expect(page.locator("main[data-loading]")).to_have_count(0)


def sheet(page):
    return region(page, "Incident in hand")


def notes_field(page):
    return page.locator("#incident-note")


def stored_log(page):
    return page.get_by_role("list", name="Log, newest first")


def open_incidents(town):
    return town.get("/incidents?state=open")


def live_alerts(town):
    return [each for each in town.get("/alerts") if each["state"] == "active"]


def whole(town, incident):
    return town.get(f"/incidents/{incident['id']}")


def notes(town, incident):
    return [each["text"] for each in whole(town, incident)["log"] if each["kind"] == "note"]


def answer(page, town, box):
    call = town.ring(box)
    expect(key(page, f"Answer box {box}")).to_be_visible()
    page.keyboard.press("Alt+a")
    return call


def write(page, text):
    """Playwright would insert a tab, and not press the key."""
    for part in re.split("(\t)", text):
        page.keyboard.press("Tab") if part == "\t" else page.keyboard.type(part)


def choose(page, incident):
    region(page, "Incidents").get_by_role("button", name=incident["number"]).click()
    expect(stored_log(page)).to_contain_text(incident["location"])


def settled(page):
    """Waits until the outbox is empty."""
    waiting = "Object.keys(localStorage).some((name) => name.startsWith('[\"outbox'))"
    until(lambda: not page.evaluate(waiting), "the outbox to empty")


def sound_siren(town):
    town.post("/fire-line/station", state="talking")
    town.post("/fire-line/code", code="2")


def assert_accessible(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    assert [(each["id"], node["html"]) for each in found for node in each["nodes"]] == []
