"""The queue's order and limits, on a site with one working channel."""

import pytest

from tests.rigs.radio_rig import CONTROLLER, RadioRig, radio_town, site
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.wire import air

HOLDER = 40


def full_site(units=(), groups=(), **settings):
    rig = RadioRig(radio_town(site(2, **settings), units=units, groups=groups))
    rig.talk(HOLDER, 120)
    return rig


def served(rig):
    """The callers, in the order in which they get the channel."""
    order, talker = [], HOLDER
    while rig.queued():
        waiting = len(rig.queued())
        rig.unkey(talker)
        rig.wait(lambda waiting=waiting: len(rig.queued()) < waiting)
        (talker,) = (call["caller"] for call in rig.calls().values() if call["state"] == "active")
        order.append(talker)
    return order


@pytest.mark.parametrize("failover", [False, True])
def test_all_call_then_emergencies_then_priority_then_time(failover):
    rig = full_site(
        units=[Unit(2, "", 6), Unit(5, "", 7), Unit(8, "", 0)],
        groups=[Group(103, "", 7), Group(105, "", 1), Group(106, "", 2), Group(108, "", 0)],
    )
    for unit in range(1, 9):
        kind = air.ALL_CALL if unit == 7 else air.GROUP
        said = rig.key(unit, 100 + unit, kind=kind, emergency=unit in (5, 6))
        assert said.result == air.QUEUED
        rig.run(0.3)
    ids = list(rig.calls())
    if failover:
        rig.kill(CONTROLLER)
        rig.run(2)
    assert list(rig.calls()) == ids
    assert rig.queued() == served(rig) == [7, 6, 5, 3, 2, 1, 4, 8]


@pytest.mark.parametrize(("pause", "order"), [(4, [3, 2, 1]), (6, [3, 1, 2])])
def test_a_recent_user_gains_half_a_level(pause, order):
    rig = full_site(units=[Unit(3, "", 4)])
    rig.key(2, 102)
    rig.unkey(2)
    rig.run(pause)
    for unit in (1, 2, 3):
        rig.key(unit, 100 + unit)
    assert served(rig) == order


def test_each_grade_has_its_own_priorities_and_its_own_limit():
    rig = full_site(units=[Unit(2, "", 0, data_priority=7)], queue_limit=1)
    assert rig.key(1, 101).result == air.QUEUED
    assert rig.key(2, 102, grade="data").result == air.QUEUED
    busy = rig.key(3, 103)
    assert (busy.result, busy.reason) == (air.BUSY, "queue_full")
    assert rig.key(4, 104, emergency=True).result == air.QUEUED
    assert served(rig) == [4, 2, 1]
    assert rig.records()[busy.call].result == air.BUSY


def test_with_queuing_off_a_full_site_is_busy():
    busy = full_site(queue_limit=0).key(1, 101)
    assert (busy.result, busy.reason) == (air.BUSY, "all_busy")


def test_a_second_caller_shares_a_queued_call_which_outlives_the_first():
    rig = full_site()
    call = rig.key(1, 101).call
    assert (rig.key(2, 101).call, rig.queued()) == (call, [1])
    rig.unkey(1)
    rig.run(3)
    rig.unkey(HOLDER)
    assert rig.calls()[call]["talkers"] == [2]
    rig.unkey(2)
    record = rig.records()[call]
    assert (record.result, record.queued_ms) == (air.ASSIGNED, pytest.approx(3000, abs=150))


@pytest.mark.parametrize(("lost", "reason"), [(False, "unkeyed"), (True, "silence")])
def test_a_queued_radio_that_unkeys_or_vanishes_leaves_the_queue(lost, reason):
    rig = full_site()
    call = rig.key(1, 101).call
    rig.run(30)
    assert rig.queued() == [1]
    rig.unkey(1, lost=lost)
    rig.wait(lambda: not rig.queued(), 6 if lost else 0)
    record = rig.records()[call]
    assert (record.result, record.reason, record.channel) == (air.WITHDRAWN, reason, 0)


def test_individual_calls_over_the_cap_wait_and_others_pass_them():
    rig = RadioRig(radio_town(site(max_individual=1)))
    rig.talk(1, to=2)
    waiting = rig.key(3, to=4)
    assert (waiting.result, waiting.reason) == (air.QUEUED, "individual_limit")
    rig.talk(5, 105)
    rig.talk(6, to=7, emergency=True)
    rig.unkey(1, 6)
    rig.wait(lambda: rig.calls()[waiting.call]["state"] == "active")


def test_a_queued_call_outwaits_the_failure_of_every_channel():
    rig = full_site()
    call = rig.key(1, 101).call
    rig.kill("getc-1-1")
    rig.run(2)
    assert rig.key(2, 102).result == air.DENIED
    rig.unkey(HOLDER)
    rig.run(20)
    rig.start("getc-1-1")
    rig.wait(lambda: rig.calls()[call]["state"] == "active")


@pytest.mark.parametrize("phase", [0, 0.3, 0.6, 0.9])
def test_a_quick_restart_of_the_controller_keeps_the_queue_in_order(phase):
    rig = full_site()
    rig.key(1, 101)
    rig.run(0.5)
    call = rig.key(2, 102, emergency=True).call
    rig.run(phase)
    rig.kill(CONTROLLER)
    rig.unkey(HOLDER)
    rig.start(CONTROLLER)
    assert rig.key(3, 103).result == air.QUEUED
    rig.run(0.1)
    assert (rig.site()["mode"], rig.calls()[call]["state"], rig.queued()) == (
        "full",
        "active",
        [1, 3],
    )
