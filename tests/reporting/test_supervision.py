"""Lines and trunks in trouble."""

import random

import pytest

from tests.rigs.plant_rig import PlantRig
from tests.rigs.rig import NORTH, bodies, town
from tocsin.wire import field_pb2 as field
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import FAULTS
from tocsin.wire.plant_pb2 import MakeBusy, Outage, TroubleRecord


@pytest.mark.parametrize(("box", "kind"), [*(("1024", kind) for kind in FAULTS), ("0301", "open")])
def test_a_fault_is_locked_out_alarmed_and_ticketed_once_and_returns_by_itself(box, kind):
    rig = PlantRig()
    rig.damage(box, kind)
    assert rig.alarms() == {(f"line_{kind}", box)}
    assert rig.alarm(f"line_{kind}:{box}")["class"] == "trouble"
    assert (rig.box(box)["state"], rig.box(box)["fault"]) == ("locked_out", kind)
    rig.clear(rig.lift(box))
    for name in (NORTH, "line-group-downtown", "field"):
        rig.restart(name)
    rig.run(7)
    rig.damage(box, "")
    rig.run(1)
    assert (rig.alarms(), rig.box(box)["state"]) == (set(), "idle")
    assert [(t.text[:6], t.trouble) for t in rig.classed("T")] == [(f"T{box}D", kind)]
    ((outage),) = rig.history("outages", Outage)
    assert (outage.box, outage.kind, (outage.ended_ms - outage.began_ms) // 1000) == (box, kind, 7)


def test_a_line_in_trouble_needs_a_longer_closure_but_a_real_one_gets_through():
    rig = PlantRig()
    rig.damage("1024", "leakage")
    for ms, calls in ((600, 0), (1500, 1)):
        rig.work("1024", field.BOX_ACTION_HIT, hit_ms=ms)
        rig.run(2)
        assert len(rig.console.calls) == calls


def test_a_flapping_line_is_one_ticket_and_then_one_steady_alarm():
    rig = PlantRig(town(flap_memory=20))
    for _ in range(15):
        for kind in ("open", ""):
            rig.damage("1024", kind)
            rig.run(0.6)
    assert rig.alarms() == {("line_open", "1024")} and rig.changes("line_open").count("raised") == 3
    rig.run(31)
    assert (rig.alarms(), len(rig.classed("T"))) == (set(), 1)
    rig.damage("1024", "open")
    rig.run(1)
    assert len(rig.classed("T")) == 2


def test_a_cut_cable_is_one_event_and_delays_no_call():
    rig = PlantRig(town(lines=1200))
    boxes = [str(n) for n in range(1000, 2000)]
    rig.damage("2150", "ground")
    rig.run(6)
    fault = field.PlantFault(request="cut", line_set="north", boxes=boxes, kind="open")
    rig.call("console-a", lambda: rig.console.io.send("field", fault))
    rig.run(0.02)
    began, calls = rig.now, [rig.lift("2100"), rig.lift("1001")]
    assert rig.now - began < 0.2 and {rig.shown(call)["state"] for call in calls} == {"ringing"}
    rig.run(2)
    rig.restart(NORTH)
    rig.run(1.5)
    assert rig.alarms() == {("cable_fault", "cable-north-1000"), ("line_ground", "2150")}
    assert rig.alarm("cable_fault:cable-north-1000")["text"].endswith("1,000")
    assert [ticket.trouble for ticket in rig.classed("T")] == ["ground", "cable"]
    assert (rig.changes("cable_fault"), rig.changes("line_open")) == (["raised"], [])
    rig.cut(boxes[1:], "")
    rig.run(1.5)
    assert rig.alarm("cable_fault:cable-north-1000")["text"].endswith(" 1")
    rig.cut(boxes[:1], "")
    rig.run(0.5)
    assert ("cable_fault", "cable-north-1000") not in rig.alarms()
    assert len(rig.history("outages", Outage)) == 1000


def test_a_stuck_handset_rings_once_then_is_trouble_and_a_real_call_still_gets_through():
    rig = PlantRig(town(permanent_signal=8))
    rig.damage("1024", "off_hook")
    rig.run(0.2)
    rig.clear(next(iter(rig.console.calls)))
    rig.restart("field")
    rig.run(9)
    assert (rig.alarms(), rig.console.calls) == ({("line_off_hook", "1024")}, {})
    rig.clear(rig.lift("1024"))
    rig.damage("1024", "")
    assert (rig.alarms(), len(rig.classed("T")), len(rig.classed("E"))) == (set(), 1, 2)


def test_a_dispatchers_lockout_stops_a_chattering_contact_until_it_is_lifted():
    rig = PlantRig()

    def chatter():
        for kind in ("", "off_hook"):
            rig.damage("1024", kind)
        rig.run(1.2)

    chatter()
    (call,) = rig.console.calls
    assert rig.order("lock_out", box="1024", position="fire-1").refusal == pb.REFUSAL_WRONG_STATE
    rig.press(call, "answer")
    assert rig.order("lock_out", box="1024", position="fire-2").refusal == pb.REFUSAL_TAKEN
    assert not rig.order("lock_out", box="1024", position="fire-1").refusal
    rig.restart(NORTH)
    for _ in range(3):
        chatter()
    assert not rig.console.calls and rig.box("1024")["lockout"] == "dispatcher"
    rig.clear(rig.lift("1024"))
    rig.damage("1024", "")
    rig.run(11)
    assert rig.alarms() == {("permanent_signal", "1024")}
    assert rig.alarm("permanent_signal:1024")["class"] == "signal"
    rig.work("1024", field.BOX_ACTION_HIT, hit_ms=200)  # after a quiet spell, this is a caller
    rig.run(0.5)
    rig.clear(next(iter(rig.console.calls)))
    rig.order("restore", box="1024", position="fire-2")
    assert (rig.alarms(), rig.box("1024")["state"]) == (set(), "idle")


def test_an_open_trunk_keeps_its_call_and_is_then_made_busy_until_it_is_mended():
    rig = PlantRig(town(fire=2, police=1))
    first = rig.lift("1001")
    rig.damage_trunk("fire/1", "open")
    assert rig.alarms() == {("trunk_open", "north/fire/1")}
    assert rig.alarm("trunk_open:north/fire/1")["severity"] == "minor"
    rig.clear(first)
    rig.restart(NORTH)
    rig.run(1)
    calls = [rig.lift(box) for box in ("1002", "1003", "1004")]
    assert [rig.shown(call)["trunk"] for call in calls] == ["north/fire/2", "north/police/1", None]
    rig.damage_trunk("fire/1", "")
    assert rig.shown(calls[2])["trunk"] == "north/fire/1"
    assert [each.trunk for each in rig.history("outages", Outage)] == ["fire/1"]
    assert rig.history("troubles", TroubleRecord) == []


def test_with_every_trunk_in_reach_faulty_a_call_is_patched():
    rig = PlantRig(town(fire=1, police=1))
    rig.damage_trunk("police/1", "open")
    call = rig.lift("1001", police=True)
    rig.run(0.3)
    assert (rig.shown(call)["state"], rig.shown(call)["patched"]) == ("ringing", True)


def test_make_busy_hands_over_outlasts_a_restart_and_leaves_calls_to_the_patch():
    rig = PlantRig()
    rig.ask("controller-north-a", MakeBusy(busy=True))
    rig.restart("controller-north-a")
    rig.run(2)
    assert (
        rig.shown(rig.lift("1001"))["trunk"] and rig.node("controller-north-b").io.role == "active"
    )
    rig.ask("controller-north-b", MakeBusy(busy=True))
    by_hand, left = rig.lift("1002"), rig.lift("1003")
    assert rig.order("patch", call=by_hand, trunk=1).refusal == pb.REFUSAL_TRUNK_BUSY
    for _ in range(2):
        assert not rig.order("patch", call=by_hand, trunk=3).refusal
    assert (rig.shown(by_hand)["trunk"], rig.shown(left)["state"]) == ("north/fire/3", "waiting")
    rig.run(2.5)
    assert (rig.shown(left)["patched"], rig.shown(left)["trunk"]) == (True, None)
    assert {kind for kind, _ in rig.alarms()} == {"controller_busy"}
    rig.ask("controller-north-a", MakeBusy(busy=False))
    rig.run(1)
    assert rig.shown(rig.lift("1004"))["trunk"]


def test_every_time_out_is_recorded_though_its_controller_and_the_history_die():
    rig = PlantRig()
    rig.kill("system-manager")
    rig.tap = lambda packet: None if bodies(packet, pb.Connect) else packet
    call = rig.lift("1024")
    rig.run(3.2)
    rig.tap = lambda packet: packet
    scored = rig.count("controller-north-a", "tocsin_register_peg_count_trouble_total")
    rig.restart("controller-north-a")
    rig.start("system-manager")
    rig.run(2)
    records = rig.history("troubles", TroubleRecord)
    kinds = [each.time_out for each in records]
    assert kinds[:3] == ["first_trial", "second_trial", "later_trial"] and "master" in kinds
    assert len(records) == scored + 1
    first = records[0]
    assert (first.controller, first.call, first.box, first.line, first.trunk, first.stage) == (
        "controller-north-a",
        call,
        "1024",
        24,
        "fire/1",
        "cut_through",
    )


@pytest.mark.parametrize("seed", range(3))
def test_after_any_run_of_faults_tests_and_kills_the_board_shows_just_what_is_broken(seed):
    rig, rng = PlantRig(town(lines=30, line_test=3, retest=1, settle=1), seed), random.Random(seed)
    broken, calls = {}, []
    for _ in range(40):
        box = str(rng.randrange(1000, 1006))
        match rng.randrange(4):
            case 0 | 1:
                broken[box] = rng.choice(["", "", *FAULTS, "no_tone", "high_resistance"])
                rig.damage(box, broken[box])
            case 2:
                calls.append(rig.lift(box))
                assert rig.run(5, lambda: rig.shown(calls[-1])["state"] == "ringing")
                rig.clear(calls[-1])
            case 3:
                rig.restart(rng.choice([NORTH, "field", "test-frame-north", "printer-fire"]))
        rig.run(rng.random() / 2)
    rig.run(9)
    assert {box: rig.box(box)["fault"] or "" for box in broken} == broken
    assert {source for _, source in rig.alarms()} == {box for box in broken if broken[box]}
    assert all(rig.suffixes(call) == ["A"] for call in calls)
    ticketed = [(ticket.box, ticket.trouble) for ticket in rig.classed("T")]
    assert len(ticketed) == len(set(ticketed))


@pytest.mark.parametrize("upset", ["test", "restart"])
def test_a_cable_is_one_event_though_a_test_finds_it_first_or_its_line_group_restarts(upset):
    rig, boxes = PlantRig(town(lines=600)), [str(1000 + n) for n in range(600)]
    if upset == "test":
        rig.begin_test("line")
        rig.run(3)
        rig.freeze(NORTH)
        rig.run(0.3)
        rig.cut(boxes)
        rig.thaw(NORTH)
    else:
        rig.later(0.08, lambda: rig.restart(NORTH))
        rig.cut(boxes)
    rig.run(10)
    assert [kind for kind, _ in rig.alarms()] == ["cable_fault"]
    assert [ticket.trouble for ticket in rig.classed("T")] == ["cable"]


def test_a_line_of_a_mended_cable_is_ticketed_when_it_fails_alone():
    rig, boxes = PlantRig(), [str(1000 + n) for n in range(30)]
    for kind in ("open", ""):
        rig.cut(boxes, kind)
        rig.run(10)
    for box in ("1005", "1025"):
        rig.damage(box, "open")
    rig.run(2)
    assert [ticket.box for ticket in rig.classed("T")] == ["1000", "1005", "1025"]
