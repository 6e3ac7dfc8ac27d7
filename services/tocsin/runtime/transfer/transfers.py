"""All of an agent's transfers: it serves this machine's files, and copies the other machines'."""

import asyncio
import logging
import time
from collections.abc import Callable, Collection
from contextlib import AsyncExitStack
from pathlib import Path

from tocsin.runtime.core import Io
from tocsin.runtime.replication.cluster import Cluster
from tocsin.runtime.support.lookups import Lookups
from tocsin.runtime.transfer.disk_thread import DiskThread
from tocsin.runtime.transfer.file_fetcher import FileFetcher
from tocsin.runtime.transfer.file_index import FileIndex
from tocsin.runtime.transfer.server import FileRoutes, serve_files
from tocsin.wording import counted

log = logging.getLogger(__name__)

BEHIND_SECONDS = 5.0  # Copies that are no older than this count as current.
PATROL_SECONDS, PRUNE_SECONDS = 1.0, 60.0
LISTEN_AGAIN_SECONDS = 1.0


class Transfers:
    def __init__(self, io: Io, heard: Callable[[], Collection[str]]) -> None:
        """`heard` names the machines that are up. One that is down leaves this one no lag."""
        self._io, self._heard = io, heard
        self._fetchers: list[FileFetcher] = []
        self._deaf = ""  # This is why other machines cannot fetch from this one.
        io.metrics.gauge(
            "tocsin_machine_files_behind_seconds",
            "How long ago this machine last had all the recordings that the others have",
            lambda: self._furthest_behind()[0],
        )

    def lagging(self) -> str:
        """Why copies are behind, or "". Call it every second or so, as it notes who is down."""
        seconds, fetcher = self._furthest_behind()
        if self._deaf or not fetcher or seconds <= BEHIND_SECONDS:
            return self._deaf
        noun, machine = fetcher.index.kind.noun, fetcher.machine
        if fetcher.trouble:
            return f"it cannot copy {noun} from machine {machine}; its agent's log says why"
        return f"it is still copying {noun} from machine {machine}"

    async def run(self, cluster: Cluster, data: Path) -> None:
        """It returns only when it is cancelled. `data` is the machine's data folder."""
        io, disk = self._io, DiskThread()
        moving = [name for name in io.roster if io.has_log(name)]
        indexes = {
            name: FileIndex(data / name, files, io.plan)
            for name in moving
            if (files := io.services[name].files)
        }
        async with AsyncExitStack() as stack:
            stack.callback(disk.close)
            session = await stack.enter_async_context(Lookups().session())
            tasks = await stack.enter_async_context(asyncio.TaskGroup())
            tasks.create_task(self._serve(cluster, data, moving, FileRoutes(indexes, disk)))
            for name, index in indexes.items():
                tasks.create_task(_tend(index, disk))
                taken: set[str] = set()
                for machine in sorted(cluster.peers.keys() - {cluster.machine}):
                    self._fetchers.append(FileFetcher(name, machine, index, disk, taken))
                    tasks.create_task(self._fetchers[-1].run(session, cluster))

    async def _serve(
        self, cluster: Cluster, data: Path, names: list[str], files: FileRoutes
    ) -> None:
        while True:
            try:
                runner = await serve_files(cluster, data, names, files)
                break
            except OSError as error:  # The agent must beat, even while its port is taken.
                port = cluster.peers[cluster.machine][1]
                if not self._deaf:
                    log.error(
                        "cannot serve copies on port %d, and will keep trying: %s", port, error
                    )
                self._deaf = f"it cannot open port {port}, from which the others copy"
                await asyncio.sleep(LISTEN_AGAIN_SECONDS)
        self._deaf = ""
        try:
            await asyncio.Event().wait()
        finally:
            await runner.cleanup()

    def _furthest_behind(self) -> tuple[float, FileFetcher | None]:
        now, heard = time.monotonic(), self._heard()
        for fetcher in self._fetchers:
            if fetcher.machine not in heard:
                fetcher.level_at = now
        last = min(self._fetchers, key=lambda fetcher: fetcher.level_at, default=None)
        return now - last.level_at if last else 0.0, last


async def _tend(index: FileIndex, disk: DiskThread) -> None:
    prune_at = 0.0
    while True:
        is_due = time.monotonic() >= prune_at
        try:
            if is_due:
                prune_at = time.monotonic() + PRUNE_SECONDS
                if count := await disk.run(index.prune):
                    files = counted(count, "file")
                    log.info("deleted %s of %s, by the plan's limits", files, index.kind.noun)
            await disk.run(index.patrol)
        except OSError as error:
            if is_due:
                log.error("cannot delete old %s: %s", index.kind.noun, error)
        await asyncio.sleep(PATROL_SECONDS)
