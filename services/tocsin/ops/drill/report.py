"""A drill's verdicts, as a table that grows a row at a time or as JSON."""

from collections import Counter
from collections.abc import Iterable, Sequence

from tocsin.ops.drill.ledger import Verdict

LISTED = 5  # No more of one fault's lost or doubled calls are listed.
_COLUMNS = ("ACCEPTED", "INCIDENTS", "LOST", "DOUBLED", "LONGEST DELAY", "RECOVERED IN", "VERDICT")
_OUTLETS = {"fire_line": "fire line calls", "siren": "siren orders", "station": "station calls"}


class ProgressTable:
    def __init__(self, faults: Iterable[str]) -> None:
        self._width = max(map(len, faults))

    def heading(self) -> str:
        return self._line("FAULT", _COLUMNS)

    def row(self, verdict: Verdict) -> str:
        cells = (
            f"{verdict.accepted:,}",
            f"{verdict.incidents_accepted:,}",
            f"{len(verdict.lost):,}",
            f"{len(verdict.doubled):,}",
            f"{verdict.delay:.2f} s",
            "-" if verdict.recovery is None else f"{verdict.recovery:.1f} s",
            "pass" if verdict.passed else "FAIL",
        )
        line = self._line(verdict.fault, cells)
        if verdict.alert_fired is not None and verdict.alert_cleared is not None:
            line += f"  {verdict.alert} fired in {verdict.alert_fired:.0f} s"
            line += f", cleared in {verdict.alert_cleared:.0f} s"
        notes = [f"lost: {call}" for call in verdict.lost[:LISTED]]
        notes += [f"doubled: {call}" for call in verdict.doubled[:LISTED]]
        return "\n    ".join([line, *notes, *verdict.troubles])

    def _line(self, fault: str, cells: Sequence[str]) -> str:
        padded = (cell.rjust(len(column)) for cell, column in zip(cells, _COLUMNS, strict=True))
        return "  ".join([fault.ljust(self._width), *padded])


def passed(verdicts: Sequence[Verdict], faults: int) -> bool:
    """There is one verdict besides the faults', on what ended after them."""
    return len(verdicts) > faults and all(verdict.passed for verdict in verdicts)


def summary(verdicts: Sequence[Verdict], faults: int) -> str:
    calls = sum(verdict.calls_accepted for verdict in verdicts)
    radio = sum(verdict.radio_accepted for verdict in verdicts)
    alerts = sum(verdict.alerts_accepted for verdict in verdicts)
    incidents = sum(verdict.incidents_accepted for verdict in verdicts)
    orders = sum((verdict.outlet_orders for verdict in verdicts), Counter[str]())
    outlets = "".join(
        f"{orders[sort]:,} {name}, " for sort, name in _OUTLETS.items() if orders[sort]
    )
    lost, doubled = (sum(len(getattr(v, what)) for v in verdicts) for what in ("lost", "doubled"))
    return (
        f"{'PASS' if passed(verdicts, faults) else 'FAIL'}: {calls:,} box calls and {radio:,} "
        f"radio calls accepted, {f'and {alerts:,} alerts, ' * bool(alerts)}"
        f"{f'{incidents:,} incidents opened, ' * bool(incidents)}"
        f"{outlets}{lost:,} lost, {doubled:,} doubled"
    )


def as_json(verdicts: Sequence[Verdict], faults: int, seed: int) -> dict[str, object]:
    return {
        "passed": passed(verdicts, faults),
        "seed": seed,
        "accepted": sum(each.accepted for each in verdicts),
        "lost": sum(len(each.lost) for each in verdicts),
        "doubled": sum(len(each.doubled) for each in verdicts),
        "faults": list(map(_verdict, verdicts)),
    }


def _verdict(verdict: Verdict) -> dict[str, object]:
    def seconds(value: float | None) -> float | None:
        return None if value is None else round(value, 3)

    alert = {
        "name": verdict.alert,
        "fired_seconds": seconds(verdict.alert_fired),
        "cleared_seconds": seconds(verdict.alert_cleared),
    }
    return {
        "fault": verdict.fault,
        "passed": verdict.passed,
        "accepted": verdict.accepted,
        "lost": verdict.lost,
        "doubled": verdict.doubled,
        "longest_delay_seconds": seconds(verdict.delay),
        "recovery_seconds": seconds(verdict.recovery),
        "calls": {
            "accepted": verdict.calls_accepted,
            "longest_delay_seconds": seconds(verdict.call_delay),
        },
        "radio": {
            "accepted": verdict.radio_accepted,
            "refused": verdict.radio_refused,
            "longest_delay_seconds": seconds(verdict.radio_delay),
        },
        "group_alerts": {
            "accepted": verdict.alerts_accepted,
            "longest_delay_seconds": seconds(verdict.alerts_delay),
        },
        "incidents": {
            "accepted": verdict.incidents_accepted,
            "longest_delay_seconds": seconds(verdict.incidents_delay),
        },
        **{sort: {"accepted": verdict.outlet_orders[sort]} for sort in _OUTLETS},
        "alert": alert if verdict.alert else None,
        "troubles": verdict.troubles,
    }
