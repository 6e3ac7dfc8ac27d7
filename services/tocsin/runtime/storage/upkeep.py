"""What the disk's thread does for a journal between its jobs: it checks it, gently and for ever."""

import queue
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from tocsin.runtime.storage.errors import DiskError, JournalDamagedError, JournalError
from tocsin.runtime.storage.journal import Journal
from tocsin.runtime.storage.mending import MendingJournal

T = TypeVar("T")

PERIOD_SECONDS = 1.0
CHECK_SECONDS = 0.02  # It checks for at most this long in each period, and stops for any job.
REST_SECONDS = 5.0  # It rests at least this long after a pass,
REST_FACTOR = 200  # and at least this many times as long as the pass worked.


class Upkeep:
    """`show` gets the text of the alarm about damage, or none, and whether a commit is wanted.

    A copy of a log is not mended here. For that, `give_up` gets the cause.
    """

    def __init__(
        self,
        journal: Journal,
        show: Callable[[str, bool], object],
        give_up: Callable[[str], object],
    ) -> None:
        self._journal, self._show, self._give_up = journal, show, give_up
        self._due = time.monotonic() + PERIOD_SECONDS
        self._rest_until = self._worked = 0.0
        self._shown = ""

    def next_job(self, jobs: "queue.SimpleQueue[T]") -> T:
        while True:
            self._tell_of_new_damage()
            if (wait := self._due - time.monotonic()) <= 0:
                self._tend(jobs.empty)
                self._due = time.monotonic() + (wait := PERIOD_SECONDS)
                self._tell_of_new_damage()
            with suppress(queue.Empty):
                return jobs.get(timeout=wait)

    def _tell_of_new_damage(self) -> None:
        journal = self._journal
        if journal.damage and not isinstance(journal, MendingJournal):
            self._give_up(str(journal.damaged(journal.damage)))
        elif journal.damage and not self._shown:
            self._tell(False)

    def _tend(self, is_idle: Callable[[], bool]) -> None:
        journal, failed = self._journal, False
        try:
            damaged = bool(journal.damage)
            if isinstance(journal, MendingJournal):
                journal.mend()
            failed = journal.keep_in_place() or damaged
            if not journal.damage and time.monotonic() >= self._rest_until:
                self._check(is_idle)
        except JournalDamagedError:
            pass  # The journal has noted it.
        except (*DiskError, JournalError):
            failed = True
        self._tell(failed)

    def _check(self, is_idle: Callable[[], bool]) -> None:
        began = time.monotonic()
        while not (finished := self._journal.check(0)):
            if not is_idle() or time.monotonic() - began > CHECK_SECONDS:
                break
        self._worked += time.monotonic() - began
        if finished:
            self._rest_until = time.monotonic() + max(REST_SECONDS, REST_FACTOR * self._worked)
            self._worked = 0.0

    def _tell(self, wants_commit: bool) -> None:
        """A commit is how the owner learns that it cannot store, even while it is idle."""
        text = self._shown
        if isinstance(self._journal, MendingJournal):
            with suppress(OSError):
                text = self._journal.report()
        if wants_commit or text != self._shown:
            self._shown = text
            self._show(text, wants_commit)
