"""In a takeover, what calls wait for has the processor to itself for a moment."""

from types import SimpleNamespace

import pytest

from tests.rigs.machines_rig import MachinesRig
from tocsin.machines.placement import Placement
from tocsin.machines.processes import HEAD_START_SECONDS, LocalProcesses
from tocsin.plan.model.timers import Timers
from tocsin.wire.machines_pb2 import MachineProcess, Processes


@pytest.mark.parametrize(("state", "seconds"), [("up", 0.1), ("starting", HEAD_START_SECONDS)])
def test_the_rest_start_once_the_first_are_up_or_have_had_their_time(state, seconds):
    io = SimpleNamespace(now=0.0, timers=Timers())
    processes = LocalProcesses(io, {"sip"})

    def running():
        processes.assign(["sip", "recorder"], lambda _: True, can_check=True)
        return processes.running

    assert running() == {"sip"}
    io.now = seconds / 2
    assert running() == {"sip"}
    io.now = seconds
    processes.hear(Processes(processes=[MachineProcess(name="sip", state=state, alive=True)]))
    assert running() == {"sip", "recorder"}


def test_what_starts_first_is_also_claimed_first():
    placement = Placement(MachinesRig().core("machine-a").io)
    assert "field" in placement.first
    assert set(placement.names[: len(placement.first)]) == placement.first
