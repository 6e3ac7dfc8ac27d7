"""The console's view of the open incidents."""

from collections.abc import Callable

from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.wire import names
from tocsin.wire.incidents import CLEAR
from tocsin.wire.incidents_pb2 import CrewRun, Incident


class IncidentView(View[Incident]):
    def __init__(self, io: Io, on_change: Callable[[str], object]) -> None:
        super().__init__(io, names.INCIDENTS, Incident, self._changed)
        self._tell = on_change
        self._crewed: dict[str, Incident] = {}  # These have a crew that is not clear.

    def runs_by_crew(self) -> dict[str, list[tuple[Incident, CrewRun]]]:
        """Gives each crew's runs that are not over, with the latest heard from first."""
        out = [(i, run) for i in self._crewed.values() for run in i.crews if run.status != CLEAR]
        runs: dict[str, list[tuple[Incident, CrewRun]]] = {}
        for incident, run in sorted(out, key=lambda each: -each[1].heard_ms):
            runs.setdefault(run.crew, []).append((incident, run))
        return runs

    def _changed(self, old: Incident | None, new: Incident | None) -> None:
        if old:
            self._crewed.pop(old.id, None)
        if new and any(run.status != CLEAR for run in new.crews):
            self._crewed[new.id] = new
        if either := new or old:
            self._tell(either.id)
