"""Polls the outside trunk, on which members' numbers and the fallback depend."""

from collections.abc import Mapping

from tocsin.plan.model.telephony import Trunk
from tocsin.runtime.core import Io
from tocsin.voice.exchange.legs import Legs
from tocsin.voice.exchange.polls import MissedPolls, can_poll, is_from_telephone
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR
from tocsin.wire.voice_pb2 import Callee

KIND = "outside_trunk"
_KEY = "trunk-answered"


def route_to(trunk: Trunk) -> Callee:
    return Callee(uri=f"sip:{trunk.host}", host=trunk.host, port=trunk.port)


class TrunkMonitor:
    """It only reports. Calls are still tried, since a trunk may take them and ignore polls."""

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
