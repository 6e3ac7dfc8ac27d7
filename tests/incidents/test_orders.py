"""What people enter in a log: notes, corrections, closing and merging."""

import pytest

from tests.rigs.journals import ALARM, copy_of, either_stop, put_back
from tocsin.incidents import cache, orders, system_entries
from tocsin.incidents.log import LOG
from tocsin.sim.world import START
from tocsin.wire import incidents_pb2 as pb
from tocsin.wire.names import INCIDENTS

YEAR = 365 * 86_400


def number(rig, name):
    year, _, count = rig.incident(rig.open(name))["number"].partition("-")
    return int(year), int(count)


def test_a_log_is_numbered_in_order_and_outlasts_a_kill(rig):
    rig.open()
    rig.enter("fire", "note", text="Smoke from the roof")
    rig.enter("fire", "caller", informant={"name": "Pat"})
    rig.enter("fire", "caller", informant={"number": "555 0199"})
    rig.enter("fire", "type", type="vehicle-fire")
    rig.enter("fire", "location", scene={"location": "Mill yard", "address": "4 Weir Rd"})
    before = rig.incident()
    rig.restart_incidents()
    assert rig.incident() == before
    assert rig.console.incidents.items["fire"].type == "vehicle-fire"
    assert before["caller"] == {"name": "Pat", "number": "555 0199"}
    assert [(each["seq"], each["by"], each["text"]) for each in before["log"]] == [
        (1, "dee", "Opened: Structure fire at Mill"),
        (2, "dee", "Smoke from the roof"),
        (3, "dee", "Caller: Pat"),
        (4, "dee", "Caller: 555 0199"),
        (5, "dee", "Type: Vehicle fire"),
        (6, "dee", "Location: Mill yard (4 Weir Rd)"),
    ]


def test_no_status_item_names_the_caller(rig):
    rig.enter(rig.open(), "caller", informant={"name": "Pat", "number": "5550199"})
    stated = rig.console.incidents.items["fire"].SerializeToString()
    assert b"Pat" not in stated and b"5550199" not in stated


def test_a_repeat_adds_nothing_even_after_a_close_and_a_restart(rig):
    rig.open(change="first")
    rig.enter("fire", "note", change="second", digest="a", text="Once")
    rig.enter("fire", "closed", outcome="Out")
    rig.restart_incidents()
    rig.open(change="first")
    rig.enter("fire", "note", change="second", digest="a", text="Once")
    assert rig.refusal("fire", "note", change="second", digest="b", text="Else") == "key_reused"
    assert rig.kinds_in() == ["opened", "note", "closed"]
    assert number(rig, "next")[1] == 2


def test_nothing_is_acknowledged_while_the_disk_fails(rig):
    rig.open()
    rig.disks[INCIDENTS].fault = "No space left"
    assert rig.refusal("fire", "note", change="a", text="First") == "not_stored"
    assert rig.refusal("fire", "note", change="b", text="Second") == "not_stored"
    rig.disks[INCIDENTS].fault = ""
    rig.run(1)
    rig.enter("fire", "note", change="a", text="First")
    rig.enter("fire", "note", change="b", text="Second")
    rig.restart_incidents()
    assert rig.texts(kind="note") == ["First", "Second"]


def test_a_log_that_left_memory_during_a_slow_commit_is_read_back_whole(rig, monkeypatch):
    monkeypatch.setattr(cache, "MAX_KEYS", 1)
    names = [rig.open(f"fire-{n}") for n in range(3)]
    rig.disks[INCIDENTS].commit_seconds = 0.2
    asked = []
    for n in range(12):
        order = pb.IncidentOrder(incident=names[n % 3], change=f"n{n}")
        order.entry.kind, order.entry.text = "note", f"Note {n}"
        view = rig.console.incidents
        rig.call("console-a", lambda o=order, v=view: rig.console.order(v, o, asked.append))
        rig.run(0.07)
    assert rig.run(5, lambda: len(asked) == 12)
    rig.restart_incidents()
    for first, name in enumerate(names):
        assert sorted(rig.texts(name, "note")) == sorted(f"Note {n}" for n in range(first, 12, 3))


def test_a_struck_entry_stays_readable_and_no_longer_counts(rig):
    rig.enter(rig.open(), "type", type="medical")
    rig.enter("fire", "struck", strikes=2, reason="Wrong call")
    rig.enter("fire", "struck", strikes=2)
    for _ in range(2):
        incident = rig.incident()
        assert incident["type"] == "structure-fire"
        assert [(each["text"], each["struck_by"]) for each in incident["log"][1:]] == [
            ("Type: Medical", 3),
            ("Struck out entry 2: Wrong call", None),
        ]
        rig.restart_incidents()
    refusals = [rig.refusal("fire", "struck", strikes=seq) for seq in (0, 1, 3, 4)]
    assert refusals == ["no_such_entry", "cannot_strike", "cannot_strike", "no_such_entry"]


def test_a_closed_incident_leaves_the_board_takes_notes_and_reopens(rig):
    rig.enter(rig.open(), "closed", outcome="Out on arrival")
    rig.enter("fire", "closed", outcome="Out on arrival")
    assert rig.refusal("fire", "closed", outcome="Something else") == "closed"
    rig.restart_incidents()
    rig.enter("fire", "note", text="The owner rang")
    assert not rig.console.incidents.items
    assert (rig.incident()["state"], rig.incident()["outcome"]) == ("closed", "Out on arrival")
    rig.enter("fire", "reopened")
    assert list(rig.console.incidents.items) == ["fire"]
    assert (rig.incident()["outcome"], rig.incident()["closed"]) == (None, None)
    assert rig.kinds_in() == ["opened", "closed", "note", "reopened"]


def test_an_entry_keeps_the_time_at_which_it_was_typed_but_none_in_the_future(rig):
    rig.open()
    rig.run(60)
    now_ms = round((START + rig.now) * 1000)
    rig.enter("fire", "note", text="Earlier", at_ms=now_ms - 30_000)
    rig.enter("fire", "note", text="Later", at_ms=now_ms + 30_000)
    _, early, late = rig.ask(pb.IncidentQuery(incident="fire")).log
    assert early.at_ms == now_ms - 30_000 and early.entered_ms >= now_ms
    assert late.at_ms == late.entered_ms


def test_a_merge_gives_the_survivor_the_whole_story(rig):
    rig.enter(rig.open(), "caller", informant={"name": "Pat"})
    rig.open("twin", "Weir Rd", call=(call := rig.lift("1001")))
    rig.enter("twin", "note", change="kept", text="Two people inside")
    rig.enter("twin", "note", text="Wrong")
    rig.enter("twin", "struck", strikes=rig.incident("twin")["entries"], reason="Not ours")
    rig.enter("twin", "caller", informant={"name": "Sam", "number": "5550123"})
    rig.crew("twin", "medic-1", "en_route")
    rig.enter("twin", "merged_into", other="fire")
    rig.restart_incidents()
    rig.enter("twin", "note", change="kept", text="Two people inside")
    rig.enter("twin", "note", text="Typed meanwhile")
    rig.clear(call)

    fire, twin = rig.incident(), rig.incident("twin")
    assert (twin["state"], twin["merged_into"]) == ("closed", "fire")
    assert list(rig.console.incidents.items) == ["fire"]
    assert (fire["location"], fire["calls"]) == ("Mill", [call])
    assert fire["caller"] == {"name": "Pat", "number": "5550123"}
    assert [each["incident"] for each in rig.board()["medic-1"]["incidents"]] == ["fire"]
    notes = [each for each in fire["log"] if each["kind"] == "note"]
    assert [(each["text"], each["copied_from"], each["struck"]) for each in notes] == [
        ("Two people inside", twin["number"], False),
        ("Wrong", twin["number"], True),
        ("Typed meanwhile", None, False),
    ]
    assert rig.texts(kind="struck") == [f"Struck out entry {notes[1]['seq']}: Not ours"]
    assert [rig.kinds_in().count(kind) for kind in ("lifted", "answered", "ended")] == [1, 1, 1]
    assert rig.call_report(call).incidents == ["fire"]


def test_what_cannot_be_merged(rig):
    for name in ("a", "b", "done"):
        rig.open(name)
    rig.enter("done", "closed", outcome="Out")
    assert rig.refusal("a", "merged_into", other="a") == "same_incident"
    assert rig.refusal("a", "merged_into", other="nowhere") == "no_such_incident"
    assert rig.refusal("a", "merged_into", other="done") == "closed"
    rig.enter("a", "merged_into", other="b")
    assert rig.refusal("b", "merged_into", other="a") == "same_incident"
    for kind in ("reopened", "closed"):
        assert rig.refusal("a", kind) == "merged"
    assert rig.refusal("nowhere", "note", text="Lost") == "no_such_incident"


def test_an_incident_at_its_limits_refuses_more_and_can_still_be_closed(rig, monkeypatch):
    monkeypatch.setattr(orders, "MAX_ENTRIES", 3)
    monkeypatch.setattr(orders, "MAX_OPEN", 1)
    monkeypatch.setattr(orders, "MAX_CALLS", 1)
    rig.open(call="north-a")
    assert rig.refusal("other", "opened", type="medical") == "too_many"
    assert rig.refusal("fire", "call", call="north-b") == "too_many"
    rig.enter("fire", "note", text="Last")
    assert rig.refusal("fire", "note", text="More") == "too_many"
    rig.enter("fire", "closed", outcome="Full")
    assert number(rig, "other")[1] == 2


def test_a_log_that_the_system_has_filled_still_takes_notes(rig, monkeypatch):
    monkeypatch.setattr(system_entries, "MAX_SYSTEM_ENTRIES", 3)
    rig.open(call=(call := rig.lift("1001")))
    rig.clear(call)
    rig.enter("fire", "note", text="By hand")
    assert rig.kinds_in() == ["opened", "call", "lifted", "note"]


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "reply", "text": "Forged"},
        {"kind": "note"},
        {"kind": "call"},
        {"kind": "call", "call": "a/b"},
        {"kind": "crew", "crew": "medic-1", "status": "asleep"},
        {"kind": "note", "text": "Hidden", "struck_by": 1},
        {"kind": "note", "text": "Strikes too", "strikes": 1},
    ],
)
def test_a_faulty_order_spoils_no_log(rig, fields):
    assert rig.refusal(rig.open(), **fields) == "malformed"
    assert rig.kinds_in() == ["opened"]


def test_an_entry_that_was_lost_to_damage_is_shown_as_lost(rig):
    rig.enter(rig.open(), "note", text="Gone")
    rig.enter("fire", "note", text="Kept")
    disk = rig.disks[INCIDENTS]
    for _, writes in disk.commits:
        writes.entries.pop((LOG, "fire/2"), None)
    rig.kill(INCIDENTS)
    disk.restore(disk.commits)
    rig.start(INCIDENTS)
    rig.run(1.5)
    rig.enter("fire", "note", text="After")
    assert rig.kinds_in() == ["opened", "lost", "note", "note"]


def test_numbers_run_by_year_and_a_clock_set_back_reuses_none(rig):
    year, _ = number(rig, "a")
    assert number(rig, "b") == (year, 2)
    rig.clocks[INCIDENTS].offset = YEAR
    assert number(rig, "c") == (year + 1, 1)
    rig.clocks[INCIDENTS].offset = 0
    rig.restart_incidents()
    assert number(rig, "d") == (year, 3)


@either_stop
@pytest.mark.parametrize("emptied", [False, True])
def test_no_number_is_used_again_after_the_journal_goes_back(rig, whole_town, emptied):
    year, _ = number(rig, "a")
    copy = [] if emptied else copy_of(rig, INCIDENTS)
    number(rig, "b")
    put_back(rig, INCIDENTS, copy, whole_town, seconds=4)
    assert (ALARM, INCIDENTS) in rig.alarms()
    assert number(rig, "c") == (year, 2001)
    put_back(rig, INCIDENTS, copy, whole_town, seconds=4)
    assert number(rig, "d") == (year, 4001)
