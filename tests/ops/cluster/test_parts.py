"""A machine's parts: their lines to the agent, their probes, their keys and their addresses."""

import selectors
import socket
import time
from contextlib import ExitStack, closing, suppress

import pytest

from tests.system.towns.machines import write_plan
from tests.system.towns.town import until
from tocsin.ops.cluster.layout import Layout
from tocsin.ops.cluster.parts import addresses, lines, probes
from tocsin.ops.cluster.parts.catalogue import machine_parts
from tocsin.ops.cluster.parts.lines import PartLine, PartsLine
from tocsin.ops.data.folder import DataDir
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import instances
from tocsin.ops.security.folders import write_secrets
from tocsin.ops.security.machine_keys import read_keys
from tocsin.plan.load import load_plan
from tocsin.wire.machines_pb2 import Assignment, MachineOrder, MachineProcess, Processes

LINES, PRINTER, ETCD = "line-group-north", "printer-fire", "etcd-a"


@pytest.fixture
def plan(tmp_path):
    return load_plan(write_plan(tmp_path / "plan", ["10.0.0.11", "10.0.0.12", "10.0.0.13"]))


class Hub:
    """The agent's container with three parts, in one process. The test is the agent."""

    def __init__(self, plan, folder, stack):
        self.selector = stack.enter_context(selectors.DefaultSelector())
        wanted = [p for p in machine_parts(Layout(plan, 9000), "a", True) if p.name in self.NAMES]
        self.line = stack.enter_context(closing(PartsLine(wanted, folder, "ours", self.selector)))
        self.line.listen(self.selector, lambda: self.own.extend(self.line.assignments()))
        self.own, self.told, self.answers = [], Processes(), {}
        self.parts, self.heard, self.rows = {}, {}, {}
        for part in wanted:
            self.parts[part.name] = line = PartLine(folder / part.folder, "ours")
            self.heard[part.name], self.rows[part.name] = (heard := []), []
            line.listen(self.selector, lambda h=heard, line=line: h.extend(line.assignments()))
            stack.callback(line.close)

    NAMES = LINES, PRINTER, ETCD

    def until(self, condition):
        def stepped():
            for name, rows in self.rows.items():
                self.parts[name].tell(rows, name == ETCD)
            for key, _ in self.selector.select(0):
                key.data()
            self.line.tell([], True)
            with suppress(BlockingIOError):
                self.told = Processes.FromString(self.line.agent_end.recv(100_000))
                self.answers |= {each.request: each.refusal for each in self.told.answers}
            return condition()

        until(stepped, pause=0.001)

    def missing(self):
        return [row.name for row in self.told.processes if row.missing and row.failing]

    def say(self, **fields):
        self.line.agent_end.send(Assignment(**fields).SerializeToString())


@pytest.fixture
def hub(plan, tmp_path):
    with ExitStack() as stack:
        hub = Hub(plan, tmp_path, stack)
        hub.until(lambda: len(hub.missing()) == 3 and not hub.told.store_ready)
        hub.until(lambda: not hub.missing() and hub.told.store_ready)
        yield hub


def test_each_part_is_told_only_of_itself_and_can_speak_only_for_itself(hub):
    hub.say(known=True, run=[LINES], owners={LINES: "a", PRINTER: "b"})
    hub.until(lambda: all(heard[-1].known for heard in hub.heard.values()))
    assert hub.heard[LINES][-1] == Assignment(known=True, run=[LINES], owners={LINES: "a"})
    assert hub.heard[PRINTER][-1] == Assignment(known=True, owners={PRINTER: "b"})
    hub.rows[PRINTER] = [MachineProcess(name=name, state="up") for name in (LINES, PRINTER)]
    hub.until(lambda: hub.told.processes)
    assert [row.name for row in hub.told.processes] == [PRINTER]


def test_a_part_that_goes_is_missing_and_is_told_again_when_it_returns(hub):
    hub.say(known=True, run=[LINES])
    hub.until(lambda: hub.heard[LINES][-1].run)
    del hub.rows[LINES]
    hub.parts[LINES].close()
    hub.until(lambda: hub.missing() == [LINES])
    hub.say(orders=[MachineOrder(request="1", command="kill", name=LINES)])
    hub.until(lambda: hub.answers)
    assert hub.answers == {"1": f"wrong_state: the container of {LINES} is not running"}
    hub.rows[LINES] = []
    hub.heard[LINES].clear()
    hub.until(lambda: not hub.missing() and hub.heard[LINES])
    assert hub.heard[LINES][-1].run == [LINES]


def test_a_part_that_falls_silent_or_talks_nonsense_is_missing(hub, monkeypatch):
    del hub.rows[PRINTER]
    hub.parts[PRINTER]._socket.send(b"ours" + b"\xff" * 50)
    hub.until(lambda: hub.missing() == [PRINTER])
    del hub.rows[ETCD]
    monkeypatch.setattr(lines, "SILENT_SECONDS", 2 * lines.TELL_SECONDS)
    hub.until(lambda: ETCD in hub.missing())
    assert not hub.told.store_ready


def test_an_order_reaches_a_server_by_its_short_name_and_the_agents_own_stay(hub):
    orders = [MachineOrder(request=n, command="kill", name=n) for n in ("etcd", "machine-a")]
    hub.say(orders=orders)
    hub.until(lambda: hub.heard[ETCD][-1].orders)
    assert [*hub.heard[ETCD][-1].orders, *hub.own[-1].orders] == orders


def test_probes_are_answered_past_callers_that_say_nothing_or_nonsense(tmp_path):
    def ask(request):
        with socket.socket(socket.AF_UNIX) as caller:
            caller.connect(str(tmp_path / probes.SOCKET))
            caller.sendall(request)
            caller.setblocking(False)
            while True:
                for key, _ in selector.select(0):
                    key.data()
                with suppress(BlockingIOError):
                    return caller.recv(1000).decode()

    checks = {probes.LIVE: str, probes.READY: lambda: "it is waiting"}
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        stack.enter_context(closing(probes.Probes(checks, selector))).listen_in(DataDir(tmp_path))
        for _ in range(2 * probes.MAX_CALLERS):
            stack.enter_context(socket.socket(socket.AF_UNIX)).connect(
                str(tmp_path / probes.SOCKET)
            )
        assert ask(b"\xff") == ""
        assert ask(b"GET /healthz HTTP/1.0\r\n\r\n").startswith("HTTP/1.0 200")
        assert ask(b"GET /readyz HTTP/1.0\r\n\r\n") == "HTTP/1.0 503 Not Ready\r\n\r\nit is waiting"
        assert ask(b"GET /other HTTP/1.0\r\n\r\n").startswith("HTTP/1.0 404")
        assert len(selector.get_map()) <= probes.MAX_CALLERS + 1


def test_a_service_holds_its_own_key_and_never_the_towns_secret(plan, tmp_path):
    folder, machine = tmp_path / "secrets", plan.machines[0]
    write_secrets(folder, instances(plan), tls=False)
    written = {path: path.read_bytes() for path in folder.glob("*/*")}
    agent = read_keys(folder / "machine", "machine", machine, False)
    printer = read_keys(folder / "printer", "printer", machine, False)
    assert printer.seeds == {"printer": agent.seeds["printer"]} and not printer.token
    assert printer.store_prefix == agent.store_prefix
    holders = {path.parent.name for path, text in written.items() if agent.secret.encode() in text}
    assert holders == {"root", "machine"}
    write_secrets(folder, instances(plan), tls=False)
    assert {path: path.read_bytes() for path in folder.glob("*/*")} == written
    (folder / "printer/machines.key").write_text("spoilt")
    with pytest.raises(UsageError, match="its certificate is damaged"):
        read_keys(folder / "printer", "printer", machine, False)
    with pytest.raises(UsageError, match="given --replicated"):
        read_keys(folder / "printer", "machine", machine, False)


def test_machines_addresses_are_waited_for_but_not_for_ever(plan, monkeypatch):
    answers, said = {"one": "10.1.0.1", "two": "10.1.0.2"}, []

    def look_up(host):
        if host not in answers:
            raise socket.gaierror(-2, "Name or service not known")
        return answers[host]

    monkeypatch.setattr(socket, "gethostbyname", look_up)
    monkeypatch.setattr(time, "sleep", lambda _: answers.update(late="10.1.0.3"))
    found = addresses.with_found_addresses(plan, "one, two,late", said.append)
    assert [each.address for each in found.machines] == ["10.1.0.1", "10.1.0.2", "10.1.0.3"]
    assert said == ["waiting for the address of late: Name or service not known"]
    with pytest.raises(UsageError, match="takes 3 host names"):
        addresses.with_found_addresses(plan, "one,two", said.append)
    monkeypatch.setattr(addresses, "GIVE_UP_SECONDS", -1)
    with pytest.raises(OpsError, match="cannot find the address of never"):
        addresses.with_found_addresses(plan, "one,two,never", said.append)
