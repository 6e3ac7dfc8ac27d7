"""Journals that are deleted or damaged under real processes, and a process with a wrong clock."""

import os
import shutil
import signal
import time
from datetime import datetime

import pytest

from tests.runtime.journals import change_a_byte, fold_wal, overwrite_the_page
from tests.system.towns.testville import STEADY, error, small_town
from tests.system.towns.town import until

NORTH, MANAGER = "line-group-north", "system-manager"
LOGIN = {"name": "ann", "password": "a long enough password"}
# This gives a process the offset that is in the file named for its id.
OFFSETS = """
import os, time

def shifted(real=time.time):
    try:
        with open(f"{os.path.dirname(__file__)}/{os.getpid()}") as file:
            return real() + float(file.read() or 0)
    except FileNotFoundError:
        return real()

time.time = shifted
"""


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("journals")
    (clocks := folder / "clocks").mkdir()
    (clocks / "sitecustomize.py").write_text(OFFSETS)
    timers = STEADY | {"silence": 3, "heartbeat": 0.5}
    with small_town(folder, timers, env=os.environ | {"PYTHONPATH": str(clocks)}) as town:
        town.clocks = clocks
        yield town


def alarm(town, kind, source, words=""):
    def found():
        alarms = (a for a in town.get("/alarms") if (a["kind"], a["source"]) == (kind, source))
        return next((each["text"] for each in alarms if words in each["text"]), None)

    return until(found, f"{kind} of {source}, saying {words!r}")


def restart(town, name):
    town.cli("kill", name, "--hold")
    town.cli("revive", name)
    town.wait_until_whole()


def test_a_deleted_folder_is_a_disk_fault_until_the_journal_is_whole_again(town):
    before = town.ring("1001")
    (town.data / NORTH).rename(town.data.with_name("deleted"))
    shutil.rmtree(town.data.with_name("deleted"))
    answer = town.request("POST", "/field/boxes/1002/lift", {})
    # On a slow machine, the fault may be over before the lift arrives.
    assert answer[0] == 200 or error(answer) == (503, "not_stored")
    after = town.ring("1002")
    restart(town, NORTH)
    assert {before, after} <= {call["id"] for call in town.get("/calls")}
    log = (town.data / "logs" / f"{NORTH}.log").read_text()
    assert f"{NORTH} cannot store: {town.data / NORTH}/journal.db was deleted or swapped" in log
    town.finish(before, after)
    town.assert_ticketed(before, after)


def test_damage_that_nobody_reads_is_found_while_the_owner_runs(town):
    call, journal = town.ring("1003"), town.data / NORTH / "journal.db"
    until(lambda: fold_wal(journal), "a checkpoint")
    change_a_byte(journal, call.encode())
    assert str(journal) in alarm(town, "journal_damaged", NORTH, "Nothing is known to be lost")
    restart(town, NORTH)
    town.finish(call)
    alarm(town, "journal_damaged", NORTH)
    shutil.rmtree(next(journal.parent.glob("damaged-*")))
    town.wait_for_alarm("journal_damaged", NORTH, standing=False)


def test_a_clock_a_day_ahead_is_named_and_its_call_is_right_once_it_is_corrected(town):
    offset = town.clocks / str(town.status()[NORTH]["pid"])
    offset.write_text("86400")
    call = town.ring("1004")
    alarm(town, "clock_skew", NORTH, "24 hours ahead")
    offset.unlink()
    town.wait_for_alarm("clock_skew", NORTH, standing=False)
    assert 0 < time.time() - datetime.fromisoformat(town.wait_for(call)["since"]).timestamp() < 600
    town.finish(call)


def test_dispatchers_sign_in_and_tickets_go_on_after_a_page_of_the_history_is_lost(town):
    town.post("/users", role="dispatcher", **LOGIN)
    lost, journal = town.carry("0315"), town.data / MANAGER / "journal.db"
    last = town.get("/tickets")[-1]
    town.cli("freeze", MANAGER, "--hold")
    for number in (signal.SIGTERM, signal.SIGCONT):
        os.kill(town.status()[MANAGER]["pid"], number)
    until(lambda: town.status()[MANAGER]["state"] == "held", "the System Manager to stop")
    until(lambda: fold_wal(journal), "a checkpoint")
    overwrite_the_page(journal, last["text"].encode())
    damaged = journal.read_bytes()
    town.cli("revive", MANAGER)

    alarm(town, "journal_damaged", MANAGER, "of the history 'tickets'")
    restart(town, "console-a")
    assert town.post("/session", **LOGIN)["token"]
    call = town.carry("0316")
    tickets = town.get("/tickets")
    assert next(each["seq"] for each in tickets if each["call"] == call) > last["seq"]
    assert all(each["call"] for each in tickets)
    assert last not in tickets, lost
    assert town.get("/tickets/search") == tickets[::-1]
    for path in ("/alarms/history", "/audit", "/reports/availability"):
        town.get(path)
    assert [each.read_bytes() for each in journal.parent.glob("damaged-*/journal.db")] == [damaged]
