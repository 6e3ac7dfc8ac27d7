"""The map and its search in a real town, through the API and in a real browser."""

import os
import re
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.importers.made_maps import point, write
from tests.needs import long_form
from tests.system.page.test_other_pages import serious
from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab, visit
from tests.system.towns.testville import CheckedTown, error
from tests.system.towns.town import until
from tocsin.plan.load import EXAMPLE_PLAN

PLAN = """
name = "Mapville"
simulate = true
headquarters = [{ name = "fire", positions = ["fire-1"] }]
direct_lines = [{ name = "downtown", boxes = "boxes.csv" }]
map = { files = ["riverton.geojson", "more.geojson"], attribution = "<b>Town</b> Hall" }
timers = { delayed_answer = 600, hung = 120, silence = 30, confirm = 14, command_life = 30 }
"""
BOXES = """id,location,latitude,longitude
0311,Main St & River Rd,41.5030,-90.4280
0313,Main St & Bank Ave,41.5032,-90.4232
0322,Market St & Depot Ave,41.5049,-90.4256
0325,Market St & Courthouse Sq,41.5052,-90.4184
0900,Field Station,42.9,-91.7
0901,Unplaced,,
"""
LIBRARY = {"latitude": 41.5036, "longitude": -90.4203}
# How many of the map's pixels have the colour of one of the style sheet's variables.
PAINTED = """(canvas, name) => {
  canvas.style.outlineColor = `var(${name})`;
  const wanted = getComputedStyle(canvas).outlineColor.match(/\\d+/g).map(Number);
  canvas.style.outlineColor = "";
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let at = 0; at < data.length; at += 4) count += wanted.every((n, c) => data[at + c] === n);
  return count;
}"""


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    shutil.copy(EXAMPLE_PLAN.with_name("riverton.geojson"), folder)
    write(folder / "more.geojson", point(0, 0, name="Water Tower"))
    (folder / "boxes.csv").write_text(BOXES)
    (folder / "plan.toml").write_text(PLAN)
    with CheckedTown(folder, folder / "plan.toml") as town:
        town.more = folder / "more.geojson"
        town.get("/places?q=main")
        yield town


@pytest.fixture
def page(browser, town):
    with tab(browser, viewport={"width": 1920, "height": 1080}, has_touch=True) as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        visit(page, "dispatch")
        yield page
    for call in town.get("/calls"):
        town.hang_up(call["box"])
        town.press(call["id"], "release", town.answer(call["id"])["position"])
    for incident in town.get("/incidents?state=open"):
        town.post(f"/incidents/{incident['id']}/close", outcome="Done")


def canvas(page):
    return page.locator(".map canvas")


def view(page, test=lambda *_: True):
    """The latitude, longitude and zoom, once the picture is whole and they pass the test."""

    def settled():
        said = canvas(page).get_attribute("data-view")
        return said and test(*(found := [*map(float, said.split(","))])) and found

    return until(settled, "the map to settle")


def goes_to(page, latitude, longitude):
    return view(page, lambda *at: at[:2] == pytest.approx((latitude, longitude), abs=1e-5))[2]


def shows(page, variable):
    until(lambda: canvas(page).evaluate(PAINTED, variable) > 5, f"{variable} on the map")


def middle(page):
    box = canvas(page).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def children(town, name):
    pid = town.status()[name]["pid"]
    return [*map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())]


def test_places_are_found_and_a_box_is_found_by_its_latest_location(town):
    [library] = town.get("/places?q=pubilc+libr")
    assert (library["name"], library["address"]) == ("Public Library", "411 Main Street")
    assert town.get("/places?q=+") == []
    town.insist("PATCH", "/boxes/0311", {"location": "Old Boathouse"})
    [box] = until(lambda: town.get("/places?q=boathouse"), "the box's new location")
    nearest = town.get("/boxes/0311/nearest")
    assert (box["box"], box["address"], len(nearest)) == ("0311", nearest[0]["address"], 5)
    assert town.get("/boxes/0901/nearest") == town.get("/boxes/0900/nearest") == []
    assert town.get("/places/nearest?latitude=41.5036&longitude=-90.4203")[0]["metres"] == 0
    for query in ("latitude=91&longitude=0", "latitude=nan&longitude=0", "latitude=1"):
        assert error(town.request("GET", f"/places/nearest?{query}")) == (400, "bad_request")
    for square in ("17/0/0", "1/2/0", "1/-1/0", "a/b/c"):
        assert error(town.request("GET", f"/map/tiles/{square}")) == (404, "no_such_tile")
    assert [n for n in town.status() if children(town, n)] == ["console-a", "console-b"]


def test_an_incident_gets_the_nearest_address_even_while_the_maps_process_is_frozen(town):
    [worker] = children(town, "console-a")
    os.kill(worker, signal.SIGSTOP)
    try:
        opened = town.post("/incidents", type="medical", location="Steps", **LIBRARY)
        move = f"/incidents/{opened['id']}/location"
        given = town.post(move, location="Steps", address="2 Back Lane", **LIBRARY)
        far = town.post(move, location="Field", latitude=42.9, longitude=-91.7)
    finally:
        os.kill(worker, signal.SIGKILL)
    town.post(f"/incidents/{opened['id']}/close", outcome="Done")
    assert [each["address"] for each in (opened, given, far)] == [
        "411 Main Street",
        "2 Back Lane",
        None,
    ]
    log = town.data / "logs/console-a.log"
    until(lambda: "the map has failed" in log.read_text(), "the console to say so")
    assert town.get("/places?q=water+tower")[0]["name"] == "Water Tower"


def test_the_map_shows_the_town_and_is_moved_by_mouse_fingers_and_keys(page):
    latitude, longitude, zoom = view(page, lambda *at: at[2] > 14)  # The far box is left out.
    expect(region(page, "Map")).to_contain_text("Far from the rest: 1 box")
    expect(page.locator(".credits")).to_have_text("Riverton is imaginary · <b>Town</b> Hall")
    for theme in ("light", "dark"):
        page.emulate_media(color_scheme=theme)
        for variable in ("--map-street", "--map-building", "--map-box"):
            shows(page, variable)
    x, y = middle(page)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 80, y + 40, steps=2)
    page.mouse.up()
    view(page, lambda north, east, _: north > latitude and east < longitude)
    page.mouse.wheel(0, -200)
    view(page, lambda *at: at[2] == pytest.approx(zoom + 1, abs=0.02))
    touch = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 80), ("touchMove", 60), ("touchMove", 40), ("touchEnd", 0)):
        fingers = [{"x": x + side * apart, "y": y} for side in (-1, 1) if apart]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    view(page, lambda *at: at[2] == pytest.approx(zoom, abs=0.02))
    canvas(page).press("Home")
    goes_to(page, latitude, longitude)
    canvas(page).press("ArrowRight")
    canvas(page).press("+")
    view(page, lambda _, east, now: east > longitude and now > zoom + 0.9)
    expect(page.get_by_role("dialog")).to_have_count(0)  # None of that chose a point.
    key(page, "All boxes on the map").click()
    view(page, lambda *at: at[2] < 9)


def test_the_map_goes_to_what_is_in_hand_and_lets_an_incident_or_a_point_be_chosen(page, town):
    town.post("/field/boxes/0322/fault", kind="open")
    town.post("/test-frames/downtown/tests", test="line", box="0322")
    shows(page, "--warn")
    town.post("/field/boxes/0322/fault", kind=None)
    call = town.ring("0313")
    shows(page, "--bad")
    town.answer(call)
    assert goes_to(page, 41.5032, -90.4232) > 16
    expect(page.locator(".nearest")).to_have_text(re.compile(r"Nearest address: .*Main Street \("))
    canvas(page).press("ArrowUp")
    moved = view(page, lambda north, *_: north > 41.5033)
    opened = town.post(
        "/incidents", type="medical", location="Steps", latitude=moved[0], longitude=moved[1]
    )
    shows(page, "--map-incident")
    assert view(page) == moved  # A live update does not take the map away.
    x, y = middle(page)
    page.mouse.click(x, y - 10)
    expect(region(page, "Incidents").get_by_role("button", pressed=True)).to_contain_text("Steps")
    assert serious(page) == []
    far = town.post("/incidents", type="crash", location="Field", latitude=42.9, longitude=-91.7)
    page.evaluate("id => { location.hash = `#/dispatch/${id}` }", far["id"])
    goes_to(page, 42.9, -91.7)
    canvas(page).press("Enter")  # It may have been meant for another window.
    for _ in range(2):
        canvas(page).press("ArrowDown")
    expect(page.get_by_role("dialog")).to_have_count(0)
    canvas(page).press("Enter")
    expect(page.get_by_role("dialog").get_by_label("Location")).to_have_value(
        re.compile(r"^42\.89")
    )
    page.keyboard.press("Escape")
    page.evaluate("id => { location.hash = `#/incidents/record/${id}` }", opened["id"])
    expect(page.locator(".map.still")).to_be_visible()
    goes_to(page, *moved[:2])
    shows(page, "--map-building")


def test_a_callers_own_area_is_shown_whole(page, town):
    said = {"kind": "area", "latitude": 41.52, "longitude": -90.42, "radius": 900, "outline": []}
    said |= {"address": None, "occupant": None, "method": "Cell", "given_by": "trunk"}
    town.answer(town.ring("0313"))
    goes_to(page, 41.5032, -90.4232)
    # This town has no telephones, so the page's copy of the call is given the location.
    page.evaluate(
        """async (said) => {
          const { town } = await import("/lib/town.js");
          const { redraw } = await import("/lib/view.js");
          const { latitude, longitude } = said;
          const more = { latitude, longitude, caller_location: said };
          setInterval(() => {
            town.calls.forEach((call) => Object.assign(call, more));
            redraw();
          }, 50);
        }""",
        said,
    )
    zoom = goes_to(page, 41.52, -90.42)
    pixels = 1800 / (40_075_017 * 0.749) * 512 * 2**zoom
    assert 0.5 < pixels / min(canvas(page).bounding_box()[side] for side in ("width", "height")) < 1
    expect(page.locator(".nearest")).to_have_count(0)


@long_form
def test_a_file_that_goes_bad_is_named_on_the_page_and_read_again_when_mended(page, town):
    good = town.more.read_text()
    town.more.write_text(good[:-9])
    trouble = region(page, "Map").locator(".trouble")
    expect(trouble).to_contain_text("Part of the map did not load: more.geojson, line")
    shows(page, "--map-building")
    assert (town.get("/places?q=water+tower"), len(town.get("/places?q=public+library"))) == ([], 1)
    town.wait_for_alarm("map_failed", "console-a")
    town.more.write_text(good)
    expect(trouble).to_have_count(0)
    town.wait_for_alarm("map_failed", "console-a", standing=False)
    assert town.get("/places?q=water+tower")


@long_form
def test_a_frozen_map_process_is_sent_only_so_much_and_holds_up_no_call(town):
    town.get("/places?q=main")
    [worker] = children(town, "console-a")
    os.kill(worker, signal.SIGSTOP)
    try:
        with ThreadPoolExecutor(70) as pool:
            asked = [pool.submit(town.request, "GET", "/places?q=main") for _ in range(70)]
            town.answer(call := town.ring("0313"))
        assert {error(each.result()) for each in asked} == {(503, "map_failed"), (429, "busy")}
    finally:
        os.kill(worker, signal.SIGCONT)
    town.hang_up("0313")
    town.press(call, "release")
    until(lambda: town.request("GET", "/places?q=main")[0] == 200, "a search to be answered")


@long_form
def test_a_frozen_map_process_is_found_and_replaced_though_nobody_searches(town):
    town.insist("GET", "/places?q=main")
    [worker] = children(town, "console-a")
    os.kill(worker, signal.SIGSTOP)
    until(lambda: not _is_running(worker), "the frozen process to be ended", seconds=90)
    log = town.data / "logs/console-a.log"
    until(lambda: "its process did not answer for 30 s" in log.read_text(), "the cause in the log")
    until(lambda: town.request("GET", "/places?q=main")[0] == 200, "a search to be answered")


def test_a_town_whose_map_is_missing_says_so_and_carries_calls(browser, tmp_path):
    (tmp_path / "boxes.csv").write_text(BOXES)
    (tmp_path / "plan.toml").write_text(PLAN)
    with CheckedTown(tmp_path, tmp_path / "plan.toml") as town, tab(browser) as page:
        town.wait_for_alarm("map_failed", "console-a")
        page.goto(f"{town.urls[0]}/#token={town.token}")
        visit(page, "dispatch")
        expect(region(page, "Map")).to_contain_text(
            "The map did not load: riverton.geojson: no such"
        )
        assert error(town.request("GET", "/places?q=main")) == (503, "map_failed")
        town.answer(call := town.ring("0313"))
        goes_to(page, 41.5032, -90.4232)
        shows(page, "--map-box")
        assert town.post("/incidents", type="medical", call=call)["address"] is None
        workers = children(town, "console-a") + children(town, "console-b")
    until(lambda: not any(_is_running(pid) for pid in workers), "the map's processes to end")


def _is_running(pid):
    try:
        return bool(Path(f"/proc/{pid}/cmdline").read_bytes())
    except OSError:
        return False
