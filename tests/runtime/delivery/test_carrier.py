"""The carrier, with a transport whose peer works, hangs or raises."""

import asyncio
from types import SimpleNamespace

import pytest

from tocsin.runtime.delivery.carrier import carry
from tocsin.runtime.delivery.queue import DeliveryQueue


class Edge:
    def __init__(self):
        self.queue, self.ended, self.hanging = DeliveryQueue(None), {}, set()
        self._shell = SimpleNamespace(after_turn=[], call=lambda action, *args: action(*args))
        carry(self._shell, self.queue, self._transport)

    async def _transport(self, item):
        if item == "raises":
            raise ValueError("https://secret@peer.invalid")
        if item.startswith("hangs"):
            self.hanging.add(item)
            try:
                await asyncio.Event().wait()
            finally:
                self.hanging.remove(item)
        return "refused" if item == "fails" else ""

    async def turn(self, *items):
        for item in items:
            self.queue.begin(item, lambda failure, item=item: self.ended.update({item: failure}))
        self._shell.after_turn[0]()
        await asyncio.sleep(0)


@pytest.fixture
def edge():
    return Edge()


async def test_peers_that_hang_hold_up_no_other(edge):
    await edge.turn(*(f"hangs {n}" for n in range(500)), "works", "fails")
    assert edge.ended == {"works": "", "fails": "refused"} and len(edge.hanging) == 500


async def test_a_transports_error_is_a_failure_that_repeats_none_of_its_words(edge):
    await edge.turn("raises")
    assert edge.ended == {"raises": "the request failed (ValueError)"}


async def test_an_abandoned_try_is_cut_short_and_not_reported(edge):
    await edge.turn("hangs 1", "hangs 2")
    edge.queue.abandon("hangs 1")
    await edge.turn()
    assert (edge.hanging, edge.ended) == ({"hangs 2"}, {})
