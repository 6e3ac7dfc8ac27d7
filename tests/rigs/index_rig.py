"""A real journal of incidents and calls that a test writes by hand, and an index beside it."""

from itertools import count

from tocsin.incidents.calls import CALLS
from tocsin.incidents.index.indexer import Indexer
from tocsin.incidents.log import LOG
from tocsin.runtime.storage.journal import Journal
from tocsin.runtime.storage.store import Writes
from tocsin.wire.incident_index_pb2 import IndexQuery
from tocsin.wire.incidents_pb2 import IncidentEntry, Scene
from tocsin.wire.reporting_pb2 import CallRecord, CallStep

NOON = 1_750_000_000_000
GOALS_MS = {"answer": 15_000, "processing": 60_000, "turnout": 80_000, "response": 540_000}


class Chronicle:
    """Entries wait until `commit`."""

    def __init__(self, folder):
        self.folder, self.journal = folder, Journal(folder, synced=False)
        self.lengths, self._writes, self._calls = {}, Writes(), count(1)
        self.journal.load()

    def open(self, location="Mill Lane", type="medical", at_ms=None, address="", title="Medical"):
        n = len(self.lengths) + 1
        self.lengths[name := f"i{n}"] = 0
        fields = {"scene": Scene(location=location, address=address), "number": f"2025-{n:04d}"}
        text = f"Opened: {title} at {location}"
        self.add(name, "opened", at_ms or NOON + n, type=type, text=text, **fields)
        return name

    def add(self, incident, kind, at_ms=NOON, **fields):
        self.lengths[incident] = seq = self.lengths[incident] + 1
        entry = IncidentEntry(incident=incident, seq=seq, kind=kind, at_ms=at_ms, **fields)
        entry.source = f"{incident}.{seq}"
        self._writes.entries[LOG, f"{incident}/{seq}"] = entry.SerializeToString()
        return seq

    def call(self, lifted_ms=NOON, answered_ms=0, position="fire-1", user="ann", ms=0, **fields):
        """`ms` is how long it lasted."""
        call = CallRecord(id=f"north-{next(self._calls)}", lifted_ms=lifted_ms, **fields)
        if answered_ms:
            call.steps.add(what="answered", at_ms=answered_ms, position=position, user=user)
        call.steps.append(CallStep(what="ended", at_ms=lifted_ms + (ms or 95_000)))
        self._writes.entries[CALLS, f"{call.id}/"] = call.SerializeToString()
        return call.id

    def commit(self):
        writes, self._writes = self._writes, Writes()
        if writes:
            self.journal.commit(writes)

    def close(self):
        self.commit()
        self.journal.close()


class IndexRig(Chronicle):
    def __init__(self, folder):
        super().__init__(folder)
        self.indexer = Indexer(folder)

    def restart(self):
        self.indexer.close()
        self.indexer = Indexer(self.folder)

    def ask(self, wanted="incidents", **fields):
        self.commit()
        return finished(self.indexer.answer(IndexQuery(job="j", wanted=wanted, **fields)))

    def find(self, words="", wanted="incidents", **fields):
        """The ids in an answer that must be whole."""
        report = self.ask(wanted, words=words, **fields)
        assert not (report.refusal or report.progress.missing or report.progress.fault), report
        return [each.id for each in (*report.incidents, *report.calls)]

    def times(self, **fields):
        report = self.ask("times", goals_ms=GOALS_MS, **fields)
        return {(g.by, g.name, f.measure): f for g in report.groups for f in g.figures}

    def close(self):
        self.indexer.close()
        super().close()


def finished(steps):
    while True:
        try:
            next(steps)
        except StopIteration as done:
            return done.value
