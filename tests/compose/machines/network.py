"""Hosts that are containers, each on a network of its own, with a router between them.

Docker's firewall would drop routed packets on its internal bridges. So each cable is a veth pair
from a container straight to the router's. This machine gains no interface, route or rule, and no
packet can leave.
"""

from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.compose.images import run
from tocsin.ops.drill.namespaces import in_namespace

ROUTER = "router"


class RoutedNetwork:
    def __init__(self, prefix, hosts):
        self._prefix, self._pids = prefix, {}
        self._subnets = {name: f"10.77.{number}" for number, name in enumerate(hosts, 1)}
        self.addresses = {name: f"{subnet}.2" for name, subnet in self._subnets.items()}

    def container(self, host):
        return f"{self._prefix}-host-{host}"

    def inside(self, host):
        return in_namespace(Path(f"/proc/{self._pids[host]}/ns/net"))

    def cut(self, host):
        """Its packets vanish both ways, and nobody is told."""
        self._rules("add", host)

    def mend(self, host):
        self._rules("delete", host)

    def build(self, image, undo):
        self._start(ROUTER, image, undo, "--sysctl=net.ipv4.ip_forward=1")
        for host, subnet in self._subnets.items():
            self._start(host, image, undo)
            port, far_end = f"to-{host}", f"peer name eth0 netns {self._pids[host]}"
            self._ip(ROUTER, f"link add name {port} up type veth {far_end}")
            self._ip(ROUTER, f"address add {subnet}.1/24 dev {port}")
            self._ip(host, f"address add {subnet}.2/24 dev eth0")
            self._ip(host, "link set dev eth0 up")
            self._ip(host, f"route add default via {subnet}.1")

    def _start(self, host, image, undo, *options):
        name = self.container(host)
        # An image that Compose built has its project's label, and this container is not part of it.
        apart = "--label=com.docker.compose.project="
        options = f"--name={name}", apart, "--network=none", "--cap-drop=ALL", *options
        run("docker", "create", *options, "--entrypoint=sleep", image, "infinity")
        undo.callback(run, "docker", "rm", "--force", name)
        run("docker", "start", name)
        self._pids[host] = int(run("docker", "inspect", "--format={{.State.Pid}}", name))

    def _rules(self, change, host):
        for way in ("from", "to"):
            self._ip(ROUTER, f"rule {change} {way} {self.addresses[host]} blackhole")

    def _ip(self, host, words):
        with self.inside(host):
            run("ip", *words.split())


@contextmanager
def routed_network(prefix, hosts, image):
    with ExitStack() as undo:
        network = RoutedNetwork(prefix, hosts)
        network.build(image, undo)
        yield network
