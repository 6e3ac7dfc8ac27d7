"""The journal of an owner that has no other copy, and so must mend its own."""

import logging
import math
import shutil
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from tocsin.runtime.storage.errors import DiskError, GarbledError, JournalDamagedError, JournalError
from tocsin.runtime.storage.files import DAMAGED, MAX_ASIDE, NOTE, read_note
from tocsin.runtime.storage.journal import Journal, new_identity
from tocsin.runtime.storage.salvage import Salvage, past_damage
from tocsin.runtime.storage.store import LOST, Position, Stored, Writes
from tocsin.runtime.storage.tables import Tables

log = logging.getLogger(__name__)

# Whatever deleted or swapped the files may still be at work, so nothing is promised for this long.
SETTLE_SECONDS = 2.0
RETRY_SECONDS = 5.0  # Mending reads the whole journal, so one that failed is not soon tried again.


class MendingJournal(Journal):
    """At damage it sets its files aside, and goes on in a new journal of all that was sound.

    It remembers its state, so that none of that is lost while it runs.
    """

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self._state: dict[str, bytes] | None = None  # It mends nothing until it has been loaded.
        self._lost_at_start: list[str] = []
        self._unoffered = False  # Its owner may not have been given the head of every queue.
        self._obstacle = ""
        self._retry_at = self._settled_at = -math.inf

    @property
    def settling(self) -> bool:
        return time.monotonic() < self._settled_at

    def report(self) -> str:
        """What a person must be told: damage that is not mended, or that they have not seen to."""
        if self.damage:
            outlook = self._obstacle and f"It cannot be mended: {self._obstacle}"
            return f"{self.path} is damaged: {self.damage}. {outlook or 'It is being mended'}"
        for folder in self._files.set_aside(DAMAGED)[-1:]:
            note = read_note(folder / NOTE) or f"{self.path} was damaged"
            return f"{note}. Move {folder} away to clear this alarm"
        return ""

    def load(self) -> Stored:
        stored = super().load()
        self._state = dict(stored.state)
        return stored

    def commit(self, writes: Writes) -> Stored:
        self.mend()
        if self.damage and (self._lost_at_start or not self._tables):
            raise JournalDamagedError(self.report())
        try:
            stored = super().commit(writes)
        except JournalDamagedError as error:
            raise JournalDamagedError(self.report()) from error
        if self.settling:
            raise JournalError(f"{self.path} was deleted or swapped, and is being written again")
        if self._unoffered and self._tables and not self.damage:
            with self._noticing_damage():
                stored.heads = {queue: self._tables.head(queue) for queue in self._tables.queues()}
            self._unoffered = False
        return stored

    def read(self, history: str, after: int, limit: int) -> list[bytes]:
        with suppress(JournalDamagedError):
            return super().read(history, after, limit)
        numbers = range(after + 1, min(after + limit, self._ends.get(history, 0)) + 1)
        with ExitStack() as stack:
            sound = self._salvage(stack).entries(history, numbers)
        return [sound[seq].body if seq in sound else LOST for seq in numbers]

    def keep_in_place(self) -> bool:
        if rewritten := super().keep_in_place():
            self._settled_at = time.monotonic() + SETTLE_SECONDS
        return rewritten

    def close(self) -> None:
        with suppress(*DiskError, JournalError):
            self.keep_in_place()
        super().close()

    def mend(self) -> None:
        if not self.damage or self._state is None or time.monotonic() < self._retry_at:
            return
        try:
            self._rebuild(self._state)
        except (*DiskError, JournalError) as error:
            self._obstacle, self._retry_at = str(error), time.monotonic() + RETRY_SECONDS
            with suppress(OSError):
                self._files.draft()  # This gives back the room that it took.

    def _rebuild(self, state: dict[str, bytes]) -> None:
        files = self._files
        files.lock(wait=False)
        if len(files.set_aside(DAMAGED)) >= MAX_ASIDE:
            raise JournalError(f"{MAX_ASIDE} damaged journals are already kept in {self.folder}")
        if self.path.exists() and shutil.disk_usage(self.folder).free < self.path.stat().st_size:
            raise JournalError("the disk has no room for a second journal")
        with ExitStack() as stack:
            salvage = self._salvage(stack)
            lost = salvage.write(draft := files.draft(), self.position, state, self._ends)
        losses = ", and ".join(self._lost_at_start + lost)
        outcome = f"It lost {losses}" if losses else "Nothing is known to be lost"
        note = f"{self.path} was damaged ({self.damage}), and has been written again. {outcome}"
        self._install(draft, DAMAGED, note)
        log.error("%s", note)
        self.damage, self._obstacle, self._lost_at_start, self._unoffered = "", "", [], True

    def _salvage(self, stack: ExitStack) -> Salvage:
        with past_damage():
            return Salvage(stack.enter_context(self._reading()))
        return Salvage(None)

    def _load(self, tables: Tables) -> Stored:
        """Only a state that cannot even be listed keeps its owner from starting."""
        with suppress(JournalDamagedError), self._noticing_damage():
            return super()._load(tables)
        tables.check_pages("state")
        stored, lost = Stored(ends=Salvage(tables).ends()), []
        for key, row in tables.state_rows():
            if row:
                stored.state[key] = row.body
            else:
                lost.append(ascii(key)[:60])
        if lost:
            self._lost_at_start = [f"{len(lost):,} of its saved values ({', '.join(lost[:3])})"]
        # Without all its state it is no longer the journal that the other services knew.
        stored.position = Position(new_identity(), 0, 1)
        with past_damage():
            found = tables.position()
            stored.position = stored.position._replace(term=found.term) if lost else found
        return stored

    def _opened_at(self, position: Position) -> None:
        """A commit that failed may yet have been stored, so the file can be one ahead."""
        identity, _, index = self.position
        expected = position.identity == identity or not index
        if self._state is not None and not (expected and position.index - index in (0, 1)):
            raise GarbledError("another journal was put in its place")
        self.position = position

    def _stored(self, entries: Sequence[tuple[Position, Writes]]) -> None:
        if self._state is None:
            return
        for _, writes in entries:
            for key, value in writes.state.items():
                if value is None:
                    self._state.pop(key, None)
                else:
                    self._state[key] = value

    def _known_state(self) -> dict[str, bytes] | None:
        return self._state
