"""The radio database's entries: numbering and storing them, and serving them to their copies."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable, Iterator, Mapping

from google.protobuf.message import Message

from tocsin.clients.following import FIRST, start_of_answer
from tocsin.manager.histories.audit import AuditTrail
from tocsin.plan.database import edits
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.storage.store import under
from tocsin.runtime.support.pages import PAGE_ENTRIES, one_page
from tocsin.wire import air
from tocsin.wire.database_pb2 import DatabasePage, DatabaseQuery, DatabaseState, Edit
from tocsin.wire.manager_pb2 import AuditEvent, Entry, EntryQuery, HistoryPage
from tocsin.wire.runtime_pb2 import SEVERITY_MINOR, WentBack

# A key that has returned to the plan is kept for copies that are behind. Past this many, a new
# generation begins without them.
MAX_RETURNED = 20_000

_STATE, _ENTRY = "database", "entry/"


class Database:
    """Whoever changes the database must record an audit event in the same turn.

    The change is known to be on disk once that event is.
    """

    def __init__(self, io: Io, audit: AuditTrail) -> None:
        self._io, self._audit = io, audit
        self.entries: dict[str, Entry] = {}
        self.edited: set[str] = set()
        # These are the keys of the active patches, simulselects and regroupings.
        self.ties: set[str] = set()
        self.deadlines: dict[str, int] = {}  # Each temporary change ends at its deadline.
        self.stored = DatabaseState()
        self._state = DatabaseState()
        # Each of these states is on disk once the audit event with its number is.
        self._unstored: deque[tuple[int, DatabaseState]] = deque()
        self._conflicts: set[str] = set()
        self._versions: list[int] = []  # These are in rising order.
        self._by_version: dict[int, Entry] = {}
        self._generations = 0
        self._was_empty = False
        self._feed = Feed(io, air.DATABASE_TOPIC)
        io.on(DatabaseQuery, self._on_replica)
        io.on(EntryQuery, self._on_console)
        io.on_went_back(self._went_back)
        io.on_cleared(self._cleared)
        for name, purpose, read in (
            ("version", "The radio database's latest stored edit", lambda: self.stored.version),
            ("edits", "Keys whose edit stands over the plan", lambda: len(self.edited)),
            ("conflicts", "Edits that disagree with a changed plan", lambda: len(self._conflicts)),
            ("timed_changes", "Changes that will end by themselves", lambda: len(self.deadlines)),
        ):
            io.metrics.gauge(f"tocsin_database_{name}", purpose, read)

    def start(self, state: Mapping[str, bytes]) -> None:
        if _STATE in state:
            self._state = DatabaseState.FromString(state[_STATE])
        else:
            self._was_empty = True
            self._set_state(FIRST + self._new_generation(), 0)
        # A first state has no edits, so it promises nothing that a disk could lose.
        self.stored = self._state
        saved = map(Entry.FromString, under(_ENTRY, state).values())
        for entry in sorted(saved, key=lambda entry: entry.edit.version):
            self._index(entry)

    def entry(self, key: str) -> Entry:
        """Return a copy of an entry, which the caller may change and `put`."""
        entry = Entry(edit=Edit(key=key))
        if key in self.entries:
            entry.CopyFrom(self.entries[key])
        return entry

    def put(self, entry: Entry) -> None:
        self._put(entry, self._state.version + 1)
        self._set_state(self._state.generation, entry.edit.version)
        self.check_conflict(entry)
        if len(self.entries) - len(self.edited) > MAX_RETURNED:
            for key in sorted(self.entries.keys() - self.edited):
                self._io.put(_ENTRY + key, None)
                del self._by_version[self.entries.pop(key).edit.version]
            self._versions = list(self._by_version)
            self._set_state(self._new_generation(), self._state.version)

    def check_conflict(self, entry: Entry) -> None:
        conflict = edits.conflict(self._io.plan, entry)
        (self._conflicts.add if conflict else self._conflicts.discard)(entry.edit.key)

    def replace(self, entries: Iterable[Entry]) -> None:
        """Replace every entry in one commit. The caller must then check each for a conflict."""
        for key in self.entries:
            self._io.put(_ENTRY + key, None)
        for table in (self.entries, self.deadlines, self._by_version, self._versions):
            table.clear()
        for keys in (self.edited, self.ties, self._conflicts):
            keys.clear()
        for version, entry in enumerate(entries, 1):
            self._put(entry, version)
        self._set_state(self._new_generation(), len(self.entries))

    def flush(self) -> None:
        io, unstored = self._io, self._unstored
        if self._state is not (unstored[-1][1] if unstored else self.stored):
            unstored.append((self._audit.recorded, self._state))
        while unstored and unstored[0][0] <= self._audit.stored:
            self.stored = unstored.popleft()[1]
        self._feed.set(air.DATABASE_ITEM, self.stored.SerializeToString())
        self._feed.flush()
        text = "the plan has changed under edits to the radio database; see GET /conflicts"
        io.set_alarm("database_conflict", io.name, SEVERITY_MINOR, text if self._conflicts else "")

    def _went_back(self, went_back: WentBack) -> None:
        """A copy's versions may come round again, and would then pass for ours."""
        if not (went_back.emptied or self._was_empty):
            self._replace_copies()

    def _cleared(self, _: WentBack) -> None:
        """Until now the copies have kept the edits that an empty journal lacks."""
        if self._state.generation.startswith(FIRST):
            self._replace_copies()

    def _replace_copies(self) -> None:
        self._set_state(self._new_generation(), self._state.version)
        event = AuditEvent(action="restore", subject="database")
        self._audit.record(event, None, {"edits": len(self.edited)})

    def _new_generation(self) -> str:
        self._generations += 1
        return f"{self._io.epoch:x}.{self._generations}"

    def _set_state(self, generation: str, version: int) -> None:
        self._state = DatabaseState(generation=generation, version=version)
        self._io.put(_STATE, self._state.SerializeToString())

    def _put(self, entry: Entry, version: int) -> None:
        entry.edit.version = version
        self._io.put(_ENTRY + entry.edit.key, entry.SerializeToString())
        self._index(entry)

    def _index(self, entry: Entry) -> None:
        key = entry.edit.key
        if key in self.entries:
            old = self.entries[key].edit.version
            del self._versions[bisect_left(self._versions, old)], self._by_version[old]
        self.entries[key] = self._by_version[entry.edit.version] = entry
        self._versions.append(entry.edit.version)
        for keys, belongs in (
            (self.edited, edits.is_edited(entry)),
            (self.ties, entry.lasting.WhichOneof("value") in edits.TIES),
        ):
            (keys.add if belongs else keys.discard)(key)
        self.deadlines.pop(key, None)
        if entry.temporary.until_ms:
            self.deadlines[key] = entry.temporary.until_ms

    def _on_replica(self, replica: str, query: DatabaseQuery) -> None:
        after, entries = self._since(query)
        found = one_page((entry.edit for entry in entries), Edit.ByteSize)
        last = not found or found[-1].version == self._versions[-1]
        self._answer(replica, DatabasePage(state=self._state, after=after, edits=found, last=last))

    def _on_console(self, console: str, query: EntryQuery) -> None:
        (after, entries), state = self._since(query), self._state
        found = one_page(entries, Entry.ByteSize)
        last = not found or found[-1].edit.version == self._versions[-1]
        page = HistoryPage(
            request=query.request,
            generation=state.generation,
            after=after,
            entries=[entry.SerializeToString() for entry in found],
            through=state.version if last else found[-1].edit.version,
            last=state.version,
        )
        self._answer(console, page)

    def _since(self, query: DatabaseQuery | EntryQuery) -> tuple[int, Iterator[Entry]]:
        after = start_of_answer(self._state, query.generation, query.after)
        start = bisect_right(self._versions, after)
        return after, (self._by_version[v] for v in self._versions[start : start + PAGE_ENTRIES])

    def _answer(self, asker: str, page: Message) -> None:
        """No copy may hold what a kill could still take back."""
        if self._state is self.stored:
            self._io.send(asker, page)
        elif not self._io.disk_fault:
            self._io.acknowledge(asker, page)
