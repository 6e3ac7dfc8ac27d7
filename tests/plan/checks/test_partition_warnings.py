"""Warnings for the causes in the Site Controller manual's Table 16 that a plan can show."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.plan.checks.partition_warnings import partition_warnings
from tocsin.plan.model.partitions import ALL, Backup, Candidate, Partitioning, Refuse, search
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import Group, Unit

SPLIT = {2: [5, 6], 3: [7, 8]}


def site(id=1, partitions=SPLIT):
    layout = partitions and dict.fromkeys(range(1, 9), 1) | {
        n: partition for partition, numbers in partitions.items() for n in numbers
    }
    return Site(id, channels=8, control_channel=2, allowed_control=(2, 3, 4), partitions=layout)


def unit(id, primary=None, *backups, **more):
    return Unit(id, "Radio", partitions=primary and Partitioning(primary, backups), **more)


def group(id, primary, *backups, **more):
    return Group(id, "Talkgroup", partitions=Partitioning(primary, backups), **more)


def equipped(partitions=SPLIT, **sets):
    return replace(site(1, partitions), **{key: frozenset(each) for key, each in sets.items()})


def test_a_sound_plan_has_no_warnings():
    units = [unit(1), unit(2, 1), unit(3, ALL), unit(4, 2, None, Backup(ALL, "failed"))]
    assert partition_warnings([site()], units, [group(101, 3)]) == []


def test_a_site_with_partitioning_off_ignores_the_ids_partitions():
    assert partition_warnings([site(partitions=None)], [unit(1, 9)], [group(101, 9)]) == []


def test_an_allowed_control_channel_alone_in_its_partition():
    [warning] = partition_warnings([site(partitions={2: [3], 3: [4], 4: [8]})], [], [])
    assert warning.startswith("site 1: control on channels 3 or 4 leaves")
    assert "add a channel to partitions 2 and 3" in warning


def test_a_primary_missing_at_one_site_of_two():
    sites = [site(), site(2, {2: [5, 6]})]
    [warning] = partition_warnings(sites, [unit(7, 3, Backup(2, "failed"))], [group(101, 3)])
    assert warning.startswith("site 2: no channel is in partition 3")
    assert "1 unit (7) and 1 group (101); their calls here will be refused" in warning
    assert "not barred" in warning


def test_partition_1_is_missing_when_the_others_take_every_channel():
    [warning] = partition_warnings([site(partitions={2: range(1, 9)})], [unit(7, 1)], [])
    assert "no channel is in partition 1" in warning


def test_a_missing_backup():
    [warning] = partition_warnings([site()], [], [group(101, 2, None, Backup(9, "emergency"))])
    assert "partition 9, a backup of 1 group (101); that backup will be skipped" in warning


def test_16_000_units_make_one_line():
    [warning] = partition_warnings([site()], [unit(n, 4 + n % 12) for n in range(1, 16_001)], [])
    assert "16,000 units (1, 2, 3 and 15,997 more)" in warning
    assert len(warning) < 500


def test_ids_that_cannot_use_the_site_are_left_out():
    units = [unit(1, 9, valid=False), unit(2, 9, sites=frozenset({2}))]
    assert partition_warnings([site()], units, []) == []


@pytest.mark.parametrize("key", ["voice", "digital", "data"])
def test_a_partition_that_is_not_equipped_for_a_grade_of_service(key):
    groups = [group(101, 2), group(102, 3), group(103, 2, Backup(3, "failed"))]
    groups.append(group(104, 2, Backup(ALL, "emergency")))
    [warning] = partition_warnings([equipped(**{key: [1, 2, 7]})], [], groups)
    assert f"no working channel in partition 2 takes {key}" in warning
    assert "2 groups (101, 104) will be refused" in warning


def test_a_site_without_data_at_all_is_no_mistake():
    assert partition_warnings([equipped(data=[])], [], [group(101, 2)]) == []


@pytest.mark.parametrize("key", ["disabled", "test_channels"])
def test_a_partition_whose_channels_are_all_set_aside(key):
    [warning] = partition_warnings([equipped(**{key: [5, 6]})], [unit(7, 2)], [])
    assert "partition 2 takes voice calls, so those of 1 unit (7)" in warning


def test_control_may_take_a_partitions_only_data_channel():
    anyone, own = partition_warnings([equipped(data=[3, 5])], [unit(7, 1)], [])
    assert "control on channel 3 leaves its partition no working channel for data" in anyone
    assert "channel 3 takes the only channel for data calls in the partitions of 1 unit" in own


def test_control_may_take_the_only_data_channel_of_an_unpartitioned_site():
    [warning] = partition_warnings([equipped(None, data=[3])], [], [])
    assert "control on channel 3 leaves the site no working channel for data calls" in warning


def test_only_wide_area_ids_need_wide_area_channels():
    linked = replace(equipped(wide_area=[7]), downlinks=2)
    [warning] = partition_warnings([linked], [], [group(101, 2), group(102, 2, wide_area=True)])
    assert "takes wide-area calls, so those of 1 group (102)" in warning


def test_a_test_id_may_have_only_test_channels():
    units = [unit(7, 2, channel_test=True)]
    assert partition_warnings([equipped(test_channels=[5, 6])], units, []) == []


partitions = st.sampled_from([1, 2, 3, 4, ALL])
backups = st.builds(Backup, partitions, st.sampled_from(["failed_or_busy", "emergency", "failed"]))


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.sets(st.integers(1, 8), min_size=1), partitions, st.lists(backups, max_size=3))
def test_a_group_is_warned_of_exactly_when_the_search_would_refuse_it(data, primary, levels):
    here, caller = equipped(data=data), group(101, primary, *levels)

    def refused(control):
        states = {n: "idle" if n in data else "failed" for n in here.numbers} | {control: "control"}
        channels = [Candidate(n, here.partitions[n], state) for n, state in states.items()]
        return isinstance(search(caller.partitions, channels), Refuse)

    warnings = partition_warnings([here], [], [caller])
    warned = any("(101)" in warning and "refused" in warning for warning in warnings)
    assert warned == any(map(refused, here.allowed_control))
