"""Users, sessions and tokens; origins, TLS and limits."""

import asyncio
import http.client
import json
import socket
import ssl
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import aiohttp
import pytest
from jsonschema import Draft202012Validator

from tests.system.towns.testville import BRISK, CheckedTown, error, refused, small_town
from tests.system.towns.town import PATIENCE, fetch, tocsin, until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.security.certificates import certificates

PASSWORD = "corre\u0301ct horse battery"


def add_user(town, name, role="dispatcher"):
    town.post("/users", name=name, role=role, password=PASSWORD)
    until(lambda: name in on_both(town, "/users"), "both consoles to know the user")


def on_both(town, path):
    headers = {"Authorization": f"Bearer {town.token}"}
    texts = {fetch(f"{url}/api/v1{path}", headers=headers)[1] for url in town.urls}
    return texts.pop() if len(texts) == 1 else ""


def try_sign_in(town, name, password=PASSWORD, **headers):
    return town.raw("POST", "/session", json.dumps({"name": name, "password": password}), headers)


def sign_in(town, name):
    status, session = until(lambda: (a := try_sign_in(town, name))[0] != 503 and a, "an answer")
    assert status == 200, session
    return session["token"]


def bearing(town, token, method, path, **body):
    def definite():
        answer = town.raw(method, path, json.dumps(body), {"Authorization": f"Bearer {token}"})
        return answer[0] != 503 and answer

    return until(definite, f"an answer to {path}")


def assert_ended(town, token):
    for town.console in (1, 0):
        until(lambda: bearing(town, token, "GET", "/calls")[0] == 401, "the refusal")


def test_the_commands_manage_users_and_tokens_and_no_secret_is_kept(steady):
    town, data = steady, ("--data", steady.data)
    assert "10 to 200" in refused(2, "user", "add", "Cli", "--role=viewer", *data, input="short\n")
    added = tocsin("user", "add", "Cli", "--role=viewer", *data, input=f"{PASSWORD}\n")
    assert added.stdout == "Added cli as viewer.\n"
    session = try_sign_in(town, "CLI", PASSWORD.replace("e\u0301", "\u00e9"))[1]["token"]
    assert error(bearing(town, session, "POST", "/field/boxes/1001/hang-up")) == (403, "forbidden")
    town.cli("user", "role", "cli", "dispatcher")
    assert bearing(town, session, "POST", "/field/boxes/1001/hang-up")[0] == 200
    token = town.cli("token", "add", "wall", "--role=viewer").strip()
    assert bearing(town, token, "GET", "/session")[1]["name"] == "token:wall"
    kept = b"".join(p.read_bytes() for p in town.data.rglob("*") if p.is_file())
    assert b"$argon2id$" in kept
    assert not any(secret.encode() in kept for secret in (PASSWORD, session, token))
    town.cli("token", "revoke", json.loads(town.cli("token", "list", "--json"))[0]["id"])
    town.cli("user", "remove", "cli")
    for ended in (token, session):
        assert_ended(town, ended)
    actions = [event["action"] for event in town.get("/audit?last=5")]
    assert actions == ["add_user", "edit_user", "add_token", "revoke_token", "remove_user"]


@pytest.mark.parametrize("how", ["own", "everywhere", "password", "disabled"])
def test_a_session_ends_on_both_consoles(steady, how):
    town = steady
    add_user(town, how)
    first, second = sign_in(town, how), sign_in(town, how)
    renewed = bearing(town, first, "POST", "/session/renew")[1]["token"]
    if how == "own":
        bearing(town, first, "DELETE", "/session")
    elif how == "everywhere":
        town.post(f"/users/{how}/sign-out")
    elif how == "password":
        town.request("PATCH", f"/users/{how}", {"password": PASSWORD})
    else:
        town.request("PATCH", f"/users/{how}", {"disabled": True})
        assert try_sign_in(town, how)[0] == 401
        town.request("PATCH", f"/users/{how}", {"disabled": False})
    assert_ended(town, first)
    assert_ended(town, renewed)
    assert bearing(town, second, "GET", "/calls")[0] == (200 if how == "own" else 401)


def test_a_session_that_ends_before_its_requests_body_comes_is_not_renewed(steady):
    add_user(steady, "slow")
    token, where = sign_in(steady, "slow"), urlsplit(steady.urls[0]).netloc
    with closing(http.client.HTTPConnection(where, timeout=PATIENCE)) as link:
        headers = {"Authorization": f"Bearer {token}", "Content-Length": "2"}
        link.request("POST", "/api/v1/session/renew", headers=headers)
        steady.post("/users/slow/sign-out")
        link.send(b"{}")
        assert link.getresponse().status == 401


async def test_a_token_offered_as_the_only_subprotocol_is_not_logged(steady):
    url, protocols = f"{steady.urls[0]}/api/v1/events", [f"bearer.{steady.token}"]
    async with aiohttp.ClientSession() as client, client.ws_connect(url, protocols=protocols) as ws:
        assert (await ws.receive_json())["type"] == "snapshot"
    assert steady.token not in (steady.data / "logs/console-a.log").read_text()


def test_an_altered_session_is_refused(steady):
    add_user(steady, "low", "viewer")
    add_user(steady, "high", "administrator")
    parts = sign_in(steady, "low").split("_")
    for index, other in ((1, b"high".hex()), (1, "zz"), (2, "0"), (3, "f" * 9), (3, ""), (4, "")):
        altered = "_".join([*parts[:index], other, *parts[index + 1 :]])
        assert bearing(steady, altered, "GET", "/session")[0] == 401


def test_guessing_is_throttled_and_logged_without_what_was_typed(steady):
    town = steady
    add_user(town, "guessed")
    assert try_sign_in(town, "guessed", "wrong") == try_sign_in(town, "my-password", "wrong")
    forged = {"X-Forwarded-For": "192.0.2.1"}
    statuses = [try_sign_in(town, "guessed", "wrong")[0] for _ in range(5)]
    assert (statuses, try_sign_in(town, "guessed", **forged)[0]) == ([401] * 4 + [429], 429)

    def failures():
        found = [each["user"] for each in town.get("/access-log") if each["status"] == 401]
        return found.count("guessed") == 5 and found

    assert None in until(failures, "the log") and "my-password" not in failures()


def test_a_dispatcher_signs_in_and_works_without_the_system_manager_or_a_console(brisk):
    town = brisk
    add_user(town, "night")
    town.console = 1
    town.strike("kill", "system-manager", "console-a")
    token = sign_in(town, "night")
    town.cli("revive", "console-a")  # which can learn the users only from its mate
    town.console = 0
    until(lambda: try_sign_in(town, "night")[0] == 200, "console-a to know the user")
    town.strike("kill", "console-b")
    call = town.ring("1001")
    position = f"{town.get(f'/calls/{call}')['headquarters']}-1"
    assert bearing(town, token, "POST", f"/calls/{call}/answer", position=position)[0] == 200
    town.revive()

    def logged():
        return [e for e in town.get("/access-log") if e["path"] == f"/calls/{call}/answer"]

    assert until(logged, "the answer in the log")[0]["user"] == "night"


async def test_only_the_consoles_own_pages_may_call_it(steady):
    url, mate = steady.urls
    headers = {"Authorization": f"Bearer {steady.token}"}
    async with aiohttp.ClientSession(headers=headers) as client:
        for origin in ("http://elsewhere.example", "null", "http://127.0.0.1:1", f"{url}.example"):
            with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
                await client.ws_connect(f"{url}/api/v1/events", origin=origin)
            for method, path in (
                ("POST", "session"),
                ("POST", "field/boxes/1001/lift"),
                ("OPTIONS", "calls"),
            ):
                answer = await client.request(
                    method, f"{url}/api/v1/{path}", headers={"Origin": origin}
                )
                assert answer.status == 403 and "Access-Control-Allow-Origin" not in answer.headers
        async with client.ws_connect(f"{url}/api/v1/events", origin=mate) as stream:
            snapshot = await stream.receive_json()
        components = steady.get("/openapi.json")["components"]
        Draft202012Validator(
            {"$ref": "#/components/schemas/Event", "components": components}
        ).validate(snapshot)
        page = await client.get(url)
        policy = page.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy.split("; ")
        assert mate in policy and "unsafe" not in policy
        assert snapshot["calls"] == [] and not client.cookie_jar and not page.cookies


async def test_a_stream_ends_with_its_token_and_a_viewer_takes_no_position(steady):
    made = steady.post("/tokens", name="sign", role="viewer")
    headers, url = {"Authorization": f"Bearer {made['token']}"}, f"{steady.urls[0]}/api/v1/events"
    async with asyncio.timeout(PATIENCE), aiohttp.ClientSession(headers=headers) as client:
        sitting, watching = await client.ws_connect(url), await client.ws_connect(url)
        await sitting.send_json({"position": "fire-1"})
        assert [m async for m in sitting] and sitting.close_code == 1008
        steady.request("DELETE", f"/tokens/{made['id']}")
        assert [m async for m in watching] and watching.closed
    assert not any(each["staffed"] for each in steady.get("/positions"))


async def test_a_bearer_that_asks_too_fast_can_still_answer_a_call(steady):
    token = steady.post("/tokens", name="eager", role="dispatcher")["token"]
    call, api = steady.ring("1001"), f"{steady.urls[0]}/api/v1"
    async with aiohttp.ClientSession(headers={"Authorization": f"Bearer {token}"}) as client:

        async def status(method, path, body=None):
            async with client.request(method, api + path, json=body) as answer:
                return answer.status

        async def flood():
            return await asyncio.gather(*(status("GET", "/headquarters") for _ in range(200)))

        async with asyncio.timeout(PATIENCE):
            while 429 not in await flood():
                pass
        keys = (status("POST", f"/calls/{call}/answer", {"position": "fire-1"}) for _ in range(50))
        flooded, *answers = await asyncio.gather(flood(), *keys)
    assert set(flooded) <= {200, 429} and set(answers) == {200}
    deep = json.dumps({"position": [[[[[[[[[1]]]]]]]]]})
    assert "nested" in steady.raw("POST", f"/calls/{call}/hold", deep)[1]["error"]["message"]


async def test_a_listener_that_stops_reading_is_dropped_and_delays_no_other(tmp_path):
    """Long names make each change of the positions large, so that the backlog soon fills."""
    names = [f"{n:03d}" + "\u2603" * 37 for n in range(400)]
    board = '[[headquarters]]\nname = "{}"\npositions = {}\n'
    boards = board.format("fire", names[:200]) + board.format("police", names[200:])
    (plan := tmp_path / "plan.toml").write_text(f'name = "Wide"\n{boards}')
    with CheckedTown(tmp_path, plan) as town, closing(socket.socket()) as slow:
        where = urlsplit(town.urls[0])
        slow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        slow.connect((where.hostname, where.port))
        slow.sendall(
            f"GET /api/v1/events HTTP/1.1\r\nHost: {where.netloc}\r\nUpgrade: websocket\r\n"
            "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            f"Sec-WebSocket-Key: {'A' * 22}==\r\n"
            f"Authorization: Bearer {town.token}\r\n\r\n".encode()
        )
        async with aiohttp.ClientSession(
            headers={"Authorization": f"Bearer {town.token}"}
        ) as client:
            for name in names:
                # Each newcomer has the positions reviewed at once, and each sees its own change.
                async with client.ws_connect(f"{town.urls[0]}/api/v1/events") as quick:
                    await quick.send_json({"position": name})
                    async with client.ws_connect(f"{town.urls[0]}/api/v1/events"):
                        seated = set()
                        while name not in seated:
                            event = await quick.receive_json(timeout=PATIENCE)
                            seated = {p["name"] for p in event.get("positions", ()) if p["staffed"]}
                if town.metrics("console-a")["tocsin_console_slow_listeners_total"]:
                    return
        pytest.fail("the slow listener was never dropped")


def test_https_and_a_proxy(tmp_path):
    made = certificates(DataDir(tmp_path))
    (pem := tmp_path / "console.pem").write_text(made.server + made.key)
    assert "go together" in refused(2, "up", "--https=127.0.0.1:8443")
    assert "must be PEM" in refused(2, "up", "--https=127.0.0.1:8443", "--certificate", __file__)
    with ExitStack() as held:
        port = free_pair(held)
    options = f"--https=127.0.0.1:{port}", "--certificate", pem, "--proxies=127.0.0.1"
    options += ("--console-urls=https://tocsin.example",)
    with small_town(tmp_path, BRISK | {"session_life": 2}, options=options) as town:
        add_user(town, "remote")
        trust = ssl.create_default_context(cadata=made.authority)

        def secure(port, method, path, body=None, **headers):
            with closing(http.client.HTTPSConnection("127.0.0.1", port, context=trust)) as link:
                link.request(method, path, body and json.dumps(body), headers)
                answer = link.getresponse()
                return answer.status, json.load(answer)

        urls = secure(port, "GET", "/api/v1/consoles")[1]["urls"]
        assert {"https://tocsin.example", f"https://127.0.0.1:{port + 1}"} < set(urls)
        assert secure(port, "GET", "/metrics")[0] == 404
        proxied = {"Origin": "https://tocsin.example", "X-Forwarded-For": "192.0.2.9, 198.51.100.7"}
        body = {"name": "remote", "password": PASSWORD}
        session = until(
            lambda: secure(port + 1, "POST", "/api/v1/session", body, **proxied)[1].get("token")
        )
        until(lambda: "198.51.100.7" in [e["address"] for e in town.get("/access-log")], "the log")
        assert_ended(town, session)
        assert try_sign_in(town, "remote", **{"X-Forwarded-For": "fe80::1%\xff"})[0] == 200
        pem.unlink()
        town.cli("kill", "console-b")
        town.wait_for_alarm("https_failed", "console-b")


def free_pair(held):
    """Two ports in a row, below those that the kernel hands out."""
    for first in range(20_000, 30_000, 2):
        try:
            for port in (first, first + 1):
                held.enter_context(socket.create_server(("127.0.0.1", port)))
        except OSError:
            continue
        return first
    raise AssertionError("no two ports are free")
