"""A plan and its lists as one flat folder, which a container or a ConfigMap can hold."""

import re
from pathlib import Path
from typing import Any

import tomlkit

from tocsin.ops.errors import OpsError
from tocsin.plan.document import Document

PLAN_FILE = "plan.toml"
MAX_STEM_CHARS = 40


def bundle(document: Document) -> dict[str, bytes]:
    """Each file by name. The plan keeps its comments, and names its lists where they now are."""
    plan = tomlkit.parse(document.text)
    files: dict[str, bytes] = {}
    copies: dict[Path, str] = {}
    for key, source in document.lists.items():
        if (real := source.resolve()) not in copies:
            copies[real] = _free_name(source, files)
            try:
                files[copies[real]] = source.read_bytes()
            except OSError as error:
                raise OpsError(f"cannot read {source}: {error.strerror}") from None
        table: Any = plan
        # A list that is named by a bare path has its key one level up.
        for step in key:
            if isinstance(table[step], str):
                if table[step] != copies[real]:
                    table[step] = copies[real]
                break
            table = table[step]
    return {PLAN_FILE: tomlkit.dumps(plan).encode(), **files}


def _free_name(source: Path, taken: dict[str, bytes]) -> str:
    def plain(text: str) -> str:
        return re.sub(r"[^A-Za-z0-9_-]+", "-", text).strip("-")[:MAX_STEM_CHARS]

    stem, suffix = plain(source.stem) or "list", plain(source.suffix)
    used = {name.lower() for name in (PLAN_FILE, *taken)}
    stems = (stem, *(f"{stem}-{number}" for number in range(2, len(used) + 2)))
    return next(name for s in stems if (name := f"{s}.{suffix}".rstrip(".")).lower() not in used)
