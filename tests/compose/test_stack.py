"""`make drill-compose`: one stack, built, struck, restarted and removed. The tests run in order."""

import json
import os
import time
from contextlib import closing
from pathlib import Path

import pytest

from tests.compose.images import run
from tests.compose.stack import running_stack
from tests.system.peers.phone import Phone
from tests.system.peers.sound import Headset
from tests.system.peers.watching import assert_rules_are_sound, empty_panels, firing
from tests.system.towns.town import fetch, until
from tocsin.ops.catalogue import KINDS
from tocsin.ops.instances import instances
from tocsin.ops.monitoring.alerts import down_alert
from tocsin.ops.supervisor.ports import HOST
from tocsin.plan.load import load_plan

pytestmark = pytest.mark.timeout(2700)
ON_THE_PATH = "bus-primary", "console-a", "line-group-north", "site-controller-1", "alerting"
BRIEF = os.environ.get("TOCSIN_DRILL") == "brief"
DEBIANS = Path("/usr/bin/docker-compose")


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with running_stack(tmp_path_factory.mktemp("compose")) as stack:
        yield stack


def test_a_service_is_not_root_and_holds_only_its_own_key(stack):
    script = "id -u; ls /etc/tocsin/secrets; touch /tmp/x /opt/tocsin/x 2>&1 | grep -c Read-only"
    said = stack.compose("exec", "-T", "printer-fire", "sh", "-c", script)
    assert said.split() == ["10001", "bus.nk", "2"]


def test_a_backup_can_be_taken_inside_a_console(stack):
    backup = stack.compose("exec", "-T", "console-b", "tocsin", "backup", "-")
    assert json.loads(backup)["town"] == "Drillton"


def test_a_cut_of_each_bus_loses_nothing_and_reaches_alertmanager(stack):
    verdicts = stack.drill("--fault=cut:bus-primary", "--fault=cut:bus-backup")
    assert [each["alert"]["name"] for each in verdicts.values()] == ["BusDown"] * 2
    counts = fetch(f"{stack.alertmanager}/metrics")[1].splitlines()
    received = [n for n in counts if n.startswith('alertmanager_alerts_received_total{status="f')]
    assert sum(float(line.split()[-1]) for line in received) >= 2


def test_a_telephone_is_heard_through_the_published_ports(stack):
    town = stack.town
    box = town.get("/boxes")[-1]["id"]
    login = town.insist("PUT", f"/phones/{box}", {})[1]
    with (
        closing(Phone((HOST, stack.sip_port), box, login["password"])) as phone,
        closing(Headset(town, 1100)) as desk,
    ):
        assert phone.register().status == 200
        line, call = phone.dial(pitch=700), town.answer(town.call_from(box))["id"]
        desk.plug(call=call, position="fire-1").hears(700)
        line.hears(1100)
        town.press(call, "release")
        line.hung_up_on()
    town.insist("DELETE", f"/phones/{box}")


def test_kills_under_load_lose_nothing_and_fill_every_panel(stack):
    began = time.time()
    faults = [f"--fault=kill:{name}" for name in ON_THE_PATH] if BRIEF else ["--every-kind"]
    verdicts = stack.drill(*faults, "--outage=0", watched=False)
    assert len(verdicts) == (len(ON_THE_PATH) if BRIEF else len(KINDS) + 1)
    stack.drill("--fault=kill:site-controller-1")
    assert empty_panels(stack.prometheus, began) == []
    assert_rules_are_sound(stack.prometheus)


def test_docker_kill_keeps_one_of_every_kind_down_and_each_alert_fires_and_clears(stack):
    """All at once, since to wait for each alert in turn would take minutes."""
    services = instances(load_plan(stack.deploy / "plan/plan.toml"))
    victims = {each.kind: each.name for each in services}
    alerts = {down_alert(name, kind)["alertname"] for kind, name in victims.items()}
    assert len(alerts) == len(KINDS.keys() - {"machine"})  # A stack has no machines.
    until(lambda: not alerts & firing(stack.prometheus), "earlier alerts to clear", pause=0.5)
    ids = [each["Id"] for name, each in stack.containers().items() if name in victims.values()]
    town = stack.town
    call = town.ring(town.get("/boxes")[1]["id"])
    alert = town.post("/alerts", group="engine-1", text="Smoke", drill=True)["id"]
    radio = town.post("/field/radios/2/key", site=1, group=102)["call"]
    for container in ids:
        run("docker", "kill", container)
    until(lambda: alerts <= firing(stack.prometheus), "every alert", pause=0.5)
    containers = stack.containers()
    assert {containers[name]["State"]["Status"] for name in victims.values()} == {"exited"}
    run("docker", "start", *ids)
    until(lambda: not alerts & firing(stack.prometheus), "every alert to clear", 300, pause=1)
    town.finish(call)
    assert town.insist("POST", f"/alerts/{alert}/end", {})[1]["text"] == "Smoke"
    town.post("/field/radios/2/unkey")
    until(lambda: radio in json.dumps(town.get("/activity?site=1&limit=10000")), "its record")
    town.wait_for_ticket(call)


def test_what_hangs_is_restarted_and_guardog_resets_its_site_controller(stack):
    before = stack.containers()["bus-backup"]["RestartCount"]
    stack.drill(*(f"--fault=hang:{n}" for n in ("site-controller-1", "printer-fire", "bus-backup")))
    assert "resetting site-controller-1 for Guardog" in stack.compose("logs", "site-controller-1")
    assert "has been silent for" in stack.compose("logs", "printer-fire")
    assert stack.containers()["bus-backup"]["RestartCount"] == before + 1


def test_a_rolling_restart_loses_nothing(stack):
    def starts():
        return {name: each["State"]["StartedAt"] for name, each in stack.containers().items()}

    before = starts()
    faults = [f"--fault=restart:{name}" for name in ON_THE_PATH] if BRIEF else ["--rolling"]
    restarted = {fault.partition(":")[2] for fault in stack.drill(*faults, watched=False)}
    assert restarted == {name for name, at in starts().items() if at != before[name]}
    assert BRIEF or set(before) - restarted <= {"secrets", "prometheus", "alertmanager", "grafana"}
    logs = stack.compose("logs")
    assert not any(text in logs for text in ("Traceback", "refused us", stack.town.token))


def test_every_ticket_and_a_live_call_outlast_the_stack_under_either_compose(stack):
    town, token = stack.town, stack.town.token
    call = town.ring(town.get("/boxes")[0]["id"])
    town.wait_for_ticket(call, "D")
    tickets = town.get("/tickets?limit=10000")
    stack.down()
    stack.up([DEBIANS] if DEBIANS.exists() else ())
    assert town.token == token and len(tickets) > 100
    assert town.get("/tickets?limit=10000") == tickets
    town.finish(call)
    until(lambda: call in json.dumps(town.get(f"/tickets?after={len(tickets)}")), "its A ticket")

    def healthy():
        states = (each["State"] for name, each in stack.containers().items() if name != "secrets")
        return all(state["Health"]["Status"] == "healthy" for state in states)

    until(healthy, "every health check to pass", 200, pause=1)
