"""Reports whether the interconnect's lines work. They all go through `sip` and the one trunk."""

from tocsin.clients.telephones import Telephones
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.wire import air
from tocsin.wire.alerts import REACHABLE, UNREACHABLE
from tocsin.wire.radio_pb2 import InterconnectStatus
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR

ALARM = "trunk_lost"
_TRUNK = "trunk"


class LineMonitor:
    """It only reports. A call is still tried, since a trunk may take calls and ignore polls."""

    def __init__(self, io: Io, telephones: Telephones) -> None:
        self._io, self._telephones = io, telephones
        self._panel = Feed(io, air.PANEL_TOPIC)
        if trunk := io.plan.sip and io.plan.sip.trunk:
            telephones.watch({_TRUNK: f"sip:{trunk.host}:{trunk.port}"})

    def flush(self) -> None:
        io, lost = self._io, self._telephones.unreachable(_TRUNK)
        text = f"the trunk does not answer, so radios at site {io.place} cannot telephone"
        io.set_alarm(ALARM, io.name, SEVERITY_MINOR, text if lost else "")
        self._panel.set(air.PANEL_ITEM, self._status().SerializeToString())
        self._panel.flush()

    def _status(self) -> InterconnectStatus:
        if not self._telephones.up:
            return InterconnectStatus(lines="failed", cause="no_exchange")
        if (reach := self._telephones.reach(_TRUNK)) == UNREACHABLE:
            return InterconnectStatus(lines="failed", cause=ALARM)
        if reach == REACHABLE:
            return InterconnectStatus(lines="in_service")
        return InterconnectStatus(lines="unknown", cause="trunk_unconfirmed")
