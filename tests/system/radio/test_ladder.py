"""Each step down a radio site's ladder, on real processes, with calls made throughout."""

import threading
from contextlib import contextmanager

import pytest

from tests.system.towns.radioville import BRISK, CONTROLLER, radioville
from tests.system.towns.town import until

SITE = """\
[[site]]
id = 1
channels = 7
control_channel = 2
allowed_control = [2, 3, 4, 5]
"""
LONG_TALKER, PROBE = 40, 39


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    timers = BRISK | {"guardog_failsoft": 2, "guardog_look": 1}
    with radioville(tmp_path_factory.mktemp("ladder"), timers, SITE) as town:
        yield town


@pytest.fixture
def town(_town):
    _town.wait_until_sound()
    yield _town
    _town.revive()


@contextmanager
def calls_throughout(town):
    """One call lasts the whole block, and short ones follow each other meanwhile.

    Afterwards the long call must still be on the air, and the history must have gained exactly one
    record for each call.
    """
    known = {record["call"] for record in town.activity()}
    calls, errors, stop = [town.talk(LONG_TALKER, 120)], [], threading.Event()

    def talk():
        try:
            while not stop.wait(0.05):
                unit = 1 + len(calls) % 10
                calls.append(town.talk(unit, 100 + unit))
                town.unkey(unit)
        except BaseException as error:
            errors.append(error)

    talker = threading.Thread(target=talk)
    talker.start()
    try:
        yield calls
        made = len(calls)
        until(lambda: errors or len(calls) > made + 2, "more calls")
        wait_until_heard(town, calls[0])
    finally:
        stop.set()
        talker.join()
        town.unkey(LONG_TALKER)
    assert errors == []
    records = town.wait_for_records(*calls)
    assert {record["result"] for record in records.values()} == {"assigned"}
    assert {record["call"] for record in town.activity()} - known == set(calls)


def wait_until_heard(town, call):
    def channel():
        found = town.radio_calls().get(call)
        return found and found["talkers"] == [LONG_TALKER] and found["channel"]

    return until(channel, f"{call} to be on the air")


def probe(town, calls):
    """A call made now, as the history has it."""
    calls.append(call := town.talk(PROBE, 119))
    town.unkey(PROBE)
    return town.wait_for_records(call)[call]


@pytest.mark.parametrize("how", ["kill", "freeze"])
def test_a_working_getc(town, how):
    with calls_throughout(town) as calls:
        channel = wait_until_heard(town, calls[0])
        town.cli(how, f"getc-1-{channel}", "--hold")
        until(lambda: town.states()[channel] == "failed", "the channel to fail")
        until(lambda: wait_until_heard(town, calls[0]) != channel, "the call to move")
        town.wait_for_alarm("poll_failure", f"getc-1-{channel}")
        assert probe(town, calls)["channel"] != channel
        town.revive()
        until(lambda: town.states()[channel] != "failed", "the channel to return")


@pytest.mark.parametrize("how", ["kill", "freeze"])
def test_the_control_getc(town, how):
    with calls_throughout(town) as calls:
        control = town.site()["control_channel"]
        town.cli(how, f"getc-1-{control}", "--hold")
        until(lambda: town.site()["control_channel"] in {2, 3, 4, 5} - {control}, "control to move")
        town.wait_for_site(mode="full")
        assert probe(town, calls)["channel"] != control
        town.revive()
        until(lambda: town.states()[control] != "failed", "the channel to return")


@pytest.mark.parametrize("how", ["kill", "freeze"])
@pytest.mark.parametrize("victim", [CONTROLLER, "bus-primary"])
def test_the_site_fails_soft_and_comes_back(town, victim, how):
    with calls_throughout(town) as calls:
        town.cli(how, victim, "--hold")
        town.wait_for_site(mode="failsoft")
        town.wait_for_alarm("failsoft", "site-1")
        assert probe(town, calls)["failsoft"]
        town.revive()
        town.wait_for_site(mode="full", master=CONTROLLER)


@pytest.mark.parametrize("how", ["kill", "freeze"])
def test_the_site_controller_and_the_control_getc_together(town, how):
    with calls_throughout(town) as calls:
        control = town.site()["control_channel"]
        town.strike_at_once(how, CONTROLLER, f"getc-1-{control}")
        until(lambda: town.site()["control_channel"] in {2, 3, 4, 5} - {control}, "a successor")
        town.wait_for_site(mode="failsoft")
        assert probe(town, calls)["failsoft"]
        town.revive()
        town.wait_for_site(mode="full", master=CONTROLLER)


def test_guardog_brings_back_a_hung_site_controller(town):
    until(lambda: town.get("/sites/1/guardog")["state"] == "armed", "Guardog to be armed")
    with calls_throughout(town):
        hung = town.status()[CONTROLLER]["pid"]
        town.cli("freeze", CONTROLLER)
        town.wait_for_site(mode="failsoft")
        town.wait_for_site(mode="full", master=CONTROLLER)
        assert town.status()[CONTROLLER]["pid"] != hung
