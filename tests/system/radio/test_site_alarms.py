"""Faults, test calls, the TU and the PMU, on real processes and over HTTP."""

import pytest

from tests.system.towns.radioville import SITE, STEADY, radioville
from tests.system.towns.town import until

# Units are polled briskly, but only a very long pause could fail one.
UNITS = 'poll_failures = 20\nfault_tolerance = 100\ntu = { unit = 40 }\npmu = { model = "8860" }\n'
TIMERS = STEADY | {"site_poll": 1, "unit_poll": 1, "test_time_out": 2, "recovery_step": 0.3}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with radioville(tmp_path_factory.mktemp("alarms"), TIMERS, SITE + UNITS) as town:
        town.wait_until_sound()
        yield town


def fault(town, channel, kind):
    town.post(f"/field/sites/1/channels/{channel}/fault", kind=kind)


def ask_for_test(town, channel):
    path = f"/sites/1/channels/{channel}/test"
    until(lambda: town.request("POST", path, {})[0] == 200, "the units to be heard")


def errors(town, channel):
    results = town.get("/sites/1/tu")["results"]
    return next((each["errors"] for each in results if each["channel"] == channel), None)


def test_a_channel_returns_only_after_a_good_test_call(town):
    fault(town, 5, "synth")
    until(lambda: ("synth", "getc-1-5") in town.alarms(), "the GETC's alarm")
    fault(town, 5, "no_low_speed")
    until(lambda: errors(town, 5) == ["no_low_speed"], "a failed test call")
    until(lambda: ("test_call", "getc-1-5") in town.alarms(), "the TU's alarm")
    assert town.states()[5] == "failed"
    fault(town, 5, None)
    town.wait_until_sound()
    until(lambda: errors(town, 5) == [], "a good test call")


def test_the_pmu_measures_a_transmitter_and_an_antenna(town):
    fault(town, 1, "high_power")
    town.post("/field/sites/1/antennas/1/fault", kind="mismatch")
    ask_for_test(town, 1)
    alarms = {("channel_power", "getc-1-1"), ("antenna_power", "antenna-1-1")}
    until(lambda: alarms <= town.alarms(), "both alarms")
    pmu = town.get("/sites/1/pmu")
    assert all(each.pop("at") for each in (*pmu["channels"], *pmu["antennas"]))
    assert pmu["channels"][0] == {"number": 1, "watts": 150, "alarms": ["high_power"]}
    assert (pmu["antennas"][0]["swr"], pmu["stale"]) == (3, False)
    fault(town, 1, None)
    town.post("/field/sites/1/antennas/1/fault", kind=None)
    until(lambda: not alarms & town.alarms(), "both to clear")
    town.wait_until_sound()


def test_the_control_channel_leaves_a_transmitter_that_the_tu_cannot_find(town):
    control = town.site()["control_channel"]
    fault(town, control, "off_frequency")
    until(lambda: town.states()[control] == "failed", "the move")
    town.talk(1, 101)
    town.unkey(1)
    fault(town, control, None)
    town.wait_until_sound()


def test_the_tu_places_a_user_s_call(town):
    assert town.request("POST", "/sites/1/tu/key", {"group": 101})[0] == 409
    assert town.post("/sites/1/tu/mode", mode="user")["state"] == "user_call"
    town.post("/sites/1/tu/key", group=101)
    until(lambda: 40 in [call["caller"] for call in town.radio_calls().values()], "its call")
    assert town.post("/sites/1/tu/unkey")["call"] is None
    town.post("/sites/1/tu/mode", mode="test")
    town.wait_until_sound()


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("/field/sites/1/channels/1/fault", {"kind": "gremlins"}, 400, "low_power"),
        ("/field/sites/1/channels/1/fault", {"kind": "mismatch"}, 400, "synth"),
        ("/field/sites/1/channels/1/fault", {"kind": ["synth"]}, 400, "kind"),
        ("/field/sites/1/channels/1/fault", {"kind": "\ud800"}, 400, "kind"),
        ("/field/sites/1/channels/1/fault", {}, 400, "kind"),
        ("/field/sites/1/channels/6/fault", {"kind": None}, 404, "1 to 5"),
        ("/field/sites/1/antennas/2/fault", {"kind": None}, 404, "1 to 1"),
        ("/field/sites/9/channels/1/fault", {"kind": None}, 404, "no such site"),
        ("/sites/1/channels/0/test", {}, 404, "1 to 5"),
        ("/sites/1/tu/mode", {"mode": ["user"]}, 400, "test or user"),
        ("/sites/1/tu/key", {"group": True}, 400, "group"),
    ],
)
def test_a_bad_request_names_its_cause(town, path, body, status, words):
    answer = town.request("POST", path, body)
    assert answer[0] == status
    assert words in answer[1]["error"]["message"]
