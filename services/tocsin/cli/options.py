"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_DATA = Path("tocsin-data")

Data = Annotated[
    Path,
    typer.Option("--data", envvar="TOCSIN_DATA", metavar="DIR", help="The town's data folder."),
]
IdsFrom = Annotated[
    Path | None,
    typer.Option(
        "--data", envvar="TOCSIN_DATA", metavar="DIR", help="A town whose boxes' ids are to hold."
    ),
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
TimeColumn = Annotated[str | None, typer.Option(help="The log's column with the time.")]
DayFirst = Annotated[
    bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2024.")
]
Encoding = Annotated[str | None, typer.Option(help="The log's encoding.")]
Jobs = Annotated[
    int, typer.Option(min=0, max=256, help="Processes to work with; 0 for one to each core.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
