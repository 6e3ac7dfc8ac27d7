"""Decides when a member gives free space back. etcd itself compacts, but never shrinks its file."""

import enum
from collections.abc import Mapping

from tocsin.ops.cluster.etcd.admin import MemberStatus
from tocsin.ops.cluster.etcd.command import EtcdTuning
from tocsin.ops.cluster.etcd.member import MemberReport

ROOMY_SHARE = 0.8  # Below this share of its quota, a member can take writes again.


class EtcdChore(enum.Enum):
    DEFRAGMENT = "most of its file is free space, so it defragments"
    MAKE_ROOM = "its file is full, so it compacts and defragments"
    CLEAR_ALARM = "every member has room again, so it clears the NOSPACE alarm"


def is_bloated(status: MemberStatus, tuning: EtcdTuning) -> bool:
    if status.no_space and status.file_bytes > ROOMY_SHARE * tuning.quota_bytes:
        return True
    return status.file_bytes - status.used_bytes > max(tuning.spare_bytes, status.used_bytes)


def upkeep(me: str, status: MemberStatus, reports: Mapping[str, MemberReport]) -> EtcdChore | None:
    """A member serves nobody while it defragments, so they take turns in order of address."""
    waiting = sorted(url for url, report in reports.items() if report.bloated)
    if status.no_space:  # Nothing can be written, so there is nothing to gain by taking turns.
        if me in waiting:
            return EtcdChore.MAKE_ROOM
        return None if waiting else EtcdChore.CLEAR_ALARM
    whole = all(url in reports and reports[url].votes for url in reports[me].planned)
    return EtcdChore.DEFRAGMENT if whole and waiting[:1] == [me] else None
