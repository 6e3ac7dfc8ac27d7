"""A site's copy of the radio database, which is the plan's with the System Manager's edits.

The edits are in the journal, so a site that starts without the System Manager has its last copy.
"""

import json
from collections.abc import Callable, Iterable, Mapping

from tocsin.clients.following import Copy, Follower, Page, SlottedStore, start_of_answer
from tocsin.plan.database.errors import SettingError
from tocsin.plan.database.messages import unpack
from tocsin.plan.database.site_edits import edited
from tocsin.plan.model.subscribers import Group, RadioSubscriber, Unit
from tocsin.runtime.core import Io
from tocsin.wire import database_pb2 as pb
from tocsin.wire.air import DATABASE_TOPIC


def _query(position: pb.DatabaseState, latest: pb.DatabaseState) -> pb.DatabaseQuery:
    after = start_of_answer(latest, position.generation, position.version)
    return pb.DatabaseQuery(generation=latest.generation, after=after)


def _read(page: pb.DatabasePage) -> Page[bytes]:
    """An edit with no value means that its key has returned to the plan."""
    edits = {e.key: e.SerializeToString() if e.WhichOneof("value") else None for e in page.edits}
    more_after = page.edits[-1].version if edits and not page.last else 0
    return Page(page.state, page.after, edits, more_after)


class Replica(Copy[bytes]):
    page_by_page = True

    def __init__(self, io: Io, on_change: Callable[[], object]) -> None:
        self._journal = SlottedStore(io, "database", "edit/", slot_key="shelf")
        super().__init__(self._journal)
        self._io, self._on_change = io, on_change
        self.site = self._planned = io.plan.site(io.place)
        self.timers = self.site.timed(io.timers)
        self.patches: dict[int, pb.Patch] = {}
        self.regroupings: dict[int, pb.Regrouping] = {}
        self.follower = Follower(io, self, DATABASE_TOPIC, _query, pb.DatabasePage, _read)

    def start(self, state: Mapping[str, bytes]) -> None:
        self.state, self.edits = self._journal.load(state)
        self._unpack(self.edits)

    def unit(self, number: int) -> RadioSubscriber | None:
        return self._entry(Unit, f"unit/{number}", self._io.plan.units_by_id.get(number))

    def group(self, number: int) -> RadioSubscriber | None:
        return self._entry(Group, f"group/{number}", self._io.plan.groups_by_id.get(number))

    def changed(self, keys: Iterable[str]) -> None:
        self._unpack(keys)
        self._on_change()

    def _entry(
        self, kind: type[RadioSubscriber], key: str, planned: RadioSubscriber | None
    ) -> RadioSubscriber | None:
        if key not in self.edits:
            return planned
        edit = pb.Edit.FromString(self.edits[key])
        return unpack(kind, edit.subscriber) if edit.HasField("subscriber") else None

    def _unpack(self, keys: Iterable[str]) -> None:
        """Units and groups are unpacked when they call. The rest are few, and are unpacked here."""
        for key in (key for key in keys if not key.startswith(("unit/", "group/"))):
            kind, _, number = key.partition("/")
            edit = pb.Edit.FromString(self.edits.get(key, b""))
            if kind == "patch":
                self.patches.pop(int(number), None)
                if edit.HasField("patch"):
                    self.patches[int(number)] = edit.patch
            elif kind == "regrouping":
                self.regroupings.pop(int(number), None)
                if edit.HasField("regrouping"):
                    self.regroupings[int(number)] = edit.regrouping
            elif key == f"site/{self._planned.id}":
                self._use_settings(edit.settings or "{}")

    def _use_settings(self, settings: str) -> None:
        try:
            self.site = edited(self._planned, json.loads(settings))
        except SettingError as error:
            self.site = self._planned
            self._io.log(f"using the plan's settings: the edits do not fit it: {error}", "warning")
        self.timers = self.site.timed(self._io.timers)
