"""The other pages in a real browser, and what every page must do."""

import json
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.needs import long_form
from tests.system.peers.browser import PAGES, key, region, tab, visit
from tests.system.peers.browser import browser as browser
from tests.system.towns.everyville import everyville
from tests.system.towns.town import until

# What a mouse can work and Tab cannot reach.
UNREACHABLE = """() => [...document.querySelectorAll("*")].filter((each) =>
  (each.onclick || each.oninput || each.onpointermove || each.href) && each.closest("body")
  && (each.tabIndex < 0 || each.disabled)).map((each) => each.outerHTML)"""
OVERFLOW = "() => document.documentElement.scrollWidth - innerWidth"


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    with everyville(tmp_path_factory.mktemp("pages")) as town:
        yield town


@pytest.fixture
def page(browser, town):
    with tab(browser) as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        yield page
    town.reset()


def dialog(page):
    return page.get_by_role("dialog")


def fill(page, verb, **fields):
    for label, value in fields.items():
        field = dialog(page).get_by_label(re.compile(f"^{label.replace('_', ' ')}")).first
        is_select = field.evaluate("field => field.tagName") == "SELECT"
        field.select_option(value) if is_select else field.fill(value)
    dialog(page).get_by_role("button", name=verb).click()


def upload(page, label, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    dialog(page).get_by_label(label, exact=True).set_input_files(file)


def downloaded(page, name):
    with page.expect_download() as download:
        key(page, name).click()
    return download.value.path().read_text("utf-8-sig")


def serious(page):
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (each["id"], node["html"], node["failureSummary"])
        for each in found
        for node in each["nodes"]
        if each["impact"] in ("serious", "critical")
    ]


def test_a_newcomer_places_a_call_kills_a_bus_and_sees_the_call_survive(page, town):
    for step in ("Place a call", "Kill a bus", "Answer the call"):
        key(page, step).click()
    expect(page.locator(".tour")).to_contain_text(re.compile(r"It survived, and printed E\d{4}A"))
    assert town.status()["bus-primary"]["state"] == "held"
    key(page, "Put it all back").click()
    expect(page.locator(".bus.up")).to_have_count(2)
    until(lambda: town.get("/calls") == [], "the call to end")
    key(page, "Read its record").click()
    expect(region(page, "Incident")).to_contain_text("The fire was put out.")
    expect(region(page, "Log")).to_contain_text(re.compile("answered at.*sees smoke.*ended"))


def test_the_system_page_describes_a_kind_of_service_that_it_has_never_heard_of(page, town):
    key(page, "tu-1").click()
    expect(page.locator(".inspector")).to_contain_text("Test Unit")
    system = town.get("/system")
    system["services"].append(system["services"][0] | {"name": "gauge-1"})
    gauge = {"kind": "gauge", "group": "River", "instances": ["gauge-1"]}
    gauge |= {"purpose": "Reads the river's level.", "loss": "A flood goes unseen."}
    kinds = [*town.get("/system/kinds"), gauge]
    page.route("**/api/v1/system", lambda route: route.fulfill(json=system))
    page.route("**/api/v1/system/kinds", lambda route: route.fulfill(json=kinds))
    page.reload()
    key(page.locator(".service-group", has_text="River"), "gauge-1").click()
    expect(page.locator(".inspector")).to_contain_text(
        "Reads the river's level. If it is lost: A flood goes unseen."
    )


def test_the_simulator_keeps_its_choices_through_a_visit_to_another_page(page):
    visit(page, "system")
    lists = [region(page, "Simulator").get_by_label(re.compile(f"^{n}")) for n in ("Box", "Radio")]
    chosen = [each.select_option(index=2)[0] for each in lists]
    visit(page, "dispatch")
    visit(page, "system")
    for each, value in zip(lists, chosen, strict=True):
        expect(each).to_have_value(value)


def test_failsoft_is_seen_on_screen_and_calls_go_on(page, town):
    key(page, "site-controller-1").click()
    key(page, "Freeze site-controller-1").click()
    expect(key(page, "site-controller-1 frozen")).to_be_visible()
    until(lambda: town.get("/sites/1")["mode"] == "failsoft", "failsoft")
    key(page, "Transmit").click()
    expect(page.locator(".result")).to_contain_text("Assigned")
    visit(page, "radio")
    expect(page.locator("main .banner")).to_contain_text("Failsoft")
    expect(page.locator(".channel.busy")).to_contain_text("Fire Dispatch")
    assert serious(page) == []
    town.post("/field/radios/1/unkey")
    town.revive()
    expect(page.get_by_text("Full trunking")).to_be_visible()
    expect(page.locator("main .banner")).to_have_count(0)


def test_a_radio_call_that_has_ended_is_in_the_history(page, town):
    town.post("/field/radios/2/key", site=1, group=101)
    town.post("/field/radios/2/unkey")
    visit(page, "manager/activity")
    expect(page.get_by_role("cell", name="Fire Chief")).to_be_visible()


def test_an_import_is_previewed_and_then_applied(page, town):
    visit(page, "manager/boxes")
    key(page, "Import").click()
    fill(page, "Preview")
    expect(dialog(page).get_by_role("alert")).to_contain_text("choose a file")
    upload(page, "List", "bad.csv", "id,location\n7001,Quay\n7001,Elsewhere\n")
    fill(page, "Preview")
    expect(dialog(page).get_by_role("alert")).to_contain_text("7001")
    upload(page, "List", "new.csv", "Box;Location\n1011;Moved <i>here</i>\n7001;Quay\n")
    fill(page, "Preview")
    expect(dialog(page)).to_contain_text("1 to add, 1 to change, 0 to retire")
    expect(dialog(page).get_by_role("cell", name="Moved <i>here</i>")).to_be_visible()
    assert town.request("GET", "/boxes/7001")[0] == 404 and serious(page) == []
    fill(page, "Apply 2 changes")
    expect(dialog(page)).to_have_count(0)
    expect(page.get_by_role("cell", name="Quay")).to_be_visible()
    town.carry("7001")

    visit(page, "manager/groups")
    key(page, "Import").click()
    upload(page, "List", "county.csv", "Decimal,Alpha Tag\n101,Renamed\n900,County\n")
    fill(page, "Preview")
    fill(page, "Apply 2 changes")
    expect(dialog(page)).to_have_count(0)
    expect(page.get_by_role("cell", name="County")).to_be_visible()
    assert [town.get("/groups/101")[each] for each in ("name", "priority")] == ["Renamed", 6]
    town.post("/groups/101/revert")


def test_edits_are_checked_saved_backed_up_and_restored(page, town):
    visit(page, "manager/boxes")
    key(page, "Add").click()
    fill(page, "Save", Id="1012", Location="Pier")
    expect(dialog(page)).to_contain_text("that id is in use")
    fill(page, "Save", Id="7002", Latitude="95", Longitude="1")
    expect(dialog(page)).to_contain_text("latitude must be")
    fill(page, "Save", Latitude="41.5")
    expect(page.get_by_role("cell", name="Pier")).to_be_visible()

    visit(page, "manager/sites")
    key(page, "Partitions of site 1").click()
    page.get_by_label("Partitioning is on").check()
    fill(page, "Save", Channel_3="2")
    expect(dialog(page)).to_have_count(0)
    key(page, "Trunking and timers of site 1").click()
    fill(page, "Save", Longest_queue="7", Recent_caller="9")
    expect(page.get_by_text("Longest queue: 7")).to_be_visible()
    key(page, "Channels of site 1").click()
    fill(page, "Save", Out_of_service="1-2")
    expect(dialog(page).get_by_role("alert")).to_contain_text("control")
    page.keyboard.press("Escape")
    settings = town.get("/sites/1/settings")
    assert (settings["partitions"], settings["timers"]["recent_call"]) == ({"2": [3]}, 9)

    visit(page, "manager/units")
    key(page, "Edit unit 2").click()
    assert serious(page) == []
    fill(page, "Save", Priority="7", Primary_partition="2", Backup_partition_1="all")
    expect(page.locator(".notice")).to_contain_text("Saved")
    unit = town.get("/units/2")
    assert (unit["name"], unit["priority"], unit["partitions"]["primary"]) == ("Fire Chief", 7, 2)

    visit(page, "manager/backup")
    backup = json.loads(downloaded(page, "Download a backup"))
    assert {"site", "unit"} <= {entry["kind"] for entry in backup["entries"]}
    key(page, "Restore").click()
    upload(page, "Backup", "backup.json", json.dumps(backup | {"entries": []}))
    fill(page, "Replace every edit")
    expect(page.get_by_text("just as the plan has it")).to_be_visible()


def test_a_supervisor_patches_tests_and_finds_a_ticket(page, town):
    ringing, waiting = town.ring("1021", police=True), town.lift("1022", police=True)
    visit(page, "supervisor/overview")
    key(page, "Patch box 1022").click()
    fill(page, "Patch", Headquarters="fire")
    town.wait_for(waiting, state="ringing", headquarters="fire", patched=True)
    town.finish(ringing, waiting)
    town.post("/field/boxes/1023/fault", kind="no_tone")
    visit(page, "supervisor/tests")
    key(page, "Test lines").click()
    expect(region(page, "Failures")).to_contain_text("1023")
    town.post("/field/boxes/1023/fault", kind=None)
    visit(page, "supervisor/lines")
    key(page, "Measure box 1023").click()
    key(page, "Test now").click()
    expect(dialog(page)).to_contain_text("Last test: passed")
    page.keyboard.press("Escape")
    expect(key(page, "Measure box 1023")).to_be_focused()
    visit(page, "supervisor/tickets")
    page.get_by_label("Search").fill("birch tannery")
    expect(page.locator("tbody tr").first).to_contain_text("P1022A")
    expect(page.locator("tbody tr", has_not_text="1022")).to_have_count(0)
    exported = downloaded(page, "Export CSV").splitlines()
    assert {line.split(",")[2] for line in exported} == {"box", "1022"}
    visit(page, "supervisor/reports")
    expect(page.get_by_role("img", name="Answered within 15 s")).to_be_visible()
    for report, shown in (
        ("availability", "Last good test"),
        ("faults", "No tone"),
        ("registers", "Police trunks seized"),
    ):
        page.get_by_role("combobox", name="Report").select_option(report)
        expect(region(page, "Reports")).to_contain_text(shown)


def test_groups_are_patched_and_a_user_is_added_by_keyboard(page, town):
    def tab_to(target):
        for _ in range(60):
            page.keyboard.press("Tab")
            if target.evaluate("target => target === document.activeElement"):
                page.keyboard.press("Enter")
                return
        pytest.fail("Tab never reached it")

    tab_to(page.get_by_role("link", name="Radio"))
    tab_to(key(page, "Patch talkgroups"))
    expect(dialog(page).get_by_label("Talkgroup ids")).to_be_focused()
    page.keyboard.type("101-102\n")
    expect(page.get_by_role("cell", name="Fire Dispatch, Fireground 1")).to_be_visible()
    tab_to(page.get_by_role("button", name="End Patch"))
    until(lambda: town.get("/patches") == [], "the patch to end")
    visit(page, "manager/users")
    tab_to(key(page, "Add a user"))
    expect(dialog(page).get_by_label("Name")).to_be_focused()
    page.keyboard.type("relief")
    for _ in range(2):
        page.keyboard.press("Tab")
    page.keyboard.type("a long enough password\n")
    expect(page.get_by_role("cell", name="relief", exact=True)).to_be_visible()
    key(page, "Remove relief").click()
    key(dialog(page), "Remove").click()
    expect(page.get_by_role("cell", name="relief", exact=True)).to_have_count(0)


@pytest.mark.parametrize("theme", ["light", pytest.param("dark", marks=long_form)])
def test_every_page_passes_axe_works_by_keyboard_and_fits_a_phone_and_a_wall(page, town, theme):
    page.emulate_media(color_scheme=theme, reduced_motion="reduce")
    town.press(town.answer(town.lift("1024"))["id"], "hold")
    town.answer(town.lift("1025"))
    town.ring("1111")
    town.post("/field/boxes/1112/fault", kind="short")
    for name in PAGES:
        visit(page, name)
        assert serious(page) == page.evaluate(UNREACHABLE) == [], name
        for width, height in ((360, 740), (3840, 2160), (1440, 860)) if theme == "light" else ():
            page.set_viewport_size({"width": width, "height": height})
            assert page.evaluate(OVERFLOW) <= 0, (name, width)
    page.evaluate("sessionStorage.clear()")
    page.reload()
    expect(key(page, "Sign in")).to_be_visible()
    assert serious(page) == []
