"""A plan and its lists as one flat folder, which a container or a ConfigMap can hold."""

import gzip
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from tocsin.importers.errors import PlanError
from tocsin.importers.maps.files import map_bytes
from tocsin.ops.errors import OpsError
from tocsin.plan.box_ids.file import beside, encode, read_ids
from tocsin.plan.load import load_plan
from tocsin.plan.loading.document import Document
from tocsin.plan.model.boxes import BoxIds

PLAN_FILE = "plan.toml"
IDS_FILE = beside(Path(PLAN_FILE)).name
MAX_STEM_CHARS = 40
MAX_PLAIN_IDS_BYTES = 500_000


def bundle(document: Document, on_this_host: bool = False) -> dict[str, bytes]:
    """Each file by name. The plan keeps its comments, and names its lists where they now are.

    A copy that stays `on_this_host` leaves the map where it is, so a bad map does not stop it.
    """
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
    if named := _as_list(document.data.get("map", {}).get("files", [])):
        sources = [document.path.absolute().parent / name for name in named]
        section: Any = plan["map"]
        if on_this_host:
            section["files"] = list(map(str, sources))
        elif section.get("copy", True):
            for source in sources:
                files[_free_name(source, files)] = map_bytes(source)
            if (copied := list(files)[-len(sources) :]) != named:
                section["files"] = copied
    return {PLAN_FILE: tomlkit.dumps(plan).encode(), **files}


def map_names(files: Mapping[str, bytes]) -> list[str]:
    """The files of a bundle that are the town's map."""
    named = tomllib.loads(files[PLAN_FILE].decode()).get("map", {}).get("files", [])
    return [name for name in _as_list(named) if name in files]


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


def _as_list(named: str | list[str]) -> list[str]:
    return [named] if isinstance(named, str) else named


def _free_name(source: Path, taken: dict[str, bytes]) -> str:
    def plain(text: str) -> str:
        return re.sub(r"[^A-Za-z0-9_-]+", "-", text).strip("-")[:MAX_STEM_CHARS]

    stem, suffix = plain(source.stem) or "list", plain(source.suffix)
    used = {name.lower() for name in (PLAN_FILE, *taken)}
    stems = (stem, *(f"{stem}-{number}" for number in range(2, len(used) + 2)))
    return next(name for s in stems if (name := f"{s}.{suffix}".rstrip(".")).lower() not in used)
