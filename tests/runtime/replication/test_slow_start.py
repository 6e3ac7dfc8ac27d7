"""A run that starts while etcd is slow."""

import signal
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from tests.rigs.rig import NORTH, town
from tocsin.ops.cluster.loopback import MACHINES
from tocsin.ops.instances import instances
from tocsin.runtime import shell
from tocsin.runtime.replication.cluster import Cluster
from tocsin.runtime.replication.etcd import EtcdLog
from tocsin.runtime.replication.log import Claim
from tocsin.runtime.storage.store import Position

pytestmark = pytest.mark.servers


async def test_it_waits_longer_than_a_commit_would_so_that_it_need_not_start_twice(
    etcd, gateway, tmp_path, monkeypatch
):
    monkeypatch.setattr(shell, "BEGIN_SECONDS", 60)
    plan = replace(town(disk_stall=0.05), machines=tuple(MACHINES[:3]))
    owner = next(each for each in instances(plan) if each.name == NORTH)
    log = EtcdLog(gateway, Cluster.prefix)
    log.claim(NORTH, Claim(), "a", Position())
    etcd.process.send_signal(signal.SIGSTOP)
    threading.Timer(1, etcd.process.send_signal, [signal.SIGCONT]).start()
    settings = shell.Settings({}, tmp_path, cluster=Cluster("a", (etcd.url,)))
    with closing((run := shell.Shell(owner.core, owner.context, settings)).journal):
        assert log.head(NORTH).position[1:] == (run.io.epoch, 1)
