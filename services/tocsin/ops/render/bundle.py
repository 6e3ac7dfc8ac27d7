"""A plan and its lists as one flat folder, which a container or a ConfigMap can hold."""

import gzip
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from tocsin.importers.errors import PlanError
from tocsin.ops.errors import OpsError
from tocsin.plan.box_ids.file import beside, encode, read_ids
from tocsin.plan.load import load_plan
from tocsin.plan.loading.document import Document
from tocsin.plan.model.boxes import BoxIds

PLAN_FILE = "plan.toml"
IDS_FILE = beside(Path(PLAN_FILE)).name
MAX_STEM_CHARS = 40
MAX_PLAIN_IDS_BYTES = 500_000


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


def ids_file(ids: BoxIds) -> dict[str, bytes]:
    """Every container reads the same ids from it, whether or not it has a volume."""
    if not ids.needed:
        return {}
    content = encode(ids).encode()
    if len(content) <= MAX_PLAIN_IDS_BYTES:
        return {IDS_FILE: content}
    return {f"{IDS_FILE}.gz": gzip.compress(content, mtime=0)}


def rendered_ids(out: Path) -> BoxIds | None:
    """The ids of an earlier rendering, from its record of them or else from its lists."""
    for plan in (out / "plan" / PLAN_FILE, out / "base/plan" / PLAN_FILE):
        if ids := read_ids(beside(plan)):
            return ids
        with suppress(PlanError):
            return load_plan(plan).box_ids
    return None


def _free_name(source: Path, taken: dict[str, bytes]) -> str:
    def plain(text: str) -> str:
        return re.sub(r"[^A-Za-z0-9_-]+", "-", text).strip("-")[:MAX_STEM_CHARS]

    stem, suffix = plain(source.stem) or "list", plain(source.suffix)
    used = {name.lower() for name in (PLAN_FILE, *taken)}
    stems = (stem, *(f"{stem}-{number}" for number in range(2, len(used) + 2)))
    return next(name for s in stems if (name := f"{s}.{suffix}".rstrip(".")).lower() not in used)
