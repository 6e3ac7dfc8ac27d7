"""Joins browsers, and boxes that have rolled over, to the telephones on the line's bridge."""

from collections import defaultdict
from itertools import count

from tocsin.alerting.fire_line.callers import LineCallers
from tocsin.alerting.fire_line.stations import BRIDGE, LineStations
from tocsin.runtime.core import Io
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.wire import names
from tocsin.wire.alerts import TALKING
from tocsin.wire.voice_pb2 import Ear, Mouth

PRESENCE_SECONDS = 0.25  # The mixer forgets a headset that it does not hear from.
# A box's call has a near end on the bridge, and a far end at its position.
NEAR, FAR = "near.", "far."


class LineAudio:
    def __init__(self, io: Io, stations: LineStations, callers: LineCallers) -> None:
        self._io, self._stations, self._callers = io, stations, callers
        self._consoles = BoundedMap[str]()  # This gives the console of each headset.
        self._seqs: defaultdict[str, count[int]] = defaultdict(count)
        io.on(Mouth, self._on_mouth)
        io.on(Ear, self._on_ear)

    def flush(self) -> None:
        if "presence" not in self._io.schedule:
            ends = [end + each.id for each in self._callers.boxes() for end in (NEAR, FAR)]
            self._seqs = defaultdict(count, {end: self._seqs[end] for end in ends})
            for end in ends:
                self._say(end, b"")
                self._io.after("presence", PRESENCE_SECONDS, lambda: None)

    def _on_mouth(self, console: str, mouth: Mouth) -> None:
        station = self._stations.browsers.get(mouth.position)
        if station and names.SIP in self._io.roster:
            self._consoles.set(mouth.headset, console)
            mouth.call, mouth.pcm = BRIDGE, mouth.pcm if station.state == TALKING else b""
            self._io.signal(names.SIP, mouth)

    def _on_ear(self, _: str, ear: Ear) -> None:
        end, dot, call = ear.headset.partition(".")
        if console := self._consoles.get(ear.headset):
            self._io.signal(console, ear)
        elif end + dot in (NEAR, FAR):
            self._say((FAR if end + dot == NEAR else NEAR) + call, ear.pcm)

    def _say(self, end: str, pcm: bytes) -> None:
        caller = self._callers.by_id.get(end.partition(".")[2])
        if caller and (position := self._callers.position(caller)) and names.SIP in self._io.roster:
            mouth = Mouth(headset=end, position=position, pcm=pcm)
            mouth.call = BRIDGE if end.startswith(NEAR) else caller.id
            mouth.seq = next(self._seqs[end]) if pcm else 0
            self._io.signal(names.SIP, mouth)
