"""Keeps this machine's journals in step: it follows their logs, syncs them and has them seeded."""

import math
from collections.abc import Collection
from functools import partial

from tocsin.machines.jobs import JobLane, Jobs, Stores
from tocsin.machines.peers import Peers
from tocsin.machines.placement import Placement
from tocsin.runtime.core import Io
from tocsin.runtime.replication.copies import CopyState, CopyStatus
from tocsin.runtime.replication.log import Head, NoMajorityError, Overview
from tocsin.runtime.storage.store import Position
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR

SET_ASIDE_SECONDS = 3600.0  # The alarm about a journal that was replaced stands this long.
MAX_LAG_ENTRIES = 1000  # A copy that is further behind would be slow to take over from.
_TO_SEED = CopyState.NEEDS_SEED, CopyState.STRAY


class Journals:
    def __init__(self, io: Io, jobs: Jobs, peers: Peers, placement: Placement) -> None:
        self._io, self._jobs, self._peers, self._names = io, jobs, peers, placement.names
        self.statuses: dict[str, CopyStatus] = {}  # A journal that is lent to its owner has none.
        self.synced: dict[str, Position] = {}
        self.disk_fault = ""
        self._overview: Overview | None = None
        self._lent: set[str] = set()
        self._to_release: list[str] = []
        self._fetched = ""  # This journal's seed is waiting to be installed.
        self._follow_due = self._sync_due = False
        self._tries = 0
        self._followed_at = -math.inf
        self._seeds = io.metrics.counter(
            "tocsin_seeds_total",
            "Journals copied whole from another machine, by result",
            "result",
            ("installed", "failed"),
        )
        io.metrics.gauges(
            "tocsin_copy_lag_entries",
            "Entries of each log that this machine's copy lacks",
            "service",
            lambda: {name: self.lag(name) for name in self._names},
        )

    def start(self) -> None:
        self._io.every("sync", self._io.timers.heartbeat, self._ask_sync)

    @property
    def are_current(self) -> bool:
        """Statuses from before an outage prove nothing, since the logs may have been trimmed."""
        return self._io.now - self._followed_at < self._io.timers.silence

    def aim_at(self, overview: Overview) -> None:
        self._overview, self._follow_due = overview, True

    def lend(self, names: Collection[str]) -> None:
        """These are run here, so their journals are their owners'."""
        self._to_release += [
            name for name in self._names if name in names and name not in self._lent
        ]
        self._lent = set(names)
        for name in names:
            self.statuses.pop(name, None)

    def lag(self, name: str) -> int:
        status = self.statuses.get(name)
        if not (status and self._overview and name in self._overview.heads):
            return 0
        last = self._overview.heads[name].position.index
        known = status.position if status.state is not CopyState.STRAY else None
        return max(last - known.index, 0) if known else last

    def is_in_step(self, name: str) -> bool:
        if not (status := self.statuses.get(name)):
            return name in self._lent
        near = status.state is CopyState.CATCHING_UP and self.lag(name) <= MAX_LAG_ENTRIES
        return near or status.state is CopyState.IN_STEP

    def is_unusable(self, name: str) -> bool:
        status = self.statuses.get(name)
        return status is not None and status.state in (*_TO_SEED, CopyState.FAILED)

    def unfounded(self) -> dict[str, Position]:
        return {
            name: status.position
            for name, status in self.statuses.items()
            if status.state is CopyState.UNFOUNDED and status.position
        }

    def work(self) -> None:
        """Begin whatever is most pressing."""
        jobs = self._jobs
        if (
            jobs.is_free(JobLane.SEEDS)
            and not self._fetched
            and "seed-pause" not in self._io.schedule
        ):
            self._fetch()
        if not jobs.is_free(JobLane.COPIES):
            return
        if names := self._to_release:
            self._to_release = []
            jobs.begin(JobLane.COPIES, lambda s: s.copies.release(names), bool, self._on_disk_error)
        elif self._fetched:
            self._install()
        elif self._sync_due:
            self._sync()
        elif self._follow_due and self._overview:
            self._follow(self._overview)

    def _follow(self, overview: Overview) -> None:
        self._follow_due = False
        heads = {
            name: overview.heads.get(name, Head()) for name in self._names if name not in self._lent
        }
        self._jobs.begin(
            JobLane.COPIES,
            lambda s: s.copies.follow(s.log, heads),
            partial(self._on_followed, self._io.now),
            self._on_disk_error,
        )

    def _on_followed(self, began: float, found: dict[str, CopyStatus]) -> None:
        self._followed_at = began
        for name, status in found.items():
            if name in self._lent:
                continue
            self.statuses[name] = status
            self._follow_due |= status.state is CopyState.CATCHING_UP
            if status.state is CopyState.UNFOUNDED and status.position:
                self.synced[name] = status.position  # Founding needs no more than to know it.
            elif not self.is_in_step(name):
                self.synced.pop(name, None)

    def _ask_sync(self) -> None:
        self._sync_due = True

    def _sync(self) -> None:
        self._sync_due = False
        heads = self._overview.heads if self._overview else {}
        names = [
            name
            for name in self._names
            if name in heads
            and self.is_in_step(name)
            and self.synced.get(name) != heads[name].position
        ]
        self._jobs.begin(
            JobLane.COPIES, lambda s: s.copies.sync(names), self._on_synced, self._on_disk_error
        )

    def _on_synced(self, synced: dict[str, Position]) -> None:
        self.disk_fault = ""
        self.synced |= synced

    def _on_disk_error(self, error: Exception) -> None:
        if not isinstance(error, NoMajorityError):
            self.disk_fault = str(error)

    def _fetch(self) -> None:
        for name, status in self.statuses.items():
            if status.state in _TO_SEED and (sources := self._sources(name)):
                source = sources[self._tries % len(sources)]
                self._jobs.begin(
                    JobLane.SEEDS,
                    partial(_fetch_seed, name, source),
                    partial(self._on_fetched, name),
                    partial(self._on_seed_failed, name),
                )
                return

    def _sources(self, name: str) -> list[str]:
        """The machine that runs it comes last, since it has calls to serve."""
        reports = self._peers.reports
        sources = [
            each
            for each in self._peers.heard
            if each in reports and name in reports[each].copies and name not in reports[each].behind
        ]
        return sorted(sources, key=lambda each: name in reports[each].runs)

    def _on_fetched(self, name: str, _: None) -> None:
        self._fetched = name

    def _install(self) -> None:
        name, status = self._fetched, self.statuses.get(self._fetched)
        if not status or status.state not in _TO_SEED:
            self._fetched = ""
            return
        self._jobs.begin(
            JobLane.COPIES,
            lambda stores: stores.copies.install_seed(name, status.state is CopyState.STRAY),
            lambda _: self._on_installed(name, status),
            partial(self._on_seed_failed, name),
        )

    def _on_installed(self, name: str, before: CopyStatus) -> None:
        io = self._io
        self._fetched, self._follow_due = "", True
        self.statuses.pop(name, None)
        self._seeds.inc("installed")
        io.log(f"seeded {name}'s journal from another machine: it could not follow the log")
        if before.state is CopyState.STRAY:
            text = (
                f"machine {io.place} has replaced its journal of {name}, and kept the old one in "
                f"that folder: {before.cause}"
            )
            io.alarm("copy_set_aside", io.name, SEVERITY_MINOR, text)
            io.after("set-aside", SET_ASIDE_SECONDS, lambda: io.clear("copy_set_aside", io.name))

    def _on_seed_failed(self, name: str, error: Exception) -> None:
        io = self._io
        self._fetched, self._tries = "", self._tries + 1
        self._seeds.inc("failed")
        io.log(f"could not seed {name}'s journal, and will try again: {error}", "warning")
        io.after("seed-pause", io.timers.heartbeat, lambda: None)
        if status := self.statuses.pop(name, None):  # It goes last, so that it holds up no other.
            self.statuses[name] = status


def _fetch_seed(name: str, source: str, stores: Stores) -> None:
    stores.folders.fetch_seed(name, source)
