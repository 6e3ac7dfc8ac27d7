"""The test frame's core: when to test, and what each kind of test consists of."""

from collections.abc import Iterable, Mapping

from tocsin.reporting.line_testing.results import CALL_THROUGH, SENDER, Results
from tocsin.reporting.line_testing.runs import Runs
from tocsin.runtime.core import Core, Io
from tocsin.wire import names
from tocsin.wire.plant_pb2 import TestOrder, TestRun, TestStep
from tocsin.wire.runtime_pb2 import Done

MAX_RUNS = 16  # At most this many requested runs go on at once.
CALL_RETESTS = 10  # A test call rings, so a failed one is repeated only once in this many retests.
_CLOCK = "cycles"


class TestFrame(Core):
    journaled = True

    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self._plan = io.plan.line_set(io.place)
        self.results = Results(io)
        self.runs = Runs(io, self.results)
        self._cycles = self._retests = 0
        io.follow(names.line_group(io.place))
        io.on(TestOrder, self._on_order)

    def start(self, state: Mapping[str, bytes]) -> None:
        io, interval = self.io, self.io.timers.line_test
        self.results.start(state)
        self.runs.start(state)
        self._cycles, last = map(int, state.get(_CLOCK, b"0 %d" % io.wall).split())
        io.put(_CLOCK, b"%d %d" % (self._cycles, min(last, io.wall)))
        # The wait counts from the last cycle, so that restarts cannot put the next off for ever.
        if interval:
            wait = min(max(last + interval - io.wall, io.timers.silence), interval)
            io.after("cycle", wait, self._cycle)
        io.every("retest", io.timers.retest, self._retest)

    def flush(self) -> None:
        self.runs.feed.flush()

    def _steps(self, test: str, only: str = "") -> list[TestStep]:
        if test == "cycle":
            tests = ["line"] if self._plan.direct else ["line", "trunk", "sender", "call_through"]
            return [step for each in tests for step in self._steps(each)]
        if test == "call_through" and not only:
            return [TestStep(test=test, only=hq) for hq in self._plan.trunks]
        return [TestStep(test=test, only=only)]

    def _running(self, test: str, automatic: bool) -> list[TestRun]:
        return [r for r in self.runs.live.values() if (r.test, r.automatic) == (test, automatic)]

    def _begin(self, test: str, steps: Iterable[TestStep]) -> None:
        run_id = f"{test}.{self.io.epoch:x}.{int(self.io.now * 1000):x}"
        self.runs.begin(TestRun(id=run_id, test=test, automatic=True, steps=steps))

    def _cycle(self) -> None:
        io, routine = self.io, self._plan.routine
        if self._running("cycle", True):
            io.after("cycle", io.timers.heartbeat, self._cycle)
            return
        io.after("cycle", io.timers.line_test, self._cycle)
        self._cycles += 1
        io.put(_CLOCK, b"%d %d" % (self._cycles, io.wall))
        every = dict.fromkeys(("trunk", "sender"), routine.trunks_every)
        every |= {"line": 1, "call_through": routine.call_through_every}
        self._begin("cycle", (s for s in self._steps("cycle") if self._cycles % every[s.test] == 0))

    def _retest(self) -> None:
        """Test again what has failed, so that it returns to service by itself once repaired."""
        failed = self.results.failed
        self._retests += 1
        if (failed or self.results.unanswered) and not self._running("retest", True):
            steps = self._steps("retest") + (self._steps("sender") if SENDER in failed else [])
            self._begin("retest", steps)
        boards = sorted(t.removeprefix(CALL_THROUGH) for t in failed if t.startswith(CALL_THROUGH))
        if boards and self._retests % CALL_RETESTS == 0 and not self._running("call_through", True):
            self._begin("call_through", (TestStep(test="call_through", only=hq) for hq in boards))

    def _on_order(self, console: str, order: TestOrder) -> None:
        runs, refusal = self.runs, ""
        if order.stop:
            runs.stop(order.stop)
        elif order.request not in runs.live and order.request not in runs.ended:
            if sum(not run.automatic for run in runs.live.values()) >= MAX_RUNS:
                refusal = f"{MAX_RUNS} tests are running already"
            else:
                steps = self._steps(order.test, order.only)
                runs.begin(TestRun(id=order.request, test=order.test, steps=steps))
        self.io.send(console, Done(request=order.request, refusal=refusal, as_of=runs.feed.as_of()))
