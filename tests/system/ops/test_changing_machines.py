"""The steps of docs/operating/machines.md, as it words them."""

import hashlib
import json
import re
import shlex
import shutil
import time
from contextlib import closing

import pytest
import tomlkit

from tests.needs import LONG, long_form, program
from tests.system.ops.test_upgrade import assert_holds
from tests.system.peers.phone import Phone
from tests.system.towns.etcd_members import EtcdMembers
from tests.system.towns.machines import PORT, TIMERS, Machine, Machines, loopback_addresses
from tests.system.towns.testville import CheckedTown, refused
from tests.system.towns.town import fetch, tocsin, until
from tests.system.towns.voiceville import TRUNK
from tests.upgrades import stores
from tocsin.ops.data.folder import DataDir
from tocsin.runtime.storage.journal import read_position

pytestmark = pytest.mark.machines
LINES = "line-group-north"


class CheckedMachines(Machines, CheckedTown):
    def __exit__(self, *_):
        self.stop()
        assert self.handler_errors() == []


@pytest.fixture(autouse=True)
def _etcd():
    program("etcd", "etcd-server")


def run(*args):
    done = tocsin(*args)
    assert done.returncode == 0, done.stderr
    return done.stdout


def edit(plan, change):
    keys = tomlkit.parse(plan.read_text()).unwrap()
    change(keys)
    plan.write_text(tomlkit.dumps(keys))


def grow(town, plan, data):
    """Give the folder to machine b, and to each machine its own copy of the rest."""
    secrets = town.folder / "grown-secrets"
    said = run("grow", plan, "--data", data, "--secrets", secrets, "--port", PORT)
    assert f"--machine NAME --secrets {secrets} --data DIR --port {PORT}" in said
    town.token = DataDir(data).secrets().token
    for machine in town:
        own = town.folder / f"grown-{machine.name}"
        machine.plan = shutil.copytree(plan.parent, own / "plan") / plan.name
        machine.secrets, machine.token = shutil.copytree(secrets, own / "secrets"), town.token
        machine.data = data if machine.name == "b" else own / "data"


def test_a_released_town_becomes_three_machines_and_loses_its_first(tmp_path):
    notes, plan = stores.unpack("3-box-ids", tmp_path), tmp_path / "town/plan.toml"
    data, town = tmp_path / "data", CheckedMachines(tmp_path / "new")
    sip_port = json.loads((data / "sip-port.json").read_text())["port"]
    (plan.parent / "plan.box-ids.json").unlink()  # Only the data folder is sure to have the ids.
    arguments = "grow", plan, "--data", data, "--secrets", town.secrets
    assert "has no [[machine]]" in refused(2, *arguments)
    machines = [{"name": each.name, "address": each.address} for each in town]
    edit(plan, lambda keys: keys.update(machine=machines, timers=TIMERS | keys["timers"]))
    assert f"add `port = {sip_port}` under [sip]" in refused(2, *arguments)
    edit(plan, lambda keys: keys["sip"].update(port=sip_port))
    assert "holds other secrets" in refused(2, *arguments)

    def has_recordings():
        for call, digest in notes["recordings"].items():
            url = f"{town.urls[0]}/api/v1/recordings/{call}.wav"
            _, sound = fetch(url, headers={"Authorization": f"Bearer {town.token}"})
            if hashlib.sha256(sound.encode(errors="surrogateescape")).hexdigest() != digest:
                return False
        return True

    with closing(Phone(host=TRUNK)) as trunk:
        edit(plan, lambda keys: keys["sip"]["trunk"].update(port=trunk.port))
        grow(town, plan, data)
        with town:
            town.wait_until_in_step()
            assert all(row["agrees"] for row in town.get("/machines"))
            town["b"].kill()
            town["b"].wipe()
            for path, answer in notes["answers"].items():
                assert_holds(town, path, answer)
            town.assert_ticketed(*notes["stranded"]["tickets"])
            until(has_recordings, "the recordings")
            assert town.insist("PATCH", "/users/ann", {"disabled": False})[0] == 200
            assert town.post("/session", name="ann", password=stores.PASSWORD)["token"]
            assert town["a"].wait_until_ready()["sip"].endswith(f":{sip_port}")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Each test but the last leaves it three machines in step."""
    program("etcd", "etcd-server")
    with CheckedMachines(tmp_path_factory.mktemp("changing")) as town:
        town.wait_until_in_step()
        yield town


def runs(town, name):
    return next(row["runs"] for row in town.get("/machines") if row["name"] == name)


def test_a_machine_is_drained_while_a_box_rings(town):
    call, drained = town.ring("1001"), town.where(LINES)
    other = next(each for each in town if each is not drained)
    assert "can be switched off" in other.cli("drain", drained.name)
    assert runs(other, drained.name) == []
    assert "no majority" in refused(1, "drain", other.name, "--data", other.data)
    assert "the plan's machines are" in refused(2, "drain", "x/../y", "--data", other.data)
    town.finish(call)
    assert "may run services again" in drained.cli("drain", drained.name, "--undo")
    until(lambda: not any(row["drained"] for row in town.get("/machines")), "the undoing")


def test_a_service_that_the_other_plans_lack_does_not_hold_up_a_drain(town):
    usual, machine, other, new = town.plan.read_text(), town["a"], town["b"], "public-address"

    def restart_with(text):
        machine.stop()
        town.plan.write_text(text)
        machine.start()
        town.wait_until_in_step()

    restart_with(f'station = [{{ name = "one" }}]\n{usual}')
    until(lambda: new in runs(other, "a"), "the new service to run")
    done = tocsin("drain", "a", "--data", other.data)
    assert (done.returncode, runs(other, "a")) == (0, [new])
    assert done.stderr == f"warning: no other machine's plan has {new}\n"
    restart_with(usual)
    assert runs(other, "a") == []
    other.cli("drain", "a", "--undo")


@long_form
@pytest.mark.parametrize("name", ["c", "d"])
def test_a_machine_is_replaced_by_one_with_another_address(town, name):
    old, new = town.machines[2], Machine(town, name, loopback_addresses(1)[0])
    old.kill()
    old.wipe()
    old.output.unlink()
    edit(town.plan, lambda keys: keys["machine"][2].update(name=name, address=new.address))
    town.machines[2] = new
    new.start(wait=False)
    until(lambda: "etcd: it votes" in new.output.read_text(), "the new member to vote")
    if name == old.name:
        town.wait_until_in_step(new)
    for box, machine in zip(("1002", "1003"), town, strict=False):
        machine.stop()
        if name == old.name:
            town.carry(box)
        machine.start()
        town.wait_until_in_step(machine)
    new.wait_until_ready()
    town.wait_until_in_step()
    agreeing = [row["name"] for row in town.get("/machines") if row["agrees"]]
    assert agreeing == ["a", "b", name]


@long_form
def test_the_last_machine_stands_alone_with_what_etcd_had_and_grows_again(town, tmp_path):
    survivor = next(each for each in town if each is not town.where(LINES))
    gone = [each for each in town if each is not survivor]
    arguments = "stand-alone", town.plan, "--secrets", town.secrets, "--data", survivor.data
    assert "stop it first" in refused(1, *arguments, "--yes")

    # With its agent held, the survivor's member of etcd takes changes that its journals lack.
    survivor.order("kill", f"machine-{survivor.name}", hold=True)
    behind = read_position(survivor.data / LINES).index
    calls = [town.ring("1004"), town.ring("1005")]
    wal = survivor.data / "etcd/data/member/wal"
    later = town.ring("1006").encode()  # An entry is known to be committed once another follows.
    until(lambda: any(later in each.read_bytes()[: 2**23] for each in wal.glob("*.wal")))
    survivor.kill()
    assert "other machines still answer" in refused(1, *arguments, "--yes")
    for machine in gone:
        machine.kill()
    assert "run this again with --yes" in refused(2, *arguments)
    assert read_position(survivor.data / LINES).index == behind

    said = run(*arguments, "--yes")
    assert "warning" not in said
    assert re.search(rf"may have missed .* after about {time.strftime('%Y')}", said)
    assert read_position(survivor.data / LINES).index > behind
    _, _, plan, _, data = shlex.split(said.splitlines()[-1])[:5]
    assert data == str(survivor.data)
    with CheckedTown(tmp_path, plan, data=survivor.data) as alone:
        assert alone.token == town.token
        assert set(calls) <= {each["id"] for each in alone.get("/calls")}
        calls.append(alone.carry("1007"))
    assert DataDir(survivor.data).secrets() != DataDir(town.secrets / "root").secrets()
    if not LONG:
        return

    again = CheckedMachines(tmp_path / "again")
    grow(again, again.plan, survivor.data)
    with again:
        again.wait_until_in_step()
        again["b"].kill()
        again.assert_ticketed(calls[-1], again.carry("1008"))


@long_form
def test_a_town_runs_on_an_outside_store(tmp_path, monkeypatch):
    with closing(EtcdMembers(tmp_path)) as store:
        store.on("abc")
        store.wait_until_voting("abc")
        for name, path in store.client_files().items():
            monkeypatch.setenv(name, path)
        urls = ",".join(store.members[name].client_url for name in "abc")
        with CheckedMachines(tmp_path / "town", options=["--store", urls]) as town:
            town.wait_until_in_step()
            assert not [row for row in town.status().values() if row["kind"] == "etcd"]
            call = town.ring("1001")
            town.where(LINES).kill()
            town.finish(call)
            town.assert_ticketed(call)
        assert len({key.split("/")[2] for key in store.keys("a")}) == 1


@long_form
def test_three_machines_move_to_another_port_and_then_grow_to_five(tmp_path):
    with CheckedMachines(tmp_path) as town:
        calls = [town.carry("1001")]
        for machine in town:
            machine.stop()
            machine.port = town.port = PORT + 200
        town.start()
        town.wait_until_in_step()
        town.assert_ticketed(*calls)

        first = list(town)
        added = [Machine(town, *each) for each in zip("de", loopback_addresses(2), strict=True)]
        tables = [{"name": each.name, "address": each.address} for each in added]
        edit(town.plan, lambda keys: keys["machine"].extend(tables))
        town.machines += added
        for machine in added:
            machine.start(wait=False)
        until(lambda: all("etcd: it votes" in m.output.read_text() for m in added), seconds=120)
        for machine in first:
            machine.stop()
            machine.start()
            until(lambda machine=machine: is_in_step(machine), f"{machine} in step", 120)
        town.wait_until_in_step()
        for machine in first[:2]:
            machine.kill()
        town.assert_ticketed(*calls, town.carry("1002"))


def is_in_step(machine):
    return any(row["here"] and row["in_step"] for row in machine.get("/machines"))
