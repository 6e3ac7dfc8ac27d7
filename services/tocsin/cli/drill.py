"""The `drill` command."""

import json
import math
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tocsin.cli.options import DEFAULT_DATA, Data, Json
from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError, UsageError

if TYPE_CHECKING:
    from tocsin.ops.drill.target import DrillTarget

MAX_RANDOM_FAULTS = 10_000


def drill(
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="HOW:NAME", help="Such as kill, freeze, cut or wipe; repeatable."),
    ] = None,
    every_kind: Annotated[
        bool, typer.Option("--every-kind", help="Kill one instance of each kind: the default.")
    ] = False,
    random: Annotated[
        int, typer.Option(min=0, max=MAX_RANDOM_FAULTS, metavar="N", help="Add N random faults.")
    ] = 0,
    rolling: Annotated[
        bool, typer.Option("--rolling", help="Restart every instance and bus in turn.")
    ] = False,
    seed: Annotated[int, typer.Option(help="Seeds the choice of faults.")] = 0,
    outage: Annotated[
        float, typer.Option(min=0, max=240, metavar="SECONDS", help="How long a fault lasts.")
    ] = 4,
    rate: Annotated[
        float, typer.Option(min=0.5, max=50, help="Box calls a second, and as many radio calls.")
    ] = 2,
    wait: Annotated[
        float,
        typer.Option(
            min=1, max=3600, metavar="SECONDS", help="For recovery, an alert or a missing ticket."
        ),
    ] = 60,
    prometheus: Annotated[
        str | None, typer.Option(metavar="URL", help="Also see each fault's alert fire and clear.")
    ] = None,
    compose: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Drill the compose stack of this folder.")
    ] = None,
    k8s: Annotated[
        str | None, typer.Option(metavar="NAMESPACE", help="Drill the town in this namespace.")
    ] = None,
    context: Annotated[str | None, typer.Option(help="With --k8s: a kubectl context.")] = None,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
    machines: Annotated[
        int | None,
        typer.Option(metavar="3|5", help="Make a town of so many machines, and strike those."),
    ] = None,
    plan: Annotated[
        Path | None, typer.Option(help="With --machines: another plan than the example.")
    ] = None,
    etcd: Annotated[
        str | None, typer.Option(metavar="PATH", help="With --machines: another etcd binary.")
    ] = None,
    siren: Annotated[
        str | None, typer.Option(metavar="NAME", help="Sound this siren, even if it is real.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(metavar="NAME", help="Call this station, even if it is real.")
    ] = None,
    ring_representatives: Annotated[
        bool,
        typer.Option("--ring-representatives", help="Call the fire line, even if telephones ring."),
    ] = False,
) -> None:
    """Strike a simulated town while it carries calls, and say what each fault cost."""
    import uvloop

    from tocsin.ops.drill import report
    from tocsin.ops.drill.drill import AFTERWARDS, DrillOptions, run_drill
    from tocsin.ops.drill.evidence import Prometheus
    from tocsin.ops.drill.faults import Choice
    from tocsin.ops.drill.ledger import Verdict
    from tocsin.ops.drill.outlets.choice import OutletChoice

    if math.isnan(outage + rate + wait):
        raise UsageError("--outage, --rate and --wait must be numbers")
    if machines is None and (plan or etcd):
        raise UsageError("--plan and --etcd need --machines")
    if machines is not None and any((every_kind, rolling, prometheus, compose, k8s, context)):
        raise UsageError("--machines makes a town of its own, and takes only --fault and --random")
    note = partial(print, "warning:", file=sys.stderr)
    outlets = OutletChoice(siren, station, ring_representatives, note)
    watcher = Prometheus(prometheus) if prometheus else None
    options = DrillOptions(outage, rate, wait, watcher, outlets)
    verdicts: list[Verdict] = []
    out = sys.stderr if as_json else sys.stdout

    def tell(verdict: Verdict) -> None:
        if not verdicts:
            print(table.heading(), file=out)
        verdicts.append(verdict)
        print(table.row(verdict), file=out, flush=True)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job has it ignored.
    for number in (signal.SIGTERM, signal.SIGHUP):  # These too must mend the present fault.
        signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
    with ExitStack() as stack:
        faults: Sequence[object]
        if machines is None:
            choice = Choice(fault or (), every_kind, random, rolling, seed)
            target = stack.enter_context(closing(_target(data, compose, k8s, context)))
            faults = chosen = choice.faults(target.members(), target.possible)
            run = partial(run_drill, target, chosen)
        else:
            from tocsin.ops.drill.machines.command import MachineChoice

            asked = MachineChoice(machines, plan, etcd, fault or (), random, seed)
            faults, run = asked.prepare(stack, lambda: report.passed(verdicts, len(faults)))
        table = report.ProgressTable([AFTERWARDS, *map(str, faults)])
        try:
            uvloop.run(run(options, tell))
        except (OpsError, KeyboardInterrupt) as error:
            if not verdicts:
                raise
            print(f"tocsin: the drill stopped: {str(error) or 'interrupted'}", file=sys.stderr)
    print(report.summary(verdicts, len(faults)), file=out)
    if as_json:
        print(json.dumps(report.as_json(verdicts, len(faults), seed), indent=2))
    if not report.passed(verdicts, len(faults)):
        raise typer.Exit(1)


def _target(
    data: Path, compose: Path | None, k8s: str | None, context: str | None
) -> "DrillTarget":
    from tocsin.ops.drill.compose import ComposeTarget
    from tocsin.ops.drill.local import LocalTarget

    if compose and k8s is not None:
        raise UsageError("give --compose or --k8s, not both")
    if k8s is not None:
        from tocsin.ops.drill.kubernetes import KubernetesTarget

        return KubernetesTarget(k8s, context)
    if context:
        raise UsageError("--context needs --k8s")
    return ComposeTarget(compose) if compose else LocalTarget(DataDir(data))
