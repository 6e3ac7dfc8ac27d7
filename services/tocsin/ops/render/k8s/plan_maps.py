"""The ConfigMaps that hold the plan and its lists."""

from collections.abc import Mapping

from tocsin.ops.errors import UsageError
from tocsin.ops.render.k8s.objects import Object

MAX_CONFIG_MAP_BYTES = 1_000_000  # Kubernetes takes 1 MiB, counting the keys.


def plan_maps(files: Mapping[str, bytes]) -> dict[str, list[str]]:
    maps: list[list[str]] = []
    room = 0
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
    return {f"plan-{number}" if number else "plan": each for number, each in enumerate(maps)}


def plan_volume(maps: Mapping[str, list[str]]) -> Object:
    sources = [{"configMap": {"name": name}} for name in maps]
    return {"projected": {"sources": sources}} if len(sources) > 1 else {**sources[0]}
