"""Lets a simulated town's fire line be called with no telephone, as a drill needs."""

from tocsin.alerting.fire_line.callers import LineCallers
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Replies
from tocsin.wire.simulated_calls_pb2 import SimulatedLineCall


def take_simulated_calls(io: Io, callers: LineCallers, feed: Feed) -> None:
    def decide(call: SimulatedLineCall) -> None:
        if not (io.plan.simulate and call.id):
            raise RefusedError("not_simulated", "only a simulated town takes such a call")
        if call.id in callers.by_id or any(each.id == call.id for each in callers.past):
            return
        if not callers.add(call.id, call.number):
            raise RefusedError("line_full", "the fire line has all the callers that it can")
        callers.gone(callers.by_id[call.id])

    Replies.only_if_stored(io, SimulatedLineCall, decide, feed)
