"""Every 20 ms, gives each telephone and headset the sum of those that it may hear."""

from collections import defaultdict, deque
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from tocsin.voice.audio.jitter import Jitter
from tocsin.voice.audio.samples import is_test_tone, mix, tone
from tocsin.voice.exchange.core import Conference, Exchange
from tocsin.voice.exchange.jacks import Plug
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.audio import FRAME_BYTES, FRAME_SAMPLES, FRAME_SECONDS, PAUSE_SECONDS

MAX_HEADSETS = 1200
HEADSET_SECONDS = 1.0  # one that is unheard for this long has gone
ECHO_FRAMES = 25
TAKE_FRAMES = 5
SILENT_FRAMES = 200  # with no packet for this long, a telephone may be dead
TONE_FRAMES = 5  # of the test tone that must come back


class Telephone(Protocol):
    jitter: Jitter

    def send(self, pcm: bytes) -> None: ...


@dataclass(eq=False)
class _Headset:
    console: str
    said: pb.Mouth
    heard_at: float = 0
    spoke_at: float = 0
    jitter: Jitter = field(default_factory=Jitter)
    echo: deque[bytes | None] = field(default_factory=lambda: deque([None] * ECHO_FRAMES))
    frame: bytes | None = None


@dataclass
class _Running:
    ticks: int = 0  # so that each call's tones begin at their beginning
    recorded: int = 0
    take: list[bytes] = field(default_factory=list)
    toned: int = 0
    unheard: int = 0  # frames since the caller's last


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
        conferences, bridges = self._exchange.conferences, self._exchange.jacks.bridges
        self._ticks.inc("late" if late_by > FRAME_SECONDS else "on_time")
        by_call = self._hear_headsets()
        for call in self._running.keys() - conferences.keys() - bridges.keys():
            self._send_take(call, self._running.pop(call))
        for call, conference in conferences.items():
            if conference.caller or conference.far or call in by_call:
                self._mix_cord(call, conference, by_call.get(call, []))
        for name, plugs in bridges.items():
            self._mix_bridge(name, plugs, by_call.get(name, []))

    def _hear_headsets(self) -> dict[str, list[_Headset]]:
        by_call: defaultdict[str, list[_Headset]] = defaultdict(list)
        for name, headset in list(self._headsets.items()):
            headset.frame = headset.jitter.take()
            if self._io.now - headset.heard_at > HEADSET_SECONDS:
                del self._headsets[name]
            elif headset.said.echo:
                headset.echo.append(headset.frame)
                self._play(headset, mix([headset.echo.popleft()]))
            else:
                by_call[headset.said.call].append(headset)
        return by_call

    def _mix_bridge(self, name: str, plugs: Collection[Plug], headsets: list[_Headset]) -> None:
        if not (headsets or self._telephones):
            return
        running = self._running[name]
        running.ticks += 1
        seats = [
            (plug.wanted, self._telephones[plug.leg.id])
            for plug in plugs
            if plug.wanted and plug.leg and plug.leg.id in self._telephones
        ]
        voices: dict[object, bytes | None] = {h: h.frame for h in headsets if h.said.position}
        voices |= {phone: phone.jitter.take() for jack, phone in seats if jack.talks}
        everyone = mix(voices.values())

        def heard_by(hearer: object, signal: str) -> bytes:
            others = (frame for speaker, frame in voices.items() if speaker is not hearer)
            return mix([mix(others) if hearer in voices else everyone, tone(signal, running.ticks)])

        for jack, phone in seats:
            phone.send(heard_by(phone, jack.tone))
        for headset in headsets:
            self._play(headset, heard_by(headset, headset.said.tone))

    def _mix_cord(self, call: str, conference: Conference, headsets: list[_Headset]) -> None:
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
        everyone = mix([caller, desk, far_end])

        def for_far_end(hearer: object) -> bytes:
            others = [frame for speaker, frame in far.items() if speaker is not hearer]
            ours = tone("hold", running.ticks) if split == "caller" else desk
            return mix([ours, None if split else caller, *others])

        if telephone:
            voices = {"caller": [desk], "far": [], "": [desk, far_end]}[split]
            telephone.send(mix([*voices, tone(conference.caller_tone, running.ticks)]))
        for leg in far_legs:
            leg.send(for_far_end(leg))
        for each in headsets:
            if each in desks:
                heard = [None if split == "far" else caller, None if split == "caller" else far_end]
                self._play(each, mix([*heard, tone(conference.position_tone, running.ticks)]))
            elif each in ties:
                self._play(each, for_far_end(each))
            elif not each.said.position:
                self._play(each, everyone)
        self._record(call, running, everyone if conference.recorded else None)
        self._listen(conference, running, caller)

    def _listen(self, conference: Conference, running: _Running, caller: bytes | None) -> None:
        was_silent = running.unheard >= SILENT_FRAMES
        running.unheard = running.unheard + 1 if conference.caller and not caller else 0
        if was_silent != (running.unheard >= SILENT_FRAMES):
            self._exchange.legs.silenced(conference.caller, not was_silent)
        if conference.caller_tone == "test" and caller and is_test_tone(caller):
            running.toned += 1
            if running.toned == TONE_FRAMES:
                self._exchange.legs.toned(conference.caller)

    def _record(self, call: str, running: _Running, frame: bytes | None) -> None:
        if frame:
            running.take.append(frame)
        if len(running.take) >= TAKE_FRAMES or not frame:
            self._send_take(call, running)

    def _send_take(self, call: str, running: _Running) -> None:
        if running.take:
            take = pb.Take(call=call, frame=running.recorded, pcm=b"".join(running.take))
            self._io.signal(names.RECORDER, take)
            running.recorded += len(running.take)
            running.take.clear()

    def _play(self, headset: _Headset, pcm: bytes) -> None:
        self._io.signal(headset.console, pb.Ear(headset=headset.said.headset, pcm=pcm))

    def _on_mouth(self, console: str, mouth: pb.Mouth) -> None:
        now, headset = self._io.now, self._headsets.get(mouth.headset)
        if headset is None:
            if len(self._headsets) >= MAX_HEADSETS:
                return
            headset = self._headsets[mouth.headset] = _Headset(console, mouth)
        # Words meant for one caller must not reach the next, and a pause is not jitter.
        moved = (headset.said.call, headset.said.echo) != (mouth.call, mouth.echo)
        if moved or now - headset.spoke_at > PAUSE_SECONDS:
            headset.jitter.reset()
        headset.said, headset.heard_at = mouth, now
        if len(mouth.pcm) == FRAME_BYTES:
            headset.spoke_at = now
            headset.jitter.put(mouth.seq * FRAME_SAMPLES % 2**32, mouth.pcm)
