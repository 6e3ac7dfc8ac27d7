"""The report of attendance, and the list of alerts behind one member's row."""

import json
from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated, Any, Literal, TypedDict

from tocsin.console.api.alerting.groups import NO_GROUP, find_group
from tocsin.console.api.alerting.orders import NOT_IN_PLAN, require
from tocsin.console.api.attendance import tally
from tocsin.console.api.attendance.period import FiledAlerts, MonthParams, month_of, too_many
from tocsin.console.api.attendance.tally import AttendanceFiguresJson, AttendanceTally
from tocsin.console.api.incidents.index_client import STALE
from tocsin.console.api.times import moment, timestamp
from tocsin.console.http import tables
from tocsin.console.http.errors import AtOnce
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.tables import Written
from tocsin.console.http.validation import field
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Alert, Delivery
from tocsin.wire.alerts import DRILL, REAL, TEST, present_scene, words

MAX_REPORTS, MAX_ROWS = 4, 60_000
_ERRORS = {
    "409 too_many": "The period has more members and alerts than one report can hold.",
    "429 busy": f"This console is already making {MAX_REPORTS} reports of attendance.",
    **NO_GROUP,
    **NOT_IN_PLAN,
}
_IF_INCOMPLETE = "One that is not `complete` has the header `Tocsin-Stale: true`."

_Months = TypedDict("_Months", {"from": str, "to": str})


class _CoverageJson(_Months):
    group: str | None
    kind: Annotated[str, OneOf((REAL, TEST, DRILL, "all"))]
    alerts: Annotated[int, "How many alerts were counted."]
    under_way: Annotated[int, "How many are not counted yet, as they are not filed."]
    lost: Annotated[int, "How many records, which may be of this period, were lost to damage."]
    went_back: Annotated[bool, "`alerting` has lost its newest records since the period began."]
    complete: Annotated[bool, "It is false if anything is `lost`, or the journal `went_back`."]


class _AttendeeJson(TypedDict):
    member: str
    groups: Annotated[list[str], "Those that they are in now. A former member has none."]
    month: Annotated[str | None, "It is null in a row for the whole period."]


class AttendanceRowJson(_AttendeeJson, AttendanceFiguresJson):
    pass


class AttendanceJson(_CoverageJson):
    rows: list[AttendanceRowJson]


class AttendedAlertJson(TypedDict):
    alert: str
    began: Time
    kind: Annotated[str, OneOf((REAL, TEST, DRILL))]
    group: Annotated[str, "The group that they were called with."]
    title: str | None
    text: str
    incident: str | None
    outcome: Annotated[str, OneOf(tally.OUTCOMES)]
    seconds_to_answer: float | None
    on_scene: Annotated[Time | None, "When their arrival was reported."]
    seconds_to_arrive: float | None


class MemberAttendanceJson(_CoverageJson):
    member: str
    rows: Annotated[list[AttendedAlertJson], "Oldest first."]


class AttendanceParams(MonthParams):
    by: Literal["month", "period"] = field(
        "Whether a member has a row for each month, which is the default, or one for them all.",
        "month",
    )


class MemberAttendanceParams(MonthParams):
    member: str = field("The member's name.", min_length=1, must_be="a member's name")


class AttendanceRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._running = AtOnce(MAX_REPORTS, "this console has too many reports running; try again")

    @route(
        "GET /reports/attendance",
        VIEWER,
        f"Report who answered, how fast and who came, by member and month. {_IF_INCOMPLETE}",
        errors=_ERRORS,
    )
    async def attendance(self, query: AttendanceParams) -> Written[AttendanceJson]:
        filed = FiledAlerts(self.gateway, query)
        months = filed.months if query.by == "month" else [""]
        tallies: dict[tuple[str, str], AttendanceTally] = defaultdict(AttendanceTally)
        with self._running:
            groups, current = await self._roster(query.group)
            if len(current) * len(months) > MAX_ROWS:
                raise too_many()
            async for alert, members in filed.read(current):
                month = months[0] and month_of(alert.began_ms, self.plan.timezone)
                async for piece in tables.pieces(members.items()):
                    for name, delivery in piece:
                        tallies[name, month].add(alert, delivery)
                if len(tallies) > MAX_ROWS:
                    raise too_many()
            never_called = AttendanceTally()
            rows = (
                {"member": name, "groups": groups.get(name, []), "month": month or None}
                | tallies.get((name, month), never_called).figures()
                for name in sorted(
                    sorted(current | {name for name, _ in tallies}), key=str.casefold
                )
                for month in months
                if name in current or (name, month) in tallies
            )
            return await _write("attendance", query, filed, AttendanceRowJson.__annotations__, rows)

    @route(
        "GET /reports/attendance/alerts",
        VIEWER,
        f"List the alerts that one member's attendance is counted from. {_IF_INCOMPLETE}",
        errors=_ERRORS,
    )
    async def alerts(self, query: MemberAttendanceParams) -> Written[MemberAttendanceJson]:
        filed, found = FiledAlerts(self.gateway, query), []
        with self._running:
            _, current = await self._roster(query.group)
            async for alert, members in filed.read(current):
                if (delivery := members.get(query.member)) is not None:
                    found.append(_attended(alert, delivery))
                if len(found) > MAX_ROWS:
                    raise too_many()
            found.sort(key=lambda row: row["began"])
            columns = AttendedAlertJson.__annotations__
            return await _write(
                "member-attendance", query, filed, columns, found, member=query.member
            )

    async def _roster(self, group: str) -> tuple[dict[str, list[str]], set[str]]:
        """Return each member's groups, and the names of those whom the report is about."""
        require(self.gateway, names.ALERTING)
        if group:
            find_group(self.gateway, group)
        groups: dict[str, list[str]] = {}
        for name in self.plan.alerting.groups:
            async for piece in tables.pieces(self.core.alerting.roster.members(name)):
                for member in piece:
                    groups.setdefault(member.name, []).append(name)
        return groups, {name for name, own in groups.items() if not group or group in own}


def _attended(alert: Alert, delivery: Delivery) -> AttendedAlertJson:
    return {
        "alert": alert.id,
        "began": timestamp(alert.began_ms),
        "kind": alert.kind,
        "group": delivery.group,
        "title": present_scene(alert)[0] or None,
        "text": words(alert),
        "incident": alert.incident or None,
        "outcome": tally.outcome(delivery),
        "seconds_to_answer": tally.seconds(tally.ms_to_answer(alert, delivery)),
        "on_scene": moment(delivery.on_scene_ms),
        "seconds_to_arrive": tally.seconds(tally.ms_to_arrive(alert, delivery)),
    }


async def _write(
    name: str,
    query: MonthParams,
    filed: FiledAlerts,
    columns: Iterable[str],
    rows: Iterable[tables.Row],
    **more: str,
) -> Written[Any]:
    coverage = filed.coverage
    if query.format == "csv":
        name += "" if coverage.is_complete else "-incomplete"
        marked = ({**row, "complete": coverage.is_complete} for row in rows)
        response = await query.write(name, (*columns, "complete"), marked)
    else:
        head: _CoverageJson = {
            "from": filed.months[0],
            "to": filed.months[-1],
            "group": query.group or None,
            "kind": query.kind,
            "alerts": coverage.alerts,
            "under_way": coverage.under_way,
            "lost": coverage.lost,
            "went_back": coverage.went_back,
            "complete": coverage.is_complete,
        }
        text = f'{json.dumps({**head, **more})[:-1]}, "rows": {await tables.json_array(rows)}}}'
        response = Written(text=text, content_type="application/json")
    response.headers.update({} if coverage.is_complete else STALE)
    return response
