"""What a siren is wired to. Each takes a lease, and tells whether the siren turns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Protocol

from tocsin.plan.alerting import Siren
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import air, names
from tocsin.wire.alerting_pb2 import Lease, SirenHardware
from tocsin.wire.contacts_pb2 import AcuStatus

RELAY_SECONDS = 1.5  # for an HTTP relay to answer
Verdict = Callable[[str], object]  # given why a test failed, or ""


class Output(Protocol):
    @property
    def sounding(self) -> bool: ...
    @property
    def trouble(self) -> str: ...
    def lease(self, ms: int) -> None: ...
    def test(self, then: Verdict) -> None: ...


@dataclass(frozen=True)
class RelayCall:
    url: str = field(repr=False)
    body: dict[str, object]
    then: Callable[[bool, str], object]


class HttpRelay:
    """One call at a time, so that an "off" is never overtaken. None is ever tried again."""

    def __init__(self, io: Io, siren: Siren, calls: list[RelayCall]) -> None:
        self._io, self._siren, self._calls = io, siren, calls
        self.sounding, self.trouble = False, ""
        self._out = self._due = False
        self._until = 0.0
        self._verdicts: list[Verdict] = []

    def lease(self, ms: int) -> None:
        self._until, self._due = self._io.now + ms / 1000, True
        self._call()

    def test(self, then: Verdict) -> None:
        self._verdicts, self._due = [then], True
        self._call()

    def _call(self) -> None:
        if self._out or not self._due:
            return
        io, verdicts, self._verdicts = self._io, self._verdicts, []
        seconds = round(max(self._until - io.now, 0), 3)
        until = datetime.fromtimestamp(io.wall + seconds, UTC).isoformat(timespec="milliseconds")
        body: dict[str, object] = {"siren": self._siren.name, "on": seconds > 0}
        body |= {"seconds": seconds, "until": f"{until[:-6]}Z"} if seconds else {}

        def answered(sounding: bool, trouble: str) -> None:
            self._out, self.sounding, self.trouble = False, sounding, trouble
            for verdict in verdicts:
                verdict(trouble)
            self._call()

        self._out, self._due = True, False
        self._calls.append(RelayCall(self._siren.url, body, answered))


class AcuRelay:
    def __init__(self, io: Io, siren: Siren, view: View[AcuStatus]) -> None:
        self._io, self._siren, self._view = io, siren, view

    @property
    def sounding(self) -> bool:
        status = self._view.items.get(air.PANEL_ITEM)
        if status is None or self._view.stale:
            return False
        if not self._siren.input:
            relay = status.relays[self._siren.relay - 1]
            return relay.on and not relay.error
        active = status.levels.wired & ~(status.levels.high ^ status.mask.active_high)
        return bool(active >> self._siren.input - 1 & 1)

    @property
    def trouble(self) -> str:
        if (status := self._view.items.get(air.PANEL_ITEM)) is None or self._view.stale:
            return f"{self._view.owner} is down"
        return "its relay's webhook fails" if status.relays[self._siren.relay - 1].error else ""

    def lease(self, ms: int) -> None:
        self._io.signal(self._view.owner, Lease(relay=self._siren.relay, ms=ms))

    def test(self, then: Verdict) -> None:
        then(self.trouble)


class Simulated:
    def __init__(self, io: Io, siren: Siren, view: View[SirenHardware]) -> None:
        self._io, self._name, self._view = io, siren.name, view
        io.follow(names.FIELD)  # or a lease would carry an old time of its, and expire

    @property
    def _hardware(self) -> SirenHardware:
        return self._view.items.get(f"siren/{self._name}") or SirenHardware()

    @property
    def sounding(self) -> bool:
        return self._hardware.sounding and not self._view.stale

    @property
    def trouble(self) -> str:
        if self._view.stale:
            return f"{names.FIELD} is down"
        return "its motor's circuit is open" if self._hardware.fault == "dead" else ""

    def lease(self, ms: int) -> None:
        self._io.signal(names.FIELD, Lease(siren=self._name, ms=ms))

    def test(self, then: Verdict) -> None:
        then(self.trouble)
