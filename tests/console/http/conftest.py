"""A console's shell with no buses, which serves whichever routes a test declares."""

import pytest
from aiohttp.test_utils import TestClient, TestServer

from tocsin.console.http.app import serve
from tocsin.console.http.gateway import Gateway
from tocsin.ops.instances import instances
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.runtime.shell import Settings, Shell
from tocsin.wire.access_pb2 import Directory

TOWN_TOKEN = "t" * 16


@pytest.fixture(scope="session")
def console_instance():
    return next(each for each in instances(load_plan(EXAMPLE_PLAN)) if each.kind == "console")


@pytest.fixture
async def gateway(console_instance, tmp_path):
    settings = Settings({}, tmp_path, api_token=TOWN_TOKEN)
    shell = Shell(console_instance.core, console_instance.context, settings)
    gateway = Gateway(shell, shell.node.core)
    gateway.core.users.directory = Directory()
    gateway.ready.set()
    return gateway


@pytest.fixture
async def served(gateway):
    """Serves classes of routes, and gives a function that makes a request of them."""
    clients = []

    async def start(*groups):
        serve(gateway, groups)
        clients.append(client := TestClient(TestServer(gateway.shell.app)))
        await client.start_server()

        async def ask(line, body=None, token=TOWN_TOKEN, **more):
            method, path = line.split()
            headers = {"Authorization": f"Bearer {token}"}
            answer = await client.request(
                method, f"/api/v1{path}", json=body, headers=headers, **more
            )
            said = await answer.json()
            return answer.status, said if answer.ok else said["error"]["message"]

        return ask

    yield start
    for client in clients:
        await client.close()
