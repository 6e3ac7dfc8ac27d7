"""The invariants of a town on several machines, apart from those of its logs."""

from collections import Counter, defaultdict
from itertools import combinations

from tocsin.runtime.recovery import lineage
from tocsin.sim.machines.cables import TRAFFIC
from tocsin.sim.machines.machine import SimulatedMachine
from tocsin.sim.machines.readiness import InStepCheck
from tocsin.sim.machines.town import MachineTown
from tocsin.sim.process import Process
from tocsin.wire import names

LOOK_SECONDS = 0.25
# Once no fault has begun or ended for this long, service is back and the alarms stand.
STEADY_SECONDS = 6.0
SUPERVISOR_SECONDS = 5.0  # A frozen supervisor takes this much longer to be noticed.
SEEN_SECONDS = 1.5  # By then every agent knows who can hear it.
MOVE_SECONDS = 1.5  # An instance that is moved to spread the load is down no longer than this.
TRIM_SECONDS = 6.0  # Syncing, reporting and trimming an entry may take this long.
ALARMS = ("machine_lost", "no_majority", "copy_behind", "machine_unfit")


class MachineChecks:
    def __init__(self, town: MachineTown, struck: set[str]) -> None:
        self._town, self._struck, self._timers = town, struck, town.plan.timers
        self._machines = [*town.machines.values()]
        self._believed: dict[Process, dict[str, int]] = {}
        self._in_step = InStepCheck(town)
        self._moves = Counter[tuple[str, float]]()  # A key is an instance and a steady spell.
        self._groups = _groups(town)
        town.on_claim = self._on_claim

    def begin(self) -> None:
        town = self._town
        town.later(LOOK_SECONDS, self.begin)
        self._check_terms()
        self._check_false_alarms()
        for machine in self._machines:
            self._in_step.look(machine)
        frozen = any(each.supervisor and each.supervisor.freezes for each in self._machines)
        steady_for = town.now - town.disturbed_at - SUPERVISOR_SECONDS * frozen
        if steady_for > STEADY_SECONDS and self._buses_work():
            self._check_alarms()
            if self._has_sound_majority():
                self._check_service()
                self._check_lengths(steady_for)

    def unsettled(self) -> str:
        town = self._town
        runs = Counter(each.name for each in town.processes.values())
        for name in town.services:
            run = town.run_of(name)
            if runs[name] != 1 or not (run and run.process):
                return f"{name} has {runs[name]} processes"
            term = run.process.node.io.epoch
            for hearer in town.processes.values() if name in town.log.heads else ():
                if hearer.node.io.epochs.get(name, 0) > term:
                    return f"{hearer.address} ignores {name}, having heard a higher term"
        for machine in self._machines:
            if not (machine.agent and machine.agent.core and machine.agent.core.report.in_step):
                return f"machine {machine.name} is not in step"
        for group in dict.fromkeys(self._groups.values()):
            shares = self._shares(group)
            if max(shares.values()) - min(shares.values()) > 1:
                return f"{group[0]} and its fellows are spread as {shares}"
        standing = (each for console in town.plan.consoles for each in self._alarms(console))
        return next((f"{each} stands" for each in standing if each.startswith(ALARMS)), "")

    def audit(self) -> None:
        town = self._town
        for machine in self._machines:
            for name, copy in machine.drive.journals.items():
                whole = town.disks[name].commits
                if copy.commits != whole[: len(copy.commits)]:
                    text = f"machine {machine.name} has another history of {name}"
                    town.violate("copies that are in step are identical", text)
        self._check_lengths(town.now - town.disturbed_at)

    def _on_claim(self, name: str, before: str, after: str) -> None:
        town = self._town
        if not before:
            return
        town.counts["takeovers"] += 1
        if town.now - town.disturbed_at < SEEN_SECONDS or any(town.store.failures.values()):
            return
        heard = sum(self._hears(after, each) and self._hears(each, after) for each in town.machines)
        if 2 * heard < len(town.machines):
            text = f"{after} took {name} from {before}"
            town.violate("a machine that hears no majority takes over nothing", text)
        if town.now - town.disturbed_at < STEADY_SECONDS or not self._buses_work():
            return
        self._moves[name, town.disturbed_at] += 1
        if self._moves[name, town.disturbed_at] > len(town.machines):
            town.violate("placement settles", f"{name} keeps moving, now from {before} to {after}")
        supervisor, shares = town.machines[before].supervisor, self._shares(self._groups[name])
        if supervisor and not (self._struck or town.log.drained or supervisor.is_failing(name)):
            # The shares already count this move.
            spreads = len(self._groups[name]) > 1 and shares[after] <= shares[before] + 1
            if not spreads:
                town.violate("no takeover without a fault", f"{after} took {name} from {before}")

    def _check_terms(self) -> None:
        town, before = self._town, self._believed
        self._believed = {each: dict(each.node.io.epochs) for each in town.processes.values()}
        for process, epochs in self._believed.items():
            if epochs == (earlier := before.get(process, {})):
                continue
            for name, term in earlier.items():
                if name in town.log.heads and epochs[name] < term:
                    text = f"{process.address} went back to an earlier run of {name}"
                    town.violate("a lower term is never believed again", text)

    def _check_false_alarms(self) -> None:
        for process in self._town.processes.values():
            if (lineage.ALARM, process.name) in process.node.io.alarms:
                self._town.violate("no journal seems to go back", f"{process.address} says it has")

    def _buses_work(self) -> bool:
        return self._struck.isdisjoint(names.BUSES)

    def _is_sound(self, machine: SimulatedMachine) -> bool:
        store, agent, supervisor = self._town.store, machine.agent, machine.supervisor
        running = supervisor and not supervisor.freezes and agent and not agent.freezes
        stores = store.serves(machine.name) and not store.failures[machine.name]
        return bool(running and stores and not (machine.drive.fault or machine.refilling))

    def _has_sound_majority(self) -> bool:
        """Whether most machines have no fault, and none between them."""
        cables, sound = self._town.cables, [m.name for m in self._machines if self._is_sound(m)]
        return not any(self._town.store.failures.values()) and any(
            all(cables.joins(kind, *pair) for pair in combinations(group, 2) for kind in TRAFFIC)
            for group in combinations(sound, len(self._machines) // 2 + 1)
        )

    def _hears(self, hearer: str, sender: str) -> bool:
        return any(self._town.cables.carries(bus, sender, hearer) for bus in names.BUSES)

    def _check_service(self) -> None:
        town, hosts = self._town, dict[str, str]()
        invariant = "service returns while most machines are sound"
        twins = {twin.name for each in self._machines for twin in each.twins}
        for name in town.movable:
            run = town.run_of(name)
            if run and run.process and not (run.freezes or run.process.node.io.disk_fault):
                hosts[run.machine.name] = name
            elif name not in twins and town.now - town.log.claimed_at[name] > MOVE_SECONDS:
                town.violate(invariant, f"{name} is not running, or cannot store")
        for one, other in combinations(hosts, 2):
            if not (self._hears(one, other) and self._hears(other, one)):
                text = f"{hosts[one]} on {one} is cut off from {hosts[other]} on {other}"
                town.violate(invariant, text)

    def _check_lengths(self, steady_for: float) -> None:
        town, limit = self._town, self._timers.log_keep * 1.25 + TRIM_SECONDS
        for name, kept in town.log.kept.items():
            age = town.now - town.log.appended_at[name][next(iter(kept)) - 1] if kept else 0
            if min(age, steady_for) > limit:
                town.violate("logs stay short", f"{name} keeps an entry from {age:.0f} s ago")

    def _check_alarms(self) -> None:
        town = self._town
        for console in town.plan.consoles:
            machine, run = town.machines[town.plan.pinned[console]], town.run_of(console)
            agent = machine.agent
            if not (run and run.process and agent) or run.freezes or agent.freezes:
                continue
            wanted = [
                f"machine_lost:{names.machine(other.name)}"
                for other in self._machines
                if not (other.is_running and self._hears(machine.name, other.name))
            ]
            wanted += [f"no_majority:{agent.name}"] * (not town.store.serves(machine.name))
            for alarm in sorted(set(wanted).difference(self._alarms(console))):
                text = f"{console} does not show {alarm}"
                town.violate("a lost machine or majority has its alarm", text)

    def _alarms(self, console: str) -> list[str]:
        return [*self._town.core(console).alarms.standing()]

    def _shares(self, group: tuple[str, ...]) -> dict[str, int]:
        log = self._town.log
        owners = Counter(log.head(name).claim.machine for name in group)
        return {name: owners[name] for name in self._town.machines if name not in log.drained}


def _groups(town: MachineTown) -> dict[str, tuple[str, ...]]:
    """Each instance has those that it should be kept apart from, itself among them."""
    members = defaultdict[tuple[str, str], list[str]](list)
    for name in town.movable:
        context = town.services[name][1]
        site = context.place.partition("-")[0]
        members[context.kind, site if context.services[name].spread else context.place].append(name)
    return {name: tuple(group) for group in members.values() for name in group}
