"""Machines that have an address and a certificate, and nothing else."""

import socket
from contextlib import ExitStack

from tocsin.ops.security.machine_tls import machine_tls
from tocsin.runtime.replication.cluster import Cluster

HOST = "127.0.0.1"


def cluster(name, peers, secret="this town's secret"):
    tls = machine_tls(secret, name, HOST)
    return Cluster(
        name, (), peers=peers, client_tls=tls.client_context(), server_tls=tls.server_context()
    )


def clusters(names="abc"):
    with ExitStack() as stack:
        ports = [stack.enter_context(socket.create_server((HOST, 0))) for _ in names]
        peers = {name: port.getsockname() for name, port in zip(names, ports, strict=True)}
    return {name: cluster(name, peers) for name in names}
