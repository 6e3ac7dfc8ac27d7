"""A town that runs on one host, and then grows to three as the manual says."""

from contextlib import ExitStack, closing, contextmanager

import pytest

from tests.compose.machines.host import START_SECONDS, Host
from tests.compose.machines.network import routed_network
from tests.compose.stack import running_stack
from tests.system.peers.watching import AlertReceiver
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until
from tocsin.ops.render.deployment import HTTP_PORT

MACHINES, DESK = "abc", "desk"  # The tests call from the desk.
LOGIN = {"name": "ann", "password": "a long enough password"}
PLAN = """\
name = "Drillton"
simulate = true
headquarters = [{ name = "fire", service = "fire", positions = ["fire-1", "fire-2"] }]
direct_lines = [{ name = "quay", boxes = "quay.csv" }]
alert_group = [{ name = "engine-1", members = "engine-1.csv" }]
sip = { port = SIP_PORT, rtp_ports = [RTP_PORT, LAST_PORT] }
"""
BOXES = "location\n" + "".join(f"Pier {number}\n" for number in range(1, 7))  # It has no ids.


class ThreeHosts:
    def __init__(self, stack, network, receiver):
        self.stack, self.network, self.receiver = stack, network, receiver
        self.hosts = {name: Host(name, stack, network) for name in MACHINES}
        self.api = CheckedTown(stack.clone)  # It is never started.
        self.api.urls = [f"http://{host.address}:{HTTP_PORT}" for host in self.hosts.values()]
        self.api.token = stack.town.token

    def make_history(self):
        old = self.stack.town
        old.post("/users", role="dispatcher", **LOGIN)
        self.boxes = [box["id"] for box in old.get("/boxes")]
        old.carry(self.boxes[0])
        self.live_call = old.ring(self.boxes[1])
        self.tickets = old.get("/tickets")

    def grow(self, undo):
        stack, (a, b, c) = self.stack, self.hosts.values()
        with stack.plan.open("a") as plan:
            for host in (a, b, c):
                plan.write(f'[[machine]]\nname = "{host.name}"\naddress = "{host.address}"\n')
        for host in (a, b, c):
            host.set_up(self.receiver.url)
            undo.callback(host.wipe)
        export = "run", "--rm", "-T", "--entrypoint=cat", "secrets", "/secrets/root/secrets.json"
        a.secrets.write_text(stack.compose(*export))
        with pytest.raises(AssertionError, match="is still running"):
            a.grow()
        with pytest.raises(AssertionError, match="didn't complete successfully"):
            b.up()
        assert "this host has no secrets yet" in b.compose("logs", "secrets")
        b.import_secrets()
        c.import_secrets()
        stack.down()
        a.grow()
        for host in (a, b, c):
            host.up()
        for host in (a, b, c):
            until(host.is_healthy, f"host {host.name} to be healthy", START_SECONDS, pause=2)

    def avoid(self, host):
        """The tests' own requests go to another host's console."""
        self.api.console = (MACHINES.index(host.name) + 1) % len(MACHINES)

    def runs(self, service):
        name = next(each["name"] for each in self.api.get("/machines") if service in each["runs"])
        return self.hosts[name]


@contextmanager
def three_hosts(folder):
    with ExitStack() as undo:
        stack = undo.enter_context(running_stack(folder, PLAN, {"quay.csv": BOXES}))
        image = stack.images["TOCSIN_IMAGE"]
        network = undo.enter_context(routed_network(stack.project, [*MACHINES, DESK], image))
        with network.inside(DESK):
            receiver = undo.enter_context(closing(AlertReceiver(network.addresses[DESK])))
        town = ThreeHosts(stack, network, receiver)
        town.make_history()
        town.grow(undo)
        with network.inside(DESK):
            yield town
