"""A call's record: when it was lifted, and each step that it took after that."""

from tocsin.wire import names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.callers import without_callers

LIFTED = "lifted"  # This is no step, since the record has the time itself.
ANSWER, HOLD, RESUME, TRANSFER = "answered", "held", "resumed", "transferred"
RANG_AGAIN, HUNG_UP, LIFTED_AGAIN, END = "rang_again", "hung_up", "lifted_again", "ended"
PASS, NOT_PICKED_UP, TAKE, LONG_HOLD = "passed", "not_picked_up", "taken", "long_hold"
MAX_STEPS = 100  # Past this only the first answer and the end are kept.


def call_record(line: pb.Line) -> pb.CallRecord:
    call = line.call
    return pb.CallRecord(
        id=call.id,
        box=line.box,
        number=line.number,
        location=without_callers(call.location),  # Viewers read and search this.
        police=call.police,
        headquarters=call.headquarters,
        lifted_ms=call.seized_at_us // 1000,
        steps=call.steps,
        steps_left_out=call.steps_left_out,
        voice=line.edge == names.SIP,
        caller=call.caller,
        caller_location=call.caller_location if call.HasField("caller_location") else None,
    )


def first_step(record: pb.CallRecord | pb.Call, what: str) -> pb.CallStep | None:
    return next((step for step in record.steps if step.what == what), None)
