"""The edge, with a process in the index's place that ends, hangs or talks nonsense."""

import asyncio
import os
import sys
import time
from types import SimpleNamespace

import pytest
import uvloop

from tocsin.incidents.index import edge


class Owner:
    """It stands for the shell and the core, and its clock runs a hundred times too fast."""

    def __init__(self, folder):
        timers = SimpleNamespace(heartbeat=1)
        self.io = SimpleNamespace(now=10.0, ends={"calls": 1}, timers=timers)
        self.settings, self.failures, self.reports = SimpleNamespace(data=folder), [], []
        self.take, self.fail, self.hear = list, self.failures.append, self.reports.append

    def call(self, action, *args):
        action(*args)

    async def run(self, is_done):
        process, give_up = edge.IndexProcess(self, self), time.monotonic() + 40
        while not is_done():
            assert time.monotonic() < give_up, self.failures
            process.turn()
            await asyncio.sleep(0.01)
            self.io.now += 1


@pytest.fixture
def run_with(tmp_path, monkeypatch):
    def run(program, failures):
        (tmp_path / "odd_worker.py").write_text(f"import os, sys, time\n{program}")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        monkeypatch.setattr(edge, "WORKER", "odd_worker")
        owner = Owner(tmp_path)
        uvloop.run(owner.run(lambda: len(owner.failures) == failures))
        return owner.failures

    return run


def test_a_process_that_keeps_ending_is_once_told_to_throw_its_file_away(run_with):
    failures = run_with("sys.exit(5 + ('afresh' in sys.argv))", 5)
    assert [each.rpartition(" ")[2] for each in failures] == ["5", "5", "5", "6", "5"]


@pytest.mark.parametrize("said", [b"", b"\0\0\0\2\xff\xff", b"\xff\xff\xff\xffhalf a message"])
def test_one_that_hangs_or_talks_nonsense_is_killed(run_with, monkeypatch, said):
    monkeypatch.setattr(edge, "HUNG_SECONDS", 20)
    failures = run_with(f"os.write(1, {said!r}); time.sleep(60)", 1)
    assert failures == ["the index's process ended with status -9"]


def test_one_that_cannot_start_gives_the_cause(run_with, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    assert run_with("", 1) == ["the index's process cannot start (No such file or directory)"]
