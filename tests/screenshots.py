"""`make screenshots` takes the manual's pictures of the example town.

Given a folder, it pictures every page there instead, or those named after it as PAGE or
PAGE:SIZE:THEME. The one word `machines` takes only the picture of several machines, and after a
folder it pictures their states there. The one word `member` takes only those of a member's page.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.system.peers.browser import PAGES, key, region, visit
from tests.system.towns.linkville import linkville
from tests.system.towns.machines import Machines
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until
from tocsin.plan.load import EXAMPLE_PLAN

IMAGES = Path(__file__).parents[1] / "docs/images"
SIZES = {"desk": (1440, 860), "phone": (390, 844), "wall": (3840, 2160)}


def stage(town, boxes):
    """Gives the town a busy few minutes in which nothing fails."""
    town.post("/users", name="night-desk", role="dispatcher", password=town.token)
    town.post("/test-frames/north/tests", test="line")
    for each in town.get("/alarms/inputs"):
        town.post(f"/alarms/inputs/{each['id']}", active=False)
    for each in town.get("/sites/1/acu")["inputs"]:
        if each["name"]:
            normal = {"level": "low" if each["active_high"] else "high"}
            town.insist("PUT", f"/sites/1/acu/inputs/{each['number']}", normal)
    town.post("/sites/1/channels/6/test")
    for box in boxes[2:44:7]:
        town.carry(box)
    held = town.answer(town.lift(boxes[6]))["id"]
    town.press(held, "hold")
    call = town.answer(town.lift(boxes[21]))["id"]
    earlier = town.post("/alerts", group="engine-2", text="Car fire on Wharf Rd")["id"]
    town.post(f"/alerts/{earlier}/responses", member=0, response="coming")
    town.post(f"/alerts/{earlier}/end")
    fall = town.post("/incidents", type="medical", call=held)["id"]
    town.post(f"/incidents/{fall}/crews/medic-1", status="on_scene")
    fire = town.post("/incidents", type="structure-fire", call=call)["id"]
    town.post(f"/incidents/{fire}/notes", text="Smoke from the top floor. Everybody is out.")
    town.post(f"/incidents/{fire}/caller", name="The night watchman", number="555 0142")
    alert = town.post("/alerts", group="engine-1", incident=fire)
    for member, response in enumerate(("coming", "coming", "not_coming", "coming", "coming")):
        town.post(f"/alerts/{alert['id']}/responses", member=member, response=response)
    town.post(f"/incidents/{fire}/crews/engine-1", status="en_route")
    town.post(f"/incidents/{fire}/crews/ladder-1", status="dispatched")
    town.post(f"/incidents/{fire}/notes", text="The gate on the river side is unlocked.")
    town.request("PUT", "/patches/1", {"name": "Mutual aid", "groups": [102, 103]})


def key_radios(town):
    for unit, group in ((2, 101), (3, 102)):
        town.post(f"/field/radios/{unit}/key", site=1, group=group)


def ring(town, boxes):
    """These calls raise alarms once they have waited 10 s, so they come last."""
    for box, police in ((boxes[12], False), (boxes[42], False), (boxes[28], True)):
        town.ring(box, police)


def open_page(browser, town, name, size="desk", theme="light"):
    width, height = SIZES[size]
    page = browser.new_page(
        viewport={"width": width, "height": height}, color_scheme=theme, reduced_motion="reduce"
    )
    page.on("pageerror", print)
    page.goto(f"{town.urls[0]}/#token={town.token}")
    page.keyboard.press("Space")  # A browser allows sound only after a key or a click.
    visit(page, name)
    return page


def picture_the_manual(browser, town, boxes):
    page = open_page(browser, town, "alerting/display")
    key(page, "Acknowledge").click()
    system = open_page(browser, town, "system", theme="dark")
    key(system, "line-group-north").click()
    points = system.locator("polyline").first
    for seconds in (15, 30, 45):
        until(lambda n=seconds: points.get_attribute("points").count(" ") > n, "the charts to fill")
    system.screenshot(path=IMAGES / "system.png")
    system.close()

    visit(page, "alerting/alerts")
    page.screenshot(path=IMAGES / "alerting.png")
    key_radios(town)
    visit(page, "radio")
    expect(page.get_by_text("Fire Chief")).to_be_visible()
    page.screenshot(path=IMAGES / "radio.png", full_page=True)

    visit(page, "dispatch")
    supervisor = open_page(browser, town, "dispatch")
    supervisor.get_by_role("combobox", name="Position").select_option("police-1")
    visit(supervisor, "supervisor/overview")
    ring(town, boxes)
    expect(page.locator(".call.ringing")).to_have_count(3)
    expect(region(page, "Incident in hand")).to_contain_text("river side")
    page.screenshot(path=IMAGES / "dispatch.png")
    expect(supervisor.get_by_text("3: busy")).to_be_visible()
    supervisor.screenshot(path=IMAGES / "supervisor.png")


def picture_each(browser, town, boxes, folder, wanted):
    town.post(f"/field/boxes/{boxes[33]}/fault", kind="ground")
    key_radios(town)
    ring(town, boxes)
    for each in wanted:
        with open_page(browser, town, *each.split(":")) as page:
            name = each.replace("/", "-").replace(":", "-")
            page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


def picture_machines(browser, scratch, folder):
    def picture(state):
        for size, (width, height) in list(SIZES.items())[:2] if folder else ():
            page.set_viewport_size({"width": width, "height": height})
            page.screenshot(path=Path(folder, f"machines-{state}-{size}.png"), full_page=True)

    with Machines(Path(scratch, "machines"), EXAMPLE_PLAN) as town:
        page = open_page(browser, town, "system")
        expect(region(page, "Machines")).to_contain_text("3 of 3 in step")
        picture("whole")
        town["c"].kill()
        expect(region(page, "Services")).to_contain_text("down")
        town.wait_until_whole()
        expect(region(page, "Machines").locator(".runs .bad")).to_have_count(0)
        expect(region(page, "Warnings")).to_contain_text("Machine c")
        if folder is None:
            page.screenshot(path=IMAGES / "machines.png")
            return
        picture("lost")
        town["b"].kill()
        expect(region(page, "Warnings")).to_contain_text("nothing is being stored")
        picture("alone")


def picture_members_page(browser, scratch):
    (folder := Path(scratch, "member")).mkdir()
    with linkville(folder) as town:
        alert, tokens = town.fire("Smoke from the roof. Everybody is out.")
        town.respond(tokens[2], response="coming", minutes=10)
        page = browser.new_page(viewport={"width": 390, "height": 844})
        page.goto(f"{town.urls[0]}/respond.html#{tokens[1]}")
        key(page, "Coming in 5 min").click()
        expect(region(page, "Who is coming")).to_contain_text("2 coming")
        expect(page.get_by_role("status")).to_contain_text("Dispatch has your answer")
        expect(page.locator("canvas[data-view]")).to_be_visible()
        page.screenshot(path=IMAGES / "members-page.png")
        town.post(f"/alerts/{alert}/end", text="The fire is out.")
        expect(key(page, "Got it")).to_be_visible()
        page.screenshot(path=IMAGES / "members-stand-down.png")


def main(folder=None, *wanted):
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        if folder in (None, "member"):
            picture_members_page(browser, scratch)
            if folder:
                return
        if folder is None or "machines" in (folder, *wanted):
            picture_machines(browser, scratch, folder if wanted else None)
            if folder:
                return
        with CheckedTown(Path(scratch)) as town:
            boxes = [box["id"] for box in town.get("/boxes")]
            stage(town, boxes)
            if folder is None:
                picture_the_manual(browser, town, boxes)
            else:
                picture_each(browser, town, boxes, folder, wanted or PAGES)


if __name__ == "__main__":
    main(*sys.argv[1:])
