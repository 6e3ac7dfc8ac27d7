"""Real members of etcd find their places, and keep every key, with no person to help."""

import os
import shutil
import signal
import socket
import ssl
import subprocess
import threading
from contextlib import closing, suppress
from pathlib import Path

import pytest

from tests.needs import long_form
from tests.system.towns.etcd_members import PATIENCE, PORT, SECRET, EtcdMembers, encoded
from tests.system.towns.town import until
from tocsin.ops.cluster.etcd.admin import JsonClient
from tocsin.ops.cluster.etcd.member import EtcdMember
from tocsin.ops.cluster.etcd.outside import outside_store
from tocsin.ops.cluster.etcd.reports import ask_reports
from tocsin.ops.drill.machines.hosts import family, has_ended
from tocsin.ops.security.machine_keys import store_prefix
from tocsin.ops.security.machine_tls import machine_tls
from tocsin.runtime.replication.etcd import EtcdLog
from tocsin.runtime.replication.gateway import EtcdGateway
from tocsin.runtime.telemetry.logs import MAX_FILE_BYTES

QUOTA = 4_000_000


@pytest.fixture(scope="module")
def _shared(tmp_path_factory):
    # etcd would refuse to start if it saw a variable that is also a flag.
    variables = {"ETCD_NAME": "other", "ETCD_LISTEN_METRICS_URLS": "http://127.0.0.1:0"}
    tuning = {"quota_bytes": QUOTA, "spare_bytes": QUOTA, "history": 3600}
    with closing(EtcdMembers(tmp_path_factory.mktemp("etcd"), variables, **tuning)) as members:
        members.on("abc")
        members.wait_until_voting("abc")
        members.put("a", "first")
        yield members


@pytest.fixture
def three(_shared):
    yield _shared
    _shared.wait_until_voting("abc")
    assert all("first" in _shared.keys(name) for name in "abc")


@pytest.fixture
def fresh(tmp_path):
    with closing(EtcdMembers(tmp_path, history=1, spare_bytes=1_000_000)) as members:
        yield members


def listening(pids):
    sockets = set()
    for descriptor in (each for pid in pids for each in Path(f"/proc/{pid}/fd").iterdir()):
        with suppress(FileNotFoundError):
            sockets.add(str(descriptor.readlink()))
    tables = (Path(f"/proc/net/{name}") for name in ("tcp", "tcp6"))
    rows = [line.split() for t in tables if t.exists() for line in t.read_text().splitlines()]
    found = (
        row[1].split(":") for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets
    )
    return {(socket.inet_ntoa(bytes.fromhex(host)[::-1]), int(port, 16)) for host, port in found}


def test_it_listens_at_its_own_address_alone_and_only_to_its_own_town(three):
    member, town = three.members["a"], machine_tls(SECRET, "x", "127.0.0.1")
    pids = family(three.status()["a"]["pid"])
    assert listening(pids) == {(member.address, PORT + offset) for offset in range(3)}

    stranger = machine_tls("of another town", "x", "127.0.0.1").client_context()
    stranger.load_verify_locations(cadata=town.authority)
    stranger.check_hostname, stranger.verify_mode = False, ssl.CERT_NONE
    for url in (member.client_url, member.peer_url, member.report_url):
        with closing(JsonClient(url, town.client_context())) as client:
            assert client.ask("/version", seconds=PATIENCE)
        for tls in (stranger, ssl.create_default_context(cadata=town.authority)):
            with closing(JsonClient(url, tls)) as client, pytest.raises(OSError):
                client.ask("/version", seconds=PATIENCE)


def test_a_process_that_is_restarted_keeps_its_identity_and_takes_its_manager_with_it(three):
    before, pids = three.listed("b"), family(three.status()["a"]["pid"])
    three.kill_etcd("a")
    until(lambda: all(map(has_ended, pids)), "the end of the manager")
    three.wait_until_voting("a")
    assert three.listed("a") == before


def test_an_older_copy_joins_afresh_and_a_second_loss_just_after_is_survived(three, tmp_path):
    before, folder = three.listed("b"), three.folder / "a"
    os.kill(pid := three.status()["a"]["pid"], signal.SIGSTOP)
    shutil.copytree(folder, tmp_path / "copy", copy_function=sparse_copy)
    os.kill(pid, signal.SIGCONT)
    three.put("a", "after the copy")
    three.off("a", wipe=True)
    (tmp_path / "copy").rename(folder)
    three.on("a")
    three.wait_until_voting("a")
    three.off("b", wipe=True)
    three.put("a", "without b")
    assert three.listed("a")["a"] != before["a"]
    three.on("b")
    three.wait_until_voting("b")
    assert {"after the copy", "without b"} <= three.keys("b")


def sparse_copy(source, target):
    """A log file is 64 MB, and nearly all zeros."""
    subprocess.run(["cp", "--sparse=always", source, target], check=True)


def test_a_member_whose_data_is_damaged_under_it_joins_afresh(three):
    before = three.listed("a")
    os.kill(three.status()["c"]["pid"], signal.SIGSTOP)
    until(lambda: not three.status()["c"]["votes"], "a frozen member not to count")
    for wal in (three.folder / "c/etcd/data/member/wal").glob("*.wal"):
        with wal.open("r+b") as file:
            file.seek(100)
            file.write(b"damage" * 100)
    three.kill_etcd("c")
    three.wait_until_voting("c")
    assert three.listed("c")["c"] != before["c"]


def test_all_go_off_and_two_return_with_their_identities_while_the_third_is_empty(three):
    before = three.listed("a")
    three.off("abc")
    shutil.rmtree(three.folder / "c")
    three.on("ca")
    until(lambda: len(ask_reports([three.members[n].peer_url for n in "ac"], three.tls)) == 2)
    three.on("b")
    three.wait_until_voting("abc")
    after = three.listed("c")
    assert [after[name] == before[name] for name in "abc"] == [True, True, False]


def test_a_full_store_makes_room_and_takes_writes_again(three):
    def is_full():
        request = {"key": encoded("filler"), "value": encoded("x" * 400_000)}
        try:
            admin.ask("/v3/kv/put", request, PATIENCE)
        except OSError as error:
            return "space exceeded" in str(error)

    with three.admin("a") as admin:
        until(is_full, "the NOSPACE alarm", PATIENCE)
        three.put("a", "after the alarm")
        assert admin.status(PATIENCE).file_bytes < QUOTA


def test_two_towns_that_use_it_as_an_outside_store_do_not_meet(three):
    drained = []
    for secret in ("one", "another"):
        store = outside_store(
            three.members["a"].client_url, store_prefix(secret), three.client_files()
        )
        with closing(EtcdGateway(store.urls, store.tls, PATIENCE)) as gateway:
            EtcdLog(gateway, store.prefix).drain(secret, True)
            drained.append(EtcdLog(gateway, store.prefix).overview().drained)
    assert drained == [{"one"}, {"another"}]


def test_its_log_file_is_bounded(three):
    log = three.folder / "a/logs/etcd.log"
    os.truncate(log, MAX_FILE_BYTES + 1)
    until(lambda: log.stat().st_size < MAX_FILE_BYTES, "a new log")
    assert log.with_suffix(".log.1").stat().st_size > MAX_FILE_BYTES


@pytest.mark.parametrize(
    "answer",
    [
        None,
        b"",
        b"nonsense\r\n\r\n",
        b"HTTP/1.0 200 OK\r\n\r\n[]",
        b'HTTP/1.0 200 OK\r\n\r\n{"protocol": 1, "holding": "nothing"}',
        b'HTTP/1.0 200 OK\r\n\r\n{"protocol": 2}',
    ],
)
def test_a_machine_that_hangs_or_answers_nonsense_is_not_taken_for_an_empty_one(answer):
    tls = machine_tls(SECRET, "x", "127.0.0.1")

    def serve():
        with (
            suppress(OSError),
            tls.server_context().wrap_socket(server.accept()[0], True) as caller,
        ):
            caller.recv(4096)
            caller.recv(1) if answer is None else caller.sendall(answer)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        member = EtcdMember("x", "127.0.0.1", server.getsockname()[1] - 2)
        assert ask_reports([member.peer_url], tls.client_context()) == {}


@long_form
def test_machines_start_far_apart_and_one_is_left_without_a_majority(fresh):
    fresh.on("ca")
    fresh.wait_for_words("a", "to hear from b")
    fresh.on("b")
    fresh.wait_until_voting("abc")
    fresh.off("bc")
    before = fresh.status()["a"]
    until(lambda: not fresh.status()["a"]["votes"], "a to stop saying that it votes")
    fresh.on("c")
    fresh.wait_until_voting("ac")
    assert fresh.status()["a"]["pid"] == before["pid"]


@long_form
@pytest.mark.parametrize("words", ["gives up", "as a learner", "becomes a voter"])
def test_a_kill_at_any_step_of_joining_is_harmless(three, words):
    count = three.said("a").count(words)
    three.off("a")
    three.on("a")
    until(lambda: three.said("a").count(words) > count, words, PATIENCE, pause=0.001)
    three.off("a")
    three.put("b", words)
    three.on("a")


@long_form
def test_three_grow_to_five_which_lose_two_and_then_all_move_to_other_ports(fresh):
    fresh.on("abc")
    fresh.wait_until_voting("abc")
    fresh.put("a", "first")
    fresh.plan = "abcde"
    fresh.on("de")
    fresh.wait_until_voting("de")
    for name in "abc":
        fresh.off(name)
        fresh.on(name)
        fresh.wait_until_voting(name)
    fresh.off("ab", wipe=True)
    fresh.put("e", "second")
    for name in "ab":
        fresh.on(name)
        fresh.wait_until_voting(name)
    assert (fresh.keys("a"), sorted(fresh.listed("a"))) == ({"first", "second"}, [*"abcde"])

    fresh.off("abcde")
    fresh.members = {name: each._replace(port=PORT + 10) for name, each in fresh.members.items()}
    fresh.on("abcde")
    fresh.wait_until_voting("abcde")


@long_form
def test_old_revisions_and_free_space_go_by_themselves(fresh):
    fresh.on("abc")
    fresh.wait_until_voting("abc")
    for _ in range(100):
        fresh.put("a", "filler", "x" * 60_000)

    def is_small(name):
        fresh.put(name, "filler")  # etcd counts its free space only when it writes.
        return int(fresh.ask(name, "maintenance/status")["dbSize"]) < 1_200_000

    until(lambda: all(map(is_small, "abc")), "small files", PATIENCE)
