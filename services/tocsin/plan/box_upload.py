"""Reads an uploaded box list, in a process of its own: `python -m tocsin.plan.box_upload OPTIONS`.

A large workbook takes seconds and much memory, which a console that carries calls cannot spare.
The list comes on standard input, and its boxes or its fault go to standard output as JSON.
"""

import json
import os
import resource
import shutil
import sys
from dataclasses import astuple
from pathlib import Path

from tocsin.plan.errors import PlanError
from tocsin.plan.limits import MAX_LINES
from tocsin.plan.lists.boxes import read_boxes

MAX_MEMORY_BYTES = 1_000_000_000
NAME = "the list"


def main() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    os.nice(10)
    with os.fdopen(os.memfd_create("list"), "wb") as copy:  # a container may have nowhere to write
        shutil.copyfileobj(sys.stdin.buffer, copy)
        copy.flush()
        json.dump(_read(Path(f"/proc/self/fd/{copy.fileno()}"), sys.argv[1]), sys.stdout)


def _read(path: Path, options: str) -> dict[str, object]:
    try:
        found = read_boxes(path, **json.loads(options))
    except PlanError as error:
        return {"error": str(error).replace(str(path), NAME)}
    except MemoryError:
        return {"error": f"{NAME} needs too much memory; save it as CSV"}
    if len(found.boxes) > MAX_LINES:
        return {"error": f"{NAME} has {len(found.boxes):,} boxes, and the limit is {MAX_LINES:,}"}
    warnings = [warning.replace(str(path), NAME) for warning in found.warnings]
    return {"boxes": list(map(astuple, found.boxes)), "warnings": warnings}


if __name__ == "__main__":
    main()
