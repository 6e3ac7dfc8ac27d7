"""Retransmits a channel's speech, from one talker at a time and only from those on its call."""

from collections.abc import Callable

from tocsin.runtime.core import Io
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.audio import FRAME_BYTES, PAUSE_SECONDS


def _rank(talker: pb.Talker) -> int:
    """A dispatcher breaks in on a radio, and a radio on a telephone, which never unkeys."""
    return 0 if talker.line else 2 if talker.origin == air.CONSOLE_ORIGIN else 1


class Repeater:
    def __init__(self, io: Io, on_air: Callable[[], pb.RadioCall | None]) -> None:
        self._io, self._on_air = io, on_air
        self._speaker, self._until = pb.Talker(), 0.0
        io.on(pb.Speech, self._on_speech)

    def _on_speech(self, _: str, speech: pb.Speech) -> None:
        io, call = self._io, self._on_air()
        if call is None or len(speech.pcm) != FRAME_BYTES:
            return
        talker = next((each for each in call.talkers if each.key == speech.key), None)
        held = io.now < self._until and speech.key != self._speaker.key
        if talker and not (held and _rank(talker) <= _rank(self._speaker)):
            self._speaker.CopyFrom(talker)
            self._until = io.now + PAUSE_SECONDS
            io.signal_all(pb.Repeat(call=call.id, talker=talker, pcm=speech.pcm))
