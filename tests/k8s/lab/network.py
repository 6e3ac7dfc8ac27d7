"""The cluster's Docker network, and how its addresses are shared out."""

import ipaddress

from tests.compose.images import run


def create_network(name):
    """Its subnet. Docker chooses a free one, but gives fixed addresses only in one that we name."""
    create = "docker", "network", "create", "--internal"
    run(*create, name)
    subnet = run("docker", "network", "inspect", "-f", "{{(index .IPAM.Config 0).Subnet}}", name)
    run("docker", "network", "rm", name)
    subnet = subnet.strip()
    run(*create, f"--subnet={subnet}", f"--gateway={Addresses(subnet).gateway}", name)
    return subnet


def forget_neighbours(name):
    """Makes the host ask again which node answers for an address on the lab's own bridge."""
    identity = run("docker", "network", "inspect", "--format={{.Id}}", name)
    run("ip", "neighbour", "flush", "dev", f"br-{identity[:12]}")


class Addresses:
    """All lie in the subnet, so the host needs no route to them and Docker lets them pass."""

    def __init__(self, subnet):
        quarters = ipaddress.ip_network(subnet).subnets(2)
        self._machines, self.pods, self.services, self.balancers = quarters
        self.gateway, self.control = str(self._machines[1]), str(self._machines[2])
        self.api_service, self.dns = str(self.services[1]), str(self.services[10])

    def node(self, index):
        return str(self._machines[11 + index])

    def pods_of(self, index):
        return str(list(self.pods.subnets(2))[index])
