"""What a dispatcher types outlasts a reload, a lost reply, an outage and a full browser."""

import re

from playwright.sync_api import expect

from tests.needs import long_form
from tests.system.page.dispatch_desk import (
    answer,
    choose,
    live_alerts,
    notes,
    notes_field,
    open_incidents,
    settled,
    sheet,
    sign_in,
    stored_log,
    whole,
    write,
)
from tests.system.page.dispatch_desk import page as page
from tests.system.page.dispatch_desk import town as town
from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region
from tests.system.towns.town import until


def test_a_half_typed_note_stays_with_its_own_call_across_a_reload(page, town):
    first = answer(page, town, "1011")
    page.keyboard.type("about the first")
    answer(page, town, "1025")
    page.keyboard.type("about the second")
    town.wait_for(first, state="held")
    page.reload()
    expect(notes_field(page)).to_have_value("about the second")
    key(page, "Resume box 1011").click()
    expect(notes_field(page)).to_have_value("about the first")
    expect(page.locator(".display")).to_have_text("1011")
    page.keyboard.press("Alt+r")
    expect(region(page, "Current call")).to_contain_text("No current call")
    town.hang_up("1011")
    page.keyboard.type(", who has gone\n")
    (incident,) = until(lambda: open_incidents(town), "the incident")
    until(lambda: notes(town, incident) == ["about the first, who has gone"], "the note")
    assert (incident["calls"], incident["type"]) == ([first], "unknown")
    region(page, "Incidents").get_by_role("button", name="about the second").click()
    expect(notes_field(page)).to_have_value("about the second")


def test_what_is_entered_while_incidents_is_down_is_stored_once_and_in_order(page, town):
    earlier = town.post("/incidents", type="medical", location="Pier 4")
    choose(page, earlier)
    town.cli("kill", "incidents", "--hold")
    page.keyboard.type("on the earlier one\n")
    call = answer(page, town, "1011")
    write(page, "one\ntwo\n\tstr\n")
    text = "Structure fire at Alder Ave & Millrace Rd, near 110 Millrace Road"
    expect(page.locator("#incident-alert")).to_have_value(text)
    page.keyboard.press("Alt+s")
    (alert,) = until(lambda: live_alerts(town), "an alert that does not wait")
    assert (alert["call"], alert["text"]) == (call, text)
    expect(sheet(page)).to_contain_text("Linked the alert of engine-1")
    for name in ("Incidents", "Crews"):
        expect(region(page, name)).to_contain_text("Out of date")
    expect(region(page, "Crews")).to_contain_text("2 out")
    page.reload()
    expect(region(page, "Warnings")).to_contain_text("7 entries are not yet stored")
    expect(region(page, "Incidents")).to_contain_text("No number yet")
    page.keyboard.press("Alt+n")
    page.keyboard.type("three\n")

    second = page.context.new_page()
    second.goto(town.urls[0])
    sign_in(second, "night")
    expect(region(second, "Warnings")).not_to_contain_text("not yet stored")
    second.evaluate("sessionStorage.clear()")
    second.reload()
    sign_in(second, "day")
    expect(region(second, "Warnings")).to_contain_text("8 entries are not yet stored")
    town.revive()
    settled(page)
    (incident,) = (each for each in open_incidents(town) if each["id"] != earlier["id"])
    assert notes(town, incident) == ["one", "two", "three"]
    assert notes(town, earlier) == ["on the earlier one"]
    record = whole(town, incident)
    assert (record["type"], record["alerts"]) == ("structure-fire", [alert["id"]])
    assert record["opened"] <= alert["began"] < record["log"][0]["entered"]
    until(lambda: len(whole(town, incident)["crews"]) == 2, "the alerted crew")
    sent = [each["text"] for each in whole(town, incident)["log"] if each["kind"] == "crew"]
    assert sorted(sent) == ["engine-1 dispatched", "ladder-1 dispatched"]
    expect(sheet(page).get_by_role("heading")).to_contain_text(incident["number"])


def test_a_lost_answer_makes_no_second_note_and_a_refusal_keeps_its_text(page, town):
    incident = town.post("/incidents", type="medical", location="Pier 4")
    choose(page, incident)
    page.route("**/notes", lambda route: (route.fetch(), route.abort()), times=1)
    page.keyboard.type("only once\n")
    settled(page)
    assert notes(town, incident) == ["only once"]

    page.keyboard.press("Alt+c")
    page.get_by_label("Outcome").fill("Taken to hospital")
    town.post(f"/incidents/{incident['id']}/close", outcome="Nobody there")
    page.keyboard.press("Enter")
    expect(region(page, "Warnings")).to_contain_text("1 entry was refused")
    page.reload()
    key(page, "Show what is not yet stored").click()
    expect(page.get_by_role("dialog")).to_contain_text(re.compile("hospital.*closed already"))
    town.post(f"/incidents/{incident['id']}/reopen")
    page.get_by_role("button", name="Try again").click()
    until(lambda: whole(town, incident)["outcome"] == "Taken to hospital", "the second try")


@long_form
def test_with_no_console_a_note_waits_and_an_alert_is_plainly_not_sent(page, town):
    incident = town.post("/incidents", type="structure-fire", location="Pier 4")
    choose(page, incident)
    for name in ("console-a", "console-b"):
        town.cli("kill", name, "--hold")
    expect(page.locator(".lost")).to_be_visible()
    page.keyboard.type("typed in the dark\n")
    key(page, "Alert engine-1").click()
    expect(page.locator(".notice")).to_contain_text("Alert engine-1: the console did not answer")
    expect(region(page, "Incidents")).to_contain_text("Out of date")
    town.revive()
    expect(stored_log(page)).to_contain_text("typed in the dark")
    assert (notes(town, incident), live_alerts(town)) == (["typed in the dark"], [])


@long_form
def test_a_full_outbox_or_a_full_browser_loses_no_text(page, town):
    incident = town.post("/incidents", type="medical", location="Pier 4")
    choose(page, incident)
    page.route("**/notes", lambda route: route.abort())
    page.keyboard.type("first\n")
    page.evaluate("""() => {
      const name = Object.keys(localStorage).find((each) => each.startsWith('["outbox'));
      const first = JSON.parse(localStorage[name]);
      for (let n = 1; n < 500; n += 1) {
        localStorage[name + n] = JSON.stringify({ ...first, key: first.key + n, queue: "new:x" });
      }
      localStorage[`${name}torn`] = '{"key": ';
    }""")
    page.reload()
    notes_field(page).fill("one too many")
    page.keyboard.press("Enter")
    expect(page.locator(".notice")).to_contain_text("keeps only 500 entries")
    expect(notes_field(page)).to_have_value("one too many")

    page.evaluate("localStorage.clear()")
    page.reload()
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full'); }; }")
    notes_field(page).press("Enter")
    expect(region(page, "Warnings")).to_contain_text("do not close or reload this tab")
    page.unroute("**/notes")
    until(lambda: page.evaluate("0") or notes(town, incident) == ["one too many"], "the note")
