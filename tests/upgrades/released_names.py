"""Lists the Python names of a release. Give it that release's `services` folder, to add them."""

import ast
import sys
from pathlib import Path

BASELINE = Path(__file__).with_suffix(".txt")


def defined_in(source):
    """The classes, functions and constants of a module, but for those with an underscore."""
    names = []
    for node in ast.parse(source).body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            parts = (part for target in targets for part in getattr(target, "elts", [target]))
            names += (part.id for part in parts if isinstance(part, ast.Name))
            # A module that lists `__all__` also offers the names that it has imported.
            names += ast.literal_eval(node.value) if names[-1:] == ["__all__"] else ()
    return [name for name in names if not name.startswith("_")]


def in_release(services):
    for path in services.rglob("*.py"):
        module = ".".join(path.relative_to(services).with_suffix("").parts)
        names = [] if module.endswith("_pb2") else defined_in(path.read_text())
        yield module.replace(".generated", "").removesuffix(".__init__"), names


def baseline():
    rows = (line.split() for line in BASELINE.read_text().splitlines())
    return {module: set(names) for module, *names in rows}


if __name__ == "__main__":
    known = baseline()
    for module, names in in_release(Path(sys.argv[1])):
        known.setdefault(module, set()).update(names)
    BASELINE.write_text("".join(" ".join([m, *sorted(known[m])]) + "\n" for m in sorted(known)))
