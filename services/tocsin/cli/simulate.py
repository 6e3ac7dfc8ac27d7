"""The `simulate` command."""

import gc
import json
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tocsin.cli.options import Jobs, Json
from tocsin.cli.workers import workers
from tocsin.ops.errors import UsageError

if TYPE_CHECKING:
    from tocsin.sim.scenario import ScenarioResult


def simulate(
    plan: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="Without one, each seed has a town.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same run.")] = 0,
    seeds: Annotated[
        int, typer.Option(min=1, max=100_000, help="Run this many from --seed on, a line each.")
    ] = 1,
    seconds: Annotated[float, typer.Option(min=0, max=3600, help="Of virtual storm.")] = 30,
    calls: Annotated[float, typer.Option(min=0, max=2000, help="Calls a second.")] = 40,
    radio: Annotated[
        float, typer.Option(min=0, max=1, help="Their share by radio; 0 for a town of boxes.")
    ] = 0.2,
    faults: Annotated[float, typer.Option(min=0, max=100, help="Faults a second.")] = 4,
    at_once: Annotated[
        int, typer.Option(min=0, help="The most faults that stand together; 0 varies by seed.")
    ] = 0,
    machines: Annotated[
        int, typer.Option(help="Run the town on 3 or 5 machines, and strike those too.")
    ] = 0,
    only: Annotated[
        list[str] | None, typer.Option(metavar="FAULT", help="Strike with no other kind of fault.")
    ] = None,
    lasting: Annotated[
        float, typer.Option(min=0, max=300, help="Seconds that each fault lasts; 0 varies them.")
    ] = 0,
    follow: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Also show log lines and messages with this in them."),
    ] = None,
    jobs: Jobs = 0,
    as_json: Json = False,
) -> None:
    """Run a whole town through calls and faults on a virtual clock, and check the promise."""
    from tocsin.plan.load import load_plan
    from tocsin.sim.scenario import ScenarioOptions, run_scenario

    if math.isnan(seconds + calls + radio + faults + lasting):
        raise UsageError("--seconds, --calls, --radio, --faults and --lasting must be numbers")
    if machines not in (0, 1, 3, 5):
        raise UsageError(f"a town has 1, 3 or 5 machines, not {machines}")
    gc.freeze()
    gc.set_threshold(100_000)  # A scenario makes millions of objects, and few cycles.
    town = load_plan(plan) if plan else None
    if town and not (town.boxes or (town.sites and town.units) or town.alerting.groups):
        raise UsageError("this plan has no box, radio or alert group, so nothing could be lost")
    options = ScenarioOptions(
        seconds, calls, radio, faults, at_once, town, follow or (), machines, only or (), lasting
    )

    def show(at: float, who: str, text: str, detail: bool) -> None:
        if not detail or any(wanted in f"{who} {text}" for wanted in follow or ()):
            print(f"{at:9.3f}  {who:<22} {text}")

    if seeds == 1:
        passed = _report([run_scenario(seed, options, None if as_json else show)], as_json)
    else:
        with workers(jobs) as mapper:
            told = mapper(partial(run_scenario, options=options), range(seed, seed + seeds))
            passed = _report(told, as_json)
    if not passed:
        raise typer.Exit(1)


def _report(outcomes: Iterable["ScenarioResult"], as_json: bool) -> bool:
    work, faults, failed = Counter[str](), Counter[str](), []
    for outcome in outcomes:
        work.update(outcome.work)
        faults.update(outcome.faults)
        failed += [outcome.seed] * bool(outcome.violations)
        if as_json:
            violations = [each._asdict() for each in outcome.violations]
            print(json.dumps(asdict(outcome) | {"violations": violations}), flush=True)
            continue
        print(
            f"seed {outcome.seed}: {'FAIL' if outcome.violations else 'pass'}, "
            f"{_counts(outcome.work)}, {sum(outcome.faults.values()):,} faults, settled in "
            f"{outcome.calm_seconds:g} s, digest {outcome.digest}",
            flush=True,
        )
        for each in outcome.violations:
            print(f"  at {each.at:.3f}, not true that {each.invariant}: {each.text}")
    if not as_json:
        print(f"Work: {_counts(work)}\nFaults: {faults.total():,} ({_counts(faults)})")
        print(f"FAIL: seeds {', '.join(map(str, failed))}" if failed else "PASS")
    return not failed


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{number:,} {name}" for name, number in counts.items())
