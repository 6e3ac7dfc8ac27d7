"""A digest by which machines tell whether they run the same plan."""

import json
from collections.abc import Mapping, Set
from dataclasses import fields, is_dataclass, replace
from pathlib import PurePath

from tocsin.ops.security import keys
from tocsin.plan.model.plan import Plan

DIGEST_CHARS = 16


def plan_digest(plan: Plan, secret: str) -> str:
    """It covers what was read, and not the files. It is keyed, since a plan may hold passwords."""
    read = _plain(replace(plan, warnings=())), _plain(plan.renamed)
    return keys.derived(secret, f"plan {json.dumps(read)}")[:DIGEST_CHARS]


def _plain(value: object) -> object:
    if value is None or isinstance(value, str | int | float):
        return value
    if is_dataclass(value):
        return [_plain(getattr(value, each.name)) for each in fields(value) if each.compare]
    if isinstance(value, Mapping):
        return _plain({json.dumps(_plain(item)) for item in value.items()})
    if isinstance(value, Set):
        return sorted(json.dumps(_plain(each)) for each in value)
    if isinstance(value, tuple | list):
        return [_plain(each) for each in value]
    return None if isinstance(value, PurePath) else str(value)
