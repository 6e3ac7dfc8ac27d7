"""Tones to speak with, and what was heard of them."""

import cmath
import io
import json
import math
import threading
import time
import wave
from array import array
from collections import deque
from contextlib import ExitStack, suppress
from functools import cache

from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from tests.system.towns.town import until

PITCHES = (700, 1100, 1500, 1900)  # whole cycles to a frame, and none is a progress tone's
FRAME = 320


@cache
def frame_of(pitch):
    wave = (round(6000 * math.sin(2 * math.pi * pitch * n / 8000)) for n in range(160))
    return array("h", wave).tobytes()


def pitches_in(frame, among=PITCHES):
    samples = array("h", frame)

    def level(pitch):
        return abs(sum(x * turn for x, turn in zip(samples, _turns(pitch), strict=True))) / 80

    return {pitch for pitch in among if level(pitch) > 700}


@cache
def _turns(pitch):
    return [cmath.exp(2j * math.pi * pitch * n / 8000) for n in range(160)]


def pitches_of_wav(data):
    """Those that last for ten frames or more."""
    with wave.open(io.BytesIO(data)) as file:
        assert (file.getframerate(), file.getnchannels(), file.getsampwidth()) == (8000, 1, 2)
        pcm = file.readframes(file.getnframes())
    heard = [pitches_in(pcm[n : n + FRAME]) for n in range(0, len(pcm) - FRAME, FRAME)]
    return {pitch for pitch in PITCHES if sum(pitch in each for each in heard) >= 10}


def write_wav(path, pitch, seconds):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(frame_of(pitch) * 50 * seconds)
    return path


class Talker:
    """Speaks a tone, a frame every 20 ms, and keeps the last that it has heard."""

    def __init__(self, pitch):
        self.pitch, self.frames, self.over = pitch, deque(maxlen=3000), False

    def begin(self):
        threading.Thread(target=self._talk, daemon=True).start()

    def _talk(self):
        due = time.monotonic()
        with suppress(OSError, ConnectionClosed):
            while not self.over:
                self.say(frame_of(self.pitch))
                due = max(due + 0.02, time.monotonic() - 0.06)
                time.sleep(max(due - time.monotonic(), 0))

    def hear(self, frame):
        self.frames.append((time.monotonic(), frame))

    def hears(self, *pitches, among=PITCHES):
        """Waits for five frames in a row with these pitches and no other."""
        self.frames.clear()

        def steady():
            last = list(self.frames)[-5:]
            return len(last) == 5 and all(pitches_in(f, among) == {*pitches} for _, f in last)

        until(steady, f"{pitches} to be heard", pause=0.05)


class Headset(Talker):
    def __init__(self, town, pitch=0, console=0, token=None):
        super().__init__(pitch)
        url = f"{town.urls[console].replace('http', 'ws')}/api/v1/headset"
        headers = {"Authorization": f"Bearer {token or town.token}"}
        self._stack = ExitStack()
        opening = connect(url, additional_headers=headers, proxy=None, close_timeout=1)
        self.socket = self._stack.enter_context(opening)
        self.display, self.plugged = {}, {}
        threading.Thread(target=self._listen, daemon=True).start()
        self.begin()

    def plug(self, **said):
        self.plugged = said
        self.socket.send(json.dumps(said))
        return self

    def key(self, keyed=True):
        self.plug(**self.plugged | {"keyed": keyed})

    def shows(self, **fields):
        until(lambda: fields.items() <= self.display.items(), f"{fields} on the display")
        return self

    def say(self, frame):
        if "radio" not in self.plugged or self.plugged.get("keyed"):
            self.socket.send(frame)

    def close(self):
        self.over = True
        self._stack.close()

    def _listen(self):
        with suppress(ConnectionClosed):
            for message in self.socket:
                if isinstance(message, str):
                    self.display = json.loads(message)
                else:
                    self.hear(message)
        self.over = True
