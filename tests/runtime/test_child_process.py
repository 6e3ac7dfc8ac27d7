"""A child process, with small programs in the child's place."""

import os
import subprocess
import sys

import pytest
import uvloop

from tocsin.runtime import child_process
from tocsin.runtime.child_process import ChildProcess

PRELUDE = "import os, sys, time\nfrom tocsin.runtime.child_process import *\n"


@pytest.fixture
def run_child(tmp_path, monkeypatch):
    def run(program, listen):
        (tmp_path / "small_child.py").write_text(PRELUDE + program)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)

        async def parent():
            child = await ChildProcess.start("small_child")
            return await child.run(listen(child))

        return uvloop.run(parent())

    return run


def test_messages_of_any_size_come_back_whole_and_the_status_is_the_childs(run_child):
    sent, heard = [b"", b"short", os.urandom(1_000_000)], []

    async def listen(child):
        for body in sent:
            child.send(body)
        heard.extend([await child.receive(), await child.receive()])
        heard.append(bytes(await child.receive_large()))
        await child.receive()

    assert run_child("for _ in range(3): send(receive())\nsys.exit(7)", listen) == 7
    assert heard == sent


def test_a_child_that_closes_its_pipe_and_lives_on_is_killed(run_child, monkeypatch):
    monkeypatch.setattr(child_process, "ENDING_SECONDS", 0.1)
    assert run_child("os.close(1); time.sleep(60)", ChildProcess.receive) == -9


def test_a_stuck_child_ends_when_its_parent_has_gone():
    program = f"{PRELUDE}end_with_parent(); time.sleep(60)"
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE) as child:
        child.stdin.close()
        assert child.wait(40) == 1
