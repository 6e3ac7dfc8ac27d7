import random

import pytest

from tests.rigs.rig import bodies
from tocsin.plan.model.plan import Plan
from tocsin.runtime import polling
from tocsin.runtime.core import Context, Core
from tocsin.runtime.polling import Feed, View
from tocsin.runtime.support.schedule import TimerQueue
from tocsin.sim.world import World
from tocsin.wire.reporting_pb2 import Line
from tocsin.wire.runtime_pb2 import Status


class Owner(Core):
    def __init__(self, io):
        super().__init__(io)
        self.feed = Feed(io)

    def flush(self):
        self.feed.flush()


class Follower(Core):
    def __init__(self, io):
        super().__init__(io)
        self.gone = []
        self.view = View(io, "owner", Line, lambda old, new: new or self.gone.append(old.box))


class Pair(World):
    def __init__(self, seed=0):
        cores = {"owner": Owner, "follower": Follower}
        plan = Plan("Test")
        super().__init__(
            [(core, Context(plan, n, "", tuple(cores))) for n, core in cores.items()], seed
        )
        self.start("owner")
        self.start("follower")
        self.run(0.01)

    def set(self, key, value):
        body = Line(box=key, number=value).SerializeToString() if value else None
        self.call("owner", lambda: self.node("owner").core.feed.set(key, body))

    @property
    def view(self):
        return self.node("follower").core.view

    def seen(self):
        return {key: line.number for key, line in self.view.items.items()}


def test_a_restarted_follower_learns_everything_from_one_poll_in_pages_that_fit():
    pair, pages = Pair(), []
    pair.kill("follower")
    for n in range(10_000):
        pair.set(str(n), "busy")
    pair.run(0.01)
    pair.tap = lambda packet: pages.extend(bodies(packet, Status)) or packet
    pair.start("follower")
    pair.run(0.01)
    assert (len(pair.seen()), pair.view.stale) == (10_000, False)
    assert [len(page.items) for page in pages] == [500] * 20


def test_a_gap_is_mended_at_once_and_a_lost_last_change_at_the_next_heartbeat():
    pair = Pair()

    def set_unheard(key, value):
        pair.tap = lambda packet: None
        pair.set(key, value)
        pair.run(0.01)
        pair.tap = lambda packet: packet

    set_unheard("a", "1")
    pair.set("b", "2")
    pair.run(0.01)
    assert pair.seen() == {"a": "1", "b": "2"}
    set_unheard("a", None)
    pair.run(1)
    assert pair.seen() == {"b": "2"}


def test_what_is_known_of_a_dead_owner_stays_until_its_next_life_says_otherwise():
    pair = Pair()
    pair.set("a", "1")
    pair.run(0.01)
    pair.kill("owner")
    pair.run(60)
    assert (pair.seen(), pair.view.stale) == ({"a": "1"}, True)
    pair.start("owner")
    pair.run(0.01)
    assert (pair.seen(), pair.view.stale) == ({}, False)


@pytest.mark.parametrize("seed", range(10))
def test_under_loss_and_reordering_a_view_converges_and_never_drops_a_standing_item(
    seed, monkeypatch
):
    monkeypatch.setattr(polling, "PAGE_ITEMS", 3)
    monkeypatch.setattr("tocsin.runtime.envelopes.ENVELOPE_BYTES", 1)
    pair, truth = Pair(seed), {f"standing-{n}": "1" for n in range(10)}
    for key, value in truth.items():
        pair.set(key, value)
    for bus in pair.buses.values():
        bus.loss, bus.jitter = 0.3, 0.01
    for step in range(200):
        key = str(pair.random.randrange(10))
        truth[key] = pair.random.choice([None, str(step)])
        pair.set(key, truth[key])
        pair.run(0.01)
    for bus in pair.buses.values():
        bus.loss = bus.jitter = 0
    pair.run(1.1)
    assert pair.seen() == {key: value for key, value in truth.items() if value}
    assert not [key for key in pair.node("follower").core.gone if key.startswith("standing")]


def test_a_schedule_fires_what_is_live_in_order_and_does_not_grow_with_resets():
    chooser, schedule, due = random.Random(1), TimerQueue(), {}
    for _ in range(20_000):
        key = chooser.randrange(50)
        due[key] = chooser.random()
        schedule.set(key, due[key], lambda key=key: key)
        due.pop(cancelled := chooser.randrange(200), None)
        schedule.cancel(cancelled)
    assert len(schedule._heap) < 1200
    expected = [key for key in sorted(due, key=due.get) if due[key] <= 0.5]
    assert [callback() for callback in schedule.pop_due(0.5)] == expected != []
