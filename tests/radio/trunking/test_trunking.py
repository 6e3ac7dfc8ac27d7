"""Validation, assignment and the life of a call, which are the same under either master."""

import pytest

from tests.rigs.radio_rig import CONTROLLER, RadioRig, getc, radio_town, site
from tocsin.plan.model.partitions import Backup, Partitioning
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb


@pytest.fixture(params=["full", "failsoft"])
def start(request):
    def start(*sites, **options):
        rig = RadioRig(radio_town(*sites, **options))
        if request.param == "failsoft":
            rig.kill(CONTROLLER)
        rig.wait(lambda: rig.site()["mode"] == request.param)
        return rig

    return start


def channels_given(rig, count):
    given = []
    for _ in range(count):
        given.append(rig.talk(1, 101).channel)
        rig.unkey(1)
    return given


def test_a_call_holds_its_channel_until_unkey_and_leaves_one_record(start):
    rig = start()
    said = rig.talk(1, 101)
    assert rig.states() == {1: "busy", 2: "control", 3: "idle", 4: "idle", 5: "idle"}
    assert rig.talk(1, 101).call == said.call
    rig.run(20)
    rig.unkey(1)
    assert rig.calls() == {}
    (record,) = rig.records().values()
    assert (record.call, record.caller, record.callee, record.channel) == (said.call, 1, 101, 1)
    assert (record.result, record.reason) == (air.ASSIGNED, "unkeyed")
    assert record.failsoft == (rig.site()["mode"] == "failsoft")
    assert (record.queued_ms, record.held_ms) == (0, pytest.approx(20_000, abs=100))


def test_each_denial_has_its_reason_and_its_record(start):
    rig = start(
        units=[Unit(2, "", valid=False), Unit(3, "", sites=frozenset({9}))],
        groups=[Group(102, "", sites=frozenset({9}))],
    )
    refusals = {
        "unknown_unit": rig.key(99, 101),
        "invalid_unit": rig.key(2, 101),
        "unknown_group": rig.key(1, 999),
        "invalid_group": rig.key(1, 102),
        "unknown_callee": rig.key(1, to=99),
        "invalid_callee": rig.key(1, to=3),
        "unknown_simulselect": rig.key(1, 7, kind=air.SIMULSELECT),
    }
    records = rig.records()
    assert len(records) == len(refusals)
    for reason, said in refusals.items():
        assert (said.result, said.reason) == (air.DENIED, reason)
        assert (records[said.call].result, records[said.call].reason) == (air.DENIED, reason)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [1, 3, 4, 5, 1]),
        ({"descending": True}, [5, 4, 3, 1, 5]),
        ({"rotate": False}, [1] * 5),
        ({"rotate": False, "descending": True}, [5] * 5),
        ({"disabled": frozenset({3})}, [1, 4, 5, 1, 4]),
    ],
)
def test_the_order_of_assignment(start, settings, expected):
    assert channels_given(start(site(**settings)), 5) == expected


def test_non_adjacent_assignment_fills_the_gaps_last(start):
    rig = start(site(8, non_adjacent=True))
    given = [rig.talk(unit, 100 + unit).channel for unit in range(1, 8)]
    assert given[:3] == [4, 6, 8]
    assert sorted(given[3:]) == [1, 3, 5, 7]


def test_each_grade_keeps_to_the_channels_equipped_for_it(start):
    rig = start(site(voice=frozenset({1}), digital=frozenset({4}), data=frozenset()))
    assert rig.talk(1, 101, grade="digital").channel == 4
    assert rig.key(2, 102, grade="digital").result == air.QUEUED
    assert rig.talk(3, 103).channel == 1
    refused = rig.key(4, kind=air.HOST, grade="data")
    assert (refused.result, refused.reason) == (air.DENIED, "no_channel")


def test_test_channels_are_kept_for_calls_between_test_ids(start):
    rig = start(
        site(test_channels=frozenset({4})),
        units=[Unit(9, "", channel_test=True)],
        groups=[Group(109, "", channel_test=True)],
    )
    assert channels_given(rig, 4) == [1, 3, 5, 1]
    assert rig.talk(9, 101).channel != 4
    rig.unkey(9)
    assert rig.talk(9, 109).channel == 4


def test_a_second_caller_joins_and_the_call_lasts_until_the_last_unkeys(start):
    rig = start()
    first, second = rig.talk(1, 101), rig.talk(2, 101)
    assert (second.call, second.channel) == (first.call, first.channel)
    rig.unkey(1)
    assert rig.calls()[first.call]["talkers"] == [2]
    rig.unkey(2)
    (record,) = rig.records().values()
    assert (list(record.units), record.transmissions) == ([1, 2], 2)


def test_message_trunking_keeps_the_channel_for_the_answer(start):
    rig = start(units=[Unit(2, "", hang_time=3)])
    call = rig.talk(1, to=2).call
    rig.unkey(1)
    rig.run(2.5)
    assert rig.talk(2, to=1).call == call
    rig.run(10)
    rig.unkey(2)
    assert rig.wait(lambda: not rig.calls()) == pytest.approx(3, abs=0.1)
    assert list(rig.records()) == [call]


def test_an_emergency_that_joins_gives_the_call_its_hang_time(start):
    rig = start()
    call = rig.talk(1, 101).call
    assert rig.talk(2, 101, emergency=True).call == call
    rig.unkey(1, 2)
    assert rig.wait(lambda: not rig.calls()) == pytest.approx(2, abs=0.1)
    assert rig.records()[call].emergency


@pytest.mark.parametrize(("group", "limit"), [(101, 20), (102, 40)])
def test_a_live_call_lasts_to_its_limit_and_no_longer(start, group, limit):
    rig = start(groups=[Group(102, "", hang_time=1)], transmission_limit=20, message_limit=40)
    call = rig.talk(1, group).call
    rig.run(limit / 2)
    rig.restart(getc(1))
    rig.restart("field")
    assert rig.wait(lambda: not rig.calls(), 60) == pytest.approx(limit / 2, abs=0.1)
    assert rig.records()[call].reason == "limit"
    assert rig.calls() == {}
    assert rig.talk(1, group).call != call


def test_a_lost_unkey_frees_the_channel(start):
    rig = start()
    call = rig.talk(1, 101).call
    rig.unkey(1, lost=True)
    assert rig.wait(lambda: not rig.calls(), 7) > 4
    assert rig.records()[call].reason == "silence"


def test_a_radio_that_was_given_up_for_silent_begins_another_call(start):
    rig = start(site(2))
    calls = {rig.talk(1, 101).call, rig.key(2, 102).call}
    rig.freeze("field")
    rig.run(8)
    rig.thaw("field")
    rig.run(1)
    assert len(calls := calls | rig.calls().keys()) == 4
    rig.unkey(1, 2)
    assert rig.records().keys() == calls


def test_a_radio_keyed_on_one_call_cannot_key_another(start):
    rig = start()
    call = rig.talk(1, 101).call
    assert rig.try_key(1, 102).reply.conflict
    assert list(rig.calls()) == [call]


def test_partitions_steer_calls_and_queue_them_in_several(start):
    both = Partitioning(2, (Backup(3, "failed_or_busy"),))
    rig = start(
        site(partitions={1: 1, 2: 1, 3: 1, 4: 2, 5: 3}),
        groups=[Group(n, "", partitions=both) for n in (101, 102, 103)],
    )
    assert [rig.talk(1, 101).channel, rig.talk(2, 102).channel] == [4, 5]
    waiting = rig.key(3, 103)
    assert waiting.result == air.QUEUED
    assert rig.talk(4, 104).channel == 1
    rig.unkey(4)
    assert rig.queued() == [3]
    rig.unkey(2)
    assert rig.calls()[waiting.call]["channel"] == 5


def own_calls(heard, kind):
    began = {
        sent.call.id: (at, sent.channel) for at, _, sent in heard[::-1] if sent.call.kind == kind
    }
    return sorted(began.values())


def test_the_morse_id_waits_for_the_lowest_working_channel_and_a_restart_does_not_delay_it():
    rig = RadioRig(radio_town(morse_interval=20))
    heard = rig.overhear(pb.Transmission)
    rig.run(10)
    rig.restart(CONTROLLER)
    rig.run(25)
    call = rig.talk(1, 101).call
    rig.run(45 - rig.now)
    rig.unkey(1)
    rig.run(1)
    assert rig.calls() == {}
    (first, one), (second, other) = own_calls(heard, air.MORSE)
    assert (first, second) == (pytest.approx(20, abs=1), pytest.approx(45, abs=0.5))
    assert (one, other) == (1, 1)
    assert list(rig.records()) == [call]


def test_scrambled_data_calls_hop_among_the_working_channels():
    rig = RadioRig(radio_town(scramble_interval=2))
    heard = rig.overhear(pb.Transmission)
    rig.run(60)
    calls = own_calls(heard, air.SCRAMBLE)
    assert 26 <= len(calls) <= 31
    assert {channel for _, channel in calls} == {1, 3, 4, 5}
    assert rig.records() == {}
