"""Keys in each of their three forms, and a telephone that sends them. None of it is our code's."""

import math
import struct
import subprocess
import wave
from array import array
from collections import deque
from functools import cache
from io import BytesIO

from tests import needs
from tests.system.phone import Call, audioop
from tests.system.town import until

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
                pcm = tones(key, ms) + quiet(60)
                self._frames.extend(pcm[n : n + 320] for n in range(0, len(pcm), 320))
            if "event" in self.forms:
                self.call.press(key)
            until(lambda: not self._frames, "the tones to be sent", pause=0.01)
            if "info" in self.forms:
                assert self.info(f"Signal={key}\r\nDuration={ms}\r\n").status == 200

    def info(self, body, content_type="application/dtmf-relay"):
        call, phone = self.call, self.call.phone
        socket, typed = phone.socket, f"Content-Type: {content_type}".encode()

        class Retyped:
            def sendto(self, data, to):
                socket.sendto(data.replace(b"Content-Type: application/sdp", typed), to)

        if call.request:  # it was called, so it has yet to learn where to send
            call.uri = call.request["Contact"].partition("<")[2].partition(">")[0]
        phone.socket = Retyped()
        try:
            call.tell("INFO", body=body)
        finally:
            phone.socket = socket
        return call.response("INFO")
