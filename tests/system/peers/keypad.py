"""Keys in each of their three forms, and a telephone that sends them. None of it is our code's."""

import math
import re
import struct
import subprocess
import wave
from array import array
from collections import deque
from functools import cache
from io import BytesIO

from tests import needs
from tests.system.peers.phone import Call, audioop, bound, serve
from tests.system.towns.town import until

FORMS = ("event", "info", "tones")
CODES = "0123456789*#ABCD"
PITCHES = {
    key: (low, high)
    for low, row in zip((697, 770, 852, 941), ("123A", "456B", "789C", "*0#D"), strict=True)
    for high, key in zip((1209, 1336, 1477, 1633), row, strict=True)
}
ZERO_DBM = 22_300  # the amplitude of a sine at 0 dBm0


def sines(ms, *parts):
    """Each part is a pitch and its level in dBm0."""
    waves = [(2 * math.pi * pitch / 8000, ZERO_DBM * 10 ** (dbm / 20)) for pitch, dbm in parts]
    sums = (sum(level * math.sin(step * n) for step, level in waves) for n in range(int(8 * ms)))
    return array("h", (max(-32767, min(32767, round(each))) for each in sums)).tobytes()


@cache
def tones(key, ms=100, dbm=-10, twist=0, errors=(0, 0)):
    """`twist` is the decibels by which the high tone is the louder."""
    low, high = (pitch * (1 + error) for pitch, error in zip(PITCHES[key], errors, strict=True))
    return sines(ms, (low, dbm - max(twist, 0)), (high, dbm + min(twist, 0)))


def quiet(ms):
    return bytes(2 * int(8 * ms))


def event(key, duration, end=False):
    return struct.pack("!BBH", CODES.index(key), 0x80 * end | 10, duration)


def spoken(text, *options):
    command = needs.program("espeak-ng", "espeak-ng"), "--stdout", *options, text
    with wave.open(
        BytesIO(subprocess.run(command, capture_output=True, check=True).stdout)
    ) as file:
        pcm, rate = file.readframes(10**8), file.getframerate()
    return audioop.ratecv(pcm, 2, 1, rate, 8000, None)[0]


class Keypad:
    """Presses the keys of a `Call`, whose speech gives way to their tones."""

    def __init__(self, call: Call, *forms):
        self.call, self.forms, self._frames = call, forms, deque()
        say = call.say
        call.say = lambda frame: say(self._frames.popleft() if self._frames else frame)

    def press(self, keys, ms=100):
        for key in keys:
            if "tones" in self.forms:
                self.play(tones(key, ms) + quiet(60))
            if "event" in self.forms:
                self.call.press(key)
            self.played()
            if "info" in self.forms:
                assert self.info(f"Signal={key}\r\nDuration={ms}\r\n").status == 200

    def play(self, pcm):
        self._frames.extend(pcm[n : n + 320] for n in range(0, len(pcm) - 319, 320))

    def played(self):
        until(lambda: self.call.over or not self._frames, "the sound to be sent", pause=0.01)

    def info(self, body, content_type="application/dtmf-relay"):
        if self.call.request:  # it was called, so it has yet to learn where to send
            self.call.uri = self.call.request["Contact"].partition("<")[2].partition(">")[0]
        return self.call.ask("INFO", f"Content-Type: {content_type}", body=body)


class Offering(Call):
    """A call whose SDP the test writes, with {port} for its port."""

    def __init__(self, phone, lines, pitch=0, user=None, **quirks):
        super().__init__(phone, "fire", pitch, user, **quirks)
        self.lines, self._moved = lines, False

    def sdp(self, direction=""):
        head = super().sdp().partition("m=audio")[0]
        return head + "".join(f"{line}\r\n" for line in self.lines).format(port=self.port)

    @property
    def port(self):
        return self.rtp.getsockname()[1]

    def connect(self, sdp):
        super().connect(re.sub(r"m=audio 0 .*", "", sdp))

    def move(self):
        """To a new port. Returns the old one's socket, which hears no more."""
        old, self.rtp, self._moved = self.rtp, bound(self.phone.host), True
        serve(self.rtp, super()._on_rtp)
        return old

    def _on_rtp(self, data, source):
        if not self._moved:
            super()._on_rtp(data, source)
