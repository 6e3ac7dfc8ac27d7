"""Metrics as plain numbers, so that cores can keep them. `health` hands them to Prometheus."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field


@dataclass
class Counter:
    name: str
    help: str
    label: str
    values: dict[str, float]

    def inc(self, value: str = "") -> None:
        """Count one. A label value that was not declared is an error, which bounds them."""
        self.values[value] += 1


@dataclass
class Gauge:
    name: str
    help: str
    label: str
    read: Callable[[], Mapping[str, float]]


@dataclass
class Histogram:
    name: str
    help: str
    bounds: Sequence[float]
    counts: list[int]
    total: float = 0

    def observe(self, value: float) -> None:
        self.counts[bisect_left(self.bounds, value)] += 1
        self.total += value


@dataclass
class Metrics:
    by_name: dict[str, Counter | Gauge | Histogram] = field(default_factory=dict)

    def counter(
        self, name: str, help: str, label: str = "", values: Iterable[str] = ("",)
    ) -> Counter:
        counter = self.by_name[name] = Counter(name, help, label, dict.fromkeys(values, 0))
        return counter

    def gauge(self, name: str, help: str, read: Callable[[], float]) -> None:
        self.gauges(name, help, "", lambda: {"": read()})

    def gauges(
        self, name: str, help: str, label: str, read: Callable[[], Mapping[str, float]]
    ) -> None:
        self.by_name[name] = Gauge(name, help, label, read)

    def histogram(self, name: str, help: str, bounds: Sequence[float]) -> Histogram:
        histogram = self.by_name[name] = Histogram(name, help, bounds, [0] * (len(bounds) + 1))
        return histogram
