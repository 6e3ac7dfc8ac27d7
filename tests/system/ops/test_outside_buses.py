"""`serve` and `up` against NATS servers that someone else runs."""

import json
import os
import signal
from contextlib import ExitStack, suppress

import pytest

from tests.system.towns.testville import (
    BRISK,
    CheckedTown,
    refused,
    running,
    small_town,
    write_plan,
)
from tests.system.towns.town import fetch, until
from tocsin.ops.supervisor.children import find_nats_server
from tocsin.ops.supervisor.ports import HOST, reserve

TOKEN, BUS_TOKEN = "the-token-of-this-test", "the-bus-token-of-this-test"
ENV = {"TOCSIN_TOKEN": TOKEN, "TOCSIN_BUS_TOKEN": BUS_TOKEN}
DIRECT_PATH = (
    "console-a",
    "field",
    "line-group-downtown",
    "switchboard-fire-a",
    "printer-fire",
    "system-manager",
)


class Site:
    """Two buses and any single instances, each started by hand on a port kept for it."""

    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        self.plan = write_plan(folder, **BRISK)
        self.ports = reserve(["primary", "backup", *DIRECT_PATH], 0, stack)
        self.buses = [f"--{bus}=nats://{HOST}:{self.ports[bus]}" for bus in ("primary", "backup")]
        self.env = os.environ | ENV

    def start_bus(self, name):
        args = ("--addr", HOST, "--port", self.ports[name], "--auth", BUS_TOKEN)
        return self._start(name, *args, program=find_nats_server())

    def command(self, name, port=0):
        return "serve", name, self.plan, *self.buses, "--data", self.folder / "data", "--port", port

    def serve(self, name):
        return self._start(name, *self.command(name, self.ports[name]), env=self.env)

    def wait_for_buses(self, name, **buses):
        def connected():
            with suppress(ConnectionError):
                status, text = fetch(f"http://{HOST}:{self.ports[name]}/readyz")
                ready = 200 if any(buses.values()) else 503
                return (status, json.loads(text)["buses"]) == (ready, buses)

        until(connected, f"{name} to have {buses}")

    def _start(self, name, *args, **options):
        return self._stack.enter_context(running(self.folder / f"{name}.log", *args, **options))


@pytest.fixture
def site(tmp_path):
    with ExitStack() as stack:
        yield Site(tmp_path, stack)


def test_single_instances_carry_calls_with_one_bus_absent_at_the_start(site):
    backup = site.start_bus("backup")
    processes = [site.serve(name) for name in DIRECT_PATH]
    for name in DIRECT_PATH:
        site.wait_for_buses(name, primary=False, backup=True)
    town = CheckedTown(site.folder)  # never started: only its API is used
    town.urls, town.token = [f"http://{HOST}:{site.ports['console-a']}"], TOKEN
    town.carry("0315")
    town.wait_for_alarm("bus_down", "bus-primary")

    site.start_bus("primary")
    backup.kill()
    for name in DIRECT_PATH:
        site.wait_for_buses(name, primary=True, backup=False)
    town.carry("0316")
    town.wait_for_alarm("bus_down", "bus-primary", standing=False)

    for process, number in zip(processes, [signal.SIGINT, signal.SIGTERM] * 3, strict=True):
        process.send_signal(number)
    assert [process.wait(40) for process in processes] == [0] * len(processes)
    for name in DIRECT_PATH:
        log = (site.folder / f"{name}.log").read_text()
        assert {json.loads(line)["instance"] for line in log.splitlines()} == {name}
        assert TOKEN not in log and BUS_TOKEN not in log


def test_an_instance_is_refused_a_journal_or_a_port_that_is_in_use(site):
    site.serve("printer-fire")
    site.wait_for_buses("printer-fire", primary=False, backup=False)
    assert "in use by another process" in refused(1, *site.command("printer-fire"))
    taken = site.ports["printer-fire"]
    assert str(taken) in refused(1, *site.command("sender-north", taken))


def test_serve_explains_a_wrong_command(site):
    assert "did you mean printer-fire" in refused(2, *site.command("printer-fir"))
    assert "TOCSIN_TOKEN" in refused(2, *site.command("console-a"))
    assert "--primary" in refused(2, "serve", "field")
    wrong = f"--backup=http://user:secret@{HOST}:{site.ports['backup']}"
    said = refused(2, *site.command("field"), wrong)
    assert "--backup" in said and "secret" not in said


@pytest.mark.parametrize("outside", [["primary"], ["primary", "backup"]], ids=str)
def test_up_uses_outside_buses_and_leaves_them_running(site, outside):
    servers = [site.start_bus(bus) for bus in outside]
    options = site.buses[: len(outside)]
    with small_town(site.folder, BRISK, options=options, env=site.env) as town:
        own = [name for name, each in town.status().items() if each["kind"] == "bus"]
        assert own == ([] if "backup" in outside else ["bus-backup"])
        town.carry("1001")
        servers[0].send_signal(signal.SIGSTOP)
        town.wait_for_alarm("bus_down", "bus-primary")
        town.carry("1002")
    assert [server.poll() for server in servers] == [None] * len(servers)


def test_up_comes_up_with_one_outside_bus_absent(site):
    site.start_bus("backup")
    with small_town(site.folder, BRISK, options=site.buses, env=site.env) as town:
        town.wait_for_alarm("bus_down", "bus-primary")
        town.carry("1001")
        site.start_bus("primary")
        town.wait_until_whole()
