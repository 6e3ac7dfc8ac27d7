"""Builds the activity record of a call."""

from tocsin.wire import radio_pb2 as pb


def activity(
    site: int, call: pb.RadioCall, result: pb.CallResult, reason: str, decided_at: float
) -> pb.Activity:
    """`decided_at` is the Unix time at which the call got its channel, or stopped waiting."""
    return pb.Activity(
        call=call.id,
        site=site,
        at_ms=round(decided_at * 1000) - call.queued_ms - call.held_ms,
        caller=call.caller,
        kind=call.kind,
        callee=call.callee,
        grade=call.grade,
        emergency=call.emergency,
        result=result,
        reason=reason,
        queued_ms=call.queued_ms,
        held_ms=call.held_ms,
        failsoft=call.failsoft,
        wide_area=call.wide_area,
        confirmed=call.confirmed,
        origin=call.origin,
        line=call.line,
        dialled=call.dialled,
    )
