"""Guardog and the ACU on real processes, with a listener for their webhooks."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.system.towns.radioville import CONTROLLER, radioville
from tests.system.towns.town import until

SECRET = "hook-secret"
SITES = """\
[[site]]
id = 1
channels = 3
tu = false
guardog = {{ notify = "{url}/notify?{secret}" }}

[site.acu.inputs]
1 = {{ name = "<b>Door</b>" }}

[site.acu.relays]
1 = {{ name = "Beacon", triggers = ["input:1"], webhook = "{url}/beacon?{secret}" }}
2 = {{ triggers = ["failsoft"] }}

[[site]]
id = 2
channels = 2
tu = false
acu = false
"""
# Only Guardog ends failsoft or restarts the frozen, and a busy machine sets off neither.
TIMERS = {
    "poll_silence": 3,
    "silence": 8,
    "command_life": 8,
    "hung": 600,
    "failback": 0.5,
    "failback_backstop": 600,
    "guardog_failsoft": 0.5,
    "guardog_look": 1,
    "retry": 0.1,
    "webhook_longest": 0.2,
}
GUARDOG, ACU = "/sites/1/guardog", "/sites/1/acu"


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = self.server.status
        if status == 200:
            self.server.got.setdefault(self.path.partition("?")[0], []).append(body)
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def hooks():
    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as server:
        server.got, server.status = {}, 200
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def town(tmp_path_factory, hooks):
    sites = SITES.format(url=f"http://127.0.0.1:{hooks.server_port}", secret=SECRET)
    with radioville(tmp_path_factory.mktemp("contacts"), TIMERS, sites) as town:
        wait_for(town, GUARDOG, mode="full", cycle=None)
        yield town
        assert SECRET not in json.dumps([town.get(path) for path in (ACU, GUARDOG, "/alarms")])
    for log in (town.output, *town.data.glob("logs/*.log")):
        assert SECRET not in log.read_text()


def wait_for(town, path, **fields):
    def matching():
        status, found = town.request("GET", path)
        return status == 200 and fields.items() <= found.items() and found

    return until(matching, f"{path} to have {fields}")


def put(town, path, **body):
    status, answer = town.request("PUT", path, body)
    assert status == 200, answer
    return answer


def test_an_input_is_kept_alarmed_and_passed_on_to_a_contact_that_was_failing(town, hooks):
    hooks.status = 500
    door = put(town, f"{ACU}/inputs/1", level="low")
    assert (door["name"], door["level"], door["active"]) == ("<b>Door</b>", "low", True)
    town.cli("kill", "acu-1")
    alarms = {("acu_input", "acu-1-input-1"), ("webhook_failed", "acu-1-relay-1")}
    until(lambda: alarms <= town.alarms(), "both alarms")
    until(lambda: town.get(ACU)["lamps"]["relay_error"], "the lamp")

    hooks.status = 200
    until(lambda: not town.get(ACU)["relays"][0]["error"], "the contact to answer")
    assert hooks.got["/beacon"][-1].items() >= {"site": 1, "relay": 1, "on": True}.items()
    calls = len(hooks.got["/beacon"])
    assert put(town, f"{ACU}/relays/1", found_on=False)["on"]
    until(lambda: len(hooks.got["/beacon"]) > calls, "the contact to be put right")

    assert not put(town, f"{ACU}/inputs/1", level="high")["active"]
    until(lambda: not hooks.got["/beacon"][-1]["on"], "the beacon to go off")
    until(lambda: not alarms & town.alarms(), "both alarms to clear")


def test_masks_and_relays_are_changed_live(town):
    put(town, f"{ACU}/inputs/9", level="high")
    acu = {"inputs": {"9": {"active_high": True, "major": True}}, "relays": {"8": {"on": True}}}
    assert town.request("PATCH", "/sites/1/settings", {"acu": acu})[0] == 200

    def changed():
        shown = town.get(ACU)
        return shown["inputs"][8]["active"] and shown["relays"][7]["on"] and shown["lamps"]["major"]

    until(changed, "the ACU to have the new settings")
    assert put(town, f"{ACU}/inputs/9", level=None)["level"] is None


def test_a_frozen_controller_is_reset_unless_it_is_held(town, hooks):
    before = town.status()
    town.cli("freeze", CONTROLLER, "--hold")
    assert "held" in wait_for(town, GUARDOG, state="gave_up", alarm_output=True)["trouble"]
    until(lambda: hooks.got.get("/notify"), "the notification")
    until(lambda: ("guardog_gave_up", "guardog-1") in town.alarms(), "the alarm")
    until(lambda: town.get(ACU)["relays"][1]["on"], "the failsoft relay")
    assert town.status()[CONTROLLER]["pid"] == before[CONTROLLER]["pid"]

    town.cli("freeze", CONTROLLER)  # no longer held
    town.cli("kill", "guardog-1")  # its line to the supervisor outlives it
    town.post(f"{GUARDOG}/reset", target="site_controller")
    wait_for(town, GUARDOG, state="armed", mode="full", cycle=None)
    after = town.status()
    restarted = {name for name in after if after[name]["pid"] != before[name]["pid"]}
    assert restarted == {CONTROLLER, "guardog-1"}


def test_disabling_and_enabling(town):
    before = town.status()["site-controller-2"]["restarts"]
    assert town.post("/sites/2/guardog/external-disable")["state"] == "disabled"
    wait_for(town, "/sites/2/guardog", state="disabled", cycle=None, alarm_output=True)
    assert town.status()["site-controller-2"]["restarts"] == before + 1
    for route, state in (("enable", "armed"), ("disable", "disabled"), ("enable", "armed")):
        assert town.post(f"/sites/2/guardog/{route}")["state"] == state


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "code"),
    [
        ("GET", "/sites/3/guardog", None, 404, "no_such_site"),
        ("GET", "/sites/2/acu", None, 404, "not_fitted"),
        ("PUT", f"{ACU}/inputs/33", {"level": "low"}, 404, "no_such_input"),
        ("PUT", f"{ACU}/relays/0", {"found_on": True}, 404, "no_such_relay"),
        ("PUT", f"{ACU}/inputs/1", {}, 400, "bad_request"),
        ("PUT", f"{ACU}/inputs/1", {"level": ["low"]}, 400, "bad_request"),
        ("PUT", f"{ACU}/relays/1", {"found_on": 1}, 400, "bad_request"),
        ("POST", f"{GUARDOG}/reset", {"target": "console-a"}, 400, "bad_request"),
        ("POST", f"{GUARDOG}/disable", {"for": 5}, 400, "bad_request"),
    ],
)
def test_bad_requests(town, method, path, body, status, code):
    got, answer = town.request(method, path, body)
    assert (got, answer["error"]["code"]) == (status, code)
