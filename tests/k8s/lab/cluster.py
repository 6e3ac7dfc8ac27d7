"""A running cluster, and what a test can do to it."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

from tests.compose.images import run
from tests.k8s.lab.access import Client
from tests.k8s.lab.network import Addresses, forget_neighbours
from tests.k8s.lab.store import Store
from tests.k8s.lab.volumes import blank, volume
from tests.system.towns.town import until

STATE = "lab.json"
CTR = "ctr", "--namespace=k8s.io"
# These come before and after all that kube-proxy does, and catch the pods' packets too.
CUTS = ("PREROUTING", "-i", "eth0", "-j", "DROP"), ("POSTROUTING", "-o", "eth0", "-j", "DROP")


class Cluster(Client):
    nodes = ("node-1", "node-2", "node-3")

    def __init__(self, folder, name, tools, subnet):
        super().__init__(folder, Path(tools))
        self.name, self.addresses, self.store = name, Addresses(subnet), Store(folder / "images")
        self.gateway = self.addresses.gateway  # The host's address, as pods see it.

    @classmethod
    def attach(cls, folder):
        folder = Path(folder).absolute()
        return cls(folder, **json.loads((folder / STATE).read_text()))

    def address(self, node):
        return self.addresses.node(self.nodes.index(node))

    def container(self, node):
        return f"{self.name}-{node}"

    def on(self, node, *command):
        """What a command prints on the node itself."""
        return run("docker", "exec", self.container(node), *command)

    def running(self):
        """The nodes that have power."""
        names = run("docker", "ps", "--format={{.Names}}").split()
        return [node for node in self.nodes if self.container(node) in names]

    def load_image(self, docker_tag, as_name):
        """`as_name` is in full, with its registry and tag."""
        self.load({as_name: self.store.from_docker(docker_tag)[0]})

    def load(self, images):
        """Images of the store, by name, onto every node. All must have power."""
        listed = (self.on(node, *CTR, "content", "list", "--quiet") for node in self.nodes)
        held = set.intersection(*(set(each.split()) for each in listed))
        with tempfile.NamedTemporaryFile(dir=self.store.folder) as file:
            self.store.write_archive(file.name, images, held)
            command = *CTR, "images", "import", f"/images/{Path(file.name).name}"
            with ThreadPoolExecutor() as pool:
                list(pool.map(lambda node: self.on(node, *command), self.nodes))

    def add_volumes(self, node, count):
        first = len(list(self._volumes(node).iterdir()))
        names = [f"{node}-{number:03}" for number in range(first, first + count)]
        for name in names:
            blank(self._volumes(node) / name)
        self.create(*(volume(node, name) for name in names))

    def recycle_volumes(self, *names):
        """Offers these released volumes again, empty. With no name, all that are released."""
        listed = self.get("persistentvolumes")["items"]
        released = {
            each["metadata"]["name"]: each["metadata"]["labels"]["node"]
            for each in listed
            if each["status"]["phase"] == "Released"
        }
        assert set(names) <= set(released), f"not released: {set(names) - set(released)}"
        if names := names or tuple(released):
            self.kubectl("delete", "persistentvolumes", "--timeout=120s", *names)
            for name in names:
                blank(self._volumes(released[name]) / name)
            self.create(*(volume(released[name], name) for name in names))
        return names

    def kill(self, node):
        """A power cut, except that what was written and not yet synced is kept."""
        run("docker", "kill", self.container(node))
        run("docker", "wait", self.container(node), seconds=120)
        forget_neighbours(self.name)

    def wipe(self, node):
        """A new disk, which has the images already."""
        assert node not in self.running(), f"{node} must be off"
        for folder in (*self._volumes(node).iterdir(), self.folder / node / "kubelet"):
            blank(folder)

    def start(self, node):
        since = datetime.now(UTC).replace(microsecond=0)
        run("docker", "start", self.container(node))
        self.await_ready(node, since)

    def await_ready(self, node, since=None):
        """A node that was off only briefly is still listed as ready, so its report must be new."""

        def ready():
            nodes = self.get("nodes", f"--field-selector=metadata.name={node}")["items"]
            return any(
                (each["type"], each["status"]) == ("Ready", "True")
                and (not since or datetime.fromisoformat(each["lastHeartbeatTime"]) >= since)
                for found in nodes
                for each in found["status"]["conditions"]
            )

        until(ready, f"{node} to be ready", 180, pause=1)

    def cut(self, node):
        """The node runs on, and no packet reaches it or leaves it."""
        self._set_cut(node, "--insert", proxy_arp=0)

    def mend(self, node):
        self._set_cut(node, "--delete", proxy_arp=1)

    def _set_cut(self, node, change, proxy_arp):
        for rule in CUTS:
            self.on(node, "iptables", "--wait", "--table=mangle", change, *rule)
        # The rules do not stop ARP, and the host must not choose this node to reach a service.
        self.on(node, "sysctl", f"net.ipv4.conf.eth0.proxy_arp={proxy_arp}")
        forget_neighbours(self.name)

    def give_address(self, namespace, service):
        """The address of a LoadBalancer Service, which leads nowhere until `lead` is called."""
        found = self.get("--namespace", namespace, "service", service)
        # Cluster addresses are unique, so the one at the same place in our range is too.
        ours = self.addresses
        place = list(map(str, ours.services)).index(found["spec"]["clusterIP"])
        address = str(ours.balancers[place])
        status = json.dumps({"status": {"loadBalancer": {"ingress": [{"ip": address}]}}})
        patch = "patch", "service", service, "--subresource=status", "--type=merge"
        self.kubectl("--namespace", namespace, *patch, "--patch", status)
        return address

    def lead(self, address, node):
        """Nothing moves it when the node fails: the test calls this again, as a balancer would."""

        def route(each):  # A node answers ARP for an address that it routes to this device.
            change = "replace" if each == node else "flush exact"
            self.on(each, "ip", "route", *change.split(), f"{address}/32", "dev", "services")

        with ThreadPoolExecutor() as pool:
            list(pool.map(route, self.running()))
        forget_neighbours(self.name)

    def _volumes(self, node):
        return self.folder / node / "volumes"
