"""The source keeps the shape that the manual describes. import-linter holds its layers."""

import ast
import re
from collections import Counter

from tests import ROOT

SOURCE = ROOT / "services/tocsin"
WRITTEN = [path for path in SOURCE.rglob("*.py") if "generated" not in path.parts]


def test_no_class_name_is_defined_twice():
    paths = (*WRITTEN, *SOURCE.rglob("*_pb2.pyi"))
    nodes = (node for path in paths for node in ast.parse(path.read_text()).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_no_source_file_is_named_like_a_test():
    parts = {part for path in WRITTEN for part in path.relative_to(SOURCE).with_suffix("").parts}
    assert [part for part in parts if re.search("^test|_tests?$", part)] == []


def test_runtime_uses_no_message_about_boxes_radios_or_telephones():
    code = "".join(path.read_text() for path in (SOURCE / "runtime").rglob("*.py"))
    assert set(re.findall(r"(\w+)_pb2", code)) == {"runtime", "machines"}


def test_an_edge_is_handed_its_core_and_does_not_reach_for_it():
    reaching = [p for p in WRITTEN if re.search(r"shell\.node\.core\b", p.read_text())]
    assert reaching == [SOURCE / "ops/instances.py"]
