"""Tickets, alarms and the event stream."""

import asyncio
from contextlib import asynccontextmanager, closing
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import aiohttp
import pytest

from tests.system.towns.testville import STEADY, error, small_town
from tests.system.towns.town import PATIENCE, until
from tocsin.runtime.storage.journal import Journal
from tocsin.runtime.storage.store import Writes
from tocsin.wire import names
from tocsin.wire.reporting_pb2 import Ticket


def local(ticket):
    return datetime.fromisoformat(ticket["at"]).astimezone(ZoneInfo("America/Chicago"))


@pytest.mark.parametrize(("police", "letter"), [(False, "E"), (True, "P")])
def test_a_concentrator_ticket_is_printed_at_the_answer(steady, police, letter):
    call = steady.ring("1014", police)
    assert steady.tickets(call) == []
    steady.answer(call)
    ticket = steady.wait_for_ticket(call)
    assert (ticket["box"], ticket["class"], type(ticket["seq"])) == ("1014", letter, int)
    assert ticket["text"] == f"{letter}1014A {local(ticket):%m/%d %H%M}"


def test_a_direct_line_prints_once_at_seizure(steady):
    call = steady.lift("315")
    ticket = steady.wait_for_ticket(call, None)
    at = local(ticket)
    assert ticket["text"] == f"315 {at:%H:%M} {at.month}/{at.day}/{at:%y}"
    steady.finish(call)
    steady.carry("316")  # its ticket follows any other of the first call's
    assert steady.tickets(call) == [ticket]


def test_an_unanswered_call_prints_one_d_and_then_its_a(tmp_path):
    with small_town(tmp_path, STEADY | {"delayed_answer": 0.3}) as town:
        direct = town.ring("315")
        calls = [town.ring("1001", police=True), town.lift("1002", police=True)]
        for call in calls:  # one ringing, and one still waiting for its trunk
            ticket = town.wait_for_ticket(call, "D")
            assert ticket["text"] == f"P{ticket['box']}D {local(ticket):%m/%d %H%M}"
        town.cli("kill", "line-group-north")  # which must not print them again
        town.wait_until_whole()
        town.finish(*calls, direct)
        town.assert_ticketed(*calls, direct)
        assert [town.suffixes(call) for call in (*calls, direct)] == [["D", "A"]] * 2 + [[None]]
        town.assert_books_agree()


def test_tickets_of_all_headquarters_are_paged_oldest_first(steady):
    calls = []
    for police in (False, True, False, True, False):
        calls.append(steady.lift("1001", police))
        steady.finish(calls[-1])
        steady.assert_ticketed(calls[-1])
    everything = steady.get("/tickets?after=0&limit=10000")
    assert [ticket["call"] for ticket in everything[-5:]] == calls
    paged = []
    while page := steady.get(f"/tickets?after={paged[-1]['seq'] if paged else 0}&limit=2"):
        assert len(page) <= 2
        paged += page
    assert paged == everything == steady.get("/tickets")
    assert steady.get(f"/tickets?after={2**63 - 1}") == []
    steady.assert_books_agree()


@pytest.mark.parametrize(("box", "kind"), [("1011", "open"), ("1012", "ground"), ("0315", "short")])
def test_a_line_fault_is_an_alarm_until_it_is_mended(steady, box, kind):
    for _ in range(2):
        steady.post(f"/field/boxes/{box}/fault", kind=kind)
    steady.wait_for_alarm(f"line_{kind}", box)
    [alarm] = [alarm for alarm in steady.get("/alarms") if alarm["source"] == box]
    assert (type(alarm["id"]), alarm["severity"], alarm["acknowledged"]) == (str, "major", False)
    until(lambda: steady.get(f"/boxes/{box}")["fault"] == kind, "the box to show its fault")
    assert steady.get("/calls") == []
    steady.carry("1013")
    steady.post(f"/field/boxes/{box}/fault", kind=None)
    steady.wait_for_alarm(f"line_{kind}", box, standing=False)


def test_an_alarm_is_acknowledged_for_everyone_and_kept_in_the_history(steady):
    def alarm():
        return next((a for a in steady.get("/alarms") if a["source"] == "1017"), {})

    def changes():
        return [e["change"] for e in steady.get("/alarms/history") if e["source"] == "1017"]

    steady.post("/field/boxes/1017/fault", kind="ground")
    acknowledge = f"/alarms/{until(alarm, 'the alarm')['id']}/acknowledge"
    until(changes, "the alarm's history")
    for _ in range(2):
        steady.post(acknowledge)
    assert alarm()["acknowledged"]
    steady.cli("kill", "system-manager")
    steady.cli("kill", "console-b")
    steady.wait_until_whole()
    steady.console = 1
    until(lambda: alarm().get("acknowledged"), "the other console to agree")

    steady.post("/field/boxes/1017/fault", kind=None)
    until(lambda: not alarm() and "cleared" in changes(), "the alarm to clear")
    assert changes() == ["raised", "acknowledged", "cleared"]
    assert error(steady.request("POST", acknowledge, {})) == (404, "no_such_alarm")
    history = steady.get("/alarms/history")
    assert steady.get("/alarms/history?after=1&limit=1") == history[1:2]

    steady.post("/field/boxes/1017/fault", kind="ground")
    until(lambda: alarm().get("acknowledged") is False, "a new alarm, not acknowledged")


@asynccontextmanager
async def events(town, console=0, **options):
    options = options or {"headers": {"Authorization": f"Bearer {town.token}"}}
    async with (
        asyncio.timeout(PATIENCE),
        aiohttp.ClientSession() as session,
        session.ws_connect(f"{town.urls[console]}/api/v1/events", **options) as socket,
    ):
        yield socket


async def next_with(socket, key, wanted):
    """The next item under `key`, in any change, that is wanted."""
    while True:
        event = await socket.receive_json()
        assert event["type"] == "changes"
        for item in filter(wanted, event.get(key, ())):
            return item


async def test_the_stream_opens_with_a_snapshot(steady):
    steady.carry("1001")
    steady.ring("1002")
    steady.post("/field/boxes/1003/fault", kind="open")
    steady.wait_for_alarm("line_open", "1003")
    last = steady.get("/tickets")[-1]
    async with events(steady) as socket:
        snapshot = await socket.receive_json()
        assert (snapshot["type"], snapshot["town"]) == ("snapshot", "Testville")
        assert snapshot["calls"] == steady.get("/calls")
        assert "1003" in [alarm["source"] for alarm in snapshot["alarms"]]
        if last not in snapshot["tickets"]:  # the console was still fetching it
            await next_with(socket, "tickets", last.__eq__)


@pytest.mark.parametrize("console", [0, 1])
async def test_the_stream_follows_a_call_and_an_alarm(steady, console):
    async with events(steady, console) as socket:
        assert (await socket.receive_json())["calls"] == []
        call = steady.lift("1011")
        ringing = await next_with(socket, "calls", lambda seen: seen["state"] == "ringing")
        assert ringing == steady.wait_for(call, state="ringing")
        steady.press(call, "answer")
        ticket = await next_with(socket, "tickets", lambda seen: seen["call"] == call)
        assert [ticket] == steady.tickets(call)
        steady.finish(call)
        await next_with(socket, "ended", call.__eq__)
        steady.post("/field/boxes/1018/fault", kind="short")
        await next_with(socket, "alarms", lambda seen: seen["source"] == "1018")


async def test_a_page_gives_its_token_as_a_subprotocol(steady):
    async with events(steady, protocols=["tocsin", f"bearer.{steady.token}"]) as socket:
        assert socket.protocol == "tocsin"
        assert (await socket.receive_json())["type"] == "snapshot"
    with pytest.raises(aiohttp.WSServerHandshakeError, match="401"):
        async with events(steady, protocols=["tocsin", "bearer.wrong"]):
            pass


async def test_a_listener_that_talks_too_much_is_dropped_alone(steady):
    async with events(steady) as quiet, events(steady) as loud:
        await quiet.receive_json()
        await loud.send_str("x" * 20_000)
        async for _ in loud:
            pass
        call = steady.lift("1011")
        await next_with(quiet, "calls", lambda seen: seen["id"] == call)


def test_a_search_by_time_finds_a_late_ticket_and_passes_other_blocks_by(tmp_path):
    times = [1_600_000_000_000 + 60_000 * n for n in range(1700)]
    times[1200] = times[10]  # from a printer that was away
    writes, folder = Writes(), tmp_path / "data" / names.SYSTEM_MANAGER
    for n, at_ms in enumerate(times):
        ticket = Ticket(call=f"north-{n}", at_ms=at_ms)
        writes.entries[names.TICKET_BOOK, ticket.call] = ticket.SerializeToString()
    with closing(Journal(folder)) as journal:
        journal.commit(writes)

    def found(first, last, more=""):
        start, end = (
            f"{datetime.fromtimestamp(times[n] / 1000, UTC):%FT%TZ}" for n in (first, last)
        )
        return [
            each["seq"] - 1 for each in town.get(f"/tickets/search?from={start}&to={end}{more}")
        ]

    with small_town(tmp_path, STEADY) as town:
        until(lambda: len(Journal(folder).read(names.TICKET_TIMES_BOOK, 0, 9)) == 3)
        assert found(10, 12) == [1200, 11, 10]
        assert found(499, 501) == [500, 499]
        assert found(1499, 1502) == [1501, 1500, 1499]
        assert found(10, 12, "&before=12") == [10]
