"""Judges what an alert, a test or a real one, has shown about each of a member's paths."""

from tocsin.alerting.group_alert.personal.records import GroupMember, address_digest
from tocsin.alerting.group_alert.turnout import NOT_THERE
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire.alerts import (
    FAILED,
    NOT_COMING,
    PASSED,
    REACHED,
    REAL,
    TEST,
    TIME_LIMIT,
    newest_message,
)
from tocsin.wire.personal import CUT_SHORT, NO_KEY
from tocsin.wire.personal_pb2 import PathResult


def judge(
    alert: pb.Alert, delivery: pb.Delivery, path: pb.Path, had_time: bool
) -> tuple[str, str] | None:
    """Return the result and its cause, or None if the alert has shown nothing about the path."""
    seen = max(delivery.seen, bool(delivery.response))
    # A telephone stops ringing once its member has answered in another way.
    was_needless = delivery.response == NOT_COMING or seen >= newest_message(alert)
    was_stopped = was_needless and (path.kind == "sip" or bool(alert.updates))
    if path.state == REACHED:
        return PASSED, ""
    if path.pickups:
        return (PASSED, "") if path.told else (NO_KEY, "")
    if path.state == FAILED or (path.tries and path.cause in NOT_THERE):
        return FAILED, path.cause
    if path.tries and had_time and not was_stopped:
        return FAILED, path.cause or "no answer"
    if path.told:
        return PASSED, ""
    if alert.kind != TEST or delivery.off_duty:
        return None
    if was_stopped:
        return CUT_SHORT, "answered in another way"
    return CUT_SHORT, path.cause if had_time else f"ended by {alert.ended_by}"


def has_had_time(alert: pb.Alert, delivery: pb.Delivery, now_ms: int, test_seconds: float) -> bool:
    """A path has failed if it is still being tried after as long as a test lasts."""
    if alert.kind == TEST:
        return alert.ended_by == TIME_LIMIT
    since_ms = max(
        alert.began_ms, alert.resumed_ms, delivery.called_ms, *(e.at_ms for e in alert.updates)
    )
    return now_ms - since_ms >= test_seconds * 1000


def note(one: GroupMember, alert: pb.Alert, path: pb.Path, verdict: tuple[str, str]) -> None:
    """A test that was cut short does not hide an earlier fault."""
    digest = address_digest(path)
    for kept in (each for each in one.record.results if each.address_digest == digest):
        if verdict[0] != CUT_SHORT or kept.result not in (FAILED, NO_KEY):
            kept.result, kept.cause = verdict
            kept.at_ms, kept.real = path.at_ms or alert.ended_ms, alert.kind == REAL


def failed_paths(one: GroupMember) -> list[PathResult]:
    return [each for each in one.record.results if each.result == FAILED]
