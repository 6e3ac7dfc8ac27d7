"""The `replay` command."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tocsin.cli.options import DEFAULT_DATA, Data, DayFirst, Encoding, Json, TimeColumn
from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import UsageError

if TYPE_CHECKING:
    from tocsin.ops.traffic.replay import ReplayCounts

PROGRESS_LINE_SECONDS = 5.0
LISTED = 10  # No more of each kind of trouble are listed.


def replay(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A call log with a time column.")],
    speed: Annotated[float, typer.Option(metavar="N", help="How many times faster to go.")] = 1,
    talk: Annotated[
        float, typer.Option(min=0, max=3600, help="Seconds of the log's time that a call lasts.")
    ] = 0,
    kill_every: Annotated[
        float | None,
        typer.Option(min=0.1, metavar="SECONDS", help="Kill a random process this often."),
    ] = None,
    seed: Annotated[int, typer.Option(help="Seeds the choice of what to kill.")] = 0,
    wait: Annotated[
        float,
        typer.Option(min=0, metavar="SECONDS", help="Wait this long for a missing ticket."),
    ] = 30,
    time_column: TimeColumn = None,
    day_first: DayFirst = None,
    encoding: Encoding = None,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Place a call log on the running town, answer the calls, and check their tickets."""
    import uvloop

    from tocsin.importers.logs.call_log import read_call_log
    from tocsin.ops.traffic.replay import Replay, ReplayOptions

    if not 0 < speed < math.inf or math.isnan(talk + wait + (kill_every or 0)):
        raise UsageError("--speed must be above 0, and --talk, --wait and --kill-every numbers")
    calls = read_call_log(
        log,
        time_column=time_column,
        day_first=day_first,
        encoding=encoding,
        warn=lambda text: print(f"warning: {text}", file=sys.stderr),
    )
    span = calls[-1].offset / speed if calls else 0
    print(f"Replaying {len(calls):,} calls over {_duration(span)}", file=sys.stderr)
    with _progress(len(calls)) as show:
        run = Replay(DataDir(data), ReplayOptions(speed, talk, kill_every, seed, wait), show)
        result = uvloop.run(run.run(calls))
    tally = run.tally
    report = {
        "calls": len(calls),
        "accepted": len(tally.accepted),
        "tickets": result.tickets,
        "delayed": result.delayed,
        "lost": result.lost,
        "doubled": result.doubled,
        "other_calls": result.others,
        "failures": tally.failures,
        "unknown_boxes": run.unknown_boxes,
        "kills": dict(sorted(tally.kills.items())),
        "longest_wait_seconds": round(tally.longest_wait, 3),
        "furthest_behind_seconds": round(tally.furthest_behind, 3),
        "seconds": round(tally.seconds, 1),
    }
    print(json.dumps(report, indent=2) if as_json else summary(report))
    if result.lost or result.doubled or tally.failures or len(tally.accepted) != len(calls):
        raise typer.Exit(1)


def summary(report: dict[str, Any]) -> str:
    lines = [
        f"{report['accepted']:,} of {report['calls']:,} calls accepted in "
        f"{_duration(report['seconds'])}; {report['tickets']:,} tickets, {report['delayed']:,} of "
        f"them D; {len(report['lost']):,} lost, {len(report['doubled']):,} doubled",
        f"Longest from lift to ringing: {report['longest_wait_seconds']:.2f} s; "
        f"furthest behind the log: {report['furthest_behind_seconds']:.2f} s",
    ]
    if kills := report["kills"]:
        by_kind = ", ".join(f"{kind} {count}" for kind, count in kills.items())
        lines.append(f"{sum(kills.values()):,} kills: {by_kind}")
    if count := report["unknown_boxes"]:
        lines.append(f"{count:,} rows name a box that the town lacks; other boxes placed them")
    if count := len(report["other_calls"]):
        lines.append(f"Calls from outside the log that printed a ticket meanwhile: {count:,}")
    for kind in ("lost", "doubled", "failures"):
        lines += [f"{kind}: {item}" for item in report[kind][:LISTED]]
    return "\n".join(lines)


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.1f} s"


@contextmanager
def _progress(total: int) -> Iterator[Callable[["ReplayCounts"], None]]:
    """Show a bar on a terminal, and elsewhere a line now and then."""
    from rich.console import Console
    from rich.progress import Progress

    console, printed_at = Console(stderr=True), time.monotonic()
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Starting", total=total)

        def show(tally: "ReplayCounts") -> None:
            nonlocal printed_at
            text = f"{tally.finished:,} of {total:,} calls, {tally.kills.total()} kills"
            bar.update(task, completed=tally.finished, description=text)
            if not console.is_terminal and time.monotonic() - printed_at > PROGRESS_LINE_SECONDS:
                printed_at = time.monotonic()
                print(text, file=sys.stderr, flush=True)

        yield show
