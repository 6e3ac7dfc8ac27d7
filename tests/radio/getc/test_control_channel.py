"""The outbound control channel: its published vectors, and what a site really sends."""

import pytest

from tests.rigs.radio_rig import CONTROLLER, RadioRig, getc, radio_town, site
from tocsin.console.core.scanner import DOTTING, OFF_AIR
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.wire import air, edacs

# Each was decoded by dsd-fme.
VECTORS = [
    (edacs.site_id(7, 1, False), "FD0160754A FD0160754A"),
    (edacs.site_id(7, 2, True), "FD026474BF FD026474BF"),
    (edacs.group_assignment(273, 4660, 4, True), "0904911B31 068491124C"),
    (edacs.group_assignment(273, 9001, 5, True, emergency=True), "3185911C10 2525911B9D"),
    (edacs.group_assignment(530, 1234, edacs.QUEUED_LCN, True), "025DA1241E 0A5DA12845"),
    (edacs.group_assignment(530, 1234, edacs.BUSY_LCN, True), "025EA12D02 0A5EA12159"),
    (edacs.group_assignment(530, 1234, edacs.DENIED_LCN, True), "025FA126E1 0A5FA12ABA"),
    (edacs.group_update(273, 5, True, emergency=True), "EE2A111BB3 EE2A111BB3"),
    (edacs.individual_assignment(2002, 1001, 6, True), "F6307D2953 F6303E9114"),
    (edacs.interconnect_assignment(1001, 7), "E43C3E9E5D E43C3E9E5D"),
    (edacs.data_assignment(1001, 8, True, True, port=21), "BA443E9130 BD443E9727"),
    (edacs.all_call(9001, 9, True), "FDE92298D6 FDE928C631"),
]


@pytest.mark.parametrize(("message", "codewords"), VECTORS)
def test_a_vector(message, codewords):
    assert " ".join(f"{edacs.codeword(word):010X}" for word in message) == codewords


def heard(rig, seconds=1):
    frames, left_out = rig.console.sites[next(iter(rig.console.sites))].scanner.frames(seconds)
    return [f if f < 0 else divmod(f, 1 << 28) for f in frames], left_out


@pytest.mark.parametrize("failsoft", [False, True])
def test_a_site_sends_its_id_its_answers_and_updates(failsoft):
    rig = RadioRig(radio_town(site(2, queue_limit=1)))
    if failsoft:
        rig.kill(CONTROLLER)
    rig.run(3)
    own_id = edacs.site_id(1, 2, failsoft)
    assert heard(rig) == ([own_id] * 33, 0)
    results = [rig.key(unit, 100 + unit).result for unit in (1, 2, 3, 99)]
    assert results == [air.ASSIGNED, air.QUEUED, air.BUSY, air.DENIED]
    answers = [
        edacs.group_assignment(100 + n, n, lcn, True)
        for n, lcn in ((1, 1), (2, 29), (3, 30), (99, 31))
    ]
    assert [frame for frame in dict.fromkeys(heard(rig)[0]) if frame in answers] == answers
    rig.unkey(2)
    rig.run(2)
    assert set(heard(rig)[0]) == {own_id, edacs.group_update(101, 1, True)}
    rig.unkey(1)
    rig.run(2)
    assert set(heard(rig)[0]) == {own_id}


def test_a_patch_is_announced_to_each_of_its_groups():
    rig = RadioRig()
    rig.change("replace", "patch", 1, groups=[101, 102])
    channel = rig.talk(1, 101).channel
    rig.run(0.1)
    assert {edacs.group_assignment(g, 1, channel, True) for g in (101, 102)} < set(heard(rig)[0])


def test_the_air_is_silent_until_another_channel_takes_control():
    rig = RadioRig()
    rig.run(3)
    for name in (CONTROLLER, getc(2)):
        rig.kill(name)
    rig.run(2)
    assert list(dict.fromkeys(heard(rig, 3)[0])) == [
        edacs.site_id(1, 2, False),
        OFF_AIR,
        edacs.site_id(1, rig.site()["control_channel"], True),
    ]


def test_ids_too_large_for_the_air_are_left_out_and_counted():
    rig = RadioRig(radio_town(units=[Unit(16_384, "Large")], groups=[Group(2048, "Large")]))
    rig.talk(1, 2048)
    rig.talk(2, to=16_384)
    rig.run(0.5)
    assert heard(rig) == ([edacs.site_id(1, 2, False)] * 33, 2)
    assert rig.count(getc(2), "tocsin_getc_left_out_total") == 2
    frames, left_out = heard(RadioRig(radio_town(site(id=32))), 0.5)
    assert set(frames) == {DOTTING} and left_out > 0
