"""The standing alarms, and their history."""

from functools import partial
from typing import Annotated, TypedDict, TypeVar

from tocsin.console.api.history import read_history
from tocsin.console.api.privacy import SeesCallers
from tocsin.console.api.times import timestamp
from tocsin.console.core.console import Console
from tocsin.console.http.errors import ApiError
from tocsin.console.http.params import HistoryParams
from tocsin.console.http.routing import DISPATCHER, SUPERVISOR, VIEWER, Routes, UserName, route
from tocsin.console.http.schemas import OneOf, Time
from tocsin.runtime.alarms import alarm_id, occurrence
from tocsin.wire import names
from tocsin.wire.alarm_classes import CLEARED_BY_HAND, alarm_class
from tocsin.wire.callers import without_callers
from tocsin.wire.manager_pb2 import AlarmEvent
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, Alarm

_AlarmClass = Annotated[str, OneOf(("fire", "trouble", "signal", "equipment"))]
_AlarmClassed = TypedDict("_AlarmClassed", {"class": _AlarmClass})


class RaisedJson(_AlarmClassed):
    id: str
    kind: str
    source: str
    severity: Annotated[str, OneOf(("major", "minor"))]
    text: str
    since: Time


class AlarmJson(RaisedJson):
    acknowledged: bool
    clearable: Annotated[bool, "It stands until a person clears it."]
    stale: bool


class AlarmEventJson(RaisedJson):
    seq: int
    change: Annotated[str, OneOf(("raised", "acknowledged", "cleared"))]
    at: Time


_Raised = TypeVar("_Raised", AlarmJson, AlarmEventJson)


class AlarmHistoryParams(HistoryParams):
    lenient = True


class AlarmRoutes(Routes):
    @route("GET /alarms", VIEWER, "List the standing alarms. This needs no `system-manager`.")
    async def alarms(self, sees_callers: SeesCallers) -> list[AlarmJson]:
        alarms = alarms_json(self.core)
        return alarms if sees_callers else list(map(alarm_for_viewer, alarms))

    @route("GET /alarms/history", VIEWER, "List each raising, acknowledgement and clearing.")
    async def history(self, query: AlarmHistoryParams, sees: SeesCallers) -> list[AlarmEventJson]:
        entries = await read_history(self.gateway, names.ALARM_BOOK, query)
        events = [_event_json(seq, AlarmEvent.FromString(body)) for seq, body in entries]
        return events if sees else list(map(alarm_for_viewer, events))

    @route(
        "POST /alarms/{id}/acknowledge",
        DISPATCHER,
        "Silence an alarm. It stands, acknowledged, until its cause clears.",
        errors={"404 no_such_alarm": "No such alarm is standing."},
    )
    async def acknowledge(self, id: str, user: UserName) -> None:
        if id in self.core.alarms.standing():
            reply = await self.gateway.answer(partial(self.core.acknowledge, id, by=user))
            if reply.standing:
                return
        raise ApiError(404, "no_such_alarm", "no such alarm is standing")

    @route(
        "POST /alarms/{id}/clear",
        SUPERVISOR,
        "Clear an alarm that is `clearable`, and so accept a journal that has gone back. This is "
        "audited.",
        errors={
            "404 no_such_alarm": "No such alarm is standing.",
            "409 not_clearable": "This alarm clears only with its cause.",
        },
    )
    async def clear(self, id: str, user: UserName) -> None:
        if (found := self.core.alarms.standing().get(id)) is None:
            raise ApiError(404, "no_such_alarm", "no such alarm is standing")
        alarm, stale = found
        if alarm.kind not in CLEARED_BY_HAND:
            raise ApiError(409, "not_clearable", "this alarm clears only with its cause")
        if stale:
            raise ApiError(503, "unavailable", f"no answer from {alarm.source}")
        await self.gateway.answer(partial(self.core.clear_alarm, id, by=user))


def raised_json(alarm: Alarm) -> RaisedJson:
    return {
        "id": alarm_id(alarm),
        "kind": alarm.kind,
        "source": alarm.source,
        "severity": "major" if alarm.severity == SEVERITY_MAJOR else "minor",
        "class": alarm_class(alarm.kind),
        "text": alarm.text,
        "since": timestamp(alarm.since_ms),
    }


def alarm_for_viewer(alarm: _Raised) -> _Raised:
    return alarm | {"text": without_callers(alarm["text"])}


def alarms_json(core: Console) -> list[AlarmJson]:
    acknowledged = set(core.history_state.acknowledged)
    standing = sorted(core.alarms.standing().values(), key=lambda item: item[0].since_ms)
    return [
        {
            **raised_json(raised),
            "acknowledged": occurrence(raised) in acknowledged,
            "clearable": raised.kind in CLEARED_BY_HAND,
            "stale": stale,
        }
        for raised, stale in standing
    ]


def _event_json(seq: int, event: AlarmEvent) -> AlarmEventJson:
    at = timestamp(event.at_ms)
    return {"seq": seq, "change": event.change, "at": at, **raised_json(event.alarm)}
