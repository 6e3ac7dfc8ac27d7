"""The times of a fire report, which must run in order from the call to the closing.

Each is a time from the log, and none is ever moved. NERIS demands three that an incident may not
have, so another of its times may stand in for those, and the report says so.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tocsin.wire import incidents as kinds
from tocsin.wire.incidents_pb2 import CrewRun, IncidentEntry, IncidentReport


class LoggedTime(NamedTuple):
    ms: int
    what: str  # This is a clause, such as "the call arrived".


class ReportTimes:
    def __init__(self, report: IncidentReport, merged_opened_ms: Sequence[int] = ()) -> None:
        """The second argument says when each incident that was merged into this one was opened."""
        incident = self._incident = report.incident
        self._log = [entry for entry in report.log if not entry.struck_by]
        self.stand_ins: list[str] = []
        opened = LoggedTime(incident.opened_ms, "the incident was opened")
        merged = (
            LoggedTime(ms, "an incident merged into it was opened") for ms in merged_opened_ms
        )
        began = min((opened, *merged), key=_ms)
        setting_out = [times[0] for run in incident.crews if (times := _crew_times(run))]
        taken_up = min((began, *self._sent_before_opening(setting_out)), key=_ms)
        # A call that came after the incident had begun did not report it.
        called = incident.called_ms
        if called and (called <= began.ms or (began is opened and self._opened_from_a_call())):
            self._from_call(taken_up, min(map(_ms, setting_out), default=incident.closed_ms))
        else:
            self.arrival = self.answered = self.created = taken_up
            self._stand_in("No call reported it", taken_up, "the call's arrival and answer")
        if self.created is not opened:
            why = "Work on it did not begin with its opening"
            self._stand_in(why, self.created, "its creation")

    def out_of_order(self, zone: str) -> Iterator[str]:
        """Names each time that is before one that it should follow."""
        closed = LoggedTime(self._incident.closed_ms, "the incident was closed")
        call = [self.arrival, self.answered, self.created]
        crews = [_crew_times(run) for run in self._incident.crews]
        if self.answered.ms < self.arrival.ms:
            yield _disorder(self.answered, self.arrival, zone)
        for times in filter(None, crews):
            if earlier := next((each for each in call if times[0].ms < each.ms), None):
                yield _disorder(times[0], earlier, zone)
        last = max((*call, *(each for times in crews for each in times)), key=_ms)
        if closed.ms and closed.ms < last.ms:
            yield f"{_disorder(closed, last, zone)}, so reopen it and close it again"

    def _from_call(self, taken_up: LoggedTime, sent_ms: int) -> None:
        self.arrival = LoggedTime(self._incident.called_ms, "the call arrived")
        answered_ms = self._incident.answered_ms
        if answered_ms and (answered_ms <= max(sent_ms, taken_up.ms) or not sent_ms):
            self.answered = LoggedTime(answered_ms, "the call was answered")
        else:
            self.answered = max(taken_up, self.arrival, key=_ms)
            why = "It was acted on before any call was answered"
            self._stand_in(why, self.answered, "the call's answer")
        # An incident may be opened while its call rings, but processing begins at the answer.
        self.created = max(taken_up, self.answered, self.arrival, key=_ms)

    def _sent_before_opening(self, setting_out: list[LoggedTime]) -> list[LoggedTime]:
        """A crew may truly go before the opening. A clock set back only makes it seem so."""
        opened = next((each.entered_ms for each in self._log if each.kind == kinds.OPENED), 0)
        doubtful = {
            each.at_ms for each in self._log if each.kind == kinds.CREW and each.entered_ms < opened
        }
        return [each for each in setting_out if each.ms not in doubtful]

    def _opened_from_a_call(self) -> bool:
        return any(_is_first_link(self._log[0], each) for each in self._log)

    def _stand_in(self, why: str, time: LoggedTime, wanted: str) -> None:
        self.stand_ins.append(f"{why}, so the time that {time.what} stands in for {wanted}")


def _ms(time: LoggedTime) -> int:
    return time.ms


def _is_first_link(opening: IncidentEntry, entry: IncidentEntry) -> bool:
    return entry.kind == kinds.CALL and entry.source == f"{opening.source}/call"


def _crew_times(run: CrewRun) -> list[LoggedTime]:
    """The log keeps these in order among themselves."""
    return [
        LoggedTime(ms, f"{run.crew} was {status.replace('_', ' ')}")
        for status in kinds.CREW_STATUSES
        if (ms := getattr(run, f"{status}_ms"))
    ]


def _disorder(early: LoggedTime, late: LoggedTime, zone: str) -> str:
    # Two times within one second would otherwise look the same.
    precision = "milliseconds" if early.ms // 1000 == late.ms // 1000 else "seconds"

    def told(time: LoggedTime) -> str:
        at = datetime.fromtimestamp(time.ms / 1000, ZoneInfo(zone)).replace(tzinfo=None)
        return f"{time.what} ({at.isoformat(' ', precision)})"

    return f"times in order: {told(early)} before {told(late)}"
