"""The calls that are offered: a log's, or Poisson traffic."""

import random
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tocsin.importers.logs.call_log import LoggedCall


@dataclass(frozen=True)
class OfferedTraffic:
    calls: Sequence[LoggedCall]  # Each has its length.
    rate: float  # So many begin each second.
    holding: float  # This is their mean length in seconds.
    police: float  # This share of them are for the police.
    poisson: bool

    @property
    def load(self) -> float:
        """The offered load, in erlangs."""
        return self.rate * self.holding


def poisson(hourly: float, holding: float, police: float, count: int, seed: int) -> OfferedTraffic:
    rng, at, calls = random.Random(seed), 0.0, []
    for _ in range(count):
        at += rng.expovariate(hourly / 3600)
        seconds = rng.expovariate(1 / holding)
        calls.append(LoggedCall(0, at, None, "", rng.random() < police, seconds))
    return OfferedTraffic(calls, hourly / 3600, holding, police, poisson=True)


def logged(calls: Sequence[LoggedCall], holding: float, scale: float, seed: int) -> OfferedTraffic:
    """A call whose length the log lacks is given one at random. `scale` packs them closer."""
    rng = random.Random(seed)
    lengths = [rng.expovariate(1 / holding) if c.seconds is None else c.seconds for c in calls]
    calls = [
        replace(call, offset=call.offset / scale, seconds=seconds)
        for call, seconds in zip(calls, lengths, strict=True)
    ]
    mean = statistics.fmean(lengths)
    police = sum(call.police for call in calls) / len(calls)
    span = max(1, *(call.offset + (call.seconds or 0) for call in calls))
    return OfferedTraffic(calls, len(calls) / span, mean, police, poisson=False)
