"""The parts that speech passes through."""

import io
import random
import time
import wave
from array import array
from os import utime

import pytest

from tests.system.peers.sound import frame_of, pitches_in
from tocsin.clients.wav import speech_of
from tocsin.voice.audio.jitter import LONGEST_MS, JitterBuffer
from tocsin.voice.recording.files import FOLDER, RecordingFiles
from tocsin.wire.voice_pb2 import RecordingQuery, Take


@pytest.mark.parametrize("ms", [10, 20, 30])
def test_a_lost_packet_costs_about_its_own_length(ms):
    jitter, rng, sent, whole = JitterBuffer(), random.Random(ms), 0, 0
    for tick in range(5000):
        while sent <= tick * 160:
            if rng.random() > 0.02:
                jitter.put(1000 + sent, b"\1\1" * 8 * ms)
            sent += 8 * ms
        whole += jitter.take() == b"\1\1" * 160
    assert whole > 0.94 * 5000


def played(ms, lateness=0, stamp=lambda sent: sent, ticks=500):
    """What is heard of speech that counts its own samples, and what was spoken."""
    jitter, rng = JitterBuffer(), random.Random(ms)
    speech = array("h", (n % 30_000 for n in range(ticks * 160 + 2000))).tobytes()
    starts = range(0, ticks * 160, 8 * ms)
    coming = sorted((sent + 8 * rng.uniform(0, lateness) * bool(sent), sent) for sent in starts)
    frames = []
    for tick in range(ticks):
        while coming and coming[0][0] <= tick * 160:
            sent = coming.pop(0)[1]
            jitter.put((stamp(sent) - 999) % 2**32, speech[2 * sent : 2 * sent + 16 * ms])
        frames.append(jitter.take())
    heard = b"".join(filter(None, frames))
    assert None not in frames[1:]
    return heard, speech[: len(heard)]


@pytest.mark.parametrize("ms", [10, 15, 20, 25, 30, 40, 50, 60, 80, 90, 100, 120])
def test_packets_of_any_length_are_played_without_a_gap(ms):
    heard, spoken = played(ms, lateness=4)
    assert heard == spoken


@pytest.mark.parametrize("leap", [10**6 + 7, -(10**6), 2**31])
def test_a_leap_in_the_timestamps_leaves_no_gap(leap):
    heard, spoken = played(20, stamp=lambda sent: sent + leap * (sent > 8000))
    assert heard == spoken


@pytest.mark.parametrize("ms", [10, 20, 30, 60])
def test_packets_that_come_unevenly_and_out_of_order_are_mostly_played_in_order(ms):
    heard, _ = played(ms, lateness=45)
    frames = [array("h", heard[n : n + 320]) for n in range(0, len(heard), 320)]
    whole = sum([*frame] == [*range(frame[0], frame[0] + 160)] for frame in frames)
    assert whole > 0.9 * len(frames)


def test_the_delay_that_a_stall_leaves_is_worked_off():
    jitter = JitterBuffer()
    for n in range(250):
        jitter.put(n * 160, bytes([n]) * 320)
        frame = jitter.take() if n > 5 else None
    assert frame[0] >= 248


def test_a_burst_after_a_stall_leaves_no_lasting_delay():
    jitter = JitterBuffer()
    for n in range(100):
        jitter.put(n * 160, bytes([n]) * 320)
    assert jitter.take()[0] >= 100 - LONGEST_MS // 20


def test_a_recording_keeps_time_through_a_loss_and_is_pruned_by_age_and_room(tmp_path):
    files = RecordingFiles(tmp_path, keep_seconds=1000, keep_bytes=5000)
    for age, call in enumerate(("new", "middle", "large", "old")):
        for frame in (0, 4):
            files.add(Take(call=call, frame=frame, pcm=frame_of(700)), epoch=1)
        utime(tmp_path / FOLDER / f"{call}.wav", (0, time.time() - age * 400))
    files.add(Take(call="../escape", pcm=frame_of(700)), epoch=1)
    with wave.open(io.BytesIO(files.find(RecordingQuery(call="new")).data)) as file:
        assert file.readframes(9999) == frame_of(700) + bytes(3 * 320) + frame_of(700)
    files.prune()
    assert {path.stem for path in tmp_path.rglob("*.wav")} == {"new", "middle", "large"}
    RecordingFiles(tmp_path, 1000, 1).prune()
    assert [path.stem for path in tmp_path.rglob("*.wav")] == ["new"]


def test_a_wav_file_of_another_rate_keeps_its_pitch_and_others_are_refused():
    with wave.open(data := io.BytesIO(), "wb") as file:
        file.setparams((2, 2, 16_000, 0, "NONE", ""))
        samples = (frame_of(700)[n : n + 2] * 4 for n in range(0, 320, 2))
        file.writeframes(b"".join(samples) * 10)
    assert pitches_in(speech_of(data.getvalue())[320:640]) == {700}
    for cut in (0, 20, 30):
        with pytest.raises(ValueError, match="not a WAV file"):
            speech_of(data.getvalue()[:cut])
