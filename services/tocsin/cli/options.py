"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_DATA = Path("tocsin-data")

Data = Annotated[
    Path,
    typer.Option("--data", envvar="TOCSIN_DATA", metavar="DIR", help="The town's data folder."),
]
PlanFile = Annotated[
    Path | None, typer.Argument(metavar="[PLAN]", help="A plan. Without one, the example town.")
]
Secrets = Annotated[
    Path | None,
    typer.Option(
        envvar="TOCSIN_SECRETS", metavar="DIR", help="One kind's folder from `tocsin secrets`."
    ),
]
Tls = Annotated[
    bool, typer.Option("--tls", help="Encrypt the buses, with a certificate of the town's own.")
]
Name = Annotated[str, typer.Argument(metavar="NAME", help="An instance, as `status` lists it.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
