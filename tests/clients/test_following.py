"""The mechanism by which every copy follows the System Manager's data."""

import pytest

from tocsin.clients import following
from tocsin.clients.following import Copy, Follower, Page, SlottedStore, Store, start_of_answer
from tocsin.plan.model.plan import Plan
from tocsin.runtime.core import Context, Core, Io
from tocsin.runtime.polling import Feed
from tocsin.sim.world import World
from tocsin.wire.database_pb2 import DatabaseState
from tocsin.wire.lines import BOXES_TOPIC, ITEM
from tocsin.wire.names import SYSTEM_MANAGER as MANAGER
from tocsin.wire.plant_pb2 import BoxEdit, BoxPage, BoxQuery


def state(generation, version):
    return DatabaseState(generation=generation, version=version)


def page(generation, version, after=0, more_after=0, **edits):
    return Page(state(generation, version), after, edits, more_after)


class Noted(Copy):
    def __init__(self, store=None):
        super().__init__(store)
        self.changes = []

    def changed(self, keys):
        self.changes.append(sorted(keys))


class Piecemeal(Noted):
    page_by_page = True


class Journal:
    """Applies what a core has written, as its node would at each commit."""

    def __init__(self):
        self.io, self.saved = Io(Context(Plan("Test"), "copy", "", ()), 1), {}

    def commit(self):
        self.saved = {k: v for k, v in (self.saved | self.io.writes.state).items() if v is not None}
        self.io.writes.state.clear()
        return self.saved

    def wait(self):
        self.io.now += 60
        for callback in self.io.schedule.pop_due(self.io.now):
            callback()
        return self.commit()

    def slotted(self):
        store = SlottedStore(self.io, "state", "edit/", "slot")
        copy = Piecemeal(store)
        copy.state, copy.edits = store.load(self.saved)
        return copy


def test_an_update_of_many_pages_takes_effect_all_at_once_in_version_order():
    copy = Noted()
    copy.take(page("g", 2, a=b"1", b=b"2"))
    assert copy.take(page("g", 5, after=2, more_after=4, c=b"3", a=b"4"))
    assert (copy.state, copy.position) == (state("g", 2), state("g", 4))
    assert copy.edits == {"a": b"1", "b": b"2"}
    assert copy.take(page("g", 6, after=4, b=None, c=b"6"))
    assert list(copy.edits.items()) == [("a", b"4"), ("c", b"6")]
    assert (copy.state, copy.changes) == (state("g", 6), [["a", "b"], ["a", "b", "c"]])


def test_independent_edits_take_effect_page_by_page_but_another_generation_does_not():
    copy = Piecemeal()
    copy.take(page("g", 1, a=b"1"))
    copy.take(page("g", 3, after=1, more_after=2, b=b"2"))
    assert (copy.state, list(copy.edits)) == (state("g", 2), ["a", "b"])
    copy.take(page("h", 2, more_after=1, c=b"1"))
    assert (copy.state, list(copy.edits)) == (state("g", 2), ["a", "b"])
    copy.take(page("h", 2, after=1, d=b"2"))
    assert (copy.state, list(copy.edits)) == (state("h", 2), ["c", "d"])
    assert copy.changes[-1] == ["a", "b", "c", "d"]


@pytest.mark.parametrize(
    "late", [page("g", 2, a=b"x"), page("g", 9, after=3, a=b"x"), page("h", 9, after=2, a=b"x")]
)
def test_the_answer_to_an_earlier_question_is_ignored(late):
    copy = Noted()
    copy.take(page("g", 2, a=b"1"))
    assert not copy.take(late)
    assert (copy.position, copy.edits) == (state("g", 2), {"a": b"1"})


def test_a_copy_that_is_ahead_of_its_source_is_replaced():
    copy = Noted()
    copy.take(page("g", 2, a=b"1", b=b"2"))
    assert [start_of_answer(state("g", version), "g", 2) for version in (1, 2, 3)] == [0, 2, 2]
    assert copy.take(page("g", 1, a=b"1"))
    assert (copy.state, copy.edits) == (state("g", 1), {"a": b"1"})


def test_a_plain_store_writes_nothing_until_an_update_is_whole():
    journal = Journal()
    copy = Noted(store := Store(journal.io, "state", "edit/"))
    copy.take(page("g", 2, a=b"1", b=BoxEdit(box="b")))
    first = journal.commit()
    assert store.load(first) == (state("g", 2), {"a": b"1", "b": b"\n\x01b"})
    copy.take(page("h", 2, more_after=1, b=b"3"))
    assert journal.commit() == first
    copy.take(page("h", 2, after=1, c=b"4"))
    assert store.load(journal.commit()) == (state("h", 2), {"b": b"3", "c": b"4"})


def test_a_slotted_store_keeps_the_old_copy_until_its_replacement_is_whole():
    journal = Journal()
    copy = journal.slotted()
    copy.take(page("g", 1, a=b"1"))
    copy.take(page("h", 2, more_after=1, b=b"1"))
    assert sorted(journal.commit()) == ["edit/1/a", "edit/2/b", "slot", "state"]
    copy = journal.slotted()  # The service was killed, and has started again.
    assert (copy.state, copy.edits) == (state("g", 1), {"a": b"1"})
    copy.take(page("h", 2, more_after=1, b=b"1"))
    copy.take(page("i", 2, more_after=1, c=b"1"))
    copy.take(page("i", 2, after=1, d=b"2"))
    copy.take(page("i", 3, after=2, c=None))
    assert journal.commit() == {
        "edit/4/d": b"2",
        "slot": b"4",
        "state": state("i", 3).SerializeToString(),
    }


def test_a_slotted_store_deletes_an_old_copy_over_several_commits(monkeypatch):
    monkeypatch.setattr(following, "SWEPT_AT_ONCE", 2)
    journal = Journal()
    copy = journal.slotted()
    copy.take(page("g", 5, **dict.fromkeys("abcde", b"1")))
    copy.take(page("h", 0))
    assert [len(step()) - 2 for step in (journal.commit, journal.wait, journal.wait)] == [3, 1, 0]


class Source(Core):
    """Has one edit for each version, and serves one to a page."""

    def __init__(self, io):
        super().__init__(io)
        self.state, self.feed, self.deaf = DatabaseState(), Feed(io, BOXES_TOPIC), False
        io.on(BoxQuery, self._on_query)

    def flush(self):
        self.feed.set(ITEM, self.state.SerializeToString())
        self.feed.flush()

    def _on_query(self, asker, query):
        version = (after := start_of_answer(self.state, query.generation, query.after)) + 1
        edits = [BoxEdit(box=f"{self.state.generation}{version}", version=version)]
        last = version >= self.state.version
        if not self.deaf:
            self.io.send(asker, BoxPage(state=self.state, after=after, edits=edits, last=last))


def query(position, _):
    return BoxQuery(generation=position.generation, after=position.version)


def read(page):
    edits = {edit.box: edit for edit in page.edits}
    return Page(page.state, page.after, edits, 0 if page.last else page.edits[-1].version)


class Holder(Core):
    def __init__(self, io):
        super().__init__(io)
        self.copy, self.others = Noted(), []
        self.follower = Follower(
            io, self.copy, BOXES_TOPIC, query, BoxPage, read, lambda: self.others
        )
        io.follow("mate")


class Town(World):
    def __init__(self):
        cores = {MANAGER: Source, "mate": Source, "holder": Holder}
        plan = Plan("Test")
        super().__init__([(c, Context(plan, n, "", tuple(cores))) for n, c in cores.items()], 0)
        for name in cores:
            self.start(name)
        self.run(0.1)
        self.holder = self.node("holder").core

    def set(self, name, seconds=0.1, **values):
        self.call(name, lambda: vars(self.node(name).core).update(values))
        self.run(seconds)
        return list(self.holder.copy.edits)


def test_a_follower_fetches_a_new_version_at_once_and_asks_again_if_it_gets_no_answer():
    town = Town()
    assert town.set(MANAGER, state=state("g", 3)) == ["g1", "g2", "g3"]
    assert not town.holder.follower.behind
    assert len(town.set(MANAGER, state=state("g", 4), deaf=True)) == 3
    assert town.holder.follower.behind
    assert len(town.set(MANAGER, 1.5, deaf=False)) == 4


def test_a_follower_that_is_not_eager_pauses_between_pages():
    town = Town()
    town.holder.follower.eager = False
    assert town.set(MANAGER, state=state("g", 3)) == []
    town.run(3)
    assert town.holder.copy.state == state("g", 3)


@pytest.mark.parametrize(
    ("mate", "learnt"), [(state("g", 3), 3), (state("g", 1), 2), (state("h", 3), 2)]
)
def test_while_the_system_manager_is_down_only_a_copy_that_is_ahead_is_followed(mate, learnt):
    town = Town()
    town.set(MANAGER, state=state("g", 2))
    town.holder.others.append(("mate", mate))
    assert town.set("mate", 2, state=mate) == ["g1", "g2"]
    town.kill(MANAGER)
    town.run(6)
    assert town.holder.copy.state == state("g", learnt)
