"""A call's life, through the API."""

import copy
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from tests.system.towns.testville import DOWNTOWN, NORTH, error
from tests.system.towns.town import until


def test_a_call_from_lift_to_release(steady):
    call = steady.lift("1011")
    ringing = steady.wait_for(call, state="ringing")
    expected = {
        "id": call,
        "box": "1011",
        "service": "fire",
        "headquarters": "fire",
        "position": None,
        "display": None,
        "verified": False,
        "stale": False,
    }
    assert isinstance(call, str) and expected.items() <= ringing.items()
    assert ringing["trunk"].startswith("north/fire/")
    assert datetime.fromisoformat(ringing["since"]).tzinfo
    assert steady.get("/calls") == [ringing]
    assert steady.get("/boxes/1011")["ringing_tone"]

    answered = steady.press(call, "answer")
    shown = {"state": "answered", "position": "fire-1", "display": "1011", "verified": True}
    assert answered == ringing | shown == steady.get(f"/calls/{call}")
    assert not steady.get("/boxes/1011")["ringing_tone"]

    steady.hang_up("1011")
    steady.wait_for(call, state="answered", off_hook=False)
    assert steady.press(call, "release")["id"] == call
    assert steady.get("/calls") == []
    assert error(steady.request("GET", f"/calls/{call}")) == (404, "no_such_call")
    for action in ("answer", "hold", "release"):
        assert error(steady.key(call, action)) == (404, "no_such_call")
    assert steady.get("/boxes/1011")["state"] == "idle"


@pytest.mark.parametrize("box", ["1011", "0315"])
def test_the_police_key_rings_only_the_police(steady, box):
    call = steady.ring(box, police=True)
    assert error(steady.key(call, "answer", "fire-1")) == (409, "wrong_board")
    answered = steady.press(call, "answer", "police-1")
    assert (answered["service"], answered["headquarters"]) == ("police", "police")
    assert steady.wait_for_ticket(call, "A" if box in NORTH else None)["class"] == "P"


def test_a_direct_line_needs_no_trunk(steady):
    answered = steady.press(steady.ring("0315"), "answer")
    assert (answered["trunk"], answered["display"], answered["verified"]) == (None, "0315", True)


def test_calls_are_listed_oldest_first(steady):
    calls = [steady.lift(box) for box in ("1019", "0316", "1002", "0315")]
    assert [call["id"] for call in steady.get("/calls")] == calls


def test_fire_overflows_to_police_and_further_calls_are_held_in_turn(steady):
    calls = [steady.ring(box) for box in NORTH[:4]]
    trunks = [steady.get(f"/calls/{call}")["trunk"] for call in calls]
    assert sorted(trunks[:3]) == [f"north/fire/{n}" for n in (1, 2, 3)]
    assert trunks[3] == "north/police/1"

    first, second = steady.lift("1020"), steady.lift("1005")
    steady.wait_for(second, state="waiting", trunk=None)
    assert error(steady.key(first, "answer")) == (409, "wrong_state")
    until(lambda: "all_trunks_busy" in dict(steady.alarms()), "the all trunks busy alarm")
    controller = steady.active_controller
    until(lambda: steady.metrics(controller())["tocsin_controller_held_calls"] == 2, "held calls")

    steady.finish(calls[1])
    steady.wait_for(first, state="ringing", trunk=trunks[1])
    assert steady.get(f"/calls/{second}")["state"] == "waiting"

    overflowed = steady.press(calls[3], "answer", "police-1")
    assert (overflowed["service"], overflowed["headquarters"]) == ("fire", "police")
    assert steady.wait_for_ticket(calls[3])["class"] == "E"
    steady.finish(calls[0], calls[2], calls[3], first, second)
    until(lambda: "all_trunks_busy" not in dict(steady.alarms()), "the alarm to clear")


def test_police_never_takes_a_fire_trunk(steady):
    first, second = steady.ring("1001", police=True), steady.lift("1002", police=True)
    steady.ring("1003")  # a later call has been served, so the second has had its chance
    assert steady.get(f"/calls/{second}")["state"] == "waiting"
    steady.finish(first)
    steady.wait_for(second, state="ringing", trunk="north/police/1")


@pytest.mark.parametrize("box", ["1011", "0315"])
def test_a_caller_who_hangs_up_is_locked_in(steady, box):
    call = steady.lift(box)
    steady.hang_up(box)
    steady.wait_for(call, state="ringing", off_hook=False)
    assert error(steady.key(call, "release")) == (409, "wrong_state")
    assert steady.lift(box) == call
    assert steady.press(call, "answer")["display"] == box


@pytest.mark.parametrize("box", ["1011", "0315"])
def test_releasing_first_locks_the_line_out_until_a_hang_up(steady, box):
    call = steady.ring(box)
    steady.press(call, "answer")
    steady.press(call, "release")
    assert steady.get(f"/boxes/{box}")["state"] == "locked_out"
    assert error(steady.request("POST", f"/field/boxes/{box}/lift", {})) == (409, "locked_out")
    assert steady.get("/calls") == []
    steady.hang_up(box)
    until(lambda: steady.get(f"/boxes/{box}")["state"] == "idle", "the lockout to clear")


def test_a_flash_on_a_locked_out_line_is_a_new_call(steady):
    call = steady.ring("1011")
    steady.press(call, "answer")
    steady.press(call, "release")
    steady.hang_up("1011")
    assert steady.ring("1011") != call


def test_the_return_from_hold_pulses_the_number_again(steady):
    call = steady.ring("1011")
    assert error(steady.key(call, "hold")) == (409, "wrong_state")
    trunk = steady.press(call, "answer")["trunk"]
    held = steady.press(call, "hold")
    assert (held["state"], held["display"], held["trunk"]) == ("held", "1011", trunk)
    assert error(steady.key(call, "answer", "fire-2")) == (409, "taken")
    for action in ("answer", "redisplay"):
        pulsed = steady.metrics("sender-north")["tocsin_sender_trains_total"]
        back = steady.press(call, action)
        assert (back["state"], back["display"], back["verified"]) == ("answered", "1011", True)
        assert steady.metrics("sender-north")["tocsin_sender_trains_total"] > pulsed
    steady.carry("1012")  # its ticket follows any that the first call printed
    assert steady.suffixes(call) == ["A"]


def test_the_board_shows_a_lamp_for_each_call(steady):
    calls = steady.calls_in_every_state()

    def lit(headquarters):
        board = steady.get(f"/headquarters/{headquarters}/board")
        lamps = [(lamp["call"], lamp["signal"], lamp["disconnect"]) for lamp in board["lamps"]]
        return board["buzzer"] and lamps

    fire = [
        (calls["answered"], "steady", False),
        (calls["held"], "winking", False),
        (calls["direct"], "flashing", False),
    ]
    until(lambda: lit("fire") == fire, "the fire lamps")
    until(lambda: lit("police") == [(calls["ringing"], "flashing", True)], "the police lamp")
    assert steady.get("/headquarters") == [
        {"name": "fire", "service": "fire", "positions": ["fire-1", "fire-2"]},
        {"name": "police", "service": "police", "positions": ["police-1"]},
    ]


def test_a_hit_is_no_call_but_a_longer_closure_is(steady):
    def hits():
        return steady.metrics("line-group-north")["tocsin_line_hits_total"]

    before = hits()
    steady.post("/field/boxes/1011/hit", ms=10)
    until(lambda: hits() > before, "the hit to be counted")
    steady.post("/field/boxes/1012/hit", ms=200)
    steady.wait_for(steady.call_from("1012"), state="ringing", off_hook=False)
    assert [call["box"] for call in steady.get("/calls")] == ["1012"]


def at_once(town, *requests):
    """The answers to POSTs sent together, through each console in turn."""

    def send(number):
        own = copy.copy(town)
        own.console = number % 2
        return own.request("POST", *requests[number])

    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(send, range(len(requests))))


@pytest.mark.parametrize("box", ["1011", "0315"])
def test_of_two_positions_racing_through_both_consoles_one_wins(steady, box):
    for _ in range(5):
        call = steady.ring(box)
        answers = at_once(
            steady, *((f"/calls/{call}/answer", {"position": p}) for p in ("fire-1", "fire-2"))
        )
        won, lost = sorted(answers, key=lambda answer: answer[0])
        assert (won[0], error(lost)) == (200, (409, "taken"))
        loser = "fire-2" if won[1]["position"] == "fire-1" else "fire-1"
        for action in ("hold", "release"):
            assert error(steady.key(call, action, loser)) == (409, "taken")
        steady.wait_for(call, position=won[1]["position"])
        steady.finish(call)
        steady.assert_ticketed(call)


def test_lifts_at_once_through_both_consoles_are_one_call(steady):
    answers = at_once(steady, *[("/field/boxes/1011/lift", {})] * 10)
    assert answers == [(200, {"call": steady.call_from("1011")})] * 10


def test_repeating_a_command_changes_nothing_more(steady):
    call = steady.ring("1011")
    before = steady.get(f"/calls/{call}")
    assert steady.lift("1011") == steady.lift("1011", police=True) == call
    assert steady.get("/calls") == [before]
    for action in ("answer", "hold", "answer"):
        assert steady.press(call, action) == steady.press(call, action)
    for _ in range(2):
        steady.hang_up("1011")
        steady.hang_up("1012")
    steady.press(call, "release")
    later = steady.ring("1011")
    assert error(steady.key(call, "release")) == (404, "no_such_call")
    assert [(c["id"], c["state"]) for c in steady.get("/calls")] == [(later, "ringing")]


def test_42_and_0042_are_one_box(steady):
    call = steady.ring("42")
    assert steady.lift("0042") == call
    assert steady.get("/boxes/42") == steady.get("/boxes/0042")
    answered = steady.press(call, "answer")
    assert (answered["box"], answered["display"]) == ("0042", "0042")


@pytest.mark.parametrize(("box", "number"), [("B2653", "2653"), ("east%20gate", "9999")])
def test_an_id_that_is_no_number_is_given_four_digits(steady, box, number):
    call = steady.ring(box)
    assert steady.press(call, "answer")["display"] == number
    assert steady.get(f"/boxes/{box}")["number"] == number
    assert steady.wait_for_ticket(call)["text"].startswith(f"E{number}A ")


def test_every_box_is_listed(steady):
    call = steady.ring("1001")
    boxes = steady.get("/boxes")
    assert [box["id"] for box in boxes] == NORTH + DOWNTOWN
    first = {"location": "Corner 0 of north", "line_set": "north", "state": "calling", "call": call}
    assert first.items() <= boxes[0].items()
    assert {box["state"] for box in boxes[1:]} == {"idle"}
