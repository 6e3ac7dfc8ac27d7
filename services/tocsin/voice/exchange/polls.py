"""Judges telephones and the outside trunk by their answers to polls, which are SIP OPTIONS."""

from collections.abc import Mapping

from tocsin.plan.model.telephony import Trunk
from tocsin.runtime.core import Io
from tocsin.voice.exchange.legs import Legs
from tocsin.wire.lines import BY_PBX, SIP_UNAVAILABLE
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR
from tocsin.wire.voice_pb2 import Callee, Phone

MISSED_POLLS = 2
# A proxy gives these in its own name when it cannot reach the telephone. Kamailio uses 477 and 478
# for a connection that has closed.
_NOT_DELIVERED = frozenset({408, 430, 477, 478, 482, 483, 500, 502, 503, 504})
_BUSY, _NOT_FOUND, _UNAVAILABLE = (486, 600), (404, 410, 604), 480
KIND = "outside_trunk"
_KEY = "trunk-answered"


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


def route_to(trunk: Trunk) -> Callee:
    return Callee(uri=f"sip:{trunk.host}", host=trunk.host, port=trunk.port)


class TrunkMonitor:
    """It only raises an alarm. Calls are still tried, since a trunk may ignore polls alone."""

    def __init__(self, io: Io, legs: Legs) -> None:
        self._io, self._legs = io, legs
        self._missed, self._has_answered = MissedPolls(), False

    def start(self, state: Mapping[str, bytes]) -> None:
        if trunk := self._io.plan.sip and self._io.plan.sip.trunk:
            self._route = route_to(trunk)
            self._has_answered = state.get(_KEY) == self._route.SerializeToString()
            self._io.every(KIND, self._io.timers.phone_poll, self._poll)

    def _poll(self) -> None:
        io, host = self._io, self._route.host
        if not can_poll(io):
            return
        self._missed.count_poll()
        if self._missed.lost and self._has_answered:
            text = f"the outside trunk at {host} has stopped answering, so no number can be rung"
            io.alarm(KIND, io.name, SEVERITY_MAJOR, text)
        elif self._missed.lost and io.now >= io.timers.registration:
            text = f"the outside trunk at {host} has never answered a poll, and may not work"
            io.alarm(KIND, io.name, SEVERITY_MINOR, text)
        self._legs.poll(self._route, self._answered)

    def _answered(self, status: int) -> None:
        if is_from_telephone(status):
            if not self._has_answered:
                self._io.put(_KEY, self._route.SerializeToString())
            self._missed.conclude(there=True)
            self._has_answered = True
            self._io.clear(KIND, self._io.name)
