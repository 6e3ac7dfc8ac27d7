"""Network policies. All is denied but the paths named here and in the components."""

from tocsin.ops.render.deployment import RESET_PORT, Deployment, host
from tocsin.ops.render.k8s.objects import CALLS_OUT, INSTANCE, ROLE, Labels, Object, thing
from tocsin.ops.security.servers import CLIENT_PORT

SERVICES, BUSES = {ROLE: "service"}, {ROLE: "bus"}
DNS_PORT = 53

Port = int | range | Object


def policy(name: str, pods: Labels, **rules: list[Object]) -> Object:
    """`rules` are `ingress`, `egress` or both."""
    spec = {
        "podSelector": {"matchLabels": dict(pods)},
        "policyTypes": [way.title() for way in rules],
        **{way: listed for way, listed in rules.items() if listed},
    }
    return thing("networking.k8s.io/v1", "NetworkPolicy", name, spec)


def _listed(ports: tuple[Port, ...]) -> list[Object]:
    def one(port: Port) -> Object:
        if isinstance(port, range):
            return {"port": port[0], "endPort": port[-1]}
        return {"port": port} if isinstance(port, int) else port

    return [one(port) for port in ports]


def path(name: str, source: Labels, to: Labels, *ports: Port) -> list[Object]:
    """Allow one path, with a policy at each of its ends."""

    def rule(end: str, pods: Labels) -> list[Object]:
        return [{end: [{"podSelector": {"matchLabels": dict(pods)}}], "ports": _listed(ports)}]

    return [
        policy(f"{name}-out", source, egress=rule("to", to)),
        policy(f"{name}-in", to, ingress=rule("from", source)),
    ]


def from_namespace(name: str, namespace: str, to: Labels, *ports: Port) -> Object:
    source = {"namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": namespace}}}
    return policy(name, to, ingress=[{"from": [source], "ports": _listed(ports)}])


def common_policies() -> list[Object]:
    dns = [{"ports": [{"port": DNS_PORT, "protocol": each} for each in ("UDP", "TCP")]}]
    return [
        policy("nothing-but-dns", {}, ingress=[], egress=dns),
        policy("calls-out", {CALLS_OUT: "true"}, egress=[{}]),
    ]


def base_policies(deployment: Deployment) -> list[Object]:
    policies = [*common_policies(), *path("buses", SERVICES, BUSES, CLIENT_PORT)]
    for each in deployment.services:
        if each.resets:
            ends = {INSTANCE: host(each.name)}, {INSTANCE: host(each.resets)}
            policies += path(f"{host(each.name)}-resets", *ends, RESET_PORT)
    return policies
