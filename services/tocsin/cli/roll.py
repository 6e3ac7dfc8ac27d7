"""The `roll` command."""

from pathlib import Path
from typing import Annotated

import typer


def roll(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A rendering for Kubernetes.")],
    context: Annotated[str | None, typer.Option(help="A kubectl context.")] = None,
    wait: Annotated[
        int, typer.Option(min=1, max=3600, metavar="SECONDS", help="How long one step may take.")
    ] = 600,
    restart: Annotated[
        bool, typer.Option("--restart", help="Also replace the pods that are up to date.")
    ] = False,
    grow: Annotated[
        bool, typer.Option("--grow", help="Stop a plain town, and start it again as replicated.")
    ] = False,
) -> None:
    """Apply a rendering to Kubernetes, and replace a replicated town's pods in a safe order."""
    from tocsin.ops.kubernetes import roll as rolling

    options = rolling.RollOptions(context, wait, restart, grow)
    rolling.roll(folder, options, lambda line: print(line, flush=True))
