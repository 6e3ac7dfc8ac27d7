"""Each kind's key and its subjects, and TLS, on the buses of a real town."""

import json
import random
import socket
import ssl
from contextlib import asynccontextmanager
from itertools import product

import nats
import pytest

from tests.fuzzing import TIMES
from tests.runtime.test_bus import TOKEN, End, Server
from tests.runtime.test_bus import until as eventually
from tests.system.towns.testville import STEADY, small_town
from tests.system.towns.town import until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.security import keys
from tocsin.ops.security.certificates import certificates
from tocsin.ops.supervisor.ports import HOST
from tocsin.wire.reporting_pb2 import Loop
from tocsin.wire.runtime_pb2 import Envelope
from tocsin.wire.subjects import TYPES

OWNER = "line-group-north"


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with small_town(tmp_path_factory.mktemp("secure"), STEADY, options=["--tls"]) as town:
        town.bus = town.status()["bus-primary"]["url"]
        town.secret = json.loads((town.data / "secrets.json").read_text())["bus_token"]
        town.trust = ssl.create_default_context(cadata=certificates(DataDir(town.data)).authority)
        yield town


@asynccontextmanager
async def joined(town, kind=None, **login):
    """A client, and the errors that the server sends it."""
    errors = []

    async def note(error):
        errors.append(str(error).lower())

    login = {"tls": town.trust, **login}
    if kind:
        login["nkeys_seed_str"] = keys.seed(town.secret, kind)
    client = await nats.connect(
        town.bus,
        allow_reconnect=False,
        max_reconnect_attempts=1,
        reconnect_time_wait=0,
        connect_timeout=20,
        error_cb=note,
        **login,
    )
    try:
        yield client, errors
    finally:
        await client.close()


async def seizure(town, box):
    """A well-formed lift, which wants nothing but the right to be sent."""
    async with joined(town, token=town.secret) as (client, _):
        beats = await client.subscribe(f"tocsin.from.{OWNER}.heartbeat")
        beat = Envelope.FromString((await beats.next_msg(30)).data)
    loop = Loop(box=box, lift="1", off_hook=True, signalled=True)
    envelope = Envelope(sender=f"edge-{box}", epoch=1, seq=1, bodies=[loop.SerializeToString()])
    envelope.for_epoch, envelope.for_clock_ms = beat.epoch, beat.clock_ms
    return f"tocsin.to.{OWNER}.loop", envelope.SerializeToString()


async def test_the_printer_cannot_seize_a_line_but_an_edge_can(town):
    async with joined(town, "printer") as (printer, errors):
        await printer.publish(*await seizure(town, "1001"))
        await eventually(lambda: errors)
        assert "permissions violation for publish" in errors[0]
    for box, login in (("1002", {"kind": "field"}), ("1003", {"token": town.secret})):
        async with joined(town, **login) as (edge, errors):
            await edge.publish(*await seizure(town, box))
            await edge.flush(30)
        town.call_from(box)
    assert [call["box"] for call in town.get("/calls")] == ["1002", "1003"]


async def test_malformed_messages_are_counted_and_stop_no_service(town):
    rng, malformed = random.Random(1), 'tocsin_messages_dropped_total{reason="malformed"}'
    before = {name: each["pid"] for name, each in town.status().items() if each["kind"] != "bus"}
    ahead = Envelope(sender="field", epoch=2**62, seq=2**62, bodies=[b"\xff"]).SerializeToString()
    tokens = [*TYPES, "unknown"] * TIMES
    async with joined(town, token=town.secret) as (edge, errors):
        for name, token in product(before, tokens):
            for payload in (ahead, b"\x07" + rng.randbytes(40)):  # no field has wire type 7
                await edge.publish(f"tocsin.to.{name}.{token}", payload)
        await edge.flush(30)
    assert errors == []
    for name in before:
        until(lambda name=name: town.metrics(name)[malformed] == 2 * len(tokens), f"{name}'s count")
    town.carry("0315")
    assert before.items() <= {name: each["pid"] for name, each in town.status().items()}.items()


@pytest.mark.parametrize(
    ("verb", "subject"),
    [
        ("subscribe", "tocsin.>"),
        ("subscribe", f"tocsin.to.{OWNER}.*"),
        ("subscribe", f"tocsin.from.{OWNER}.status"),
        ("publish", f"tocsin.from.{OWNER}.status"),
        ("publish", f"tocsin.to.{OWNER}.key"),
        ("publish", "tocsin.to.system-manager.change"),
    ],
)
async def test_the_printer_can_neither_hear_nor_speak_for_others(town, verb, subject):
    async with joined(town, "printer") as (printer, errors):
        await getattr(printer, verb)(subject)
        await eventually(lambda: errors)
        assert "permissions violation" in errors[0]


@pytest.mark.parametrize(
    "login", [{}, {"token": "wrong"}, {"nkeys_seed_str": keys.seed("another town", "field")}]
)
async def test_a_stranger_is_refused(town, login):
    with pytest.raises(nats.errors.Error, match=r"(?i)authorization violation"):
        async with joined(town, **login):
            pass


def test_calls_are_carried_over_tls_and_plain_text_gets_no_answer(town):
    town.carry("1010")
    with socket.create_connection((HOST, int(town.bus.rpartition(":")[2])), 20) as plain:
        reader = plain.makefile("rb")
        assert json.loads(reader.readline().removeprefix(b"INFO"))["tls_required"]
        plain.sendall(b'CONNECT {"auth_token": "%b"}\r\nPING\r\n' % town.secret.encode())
        assert b"PONG" not in reader.read()
    assert "[ERR]" not in (town.data / "logs/bus-backup.log").read_text()  # nor from our probes


async def test_a_link_refuses_another_towns_certificate(town, tmp_path, caplog):
    stranger = certificates(DataDir(tmp_path)).authority
    async with End(town.bus, token=town.secret, authority=stranger) as end:
        await eventually(lambda: "CERTIFICATE_VERIFY_FAILED" in caplog.text)
        assert not end.changes


async def test_a_link_that_wants_tls_does_not_fall_back_to_plain_text(tmp_path):
    with socket.create_server((HOST, 0)) as free:
        server = Server(free.getsockname()[1])
    server.start()
    try:
        async with End(server.url) as plain:
            await plain.carries(b"the server is up")
        authority = certificates(DataDir(tmp_path)).authority
        async with End(server.url, token=TOKEN, authority=authority) as end:
            await eventually(lambda: end.troubles > 2 or end.changes)
            assert not end.changes
    finally:
        server.kill()


def test_no_key_is_in_a_log_or_a_command_line(town):
    secrets = [town.secret, keys.seed(town.secret, "printer"), "PRIVATE KEY"]
    with open(f"/proc/{town.status()['bus-primary']['pid']}/cmdline") as command:  # noqa: PTH123
        texts = [command.read(), *(log.read_text() for log in town.data.glob("logs/*"))]
    assert not any(secret in text for secret in secrets for text in texts)
