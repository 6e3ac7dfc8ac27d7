"""The paths between the parts. A policy sees a call after its Service has chosen the pod."""

from urllib.parse import urlsplit

from tocsin.ops.cluster import layout as ports
from tocsin.ops.cluster.etcd.child import ETCD
from tocsin.ops.render.deployment import Deployment
from tocsin.ops.render.k8s.objects import GROUP, KIND, Object
from tocsin.ops.render.k8s.policies import BUSES, SERVICES, common_policies, path, policy
from tocsin.ops.security.machine_keys import MACHINE
from tocsin.wire import names


def machine_policies(deployment: Deployment) -> list[Object]:
    layout, agents, members = deployment.layout, {KIND: MACHINE}, {KIND: ETCD}
    policies = [
        *common_policies(),
        *path("buses", SERVICES, BUSES, *map(layout.bus, names.BUSES)),
        *path("files", agents, agents, layout.first + ports.FILES),
    ]
    for bus in names.BUSES:
        servers = {GROUP: names.bus(bus)}
        policies += path(f"{names.bus(bus)}-routes", servers, servers, layout.routes(bus))
    if deployment.store:
        # A policy cannot name a host, so this allows the store's ports at any address.
        called = sorted({urlsplit(url).port or 0 for url in deployment.store.split(",")})
        rule = {"ports": [{"port": port} for port in called]}
        return [*policies, policy("store-out", SERVICES, egress=[rule])]
    client = layout.first + ports.ETCD
    return [
        *policies,
        *path("store", SERVICES, members, client),
        *path("members", members, members, range(client, layout.first + ports.FILES)),
    ]
