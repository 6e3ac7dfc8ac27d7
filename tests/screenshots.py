"""`make screenshots`: the README's pictures. With a folder as argument, every page goes there."""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.system.peers.browser import PAGES, visit
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until

IMAGES = Path(__file__).parents[1] / "docs/images"
SIZES = {"desk": (1440, 860), "phone": (390, 844), "wall": (3840, 2160)}


def stage(town):
    """A busy few minutes in the example town."""
    boxes = [box["id"] for box in town.get("/boxes")]
    town.post("/users", name="night-desk", role="dispatcher", password=town.token)
    town.post("/test-frames/north/tests", test="line")
    for box in boxes[2:44:7]:
        town.carry(box)
    town.post(f"/field/boxes/{boxes[33]}/fault", kind="ground")
    town.wait_for_alarm("line_ground", boxes[33])
    town.post(f"/alarms/line_ground:{boxes[33]}/acknowledge")
    town.press(town.answer(town.lift(boxes[6]))["id"], "hold")
    town.answer(town.lift(boxes[21]))
    for box, police in ((boxes[12], False), (boxes[42], False), (boxes[28], True)):
        town.ring(box, police)
    alert = town.post("/alerts", group="engine-1", text="Smoke at the grain elevator")["id"]
    for member, response in enumerate(("coming", "coming", "not_coming")):
        town.post(f"/alerts/{alert}/responses", member=member, response=response)
    town.request("PUT", "/patches/1", {"name": "Mutual aid", "groups": [102, 103]})
    for unit, group in ((2, 101), (3, 102)):
        town.post(f"/field/radios/{unit}/key", site=1, group=group)


def shoot(browser, town, path, name, size="desk", theme="light", whole=False):
    width, height = SIZES[size]
    with browser.new_context(
        viewport={"width": width, "height": height}, color_scheme=theme, reduced_motion="reduce"
    ) as context:
        page = context.new_page()
        page.on("pageerror", print)
        page.goto(f"{town.urls[0]}/#token={town.token}")
        page.keyboard.press("Space")  # which allows sound
        visit(page, name)
        if name == "system" and not whole:
            town.strike("kill", "bus-primary")
            expect(page.locator(".bus.down")).to_be_visible()
            points = page.locator("polyline").first
            until(lambda: points.get_attribute("points").count(" ") > 25, "the charts to fill")
        page.screenshot(path=path, full_page=whole)


def main(folder=None, *wanted):
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        with CheckedTown(Path(scratch)) as town:
            stage(town)
            if folder is None:
                shoot(browser, town, IMAGES / "dispatch.png", "dispatch")
                shoot(browser, town, IMAGES / "system.png", "system", theme="dark")
                return
            for each in wanted or PAGES:  # PAGE, or PAGE:SIZE:THEME
                path = Path(folder, f"{each.replace('/', '-').replace(':', '-')}.png")
                shoot(browser, town, path, *each.split(":"), whole=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
