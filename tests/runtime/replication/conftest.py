"""A real etcd of one member."""

import socket
import subprocess
from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.needs import program
from tocsin.runtime.replication.gateway import EtcdGateway


@pytest.fixture(scope="module")
def etcd(tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        client, peer = (f"http://127.0.0.1:{each.getsockname()[1]}" for each in (a, b))
    command = [
        program("etcd", "etcd-server"),
        f"--data-dir={tmp_path_factory.mktemp('etcd')}",
        f"--listen-client-urls={client}",
        f"--advertise-client-urls={client}",
        f"--listen-peer-urls={peer}",
        f"--initial-advertise-peer-urls={peer}",
        f"--initial-cluster=default={peer}",
    ]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield SimpleNamespace(url=client, process=process)
        finally:
            process.kill()


@pytest.fixture(scope="module")
def gateway(etcd):
    with closing(EtcdGateway([etcd.url], None, patience=60)) as gateway:
        yield gateway
