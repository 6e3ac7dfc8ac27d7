"""The page's modules import only files that exist, and never in a circle."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import tocsin

PAGE = Path(tocsin.__file__).parent / "console/page"
COMMENT = re.compile(r"/\*\*.*?\*/", re.DOTALL)  # A type in JSDoc loads nothing.
IMPORT = re.compile(r"""\b(?:from|import)\s*\(?["'](\.[^"']+)["']""")


def imports(root):
    """Maps each module to those that it imports, by their paths under `root`."""
    return {
        module.relative_to(root): {
            (module.parent / target).resolve().relative_to(root.resolve())
            for target in IMPORT.findall(COMMENT.sub("", module.read_text()))
        }
        for module in root.rglob("*.js")
    }


def by_folder(modules):
    """A module outside every folder stands for itself."""
    folders = {}
    for module, targets in modules.items():
        own = module.parts[0]
        folders.setdefault(own, set()).update({target.parts[0] for target in targets} - {own})
    return folders


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return sorted({str(each) for each in error.args[1]})
    return []


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)
    return imports(root)


def test_every_module_is_imported_and_every_import_exists():
    modules = imports(PAGE)
    pages = "main.js", "alerting/respond.js", "member/main.js", "station/main.js"
    entries = {*map(Path, (*pages, "voice/worklet.js", "offline-worker.js"))}
    assert entries.union(*modules.values()) == set(modules)


def test_no_modules_import_each_other_in_a_circle():
    assert circle(imports(PAGE)) == []


def test_no_folders_import_each_other_in_a_circle():
    assert circle(by_folder(imports(PAGE))) == []


@pytest.mark.parametrize(
    "closing",
    [
        'import { a } from "../a.js";',
        'import {\n  a,\n} from "../a.js";',
        'import "../a.js";',
        'export { a } from "../a.js";',
        'await import("../a.js");',
    ],
)
def test_a_circle_of_modules_is_found(tmp_path, closing):
    files = {"a.js": 'import { b } from "./x/b.js";', "x/b.js": 'import { c } from "./c.js";'}
    assert circle(write(tmp_path, files | {"x/c.js": '/** @type {import("../a.js").A} */'})) == []
    assert circle(write(tmp_path, {"x/c.js": closing})) == ["a.js", "x/b.js", "x/c.js"]


def test_a_circle_of_folders_is_found_though_their_modules_form_none(tmp_path):
    files = {"x/a.js": 'import "../y/b.js";', "y/b.js": 'import "../x/c.js";', "x/c.js": ""}
    modules = write(tmp_path, files)
    assert (circle(modules), circle(by_folder(modules))) == ([], ["x", "y"])
