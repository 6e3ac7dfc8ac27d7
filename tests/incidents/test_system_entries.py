"""What the system enters by itself: calls, alerts and replies, sirens and radio emergencies."""

from dataclasses import replace

import pytest

from tests.rigs.alerting_rig import people
from tests.rigs.incidents_rig import CREWS, IncidentRig, incident_town
from tests.rigs.radio_rig import CONTROLLER, RadioRig, site
from tests.rigs.rig import NORTH
from tocsin.plan.model.alerting import AlertGroup, FireLineSettings, Siren
from tocsin.plan.model.incidents import Crew
from tocsin.wire import call_records
from tocsin.wire.alerting_pb2 import FireLineOrder
from tocsin.wire.names import INCIDENTS

STEPS = ["lifted", "answered", "held", "resumed", "hung_up", "ended"]


def work(rig, call, box="1001"):
    for action in ("answer", "hold", "answer"):
        rig.run(1)
        rig.press(call, action)
    rig.hang_up(box)
    rig.press(call, "release")


def left_over(rig):
    return [key for key in rig.disks[INCIDENTS].state if key.startswith(("behind/", "followed/"))]


def test_every_call_keeps_its_times_and_its_position(rig):
    work(rig, call := rig.lift("1001"))
    rig.restart_incidents()
    report = rig.call_report(call)
    record = report.call
    assert (record.box, record.location, list(report.incidents)) == ("1001", "Corner 1001", [])
    assert [step.what for step in record.steps] == STEPS[1:]
    assert [step.position for step in record.steps] == ["fire-1"] * 3 + ["", "fire-1"]
    assert 1000 <= record.steps[0].at_ms - record.lifted_ms < 1200
    assert not rig.disks[NORTH].queues[INCIDENTS]


def test_a_call_that_keeps_bouncing_keeps_its_answer_and_its_end(rig, monkeypatch):
    monkeypatch.setattr(call_records, "MAX_STEPS", 3)
    call = rig.lift("1001")
    for _ in range(3):
        rig.hang_up("1001"), rig.lift("1001")
    rig.clear(call)
    record = rig.call_report(call).call
    assert [step.what for step in record.steps][3:] == ["answered", "ended"]
    assert record.steps_left_out == 4


def test_a_calls_times_stay_true_when_its_line_groups_clock_is_corrected(rig):
    rig.clocks[NORTH].offset = 3600
    rig.run(1)
    rig.press(call := rig.lift("1001"), "answer")
    rig.clocks[NORTH].offset = 0
    rig.run(1)
    rig.press(call, "release")
    record = rig.call_report(call).call
    assert all(0 <= step.at_ms - record.lifted_ms < 2000 for step in record.steps)


def test_a_live_call_writes_the_log_as_it_goes(rig):
    rig.open(call=(call := rig.lift("1001")))
    assert rig.kinds_in() == ["opened", "call", "lifted"]
    rig.press(call, "answer")
    assert rig.texts()[-1] == "Call 1001 answered at fire-1"
    incident = rig.incident()
    assert incident["called"] < incident["opened"] <= incident["answered"]


@pytest.mark.parametrize("when", ["live", "ended", "while down", "after closing"])
def test_a_linked_call_has_each_step_entered_once(rig, when):
    rig.open()
    call = rig.lift("1001")
    if when != "ended":
        rig.enter("fire", "call", call=call)
    if when == "after closing":
        rig.enter("fire", "closed", outcome="Out")
        rig.restart_incidents()
    if when == "while down":
        rig.kill(INCIDENTS)
    work(rig, call)
    rig.start(INCIDENTS) if when == "while down" else None
    rig.run(1.5)
    rig.enter("fire", "call", call=call)
    rig.restart_incidents()
    assert [kind for kind in rig.kinds_in() if kind != "closed"] == ["opened", "call", *STEPS]
    assert rig.call_report(call).incidents == ["fire"]
    assert left_over(rig) == []


@pytest.mark.parametrize("effects", range(0, 24, 2))
def test_a_crash_at_any_point_loses_and_doubles_nothing(rig, effects):
    rig.open(call=(call := rig.lift("1001")))
    rig.enter("fire", "closed", outcome="Out")
    rig.kill(INCIDENTS)
    rig.alert_for(call=call)
    rig.alert_order("respond", member=0, response="coming")
    work(rig, call)
    rig.start(INCIDENTS)
    rig.doom(INCIDENTS, effects, lambda: None)
    rig.run(2)
    rig.restart_incidents() if rig.is_alive(INCIDENTS) else rig.start(INCIDENTS)
    rig.run(2)
    assert sorted(rig.kinds_in()) == sorted(
        ["opened", "call", "closed", "alerted", "reply", *STEPS]
    )
    assert left_over(rig) == []


def test_a_call_that_was_linked_by_mistake_is_unlinked_by_a_strike(rig):
    rig.open(call=(call := rig.lift("1001")))
    rig.enter("fire", "struck", strikes=2)
    work(rig, call)
    assert (rig.incident()["calls"], rig.incident()["called"]) == ([], None)
    assert "answered" not in rig.kinds_in() and not rig.call_report(call).incidents
    assert left_over(rig) == []
    rig.enter("fire", "call", call=call)
    assert [kind for kind in rig.kinds_in() if kind in STEPS] == STEPS


def test_a_call_is_not_called_unknown_while_its_line_group_may_have_it(rig):
    assert rig.call_report("north-nosuch").may_be_waiting
    rig.run(1.1)
    assert not rig.call_report("north-nosuch").may_be_waiting
    rig.kill(NORTH)
    rig.run(4)
    assert rig.call_report("north-nosuch").may_be_waiting


def test_an_alert_brings_its_replies_and_dispatches_its_crew(rig):
    rig.alert_for(incident=rig.open())
    rig.alert_order("respond", member=0, response="coming")
    rig.alert_order("respond", member=0, response="not_coming")
    rig.alert_order("end")
    assert rig.texts()[1:] == [
        "Alerted engine: Fire",
        "engine-1 dispatched",
        "ann is coming",
        "ann is not coming",
        "The alert of engine ended",
    ]
    incident = rig.incident()
    assert (
        incident["alerts"] == ["a1"] and incident["alerted"] == incident["crews"][0]["dispatched"]
    )


def test_the_alarm_that_too_few_are_coming_is_entered_once():
    groups = {"engine": AlertGroup("engine", members=people("ann"), needed=1)}
    rig = IncidentRig(incident_town(groups=groups))
    rig.alert_for(incident=rig.open())
    rig.alert_order("respond", member=0, response="not_coming")
    rig.restart("alerting")
    rig.run(4)
    (text,) = rig.texts(kind="too_few")
    assert text.startswith("Too few are coming: engine needs 1, and 0 said")


def test_a_crew_gets_its_time_of_dispatch_though_its_next_status_came_first(rig):
    rig.open()
    rig.kill(INCIDENTS)
    rig.alert_for(incident="fire")
    rig.freeze("alerting")
    rig.start(INCIDENTS)
    rig.crew("fire", "engine-1", "en_route")
    rig.enter("fire", "closed", outcome="Cancelled")
    rig.thaw("alerting")
    rig.run(1)
    (run,) = rig.incident()["crews"]
    assert run["dispatched"] < run["en_route"] and run["status"] == "clear"


def test_a_drill_and_a_shared_group_dispatch_no_crew():
    rig = IncidentRig(incident_town((*CREWS, Crew("a", "rescue"), Crew("b", "rescue"))))
    rig.alert_for(incident=rig.open(), kind="drill")
    assert rig.incident()["alerted"] is None
    rig.alert_for("a2", "rescue", incident="fire")
    assert rig.texts()[1:] == ["Began a drill for engine: Fire", "Alerted rescue: Fire"]


def test_an_escalation_is_entered_and_dispatches_the_next_crew():
    groups = {
        "first": AlertGroup("first", members=people("cy"), needed=1, escalate_to="engine"),
        "engine": AlertGroup("engine", members=people("ann")),
    }
    rig = IncidentRig(incident_town(groups=groups))
    rig.alert_for(group="first", incident=rig.open())
    rig.alert_order("respond", member=0, response="not_coming")
    assert rig.kinds_in()[1:5] == ["alerted", "reply", "escalated", "crew"]
    assert ("too_few" in rig.kinds_in()) == ("too_few_coming" in rig.kinds())


def test_an_alert_made_from_a_call_joins_the_incident_that_gets_the_call(rig):
    rig.alert_for(call=(call := rig.lift("1001")))
    rig.alert_order("respond", member=1, response="coming")
    rig.clear(call)
    rig.restart_incidents()
    rig.open(call=call)
    rig.alert_order("end")
    assert rig.incident()["alerts"] == ["a1"]
    assert rig.texts(kind="reply") == ["bob is coming"] and rig.kinds_in()[-1] == "alert_ended"


def test_an_alert_is_linked_by_hand_and_unlinked_by_a_strike(rig):
    rig.alert_for()
    rig.enter(rig.open(), "alert", alert="a1", group="engine")
    assert rig.kinds_in()[1:] == ["alert", "alerted", "crew"]
    rig.enter("fire", "struck", strikes=2)
    rig.alert_order("respond", member=0, response="coming")
    assert rig.incident()["alerts"] == [] and "reply" not in rig.kinds_in()


def test_calls_and_alerts_do_not_wait_for_the_service(rig):
    rig.open()
    rig.freeze(INCIDENTS)
    began = rig.now
    rig.clear(rig.lift("1001"))
    rig.alert_for(incident="fire")
    assert rig.now - began < 0.6 and rig.dialled() == ["ann", "bob"]
    rig.thaw(INCIDENTS)
    rig.run(1)
    assert rig.incident()["alerts"] == ["a1"]


def test_sirens_are_entered_in_the_incidents_that_have_just_begun():
    line = FireLineSettings("100", people("ann"), codes={"2": (2, 1)})
    rig = IncidentRig(incident_town(fire_line=line, sirens=(Siren("hall"),)))
    hour_ago_ms = rig.console.io.wall_ms - 3_600_000
    rig.open(), rig.open("old", at_ms=hour_ago_ms), rig.open("again", at_ms=hour_ago_ms)
    rig.alert_for(incident="again")
    view = rig.console.alerting.fire_line
    for order in (
        FireLineOrder(action="station", station="desk", state="talking"),
        FireLineOrder(action="code", station="desk", code="2"),
        FireLineOrder(action="silence", station="desk"),
    ):
        assert rig.command(view, order) == ""
    told = ["Sirens set to sound a code", "Sirens silenced"]
    assert [rig.texts(name, "siren") for name in ("fire", "old", "again")] == [told, [], told]


class RadioIncidentRig(IncidentRig):
    key, try_key, unkey = RadioRig.key, RadioRig.try_key, RadioRig.unkey


@pytest.mark.parametrize("failsoft", [False, True])
def test_a_crews_radio_emergency_is_entered_at_once_even_on_anothers_call(failsoft):
    rig = RadioIncidentRig(replace(incident_town(sites=(site(),)), sip=None, dial_ins={}))
    rig.kill(CONTROLLER) if failsoft else None
    rig.crew(rig.open(), "engine-1", "on_scene")
    rig.crew(rig.open("other"), "ladder-1", "on_scene")
    rig.run(4)
    rig.key(7, 101)
    rig.key(4, 101, emergency=True)
    rig.key(9, 102, emergency=True)
    rig.run(0.3)
    assert rig.texts(kind="emergency") == ["Radio emergency from engine-1 (radio 4)"]
    rig.unkey(4, 7, 9)
    rig.run(10)
    assert len(rig.texts(kind="emergency")) == 1 and not rig.texts("other", "emergency")
