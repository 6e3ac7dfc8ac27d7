"""Clocks that are wrong, jump or disagree."""

from datetime import datetime

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tests.rigs.rig import NORTH, Rig, town
from tocsin.alerting.group_alert import alerts
from tocsin.console.api.alerting.stations import stations_json
from tocsin.console.api.system.alarms import alarms_json
from tocsin.plan.model.alerting import AlertGroup, FireStation
from tocsin.runtime.clocks import stray_clocks
from tocsin.sim.world import START
from tocsin.wire import names

HOUR, DAY = 3600, 86_400


def age_shown(rig, call):
    return START + rig.now - datetime.fromisoformat(rig.shown(call)["since"]).timestamp()


def longest_wait(rig):
    return rig.node(NORTH).core._longest_unanswered()


def skews(rig):
    return {a["source"]: a["text"] for a in alarms_json(rig.console) if a["kind"] == "clock_skew"}


@pytest.mark.parametrize("wrong", [DAY, -DAY])
def test_a_line_group_whose_clock_is_corrected_is_right_at_once(wrong):
    rig = Rig(town(lines=5))
    rig.clocks[NORTH].offset = wrong
    rig.restart(NORTH), rig.run(1)
    early = rig.lift("1001")
    rig.run(5)
    rig.clocks[NORTH].offset = 0
    late = rig.lift("1002")
    assert [age_shown(rig, early), age_shown(rig, late)] == pytest.approx([5, 0], abs=0.5)
    assert longest_wait(rig) == pytest.approx(5, abs=0.5)
    rig.press(early, "answer")
    assert rig.tickets(early)[0].at_ms / 1000 == pytest.approx(START + rig.now, abs=1)
    assert rig.node(NORTH).core._panel.supervised_ms <= (START + rig.now) * 1000


def test_a_call_dated_tomorrow_is_put_right_by_a_restart_too():
    rig = Rig(town(lines=5))
    rig.clocks[NORTH].offset = DAY
    first, second = rig.lift("1002"), rig.lift("1001")
    rig.kill(NORTH)
    rig.clocks[NORTH].offset = 0
    rig.start(NORTH), rig.run(3)
    later = rig.lift("1003")
    assert 3.5 > age_shown(rig, first) >= age_shown(rig, second) > age_shown(rig, later) >= 0
    assert longest_wait(rig) == pytest.approx(3, abs=0.5)


def test_a_call_from_before_a_start_with_a_wrong_clock_keeps_its_date():
    rig = Rig(town(lines=5))
    call = rig.lift("1001")
    rig.kill(NORTH)
    rig.clocks[NORTH].offset = DAY
    rig.start(NORTH), rig.run(2)
    rig.clocks[NORTH].offset = 0
    rig.run(2)
    assert [age_shown(rig, call), longest_wait(rig)] == pytest.approx([4, 4], abs=0.5)


def test_an_alarm_is_not_left_dated_tomorrow():
    rig = Rig(town(lines=5, delayed_answer=1))
    rig.clock_offset = DAY
    rig.lift("1001"), rig.run(2)
    rig.clock_offset = 0
    rig.run(2)
    assert rig.node(NORTH).io.alarms["call_unanswered", "1001"].since_ms < (START + rig.now) * 1000


@pytest.mark.parametrize(
    ("name", "offset", "words"),
    [
        (NORTH, DAY, "24 hours ahead of"),
        (NORTH, -3, "3 seconds behind"),
        ("console-a", 600, "10 minutes ahead of"),
    ],
)
def test_a_clock_that_strays_is_named_until_it_is_right(name, offset, words):
    rig = Rig(town(lines=5))
    rig.clocks[name].offset = offset
    rig.run(8)
    assert skews(rig) == {name: f"the clock of {name} is about {words} the others"}
    assert ("clock_skew", name) in rig.node(names.SYSTEM_MANAGER).io.alarms
    rig.restart(names.SYSTEM_MANAGER), rig.run(10)
    events = rig.disks[names.SYSTEM_MANAGER].histories[names.ALARM_BOOK].values()
    assert sum(b"clock_skew" in each for each in events) == 1
    rig.clocks[name].offset = 0
    assert rig.run(5, lambda: not skews(rig))


def test_a_small_difference_a_freeze_and_a_jump_of_every_clock_raise_nothing():
    rig = Rig(town(lines=5))
    rig.clocks[NORTH].offset = 1.8
    for name in (NORTH, "console-a"):
        rig.freeze(name), rig.run(10), rig.thaw(name)
        assert not rig.run(6, lambda: skews(rig))
    for rig.clock_offset in (HOUR, -HOUR):
        assert not rig.run(6, lambda: skews(rig))


def test_a_machine_is_blamed_for_its_services_however_many_it_runs():
    offsets = {"machine-a": 0, "machine-b": 60, "machine-c": 0.1, "printer-fire": -9}
    offsets |= {f"getc-1-{n}": 60.2 for n in range(9)}
    assert stray_clocks(offsets).keys() == {"machine-b", "printer-fire"}
    assert stray_clocks({"a": -1.5, "b": 0, "c": 1.5}).keys() == {"a", "c"}


@pytest.mark.parametrize(("jump", "restarts"), [(HOUR, False), (HOUR, True), (-HOUR, True)])
def test_an_alert_and_its_station_last_their_time_by_any_clock(jump, restarts, monkeypatch):
    monkeypatch.setattr(alerts, "RESUMED_SECONDS", 2)
    groups = {"engine": AlertGroup("engine", "21", people("ann"), stations=("one",))}
    timers = {"alert_life": 30}
    stations = (FireStation("one", "sip:one@pbx.invalid"),)
    rig = AlertingRig(alerting_town(timers=timers, groups=groups, stations=stations))
    rig.alert(), rig.pick_up("one", "1"), rig.run(12)
    for name in (names.ALERTING, names.PUBLIC_ADDRESS):
        rig.clocks[name].offset = jump
        if restarts:
            rig.restart(name)
    rig.run(16)
    assert (rig.report()["state"], stations_json(rig.console)[0]["lamp"]) == ("active", "flashing")
    rig.run(6)
    assert rig.report()["ended_by"] == "its time limit"
    assert stations_json(rig.console)[0]["lamp"] == "dark"
    assert "lived" not in rig.disks[names.ALERTING].state | rig.disks[names.PUBLIC_ADDRESS].state
