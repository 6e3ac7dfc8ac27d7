"""Judges a telephone or trunk by its answers to polls, which are SIP OPTIONS requests."""

from tocsin.runtime.core import Io
from tocsin.wire.lines import BY_PBX, SIP_UNAVAILABLE
from tocsin.wire.voice_pb2 import Phone

MISSED_POLLS = 2
# A proxy gives these in its own name when it cannot reach the telephone. Kamailio uses 477 and 478
# for a connection that has closed.
_NOT_DELIVERED = frozenset({408, 430, 477, 478, 482, 483, 500, 502, 503, 504})
_BUSY, _NOT_FOUND, _UNAVAILABLE = (486, 600), (404, 410, 604), 480


class MissedPolls:
    """Counts the OPTIONS polls that have gone out since a telephone or trunk last answered."""

    def __init__(self) -> None:
        self._unanswered = 0

    @property
    def lost(self) -> bool:
        """The latest poll does not count, since its answer may still come."""
        return self._unanswered > MISSED_POLLS

    def count_poll(self) -> None:
        self._unanswered += 1

    def conclude(self, there: bool) -> None:
        self._unanswered = 0 if there else MISSED_POLLS + 1


def can_poll(io: Io) -> bool:
    """While the exchange's own port is shut, a telephone's silence shows nothing."""
    return (SIP_UNAVAILABLE, io.name) not in io.alarms


def is_from_telephone(status: int) -> bool:
    """Any other answer will do, since some telephones refuse OPTIONS."""
    return status not in _NOT_DELIVERED


def is_there(phone: Phone, status: int) -> bool | None:
    """Returns None if the answer is a PBX's own, and so says nothing of the telephone."""
    if phone.via != BY_PBX:
        return is_from_telephone(status)
    if 200 <= status < 300 or status in _BUSY:
        return True
    if not is_from_telephone(status) or status == _UNAVAILABLE:
        return False
    # Some PBXs say "not found" of every extension, so it counts only where one has been found.
    return False if status in _NOT_FOUND and phone.reached else None
