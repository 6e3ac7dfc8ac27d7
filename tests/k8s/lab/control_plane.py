"""The commands that run a control plane."""

from tocsin.ops.supervisor.ports import HOST

PORTS = {"api": 6443, "etcd": 2379, "peer": 2380}


def etcd(tools, data, ports):
    client, peer = (f"http://{HOST}:{ports[name]}" for name in ("etcd", "peer"))
    return [
        f"{tools}/bin/etcd",
        f"--data-dir={data}",
        f"--listen-client-urls={client}",
        f"--advertise-client-urls={client}",
        f"--listen-peer-urls={peer}",
        f"--initial-advertise-peer-urls={peer}",
        f"--initial-cluster=default={peer}",
        "--unsafe-no-fsync",  # No test strikes it, and a busy disk must not stall it.
        "--logger=zap",
        "--log-level=error",
    ]


def api_server(tools, access, address, ports, services):
    return [
        f"{tools}/bin/kube-apiserver",
        f"--etcd-servers=http://{HOST}:{ports['etcd']}",
        f"--bind-address={address}",
        f"--advertise-address={address}",
        f"--secure-port={ports['api']}",
        f"--service-cluster-ip-range={services}",
        f"--tls-cert-file={access}/tls.crt",
        f"--tls-private-key-file={access}/tls.key",
        f"--kubelet-client-certificate={access}/tls.crt",
        f"--kubelet-client-key={access}/tls.key",
        "--kubelet-preferred-address-types=InternalIP",
        f"--token-auth-file={access}/tokens.csv",
        "--authorization-mode=Node,RBAC",
        "--service-account-issuer=https://kubernetes.default.svc",
        f"--service-account-key-file={access}/accounts.key",
        f"--service-account-signing-key-file={access}/accounts.key",
        "--profiling=false",
    ]


def controllers(tools, access):
    """The controller manager and the scheduler. Each is alone, so neither holds an election."""
    both = f"--kubeconfig={access}/admin.kubeconfig", "--leader-elect=false", "--secure-port=0"
    manager = (
        f"--root-ca-file={access}/tls.crt",
        f"--service-account-private-key-file={access}/accounts.key",
        "--kube-api-qps=200",  # or it would take many seconds over the volumes
        "--kube-api-burst=300",
    )
    return [
        [f"{tools}/bin/kube-controller-manager", *both, *manager],
        [f"{tools}/bin/kube-scheduler", *both],
    ]
