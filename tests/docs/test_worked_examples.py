"""Follows the pages on adding a service, a route and a plan key, in a copy of the project."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests import ROOT
from tests.system.towns.town import Town, tocsin, until
from tocsin.plan.load import EXAMPLE_PLAN

pytestmark = [pytest.mark.servers, pytest.mark.timeout(600)]

STEP = re.compile(r"(?s)(?:(Create|Change) `([^`]+)`:\n\n```\w+|```sh)\n(.*?)```")
PROJECT = "services tests proto typings docs deploy k8s Makefile pyproject.toml Dockerfile"


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """It has the pages' files, and has run their commands."""
    folder = tmp_path_factory.mktemp("clone")
    subprocess.run(["cp", "-a", *PROJECT.split(), folder], cwd=ROOT, check=True)
    (folder / ".venv").symlink_to(sys.prefix)
    # With READY empty, `make` leaves the environment as it is.
    env = {**os.environ, "PYTHONPATH": str(folder / "services"), "MAKEFLAGS": "READY="}
    for topic in ("service", "route", "plan-key"):
        page = (ROOT / f"docs/developing/adding-a-{topic}.md").read_text()
        for verb, path, text in STEP.findall(page):
            if verb == "Create":
                with (folder / path).open("x") as file:
                    file.write(text)
            elif verb == "Change":
                apply(text, folder / path)
            elif topic != "route":  # The last page's commands are the same, and do for both.
                run(folder, env, "bash", "-ec", text)
    yield folder, env
    shutil.rmtree(folder)


def apply(diff, file):
    lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] != other) for other in "+-")
    assert file.read_text().count(old) == 1, old
    file.write_text(file.read_text().replace(old, new))


def run(folder, env, *command):
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("deploy/compose.yaml", "\n  remarks:\n"),
        ("deploy/prometheus/prometheus.yaml", "instance: remarks"),
        ("deploy/prometheus/rules.yaml", "alert: RemarksDown"),
        ("k8s/components/monitoring/prometheus/rules.yaml", "alert: RemarksDown"),
        ("docs/operating/runbook.md", "Meanwhile write remarks on paper."),
        ("docs/reference/services.md", "Stores the dispatchers' remarks."),
        ("docs/reference/metrics.md", "`tocsin_remarks`"),
        ("docs/reference/alarms.md", "A radio check is due."),
        ("docs/reference/routes.md", "POST /remarks"),
        ("docs/reference/plan-keys.md", "A dispatcher's remark may have this many characters."),
        ("tests/upgrades/surface.txt", "tocsin.to.NAME.remark tocsin.wire.Remark"),
    ],
)
def test_the_rest_is_derived(clone, path, text):
    assert text in (clone[0] / path).read_text()


def test_the_examples_are_in_the_projects_style(clone):
    page_files = (STEP.findall(page.read_text()) for page in ROOT.glob("docs/developing/adding-*"))
    paths = [path for steps in page_files for _, path, _ in steps if path.endswith(".py")]
    assert len(set(paths)) == 6
    run(*clone, ".venv/bin/ruff", "check", *paths)
    run(*clone, ".venv/bin/ruff", "format", "--check", *paths)
    run(*clone, ".venv/bin/buf", "lint", "proto")


def test_the_plan_key_is_checked(clone, tmp_path):
    plan = tmp_path / "plan.toml"
    shutil.copytree(EXAMPLE_PLAN.parent, tmp_path, dirs_exist_ok=True)
    plan.write_text(f"longest_remark = 0\n{plan.read_text()}")
    done = tocsin("check", plan, env=clone[1])
    assert done.returncode == 2
    assert re.search(r"plan\.toml.*1.*longest_remark must be at least 1", done.stderr)


def test_a_real_town_runs_it_and_keeps_its_remarks_through_a_kill(clone, tmp_path):
    with Town(tmp_path, env=clone[1]) as town:
        kinds = {each["kind"]: each for each in town.get("/system/kinds")}
        assert kinds["remarks"]["loss"] == "No remark can be stored."
        until(lambda: town.request("POST", "/remarks", {"text": "Hydrant 12"})[0] == 200)
        assert town.request("POST", "/remarks", {"text": " "})[0] == 409
        assert town.request("POST", "/remarks", {"text": 1})[0] == 400
        stored = town.metrics("remarks")["tocsin_remarks"]
        town.cli("kill", "remarks")
        town.wait_until_whole()
        assert town.metrics("remarks")["tocsin_remarks"] == stored >= 1
        assert town.handler_errors() == []
