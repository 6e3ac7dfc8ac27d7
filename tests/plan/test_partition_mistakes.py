"""Warnings for the causes in the Site Controller manual's Table 16 that a plan can show."""

from tocsin.plan.partition_mistakes import partition_mistakes
from tocsin.plan.partitions import ALL, Backup, Partitioning
from tocsin.plan.radio import Group, Site, Unit

SPLIT = {2: [5, 6], 3: [7, 8]}


def site(id=1, partitions=SPLIT):
    layout = partitions and dict.fromkeys(range(1, 9), 1) | {
        n: partition for partition, numbers in partitions.items() for n in numbers
    }
    return Site(id, channels=8, control_channel=2, allowed_control=(2, 3, 4), partitions=layout)


def unit(id, primary=None, *backups, **more):
    return Unit(id, "Radio", partitions=primary and Partitioning(primary, backups), **more)


def group(id, primary, *backups):
    return Group(id, "Talkgroup", partitions=Partitioning(primary, backups))


def test_a_sound_plan_has_no_warnings():
    units = [unit(1), unit(2, 1), unit(3, ALL), unit(4, 2, None, Backup(ALL, "failed"))]
    assert partition_mistakes([site()], units, [group(101, 3)]) == []


def test_a_site_with_partitioning_off_ignores_the_ids_partitions():
    assert partition_mistakes([site(partitions=None)], [unit(1, 9)], [group(101, 9)]) == []


def test_an_allowed_control_channel_alone_in_its_partition():
    [warning] = partition_mistakes([site(partitions={2: [3], 3: [4], 4: [8]})], [], [])
    assert warning.startswith("site 1: control on channels 3 or 4 leaves")
    assert "add a channel to partitions 2 and 3" in warning


def test_a_primary_missing_at_one_site_of_two():
    sites = [site(), site(2, {2: [5, 6]})]
    [warning] = partition_mistakes(sites, [unit(7, 3, Backup(2, "failed"))], [group(101, 3)])
    assert warning.startswith("site 2: no channel is in partition 3")
    assert "1 unit (7) and 1 group (101); their calls here will be refused" in warning
    assert "not barred" in warning


def test_partition_1_is_missing_when_the_others_take_every_channel():
    [warning] = partition_mistakes([site(partitions={2: range(1, 9)})], [unit(7, 1)], [])
    assert "no channel is in partition 1" in warning


def test_a_missing_backup():
    [warning] = partition_mistakes([site()], [], [group(101, 2, None, Backup(9, "emergency"))])
    assert "partition 9, a backup of 1 group (101); that backup will be skipped" in warning


def test_16_000_units_make_one_line():
    [warning] = partition_mistakes([site()], [unit(n, 4 + n % 12) for n in range(1, 16_001)], [])
    assert "16,000 units (1, 2, 3 and 15,997 more)" in warning
    assert len(warning) < 500


def test_ids_that_cannot_use_the_site_are_left_out():
    units = [unit(1, 9, valid=False), unit(2, 9, sites=frozenset({2}))]
    assert partition_mistakes([site()], units, []) == []
