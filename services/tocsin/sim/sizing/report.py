"""A sizing table as text, with its chart, and as JSON."""

from dataclasses import asdict

from tocsin.sim.sizing.sweeps import SizingRow, SizingTable, futile
from tocsin.sim.sizing.waits import Estimate

BAR_WIDTH = 50


def as_text(table: SizingTable) -> str:
    within = [f"IN {target.seconds:g} s" for target in table.targets]
    erlang = ["ERLANG C"] * any(row.erlang for row in table.rows)
    head = ["", "CALLS", "REFUSED", "WAITED", "MEAN WAIT", "P95", *within, *erlang]
    cells = [head, *(_cells(row)[: len(head)] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
    targets = " and ".join(map(str, table.targets))
    if table.swept:
        lines += ["", *_chart(table.rows, widths[0]), ""]
        none = "no number, as calls are refused with these idle; is every box in use?"
        needed = table.needed or (none if futile(table.rows) else "more than these")
        lines.append(f"Needed for {targets}: {needed}")
    else:
        short = [str(row.label) for row in table.rows if not row.waits.meets]
        lines.append(f"Short of {targets}: {', '.join(short)}" if short else f"Meets {targets}")
    return "\n".join([table.title, *(f"  {line}".rstrip() for line in lines)])


def as_json(table: SizingTable) -> dict[str, object]:
    rows = [
        {"label": row.label, "erlang_c": row.erlang and row.erlang._asdict()}
        | {k: v._asdict() if isinstance(v, Estimate) else v for k, v in asdict(row.waits).items()}
        for row in table.rows
    ]
    targets = [each._asdict() for each in table.targets]
    return {"title": table.title, "targets": targets, "needed": table.needed, "rows": rows}


def _cells(row: SizingRow) -> list[str]:
    waits, erlang = row.waits, row.erlang
    return [
        str(row.label),
        f"{waits.calls:,}",
        f"{waits.refused:,}",
        _spread(waits.waited, 100, 1, "%"),
        _spread(waits.mean, 1, 2, " s"),
        f"{waits.p95:.2f} s",
        *(f"{share:.1%}" for share in waits.within),
        f"{erlang.waited:.1%}, {erlang.mean:.2f} s" if erlang else "",
    ]


def _spread(estimate: Estimate, scale: int, places: int, unit: str) -> str:
    margin = "" if estimate.margin is None else f" +/- {estimate.margin * scale:.{places}f}"
    return f"{estimate.value * scale:.{places}f}{margin}{unit}"


def _chart(rows: list[SizingRow], width: int) -> list[str]:
    longest = max(0.01, *(row.waits.mean.value for row in rows))
    bars = (("#" * round(BAR_WIDTH * r.waits.mean.value / longest), r) for r in rows)
    lines = [f"{r.label:>{width}} |{bar} {r.waits.mean.value:.2f} s" for bar, r in bars]
    return ["Mean wait", *lines]
