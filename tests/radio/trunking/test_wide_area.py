"""Calls across three sites, and the links that carry them."""

import pytest

from tests.rigs.radio_rig import CONTROLLER, RadioRig, getc, radio_town, site
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.wire import air

WIDE, CONFIRMED, TWO_SITES = 101, 102, 103
SITES = (1, 2, 3)


@pytest.fixture
def rig():
    groups = [
        Group(WIDE, "", wide_area=True),
        Group(CONFIRMED, "", wide_area=True, confirmed=True),
        Group(TWO_SITES, "", wide_area=True, confirmed=True, sites=frozenset({1, 2})),
    ]
    units = [Unit(n, "", wide_area=True) for n in (8, 9)]
    sites = [site(3, id=n, downlinks=2, wide_area=frozenset({3})) for n in SITES]
    rig = RadioRig(radio_town(*sites, groups=groups, units=units))
    rig.run(4)
    return rig


def talkers(rig):
    rig.run(0.2)
    return [
        sorted(unit for c in rig.calls(n).values() if c["channel"] for unit in c["talkers"])
        for n in SITES
    ]


def test_a_call_is_heard_at_every_site_and_recorded_at_each(rig):
    said = rig.talk(1, WIDE)
    rig.run(20)
    assert (said.channel, talkers(rig)) == (3, [[1], [1], [1]])
    rig.talk(2, WIDE, at=2)
    assert talkers(rig) == [[1, 2]] * 3
    rig.unkey(1, 2)
    assert talkers(rig) == [[], [], []]
    records = rig.records().values()
    assert sorted((r.site, r.origin, r.wide_area) for r in records) == [
        (1, 0, True),
        (2, 1, True),
        (3, 1, True),
    ]


def test_other_calls_stay_at_home(rig):
    rig.talk(1, 110)
    rig.talk(2, to=9)
    assert talkers(rig) == [[1, 2], [], []]
    rig.unkey(1, 2)
    rig.talk(8, to=9)
    assert talkers(rig) == [[8]] * 3


def test_a_site_where_the_group_is_not_valid_neither_hears_nor_delays_it(rig):
    began = rig.now
    call = rig.talk(1, TWO_SITES).call
    assert rig.now - began < 0.2
    assert talkers(rig) == [[1], [1], []]
    rig.unkey(1)
    assert rig.records()[call].confirmed
    assert sorted(record.site for record in rig.records().values()) == [1, 2]


@pytest.mark.parametrize(("freed_after", "confirmed"), [(1, True), (4, False)])
def test_a_confirmed_call_waits_for_a_busy_site_but_not_for_ever(rig, freed_after, confirmed):
    rig.talk(5, 110, at=3)
    rig.talk(6, 111, at=3)
    radios = rig.node("field").core.fleet
    rig.later(freed_after, lambda: rig.call("field", lambda: radios.unkey(radios.press_of(6))))
    began = rig.now
    call = rig.talk(1, CONFIRMED).call
    assert rig.now - began == pytest.approx(min(freed_after, 2), abs=0.3)
    rig.run(3)
    assert talkers(rig) == [[1], [1], [1, 5]]
    rig.unkey(1)
    assert rig.records()[call].confirmed == confirmed


@pytest.mark.parametrize("how", ["kill", "freeze"])
def test_the_redundant_downlink_takes_over_mid_call_and_keeps_the_job(rig, how):
    call = rig.talk(1, WIDE).call
    assert talkers(rig) == [[1]] * 3
    guests = list(rig.calls(2))
    getattr(rig, how)("downlink-1-main")
    rig.run(10)
    assert (rig.site()["downlink"], list(rig.calls(2))) == ("redundant", guests)
    assert ("downlink_fail", "downlink-1-main") in rig.alarms()
    (rig.start if how == "kill" else rig.thaw)("downlink-1-main")
    rig.run(5)
    assert (rig.site()["downlink"], rig.alarms()) == ("redundant", set())
    rig.kill("downlink-1-redundant")
    rig.run(10)
    assert (rig.site()["downlink"], list(rig.calls(2))) == ("main", guests)
    assert list(rig.calls()) == [call]


@pytest.mark.parametrize(
    "victim", ["multisite", "downlink-2-main", CONTROLLER, "site-controller-2", getc(3, at=2)]
)
def test_a_restart_on_the_path_does_not_break_the_call(rig, victim):
    rig.talk(1, WIDE)
    rig.run(1)
    rig.restart(victim)
    rig.run(10)
    assert talkers(rig) == [[1]] * 3
    rig.unkey(1)
    assert [record.held_ms > 11_000 for record in rig.records().values()] == [True] * 3


@pytest.mark.parametrize("victims", [["multisite"], ["downlink-1-main", "downlink-1-redundant"]])
def test_a_site_that_is_cut_off_trunks_locally_and_strands_no_channel(rig, victims):
    rig.talk(1, WIDE)
    rig.run(1)
    for name in victims:
        rig.kill(name)
    rig.run(15)
    assert (rig.site()["downlink"], talkers(rig)) == (None, [[1], [], []])
    began = rig.now
    assert rig.key(2, CONFIRMED).result == air.ASSIGNED
    assert rig.now - began < 0.1
    assert ("site_isolated", "site-1") in rig.alarms()
    for name in victims:
        rig.start(name)
    rig.run(8)
    assert (talkers(rig), rig.alarms()) == ([[1, 2], [1], [1]], set())
    rig.unkey(1, 2)
    assert sum(record.site == 2 for record in rig.records().values()) == 2  # one each side of it


@pytest.mark.parametrize("victims", [[CONTROLLER], ["site-controller-2"], [CONTROLLER, getc(2)]])
def test_the_call_and_the_choice_of_downlink_outlast_failsoft(victims):
    groups = [Group(WIDE, "", wide_area=True)]
    rig = RadioRig(radio_town(*(site(id=n, downlinks=2) for n in SITES), groups=groups))
    rig.kill("downlink-1-main")
    rig.wait(lambda: rig.site()["downlink"] == "redundant")
    rig.start("downlink-1-main")
    rig.talk(1, WIDE)
    rig.run(2)
    for step in (rig.kill, rig.start):
        for name in victims:
            step(name)
        rig.run(8)
        assert (talkers(rig), rig.site()["downlink"]) == ([[1]] * 3, "redundant")
    rig.unkey(1)
    assert [record.held_ms > 18_000 for record in rig.records().values()] == [True] * 3


def test_a_bad_phone_line_fails_one_downlink(rig):
    rig.fault(air.DOWNLINK_CHANNELS["main"], "phone_line")
    rig.run(1)
    assert (rig.site()["downlink"], rig.alarms()) == (
        "redundant",
        {("downlink_fail", "downlink-1-main")},
    )


def two_sites(**settings):
    sites = site(downlinks=2), site(id=2, downlinks=2, **settings)
    rig = RadioRig(radio_town(*sites, groups=[Group(WIDE, "", wide_area=True)]))
    rig.run(4)
    return rig


def outage(rig, name, seconds=2):
    rig.kill(name)
    rig.run(seconds)
    rig.start(name)


@pytest.mark.parametrize(
    "upset",
    [
        lambda rig: outage(rig, getc(1)),
        lambda rig: outage(rig, getc(1, at=2)),
        lambda rig: rig.fault(1, "turbo", at=2),
    ],
)
def test_a_call_that_changes_channel_at_either_site_is_still_one_call_at_each(upset):
    rig = two_sites()
    rig.talk(1, WIDE)
    rig.talk(2, WIDE, at=2)
    rig.run(3)
    upset(rig)
    rig.run(12)
    for at in (1, 2):
        assert list(rig.states(at).values()).count("busy") == 1
        assert [sorted(call["talkers"]) for call in rig.calls(at).values()] == [[1, 2]]
    rig.unkey(1, 2)
    assert [record.held_ms > 14_000 for record in rig.records().values()] == [True] * 2


def test_a_queued_guest_gets_its_channel_after_a_break_in_the_link():
    rig = two_sites(voice=frozenset({1}))
    rig.talk(5, 110, at=2)
    rig.talk(1, WIDE)
    outage(rig, "multisite", 12)
    rig.run(5)
    rig.unkey(5)
    assert [call["talkers"] for call in rig.calls(2).values()] == [[1]]


def test_a_queued_call_that_is_left_to_guests_keeps_its_record_through_a_failover():
    rig = two_sites(voice=frozenset({1}))
    rig.talk(5, 110, at=2)
    call = rig.key(2, WIDE, at=2).call
    rig.talk(1, WIDE)
    rig.run(1)
    rig.unkey(2)
    rig.kill("site-controller-2")
    rig.run(3)
    rig.unkey(1, 5)
    rig.start("site-controller-2")
    assert rig.records()[call].result == air.WITHDRAWN
