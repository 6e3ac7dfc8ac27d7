"""When failed channels reach the fault tolerance threshold, a type of alarm is ignored."""

from collections import Counter
from collections.abc import Collection, Mapping

from tocsin.wire import air

# These can fail a channel, as a GETC's alarms can.
POLL, POWER, TEST_CALL, CONTROL_CHANNEL = "poll", "power", "test_call", "control_channel"
TU, PMU = "tu", "pmu"
# No call can be put on a channel that has one of these, however badly it is needed.
INTOLERABLE = frozenset({POLL, *air.CRITICAL_ALARMS})

Causes = Mapping[int, Collection[str]]  # The key is a channel's number.


def alarm_type(cause: str) -> str:
    """All of a unit's findings are one type, since ignoring one means distrusting the unit."""
    return {POWER: PMU, TEST_CALL: TU, CONTROL_CHANNEL: TU}.get(cause, cause)


def holding(causes: Causes, tolerated: Collection[str]) -> dict[int, tuple[str, ...]]:
    """Returns the causes that still keep channels out of service."""
    believed = {
        channel: tuple(sorted(cause for cause in each if alarm_type(cause) not in tolerated))
        for channel, each in causes.items()
    }
    return {channel: each for channel, each in believed.items() if each}


def is_reached(failed: int, channels: int, percent: int) -> bool:
    return failed > 0 and failed * 100 >= channels * percent


def tolerate(
    causes: Causes, tolerated: frozenset[str], channels: int, percent: int
) -> frozenset[str]:
    """Returns the alarm types to ignore. A type stays ignored until all its alarms clear."""
    tolerated &= {alarm_type(cause) for each in causes.values() for cause in each}
    while is_reached(len(failed := holding(causes, tolerated)), channels, percent):
        counts = Counter(
            alarm_type(cause)
            for each in failed.values()
            for cause in each
            if cause not in INTOLERABLE
        )
        if not counts:
            break
        tolerated |= {max(sorted(counts), key=counts.__getitem__)}
    return tolerated
