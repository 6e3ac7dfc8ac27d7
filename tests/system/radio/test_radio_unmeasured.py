"""A radio site without `simulate`: what the API and the Radio page say of it as its parts die."""

import pytest
from playwright.sync_api import expect

from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import region, tab, visit
from tests.system.towns.town import tocsin, until
from tests.system.towns.voiceville import voiceville

SITE = """
[[site]]
id = 1
channels = 2
pmu = true
guardog = false
acu = { inputs = { 1 = { name = "Door" }, 2 = { name = "Smoke" } } }
interconnect = { lines = [{ number = "5550101" }, { number = "5550102", active = false }] }
"""


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    with voiceville(tmp_path_factory.mktemp("unmeasured"), SITE, phone_poll=1) as town:
        yield town


@pytest.fixture
def page(browser, town):
    with tab(browser) as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        visit(page, "radio")
        yield page


def test_check_and_the_radio_page_say_that_the_instruments_measure_nothing(town, page):
    checked = tocsin("check", town.data.parent / "plan.toml")
    for unit in ("TU", "PMU"):
        assert f"{unit} measures nothing without simulate" in checked.stdout + checked.stderr
    expect(region(page, "Monitoring").get_by_text("Measures nothing")).to_have_count(2)
    expect(page.locator("main")).to_contain_text("The transmitters are not monitored")
    expect(page.get_by_role("button", name="Test channel")).to_have_count(0)
    assert not town.metrics("tu-1")["tocsin_tu_listening"]
    assert not town.metrics("pmu-1")["tocsin_pmu_measuring"]


def test_what_has_died_is_not_shown_as_it_last_was(town, page):
    def lines(*states):
        def shown():
            return [(n["state"], n["cause"]) for n in town.get("/sites/1/interconnect")["lines"]]

        until(lambda: shown() == [states, ("disabled", None)], f"the lines to be {states}")

    acu, monitoring = region(page, "Alarm and Control Unit (ACU)"), region(page, "Monitoring")
    assert town.insist("PUT", "/sites/1/acu/inputs/1", {"level": "high"})[1]["reported"]
    for text in ("Door: normal", "Smoke: unknown", "Channel power fail: unknown"):
        expect(acu).to_contain_text(text)
    lines("in_service", None)

    town.trunk.deaf = True
    town.strike("kill", "acu-1", "site-controller-1", "getc-1-1", "getc-1-2")
    lines("failed", "trunk_lost")
    until(lambda: ("trunk_lost", "interconnect-1") in town.alarms(), "the alarm")
    expect(monitoring).to_contain_text("5550101: out of service, as the telephone trunk")
    expect(acu).to_contain_text("Door: unknown")
    expect(page.locator(".channel", has_text="Unknown")).to_have_count(2)
