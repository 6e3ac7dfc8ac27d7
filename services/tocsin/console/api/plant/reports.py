"""The routes of the four reports on the plant."""

from collections.abc import AsyncIterator, Iterable
from typing import Annotated, Any, TypedDict

from tocsin.console.api.plant import availability
from tocsin.console.api.plant.answer_times import AnswerTimesJson, answer_time_rows
from tocsin.console.api.plant.availability import AvailabilityJson, availability_rows
from tocsin.console.api.plant.outages import FaultJson, fault_rows
from tocsin.console.api.plant.scope import LineSetParams, ScopeParams
from tocsin.console.api.times import moment
from tocsin.console.http.errors import AtOnce
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import VIEWER, Routes, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.console.http.tables import Row, Written
from tocsin.console.http.validation import field
from tocsin.plan.activity.periods import PERIODS
from tocsin.wire.lines import ITEM, REGISTERS

MAX_REPORTS = 4
_BUSY = {"429 busy": f"This console is already making {MAX_REPORTS} reports."}
_DEFAULT = "By default it covers the last 30 days."

_REGISTERS = {"line_set": str, "since": Time | None, **dict.fromkeys(REGISTERS, int), "stale": bool}
RegistersJson = TypedDict("RegistersJson", _REGISTERS)  # type: ignore[misc]

# This gives each report's columns, in the order that its CSV file has.
REPORTS: dict[str, Iterable[str]] = {
    "availability": availability.COLUMNS,
    "faults": FaultJson.__annotations__,
    "answer-times": AnswerTimesJson.__annotations__,
    "registers": _REGISTERS,
}


class AnswerTimeParams(ScopeParams):
    period: Annotated[str, OneOf(PERIODS)] = field(
        "What each row covers. The default is an hour.", "hour"
    )


class PlantReportRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._running = AtOnce(MAX_REPORTS, "this console has too many reports running; try again")

    @route(
        "GET /reports/availability",
        VIEWER,
        f"Report each box's availability, faults and last test. {_DEFAULT} "
        "`percent_available` is the share of its supervised time in which the box could call, "
        "rounded down. It is null for a box that is not supervised now.",
        errors=_BUSY,
    )
    async def availability(self, query: ScopeParams) -> Written[list[AvailabilityJson]]:
        rows = availability_rows(self.gateway, query.scope(self.gateway))
        return await self._write("availability", query, rows)

    @route(
        "GET /reports/faults",
        VIEWER,
        f"Report each spell of trouble on a line or a trunk. {_DEFAULT} "
        "`repaired` and `seconds_to_repair` are null while the fault stands.",
        errors=_BUSY,
    )
    async def faults(self, query: ScopeParams) -> Written[list[FaultJson]]:
        rows = fault_rows(self.gateway, query.scope(self.gateway))
        return await self._write("faults", query, rows)

    @route(
        "GET /reports/answer-times",
        VIEWER,
        f"Report how soon each headquarters answered its calls. {_DEFAULT} "
        "An answer time runs from the lift to the first answer, and counts in the hour of the "
        "lift. A call that is still waiting after 20 s counts with its wait so far, and in "
        "`unanswered`.",
        errors=_BUSY,
    )
    async def answer_times(self, query: AnswerTimeParams) -> Written[list[AnswerTimesJson]]:
        rows = answer_time_rows(self.gateway, query.scope(self.gateway), query.period)
        return await self._write("answer-times", query, rows)

    @route(
        "GET /reports/registers",
        VIEWER,
        "Report each concentrator's registers. "
        "The counts of its two controllers are added up, since they first ran.",
        errors=_BUSY,
    )
    async def registers(self, query: LineSetParams) -> Written[list[RegistersJson]]:
        return await self._write("registers", query, self._registers(query))

    async def _registers(self, query: LineSetParams) -> AsyncIterator[Row]:
        controllers = self.core.plant.controllers
        for name in filter(controllers.__contains__, query.line_sets(self.gateway)):
            panels = [view.items[ITEM] for view in controllers[name] if ITEM in view.items]
            yield {
                "line_set": name,
                "since": moment(min((panel.since_ms for panel in panels), default=0)),
                **{each: sum(p.registers.get(each, 0) for p in panels) for each in REGISTERS},
                "stale": any(view.stale for view in controllers[name]),
            }

    async def _write(
        self, name: str, query: LineSetParams, rows: AsyncIterator[Row]
    ) -> Written[Any]:
        with self._running:
            made = [row async for row in rows]
        return await query.write(name, REPORTS[name], made)
