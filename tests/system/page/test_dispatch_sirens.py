"""The sirens on Dispatch, and two dispatchers who are in each other's way on the fire line."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.system.page.dispatch_desk import PASSWORD, assert_accessible, choose, sheet, sign_in
from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab, visit
from tests.system.towns.sirenville import quieten, sirenville
from tests.system.towns.town import until


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    with sirenville(tmp_path_factory.mktemp("sirens"), 'fire_line.codes = { 2 = "9-9" }') as town:
        for name in ("day", "night"):
            town.post("/users", name=name, role="dispatcher", password=PASSWORD)
        yield town


@contextmanager
def desk(browser, town, name):
    with tab(browser, viewport={"width": 1366, "height": 768}, reduced_motion="reduce") as page:
        page.goto(town.urls[0])
        sign_in(page, name)
        yield page


@pytest.fixture
def page(browser, town):
    quieten(town)
    with desk(browser, town, "day") as page:
        yield page


def test_the_sirens_take_two_deliberate_presses_and_show_what_failed(page, town):
    incident = town.post("/incidents", type="unknown", location="1 Mill St")
    choose(page, incident)
    expect(key(sheet(page), "Alert engine-1 + siren")).to_be_visible()
    expect(key(sheet(page), "Alert engine-2")).to_be_visible()
    alerts, dialog = region(page, "Live alerts"), page.get_by_role("dialog")
    key(alerts, "Sirens").dblclick()
    expect(key(dialog, "Sound now")).to_be_visible()
    page.keyboard.press("Escape")
    expect(dialog).to_have_count(0)
    page.keyboard.press("Alt+g")
    expect(key(dialog, "Sound now")).to_be_focused()
    page.keyboard.type("\n go \n")
    expect(dialog).to_contain_text(f"It is for incident {incident['number']}")
    assert_accessible(page)
    assert town.get("/fire-line")["soundings"] == []

    town.tower.fault = "hang"
    page.keyboard.press("Alt+Enter")
    expect(alerts).to_contain_text("Siren sounding: hall")
    expect(alerts).to_contain_text("Failed to sound: tower · its relay did not answer in time")
    (sounding,) = town.get("/fire-line")["soundings"]
    assert (sounding["by"], sounding["incident"], sounding["seconds"]) == (
        "day",
        incident["id"],
        300,
    )
    assert_accessible(page)
    key(page, "Silence the sirens").click()
    expect(alerts.locator(".siren")).to_have_count(0)
    until(lambda: not town.hall.sounding, "the siren to stop")

    key(alerts, "Sirens").click()
    dialog.get_by_label("tower").uncheck()
    dialog.get_by_label("Sound for").select_option(label="Code 9-9")
    page.keyboard.press("Alt+Enter")
    expect(alerts).to_contain_text("Siren code")
    newest = until(lambda: town.get("/fire-line")["soundings"][:-1], "the code")[0]
    assert (newest["code"], [each["name"] for each in newest["sirens"]]) == ("9-9", ["hall"])


def test_whoever_is_left_talking_is_shown_told_and_put_back(page, town, browser):
    with desk(browser, town, "night") as other:
        for each in (other, page):
            visit(each, "alerting/fire-line")
            key(each, "Pick up").click()
            key(each, "Talk").click()
        visit(other, "dispatch")
        expect(region(other, "Live alerts")).to_contain_text("Fire line: night talking for")
        expect(region(other, "Live alerts")).to_contain_text("Fire line: day talking for")
        key(page, "Sound code 9-9").click()
        expect(page.locator("body")).to_contain_text("cannot sound while night is talking too")
        expect(other.locator("body")).to_contain_text("day cannot sound the sirens while you")
        key(region(page, "Sirens"), "Put back night to listening").click()
        expect(other.locator("body")).to_contain_text("day has put you back to listening")
        key(page, "Sound code 9-9").click()
        until(lambda: town.hall.sounding, "the siren")
        expect(region(other, "Live alerts")).not_to_contain_text("night talking")
