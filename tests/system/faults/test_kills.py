"""The promise: kill or freeze any process, and no accepted call or ticket is lost."""

import os
import signal

import pytest

from tests.system.towns.testville import BRISK, error, small_town
from tests.system.towns.town import until

VICTIMS = [
    "bus-primary",
    "bus-backup",
    "line-group-north",
    "line-group-downtown",
    "the active controller",
    "sender-north",
    "receiver-fire",
    "switchboard-fire-a",
    "printer-fire",
    "test-frame-north",
    "system-manager",
    "incidents",
    "field",
    "console-b",
]


def test_every_kind_is_a_victim(brisk):
    status = brisk.status()
    struck = {status[name]["kind"] for name in VICTIMS if name in status} | {"controller"}
    assert struck == {each["kind"] for each in status.values()}


@pytest.mark.parametrize("how", ["kill", "freeze"])
@pytest.mark.parametrize("victim", VICTIMS)
def test_no_call_is_lost(brisk, victim, how):
    town = brisk
    town.console = int(victim == "console-b")
    before = town.calls_in_every_state()
    town.console = 0
    town.cli(how, town.active_controller() if "controller" in victim else victim, "--hold")

    # At once, before anyone has noticed.
    box = "0316" if victim == "line-group-downtown" else "1015"
    owns_the_line = victim.startswith(("line-group", "field"))
    if owns_the_line:
        assert error(town.request("POST", f"/field/boxes/{box}/lift", {}))[0] == 503
    else:
        during = town.lift(box)
        assert town.answer(during)["display"] == box
    until(lambda: {"service_down", "bus_down"} & set(dict(town.alarms())), "an alarm")

    town.revive()
    if owns_the_line:
        # The edge holds a seizure for its line group. With no edge, the caller lifts again.
        during = town.lift(box) if victim == "field" else town.call_from(box)
    town.console = int(victim == "console-b")
    calls = [*before.values(), during]
    until(lambda: [call["id"] for call in town.get("/calls")] == calls, "exactly these calls")
    town.assert_unchanged(before)
    town.finish(*calls)
    town.assert_ticketed(*calls)


def test_every_child_is_killed_at_once(brisk):
    town = brisk
    done = town.carry("1010")
    tickets = town.get("/tickets")
    calls = town.calls_in_every_state()
    pids = {each["pid"] for each in town.status().values()}
    for pid in pids:
        os.kill(pid, signal.SIGKILL)
    until(lambda: not pids & {each["pid"] for each in town.status().values()}, "the deaths")
    town.wait_until_whole()
    town.assert_unchanged(calls)
    assert town.get("/tickets")[: len(tickets)] == tickets
    town.finish(*calls.values())
    town.assert_ticketed(done, *calls.values())


def test_the_supervisor_is_killed_and_the_town_restarts_from_disk(tmp_path):
    with small_town(tmp_path, BRISK) as town:
        token, done = town.token, town.carry("1010")
        tickets = town.get("/tickets")
        town.post("/field/boxes/1020/fault", kind="open")
        town.cli("kill", "printer-fire", "--hold")  # so that tickets are caught in outboxes
        locked_out = town.lift("1011")
        town.press(locked_out, "release", town.answer(locked_out)["position"])
        calls = town.calls_in_every_state()
        town.process.kill()
        town.process.wait()

        town.start()
        assert town.token == token
        town.assert_unchanged(calls)
        assert town.lift("1001") == calls["answered"]
        until(lambda: town.get("/boxes/1011")["state"] == "locked_out", "the lockout")
        town.wait_for_alarm("line_open", "1020")
        assert town.get("/tickets")[: len(tickets)] == tickets
        town.finish(*calls.values())
        town.assert_ticketed(done, locked_out, town.carry("1012"), *calls.values())
        town.assert_books_agree()
