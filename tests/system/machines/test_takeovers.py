"""What three real machines do when one service, one disk or the majority fails."""

import shutil
import socket

import pytest

from tests.needs import long_form, program
from tests.system.peers.devices import Pager, SirenRelay
from tests.system.towns.machines import SMALL_PLAN, Machines
from tests.system.towns.town import until
from tocsin.ops.drill.machines.hosts import has_ended

pytestmark = pytest.mark.machines
LINE_GROUP = "line-group-north"
ALERTING = """
[[alert_group]]
name = "engine-1"
members = "crew.csv"

[fire_line]
representatives = "crew.csv"
codes = {{ 2 = "9-9" }}

[[siren]]
name = "hall"
url = "http://127.0.0.1:{relay}/"

[sip]
record = false

[timers]
blast = 30
"""


def served(kind):
    with socket.create_server(("127.0.0.1", 0)) as free:
        device = kind(free.getsockname()[1])
    device.start()
    return device


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    program("etcd", "etcd-server")
    relay, pager = served(SirenRelay), served(Pager)
    plan = SMALL_PLAN + ALERTING.format(relay=relay.port)
    (folder := tmp_path_factory.mktemp("takeovers")).joinpath("plan").mkdir()
    crew = f"name,sip,notify\nAna,sip:ana@127.0.0.1:9,json://127.0.0.1:{pager.port}/\n"
    (folder / "plan/crew.csv").write_text(crew)
    try:
        with Machines(folder, plan) as town:
            town.relay, town.pager = relay, pager
            yield town
            assert town.handler_errors() == []
    finally:
        relay.stop()
        pager.stop()


@pytest.fixture
def town(running):
    running.wait_until_in_step()
    running.wait_until_whole()
    return running


def insist(town, path, **body):
    """A command, repeated as a program would while the answer is 503."""

    def answer():
        status, said = town.request("POST", path, body)
        assert status in (200, 503), said
        return status == 200 and (said or True)

    return until(answer, path)


def test_a_thawed_owner_sounds_no_siren_and_stops(town):
    old, relay = town.where("fire-line"), town.relay
    deposed = old.status()["fire-line"]["pid"]
    insist(town, "/fire-line/station", state="talking")
    insist(town, "/fire-line/code", code="2")
    until(lambda: relay.sounding, "the siren")
    renewals = len(relay.orders)
    until(lambda: len(relay.orders) > renewals, "a renewal, after which none is on its way")
    old.freeze()
    try:
        town.where("fire-line", other_than=old)
        until(lambda: not relay.sounding, "the lease to run out")
        relay.orders.clear()
    finally:
        old.thaw()
    until(lambda: has_ended(deposed), "the deposed owner to stop")
    assert not any(order["on"] for order in relay.orders)
    until(lambda: ("siren_failed", "siren-hall") in town.alarms(), "a person to be told")


@pytest.mark.parametrize(("order", "box"), [("kill", "1001"), ("freeze", "1002")])
def test_a_service_that_is_held_moves_alone_with_its_call(town, order, box):
    old = town.where(LINE_GROUP)
    call = insist(town, f"/field/boxes/{box}/lift")["call"]
    insist(town, f"/field/boxes/{box}/hang-up")  # Now only the journal knows of it.
    old.order(order, LINE_GROUP, hold=True)
    new = town.where(LINE_GROUP, other_than=old)
    old.order("revive", LINE_GROUP)
    insist(town, f"/calls/{call}/answer", position="fire-1")
    insist(town, f"/calls/{call}/release", position="fire-1")
    assert len(until(lambda: town.tickets(call), "its ticket")) == 1
    assert [m for m in town if m.status().get(LINE_GROUP, {}).get("up")] == [new]


def test_with_no_etcd_a_call_rings_unpromised_and_is_stored_when_it_returns(town):
    for machine in town:
        machine.order("freeze", "etcd", hold=True)
    try:
        until(lambda: ("no_majority", "machine-a") in town.alarms(), "the alarm")
        assert not any(each["in_step"] for each in town.get("/machines"))
        assert town.request("POST", "/field/boxes/1003/lift", {})[0] == 503
        [call] = until(lambda: [c["id"] for c in town.get("/calls") if c["state"] == "ringing"])
        town.request("POST", f"/calls/{call}/answer", {"position": "fire-1"})
        town.wait_for(call, state="answered")
        assert town.request("POST", "/alerts", {"group": "engine-1", "text": "Barn fire"})[0] == 503
        until(lambda: town.pager.heard("Barn fire"), "the volunteer's page")
    finally:
        for machine in town:
            machine.order("revive", "etcd")
    assert insist(town, "/field/boxes/1003/lift")["call"] == call
    until(lambda: not {"no_majority", "disk_fault"} & {kind for kind, _ in town.alarms()})
    town.where(LINE_GROUP).order("kill", LINE_GROUP)
    insist(town, "/field/boxes/1003/hang-up")
    insist(town, f"/calls/{call}/release", position="fire-1")
    assert len(until(lambda: town.tickets(call), "its ticket")) == 1


def test_a_machine_whose_disk_fails_hands_over_everything_and_says_why(town):
    old = town.where(LINE_GROUP)
    trial = old.data / f"machine-{old.name}" / "disk-trial"
    (broken := trial.with_name("broken")).symlink_to("/dev/full")
    broken.replace(trial)
    town.where(LINE_GROUP, other_than=old)
    until(lambda: ("machine_unfit", f"machine-{old.name}") in town.alarms(), "the alarm")
    until(lambda: not next(m for m in town.get("/machines") if m["name"] == old.name)["runs"])
    trial.unlink()
    until(lambda: "machine_unfit" not in {kind for kind, _ in town.alarms()}, "it to clear")


@long_form
def test_a_damaged_journal_is_replaced_from_another_machine(town):
    call = insist(town, "/field/boxes/1004/lift")["call"]
    insist(town, "/field/boxes/1004/hang-up")
    old = town.where(LINE_GROUP)
    old.freeze()
    shutil.rmtree(folder := old.data / LINE_GROUP)
    folder.mkdir()
    (folder / "journal.db").write_bytes(b"spoilt" * 2000)
    old.kill()
    old.start()
    town.wait_until_in_step()
    until(lambda: ("copy_set_aside", f"machine-{old.name}") in town.alarms(), "the alarm")
    while (owner := town.where(LINE_GROUP)) is not old:
        owner.order("kill", LINE_GROUP, hold=True)
    insist(town, f"/calls/{call}/answer", position="fire-1")
