"""Reads an uploaded list in its own process: `python -m tocsin.plan.lists.upload NOUN`.

A large workbook takes seconds and much memory, which a console that carries calls cannot spare.
Standard input has a line of options, which may hold secrets, and then the list. Its rows or its
fault go to standard output as JSON.
"""

import json
import os
import resource
import signal
import sys
from dataclasses import astuple
from pathlib import Path
from typing import Any

from tocsin.importers.errors import NothingYetError, PlanError
from tocsin.importers.formats.grid import MAX_FILE_BYTES
from tocsin.plan.database.subscriber_json import to_json
from tocsin.plan.limits import MAX_COUNTED_BOXES, MAX_LINES
from tocsin.plan.lists.boxes import read_boxes
from tocsin.plan.lists.import_keys import import_keys, reworded
from tocsin.plan.lists.member_upload import member_rows
from tocsin.plan.lists.subscriber_kinds import GROUPS, UNITS
from tocsin.plan.lists.subscribers import read_subscribers

MAX_MEMORY_BYTES = 1_000_000_000
NAME = "the list"


def main() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    os.nice(10)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # It ends quietly if the console has gone.
    # The list is held in memory, since a container may have nowhere to write.
    options, data = sys.stdin.buffer.readline().decode(), sys.stdin.buffer.read(MAX_FILE_BYTES)
    if options.endswith("\n"):  # Otherwise the console went before it had sent them.
        json.dump(_read(data, sys.argv[1], options), sys.stdout)


def _read(data: bytes, noun: str, options: str) -> dict[str, object]:
    path, notes, asked = Path(NAME), dict[str, str](), json.loads(options)
    town = asked.pop("town", None)
    try:
        keys, notes = import_keys(path, data, noun, asked)
        try:
            rows, warnings = _rows(path, noun, keys | {"data": data}, town)
        except NothingYetError:
            if "prefix" not in notes:
                raise
            del notes["prefix"], keys["prefix"]  # These are other boxes than the plan's.
            rows, warnings = _rows(path, noun, keys | {"data": data}, town)
    except PlanError as error:
        return {"error": "\n".join([reworded(str(error)), *notes.values()])}
    except MemoryError:
        return {"error": f"{NAME} needs too much memory; save it as CSV"}
    if noun == "box" and len(rows) > MAX_LINES:
        return {"error": f"{NAME} has {len(rows):,} boxes, and the limit is {MAX_LINES:,}"}
    return {"rows": rows, "warnings": [*notes.values(), *map(reworded, warnings)]}


def _rows(path: Path, noun: str, options: Any, town: Any) -> tuple[list[Any], tuple[str, ...]]:
    """A unit or group has only the keys that the list has columns for."""
    if noun == "member":
        return member_rows(path, options, town)
    if noun == "box":
        boxes = read_boxes(path, most=MAX_COUNTED_BOXES, **options)
        return list(map(astuple, boxes.boxes)), (*boxes.warnings, *boxes.content_warnings)
    kind: Any = UNITS if noun == "unit" else GROUPS
    found = read_subscribers(path, kind, **options)
    given = {"id", "name", *found.columns, *["partitions"] * ("partition" in found.columns)}
    rows = [{k: v for k, v in to_json(each).items() if k in given} for each in found.entries]
    return rows, found.warnings


if __name__ == "__main__":
    main()
