"""A town of several machines on this host, which the drill makes, ruins and removes."""

import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import tomlkit

from tocsin.ops.cluster import layout
from tocsin.ops.cluster.etcd.admin import EtcdAdmin
from tocsin.ops.cluster.loopback import with_machines
from tocsin.ops.data.folder import DataDir, Run
from tocsin.ops.drill.machines.hosts import DrillHost
from tocsin.ops.drill.namespaces import NamespaceNetwork, namespace_network
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.instances import instances
from tocsin.ops.render.bundle import PLAN_FILE, bundle
from tocsin.ops.security.folders import ROOT, write_secrets
from tocsin.ops.security.machine_tls import machine_tls
from tocsin.plan.load import build_plan, load_plan
from tocsin.plan.loading.document import read_document
from tocsin.plan.model.machines import Machine
from tocsin.plan.model.plan import Plan

PORT = 18_520
DRILL_HOST = "drill"  # In namespaces the drill has a host of its own, which is never cut off.
RUN_TOCSIN = "from tocsin.cli.main import main; main()"


@dataclass(frozen=True)
class DrillTown:
    plan: Plan
    hosts: dict[str, DrillHost]
    network: NamespaceNetwork | None  # On loopback there is none, and nothing can be cut off.
    bus_secret: str

    def start(self, seconds: float) -> Run:
        for host in self.hosts.values():
            host.start()
        give_up = time.monotonic() + seconds
        for host in self.hosts.values():
            while not (host.data.path / "run.json").exists():
                if not host.is_on or time.monotonic() > give_up:
                    raise OpsError(f"machine {host.name} did not start: {host.said()}")
                time.sleep(0.05)
        return host.data.read_run()

    def make_leader(self, host: DrillHost) -> bool:
        """Ask etcd to be led from this host, and say whether it already is."""
        tls = machine_tls(self.bus_secret, DRILL_HOST, host.address).client_context()
        with suppress(OSError), ExitStack() as stack:
            members = {
                name: stack.enter_context(
                    closing(EtcdAdmin(f"https://{each.address}:{PORT + layout.ETCD}", tls))
                )
                for name, each in self.hosts.items()
            }
            wanted = members[host.name].status()
            if wanted.leader == wanted.identity:
                return True
            leader = next(m for m in members.values() if m.status().identity == wanted.leader)
            leader.ask("/v3/maintenance/transfer-leadership", {"targetID": str(wanted.identity)})
        return False


def read_plan(source: Path) -> tuple[Plan, dict[str, bytes]]:
    document = read_document(source)
    plan = build_plan(document)
    if not plan.simulate:
        raise UsageError("a drill needs a town whose plan has simulate = true")
    return plan, bundle(document)


@contextmanager
def drill_town(
    files: dict[str, bytes], count: int, folder: Path, in_namespaces: bool, etcd: str | None
) -> Iterator[DrillTown]:
    """In namespaces, this thread is on the town's network until the block ends."""
    # A block of loopback is chosen at random, so that two drills can share a host.
    block = f"127.{secrets.randbelow(250) + 1}.{secrets.randbelow(250)}"
    block = "10.0.0" if in_namespaces else block
    addresses = {name: f"{block}.{11 + n}" for n, name in enumerate("abcde"[:count])}
    path = _write_plan(folder / "plan", files, addresses)
    plan = load_plan(path)
    write_secrets(folder / "secrets", instances(plan), tls=False)
    with ExitStack() as stack:
        network, hosts = None, {}
        if in_namespaces:
            network = stack.enter_context(namespace_network(addresses | {DRILL_HOST: f"{block}.2"}))
            stack.enter_context(network.inside(DRILL_HOST))
        for name, address in addresses.items():
            command = [sys.executable, "-c", RUN_TOCSIN, "up", str(path), f"--machine={name}"]
            command += [f"--secrets={folder / 'secrets'}", f"--data={folder / name}"]
            command += [f"--port={PORT}", *([f"--etcd={etcd}"] if etcd else [])]
            command = network.command(name, *command) if network else command
            hosts[name] = DrillHost(name, address, folder / name, command)
            stack.callback(hosts[name].kill)
        secret = DataDir(folder / "secrets" / ROOT).secrets().bus_token
        yield DrillTown(plan, hosts, network, secret)


def _write_plan(folder: Path, files: dict[str, bytes], addresses: dict[str, str]) -> Path:
    """The copy has the drill's machines, and sends no alarm to anybody."""
    keys = with_machines(files[PLAN_FILE], [Machine(*each) for each in addresses.items()])
    keys.get("alarms", {}).pop("notify", None)
    folder.mkdir()
    for name, content in (files | {PLAN_FILE: tomlkit.dumps(keys).encode()}).items():
        (folder / name).write_bytes(content)
    return folder / PLAN_FILE
