"""Units, groups and partitions as the radio database carries them."""

from collections.abc import Sequence
from typing import TypeVar, cast

from tocsin.plan.model.partitions import ALL, Backup, Partition, Partitioning, When
from tocsin.plan.model.subscribers import RadioSubscriber
from tocsin.wire import database_pb2 as pb

S = TypeVar("S", bound=RadioSubscriber)

_PLAIN = ("id", "name", "priority", "valid", "hang_time", "channel_test", "wide_area", "confirmed")
_TELEPHONE = ("phone_priority", "inbound", "toll_level", "dedicated_line", "rotary")
_OPTIONAL = ("digital_priority", "data_priority", *_TELEPHONE)


def pack(entry: RadioSubscriber) -> pb.Subscriber:
    return pb.Subscriber(
        partitions=pack_partitions(entry.partitions),
        every_site=entry.sites is None,
        sites=sorted(entry.sites or ()),
        **{name: getattr(entry, name) for name in _PLAIN + _OPTIONAL},
    )


def unpack(kind: type[S], entry: pb.Subscriber) -> S:
    given = [name for name in _OPTIONAL if entry.HasField(name)]
    return kind(
        partitions=unpack_partitions(entry.partitions),
        sites=None if entry.every_site else frozenset(entry.sites),
        **{name: getattr(entry, name) for name in (*_PLAIN, *given)},
    )


def pack_partitions(partitions: Partitioning | None) -> list[pb.PartitionLevel]:
    if partitions is None:
        return []
    backups = (
        _level(backup.partition, backup.when) if backup else pb.PartitionLevel()
        for backup in partitions.backups
    )
    return [_level(partitions.primary, ""), *backups]


def unpack_partitions(levels: Sequence[pb.PartitionLevel]) -> Partitioning | None:
    if not levels:
        return None
    backups = (
        Backup(_partition(level), cast(When, level.when)) if _partition(level) else None
        for level in levels[1:]
    )
    return Partitioning(_partition(levels[0]), tuple(backups))


def _level(partition: Partition, when: str) -> pb.PartitionLevel:
    if partition == ALL:
        return pb.PartitionLevel(all=True, when=when)
    return pb.PartitionLevel(partition=partition, when=when)


def _partition(level: pb.PartitionLevel) -> Partition:
    return ALL if level.all else level.partition
