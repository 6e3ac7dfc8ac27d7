"""Box calls through the line groups and controllers, to dispatchers who take the oldest first."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from tocsin.importers.logs.call_log import LoggedCall
from tocsin.plan.model.lines import Headquarters, LineSet, Service
from tocsin.plan.model.plan import Plan
from tocsin.runtime.core import Io
from tocsin.runtime.polling import View
from tocsin.runtime.support.chance import seeded_random
from tocsin.sim.sizing import bench
from tocsin.sim.sizing.traffic import OfferedTraffic
from tocsin.sim.sizing.waits import REFUSED
from tocsin.wire import lines, names
from tocsin.wire import reporting_pb2 as pb

Capacity = Mapping[str, int]  # A key is a service, such as fire.


class _NoOverflow(LineSet):
    """Without this, the fire trunks needed would depend on how many the police have."""

    def hunt(self, line: int, service: Service) -> tuple[Headquarters, ...]:
        return self.serving(line, service)


class BoxCallSource(bench.CallSource):
    def __init__(self, io: Io) -> None:
        super().__init__(io)
        self.waits = {}
        self.pools: Mapping[str, str] = {}  # Each headquarters is answered by one pool.
        self.positions: Mapping[str, float] = {}  # Each pool has so many positions.
        self.services: dict[int, str] = {}  # Each call belongs to one service.
        self.direct: set[int] = set()  # These calls needed no trunk.
        self._random, self._boxes = seeded_random(io), list(io.plan.boxes)
        # Each box has its call's index, start and length.
        self._calling: dict[str, tuple[int, float, float]] = {}
        self._ringing: defaultdict[str, list[tuple[int, str, str, str]]] = defaultdict(list)
        self._busy = Counter[str]()
        self._lines = {b.id: n for each in io.plan.line_sets for n, b in enumerate(each.boxes)}
        for each in io.plan.line_sets:
            View(io, names.line_group(each.name), pb.Line, self._on_line)

    def offer(self, index: int, call: LoggedCall) -> None:
        """A box that is unknown or in use gives its call to another."""
        box = call.box or ""
        full = len(self._calling) == len(self._boxes)
        while box not in self.io.plan.boxes or (box in self._calling and not full):
            box = self._random.choice(self._boxes)
        line_set = self.io.plan.boxes[box][0]
        serving = line_set.serving(self._lines[box], "police" if call.police else "fire")
        self.services[index] = serving[0].service
        self.direct.update([index] * line_set.direct)
        if full:
            self.waits[index] = REFUSED
            return
        self._calling[box] = index, self.io.now, call.seconds or 0
        loop = pb.Loop(box=box, lift=str(index), signalled=True, police=call.police)
        self.io.send(names.line_group(line_set.name), loop)

    def _on_line(self, old: pb.Line | None, new: pb.Line | None) -> None:
        if new and new.call.state == lines.RINGING:
            board = new.call.headquarters
            waiting = self._calling[new.box][0], new.box, new.call.id, board
            heapq.heappush(self._ringing[self.pools[board]], waiting)
            self._answer(self.pools[board])
        elif old and not new:
            del self._calling[old.box]

    def _answer(self, pool: str) -> None:
        while self._ringing[pool] and self._busy[pool] < self.positions[pool]:
            index, box, call, board = heapq.heappop(self._ringing[pool])
            _, lifted_at, seconds = self._calling[box]
            self.waits[index] = self.io.now - lifted_at
            self._busy[pool] += 1
            self._press(board, call, pb.ACTION_ANSWER)
            self.io.after(call, seconds, partial(self._release, board, call))

    def _release(self, board: str, call: str) -> None:
        self._press(board, call, pb.ACTION_RELEASE)
        self._busy[self.pools[board]] -= 1
        self._answer(self.pools[board])

    def _press(self, board: str, call: str, action: pb.Action) -> None:
        position = next(hq.positions[0] for hq in self.io.plan.headquarters if hq.name == board)
        key = pb.Key(request=f"{call}.{action}", call=call, action=action, position=position)
        self.io.send(names.line_group(lines.line_set_of(call)), key)


def shares(plan: Plan, line_set: LineSet, police: float) -> dict[tuple[str, int], float]:
    """One line set's share of all calls, by service and number of headquarters in reach."""
    found = defaultdict[tuple[str, int], float](float)
    wanted: dict[Service, float] = {"fire": 1 - police, "police": police}
    for line in range(len(line_set.boxes)):
        for service, share in wanted.items():
            serving = line_set.serving(line, service)
            found[serving[0].service, len(serving)] += share / len(plan.boxes)
    return found


def box_waits(
    plan: Plan, traffic: OfferedTraffic, trunks: Capacity | None, positions: Capacity | None
) -> dict[str, list[float]]:
    """The waits, by service. If one capacity is given, the other is unlimited."""
    service: dict[str, str] = {hq.name: hq.service for hq in plan.headquarters}
    staffed: dict[str, float] = {hq.name: len(hq.positions) for hq in plan.headquarters}
    line_sets, pools = plan.line_sets, {hq: hq for hq in service}
    if trunks or positions:
        pools = service
        staffed = {each: positions[each] if positions else math.inf for each in service.values()}
        line_sets = tuple(
            _NoOverflow(
                each.name,
                each.boxes,
                each.headquarters,
                {hq: trunks[service[hq]] if trunks else len(each.boxes) for hq in each.trunks},
                each.routes,
            )
            for each in line_sets
        )
    source = bench.run(
        replace(plan, line_sets=line_sets, sites=()),
        ("line-group", "controller"),
        BoxCallSource,
        traffic.calls,
        lambda source: vars(source).update(pools=pools, positions=staffed),
    )
    assert isinstance(source, BoxCallSource)
    waits = defaultdict(list)
    for index in range(len(traffic.calls)):
        if not (trunks and index in source.direct):
            waits[source.services[index]].append(source.waits.get(index, REFUSED))
    return dict(waits)
