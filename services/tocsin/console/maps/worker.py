"""A console's map process: `python -m tocsin.console.maps.worker FILE...`.

It keeps nothing on disk, since a console's container has nowhere to write. It ends when its
standard input does, so it never outlives its console.
"""

import gc
import json
import os
import queue
import resource
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NoReturn

from tocsin.console.maps.atlas import Atlas
from tocsin.console.maps.frames import BOXES, FILES_CHANGED, NUMBER, OUT_OF_MEMORY, PING, TILE
from tocsin.importers.maps.files import sources
from tocsin.runtime.child_process import end_with_parent, receive, send

# A console's container may have 1 GiB in all, and the map must fail before the console does.
MAX_MEMORY_BYTES = 800_000_000
NICENESS = 10
WATCH_SECONDS = 2.0
KEPT_TILES = 128

_encode = json.JSONEncoder(separators=(",", ":")).encode


class MapWorker:
    """Searches have a thread of their own, so that none waits behind a crowded tile."""

    def __init__(self, paths: list[Path]) -> None:
        self._paths, self._read_as = paths, _stamps(paths)
        self._tile_requests = queue.SimpleQueue[tuple[bytes, list[int]]]()  # The console bounds it.

    def run(self) -> NoReturn:
        threading.Thread(target=_or_exit, args=[self._take_requests], daemon=True).start()
        gc.disable()  # It would search the growing map again and again, and find nothing.
        self._atlas = atlas = Atlas(self._paths)
        gc.freeze()
        gc.enable()
        send(_encode(atlas.summary()).encode())
        send(atlas.packed_addresses)
        tile = lru_cache(KEPT_TILES)(lambda *at: _encode(atlas.tiles.tile(*at)).encode())
        while True:
            try:
                number, at = self._tile_requests.get(timeout=WATCH_SECONDS)
                send(number + (tile(*at) if at else b""))
            except queue.Empty:
                if _stamps(self._paths) != self._read_as:
                    os._exit(FILES_CHANGED)

    def _take_requests(self) -> None:
        while (request := receive()) is not None:
            number = request[: NUMBER.size]
            verb, *given = json.loads(request[NUMBER.size :])
            if verb in (TILE, PING):  # A ping passes through both threads.
                self._tile_requests.put((number, given))
            else:
                work: Any = self._atlas.set_boxes if verb == BOXES else self._atlas.search
                send(number + _encode(work(*given)).encode())


def _stamps(paths: list[Path]) -> list[object]:
    stamps: list[object] = []
    for path in paths:
        with suppress(OSError):
            stamps += [(s.st_size, s.st_mtime_ns, s.st_mode) for s in map(Path.stat, sources(path))]
    return stamps


def _or_exit(work: Callable[[], object]) -> NoReturn:
    """Either thread's end is the process's, so that the console never waits for half of it."""
    try:
        work()
    except MemoryError:
        os._exit(OUT_OF_MEMORY)
    except BrokenPipeError:
        pass
    except Exception:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def _give_way() -> None:
    os.nice(NICENESS)
    # Linux may share the processor by session, and would then charge this work to the console.
    with suppress(OSError):
        os.setsid()
        Path("/proc/self/autogroup").write_text(str(NICENESS))


def main() -> None:
    _give_way()
    end_with_parent()
    with suppress(ValueError):  # The limit may be lower already.
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    os.environ["OSMIUM_POOL_THREADS"] = "1"  # Each thread's stack counts towards that limit.
    _or_exit(MapWorker([Path(each) for each in sys.argv[1:]]).run)


if __name__ == "__main__":
    main()
