"""Keeps what has moved or been renamed importable under its old name.

`old_names.txt` is the table. An old name gives the very object that its new name gives.
"""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

PREFIX = "tocsin."
GONE = "gone: "  # What has no successor is marked so, and says what to use instead.


def _read_table() -> dict[str, dict[str, str]]:
    """Each old module's rows, by old name. The row of the module itself is under ""."""
    table: dict[str, dict[str, str]] = {}
    for row in Path(__file__).with_suffix(".txt").read_text().splitlines():
        if row and not row.startswith("#"):
            old, new = row.split(" -> ", 1)
            module, _, name = old.partition(":")
            table.setdefault(PREFIX + module, {})[name] = new
    return table


TABLE = _read_table()


def _answerer(old: str) -> Callable[[str], object]:
    """Make the `__getattr__` of a module that has old names."""
    rows = TABLE[old]

    def answer(name: str) -> object:
        if new := rows.get(name):
            if new.startswith(GONE):
                raise ImportError(f"{old}.{name} is {new}")
            home, _, name = new.partition(":")
        elif name.startswith("__") or (home := rows.get("", GONE)).startswith(GONE):
            raise AttributeError(f"module {old!r} has no attribute {name!r}")
        return getattr(import_module(PREFIX + home), name)

    return answer


class _OldNameFinder:
    """Python asks this first about every import, and it answers only for modules in the table."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if name not in TABLE:
            return None
        if "" in TABLE[name]:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        spec = PathFinder.find_spec(name, path)
        assert spec and spec.loader, f"{name} has moved, so it needs a row of its own"
        run = spec.loader.exec_module

        def run_and_answer(module: ModuleType) -> None:
            run(module)
            vars(module)["__getattr__"] = _answerer(name)

        spec.loader.exec_module = run_and_answer  # type: ignore[method-assign]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        """A module that only moved is the new module itself. Any other gets a stand-in."""
        old, rows = module.__name__, TABLE[module.__name__]
        vars(module)["__getattr__"] = _answerer(old)
        if len(rows) == 1 and not rows[""].startswith(GONE):
            new = import_module(PREFIX + rows[""])
            # Importing a package's old modules would set their names on it.
            if not hasattr(new, "__path__"):
                sys.modules[old] = new


def install() -> None:
    sys.meta_path.insert(0, _OldNameFinder())
