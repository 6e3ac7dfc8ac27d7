"""Three real machines whose processes each have a supervisor of their own, as in containers."""

import signal

import pytest

from tests.needs import long_form, program
from tests.system.towns.machines import PATIENCE, SMALL_PLAN
from tests.system.towns.parts import PartedTown
from tests.system.towns.town import tocsin, until
from tocsin.ops.cluster.parts.probes import KEYS, UNKNOWN
from tocsin.ops.instances import instances
from tocsin.ops.security.folders import write_secrets
from tocsin.ops.security.machine_keys import PREFIX_FILE, fingerprint
from tocsin.plan.load import EXAMPLE_PLAN, load_plan

pytestmark = pytest.mark.machines
LINE_GROUP, SIP = "line-group-north", "sip"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    program("etcd", "etcd-server")
    with PartedTown(tmp_path_factory.mktemp("parts"), f"{SMALL_PLAN}\n[sip]\n") as town:
        yield town
        assert town.handler_errors() == []


@pytest.fixture
def town(running):
    for machine in running:
        machine.wait_until_ready()
    return running


def shown(town, machine):
    return next(each for each in town.get("/machines") if each["name"] == machine.name)


def test_a_service_whose_container_dies_moves_and_its_machine_is_out_of_step(town):
    first, call = town.where(LINE_GROUP), town.lift("1001")
    town.wait_for(call, state="ringing")
    town.hang_up("1001")
    first.signal_part(LINE_GROUP, signal.SIGKILL)
    town.where(LINE_GROUP, other_than=first)
    town.wait_for(town.lift("1002"), state="ringing")
    town.wait_for(call, state="ringing")

    def alarm():
        return [a["text"] for a in town.get("/alarms") if a["kind"] == "copy_behind"]

    (text,) = until(alarm, "the alarm", PATIENCE)
    assert text.endswith(f"it has no running container for {LINE_GROUP}")
    assert not shown(town, first)["in_step"]
    assert first.probe(first.agent) == f"not ready: it has no container for {LINE_GROUP}"
    assert first.status()[LINE_GROUP]["state"] == "missing"
    first.start_part(LINE_GROUP)
    until(lambda: shown(town, first)["in_step"] and not alarm(), "it to be in step", PATIENCE)
    assert first.probe(LINE_GROUP) == ""


def test_a_waiting_copy_with_other_secrets_does_not_look_healthy(town, tmp_path):
    machine = next(each for each in town if each is not town.where(LINE_GROUP))
    write_secrets(tmp_path, instances(load_plan(town.plan)), tls=False)
    machine.signal_part(LINE_GROUP, signal.SIGKILL)
    machine.start_part(LINE_GROUP, secrets=tmp_path)
    said = f"agent's secrets are not those of {LINE_GROUP}"
    until(lambda: any(said in each["text"] for each in town.get("/alarms")), "the alarm", PATIENCE)
    assert not shown(town, machine)["in_step"]
    assert "its secrets are not those of its machine's agent" in machine.probe(LINE_GROUP)
    assert f"its secrets are not those of {LINE_GROUP}" in machine.probe(machine.agent)
    for folder, answer in ((town.secrets, ""), (tmp_path, f"not ready: {UNKNOWN}")):
        route = KEYS + fingerprint((folder / "console" / PREFIX_FILE).read_text())
        assert machine.probe(machine.agent, route) == answer
    machine.signal_part(LINE_GROUP, signal.SIGKILL)
    machine.start_part(LINE_GROUP)


def test_the_agent_and_the_console_each_give_a_link_to_their_own_machine(town):
    machine = town["b"]
    for name, holder in ((machine.agent, "machine"), ("console-b", "console")):
        where = "--secrets", town.secrets / holder, "--data", machine.data.with_name(name)
        assert tocsin("link", *where).stdout == f"{machine.url}/#token={town.token}\n"


def test_only_the_active_sip_is_ready_and_a_console_can_strike_it(town):
    def ready():
        return [each for each in town if not each.probe(SIP)]

    first = town.where(SIP)
    assert ready() == [first]
    assert all(each.probe(SIP, "/healthz") == "" for each in town)
    first.post(f"/field/services/{SIP}/kill", hold=True)
    second = town.where(SIP, other_than=first)
    until(lambda: ready() == [second], "the new copy alone to be ready")
    second.post(f"/field/services/{SIP}/revive")
    until(lambda: SIP not in first.status(), "the old copy to wait again")
    status, said = first.request("POST", f"/field/machines/{first.name}/unplug", {})
    assert status == 409 and "no plug" in said["error"]["message"]


@long_form
def test_a_frozen_container_loses_its_service(town):
    first = town.where(LINE_GROUP)
    first.signal_part(LINE_GROUP, signal.SIGSTOP)
    town.where(LINE_GROUP, other_than=first)
    town.wait_for(town.lift("1003"), state="ringing")
    first.signal_part(LINE_GROUP, signal.SIGCONT)
    until(lambda: LINE_GROUP not in first.status(), "it to wait again", PATIENCE)


@long_form
@pytest.mark.parametrize("name", ["machine", "etcd", "bus-primary"])
def test_a_machine_is_in_step_again_once_its_agent_or_a_server_is_replaced(town, name):
    machine = town.where(LINE_GROUP)
    machine.signal_part(part := f"{name}-{machine.name}", signal.SIGTERM)
    other = next(each for each in town if each is not machine)
    until(lambda: not shown(other, machine)["in_step"], "it to be out of step", PATIENCE)
    if name == "machine":
        town.where(LINE_GROUP, other_than=machine)
        until(lambda: "not reached" in machine.probe(LINE_GROUP), "the old copy to give up")
    machine.start_part(part)


@long_form
def test_a_machine_that_is_wiped_is_seeded_and_no_ticket_is_lost(town):
    town.wait_for(call := town.lift("1004"), state="ringing")
    town.press(call, "answer")
    town.hang_up("1004")
    town.press(call, "release")
    tickets = until(lambda: town.tickets(call), "the ticket")
    for machine in town:
        machine.kill()
        machine.wipe()
        machine.start()
    assert until(lambda: town.tickets(call), "the ticket") == tickets


@long_form
@pytest.mark.timeout(600)
def test_guardog_resets_its_site_controller_on_any_machine(tmp_path):
    program("etcd", "etcd-server")
    controller, guardog = "site-controller-1", "guardog-1"
    with PartedTown(tmp_path, EXAMPLE_PLAN) as town:
        machine = town.where(controller)

        def is_reset(times):
            town.request("POST", "/sites/1/guardog/reset", {"target": "site_controller"})
            return machine.output.read_text().count(f"resetting {controller} for") >= times

        for times, beside in enumerate((True, False), 1):
            barred = [each for each in town if (each is machine) != beside]
            for each in barred:
                each.signal_part(guardog, signal.SIGTERM)
            until(lambda b=barred: town.where(guardog) not in b, "Guardog to move", PATIENCE)
            until(lambda t=times: is_reset(t), "the reset", PATIENCE, pause=2)
            for each in barred:
                each.start_part(guardog)
