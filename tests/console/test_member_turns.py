"""Members' requests wait their turn, and nobody else's do."""

import asyncio

import pytest

from tocsin.console.http.access import turns
from tocsin.console.http.access.turns import GETS_AT_ONCE, POSTS_AT_ONCE, MemberTurns
from tocsin.console.http.errors import ApiError
from tocsin.console.http.routing import DISPATCHER, PUBLIC, Route


def route(method, path, role=PUBLIC):
    return Route(method, path, role, "", None, {})


ANSWER, TILE = route("POST", "/responses"), route("GET", "/responses/tiles")


def ask(gate, served, *routes):
    async def one(number, each):
        await gate.wait(each)
        served.append(number)

    return [asyncio.create_task(one(*each)) for each in enumerate(routes)]


async def test_a_crowd_is_let_in_a_few_at_a_time_and_in_order():
    served = []
    asked = ask(MemberTurns(), served, *[ANSWER] * 100)
    await asyncio.sleep(0)
    assert len(served) == POSTS_AT_ONCE
    asked.pop(50).cancel()
    await asyncio.gather(*asked)
    assert served == [*range(50), *range(51, 100)]


@pytest.mark.parametrize(
    "other",
    [route("POST", "/alerts", DISPATCHER), route("POST", "/session"), route("GET", "/consoles")],
)
async def test_neither_a_dispatcher_nor_an_answer_waits_behind_tiles(other):
    served = []
    asked = ask(MemberTurns(), served, *[TILE] * 50, ANSWER, *[other] * 50)
    await asyncio.sleep(0)
    assert served == [*range(GETS_AT_ONCE), *range(50, 101)]
    await asyncio.gather(*asked)


@pytest.mark.parametrize(("limit", "most"), [("MAX_WAITING", 0), ("MAX_WAIT_SECONDS", -1)])
async def test_too_many_or_too_long_a_wait_is_refused_and_the_next_is_served(
    monkeypatch, limit, most
):
    gate, served = MemberTurns(), []
    with monkeypatch.context() as patch:
        patch.setattr(turns, limit, most)
        ended = await asyncio.gather(*ask(gate, served, *[TILE] * 100), return_exceptions=True)
    refusals = [(e.status, e.body["error"]["code"]) for e in ended if isinstance(e, ApiError)]
    assert refusals == [(429, "busy")] * (100 - GETS_AT_ONCE)
    await asyncio.gather(*ask(gate, served, *[TILE] * 10))
    assert len(served) == GETS_AT_ONCE + 10
