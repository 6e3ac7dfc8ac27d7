"""The hybrid carries speech between each call's radio channel and its telephone."""

from collections.abc import Mapping
from itertools import count

from tocsin.clients.radios import Radios
from tocsin.runtime.core import Io
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.radio_pb2 import Repeat

PRESENCE_SECONDS = 0.25  # The mixer forgets a headset that it does not hear from.


class Hybrid:
    def __init__(self, io: Io, radios: Radios, calls: Mapping[str, pb.PhoneCall]) -> None:
        self._io, self._radios, self._calls = io, radios, calls
        self._seqs = {call: count() for call in calls}
        for channel in io.plan.site(io.place).numbers:
            io.watch(radios.receivers.getc(channel), Repeat, self._on_repeat)
        io.on(pb.Ear, self._on_ear)

    def keep_headsets_alive(self) -> None:
        self._seqs = {name: self._seqs.get(name) or count() for name in self._calls}
        for call in self._calls.values():
            if call.channel:
                self._say(call, b"")
        if self._calls:
            self._io.after("presence", PRESENCE_SECONDS, self.keep_headsets_alive)

    def _say(self, call: pb.PhoneCall, pcm: bytes) -> None:
        mouth = pb.Mouth(headset=call.id, call=call.id, position="radio", pcm=pcm)
        mouth.seq = next(self._seqs[call.id]) if pcm else 0
        mouth.tone = "ringing" if call.state == "ringing" else ""
        self._io.signal(names.SIP, mouth)

    def _on_repeat(self, _: str, repeat: Repeat) -> None:
        for holder, press in self._radios.keyed.items():
            if press.channel and press.request.call == repeat.call and not repeat.talker.line:
                self._say(self._calls[str(holder)], repeat.pcm)

    def _on_ear(self, _: str, ear: pb.Ear) -> None:
        if press := self._radios.keyed.get(ear.headset):
            self._radios.say(press, ear.pcm)
