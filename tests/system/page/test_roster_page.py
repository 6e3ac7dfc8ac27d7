"""Editing the roster on the Members page."""

import pytest
from playwright.sync_api import expect

from tests.system.page.test_other_pages import dialog, fill, serious, upload
from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab, visit
from tests.system.towns.rosterville import SECRET, restore, roster, rosterville


@pytest.fixture(scope="module")
def town(browser, tmp_path_factory):
    with rosterville(tmp_path_factory.mktemp("roster")) as town:
        yield town


@pytest.fixture
def page(browser, town):
    with tab(browser) as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        visit(page, "alerting/members")
        yield page
    restore(town)


def row(page, group, name):
    table = page.get_by_role("group", name=f"Members of {group}")
    return table.get_by_role("row").filter(has_text=name)


def test_a_member_is_added_edited_and_removed_and_no_url_is_ever_shown(page, town):
    name = "<b>Zo\u00eb</b> 1/2"
    expect(region(page, "engine")).to_contain_text("1 driver needed")
    key(page, "Add a member to ladder").click()
    fill(page, "Add", Name=name, Telephone="words", Apprise=f"{town.url}/a {town.url}/b")
    expect(dialog(page).get_by_role("alert")).to_contain_text("sip is not a number")
    assert serious(page) == []
    fill(page, "Add", Telephone="555 0141", Mobile="+1 202 555 0100")
    expect(row(page, "ladder", name)).to_contain_text("webhook, webhook, text message")

    key(page, f"Edit {name} of ladder").click()
    dialog(page).get_by_label("Keep their webhook URL (1)").uncheck()
    assert SECRET not in page.content()
    fill(page, "Save", Skills="Driver, EMT")
    expect(row(page, "ladder", name)).to_contain_text("driver, emt")
    saved = roster(town, "ladder")[name]
    assert (saved["sip"], saved["messages"]) == ("5550141", ["webhook", "text message"])

    key(page, "Add a member to engine").click()
    fill(page, "Add", Name="driver  1")
    expect(dialog(page).get_by_role("alert")).to_contain_text("edit them instead")
    key(dialog(page), "Cancel").click()
    key(page, "Remove Driver 1 from engine").click()
    key(dialog(page), "Remove").click()
    page.get_by_text("1 in the plan's list, but removed").click()
    key(page, "Restore Driver 1 to engine").click()
    expect(row(page, "engine", "Driver 1")).to_contain_text("webhook")


def test_an_import_is_previewed_applied_audited_and_undone(page, town):
    key(page, "Import members of engine").click()
    text = f"Who,notify,skills\nDriver 1,{town.url}/new,driver\nPump 1,{town.url}/pump,EMT\n"
    upload(page, "List", "crew.csv", text)
    dialog(page).get_by_label("Remove the members").check()
    key(dialog(page), "Preview").click()
    expect(dialog(page)).to_contain_text("1 to add, 1 to change, 1 to remove, 0 unchanged.")
    expect(dialog(page)).to_contain_text("URLs: webhook (different)")
    assert list(roster(town)) == ["Captain 1", "Driver 1"]
    key(dialog(page), "Apply 3 changes").click()
    expect(row(page, "engine", "Pump 1")).to_contain_text("emt")
    key(page, "Undo every edit to engine").click()
    key(dialog(page), "Undo 3 edits").click()
    expect(row(page, "engine", "Captain 1")).to_be_visible()
    visit(page, "manager/audit")
    expect(region(page, "Latest changes")).to_contain_text("Pump 1 (Added), Captain 1 (Removed)")
