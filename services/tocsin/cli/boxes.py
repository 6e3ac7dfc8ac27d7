"""The `import-boxes` command."""

import json
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote, urlencode

import typer

from tocsin.cli.api_client import ask, read_to_send
from tocsin.cli.options import DEFAULT_DATA, Data, Json
from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import UsageError

MAX_BYTES = 50_000_000
LISTED = 50  # No more of each sort of change are listed.


def import_boxes(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A list of boxes, or - for a pipe.")],
    line_set: Annotated[str, typer.Option(metavar="NAME", help="Whose boxes they are.")],
    retire: Annotated[
        bool, typer.Option("--retire", help="Retire its boxes that the list lacks.")
    ] = False,
    apply: Annotated[bool, typer.Option("--apply", help="Make the changes.")] = False,
    prefix: Annotated[str | None, typer.Option(help="Only ids that start with this.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The list's encoding.")] = None,
    keys: Annotated[
        str | None, typer.Option(metavar="TOML", help="Keys of a list, as a plan writes them.")
    ] = None,
    data: Data = DEFAULT_DATA,
    as_json: Json = False,
) -> None:
    """Show how a list differs from a running town's boxes, and with --apply make it so."""
    content = read_to_send(file, MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise UsageError(f"{file} is larger than {MAX_BYTES // 10**6} MB; split it")
    given = {"retire": retire and "true", "prefix": prefix, "sheet": sheet, "encoding": encoding}
    given["keys"] = keys

    def send(**more: str) -> dict[str, Any]:
        query = urlencode({key: value for key, value in given.items() if value} | more)
        path = f"/line-sets/{quote(line_set, safe='')}/import?{query}"
        return dict(json.loads(ask(DataDir(data), "POST", path, content)))

    answer = send()
    if apply:
        answer = send(confirm=answer["confirm"])
    print(json.dumps(answer, indent=2) if as_json else "\n".join(_told(answer)))


def _told(answer: dict[str, Any]) -> list[str]:
    def place(box: dict[str, Any]) -> str:
        point = "" if box["latitude"] is None else f" ({box['latitude']}, {box['longitude']})"
        return f"{box['location']}{point}"

    changes = {
        "added": [f"+ {box['id']}  {place(box)}" for box in answer["added"]],
        "changed": [
            f"~ {each['after']['id']}  {place(each['before'])} -> {place(each['after'])}"
            for each in answer["changed"]
        ],
        "retired": [f"- {box['id']}  {place(box)}" for box in answer["retired"]],
    }
    lines = [f"warning: {warning}" for warning in answer["warnings"]]
    for sort, listed in changes.items():
        more = len(listed) - LISTED
        lines += listed[:LISTED] + ([f"  and {more:,} more {sort}"] if more > 0 else [])
    counts = [f"{len(listed):,} {sort}" for sort, listed in changes.items()]
    lines.append(", ".join([*counts, f"{answer['unchanged']:,} unchanged"]))
    if answer["missing"]:
        lines.append(f"{answer['missing']:,} in service but not listed; --retire would retire them")
    if answer.get("pending"):
        lines.append(f"Not yet at {', '.join(answer['pending'])}, out of reach")
    return [*lines, "Applied." if answer["applied"] else "Nothing was changed; add --apply."]
