"""The shift log, and its record of who staffed which position."""

from datetime import UTC, datetime
from functools import partial

import pytest

from tests.rigs.machines_rig import MachinesRig
from tests.rigs.rig import Rig, town
from tocsin.console.requests import Request
from tocsin.incidents import shift_log
from tocsin.runtime.refusals import read_refusal
from tocsin.wire.access_pb2 import Seat
from tocsin.wire.shift_log_pb2 import ShiftEntry, ShiftOrder, ShiftQuery

OWNER = "incidents"


def ms(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() * 1000)


class Daybook(Rig):
    def __init__(self, **timers):
        super().__init__(town(lines=10, **timers))

    def ask(self, message):
        ask = self.console.requests.ask
        return self.finish(lambda done: ask(Request([OWNER], message, done))).reply

    def order(self, name, kind="note", **fields):
        """Gives the refusal's code, or "" if it was stored, or None if nothing answered."""
        done = self.ask(ShiftOrder(entry=ShiftEntry(id=name, kind=kind, **fields)))
        return done and (refusal.code if (refusal := read_refusal(done.refusal)) else "")

    def note(self, name, **fields):
        return self.order(name, **{"text": f"About {name}", "by": "day", **fields})

    def read(self, **fields):
        query, entries = ShiftQuery(**fields), []
        while True:
            entries += (page := self.ask(query)).entries
            if not page.end_ms:
                return entries
            query.end_ms, query.end_seq = page.end_ms, page.end_seq

    def ids(self, **fields):
        return [entry.id for entry in self.read(**fields)]

    def reopen(self):
        self.restart(OWNER)
        self.run(4)

    def sit(self, seconds, user, position="fire-1", console="console-a", grouped=()):
        seat = Seat(user=user, position=position, grouped=grouped)
        for _ in range(seconds):
            self.call(console, partial(self.node(console).core.seats.sit, "page", seat))
            self.run(1)

    def staffing(self):
        return [entry.text for entry in self.read(kinds=["seated", "left"])][::-1]


def test_an_entry_outlasts_a_crash_and_its_repeats_add_nothing():
    log = Daybook()
    assert log.note("a", position="fire-1", digest="1") == ""
    log.reopen()
    assert log.note("a", digest="1", at_ms=ms("2001-01-01")) == ""
    assert log.note("a", digest="2") == "key_reused"
    assert log.note("b") == ""
    second, first = log.read()
    assert (first.seq, first.text, first.by, first.position) == (1, "About a", "day", "fire-1")
    assert second.seq == 2


def test_nothing_is_acknowledged_until_it_is_stored():
    log = Daybook()
    log.note("a")
    log.disks[OWNER].fault = "disk is full"
    assert log.note("b") == "not_stored"
    assert log.note("c") == "not_stored"
    log.kill(OWNER)
    assert log.note("d") is None
    log.disks[OWNER].fault = ""
    log.start(OWNER)
    log.run(4)
    assert log.ids() == ["a"]
    assert [log.note(name) for name in "bcdb"] == [""] * 4
    assert log.ids() == list("dcba")


@pytest.mark.parametrize("effects", range(1, 9))
def test_a_crash_at_any_moment_of_an_order_neither_loses_nor_doubles_it(effects):
    log = Daybook()
    log.note("a")
    log.doom(OWNER, effects, lambda: log.later(0.1, partial(log.start, OWNER)))
    assert log.note("b", standing=True) == ""
    assert log.order("s", "struck", marks="a") == ""
    log.run(5)
    log.reopen()
    assert [(e.id, e.seq, e.HasField("struck")) for e in log.read()] == [
        ("b", 2, False),
        ("a", 1, True),
    ]
    assert log.ids(standing=True) == ["b"]


def test_an_entry_outlasts_the_machine_that_stored_it():
    rig = MachinesRig()

    def ask(machine, message):
        done, console = [], rig.console_on(machine)
        request = Request([OWNER], message, done.append)
        rig.call(console, partial(rig.core(console).requests.ask, request))
        assert rig.run(10, lambda: done)
        return done[0].reply

    lost = next(m for m in rig.machines.values() if rig.process(OWNER).address.endswith(m.name))
    other = next(m for m in rig.machines.values() if m is not lost)
    order = ShiftOrder(entry=ShiftEntry(id="a", kind="note", text="Road closed"))
    assert not ask(other, order).refusal
    rig.disturb()
    rig.cut(lost)
    rig.run(10)
    assert [each.text for each in ask(other, ShiftQuery()).entries] == ["Road closed"]
    assert not ask(other, order).refusal
    assert len(ask(other, ShiftQuery()).entries) == 1


def test_a_struck_entry_stays_readable_and_keeps_its_first_strike():
    log = Daybook()
    log.note("a", at_ms=ms("2001-01-01"))
    log.reopen()
    assert log.order("s", "struck", marks="a", by="night", text="Wrong street") == ""
    assert log.order("t", "struck", marks="a", by="relief") == ""
    for _ in range(2):
        [entry] = log.read()
        assert (entry.text, entry.struck.by, entry.struck.reason) == (
            "About a",
            "night",
            "Wrong street",
        )
        log.reopen()
    for missing in ("nothing", "s", "a/"):
        assert log.order("u", "struck", marks=missing) == "no_such_entry"


def test_an_entry_stands_until_it_is_ended_or_struck():
    log = Daybook()
    for name in "abc":
        log.note(name, standing=True, at_ms=ms("2001-01-01"))
    log.note("d")
    assert log.order("e", "ended", marks="d") == "not_standing"
    assert log.order("e", "ended", marks="a") == log.order("f", "struck", marks="b") == ""
    assert log.note("a", standing=True) == ""
    for _ in range(2):
        assert log.ids(standing=True) == ["c"]
        assert [each.id for each in log.read() if each.ended.at_ms] == ["a"]
        log.reopen()


@pytest.mark.parametrize("limit", [0, 1, 2])
def test_a_range_of_dates_has_each_of_its_entries_once_newest_first(limit):
    log = Daybook()
    times = {
        "a": "2001-12-31T23:59:59.999",
        "d": "2002-01-15",
        "b": "2002-01-01",
        "c": "2002-01-01",
        "e": "2002-06-01",
    }
    for name, at in times.items():
        log.note(name, at_ms=ms(at))
    log.reopen()
    assert log.ids(limit=limit) == list("edcba")
    assert log.ids(limit=limit, start_ms=ms("2002-01-01"), end_ms=ms("2002-06-01")) == list("dcb")
    assert log.ids(limit=limit, end_ms=ms("2002-01-01")) == ["a"]
    assert log.ids(limit=limit, start_ms=ms("2002-02-01"), end_ms=ms("2002-05-01")) == []


def test_a_time_in_the_future_is_taken_as_now():
    log = Daybook()
    log.note("a", at_ms=2**62)
    [entry] = log.read()
    assert entry.at_ms == entry.entered_ms <= log.node(OWNER).io.wall_ms


def test_long_entries_come_in_several_pages():
    log = Daybook()
    names = [f"n{number}" for number in range(40)]
    for name in names:
        log.note(name, text="\N{FIRE}" * 2000)
    assert len(log.ask(ShiftQuery()).entries) < 40
    assert log.ids() == names[::-1]


def test_every_console_is_told_of_each_entry_and_mark():
    log = Daybook()
    log.note("a")
    log.order("s", "struck", marks="a")
    log.run(0.1)
    [state] = log.node("console-b").core.shift_log.items.values()
    assert (state.entries, state.marks) == (1, 1)


def test_standing_entries_are_bounded(monkeypatch):
    monkeypatch.setattr(shift_log, "MAX_STANDING", 1)
    log = Daybook()
    assert [log.note(name, standing=True) for name in "ab"] == ["", "too_many"]
    log.order("e", "ended", marks="a")
    assert log.note("b", standing=True) == ""


def test_a_full_month_takes_no_entry_but_its_own_can_be_struck(monkeypatch):
    monkeypatch.setattr(shift_log, "MAX_MONTH_ENTRIES", 1)
    log = Daybook()
    assert [log.note(name) for name in "ab"] == ["", "too_many"]
    assert log.order("s", "struck", marks="a") == ""


@pytest.mark.parametrize(
    "fields",
    [
        {"name": "a/b", "text": "x"},
        {"name": "a"},
        {"name": "a", "kind": "seated", "text": "x"},
        {"name": "a", "kind": "struck"},
        {"name": "a", "text": "x", "at_ms": -1},
        {"name": "a", "text": "x", "struck": {"by": "night"}},
    ],
)
def test_a_faulty_console_cannot_spoil_the_log(fields):
    log = Daybook()
    assert log.order(**fields) == "malformed"
    assert log.read(start_ms=-(2**62), end_ms=2**62) == []


def test_it_says_who_staffed_which_position_and_when_they_left():
    log = Daybook()
    log.sit(3, "day")
    changed_ms = log.node(OWNER).io.wall_ms
    log.sit(15, "night", grouped=["police-1"])
    assert sorted(log.staffing()) == [
        "day left fire-1",
        "day took fire-1",
        "night took fire-1",
        "night took police-1",
    ]
    [left] = log.read(kinds=["left"])
    assert abs(left.at_ms - changed_ms) <= 1100
    assert log.order("s", "struck", marks=left.id) == "cannot_strike"


def test_no_reload_failover_restart_or_freeze_looks_like_a_change_of_shift():
    log = Daybook()
    log.sit(3, "day")
    log.run(9)
    log.sit(8, "day", console="console-b")
    log.restart(OWNER)
    log.sit(15, "day")
    log.freeze(OWNER)
    log.sit(30, "day")
    log.thaw(OWNER)
    log.sit(15, "day")
    assert log.staffing() == ["day took fire-1"]
    log.kill(OWNER)
    log.run(10)
    log.start(OWNER)
    log.run(20)
    assert log.staffing() == ["day took fire-1", "day left fire-1"]
