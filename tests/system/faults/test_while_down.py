"""What the town does while each kind of service is down."""

import json
import time
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from tests.system.towns.testville import BRISK, STEADY, error, small_town
from tests.system.towns.town import until

CONTROLLERS = ("controller-north-a", "controller-north-b")
either_way = pytest.mark.parametrize("how", ["kill", "freeze"])


@either_way
def test_a_line_groups_calls_are_listed_stale_and_commands_get_503(brisk, how):
    call = brisk.ring("1001")
    brisk.strike(how, "line-group-north")
    assert [(c["id"], c["stale"]) for c in brisk.get("/calls")] == [(call, True)]
    assert brisk.get(f"/calls/{call}")["stale"] and brisk.get("/boxes/1001")["stale"]
    for action in ("answer", "hold", "release"):
        assert error(brisk.key(call, action)) == (503, "unavailable")
    # Only the owner can say that there is no such call.
    assert error(brisk.request("GET", "/calls/north-unknown")) == (503, "unavailable")
    brisk.carry("0315")
    brisk.revive()
    brisk.wait_for(call, state="ringing", stale=False)


def test_a_console_that_never_heard_the_line_group_says_503_not_404(brisk):
    call = brisk.ring("1001")
    brisk.cli("kill", "line-group-north", "--hold")
    brisk.cli("kill", "console-a")
    brisk.cli("revive", "console-a")
    assert error(brisk.request("GET", f"/calls/{call}"))[0] == 503
    assert error(brisk.key(call, "answer"))[0] == 503
    brisk.revive()
    brisk.wait_for(call, state="ringing", stale=False)


def test_a_caller_who_gives_up_while_the_line_group_is_down_still_rings(brisk):
    brisk.strike("kill", "line-group-north")

    def held_by_the_edge():
        assert brisk.request("POST", "/field/boxes/1001/lift", {})[0] == 503
        return brisk.metrics("field")["tocsin_field_unconfirmed_loops"]

    until(held_by_the_edge, "the seizure")
    brisk.hang_up("1001")
    brisk.cli("kill", "field")
    brisk.revive()
    brisk.wait_for(brisk.call_from("1001"), state="ringing", off_hook=False)


@pytest.mark.parametrize(
    "frozen", [["line-group-north"], ["switchboard-fire-a", "switchboard-fire-b"]], ids=str
)
def test_a_key_that_expired_is_not_obeyed_after_a_thaw(brisk, frozen):
    def expired():
        key = 'tocsin_messages_dropped_total{reason="expired"}'
        return sum(brisk.metrics(name)[key] for name in frozen)

    call, before = brisk.ring("1001"), expired()
    brisk.strike("freeze", *frozen)
    assert error(brisk.key(call, "answer", "fire-1"))[0] == 503
    brisk.revive()
    until(lambda: expired() > before, "the key to be dropped")
    assert brisk.press(call, "answer", "fire-2")["position"] == "fire-2"


def test_the_standby_controller_takes_over(tmp_path):
    with small_town(tmp_path, STEADY) as town:
        for how in ("kill", "freeze"):
            active = town.active_controller()
            first, held = town.ring("1001", police=True), town.lift("1002", police=True)
            town.cli(how, active, "--hold")
            new = town.wait_for(town.lift("1003"), state="ringing")
            assert new["trunk"] and not new["patched"]
            assert town.active_controller() != active
            town.finish(first)
            town.wait_for(held, state="ringing", trunk="north/police/1")
            town.reset()
            until(
                lambda: {town.status()[c]["role"] for c in CONTROLLERS} == {"active", "standby"},
                "one controller of each role",
            )


@either_way
def test_with_both_controllers_gone_calls_are_patched(brisk, how):
    brisk.strike(how, *CONTROLLERS)
    calls = [brisk.lift(box) for box in ("1001", "1002", "1003", "1004")]  # more than the trunks
    police = brisk.lift("1005", police=True)
    for call in calls:
        brisk.wait_for(call, state="ringing", patched=True, trunk=None, headquarters="fire")
    assert brisk.answer(police)["headquarters"] == "police"
    brisk.finish(calls[0])
    brisk.assert_ticketed(calls[0], police)
    brisk.revive()
    brisk.wait_for(calls[1], state="ringing", trunk=None)


@pytest.mark.parametrize("name", ["sender-north", "receiver-fire"])
def test_without_its_number_a_call_is_cut_through_with_the_failure_pattern(brisk, name):
    call = brisk.ring("1001")
    brisk.cli("kill", name, "--hold")
    shown = {"state": "answered", "display": "1001", "verified": False, "failure_pattern": True}
    assert shown.items() <= brisk.press(call, "answer").items()
    brisk.assert_ticketed(call)
    brisk.revive()
    until(lambda: brisk.press(call, "redisplay")["verified"], "a verified number")


def test_either_switchboard_serves_but_one_is_needed(brisk):
    call = brisk.ring("1001")
    brisk.strike("kill", "switchboard-fire-a", "switchboard-fire-b")
    assert error(brisk.key(call, "answer")) == (503, "unavailable")
    assert error(brisk.request("GET", "/headquarters/fire/board")) == (503, "unavailable")
    brisk.cli("revive", "switchboard-fire-b")
    until(lambda: brisk.get("/headquarters/fire/board")["buzzer"], "the buzzer")
    brisk.finish(call)


def test_tickets_wait_in_outboxes_for_the_printer(brisk):
    brisk.cli("kill", "printer-fire", "--hold")
    calls = [brisk.lift(box) for box in ("1001", "1002", "0315")]
    brisk.finish(*calls)
    assert [brisk.suffixes(call) for call in calls] == [[], [], []]
    brisk.cli("kill", "line-group-north")
    brisk.revive()
    brisk.assert_ticketed(*calls)
    brisk.assert_books_agree()


@pytest.mark.parametrize("kept", [0, -5], ids=["emptied", "torn"])
def test_the_roll_file_is_mended_from_the_journal(brisk, kept):
    brisk.carry("1001")
    brisk.cli("kill", "printer-fire", "--hold")
    roll = brisk.data / "printer-fire" / "roll.txt"
    roll.write_bytes(roll.read_bytes()[:kept])
    brisk.revive()
    brisk.assert_books_agree()


@either_way
def test_alarms_work_and_records_wait_without_the_system_manager(brisk, how):
    earlier = brisk.carry("1001")
    brisk.strike(how, "system-manager")
    brisk.post("/field/boxes/1020/fault", kind="ground")
    brisk.wait_for_alarm("line_ground", "1020")
    acknowledge = brisk.request("POST", "/alarms/line_ground:1020/acknowledge", {})
    assert error(acknowledge) == (503, "unavailable")
    assert {ticket["stale"] for ticket in brisk.tickets(earlier)} == {True}

    call = brisk.lift("1017")
    brisk.finish(call)
    roll = brisk.data / "printer-fire" / "roll.txt"
    until(lambda: roll.read_text().splitlines()[-1].startswith("E1017A"), "the paper ticket")
    brisk.revive()
    brisk.assert_ticketed(call)


def test_a_handset_whose_edge_has_gone_is_taken_as_hung_up(tmp_path):
    with small_town(tmp_path, BRISK | {"loop_refresh": 0.25, "hang_up_backstop": 1}) as town:
        call = town.ring("1001")
        town.cli("kill", "field", "--hold")
        town.wait_for(call, state="ringing", off_hook=False)
        town.revive()
        town.wait_for(call, state="ringing", off_hook=True)


def test_a_lift_that_lay_in_a_frozen_console_makes_no_second_call(brisk):
    brisk.console = 1
    brisk.cli("freeze", "console-a", "--hold")
    headers = {"Authorization": f"Bearer {brisk.token}"}
    patient, gone = (HTTPConnection(urlsplit(brisk.urls[0]).netloc, timeout=30) for _ in range(2))
    for connection in (patient, gone):
        connection.request("POST", "/api/v1/field/boxes/1001/lift", "{}", headers)
    gone.close()
    sent = time.monotonic()
    brisk.carry("1001")
    until(lambda: time.monotonic() - sent > BRISK["command_life"] + 0.1, "the request to expire")
    brisk.revive()
    with closing(patient):
        assert json.load(patient.getresponse())["error"]["code"] == "expired"
    assert brisk.get("/boxes/1001")["state"] == "idle"
