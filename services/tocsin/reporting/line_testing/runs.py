"""Runs of tests, a step at a time. They are on disk, so a restart goes on where it stopped."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from tocsin.reporting.line_testing import steps
from tocsin.reporting.line_testing.results import CALL_THROUGH, SENDER, Results
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed, View
from tocsin.runtime.storage.store import under
from tocsin.wire import names
from tocsin.wire import plant_pb2 as pb
from tocsin.wire.lines import GONE, ITEM, LINE, PANEL_TOPIC, TRUNK
from tocsin.wire.reporting_pb2 import Board, Pulses

KEPT_RUNS = 20  # This many runs are kept after they have ended.
RETESTED_AT_ONCE = 25
_KEY = "run/"


class Runs:
    def __init__(self, io: Io, results: Results) -> None:
        self._io, self._results = io, results
        self.live: dict[str, pb.TestRun] = {}
        self.ended: dict[str, None] = {}  # These are the runs' ids, with the oldest first.
        self.feed = Feed(io, PANEL_TOPIC, quiet=True)
        # Each live run has one for its present step.
        self._runners: dict[str, steps.StepRunner] = {}
        plan = io.plan.line_set(io.place)
        self._printers = {
            hq: View(io, names.printer(hq), pb.PrinterPanel, lambda *_: None, PANEL_TOPIC)
            for hq in plan.trunks
        }
        for kind in (pb.ProbeReport, pb.TestCallState, Board):
            io.on(kind, lambda _, reply: self._hear(reply.request, reply))  # type: ignore[attr-defined]
        io.on(Pulses, lambda _, train: self._hear(train.call, train))

    def start(self, state: Mapping[str, bytes]) -> None:
        saved = map(pb.TestRun.FromString, under(_KEY, state).values())
        for run in sorted(saved, key=lambda run: run.ended_ms):
            self.feed.set(run.id, run.SerializeToString(deterministic=True))
            if run.ended_ms:
                self.ended[run.id] = None
            else:
                self.live[run.id] = run
                self._next(run)

    def begin(self, run: pb.TestRun) -> None:
        run.began_ms = self._io.wall_ms
        self.live[run.id] = run
        self._next(run)

    def stop(self, run_id: str) -> None:
        if run := self.live.get(run_id):
            if runner := self._runners.pop(run_id, None):
                runner.stop()
            self._end(run)

    def _next(self, run: pb.TestRun) -> None:
        if not run.steps:
            self._end(run)
            return
        request = self._io.new_id()
        self._runners[run.id] = self._runner_for(run, request)
        self._save(run)
        self._tick(run)

    def _runner_for(self, run: pb.TestRun, request: str) -> steps.StepRunner:
        io, step, done = self._io, run.steps[0], partial(self._done, run)
        if step.test == "sender":
            return steps.SenderRunner(io, request, done)
        if step.test in ("call", "call_through"):
            printed = partial(self._printed, step.only) if step.test == "call_through" else None
            return steps.CallRunner(io, request, done, step.only, printed)
        probe = pb.Probe(request=request, page_of=step.test, after=run.after)
        if step.test == "retest":  # In a retest, `only` is the last target that was tried.
            suspect = self._results.failed | self._results.unanswered
            later = (t for t in suspect if t > step.only and t.startswith((LINE, TRUNK)))
            probe = pb.Probe(request=request, targets=sorted(later)[:RETESTED_AT_ONCE])
        elif step.only:
            probe = pb.Probe(request=request, targets=[f"{step.test}/{step.only}"])
        return steps.ProbeRunner(io, probe, done)

    def _printed(self, headquarters: str) -> str:
        view = self._printers.get(headquarters)
        panel = view.items.get(ITEM) if view else None
        return panel.last_tests.get(self._io.place, "") if panel else ""

    def _tick(self, run: pb.TestRun) -> None:
        self._io.after(("run", run.id), self._io.timers.retry, partial(self._tick, run))
        self._runners[run.id].tick()

    def _hear(self, request: str, message: Any) -> None:
        for runner in [each for each in self._runners.values() if each.request == request]:
            runner.hear(message)

    def _done(self, run: pb.TestRun, results: Sequence[pb.TestResult], after: int) -> None:
        del self._runners[run.id]
        for result in results:
            if result.target.startswith(CALL_THROUGH) and run.steps[0].only not in self._printers:
                result.result = GONE  # The headquarters has left the plan.
            if result.target.startswith((LINE, TRUNK, SENDER, CALL_THROUGH)):
                self._results.add(result)
            run.counts[result.result] += 1
            run.last.CopyFrom(result)
        run.after = after
        if run.steps[0].test == "retest" and len(results) == RETESTED_AT_ONCE:
            run.steps[0].only = max(result.target for result in results)
        elif not after:
            del run.steps[0]
        if run.steps:
            self._io.after(("run", run.id), self._io.timers.test_step, partial(self._next, run))
            self._save(run)
        else:
            self._end(run)

    def _end(self, run: pb.TestRun) -> None:
        io = self._io
        io.cancel(("run", run.id))
        del self.live[run.id]
        run.ended_ms = io.wall_ms
        if run.test == "retest":  # Retests are too frequent to be worth a place in the list.
            self._forget(run.id)
            return
        counts = ", ".join(f"{count:,} {result}" for result, count in sorted(run.counts.items()))
        io.log(f"{run.test} test {'stopped' if run.steps else 'ended'}: {counts or 'no result'}")
        self.ended[run.id] = None
        self._save(run)
        while len(self.ended) > KEPT_RUNS:
            self._forget(next(iter(self.ended)))

    def _save(self, run: pb.TestRun) -> None:
        body = run.SerializeToString(deterministic=True)
        self._io.put(_KEY + run.id, body)
        self.feed.set(run.id, body)

    def _forget(self, run_id: str) -> None:
        self.ended.pop(run_id, None)
        self._io.put(_KEY + run_id, None)
        self.feed.set(run_id, None)
