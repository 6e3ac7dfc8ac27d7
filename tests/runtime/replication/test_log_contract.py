"""The simulator's log and the one in a real etcd keep the same contract."""

import random
from itertools import count

import pytest

from tocsin.runtime.replication.etcd import PART_BYTES, EtcdLog
from tocsin.runtime.replication.log import Claim, Head, LogCommit, Overview
from tocsin.runtime.storage.store import Position, Writes
from tocsin.sim.log import MemoryLog
from tocsin.wire.runtime_pb2 import Record

TOWNS = count()


@pytest.fixture
def real(gateway):
    return EtcdLog(gateway, f"/town-{next(TOWNS)}/")


@pytest.fixture(params=["memory", pytest.param("etcd", marks=pytest.mark.servers)])
def log(request):
    return MemoryLog() if request.param == "memory" else request.getfixturevalue("real")


def after(head, term=1, value=b"value"):
    _, previous_term, index = head.position
    writes = Writes(
        {"kept": value, "empty": b"", "deleted": None},
        {("roll", str(index)): b"ticket"},
        {("printer", "new"): Record(id="new", body=b"record")},
        {("printer", "old")},
    )
    return LogCommit(Position("identity", term, index + 1), previous_term, writes)


def founded(log, name="sip", entries=0):
    head = Head(log.claim(name, Claim(), "a", Position()))
    for _ in range(entries):
        head = log.append(name, head, after(head))
    return head


def read_all(log, name, index=0):
    found = []
    while page := log.entries({name: index})[name]:
        found, index = found + page, page[-1].position.index
    return found


def indexes(log, name, index=0):
    return [entry.position.index for entry in read_all(log, name, index)]


def test_a_log_that_was_never_founded_takes_nothing(log):
    assert log.append("sip", Head(), after(Head())) == Head()
    assert log.claim("sip", Claim("a", 1), "b", Position()) == Claim()
    assert (log.overview(), log.entries({"sip": 0})) == (Overview(), {"sip": []})


def test_a_log_is_founded_once_at_the_founders_position(log):
    first = Position("identity", 7, 40)
    assert log.claim("sip", Claim(), "a", first) == Claim("a", 1)
    assert log.claim("sip", Claim(), "b", Position()) == Claim("a", 1)
    assert log.claim("sip", Claim("a", 1), "b", Position()) == Claim("b", 2)
    assert log.overview().heads == {"sip": Head(Claim("b", 2), first)}


def test_an_append_that_is_repeated_lands_once_and_shows_that_it_has(log):
    head = founded(log)
    entry = after(head)
    for _ in range(2):
        assert log.append("sip", head, entry) == Head(head.claim, entry.position)
    assert read_all(log, "sip") == [entry]


def test_a_former_claim_appends_nothing_even_on_the_same_machine(log):
    head = founded(log, entries=1)
    latest = log.claim("sip", log.claim("sip", head.claim, "b", Position()), "a", Position())
    assert log.append("sip", head, after(head)) == Head(latest, head.position)
    assert indexes(log, "sip") == [1]


def test_a_former_run_appends_nothing_under_the_same_claim(log):
    head = founded(log, entries=1)
    later = log.append("sip", head, after(head, term=2))
    assert log.append("sip", head, after(head)) == later == log.head("sip")


def test_trimming_spares_the_head_later_entries_and_logs_with_longer_names(log):
    heads = {name: founded(log, name, 11) for name in ("getc-1-1", "getc-1-10")}
    log.trim({"getc-1-1": 9, "unfounded": 3})
    assert (indexes(log, "getc-1-1", 2), indexes(log, "getc-1-1", 10)) == ([10, 11], [11])
    log.trim({"getc-1-1": 11})
    assert (indexes(log, "getc-1-1"), len(indexes(log, "getc-1-10"))) == ([], 11)
    assert log.overview().heads == heads


def test_a_large_entry_is_read_whole_and_in_its_place(log):
    head, entries = founded(log), []
    for size in (1, 3 * PART_BYTES, 1):
        entries.append(after(head, value=b"x" * size))
        head = log.append("sip", head, entries[-1])
    assert read_all(log, "sip") == entries


@pytest.mark.servers
def test_both_answer_a_random_story_alike(real):
    rng, model, names = random.Random(1), MemoryLog(), ("a", "ab")
    seen = {name: [Head()] for name in names}
    for term in range(1, 250):
        name, machine = rng.choice(names), rng.choice("abc")
        head = rng.choice([*seen[name][-3:], seen[name][-1]])
        verb, *args = rng.choice(
            [
                *[("append", name, head, after(head, term))] * 4,
                ("claim", name, head.claim, machine, Position("identity", 1, 3)),
                ("trim", {name: rng.randrange(head.position.index + 1)}),
                ("drain", machine, rng.random() < 0.5),
                ("overview",),
            ]
        )
        assert getattr(real, verb)(*args) == getattr(model, verb)(*args), (verb, args)
        if model.head(name) != seen[name][-1]:
            seen[name].append(real.head(name))
    for name in names:
        assert read_all(real, name) == read_all(model, name)
        assert model.head(name).position.index > 10
