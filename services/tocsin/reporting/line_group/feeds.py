"""The line group's status: whole lines for consoles, and the part that each other reader needs."""

from tocsin.plan.model.lines import LineSet
from tocsin.runtime.core import Io
from tocsin.runtime.polling import Feed
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.lines import (
    DEMAND_TOPIC,
    PANEL_TOPIC,
    SIGNALS,
    SUPERVISION_TOPIC,
    WAITING,
    lamps_topic,
    live_call,
)


class Feeds:
    def __init__(self, io: Io, plan: LineSet) -> None:
        self.lines = Feed(io)
        self.panel = Feed(io, PANEL_TOPIC, quiet=True)
        self._supervision = Feed(io, SUPERVISION_TOPIC, quiet=True)
        self._demand = None if plan.direct else Feed(io, DEMAND_TOPIC)
        self._lamps = {hq.name: Feed(io, lamps_topic(hq.name)) for hq in io.plan.boards(plan)}

    def state(self, line: pb.Line, body: bytes) -> None:
        box, call = line.box, live_call(line)
        shown = call or line.off_hook or line.trouble.kind or line.locked_by
        self.lines.set(box, body if shown else None)
        if line.HasField("supervision") and (supervision := line.supervision).since_ms:
            self._supervision.set(box, supervision.SerializeToString())
        if self._demand:
            wanted = call and (call.state == WAITING or call.trunk)
            self._demand.set(box, _demand(line) if wanted else None)
        for headquarters, lamps in self._lamps.items():
            lit = call and headquarters in call.appearances
            lamps.set(box, _lamp(line) if lit else None)

    def make_busy(self, headquarters: str, number: int, busy: bool) -> None:
        # No box's id has a line break, so this key is never a box's.
        key = f"\n{headquarters}/{number}"
        demand = pb.Demand(box=key, headquarters=headquarters, trunk=number)
        if self._demand:
            self._demand.set(key, demand.SerializeToString() if busy else None)

    def flush(self) -> None:
        feeds = self._demand, self.panel, self._supervision, self.lines, *self._lamps.values()
        for feed in filter(None, feeds):
            feed.flush()


def _demand(line: pb.Line) -> bytes:
    call = line.call
    return pb.Demand(
        box=line.box,
        index=line.index,
        call=call.id,
        police=call.police,
        seized_at_us=call.seized_at_us,
        headquarters=call.headquarters,
        trunk=call.trunk,
        test=call.test,
    ).SerializeToString()


def _lamp(line: pb.Line) -> bytes:
    call = line.call
    return pb.Lamp(
        call=call.id,
        box=line.box,
        signal=SIGNALS[call.state],
        position=call.position,
        disconnect=not line.off_hook,
        seized_at_us=call.seized_at_us,
    ).SerializeToString()
