"""What an alert says, its updates and its stand-down, from the API and from the console's pages."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.console.test_alert_wording import WORDINGS
from tests.system.page import dispatch_desk
from tests.system.page.dispatch_desk import (
    MARKUP,
    PASSWORD,
    answer,
    assert_accessible,
    choose,
    live_alerts,
    notes_field,
    open_incidents,
    settled,
    sheet,
    whole,
)
from tests.system.page.dispatch_desk import page as page
from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, visit
from tests.system.peers.devices import Pager
from tests.system.peers.sip_peers import free_ports
from tests.system.towns.testville import CheckedTown, error
from tests.system.towns.town import until
from tests.upgrades import stores

CORNER, NEAR = "Alder Ave & Millrace Rd", "near 110 Millrace Road"
POINT = [41.512, -90.431]
PLAN = dispatch_desk.PLAN.replace("needed = 4", "needed = 1, needs = { driver = 1 }").replace(
    "crew_check = 1", "alert_retry = 0.05"
)


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    """Driver 1 gets messages at `pager`, and Medic 1 at `flaky`, which a test may make fail."""
    folder = tmp_path_factory.mktemp("conversation")
    plan = stores.write_plan(folder / "town", PLAN)
    with ExitStack() as stack:
        pager, flaky = map(Pager, free_ports("pager", "flaky").values())
        for peer in (pager, flaky):
            peer.start()
            stack.callback(peer.stop)
        (plan.parent / "engine-1.csv").write_text(
            "name,notify,skills\n"
            f"Driver 1,json://127.0.0.1:{pager.port}/,driver\n"
            f"Medic 1,json://127.0.0.1:{flaky.port}/,medic\n"
        )
        town = stack.enter_context(CheckedTown(folder, plan))
        town.pager, town.flaky = pager, flaky
        town.post("/users", name="day", role="dispatcher", password=PASSWORD)
        until(lambda: town.get("/boxes/1011/nearest"), "the map")
        yield town


def sent(town, **body):
    """Begins an alert and ends it."""
    alert = town.post("/alerts", group="engine-2", **body)["id"]
    return town.post(f"/alerts/{alert}/end")


def point(alert):
    return [alert["latitude"], alert["longitude"]]


def now(town, alert):
    return town.get(f"/alerts/{alert['id']}")


def fire(town, **where):
    return town.post("/incidents", type="structure-fire", **(where or {"location": "The mill"}))


def test_a_program_gives_a_call_an_incident_or_a_place_and_may_add_words(town):
    call = town.ring("1011")
    incident = fire(town, call=call)["id"]
    from_call = sent(town, call=call)
    assert (from_call["text"], from_call["box"]) == (f"{CORNER}, {NEAR}", "1011")
    town.finish(call)
    usual = sent(town, incident=incident)
    assert (usual["text"], usual["heading"]) == (f"Structure fire at {CORNER}, {NEAR}", None)
    added = sent(town, incident=incident, text="Two are inside ")
    assert (added["text"], added["heading"]) == ("Two are inside ", usual["text"])
    bare = sent(town, incident=incident, text="Two are inside", verbatim=True)
    assert (bare["heading"], bare["title"]) == (None, "Structure fire")
    stated = sent(town, type="medical", location="The gate", latitude=POINT[0], longitude=POINT[1])
    assert stated["text"] == f"Medical at The gate, {NEAR}"
    assert [point(each) for each in (from_call, usual, added, bare, stated)] == [POINT] * 5

    for body, refusal in (
        ({"type": "medical"}, (400, "bad_request")),
        ({"text": "Fire", "latitude": 1.0, "longitude": 1.0}, (400, "bad_request")),
        ({"text": "Fire", "incident": incident, "incident_key": "k"}, (400, "bad_request")),
        ({"incident": "nosuch"}, (404, "no_such_incident")),
    ):
        assert error(town.insist("POST", "/alerts", {"group": "engine-2", **body})) == refusal

    alert = town.post("/alerts", group="engine-2", text="Smoke")["id"]
    town.post(f"/incidents/{incident}/alerts", alert=alert)
    assert point(town.post(f"/alerts/{alert}/updates", text="It is a fire")) == POINT
    town.post(f"/incidents/{incident}/location", location="The quay", latitude=1.0, longitude=2.0)
    ended = town.post(f"/alerts/{alert}/end", text="It is out")
    assert (ended["location"], point(ended)) == ("The quay", [1, 2])
    town.post(f"/incidents/{incident}/close", outcome="Out")


def test_the_text_is_seen_and_changed_before_it_goes_and_follows_a_correction(page, town):
    words = """async (rows) => {
      const { whatAndWhere } = await import("./alerting/wording.js");
      return rows.map(([title, location, address, address_is_nearest]) =>
        whatAndWhere(title, { location, address, address_is_nearest }));
    }"""
    assert page.evaluate(words, WORDINGS) == [each[-1] for each in WORDINGS]
    answer(page, town, "1011")
    text, dialog = page.locator("#incident-alert"), page.get_by_role("dialog")
    expect(text).to_have_value(f"{CORNER}, {NEAR}")
    page.keyboard.press("Alt+m")
    page.keyboard.type("Two are inside\n")
    page.keyboard.press("Alt+y")
    page.keyboard.type("str\n")
    settled(page)
    page.reload()
    expect(text).to_have_value(f"Structure fire at {CORNER}, {NEAR}. Two are inside")

    text.fill("Big fire by the old mill")
    page.keyboard.press("Alt+w")
    page.keyboard.type("The far quay\n")
    expect(sheet(page)).to_contain_text("The location is now The far quay. Your text does not")
    expect(sheet(page)).to_contain_text("Structure fire calls for it")
    page.keyboard.press("Alt+s")
    expect(dialog.get_by_label("Alert text")).to_have_value("Big fire by the old mill")
    assert live_alerts(town) == []
    said = "Structure fire at The far quay. <b>Big</b>"
    dialog.get_by_label("Alert text").fill(said)
    page.keyboard.press("Enter")
    (first,) = until(lambda: live_alerts(town), "the alert")
    assert (first["text"], first["heading"]) == (said, None)
    until(lambda: town.pager.heard(said), "the member's message")
    expect(sheet(page)).not_to_contain_text("not yet sent")
    expect(region(page, "Live alerts")).to_contain_text("engine-1")
    key(page, "Alert engine-2").click()
    expect(region(page, "Live alerts")).to_contain_text("2 alerts")
    assert [each["text"] for each in live_alerts(town)] == [said] * 2

    page.keyboard.press("Alt+w")
    page.keyboard.type("The near quay\n")
    expect(sheet(page)).to_contain_text("has changed since the last message to engine-2, engine-1")
    page.keyboard.press("Alt+u")
    page.keyboard.type("Use the gate\n")
    update = "Correction: Structure fire at The near quay. Use the gate"
    expect(dialog).to_have_count(0)
    for each in live_alerts(town):
        assert ([u["text"] for u in each["updates"]], each["location"]) == (
            [update],
            "The near quay",
        )
    expect(sheet(page)).not_to_contain_text("has changed since")
    expect(region(page, "Live alerts")).to_contain_text("2 of 2 told")
    expect(notes_field(page)).to_be_focused()
    assert_accessible(page)

    page.keyboard.press("Alt+c")
    expect(page.get_by_label("Outcome")).to_be_focused()
    page.keyboard.type("Put out\n")
    until(lambda: town.pager.heard("Stand down: The incident is over."), "the stand-down")
    assert not town.pager.heard("Put out")


def test_an_alert_has_its_incident_and_its_point_while_incidents_is_down(page, town):
    town.strike("kill", "incidents")
    answer(page, town, "1011")
    page.keyboard.press("Alt+y")
    page.keyboard.type("str\n")
    expect(page.locator("#incident-alert")).to_have_value(f"Structure fire at {CORNER}, {NEAR}")
    page.keyboard.press("Alt+s")
    (alert,) = until(lambda: live_alerts(town), "the alert")
    assert (alert["title"], point(alert), alert["box"]) == ("Structure fire", POINT, "1011")
    town.revive()
    (incident,) = until(lambda: open_incidents(town), "the incident")
    assert alert["incident"] == incident["id"]
    until(lambda: whole(town, incident)["alerts"] == [alert["id"]], "the link")
    settled(page)
    expect(sheet(page)).not_to_contain_text("has changed since")


def test_a_dispatcher_sees_who_comes_and_who_has_not_been_stood_down(page, town):
    incident = fire(town)
    alert = town.post("/alerts", group="engine-1", incident=incident["id"], text=MARKUP)
    path, card = f"/alerts/{alert['id']}", region(page, "Live alerts")
    choose(page, incident)
    town.post(f"{path}/responses", member=1, response="coming", minutes=10)
    expect(card).to_contain_text("1 coming, 1 driver needed")
    expect(sheet(page)).to_contain_text("Medic 1 (medic) due ")
    dialog = page.get_by_role("dialog")
    key(card, "engine-1 and its members").click()
    key(dialog, "Mark on scene for Driver 1").click()
    expect(dialog).to_contain_text("2 coming, 1 needed · 1 on scene")
    assert page.locator("main img, dialog img").count() == 0
    key(dialog, "Close").click()

    town.flaky.status = 500
    page.keyboard.press("Alt+x")
    expect(dialog).to_contain_text("1 member on the way")
    assert_accessible(page)
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    until(lambda: town.pager.heard("Stand down: No more help is needed."), "the stand-down")
    for words in ("Standing down", "1 of 2 told", "Not told: Medic 1"):
        expect(card).to_contain_text(words)
    key(card, "Mark told for Medic 1").click()
    expect(card).not_to_contain_text("Not told")
    town.flaky.status = 200
    expect(card).not_to_contain_text("engine-1")

    visit(page, "alerting/alerts")
    expect(page.get_by_role("list", name="Updates")).to_contain_text("2 of 2 told")
    key(page, "Mark on scene for Medic 1").click()
    expect(key(page, "Not on scene for Medic 1")).to_be_visible()
    assert now(town, alert)["on_scene"] == 2


def test_an_alert_may_be_ended_without_a_stand_down_and_a_test_has_none_by_default(page, town):
    card, dialog = region(page, "Live alerts"), page.get_by_role("dialog")
    for is_test, choice in ((False, "End without telling anyone"), (True, "End")):
        alert = town.post("/alerts", group="engine-1", text="Car fire", test=is_test)
        key(card, "End the alert of engine-1").click()
        expect(dialog.locator("button.danger")).to_have_text(
            "End" if is_test else "End and stand down"
        )
        key(dialog, choice).click()
        expect(dialog).to_have_count(0)
        assert (now(town, alert)["state"], now(town, alert)["updates"]) == ("ended", [])
        expect(card).not_to_contain_text("engine-1")
