"""Sirens sounded from the API and with alerts, in a real town that has no fire line."""

import json

import pytest
from playwright.sync_api import expect

from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import region, tab
from tests.system.towns.sirenville import quieten, sirenville
from tests.system.towns.testville import error
from tests.system.towns.town import until


@pytest.fixture(scope="module")
def whole_town(tmp_path_factory):
    with sirenville(tmp_path_factory.mktemp("sirens")) as town:
        yield town


@pytest.fixture
def town(whole_town):
    quieten(whole_town)
    return whole_town


def sound(town, key, **body):
    headers = {"Authorization": f"Bearer {town.token}", "Idempotency-Key": key}

    def answered():
        status, answer = town.raw("POST", "/sirens/sound", json.dumps(body), headers)
        return status != 503 and (status, answer)

    return until(answered, "an answer")


def sounding(town, name):
    return next(each for each in town.get("/fire-line")["soundings"] if each["id"] == name)


def siren_path(town, alert):
    (outlet,) = town.get(f"/alerts/{alert}")["outlets"]
    return outlet["paths"][0]["state"], outlet["paths"][0]["cause"]


def siren_entries(town, incident):
    """A busy machine may add that a relay was slow to answer."""
    log = town.get(f"/incidents/{incident}")["log"]
    return [
        each["text"] for each in log if each["kind"] == "siren" and "failed" not in each["text"]
    ]


def test_a_sounding_is_audited_and_is_logged_in_its_own_incident_alone(town):
    ours, alerted, other = (
        town.post("/incidents", type="unknown", location=f"{n} Mill St")["id"] for n in (1, 2, 3)
    )
    token = town.post("/tokens", name="desk", role="dispatcher")["token"]
    body = json.dumps({"sirens": ["tower"], "incident": ours})
    assert town.raw("POST", "/sirens/sound", body, {"Authorization": f"Bearer {token}"})[0] == 200
    alert = town.post("/alerts", group="engine-1", incident=alerted)["id"]
    until(lambda: town.tower.sounding and siren_path(town, alert)[0] == "reached", "both")
    town.post(f"/alerts/{alert}/end", text="Stand down")
    until(lambda: not town.hall.sounding and town.tower.sounding, "the alert's siren to stop")
    town.post("/sirens/silence")
    for incident, siren in ((ours, "tower"), (alerted, "hall")):
        wanted = [f"Sirens set to sound: {siren}", f"Sirens silenced: {siren}"]
        until(lambda i=incident, w=wanted: siren_entries(town, i) == w, "the incident's log")
    assert siren_entries(town, other) == []
    town.post("/sirens/sound", sirens=["hall"])
    until(lambda: siren_entries(town, other) == ["Sirens set to sound: hall"], "the other log")
    assert max(each.get("seconds", 0) for each in town.tower.orders) <= 2

    def audited():
        return [e for e in town.get("/access-log") if e["path"].endswith("/sirens/sound")]

    until(
        lambda: ("token:desk", 200) in [(e["user"], e["status"]) for e in audited()],
        "the access log",
    )


def test_a_wrong_order_is_refused_with_its_cause(town):
    for body, refusal, words in (
        ({"sirens": ["hal"]}, (404, "no_such_siren"), "hall"),
        ({"sirens": []}, (400, "bad_request"), "one or more"),
        ({"seconds": 301}, (400, "bad_request"), "1 to 300"),
        ({"seconds": True}, (400, "bad_request"), "1 to 300"),
        ({"code": "2"}, (400, "bad_request"), "codes"),
        ({"incident": "nothing"}, (404, "no_such_incident"), "incident"),
    ):
        answer = town.insist("POST", "/sirens/sound", body)
        assert error(answer) == refusal and words in answer[1]["error"]["message"]
    answer = town.insist("POST", "/fire-line/station", {"state": "talking"})
    assert error(answer) == (404, "not_in_plan")
    assert town.get("/fire-line")["sounding"] is None


def test_a_relay_that_hangs_or_lies_is_not_said_to_have_sounded(town):
    town.hall.fault, town.tower.fault = "hang", "lie"
    until(lambda: town.post("/sirens/test")["sirens"][1]["state"] == "sounding", "the lie")
    order = town.post("/sirens/sound", sirens=["tower"])["id"]
    alert = town.post("/alerts", group="engine-1", text="Fire")["id"]
    until(lambda: siren_path(town, alert) == ("failed", "its relay did not answer in time"), "it")
    until(lambda: sounding(town, order)["sirens"][0]["result"] == "unconfirmed", "the doubt")


def test_no_kill_and_no_repeat_sounds_a_siren_twice(town):
    order = sound(town, "once", sirens=["tower"])[1]["id"]
    alert = town.post("/alerts", group="engine-1", text="Fire")["id"]
    until(lambda: town.tower.sounding and siren_path(town, alert)[0] == "reached", "both")
    town.strike("kill", "fire-line", "alerting")
    until(lambda: not (town.hall.sounding or town.tower.sounding), "the leases to run out")
    assert sounding(town, order)["state"] == "unknown"
    assert error(town.request("POST", "/sirens/sound", {})) == (503, "unavailable")
    town.hall.orders.clear(), town.tower.orders.clear()
    town.revive()
    town.console = 1
    assert sound(town, "once", sirens=["tower"])[1]["id"] == order
    assert error(sound(town, "once", sirens=["hall"])) == (409, "key_reused")
    until(lambda: "stopped too soon" in (siren_path(town, alert)[1] or ""), "the alert to say so")
    town.wait_for_alarm("siren_failed", "siren-tower")
    assert sounding(town, order)["state"] == "cut_short"
    town.post("/sirens/test")
    assert not any(each["on"] for each in (*town.hall.orders, *town.tower.orders))


def test_the_page_of_a_town_with_only_sirens_shows_no_fire_line(town, browser):
    town.post("/sirens/sound", sirens=["hall"])
    with tab(browser) as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        page.get_by_role("link", name="Alerting").click()
        page.get_by_role("link", name="Sirens", exact=True).click()
        expect(region(page, "Soundings").get_by_role("row").nth(1)).to_contain_text("hall: sounded")
        expect(region(page, "Sirens")).to_contain_text("Sounds with alerts of engine-1")
        expect(page.locator("main")).not_to_contain_text("ire line")
