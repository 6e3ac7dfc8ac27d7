"""A machine's agent: it says that the machine is alive, and decides what runs on it."""

import math
from collections.abc import Sequence

from tocsin.machines.alarms import MachineAlarms
from tocsin.machines.claims import Claims
from tocsin.machines.jobs import JobLane, Jobs, Stores
from tocsin.machines.journals import Journals
from tocsin.machines.orders import MachineOrders
from tocsin.machines.peers import Peers
from tocsin.machines.placement import Placement
from tocsin.machines.processes import LocalProcesses
from tocsin.machines.takeovers import Move, Takeovers
from tocsin.machines.trimming import Trimming
from tocsin.runtime.core import Core, Io
from tocsin.runtime.replication.encoding import position_message
from tocsin.runtime.replication.log import Overview
from tocsin.wire.machines_pb2 import Assignment, MachineBeat, MachineReport, Processes

TRIMS_PER_KEEP = 12
STALLED_SILENCES = 3  # A disk that takes so many times `silence` over one job has failed.


class MachineAgent(Core):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        # The edge sets these three.
        self.plan_digest = self.release = self.lagging_files = ""
        self.jobs = jobs = Jobs(io)
        self.peers = peers = Peers(io)
        self._placement = placement = Placement(io)
        self.journals = Journals(io, jobs, peers, placement)
        self.claims = Claims(io, jobs, self._on_overview)
        self.processes = LocalProcesses(io, placement.first)
        self._takeovers = Takeovers(io, peers, placement, self._can_run)
        self._trimming = Trimming(io, peers)
        self._orders = MachineOrders(io, peers, self.claims)
        self._alarms = MachineAlarms(io, peers, self.claims)
        self._assignment = self._assigned = Assignment()
        self._beat_due = self._report_due = self._review_due = True
        self._in_step_since = math.inf
        self._log_bytes = 0
        self._declare_metrics()
        io.on_poll(self._on_poll)

    @property
    def report(self) -> MachineReport:
        return self.peers.reports[self.peers.own]

    def start(self, _: object) -> None:
        io = self.io
        io.every("machine-beat", io.timers.machine_beat, self._on_beat_due)
        io.every("trim", io.timers.log_keep / TRIMS_PER_KEEP, self._trim)
        self.claims.start()
        self.journals.start()

    def on_processes(self, message: Processes) -> None:
        self._review_due |= list(message.processes) != list(self.processes.rows.values())
        self.processes.hear(message)
        self._orders.hear(message)

    def take_assignment(self) -> Assignment | None:
        """What the supervisor has not yet been told, if anything."""
        orders = self._orders
        if self._assignment == self._assigned and not (orders.for_supervisor or orders.answers):
            return None
        message = Assignment(orders=orders.for_supervisor, answers=orders.answers)
        message.MergeFrom(self._assignment)
        self._assigned, orders.for_supervisor, orders.answers = self._assignment, [], []
        return message

    def flush(self) -> None:
        if self._review_due or self.peers.changed:
            self._review_due = self.peers.changed = False
            self._review()
        self.claims.work(self._moves)
        self.journals.work()

    def _review(self) -> None:
        claims, journals, processes = self.claims, self.journals, self.processes
        known = processes.known and claims.overview is not None
        if known:
            ours = claims.ours().intersection(self._placement.names)
            processes.assign(ours, journals.is_in_step, claims.has_majority)
            journals.lend(processes.running)
        self._beat()
        self.peers.review()
        self._state()
        self._alarms.review(self.report, self.lagging_files)
        heads = claims.overview.heads if claims.overview else {}
        self._assignment = Assignment(
            known=known,
            run=[name for name in self._placement.names if name in processes.running],
            in_step=self.report.in_step,
            town_ready=self._is_town_ready(),
            owners={name: head.claim.machine for name, head in heads.items()},
        )

    def _beat(self) -> None:
        peers = self.peers
        beat = MachineBeat(
            hears=peers.heard,
            has_majority=self.claims.has_majority,
            unfit=self._unfit(),
            unable=[
                name
                for name in self._placement.names
                if self.journals.is_unusable(name) or self.processes.is_failing(name)
            ],
        )
        if self._beat_due or beat != peers.beats[peers.own]:
            self._beat_due, peers.beats[peers.own] = False, beat
            self.io.broadcast(beat)

    def _state(self) -> None:
        io, peers, journals, overview = self.io, self.peers, self.journals, self.claims.overview
        beat, names = peers.beats[peers.own], self._placement.names
        behind = [name for name in names if not journals.is_in_step(name)]
        has_majority = beat.has_majority and peers.with_majority
        sound = journals.are_current and not (behind or beat.unfit or peers.is_apart(peers.own))
        equipped = self.processes.store_ready and not self.processes.missing
        report = MachineReport(
            in_step=has_majority and sound and equipped,
            has_majority=has_majority,
            drained=overview is not None and peers.own in overview.drained,
            unfit=beat.unfit,
            hears=beat.hears,
            plan=self.plan_digest,
            release=self.release,
            runs=sorted(self.claims.ours().intersection(names)),  # The plan may have dropped some.
            behind=behind,
            copies={name: position_message(each) for name, each in journals.synced.items()},
            processes=self.processes.rows.values(),
        )
        if report.in_step != self.report.in_step:
            io.log("in step: it could take over" if report.in_step else "no longer in step")
            self._in_step_since = io.now if report.in_step else math.inf
        if self._report_due or report != self.report:
            self._report_due, peers.reports[peers.own] = False, report
            io.broadcast(report)

    def _unfit(self) -> str:
        if self.processes.supervisor_is_silent:
            return "its supervisor is frozen or hung"
        if self.jobs.busy_for(JobLane.COPIES) > STALLED_SILENCES * self.io.timers.silence:
            return "its disk has stalled"
        return self.journals.disk_fault and f"it cannot store: {self.journals.disk_fault}"

    def _is_town_ready(self) -> bool:
        peers = self.peers
        reports = [peers.reports.get(each) for each in peers.all if not peers.is_silent(each)]
        up = {row.name for each in reports if each for row in each.processes if row.state == "up"}
        return all(each and each.in_step for each in reports) and up >= set(self._placement.names)

    def _can_run(self, name: str) -> bool:
        in_step = self.journals.are_current and self.journals.is_in_step(name)
        return in_step and not self.processes.is_failing(name)

    def _moves(self, overview: Overview) -> Sequence[Move]:
        io, takeovers = self.io, self._takeovers
        if not (self.peers.with_majority and self.processes.known):
            return ()
        if rescues := takeovers.rescues(overview):
            return rescues
        # If etcd is emptied under a running town, reports of the journals take a moment to settle.
        unfounded = self.journals.unfounded()
        if unfounded and io.now - self.claims.emptied_at >= io.timers.silence:
            return list(takeovers.foundings(overview, unfounded))
        if io.now - self._in_step_since < io.timers.machine_settle or "share" in io.schedule:
            return ()
        io.after("share", io.timers.heartbeat, lambda: None)  # Only one moves at a time.
        return [move] if (move := takeovers.share(overview)) else ()

    def _on_overview(self, overview: Overview) -> None:
        self.journals.aim_at(overview)
        self._review_due = True

    def _on_beat_due(self) -> None:
        self._beat_due = self._review_due = True

    def _on_poll(self) -> None:
        self._on_beat_due()
        self._report_due, self._assigned = True, Assignment()

    def _trim(self) -> None:
        claims, trimming = self.claims, self._trimming
        if not (claims.overview and claims.has_majority):
            return
        through, sizes = trimming.due(claims.overview, sorted(claims.ours())), []

        def work(stores: Stores) -> None:
            stores.log.trim(through)
            sizes.append(stores.log.size())

        def then(failure: str) -> None:
            if not failure:
                trimming.trimmed |= through
                self._log_bytes = sizes[0]

        claims.do(work, then)

    def _declare_metrics(self) -> None:
        metrics, peers = self.io.metrics, self.peers
        metrics.gauges(
            "tocsin_machine_heard",
            "1 if this machine hears that one",
            "machine",
            lambda: {each: each in peers.beats for each in peers.all},
        )
        for name, meaning, read in (
            ("machine_in_step", "1 if it could take over now", lambda: self.report.in_step),
            (
                "machine_has_majority",
                "1 if it reaches most machines",
                lambda: self.report.has_majority,
            ),
            ("machine_instances", "Instances that it has claimed", lambda: len(self.report.runs)),
            ("log_bytes", "The size of etcd's database", lambda: self._log_bytes),
        ):
            metrics.gauge(f"tocsin_{name}", meaning, read)
