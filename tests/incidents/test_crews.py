"""Each crew's times on each incident, and the check of one that has gone silent."""

import random

import pytest

from tests.rigs.incidents_rig import CREWS, IncidentRig, incident_town
from tocsin.incidents.crews import crew_runs
from tocsin.sim.world import START
from tocsin.wire.incidents import CREW_STATUSES
from tocsin.wire.incidents_pb2 import IncidentEntry
from tocsin.wire.names import INCIDENTS

CHECK = ("crew_check", "crew-engine-1")


def times(run):
    return [run[status] for status in CREW_STATUSES]


def test_a_second_incident_leaves_the_times_on_the_first_alone(rig):
    rig.open(), rig.open("crash")
    for status in CREW_STATUSES[:3]:
        rig.crew("fire", "engine-1", status)
    first = rig.incident()["crews"]
    rig.crew("crash", "engine-1", "dispatched")
    assert rig.incident()["crews"] == first
    shown = rig.board()["engine-1"]
    assert shown["status"] == "dispatched"
    assert [each["incident"] for each in shown["incidents"]] == ["crash", "fire"]
    rig.crew("crash", "engine-1", "clear")
    assert rig.board()["engine-1"]["status"] == "on_scene"
    assert rig.incident()["crews"] == first


def test_a_crew_that_is_sent_again_has_a_second_run(rig):
    rig.open()
    for status in ("dispatched", "clear", "clear", "dispatched", "on_scene"):
        rig.crew("fire", "medic-1", status)
    first, second = rig.incident()["crews"]
    assert [*map(bool, times(first))] == [True, False, False, True]
    assert [*map(bool, times(second))] == [True, False, True, False]
    assert first["clear"] < second["dispatched"]


def test_closing_clears_the_crews_and_a_forgotten_time_can_follow(rig):
    rig.crew(rig.open(), "medic-1", "dispatched")
    arrived_ms = round((START + rig.now + 30) * 1000)
    rig.run(60)
    rig.enter("fire", "closed", outcome="Treated")
    assert rig.board()["medic-1"]["status"] == "available"
    assert rig.refusal("fire", "crew", crew="medic-1", status="on_scene") == "closed"
    rig.crew("fire", "medic-1", "on_scene", at_ms=arrived_ms)
    (run,) = rig.incident()["crews"]
    assert run["status"] == "clear" and run["dispatched"] < run["on_scene"] < run["clear"]


def test_a_late_entry_leaves_no_crew_out_on_a_closed_incident(rig):
    rig.crew(rig.open(), "medic-1", "dispatched")
    sent_ms = round((START + rig.now) * 1000)
    rig.run(60)
    rig.enter("fire", "closed", outcome="Treated")
    assert rig.refusal("fire", "struck", strikes=3) == "closed"
    rig.crew("fire", "medic-1", "clear", at_ms=sent_ms + 10_000)
    assert [run["status"] for run in rig.incident()["crews"]] == ["clear"]


def test_a_wrong_time_is_struck_out(rig):
    rig.crew(rig.open(), "medic-1", "dispatched")
    rig.crew("fire", "medic-1", "on_scene")
    rig.enter("fire", "struck", strikes=3)
    (run,) = rig.incident()["crews"]
    assert (run["status"], run["on_scene"]) == ("dispatched", None)


def test_what_a_crew_cannot_be_given(rig):
    rig.open()
    assert rig.refusal("fire", "crew", crew="nobody", status="dispatched") == "no_such_crew"
    assert rig.refusal("fire", "crew", crew="medic-1", status="clear") == "not_assigned"
    assert rig.refusal("fire", "check", crew="medic-1") == "not_assigned"


def test_a_crew_that_has_left_the_plan_can_still_clear(rig):
    rig.crew(rig.open(), "medic-1", "on_scene")
    rig.replan(incident_town(crews=CREWS[:1]))
    assert rig.board()["medic-1"]["status"] == "on_scene"
    rig.crew("fire", "medic-1", "clear")
    assert list(rig.board()) == ["engine-1"]


def test_times_stay_in_order_when_the_clock_is_set_back(rig):
    rig.crew(rig.open(), "medic-1", "dispatched")
    rig.clocks[INCIDENTS].offset = -3600
    rig.crew("fire", "medic-1", "en_route")
    rig.enter("fire", "closed", outcome="Cancelled")
    incident = rig.incident()
    (run,) = incident["crews"]
    assert incident["opened"] < run["dispatched"] <= run["en_route"] <= incident["closed"]


@pytest.mark.parametrize("seed", range(200))
def test_any_entries_give_runs_whose_times_are_in_order(seed):
    chance = random.Random(seed)
    entries = [
        IncidentEntry(
            kind=chance.choice(("crew", "crew", "check")),
            crew=chance.choice("ab"),
            status=chance.choice(CREW_STATUSES),
            at_ms=chance.randint(1, 30),
        )
        for _ in range(20)
    ]
    for crew in "ab":
        runs = [run for run in crew_runs(entries) if run.crew == crew]
        known = [ms for run in runs for s in CREW_STATUSES if (ms := getattr(run, f"{s}_ms"))]
        assert known == sorted(known)
        assert all(run.status == "clear" for run in runs[:-1])


@pytest.mark.parametrize("jump", [0, -3600, 3600])
def test_a_crew_that_is_silent_on_scene_is_due_a_check(jump):
    rig = IncidentRig(incident_town(timers={"crew_check": 20}))
    rig.crew(rig.open(), "medic-1", "en_route")
    rig.crew("fire", "engine-1", "on_scene")
    rig.run(5)
    rig.clocks[INCIDENTS].offset = jump
    rig.run(13)
    assert not rig.alarms() & {CHECK}
    rig.run(4)
    assert {each for each in rig.alarms() if each[0] == "crew_check"} == {CHECK}
    assert rig.board()["engine-1"]["check_due"]
    rig.enter("fire", "check", crew="engine-1")
    rig.run(18)
    assert CHECK not in rig.alarms() and not rig.board()["engine-1"]["check_due"]
    rig.run(4)
    assert CHECK in rig.alarms()
    rig.enter("fire", "closed", outcome="Out")
    rig.run(0.1)
    assert CHECK not in rig.alarms()


def test_a_restart_does_not_begin_the_silence_again():
    rig = IncidentRig(incident_town(timers={"crew_check": 20}))
    rig.crew(rig.open(), "engine-1", "on_scene")
    rig.run(15)
    rig.restart_incidents()
    rig.run(6)
    assert CHECK in rig.alarms()


def test_no_crew_looks_available_while_the_service_is_down(rig):
    rig.crew(rig.open(), "engine-1", "on_scene")
    rig.kill(INCIDENTS)
    rig.run(4)
    assert {name: (each["status"], each["stale"]) for name, each in rig.board().items()} == {
        "engine-1": ("on_scene", True),
        "ladder-1": ("unknown", True),
        "medic-1": ("unknown", True),
    }
