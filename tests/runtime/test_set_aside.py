"""A taker that raises on one record."""

import pytest

from tests.rigs.rig import NORTH, Rig, town
from tocsin.reporting.printer import Printer
from tocsin.runtime import set_aside
from tocsin.runtime.storage.store import under
from tocsin.wire.reporting_pb2 import Ticket

PRINTER = "printer-fire"
ALARM = ("record_set_aside", PRINTER)


@pytest.fixture
def rig(monkeypatch):
    """Its printer raises halfway through any ticket whose box is in `rig.poison`."""

    def print_ticket(printer, name, ticket):
        real(printer, name, ticket)
        printer.io.put("half", name.encode())
        if ticket.box in poison:
            raise ZeroDivisionError

    real, poison = Printer._print, {"bad"}
    monkeypatch.setattr(Printer, "_print", print_ticket)
    rig = Rig(town(lines=5))
    rig.poison, rig.errors = poison, []
    rig.on_error = lambda name, _: rig.errors.append(name)
    return rig


def post(rig, *boxes):
    for n, box in enumerate(boxes):
        ticket = Ticket(call=f"{box}-{n}", box=box, number="1")
        rig.call(NORTH, lambda t=ticket: rig.node(NORTH).io.post(PRINTER, t.call, t))
    rig.run(2)


def calls(rig):
    return [ticket.call for ticket in rig.tickets()]


def test_the_record_is_kept_whole_and_those_behind_it_arrive(rig):
    post(rig, "good", "good", "bad")
    assert rig.disks[PRINTER].state["half"] == b"good-1"
    post(rig, "later")
    assert calls(rig) == ["good-0", "good-1", "later-0"]
    assert [*rig.disks[PRINTER].histories["roll"]] == calls(rig)
    assert not rig.disks[NORTH].queues[PRINTER]
    assert rig.errors == [PRINTER]
    assert "Ticket bad-2 (ZeroDivisionError)" in rig.node(PRINTER).io.alarms[ALARM].text

    rig.restart(PRINTER), rig.run(2)
    assert ALARM in rig.alarms()
    assert "bad-2" not in calls(rig)

    rig.poison.clear()
    rig.restart(PRINTER), rig.run(2)
    assert ALARM not in rig.alarms()
    assert calls(rig)[3:] == ["bad-2"]
    assert not under(set_aside.SET_ASIDE, rig.disks[PRINTER].state)


def test_its_sender_keeps_it_until_it_is_on_the_takers_disk(rig):
    rig.disks[PRINTER].fault = "full"
    post(rig, "bad")
    assert [*rig.disks[NORTH].queues[PRINTER]] == ["bad-0"]
    rig.disks[PRINTER].fault = ""
    rig.poison.clear()
    rig.restart(PRINTER), rig.run(2)
    assert calls(rig) == ["bad-0"]


def test_only_so_many_are_set_aside_and_the_rest_stay_with_their_sender(rig, monkeypatch):
    monkeypatch.setattr(set_aside, "MAX_RECORDS", 2)
    post(rig, "bad", "bad", "bad", "good")
    assert calls(rig) == ["good-3"]
    assert len(under(set_aside.SET_ASIDE, rig.disks[PRINTER].state)) == 2
    assert [*rig.disks[NORTH].queues[PRINTER]] == ["bad-2"]
