"""A repeated command gets its first answer, and a refusal's text can be read back."""

import pytest

from tocsin.plan.model.plan import Plan
from tocsin.runtime.core import Context, Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.refusals import RefusedError, read_refusal
from tocsin.runtime.replies import Decisions, DiskFault, Replies
from tocsin.runtime.support import bounded_map
from tocsin.wire.plant_pb2 import MakeBusy
from tocsin.wire.runtime_pb2 import Done


class Owner:
    """Obeys a command to make busy, and refuses the opposite."""

    def __init__(self, promise=True, at_once=True, shown=False, **options):
        self.io, self.askers = Io(Context(Plan("Test"), "owner", "", ()), 7), []
        self.feed = Feed(self.io)
        options["shown_by"] = self.feed if shown else None
        self.replies = Replies(self.io, MakeBusy, self._decide, promise, at_once=at_once, **options)

    def _decide(self, command):
        self.askers.append(self.replies.asker)
        if not command.busy:
            raise RefusedError("in_use", "it has a call")
        self.feed.set("busy", b"1")

    def ask(self, request, busy=True, asker="console-a"):
        self.io.handlers[MakeBusy](asker, MakeBusy(request=request, busy=busy))
        return self.answers()

    def answers(self):
        """List what was sent, and then what waits for the disk."""
        queues = self.io.outgoing, self.io.acknowledgements
        found = [[Done.FromString(body) for _, kind, body in q if kind is Done] for q in queues]
        for queue in queues:
            queue.clear()
        return found


def test_a_command_is_decided_once_and_its_repeats_get_the_same_answer():
    owner = Owner()
    refused = Done(request="b", refusal="in_use: it has a call")
    assert owner.ask("a") == owner.ask("a", busy=False) == [[], [Done(request="a")]]
    assert owner.ask("b", busy=False, asker="console-b") == owner.ask("b") == [[], [refused]]
    assert owner.askers == ["console-a", "console-b"]


def test_an_answer_that_promises_nothing_does_not_wait_for_the_disk():
    assert Owner(promise=False).ask("a") == [[Done(request="a")], []]


def test_an_answer_names_the_first_status_that_shows_its_effect():
    shown = [[], [Done(request="a", as_of={"epoch": 7, "serial": 1})]]
    assert Owner(shown=True).ask("a") == shown
    owner = Owner(at_once=False)
    assert owner.ask("a") == [[], []]
    owner.replies.flush(owner.feed)
    assert owner.answers() == shown


@pytest.mark.parametrize(
    ("policy", "obeyed", "refusal"),
    [
        (DiskFault.WAIT, True, None),
        (DiskFault.WARN, True, "not_stored: it is full"),
        (DiskFault.REFUSE, False, "not_stored: owner cannot store: it is full"),
    ],
)
def test_a_disk_fault_is_not_remembered_as_the_answer(policy, obeyed, refusal):
    owner, done = Owner(on_disk_fault=policy), Done(request="a")
    owner.io.disk_fault = "it is full"
    assert owner.ask("a") == (
        [[Done(request="a", refusal=refusal)], []] if refusal else [[], [done]]
    )
    assert len(owner.askers) == obeyed
    owner.io.disk_fault = ""
    assert (owner.ask("a"), len(owner.askers)) == ([[], [done]], 1)


def test_only_recent_decisions_are_remembered_and_a_false_one_counts(monkeypatch):
    monkeypatch.setattr(bounded_map, "REMEMBERED", 2)
    decisions, numbers = Decisions[int](), iter(range(9))
    decided = [decisions.once(request, lambda: next(numbers)) for request in "ababca"]
    assert decided == [0, 1, 0, 1, 2, 3]


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("full: at most 5: no more", "full", "at most 5: no more"),
        ("16 tests are running already", "", "16 tests are running already"),
        ("the disk says: no", "", "the disk says: no"),
    ],
)
def test_a_refusal_is_read_back_as_it_was_written(text, code, cause):
    refusal = read_refusal(text)
    assert (refusal.code, refusal.cause, str(refusal)) == (code, cause, text)
    assert read_refusal("") is None
