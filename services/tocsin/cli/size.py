"""The `size` command."""

import json
import math
import re
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tocsin.cli.options import DayFirst, Encoding, Jobs, Json, PlanFile, TimeColumn
from tocsin.cli.workers import workers
from tocsin.ops.errors import UsageError

if TYPE_CHECKING:
    from tocsin.sim.sizing.traffic import OfferedTraffic
    from tocsin.sim.sizing.waits import WaitTarget

MAX_CALLS = 200_000
MAX_ERLANGS = 400


def _log(help: str) -> Any:
    return typer.Option(metavar="LOG", help=help)


def _number(help: str, least: float = 0.01, most: float = 1e6) -> Any:
    return typer.Option(min=least, max=most, metavar="N", help=help)


def _goal(help: str) -> Any:
    return typer.Option(metavar="PERCENT:SECONDS", help=help)


def size(
    plan: PlanFile = None,
    calls: Annotated[Path | None, _log("A log of box calls.")] = None,
    call_rate: Annotated[float | None, _number("Or Poisson traffic: box calls an hour.")] = None,
    talk: Annotated[float, _number("Mean seconds of a call, where no log says.", most=3600)] = 90,
    police: Annotated[float, _number("The share of --call-rate for the police.", 0, 1)] = 0,
    target: Annotated[list[str] | None, _goal("For box calls; 90:15 and 95:20 if none.")] = None,
    radio_calls: Annotated[Path | None, _log("A log of radio calls.")] = None,
    radio_rate: Annotated[float | None, _number("Or Poisson traffic: radio calls an hour.")] = None,
    radio_talk: Annotated[float, _number("Mean seconds of one, where no log says.", most=300)] = 4,
    radio_target: Annotated[list[str] | None, _goal("For radio calls; 99:1 if none.")] = None,
    site: Annotated[int | None, typer.Option(help="Which radio site, if not the first.")] = None,
    scale: Annotated[float, _number("Pack a log's calls this many times closer.", most=1e4)] = 1,
    count: Annotated[int, _number("How many Poisson calls each row gets.", 1, MAX_CALLS)] = 4000,
    seed: int = 0,
    time_column: TimeColumn = None,
    day_first: DayFirst = None,
    encoding: Encoding = None,
    jobs: Jobs = 0,
    as_json: Json = False,
) -> None:
    """Find how many trunks, positions and channels a call log or a traffic level needs."""
    from tocsin.importers.logs.call_log import read_call_log
    from tocsin.importers.logs.radio_log import read_radio_log
    from tocsin.plan.load import EXAMPLE_PLAN, load_plan
    from tocsin.sim.sizing import sweeps, traffic

    if (calls and call_rate) or (radio_calls and radio_rate):
        raise UsageError("give a log or a rate for each kind of call, and not both")
    if not (calls or call_rate or radio_calls or radio_rate):
        raise UsageError("give --calls LOG or --call-rate N, or --radio-calls or --radio-rate")
    if math.isnan(talk + police + radio_talk + scale + (call_rate or 0) + (radio_rate or 0)):
        raise UsageError("rates, lengths and shares must be numbers")
    town = load_plan(plan or EXAMPLE_PLAN)
    chosen = next((each for each in town.sites if site in (None, each.id)), None)
    if (calls or call_rate) and not town.boxes:
        raise UsageError("this plan has no boxes to size for")
    if (radio_calls or radio_rate) and not chosen:
        raise UsageError(f"this plan has no site {'to size for' if site is None else site}")
    box_targets, radio_targets = _targets(target or ["90:15", "95:20"]), _targets(radio_target)

    how: dict[str, Any] = {"time_column": time_column, "day_first": day_first, "encoding": encoding}
    how["most"] = MAX_CALLS
    how["warn"] = lambda text: print(f"warning: {text}", file=sys.stderr)
    offered = {}
    if calls:
        offered["Box"] = traffic.logged(
            read_call_log(calls, lengths=True, **how), talk, scale, seed
        )
    elif call_rate:
        offered["Box"] = traffic.poisson(call_rate, talk, police, count, seed)
    if radio_calls:
        offered["Radio"] = traffic.logged(
            read_radio_log(radio_calls, **how), radio_talk, scale, seed
        )
    elif radio_rate:
        offered["Radio"] = traffic.poisson(radio_rate, radio_talk, 0, count, seed)
    sizers = {"Box": partial(sweeps.size_boxes, town, targets=box_targets)}
    if chosen:
        sizers["Radio"] = partial(sweeps.size_site, town, chosen, targets=radio_targets)
    _run(offered, sizers, jobs, as_json)


def _run(
    offered: dict[str, "OfferedTraffic"], sizers: dict[str, Any], jobs: int, as_json: bool
) -> None:
    from tocsin.sim.sizing import report

    for each in offered.values():
        if len(each.calls) > MAX_CALLS or each.load > MAX_ERLANGS:
            raise UsageError(
                f"that is {len(each.calls):,} calls and {each.load:,.0f} erlangs, and the most is "
                f"{MAX_CALLS:,} and {MAX_ERLANGS}"
            )
    tables = []
    with workers(jobs) as mapper:
        for kind, each in offered.items():
            print(
                f"{kind} calls: {len(each.calls):,}, at {each.rate * 3600:,.1f} an hour and "
                f"{each.holding:.1f} s each, or {each.load:.2f} erlangs\n",
                file=sys.stderr if as_json else sys.stdout,
                flush=True,
            )
            for table in sizers[kind](each, mapper=mapper):
                tables.append(report.as_json(table))
                if not as_json:
                    print(report.as_text(table), end="\n\n", flush=True)
    if as_json:
        print(json.dumps(tables, indent=2))


def _targets(texts: list[str] | None) -> list["WaitTarget"]:
    from tocsin.sim.sizing.waits import WaitTarget

    targets = []
    for text in texts or ["99:1"]:
        found = re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]+)?)%?:([0-9]{1,5}(?:\.[0-9]+)?)s?", text)
        if not (found and 0 < float(found[1]) <= 100 and float(found[2]) >= 0.01):
            raise UsageError(f"a target is like 90:15, for 90% within 15 s, and not {text[:40]!r}")
        targets.append(WaitTarget(float(found[1]) / 100, float(found[2])))
    return targets
