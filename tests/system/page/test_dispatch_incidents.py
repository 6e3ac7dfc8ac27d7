"""Incidents on the dispatcher's page, in a real browser against a real town."""

import pytest
from playwright.sync_api import expect

from tests.needs import long_form
from tests.system.page.dispatch_desk import (
    FIELD,
    MARKUP,
    PASTE,
    answer,
    assert_accessible,
    choose,
    live_alerts,
    notes,
    notes_field,
    open_incidents,
    settled,
    sheet,
    sign_in,
    sound_siren,
    stored_log,
    whole,
    write,
)
from tests.system.page.dispatch_desk import page as page
from tests.system.page.dispatch_desk import town as town
from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab, visit
from tests.system.towns.town import until


def test_a_fire_goes_from_answer_to_close_by_the_keyboard(page, town):
    call = answer(page, town, "1011")
    write(page, f"a hard start, rather\n{MARKUP}\n\tstr")
    expect(page.get_by_role("option", name="Structure fire", selected=True)).to_be_visible()
    page.keyboard.press("Enter")
    expect(sheet(page)).to_contain_text("Structure fire calls for it")
    expect(sheet(page)).to_contain_text("Crew engine-1 turns out with it")
    settled(page)
    (incident,) = until(lambda: open_incidents(town), "the incident")
    expect(region(page, "Incidents")).to_contain_text(incident["number"])
    text = "Structure fire at Alder Ave & Millrace Rd, near 110 Millrace Road"
    expect(page.locator("#incident-alert")).to_have_value(text)
    page.keyboard.press("Alt+s")
    (alert,) = until(lambda: live_alerts(town), "the alert")
    assert (alert["incident"], incident["calls"]) == (incident["id"], [call])
    assert alert["text"] == text
    town.post(f"/alerts/{alert['id']}/responses", member=0, response="coming")
    expect(region(page, "Live alerts")).to_contain_text("1 coming, 4 needed")
    expect(region(page, "Crews")).to_contain_text("2 out")

    write(page, "\t\t\tAda Byrne\n555 0100\n")
    page.evaluate(PASTE, "bell\x07 and\x1b escape\u2028" + "word " * 500)
    page.keyboard.press("Enter")
    expect(stored_log(page)).to_contain_text("bell and escape")
    expect(stored_log(page)).to_contain_text(MARKUP)
    assert page.locator("main img").count() == 0
    assert town.get(f"/calls/{call}")["state"] == "answered"
    assert_accessible(page)
    page.get_by_label("Notes only").check()
    expect(stored_log(page).get_by_role("listitem")).to_have_count(4)
    page.keyboard.press("Alt+n")

    page.keyboard.press("Alt+h")
    town.wait_for(call, state="held")
    page.keyboard.type("left unfinished")
    page.keyboard.press("Alt+c")
    expect(page.get_by_label("Outcome")).to_be_focused()
    page.keyboard.type("Put out\n")
    until(lambda: not live_alerts(town) and not open_incidents(town), "the close")
    first, markup, *pasted, last = notes(town, incident)
    assert (first, markup, last) == ("a hard start, rather", MARKUP, "left unfinished")
    assert " ".join(pasted).split() == ["bell", "and", "escape", *["word"] * 500]
    record = whole(town, incident)
    assert record["caller"] == {"name": "Ada Byrne", "number": "555 0100"}
    assert record["outcome"] == "Put out"


def test_a_second_call_joins_and_never_pages_the_company_again_unasked(page, town):
    first = town.ring("1011")
    incident = town.post("/incidents", type="structure-fire", call=first)
    town.finish(first)
    town.post("/alerts", group="engine-1", incident=incident["id"])
    far, near = town.ring("1025"), f"Near {incident['number']}"
    town.answer(far)
    town.press(far, "hold")
    call = town.ring("1021")
    expect(page.locator(".call", has_text="1021")).to_contain_text(near)
    expect(page.locator(".call", has_text="1025")).not_to_contain_text(near)
    page.keyboard.press("Alt+a")
    expect(sheet(page)).to_contain_text(f"346 m from {incident['number']}")
    page.keyboard.type("same fi")
    page.keyboard.press("Alt+j")
    page.keyboard.type("re\n")
    until(lambda: notes(town, incident) == ["same fire"], "the note")
    assert whole(town, incident)["calls"] == [first, call]

    dialog = page.get_by_role("dialog")
    page.keyboard.press("Alt+s")
    expect(dialog.get_by_label("Alert engine-1 again")).not_to_be_checked()
    key(dialog, "Send").click()
    page.keyboard.type("after the dialog")
    expect(notes_field(page)).to_have_value("after the dialog")
    expect(sheet(page)).to_contain_text("ladder-1 dispatched")
    key(page, "Alert engine-1").click()
    expect(dialog).to_contain_text("engine-1 is already out")
    page.keyboard.press("Enter")
    expect(dialog).to_have_count(0)
    visit(page, "alerting/alerts")
    key(page, "Alert a group").click()
    page.get_by_label("What and where").fill("More hands")
    key(dialog, "Alert").click()
    expect(dialog).to_contain_text("engine-1 is already out")
    assert len(live_alerts(town)) == 1
    key(dialog, "Alert again").click()
    until(lambda: len(live_alerts(town)) == 2, "the second alert")


def test_calls_are_linked_by_hand_a_twin_is_merged_and_a_closed_incident_reopens(page, town):
    first, ended = town.carry("1011"), town.carry("1025")
    incident = town.post("/incidents", type="structure-fire", call=first)
    dialog = page.get_by_role("dialog")

    def has_calls(*calls):
        until(lambda: whole(town, incident)["calls"] == [first, *calls], "the link")

    near = answer(page, town, "1021")
    page.keyboard.type("typed before joining\n")
    until(lambda: len(open_incidents(town)) == 2, "a second incident")
    expect(sheet(page).locator(".prompt")).to_contain_text("Merge")
    settled(page)
    page.keyboard.press("Alt+j")
    key(dialog, "Merge").click()
    has_calls(near)
    assert notes(town, incident) == ["typed before joining"]
    assert [each["id"] for each in open_incidents(town)] == [incident["id"]]
    town.finish(near)

    far = answer(page, town, "1024")
    expect(sheet(page)).to_contain_text("Call from 1024")
    choose(page, incident)
    key(page, "Link it here").click()
    has_calls(near, far)
    key(page, "Link a call").click()
    dialog.get_by_role("combobox", name="Call").select_option(ended)
    key(dialog, "Link").click()
    has_calls(near, far, ended)

    town.post(f"/incidents/{incident['id']}/close", outcome="Too soon")
    key(sheet(page), "Reopen").click()
    until(lambda: whole(town, incident)["state"] == "open", "the reopening")
    expect(stored_log(page)).to_contain_text("Reopened")


def test_two_dispatchers_on_one_incident_disturb_no_field_and_lose_nothing(page, town, browser):
    incident = town.post("/incidents", type="medical", location="Pier 4")
    path = f"/incidents/{incident['id']}"
    with tab(browser) as other:
        other.goto(f"{town.urls[1]}/#/dispatch/{incident['id']}")
        sign_in(other, "night")
        choose(page, incident)
        page.keyboard.type("half a thought")
        for press in ("ArrowLeft", "Shift+ArrowLeft", "Shift+ArrowLeft"):
            page.keyboard.press(press)
        other.keyboard.press("Alt+n")
        write(other, "from the other desk\n\t\t\tBo\n")
        expect(page.get_by_label("Caller's name")).to_have_value("Bo")
        assert page.evaluate(FIELD) == ["incident-note", "half a thought", 11, 13]

        write(page, "\n\tfire")
        page.keyboard.press("ArrowDown")
        marked = page.get_by_role("listbox").get_by_role("option", selected=True)
        expect(marked).to_have_text("Structure fire")
        town.post(f"{path}/type", type="crash")
        expect(stored_log(page)).to_contain_text("Type: Vehicle crash")
        assert page.evaluate(FIELD) == ["incident-type", "fire", 4, 4]
        expect(marked).to_have_text("Structure fire")

        page.keyboard.press("Tab")
        town.post(f"{path}/location", location="Pier 5")
        expect(stored_log(page)).to_contain_text("Location: Pier 5")
        assert page.evaluate(FIELD) == ["incident-location", "Pier 4", 0, 6]
        page.keyboard.press("Alt+n")  # A field that was only looked at undoes nobody's change.
        page.keyboard.type("across a mer")
        survivor = town.post("/incidents", type="crash", location="Pier 6")
        settled(page)
        assert [whole(town, incident)[k] for k in ("type", "location")] == [
            "structure-fire",
            "Pier 5",
        ]
        expect(region(other, "Incidents")).to_contain_text(survivor["number"])
        key(other, "Merge into another incident").click()
        other.get_by_label("Merge it into").select_option(survivor["id"])
        key(other.get_by_role("dialog"), "Merge").click()
        expect(sheet(page).get_by_role("heading")).to_contain_text(survivor["number"])
        page.keyboard.type("ge\n")
        expect(stored_log(other)).to_contain_text("across a merge")
    assert notes(town, survivor) == ["from the other desk", "half a thought", "across a merge"]


@long_form
def test_two_dispatchers_who_alert_at_once_page_the_company_once(page, town, browser):
    incident, pressed = town.post("/incidents", type="structure-fire", location="Pier 4"), []
    with tab(browser) as other:
        other.goto(town.urls[1])
        sign_in(other, "night")
        for each in (page, other):  # held back until both have pressed
            choose(each, incident)
            each.route("**/v1/alerts", lambda route: pressed.append(route))
            key(each, "Alert engine-1").click()
        until(lambda: page.evaluate("0") or len(pressed) == 2, "both keys")
        ids = {route.fetch().json()["id"] for route in pressed}
    assert [each["id"] for each in live_alerts(town)] == list(ids)


def test_a_crew_is_stepped_checked_and_kept_apart_on_two_incidents(page, town):
    board = region(page, "Crews")
    first = town.post("/incidents", type="medical", location="Pier 4")
    choose(page, first)
    key(board, "Dispatch: medic-1 to the incident in hand").click()
    key(board, f"En route: medic-1 on {first['number']}").dblclick(delay=60)
    settled(page)
    assert whole(town, first)["crews"][0]["status"] == "en_route"
    key(board, f"On scene: medic-1 on {first['number']}").click()
    expect(board.locator(".steps button").last).to_have_text("Checked")
    key(board, f"All well with medic-1 on {first['number']}").click()
    expect(stored_log(page)).to_contain_text("medic-1 checked: all well")

    page.keyboard.press("Alt+i")
    page.keyboard.type("Behind the old mill\n")
    key(board, "Dispatch: medic-1 to the incident in hand").click()
    expect(board).to_contain_text("2 incidents")
    expect(stored_log(page)).to_contain_text("medic-1 dispatched")
    assert whole(town, first)["crews"][0]["status"] == "on_scene"
    stored_log(page).get_by_role("button", name="Strike out entry 2").click()
    page.get_by_label("Why it is wrong").fill("the other medic")
    page.keyboard.press("Enter")
    expect(stored_log(page).locator("s")).to_have_text("medic-1 dispatched")
    expect(board).not_to_contain_text("2 incidents")


def test_an_incident_with_no_call_is_placed_by_search_or_on_the_map(page, town):
    place = until(lambda: town.insist("GET", "/places?q=tannery")[1], "the map to be read")[0]
    page.keyboard.press("Alt+i")
    page.keyboard.insert_text("tannery")
    expect(page.get_by_role("listbox")).to_contain_text(place["name"])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    (incident,) = until(lambda: open_incidents(town), "the incident")
    assert (incident["location"], incident["latitude"]) == (place["name"], place["latitude"])
    page.get_by_role("combobox", name="Location").fill(f"Behind {place['name']}")
    page.keyboard.press("Enter")
    expect(stored_log(page)).to_contain_text("Location: Behind")
    assert whole(town, incident)["latitude"] == place["latitude"]
    for typed, latitude in (
        (", raer", place["latitude"]),
        (", rear", place["latitude"]),
        ("", None),
    ):
        words = f"Behind {place['name']}{typed}" if typed else "Somewhere else"
        page.get_by_role("combobox", name="Location").fill(words)
        page.keyboard.press("Enter")
        expect(stored_log(page)).to_contain_text(f"Location: {words}")
        assert whole(town, incident)["latitude"] == latitude
    expect(page.get_by_text("This is now off the map")).to_be_visible()
    page.get_by_role("combobox", name="Location").fill("9876 tannery st")
    page.get_by_role("option", name="Tannery Street", exact=True).click()
    expect(stored_log(page)).to_contain_text("Location: 9876 Tannery Street")
    assert whole(town, incident)["latitude"] is None

    region(page, "Map").locator("canvas").last.click(position={"x": 60, "y": 60})
    page.get_by_role("dialog").get_by_label("Location").fill("In the field")
    page.keyboard.press("Enter")
    expect(notes_field(page)).to_be_focused()
    expect(stored_log(page)).to_contain_text("In the field")
    (other,) = (each for each in open_incidents(town) if each["id"] != incident["id"])
    assert other["latitude"] not in (None, place["latitude"])


def test_a_viewer_reads_an_incident_but_not_its_caller(page, town, browser):
    incident = town.post("/incidents", type="medical", location=MARKUP)
    town.post(f"/incidents/{incident['id']}/caller", name="Ada Byrne")
    town.post(f"/incidents/{incident['id']}/crews/medic-1", status="dispatched")
    with tab(browser) as wall:
        wall.goto(town.urls[0])
        sign_in(wall, "wall")
        choose(wall, incident)
        assert "Byrne" not in wall.content()
        expect(sheet(wall).get_by_role("button")).to_have_accessible_name("Put away")
        assert sheet(wall).locator("textarea, input:not([type=checkbox])").count() == 0
        assert region(wall, "Crews").locator(".steps").count() == 0


@pytest.mark.parametrize("theme", ["light", pytest.param("dark", marks=long_form)])
def test_incidents_alerts_and_a_siren_are_in_view_on_a_busy_night(page, town, theme):
    page.emulate_media(color_scheme=theme)
    for number in range(50):
        incident = town.post("/incidents", type="medical", location=f"{number} Wharf Rd " * 9)
    for group in ("engine-1", "engine-2"):
        town.post("/alerts", group=group, incident=incident["id"])
    expect(region(page, "Incidents")).to_contain_text("50 open")
    page.keyboard.press("Alt+o")
    page.keyboard.type("49 wharf\n")
    expect(sheet(page).get_by_role("heading")).to_contain_text(incident["number"])
    alerts = region(page, "Live alerts")
    wanted = [page.locator(".incidents li").first, notes_field(page), page.locator(".crew").first]
    wanted += [alerts.get_by_text("0 coming, 4 needed"), region(page, "Map")]
    wanted += [region(page, "Calls"), region(page, "Alarms")]
    for width, height in ((1920, 1080), (1366, 768)):
        page.set_viewport_size({"width": width, "height": height})
        sound_siren(town)
        for each in (alerts.locator(".siren"), *wanted):
            expect(each).to_be_in_viewport(ratio=0.99)
        assert page.evaluate("document.documentElement.scrollHeight") == height
    key(page, "Silence the sirens").click()
    expect(alerts.locator(".siren")).to_have_count(0)
    assert_accessible(page)
    page.set_viewport_size({"width": 390, "height": 844})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
