"""Keeps a WAV file for each call. Its header is right after each write, so a kill spoils none."""

import os
import re
import struct
import time
from contextlib import suppress
from pathlib import Path

from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.audio import FRAME_BYTES, SAMPLE_RATE, WAV_HEADER_BYTES

FOLDER = "recordings-1"  # The number is the format's version.
MAX_FILE_BYTES = 6 * 3600 * 2 * SAMPLE_RATE
LONGEST_GAP_FRAMES = 500
PART_BYTES, LISTED = 200_000, 200
SYNC_SECONDS = 5.0
_CALL = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}")


def _header(size: int) -> bytes:
    pcm_mono = 16, 1, 1, SAMPLE_RATE, 2 * SAMPLE_RATE, 2, 16
    riff, data = (b"RIFF", size - 8, b"WAVEfmt "), (b"data", size - WAV_HEADER_BYTES)
    return struct.pack("<4sI8sIHHIIHH4sI", *riff, *pcm_mono, *data)


class RecordingFiles:
    def __init__(self, data: Path, keep_seconds: float, keep_bytes: float) -> None:
        self._folder, self._keep_seconds, self._keep_bytes = data / FOLDER, keep_seconds, keep_bytes
        self._next = BoundedMap[tuple[int, int]]()  # Each call has an epoch and its next frame.
        self._unsynced: dict[Path, float] = {}
        self.written = 0

    def add(self, take: pb.Take, epoch: int) -> None:
        """Lost frames are written as silence, so that the rest keep their time."""
        if not _CALL.fullmatch(take.call) or len(take.pcm) % FRAME_BYTES:
            return
        had, due = self._next.get(take.call) or (0, 0)
        gap = min(max(take.frame - due, 0), LONGEST_GAP_FRAMES) if had == epoch else 0
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        file = os.open(path := self._path(take.call), os.O_RDWR | os.O_CREAT, 0o600)
        try:
            frames = max(os.fstat(file).st_size - WAV_HEADER_BYTES, 0) // FRAME_BYTES
            start = WAV_HEADER_BYTES + (frames + gap) * FRAME_BYTES
            if not frames:
                os.pwrite(file, _header(WAV_HEADER_BYTES), 0)
            if start < MAX_FILE_BYTES:
                os.pwrite(file, _header(start + os.pwrite(file, take.pcm, start)), 0)
        finally:
            os.close(file)
        self._next.set(take.call, (epoch, take.frame + len(take.pcm) // FRAME_BYTES))
        self._unsynced.setdefault(path, time.monotonic())
        self.written += 1

    def sync(self) -> None:
        """Flush the file that has waited longest, if it has waited long enough."""
        path, since = next(iter(self._unsynced.items()), (None, 0.0))
        if path and time.monotonic() - since >= SYNC_SECONDS:
            del self._unsynced[path]
            with suppress(FileNotFoundError), path.open("rb") as file:
                os.fsync(file.fileno())

    def find(self, query: pb.RecordingQuery) -> pb.Recordings:
        found = pb.Recordings(request=query.request)
        if not query.call:
            found.found.extend(self._all()[:LISTED])
        elif _CALL.fullmatch(query.call):
            with suppress(FileNotFoundError), self._path(query.call).open("rb") as file:
                found.found.append(_recording(query.call, os.fstat(file.fileno())))
                found.data = os.pread(file.fileno(), PART_BYTES, query.offset)
        return found

    def prune(self) -> None:
        """Delete files that are too old, and those beyond the size limit but for the newest."""
        total, oldest_ms = 0, (time.time() - self._keep_seconds) * 1000
        for each in self._all():
            if each.ended_ms < oldest_ms or (total and total + each.size > self._keep_bytes):
                self._path(each.call).unlink(missing_ok=True)
            total += each.size

    def _all(self) -> list[pb.Recording]:
        found = (_recording(path.stem, path.stat()) for path in self._folder.glob("*.wav"))
        return sorted(found, key=lambda each: -each.ended_ms)

    def _path(self, call: str) -> Path:
        return self._folder / f"{call}.wav"


def _recording(call: str, status: os.stat_result) -> pb.Recording:
    return pb.Recording(call=call, ended_ms=int(status.st_mtime * 1000), size=status.st_size)
