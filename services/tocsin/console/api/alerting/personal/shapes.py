"""Path results, personal links and groups' readiness, as the API shows them."""

from typing import Annotated, TypedDict

from tocsin.console.api.alerting.shapes import BEST_FIRST
from tocsin.console.api.times import moment, timestamp
from tocsin.console.core.console import Console
from tocsin.console.http.schemas import OneOf, Time
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import FAILED, PASSED
from tocsin.wire.personal import CUT_SHORT, NO_KEY, UNTESTED, is_short
from tocsin.wire.personal_pb2 import DutyCount, PathResult, PersonalStatus


class PathProgressJson(TypedDict):
    label: str | None
    state: Annotated[str, OneOf(BEST_FIRST)]
    cause: str | None


class PathResultJson(TypedDict):
    path: Annotated[str, OneOf(("sip", "notify"))]
    label: Annotated[str | None, "What kind of notification it is."]
    result: Annotated[str, OneOf((PASSED, FAILED, NO_KEY, CUT_SHORT, UNTESTED))]
    cause: str | None
    at: Time | None
    real: Annotated[bool, "The result comes from a real alert, and not from a test."]
    testing: Annotated[PathProgressJson | None, "How a test of this member alone is getting on."]


class LinkStateJson(TypedDict):
    made: Time
    made_by: str | None
    sent: Annotated[Time | None, "When a server last took it for the member."]
    sending: Annotated[list[PathProgressJson], "How its last sending went, path by path."]


class MemberReadinessJson(TypedDict):
    results: Annotated[list[PathResultJson], "The last result of each of their paths."]
    link: Annotated[LinkStateJson | None, "Their personal link, if they have one."]


class ShortfallJson(TypedDict):
    skill: Annotated[str | None, "Without one, anybody counts."]
    needed: int
    on_duty: int


class GroupReadinessJson(TypedDict):
    short: Annotated[list[ShortfallJson], "The needs that those on duty do not meet."]
    failed: Annotated[int, "How many members have a path whose last result is `failed`."]


def member_readiness_json(core: Console, group: str, name: str) -> MemberReadinessJson:
    if not (status := core.alerting.members.status(group, name)):
        return {"results": [], "link": None}
    link: LinkStateJson = {
        "made": timestamp(status.link.made_ms),
        "made_by": status.link.made_by or None,
        "sent": moment(status.link.sent_ms),
        "sending": list(map(_progress_json, status.sending)),
    }
    return {"results": results_json(core, status), "link": link if status.link.made_ms else None}


def group_readiness_json(core: Console, group: str) -> GroupReadinessJson:
    if not (state := core.alerting.members.readiness.items.get(group)):
        return {"short": [], "failed": 0}
    return {
        "short": [shortfall_json(e) for e in state.needs if is_short(e)],
        "failed": state.failed,
    }


def shortfall_json(count: DutyCount, leaving: int = 0) -> ShortfallJson:
    on_duty = count.on_duty - leaving
    return {"skill": count.skill or None, "needed": count.needed, "on_duty": on_duty}


def results_json(core: Console, status: PersonalStatus) -> list[PathResultJson]:
    test = core.alerting.deliveries.items.get(f"{status.test}/0") if status.test else None
    tried = list(test.paths) if test else []

    def result_json(result: PathResult) -> PathResultJson:
        same = (each for each in tried if (each.kind, each.label) == (result.kind, result.label))
        if path := next(same, None):
            tried.remove(path)
        return {
            "path": result.kind,
            "label": result.label or None,
            "result": result.result,
            "cause": result.cause or None,
            "at": moment(result.at_ms),
            "real": result.real,
            "testing": _progress_json(path) if path else None,
        }

    return list(map(result_json, status.paths))


def _progress_json(path: pb.Path) -> PathProgressJson:
    return {"label": path.label or None, "state": path.state, "cause": path.cause or None}
