"""The delivery queue and its peers, on a clock that the test moves."""

from functools import partial

import pytest

from tests.rigs.rig import town
from tocsin.runtime.core import Context, Io
from tocsin.runtime.delivery import queue as delivery
from tocsin.runtime.delivery.queue import DeliveryQueue, Peer, doubling


class Owner:
    """Stands for a core with one peer, whose back-off doubles from 1 s to 4 s."""

    def __init__(self, **options):
        self.io = Io(Context(town(), "owner", "", ()), 1)
        self.queue, self.reports = DeliveryQueue(self.io, **options), []
        self.peer = self.add_peer()

    def add_peer(self):
        return Peer(
            self.queue,
            lambda *report: self.reports.append(report),
            lambda peer: doubling(1, 4, peer.tries),
        )

    def send(self, item, most_tries=1):
        self.peer.send(lambda: item, most_tries)

    def wait(self, seconds):
        self.io.now += seconds
        for callback in self.io.schedule.pop_due(self.io.now):
            callback()

    def answer(self, failure):
        (item,) = self.queue.take()
        self.queue.finished(item, failure)


def test_each_try_is_handed_over_once_in_order_and_reported_once():
    queue, ended = Owner().queue, []
    for item in "abc":
        queue.begin(item, partial(lambda *both: ended.append(both), item))
    assert (queue.untaken, queue.take(), queue.take()) == (3, ["a", "b", "c"], [])
    for item, failure in (("b", "refused"), ("a", ""), ("b", "")):
        queue.finished(item, failure)
    assert ended == [("b", "refused"), ("a", "")]


def test_a_full_queue_fails_the_try_at_the_next_turn(monkeypatch):
    monkeypatch.setattr(delivery, "MAX_OPEN", 2)
    owner, ended = Owner(), []
    for item in "abc":
        owner.queue.begin(item, ended.append)
    assert (owner.queue.take(), ended) == (["a", "b"], [])
    owner.wait(0)
    assert ended == [delivery.QUEUE_FULL]


def test_a_try_waits_for_the_commit_unless_the_disk_has_failed():
    owner = Owner(after_commit=True)
    owner.io.put("key", b"1")
    owner.send("a")
    assert owner.queue.take() == []
    owner.io.writes.state.clear()
    owner.io.committing = True
    assert owner.queue.take() == []
    owner.io.disk_fault = "it is full"
    assert owner.queue.take() == ["a"]


def test_a_failure_is_tried_again_after_longer_waits_until_the_tries_run_out():
    owner = Owner()
    owner.send("a", most_tries=5)
    for wait in (1, 2, 4, 4):
        owner.answer("refused")
        owner.wait(wait - 0.25)
        assert not owner.queue.untaken and not owner.peer.ready
        owner.wait(0.25)
    owner.answer("refused")
    owner.wait(60)
    assert [settled for *_, settled in owner.reports] == [False] * 4 + [True]
    assert owner.peer.ready and owner.peer.failures == 5 and not owner.queue.untaken


def test_a_peer_is_not_ready_until_the_wait_after_its_last_failure_is_over():
    owner = Owner()
    owner.send("a")
    owner.answer("refused")
    assert not owner.peer.ready
    owner.wait(1)
    assert owner.peer.ready and not owner.queue.untaken


def test_a_later_delivery_ends_the_wait_and_a_success_ends_the_run_of_failures():
    owner = Owner()
    for item in "ab":
        owner.send(item, most_tries=5)
        owner.answer("refused")
    assert (owner.peer.tries, owner.peer.failures) == (1, 2)
    owner.wait(1)
    owner.answer("")
    assert owner.reports[-1] == ("b", "", True) and owner.peer.failures == 0


@pytest.mark.parametrize("failure", ["", "refused"])
def test_only_the_latest_waits_and_it_is_made_when_its_turn_comes(failure):
    owner = Owner()
    owner.send("a", most_tries=5)
    owner.send("b")
    owner.peer.send(lambda: f"c at {owner.io.now:g}")
    owner.wait(7)
    owner.answer(failure)
    assert owner.reports == [("a", failure, False)] and owner.queue.take() == ["c at 7"]


def test_a_peer_that_hangs_gets_no_second_try_and_delays_no_other():
    owner = Owner()
    owner.send("a", most_tries=5)
    assert owner.queue.take() == ["a"]
    owner.wait(3600)
    owner.send("b")
    owner.add_peer().send(lambda: "other")
    assert owner.queue.take() == ["other"]
    assert (owner.peer.under_way, owner.peer.began_at) == ("a", 0)


@pytest.mark.parametrize("during_the_try", [True, False])
def test_a_withdrawn_delivery_is_never_settled_or_tried_again(during_the_try):
    owner = Owner()
    owner.send("a", most_tries=5)
    if during_the_try:
        owner.peer.withdraw()
    owner.answer("refused")
    owner.peer.withdraw()
    owner.wait(60)
    assert owner.reports == [("a", "refused", False)] and not owner.queue.untaken


@pytest.mark.parametrize("taken", [["a"], []])
def test_an_abandoned_try_is_never_reported_and_the_edge_hears_only_if_it_has_it(taken):
    owner = Owner()
    owner.send("a")
    if taken:
        owner.queue.take()
    owner.peer.abandon()
    assert (owner.queue.take_abandoned(), owner.queue.take()) == (taken, [])
    owner.queue.finished("a", "")
    assert owner.reports == [] and owner.peer.ready


def test_the_wait_does_not_overflow_after_years_of_failures():
    assert doubling(0.25, 60, 10**7) == 60
