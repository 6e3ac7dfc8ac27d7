"""`tocsin user` and `tocsin token`, which work through a running town."""

import enum
import json
import sys
from typing import Annotated
from urllib.parse import quote

import typer

from tocsin.cli.api_client import ask_json
from tocsin.cli.options import DEFAULT_DATA, Data, Json

users = typer.Typer(help="Add, change and remove the people who sign in.", no_args_is_help=True)
tokens = typer.Typer(help="Make and revoke API tokens for programs.", no_args_is_help=True)


class Role(enum.StrEnum):
    VIEWER = enum.auto()
    DISPATCHER = enum.auto()
    SUPERVISOR = enum.auto()
    ADMINISTRATOR = enum.auto()


Name = Annotated[str, typer.Argument(metavar="NAME")]
Given = Annotated[Role, typer.Option()]


@users.command("list")
def list_users(data: Data = DEFAULT_DATA, as_json: Json = False) -> None:
    """List the users."""
    found = ask_json(data, "GET", "/users")
    lines = [f"{u['name']:24}  {u['role']}{'  (disabled)' * u['disabled']}" for u in found]
    print(json.dumps(found, indent=2) if as_json else "\n".join(lines) or "There are no users.")


@users.command()
def add(name: Name, role: Given, data: Data = DEFAULT_DATA) -> None:
    """Add a user. The password is asked for, or read from a pipe."""
    ask_json(data, "GET", "/session")  # Fail before anyone types a password for nothing.
    added = ask_json(data, "POST", "/users", name=name, role=role, password=_password())
    print(f"Added {added['name']} as {added['role']}.")


@users.command()
def password(name: Name, data: Data = DEFAULT_DATA) -> None:
    """Set a user's password, which ends their sessions."""
    ask_json(data, "PATCH", _path(name))
    ask_json(data, "PATCH", _path(name), password=_password())
    print(f"Set the password of {name}.")


@users.command("role")
def set_role(name: Name, role: Role, data: Data = DEFAULT_DATA) -> None:
    """Give a user another role, at once."""
    print(f"{name} is now {ask_json(data, 'PATCH', _path(name), role=role)['role']}.")


@users.command()
def disable(name: Name, data: Data = DEFAULT_DATA) -> None:
    """End a user's sessions, and refuse new ones."""
    ask_json(data, "PATCH", _path(name), disabled=True)
    print(f"Disabled {name}.")


@users.command()
def enable(name: Name, data: Data = DEFAULT_DATA) -> None:
    """Let a disabled user sign in again."""
    ask_json(data, "PATCH", _path(name), disabled=False)
    print(f"Enabled {name}.")


@users.command()
def remove(name: Name, data: Data = DEFAULT_DATA) -> None:
    """Remove a user."""
    ask_json(data, "DELETE", _path(name))
    print(f"Removed {name}.")


@tokens.command("list")
def list_tokens(data: Data = DEFAULT_DATA, as_json: Json = False) -> None:
    """List the tokens, without their secrets."""
    found = ask_json(data, "GET", "/tokens")
    lines = [f"{token['id']}  {token['role']:14} {token['name']}" for token in found]
    print(json.dumps(found, indent=2) if as_json else "\n".join(lines) or "There are no tokens.")


@tokens.command("add")
def add_token(name: Name, role: Given, data: Data = DEFAULT_DATA) -> None:
    """Make a token and print it. It cannot be shown again."""
    print(ask_json(data, "POST", "/tokens", name=name, role=role)["token"])


@tokens.command()
def display(station: str, name: str = "Wall screen", data: Data = DEFAULT_DATA) -> None:
    """Make a link for a station's wall screen, and print the part that follows a console's URL."""
    made = ask_json(data, "POST", "/tokens", name=name, role="display", station=station)
    print(f"/station.html#{station}.{made['token']}")


@tokens.command()
def revoke(token: Annotated[str, typer.Argument(metavar="ID")], data: Data = DEFAULT_DATA) -> None:
    """Revoke a token, by the id that `list` shows."""
    ask_json(data, "DELETE", f"/tokens/{quote(token, safe='', errors='replace')}")
    print("Revoked.")


def _path(name: str) -> str:
    return f"/users/{quote(name, safe='', errors='replace')}"


def _password() -> str:
    """Ask for a password. It is never an argument, which others could see."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.buffer.readline(4096).decode(errors="replace").rstrip("\r\n")
