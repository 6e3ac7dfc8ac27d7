"""The real Apprise, aiohttp and speech edge, against peers that hang in different ways."""

import asyncio
import socket
import ssl
import subprocess
import threading
from collections import deque
from contextlib import ExitStack, closing
from functools import partial
from types import SimpleNamespace

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from tests import needs
from tests.system.peers.hung_servers import NeverAccepts, Server, dripping
from tests.system.towns.town import PATIENCE
from tocsin.alerting import edge
from tocsin.alerting.announcements.announcer import Announcer
from tocsin.alerting.fire_line.outputs import RelayCall
from tocsin.plan.model.timers import Timers
from tocsin.radio.webhook import edge as webhook_edge
from tocsin.radio.webhook.calls import WebhookCall
from tocsin.runtime.delivery import notices
from tocsin.runtime.delivery.queue import DeliveryQueue

pytestmark = pytest.mark.servers

PATIENT = "cto=600&rto=600"  # so that only our own deadline can end the try
HANGS = {
    "silent": (Server, "json://127.0.0.1:{}/?"),
    "never accepts": (NeverAccepts, "json://127.0.0.1:{}/?"),
    "drips its headers": (dripping, "json://127.0.0.1:{}/?"),
    "drips its body": (
        partial(Server, b"HTTP/1.1 200 OK\r\n\r\n", b"z", reads=True),
        "json://127.0.0.1:{}/?",
    ),
    "stalls its handshake": (
        partial(Server, b"\x16\x03\x03\x20\0", b"\0"),
        "jsons://127.0.0.1:{}/?",
    ),
    "drips its greeting": (
        partial(Server, b"", b"220-wait\r\n"),
        "mailto://127.0.0.1:{}?from=a@town.invalid&to=b@town.invalid&",
    ),
}


def shell_of(**timers):
    io = SimpleNamespace(timers=Timers(**timers), log=print)
    return SimpleNamespace(io=io, after_turn=[], call=lambda action, *args: action(*args))


def notify(url, **timers):
    async def is_taken():
        seconds = Timers(**timers).notify_time_out
        return not await notices.notify(url, "Title", "Fire", "warning", seconds)

    return asyncio.create_task(is_taken())


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await asyncio.sleep(0.01)


@pytest.fixture
def kept():
    with ExitStack() as stack:
        yield lambda server: stack.enter_context(closing(server))


@pytest.fixture
def stuck_names(monkeypatch):
    """Those that are being looked up. Any other name is loopback, and no resolver is asked."""
    stuck, free, look_up = [], threading.Event(), socket.getaddrinfo

    def resolver(host, *args, **options):
        if host.startswith("stuck"):
            stuck.append(host)
            free.wait(2 * PATIENCE)
            raise socket.gaierror
        return look_up("127.0.0.1", *args, **options)

    monkeypatch.setattr(socket, "getaddrinfo", resolver)
    yield stuck
    free.set()


async def test_our_deadline_ends_every_kind_of_hang_as_a_failure(kept):
    urls = [url.format(kept(make()).port) + PATIENT for make, url in HANGS.values()]
    assert await notify(kept(dripping()).url("ok"))  # so that Apprise is loaded
    outcomes = asyncio.gather(*(notify(url, notify_time_out=1) for url in urls))
    assert await asyncio.wait_for(outcomes, PATIENCE) == [False] * len(HANGS)
    await until(lambda: not any(each.name == "notify" for each in threading.enumerate()))


async def test_a_server_that_works_waits_for_no_hang_of_any_kind(kept, stuck_names):
    urls = [url.format(kept(make()).port) + PATIENT for make, url in HANGS.values()]
    urls = 2 * urls + [f"json://stuck{n}.invalid" for n in range(40)]
    hung = [notify(url, notify_time_out=120) for url in urls]
    await until(lambda: len(stuck_names) == 40)
    assert await asyncio.wait_for(notify(kept(dripping()).url("ok")), PATIENCE)
    assert not any(each.done() for each in hung)


async def test_a_slow_server_is_waited_for_unless_the_url_or_our_deadline_is_shorter(monkeypatch):
    async def slow(request):
        await asyncio.sleep(0.4)
        return web.Response()

    monkeypatch.setattr("apprise.URLBase.socket_read_timeout", 0.05)  # in place of its 4 s
    async with RawTestServer(slow) as server:
        url = f"json://127.0.0.1:{server.port}/"
        assert await notify(url)
        hurried = notify(f"{url}?rto=0.05"), notify(url, notify_time_out=0.05)
        assert await asyncio.gather(*hurried) == [False, False]


async def test_a_url_cannot_call_a_failure_a_success_or_retry_by_itself(kept):
    server = kept(Server(b"HTTP/1.1 500 No\r\nContent-Length: 0\r\n\r\n", reads=True))
    assert not await notify(server.url("?optional=yes&retry=2&wait=0"))
    assert server.messages == ["Fire"]


async def test_https_notices_share_their_authorities_and_each_is_still_checked(
    kept, stuck_names, tmp_path, monkeypatch
):
    def certificate(name):
        files = tmp_path / f"{name}.pem", tmp_path / f"{name}.key"
        kind = "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"
        who = "-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"
        command = "openssl", "req", "-x509", *kind, *who, "-out", files[0], "-keyout", files[1]
        subprocess.run(command, check=True, capture_output=True)
        (tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(*files)
        return kept(Server(b"HTTP/1.1 200 OK\r\nX-Slow: ", b"z", reads=True, tls=tls))

    needs.program("openssl", "openssl")
    ours, strange, loads = certificate("ours"), certificate("strange"), []
    load = ssl.SSLContext.load_verify_locations
    monkeypatch.setattr(
        ssl.SSLContext, "load_verify_locations", lambda *args: loads.append(load(*args))
    )
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ours.pem"))
    good, unknown = ours.url("ok", "jsons"), strange.url("ok", "jsons")
    assert all(await asyncio.gather(*(notify(good) for _ in range(10))))
    assert len(loads) == 1
    assert not await notify(good.replace("127.0.0.1", "other.invalid"))
    assert not await notify(unknown)
    assert (len(ours.messages), strange.messages) == (10, [])
    assert await notify(f"{unknown}?verify=no") and not await notify(unknown)
    assert not await notify(ours.url("hang", "jsons") + f"?{PATIENT}", notify_time_out=0.5)


@pytest.mark.parametrize(
    ("attach", "make", "ending"),
    [
        (webhook_edge.attach, lambda url, body: WebhookCall("hook", url, body, print), ""),
        (edge.attach_relays, RelayCall, "its relay did not say whether it is on"),
    ],
)
async def test_names_that_hang_hold_up_no_other_webhook_or_relay(
    kept, stuck_names, attach, make, ending, monkeypatch
):
    monkeypatch.setattr(edge, "RELAY_SECONDS", 120)
    shell, server, over = shell_of(webhook_time_out=120), kept(dripping()), []
    owner = SimpleNamespace(queue=DeliveryQueue(shell.io))
    attach(shell, SimpleNamespace(webhooks=owner, sirens=owner))
    stuck = (f"http://stuck{n // 2}.invalid/" for n in range(80))
    for url in (*stuck, f"http://works.invalid:{server.port}/ok"):
        owner.queue.begin(make(url, {"message": "on"}), over.append)
        shell.after_turn[0]()
    await until(lambda: over)
    assert (over, server.messages) == ([ending], ["on"])
    assert len(stuck_names) == len(set(stuck_names))


async def test_speech_for_a_real_alert_waits_for_no_test_and_no_stuck_text(monkeypatch):
    async def spoken(_, text):
        await asyncio.sleep(600 * (text != "Fire"))
        return bytes(320)

    monkeypatch.setattr(edge, "_spoken", spoken)
    monkeypatch.setattr(edge.shutil, "which", lambda name: name)
    texts = [(True, "Test")] * 20 + [(False, "Stuck")] * 3 + [(False, "Fire")]
    unspoken = deque((Announcer(None, "a", test, lambda: None), text) for test, text in texts)
    real = unspoken[-1][0]
    edge.attach_speech(
        shell := shell_of(), SimpleNamespace(router=SimpleNamespace(to_speak=unspoken))
    )
    shell.after_turn[0]()
    await until(lambda: real.kind == "spoken")
