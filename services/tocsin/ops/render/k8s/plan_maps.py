"""The ConfigMaps that hold the plan and its lists, and the town's map."""

import gzip
from collections.abc import Mapping

from tocsin.importers.maps.files import piece_name
from tocsin.ops.errors import UsageError
from tocsin.ops.render.bundle import map_names
from tocsin.ops.render.k8s.objects import Object

MAX_CONFIG_MAP_BYTES = 1_000_000  # Kubernetes takes 1 MiB, counting the keys.
MAX_TOWN_MAP_BYTES = 32_000_000  # The cluster's etcd must hold it, and twice during a change.
TOWN_MAP = "map"


def plan_contents(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """A map file that no ConfigMap could hold is packed, and cut into pieces that consoles join."""
    return _lists(files) | _town_map(files)


def plan_maps(files: Mapping[str, bytes]) -> dict[str, list[str]]:
    town_map = _town_map(files)
    if (size := sum(map(len, town_map.values()))) > MAX_TOWN_MAP_BYTES:
        raise UsageError(
            f"the map has {size:,} bytes when packed, and a rendering holds "
            f"{MAX_TOWN_MAP_BYTES:,}. Put it in the image or on a volume, and set copy = false "
            "under [map]."
        )
    return _filled("plan", _lists(files)) | _filled(TOWN_MAP, town_map)


def plan_volume(maps: Mapping[str, list[str]], kind: str) -> Object:
    """Only a console is given the town's map."""
    names = (name for name in maps if kind == "console" or not name.startswith(TOWN_MAP))
    sources = [{"configMap": {"name": name}} for name in names]
    return {"projected": {"sources": sources}} if len(sources) > 1 else {**sources[0]}


def _lists(files: Mapping[str, bytes]) -> dict[str, bytes]:
    names = map_names(files)
    return {name: content for name, content in files.items() if name not in names}


def _town_map(files: Mapping[str, bytes]) -> dict[str, bytes]:
    names = map_names(files)
    return {piece: part for name in names for piece, part in _pieces(name, files[name]).items()}


def _pieces(name: str, content: bytes) -> dict[str, bytes]:
    if len(content) <= MAX_CONFIG_MAP_BYTES:
        return {name: content}
    packed = gzip.compress(content, 6, mtime=0)
    starts = enumerate(range(0, len(packed), MAX_CONFIG_MAP_BYTES), 1)
    return {piece_name(name, n): packed[at : at + MAX_CONFIG_MAP_BYTES] for n, at in starts}


def _filled(stem: str, files: Mapping[str, bytes]) -> dict[str, list[str]]:
    maps: list[list[str]] = []
    room = -1
    for name, content in files.items():
        if len(content) > MAX_CONFIG_MAP_BYTES:
            raise UsageError(
                f"{name} has {len(content):,} bytes, and a ConfigMap holds "
                f"{MAX_CONFIG_MAP_BYTES:,}. Split it, drop unused columns, or save it as xlsx."
            )
        if len(content) > room:
            maps.append([])
            room = MAX_CONFIG_MAP_BYTES
        maps[-1].append(f"plan/{name}")
        room -= len(content)
    return {f"{stem}-{number}" if number else stem: each for number, each in enumerate(maps)}
