"""The one shell: runs any core on the real buses, disk and clock."""

import asyncio
import logging
import math
import os
import queue
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from aiohttp import web
from google.protobuf.message import DecodeError

from tocsin.runtime.bus import BusAddress, Link
from tocsin.runtime.core import Context, Core
from tocsin.runtime.endpoints import Https, SipEndpoint, WebEndpoints, floating_listener
from tocsin.runtime.node import Node
from tocsin.runtime.recovery.origin import origin
from tocsin.runtime.recovery.successor import Successor
from tocsin.runtime.replication.cluster import Cluster
from tocsin.runtime.replication.etcd import EtcdLog
from tocsin.runtime.replication.gateway import EtcdGateway
from tocsin.runtime.replication.log import DeposedError
from tocsin.runtime.replication.writer import Writer
from tocsin.runtime.storage.journal import (
    DiskError,
    Journal,
    JournalError,
    new_identity,
    read_position,
)
from tocsin.runtime.storage.mending import MendingJournal
from tocsin.runtime.storage.store import Lookup, Read, Stored, Writes, carry_out, next_term
from tocsin.runtime.storage.upkeep import Upkeep
from tocsin.runtime.telemetry.health import add_health_routes
from tocsin.runtime.telemetry.logs import JsonLog
from tocsin.wire import subjects
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

log = logging.getLogger(__name__)

MAX_BODY_BYTES = 16_384
BACKLOG = 4096  # Past this many new connections, a dispatcher's would wait a second to try again.
MAX_DISK_JOBS = 64  # Reads past this are dropped, but a commit always has room.
STOP_SECONDS = 1.0
LAST_WORDS_SECONDS = 0.1  # A keeper listens this long as it stops, and a twin speaks.
# A run that starts without its log must start again later. If a slow etcd were taken for a lost
# one, those starts would keep it slow.
BEGIN_SECONDS = 8.0
DEPOSED_STATUS = 75  # A process that exits with this has not crashed: it runs elsewhere now.


@dataclass(frozen=True)
class Settings:
    """Where one instance runs."""

    buses: Mapping[str, BusAddress]
    data: Path  # No other instance uses this folder.
    host: str = "127.0.0.1"
    port: int = 0
    log_file: Path | None = None
    api_token: str = field(default="", repr=False)
    front: WebEndpoints = field(default_factory=WebEndpoints)
    sip: SipEndpoint = field(default_factory=SipEndpoint)
    cluster: Cluster | None = None  # Only a town on several machines has one.


class TwinError(Exception):
    """Another process with this instance's name is serving on the same buses."""


class Shell:
    def __init__(
        self,
        kind: type[Core],
        context: Context,
        settings: Settings,
        successor: Successor | None = None,
    ) -> None:
        """With no `successor`, it carries on when a handler raises, since it cannot restart."""
        self._successor = successor
        self._stop = asyncio.Event()
        self.settings = settings
        self.log = JsonLog(context.name, settings.log_file)
        self._writer: Writer | None = None
        cluster = settings.cluster if context.name not in context.plan.pinned else None
        self.journal = (
            Journal(settings.data, synced=False) if cluster else MendingJournal(settings.data)
        )
        if cluster:
            gateway = EtcdGateway(cluster.store, cluster.store_tls, BEGIN_SECONDS)
            store = EtcdLog(gateway, cluster.prefix)
            self._writer = Writer(store, self.journal, context.name, cluster.machine)
            term = self._writer.begin(time.time(), new_identity(), cluster.restarts)
            gateway.patience = context.plan.timers.disk_stall
        else:
            term = self.journal.term = next_term(read_position(settings.data).term, time.time())
        folder = settings.data if kind.journaled else None
        context = replace(context, origin=origin(folder, settings.host, settings.port))
        failures = successor.inherited() if successor else None
        self.node = Node(kind, context, term, self._on_error, failures)
        self.io = self.node.io
        self.app = web.Application(client_max_size=MAX_BODY_BYTES)
        # An edge may keep a file in step with the journal. It runs in the disk's thread, and its
        # failure is the commit's.
        self.after_commit: Callable[[], object] = lambda: None
        self.after_turn: list[Callable[[], object]] = []  # These run at least once each heartbeat.
        self._loop = asyncio.get_running_loop()
        self._started = time.monotonic()
        troubles = self.io.metrics.counter(
            "tocsin_bus_errors_total",
            "Failed connections, refusals and messages lost to a full queue",
            "bus",
            settings.buses,
        )
        self._received = self.io.metrics.counter(
            "tocsin_bus_received_total", "Envelopes received, by bus", "bus", settings.buses
        )
        self._links = {
            bus: Link(
                bus,
                address,
                context.name,
                self.node.subjects(),
                context.plan.timers.heartbeat,
                partial(self._receive, bus),
                partial(self.call, self.node.bus_changed),
                partial(troubles.inc, bus),
            )
            for bus, address in settings.buses.items()
        }
        self._disk_jobs: queue.SimpleQueue[Writes | Read | Lookup | None] = queue.SimpleQueue()
        self._turn_due = self._stopped = False
        self._alarm: asyncio.TimerHandle | None = None
        self._alarm_at = math.inf
        self.io.metrics.gauges(
            "tocsin_bus_probe_seconds",
            "The round trip of the latest probe",
            "bus",
            lambda: {bus: link.round_trip for bus, link in self._links.items() if link.up},
        )
        add_health_routes(self.app, self.node)

    def call(self, action: Callable[..., object], *args: object) -> None:
        """The one way into the core: run `action` at the present time, then act on its output."""
        self.node.advance(time.monotonic() - self._started, time.time())
        self.node.run(action, *args)
        if not self._turn_due:
            self._turn_due = True
            self._loop.call_soon(self._turn)

    def report(self, what: str, error: BaseException) -> None:
        """Count an exception that an edge has caught and logged, and raise the alarm for it."""
        self.call(self.node.handlers.failures.in_edge, what, error)

    async def run(self, stop: asyncio.Event) -> None:
        self._stop = stop
        self._loop.set_exception_handler(self._on_loop_error)
        journaled = self.node.core.journaled or bool(self._writer)
        stored = await asyncio.to_thread(self.journal.load) if journaled else Stored()
        self._started = time.monotonic()
        self.node.advance(0, time.time())
        self._start(stored)
        disk = threading.Thread(target=self._work_disk, name="disk", daemon=True)
        if journaled:
            disk.start()
        self._turn()
        runner = web.AppRunner(
            self.app, access_log=None, shutdown_timeout=STOP_SECONDS, auto_decompress=False
        )
        await runner.setup()
        await web.TCPSite(runner, self.settings.host, self.settings.port, backlog=BACKLOG).start()
        if https := self.settings.front.https:
            await self._serve_https(runner, https)
        if floating := self.settings.front.floating:
            await self._serve_floating(runner, floating)
        log.info("started, answering on %s port %d", *runner.addresses[0][:2])
        links = [asyncio.create_task(link.run()) for link in self._links.values()]
        await stop.wait()
        # Stopping is no different from being killed, only tidier.
        self.call(self.node.stop)
        await asyncio.sleep(LAST_WORDS_SECONDS if self.node.is_keeper or self.node.refused else 0)
        await runner.cleanup()
        self._stopped = True
        for link, task in zip(self._links.values(), links, strict=True):
            link.stop(task)
        await asyncio.wait(links, timeout=STOP_SECONDS)
        if journaled:
            self._disk_jobs.put(None)
            await asyncio.to_thread(disk.join, STOP_SECONDS)
        if self.node.refused:
            raise TwinError(self.node.deposed)

    def _start(self, stored: Stored) -> None:
        try:
            self.node.start(stored)
        except (DecodeError, LookupError, ValueError) as error:
            if not stored.state:
                raise
            raise self.journal.damaged(f"its state is not understood: {error!r}") from error

    async def _serve_https(self, runner: web.AppRunner, https: Https) -> None:
        """A spoilt certificate must not keep a restarted console from its plain port too."""
        try:
            tls = https.context()
            await web.TCPSite(
                runner, https.host, https.port, ssl_context=tls, backlog=BACKLOG
            ).start()
        except OSError as error:
            io = self.io
            text = f"{io.name} cannot serve HTTPS with {https.files}: {error.strerror or error}"
            self.call(io.alarm, "https_failed", io.name, SEVERITY_MAJOR, text)

    async def _serve_floating(self, runner: web.AppRunner, address: str) -> None:
        try:
            listener = floating_listener(address, self.settings.port)
            await web.SockSite(runner, listener, backlog=BACKLOG).start()
        except OSError as error:  # Machines that share a host cannot all have it.
            log.warning("cannot listen at the floating address %s: %s", address, error.strerror)

    def _receive(self, bus: str, subject: str, payload: bytes) -> None:
        self._received.inc(bus)
        if not self.node.is_repeat(subject, payload):
            self.call(self.node.receive, subject, payload)

    def _turn(self) -> None:
        self._turn_due = False
        if self._stopped:
            return
        self.node.advance(time.monotonic() - self._started, time.time())
        output = self.node.drain()
        for packet in output.packets:
            for bus in subjects.buses(self.io.name, packet[0]):
                if link := self._links.get(bus):
                    link.offer(packet)
        if output.commit is not None:
            self._disk_jobs.put(output.commit)
        for read in output.reads:
            if self._disk_jobs.qsize() < MAX_DISK_JOBS:
                self._disk_jobs.put(read)
        if output.log_lines:
            self.log.write(output.log_lines)
        if self.node.deposed:
            self._leave()
            return
        self._wake_by(self.node.deadline())
        for listener in self.after_turn if self.node.may_act else ():
            if not self.node.deposed:
                self.node.guard(listener)

    def _leave(self) -> None:
        if self.node.refused:  # The run that stays must hear its last words, to raise the alarm.
            self._stopped = True
            self._stop.set()
        elif self._successor and (failures := self.node.successor):
            self._successor.start(failures)
        else:
            os._exit(DEPOSED_STATUS)  # A tidy stop would give its edges time to act.

    def _wake_by(self, deadline: float) -> None:
        """An alarm that is merely early is left set, which is cheaper than moving it."""
        if deadline < self._alarm_at:
            if self._alarm:
                self._alarm.cancel()
            self._alarm_at = deadline
            self._alarm = self._loop.call_later(deadline - self.io.now + 0.001, self._ring)

    def _ring(self) -> None:
        self._alarm, self._alarm_at = None, math.inf
        self._turn()

    def _work_disk(self) -> None:
        def reply(action: Callable[..., object], *result: object) -> None:
            self._loop.call_soon_threadsafe(self.call, action, *result)

        # A damaged copy of a log ends the run, and the machine's agent then seeds it afresh.
        show, give_up = partial(reply, self.node.journal_checked), partial(reply, self.node.depose)
        upkeep = Upkeep(self.journal, show, give_up)
        while (job := upkeep.next_job(self._disk_jobs)) is not None:
            try:
                if not isinstance(job, Writes):
                    reply(carry_out(job, self.journal))
                else:
                    stored = (self._writer or self.journal).commit(job)
                    self.after_commit()
                    reply(self.node.committed, stored)
            except DeposedError as error:
                reply(self.node.depose, str(error))
            except Exception as error:  # This thread must outlive any one job.
                if not isinstance(error, (*DiskError, JournalError)):
                    self._on_error(error)
                if not isinstance(job, Writes):
                    log.error("could not read %s: %s", self.journal.path, error)
                else:
                    reply(self.node.commit_failed, str(error))
        self.journal.close()

    def _on_error(self, error: Exception) -> None:
        log.error("a handler failed", exc_info=error)

    def _on_loop_error(self, loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        """The loop also reports peers' broken connections, which are no fault of ours."""
        loop.default_exception_handler(context)
        error = context.get("exception")
        if isinstance(error, Exception) and not isinstance(error, OSError):
            self.report("one of its connections", error)
