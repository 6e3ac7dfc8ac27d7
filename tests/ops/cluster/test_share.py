"""A machine's supervisor with real, if idle, processes. The test speaks for its agent."""

import os
import selectors
import time
from contextlib import closing, suppress

import pytest

from tests.system.towns.machines import write_plan
from tocsin.ops.cluster.agent_line import AgentLine
from tocsin.ops.cluster.share import MachineSupervisor
from tocsin.ops.errors import UsageError
from tocsin.ops.supervisor.children import Child
from tocsin.ops.supervisor.liveness import Liveness
from tocsin.ops.supervisor.reset_line import ResetLine
from tocsin.plan.load import load_plan
from tocsin.runtime.shell import DEPOSED_STATUS
from tocsin.wire.machines_pb2 import Assignment, MachineOrder, Processes
from tocsin.wire.runtime_pb2 import Done

ADDRESSES = ["127.0.0.11", "127.0.0.12", "127.0.0.13"]
PRINTER, LINES, CONTROLLER = "printer-fire", "line-group-north", "site-controller-1"
CHILDREN = {
    "bus-primary-a": "bus",
    "console-a": "console",
    PRINTER: "printer",
    LINES: "line-group",
    CONTROLLER: "site-controller",
    "guardog-1": "guardog",
}


class IdleChild(Child):
    def __init__(self, name, kind, selector, starts):
        super().__init__(name, kind, "", selector)
        self.script, self._starts = "exec sleep 600", starts

    def check(self):
        if "sleep" in self.script and not self.frozen:
            self._heard(Liveness.READY | Liveness.BOTH_BUSES)

    def _read(self):
        pass

    def _fork(self):
        self._starts.append(self.name)
        return os.posix_spawn("/bin/sh", ["sh", "-c", self.script], os.environ)


class MachineRig:
    def __init__(self, plan, selector, line, resets):
        self.starts, self.said, self.answers, self.resets = [], [], {}, []
        self.rows, self._line, self.guardog = {}, line.agent_end, resets.guardog_end
        self.children = {n: IdleChild(n, k, selector, self.starts) for n, k in CHILDREN.items()}
        self.children["guardog-1"].reset_line = resets
        self.supervisor = MachineSupervisor(
            self.children.values(), plan, "a", line, lambda: True, selector, self.said.append
        )

    def send(self, **fields):
        self._line.send(Assignment(**fields).SerializeToString())

    def assign(self, *run, **fields):
        self.send(known=True, run=run, **fields)

    def until(self, condition):
        give_up = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < give_up, self.rows
            self.supervisor.step()
            with suppress(BlockingIOError):
                while told := Processes.FromString(self._line.recv(100_000)):
                    self.rows = {row.name: row for row in told.processes}
                    self.answers |= {each.request: each.refusal for each in told.answers}
                    self.resets += told.resets

    def runs(self, *names):
        self.assign(*names)
        self.until(lambda: all(n in self.rows and self.rows[n].state == "up" for n in names))

    def order(self, command, **fields):
        request = f"order-{len(self.answers)}"
        self.send(orders=[MachineOrder(request=request, command=command, **fields)])
        self.until(lambda: request in self.answers)
        return self.answers[request]

    def guardog_answer(self):
        answers = []

        def heard():
            with suppress(BlockingIOError):
                answers.append(self.guardog.recv(1000).decode())
            return answers

        self.until(heard)
        return answers[0]


@pytest.fixture
def rig(tmp_path):
    plan = load_plan(write_plan(tmp_path, ADDRESSES))
    with (
        selectors.DefaultSelector() as selector,
        closing(AgentLine()) as line,
        closing(ResetLine(CONTROLLER)) as resets,
    ):
        rig = MachineRig(plan, selector, line, resets)
        yield rig
        rig.supervisor.unplug()


def test_only_what_is_assigned_runs_and_the_urgent_starts_first(rig):
    rig.until(lambda: rig.rows)
    assert rig.starts == list(rig.rows) == ["bus-primary-a", "console-a"]
    rig.runs(PRINTER, LINES)
    assert rig.starts[2:] == [LINES, PRINTER]
    assert {row["machine"] for row in rig.supervisor.status()} == {"a"}


def test_what_is_withdrawn_is_killed_and_that_is_no_crash(rig):
    rig.runs(PRINTER, LINES)
    rig.assign(LINES)
    rig.until(lambda: PRINTER not in rig.rows)
    assert (rig.children[PRINTER].pid, list(rig.children[PRINTER].crashes)) == (None, [])
    assert PRINTER not in {row["name"] for row in rig.supervisor.status()}


def test_an_agent_that_has_not_read_the_log_changes_nothing(rig):
    rig.runs(PRINTER)
    pid = rig.children[PRINTER].pid
    assert rig.order("restart", name="console-a") == ""  # That message has no `known`.
    assert rig.children[PRINTER].pid == pid


def test_a_deposed_instance_is_tried_again_ever_more_slowly_and_is_not_failing(rig):
    child = rig.children[PRINTER]
    child.script = f"exit {DEPOSED_STATUS}"
    rig.assign(PRINTER)
    rig.until(lambda: rig.starts.count(PRINTER) == 4 and child.pid is None)
    assert child.start_at - child.started_at >= 0.8
    assert not (child.crashes or rig.rows[PRINTER].failing)


def test_a_crash_loop_is_failing_but_does_not_count_against_a_later_stay(rig):
    child = rig.children[PRINTER]
    child.script = "exit 1"
    rig.assign(PRINTER)
    rig.until(lambda: PRINTER in rig.rows and rig.rows[PRINTER].failing)
    rig.assign()
    rig.until(lambda: PRINTER not in rig.rows)
    child.script, child.start_at = "exec sleep 600", time.monotonic() + 3600
    rig.runs(PRINTER)
    assert child.crash_loop() and not rig.rows[PRINTER].failing


@pytest.mark.parametrize("strike", ["kill", "freeze"])
def test_what_is_held_stays_failing_here_until_it_is_revived(rig, strike):
    rig.runs(PRINTER)
    assert rig.order(strike, name=PRINTER, hold=True) == ""
    rig.until(lambda: rig.rows[PRINTER].failing)
    rig.assign()
    rig.until(lambda: not rig.rows[PRINTER].alive)
    assert (rig.rows[PRINTER].state, rig.rows[PRINTER].failing) == ("held", True)
    assert rig.order("revive", name=PRINTER) == ""
    rig.until(lambda: PRINTER not in rig.rows)
    assert rig.starts.count(PRINTER) == 1


@pytest.mark.parametrize(
    ("name", "refusal"),
    [
        (PRINTER, "printer-fire runs on machine c"),
        ("console-b", "console-b runs on machine b"),
        ("machine-c", "machine-c runs on machine c"),
        ("bus-primary-b", "bus-primary-b runs on machine b"),
        (LINES, "does not run on machine a just now"),
        ("console", "no instance is named 'console'"),
    ],
)
def test_an_order_for_another_machine_says_which(rig, name, refusal):
    rig.assign(owners={PRINTER: "c"})
    rig.until(lambda: rig.supervisor.assignment.known)
    with pytest.raises(UsageError, match=refusal):
        rig.supervisor.obey({"command": "kill", "name": name, "hold": False})
    assert rig.order("kill", name=name).startswith("wrong_state: ")


def test_a_server_also_goes_by_its_short_name(rig):
    rig.until(lambda: rig.rows)
    assert rig.order("kill", name="bus-primary") == ""
    rig.until(lambda: rig.starts.count("bus-primary-a") == 2)


def test_guardog_resets_a_site_controller_here_or_on_another_machine(rig):
    rig.runs("guardog-1", CONTROLLER)
    rig.guardog.send(b"1")
    assert rig.guardog_answer() == "1 "
    rig.until(lambda: rig.starts.count(CONTROLLER) == 2)
    assert not rig.resets

    rig.runs("guardog-1")
    rig.until(lambda: CONTROLLER not in rig.rows)
    rig.guardog.send(b"2")
    rig.until(lambda: rig.resets)
    (order,) = rig.resets
    assert (order.command, order.name) == ("reset", CONTROLLER)
    rig.send(answers=[Done(request=order.request, refusal="wrong_state: it is held")])
    assert rig.guardog_answer() == "2 it is held"


@pytest.mark.parametrize("seconds", [-1, 3601, float("nan")])
def test_a_machine_is_not_unplugged_for_an_absurd_time(rig, seconds):
    assert "at most" in rig.order("unplug", seconds=seconds)
    assert rig.supervisor.unplugging is None


def test_an_agent_that_stops_reading_does_not_stop_the_supervisor(rig):
    with suppress(BlockingIOError):
        while True:
            rig.supervisor._line.supervisor_end.send(bytes(1000))
    rig.assign(PRINTER)
    while PRINTER not in rig.starts:
        rig.supervisor.step()
