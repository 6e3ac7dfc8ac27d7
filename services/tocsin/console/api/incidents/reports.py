"""The report of answer, processing, turnout and response times against the plan's goals."""

from typing import Annotated, TypedDict

from tocsin.console.api.incidents.client import NO_INCIDENTS, require_incidents
from tocsin.console.api.incidents.index_client import (
    INDEX_ERRORS,
    IndexClient,
    PeriodParams,
    progress_headers,
)
from tocsin.console.api.times import moment
from tocsin.console.http.errors import ApiError
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.tables import Written
from tocsin.plan.model.plan import Plan
from tocsin.wire import incident_index as index
from tocsin.wire.incident_index_pb2 import IndexQuery, TimesFigure, TimesGroup

_OpenPeriod = TypedDict("_OpenPeriod", {"from": Time | None, "to": Time | None})


class ResponseTimeJson(_OpenPeriod):
    by: Annotated[str, OneOf((index.ALL, index.TYPE, index.CREW))]
    name: Annotated[str | None, "The type or the crew."]
    title: Annotated[str, "The same, in a dispatcher's words."]
    measure: Annotated[str, OneOf(index.MEASURES)]
    count: Annotated[int, "How many were timed."]
    p90_seconds: Annotated[float | None, "By nearest rank, rounded up to a tenth of a second."]
    goal_seconds: float
    within_goal: int
    percent_within_goal: Annotated[float | None, "Rounded down to a tenth."]
    met: Annotated[bool | None, "It is null if none was timed, or the report is not `complete`."]
    lacking: Annotated[int, "How many lacked a time, and so are not in `count`."]
    out_of_order: Annotated[int, "How many ended before they began, and so are not in `count`."]
    complete: Annotated[bool, "It is false while the index is behind."]


class ResponseTimeRoutes(Routes):
    @route(
        "GET /reports/response-times",
        VIEWER,
        "Get the 90th percentile of answer, processing, turnout and response times against the "
        "plan's goals: for everything, for each type of incident, and for each crew. While the "
        "index is behind, the answer has the header `Tocsin-Stale: true`.",
        errors=NO_INCIDENTS
        | INDEX_ERRORS
        | {"409 too_many": "The period has more types and crews than one report can hold."},
    )
    async def response_times(self, query: PeriodParams) -> Written[list[ResponseTimeJson]]:
        require_incidents(self.gateway)
        question, goals = query.question(index.TIMES), self.plan.incidents.goals
        question.goals_ms.update({m: round(1000 * getattr(goals, m)) for m in index.MEASURES})
        report = await self.gateway.shared(IndexClient).report(question)
        if report.groups_left_out:
            cause = "that period has too many types and crews for one report; choose a shorter one"
            raise ApiError(409, "too_many", cause)
        is_complete = index.is_complete(report.progress)
        rows = (
            _row(self.plan, question, group, figure, is_complete)
            for group in report.groups
            for figure in group.figures
        )
        columns, headers = ResponseTimeJson.__annotations__, progress_headers(report.progress)
        return await query.write_found("response-times", columns, rows, headers)


def _row(
    plan: Plan, question: IndexQuery, group: TimesGroup, figure: TimesFigure, is_complete: bool
) -> ResponseTimeJson:
    count, within = figure.count, figure.within_goal
    return {
        "from": moment(question.from_ms),
        "to": moment(question.to_ms),
        "by": group.by,
        "name": group.name or None,
        "title": plan.type_title(group.name) if group.by == index.TYPE else group.name or "All",
        "measure": figure.measure,
        "count": count,
        "p90_seconds": figure.p90_ms / 1000 if count else None,
        "goal_seconds": question.goals_ms[figure.measure] / 1000,
        "within_goal": within,
        "percent_within_goal": 1000 * within // count / 10 if count else None,
        "met": 10 * within >= 9 * count if count and is_complete else None,
        "lacking": figure.lacking,
        "out_of_order": figure.out_of_order,
        "complete": is_complete,
    }
