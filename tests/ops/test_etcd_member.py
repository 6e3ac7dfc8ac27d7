"""A member's folder, its upkeep, and the checks on what a user names as etcd."""

import json
import ssl

import pytest

from tocsin.ops.cluster.etcd.admin import MemberStatus
from tocsin.ops.cluster.etcd.command import EtcdTuning, find_etcd
from tocsin.ops.cluster.etcd.folder import MemberFolder, MemberRecord
from tocsin.ops.cluster.etcd.member import Holding, MemberReport
from tocsin.ops.cluster.etcd.outside import outside_store
from tocsin.ops.cluster.etcd.upkeep import EtcdChore, is_bloated, upkeep
from tocsin.ops.errors import UsageError
from tocsin.ops.security.machine_keys import store_prefix
from tocsin.ops.security.machine_tls import machine_tls

URL = "https://10.0.0.1:8526"
MB = 2**20


def run_etcd(folder):
    (wal := folder.data / "member/wal").mkdir(parents=True)
    (wal / "0-0.wal").touch()


def reopened(path):
    (folder := MemberFolder(path)).prepare()
    return folder


def test_a_folder_says_what_it_holds(tmp_path):
    folder = reopened(tmp_path)
    assert folder.holding(URL) is Holding.NOTHING
    folder.begin(MemberRecord(URL, "token"))
    run_etcd(folder)
    assert reopened(tmp_path).holding(URL) is Holding.FOUNDING
    assert folder.voted_at() is None
    folder.voted(URL, 7, 3)
    assert reopened(tmp_path).holding(URL) is Holding.MEMBER
    assert reopened(tmp_path).holding("https://10.0.0.2:8526") is Holding.MOVED
    assert folder.voted_at()
    folder.begin(MemberRecord(URL))
    assert reopened(tmp_path).holding(URL) is Holding.NOTHING


def test_the_nonce_outlasts_a_restart_but_not_the_loss_of_etcds_data(tmp_path):
    folder = reopened(tmp_path)
    nonce = folder.record.nonce
    assert reopened(tmp_path).record.nonce == nonce
    folder.begin(MemberRecord(URL, "token", nonce=nonce))
    assert reopened(tmp_path).record.nonce != nonce


@pytest.mark.parametrize("text", ["", "[]", '{"voters": "three"}', '{"format": 2, "token": "x"}'])
def test_data_whose_record_cannot_be_read_is_never_taken_for_an_empty_disk(tmp_path, text):
    run_etcd(folder := reopened(tmp_path))
    (folder.path / "member.json").write_text(text)
    assert reopened(tmp_path).holding(URL) is Holding.MEMBER


def status(file_mb, used_mb, no_space=False):
    return MemberStatus(1, 1, False, 1, file_mb * MB, used_mb * MB, no_space)


def reports(bloated, voting="abc"):
    return {n: MemberReport(tuple("abc"), votes=n in voting, bloated=n in bloated) for n in "abc"}


def test_a_file_is_defragmented_when_it_is_large_and_mostly_free():
    sizes = (30, 1), (40, 1), (100, 60), (1000, 900), (1000, 900, True), (10, 9, True)
    found = [is_bloated(status(*each), EtcdTuning()) for each in sizes]
    assert found == [False, True, False, False, True, False]


def test_members_defragment_one_at_a_time_and_only_while_all_vote():
    turns = [upkeep(name, status(100, 1), reports("bc")) for name in "abc"]
    assert turns == [None, EtcdChore.DEFRAGMENT, None]
    assert upkeep("b", status(100, 1), reports("bc", voting="bc")) is None


def test_the_alarm_is_cleared_once_no_member_is_full():
    full = status(1024, 1, no_space=True)
    assert [upkeep(n, full, reports("bc")) for n in "abc"] == [None, *[EtcdChore.MAKE_ROOM] * 2]
    assert upkeep("a", full, reports("", voting="ab")) is EtcdChore.CLEAR_ALARM


def test_a_missing_etcd_gets_a_message_that_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    for named in (None, str(tmp_path / "nothing")):
        with pytest.raises(UsageError, match=r"apt install etcd-server.*conda-forge etcd.*--etcd"):
            find_etcd(named)


@pytest.mark.parametrize(
    ("says", "refusal"), [("etcd Version: 3.3.25", r"is etcd 3\.3,"), ("hello", "is not etcd")]
)
def test_another_program_or_an_old_etcd_is_refused(tmp_path, says, refusal):
    (program := tmp_path / "etcd").write_text(f"#!/bin/sh\necho {says}\n")
    program.chmod(0o700)
    with pytest.raises(UsageError, match=refusal):
        find_etcd(str(program))


def test_each_town_has_its_own_keys_in_an_outside_store():
    one = outside_store("http://127.0.0.1, http://[::1]:12379/,http://127.0.0.1:2379", "one", {})
    assert (one.urls, one.tls) == (("http://127.0.0.1:2379", "http://[::1]:12379"), None)
    assert one.prefix == "one" and store_prefix("one") != store_prefix("another")


@pytest.mark.parametrize(
    "urls",
    [
        "",
        "etcd.example:2379",
        "http://10.0.0.5:2379",
        "https://etcd.example,http://etcd.example",
        "https://etcd.example,",
        "https://etcd.example:0",
        "https://etcd.example:99999",
        "https://etcd.example/v3",
        "https://etcd example",
        "https://[",
        "https://..",
        "https://root:hunter2@etcd.example",
        ",".join(f"https://etcd.example:{port}" for port in range(1, 11)),
    ],
)
def test_a_bad_store_is_refused_before_anything_is_called(urls):
    with pytest.raises(UsageError, match="--store") as refusal:
        outside_store(urls, "secret", {})
    assert "hunter2" not in str(refusal.value)


def test_an_outside_store_is_verified_and_its_files_are_checked(tmp_path):
    made, variables = machine_tls("secret", "a", "10.0.0.1"), {}
    for name, text in {"CA": made.authority, "CERT": made.certificate, "KEY": made.key}.items():
        (tmp_path / name).write_text(text)
        variables[f"TOCSIN_STORE_{name}"] = str(tmp_path / name)
    tls = outside_store("https://etcd.example", "secret", variables).tls
    assert (tls.verify_mode, tls.check_hostname) == (ssl.CERT_REQUIRED, True)
    assert "Tocsin machine authority" in json.dumps(tls.get_ca_certs())
    for name in variables:
        with pytest.raises(UsageError, match=name):
            outside_store("https://etcd.example", "secret", variables | {name: __file__})
