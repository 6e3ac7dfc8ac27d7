"""What telephones and members rely on stays where it is: a box's id, SIP's port and the link."""

import json
import os
import shutil
import socket
from contextlib import ExitStack, closing, contextmanager, suppress

import pytest

from tests.system.peers.devices import Pager
from tests.system.peers.phone import Phone, bound
from tests.system.towns.testville import STEADY, CheckedTown
from tests.system.towns.town import tocsin, until

PLAN = """\
name = "Campus"
headquarters = [{{ name = "fire" }}]
direct_lines = [{{ name = "campus", boxes = "boxes.csv" }}]
[timers]
{timers}
[sip]
listen = "{host}"
record = false
"""
LIBRARY, GYM = "Libary,28.6001,-81.2001", "Gym,28.605,-81.205"
POOL, FARM = "Pool,28.61,-81.21", "Farm,28.7,-81.3"


class Campus(CheckedTown):
    """It has a loopback address of its own, and so a port 5060."""

    def __init__(self, folder, *options):
        self.host = f"127.77.{os.getpid() // 250 % 250}.{os.getpid() % 250 + 1}"
        timers = "".join(f"{name} = {value}\n" for name, value in STEADY.items())
        self.plan = folder / "plan.toml"
        self.plan.write_text(PLAN.format(host=self.host, timers=timers))
        self.list(LIBRARY, GYM, POOL)
        super().__init__(folder, self.plan, options)

    def list(self, *rows, header="name,lat,lon"):
        self.plan.with_name("boxes.csv").write_text("\n".join([header, *rows]) + "\n")

    @property
    def sip(self):
        return self.host, int(json.loads((self.data / "run.json").read_text())["sip"].split(":")[1])

    def boxes(self):
        until(lambda: all(box["number"] for box in self.get("/boxes")), "the boxes' numbers")
        return {box["location"]: (box["id"], box["number"]) for box in self.get("/boxes")}

    def login(self, box):
        login = self.insist("PUT", f"/phones/{box}", {})[1]
        return login["user"], login["password"]

    def rings_as(self, login, sip=None):
        with closing(Phone(sip or self.sip, *login)) as phone:
            assert phone.register().status == 200
            line = phone.dial()
            (call,) = until(lambda: self.get("/calls"), "the call")
            position = self.answer(call["id"])["position"]
            line.answered()
            self.press(call["id"], "release", position)
            line.hung_up_on()
        self.assert_ticketed(call["id"])
        return call["box"], call["location"]

    @contextmanager
    def stopped(self):
        self.stop()
        yield
        self.start()


def console_port():
    """It and the next are free, and below those that the kernel gives to clients."""
    for port in range(10_000 + os.getpid() % 200 * 40, 19_000, 20):
        with suppress(OSError), ExitStack() as stack:
            for each in (port, port + 1):
                stack.enter_context(socket.create_server(("127.0.0.1", each)))
            return str(port)
    raise AssertionError("no port is free")


def test_a_box_and_its_telephone_outlast_edits_of_the_list(tmp_path):
    with Campus(tmp_path) as town:
        before = town.boxes()
        box = before["Libary"][0]
        login = town.login(box)
        with town.stopped():
            town.list(FARM, POOL, LIBRARY.replace("Libary", "Library"))
            for copy in tmp_path.glob("*.json"):  # the data folder's record is enough
                copy.unlink()
        after = town.boxes()
        assert (after["Library"], after["Pool"]) == (before["Libary"], before["Pool"])
        assert after["Farm"] not in before.values()
        assert town.rings_as(login) == (box, "Library")
        checked = json.loads(tocsin("check", town.plan, "--json").stdout)["boxes"]
        assert {each["location"]: (each["id"], each["number"]) for each in checked} == after

        town.list("Hitt Hall,28.6001,-81.2001", "Pool,28.63,-81.23", FARM, GYM)
        command = "import-boxes", tmp_path / "boxes.csv", "--line-set", "campus", "--retire"
        imported = json.loads(town.cli(*command, "--json"))
        assert [each["after"]["id"] for each in imported["changed"]] == [box, before["Pool"][0]]
        assert [each["id"] for each in imported["added"]] == [before["Gym"][0]]
        assert imported["retired"] == []


def test_a_telephone_follows_its_box_to_the_id_that_the_list_gives_it(tmp_path):
    with Campus(tmp_path) as town:
        login = town.login(town.boxes()["Gym"][0])
        with town.stopped():
            town.list(f"1,{LIBRARY}", f"2,{GYM}", header="id,name,lat,lon")
        assert town.rings_as(login) == ("0002", "Gym")
        assert [phone["box"] for phone in town.get("/phones")] == ["0002"]


def test_a_town_with_no_record_of_its_ids_finds_them_in_its_journals(tmp_path):
    """As one of the first release does, whose list is edited in the same step as the upgrade."""
    with Campus(tmp_path) as town:
        before = town.boxes()
        login = town.login(before["Pool"][0])
        town.rings_as(login)
        with town.stopped():
            for record in (*tmp_path.glob("*box-ids.json"), *town.data.glob("box-ids.json")):
                record.unlink()
            town.list(
                FARM, "Natatorium,28.61,-81.21", "Gym,28.6052,-81.2049", "Library" + LIBRARY[6:]
            )
        after = town.boxes()
        assert [after[name] for name in ("Library", "Gym", "Natatorium")] == [*before.values()]
        assert town.rings_as(login) == (before["Pool"][0], "Natatorium")


def test_instances_with_folders_of_their_own_agree_on_ids(tmp_path):
    from tocsin.ops.data.box_ids import load_for_instance, store_ids

    def start(name):
        plan, shared = load_for_instance(town.plan, tmp_path / name)
        assert store_ids(plan, None if shared else town.plan, tmp_path / name) == []
        return list(plan.boxes)

    town = Campus(tmp_path)
    ids = start("line-group")
    assert start("sip") == ids
    town.list("Hitt Hall,28.6001,-81.2001", GYM, POOL)
    assert start("line-group") == ids
    shutil.copy(copy := tmp_path / "plan.box-ids.json", tmp_path / "older")
    town.list("Hitt Hall,28.9,-81.9", GYM, POOL)
    assert [start(name) for name in ("sip", "console", "line-group")] == [ids] * 3
    town.list("Annex,28.9,-81.9", GYM, POOL)
    shutil.copy(tmp_path / "older", copy)
    assert start("sip") == ids


def test_sip_waits_for_the_port_that_a_telephone_knows(tmp_path):
    with Campus(tmp_path, "--port", console_port()) as town, ExitStack() as stack:
        login = town.login(box := town.boxes()["Gym"][0])
        assert town.sip[1] == 5060
        with town.stopped():
            stack.enter_context(bound(town.host, 5060))
            (town.data / "sip-port.json").unlink(missing_ok=True)  # as the first release left it
        assert town.sip[1] == 5060
        town.wait_for_alarm("sip_unavailable", "sip")
        until(lambda: town.status()["sip"]["trouble"] == "major alarm", "its trouble")
        stack.close()
        town.wait_for_alarm("sip_unavailable", "sip", standing=False)
        assert town.rings_as(login) == (box, "Gym")


def test_sip_does_not_move_back_from_the_port_that_a_telephone_was_given(tmp_path):
    port = console_port()
    town = Campus(tmp_path, "--port", port)
    with bound(town.host, 5060) as squatter, ExitStack() as stack:
        stack.enter_context(socket.create_server(("127.0.0.1", int(port) + 1)))
        stack.enter_context(town)
        chosen = town.sip
        town.login(town.boxes()["Gym"][0])
        with town.stopped():
            squatter.close()
        assert town.sip == chosen
        assert "port 5060 is taken" in town.output.read_text()
        assert "so console-b is on" in town.output.read_text()


@pytest.mark.parametrize("setting", ["port = 5060", 'trusted = "127.0.0.2"'])
def test_a_town_comes_up_and_alarms_when_a_port_that_others_know_is_taken(tmp_path, setting):
    town = Campus(tmp_path, "--port", console_port())
    town.plan.write_text(f"{town.plan.read_text()}{setting}\n")
    with bound(town.host, 5060), town:
        assert town.sip[1] == 5060
        town.wait_for_alarm("sip_unavailable", "sip")


def test_a_members_link_leads_to_the_consoles_public_address(tmp_path):
    town = Campus(tmp_path, "--console-urls", "https://fire.example.org")
    pager = Pager(int(console_port()))
    (tmp_path / "members.csv").write_text(f"name,notify\nAnn,json://127.0.0.1:{pager.port}/\n")
    group = '[[alert_group]]\nname = "engine-1"\nmembers = "members.csv"\n'
    town.plan.write_text(town.plan.read_text() + group)
    pager.start()
    with ExitStack() as stack, town:
        stack.callback(pager.stop)
        town.post("/alerts", group="engine-1", text="Barn fire")
        assert "https://fire.example.org/respond.html#" in str(
            until(lambda: pager.notices, "a page")
        )
        assert "give `link`" not in town.output.read_text()
