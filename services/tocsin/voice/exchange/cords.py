"""A dispatcher's cord extends a call by the tie line or the trunk, and splits it."""

import re
from collections.abc import Mapping
from functools import partial

from tocsin.runtime.core import Io
from tocsin.runtime.refusals import RefusedError
from tocsin.runtime.replies import Replies
from tocsin.runtime.storage.store import under
from tocsin.voice.exchange.circuits import Circuits
from tocsin.voice.exchange.legs import Legs
from tocsin.voice.interface import CUT_OFF, Leg
from tocsin.wire import voice_pb2 as pb
from tocsin.wire.reporting_pb2 import Call, Line

NUMBER, DIGITS = re.compile(r"\+?[0-9*#]{1,20}"), re.compile(r"[0-9*#A-D]{1,20}")
_KEY = "cord/"


class Cords:
    def __init__(self, io: Io, legs: Legs, circuits: Circuits, calls: Mapping[str, Line]) -> None:
        self._io, self._legs, self._circuits, self._calls = io, legs, circuits, calls
        self.by_call: dict[str, pb.Cord] = {}
        self.far: dict[str, Leg] = {}  # Each extended call has its far leg.
        circuits.on_digit = self._pass_digit
        self.replies = Replies(io, pb.CordOrder, self._decide, promise=False)

    def start(self, state: Mapping[str, bytes]) -> None:
        for call, body in under(_KEY, state).items():
            self.by_call[call] = cord = pb.Cord.FromString(body)
            if leg := self._legs.resume(cord.extension.leg):
                self._attach(cord, leg)
            elif cord.extension.number and cord.extension.state != "ended":
                self._far_ended(cord, CUT_OFF)

    def release(self, call: str) -> None:
        self._legs.end(self.far.pop(call, None))
        if self.by_call.pop(call, None):
            self._io.put(_KEY + call, None)

    def review(self, call: Call) -> None:
        """A call that is transferred to the far end of its tie line drops the tie line."""
        cord = self.by_call.get(call.id)
        if cord and cord.extension.headquarters == call.headquarters != "":
            cord.ClearField("extension")
            cord.split = ""
            self._save(cord)

    def _decide(self, order: pb.CordOrder) -> None:
        if (line := self._calls.get(order.call)) is None:
            raise RefusedError("no_such_call", "there is no such call, or it has ended")
        cord = self.by_call.get(order.call) or pb.Cord(call=order.call)
        drops_tie = order.action == "drop" and order.position == cord.extension.position
        if line.call.position != order.position and not (drops_tie or order.action == "join"):
            if line.call.position:
                raise RefusedError("taken", f"{line.call.position} has this call")
            raise RefusedError("wrong_state", "answer the call first")
        act = {
            "ring_back": self._ring_back,
            "extend": self._extend,
            "tie": self._tie,
            "join": self._join,
            "split": self._split,
            "dial": self._dial,
            "drop": self._drop,
            "recorder": self._recorder,
        }[order.action]
        act(cord, line, order)
        self.by_call[order.call] = cord
        self._save(cord)
        self._io.log(f"{order.position} worked the cord: {order.action}", call=order.call)

    def _ring_back(self, cord: pb.Cord, line: Line, _: pb.CordOrder) -> None:
        circuit = self._circuits.by_box.get(line.box)
        if circuit is None or circuit.kept.call != cord.call:
            raise RefusedError("no_telephone", "this call did not come by telephone")
        if not (circuit.kept.back.host or NUMBER.fullmatch(circuit.kept.back.uri)):
            raise RefusedError("no_number", "this caller gave no number")
        self._circuits.ring_back(circuit)

    def _extend(self, cord: pb.Cord, line: Line, order: pb.CordOrder) -> None:
        if not (self._io.plan.sip and self._io.plan.sip.trunk):
            raise RefusedError("no_trunk", "the plan has no [sip.trunk]")
        if not NUMBER.fullmatch(order.argument):
            raise RefusedError("bad_request", "number must be up to 20 digits, * and #")
        if self._begin_extension(cord, pb.Extension(number=order.argument)):
            self._attach(cord, self._legs.dial(pb.Callee(uri=order.argument), line.box))

    def _attach(self, cord: pb.Cord, leg: Leg) -> None:
        self.far[cord.call], cord.extension.leg = leg, leg.id

        def connected() -> None:
            cord.extension.state = "connected"
            self._save(cord)

        leg.on_up, leg.on_end = connected, partial(self._far_ended, cord)

    def _tie(self, cord: pb.Cord, line: Line, order: pb.CordOrder) -> None:
        others = {hq.name for hq in self._io.plan.headquarters} - {line.call.headquarters}
        if order.argument not in others:
            raise RefusedError("bad_request", "headquarters must be another of the plan's")
        self._begin_extension(cord, pb.Extension(headquarters=order.argument))

    def _begin_extension(self, cord: pb.Cord, new: pb.Extension) -> bool:
        """Returns False if the call already has this very extension."""
        old = cord.extension
        if old.state not in ("ringing", "connected"):
            cord.extension.CopyFrom(new)
            cord.extension.state = "ringing"
            return True
        if (old.number, old.headquarters) != (new.number, new.headquarters):
            raise RefusedError("wrong_state", "this call is already extended; drop that first")
        return False

    def _join(self, cord: pb.Cord, _: Line, order: pb.CordOrder) -> None:
        tie, board = cord.extension, self._io.plan.positions.get(order.position)
        if board is None or board.name != tie.headquarters or tie.state == "ended":
            raise RefusedError("wrong_board", "no tie line rings at that board for this call")
        if tie.position not in ("", order.position):
            raise RefusedError("taken", f"{tie.position} has this tie line")
        tie.state, tie.position = "connected", order.position

    def _split(self, cord: pb.Cord, _: Line, order: pb.CordOrder) -> None:
        if order.argument and cord.extension.state not in ("ringing", "connected"):
            raise RefusedError("wrong_state", "this call is not extended")
        cord.split = order.argument

    def _dial(self, cord: pb.Cord, _: Line, order: pb.CordOrder) -> None:
        if not DIGITS.fullmatch(order.argument):
            raise RefusedError("bad_request", "digits must be up to 20 of 0 to 9, *, # and A to D")
        if not ((leg := self.far.get(cord.call)) and leg.up):
            raise RefusedError("wrong_state", "no number has answered")
        self._legs.key(leg, order.argument)

    def _drop(self, cord: pb.Cord, line: Line, order: pb.CordOrder) -> None:
        if order.position == line.call.position:
            self._legs.end(self.far.pop(cord.call, None))
            cord.ClearField("extension")
            cord.split = ""
        else:
            self._far_ended(cord, "hung up")

    def _recorder(self, cord: pb.Cord, _: Line, order: pb.CordOrder) -> None:
        cord.recorder_stopped = not order.argument

    def _far_ended(self, cord: pb.Cord, cause: str) -> None:
        """The far end shows as ended until the dispatcher drops it (disconnect supervision)."""
        cord.extension.state, cord.extension.cause, cord.split = "ended", cause, ""
        self.far.pop(cord.call, None)
        self._save(cord)

    def _pass_digit(self, call: str, digit: str) -> None:
        if leg := self.far.get(call):
            self._legs.key(leg, digit)

    def _save(self, cord: pb.Cord) -> None:
        self._legs.changed = True
        self._io.put(_KEY + cord.call, cord.SerializeToString())
