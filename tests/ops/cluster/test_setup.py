"""What `tocsin up --machine` works out, and what it refuses, before it starts anything."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from tests.system.towns.machines import PORT, SMALL_PLAN, Machines, loopback_addresses, write_plan
from tocsin.cli.main import app
from tocsin.ops.cluster.digest import plan_digest
from tocsin.ops.cluster.layout import RANGE, Layout
from tocsin.ops.cluster.processes import MachineSetup
from tocsin.ops.cluster.telephones import machine_sip_endpoint
from tocsin.ops.data.folder import DataDir
from tocsin.ops.data.machine_mark import MARK_FILE, check_unmarked, mark
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import instances
from tocsin.ops.supervisor.up import UpOptions
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.telephony import Telephony
from tocsin.runtime.endpoints import WebEndpoints

ADDRESSES = ["127.0.0.11", "127.0.0.12", "127.0.0.13"]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return Machines(tmp_path_factory.mktemp("unstarted"))


@pytest.mark.parametrize(
    ("command", "refusal"),
    [
        ("up {plan}", "say which this is with --machine: a, b, c"),
        ("up {one} --machine a --secrets {secrets}", r"has no \[\[machine\]\]"),
        ("up {one} --secrets {secrets}", "are for a town with machines"),
        ("up {plan} --machine z --secrets {secrets}", "no machine named .z.; there are a, b, c"),
        ("up {plan} --machine a", "--machine needs --secrets"),
        ("up {plan} --machine a --secrets {secrets}/console", "copy the whole folder"),
        ("up {plan} --machine a --secrets {secrets} --port 0", "takes the same --port"),
        ("up {plan} --machine a --secrets {secrets} --port 65400", "from 1 to 65336"),
        ("up {plan} --machine a --etcd x --store y", "not both"),
        ("up {plan} --machine a --primary nats://127.0.0.1:1", "run their own buses"),
        ("up --machines 2", "takes 3 or 5"),
        ("up --machines 3 --machine a", "takes neither"),
        ("up --machines 3 --etcd {secrets}/absent", "etcd"),
        ("serve field {plan} --primary nats://127.0.0.1:1 --backup nats://127.0.0.1:1", "needs `"),
        ("render compose {plan} --out {secrets}/out", "render compose --machine"),
        ("render k8s {plan} --out {secrets}/out", "render k8s --replicated"),
    ],
)
def test_a_wrong_command_is_refused_and_leaves_nothing(town, tmp_path, command, refusal):
    words = command.format(plan=town.plan, one=EXAMPLE_PLAN, secrets=town.secrets).split()
    with pytest.raises(UsageError, match=refusal):
        CliRunner().invoke(app, [*words, "--data", str(tmp_path / "data")], catch_exceptions=False)
    assert not (tmp_path / "data").exists()


def test_a_folder_belongs_to_the_first_machine_that_uses_it(tmp_path):
    data = DataDir(tmp_path)
    check_unmarked(data)
    mark(data, "a")
    mark(data, "a")
    with pytest.raises(UsageError, match="belongs to machine a; give machine b its own"):
        mark(data, "b")
    with pytest.raises(UsageError, match="belongs to machine a of a town on several"):
        check_unmarked(data)
    (tmp_path / MARK_FILE).write_text('{"format": 2, "machine": "a"}')
    with pytest.raises(OpsError, match="from a later Tocsin"):
        mark(data, "a")


def test_every_instance_of_a_machine_has_its_own_port_within_the_range(tmp_path):
    plan = load_plan(write_plan(tmp_path, ADDRESSES, EXAMPLE_PLAN))
    layout = Layout(plan, 9000)
    ports = [layout.port(e.name) for e in instances(plan) if plan.pinned.get(e.name, "b") == "b"]
    assert len(set(ports)) == len(ports) and set(ports) <= set(range(9000, 9000 + RANGE))
    assert layout.port("console-b") == 9000


def test_a_town_too_large_for_the_range_is_refused(tmp_path):
    sites = "".join(f"[[site]]\nid = {n}\nchannels = 24\n" for n in range(1, 9))
    plan = load_plan(write_plan(tmp_path, ADDRESSES, SMALL_PLAN + sites))
    with pytest.raises(UsageError, match="have room for 184"):
        Layout(plan, 9000)


def test_a_taken_port_and_an_address_of_another_host_are_named(town):
    layout, (address,) = Layout(load_plan(town.plan), PORT), loopback_addresses(1)
    with ExitStack() as stack, socket.create_server((address, PORT + 6)):
        with pytest.raises(OpsError, match=f"cannot use port {PORT + 6} of {address}"):
            layout.reserve(Machine("a", address), stack)
        with pytest.raises(UsageError, match="which this host does not have"):
            layout.reserve(Machine("a", "192.0.2.77"), stack)  # It is only bound, never called.


@pytest.mark.parametrize(
    ("address", "planned", "port"),
    [("10.0.0.11", None, 5060), ("127.0.0.11", None, 9010), ("127.0.0.11", 5070, 5070)],
)
def test_sip_listens_on_the_machines_address_alone(town, address, planned, port):
    telephony = replace(Telephony(), listen="0.0.0.0", port=planned)
    sip = machine_sip_endpoint(telephony, Machine("a", address), Layout(load_plan(town.plan), 9000))
    assert (sip.host, sip.port, sip.address) == (address, port, address)


def digest(path):
    return plan_digest(load_plan(path), "secret")


def test_the_digest_ignores_paths_comments_line_ends_and_the_process(tmp_path):
    first = write_plan(tmp_path / "first", ADDRESSES, EXAMPLE_PLAN)
    shutil.copytree(first.parent, tmp_path / "second")
    for each in (tmp_path / "second").iterdir():
        each.write_bytes(each.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    second = tmp_path / "second" / "other.toml"
    second.write_text("# A comment.\n" + first.read_text())
    script = (
        "import sys, pathlib\nfrom tocsin.plan.load import load_plan\n"
        "from tocsin.ops.cluster.digest import plan_digest\n"
        "print(plan_digest(load_plan(pathlib.Path(sys.argv[1])), 'secret'))"
    )
    other = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", script, second], env=other, text=True)
    assert printed.strip() == digest(first)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("plan.toml", "fire-2", "fire-3"),
        ("plan.toml", "hung = 120", "hung = 121"),
        ("plan.toml", "127.0.0.13", "127.0.0.14"),
        ("north.csv", "Corner 3 ", "Corner 33 "),
        ("north.csv", "1003,", "1033,"),
    ],
)
def test_the_digest_changes_with_the_plan_or_a_list(tmp_path, file, old, new):
    before = digest(plan := write_plan(tmp_path, ADDRESSES))
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    assert digest(plan) != before


@pytest.mark.parametrize(
    ("sip", "urls", "link"),
    [
        ("", (), "http://10.0.0.12:9000"),
        ('floating = "10.0.0.10/24"', (), "http://10.0.0.10:9000"),
        ('floating = "10.0.0.10/24"', ("https://fire.example:443",), "https://fire.example"),
    ],
)
def test_members_links_avoid_one_machines_address_where_they_can(tmp_path, sip, urls, link):
    addresses = ["10.0.0.11", "10.0.0.12", "10.0.0.13"]  # Nothing is started or called.
    plan = load_plan(write_plan(tmp_path, addresses, f"{SMALL_PLAN}[sip]\n{sip}\n"))
    options = UpOptions(tmp_path, 9000, front=WebEndpoints(urls))
    setup = MachineSetup(plan, plan.machines[1], Layout(plan, 9000), None, None, options, None)
    assert setup.members_link == link
