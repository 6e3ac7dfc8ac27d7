"""Commands that change which machines run a town. Each imports what it needs when called."""

import shlex
import sys
import time
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import typer

from tocsin.cli.api_client import ask_json
from tocsin.cli.options import DEFAULT_DATA, Data
from tocsin.cli.running import DEFAULT_PORT
from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError, UsageError
from tocsin.wording import counted, listed

DRAIN_SECONDS, LOOK_SECONDS = 60.0, 0.1

SeveralPlan = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan with the machines.")]
Port = Annotated[int, typer.Option(help="The machines' --port.")]


def drain(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A machine of the plan.")],
    undo: Annotated[bool, typer.Option("--undo", help="Let it run services again.")] = False,
    data: Data = DEFAULT_DATA,
) -> None:
    """Move a machine's services to the others, and wait until it can be switched off."""
    had = {each for row in _machines(data).values() for each in row["runs"]}
    ask_json(data, "DELETE" if undo else "POST", f"/machines/{quote(name, safe='')}/drain")
    if undo:
        print(f"Machine {name} may run services again")
        return
    give_up = time.monotonic() + DRAIN_SECONDS
    while left := _not_moved(name, had, machines := _machines(data)):
        if time.monotonic() > give_up:
            raise OpsError(
                f"machine {name} is being drained, but no other has yet taken over "
                f"{listed(left)}; do not switch it off, and see the alarms"
            )
        time.sleep(LOOK_SECONDS)
    if staying := _staying(machines[name]):
        print(f"warning: no other machine's plan has {listed(staying)}", file=sys.stderr)
    print(f"Machine {name} is drained, and can be switched off")


def _machines(data: Path) -> dict[str, Any]:
    return {row["name"]: row for row in ask_json(data, "GET", "/machines")}


def _not_moved(name: str, had: set[str], machines: dict[str, Any]) -> list[str]:
    elsewhere = {each for other, row in machines.items() if other != name for each in row["runs"]}
    return sorted({*machines[name]["runs"], *(had - elsewhere)} - {*_staying(machines[name])})


def _staying(machine: dict[str, Any]) -> list[str]:
    """These would stop with the machine. The console that says so may be of an earlier release."""
    return list(machine.get("only_here", ()))


def grow(
    plan: SeveralPlan,
    secrets: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the secrets.")],
    data: Data = DEFAULT_DATA,
    port: Port = DEFAULT_PORT,
    volumes: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="For compose: the town's volumes, to copy into an empty --data."
        ),
    ] = None,
) -> None:
    """Prepare a town on one machine to become three or five, with all its history."""
    from tocsin.ops.cluster import growing, growing_volumes

    if volumes:
        count = growing_volumes.grow(plan, volumes, DataDir(data), secrets)
        print(f"Copied the town's secrets and {counted(count, 'journal')} to this machine")
        return
    loaded, warnings = growing.grow(plan, DataDir(data), secrets, port)
    for warning in warnings:
        print(f"warning: {warning}")
    print(f"Wrote this town's secrets to {secrets}, and its boxes' ids beside {plan}")
    print(f"Copy {secrets} and the plan's folder to each machine, and stop the town.")
    print(f"Then run this on each of {listed([each.name for each in loaded.machines])}:")
    print(f"  {_up(plan, '--machine', 'NAME', '--secrets', secrets, '--data', 'DIR', port=port)}")
    print(f"On one of them DIR is {data}. On the others it is an empty folder.")


def stand_alone(
    plan: SeveralPlan,
    secrets: Annotated[Path, typer.Option(metavar="DIR", help="The machines' secrets.")],
    data: Data = DEFAULT_DATA,
    port: Port = DEFAULT_PORT,
    etcd: Annotated[
        str | None, typer.Option(envvar="TOCSIN_ETCD", metavar="PATH", help="Another etcd binary.")
    ] = None,
    store: Annotated[
        str | None, typer.Option(envvar="TOCSIN_STORE", metavar="URLS", help="The outside etcd.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="The others are gone for good.")] = False,
) -> None:
    """Make this machine a town of its own, when the others are gone for good."""
    from tocsin.ops.cluster.options import StoreOptions
    from tocsin.ops.cluster.standing_alone import Survivor

    survivor = Survivor(plan, DataDir(data), secrets, port, StoreOptions(etcd, store))
    others = listed([each.name for each in survivor.others])

    def confirm() -> None:
        if not yes:
            raise UsageError(
                f"machines {others} do not answer, but if they are only cut off they are still "
                "running the town, and this would make a second one. Once you know that they are "
                "gone for good, run this again with --yes"
            )

    recovery = survivor.stand_alone(confirm)
    print(f"Machine {survivor.machine.name} is now a town of its own.")
    print(f"Its journals gained {counted(recovery.applied, 'change')} from the logs.")
    for gap in recovery.gaps:
        print(f"warning: {gap}")
    if survivor.voted_at:
        when = time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(survivor.voted_at))
        since = f"after about {when}, when it last had a majority"
    else:
        since = "after it last heard from them"
    print(f"It may have missed whatever machines {others} accepted {since}:")
    print("calls, tickets, alerts and edits. Recordings may also lack their last seconds.")
    print("Never start those machines from their old data. Start this town with:")
    print(f"  {_up(survivor.plan_file, '--data', data, port=port)}")


def _up(*arguments: object, port: int) -> str:
    other_port = ["--port", port] if port != DEFAULT_PORT else []
    return shlex.join(map(str, ["tocsin", "up", *arguments, *other_port]))
