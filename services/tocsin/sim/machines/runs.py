"""Each start of a process on a machine. These do what the shell and the agent's edge do."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from tocsin.machines.core import MachineAgent
from tocsin.machines.jobs import AgentJob, JobLane, Stores
from tocsin.runtime.node import Node
from tocsin.runtime.replication.copies import Copies, CopyDamagedError, CopyInUseError
from tocsin.runtime.replication.log import DeposedError
from tocsin.runtime.replication.writer import Writer
from tocsin.runtime.storage.store import Writes, next_term
from tocsin.sim.disk import Commit, Disk
from tocsin.sim.machines.cables import FILES
from tocsin.sim.machines.folders import Drive, DriveFolders, OpenJournal
from tocsin.sim.machines.store import StoreClient
from tocsin.sim.network import Action, at_host
from tocsin.sim.process import Process

if TYPE_CHECKING:
    from tocsin.sim.machines.machine import SimulatedMachine

START_SECONDS = (0.02, 0.15)
LOCK_TRIES, LOCK_SECONDS = 20, 0.05  # An owner waits so long for the agent to close its journal.
JOB_SECONDS = 0.004
SEED_SECONDS, SEED_FAILURES = (0.01, 0.03, 0.03, 0.1, 0.5), 0.05


class InstanceRun:
    """A process with no log, such as a console."""

    def __init__(self, machine: "SimulatedMachine", name: str, drive: Drive | None = None) -> None:
        """With a drive of its own, it is a twin that somebody started by hand."""
        self.machine, self.name, self.town = machine, name, machine.town
        self.drive = drive or machine.drive
        self.address = at_host(name, machine.name) + "/twin" * bool(drive)
        self.process: Process | None = None  # There is none while it starts.
        self.alive = True
        self.freezes = 0  # So many faults hold it frozen.
        self.on_start: Action = lambda: None
        self.on_end: Callable[[bool], object] = lambda _: None
        self.town.later(self.town.random.uniform(*START_SECONDS), self._when_awake)

    def end(self, crashed: bool = False) -> None:
        if self.alive:
            self.alive = False
            self.drive.unlock(self)
            if self.process:
                self.town.kill(self.address, exactly=True)
            self.on_end(crashed)

    def freeze(self, frozen: bool) -> None:
        self.freezes += 1 if frozen else -1
        if self.alive and self.process and self.freezes == frozen:
            (self.town.freeze if frozen else self.town.thaw)(self.address)

    def client(self) -> StoreClient:
        client = StoreClient(self.town.store, self.machine.name, self.town.plan.timers.disk_stall)
        client.is_alive, client.is_frozen = lambda: self.alive, lambda: bool(self.freezes)
        client.on_request = partial(setattr, self.town.log, "caller", self)
        return client

    def _when_awake(self, then: Action | None = None) -> None:
        if self.alive and self.freezes:
            self.town.later(LOCK_SECONDS, partial(self._when_awake, then))
        elif self.alive:
            (then or self._begin)()

    def _begin(self) -> None:
        own = self.machine.own_disks.setdefault(self.name, Disk())
        own.term = next_term(own.position.term, self.town.wall(self.machine.clock))
        self._spawn(own, own.term)

    def _spawn(self, disk: Disk, epoch: int) -> Process:
        process = self.town.spawn(self.name, self.address, disk, self.machine.clock, epoch)
        process.on_exit = lambda: self.end(crashed=not process.node.deposed)
        self.process = process
        self.on_start()
        return process


class OwnerRun(InstanceRun):
    """An instance that moves, and so commits through the production `Writer`."""

    def __init__(
        self, machine: "SimulatedMachine", name: str, restarts: int, drive: Drive | None = None
    ) -> None:
        super().__init__(machine, name, drive)
        self._restarts, self._lock_tries, self._client = restarts, 0, self.client()
        journal = OpenJournal(self.drive, name, self)
        self._writer = Writer(self._client, journal, name, machine.name)
        self._asked_at = 0.0  # Its latest commit began then, or the first of those that fail.

    def end(self, crashed: bool = False) -> None:
        if self.alive and self.process and self.process.node.io.disk_fault:
            kind = self.town.services[self.name][1].kind
            self.town.forgotten.append((kind, self._asked_at, self.town.now))
        super().end(crashed)

    def _begin(self) -> None:
        if self.name in self.drive.locks and self._lock_tries < LOCK_TRIES:
            self._lock_tries += 1
            self.town.later(LOCK_SECONDS, self._when_awake)
        else:
            self._client.run(self._begin_term)

    def _begin_term(self) -> Action:
        town = self.town
        identity = f"{town.random.getrandbits(64):016x}"
        try:
            term = self._writer.begin(town.wall(self.machine.clock), identity, self._restarts)
        except (DeposedError, CopyInUseError, CopyDamagedError, OSError) as error:
            town.record(self.address, f"does not start: {error!r}", detail=True)
            return partial(self.end, crashed=not isinstance(error, DeposedError))
        return partial(self._when_awake, partial(self._serve, term))

    def _serve(self, term: int) -> None:
        process = self._spawn(self.drive.journals[self.name], term)
        process.commit = partial(self._ask_commit, process)

    def _ask_commit(self, process: Process, writes: Writes) -> None:
        if not process.node.io.disk_fault:
            self._asked_at = self.town.now
        self._client.run(partial(self._commit, process, writes))

    def _commit(self, process: Process, writes: Writes) -> Action:
        town, node = self.town, process.node
        answer: Action
        try:
            stored = self._writer.commit(writes)
        except DeposedError as error:
            answer = partial(node.depose, str(error))
        except OSError as error:
            answer = partial(node.commit_failed, str(error))
        else:
            town.log.on_stored(self, writes, stored.position)
            answer = partial(node.committed, stored)
        town.survives(process)
        return partial(town.give, process, answer)


class AgentRun(InstanceRun):
    def _begin(self) -> None:
        self._clients = {lane: self.client() for lane in JobLane}
        self._folders = DriveFolders(self.drive, self, self._download)
        self._copies = Copies(self._folders)
        super()._begin()
        self.town.edges[self.name] = self._after_turn
        if core := self.core:
            core.plan_digest, core.release = "simulated", "simulated"

    @property
    def core(self) -> MachineAgent | None:
        core = self.process.node.core if self.process else None
        return core if isinstance(core, MachineAgent) else None

    def _after_turn(self, node: Node) -> None:
        assert isinstance(node.core, MachineAgent)
        assert self.machine.supervisor, "nothing outlives its supervisor"
        if (assignment := node.core.take_assignment()) is not None:
            self.machine.supervisor.assign(assignment)
        for job in node.core.jobs.take():
            work = partial(self._work, node.core, job)
            run = partial(self._clients[job.lane].run, work, waits=job.lane is JobLane.LOG)
            self.town.later(JOB_SECONDS, run)

    def _work(self, core: MachineAgent, job: AgentJob) -> Action:
        assert self.process, "only a process has jobs"
        try:
            result = job.work(Stores(self._clients[job.lane], self._copies, self._folders))
        except (OSError, CopyInUseError, CopyDamagedError) as error:
            result = error
        except Exception as error:
            self.town.on_error(self.name, error)
            result = error
        return partial(self.town.give, self.process, partial(core.jobs.finish, job, result))

    def _download(self, name: str, source: str) -> list[Commit]:
        town, peer = self.town, self.town.machines[source]
        self._clients[JobLane.SEEDS].spend(town.random.choice(SEED_SECONDS))
        serving = peer.agent and peer.agent.process and not peer.agent.freezes
        if not (serving and town.cables.joins(FILES, self.machine.name, source)):
            raise OSError(f"machine {source} does not answer")
        if name in peer.drive.damaged or town.random.random() < SEED_FAILURES:
            raise OSError("the transfer broke off")
        return list(peer.drive.journals[name].commits)
