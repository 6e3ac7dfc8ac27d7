"""The streams of members and stations on real sockets, with listeners that misbehave."""

import asyncio
import json
import socket
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest
from aiohttp import WSMsgType, WSServerHandshakeError, web
from aiohttp.test_utils import TestClient, TestServer

from tocsin.console.api.alerting.callouts import streams
from tocsin.console.api.alerting.callouts.shapes import MAX_RESPONDERS, callout_json
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.ops.instances import instances
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.runtime.shell import Settings, Shell
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.callers import UNKNOWN_PLACE

pytestmark = pytest.mark.servers


@asynccontextmanager
async def served(tmp_path, most):
    instance = next(each for each in instances(load_plan(EXAMPLE_PLAN)) if each.kind == "console")
    shell = Shell(instance.core, instance.context, Settings({}, tmp_path, api_token="t" * 16))
    live = streams.LiveStreams(Gateway(shell, shell.node.core), most)
    rig = SimpleNamespace(live=live, parts={"one": "1", "two": "2"}, ended=set())

    async def serve(request):
        def parts():
            if holder in rig.ended:
                raise ApiError(404, "revoked", "it is revoked")
            return rig.parts

        holder = request.match_info["holder"]
        try:
            return await live.serve(request, holder, parts)
        except ApiError as error:
            return web.Response(status=error.status)

    app = web.Application()
    app.router.add_get("/{holder}", serve)
    async with asyncio.timeout(40), TestClient(TestServer(app)) as rig.client:
        yield rig


async def eventually(condition):
    while not condition():
        await asyncio.sleep(0.01)


async def news(websocket):
    while (message := await websocket.receive_json()).keys() == {"now"}:
        pass
    return {key: value for key, value in message.items() if key != "now"}


async def test_only_the_parts_that_change_are_sent_and_an_error_is_last(tmp_path):
    async with served(tmp_path, 10) as rig, rig.client.ws_connect("/a") as websocket:
        assert (await news(websocket)).keys() == {"town", "stale_since", "map", "one", "two"}
        rig.parts["two"] = "3"
        assert await news(websocket) == {"two": 3}
        rig.ended.add("a")
        assert await news(websocket) == {"error": {"code": "revoked", "message": "it is revoked"}}
        assert (await websocket.receive()).type is not WSMsgType.TEXT
        await eventually(lambda: rig.live.count == 0)


async def test_a_holder_loses_its_oldest_stream_and_a_full_console_refuses_others(tmp_path):
    async with served(tmp_path, streams.MAX_PER_HOLDER) as rig:
        opened = []
        for _ in range(streams.MAX_PER_HOLDER + 1):
            opened.append(await rig.client.ws_connect("/a"))
            await news(opened[-1])
        async for _ in opened[0]:
            pass
        await eventually(lambda: rig.live.count == streams.MAX_PER_HOLDER)
        with pytest.raises(WSServerHandshakeError, match="429"):
            await rig.client.ws_connect("/b")
        assert (await (await rig.client.get("/b")).json())["one"] == 1
        await opened[1].send_str("A listener that speaks is dropped")
        await eventually(lambda: rig.live.count < streams.MAX_PER_HOLDER)
        assert "one" in await news(await rig.client.ws_connect("/b"))


async def test_a_listener_that_reads_nothing_is_dropped_and_holds_nobody_up(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "STUCK_SECONDS", 0.3)
    async with served(tmp_path, 10) as rig, rig.client.ws_connect("/good") as good:
        dropped = []
        rig.live.on_slow = lambda: dropped.append(True)
        with socket.socket() as deaf:
            deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
            deaf.connect(("127.0.0.1", rig.client.port))
            deaf.sendall(
                b"GET /deaf HTTP/1.1\r\nHost: x\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
                b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
            )
            await eventually(lambda: rig.live.count == 2)
            await news(good)
            number = 0
            while not dropped:
                text = f"{(number := number + 1):020000}"
                rig.parts["one"] = json.dumps(text)
                rig.live.wake()
                assert await news(good) == {"one": text}
            await eventually(lambda: rig.live.count == 1)


def test_an_alert_names_no_caller_and_lists_only_the_first_to_come():
    place = UNKNOWN_PLACE.naming("Caller 2025550142")
    alert = pb.Alert(text=place, heading=f"Fire at {place}", scene={"location": place})
    alert.updates.add(text=f"It is at {place}")
    coming = {"response": "coming", "paths": [{"address": "sip:secret"}], "responded_ms": 1000}
    deliveries = [pb.Delivery(index=n, minutes=100 - n, **coming) for n in range(101)]
    deliveries[3].on_scene_ms, deliveries[99].response = 5000, "not_coming"
    shown = callout_json(alert, deliveries)
    assert [each["id"] for each in shown["responders"][:3]] == [3, 98, 97]
    assert len(shown["responders"]) == MAX_RESPONDERS
    assert "2025550142" not in json.dumps(shown) and "secret" not in json.dumps(shown)
