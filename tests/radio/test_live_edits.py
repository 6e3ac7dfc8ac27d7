"""What a site does with the System Manager's edits."""

import pytest

from tests.rigs.radio_rig import CONTROLLER, RadioRig, getc, radio_town, site
from tocsin.plan.model.partitions import Partitioning
from tocsin.plan.model.subscribers import Group
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb

PARTITIONS = {1: 1, 2: 1, 3: 1, 4: 2, 5: 3}


@pytest.mark.parametrize("victims", [[], [CONTROLLER], [CONTROLLER, getc(2)]])
def test_every_master_keeps_the_edits_without_the_system_manager(victims):
    rig = RadioRig()
    rig.change("edit", "unit", 1, valid=False)
    rig.change("replace", "unit", 77, name="New")
    rig.run(1.1)
    rig.kill("system-manager")
    for name in (CONTROLLER, *map(getc, range(1, 6))):
        rig.kill(name) if name in victims else rig.restart(name)
    assert rig.key(1, 101).reason == "invalid_unit"
    rig.talk(77, 101)


def test_an_edit_reorders_and_revalidates_the_queue():
    rig = RadioRig(radio_town(site(2)))
    calls = [rig.key(unit, 100 + unit).call for unit in (1, 2, 3, 4)]
    rig.change("edit", "group", 104, priority=7)
    rig.change("edit", "unit", 3, valid=False)
    assert list(rig.calls()) == [calls[0], calls[3], calls[1]]
    assert rig.records()[calls[2]].reason == "invalid_unit"


def test_the_control_channel_moves_when_asked_once_the_channel_is_free():
    rig = RadioRig(radio_town(site(voice=frozenset({4}))))
    call = rig.talk(1, 101).call
    rig.change("edit", "site", 1, control_channel=4)
    rig.run(3)
    assert (rig.site()["control_channel"], rig.calls()[call]["channel"]) == (2, 4)
    rig.unkey(1)
    rig.wait(lambda: rig.site()["control_channel"] == 4, 0.5)
    rig.change("edit", "site", 1, disabled=[4])
    assert (rig.site()["control_channel"], rig.states()[4]) == (5, "failed")


def test_patched_groups_share_a_call_in_their_partition_and_a_simulselect_joins_none():
    groups = [Group(n, "", partitions=Partitioning(2)) for n in (101, 102)]
    rig = RadioRig(radio_town(site(partitions=PARTITIONS), groups=groups))
    rig.change("replace", "patch", 1, groups=[101, 102])
    rig.change("replace", "simulselect", 2, groups=[101, 103])
    first, second = rig.talk(1, 101), rig.talk(2, 102)
    assert (second.call, second.channel) == (first.call, 4)
    assert rig.talk(3, 2, kind=air.SIMULSELECT).channel == 1  # they differ: the control partition
    assert rig.talk(4, 103).channel == 3
    assert [call["kind"] for call in rig.calls().values()] == ["simulselect", "group", "patch"]


def test_a_regrouping_is_sent_in_the_control_partition_and_redirects_its_units():
    groups = [Group(110, "", partitions=Partitioning(3))]
    rig = RadioRig(radio_town(site(partitions=PARTITIONS), groups=groups))
    heard = rig.overhear(pb.Transmission)
    rig.change("replace", "regrouping", 1, group=110, units=[1])
    rig.run(2)
    assert {sent.channel for *_, sent in heard if sent.call.kind == air.REGROUPING} == {1}
    said = rig.talk(1, 101)
    assert (said.channel, rig.calls()[said.call]["callee"]) == (5, 110)
    other = rig.talk(2, 101).call
    assert rig.calls()[other]["callee"] == 101


def test_background_traffic_gives_way_to_a_hand_and_is_recorded():
    rig = RadioRig(radio_town(site(3, traffic=120)))
    rig.wait(lambda: "idle" not in rig.states().values(), 20)
    call = rig.key(1, 120).call
    rig.run(10)
    assert list(rig.calls()) == [call]
    before = len(rig.records())
    rig.unkey(1)
    assert len(rig.records()) > before + 3


def test_a_queued_call_goes_on_for_the_caller_who_is_still_valid():
    rig = RadioRig(radio_town(site(2)))
    rig.talk(1, 101)
    (call,) = {rig.key(unit, 103).call for unit in (3, 4)}
    rig.change("edit", "unit", 3, valid=False)
    rig.unkey(1)
    assert rig.talk(5, 103).call == call
    rig.unkey(4, 5)
    assert list(rig.records()[call].units) == [4, 5]


def test_a_queued_patch_call_that_an_edit_splits_becomes_two_calls():
    rig = RadioRig(radio_town(site(3)))
    rig.change("replace", "patch", 1, groups=[103, 104])
    for unit in (1, 2, 3, 4):
        rig.key(unit, 100 + unit)
    rig.change("delete", "patch", 1)
    rig.unkey(1, 2)
    calls = rig.calls()
    assert sorted(call["callee"] for call in calls.values()) == [103, 104]
    rig.unkey(3, 4)
    assert calls.keys() < rig.records().keys()


def test_a_live_call_keeps_its_groups_whatever_becomes_of_the_patch():
    rig = RadioRig()
    plain = rig.talk(1, 101).call
    rig.change("replace", "patch", 1, groups=[101, 102])
    assert rig.talk(2, 101).call == plain
    rig.unkey(1, 2)
    patched = rig.talk(1, 101).call
    rig.change("replace", "patch", 1, groups=[110, 111])
    assert rig.talk(2, 102).call == patched
    assert rig.talk(3, 110).call != patched
