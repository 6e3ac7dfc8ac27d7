"""Plays an announcement, a tone and some speech, over and over. Live speech may break in."""

import math
from array import array
from collections.abc import Callable
from functools import cache
from itertools import count

from tocsin.runtime.core import Io
from tocsin.wire.alerts import MAX_SPEECH_SECONDS
from tocsin.wire.audio import FRAME_BYTES, FRAME_SAMPLES, FRAME_SECONDS, SAMPLE_RATE

Listener = Callable[[bytes], object]

MAX_SPEECH_BYTES = MAX_SPEECH_SECONDS * 2 * SAMPLE_RATE
SHORTEST_BYTES = 15 * FRAME_BYTES  # A shorter recording is a bump, and replaces nothing.
PAUSE = bytes(50 * FRAME_BYTES)
QUIET = 400  # A frame whose peak is no higher than this holds no speech.
QUIET_SECONDS, UNHEARD_SECONDS = 2.0, 0.4  # Live speech ends after either.
CAUGHT_UP_FRAMES = 3
ALERT_PITCHES, TEST_PITCHES = (950, 650), (500, 500)
UPDATE_PITCHES, STAND_DOWN_PITCHES = (800, 0), (440, 330)  # A pitch of 0 is a silence.


@cache
def warble(pitches: tuple[int, int]) -> bytes:
    """Make one second of tone that alternates between two pitches."""
    waves = (math.sin(2 * math.pi * pitches[n // 2000 % 2] * n / SAMPLE_RATE) for n in range(8000))
    return array("h", (round(9000 * wave) for wave in waves)).tobytes()


class Announcer:
    def __init__(self, io: Io, name: str, is_test: bool, changed: Callable[[], object]) -> None:
        self.name, self.kind, self.speech = name, "tone", b""
        self.is_test, self.stopped = is_test, False
        self.talker = ""  # This names the headset that is speaking live, if any.
        self.rounds = 0  # This counts the rounds that were played to their end.
        self.repeats = True  # When this is false, it falls silent after the present round.
        self._least_rounds = 1  # This many rounds are played even if it does not repeat.
        self._io, self._changed = io, changed
        self._tone = warble(TEST_PITCHES if is_test else ALERT_PITCHES)
        self._listeners: dict[str, Listener] = {}
        self._round, self._at, self._due = self._tone + PAUSE, 0, 0.0
        self._recording, self._recording_by = bytearray(), ""
        self._updates: list[str] = []  # These are the texts that `lead_with` was given.
        self._lead, self._lead_only = b"", False
        self._endings, self._ending = [""], b""  # `end_with` was given these texts.
        self.seqs = count()

    @property
    def seconds(self) -> float:
        return len(self._round) / FRAME_BYTES * FRAME_SECONDS

    def say(self, kind: str, speech: bytes) -> None:
        """Set the speech. A synthetic voice never takes the place of a person's recording."""
        if speech and not (kind == "spoken" and self.kind == "recorded"):
            self.kind, self.speech = kind, speech[:MAX_SPEECH_BYTES]
            self._lead_only &= kind != "recorded"
            self._make_round()

    def lead_with(self, text: str, stand_down: bool, corrects: bool = False) -> None:
        """Play an update before the speech. A stand-down or a correction takes its place."""
        self._updates.append(text)
        if not self.is_test:
            self._tone = warble(STAND_DOWN_PITCHES if stand_down else UPDATE_PITCHES)
        self._lead, self._lead_only, self._at = b"", stand_down or corrects, 0
        self._make_round()

    def end_with(self, text: str) -> bool:
        """Play a text after all else, even a recording. Say whether its speech must be made."""
        if text == self._endings[-1]:
            return False
        self._endings.append(text)
        self._ending = b""
        self._make_round()
        return bool(text)

    def take_speech(self, text: str, speech: bytes) -> None:
        """Take what the speech engine made of a text. It may finish them in any order."""
        if text == self._endings[-1]:
            self._ending = speech[:MAX_SPEECH_BYTES]
            self._make_round()
        elif text not in self._updates and text not in self._endings:
            self.say("spoken", speech)
        elif [text] == self._updates[-1:]:
            self._lead = speech[: 2 * MAX_SPEECH_BYTES]  # It may hold the alert too.
            self._make_round()

    def _make_round(self) -> None:
        speech = self._lead + (b"" if self._lead_only else self.speech) + self._ending
        self._round = self._tone + speech + bytes(-len(speech) % FRAME_BYTES) + PAUSE
        self._at = self._at if self._at < len(self._tone) else 0
        self.repeat_once()
        self._changed()

    def repeat_once(self) -> None:
        """Have all of the speech heard once more."""
        self._least_rounds = self.rounds + 1 + (self._at >= len(self._tone))

    def connect(self, name: str, listener: Listener) -> None:
        """It plays only while someone listens, so the first listener hears it from the start."""
        if not self._listeners:
            self._at, self._due = 0, self._io.now
            self._io.after((self, "frame"), 0, self._tick)
        self._listeners[name] = listener

    def disconnect(self, name: str) -> None:
        self._listeners.pop(name, None)

    def stop(self) -> None:
        self.stopped = True
        self._listeners.clear()
        for timer in ("frame", "quiet", "unheard"):
            self._io.cancel((self, timer))

    def hear(self, talker: str, frame: bytes) -> None:
        """Relay and record a frame of live speech. Speech after a pause adds to the recording."""
        io = self._io
        if len(frame) != 2 * FRAME_SAMPLES or self.talker not in ("", talker):
            return
        if max(map(abs, array("h", frame))) > QUIET:
            io.after((self, "quiet"), QUIET_SECONDS, self._end_live)
            if not self.talker:
                self._recording = self._recording if talker == self._recording_by else bytearray()
                self.talker = self._recording_by = talker
                self._changed()
        if talker == self._recording_by:
            io.after((self, "unheard"), UNHEARD_SECONDS, self._lose_talker)
        if self.talker:
            self._recording += frame
            del self._recording[:-MAX_SPEECH_BYTES]
            self._play(frame)

    def _lose_talker(self) -> None:
        self._end_live()
        self._recording_by = ""

    def _end_live(self) -> None:
        if self.talker:
            self.talker, self._at = "", 0
            self.say(
                "recorded",
                bytes(self._recording) if len(self._recording) >= SHORTEST_BYTES else b"",
            )
            self._changed()

    def _tick(self) -> None:
        io = self._io
        self._due = max(self._due, io.now - CAUGHT_UP_FRAMES * FRAME_SECONDS)
        while self._listeners and self._due <= io.now + 1e-6:
            self._due += FRAME_SECONDS
            if not self.talker and (self._at or self.repeats or self.rounds < self._least_rounds):
                self._play(self._round[self._at : self._at + FRAME_BYTES])
                self._at = (self._at + FRAME_BYTES) % len(self._round)
                self.rounds += not self._at
        if self._listeners:
            io.after((self, "frame"), self._due - io.now, self._tick)

    def _play(self, frame: bytes) -> None:
        for listener in list(self._listeners.values()):
            listener(frame)
