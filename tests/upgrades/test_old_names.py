"""Every Python name of an earlier release can still be imported, or says what replaced it."""

import ast
import importlib
import pickle
import re
import subprocess
import sys

import pytest

from tests import ROOT
from tests.upgrades.released_names import baseline
from tocsin.old_names import GONE, PREFIX, TABLE

RELEASED = baseline()


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_has_all_its_names(path):
    module, rows = importlib.import_module(path), TABLE.get(path, {})
    for name in RELEASED[path]:
        new = rows.get(name, "")
        if new.startswith(GONE):
            with pytest.raises(ImportError, match=re.escape(new)):
                getattr(module, name)
        else:
            home, _, today = new.partition(":") if new else (rows.get(""), "", name)
            successor = importlib.import_module(PREFIX + home if home else path)
            assert getattr(module, name) is getattr(successor, today), name


def test_every_row_leads_from_a_released_name_straight_to_one_of_today():
    for path, rows in TABLE.items():
        assert set(rows) - {""} <= RELEASED[path]
        for new in (each for each in rows.values() if not each.startswith(GONE)):
            home, _, name = new.partition(":")
            assert not {"", name} & set(TABLE.get(PREFIX + home, ())), new


def test_old_names_work_in_a_program_that_has_imported_nothing_else():
    program = """
from tocsin.ops import keeper
from tocsin.runtime.core import Letter
import tocsin.plan.lists.vcard
from tocsin.console.desk import Desk
from tocsin.ops.supervisor import Supervisor
print(keeper.keep.__name__, Desk.__name__, Supervisor.__module__)
"""
    said = subprocess.check_output([sys.executable, "-c", program], text=True, timeout=60)
    assert said.split() == ["supervise_one", "Console", "tocsin.ops.supervisor.restarts"]


def test_a_pickle_that_names_an_old_class_loads():
    assert pickle.loads(b"ctocsin.runtime.recent\nRecent\n.").__name__ == "BoundedMap"


def test_a_name_that_never_was_is_an_ordinary_error():
    with pytest.raises(ImportError, match="cannot import name 'Nothing'"):
        from tocsin.runtime.recent import Nothing  # noqa: F401


def test_the_project_itself_uses_no_old_name():
    def imports(path):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield from ((node.module, each.name) for each in node.names)

    def is_old(module, name):
        return {"", name} & set(TABLE.get(module, ())) or "" in TABLE.get(f"{module}.{name}", ())

    paths = [p for top in ("services", "tests", "benchmarks") for p in (ROOT / top).rglob("*.py")]
    used = {(p.name, *each) for p in paths for each in imports(p) if is_old(*each)}
    assert used == {("test_old_names.py", "tocsin.runtime.recent", "Nothing")}
