"""A link against a real NATS server, through each way that nats-py is known to fail."""

import asyncio
import os
import signal
import socket
import subprocess
from contextlib import ExitStack

import pytest

from tocsin.ops.supervisor.children import find_nats_server
from tocsin.ops.supervisor.ports import reserve
from tocsin.runtime import bus
from tocsin.runtime.bus import BusAddress, Link

pytestmark = pytest.mark.servers

TOKEN = "for-this-test"


class Server:
    def __init__(self, port):
        self.port, self.url, self.process = port, f"nats://127.0.0.1:{port}", None

    def start(self):
        command = [find_nats_server(), "-a", "127.0.0.1", "-p", str(self.port), "--auth", TOKEN]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class End:
    """A link that listens to `test`, and so hears itself."""

    def __init__(self, *urls, token=TOKEN, probe_seconds=0.5, authority=None):
        self.heard, self.changes, self.troubles = [], [], 0
        self.link = Link(
            "primary",
            BusAddress(urls, token, authority=authority),
            "tester",
            ["test"],
            probe_seconds,
            lambda _, payload: self.heard.append(payload),
            lambda _, up: self.changes.append(up),
            self.count_trouble,
        )

    def count_trouble(self):
        self.troubles += 1

    async def __aenter__(self):
        self.task = asyncio.create_task(self.link.run())
        return self

    async def __aexit__(self, *_):
        self.task.cancel()
        await asyncio.wait([self.task])
        await until(lambda: len(asyncio.all_tasks()) == 1)  # no client's task is left behind

    async def carries(self, payload):
        await until(lambda: payload in self.heard or self.link.offer(("test", payload)))


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.01)


@pytest.fixture
def servers():
    with ExitStack() as stack:
        made = [Server(port) for port in reserve(["a", "b"], 0, stack).values()]
        for server in made:
            stack.callback(server.kill)
        yield made


@pytest.fixture
def server(servers):
    servers[0].start()
    return servers[0]


async def test_a_bus_that_is_absent_at_the_start_is_joined_when_it_comes(servers):
    async with End(servers[0].url) as end:
        await until(lambda: end.troubles >= 6)
        assert end.changes == []
        servers[0].start()
        await end.carries(b"hello")


async def test_nothing_offered_during_an_outage_is_replayed(server):
    async with End(server.url) as end:
        await until(lambda: end.link.up)
        server.kill()
        end.link.offer(("test", b"stale"))
        await until(lambda: not end.link.up)
        end.link.offer(("test", b"stale"))
        server.start()
        await end.carries(b"fresh")
        assert set(end.heard) == {b"fresh"}


async def test_a_frozen_server_is_noticed_with_its_buffers_full_and_used_again_after(server):
    async with End(server.url) as end:
        await until(lambda: end.link.up)
        server.freeze()

        def flood():
            for _ in range(20):
                end.link.offer(("test", bytes(200_000)))
            assert not end.link._client or end.link._client.unsent <= bus.MAX_QUEUED_BYTES + 100
            return not end.link.up

        await until(flood)
        troubles = end.troubles
        await until(lambda: end.troubles > troubles)  # a new client cannot shake hands either
        server.thaw()
        await end.carries(b"fresh")


async def test_a_deaf_client_is_replaced(server):
    async with End(server.url) as end:
        await until(lambda: end.link.up)
        deaf = end.link._client
        deaf._reading_task.cancel()  # what a late PONG does to it
        await until(lambda: False in end.changes)
        await end.carries(b"hello")
        assert end.link._client is not deaf


async def test_a_client_that_the_server_closes_for_an_error_is_replaced(server):
    async with End(server.url) as end:
        await until(lambda: end.link.up)
        end.link._client._transport.write(b"NONSENSE\r\n")
        await until(lambda: False in end.changes)
        await end.carries(b"hello")


async def test_an_oversized_packet_costs_only_itself(server):
    async with End(server.url, probe_seconds=20) as end:
        await until(lambda: end.link.up)
        end.link.offer(("test", bytes(2_000_000)))
        await end.carries(b"hello")
        assert (end.changes, set(end.heard)) == ([True], {b"hello"})


async def test_a_wrong_token_is_refused_and_never_logged(server, caplog):
    async with End(server.url) as end:
        await until(lambda: end.link.up)
    async with End(server.url, token="a-wrong-secret") as end:
        await until(lambda: "Authorization Violation" in caplog.text)
        assert end.changes == []
    assert "a-wrong-secret" not in caplog.text


@pytest.mark.parametrize("strike", ["kill", "freeze"])
async def test_of_several_servers_the_one_that_works_is_found(servers, strike):
    for server in servers:
        server.start()
    async with End(*(server.url for server in servers)) as end:
        await until(lambda: end.link.up)
        port = end.link._client.connected_url.port
        getattr(next(server for server in servers if server.port == port), strike)()
        await end.carries(b"hello")


async def test_a_link_to_a_dead_bus_stops_at_whatever_step_it_is_told_to():
    def ignore(*_):
        pass

    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        address = BusAddress((f"nats://127.0.0.1:{refusing.getsockname()[1]}",))
        for steps in range(40):
            link = Link("backup", address, "printer-fire", [], 1, ignore, ignore, ignore)
            task = asyncio.create_task(link.run())
            for _ in range(steps):
                await asyncio.sleep(0)
            link.stop(task)
            await asyncio.wait([task], timeout=20)
            assert task.done(), steps
