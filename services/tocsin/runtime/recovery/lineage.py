"""An owner's record of its runs, by which it tells whether its journal has gone back.

Each run notes its term, and the index at which it found the journal. So the journal knows where
each earlier run ended. If another service heard a run go further than that, or heard a run that is
not listed, then this journal is an older copy or a new one.
"""

from collections.abc import Iterable
from itertools import pairwise

from tocsin.runtime.core import Io
from tocsin.runtime.storage.store import Position
from tocsin.wire import runtime_pb2 as pb

KEY, ALARM = "runs", "journal_went_back"
MAX_RUNS = 32


class RunHistory:
    def __init__(self, io: Io) -> None:
        self._io = io
        service = io.services.get(io.name)
        self._costs = (service.went_back, service.emptied) if service else ("", "")
        self._saved = pb.Lineage()
        self._may_be_behind = False
        io.on(pb.ClearAlarm, self._on_clear)

    def start(self, saved: bytes, position: Position) -> None:
        io = self._io
        self._saved = lineage = pb.Lineage.FromString(saved)
        # A run that began with no majority has not caught up. The log will depose it if need be.
        self._may_be_behind = io.has_log(io.name) and position.term != io.epoch
        if not saved:
            lineage.began_empty = position.index <= (position.term == io.epoch)
        # A run on a log has begun its term with an entry, which belongs to no earlier run.
        lineage.runs.add(term=io.epoch, after=position.index - (position.term == io.epoch))
        for dropped in lineage.runs[:-MAX_RUNS]:
            lineage.settled_term = max(lineage.settled_term, dropped.term)
        del lineage.runs[:-MAX_RUNS]
        io.went_back_ms = lineage.went_back.at_ms
        self._save()

    @property
    def standing(self) -> pb.WentBack | None:
        went_back = self._saved.went_back
        return went_back if went_back.at_ms and not went_back.cleared else None

    def check(self, witness: str, seen: Iterable[pb.SeenRun]) -> pb.WentBack | None:
        """Say what was lost, if this is the first news of it."""
        io, lineage = self._io, self._saved
        if not (lost := [run for run in seen if self._lacks(run)]):
            return None
        newest = max(lost, key=lambda run: (run.term, run.index))
        io.log(
            f"the journal lacks commit {newest.index} of term {newest.term}, which {witness} saw",
            "error",
        )
        was_emptied = bool(self.standing and self.standing.emptied)
        lineage.went_back.CopyFrom(
            pb.WentBack(
                at_ms=max(io.wall_ms, lineage.went_back.at_ms + 1),
                emptied=was_emptied or self._began_after(lost),
                issued=max(run.issued for run in lost),
            )
        )
        # Other witnesses will tell of the same loss, and must not raise the alarm again.
        lineage.settled_term = max(io.epoch, newest.term)
        lineage.began_empty = False
        del lineage.runs[:-1]
        io.went_back_ms = lineage.went_back.at_ms
        self._save()
        return lineage.went_back

    def _began_after(self, lost: list[pb.SeenRun]) -> bool:
        first, *later = self._saved.runs
        is_new = self._saved.began_empty and not first.after
        return is_new and (not later or lost[0].term < first.term)

    def _lacks(self, seen: pb.SeenRun) -> bool:
        io, runs = self._io, self._saved.runs
        is_successor = io.has_log(io.name) and seen.term > io.epoch
        if seen.term == io.epoch or is_successor or self._may_be_behind:
            return False
        for run, later in pairwise(runs):
            if run.term == seen.term:
                return seen.index > later.after
        return seen.term > self._saved.settled_term

    def _on_clear(self, _: str, order: pb.ClearAlarm) -> None:
        io = self._io
        standing = self.standing
        if standing and (order.kind, order.since_ms) == (ALARM, standing.at_ms):
            standing.cleared = True
            io.log(f"{order.by or 'a person'} has accepted the journal as it now is")
            self._save()
            for handler in io.cleared_handlers:
                handler(standing)

    def _save(self) -> None:
        io, standing = self._io, self.standing
        io.put(KEY, self._saved.SerializeToString())
        io.clear(ALARM, io.name)
        if standing:
            cost = self._costs[standing.emptied]
            how = "is empty" if standing.emptied else "has gone back to an older copy"
            text = f"the journal of {io.name} {how}, so its latest records are lost. {cost}"
            io.alarm(ALARM, io.name, pb.SEVERITY_MAJOR, text.strip())
            io.alarms[ALARM, io.name].since_ms = standing.at_ms
