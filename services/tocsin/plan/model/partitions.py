"""Channel partitions: which of a site's channels a call may use."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Final, Literal, assert_never, get_args

from pydantic_core import core_schema

from tocsin.plan import limits
from tocsin.plan.keys.declaration import key, section
from tocsin.plan.keys.values import list_of, one_of, parsed, table, whole

ALL: Final = "all"

Partition = int | Literal["all"]
When = Literal["failed_or_busy", "emergency", "failed"]
ChannelState = Literal["idle", "busy", "failed", "control"]
CallKind = Literal[
    "group",
    "group_data",
    "individual",
    "data_to_host",
    "data_from_host",
    "to_telephone",
    "from_telephone",
    "patch",
    "simulselect",
    "regrouping",
    "all_call",
]


def _partition(value: object) -> object:
    if value != ALL and not (type(value) is int and 1 <= value <= limits.MAX_PARTITION):
        raise ValueError(f'must be a partition from 1 to {limits.MAX_PARTITION}, or "all"')
    return value


_PARTITION = parsed(
    _partition,
    f'1 to {limits.MAX_PARTITION}, or `"all"`',
    core_schema.union_schema(
        [whole(1, limits.MAX_PARTITION).schema, core_schema.literal_schema([ALL])]
    ),
)


@section
class Backup:
    """A further partition to search, and the condition for searching it."""

    partition: Partition = key(_PARTITION)
    """This partition is searched next."""
    when: When = key(one_of(*get_args(When)))
    """The partition is searched only on this condition."""


@section
class Partitioning:
    """The partitions of one unit or group."""

    primary: Partition = key(_PARTITION)
    """This partition is searched first for a channel."""
    backups: tuple[Backup | None, ...] = key(
        list_of(table(Backup).or_none(), most=limits.MAX_BACKUPS).first(
            lambda backups: [] if backups is None else backups
        ),
        default=(),
    )
    """These are searched in turn when the primary gives no channel. A null level is unused."""


@dataclass(frozen=True)
class Diverging(Partitioning):
    """The levels that two units share before they differ. The control partition comes next."""


@dataclass(frozen=True)
class Candidate:
    """A channel as one call sees it. One that cannot carry the call is failed, even if busy."""

    number: int
    partition: int
    state: ChannelState


@dataclass(frozen=True)
class Choose:
    """The site's assignment rule picks one of these idle channels."""

    channels: tuple[int, ...]
    reason: str


@dataclass(frozen=True)
class Enqueue:
    """The call takes the first channel able to carry it that comes free in these partitions."""

    partitions: frozenset[int]
    reason: str


@dataclass(frozen=True)
class Refuse:
    """No channel that the call may use is worth waiting for."""

    reason: str


def search(
    partitioning: Partitioning | None,
    channels: Sequence[Candidate],
    *,
    emergency: bool = False,
    partitioned: bool = True,
) -> Choose | Enqueue | Refuse:
    """Decides where a call goes, given the `governing` partitioning and the site's channels."""
    searched: list[Partition] = []
    busy: set[int] = set()
    last_was_busy = False
    for partition, when in _levels(partitioning if partitioned else Partitioning(ALL), channels):
        if (when == "emergency" and not emergency) or (when == "failed" and last_was_busy):
            continue
        members = [channel for channel in channels if partition in (ALL, channel.partition)]
        if not members and partition != ALL:
            if not searched:  # Backups stand in for a primary that is down, not one that is absent.
                return Refuse(f"partition {partition} is not defined at this site")
            continue
        if idle := tuple(channel.number for channel in members if channel.state == "idle"):
            return Choose(idle, f"idle channel in {_named([partition])}")
        searched.append(partition)
        busy_here = {channel.partition for channel in members if channel.state == "busy"}
        busy |= busy_here
        last_was_busy = bool(busy_here)
    if busy:
        return Enqueue(frozenset(busy), f"waiting for a channel in {_named(sorted(busy))}")
    if not searched:
        return Refuse("the site has no control channel")
    return Refuse(f"no channel in {_named(searched)} can carry the call")


def _levels(
    partitioning: Partitioning | None, channels: Sequence[Candidate]
) -> list[tuple[Partition, When]]:
    # A level is only reached when those before it gave no channel, so this always holds.
    always: Final = "failed_or_busy"
    levels: list[tuple[Partition, When]] = []
    if partitioning is not None:
        levels.append((partitioning.primary, always))
        levels += [(backup.partition, backup.when) for backup in partitioning.backups if backup]
    if partitioning is None or isinstance(partitioning, Diverging):
        levels += [(each.partition, always) for each in channels if each.state == "control"]
    return levels


def _named(partitions: Sequence[Partition]) -> str:
    if ALL in partitions:
        return "any partition"
    numbers = [str(partition) for partition in dict.fromkeys(partitions)]
    return f"partition{'s' * (len(numbers) > 1)} {', '.join(numbers)}"


def governing(
    kind: CallKind, caller: Partitioning | None, called: Sequence[Partitioning | None] = ()
) -> Partitioning | None:
    """Returns the partitioning that a call follows, or None for the control channel's partition.

    `called` holds the called unit's or group's, or each member's of a patch or simulselect. For
    those two, ask once at activation and keep the answer: later edits do not move them.
    """
    match kind:
        case "all_call" | "regrouping":
            return None
        case "data_to_host" | "to_telephone":
            return caller
        case "group" | "group_data" | "data_from_host" | "from_telephone":
            (callee,) = called
            return callee
        case "individual":
            (callee,) = called
            return _in_common(caller, callee)
        case "patch" | "simulselect":
            # Unused levels at the end may be written or left off: that is no difference.
            alike = all(type(_in_common(called[0], each)) is Partitioning for each in called)
            return called[0] if called and alike else None
        case _:
            assert_never(kind)


def _in_common(one: Partitioning | None, other: Partitioning | None) -> Partitioning | None:
    if one is None or other is None or one.primary != other.primary:
        return None
    for level, (ours, theirs) in enumerate(zip_longest(one.backups, other.backups)):
        if ours != theirs:
            return Diverging(one.primary, one.backups[:level])
    return one
