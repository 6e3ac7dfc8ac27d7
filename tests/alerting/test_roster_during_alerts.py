"""What an edit to the members does to an alert that is under way."""

import random
from dataclasses import replace

import pytest

from tests.rigs.alerting_rig import people
from tests.rigs.roster_rig import RosterRig, roster_town
from tocsin.plan.model.alerting import Member
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Duty

ANN, BOB, CY = people("ann", "bob", "cy")
DEE = Member("dee", "sip:dee@pbx.invalid", ("json://dee",))


def test_a_member_who_is_added_while_too_few_are_coming_is_called():
    rig = RosterRig(roster_town(needed=1))
    rig.alert()
    assert "too_few_coming" in rig.kinds()
    rig.put(DEE)
    assert rig.dialled() == ["dee"] and list(rig.deliver_all()) == ["dee"]
    rig.pick_up("dee", "1")
    assert "too_few_coming" not in rig.kinds()


def test_one_who_is_added_when_enough_are_coming_is_called_only_once_they_are_needed():
    rig = RosterRig(roster_town((ANN,), needed=1))
    rig.alert(), rig.pick_up("ann", "1"), rig.put(BOB), rig.put(replace(CY, on_duty=False))
    assert rig.dialled() == ["ann"]
    rig.restart(names.ALERTING), rig.run(1), rig.answer("ann", "not_coming")
    assert rig.dialled() == ["ann", "bob"]


def test_a_skill_that_is_given_to_somebody_who_is_coming_counts_at_once():
    rig = RosterRig(roster_town((ANN,), needed=1, needs={"driver": 1}))
    rig.alert(), rig.pick_up("ann", "1"), rig.put(BOB)
    assert "too_few_coming" in rig.kinds() and rig.dialled() == ["ann"]
    rig.put(replace(ANN, skills=("driver",)))
    assert "too_few_coming" not in rig.kinds()


@pytest.mark.parametrize("kind", ["test", "drill"])
def test_a_test_or_a_drill_takes_in_nobody_new(kind):
    rig = RosterRig(roster_town(needed=1))
    rig.alert(kind=kind), rig.put(ANN)
    assert rig.members() == {} and rig.dialled() == []


def test_a_corrected_address_is_tried_at_once_and_the_others_are_left_alone():
    rig = RosterRig(roster_town((DEE,), needed=1))
    rig.alert(), rig.deliver_all(), rig.put(replace(DEE, sip="sip:new@pbx.invalid"))
    assert rig.dialled() == ["dee", "new"] and rig.notices() == []
    assert rig.leg("dee") is None or rig.leg("dee").over
    rig.restart(names.ALERTING), rig.run(1), rig.pick_up("new", "1")
    assert rig.members("response") == {"dee": "coming"}


def test_a_member_who_has_answered_keeps_the_answer_and_gets_updates_at_the_new_address():
    rig = RosterRig(roster_town((DEE,)))
    rig.alert(), rig.deliver_all(), rig.answer("dee"), rig.put(Member("dee", "", ("json://new",)))
    assert rig.notices() == [] and rig.members("response") == {"dee": "coming"}
    rig.update("North gate")
    assert [notice.url for notice in rig.notices()] == ["json://new"]


def test_a_removed_member_gets_nothing_more_and_is_no_longer_counted_on():
    rig = RosterRig(roster_town((DEE,), needed=1))
    rig.alert(), rig.deliver_all(), rig.remove("dee")
    assert "too_few_coming" in rig.kinds()
    rig.alert_order("duty", duty=Duty(member="dee", on=True)), rig.update("North gate")
    rig.restart(names.ALERTING), rig.run(60)
    assert rig.dialled() == ["dee"] and rig.notices() == []
    assert not rig.members("gets_updates")["dee"]
    rig.dial_in("111", "dee")
    assert not rig.node(names.ALERTING).core.ringer.by_jack
    rig.revert()
    assert rig.dialled() == ["dee", "dee"] and len(rig.report()["members"]) == 1


def test_a_removed_member_who_is_on_the_way_still_counts_and_is_named_at_the_stand_down():
    rig = RosterRig(roster_town((DEE,), needed=1))
    rig.alert(), rig.deliver_all(), rig.answer("dee"), rig.remove("dee")
    assert rig.report()["coming"] == 1
    rig.stand_down()
    assert "not_stood_down" in rig.kinds() and rig.notices() == []
    assert [(each["told"], each["to_tell"]) for each in rig.report()["updates"]] == [(0, 1)]


def test_a_member_of_two_called_groups_stays_until_they_have_left_both():
    rig = RosterRig(roster_town((ANN,), (ANN,), needed=2, escalate_to="ladder"))
    rig.alert(), rig.remove("ann")
    assert rig.members("gets_updates") == {"ann": True} and rig.dialled() == ["ann"]
    rig.remove("ann", "ladder")
    assert rig.members("gets_updates") == {"ann": False}


@pytest.mark.parametrize("seed", range(6))
def test_whatever_is_edited_an_update_goes_to_the_present_members_urls_and_no_others(seed):
    rng = random.Random(seed)
    rig = RosterRig(roster_town(needed=9, escalate_to="ladder"), seed)
    wanted = {}
    rig.alert()
    for step in range(25):
        group, name = rng.choice(("engine", "ladder")), rng.choice(("ann", "bob"))
        urls = tuple(f"json://{name}/{n}" for n in rng.sample(range(3), rng.randrange(3)))
        wanted[group, name] = urls
        rig.put(Member(name, notify=urls), group) if urls else rig.remove(name, group)
        if rng.random() < 0.2:
            rig.restart(names.ALERTING), rig.run(1)
        while rig.deliver_all():
            pass
        rig.update(f"Update {step}")
        notices = rig.notices()
        assert {each.url for each in notices} == {url for each in wanted.values() for url in each}
        for notice in notices:
            rig.deliver(notice)
    assert len(rig.report()["members"]) <= 4
