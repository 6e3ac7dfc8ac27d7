"""One seed's scenario: a storm of calls and faults, a calm, and an audit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from tocsin.plan.model.plan import Plan
from tocsin.sim import plans
from tocsin.sim.callers import BoxCallers
from tocsin.sim.crews import Crews
from tocsin.sim.faults import FaultInjector
from tocsin.sim.incidents.checks import IncidentChecks
from tocsin.sim.incidents.desk import IncidentDesk
from tocsin.sim.incidents.shift_notes import ShiftNotes
from tocsin.sim.machines.checks import MachineChecks
from tocsin.sim.machines.faults import MachineFaults
from tocsin.sim.machines.town import MachineTown
from tocsin.sim.mistakes import MistakeInjector
from tocsin.sim.town import SimulatedTown, Timeline, Violation
from tocsin.sim.volunteers import SirenOperator, Volunteers
from tocsin.wire import names

CALM_SECONDS = 600.0
SETTLED_LOOKS, STUCK_LOOKS = 2, 60  # The looks are a second apart.
WORK = ("box calls", "radio calls", "alerts", "siren blasts", "incidents", "log entries")
# In this share of the seeds, `incidents` is cut off from this far through the storm.
CUT_OFF_SEEDS, CUT_OFF_AFTER = 0.3, 0.7


@dataclass(frozen=True)
class ScenarioOptions:
    seconds: float = 30  # The storm lasts this long.
    calls: float = 40  # So many begin each second.
    radio: float = 0.2  # This share of them are radio calls.
    faults: float = 4  # So many strike each second.
    at_once: int = 0  # At most so many faults stand together. With 0 the seed chooses.
    plan: Plan | None = None  # Without one, the seed makes its own town.
    traced: Sequence[str] = ()  # Messages with any of these texts go in the timeline.
    machines: int = 0  # With 0 the town has its plan's machines, if any.
    only: Sequence[str] = ()  # With any, no other kind of fault strikes.
    lasting: float = 0  # Each fault lasts so long. With 0 their lengths vary.


@dataclass(frozen=True)
class ScenarioResult:
    seed: int
    work: dict[str, int]
    faults: dict[str, int]
    calm_seconds: float
    digest: str
    violations: list[Violation]


class Actor(Protocol):
    def begin(self) -> None: ...
    def unsettled(self) -> str:
        """What is not yet as it should be once faults have stopped, if anything."""

    def audit(self) -> None: ...


def run_scenario(
    seed: int, options: ScenarioOptions, timeline: Timeline | None = None
) -> ScenarioResult:
    own = plans.town if options.radio else plans.box_town
    plan = plans.simulated(options.plan) if options.plan else own(seed)
    if options.machines:
        plan = plans.on_machines(plan, options.machines, seed)
    town = (MachineTown if plan.machines else SimulatedTown)(plan, seed, timeline)
    rng, town.traced = town.random, [text.encode() for text in options.traced]
    at_once = options.at_once or rng.choice((1, 1, 2, 3, 6) if plan.machines else (1, 3, 8, 8, 16))
    injector = MachineFaults if plan.machines else MistakeInjector
    faults = injector(town, options.faults, at_once, options.only)
    faults.lasting = options.lasting
    has_radios = bool(town.plan.sites and town.plan.units)
    radio = options.radio * has_radios if town.plan.boxes else 1
    callers = BoxCallers(town, options.calls * (1 - radio))
    desk = IncidentDesk(town, callers.accepted)
    volunteers, has_incidents = Volunteers(town, desk), names.INCIDENTS in town.services
    parts: list[Actor] = [
        *([MachineChecks(town, faults.struck)] if isinstance(town, MachineTown) else []),
        callers,
        Crews(town, options.calls * radio, faults.struck),
        volunteers,
        SirenOperator(town),
    ]
    if has_incidents:
        parts.append(IncidentChecks(town, desk, callers.accepted, volunteers.accepted))
        parts.append(ShiftNotes(town))
    town.pace, commit = rng.choice((0, 0.002, 0.01, 0.01)), rng.choice((0.001, 0.01, 0.03))
    for bus in town.buses.values():
        bus.loss, bus.jitter = rng.choice((0, 0, 0.02)), rng.choice((0, 0.002))
    town.boot(commit)
    faults.begin()
    for part in parts:
        part.begin()
    if has_incidents and options.faults and not options.only and rng.random() < CUT_OFF_SEEDS:
        town.later(options.seconds * CUT_OFF_AFTER, partial(_cut_off_incidents, town))
    town.run(options.seconds)
    calm = _calm(town, faults, parts, (callers, volunteers))
    for part in parts:
        part.audit()
    work = {key: town.counts.pop(key, 0) for key in WORK}
    work |= {"takeovers": town.counts.pop("takeovers", 0)} if plan.machines else {}
    struck = dict(sorted(town.counts.items()))
    return ScenarioResult(seed, work, struck, calm, f"{town.digest:08x}", town.violations)


def _cut_off_incidents(town: SimulatedTown) -> None:
    """On several machines it still speaks, or another machine would simply take it over."""
    town.muted = (f".to.{names.INCIDENTS}." if town.plan.machines else f".{names.INCIDENTS}.",)
    town.record("FAULT", f"{names.INCIDENTS} is cut off until every call and alert has ended")


def _calm(
    town: SimulatedTown, faults: FaultInjector, parts: Sequence[Actor], urgent: Sequence[Actor]
) -> float:
    """The `urgent` must settle even while `incidents` is cut off."""
    town.busy = False
    town.run(CALM_SECONDS, lambda: not faults.struck)
    town.record("calm", "every fault is mended")
    for bus in town.buses.values():
        bus.loss = 0
    began, held_up = town.now, ""
    if town.muted:
        others = partial(_waiting, town, but=names.INCIDENTS)
        held_up = _settle(town, [*(part.unsettled for part in urgent), others])
        town.muted = ()
        town.record("mended", names.INCIDENTS)
    looks = [part.unsettled for part in parts]
    if trouble := _settle(town, [*looks, faults.unsettled, partial(_waiting, town)]):
        town.violate("the town recovers", trouble)
    elif held_up:
        town.violate("calls and alerts never wait for incidents", held_up)
    return round(town.now - began, 1)


def _settle(town: SimulatedTown, unsettled: Sequence[Callable[[], str]]) -> str:
    """Let time pass until nothing is wrong, or say what has stayed wrong."""
    began, looks, trouble = town.now, 0, ""
    while looks < (STUCK_LOOKS if trouble else SETTLED_LOOKS) and town.now < began + CALM_SECONDS:
        town.run(1)
        found = next(filter(None, (look() for look in unsettled)), "")
        looks, trouble = looks * (found == trouble) + 1, found
    return trouble and f"for {looks} s of calm, {trouble}"


def _waiting(town: SimulatedTown, but: str = "") -> str:
    for name, disk in town.disks.items():
        if any(records for taker, records in disk.queues.items() if taker != but):
            return f"{name} has records in its outbox"
    return ""
