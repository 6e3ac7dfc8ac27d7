"""The multisite switch carries speech between sites, and between sites and console radios."""

from collections.abc import Collection, Mapping
from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.wire import air, names
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.audio import PAUSE_SECONDS
from tocsin.wire.network_pb2 import ConsoleRadios
from tocsin.wire.voice_pb2 import Ear


class AudioSwitch:
    def __init__(
        self, io: Io, linked: Collection[int], consoles: Mapping[str, ConsoleRadios]
    ) -> None:
        self._io, self._linked, self._consoles = io, linked, consoles
        self._calls: dict[str, tuple[int, pb.RadioCall]] = {}  # Each GETC has a site and a call.
        self._sources = BoundedMap[tuple[str, float]]()  # Each listener hears a GETC until a time.
        for site in io.plan.sites:
            for channel in site.numbers if site.downlinks else ():
                getc = names.getc(site.id, channel)
                io.watch(getc, pb.Transmission, partial(self._on_transmission, site.id))
                io.watch(getc, pb.Repeat, self._on_repeat)
        io.on(pb.Speech, lambda _, speech: self._relay(speech.key, speech.pcm))

    def _on_transmission(self, site: int, getc: str, sent: pb.Transmission) -> None:
        self._calls.pop(getc, None)
        if sent.call.talkers:
            self._calls[getc] = site, sent.call

    def _on_repeat(self, getc: str, repeat: pb.Repeat) -> None:
        io, (site, call) = self._io, self._calls.get(getc, (0, None))
        if call is None or call.id != repeat.call or site not in self._linked:
            return
        if call.wide_area and not repeat.talker.origin:
            self._relay(repeat.talker.key, repeat.pcm)
        groups = air.groups_of(call)
        for console, radios in self._consoles.items():
            for listener in radios.listeners:
                if listener.group not in groups and call.kind != air.ALL_CALL:
                    continue
                # A wide-area call is on the air at several sites, so a listener keeps to one GETC
                # until the speech pauses.
                source, until = self._sources.get(listener.handset) or ("", 0)
                if source == getc or io.now >= until:
                    self._sources.set(listener.handset, (getc, io.now + PAUSE_SECONDS))
                    ear = Ear(headset=listener.handset, pcm=repeat.pcm, unit=repeat.talker.unit)
                    io.signal(console, ear)

    def _relay(self, key: str, pcm: bytes) -> None:
        for getc, (site, call) in self._calls.items():
            guest = air.guest_key(key, site)
            if site in self._linked and any(talker.key == guest for talker in call.talkers):
                self._io.signal(getc, pb.Speech(key=guest, pcm=pcm))
