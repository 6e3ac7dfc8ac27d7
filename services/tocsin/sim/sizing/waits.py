"""What a run's waits amount to, and what Erlang's formula expects."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

REFUSED = math.inf  # This is the wait of a call that was turned away.
AT_ONCE_SECONDS = 0.005  # The virtual buses and disks take less than this.
BATCHES, STUDENT = 20, 2.093  # This is Student's t for 95%, with 19 degrees of freedom.


class WaitTarget(NamedTuple):
    share: float
    seconds: float

    def __str__(self) -> str:
        return f"{self.share * 100:g}% within {self.seconds:g} s"


class Estimate(NamedTuple):
    value: float
    margin: float | None  # This is for 95% confidence, or None with too few calls.


@dataclass(frozen=True)
class Waits:
    calls: int
    refused: int
    waited: Estimate  # This share of the calls waited at all.
    mean: Estimate
    p95: float
    within: list[float]  # This share of the calls met each target.
    meets: bool


class Erlang(NamedTuple):
    waited: float
    mean: float


def summarise(waits: Sequence[float], targets: Sequence[WaitTarget]) -> Waits:
    """`waits` are in order of arrival. A refused call misses every target."""
    served = [wait for wait in waits if wait != REFUSED] or [0]
    within = [sum(wait <= each.seconds for wait in waits) / len(waits) for each in targets]
    return Waits(
        calls=len(waits),
        refused=waits.count(REFUSED),
        waited=_estimate([float(wait > AT_ONCE_SECONDS) for wait in served]),
        mean=_estimate(served),
        p95=sorted(served)[math.ceil(0.95 * len(served)) - 1],
        within=within,
        meets=all(share >= each.share for share, each in zip(within, targets, strict=True)),
    )


def _estimate(values: Sequence[float]) -> Estimate:
    """Use batch means, since one call's wait says much about the next one's."""
    size = len(values) // BATCHES
    if size < 10:
        return Estimate(statistics.fmean(values), None)
    means = [statistics.fmean(values[n * size : (n + 1) * size]) for n in range(BATCHES)]
    return Estimate(statistics.fmean(values), STUDENT * statistics.stdev(means) / BATCHES**0.5)


def erlang_c(servers: int, load: float, holding_seconds: float) -> Erlang | None:
    """Erlang's C formula, or None if the queue would grow for ever."""
    if load >= servers:
        return None
    blocked = 1.0
    for n in range(1, servers + 1):
        blocked = load * blocked / (n + load * blocked)
    waited = servers * blocked / (servers - load * (1 - blocked))
    return Erlang(waited, waited * holding_seconds / (servers - load))
