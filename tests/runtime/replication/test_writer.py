"""An owner and its followers, with real journals and a log in memory."""

import random
import shutil

import pytest

from tocsin.runtime.replication.copies import Copies, CopyState
from tocsin.runtime.replication.folders import JournalFolders
from tocsin.runtime.replication.log import DeposedError, NoMajorityError
from tocsin.runtime.replication.writer import Writer
from tocsin.runtime.storage.journal import FILE, Journal
from tocsin.runtime.storage.store import FIRST_TERM, Position, Writes
from tocsin.sim.log import MemoryLog

NAME, WALL = "sip", 1_700_000_000.0


class LossyLog(MemoryLog):
    """Its next appends time out: `landed` at once, `late` just before the next, or `never`."""

    def __init__(self):
        super().__init__()
        self.fates, self._late = [], []

    def append(self, *request):
        while self._late:
            super().append(*self._late.pop())
        if not self.fates:
            return super().append(*request)
        fate = self.fates.pop(0)
        if fate == "landed":
            super().append(*request)
        elif fate == "late":
            self._late.append(request)
        raise NoMajorityError("timed out")


class Town:
    def __init__(self, folder):
        self.folder, self.log, self.journals = folder, LossyLog(), {}

    def claim(self, machine, first=Position()):  # noqa: B008
        self.log.claim(NAME, self.log.head(NAME).claim, machine, first)

    def start(self, machine, wall=WALL, restarts=0):
        self.stop(machine)
        journal = self.journals[machine] = Journal(self.folder / machine / NAME, synced=False)
        writer = Writer(self.log, journal, NAME, machine)
        writer.begin(wall, f"made on {machine}", restarts)
        return writer

    def stop(self, machine):
        if journal := self.journals.pop(machine, None):
            journal.close()

    def state(self, machine):
        self.start(machine)
        return self.journals[machine].load().state

    def follow(self, machine, seed_from=None):
        """The state in which that machine's follower ends."""

        def fetch(source, name, into):
            shutil.copy(self.folder / source / name / FILE, into)

        folders = JournalFolders(self.folder / machine, self.folder / machine / "agent", fetch)
        copies, state = Copies(folders), CopyState.CATCHING_UP
        if seed_from:
            folders.fetch_seed(NAME, seed_from)
            copies.install_seed(NAME, keep_old=True)
        while state is CopyState.CATCHING_UP:
            state = copies.follow(self.log, {NAME: self.log.head(NAME)})[NAME].state
        copies.release([NAME])
        return state


@pytest.fixture
def town(tmp_path):
    town = Town(tmp_path)
    town.claim("a")
    yield town
    for machine in list(town.journals):
        town.stop(machine)


def put(**values):
    return Writes({key: value.encode() for key, value in values.items()})


def test_a_successor_has_all_that_was_committed_and_the_old_owner_can_add_nothing(town):
    old = town.start("a")
    old.commit(put(call="ringing"))
    town.claim("b")
    for writes in (Writes(), put(call="answered")):
        with pytest.raises(DeposedError, match="machine b has taken over sip"):
            old.commit(writes)
    assert town.state("b") == {"call": b"ringing"}


def test_a_machine_that_has_no_claim_does_not_start(town):
    with pytest.raises(DeposedError, match="machine a has taken over"):
        town.start("b")


def test_terms_rise_above_every_released_epoch_whatever_the_clocks_say(town):
    terms = []
    for machine, wall in (("a", WALL), ("b", 0), ("b", 0), ("c", WALL - 86_400)):
        town.claim(machine)
        terms.append(town.start(machine, wall).term)
    assert terms == sorted(set(terms)) and terms[0] > FIRST_TERM > 4_000_000_000e6


@pytest.mark.parametrize("seed", range(10))
def test_an_append_that_timed_out_is_neither_lost_nor_taken_for_a_takeover(town, seed):
    chance, writer, unstored = random.Random(seed), town.start("a"), Writes()
    for number in range(30):
        town.log.fates = chance.choices(["landed", "late", "never"], k=chance.randrange(2))
        unstored = unstored.then(Writes(entries={("roll", str(number)): b"%d" % number}))
        try:
            writer.commit(unstored)
            unstored = Writes()
        except NoMajorityError:
            pass
    writer.commit(unstored)
    town.claim("b")
    town.start("b")
    for machine in "ab":
        assert town.journals[machine].read("roll", 0, 99) == [b"%d" % n for n in range(30)]


def test_a_restart_takes_up_an_append_that_lands_while_it_begins(town):
    first = town.start("a")
    town.log.fates = ["late"]
    with pytest.raises(NoMajorityError):
        first.commit(put(call="ringing"))
    assert town.state("a") == {"call": b"ringing"}


def test_with_no_majority_it_restarts_and_stores_again_once_there_is_one(town):
    terms = [town.start("a").term]
    town.log.fault = "no majority"
    terms += [town.start("a", restarts=1).term, (writer := town.start("a", restarts=2)).term]
    with pytest.raises(NoMajorityError):
        writer.commit(put(call="ringing"))
    town.log.fault = ""
    writer.commit(put(call="ringing"))
    assert terms == sorted(set(terms)) and town.log.head(NAME).position.term > terms[-1]


def test_a_run_that_began_with_no_majority_stays_below_its_successor(town):
    town.start("a")
    town.claim("b")
    successor = town.start("b", wall=0)
    town.log.fault = "cut off"
    stray = town.start("a", wall=WALL + 86_400, restarts=10**9)
    town.log.fault = ""
    assert stray.term < successor.term
    with pytest.raises(DeposedError):
        stray.commit(put(call="answered"))


def test_a_copy_behind_a_trimmed_log_neither_runs_nor_follows_until_it_is_seeded(town):
    town.start("a").commit(put(call="ringing"))
    town.stop("a")
    town.log.trim({NAME: 1})
    town.claim("b")
    with pytest.raises(DeposedError, match="must be seeded"):
        town.start("b")
    town.stop("b")
    assert town.follow("b") is CopyState.NEEDS_SEED
    assert town.follow("b", seed_from="a") is CopyState.IN_STEP
    assert town.state("b") == {"call": b"ringing"}


@pytest.mark.parametrize("own_commits", [1, 2, 5])
def test_a_copy_that_went_its_own_way_is_never_taken_for_one_in_step(town, own_commits):
    writer = town.start("a")
    assert town.follow("b") is CopyState.IN_STEP
    alone = Journal(town.folder / "b" / NAME)
    alone.term = writer.term + 1
    for _ in range(own_commits):
        alone.commit(put(call="its own"))
    alone.close()
    for state in ("ringing", "answered"):
        writer.commit(put(call=state))
    assert town.follow("b") is CopyState.STRAY


def test_a_follower_leaves_a_journal_that_a_process_still_has(town):
    town.start("a")
    assert town.follow("a") is CopyState.IN_USE


def test_a_damaged_copy_is_replaced_and_kept(town):
    town.start("a").commit(put(call="ringing"))
    town.stop("a")
    town.follow("b")
    (town.folder / "b" / NAME / FILE).write_bytes(spoilt := b"spoilt" * 2000)
    assert town.follow("b") is CopyState.STRAY
    assert town.follow("b", seed_from="a") is CopyState.IN_STEP
    kept = (each for each in (town.folder / "b" / NAME).rglob("*") if each.is_file())
    assert spoilt in [each.read_bytes() for each in kept]
