"""One seed's story: a storm of calls and faults, a calm, and an audit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from tocsin.plan.model import Plan
from tocsin.sim import towns
from tocsin.sim.callers import Callers
from tocsin.sim.crews import Crews
from tocsin.sim.faults import Faults
from tocsin.sim.stage import Stage, Teller, Violation
from tocsin.sim.volunteers import SirenKeeper, Volunteers

START_SECONDS = 3.0
CALM_SECONDS = 600.0
SETTLED_LOOKS, STUCK_LOOKS = 2, 60  # a second apart
WORK = ("box calls", "radio calls", "alerts", "siren blasts")


@dataclass(frozen=True)
class Options:
    seconds: float = 30  # of storm
    calls: float = 40  # a second
    radio: float = 0.2  # their share
    faults: float = 4  # a second
    at_once: int = 0  # the most faults that stand together; 0 lets the seed choose
    plan: Plan | None = None  # or the seed's own town
    traced: Sequence[str] = ()  # messages with any of these texts go in the timeline


@dataclass(frozen=True)
class Outcome:
    seed: int
    work: dict[str, int]
    faults: dict[str, int]
    calm_seconds: float
    digest: str
    violations: list[Violation]


class Part(Protocol):
    def begin(self) -> None: ...
    def unsettled(self) -> str:
        """What is not yet as it should be once faults have stopped, if anything."""

    def audit(self) -> None: ...


def tell(seed: int, options: Options, teller: Teller | None = None) -> Outcome:
    own = towns.town if options.radio else towns.box_town
    stage = Stage(towns.simulated(options.plan) if options.plan else own(seed), seed, teller)
    dice, stage.traced = stage.random, [text.encode() for text in options.traced]
    faults = Faults(stage, options.faults, options.at_once or dice.choice((1, 3, 8, 8, 16)))
    has_radios = bool(stage.plan.sites and stage.plan.units)
    radio = options.radio * has_radios if stage.plan.boxes else 1
    parts: tuple[Part, ...] = (
        Callers(stage, options.calls * (1 - radio)),
        Crews(stage, options.calls * radio, faults.struck),
        Volunteers(stage),
        SirenKeeper(stage),
    )
    stage.pace, commit = dice.choice((0, 0.002, 0.01, 0.01)), dice.choice((0.001, 0.01, 0.03))
    for name, disk in stage.disks.items():
        disk.commit_seconds = commit
        stage.start(name)
    for bus in stage.buses.values():
        bus.loss, bus.jitter = dice.choice((0, 0, 0.02)), dice.choice((0, 0.002))
    stage.run(START_SECONDS)
    faults.begin()
    for part in parts:
        part.begin()
    stage.run(options.seconds)
    calm = _calm(stage, faults, parts)
    for part in parts:
        part.audit()
    work = {key: stage.counts.pop(key, 0) for key in WORK}
    struck = dict(sorted(stage.counts.items()))
    return Outcome(seed, work, struck, calm, f"{stage.digest:08x}", stage.violations)


def _calm(stage: Stage, faults: Faults, parts: tuple[Part, ...]) -> float:
    stage.busy = False
    stage.run(CALM_SECONDS, lambda: not faults.struck)
    stage.tell("calm", "every fault is mended")
    for bus in stage.buses.values():
        bus.loss = 0
    began, looks, trouble = stage.now, 0, ""
    while looks < (STUCK_LOOKS if trouble else SETTLED_LOOKS) and stage.now < began + CALM_SECONDS:
        stage.run(1)
        found = next(filter(None, (part.unsettled() for part in parts)), "") or _waiting(stage)
        looks, trouble = looks * (found == trouble) + 1, found
    if trouble:
        stage.violate("the town recovers", f"for {looks} s of calm, {trouble}")
    return round(stage.now - began, 1)


def _waiting(stage: Stage) -> str:
    full = (name for name, disk in stage.disks.items() if any(disk.queues.values()))
    return next((f"{name} has records in its outbox" for name in full), "")
