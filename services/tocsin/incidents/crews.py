"""Works out each crew's times on one incident from that incident's entries alone."""

from collections.abc import Iterable

from tocsin.wire.incidents import CLEAR, CREW, CREW_STATUSES
from tocsin.wire.incidents_pb2 import CrewRun, Incident, IncidentEntry


def crew_runs(entries: Iterable[IncidentEntry]) -> list[CrewRun]:
    """Entries count in the order of their times, since one may be made late or by a merge."""
    runs: list[CrewRun] = []
    latest: dict[str, CrewRun] = {}
    for entry in sorted(entries, key=lambda each: each.at_ms):
        run = latest.get(entry.crew)
        if entry.kind == CREW and entry.status != CLEAR and (not run or run.status == CLEAR):
            runs.append(run := CrewRun(crew=entry.crew))
            latest[entry.crew] = run
        if run and run.status != CLEAR:
            run.heard_ms = entry.at_ms
            if entry.kind == CREW:
                _set_status(run, entry.status, entry.at_ms)
    return runs


def latest_run(incident: Incident, crew: str) -> CrewRun | None:
    return next((run for run in reversed(incident.crews) if run.crew == crew), None)


def _set_status(run: CrewRun, status: str, at_ms: int) -> None:
    """The first time of each status stands, and a step back sets none, so times stay in order."""
    run.status = status
    later = CREW_STATUSES[CREW_STATUSES.index(status) :]
    if not any(getattr(run, f"{each}_ms") for each in later):
        setattr(run, f"{status}_ms", at_ms)
