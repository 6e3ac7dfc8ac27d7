"""The wheel, installed away from the checkout. This needs pip's package index."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urljoin

import pytest

from tests import ROOT
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import fetch


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.timeout(600)
def test_the_wheel_runs_the_example_town_with_nothing_else(tmp_path):
    pip, venv = (sys.executable, "-m", "pip"), tmp_path / "venv"
    run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    [wheel] = tmp_path.glob("tocsin-*.whl")
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    pins = ("--constraint", ROOT / "constraints.txt")
    run(*pip, "--python", venv / "bin" / "python", "install", "--no-compile", *pins, wheel)

    program = venv / "bin" / "tocsin"
    bare = {"cwd": tmp_path, "env": {"PATH": str(tmp_path / "nothing")}}
    with CheckedTown(tmp_path, program=program, **bare) as town:
        bus = Path(f"/proc/{town.status()['bus-primary']['pid']}/exe")
        assert bus.resolve().is_relative_to(venv.resolve())
        town.carry("1011")
        town.carry("311")
        assert "console-b" in run(program, "status", "--data", town.data, **bare)

        status, page = fetch(f"{town.urls[0]}/")
        parts = re.findall(r'(?:src|href)="([^"#:]+)"', page)
        assert status == 200 and parts
        for part in parts:
            assert fetch(urljoin(f"{town.urls[0]}/", part))[0] == 200, part
    run(program, "init", "town", **bare)
    assert "valid" in run(program, "check", "town/plan.toml", **bare)
