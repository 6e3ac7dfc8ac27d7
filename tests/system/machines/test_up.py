"""`tocsin up --machine` and `--machines`, with real etcd and NATS."""

import json
import os
import signal
import socket
import struct
from contextlib import suppress
from pathlib import Path

import pytest

from tests.needs import long_form
from tests.system.towns.machines import SMALL_PLAN, TIMERS, Machines, write_plan
from tests.system.towns.town import Town, tocsin, until
from tocsin.ops.data.box_ids import store_ids
from tocsin.ops.drill.machines.hosts import family, has_ended
from tocsin.plan.box_ids.file import FILE, beside, read_ids
from tocsin.plan.load import load_plan

pytestmark = pytest.mark.machines
LISTENING = {"tcp": "0A", "tcp6": "0A", "udp": "07", "udp6": "07"}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Its list has no ids and has been edited, so an empty machine could not work them out."""
    town = Machines(tmp_path_factory.mktemp("machines"), SMALL_PLAN + "[sip]\nrecord = false\n")
    boxes = town.plan.with_name("north.csv")
    for spelling in ("Libary", "Library"):
        boxes.write_text(f"location\nTown Hall\nPublic {spelling} steps\n")
        store_ids(load_plan(town.plan), town.plan)
    with town:
        yield town
        assert town.handler_errors() == []


def listeners(pids):
    """The address and port of each socket on which these processes listen."""
    sockets = set()
    for link in (link for pid in pids for link in Path(f"/proc/{pid}/fd").glob("*")):
        with suppress(OSError):
            sockets.add(str(link.readlink()))
    for table, state in LISTENING.items():
        path = Path("/proc/net", table)
        for row in map(str.split, path.read_text().splitlines()[1:] if path.exists() else ()):
            if row[3] == state and f"socket:[{row[9]}]" in sockets:
                host, port = row[1].split(":")
                plain = len(host) == 8 and socket.inet_ntoa(struct.pack("=I", int(host, 16)))
                yield plain or host, int(port, 16)


def test_every_machine_names_every_console_and_the_same_token(town):
    for machine in town:
        run = machine.wait_until_ready()
        assert (run["urls"], run["token"]) == ([each.url for each in town], town.token)
        assert run["sip"].endswith(f":{town.port + 10}")
    assert town["b"].cli("link").startswith(f"{town['b'].url}/#token=")


def test_a_telephone_is_given_every_machine_as_a_server(town):
    town.wait_until_whole()
    login = json.loads(town["b"].cli("phone", "add", town.get("/boxes")[0]["id"], "--json"))
    every = [f"{each.address}:{town.port + 10}" for each in town]
    assert sorted([login["server"], *login["backups"]]) == sorted(every)
    until(lambda: "Give each telephone sip:" in town["b"].output.read_text())


def test_each_machine_listens_on_its_own_address_and_ports_alone(town):
    for machine in town:
        found = set(listeners(machine.pids()))
        assert {host for host, _ in found} == {machine.address}
        assert set(range(10)) <= {port - town.port for _, port in found} <= set(range(200))


def test_the_three_lists_together_have_each_name_up_once(town):
    servers = [f"{s}-{m.name}" for s in ("bus-primary", "bus-backup", "etcd") for m in town]

    def each_once():
        rows = [(m.name, row) for m in town for row in m.status().values()]
        assert all(row["machine"] == name for name, row in rows)
        return sorted(row["name"] for _, row in rows if row["up"]) == sorted(
            town.instances + servers
        )

    until(each_once, "each instance to be up on one machine")


def test_a_command_works_on_any_machine_and_an_order_says_where_to_give_it(town):
    town["c"].cli("token", "add", "pager", "--role", "viewer")
    assert "pager" in town["a"].cli("token", "list")
    refused = tocsin("kill", "console-c", "--data", town["a"].data)
    assert (refused.returncode, "console-c runs on machine c" in refused.stderr) == (2, True)


def test_nothing_outlives_a_killed_supervisor_and_an_empty_machine_gets_the_same_ids(town):
    lost = town.where("line-group-north")
    ids, pids = read_ids(lost.data / FILE), lost.pids()
    lost.process.kill()
    lost.process.wait()
    until(lambda: all(map(has_ended, pids)), "all its processes to end")
    town.where("line-group-north")

    lost.wipe()
    beside(town.plan).unlink()
    assert load_plan(town.plan).box_ids.boxes != ids.boxes
    lost.start()
    assert read_ids(lost.data / FILE) == ids
    town.wait_until_in_step()
    assert all(each["agrees"] for each in town.get("/machines"))


def test_an_unplugged_machine_loses_everything_but_a_persons_files_and_returns(town):
    machine = town["c"]
    supervisor, *children = machine.pids()
    ours, theirs = machine.data / "notes.txt", machine.data / "printer-fire" / "witness"
    ours.touch(), theirs.touch()
    town["a"].post("/field/machines/c/unplug", seconds=1, wipe=True)
    until(lambda: all(map(has_ended, children)) and not theirs.exists(), "the wipe")
    machine.wait_until_ready()
    town.wait_until_in_step()
    assert ours.exists() and machine.pids()[0] == supervisor


@long_form
def test_one_command_runs_three_machines_and_one_signal_ends_them(tmp_path):
    plan = write_plan(tmp_path / "plan", [], timers=TIMERS)
    with Town(tmp_path, plan, ["--machines", "3"]) as town:
        assert [url.rpartition(":")[0][-3:] for url in town.urls] == [".11", ".12", ".13"]
        assert {row["machine"] for row in town.status().values()} == {"a", "b", "c"}
        town.cli("kill", "a")
        until(lambda: "`tocsin revive a --data" in town.output.read_text(), "the advice")
        until(lambda: json.loads((town.data / "run.json").read_text())["console"] == town.urls[1])
        assert {row["machine"] for row in town.status().values()} == {"b", "c"}
        town.cli("revive", "a")
        pids = family(town.process.pid)
        os.kill(town.process.pid, signal.SIGINT)
        assert town.process.wait(60) == 0
        until(lambda: all(map(has_ended, pids)), "every process to end")
    assert "\nb | " in town.output.read_text()
