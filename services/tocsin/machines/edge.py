"""Gives the agent its threads, its line to the supervisor, and its port for the other machines."""

import asyncio
import importlib.metadata
import logging
import queue
import socket
import threading
from collections.abc import AsyncIterator
from contextlib import suppress
from functools import partial
from typing import Protocol

from aiohttp import web

from tocsin.machines.jobs import AgentJob, JobLane, Jobs, Stores
from tocsin.machines.peers import Peers
from tocsin.runtime.replication.copies import Copies, CopyDamagedError, CopyInUseError
from tocsin.runtime.replication.etcd import EtcdLog
from tocsin.runtime.replication.folders import JournalFolders
from tocsin.runtime.replication.gateway import EtcdGateway
from tocsin.runtime.shell import Shell
from tocsin.runtime.supervisor_line import MAX_MESSAGE_BYTES, hear_supervisor
from tocsin.runtime.transfer.client import fetch_journal
from tocsin.runtime.transfer.transfers import Transfers
from tocsin.wire.machines_pb2 import Assignment, Processes

log = logging.getLogger(__name__)


class Agent(Protocol):
    jobs: Jobs
    peers: Peers
    plan_digest: str
    release: str
    lagging_files: str

    def on_processes(self, message: Processes) -> None: ...

    def take_assignment(self) -> Assignment | None: ...


def attach(shell: Shell, agent: Agent) -> None:
    cluster, own, io = shell.settings.cluster, shell.settings.data, shell.io
    transfers = Transfers(io, lambda: agent.peers.heard)
    if not (cluster and cluster.supervisor):
        return  # It then claims nothing, and the other machines are told that it is unfit.
    agent.plan_digest, agent.release = cluster.plan_digest, importlib.metadata.version("tocsin")
    folders = JournalFolders(own.parent, own, partial(fetch_journal, cluster))
    copies, lanes = Copies(folders), {}
    for lane in JobLane:
        gateway = EtcdGateway(cluster.store, cluster.store_tls, io.timers.disk_stall)
        lanes[lane] = _start_lane(
            shell, agent, Stores(EtcdLog(gateway, cluster.prefix), copies, folders)
        )

    def hand_out_jobs() -> None:
        for job in agent.jobs.take():
            lanes[job.lane].put(job)

    def note_lag() -> None:
        if (lag := transfers.lagging()) != agent.lagging_files:
            shell.call(setattr, agent, "lagging_files", lag)

    async def transfer_files(_: web.Application) -> AsyncIterator[None]:
        task = asyncio.create_task(transfers.run(cluster, own.parent))
        yield
        task.cancel()
        await asyncio.wait([task])

    shell.after_turn += [hand_out_jobs, note_lag]
    shell.app.cleanup_ctx.append(transfer_files)
    _join_supervisor(shell, agent, cluster.supervisor)


def _start_lane(shell: Shell, agent: Agent, stores: Stores) -> queue.SimpleQueue[AgentJob]:
    loop, jobs = asyncio.get_running_loop(), queue.SimpleQueue[AgentJob]()

    def work() -> None:
        while True:
            job = jobs.get()
            try:
                result = job.work(stores)
            except Exception as error:  # This thread must outlive any one job.
                if not isinstance(error, OSError | CopyDamagedError | CopyInUseError):
                    log.exception("a job failed in an unforeseen way")
                result = error
            with suppress(RuntimeError):  # The loop has closed, and the process is ending.
                loop.call_soon_threadsafe(shell.call, agent.jobs.finish, job, result)

    threading.Thread(target=work, daemon=True).start()
    return jobs


def _join_supervisor(shell: Shell, agent: Agent, line: socket.socket) -> None:
    """A message that finds the line full is dropped, and the next heartbeat restates it."""
    line.setblocking(False)
    with suppress(OSError):  # What was said to an earlier run is out of date.
        while line.recv(MAX_MESSAGE_BYTES):
            pass

    def tell() -> None:
        if (assignment := agent.take_assignment()) is not None:
            with suppress(BlockingIOError, ConnectionError):  # It is full, or it has closed.
                line.send(assignment.SerializeToString(deterministic=True))

    hear_supervisor(line, lambda said: shell.call(agent.on_processes, Processes.FromString(said)))
    shell.after_turn.append(tell)
