"""Judging what an edge measures. The limits on a loop are those of the 520C system."""

from tocsin.wire.reporting_pb2 import Reading

OPEN_OHMS = 100_000
MOST_LINE_OHMS, MOST_TRUNK_OHMS = 1800, 2000
GROUND_OHMS, LEAKAGE_OHMS = 1000, 30_000


def sensed(reading: Reading) -> str:
    """Name the fault, if any, that supervision sees without a test."""
    if reading.network:
        return "" if reading.end_of_line else "open"
    signs = {
        "open": reading.loop_ohms >= OPEN_OHMS,
        "ground": reading.insulation_ohms < GROUND_OHMS,
        "short": not reading.end_of_line,
        "leakage": reading.insulation_ohms < LEAKAGE_OHMS,
        "cut_cord": not reading.handset,
    }
    return next((fault for fault, shown in signs.items() if shown), "")


def line_tested(reading: Reading) -> str:
    marginal = "high_resistance" if reading.loop_ohms > MOST_LINE_OHMS else ""
    silent = not reading.tone and "tone" not in reading.unmeasured
    return sensed(reading) or marginal or ("no_tone" if silent else "")


def trunk_tested(reading: Reading) -> str:
    if reading.loop_ohms >= OPEN_OHMS:
        return "open"
    return "high_resistance" if reading.loop_ohms > MOST_TRUNK_OHMS else ""
