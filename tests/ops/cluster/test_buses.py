"""One bus as a cluster of real NATS servers, configured as the machines configure them."""

import asyncio
import selectors
import signal
import subprocess
from contextlib import AsyncExitStack, closing
from dataclasses import replace

import pytest

from tests.runtime.test_bus import until
from tests.system.towns.machines import PORT, loopback_addresses, write_plan
from tocsin.ops.cluster import peers
from tocsin.ops.cluster.buses import ClusteredBusChild
from tocsin.ops.cluster.layout import Layout
from tocsin.ops.data.folder import DataDir
from tocsin.ops.security.machine_tls import machine_tls
from tocsin.ops.supervisor.children import find_nats_server
from tocsin.plan.load import load_plan
from tocsin.plan.model.machines import Machine
from tocsin.runtime.bus import BusAddress, Link

pytestmark = pytest.mark.servers

SECRET = "for-this-test"


class BusCluster:
    def __init__(self, folder, stack):
        self.plan = load_plan(write_plan(folder, loopback_addresses(3)))
        self.data, self._stack = DataDir(folder), stack
        self.data.logs.mkdir()

    def start(self, machine, plan=None, secret=SECRET, port=PORT):
        plan, tls = plan or self.plan, machine_tls(secret, machine.name, machine.address)
        where = plan, machine, Layout(plan, port)
        child = ClusteredBusChild(
            "primary", find_nats_server(), *where, secret, tls, [], self.data, None
        )
        process = self._stack.enter_context(subprocess.Popen(child._command(), close_fds=False))
        self._stack.callback(process.kill)
        return process

    def join(self, *machines, secret=SECRET, token=None):
        """A link that prefers the first of these machines."""
        authority = machine_tls(secret, "any", "127.0.0.1").authority
        urls = tuple(f"nats://{each.address}:{PORT + 1}" for each in machines)
        end = BusEnd(BusAddress(urls, token or secret, authority=authority, prefers_first=True))
        self._stack.push_async_callback(end.close)
        return end

    def log(self, machine):
        path = self.data.logs / f"bus-primary-{machine.name}.log"
        return path.read_text() if path.exists() else ""


class BusEnd:
    def __init__(self, address):
        self.heard, self.changes = set(), []
        self.link = Link(
            "primary",
            address,
            f"tester-{id(self)}",
            ["test"],
            1,
            lambda _, payload: self.heard.add(payload.rstrip(b"\0")),
            lambda _, up: self.changes.append(up),
            lambda: None,
        )
        self._task = asyncio.create_task(self.link.run())

    @property
    def server(self):
        return self.link.up and self.link._client and self.link._client.connected_url.hostname

    async def reaches(self, other, payload):
        await until(lambda: payload in other.heard or self.link.offer(("test", payload)))

    async def close(self):
        self.link.stop(self._task)
        await asyncio.wait([self._task])


@pytest.fixture
async def cluster(tmp_path):
    async with AsyncExitStack() as stack:
        yield BusCluster(tmp_path, stack)


async def test_a_link_uses_another_server_while_its_own_is_down_and_misses_nothing_going_back(
    cluster,
):
    a, b, _ = cluster.plan.machines
    cluster.start(b)
    ours, theirs = cluster.join(a, b), cluster.join(b)
    await ours.reaches(theirs, b"away")
    await theirs.reaches(ours, b"back")
    assert ours.server == b.address
    cluster.start(a)
    sent = []

    def talk():
        sent.append(b"%d" % len(sent))
        ours.link.offer(("test", b"ours " + sent[-1]))
        theirs.link.offer(("test", b"theirs " + sent[-1]))
        return ours.server == a.address

    await until(talk)
    talk()
    await until(lambda: {b"ours " + each for each in sent} <= theirs.heard)
    await until(lambda: {b"theirs " + each for each in sent} <= ours.heard)
    assert ours.changes == [True]


async def test_two_servers_carry_on_past_a_frozen_one_whose_route_is_full(cluster):
    a, b, c = cluster.plan.machines
    *_, third = map(cluster.start, (a, b, c))
    first, second, frozen = map(cluster.join, (a, b, c))
    await first.reaches(second, b"hello")
    await first.reaches(frozen, b"hello")
    third.send_signal(signal.SIGSTOP)
    for number in range(60):  # This is more than a route and its socket can hold.
        first.link.offer(("test", (b"%d" % number).ljust(500_000, b"\0")))
        await until(lambda number=number: b"%d" % number in second.heard)
    assert first.changes == second.changes == [True]
    third.send_signal(signal.SIGCONT)
    await first.reaches(frozen, b"thawed")


async def test_a_machine_with_a_new_address_joins_those_that_have_the_old_plan(cluster):
    a, b, c = cluster.plan.machines
    moved = Machine(c.name, loopback_addresses(1)[0])
    cluster.start(a), cluster.start(b)
    cluster.start(moved, replace(cluster.plan, machines=(a, b, moved)))
    newcomer = cluster.join(moved)
    for end in map(cluster.join, (a, b)):
        await newcomer.reaches(end, b"from the new one")
        await end.reaches(newcomer, b"to the new one %d" % id(end))


async def test_a_machine_with_other_secrets_or_ports_is_kept_out_and_named(cluster, monkeypatch):
    monkeypatch.setattr(peers, "LOOK_SECONDS", 0.05)
    a, b, c = cluster.plan.machines
    cluster.start(a), cluster.start(b, secret="another"), cluster.start(c, port=PORT + 50)
    ours, stranger = cluster.join(a), cluster.join(b, secret="another")
    guesser = cluster.join(a, token="a guess")
    await until(lambda: "TLS" in cluster.log(a).partition("Server is ready")[2])
    await until(lambda: ours.link.up and stranger.link.up)
    await until(lambda: "authentication error" in cluster.log(a))
    await stranger.reaches(stranger, b"not for us")
    await ours.reaches(ours, b"for us")
    assert (ours.heard, guesser.changes) == ({b"for us"}, [])

    layout, misnamed = Layout(cluster.plan, PORT), replace(a, name="c")
    expected = {b: "has other secrets", c: f"--port is not {PORT}", misnamed: "is not what answers"}
    for peer, trouble in expected.items():
        said = []
        with (
            selectors.DefaultSelector() as selector,
            closing(peers.PeerCheck(peer, layout, SECRET, selector, said.append)) as check,
        ):
            while not (said and trouble in said[-1]):
                assert len(said) < 5, said
                check.step()
                for key, _ in selector.select(0.05):
                    key.data()
