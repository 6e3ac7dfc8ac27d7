"""An owner's side of its log: it begins a term, and appends each commit before it stores it."""

from tocsin.runtime.replication.log import (
    Claim,
    DeposedError,
    Head,
    JournalCopy,
    Log,
    LogCommit,
    NoMajorityError,
    follow,
)
from tocsin.runtime.storage.store import Position, Stored, Writes, next_term

# Each term is at least this far above the last. The numbers between are for runs that start with
# no majority, so that those stay below whatever term a majority has begun meanwhile.
TERM_STEP = 1_000_000
MAX_BEGIN_TRIES = 5


class Writer:
    """Safety rests on the log's conditional append alone, and on no clock or lease."""

    def __init__(self, log: Log, copy: JournalCopy, name: str, machine: str) -> None:
        self._log, self._copy, self._name, self._machine = log, copy, name, machine
        self.term = 0
        self._identity = ""
        self._claim: Claim | None = None  # A run that starts with no majority has not seen it.
        # This was sent to the log and is not yet in the copy. It may or may not have landed.
        self._unsettled: LogCommit | None = None

    def begin(self, wall: float, identity: str, restarts: int = 0) -> int:
        """Catch up, and begin a term. A log that is still empty gets this identity."""
        self._copy.open()
        self._identity = identity
        try:
            self._begin_term(wall)
        except NoMajorityError:
            # Boxes must ring, so it runs from what it has, and promises nothing.
            self._claim = self._unsettled = None
            self.term = self._copy.position.term + min(restarts + 1, TERM_STEP - 1)
        return self.term

    def commit(self, writes: Writes) -> Stored:
        """With no writes, this only confirms that the log is still ours."""
        if self._claim is None:
            self._confirm()
            # Its guessed term may be another run's too, so the log gets a proper one.
            self.term = next_term(self._copy.position.term + TERM_STEP, 0)
            self._unsettled = self._next_entry(Writes())
        if self._unsettled:
            # The caller sends those writes again, which does no harm. But no other entry may be
            # offered for their position, or the log's head would not show which one landed.
            self._settle(self._unsettled)
        if not writes:
            self._confirm()
            return Stored(position=self._copy.position)
        return self._settle(self._next_entry(writes))

    def _begin_term(self, wall: float) -> None:
        for _ in range(MAX_BEGIN_TRIES):
            head = self._log.head(self._name)
            if head.claim.machine != self._machine:
                raise self._deposed(head)
            self._catch_up(head.position)
            least = head.position.term + TERM_STEP + int(wall * 1e6) % TERM_STEP
            self._claim, self.term = head.claim, next_term(least, wall)
            try:
                self._settle(self._next_entry(Writes()))
            except DeposedError:  # The last append of the run before may have landed just now.
                self._unsettled = None
            else:
                return
        raise DeposedError(f"another run of {self._name} on this machine is writing to its log")

    def _catch_up(self, head: Position) -> None:
        copy = self._copy
        while copy.position.index < head.index:
            if not follow(copy, self._log.entries({self._name: copy.position.index})[self._name]):
                break
        if copy.position.index <= head.index and copy.position != head:
            raise DeposedError(f"this machine's copy of {self._name}'s journal must be seeded")

    def _next_entry(self, writes: Writes) -> LogCommit:
        identity, term, index = self._copy.position
        return LogCommit(Position(identity or self._identity, self.term, index + 1), term, writes)

    def _settle(self, entry: LogCommit) -> Stored:
        assert self._claim, "the claim is read before any append"
        self._unsettled = entry
        head = self._log.append(self._name, Head(self._claim, self._copy.position), entry)
        # An earlier try that timed out may have landed, and then the head is this entry.
        if head != Head(self._claim, entry.position):
            raise self._deposed(head)
        stored = self._copy.apply([(entry.position, entry.writes)])
        self._unsettled = None
        return stored

    def _confirm(self) -> None:
        head = self._log.head(self._name)
        ours = head.claim == self._claim if self._claim else head.claim.machine == self._machine
        if not ours or head.position != self._copy.position:
            raise self._deposed(head)
        self._claim = head.claim

    def _deposed(self, head: Head) -> DeposedError:
        if head.claim.machine in ("", self._machine):
            return DeposedError(f"the log of {self._name} has gone on without this run")
        return DeposedError(f"machine {head.claim.machine} has taken over {self._name}")
