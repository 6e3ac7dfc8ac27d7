"""A group's sirens sound with its real alerts, and the alert shows whether they did."""

from dataclasses import replace

import pytest

from tests.rigs.alerting_rig import people
from tests.rigs.rig import bodies
from tests.rigs.siren_rig import BOTH, SirenRig
from tocsin.plan.model.alerting import AlertGroup
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import AlertUpdate
from tocsin.wire.sirens_pb2 import SirenOrder

ENGINE = AlertGroup("engine", members=people("ann"), sirens=BOTH)
LADDER = AlertGroup("ladder", members=people("bob"), sirens=("hall",))
SOUNDED = ("reached", None)
DOWN = "the sirens' service is not answering"


def town(engine=ENGINE, **timers):
    return SirenRig(timers, groups={"engine": engine, "ladder": LADDER})


def paths(rig, alert="a1"):
    outlets = rig.report(alert)["outlets"]
    return [(path["state"], path["cause"]) for each in outlets for path in each["paths"]]


def test_the_sirens_sound_once_and_no_update_or_restart_sounds_them_again():
    rig = town()
    rig.alert()
    assert rig.on() == {*BOTH} and paths(rig) == [SOUNDED] * 2
    assert [each["name"] for each in rig.report()["outlets"]] == ["Siren hall", "Siren tower"]
    assert rig.report()["reached"] == 0
    rig.alert_order("update", update=AlertUpdate(id="u1", text="Two floors"))
    rig.restart(names.ALERTING)
    assert 19 < rig.wait(lambda: not rig.on(), 30) < 20
    rig.run(1), rig.restart(names.FIRE_LINE), rig.restart(names.ALERTING), rig.run(1)
    rig.alert_order("update", update=AlertUpdate(id="u2", text="Three floors"))
    assert not rig.run(40, rig.on) and paths(rig) == [SOUNDED] * 2
    assert rig.starts == {"hall": 1, "tower": 1}


@pytest.mark.parametrize("kind", ["test", "drill"])
def test_a_test_or_a_drill_sounds_nothing(kind):
    rig = town()
    rig.alert(kind=kind)
    assert not rig.run(5, rig.on) and paths(rig) == []


def test_an_escalation_sounds_the_next_group_s_sirens_though_the_first_sounded_them():
    rig = town(replace(ENGINE, needed=1, escalate_to="ladder"), escalation=25)
    rig.alert(), rig.run(24)
    assert not rig.on()
    rig.run(2)
    assert rig.on() == {"hall"} and paths(rig) == [SOUNDED] * 3


@pytest.mark.parametrize("stand_down", ["", "Stand down"])
def test_the_end_silences_what_the_alert_started_and_nothing_else(stand_down):
    rig = town()
    rig.alert(), rig.alert("a2", "ladder")
    rig.alert_order("end", update=AlertUpdate(text=stand_down))
    assert rig.on() == {"hall"} and paths(rig) == [SOUNDED] * 2
    assert rig.sounding("a1/engine")["silenced_by"] == "the API"
    rig.sound(sirens=["tower"]), rig.alert_order("end", "a2")
    assert rig.on() == {"tower"}


def test_an_end_that_was_stored_just_before_a_crash_still_silences():
    rig = town()
    rig.alert()
    rig.tap = lambda packet: None if bodies(packet, SirenOrder) else packet
    rig.alert_order("end"), rig.kill(names.ALERTING)
    rig.tap = lambda packet: packet
    assert rig.on()
    rig.start(names.ALERTING)
    assert rig.wait(lambda: not rig.on()) < 3


def test_each_siren_says_why_it_did_not_sound():
    rig = town()
    rig.faults = {"hall": "hang", "tower": "lie"}
    rig.run(4), rig.alert(), rig.run(3.2)
    assert paths(rig) == [
        ("failed", "it hangs"),
        ("unconfirmed", "it said that it sounded before it was told to"),
    ]


def test_a_siren_that_a_crash_cut_short_says_so_and_stays_silent():
    rig = town()
    rig.alert(), rig.restart(names.FIRE_LINE), rig.run(2.1)
    assert not rig.run(35, rig.on)
    cause = "it stopped too soon: fire-line stopped while it should have sounded"
    assert paths(rig) == [("reached", cause)] * 2


def test_the_sirens_sound_if_their_service_is_soon_back():
    rig = town()
    rig.kill(names.FIRE_LINE), rig.alert(), rig.run(10)
    assert paths(rig) == [("trying", DOWN)] * 2
    rig.restart(names.ALERTING), rig.run(5), rig.start(names.FIRE_LINE), rig.run(2)
    assert rig.on() == {*BOTH} and paths(rig) == [SOUNDED] * 2


@pytest.mark.parametrize("how", ["kill", "freeze"])
def test_they_are_given_up_if_it_is_not(how):
    rig = town()
    getattr(rig, how)(names.FIRE_LINE), rig.alert(), rig.run(31)
    assert paths(rig) == [("failed", DOWN)] * 2
    (rig.start if how == "kill" else rig.thaw)(names.FIRE_LINE)
    assert not rig.run(10, rig.on)


def test_an_alert_that_resumes_late_does_not_sound():
    rig = town()
    rig.kill(names.FIRE_LINE), rig.alert(), rig.kill(names.ALERTING), rig.run(60)
    rig.start(names.FIRE_LINE), rig.start(names.ALERTING)
    assert not rig.run(10, rig.on)
    assert paths(rig) == [("failed", "it was too late to sound it")] * 2
    rig.restart(names.ALERTING), rig.run(3)
    alarm = rig.node(names.ALERTING).io.alarms["siren_not_sounded", "alert-a1"]
    assert alarm.text == "siren hall, tower did not sound for engine: it was too late to sound it"
    rig.alert_order("end")
    assert "siren_not_sounded" not in rig.kinds()


def test_what_sounded_while_alerting_was_down_is_shown_when_it_returns():
    rig = town()
    rig.faults = dict.fromkeys(BOTH, "dead")
    rig.alert(), rig.kill(names.ALERTING)
    rig.faults = {}
    rig.run(60), rig.start(names.ALERTING), rig.run(2)
    assert paths(rig) == [SOUNDED] * 2 and rig.starts["hall"] == 1


def test_an_alert_that_has_ended_or_was_silenced_does_not_sound_later():
    rig = town()
    rig.tap = lambda packet: None if bodies(packet, SirenOrder) else packet
    rig.alert(), rig.alert("a2", "ladder"), rig.silence(), rig.alert("a3", "ladder")
    rig.alert_order("end", "a3", update=AlertUpdate(text="Stand down"))
    rig.tap = lambda packet: packet
    assert not rig.run(5, rig.on)
    assert paths(rig, "a2") == [("stopped", "silenced by chief")]
    assert paths(rig, "a3") == [("stopped", None)]


def test_a_siren_stands_in_for_no_member():
    rig = town(replace(ENGINE, members=(replace(ENGINE.members[0], sip=""),)))
    rig.alert()
    assert paths(rig) == [SOUNDED] * 2 and rig.report()["short"]


@pytest.mark.parametrize("fault", [None, "dead"])
def test_a_group_with_only_sirens_is_short_if_none_sounds(fault):
    rig = town(replace(ENGINE, members=()))
    rig.faults = dict.fromkeys(BOTH, fault)
    rig.alert()
    assert not rig.report()["short"]
    rig.run(4)
    assert rig.report()["short"] == bool(fault)
