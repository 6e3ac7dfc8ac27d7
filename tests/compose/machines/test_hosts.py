"""`make drill-compose-machines`: three projects on three networks. The tests run in order."""

import http.client
import json
import socket
import ssl
import time
from contextlib import closing

import pytest

from tests import needs
from tests.compose.images import run
from tests.compose.load import OFTEN, under_load
from tests.compose.machines.host import HTTPS_PORT
from tests.compose.machines.town import DESK, LOGIN, three_hosts
from tests.system.peers.phone import Phone
from tests.system.peers.sound import Headset
from tests.system.peers.watching import ask, assert_rules_are_sound, firing
from tests.system.towns.town import fetch, until
from tocsin.ops.render.compose_machine.monitoring import GOSSIP_PORT, LISTENS

pytestmark = pytest.mark.timeout(2700)
CALLS = "line-group-quay"
PROMETHEUS, ALERTMANAGER = (f"http://{LISTENS[name]}" for name in ("prometheus", "alertmanager"))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with needs.required():
        needs.root()
        needs.program("ip", "iproute2")
    with three_hosts(tmp_path_factory.mktemp("hosts")) as town:
        yield town


def test_a_town_grown_from_one_host_keeps_its_history_users_token_and_live_call(town):
    api = town.api
    assert all(each["in_step"] and each["agrees"] for each in api.get("/machines"))
    assert api.get("/tickets")[: len(town.tickets)] == town.tickets
    assert [box["id"] for box in api.get("/boxes")] == town.boxes
    assert api.post("/session", **LOGIN)["token"]
    api.finish(town.live_call)
    api.assert_ticketed(town.live_call)
    assert town.hosts["c"].tocsin("link").strip().endswith(f"/#token={api.token}")


def test_a_part_is_not_root_and_holds_only_its_own_secrets(town):
    script = "id -u; ls /etc/tocsin/secrets; touch /tmp/x /opt/tocsin/x 2>&1 | grep -c Read-only"
    said = town.hosts["b"].compose("exec", "-T", "printer-fire", "sh", "-c", script).split()
    held = {"bus.nk", "machines-ca.pem", "machines.key", "machines.pem", "store-prefix"}
    assert (said[0], set(said[1:-1]), said[-1]) == ("10001", held, "2")


def test_a_waiting_sip_is_healthy_and_a_broken_part_is_not(town):
    host = next(each for each in town.hosts.values() if each is not town.runs("sip"))
    assert host.containers()["sip"]["State"]["Health"]["Status"] == "healthy"
    bus = f"bus-backup-{host.name}"
    host.compose("exec", "-T", bus, "tocsin", "kill", "--hold", bus)
    assert bus in host.health_check(bus)
    host.compose("exec", "-T", bus, "tocsin", "revive", bus)
    until(lambda: not host.health_check(bus), "the bus to be healthy", pause=1)


def test_each_console_serves_https(town):
    for host in town.hosts.values():
        trust = ssl.create_default_context(cadata=host.tls.authority)
        with closing(http.client.HTTPSConnection(host.address, HTTPS_PORT, context=trust)) as to:
            to.request("GET", "/readyz")
            assert to.getresponse().status == 200


def test_monitoring_covers_every_machine_and_is_closed_to_the_network(town):
    def clustered():
        return len(json.loads(fetch(f"{ALERTMANAGER}/api/v2/status")[1])["cluster"]["peers"]) == 3

    def scraping():
        return len(ask(PROMETHEUS, "query", query='up{kind="machine"} == 1')["result"]) == 3

    for host in town.hosts.values():
        with town.network.inside(host.name):
            until(clustered, "three Alertmanagers in one cluster", pause=0.5)
            until(scraping, "every agent to be scraped", pause=0.5)
        for name in ("prometheus", "alertmanager"):
            with pytest.raises(ConnectionRefusedError):
                socket.create_connection((host.address, LISTENS[name].partition(":")[2]), 5)
    with town.network.inside("a"):
        assert_rules_are_sound(PROMETHEUS, machines=True)
    stranger = ssl.create_default_context()
    stranger.check_hostname, stranger.verify_mode = False, ssl.CERT_NONE
    with (
        pytest.raises(ssl.SSLError, match="CERTIFICATE"),
        stranger.wrap_socket(socket.create_connection((host.address, GOSSIP_PORT), 5)) as gossip,
    ):
        gossip.recv(1)


def test_a_telephone_on_another_network_is_heard(town):
    api, box = town.api, town.boxes[0]
    password = api.insist("PUT", f"/phones/{box}", {})[1]["password"]
    server = town.runs("sip").address, town.stack.sip_port
    with (
        closing(Phone(server, box, password, town.network.addresses[DESK])) as phone,
        closing(Headset(api, 1100)) as desk,
    ):
        assert phone.register().status == 200
        line, call = phone.dial(pitch=700), api.answer(api.call_from(box))["id"]
        desk.plug(call=call, position="fire-1").hears(700)
        line.hears(1100)
        api.press(call, "release")
        line.hung_up_on()
    api.insist("DELETE", f"/phones/{box}")


def test_the_image_speaks_an_alert(town):
    alert = town.api.post("/alerts", group="engine-1", text="Smoke at Pier 4")["id"]
    until(lambda: town.api.get(f"/alerts/{alert}")["announcement"] == "spoken", "speech")
    town.api.post(f"/alerts/{alert}/end")


def test_a_host_that_dies_with_its_volumes_is_reported_once_and_loses_nothing(town):
    host, times = town.runs(CALLS), []

    def strike():
        times.append(time.monotonic())
        host.kill()
        town.receiver.wait_for_loss(host.name, times[0])

    def mend():
        host.wipe()
        assert len(town.receiver.times("MachineLost", times[0], machine=host.name)) == 1
        host.start()

    under_load(town.api, f"kill {host.name}", strike, mend, OFTEN)
    with town.network.inside(town.runs(CALLS).name):
        until(lambda: "MachineLost" not in firing(PROMETHEUS), "the alert to clear", pause=0.5)


def test_a_host_that_is_cut_off_loses_nothing(town):
    host = town.runs(CALLS)

    def strike():
        town.network.cut(host.name)
        town.avoid(host)
        until(lambda: ("machine_lost", host.agent) in town.api.alarms(), "the alarm")

    under_load(town.api, f"cut {host.name}", strike, lambda: town.network.mend(host.name), OFTEN)


def test_a_service_whose_container_is_killed_moves_to_another_host(town):
    host = town.runs(CALLS)
    container = host.containers()[CALLS]["Id"]

    def strike():
        run("docker", "kill", container)
        until(lambda: town.runs(CALLS) is not host, "another host to take it over")
        assert CALLS in host.health_check(host.agent)

    under_load(town.api, f"kill {CALLS}", strike, lambda: run("docker", "start", container))


def test_a_new_plan_and_image_roll_host_by_host_with_no_call_refused(town):
    boxes, image = town.stack.plan.with_name("quay.csv"), f"{town.stack.project}/next"
    boxes.write_text(boxes.read_text().replace("location\n", "location\nThe new pier\n"))
    run("docker", "tag", town.stack.images["TOCSIN_IMAGE"], image)

    def roll():
        for host in town.hosts.values():
            host.render()
            host.env["TOCSIN_IMAGE"] = image
            host.tocsin("drain", host.name)
            host.up("--wait")
            host.tocsin("drain", host.name, "--undo")

    assert under_load(town.api, "roll", roll) == 0
    assert all(each["agrees"] for each in town.api.get("/machines"))
    (new,) = {box["id"] for box in town.api.get("/boxes")} - set(town.boxes)
    town.api.carry(new)
    for host in town.hosts.values():
        assert host.containers()[CALLS]["Config"]["Image"] == image
        logs = host.compose("logs")
        assert not any(text in logs for text in ("Traceback", "refused us", town.api.token))
    assert town.api.get("/tickets")[: len(town.tickets)] == town.tickets
