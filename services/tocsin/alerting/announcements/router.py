"""Connects a service's announcers to browsers, the exchange's bridges and the speech engine."""

from collections import deque
from collections.abc import Callable
from functools import partial

from tocsin.alerting.announcements.announcer import Announcer
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire.voice_pb2 import Ear, Mouth

HEADSET_SECONDS = 1.5  # A headset that is not heard for this long has gone.
MAX_HEADSETS = 1200
MAX_TO_SPEAK = 200


class AudioRouter:
    def __init__(self, io: Io, find: Callable[[str], Announcer | None]) -> None:
        """`find` gives the announcer for the call that a browser's headset names."""
        self._io, self._find = io, find
        self._headsets: dict[str, Announcer] = {}
        self._on_bridge: dict[Announcer, set[str]] = {}  # Each has the jacks that hear it.
        # The edge takes each text from here, and gives the announcer its speech.
        self.to_speak: deque[tuple[Announcer, str]] = deque(maxlen=MAX_TO_SPEAK)
        io.on(Mouth, self._on_mouth)

    def bridge(self, announcer: Announcer) -> str:
        """Name the announcer's bridge. The dot keeps a browser from naming it."""
        return f"{self._io.name}.{announcer.name}"

    def add_call(self, announcer: Announcer, jack: str) -> None:
        self._on_bridge.setdefault(announcer, set()).add(jack)
        announcer.connect(names.SIP, partial(self._to_bridge, announcer))

    def remove_call(self, announcer: Announcer, jack: str) -> None:
        jacks = self._on_bridge.get(announcer, set())
        jacks.discard(jack)
        if not jacks:
            self._on_bridge.pop(announcer, None)
            announcer.disconnect(names.SIP)

    def close(self, announcer: Announcer) -> None:
        self._on_bridge.pop(announcer, None)
        announcer.stop()

    def _to_bridge(self, announcer: Announcer, pcm: bytes) -> None:
        bridge, seq = self.bridge(announcer), next(announcer.seqs)
        mouth = Mouth(headset=bridge, call=bridge, position="announcer", seq=seq, pcm=pcm)
        self._io.signal(names.SIP, mouth)

    def _on_mouth(self, console: str, mouth: Mouth) -> None:
        io, name, announcer = self._io, mouth.headset, self._find(mouth.call)
        if self._headsets.get(name) is not announcer:
            self._leave(name)
        if announcer is None or (
            name not in self._headsets and len(self._headsets) >= MAX_HEADSETS
        ):
            return

        def play(pcm: bytes) -> None:
            if announcer.talker != name:
                io.signal(console, Ear(headset=name, pcm=pcm))

        self._headsets[name] = announcer
        announcer.connect(name, play)
        io.after(("headset", name), HEADSET_SECONDS, partial(self._leave, name))
        announcer.hear(name, mouth.pcm)

    def _leave(self, name: str) -> None:
        if announcer := self._headsets.pop(name, None):
            announcer.disconnect(name)
