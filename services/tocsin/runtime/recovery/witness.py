"""Remembering how far other owners' journals have come, and telling each when it starts again.

Every envelope says how far its sender's journal has come, so every service is a witness to those
that it hears, for as long as it runs. Two *keepers* also store what they have seen, so that it
outlasts a stop of the whole town. A commit that holds nothing else is never announced, or the
keepers would go on for ever storing news of each other.
"""

from collections.abc import Mapping
from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.envelopes import Envelopes
from tocsin.runtime.storage.store import Writes, under
from tocsin.wire import names
from tocsin.wire import runtime_pb2 as pb

PREFIX = "seen-run/"
RUNS_KEPT = 4
# News of a commit waits this long, so that it never competes with the call that caused it.
LULL_SECONDS = 0.03
REPORTS = 3  # A report that nobody asked for is sent this often, as it gets no answer.


def keepers(io: Io) -> list[str]:
    """The System Manager, and the owner whose commits matter least to a call."""
    owners = [
        name
        for name, service in io.services.items()
        if service.core.journaled and name not in io.plan.pinned
    ]
    liked = names.SYSTEM_MANAGER, names.ALARM_PANEL, names.printer("")
    return sorted(owners, key=lambda name: [not name.startswith(each) for each in liked])[:2]


def is_news(io: Io, writes: Writes) -> bool:
    if writes.entries or writes.posted or writes.delivered:
        return True
    return any(not (key.startswith(PREFIX) or key in io.routine_keys) for key in writes.state)


class Witness:
    def __init__(self, io: Io, envelopes: Envelopes, journaled: bool) -> None:
        self._io, self._envelopes = io, envelopes
        chosen = keepers(io)
        self.is_keeper = io.name in chosen
        self.keepers = [name for name in chosen if name != io.name]
        self._stored: dict[str, pb.RunReport] = {}
        self._told_at = self._kept_at = -io.timers.retry
        self._stopping = False
        if journaled:
            io.remember = self._remember
        io.on(pb.Committed, self._on_committed)
        envelopes.on_new_run = self._on_new_run

    def start(self, state: Mapping[str, bytes]) -> None:
        saved = under(PREFIX, state).items()
        self._stored = {name: pb.RunReport.FromString(body) for name, body in saved}
        if self.is_keeper:
            self._io.every("keep-seen", self._io.timers.heartbeat, self._keep_all)

    def announce_soon(self) -> None:
        """Call this after each commit that is news. A busy owner tells its keepers each `retry`."""
        io = self._io
        if "announce" not in io.schedule:
            io.after("announce", self._wait_after(self._told_at), self._announce)

    def stop(self) -> None:
        """Pass on and store the very latest, since the whole town may be stopping."""
        self._stopping = True
        if "announce" in self._io.schedule:
            self._announce()
        if self.is_keeper:
            self._keep_all()

    def report(self, name: str, epoch: int) -> pb.RunReport:
        """Tell a run all that we know of the others that had its name."""
        io, heard = self._io, self._envelopes.runs(name)
        report = pb.RunReport(epoch=epoch, runs=[r for r in self._seen(name) if r.term != epoch])
        others = [run for run in heard if run.epoch != epoch]
        report.first_hand = bool(others)
        if others and others[-1] is heard[-1] and not io.is_down(name):
            report.heard.origin = others[-1].origin
            report.heard.ago_ms = int(io.silent_for(name) * 1000)
        return report

    def _seen(self, name: str) -> list[pb.SeenRun]:
        stored = self._stored[name].runs if name in self._stored else ()
        runs = {run.term: run for run in stored}
        for run in self._envelopes.runs(name):
            if run.index > (runs[run.epoch].index if run.epoch in runs else 0):
                runs[run.epoch] = pb.SeenRun(term=run.epoch, index=run.index, issued=run.issued)
        return list(runs.values())[-RUNS_KEPT:]

    def _on_new_run(self, name: str, epoch: int, left: int = REPORTS) -> None:
        io = self._io
        report = self.report(name, epoch)
        if report.runs and name != io.name and name in io.roster:
            io.signal(name, report)
            if left > 1:
                again = partial(self._on_new_run, name, epoch, left - 1)
                io.after(("report", name), io.timers.retry, again)

    def _announce(self) -> None:
        self._told_at = self._io.now
        for keeper in self.keepers:
            self._io.signal(keeper, pb.Committed())

    def _on_committed(self, *_: object) -> None:
        io = self._io
        if self.is_keeper and self._stopping:
            self._keep_all()
        elif self.is_keeper and "keep-soon" not in io.schedule:
            io.after("keep-soon", self._wait_after(self._kept_at), self._keep_all)

    def _wait_after(self, last: float) -> float:
        return max(LULL_SECONDS, last + self._io.timers.retry - self._io.now)

    def _keep_all(self) -> None:
        for name in self._io.roster:
            self._remember(name)

    def _remember(self, name: str) -> None:
        io, heard = self._io, self._envelopes.runs(name)
        stored = self._stored[name].runs if name in self._stored else ()
        latest = heard[-1] if heard and name != io.name else None
        if not (latest and latest.index):
            return
        if not any((run.term, run.index) == (latest.epoch, latest.index) for run in stored):
            self._stored[name] = report = pb.RunReport(runs=self._seen(name))
            self._kept_at = io.now
            io.put(PREFIX + name, report.SerializeToString())
