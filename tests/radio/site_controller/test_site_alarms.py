"""Alarm management: what fails a channel, and what returns it."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.rigs.alarms_rig import PMU, TU, AlarmsRig
from tests.rigs.radio_rig import CONTROLLER, getc, radio_town
from tocsin.field.faults import ANTENNA_FAULTS, STATION_FAULTS
from tocsin.plan.model.site_units import Pmu, Tu
from tocsin.radio.site_controller.alarm_management import channel_trials
from tocsin.radio.site_controller.snapshot import SiteSnapshot
from tocsin.runtime.core import Context, Io
from tocsin.wire import air
from tocsin.wire import testing_pb2 as pb
from tocsin.wire.field_pb2 import FaultCommand
from tocsin.wire.runtime_pb2 import Status


@pytest.mark.parametrize("kind", [*air.CRITICAL_ALARMS, "carrier", "phone_line", "aux"])
def test_a_getc_alarm_fails_its_channel_until_it_clears_and_a_test_call_passes(kind):
    rig = AlarmsRig()
    rig.fault(5, kind)
    rig.run(8)
    assert rig.failed() == {5: [kind]}
    assert rig.alarms() == {(kind, getc(5))}
    assert rig.conditions() == {"getc_fail", "major"}
    assert not rig.placed("recovery")
    rig.fault(5, None)
    rig.wait(lambda: rig.failed() == {5: ["untested"]})
    rig.wait(lambda: not rig.failed(), 1)
    rig.run(0.1)
    assert rig.errors(5) == []
    assert not rig.alarms()
    assert not rig.conditions()


def test_an_alarm_outside_failing_alarms_is_only_reported():
    rig = AlarmsRig(failing_alarms=frozenset({"aux"}))
    rig.fault(4, "carrier")
    rig.fault(5, "frame_sync")
    rig.run(1)
    assert not rig.failed()
    assert rig.alarms() == {("carrier", getc(4)), ("frame_sync", getc(5))}
    assert rig.conditions() == {"getc_fail", "backup_link_fail", "minor"}


def test_low_power_is_the_pa_alarm_or_the_pmu_s_and_never_both():
    plain, monitored = AlarmsRig(), AlarmsRig(pmu=Pmu())
    for rig in (plain, monitored):
        rig.fault(5, "low_power")
        rig.request_test(5)
        rig.run(1)
    assert plain.alarms() == {("pa", getc(5))}
    assert monitored.alarms() == {("channel_power", getc(5))}


def test_a_channel_whose_alarm_clears_stays_out_if_its_test_call_fails():
    rig = AlarmsRig()
    rig.fault(5, "turbo")
    rig.wait(rig.failed)
    rig.fault(5, "no_drop")
    assert not rig.run(20, lambda: not rig.failed())
    assert rig.failed() == {5: ["test_call"]}


@pytest.mark.parametrize(("strike", "undo"), [("kill", "start"), ("freeze", "thaw")])
@pytest.mark.parametrize("channel", [2, 5])
def test_a_getc_that_comes_back_is_tested_and_in_service_within_seconds(channel, strike, undo):
    rig = AlarmsRig()
    getattr(rig, strike)(getc(channel))
    rig.run(6)
    assert rig.failed() == {channel: ["poll"]}
    assert ("poll_failure", getc(channel)) in rig.alarms()
    getattr(rig, undo)(getc(channel))
    rig.wait(lambda: not rig.failed(), 2)
    rig.run(0.1)
    assert rig.errors(channel) == []
    assert not rig.alarms()


def test_the_only_allowed_control_channel_comes_back():
    rig = AlarmsRig(allowed_control=(2,))
    rig.kill(getc(2))
    rig.run(6)
    rig.start(getc(2))
    rig.wait(lambda: not rig.failed(), 3)
    rig.talk(1, 101)


def test_recovery_calls_back_off():
    rig = AlarmsRig(4, {"recovery_longest": 14})
    rig.fault(3, "no_drop")
    rig.request_test(3)
    rig.run(60)
    ends = [note[0] for name, note in rig.log_lines if name == TU and note[2].endswith("no_drop")]
    starts = [at for at, _ in rig.placed("recovery")]
    assert [round(start - end) for end, start in zip(ends, starts, strict=False)] == [6, 12, 14, 14]


def test_by_default_the_waits_run_from_6_to_255_seconds():
    plan = radio_town()
    io = Io(Context(plan, CONTROLLER, "1", ()), 1)
    snapshot = SiteSnapshot(plan.sites[0], plan.timers, False, False, 2, frozenset(), {}, {})
    tester, starts = channel_trials.ChannelTester(io, lambda _: "call", lambda: None), []
    while len(starts) < 45:
        tester.place(snapshot, suspects=[3], keyable=[3], serving=[], pseudo=False)
        if tester.trial:
            starts.append(io.now)
            tester.trial = None
            tester.back_off(3, snapshot)
        else:
            io.now = io.schedule.next_due()
    assert [b - a for a, b in pairwise(starts)] == [*range(6, 255, 6), 255, 255]


def test_switching_a_getc_off_and_on_skips_the_wait():
    rig = AlarmsRig(timers={"recovery_step": 100})
    rig.fault(5, "no_drop")
    rig.request_test(5)
    rig.wait(rig.failed)
    rig.fault(5, None)
    assert not rig.run(10, lambda: not rig.failed())
    rig.kill(getc(5))
    rig.run(1)
    rig.start(getc(5))
    rig.wait(lambda: not rig.failed(), 2)


def test_background_calls_take_turns_and_pass_over_busy_and_disabled_channels():
    rig = AlarmsRig(timers={"background_test": 5}, disabled=frozenset({4}))
    busy = rig.talk(1, 101).channel
    rig.log_lines.clear()
    rig.run(30)
    calls = rig.placed("background")
    channels = [channel for _, channel in calls]
    assert set(channels) == {1, 3, 5, 6} - {busy}
    assert channels[:3] == channels[3:]
    assert {round(b - a) for (a, _), (b, _) in pairwise(calls)} == {5}
    assert "disabled" in rig.request_test(4)


def test_background_calls_spare_the_last_working_channel():
    rig = AlarmsRig(3, {"background_test": 3}, fault_tolerance=100)
    rig.fault(1, "no_drop")
    rig.fault(3, "no_drop")
    rig.run(30)
    assert rig.failed() == {1: ["test_call"]}
    assert len(rig.placed("background")) == 1


def test_with_no_unit_a_channel_returns_when_its_cause_is_gone():
    rig = AlarmsRig(tu=None)
    rig.fault(5, "synth")
    rig.wait(rig.failed)
    rig.fault(5, None)
    rig.wait(lambda: not rig.failed(), 0.1)
    assert "no TU or PMU" in rig.request_test(5)


@pytest.mark.parametrize("unit", [TU, PMU])
def test_a_unit_fails_its_polls_and_recovers_and_meanwhile_holds_nothing_up(unit):
    rig = AlarmsRig(tu=None, pmu=Pmu()) if unit == PMU else AlarmsRig()
    rig.freeze(unit)
    rig.fault(5, "synth")
    rig.fault(5, None)
    rig.run(3.5)
    assert ("poll_failure", unit) in rig.alarms()
    assert not rig.failed()
    rig.thaw(unit)
    assert rig.wait(lambda: not rig.alarms()) > 0.1


def test_a_disabled_unit_is_not_polled():
    rig = AlarmsRig(tu=Tu(enabled=False))
    polls = rig.overhear(pb.TuPoll)
    rig.run(5)
    assert not polls
    assert not rig.alarms()


def test_without_a_field_nothing_fails_and_channels_return():
    rig = AlarmsRig(pmu=Pmu(), timers={"background_test": 2})
    rig.fault(5, "no_drop")
    rig.wait(rig.failed, 20)
    rig.replan(replace(rig.console.io.plan, simulate=False))
    rig.run(5)
    rig.kill(getc(4))
    rig.wait(lambda: rig.failed() == {4: ["poll"]})
    rig.start(getc(4))
    rig.wait(lambda: not rig.failed(), 2)
    assert not rig.run(20, rig.failed)
    assert not rig.alarms()


def test_failures_outlive_the_site_controller_the_units_and_the_field():
    rig = AlarmsRig(8, pmu=Pmu())
    for channel, kind in ((5, "no_low_speed"), (6, "low_power")):
        rig.fault(channel, kind)
        rig.request_test(channel)
    rig.run(5)
    before = rig.failed(), rig.alarms()
    assert before[0] == {5: ["test_call"], 6: ["power"]}
    for name in (CONTROLLER, TU, PMU, "field"):
        rig.restart(name)
    assert not rig.run(20, lambda: rig.failed().keys() != {5, 6})
    assert (rig.failed(), rig.alarms()) == before


def test_failsoft_avoids_what_the_tu_failed_and_nothing_is_judged_meanwhile():
    rig = AlarmsRig()
    rig.fault(5, "garbled")
    rig.request_test(5)
    rig.wait(rig.failed)
    rig.run(0.5)
    rig.set_bus("primary", False)
    rig.run(10)
    assert rig.site()["mode"] == "failsoft"
    assert rig.failed().keys() == {5}
    assert "failsoft" in rig.conditions()
    assert not any(kind == "poll_failure" for kind, _ in rig.alarms())
    rig.set_bus("primary", True)
    rig.run(6)
    assert (rig.site()["mode"], rig.failed()) == ("full", {5: ["test_call"]})


def fail_all(rig, faults):
    for channel, kind in faults.items():
        rig.fault(channel, kind)
        rig.request_test(channel)
        rig.run(0.5)
    rig.run(3)


def test_threshold_with_non_critical_alarms_only():
    rig = AlarmsRig(8, pmu=Pmu())
    fail_all(rig, {3: "carrier", 4: "carrier", 5: "carrier"})
    assert rig.failed().keys() == {3, 4, 5}
    fail_all(rig, {6: "low_power"})
    assert rig.failed() == {6: ["power"]}
    assert [rig.errors(channel) for channel in (3, 4, 5)] == [[], [], []]
    fail_all(rig, {7: "carrier"})
    assert rig.failed() == {6: ["power"]}
    assert {("carrier", getc(7)), ("fault_tolerance", CONTROLLER)} <= rig.alarms()
    fail_all(rig, dict.fromkeys((3, 4, 5, 7)))
    assert rig.alarms() == {("channel_power", getc(6))}
    fail_all(rig, {7: "carrier"})
    assert rig.failed().keys() == {6, 7}


def test_threshold_with_critical_and_non_critical_alarms():
    rig = AlarmsRig(8)
    fail_all(rig, {6: "carrier", 3: "pa", 4: "pa"})
    assert rig.failed().keys() == {3, 4, 6}
    fail_all(rig, {5: "pa"})
    assert rig.failed() == {3: ["pa"], 4: ["pa"], 5: ["pa"]}
    fail_all(rig, {7: "carrier"})
    assert rig.failed().keys() == {3, 4, 5}


def test_threshold_with_critical_alarms_only():
    rig = AlarmsRig(8)
    fail_all(rig, {3: "pa", 4: "pa", 5: "pa", 6: "turbo"})
    assert rig.failed() == {3: ["pa"], 4: ["pa"], 5: ["pa"], 6: ["turbo"]}
    assert ("fault_tolerance", CONTROLLER) in rig.alarms()


@pytest.mark.parametrize(("unit", "kind"), [(TU, "no_drop"), (PMU, "low_power")])
def test_a_unit_that_fails_too_many_channels_is_failed_until_its_alarms_clear(unit, kind):
    rig = AlarmsRig(pmu=Pmu())
    fail_all(rig, dict.fromkeys((3, 4, 5), kind))
    rig.run(10)
    assert not rig.failed()
    assert ("unit_failed", unit) in rig.alarms()
    for channel in (3, 4, 5):
        rig.fault(channel, None)
    rig.wait(lambda: not rig.alarms(), 40)


def test_a_repeated_fault_command_does_not_undo_a_later_one():
    rig = AlarmsRig()
    command = FaultCommand(request="once", site=1, channel=5, kind="synth")
    for _ in range(2):
        rig.call("console-a", lambda: rig.console.io.send("field", command))
        rig.run(0.5)
        failed = rig.failed()
        rig.fault(5, None)
        rig.run(1)
    assert not failed
    assert rig.count(CONTROLLER, "tocsin_channel_failures_total") == 1


def test_a_user_s_call_wakes_no_tu():
    rig = AlarmsRig()
    pages = rig.overhear(Status)
    rig.talk(1, 101)
    rig.unkey(1)
    rig.run(1.1)
    air_pages = [page for _, subject, page in pages if f"field.{TU}" in subject]
    assert air_pages
    assert all(page.first for page in air_pages)


@pytest.mark.parametrize("seed", range(2))
def test_after_any_storm_a_mended_site_is_whole_again(seed):
    rng = random.Random(seed)
    rig = AlarmsRig(5, {"background_test": 4, "recovery_longest": 12}, seed, pmu=Pmu())
    for _ in range(12):
        rig.fault(rng.randint(1, 5), rng.choice([*STATION_FAULTS, None]))
        rig.break_antenna(1, rng.choice([*ANTENNA_FAULTS, *[None] * 6]))
        rig.restart(rng.choice([CONTROLLER, TU, PMU, "field", getc(rng.randint(1, 5))]))
        rig.run(rng.uniform(1.5, 6))
    for channel in range(1, 6):
        rig.fault(channel, None)
    rig.break_antenna(1, None)
    rig.run(35)
    assert (rig.failed(), rig.alarms()) == ({}, set())
    rig.talk(1, 101)
