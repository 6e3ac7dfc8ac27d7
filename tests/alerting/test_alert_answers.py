"""What members answer, and how their skills are counted."""

from datetime import datetime

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tocsin.alerting.group_alert.paths.ringer import HEARING_SECONDS
from tocsin.plan.model.alerting import AlertGroup
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Duty

SHORT = ("too_few_coming", "alert-a1")
CREW = (*people("ann", "bob"), *people("cy", skills=("driver", "medic")))


def rig_of(members=CREW, **engine):
    groups = {
        "engine": AlertGroup("engine", members=members, **engine),
        "ladder": AlertGroup("ladder", members=people("dee", skills=("driver",))),
    }
    rig = AlertingRig(alerting_town(timers={"escalation": 20}, groups=groups))
    rig.alert()
    return rig


def seconds_away(rig, name="ann"):
    expected = rig.members("expected")[name]
    now = rig.node(names.ALERTING).io.wall
    return expected and round(datetime.fromisoformat(expected).timestamp() - now, -1)


def test_an_estimate_counts_from_when_it_was_given_and_a_repeat_does_not_move_it():
    rig = rig_of()
    rig.run(40)
    rig.answer("ann", minutes=5, waited_ms=30_000)
    assert seconds_away(rig) == 270
    rig.answer("ann", minutes=5, waited_ms=10_000)
    assert seconds_away(rig) == 270
    rig.answer("ann", minutes=10)
    assert seconds_away(rig) == 600
    rig.answer("ann", "not_coming")
    assert seconds_away(rig) is None


def test_an_answer_that_waited_does_not_undo_a_later_one():
    rig = rig_of()
    rig.run(10)
    rig.pick_up("ann", "2")
    assert rig.answer("ann", minutes=5, waited_ms=5000) == ""
    assert rig.members("response")["ann"] == "not_coming"


def test_whoever_is_on_scene_is_coming_and_stays_so_when_they_confirm_an_update():
    rig = rig_of()
    rig.answer("ann", "on_scene")
    rig.update("Two trapped")
    rig.run(HEARING_SECONDS)
    rig.pick_up("ann", "1")
    report = rig.report()
    assert (report["coming"], report["on_scene"], report["members"][0]["told"]) == (1, 1, 2)
    rig.answer("ann")  # A dispatcher corrects a slip.
    assert (rig.report()["coming"], rig.report()["on_scene"]) == (1, 0)


def test_enough_people_without_a_driver_escalate_when_time_is_up():
    rig = rig_of(needed=2, needs={"driver": 1}, escalate_to="ladder")
    rig.answer("ann"), rig.answer("bob")
    assert rig.report()["skills"] == [{"skill": "driver", "needed": 1, "coming": 0}]
    rig.run(15)
    assert rig.report()["groups"] == ["engine"]
    rig.run(6)
    assert rig.report()["groups"] == ["engine", "ladder"]


def test_it_escalates_at_once_when_the_last_driver_declines():
    rig = rig_of(needed=2, needs={"driver": 1}, escalate_to="ladder")
    rig.answer("ann"), rig.answer("bob"), rig.answer("cy", "not_coming")
    assert rig.leg("dee")
    text = rig.node(names.ALERTING).io.alarms[SHORT].text
    assert text == "engine has 2 coming, and still needs 1 more driver; ladder called too (Fire)"
    rig.answer("dee")
    assert not rig.report()["short"] and rig.report()["skills"][0]["coming"] == 1


def test_one_member_counts_for_each_of_their_skills():
    rig = rig_of(needs={"driver": 1, "medic": 1})
    rig.answer("cy")
    rig.run(21)
    assert not rig.report()["short"]


def test_of_those_who_come_on_duty_only_the_skill_that_is_missing_is_called():
    off = (*people("eve", on_duty=False), *people("fay", on_duty=False, skills=("driver",)))
    rig = rig_of((*CREW, *off), needed=1, needs={"driver": 1})
    rig.answer("ann")
    for name in ("eve", "fay"):
        rig.alert_order("duty", duty=Duty(member=name, on=True))
    assert rig.leg("fay") and not rig.leg("eve")
