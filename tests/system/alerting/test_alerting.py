"""Alerts, the fire line and the public address, against a real town and real telephones."""

import json
from xml.etree import ElementTree

import pytest
import xmlschema

from tests import needs
from tests.system.peers.sound import PITCHES, pitches_in, write_wav
from tests.system.towns.alertville import alertville, member, stand_down
from tests.system.towns.testville import error
from tests.system.towns.town import fetch, until
from tocsin.alerting.announcements.announcer import (
    ALERT_PITCHES,
    STAND_DOWN_PITCHES,
    UPDATE_PITCHES,
)

VOICE, OTHER = 700, 1100
TEXT = 'Fire at <b>Elm</b> & "5th" [[r\u00e9]]'


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    with alertville(tmp_path_factory.mktemp("alerting"), roll_over=1, preset_hold=1) as town:
        yield town
    logs = "".join(log.read_text() for log in town.data.glob("logs/*.log"))
    assert "secret" not in logs and "sip:ann" not in logs


@pytest.fixture
def town(_town):
    yield _town
    stand_down(_town)


def alert(town, **more):
    return town.post("/alerts", group="engine-1", text=TEXT, **more)["id"]


def hears_speech(call, tone=ALERT_PITCHES):
    """Sound that is not the attention tone."""

    def spoken():
        frames = (frame for _, frame in list(call.frames))
        return sum(loud(frame) and not pitches_in(frame, tone) for frame in frames) > 20

    def loud(frame):
        return any(8 < byte < 247 for byte in frame[1::2])

    until(spoken, "speech", pause=0.3)


def test_members_are_rung_hear_it_spoken_and_answer_while_one_server_hangs(town):
    needs.program("espeak-ng", "espeak-ng")
    name = alert(town)
    ann, bob, cy = (town.phones[each].rung() for each in ("ann", "bob", "cy"))
    (notice,) = until(lambda: town.pager.notices)
    assert notice["message"].startswith(TEXT) and member(town, name, "Eve")["state"] != "reached"
    hears_speech(ann.answer())
    ann.press("1")
    bob.answer().press("2")
    cy.refuse("486 Busy Here")
    member(town, name, "Ann", response="coming", responded_by="keypad")
    member(town, name, "Bob", response="not_coming")
    town.phones["cy"].rung()
    assert member(town, name, "Cy")["paths"][0]["tries"] >= 2
    line = town.phones["cy"].dial("5550111").answered()
    line.press("1")
    member(town, name, "Cy", response="coming")
    ended = town.post(f"/alerts/{name}/end")
    assert (ended["state"], ended["announcement"], ended["coming"]) == ("ended", "spoken", 2)
    ann.hung_up_on(), line.hung_up_on()


def test_an_update_and_a_stand_down_are_spoken_and_sent_though_alerting_is_killed(town):
    needs.program("espeak-ng", "espeak-ng")
    name, ann = alert(town), town.phones["ann"]
    until(lambda: town.pager.notices)
    ann.rung(), town.phones["bob"].rung(), town.phones["cy"].rung()
    for each, response in (("Ann", "coming"), ("Bob", "not_coming"), ("Cy", "not_coming")):
        town.post(
            f"/alerts/{name}/responses", member=member(town, name, each)["id"], response=response
        )
    assert error(town.request("POST", f"/alerts/{name}/updates", {"text": " "}))[0] == 400
    town.post(f"/alerts/{name}/updates", text="Use the north gate")
    hears_speech(call := ann.rung().answer(), UPDATE_PITCHES)
    call.press("5")
    member(town, name, "Ann", told=2), member(town, name, "Dee", told=2)
    call.hang_up()
    until(lambda: not town.metrics("sip")["tocsin_sip_legs"], "every call to end")
    assert town.post(f"/alerts/{name}/end", text="Fire is out")["standing_down"]
    town.strike("kill", "alerting")
    town.revive()
    hears_speech(call := ann.rung().answer(), STAND_DOWN_PITCHES)
    call.press("5")
    member(town, name, "Ann", told=3), member(town, name, "Dee", told=3)
    said = [notice["message"].splitlines()[0] for notice in town.pager.notices]
    assert [*dict.fromkeys(said)] == [TEXT, "Update: Use the north gate", "Stand down: Fire is out"]
    assert not town.phones["bob"].unanswered
    eve = member(town, name, "Eve", told=0)["id"]  # Her server hangs.
    town.post(f"/alerts/{name}/told", member=eve)
    assert town.get(f"/alerts/{name}")["updates"][-1]["told"] == 3
    headers, url = {"Authorization": f"Bearer {town.token}"}, f"{town.urls[0]}/api/v1/alerts/{name}"
    for query, kind in (("", "Cancel"), ("?message=2", "Update")):
        document = fetch(f"{url}/cap{query}", headers=headers)[1]
        assert ElementTree.fromstring(document).findtext("{*}msgType") == kind
    assert error(town.request("GET", f"/alerts/{name}/cap?message=4")) == (404, "no_such_message")


def test_a_link_answers_with_no_sign_in_and_a_forged_one_does_not(town):
    name = alert(town)
    link = until(lambda: town.pager.notices)[0]["message"].split()[-1]
    assert link.startswith(f"{town.urls[0]}/respond.html#")

    def follow(token, **body):
        return town.raw("POST", "/responses", json.dumps({"token": token, **body}), {})

    token = link.partition("#")[2]
    assert follow(token)[1].items() >= {"name": "Dee", "text": TEXT, "response": None}.items()
    assert error(follow(token.replace(".4.", ".1."), response="coming"))[0] == 404
    assert follow(token, response="coming")[0] == 200
    assert member(town, name, "Dee")["responded_by"] == "link"
    town.post(f"/alerts/{name}/end")
    assert error(follow(token, response="not_coming")) == (409, "ended")
    assert error(town.request("POST", f"/alerts/{name}/end", {"text": "Late"})) == (409, "ended")


def test_a_key_makes_one_alert_at_either_console_and_numbers_are_hidden_from_viewers(town):
    def start(key, console=0, text=TEXT):
        town.console, headers = console, {"Authorization": f"Bearer {town.token}"}
        body = json.dumps({"group": "engine-1", "text": text, "drill": True})
        return town.raw("POST", "/alerts", body, headers | {"Idempotency-Key": key})

    first = start("one")
    assert first == start("one", 1) != start("two")
    assert error(start("one", text="Flood")) == (409, "key_reused")
    viewer = {"Authorization": f"Bearer {town.post('/tokens', name='v', role='viewer')['token']}"}
    paths = "/alert-groups", f"/alerts/{first[1]['id']}", "/fire-line", "/stations"
    seen = json.dumps([town.raw("GET", path, None, viewer) for path in paths])
    assert "Ann" in seen and "127.0.0.1" not in seen and "secret" not in seen
    assert town.get("/alert-groups")[0]["members"][1]["sip"] == town.phones["ann"].contact


@pytest.mark.parametrize(
    ("body", "refusal"),
    [
        ({"group": "nobody", "text": "x"}, (404, "no_such_group")),
        ({"group": "engine-1", "call": "north-gone"}, (404, "no_such_call")),
        *(
            ({"group": "engine-1", "text": text}, (400, "bad_request"))
            for text in ("", " ", 7, "x" * 501, "a\0b", "\ud800")
        ),
        ({"group": ["engine-1"], "text": "x"}, (400, "bad_request")),
    ],
)
def test_a_bad_alert_is_refused(_town, body, refusal):
    assert error(_town.request("POST", "/alerts", body)) == refusal


def test_an_alert_is_valid_cap(town):
    schema = xmlschema.XMLSchema(needs.public_file("CAP-v1.2.xsd"))
    town.pbx().dial("police", user="1001")
    call = town.call_from("1001")
    headers = {"Authorization": f"Bearer {town.token}"}
    for status, more in (("Test", {"test": True}), ("Actual", {"call": call})):
        document = fetch(
            f"{town.urls[0]}/api/v1/alerts/{alert(town, **more)}/cap", headers=headers
        )[1]
        schema.validate(document)
        root = ElementTree.fromstring(document)
        assert (root.findtext("{*}status"), root.findtext(".//{*}description")) == (status, TEXT)
    assert root.findtext(".//{*}areaDesc") == "Corner 0"


def test_a_control_line_dials_the_code_speaks_and_is_repeated_after_a_kill(town):
    watch = town.phone("watch")
    line = watch.dial("21", VOICE).answered()
    ann = town.phones["ann"].rung().answer()
    (name,) = (each["id"] for each in town.get("/alerts") if each["state"] == "active")
    monitor = town.headset().plug(service="alerting", call=name)
    for _ in range(4):
        ann.hears(VOICE), monitor.hears(VOICE)
    line.hang_up()
    until(lambda: town.get(f"/alerts/{name}")["announcement"] == "recorded")
    town.strike("kill", "alerting")
    stale = town.get(f"/alerts/{name}")
    assert stale["stale"] and len(stale["members"]) == 5
    assert error(town.request("POST", f"/alerts/{name}/end", {}))[0] == 503
    ann.press("1")
    town.revive()
    ann.hears(VOICE)
    member(town, name, "Ann", response="coming")
    watch.dial("00")
    ann.hung_up_on()


def test_an_announcement_is_uploaded_or_spoken_from_a_browser(town, tmp_path):
    name, wav = alert(town), write_wav(tmp_path / "a.wav", VOICE, 1).read_bytes()
    ann = town.phones["ann"].rung().answer()
    assert error(town.raw("PUT", f"/alerts/{name}/announcement", wav[4:]))[0] == 400
    assert town.raw("PUT", f"/alerts/{name}/announcement", wav)[0] == 200
    ann.hears(VOICE)
    town.headset(OTHER).plug(service="alerting", call=name, talk=True)
    ann.hears(OTHER)


def test_the_fire_line_rings_all_and_its_siren_stops_when_the_service_dies(town):
    caller = town.trunk.dial("5550100", VOICE, user="5551234")
    ann, bob = town.phones["ann"].rung(), town.phones["bob"].rung()
    assert "Bellcore-dr2" in ann.request["Alert-Info"]
    ann.answer(OTHER).press("1")
    bob.hung_up_on()
    caller.answered().hears(OTHER)
    ann.hears(VOICE)
    ann.key_down("#")
    until(lambda: ann.still_down() or town.get("/fire-line")["sounding"] == "preset", pause=0.05)
    ann.key_up()
    until(lambda: town.siren.sounding and town.get("/fire-line")["sirens"][0]["sounding"])
    town.strike("kill", "fire-line")
    until(lambda: not town.siren.sounding)
    assert all(order["seconds"] <= 2 for order in town.siren.orders if order["on"])
    caller.hears(OTHER)
    town.siren.orders.clear()
    town.revive()
    town.wait_for_alarm("siren_failed", "siren-hall")
    town.post("/sirens/test")
    town.wait_for_alarm("siren_failed", "siren-hall", standing=False)
    assert town.siren.orders and not any(order["on"] for order in town.siren.orders)
    ann.hang_up()
    caller.hung_up_on()


def test_a_siren_that_stays_silent_is_an_alarm(town):
    town.siren.broken = True
    town.post("/fire-line/station", state="talking", key=True)
    town.wait_for_alarm("siren_failed", "siren-hall")
    town.siren.broken = False
    town.post("/fire-line/station", state="on_hook")


def test_a_box_that_rolls_over_talks_to_a_representative(town):
    box = town.phone("1002").dial(pitch=VOICE)
    ann, bob = (town.phones[each].rung() for each in ("ann", "bob"))
    bob.answer(PITCHES[2])
    ann.answer(OTHER).press("1")
    box.answered().hears(OTHER)
    ann.hears(VOICE)
    bob.hears(VOICE, OTHER)
    call = town.call_from("1002")
    ann.hang_up(), bob.hang_up()
    box.hung_up_on()
    town.assert_ticketed(call)


def test_a_speaker_gets_the_tone_and_then_speech_and_verifies(town):
    (one, two) = town.post("/stations/call", stations=["one"])
    assert (one["lamp"], two["lamp"]) == ("steady", "dark")
    speaker = town.phones["speaker"].rung()
    assert "answer-after=0" in speaker.request["Call-Info"]
    speaker.answer().hears(950, among=(950,))
    town.headset(VOICE).plug(service="public-address", call=one["page"], talk=True)
    speaker.hears(VOICE)
    speaker.press("0")
    until(lambda: town.get("/stations")[0]["lamp"] == "flashing")
    town.post("/stations/release")
    speaker.hung_up_on()
