"""A site's copy of the radio database: the plan's entries, under the System Manager's edits.

The edits are in the journal, so a site that starts without the System Manager has its last copy.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from tocsin.plan.radio import Group, Subscriber, Unit
from tocsin.plan.radio_wire import unpack
from tocsin.plan.site_edits import SettingError, edited
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.runtime.store import under
from tocsin.wire import air, names
from tocsin.wire import database_pb2 as pb

_STATE, _SHELF, _EDIT = "database", "shelf", "edit/"
SWEPT_AT_ONCE = 500


@dataclass
class _Copy:
    """One generation. The next is stored beside it page by page, so no turn or commit is long."""

    shelf: int  # names its keys in the journal
    state: pb.DatabaseState
    edits: dict[str, bytes] = field(default_factory=dict)

    @property
    def prefix(self) -> str:
        return f"{_EDIT}{self.shelf}/"


class Replica:
    def __init__(self, io: Io, on_change: Callable[[], object]) -> None:
        self._io, self._on_change = io, on_change
        self.site = self._planned = io.plan.site(io.place)
        self.timers = self.site.timed(io.timers)
        self.patches: dict[int, pb.Patch] = {}
        self.regroupings: dict[int, pb.Regrouping] = {}
        self.eager = True  # or else it catches up at leisure, which spares the disk
        self._latest: pb.DatabaseState | None = None  # the System Manager's
        self._held = _Copy(0, pb.DatabaseState())
        self._next: _Copy | None = None
        self._shelves = 0  # the highest ever used
        self._litter: list[str] = []  # journal keys of copies that are done with
        self._owner = View(
            io, names.SYSTEM_MANAGER, pb.DatabaseState, self._on_state, air.DATABASE_TOPIC
        )
        io.on(pb.DatabasePage, self._on_page)
        io.on_poll(self._ask)

    @property
    def state(self) -> pb.DatabaseState:
        return self._held.state

    def start(self, state: Mapping[str, bytes]) -> None:
        held = _Copy(int(state.get(_SHELF, 0)), pb.DatabaseState.FromString(state.get(_STATE, b"")))
        self._held, held.edits = held, under(held.prefix, state)
        self._litter = [k for k in state if k.startswith(_EDIT) and not k.startswith(held.prefix)]
        self._shelves = max([held.shelf, *(int(key.split("/")[1]) for key in self._litter)])
        self._apply(held.edits)
        self._sweep()

    def unit(self, number: int) -> Subscriber | None:
        return self._entry(Unit, f"unit/{number}", self._io.plan.units_by_id.get(number))

    def group(self, number: int) -> Subscriber | None:
        return self._entry(Group, f"group/{number}", self._io.plan.groups_by_id.get(number))

    def _entry(
        self, kind: type[Subscriber], key: str, planned: Subscriber | None
    ) -> Subscriber | None:
        if key not in self._held.edits:
            return planned
        edit = pb.Edit.FromString(self._held.edits[key])
        return unpack(kind, edit.subscriber) if edit.HasField("subscriber") else None

    def _on_state(self, _: object, latest: pb.DatabaseState | None) -> None:
        self._latest = latest
        if self.eager:
            self._ask()

    def _behind(self) -> _Copy | None:
        """The copy that the next page is for."""
        latest, held = self._latest, self._held.state
        if latest is None or latest == held:
            return None
        if latest.generation == held.generation and latest.version > held.version:
            return self._held
        if self._next is None or self._next.state.generation != latest.generation:
            self._discard(self._next)
            self._shelves += 1
            self._next = _Copy(self._shelves, pb.DatabaseState(generation=latest.generation))
        return self._next

    def _ask(self) -> None:
        io = self._io
        if not self._owner.stale and (copy := self._behind()):
            query = pb.DatabaseQuery(generation=copy.state.generation, after=copy.state.version)
            io.send(names.SYSTEM_MANAGER, query)

    def _on_page(self, _: str, page: pb.DatabasePage) -> None:
        io, copy = self._io, self._behind()
        asked = pb.DatabaseState(generation=page.state.generation, version=page.after)
        if copy is None or copy.state != asked:
            return  # the answer to an earlier question
        for edit in page.edits:
            copy.edits.pop(edit.key, None)
            if edit.WhichOneof("value"):
                copy.edits[edit.key] = edit.SerializeToString()
            io.put(copy.prefix + edit.key, copy.edits.get(edit.key))
        whole = page.last or not page.edits
        copy.state.version = page.state.version if whole else page.edits[-1].version
        self._latest = page.state  # it may be ahead of the last status
        changed: Iterable[str] = [edit.key for edit in page.edits]
        if copy is self._next and whole:
            changed = [*self._held.edits, *copy.edits]
            self._discard(self._held)
            self._held, self._next = copy, None
        if copy is self._held:
            io.put(_SHELF, b"%d" % copy.shelf)
            io.put(_STATE, copy.state.SerializeToString())
            self._apply(changed)
            self._on_change()
        if not whole:
            io.after("database", 0 if self.eager else io.timers.retry, self._ask)

    def _apply(self, keys: Iterable[str]) -> None:
        """Units and groups are unpacked when they call. The rest are few, and unpacked here."""
        for key in (key for key in keys if not key.startswith(("unit/", "group/"))):
            kind, _, number = key.partition("/")
            edit = pb.Edit.FromString(self._held.edits.get(key, b""))
            if kind == "patch":
                self.patches.pop(int(number), None)
                if edit.HasField("patch"):
                    self.patches[int(number)] = edit.patch
            elif kind == "regrouping":
                self.regroupings.pop(int(number), None)
                if edit.HasField("regrouping"):
                    self.regroupings[int(number)] = edit.regrouping
            elif key == f"site/{self._planned.id}":
                self._settle(edit.settings or "{}")

    def _discard(self, copy: _Copy | None) -> None:
        if copy:
            self._litter += [copy.prefix + key for key in copy.edits]
            self._sweep()

    def _sweep(self) -> None:
        for key in self._litter[-SWEPT_AT_ONCE:]:
            self._io.put(key, None)
        del self._litter[-SWEPT_AT_ONCE:]
        if self._litter:
            self._io.after("sweep", self._io.timers.retry, self._sweep)

    def _settle(self, settings: str) -> None:
        try:
            self.site = edited(self._planned, json.loads(settings))
        except SettingError as error:
            self.site = self._planned
            self._io.log(f"using the plan's settings: the edits do not fit it: {error}", "warning")
        self.timers = self.site.timed(self._io.timers)
