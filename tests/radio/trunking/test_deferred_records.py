"""Records that storms lost. Any change moves a seed's story, so each is kept as a scene."""

import pytest

from tests.rigs.radio_rig import CONTROLLER, RadioRig, radio_town, site
from tocsin.radio.trunking.outcomes import CHECK_SECONDS
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb


@pytest.fixture
def rig():
    """With its one working channel taken."""
    rig = RadioRig(radio_town(site(2)))
    rig.talk(1, 101)
    return rig


def ghost(rig, group, **fields):
    """A request from a radio that is never heard again."""
    request = pb.CallRequest(key="ghost", unit=9, kind=air.GROUP, callee=group, **fields)
    rig.call(CONTROLLER, lambda: rig.node(CONTROLLER).core.trunker.hear(request))
    rig.run(0.05)


def test_a_call_that_only_a_ghost_is_left_in_outlasts_its_master(rig):
    call = rig.key(2, 102).call
    ghost(rig, 102)
    rig.unkey(2)
    rig.restart(CONTROLLER)
    rig.run(2 * CHECK_SECONDS)
    assert rig.records()[call].result == air.WITHDRAWN


@pytest.mark.parametrize("group", [102, 999], ids=["queued", "denied"])
def test_a_call_that_another_master_carried_meanwhile_is_recorded(rig, group):
    ghost(rig, group)
    ghost(rig, group, call="elsewhere", resume=True)
    rig.run(2 * CHECK_SECONDS)
    assert rig.records()["elsewhere"].reason == "channel_lost"


def test_a_radio_takes_no_last_word_about_a_call_that_is_not_its_own(rig):
    said, radios = rig.key(2, 102), rig.node("field").core.fleet.sites[1]
    stale = pb.Disposition(key=said.key, call="earlier", result=air.DENIED)
    rig.call("field", lambda: radios.announced(stale))
    rig.run(0.1)
    assert radios.keyed[2].request.call == said.call


def test_a_former_masters_spare_record_does_not_displace_the_real_one(rig):
    rig.kill(CONTROLLER)
    rig.run(2)
    call = rig.key(2, 102).call
    rig.key(3, 102)
    rig.unkey(2, 1)
    rig.start(CONTROLLER)
    rig.wait(lambda: rig.site()["mode"] == "full", 10)
    rig.run(3 * CHECK_SECONDS)
    rig.unkey(3)
    assert rig.records()[call].transmissions == 1
