"""Fetching a journal from a machine that is writing it, and from peers that misbehave."""

import asyncio
import hashlib
import sqlite3
import ssl
import subprocess
import sys
import threading
from contextlib import asynccontextmanager, closing, suppress
from dataclasses import replace

import pytest

from tests.runtime.transfer.machines import cluster, clusters
from tocsin.runtime.storage.journal import Journal
from tocsin.runtime.storage.store import Writes
from tocsin.runtime.transfer import client, server, snapshot
from tocsin.runtime.transfer.client import fetch_journal
from tocsin.runtime.transfer.server import serve_files

pytestmark = pytest.mark.servers
OK = b"HTTP/1.1 200 OK\r\n\r\n"


@pytest.fixture
def town():
    return clusters("ab")


@pytest.fixture
def journal(tmp_path):
    with closing(Journal(tmp_path / "a" / "owner")) as journal:
        journal.commit(Writes({"count": b"0"}))
        yield journal


@pytest.fixture
async def served(town, journal, tmp_path):
    runner = await serve_files(town["a"], tmp_path / "a", ["owner", "absent"])
    yield
    await runner.cleanup()


@pytest.fixture(params=["in a thread", "by a process"])
def either_size(request, monkeypatch):
    monkeypatch.setattr(snapshot, "SMALL_BYTES", 10**9 if request.param == "in a thread" else -1)


@pytest.fixture
def into(tmp_path):
    return tmp_path / "b" / "journal.db"


async def fetch(machine, into, name="owner"):
    await asyncio.to_thread(fetch_journal, machine, "a", name, into)


def files(folder):
    return sorted(path.name for path in folder.iterdir())


@asynccontextmanager
async def peer(town, answer):
    async def talk(reader, writer):
        with suppress(OSError), closing(writer):
            await reader.readuntil(b"\r\n\r\n")
            await answer(reader, writer)

    async with await asyncio.start_server(talk, *town["a"].peers["a"], ssl=town["a"].server_tls):
        yield


def whole(body):
    return OK + b"%d\n.\n" % len(body) + body + hashlib.sha256(body).digest()


@pytest.mark.usefixtures("either_size")
async def test_a_journal_that_is_being_written_arrives_as_of_one_commit(
    town, journal, served, into
):
    journal.commit(Writes(entries={("padding", str(n)): bytes(60_000) for n in range(100)}))
    stop, begun = threading.Event(), threading.Event()

    def write():
        count = 0
        while not stop.is_set():
            count += 1
            journal.commit(Writes({"count": b"%d" % count}, {("calls", str(count)): b"call"}))
            begun.set()

    writing = asyncio.create_task(asyncio.to_thread(write))
    try:
        await asyncio.to_thread(begun.wait, 60)
        await fetch(town["b"], into)
    finally:
        stop.set()
        await writing
    assert files(into.parent) == ["journal.db"]
    assert files(journal.folder.parent) == ["owner"]
    assert into.stat().st_mode & 0o777 == 0o600
    with closing(Journal(into.parent)) as copy:
        count = int(copy.load().state["count"])
        assert 0 < count == len(copy.read("calls", 0, 10**9))


@pytest.mark.usefixtures("either_size")
async def test_a_closed_journal_is_served_and_replaces_an_earlier_file_and_its_log(
    town, journal, served, into
):
    journal.close()
    into.parent.mkdir()
    for name in ("journal.db", "journal.db-wal"):
        (into.parent / name).write_bytes(b"earlier")
    await fetch(town["b"], into)
    assert files(into.parent) == ["journal.db"]
    for folder in (into.parent, journal.folder):
        with closing(Journal(folder)) as each:
            assert each.load().state["count"] == b"0"


@pytest.mark.parametrize(
    ("name", "cause"), [("absent", "unable to open"), ("unplanned", "no such instance")]
)
@pytest.mark.usefixtures("either_size")
async def test_a_journal_that_is_not_there_is_refused(town, served, into, name, cause):
    with pytest.raises(OSError, match=cause):
        await fetch(town["b"], into, name)
    assert files(into.parent) == []


async def test_only_machines_of_one_town_talk(town, served, into):
    stranger = cluster("b", town["b"].peers, "another town's secret")
    with pytest.raises(OSError, match="CERTIFICATE_VERIFY_FAILED"):
        await fetch(stranger, into)
    for trusting in (stranger.client_tls, ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)):
        trusting.check_hostname, trusting.verify_mode = False, ssl.CERT_NONE
        with pytest.raises(OSError, match="connection to machine a failed"):
            await fetch(replace(stranger, client_tls=trusting), into)
    await fetch(town["b"], into)


async def test_nothing_is_served_or_fetched_without_certificates(town, tmp_path, into):
    town["a"].server_tls.verify_mode = ssl.CERT_NONE
    with pytest.raises(ValueError, match="certificate"):
        await serve_files(town["a"], tmp_path, [])
    with pytest.raises(OSError, match="no safe way"):
        await fetch(replace(town["b"], client_tls=None), into)


async def test_peers_that_go_deaf_hold_their_turns_only_for_a_while(
    town, journal, served, into, monkeypatch
):
    journal.commit(Writes(entries={("padding", str(n)): bytes(60_000) for n in range(300)}))
    monkeypatch.setattr(server, "QUEUE_SECONDS", 0.1)
    monkeypatch.setattr(server, "PATIENCE_SECONDS", 3.0)
    deaf = [
        await asyncio.open_connection(*town["b"].peers["a"], ssl=town["b"].client_tls)
        for _ in range(server.MAX_SNAPSHOTS)
    ]
    for reader, writer in deaf:
        writer.write(b"GET /1/journals/owner HTTP/1.1\r\nHost: a\r\n\r\n")
        assert b"200" in await reader.readline()
    with pytest.raises(OSError, match="busy"):
        await fetch(town["b"], into, "absent")
    monkeypatch.setattr(server, "QUEUE_SECONDS", 60)
    with pytest.raises(OSError, match="unable to open"):
        await fetch(town["b"], into, "absent")
    for _, writer in deaf:
        writer.transport.abort()


@pytest.mark.parametrize(
    "beginning", [b"", b"HTTP/1.1 200 OK\r\nSlow: ", OK + b"9000000\n\n", OK + b"9\n"]
)
async def test_a_peer_that_hangs_or_trickles_is_given_up(town, into, monkeypatch, beginning):
    async def trickle(reader, writer):
        writer.write(beginning)
        while beginning:
            writer.write(b".")
            await writer.drain()
            await asyncio.sleep(0.02)
        await reader.read()

    monkeypatch.setattr(client, "PATIENCE_SECONDS", 0.3)
    async with peer(town, trickle):
        with pytest.raises(OSError, match=r"too slow|never began"):
            await fetch(town["b"], into)
    assert files(into.parent) == []


def damaged_database():
    with closing(sqlite3.connect(":memory:")) as db:
        db.execute("CREATE TABLE t (x)")
        return db.serialize()[:4096] + b"\xff" * 4096


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (b"nonsense\r\n\r\n", "connection to machine a failed"),
        (b"HTTP/1.1 302 Found\r\nLocation: /\r\nContent-Length: 0\r\n\r\n", "refused"),
        (OK + b"-5\n", "its size"),
        (OK + b"9" * 100, "its size"),
        (OK + b"9" * 15 + b"\n", "no room"),
        (whole(bytes(4096))[:-100], "broke off"),
        (whole(bytes(4096))[:-32] + bytes(32), "digest"),
        (whole(b"x" * 4096), "not a database"),
        (whole(damaged_database()), "bad copy"),
    ],
    ids=range(9),
)
@pytest.mark.usefixtures("either_size")
async def test_a_peer_that_lies_changes_nothing(town, into, answer, cause):
    async def lie(_, writer):
        writer.write(answer)

    into.parent.mkdir()
    into.write_bytes(b"earlier")
    async with peer(town, lie):
        with pytest.raises(OSError, match=cause):
            await fetch(town["b"], into)
    assert (files(into.parent), into.read_bytes()) == (["journal.db"], b"earlier")


async def test_a_snapshot_leaves_the_writer_its_lock(town, journal, served, into):
    await fetch(town["b"], into)
    take = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'r+b'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    for path in (journal.path, f"{journal.path}-shm"):
        tried = subprocess.run([sys.executable, "-S", "-c", take, path], capture_output=True)
        assert b"BlockingIOError" in tried.stderr


def test_a_copy_never_takes_the_last_of_a_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(snapshot, "SPARE_BYTES", 10**18)
    with pytest.raises(OSError, match="no room"):
        snapshot.require_room(tmp_path, 1)
