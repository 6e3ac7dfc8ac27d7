"""Running `render` in this process, and the tools that read what it writes."""

import subprocess
import sys
from pathlib import Path

import yaml

from tocsin.cli import deploying

BIN = Path(sys.executable).parent
# Names that suit neither DNS nor YAML, nor Compose's interpolation.
AWKWARD = """\
name = "Zürich ${HOME} \\"#1\\": no"

[[headquarters]]
name = "Fire_HQ"
service = "fire"
positions = ["one"]

[[concentrator]]
name = "0123"
boxes = "../lists/the boxes: é.csv"  # kept elsewhere
"""


def render(platform, plan, out, **options):
    deploying.render(deploying.Platform(platform), plan, out, **options)
    return out


def awkward_plan(folder):
    for name in ("lists", "town"):
        (folder / name).mkdir()
    (folder / "lists/the boxes: é.csv").write_text("id,location\n1,Mill\n2,Quay\n")
    (folder / "town/plan.toml").write_text(AWKWARD)
    return folder / "town/plan.toml"


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def output(*command, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=120, **options
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def kustomize(folder):
    text = output(BIN / "kubectl", "kustomize", folder)
    return list(yaml.load_all(text, yaml.CSafeLoader))
