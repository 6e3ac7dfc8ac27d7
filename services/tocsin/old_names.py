"""Keeps what has moved or been renamed importable under its old name.

`old_names.txt` is the table. An old name gives the very object that its new name gives.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

PREFIX = "tocsin."
GONE = "gone: "  # A row that begins so has no successor, and says what to use instead.


def _read_table() -> dict[str, str]:
    text = "".join(each.read_text() for each in Path(__file__).parent.glob("old_names*.txt"))
    rows = (row.split(" -> ", 1) for row in text.splitlines() if row and not row.startswith("#"))
    return {PREFIX + old: new if new.startswith(GONE) else PREFIX + new for old, new in rows}


TABLE = _read_table()
_WITH_OLD_NAMES = {old.partition(":")[0] for old in TABLE if ":" in old}


def new_module(old: str) -> str | None:
    """A package's row also covers each of its modules that has no row of its own."""
    package, rest = old, ""
    while package:
        if new := TABLE.get(package):
            return new if new.startswith(GONE) else new + rest
        package, _, last = package.rpartition(".")
        rest = f".{last}{rest}"
    return None


def _look_up(module: str, otherwise: Any, name: str) -> Any:
    new = TABLE.get(f"{module}:{name}")
    if new is None and otherwise:
        return otherwise(name)
    if new is None:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    if new.startswith(GONE):
        raise ImportError(f"{module}.{name} is {new}")
    home, _, name = new.partition(":")
    return getattr(import_module(home), name)


def _answer_old_names(old: str, module: ModuleType) -> None:
    if old in _WITH_OLD_NAMES:
        names = vars(module)
        names["__getattr__"] = partial(_look_up, old, names.get("__getattr__"))


class _OldNameFinder:
    """Python asks this first about every import, and it answers only for names in the table."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if not name.startswith(PREFIX) or not (name in _WITH_OLD_NAMES or new_module(name)):
            return None
        spec = None if new_module(name) else PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        run = spec.loader.exec_module  # type: ignore[union-attr]

        def run_and_answer(module: ModuleType) -> None:
            run(module)
            _answer_old_names(name, module)

        spec.loader.exec_module = run_and_answer  # type: ignore[method-assign, union-attr]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old, new = module.__name__, new_module(module.__name__)
        if new and not new.startswith(GONE):
            module = sys.modules[old] = import_module(new)
        _answer_old_names(old, module)


def install() -> None:
    sys.meta_path.insert(0, _OldNameFinder())
