"""Every 20 ms, gives each telephone and headset the sum of those that it may hear."""

from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from tocsin.voice.audio.jitter import Jitter
from tocsin.voice.audio.samples import is_test_tone, mix, tone
from tocsin.voice.exchange.core import Conference, Exchange
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.audio import FRAME_BYTES, FRAME_SAMPLES, FRAME_SECONDS

MAX_HEADSETS = 1200
HEADSET_SECONDS = 1.0  # one that is unheard for this long has gone
ECHO_FRAMES = 25
TAKE_FRAMES = 5
TONE_FRAMES = 5  # of the test tone that must come back


class Telephone(Protocol):
    jitter: Jitter

    def send(self, pcm: bytes) -> None: ...


@dataclass(eq=False)
class _Headset:
    console: str
    said: pb.Mouth
    heard_at: float
    jitter: Jitter = field(default_factory=Jitter)
    echo: deque[bytes | None] = field(default_factory=lambda: deque([None] * ECHO_FRAMES))
    frame: bytes | None = None


@dataclass
class _Running:
    ticks: int = 0  # so that each call's tones begin at their beginning
    recorded: int = 0
    take: list[bytes] = field(default_factory=list)
    toned: int = 0


class Mixer:
    def __init__(self, exchange: Exchange, telephones: Mapping[str, Telephone]) -> None:
        self._exchange, self._io, self._telephones = exchange, exchange.io, telephones
        self._headsets: dict[str, _Headset] = {}
        self._running: defaultdict[str, _Running] = defaultdict(_Running)
        exchange.on_mouth = self._on_mouth
        metrics = self._io.metrics
        metrics.gauge("tocsin_sip_headsets", "Headsets in a call", lambda: len(self._headsets))
        self._ticks = metrics.counter(
            "tocsin_sip_ticks_total", "Frames of time mixed", "result", ("on_time", "late")
        )

    @property
    def busy(self) -> bool:
        return bool(self._telephones or self._headsets or self._running)

    def tick(self, late_by: float = 0) -> None:
        now, conferences = self._io.now, self._exchange.conferences
        self._ticks.inc("late" if late_by > FRAME_SECONDS else "on_time")
        by_call: defaultdict[str, list[_Headset]] = defaultdict(list)
        for name, headset in list(self._headsets.items()):
            headset.frame = headset.jitter.take()
            if now - headset.heard_at > HEADSET_SECONDS:
                del self._headsets[name]
            elif headset.said.echo:
                headset.echo.append(headset.frame)
                self._play(headset, mix([headset.echo.popleft()]))
            else:
                by_call[headset.said.call].append(headset)
        for call in self._running.keys() - conferences.keys():
            self._send_take(call, self._running.pop(call))
        for call, conference in conferences.items():
            if conference.caller or conference.far or call in by_call:
                self._mix(call, conference, by_call.get(call, []))

    def _mix(self, call: str, conference: Conference, headsets: list[_Headset]) -> None:
        running, split = self._running[call], conference.split
        running.ticks += 1
        telephone = self._telephones.get(conference.caller)
        caller = telephone.jitter.take() if telephone else None
        desks = [h for h in headsets if conference.position == h.said.position != ""]
        ties = [h for h in headsets if conference.tie == h.said.position != ""]
        far_legs = [self._telephones[leg] for leg in conference.far if leg in self._telephones]
        far: dict[object, bytes | None] = {leg: leg.jitter.take() for leg in far_legs}
        far |= {each: each.frame for each in ties}
        desk, far_end = mix(each.frame for each in desks), mix(far.values())

        def for_far_end(hearer: object) -> bytes:
            others = [frame for speaker, frame in far.items() if speaker is not hearer]
            if split == "caller":
                return mix([tone("hold", running.ticks), *others])
            return mix([desk, None if split else caller, *others])

        if telephone:
            voices = [] if split == "far" else [desk] if split else [desk, far_end]
            telephone.send(mix([*voices, tone(conference.caller_tone, running.ticks)]))
        for leg in far_legs:
            leg.send(for_far_end(leg))
        everyone = mix([caller, desk, far_end])
        for each in headsets:
            if each in desks:
                voices = (
                    [caller] if split == "caller" else [far_end] if split else [caller, far_end]
                )
                self._play(each, mix([*voices, tone(conference.position_tone, running.ticks)]))
            elif each in ties:
                self._play(each, for_far_end(each))
            elif not each.said.position:
                self._play(each, everyone)
        if conference.recorded:
            running.take.append(everyone)
        if len(running.take) >= TAKE_FRAMES or not conference.recorded:
            self._send_take(call, running)
        if conference.caller_tone == "test" and caller and is_test_tone(caller):
            running.toned += 1
            if running.toned == TONE_FRAMES:
                self._exchange.legs.toned(conference.caller)

    def _send_take(self, call: str, running: _Running) -> None:
        if running.take:
            take = pb.Take(call=call, frame=running.recorded, pcm=b"".join(running.take))
            self._io.signal(names.RECORDER, take)
            running.recorded += len(running.take)
            running.take.clear()

    def _play(self, headset: _Headset, pcm: bytes) -> None:
        self._io.signal(headset.console, pb.Ear(headset=headset.said.headset, pcm=pcm))

    def _on_mouth(self, console: str, mouth: pb.Mouth) -> None:
        headset = self._headsets.get(mouth.headset)
        if headset is None:
            if len(self._headsets) >= MAX_HEADSETS:
                return
            headset = self._headsets[mouth.headset] = _Headset(console, mouth, 0)
        if (headset.said.call, headset.said.echo) != (mouth.call, mouth.echo):
            headset.jitter.reset()  # words meant for one caller must not reach the next
        headset.said, headset.heard_at = mouth, self._io.now
        if len(mouth.pcm) == FRAME_BYTES:
            headset.jitter.put(mouth.seq * FRAME_SAMPLES % 2**32, mouth.pcm)
