"""The test frame, through the real cores of the call path."""

import pytest

from tests.rigs.plant_rig import FRAME, PlantRig
from tests.rigs.rig import NORTH, bodies, rewrite, town
from tocsin.console.requests import Request
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.reporting_pb2 import Pulses


def results(rig, frame=FRAME):
    entries = rig.ask(frame, pb.PlantQuery()).entries
    return {each.target: each for each in map(pb.TestResult.FromString, entries)}


def test_a_cycle_tests_every_line_and_trunk_the_sender_and_each_headquarters():
    rig = PlantRig(town(lines=60))
    assert rig.tested("cycle").counts == {"passed": 60 + 6 + 1 + 2}
    assert [(t.text[:6], t.headquarters) for t in rig.tickets()] == [
        ("R9999D", "fire"),
        ("R9999D", "police"),
    ]
    assert rig.count("sender-north", "tocsin_sender_trains_total") == 5 + 2
    assert (rig.alarms(), rig.console.calls) == (set(), {})
    assert rig.count(NORTH, "tocsin_calls_total", "fire") == 0
    rig.restart(FRAME)
    assert all(each.good_ms for each in results(rig).values()) and len(results(rig)) == 69
    assert rig.tested("cycle", line_set="downtown").counts == {"passed": 10}


def test_automatic_cycles_keep_their_multiples_and_their_time_through_restarts():
    rig = PlantRig(town(lines=10, line_test=4, delayed_answer=0.5, silence=2))
    while rig.now < 4 * 17 + 3:
        rig.run(3)
        rig.restart(FRAME)
    rig.run(0.5)
    runs = sorted(rig.console.plant.frames["north"].items.values(), key=lambda run: run.began_ms)
    passed = [run.counts["passed"] for run in runs if run.ended_ms]
    assert passed[:4] == [10, 17, 10, 17] and len(passed) >= 11


def test_the_call_through_comes_in_its_turn():
    rig = PlantRig(town(lines=10, line_test=1, delayed_answer=0.5, test_step=0.01))
    rig.run(14)
    assert rig.tickets() == []
    rig.run(6)
    assert [ticket.class_letter for ticket in rig.tickets()] == ["R", "R"]


@pytest.mark.parametrize("kind", ["no_tone", "high_resistance"])
def test_a_fault_that_only_a_test_finds_is_trouble_until_a_retest_passes(kind):
    rig = PlantRig(town(lines=30, retest=3))
    good = rig.tested("line", "1024").last.at_ms
    rig.damage("1024", kind)
    rig.run(2)
    assert rig.alarms() == set()
    assert rig.tested("line").counts == {"passed": 29, "failed": 1}
    rig.run(4)
    last = results(rig)["line/1024"]
    assert (last.result, last.cause, last.good_ms) == ("failed", kind, good)
    assert (rig.alarms(), rig.box("1024")["fault"]) == ({("line_test", "1024")}, kind)
    rig.clear(rig.lift("1024"))
    rig.damage("1024", "")
    rig.run(4)
    assert (rig.alarms(), len(rig.classed("T"))) == (set(), 1)


def test_a_marginal_trunk_is_made_busy_by_its_test():
    rig = PlantRig(town(fire=2, retest=3))
    rig.damage_trunk("fire/1", "high_resistance")
    assert rig.tested("trunk").counts == {"passed": 3, "failed": 1}
    assert rig.alarms() == {("trunk_test", "north/fire/1")}
    assert rig.shown(rig.lift("1001"))["trunk"] == "north/fire/2"
    rig.damage_trunk("fire/1", "")
    rig.run(4)
    assert rig.alarms() == set()


def test_a_call_from_a_line_under_test_gets_through_and_voids_the_reading():
    rig, held = PlantRig(), []
    rig.damage("1024", "no_tone")
    rig.tap = lambda packet: held.append(packet) if bodies(packet, pb.Measured) else packet
    run = rig.begin_test("line", "1024")
    assert held
    rig.clear(rig.lift("1024"))
    rig.tap = lambda packet: packet
    assert rig.ended(run).counts == {"busy": 1} and rig.alarms() == set()


def test_lines_whose_edge_is_silent_are_untested_and_not_faulty():
    rig = PlantRig(town(lines=30, retest=3))
    rig.kill("field")
    assert rig.tested("line").counts == {"untested": 30}
    assert rig.alarms() == {("service_down", "field"), ("test_incomplete", FRAME)}
    rig.start("field")
    rig.run(8)
    assert (rig.alarms(), rig.tickets()) == (set(), [])


def test_a_sender_that_mutilates_one_digit_fails_until_it_is_mended():
    rig = PlantRig(town(retest=3))

    def stick(train):
        train.train_ms[20] = 60  # the first pulse of the third digit is always long
        return train

    rig.tap = lambda packet: rewrite(packet, Pulses, stick)
    assert rig.tested("sender").last.cause == "mutilated"
    assert rig.alarms() == {("sender_test", "sender-north")}
    rig.tap = lambda packet: packet
    rig.run(6)
    assert rig.alarms() == set()


@pytest.mark.parametrize(
    ("dead", "cause"),
    [
        (["controller-north-a", "controller-north-b"], "controller"),
        (["switchboard-fire-a", "switchboard-fire-b"], "switchboard"),
        (["receiver-fire"], "number"),
        (["printer-fire"], "printer"),
    ],
)
def test_a_call_through_names_the_stage_that_failed_and_is_tried_again(dead, cause):
    rig = PlantRig(town(delayed_answer=1, retest=1, cut_through=1, confirm=2))
    for name in dead:
        rig.kill(name)
    assert rig.tested("call_through", "fire").last.cause == cause
    assert rig.alarm("call_through_test:north/fire")["severity"] == "major"
    for name in dead:
        rig.start(name)
    assert rig.run(25, lambda: not rig.console.alarms.heartbeats[FRAME].alarms)


@pytest.mark.parametrize("ringing_seconds", [0, 1.1, 4.3])
def test_a_dispatcher_who_answers_a_test_call_sees_its_number_and_ends_it(ringing_seconds):
    rig = PlantRig()
    for test in ("call_through", "call"):
        run = rig.begin_test(test, "police")
        call = rig.test_call()
        rig.run(ringing_seconds)
        shown = rig.press(call, "answer", "police-1")
        assert (shown["display"], shown["verified"], shown["test"]) == ("9999", True, True)
        rig.run(3)
        assert rig.shown(call)["state"] == "answered"
        rig.press(call, "release", "police-1")
        assert rig.ended(run, 2).counts == {"passed": 1} and rig.suffixes(call) == ["A"]


def test_an_answered_call_through_that_nobody_releases_ends_at_its_limit():
    rig = PlantRig(town(test_call=6))
    run = rig.begin_test("call_through", "fire")
    rig.press(call := rig.test_call(), "answer")
    rig.run(5)
    assert rig.shown(call)["state"] == "answered"
    assert rig.ended(run, 3).counts == {"passed": 1} and rig.console.calls == {}


def test_a_test_call_gives_up_its_trunk_to_a_real_call_and_waits_for_a_free_one():
    rig = PlantRig(town(fire=1, police=1))
    run = rig.begin_test("call_through", "fire")
    rig.press(rig.test_call(), "answer")
    real = rig.lift("1001")
    assert rig.shown(real)["trunk"] == "north/fire/1" and rig.alarms() == set()
    assert rig.ended(run).last.cause == "gave_way"
    run = rig.begin_test("call_through", "fire")
    rig.run(3)
    assert list(rig.console.calls) == [real]
    rig.clear(real)
    assert rig.ended(run).counts == {"passed": 1}


def test_a_test_call_ends_when_it_is_stopped_or_its_frame_dies():
    rig = PlantRig()
    run = rig.begin_test("call", "fire")
    rig.test_call()
    rig.ask(FRAME, pb.TestOrder(stop=run))
    assert rig.console.calls == {}
    rig.begin_test("call", "fire")
    rig.test_call()
    rig.kill(FRAME)
    rig.run(7)
    assert rig.console.calls == {}


def test_a_cycle_goes_on_from_where_a_kill_stopped_it():
    rig = PlantRig(town(lines=200))
    run = rig.begin_test("line")
    for name in (FRAME, NORTH, FRAME):
        rig.run(0.5)
        rig.restart(name)
    assert rig.ended(run).counts == {"passed": 200}


def test_a_failure_that_a_killed_frame_never_stored_is_still_retested():
    rig = PlantRig()
    rig.damage("1001", "no_tone")
    order = Request([FRAME], pb.TestOrder(test="line", only="1001"), lambda _: None)
    rig.call("console-a", lambda: rig.console.requests.ask(order))
    assert rig.run(2, lambda: rig.node("line-group-north").io.alarms)
    rig.kill(FRAME)
    call = rig.lift("1001")
    rig.start(FRAME)
    rig.run(3)
    rig.clear(call)
    rig.damage("1001", "")
    rig.run(35)
    assert rig.alarms() == set()
