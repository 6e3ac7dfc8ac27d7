"""On several machines a recording has a part for each run of the recorder."""

import errno
import io
import os
import time
import wave

import pytest

from tocsin.runtime.transfer.growing_files import FileState
from tocsin.voice.recording import files, parts
from tocsin.voice.recording.files import FOLDER, RecordingFiles
from tocsin.wire.audio import FRAME_BYTES, WAV_HEADER_BYTES
from tocsin.wire.voice_pb2 import RecordingQuery, Take


def recorder(folder, term):
    return RecordingFiles(folder, 1000, 1e9, term)


def speech(mark, frames=1):
    return bytes([mark]) * FRAME_BYTES * frames


def played(folder):
    player, data = recorder(folder, 0), b""
    while (found := player.find(RecordingQuery(call="call", offset=len(data)))).data:
        assert len(found.data) <= files.PART_BYTES
        data += found.data
    assert len(data) == found.found[0].size
    with wave.open(io.BytesIO(data)) as file:
        return file.readframes(file.getnframes())


def names(folder):
    return sorted(path.name for path in (folder / FOLDER).iterdir())


def test_parts_play_as_one_file_in_the_order_of_their_terms(tmp_path):
    for term in (100, 0, 99):
        recorder(tmp_path, term).add(Take(call="call", pcm=speech(term, 500)), 1)
    recorder(tmp_path, 99).add(Take(call="call-2", pcm=speech(1)), 1)
    with (tmp_path / FOLDER / "call.99-1.wav").open("ab") as file:
        file.write(b"odd")
    assert played(tmp_path) == speech(0, 500) + speech(99, 500) + speech(100, 500)
    listed = recorder(tmp_path, 0).find(RecordingQuery()).found
    assert sorted(each.call for each in listed) == ["call", "call-2"]


def test_a_part_is_never_written_again_after_a_pause_a_deletion_or_a_restart(tmp_path, monkeypatch):
    first = recorder(tmp_path, 5)
    first.add(Take(call="call", pcm=speech(1)), 1)
    (tmp_path / FOLDER / "call.5-1.wav").unlink()
    first.add(Take(call="call", frame=1, pcm=speech(2)), 1)
    later = time.monotonic() + 60
    monkeypatch.setattr(files.time, "monotonic", lambda: later)
    first.add(Take(call="call", frame=3, pcm=speech(3)), 1)
    assert names(tmp_path) == ["call.5-2.wav", "call.5-3.wav"]
    recorder(tmp_path, 5).add(Take(call="call", frame=4, pcm=speech(4)), 1)
    assert names(tmp_path) == ["call.5-2.wav", "call.5-3.wav", "call.5-4.wav"]
    assert played(tmp_path) == speech(2) + speech(0) + speech(3) + speech(4)


def test_the_limit_on_length_counts_every_part(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", WAV_HEADER_BYTES + 3 * FRAME_BYTES)
    for term in (1, 2, 3):
        run = recorder(tmp_path, term)
        for frame in range(2):
            run.add(Take(call="call", frame=frame, pcm=speech(term)), 1)
    assert (played(tmp_path), len(names(tmp_path))) == (speech(1, 2) + speech(2), 2)


def test_a_full_disk_is_not_strewn_with_empty_parts(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    run = recorder(tmp_path, 5)
    monkeypatch.setattr(os, "pwrite", full)
    for frame in range(5):
        with pytest.raises(OSError, match="full"):
            run.add(Take(call="call", frame=frame, pcm=speech(1)), 1)
    assert names(tmp_path) == ["call.5-1.wav"]


def test_a_recording_is_kept_or_deleted_whole():
    size = WAV_HEADER_BYTES + FRAME_BYTES
    dated = {"a.1-1.wav": 1, "a.2-1.wav": 9, "b.1-2.wav": 7, "b.2-2.wav": 8, "c.wav": 2}
    held = {name: FileState(size, 1000 * seconds) for name, seconds in dated.items()}
    assert parts.beyond_limits(held, 5, 1e9) == {"c.wav"}
    assert parts.beyond_limits(held, 0, 3 * size) == {"b.1-2.wav", "b.2-2.wav", "c.wav"}
