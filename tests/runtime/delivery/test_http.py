"""One webhook call, against a server on loopback."""

import asyncio
import socket

import pytest
from aiohttp import encode_basic_auth, web
from aiohttp.test_utils import TestServer

from tocsin.radio.webhook.calls import WebhookCall
from tocsin.radio.webhook.edge import post

pytestmark = pytest.mark.servers

BODY = {"name": 'Door "2" \N{SNOWMAN}', "on": True}


async def call(url, seconds=30):
    return await post(WebhookCall("relay-1", str(url), BODY, lambda _: None), seconds)


@pytest.fixture
async def server():
    got, over = [], asyncio.Event()

    async def handle(request):
        got.append((request.path, request.headers.get("Authorization"), await request.json()))
        how = request.match_info["how"]
        if how.isdigit():
            return web.Response(status=int(how), headers={"Location": "/200"})
        if how == "garbage":
            request.transport.write(b"secret nonsense\r\n\r\n")
        response = web.StreamResponse()
        if how == "endless":
            await response.prepare(request)
        await over.wait()
        return response

    app = web.Application()
    app.router.add_post("/{how}", handle)
    async with TestServer(app) as server:
        server.got = got
        yield server
        over.set()


async def test_the_body_and_the_urls_password_arrive(server):
    assert await call(server.make_url("/204").with_user("acu").with_password("secret")) == ""
    assert server.got == [("/204", encode_basic_auth("acu", "secret"), BODY)]


async def test_an_answers_body_is_not_waited_for(server):
    assert await call(server.make_url("/endless")) == ""


@pytest.mark.parametrize(
    ("how", "seconds", "cause"),
    [
        ("500", 30, "it answered 500"),
        ("307", 30, "redirects are not followed"),
        ("silent", 0.1, "no answer within 0.1 s"),
        ("garbage", 30, "the request failed"),
    ],
)
async def test_a_failure_is_told_without_the_url(server, how, seconds, cause):
    said = await call(server.make_url(f"/{how}?token=secret"), seconds)
    assert cause in said and "secret" not in said and "127.0.0.1" not in said
    assert "/200" not in [path for path, *_ in server.got]


async def test_a_closed_port_and_a_failed_handshake(server):
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        assert await call(f"http://127.0.0.1:{bound.getsockname()[1]}/") == "connection refused"
    assert "TLS" in await call(server.make_url("/200").with_scheme("https"))
