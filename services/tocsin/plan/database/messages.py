"""Units, groups and partitions as the radio database carries them."""

from collections.abc import Sequence
from typing import TypeVar, cast

from tocsin.plan.keys.declaration import keys_of
from tocsin.plan.model.partitions import ALL, Backup, Partition, Partitioning, When
from tocsin.plan.model.subscribers import RadioSubscriber
from tocsin.wire import database_pb2 as pb

S = TypeVar("S", bound=RadioSubscriber)

# The message has each of these under the same name. It leaves an optional one unset for None.
_COPIED = {
    k: key for k, key in keys_of(RadioSubscriber).items() if k not in ("partitions", "sites")
}
_OPTIONAL = tuple(name for name, key in _COPIED.items() if key.default is None)
_PLAIN = tuple(name for name in _COPIED if name not in _OPTIONAL)


def pack(entry: RadioSubscriber) -> pb.Subscriber:
    return pb.Subscriber(
        partitions=pack_partitions(entry.partitions),
        every_site=entry.sites is None,
        sites=sorted(entry.sites or ()),
        **{name: getattr(entry, name) for name in _COPIED},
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
