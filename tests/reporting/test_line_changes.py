"""A line can be changed only through its owner, which saves and publishes it."""

import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.rigs.rig import NORTH, Rig
from tocsin.reporting import line_group
from tocsin.reporting.line_group.lines import saved_lines

ROOT = Path(__file__).parents[2]
WRITER = """
from tocsin.reporting.line_group.lines import Lines
from tocsin.wire.lines import live_call
from tocsin.wire.reporting_pb2 import Line

def helper(draft: Line) -> None: ...

def write(lines: Lines) -> None:
    line = lines.by_box["1001"]
    line.off_hook = True  # refused
    line.call.trunk += 1  # refused
    line.call.appearances.append("fire")  # refused
    line.ClearField("trouble")  # refused
    helper(line)  # refused
    lines.by_call["call"].fault = ""  # refused
    lines.waiting["1001"].trouble.kind = ""  # refused
    lines.unlisted("stray").supervision.by = ""  # refused
    lines.test_line().flaps.ticket_due = ""  # refused
    if (found := lines.get("1001")) and (call := live_call(found)):
        call.position = ""  # refused
    with lines.change(line) as draft:
        draft.off_hook = True
        draft.call.appearances.append("fire")
        helper(draft)
"""


def test_mypy_refuses_every_write_that_is_outside_a_change(tmp_path):
    (writer := tmp_path / "writer.py").write_text(WRITER)
    command = [sys.executable, "-m", "mypy", writer]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    refused = {int(row) for row in re.findall(r"writer\.py:(\d+): error", said)}
    assert refused == {n for n, row in enumerate(WRITER.split("\n"), 1) if "refused" in row}, said


def test_only_the_owner_gets_round_mypy():
    files = Path(line_group.__file__).parent.rglob("*.py")
    escape = re.compile(r"\b(cast|setattr)\(|import .*\bAny\b|type: ignore|lines\._")
    assert [file.name for file in files if escape.search(file.read_text())] == ["lines.py"]


@pytest.mark.parametrize("error", [None, ValueError])
def test_a_change_is_saved_and_published_even_if_it_ends_in_an_error(error):
    rig = Rig()
    lines = rig.node(NORTH).core.lines

    def lock_out():
        with suppress(ValueError), lines.change(lines.get("1001")) as draft:
            draft.locked_by = "fire-1"
            if error:
                raise error

    rig.call(NORTH, lock_out)
    rig.run(0.1)
    assert [line.locked_by for line in saved_lines(rig.disks[NORTH].state)] == ["fire-1"]
    assert rig.console.views["north"].items["1001"].locked_by == "fire-1"
    assert ("permanent_signal", "1001") in rig.alarms()


@pytest.mark.parametrize("saved_later", [False, True])
def test_the_audit_finds_a_write_to_a_line_that_was_kept_after_its_change(write_audit, saved_later):
    rig = Rig()
    call = rig.lift("1001")
    lines = rig.node(NORTH).core.lines
    with lines.change(lines.get("1001")) as draft:
        pass
    draft.call.lifts += 1
    if saved_later:
        rig.press(call, "answer")
    assert write_audit.take_strays() == ["1001"]
