"""The files that make up a recording, and how long they are kept.

On one machine a recording is `CALL.wav`. On several, each run of the recorder writes a part of its
own, `CALL.TERM-NUMBER.wav`, so two machines never write one file. The parts play in that order.
"""

import re
import struct
from collections import defaultdict
from collections.abc import Mapping

from tocsin.plan.model.plan import Plan
from tocsin.plan.model.telephony import Telephony
from tocsin.runtime.transfer.growing_files import FileState
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.audio import FRAME_BYTES, SAMPLE_RATE, WAV_HEADER_BYTES

CALL = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}")
NAME = re.compile(rf"{CALL.pattern}(?:\.([0-9]{{1,20}})-([0-9]{{1,20}}))?\.wav")


def header(size: int) -> bytes:
    pcm_mono = 16, 1, 1, SAMPLE_RATE, 2 * SAMPLE_RATE, 2, 16
    riff, data = (b"RIFF", size - 8, b"WAVEfmt "), (b"data", size - WAV_HEADER_BYTES)
    return struct.pack("<4sI8sIHHIIHH4sI", *riff, *pcm_mono, *data)


def call_of(name: str) -> str:
    return name.partition(".")[0]


def playing_order(name: str) -> tuple[int, ...]:
    match = NAME.fullmatch(name)
    return tuple(map(int, match.groups("0"))) if match else ()


def speech_bytes(size: int) -> int:
    """Only whole frames count, since a torn one would turn all the later parts into noise."""
    return max(size - WAV_HEADER_BYTES, 0) // FRAME_BYTES * FRAME_BYTES


def recordings(files: Mapping[str, FileState]) -> list[pb.Recording]:
    """The newest comes first."""
    sizes, ends = defaultdict[str, int](lambda: WAV_HEADER_BYTES), defaultdict[str, int](int)
    for name, (size, changed_ms) in files.items():
        call = call_of(name)
        sizes[call] += speech_bytes(size)
        ends[call] = max(ends[call], changed_ms)
    newest_first = sorted(sorted(ends), key=ends.__getitem__, reverse=True)
    return [pb.Recording(call=call, ended_ms=ends[call], size=sizes[call]) for call in newest_first]


def beyond_limits(files: Mapping[str, FileState], oldest: float, keep_bytes: float) -> set[str]:
    """Recordings that are too old, and those beyond the size limit but for the newest."""
    total, calls = 0, set()
    for each in recordings(files):
        if each.ended_ms < oldest * 1000 or (total and total + each.size > keep_bytes):
            calls.add(each.call)
        total += each.size
    return {name for name in files if call_of(name) in calls}


def limits(plan: Plan) -> tuple[float, float]:
    """How many seconds and how many bytes are kept."""
    telephony = plan.sip or Telephony()
    return telephony.keep_days * 86_400, telephony.keep_megabytes * 1e6


def expired(plan: Plan, files: Mapping[str, FileState], now: float) -> set[str]:
    keep_seconds, keep_bytes = limits(plan)
    return beyond_limits(files, now - keep_seconds, keep_bytes)
