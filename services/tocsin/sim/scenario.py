"""One seed's scenario: a storm of calls and faults, a calm, and an audit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from tocsin.plan.model.plan import Plan
from tocsin.sim import plans
from tocsin.sim.callers import BoxCallers
from tocsin.sim.crews import Crews
from tocsin.sim.faults import FaultInjector
from tocsin.sim.machines.checks import MachineChecks
from tocsin.sim.machines.faults import MachineFaults
from tocsin.sim.machines.town import MachineTown
from tocsin.sim.mistakes import MistakeInjector
from tocsin.sim.town import SimulatedTown, Timeline, Violation
from tocsin.sim.volunteers import SirenOperator, Volunteers

CALM_SECONDS = 600.0
SETTLED_LOOKS, STUCK_LOOKS = 2, 60  # The looks are a second apart.
WORK = ("box calls", "radio calls", "alerts", "siren blasts")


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
    parts: tuple[Actor, ...] = (
        *([MachineChecks(town, faults.struck)] if isinstance(town, MachineTown) else []),
        BoxCallers(town, options.calls * (1 - radio)),
        Crews(town, options.calls * radio, faults.struck),
        Volunteers(town),
        SirenOperator(town),
    )
    town.pace, commit = rng.choice((0, 0.002, 0.01, 0.01)), rng.choice((0.001, 0.01, 0.03))
    for bus in town.buses.values():
        bus.loss, bus.jitter = rng.choice((0, 0, 0.02)), rng.choice((0, 0.002))
    town.boot(commit)
    faults.begin()
    for part in parts:
        part.begin()
    town.run(options.seconds)
    calm = _calm(town, faults, parts)
    for part in parts:
        part.audit()
    work = {key: town.counts.pop(key, 0) for key in WORK}
    work |= {"takeovers": town.counts.pop("takeovers", 0)} if plan.machines else {}
    struck = dict(sorted(town.counts.items()))
    return ScenarioResult(seed, work, struck, calm, f"{town.digest:08x}", town.violations)


def _calm(town: SimulatedTown, faults: FaultInjector, parts: tuple[Actor, ...]) -> float:
    town.busy = False
    town.run(CALM_SECONDS, lambda: not faults.struck)
    town.record("calm", "every fault is mended")
    for bus in town.buses.values():
        bus.loss = 0
    began, looks, trouble = town.now, 0, ""
    while looks < (STUCK_LOOKS if trouble else SETTLED_LOOKS) and town.now < began + CALM_SECONDS:
        town.run(1)
        found = next(filter(None, (part.unsettled() for part in parts)), "")
        found = found or faults.unsettled() or _waiting(town)
        looks, trouble = looks * (found == trouble) + 1, found
    if trouble:
        town.violate("the town recovers", f"for {looks} s of calm, {trouble}")
    return round(town.now - began, 1)


def _waiting(town: SimulatedTown) -> str:
    full = (name for name, disk in town.disks.items() if any(disk.queues.values()))
    return next((f"{name} has records in its outbox" for name in full), "")
