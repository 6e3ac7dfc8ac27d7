"""The incidents' logs as they are on disk, read without the code that is being checked."""

from collections.abc import Iterator

from tocsin.incidents.log import LOG
from tocsin.sim.disk import Disk
from tocsin.wire import incidents as kinds
from tocsin.wire.incidents_pb2 import IncidentEntry

Entries = list[IncidentEntry]


def stored_log(disk: Disk, incident: str) -> Entries:
    return [*map(IncidentEntry.FromString, disk.look_up(LOG, f"{incident}/").values())]


def struck_out(log: Entries) -> Iterator[IncidentEntry]:
    seqs = {each.strikes for each in log if each.kind == kinds.STRUCK}
    return (each for each in log if each.seq in seqs)


def is_open(log: Entries) -> bool:
    turns = kinds.OPENED, kinds.REOPENED, kinds.CLOSED, kinds.MERGED_INTO
    return [each.kind for each in log if each.kind in turns][-1] in turns[:2]


class StoredLogs:
    def __init__(self, disk: Disk) -> None:
        self.by_id: dict[str, Entries] = {}
        for entry in map(IncidentEntry.FromString, disk.histories.get(LOG, {}).values()):
            self.by_id.setdefault(entry.incident, []).append(entry)
        # An incident's family is itself and all that have been merged with it, either way.
        self._families: dict[str, list[Entries]] = {}
        for incident, log in self.by_id.items():
            self._families.setdefault(self.survivor(incident), []).append(log)

    def survivor(self, incident: str) -> str:
        for _ in self.by_id:  # A ring of merges must not hang the audit.
            log = self.by_id.get(incident, ())
            if not (into := [each.other for each in log if each.kind == kinds.MERGED_INTO]):
                break
            incident = into[0]
        return incident

    def surviving(self, incident: str) -> Entries:
        return self.by_id.get(self.survivor(incident), [])

    def family(self, incident: str) -> Entries:
        return [each for log in self._families.get(self.survivor(incident), ()) for each in log]

    def struck(self, incident: str) -> Entries:
        logs = self._families.get(self.survivor(incident), ())
        return [each for log in logs for each in struck_out(log)]
