"""The System Manager starts from an older journal, or an empty one."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.rigs.journals import ALARM, clear, copy_of, either_stop, put_back
from tests.rigs.manager_rig import HOLDER, MANAGER, ManagerRig
from tests.rigs.plant_rig import PlantRig
from tests.rigs.rig import NORTH, town
from tocsin.console.api.calls.tickets import tickets_json
from tocsin.manager.histories import tickets
from tocsin.wire import plant_pb2
from tocsin.wire.access_pb2 import AccountChange
from tocsin.wire.manager_pb2 import RestorePart, TicketGap
from tocsin.wire.tickets import ticket_number, tickets_through


@pytest.fixture
def rig():
    return PlantRig(town(lines=20, line_test=0))


def numbered(rig):
    return {each["seq"]: each["call"] for each in tickets_json(rig.console, rig.console.tickets)}


def account(rig, action, name):
    change = AccountChange(action=action, name=name, role="viewer", password_hash="x")
    rig.ask(MANAGER, change)
    rig.run(0.1)


@either_stop
@pytest.mark.parametrize("empty", [False, True], ids=["older", "empty"])
def test_tickets_come_back_from_the_rolls_and_no_number_is_used_again(
    rig, whole_town, empty, monkeypatch
):
    monkeypatch.setattr(tickets, "PAGE_TICKETS", 2)
    rig.clear(rig.lift("1001"))
    rig.ask("printer-fire", plant_pb2.TestPrint())
    rig.run(0.1)
    copy, given_out = () if empty else copy_of(rig, MANAGER), {}
    for _ in range(2):  # the same copy is put back twice
        for box, police in (("1002", False), ("1003", True), ("0301", False)):
            rig.clear(rig.lift(box, police))
        before = numbered(rig)
        given_out |= before
        put_back(rig, MANAGER, copy, whole_town)
        after = numbered(rig)
        assert sorted(after.values()) == sorted(before.values())
        assert all(given_out.get(number, call) == call for number, call in after.items())
        assert all(number in given_out or number > max(given_out) for number in after)
        assert rig.alarms() == {(ALARM, MANAGER)}
    assert clear(rig, MANAGER) and rig.alarms() == set()


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 9)), max_size=3), st.integers(0, 60))
def test_a_number_is_turned_back_into_a_place_in_the_history(steps, number):
    gaps, entry = [], -1
    for more, skip in steps:
        entry += more + 1
        gaps.append(TicketGap(entry=entry, number=ticket_number(gaps, entry) + skip))
    numbers = [ticket_number(gaps, each) for each in range(1, 70)]
    assert tickets_through(gaps, number) == sum(each <= number for each in numbers)


@either_stop
def test_every_session_ends_and_a_running_console_keeps_a_removed_user_out(rig, whole_town):
    for name in ("kept", "removed"):
        account(rig, "add_user", name)
    copy = copy_of(rig, MANAGER)
    account(rig, "remove_user", "removed")
    account(rig, "sign_out", "kept")
    put_back(rig, MANAGER, copy, whole_town)
    users = rig.console.users.directory.users
    assert set(users) == ({"kept", "removed"} if whole_town else {"kept"})
    assert all(user.generation > 1 for user in users.values())  # a session is signed with it


def test_an_empty_one_takes_back_the_users_from_the_consoles(rig):
    account(rig, "add_user", "kept")
    put_back(rig, MANAGER, seconds=0)
    assert not rig.run(2, lambda: "kept" not in rig.console.users.directory.users)
    put_back(rig, MANAGER, copy_of(rig, MANAGER), whole_town=True)
    assert rig.console.users.directory.users["kept"].generation


@either_stop
def test_an_empty_one_takes_back_the_boxes_from_the_line_groups(rig, whole_town):
    def added(box):
        return plant_pb2.BoxEdit(box=box, line_set="north", location="Quay")

    rig.edit(added("7001"))
    rig.kill("line-group-downtown")
    rig.edit(added("7002"))
    rig.kill(NORTH)
    put_back(rig, MANAGER, whole_town=whole_town)
    assert rig.edit(added("7003")).startswith("changed")
    for name in ("line-group-downtown", NORTH):
        rig.start(name)
    rig.run(2)
    assert rig.edit(added("7003")) == ""
    for box in ("7001", "7002", "7003"):
        assert rig.shown(rig.lift(box))["location"] == "Quay"


@either_stop
@pytest.mark.parametrize("then", ["restore", "clear"])
def test_a_radio_stays_barred_until_a_person_says_otherwise(whole_town, then):
    rig = ManagerRig()
    rig.change("edit", "unit", 1, valid=False)
    put_back(rig, MANAGER, whole_town=whole_town)
    rig.change("edit", "unit", 2, valid=False)
    rig.restart(HOLDER)
    rig.run(1)
    assert [rig.replica.unit(n).valid for n in (1, 2, 3)] == [False, False, True]
    assert (ALARM, MANAGER) in rig.alarms()
    if then == "restore":
        assert rig.ask(RestorePart(restore="r", entries=rig.saved(), last=True)).answered
    else:
        assert clear(rig, MANAGER)
    rig.run(1)
    assert [rig.replica.unit(n).valid for n in (1, 2, 3)] == [True, False, True]


def test_a_site_that_was_away_does_not_take_reused_versions_for_its_own():
    rig = ManagerRig()
    copy = copy_of(rig, MANAGER)
    rig.change("edit", "unit", 1, valid=False)
    rig.kill(HOLDER)
    put_back(rig, MANAGER, copy)
    rig.change("edit", "unit", 2, valid=False)
    rig.start(HOLDER)
    rig.run(1.5)
    assert [rig.replica.unit(n).valid for n in (1, 2)] == [True, False]
