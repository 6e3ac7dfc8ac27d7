"""Commands for a running town's supervisor."""

import json
import time
from typing import Annotated, Any

import typer

from tocsin.cli.options import DEFAULT_DATA, Data, Json, Name, Secrets
from tocsin.ops.data.folder import DataDir, Run
from tocsin.ops.data.machine_mark import MARK_FILE, marked_machine
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.supervisor.control import check_running, order
from tocsin.wire import names

REVIVE_SECONDS = 20.0
USUAL_URL = "http://127.0.0.1:8520"
COLUMNS = ("name", "state", "role", "pid", "restarts", "url", "trouble")

Hold = Annotated[bool, typer.Option("--hold", help="Keep it down until it is revived.")]


def status(data: Data = DEFAULT_DATA, as_json: Json = False) -> None:
    """List every process of a running town, or of this one of its machines."""
    instances = order(DataDir(data), "status")
    if as_json:
        print(json.dumps(instances, indent=2))
        return
    columns = ("machine", *COLUMNS) if any("machine" in each for each in instances) else COLUMNS
    rows = [[column.upper() for column in columns]]
    rows += [["" if each[c] is None else str(each[c]) for c in columns] for each in instances]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def kill(name: Name, hold: Hold = False, data: Data = DEFAULT_DATA) -> None:
    """Send an instance SIGKILL."""
    order(DataDir(data), "kill", name, hold)
    print(f"Killed {name}" + (", and holding it down" if hold else ""))


def freeze(name: Name, hold: Hold = False, data: Data = DEFAULT_DATA) -> None:
    """Send an instance SIGSTOP. Unless it is held, it is in time restarted as hung."""
    order(DataDir(data), "freeze", name, hold)
    print(f"Froze {name}" + (", and holding it so" if hold else ""))


def revive(name: Name, data: Data = DEFAULT_DATA) -> None:
    """Undo a kill or a freeze, and wait until the instance is up."""
    folder = DataDir(data)
    instances = order(folder, "revive", name)
    give_up = time.monotonic() + REVIVE_SECONDS
    while not any(each["up"] for each in instances if name in _names(each)):
        if (folder.path / MARK_FILE).exists() and not any(name in _names(e) for e in instances):
            print(f"{name} is not held here, and another machine runs it")
            return
        if time.monotonic() > give_up:
            raise OpsError(f"{name} has not come up; see {folder.logs / name}.log")
        time.sleep(0.02)
        instances = order(folder, "status")
    print(f"{name} is up")


def _names(row: dict[str, Any]) -> tuple[str, ...]:
    """A server goes without its machine's name too, and an agent stands for its machine."""
    name, machine = row["name"], row.get("machine")
    if machine is None:
        return (name,)
    return name, machine if name == names.machine(machine) else name.removesuffix(f"-{machine}")


def link(
    data: Data = DEFAULT_DATA,
    secrets: Secrets = None,
    url: Annotated[
        str, typer.Option(envvar="TOCSIN_URL", help="With --secrets: where the console is.")
    ] = USUAL_URL,
) -> None:
    """Print a link that opens the console, signed in. It holds the token."""
    # A machine's container has secrets too, but only its run file says where the console listens.
    if secrets and not (url == USUAL_URL and marked_machine(DataDir(data))):
        from tocsin.ops.security.credentials import read_credentials

        if not (token := read_credentials(secrets).token):
            raise UsageError(f"{secrets} holds no token; only a console's secrets do")
        print(Run([url.rstrip("/")], token).link)
        return
    check_running(DataDir(data))
    print(DataDir(data).read_run().link)
