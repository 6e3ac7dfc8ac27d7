"""The two ways in which a service keeps its copy in its journal."""

from collections.abc import Iterable, Mapping

from google.protobuf.message import Message

from tocsin.runtime.core import Io
from tocsin.runtime.store import under
from tocsin.wire.database_pb2 import DatabaseState

SWEPT_AT_ONCE = 500

Body = bytes | Message
Edits = Mapping[str, Body | None]


class Store:
    """This saves a copy's version under one key and its edits under a prefix, in one commit."""

    def __init__(self, io: Io, state_key: str, prefix: str) -> None:
        self._io, self._state_key, self._prefix = io, state_key, prefix

    def load(self, saved: Mapping[str, bytes]) -> tuple[DatabaseState, dict[str, bytes]]:
        return DatabaseState.FromString(saved.get(self._state_key, b"")), under(self._prefix, saved)

    def begin_replacement(self) -> None:
        """A copy that will replace the present one is about to arrive."""

    def stage(self, edits: Edits) -> None:
        """One page of the replacement has arrived."""

    def save(self, state: DatabaseState, edits: Edits, replaced: Iterable[str] | None) -> None:
        """`replaced` has the former keys, if the edits are a whole replacement."""
        self._put(self._prefix, dict.fromkeys(replaced or ()))
        self._put(self._prefix, edits)
        self._io.put(self._state_key, state.SerializeToString())

    def _put(self, prefix: str, edits: Edits) -> None:
        for key, edit in edits.items():
            body = edit.SerializeToString() if isinstance(edit, Message) else edit
            self._io.put(prefix + key, body)


class SlottedStore(Store):
    """This writes a replacement beside the present copy, page by page, so no commit is long.

    Each copy has a numbered slot, and the last commit only switches to the other number.
    """

    def __init__(self, io: Io, state_key: str, prefix: str, slot_key: str) -> None:
        super().__init__(io, state_key, f"{prefix}0/")
        self._root, self._slot_key = prefix, slot_key
        self._slot = self._highest = 0  # A replacement is written in the highest slot.
        self._staged: list[str] = []
        self._obsolete: list[str] = []  # These journal keys have yet to be deleted.

    def load(self, saved: Mapping[str, bytes]) -> tuple[DatabaseState, dict[str, bytes]]:
        self._use(int(saved.get(self._slot_key, 0)))
        others = [k for k in saved if k.startswith(self._root) and not k.startswith(self._prefix)]
        slots = (int(key.removeprefix(self._root).partition("/")[0]) for key in others)
        self._highest = max([self._slot, *slots])
        self._sweep(others)
        return super().load(saved)

    def begin_replacement(self) -> None:
        self._sweep(self._staged)
        self._staged = []
        self._highest += 1

    def stage(self, edits: Edits) -> None:
        prefix = f"{self._root}{self._highest}/"
        self._staged += (prefix + key for key in edits)
        self._put(prefix, edits)

    def save(self, state: DatabaseState, edits: Edits, replaced: Iterable[str] | None) -> None:
        if replaced is not None:
            self._sweep([self._prefix + key for key in replaced])
            self._use(self._highest)
            self._staged, edits = [], {}
        self._io.put(self._slot_key, b"%d" % self._slot)
        super().save(state, edits, None)

    def _use(self, slot: int) -> None:
        self._slot, self._prefix = slot, f"{self._root}{slot}/"

    def _sweep(self, keys: Iterable[str] = ()) -> None:
        """Delete these keys, a limited number in each commit."""
        self._obsolete += keys
        self._put("", dict.fromkeys(self._obsolete[-SWEPT_AT_ONCE:]))
        del self._obsolete[-SWEPT_AT_ONCE:]
        if self._obsolete:
            self._io.after(("sweep", self._root), self._io.timers.retry, self._sweep)
