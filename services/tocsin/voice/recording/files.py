"""Keeps WAV files for each call. A header is right after each write, so a kill spoils none."""

import os
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.runtime.transfer.growing_files import GROWING_SECONDS, FileState, GrowingFiles
from tocsin.voice.recording import parts
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.audio import FRAME_BYTES, SAMPLE_RATE, WAV_HEADER_BYTES

FOLDER = "recordings-1"  # The number is the format's version.
MAX_FILE_BYTES = 6 * 3600 * 2 * SAMPLE_RATE
LONGEST_GAP_FRAMES = 500
PART_BYTES, LISTED = 200_000, 200
SYNC_SECONDS = 5.0

RECORDINGS = GrowingFiles(
    noun="recordings",
    folder=FOLDER,
    name=parts.NAME,
    max_bytes=2 * MAX_FILE_BYTES,  # The last piece of a full file may pass its limit.
    header=parts.header,
    expired=parts.expired,
)


class _Progress(NamedTuple):
    """Where one call's next speech goes."""

    path: Path
    room: int  # The file may grow to this size, which leaves out the call's earlier parts.
    written_at: float
    epoch: int | None = None
    next_frame: int = 0


class RecordingFiles:
    def __init__(self, data: Path, keep_seconds: float, keep_bytes: float, term: int = 0) -> None:
        """With a `term`, it writes parts of its own, which other machines can safely copy."""
        self._folder, self._keep_seconds, self._keep_bytes = data / FOLDER, keep_seconds, keep_bytes
        self._term, self._number = term, 0
        self._progress = BoundedMap[_Progress]()
        self._playing = BoundedMap[list[str]]()  # A recording's parts are looked for once a play.
        self._unsynced: dict[Path, float] = {}
        self.written = 0

    def add(self, take: pb.Take, epoch: int) -> None:
        """Lost frames are written as silence, so that the rest keep their time."""
        if not parts.CALL.fullmatch(take.call) or len(take.pcm) % FRAME_BYTES:
            return
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        last, gap = self._progress.get(take.call), 0
        if last and last.epoch == epoch:
            gap = min(max(take.frame - last.next_frame, 0), LONGEST_GAP_FRAMES)
        if not (last and self._may_continue(last)):
            # It is noted at once, or a full disk would get an empty part for each try.
            self._progress.set(take.call, last := self._begin(take.call))
        path, room, *_ = last
        if room > WAV_HEADER_BYTES:
            _append(path, gap, take.pcm, room)
        now, next_frame = time.monotonic(), take.frame + len(take.pcm) // FRAME_BYTES
        self._progress.set(take.call, _Progress(path, room, now, epoch, next_frame))
        self._unsynced.setdefault(path, now)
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
            found.found.extend(parts.recordings(self._states(self._names()))[:LISTED])
        elif parts.CALL.fullmatch(query.call):
            names = self._playing.get(query.call) if query.offset else None
            self._playing.set(query.call, names := names or self._parts(query.call))
            if files := self._states(names):
                found.found.extend(parts.recordings(files))
                with suppress(FileNotFoundError):
                    found.data = self._read(files, found.found[0].size, query.offset)
        return found

    def prune(self) -> None:
        oldest = time.time() - self._keep_seconds
        for name in parts.beyond_limits(self._states(self._names()), oldest, self._keep_bytes):
            (self._folder / name).unlink(missing_ok=True)

    def _may_continue(self, last: _Progress) -> bool:
        """A part is not begun again once it is deleted, or added to once it is not watched."""
        is_watched = time.monotonic() - last.written_at < GROWING_SECONDS / 2
        return (
            not self._term or last.room <= WAV_HEADER_BYTES or (is_watched and last.path.exists())
        )

    def _begin(self, call: str) -> _Progress:
        if not self._term:
            return _Progress(self._folder / f"{call}.wav", MAX_FILE_BYTES, time.monotonic())
        earlier = self._states(self._parts(call))
        # A run that began with no majority may share its term with an earlier one.
        orders = map(parts.playing_order, earlier)
        self._number = 1 + max([self._number, *(n for term, n in orders if term == self._term)])
        name = f"{call}.{self._term}-{self._number}.wav"
        used = sum(parts.speech_bytes(each.size) for each in earlier.values())
        return _Progress(self._folder / name, MAX_FILE_BYTES - used, time.monotonic())

    def _read(self, files: dict[str, FileState], size: int, offset: int) -> bytes:
        """A piece of the one WAV file that the parts would make if they were joined."""
        data, start = parts.header(size)[offset:], WAV_HEADER_BYTES
        for name, state in files.items():
            end, at = start + parts.speech_bytes(state.size), offset + len(data)
            if start <= at < end and len(data) < PART_BYTES:
                with (self._folder / name).open("rb") as file:
                    file.seek(WAV_HEADER_BYTES + at - start)
                    data += file.read(min(end - at, PART_BYTES - len(data)))
            start = end
        return data

    def _parts(self, call: str) -> list[str]:
        return sorted(self._names(f"{call}."), key=parts.playing_order)

    def _names(self, prefix: str = "") -> list[str]:
        try:
            names = os.listdir(self._folder)  # noqa: PTH208
        except (FileNotFoundError, NotADirectoryError):
            return []
        return [name for name in names if name.startswith(prefix) and parts.NAME.fullmatch(name)]

    def _states(self, names: Iterable[str]) -> dict[str, FileState]:
        states = {}
        for name in names:
            with suppress(FileNotFoundError):  # The machine's agent may have just deleted it.
                status = (self._folder / name).stat()
                states[name] = FileState(status.st_size, status.st_mtime_ns // 1_000_000)
        return states


def _append(path: Path, gap_frames: int, pcm: bytes, room: int) -> None:
    file = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        written = parts.speech_bytes(os.fstat(file).st_size)
        start = WAV_HEADER_BYTES + written + gap_frames * FRAME_BYTES
        if not written:
            os.pwrite(file, parts.header(WAV_HEADER_BYTES), 0)
        if start < room:
            os.pwrite(file, parts.header(start + os.pwrite(file, pcm, start)), 0)
    finally:
        os.close(file)
