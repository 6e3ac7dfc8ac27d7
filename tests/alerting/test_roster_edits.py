"""Edits to the members: how they lie over the plan's lists, are stored, and are audited."""

import random
from dataclasses import replace

import pytest

from tests.rigs.alerting_rig import people
from tests.rigs.roster_rig import RosterRig, roster_town
from tocsin.clients.roster import edit_of, roster_digest
from tocsin.console.requests import Request
from tocsin.plan.model.alerting import Member
from tocsin.plan.model.telephony import Telephony
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Duty
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR
from tocsin.wire.voice_pb2 import Phone, PhoneChange

ANN, BOB, CY = people("ann", "bob", "cy")
DRIVING = replace(ANN, skills=("driver",))


def urls_sent(rig):
    rig.alert()
    return sorted(notice.url for notice in rig.notices())


def test_edits_lie_over_the_list_and_outlive_a_kill():
    rig = RosterRig(roster_town((ANN, BOB)))
    rig.put(DRIVING), rig.remove("bob"), rig.put(CY)
    rig.restart(names.ALERTING), rig.restart("console-a"), rig.run(2)
    assert rig.roster() == {"ann": "edited", "cy": "added"}
    rig.alert()
    assert rig.dialled() == ["ann", "cy"] and rig.members("skills")["ann"] == ["driver"]


def test_a_member_or_a_whole_group_goes_back_to_the_list():
    rig = RosterRig(roster_town((ANN, BOB)))
    rig.put(DRIVING), rig.remove("bob"), rig.put(CY), rig.put(CY, "ladder")
    rig.revert("BOB")
    assert rig.roster() == {"ann": "edited", "bob": "list", "cy": "added"}
    rig.revert()
    assert (rig.roster(), rig.roster(group="ladder")) == (
        {"ann": "list", "bob": "list"},
        {"cy": "added"},
    )


def test_an_edit_that_agrees_with_the_list_follows_the_list_from_then_on():
    rig = RosterRig(roster_town((ANN, BOB)))
    rig.put(DRIVING), rig.put(ANN), rig.put(CY), rig.remove("bob")
    rig.replan(roster_town((DRIVING, CY)))
    assert rig.roster() == {"ann": "list", "cy": "list"} and rig.roster("skills")["ann"]
    rig.replan(roster_town((BOB,)))
    assert rig.roster() == {"bob": "list"}


@pytest.mark.parametrize("listed", [(replace(ANN, sip="sip:new@pbx.invalid"),), ()])
def test_an_edit_holds_when_the_list_changes_under_it_and_says_so_until_it_is_saved(listed):
    rig = RosterRig(roster_town((ANN,)))
    rig.put(DRIVING)
    assert rig.roster("list_changed") == {"ann": False}
    rig.replan(roster_town(listed))
    assert (rig.roster("sip"), rig.roster("list_changed")) == ({"ann": ANN.sip}, {"ann": True})
    rig.put(DRIVING)
    assert rig.roster("list_changed") == {"ann": False}


def test_an_edit_that_the_plan_has_left_behind_raises_an_alarm():
    rig = RosterRig(roster_town())
    rig.put(ANN, "ladder"), rig.put(Member("dee", "5550141"))
    assert "roster_conflict" not in rig.kinds()
    rig.replan(replace(roster_town(), sip=Telephony()))
    assert "roster_conflict" in rig.kinds()
    rig.replan(roster_town(ladder=None))
    assert "roster_conflict" in rig.kinds()
    rig.revert(group="ladder")
    assert "roster_conflict" not in rig.kinds()
    assert rig.audit()[-1][:2] == ("revert", "member/ladder/ann")
    assert rig.revert(group="ladder") == rig.put(ANN, "ladder") == "no_such_group"


@pytest.mark.parametrize("contact", [{"email": "a@example.org"}, {"mobile": "+12025550100"}])
def test_so_does_an_address_that_the_town_has_no_server_for(contact):
    rig = RosterRig(roster_town())
    rig.put(Member("dee", **contact))
    assert "roster_conflict" in rig.kinds()


def test_a_name_keeps_its_spelling_whatever_its_case_or_the_form_of_its_accents():
    rig = RosterRig(roster_town((Member("Zo\u00eb 1"),)))
    rig.put(Member("ZOE\u0308 1", skills=("emt",)))
    assert rig.roster("skills") == {"Zo\u00eb 1": ["emt"]}


def test_urls_are_kept_by_position_and_only_at_the_version_that_was_seen():
    rig = RosterRig(roster_town((Member("dee", notify=("json://a", "json://b")),)))
    assert rig.put(Member("dee", notify=("json://c",)), keep=[1], version=0) == ""
    assert rig.put(Member("dee"), keep=[1], version=0) == "changed"
    assert rig.put(Member("dee"), keep=[2]) == "changed"
    many = tuple(f"json://{n}" for n in range(3))
    assert rig.put(Member("dee", notify=many), keep=[0, 1]) == "full"
    assert urls_sent(rig) == ["json://b", "json://c"]


def test_duty_that_an_edit_states_wins_and_a_removal_forgets_it():
    rig = RosterRig(roster_town((ANN, BOB)))
    for each in ("ann", "bob"):
        rig.alert_order("duty", duty=Duty(member=each, on=False))
    rig.put(DRIVING), rig.remove("bob"), rig.put(BOB), rig.alert()
    assert rig.dialled() == ["bob"]
    rig.put(DRIVING, sets_duty=True)
    assert rig.dialled() == ["bob", "ann"]


def test_an_import_changes_nothing_until_its_last_part_and_nothing_if_it_is_broken_off():
    rig, (bob, cy) = RosterRig(roster_town((ANN,))), (edit_of("", e.name, e) for e in (BOB, CY))
    base = roster_digest(rig.console.alerting.roster.members("engine"))

    def first():
        assert rig.change("import", bob, batch="b", last=False) == ""

    def last():
        return rig.change("import", cy, batch="b", offset=1, base=base)

    first(), rig.restart(names.ALERTING), rig.run(1)
    assert last() == "interrupted"
    first(), rig.put(DRIVING)
    assert last() == "changed" and list(rig.roster()) == ["ann"]
    rig.revert(), first()
    assert last() == "" and list(rig.roster()) == ["ann", "bob", "cy"]


def test_nothing_is_promised_or_changed_while_the_disk_fails():
    rig = RosterRig(roster_town())
    rig.disks[names.ALERTING].fault = "full"
    assert (rig.put(ANN), rig.put(BOB)) == ("not_stored", "not_stored")
    assert "bob" not in rig.roster()


def test_changes_wait_for_the_system_manager_and_are_audited_once_without_their_urls():
    rig = RosterRig(roster_town())
    rig.kill(names.SYSTEM_MANAGER)
    rig.put(Member("dee", notify=("json://secret-1",)))
    for _ in range(2):
        rig.put(Member("dee", notify=("json://secret-2",)))
    rig.remove("dee"), rig.restart(names.ALERTING)
    rig.run(1), rig.freeze(names.ALERTING), rig.start(names.SYSTEM_MANAGER), rig.run(2)
    rig.thaw(names.ALERTING)
    added, edited, removed = events = rig.audit()
    assert [event[0] for event in events] == ["add", "edit", "remove"]
    assert (added[2], edited[3]["changed"], removed[3]) == (None, ["notify"], None)
    assert "secret" not in repr(events)


def test_no_status_item_has_a_url():
    rig = RosterRig(roster_town())
    rig.put(Member("dee", notify=("json://secret",)))
    (item,) = rig.console.alerting.roster.view.items.values()
    assert item.notify == ["webhook"] and b"secret" not in item.SerializeToString()


def test_the_exchange_knows_an_added_telephone_even_if_it_restarts_without_alerting():
    rig = RosterRig(roster_town((BOB,)))
    rig.put(Member("dee", "phone:dee")), rig.put(ANN), rig.remove("bob")
    rig.kill(names.ALERTING), rig.restart(names.SIP), rig.run(2)
    routes = rig.exchange.routes
    assert routes.route("dee", "111", "phone") == (names.ALERTING, "phone:dee")
    assert [bool(routes.hosts_of_member(name, "111")) for name in ("ann", "bob")] == [True, False]


def test_a_removed_members_telephone_raises_a_minor_alarm_until_they_return():
    rig = RosterRig(roster_town((Member("dee", "phone:dee"),)))
    change = PhoneChange(phone=Phone(box="dee", digest="secret"))
    rig.finish(lambda done: rig.console.requests.ask(Request([names.SIP], change, done)))
    rig.remove("dee"), rig.restart(names.SIP), rig.run(2)
    alarms = rig.node(names.SIP).io.alarms
    assert alarms["phone_without_box", "dee"].severity == SEVERITY_MINOR
    rig.revert()
    assert ("phone_without_box", "dee") not in alarms


@pytest.mark.parametrize("seed", range(4))
def test_every_accepted_edit_is_kept_and_audited_once_whatever_is_killed(seed):
    rng, rig = random.Random(seed), RosterRig(roster_town((ANN, BOB)), seed)
    wanted, changes = {"ann": ANN, "bob": BOB}, 0
    for _ in range(30):
        listed = rng.choice((ANN, BOB, CY))
        name, before = listed.name, dict(wanted)
        new = rng.choice((None, listed, replace(listed, skills=(f"skill {rng.randrange(3)}",))))
        assert (rig.put(new) if new else rig.remove(name)) == ""
        wanted = {key: each for key, each in (wanted | {name: new}).items() if each}
        changes += wanted != before
        if (victim := rng.choice((names.ALERTING, names.SYSTEM_MANAGER, ""))) == names.ALERTING:
            rig.restart(victim), rig.run(1)
        elif victim:  # It dies somewhere between taking the next event and giving its receipt.
            rig.doom(victim, rng.randrange(1, 4), lambda: rig.start(names.SYSTEM_MANAGER))
        assert rig.roster("skills") == {key: list(each.skills) for key, each in wanted.items()}
    rig.run(10)
    assert len(rig.audit()) == changes
