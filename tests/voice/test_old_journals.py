"""A telephone's call, when the journal of the exchange or of its line group goes back."""

import pytest

from tests.rigs.journals import ALARM, copy_of, either_stop, put_back
from tests.rigs.phones_rig import PhonesRig
from tests.rigs.rig import NORTH
from tocsin.wire import names


@pytest.fixture
def rig():
    rig = PhonesRig()
    rig.give_phone("1001")
    return rig


def test_a_caller_whom_the_line_group_has_forgotten_rings_again_and_is_not_hung_up_on(rig):
    copy, leg = copy_of(rig, NORTH), rig.dial("1001")
    put_back(rig, NORTH, copy)
    assert not leg.over and [call["state"] for call in rig.board()] == ["ringing"]


@either_stop
def test_a_box_is_not_rung_back_for_a_call_that_is_over(rig, whole_town):
    rig.dial("1001")
    rig.press(call := rig.board()[0]["id"], "answer")
    copy = copy_of(rig, names.SIP)
    rig.press(call, "release")
    put_back(rig, names.SIP, copy, whole_town, seconds=4)
    assert [order for order in rig.exchange.legs.orders if order.verb == "dial"] == []
    assert rig.board() == [] and (ALARM, names.SIP) in rig.alarms()
