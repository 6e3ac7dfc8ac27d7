"""Members who come on duty during an alert, and what is known of members before one."""

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tocsin.console.api.alerting.groups import group_json
from tocsin.plan.model.alerting import AlertGroup, Member
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Duty
from tocsin.wire.voice_pb2 import Callee, Phone

OFF = people("ann", "bob", on_duty=False)


def rig_of(members=OFF, ladder=(), **engine):
    groups = {
        "engine": AlertGroup("engine", "21", members, **engine),
        "ladder": AlertGroup("ladder", "22", ladder),
    }
    return AlertingRig(alerting_town(groups=groups))


def put(rig, name, on=True, **more):
    rig.alert_order("duty", duty=Duty(member=name, on=on, **more))


def complaints(rig):
    alarms = rig.node(names.ALERTING).io.alarms.values()
    return [alarm.text for alarm in alarms if alarm.kind == "too_few_coming"]


def test_a_member_put_on_duty_is_called_by_every_path_and_the_alarm_follows():
    rig = rig_of((Member("ann", "sip:ann@pbx.invalid", ("json://a",), False), OFF[1]), needed=2)
    rig.alert()
    assert complaints(rig) == ["nobody in engine is on duty (Fire)"]
    put(rig, "ann"), put(rig, "ann")
    assert rig.dialled() == ["ann"] and len(rig.notices()) == 1
    assert (rig.members(), rig.report()["on_duty"]) == ({"ann": "trying", "bob": "off_duty"}, 1)
    assert complaints(rig) == ["engine needs 2, and 0 said they are coming (Fire)"]
    rig.restart(names.ALERTING), rig.run(1), put(rig, "bob")
    rig.pick_up("ann", "1"), rig.pick_up("bob", "1")
    assert rig.dialled() == ["ann", "bob"] and complaints(rig) == []


@pytest.mark.parametrize("restart", [False, True])
def test_a_member_whose_time_off_runs_out_is_called(restart):
    rig = rig_of(people("ann"))
    put(rig, "ann", False, until_ms=int((rig.node(names.ALERTING).io.wall + 5) * 1000))
    rig.alert()
    assert complaints(rig) and rig.dialled() == []
    if restart:
        rig.restart(names.ALERTING)
    rig.run(7)
    assert rig.dialled() == ["ann"] and complaints(rig) == []


def test_a_latecomer_is_called_only_once_people_are_needed():
    rig = rig_of((*people("cy"), *OFF), needed=1)
    rig.alert(), rig.pick_up("cy", "1"), put(rig, "ann")
    assert rig.dialled() == ["cy"]
    rig.alert_order("respond", member=0, response="not_coming")
    assert rig.dialled() == ["cy", "ann"]


def test_a_latecomer_who_has_answered_or_was_called_for_another_group_is_not_called():
    rig = rig_of(ladder=people("bob"), needed=2, escalate_to="ladder")
    rig.alert(), rig.alert_order("respond", member=0, response="coming")
    put(rig, "ann"), put(rig, "bob")
    assert rig.dialled() == ["bob"]


@pytest.mark.parametrize("kind", ["test", "drill"])
def test_a_test_or_a_drill_calls_no_latecomer(kind):
    rig = rig_of()
    rig.alert(kind=kind), put(rig, "ann")
    assert rig.dialled() == []


@pytest.mark.parametrize(
    ("text", "quoted"),
    [("Elm Street, " * 9, "Elm Street, " * 4 + "Elm Street..."), ("x" * 61, "x" * 60 + "...")],
)
def test_the_alarm_cuts_a_long_location_between_words_and_shows_it(text, quoted):
    rig = rig_of()
    rig.alert(text=text)
    assert complaints(rig) == [f"nobody in engine is on duty ({quoted})"]


def test_a_dead_telephone_and_a_group_off_duty_show_before_any_alert():
    members = [Member(name, f"phone:{name}") for name in ("up", "silent", "lapsed", "never")]
    members += [Member("paged", "phone:never", ("json://a",)), *people("uri"), Member("none")]
    rig, at = rig_of(tuple(members)), Callee(host="pbx.invalid")
    phones = {"up": Phone(binding=at), "silent": Phone(binding=at, silent=True), "lapsed": Phone()}

    def shown(phones):
        group = group_json(
            rig.console, rig.console.io.plan.alerting.groups["engine"], False, phones
        )
        telephones = [each["telephone"] for each in group["members"]]
        return group["on_duty"], group["unreachable"], telephones

    assert shown(phones) == (7, 3, ["reachable", *["unreachable"] * 4, "unknown", None])
    assert shown(None) == (7, 0, [*["unknown"] * 6, None])
    for each in members:
        put(rig, each.name, False)
    assert shown(phones)[:2] == (0, 0)
