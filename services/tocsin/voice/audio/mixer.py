"""Every 20 ms, the mixer gives each telephone and headset the sum of those that it may hear."""

from collections import defaultdict, deque
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from tocsin.voice.audio.jitter import JitterBuffer
from tocsin.voice.audio.samples import is_test_tone, mix, tone
from tocsin.voice.interface import BridgeMember, Conference, ExchangeCore
from tocsin.wire import names
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.audio import FRAME_BYTES, FRAME_SAMPLES, FRAME_SECONDS, PAUSE_SECONDS

MAX_HEADSETS = 1200
HEADSET_SECONDS = 1.0  # A headset that is unheard for this long has gone.
ECHO_FRAMES = 25
TAKE_FRAMES = 5
SILENT_FRAMES = 200  # A telephone that sends no packet for this long may be dead.
TONE_FRAMES = 5  # This many frames of the test tone must come back.


class TelephoneAudio(Protocol):
    jitter: JitterBuffer

    def send(self, pcm: bytes) -> None: ...


@dataclass(eq=False)
class _HeadsetAudio:
    console: str
    said: pb.Mouth
    heard_at: float = 0
    spoke_at: float = 0
    jitter: JitterBuffer = field(default_factory=JitterBuffer)
    echo: deque[bytes | None] = field(default_factory=lambda: deque([None] * ECHO_FRAMES))
    frame: bytes | None = None


@dataclass
class _MixState:
    ticks: int = 0  # Each call counts its own, so that its tones start at their beginning.
    recorded: int = 0
    take: list[bytes] = field(default_factory=list)
    toned: int = 0
    unheard: int = 0  # The caller has sent nothing for this many frames.


class Mixer:
    def __init__(self, exchange: ExchangeCore, telephones: Mapping[str, TelephoneAudio]) -> None:
        self._exchange, self._io, self._telephones = exchange, exchange.io, telephones
        self._headsets: dict[str, _HeadsetAudio] = {}
        self._states: defaultdict[str, _MixState] = defaultdict(_MixState)
        exchange.on_mouth = self._on_mouth
        metrics = self._io.metrics
        metrics.gauge("tocsin_sip_headsets", "Headsets in a call", lambda: len(self._headsets))
        self._ticks = metrics.counter(
            "tocsin_sip_ticks_total", "Frames of time mixed", "result", ("on_time", "late")
        )

    @property
    def busy(self) -> bool:
        return bool(self._telephones or self._headsets or self._states)

    def tick(self, late_by: float = 0) -> None:
        conferences, bridges = self._exchange.conferences, self._exchange.bridges
        self._ticks.inc("late" if late_by > FRAME_SECONDS else "on_time")
        by_call = self._hear_headsets()
        for call in self._states.keys() - conferences.keys() - bridges.keys():
            self._send_take(call, self._states.pop(call))
        for call, conference in conferences.items():
            if conference.caller or conference.far or call in by_call:
                self._mix_cord(call, conference, by_call.get(call, []))
        for name, calls in bridges.items():
            self._mix_bridge(name, calls, by_call.get(name, []))

    def _hear_headsets(self) -> dict[str, list[_HeadsetAudio]]:
        by_call: defaultdict[str, list[_HeadsetAudio]] = defaultdict(list)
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

    def _mix_bridge(
        self, name: str, calls: Collection[BridgeMember], headsets: list[_HeadsetAudio]
    ) -> None:
        if not (headsets or self._telephones):
            return
        state = self._states[name]
        state.ticks += 1
        members = [
            (each.wanted, self._telephones[each.leg.id])
            for each in calls
            if each.wanted and each.leg and each.leg.id in self._telephones
        ]
        voices: dict[object, bytes | None] = {h: h.frame for h in headsets if h.said.position}
        voices |= {phone: phone.jitter.take() for jack, phone in members if jack.talks}
        everyone = mix(voices.values())

        def heard_by(hearer: object, signal: str) -> bytes:
            others = (frame for speaker, frame in voices.items() if speaker is not hearer)
            return mix([mix(others) if hearer in voices else everyone, tone(signal, state.ticks)])

        for jack, phone in members:
            phone.send(heard_by(phone, jack.tone))
        for headset in headsets:
            self._play(headset, heard_by(headset, headset.said.tone))

    def _mix_cord(self, call: str, conference: Conference, headsets: list[_HeadsetAudio]) -> None:
        state, split = self._states[call], conference.split
        state.ticks += 1
        telephone = self._telephones.get(conference.caller)
        caller = telephone.jitter.take() if telephone else None
        dispatchers = [h for h in headsets if conference.position == h.said.position != ""]
        ties = [h for h in headsets if conference.tie == h.said.position != ""]
        far_legs = [self._telephones[leg] for leg in conference.far if leg in self._telephones]
        far: dict[object, bytes | None] = {leg: leg.jitter.take() for leg in far_legs}
        far |= {each: each.frame for each in ties}
        dispatcher, far_end = mix(each.frame for each in dispatchers), mix(far.values())
        everyone = mix([caller, dispatcher, far_end])

        def for_far_end(hearer: object) -> bytes:
            others = [frame for speaker, frame in far.items() if speaker is not hearer]
            ours = tone("hold", state.ticks) if split == "caller" else dispatcher
            return mix([ours, None if split else caller, *others])

        if telephone:
            voices = {"caller": [dispatcher], "far": [], "": [dispatcher, far_end]}[split]
            telephone.send(mix([*voices, tone(conference.caller_tone, state.ticks)]))
        for leg in far_legs:
            leg.send(for_far_end(leg))
        for each in headsets:
            if each in dispatchers:
                heard = [None if split == "far" else caller, None if split == "caller" else far_end]
                self._play(each, mix([*heard, tone(conference.position_tone, state.ticks)]))
            elif each in ties:
                self._play(each, for_far_end(each))
            elif not each.said.position:
                self._play(each, everyone)
        self._record(call, state, everyone if conference.recorded else None)
        self._listen(conference, state, caller)

    def _listen(self, conference: Conference, state: _MixState, caller: bytes | None) -> None:
        was_silent = state.unheard >= SILENT_FRAMES
        state.unheard = state.unheard + 1 if conference.caller and not caller else 0
        if was_silent != (state.unheard >= SILENT_FRAMES):
            self._exchange.legs.silenced(conference.caller, not was_silent)
        if conference.caller_tone == "test" and caller and is_test_tone(caller):
            state.toned += 1
            if state.toned == TONE_FRAMES:
                self._exchange.legs.toned(conference.caller)

    def _record(self, call: str, state: _MixState, frame: bytes | None) -> None:
        if frame:
            state.take.append(frame)
        if len(state.take) >= TAKE_FRAMES or not frame:
            self._send_take(call, state)

    def _send_take(self, call: str, state: _MixState) -> None:
        if state.take:
            take = pb.Take(call=call, frame=state.recorded, pcm=b"".join(state.take))
            self._io.signal(names.RECORDER, take)
            state.recorded += len(state.take)
            state.take.clear()

    def _play(self, headset: _HeadsetAudio, pcm: bytes) -> None:
        self._io.signal(headset.console, pb.Ear(headset=headset.said.headset, pcm=pcm))

    def _on_mouth(self, console: str, mouth: pb.Mouth) -> None:
        now, headset = self._io.now, self._headsets.get(mouth.headset)
        if headset is None:
            if len(self._headsets) >= MAX_HEADSETS:
                return
            headset = self._headsets[mouth.headset] = _HeadsetAudio(console, mouth)
        # Words meant for one caller must not reach the next, and a pause is not jitter.
        moved = (headset.said.call, headset.said.echo) != (mouth.call, mouth.echo)
        if moved or now - headset.spoke_at > PAUSE_SECONDS:
            headset.jitter.reset()
        headset.said, headset.heard_at = mouth, now
        if len(mouth.pcm) == FRAME_BYTES:
            headset.spoke_at = now
            headset.jitter.put(mouth.seq * FRAME_SAMPLES % 2**32, mouth.pcm)
