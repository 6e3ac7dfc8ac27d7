"""What the board and the other services see of calls that outlast a kill of `sip`."""

from functools import partial

import pytest

from tests.alerting.test_fire_line import LineRig
from tests.alerting.test_group_alerts import rig_of
from tests.radio.test_interconnect import connected, town
from tests.rigs.phones_rig import PhonesRig
from tests.rigs.rig import NORTH
from tocsin.wire import names
from tocsin.wire.voice_pb2 import StoredLeg


def store_legs(rig):
    """Do as the edge does."""
    legs = rig.exchange.legs
    for leg in legs.by_id.values():
        stored = StoredLeg(outgoing=leg.outgoing, up=leg.up)
        rig.call(names.SIP, partial(legs.store, leg.id, stored))
    rig.run(0.1)


def restart(rig, meanwhile=lambda: None):
    store_legs(rig)
    rig.kill(names.SIP)
    meanwhile()
    rig.start(names.SIP)
    rig.run(2)
    return rig.exchange.legs.by_id


def confirm(rig, leg):
    rig.call(names.SIP, partial(rig.exchange.legs.confirmed, leg.id))
    rig.run(0.3)


def verbs(rig):
    return [order.verb for order in rig.exchange.legs.orders]


def calling(answered=True):
    rig = PhonesRig()
    rig.give_phone("1001")
    leg = rig.dial("1001")
    rig.run(0.5)
    if answered:
        rig.press(rig.board()[0]["id"], "answer")
        rig.run(0.2)
    return rig, leg, rig.board()[0]["id"]


def test_the_board_sees_the_same_call_with_no_second_lift():
    rig, leg, _ = calling()
    before = rig.board()
    confirm(rig, restart(rig)[leg.id])
    rig.run(40)
    assert rig.board() == before and verbs(rig) == ["resume"]


def test_a_call_that_was_answered_while_sip_was_down_is_connected():
    rig, leg, call = calling(answered=False)
    restart(rig, lambda: rig.press(call, "answer"))
    assert rig.exchange.conferences[call].caller == leg.id and "answer" in verbs(rig)


def test_a_call_that_cannot_be_resumed_shows_as_cut_off_and_is_rung_back():
    rig, leg, _ = calling()
    restart(rig)
    rig.call(names.SIP, partial(rig.exchange.legs.lost, leg.id, "a test says so"))
    rig.run(0.3)
    assert (rig.board()[0]["voice"]["state"], rig.board()[0]["off_hook"]) == ("cut_off", False)
    rig.run(1)
    (back,) = restart(rig).values()
    assert rig.board()[0]["voice"]["state"] == "ringing_back" and verbs(rig) == ["resume"]
    rig.call(names.SIP, partial(rig.exchange.legs.answered, back.id))
    rig.run(0.3)
    assert [(each["voice"]["state"], each["off_hook"]) for each in rig.board()] == [
        ("connected", True)
    ]


@pytest.mark.parametrize("answered", [True, False])
@pytest.mark.parametrize("fate", ["hung up", "unheard", "not stored"])
def test_an_older_journal_neither_rings_the_board_nor_rings_back(answered, fate):
    rig, leg, _ = calling(answered)
    if fate != "not stored":
        store_legs(rig)
    commits = len(rig.disks[names.SIP].commits)
    for last in (leg, None):
        rig.end(last or rig.dial("1001"))
        rig.run(0.5)
        rig.release_all()
        rig.run(0.5)
    rig.kill(names.SIP)
    rig.disks[names.SIP].rewind(commits)
    rig.start(names.SIP)
    assert not rig.run(2, rig.board)
    if fate == "hung up":
        rig.end(leg)
    assert not rig.run(38, rig.board)
    assert "dial" not in verbs(rig) and rig.exchange.legs.by_id == {}
    assert rig.box("1001")["state"] == "idle" and rig.exchange.conferences == {}


@pytest.mark.parametrize("sip_too", [False, True])
def test_a_caller_whose_line_group_has_lost_the_call_rings_again_and_is_not_hung_up_on(sip_too):
    rig, leg, _ = calling()
    rig.kill(NORTH)
    rig.disks[NORTH].rewind(1)
    if sip_too:
        confirm(rig, leg := restart(rig)[leg.id])
    rig.start(NORTH)
    rig.run(5)
    assert [(each["box"], each["state"]) for each in rig.board()] == [("1001", "ringing")]
    assert not leg.over


def test_a_release_after_the_line_group_has_restarted_still_ends_the_call():
    rig, leg, call = calling()
    rig.restart(NORTH)
    rig.run(2)
    rig.press(call, "release")
    rig.run(0.5)
    assert leg.over and rig.board() == []


def test_an_alerts_calls_go_on_and_a_key_counts_once_on_either_side_of_the_kill():
    rig = rig_of()
    rig.alert()
    rig.run(1)
    bob, cy = rig.pick_up("bob", "7"), rig.leg("cy")
    legs = restart(rig)
    assert len(legs) == 3 and rig.dialled() == []
    assert {each.leg for bridge in rig.exchange.bridges.values() for each in bridge} >= {
        legs[bob.id]
    }
    rig.edge("answered", cy.id)
    rig.press_keys(bob, "1"), rig.press_keys(cy, "2")
    assert rig.members("response") == {"ann": None, "bob": "coming", "cy": "not_coming"}


def test_an_alert_that_ended_while_sip_was_down_hangs_up():
    rig = rig_of()
    rig.alert()
    rig.run(1)
    rig.pick_up("bob")
    assert restart(rig, partial(rig.alert_order, "end")) == {} and verbs(rig).count("end") == 3
    assert not any(key.startswith(("jack/", "leg/")) for key in rig.disks[names.SIP].state)


def test_the_fire_line_keeps_its_caller_and_its_talker():
    rig = LineRig()
    caller = rig.invite("100")
    talker = rig.talker()
    before = rig.line()
    legs = restart(rig)
    assert legs[caller.id].up and legs[talker.id].up and rig.line() == before
    rig.hold(talker, 1, then_up=False)
    assert rig.sounding()


def test_a_radios_call_keeps_its_line_and_no_digit_is_sent_twice():
    rig = town()
    leg = connected(rig)
    rig.order(1, "digits", "12")
    assert leg.id in restart(rig) and rig.lines() == {1: "connected"}
    rig.order(1, "digits", "3")
    assert [order.text for order in rig.orders("digits")] == ["3"]
    rig.edge("ended", leg.id, "hung up")
    assert rig.lines() == {}
