"""Adds up answer, processing, turnout and response times.

The percentile is by nearest rank: the shortest time that at least nine in ten were within. It is
always a time that really occurred, and it is within a goal just when nine in ten are.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping

from tocsin.runtime.support.pages import PAGE_BYTES
from tocsin.wire import call_records
from tocsin.wire.incident_index import ALL, ANSWER, CREW, PROCESSING, RESPONSE, TURNOUT, TYPE
from tocsin.wire.incident_index_pb2 import IndexReport, TimesFigure, TimesGroup
from tocsin.wire.incidents_pb2 import Incident
from tocsin.wire.reporting_pb2 import CallRecord

STEP_MS = 100  # Spans are rounded up to this, so a million take little more memory than a thousand.
_GROUP_MEASURES = {
    ALL: (ANSWER, PROCESSING, TURNOUT, RESPONSE),
    TYPE: (ANSWER, PROCESSING, TURNOUT, RESPONSE),
    CREW: (TURNOUT, RESPONSE),
}


class SpanTally:
    def __init__(self, goal_ms: int) -> None:
        self._goal_ms = goal_ms
        self._steps = Counter[int]()
        self._within = self._lacking = self._out_of_order = 0

    def add(self, start_ms: int, end_ms: int) -> None:
        if not (start_ms and end_ms):
            self._lacking += 1
        elif end_ms < start_ms:  # To call it 0 would count a wrong clock as a goal that was met.
            self._out_of_order += 1
        else:
            self._steps[-((start_ms - end_ms) // STEP_MS)] += 1
            self._within += end_ms - start_ms <= self._goal_ms

    def figure(self, measure: str) -> TimesFigure:
        figure = TimesFigure(measure=measure, count=self._steps.total(), within_goal=self._within)
        figure.lacking, figure.out_of_order = self._lacking, self._out_of_order
        seen = 0
        for steps, count in sorted(self._steps.items()):
            if 10 * (seen := seen + count) >= 9 * figure.count:
                figure.p90_ms = steps * STEP_MS
                break
        return figure


class ResponseTimes:
    def __init__(self, goals_ms: Mapping[str, int]) -> None:
        self._goals_ms = defaultdict(int, goals_ms)
        self._groups: dict[tuple[str, str], dict[str, SpanTally]] = {}
        self._all = self._group(ALL, "")

    def add_call(self, call: CallRecord) -> None:
        """One that was never answered has still missed the goal, if it rang for longer."""
        step = call_records.first_step(call, call_records.ANSWER)
        end = call_records.first_step(call, call_records.END)
        if not step and end and end.at_ms - call.lifted_ms > self._goals_ms[ANSWER]:
            step = end
        self._all[ANSWER].add(call.lifted_ms, step.at_ms if step else 0)

    def add_incident(self, incident: Incident) -> None:
        if incident.merged_into:  # The one that lives on has its calls, alerts and crews.
            return
        runs, of_type = list(incident.crews), self._group(TYPE, incident.type)
        # An incident that came by radio or on foot began when it was opened.
        received = _first(incident.called_ms, incident.opened_ms)
        taken = _first(incident.answered_ms, incident.opened_ms)
        sent = _first(incident.alerted_ms, *(run.dispatched_ms for run in runs))
        arrivals: dict[str, int] = {}
        for run in runs:
            arrivals[run.crew] = _first(arrivals.get(run.crew, 0), run.on_scene_ms)
            for group in (self._all, of_type, self._group(CREW, run.crew)):
                group[TURNOUT].add(run.dispatched_ms, run.en_route_ms)
        for crew, arrived in arrivals.items():
            self._group(CREW, crew)[RESPONSE].add(received, arrived)
        for group in (self._all, of_type):
            group[PROCESSING].add(taken, sent)
            group[RESPONSE].add(received, _first(*arrivals.values()))
        if incident.calls:
            of_type[ANSWER].add(incident.called_ms, incident.answered_ms)

    def write(self, report: IndexReport) -> None:
        order, room = list(_GROUP_MEASURES), PAGE_BYTES
        for by, name in sorted(self._groups, key=lambda each: (order.index(each[0]), each[1])):
            figures = [tally.figure(measure) for measure, tally in self._groups[by, name].items()]
            group = TimesGroup(by=by, name=name, figures=figures)
            if (room := room - group.ByteSize()) >= 0:
                report.groups.append(group)
            else:
                report.groups_left_out += 1

    def _group(self, by: str, name: str) -> dict[str, SpanTally]:
        if (by, name) not in self._groups:
            measures = _GROUP_MEASURES[by]
            self._groups[by, name] = {each: SpanTally(self._goals_ms[each]) for each in measures}
        return self._groups[by, name]


def _first(*times_ms: int) -> int:
    return min(filter(None, times_ms), default=0)
