"""A site's copy of the radio database: the plan's entries, under the System Manager's edits.

The edits are in the journal, so a site that starts without the System Manager has its last copy.
"""

import json
from collections.abc import Callable, Mapping

from tocsin.plan.radio import Group, Subscriber, Unit
from tocsin.plan.radio_wire import unpack
from tocsin.plan.site_edits import SettingError, edited
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.runtime.store import under
from tocsin.wire import air, names
from tocsin.wire import database_pb2 as pb

_STATE, _EDIT = "database", "edit/"


class Replica:
    def __init__(self, io: Io, on_change: Callable[[], object]) -> None:
        self._io, self._on_change = io, on_change
        self.site = self._planned = io.plan.site(io.place)
        self.timers = self.site.timed(io.timers)
        self.state = pb.DatabaseState()
        self.patches: dict[int, pb.Patch] = {}
        self.regroupings: dict[int, pb.Regrouping] = {}
        self.eager = True  # or else it catches up once a heartbeat, which spares the disk
        self._latest: pb.DatabaseState | None = None  # the System Manager's
        self._keys: set[str] = set()
        self._subscribers: dict[str, Subscriber | None] = {}  # edited or deleted, by key
        # A new generation is gathered here, and takes the place of the old all at once.
        self._staged: dict[str, pb.Edit] = {}
        self._staging: pb.DatabaseQuery | None = None
        self._owner = View(
            io, names.SYSTEM_MANAGER, pb.DatabaseState, self._on_state, air.DATABASE_TOPIC
        )
        io.on(pb.DatabasePage, self._on_page)
        io.restaters.append(self._ask)

    def start(self, state: Mapping[str, bytes]) -> None:
        self.state = pb.DatabaseState.FromString(state.get(_STATE, b""))
        for body in under(_EDIT, state).values():
            self._apply(pb.Edit.FromString(body))

    def unit(self, number: int) -> Subscriber | None:
        return self._subscribers.get(f"unit/{number}", self._io.plan.units_by_id.get(number))

    def group(self, number: int) -> Subscriber | None:
        return self._subscribers.get(f"group/{number}", self._io.plan.groups_by_id.get(number))

    def _on_state(self, _: object, latest: pb.DatabaseState | None) -> None:
        self._latest = latest
        if self.eager:
            self._ask()

    def _query(self) -> pb.DatabaseQuery | None:
        latest, held = self._latest, self.state
        if latest is None or latest == held:
            return None
        if latest.generation == held.generation and latest.version > held.version:
            return pb.DatabaseQuery(generation=held.generation, after=held.version)
        if self._staging is None or self._staging.generation != latest.generation:
            self._staging, self._staged = pb.DatabaseQuery(generation=latest.generation), {}
        return self._staging

    def _ask(self) -> None:
        io = self._io
        if not self._owner.stale and (query := self._query()) is not None:
            io.send(names.SYSTEM_MANAGER, query)
            io.after("database", io.timers.heartbeat, self._ask)

    def _on_page(self, _: str, page: pb.DatabasePage) -> None:
        query = self._query()
        if query != pb.DatabaseQuery(generation=page.state.generation, after=page.after):
            return  # the answer to an earlier question
        reached = page.state.version if page.last or not page.edits else page.edits[-1].version
        edits = {edit.key: edit for edit in page.edits}
        if self._staging is not None and query is self._staging:
            self._staged |= edits
            self._staging.after = reached
            if not page.last:
                self._ask()
                return
            edits = {key: pb.Edit(key=key) for key in self._keys} | self._staged
        self._staging, self._staged = None, {}
        for key, edit in edits.items():
            self._apply(edit)
            self._io.put(_EDIT + key, edit.SerializeToString() if key in self._keys else None)
        self.state = pb.DatabaseState(generation=page.state.generation, version=reached)
        self._io.put(_STATE, self.state.SerializeToString())
        self._latest = page.state  # it may be ahead of the last status
        self._on_change()
        self._ask()

    def _apply(self, edit: pb.Edit) -> None:
        kind, _, number = edit.key.partition("/")
        value = edit.WhichOneof("value")
        (self._keys.add if value else self._keys.discard)(edit.key)
        if kind in ("unit", "group"):
            self._subscribers.pop(edit.key, None)
            if value:
                entry = unpack(Unit if kind == "unit" else Group, edit.subscriber)
                self._subscribers[edit.key] = entry if value == "subscriber" else None
        elif kind == "patch":
            self.patches.pop(int(number), None)
            if value == "patch":
                self.patches[int(number)] = edit.patch
        elif kind == "regrouping":
            self.regroupings.pop(int(number), None)
            if value == "regrouping":
                self.regroupings[int(number)] = edit.regrouping
        elif edit.key == f"site/{self._planned.id}":
            self._settle(edit.settings or "{}")

    def _settle(self, settings: str) -> None:
        try:
            self.site = edited(self._planned, json.loads(settings))
        except SettingError as error:
            self.site = self._planned
            self._io.log(f"using the plan's settings: the edits do not fit it: {error}", "warning")
        self.timers = self.site.timed(self._io.timers)
