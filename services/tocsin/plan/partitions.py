"""Channel partitions: which of a site's channels a call may use."""

from dataclasses import dataclass
from typing import Final, Literal

ALL: Final = "all"

Partition = int | Literal["all"]
When = Literal["failed_or_busy", "emergency", "failed"]


@dataclass(frozen=True)
class Backup:
    """A further partition to search, and the condition for searching it."""

    partition: Partition
    when: When


@dataclass(frozen=True)
class Partitioning:
    """The partitions of one unit or group. A backup level of None is unused."""

    primary: Partition
    backups: tuple[Backup | None, ...] = ()
