"""States the open incidents, and prompts a check of each crew that is silent on scene."""

from collections.abc import Mapping

from tocsin.incidents.log import IncidentLog
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.service import MINOR
from tocsin.runtime.storage.store import under
from tocsin.wire.incidents import CLEAR, ON_SCENE
from tocsin.wire.incidents_pb2 import Incident
from tocsin.wording import counted

CREW_CHECK = "crew_check"
OPEN = "open/"  # The state has each open incident's summary, so that a start need read no log.


class OpenIncidents:
    def __init__(self, io: Io) -> None:
        self._io = io
        self.feed = Feed(io, quiet=True)
        self.open: dict[str, Incident] = {}
        self._crewed: dict[str, Incident] = {}  # These have a crew that is not clear.
        self._changed: dict[str, IncidentLog] = {}
        # This has each crew's latest time in any log, and the same time on our own clock.
        self._heard: dict[str, tuple[int, float]] = {}
        self._due: set[str] = set()
        io.metrics.gauge("tocsin_open_incidents", "Incidents that are open", lambda: len(self.open))
        io.metrics.gauge(
            "tocsin_crews_due_a_check", "Crews silent too long on scene", lambda: len(self._due)
        )

    def start(self, state: Mapping[str, bytes]) -> None:
        for body in under(OPEN, state).values():
            self._show(Incident.FromString(body))
        self._io.every("crew-checks", self._io.timers.heartbeat, self._review_crews)

    def changed(self, log: IncidentLog) -> None:
        self._changed[log.id] = log

    def update(self) -> None:
        """Brings the summaries into step with the logs."""
        changed, self._changed = self._changed, {}
        for name, log in changed.items():
            self._crewed.pop(name, None)
            if log.is_open:
                self._io.put(OPEN + name, (incident := log.summary()).SerializeToString())
                self._show(incident)
            elif self.open.pop(name, None):
                self._io.put(OPEN + name, None)
                self.feed.set(name, None)
        if changed:
            self._review_crews()

    def _show(self, incident: Incident) -> None:
        self.open[incident.id] = incident
        self.feed.set(incident.id, incident.SerializeToString())
        if any(run.status != CLEAR for run in incident.crews):
            self._crewed[incident.id] = incident

    def _review_crews(self) -> None:
        io, silent = self._io, self._silent_crews()
        texts = {}
        for incident in self._crewed.values():
            for run in incident.crews:
                if (due := run.status == ON_SCENE and run.crew in silent) != run.check_due:
                    run.check_due = due
                    self.feed.set(incident.id, incident.SerializeToString())
                if due:
                    minutes = counted(max(round(io.timers.crew_check / 60), 1), "minute")
                    where = f"{incident.scene.location} ({incident.number})"
                    texts[run.crew] = f"check on {run.crew}: no word for {minutes} at {where}"
        for crew in sorted(self._due | texts.keys()):
            io.set_alarm(CREW_CHECK, f"crew-{crew}", MINOR, texts.get(crew, ""))
        self._due = set(texts)

    def _silent_crews(self) -> set[str]:
        """Silence is timed on our own clock, so that no change of the time of day hides it."""
        io, latest = self._io, dict[str, int]()
        for incident in self._crewed.values():
            for run in incident.crews:
                latest[run.crew] = max(latest.get(run.crew, 0), run.heard_ms)
        before, self._heard = self._heard, {}
        for crew, ms in latest.items():
            known = before.get(crew, (0, 0.0))
            self._heard[crew] = (
                known if known[0] == ms else (ms, io.now - max(io.wall - ms / 1000, 0))
            )
        limit = io.timers.crew_check
        return {crew for crew, (_, at) in self._heard.items() if limit and io.now - at >= limit}
