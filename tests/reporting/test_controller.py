from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rigs.rig import FIRE, NORTH, POLICE, Rig, boxes, rewrite, town
from tocsin.plan.model.lines import Headquarters, LineSet
from tocsin.plan.model.plan import Plan
from tocsin.reporting.controller.selection import Gates, TrunkGroup
from tocsin.wire import reporting_pb2 as pb

A, B = "controller-north-a", "controller-north-b"


def registers(rig, name=A):
    """Those that have scored."""
    metrics = rig.node(name).io.metrics.by_name
    return {
        key.removeprefix("tocsin_register_").removesuffix("_total"): metric.values[""]
        for key, metric in metrics.items()
        if key.startswith("tocsin_register_") and metric.values[""]
    }


def gates_with(*lines):
    gates = Gates()
    for line in lines:
        gates.request(line)
    return gates


def test_a_cycle_follows_the_manuals_example():
    gates = gates_with(185, 106, 25, 22, 101)
    assert gates.next() == 22
    gates.request(23)  # its group's units gate has closed
    gates.request(57)  # the line group gate has closed
    gates.request(103)  # its group is inside the gate, and has yet to be opened
    gates.request(27)
    assert [gates.next() for _ in range(5)] == [25, 101, 103, 106, 185]
    assert list(iter(gates.next, None)) == [57, 27, 23]  # the other chain: high to low


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 59) | st.none(), max_size=200))
def test_the_gates_serve_every_request_and_none_twice_ahead_of_a_waiting_one(steps):
    gates, passed_by = Gates(), {}
    for line in [*steps, *[None] * 61]:
        if line is not None:
            gates.request(line)
            passed_by.setdefault(line, Counter())
        elif (served := gates.next()) is None:
            assert not passed_by
        else:
            # Once in the cycle that it missed, and once in its own.
            assert max(passed_by.pop(served).values(), default=0) <= 2
            for others in passed_by.values():
                others[served] += 1
    assert not passed_by


def test_trunks_rotate_to_the_last_and_reverse():
    group = TrunkGroup(3)
    assert [group.select(lambda _: True) for _ in range(8)] == [1, 2, 3, 3, 2, 1, 1, 2]
    assert group.select(lambda _: False) is None
    assert [group.select(lambda trunk: trunk != 3) for _ in range(3)] == [2, 1, 1]


def test_fire_overflows_to_police_and_the_rest_are_held_oldest_first():
    rig = Rig(town(fire=2, police=1))
    calls = [rig.lift(box) for box in ("1001", "1002", "1003", "1190", "1005", "1100")]
    trunks = [rig.shown(call)["trunk"] for call in calls]
    assert trunks == ["north/fire/1", "north/fire/2", "north/police/1", None, None, None]
    assert rig.shown(calls[2])["service"] == "fire"
    assert not rig.box("1190")["ringing_tone"]
    assert rig.alarms() == {("all_trunks_busy", A)}
    rig.hang_up("1190")
    rig.run(5)
    for index, call in enumerate(calls):
        waiting = [other for other in calls[index:] if rig.shown(other)["state"] == "waiting"]
        assert waiting == calls[index + 3 :]
        rig.clear(call)
    assert rig.tickets(calls[2])[0].text.startswith("E1003A")
    assert registers(rig) == {
        "peg_count_fire": 4,
        "peg_count_police": 2,
        "fire_trunk_overflow": 4,
        "overflow": 3,
        "peg_count_controller": 6,
    }
    rig.run(2)
    assert rig.alarms() == set()


def test_a_held_police_call_takes_no_fire_trunk_and_delays_no_fire_call():
    rig = Rig(town(fire=2, police=1))
    rig.lift("1001", police=True)
    held, fire = rig.lift("1002", police=True), rig.lift("1003")
    rig.run(5)
    assert (rig.shown(held)["state"], rig.shown(fire)["state"]) == ("waiting", "ringing")
    assert registers(rig)["police_trunk_overflow"] == 1
    assert "overflow" not in registers(rig)


def test_line_groups_reach_their_own_headquarters():
    fires = [Headquarters(f"fire{n}", "fire", (f"f{n}",)) for n in range(3)]
    polices = [Headquarters(f"police{n}", "police", (f"p{n}",)) for n in range(3)]
    every = (*fires, *polices)
    routes = {n: (fires[n], polices[n]) for n in range(3)} | {3: (polices[0],), 4: (fires[1],)}
    north = LineSet("north", boxes(1000, 60), every, {hq.name: 1 for hq in every}, routes)
    rig = Rig(Plan("Test", "UTC", True, every, (north,)))

    def reached(*lifts):
        calls = [rig.lift(*lift) for lift in lifts]
        found = [rig.shown(call)["trunk"] for call in calls]
        for call in calls:
            rig.clear(call)
        return [trunk and trunk.split("/")[1] for trunk in found]

    assert reached(["1000"], ["1010"], ["1020", True]) == ["fire0", "fire1", "police2"]
    assert reached(["1020"], ["1021"], ["1022"]) == ["fire2", "police2", None]
    assert reached(["1030"], ["1040", True]) == ["police0", "fire1"]  # the only ones in reach
    assert reached(*[[f"105{n}"] for n in range(4)]) == ["fire0", "fire1", "fire2", "police0"]


def jam(rig, box):
    """Lose every request to connect one box. Returns the trunks that were tried."""
    tried = []

    def lose(connect):
        if rig.node(NORTH).core.lines.by_call[connect.call].box != box:
            return connect
        tried.append(connect.trunk)
        return None

    rig.tap = lambda packet: rewrite(packet, pb.Connect, lose)
    return tried


def test_a_bad_line_gets_a_second_trial_then_a_master_time_out_and_delays_nobody():
    rig = Rig()
    tried = jam(rig, "1001")
    bad = rig.lift("1001")
    assert rig.shown(rig.lift("1002"))["state"] == "ringing"
    rig.run(0.5)
    assert tried == [1, 3]
    assert rig.alarms() == {("first_trial", A)}
    rig.run(0.5)
    assert rig.alarms() == {("first_trial", A), ("second_trial", A)}
    rig.run(2)
    assert ("master_time_out", A) in rig.alarms()
    scored = registers(rig)
    assert (scored["second_trial_failures"], scored["master_time_out"]) == (1, 1)
    assert scored["peg_count_trouble"] == len(tried) - 1
    rig.tap = lambda packet: packet
    rig.run(2)
    assert (rig.shown(bad)["state"], rig.alarms()) == ("ringing", set())


def test_a_bad_line_cannot_keep_the_only_trunk():
    plan = Plan(
        "Test", "UTC", True, (FIRE,), (LineSet("north", boxes(1000, 9), (FIRE,), {"fire": 1}),)
    )
    rig = Rig(plan)
    jam(rig, "1001")
    rig.lift("1001")
    good = rig.lift("1002")
    rig.run(plan.timers.short_time_out)
    assert rig.shown(good)["state"] == "ringing"


def roles(rig):
    return [rig.node(name).io.role for name in (A, B)]


@pytest.mark.parametrize("strike", ["kill", "freeze"])
def test_the_standby_serves_within_a_second_and_keeps_the_job(strike):
    rig = Rig()
    assert roles(rig) == ["active", "standby"]
    getattr(rig, strike)(A)
    struck = rig.now
    call = rig.lift("1024")
    assert rig.run(5, lambda: rig.shown(call)["trunk"])
    assert rig.now - struck < 0.7
    rig.thaw(A) if strike == "freeze" else rig.start(A)
    rig.run(3)
    assert roles(rig) == ["standby", "active"]


def test_a_thawed_standby_does_not_mistake_its_own_sleep_for_silence():
    rig = Rig()
    rig.freeze(B)
    rig.run(2)
    rig.thaw(B)
    assert not rig.run(3, lambda: roles(rig) != ["active", "standby"])


@pytest.mark.parametrize("strike", ["kill", "freeze"])
def test_the_standby_does_not_take_over_for_hearing_first_that_the_line_group_is_back(strike):
    rig = Rig()
    getattr(rig, strike)(NORTH)
    rig.run(4)
    rig.freeze(A)
    rig.thaw(NORTH) if strike == "freeze" else rig.start(NORTH)
    rig.run(0.25)
    rig.thaw(A)
    assert not rig.run(3, lambda: roles(rig) != ["active", "standby"])


def test_the_standby_takes_over_from_a_mate_that_alone_cannot_hear_the_line_group():
    rig = Rig()
    rig.freeze(NORTH)
    rig.run(4)
    for bus in rig.buses.values():
        bus.cuts.add((NORTH, A))
    rig.thaw(NORTH)
    assert rig.run(1.2, lambda: roles(rig) == ["standby", "active"])


def test_two_active_controllers_never_share_a_trunk():
    rig = Rig(town(fire=3, police=1))
    rig.clear(rig.lift("1000"))  # so that they start from different trunks

    def deaf_to_each_other(packet):
        if packet[0].endswith(".controller-beat"):
            rig.call(NORTH, lambda: rig.node(NORTH).receive(*packet))
            return None
        return packet

    rig.tap = deaf_to_each_other
    rig.run(1)
    assert roles(rig) == ["active", "active"]
    calls = [rig.lift(f"10{n}1") for n in range(6)]
    trunks = [rig.shown(call)["trunk"] for call in calls]
    assert len(set(trunks[:4]) - {None}) == 4
    assert trunks[4:] == [None, None]


def test_with_no_controller_calls_are_patched_after_two_seconds():
    rig = Rig()
    rig.kill(A)
    rig.kill(B)
    rig.run(10)
    calls = [rig.lift("1024"), rig.lift("1025", police=True)]
    rig.run(1.8)
    assert [rig.shown(call)["state"] for call in calls] == ["waiting", "waiting"]
    rig.run(0.4)
    for call, hq in zip(calls, (FIRE, POLICE), strict=True):
        assert (rig.shown(call)["patched"], rig.shown(call)["trunk"]) == (True, None)
        assert rig.press(call, "answer", hq.positions[0])["verified"]
