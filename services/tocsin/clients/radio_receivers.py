"""What the radios at one site can hear."""

from collections.abc import Callable

from tocsin.runtime.core import Io
from tocsin.wire import air, names
from tocsin.wire.radio_pb2 import Transmission


class Receivers:
    def __init__(self, io: Io, site: int, audible: Callable[[int], bool]) -> None:
        # This has the last transmission from each channel.
        self.heard: dict[int, Transmission] = {}
        self._io, self._site, self._audible = io, site, audible

    def getc(self, channel: int) -> str:
        return names.getc(self._site, channel)

    def control(self) -> Transmission | None:
        claims = [sent for n, sent in self.heard.items() if sent.control and self.on_air(n)]
        return max(
            claims, key=lambda s: air.precedence(s.term, s.failsoft, s.channel), default=None
        )

    def working(self, channel: int, control: Transmission | None) -> bool:
        """Say whether a radio would stay on this channel, or go to it."""
        sent = self.heard.get(channel)
        given_up = control is not None and channel in control.lost
        return sent is not None and not sent.control and not given_up and self.on_air(channel)

    def on_air(self, channel: int) -> bool:
        return not self._io.is_down(self.getc(channel)) and self._audible(channel)
