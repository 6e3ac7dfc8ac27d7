"""The entry point: the table of commands, and how their errors are shown."""

import gc
import sys

import typer

from tocsin.cli import (
    backups,
    boxes,
    deploying,
    drill,
    machines,
    orders,
    phones,
    plans,
    replay,
    roll,
    running,
    simulate,
    size,
    users,
)
from tocsin.importers.errors import PlanError
from tocsin.ops.errors import OpsError

app = typer.Typer(
    help="Emergency communications for a town or campus.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # They would print local variables, secrets among them.
    rich_markup_mode=None,
)
for command in (
    running.up,
    orders.status,
    orders.kill,
    orders.freeze,
    orders.revive,
    orders.link,
    machines.drain,
    machines.grow,
    machines.stand_alone,
    plans.check,
    plans.init,
    running.serve,
    running.part,
    deploying.render,
    deploying.secrets,
    roll.roll,
    drill.drill,
    replay.replay,
    simulate.simulate,
    size.size,
    boxes.import_boxes,
    backups.backup,
    backups.restore,
):
    app.command()(command)
app.add_typer(phones.phones, name="phone")
app.add_typer(users.users, name="user")
app.add_typer(users.tokens, name="token")


def main() -> None:
    gc.set_threshold(20_000)  # Imports and lists make many objects, and little garbage.
    try:
        app()
    except (PlanError, OpsError) as error:
        print(f"tocsin: {error}", file=sys.stderr)
        sys.exit(error.exit_code if isinstance(error, OpsError) else 2)
    finally:
        gc.freeze()  # Otherwise Python collects every module as it exits, which takes long.
