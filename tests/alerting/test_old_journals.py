"""Nobody is paged from an older journal."""

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tests.rigs.journals import ALARM, copy_of, either_stop, put_back
from tocsin.plan.model.alerting import AlertGroup, FireLineSettings, FireStation, Member, Siren
from tocsin.wire import names

HELD = ("alert_held", "alert-a1")


@pytest.fixture
def rig():
    crew = (*people("ann"), Member("dee", notify=("json://pager.invalid",)))
    groups = {
        "engine": AlertGroup("engine", members=crew, stations=("one",), escalate_to="ladder"),
        "ladder": AlertGroup("ladder", members=people("bob")),
    }
    town = alerting_town(
        timers={"phone_poll": 3600, "escalation": 6, "alert_life": 8},
        groups=groups,
        stations=(FireStation("one", "sip:speaker@pbx.invalid"),),
        fire_line=FireLineSettings("100", people("chief")),
        sirens=(Siren("hall"),),
    )
    return AlertingRig(town)


def go_back(rig, name, copy, whole_town):
    """Put the copy back, and give a function that lists everyone who has been called since."""
    notices = []
    rig.run(0.5)
    rig.exchange.legs.orders.clear()
    rig.notices()
    rig.edges[names.ALERTING] = lambda node: notices.extend(node.core.notifier.queue.take())
    put_back(rig, name, copy, whole_town)
    return lambda: sorted([*rig.dialled(), *(each.path.delivery.name for each in notices)])


@either_stop
@pytest.mark.parametrize("decision", ["resume", "end"])
def test_an_old_alert_is_held_until_a_person_decides(rig, whole_town, decision):
    rig.alert()
    copy = copy_of(rig, names.ALERTING)
    rig.alert_order("end")
    called = go_back(rig, names.ALERTING, copy, whole_town)
    rig.restart(names.ALERTING)
    rig.run(9)  # past both its escalation and its life
    assert (rig.report()["state"], called()) == ("held", [])
    assert rig.alarms() == {HELD, (ALARM, names.ALERTING)}
    assert rig.alert_order(decision) == ""
    rig.run(2.5)
    assert HELD not in rig.alarms()
    expected = {"resume": ("active", ["ann", "dee", "speaker"]), "end": ("ended", [])}
    assert (rig.report()["state"], called()) == expected[decision]


def test_an_old_test_is_ended(rig):
    rig.alert(kind="test")
    copy = copy_of(rig, names.ALERTING)
    rig.alert_order("end")
    called = go_back(rig, names.ALERTING, copy, False)
    assert (rig.report()["state"], called()) == ("ended", [])


def test_an_alert_goes_on_after_a_restart_even_if_nobody_can_vouch_for_the_journal(rig):
    rig.alert()
    for name in rig.services.keys() - {names.SIP}:
        rig.kill(name)
    rig.start(names.ALERTING)
    assert rig.run(rig.exchange.io.timers.silence + 0.5, rig.notices)


@either_stop
def test_a_station_is_not_called_again(rig, whole_town):
    rig.alert()
    copy = copy_of(rig, names.PUBLIC_ADDRESS)
    rig.alert_order("end")
    called = go_back(rig, names.PUBLIC_ADDRESS, copy, whole_town)
    rig.run(3)
    assert (called(), rig.node(names.PUBLIC_ADDRESS).core.speakers["one"].page) == ([], "")


@either_stop
def test_the_fire_line_does_not_ring_for_a_caller_who_was_answered(rig, whole_town):
    caller = rig.dial_in("100", "5551234", "trunk")
    copy = copy_of(rig, names.FIRE_LINE)
    chief = rig.pick_up("chief", "1")
    for leg in (caller, chief):
        rig.edge("ended", leg.id, "hung up")
    called = go_back(rig, names.FIRE_LINE, copy, whole_town)
    rig.run(3)
    assert called() == [] and (ALARM, names.FIRE_LINE) in rig.alarms()
