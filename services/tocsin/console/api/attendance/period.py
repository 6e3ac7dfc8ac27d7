"""The months that attendance is asked for, and reading their alerts from `alerting`."""

import re
import time
from collections.abc import AsyncIterator, Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from tocsin.console.api.attendance.tally import AlertMembers
from tocsin.console.http.errors import ApiError, bad_request
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.params import FormatParams
from tocsin.console.http.tables import pieces
from tocsin.console.http.validation import field, only_if
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Alert, Delivery
from tocsin.wire.attendance_pb2 import AttendancePage, AttendanceQuery

MAX_MONTHS = 60
MAX_DELIVERIES = 2_000_000  # A report reads no more than this, counting each alert as one too.
_LIKE = "a month like 2026-05"
_Month = Annotated[
    str, only_if(re.compile(r"(19[7-9]|[2-7][0-9]{2})[0-9]-(0[1-9]|1[0-2])").fullmatch)
]


def too_many() -> ApiError:
    return ApiError(
        409, "too_many", "that is too much for one report; choose a group or fewer months"
    )


class MonthParams(FormatParams):
    first: _Month = field(
        "The first month, like 2026-05, in the plan's time zone. The default is `to`.",
        "",
        alias="from",
        must_be=_LIKE,
    )
    last: _Month = field(
        "The last month, which is included. The default is this one.", "", alias="to", must_be=_LIKE
    )
    group: str = field("Only this group's members, in the alerts that called it.", "")
    kind: Literal["real", "test", "drill", "all"] = field(
        "Which alerts to count. The default is the real ones.", "real"
    )

    def months(self, timezone: str) -> list[str]:
        last = self.last or max(month_of(int(time.time() * 1000), timezone), self.first)
        numbers = range(_number(self.first or last), _number(last) + 1)
        if not numbers:
            raise bad_request("from must not be after to")
        if len(numbers) > MAX_MONTHS:
            raise bad_request(f"a report covers at most {MAX_MONTHS} months")
        return [f"{each // 12}-{each % 12 + 1:02}" for each in numbers]


def month_of(at_ms: int, timezone: str) -> str:
    return f"{datetime.fromtimestamp(at_ms // 1000, ZoneInfo(timezone)):%Y-%m}"


def _number(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1


def _start_ms(number: int, timezone: str) -> int:
    start = datetime(number // 12, number % 12 + 1, 1, tzinfo=ZoneInfo(timezone))
    return int(start.timestamp()) * 1000


@dataclass
class Coverage:
    """What was read, and what could not be."""

    alerts: int = 0
    lost: int = 0
    under_way: int = 0
    went_back: bool = True  # This is true until one page shows otherwise.

    @property
    def is_complete(self) -> bool:
        return not (self.lost or self.went_back)

    def add(self, page: AttendancePage) -> None:
        self.alerts += len(page.alerts)
        self.lost += page.lost
        self.under_way += page.under_way
        self.went_back &= page.went_back


class FiledAlerts:
    """One reading of a period's alerts. It works in small pieces, so that calls do not wait."""

    def __init__(self, gateway: Gateway, query: MonthParams) -> None:
        self._gateway, zone = gateway, gateway.plan.timezone
        self.months, self.coverage = query.months(zone), Coverage()
        self._asked = AttendanceQuery(
            from_ms=_start_ms(_number(self.months[0]), zone),
            to_ms=_start_ms(_number(self.months[-1]) + 1, zone),
            kind="" if query.kind == "all" else query.kind,
            group=query.group,
        )

    async def read(
        self, current: Collection[str]
    ) -> AsyncIterator[tuple[Alert, dict[str, Delivery]]]:
        """Yield each alert with its members. `current` has those who are in the group now."""
        asked, room = self._asked, MAX_DELIVERIES
        while True:
            page: AttendancePage = await self._gateway.ask([names.ALERTING], asked)
            self.coverage.add(page)
            for alert in page.alerts:
                if (room := room - 1 - len(alert.deliveries)) < 0:
                    raise too_many()
                members = AlertMembers(asked.group, current)
                async for piece in pieces(alert.deliveries):
                    members.add(piece)
                yield alert, members.by_name
            if not page.through:
                return
            asked.after = page.through
