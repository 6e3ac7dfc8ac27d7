"""`tocsin phone`, which works through a running town."""

import json
import sys
from typing import Annotated
from urllib.parse import quote

import typer

from tocsin.cli.api_client import ask_json
from tocsin.cli.options import DEFAULT_DATA, Data, Json
from tocsin.ops.data.folder import DataDir

phones = typer.Typer(help="Give boxes SIP telephones.", no_args_is_help=True)

Box = Annotated[str, typer.Argument(metavar="BOX")]


@phones.command()
def add(
    box: Box,
    auto_answer: Annotated[
        bool, typer.Option("--auto-answer", help="It picks up a test call by itself.")
    ] = False,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Make a box's SIP password and print it. It cannot be shown again."""
    working = {each["box"] for each in ask_json(data, "GET", "/phones") if each["expires"]}
    login = ask_json(data, "PUT", _path(box), auto_answer=auto_answer)
    if login["user"] in working:
        cause = f"the telephone of {login['user']} cannot call until it is given this password"
        print(f"Warning: {cause}", file=sys.stderr)
    if servers := DataDir(data).read_run().sip_servers:
        login["server"] = servers[0]
    lines = [f"{name:10}{value}" for name, value in login.items()]
    if backups := servers[1:]:
        login["backups"] = backups
        lines += (f"{'backup':10}{each}" for each in backups)
    print(json.dumps(login) if as_json else "\n".join(lines))


@phones.command("list")
def list_phones(data: Data = DEFAULT_DATA, as_json: Json = False) -> None:
    """List the telephones, and where each is registered."""
    found = ask_json(data, "GET", "/phones")
    lines = [
        f"{each['box']:12}  {each['state']:14}{each['address'] or ''}"
        + ("" if each["listed"] else "  (no box in the list)")
        + "  (wrong password)" * each["wrong_password"]
        for each in found
    ]
    print(json.dumps(found, indent=2) if as_json else "\n".join(lines) or "No box has a telephone.")


@phones.command()
def remove(box: Box, data: Data = DEFAULT_DATA) -> None:
    """Refuse a box's telephone from now on, and stop supervising it."""
    ask_json(data, "DELETE", _path(box))
    print(f"Removed the telephone of {box}.")


def _path(box: str) -> str:
    return f"/phones/{quote(box, safe='', errors='replace')}"
