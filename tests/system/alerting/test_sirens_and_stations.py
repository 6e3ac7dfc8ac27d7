"""Sirens, stations, printers, inputs and the access log, in a town with nothing simulated."""

import json
import socket
import socketserver
from contextlib import ExitStack, closing
from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.system.peers.browser import browser as browser
from tests.system.peers.browser import key, region, tab, visit
from tests.system.peers.devices import NetworkPrinter, SirenRelay
from tests.system.peers.phone import Phone
from tests.system.peers.sip_peers import free_ports
from tests.system.towns.town import tocsin, until
from tests.system.towns.voiceville import RADIO, talk, voiceville

SECTIONS = """
[[concentrator]]
name = "north"
boxes = "north.csv"
trunks = {{ fire = 2, police = 1 }}
[[headquarters]]
name = "fire"
positions = ["fire-1", "fire-2"]
printer = {{ host = "127.0.0.1", port = {deaf} }}
[[headquarters]]
name = "police"
printer = {{ host = "127.0.0.1", port = {deaf}, format = "text" }}
[[headquarters]]
name = "ems"
service = "fire"
printer = {{ host = "127.0.0.1", port = {echo} }}
[[alarms.input]]
id = "mains"
[fire_line]
number = "5550100"
preset = 30
representatives = "people.csv"
[[siren]]
name = "hung"
url = "http://127.0.0.1:{deaf}/"
[[siren]]
name = "hall"
url = "http://127.0.0.1:{siren}/"
[[station]]
name = "one"
sip = "{speaker}"
[[station]]
name = "two"
[[station]]
name = "far"
sip = "5550123"
[[alert_group]]
name = "engine"
stations = ["one", "two"]
"""


class Echo(NetworkPrinter):
    """Some other server, at a printer's address."""

    def make(self, address):
        class Reply(socketserver.BaseRequestHandler):
            def handle(self):
                self.request.sendall(self.request.recv(4096))

        return socketserver.ThreadingTCPServer(address, Reply)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder, ports = tmp_path_factory.mktemp("sirens"), free_ports("siren", "echo")
    with ExitStack() as stack:
        deaf = stack.enter_context(socket.create_server(("127.0.0.1", 0), backlog=4096))
        speaker = stack.enter_context(closing(Phone(user="speaker")))
        siren = SirenRelay(ports["siren"])
        for peer in (siren, Echo(ports["echo"])):
            peer.start()
            stack.callback(peer.stop)
        (folder / "people.csv").write_text("name,sip\nAnn,phone:ann\nBob,5550124\n")
        sections = SECTIONS.format(deaf=deaf.getsockname()[1], speaker=speaker.contact, **ports)
        timers = {"phone_poll": 1, "preset_hold": 1, "print_time_out": 2, "alert_retry": 0.2}
        with voiceville(folder, RADIO + sections, **timers) as town:
            town.siren, town.speaker, speaker.server = siren, speaker, town.sip
            yield town


def as_user(town, name):
    token = town.post("/tokens", name=name, role="dispatcher")["token"]
    headers = {"Authorization": f"Bearer {token}"}
    return token, lambda path, **body: town.raw("POST", path, json.dumps(body), headers)


def logged(town, user, path, **fields):
    def found():
        ours = (e for e in town.get("/access-log") if (e["user"], e["path"]) == (user, path))
        return next((each for each in ours if fields.items() <= each.items()), None)

    return until(found, f"{path} to be logged with {fields}", pause=0.2)


def shown(town, path, index, **fields):
    def found():
        answer = town.get(path)
        for step in index:
            answer = answer[step]
        return fields.items() <= answer.items() and answer

    return until(found, f"{path} to have {fields} at {index}")


def test_the_siren_key_is_logged_as_refused_while_two_stations_talk(town):
    line = town.phone("ann").dial("5550100").answered()
    line.press("1")
    shown(town, "/fire-line", ("stations", 0), state="talking")
    _, post = as_user(town, "desk")
    assert post("/fire-line/station", state="talking", key=True)[0] == 409
    line.press("#")
    entry = logged(town, "token:desk", "/fire-line/talking/key")
    assert entry["status"] == 409
    assert (entry["result"], entry["reason"]) == ("refused", "two_talking")
    logged(town, "Ann", "/fire-line/talking/key", method="KEY")
    line.hang_up()
    shown(town, "/fire-line", ("stations", 0), state="on_hook")
    assert post("/fire-line/station", state="talking", key=True)[0] == 200
    post("/fire-line/station", state="on_hook")
    logged(town, "token:desk", "/fire-line/talking/key", result="done")


def test_a_denial_inside_a_200_or_over_a_websocket_is_logged_as_refused(town):
    token, post = as_user(town, "radio")
    status, said = post("/sites/1/interconnect/call", unit=8, number="5550000")
    assert (status, said["result"]) == (200, "denied")
    assert logged(town, "token:radio", "/sites/1/interconnect/call")["status"] == 409
    for unit, state, result in ((999, "denied", "refused"), (7, "idle", "done")):
        headset = town.headset(token=token).plug(radio={"unit": unit, "site": 1, "group": 101})
        headset.shows(state=state).key()
        for end in ("", "/key"):
            logged(town, "token:radio", f"/radios/{unit}/sites/1/groups/101{end}", result=result)
        headset.close()
    headset = town.headset(token=token).plug(call="north-gone", position="fire-1")
    logged(town, "token:radio", "/calls/north-gone/talk", reason="no_such_call")
    headset.plug(position="nowhere")
    logged(town, "token:radio", "/headset", cause="the plan has no such position")
    assert town.request("POST", "/calls/north-gone/hold", {"position": "fire-1"})[0] == 404
    logged(town, None, "/calls/north-gone/hold", result="refused")


def test_a_silent_test_gives_its_own_results_and_is_logged_by_them(town):
    _, post = as_user(town, "tester")
    hung, hall = post("/sirens/test")[1]["sirens"]
    assert hall["test"] == "passed" and "did not answer" in hung["test"]
    assert "siren hung" in logged(town, "token:tester", "/sirens/test", result="failed")["cause"]
    assert (hung["state"], hall["state"]) == ("unknown", "still")


def test_a_call_is_not_shown_as_recorded_while_the_recorder_cannot_write(town):
    (in_the_way := town.data / "recorder/recordings-1").write_text("")
    call, line, _ = talk(town, town.phone("1001"))
    town.wait_for_alarm("recording_failed", "recorder")
    assert not town.get(f"/calls/{call}")["voice"]["recording"]
    token, _ = as_user(town, "other")
    town.headset(token=token).plug(call=call, position="fire-2")
    logged(town, "token:other", f"/calls/{call}/talk", reason="not_yours")
    in_the_way.unlink()
    town.voice(call, recording=True)
    line.hang_up(), town.tidy()


def test_printers_and_inputs_that_have_said_nothing_are_not_shown_as_working(town):
    assert (
        "not an ESC/POS" in shown(town, "/headquarters/ems/printer", (), state="removed")["cause"]
    )
    shown(town, "/headquarters/fire/printer", (), condition="faulty")
    shown(town, "/headquarters/police/printer", (), state="ready", condition="unknown")
    assert town.get("/alarms/inputs")[0]["state"] == "unknown"
    assert town.post("/alarms/inputs/mains", active=False)["state"] == "normal"
    warnings = tocsin("check", town.data.parent / "plan.toml").stdout
    for words in ("text printer", "has no expect", "has no speaker", "1 representative", '"far"'):
        assert words in warnings


def test_an_alert_reaches_its_stations_by_a_speaker_and_a_display(town, browser):
    alert = town.post("/alerts", group="engine", text="Barn fire")["id"]
    town.speaker.rung().refuse("486 Busy Here")
    assert town.get(f"/alerts/{alert}")["outlets"][0]["state"] != "reached"
    shown(town, "/stations", (0,), not_reached="its speaker did not take the call (busy)")
    town.speaker.rung().answer()
    shown(town, "/stations", (0,), reached_by="speaker", telephone="reachable")
    with tab(browser) as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        visit(page, "alerting/stations")
        for words in ("It has no speaker and no open display.", "Speaker unknown"):
            expect(page.get_by_text(words)).to_be_visible()
        assert town.get(f"/alerts/{alert}")["outlets"][0]["state"] != "reached"
        visit(page, "alerting/display")
        page.get_by_role("combobox").select_option("two")
        shown(town, f"/alerts/{alert}", ("outlets", 0), state="reached")
        visit(page, "alerting/stations")
        shown(town, "/stations", (1,), display_open=False, reached_by="display")
    town.post(f"/alerts/{alert}/end")


def test_the_page_s_key_starts_the_preset_and_a_hung_relay_delays_no_other(town, browser):
    def renewed_sooner_than_a_relay_is_given_up():
        ends = [datetime.fromisoformat(each["until"]) for each in town.siren.orders if each["on"]]
        return any((c - a).total_seconds() < 1.4 for a, c in zip(ends, ends[2:], strict=False))

    with tab(browser) as page:
        page.goto(f"{town.urls[0]}/#token={town.token}")
        visit(page, "alerting/fire-line")
        key(page, "Pick up").click(), key(page, "Talk").click()
        key(page, "Hold to sound the alarm").hover(), page.mouse.down()
        shown(town, "/fire-line", (), sounding="preset")
        page.mouse.up(), key(page, "Hang up").click()
        town.siren.orders.clear()
        until(renewed_sooner_than_a_relay_is_given_up)
        expect(region(page, "Sirens").first).to_contain_text("Failed to sound")
        key(page, "Silence").click()
        until(lambda: not town.siren.sounding)
