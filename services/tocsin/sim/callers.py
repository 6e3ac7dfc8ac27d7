"""People who lift boxes and dispatchers who answer them, and the invariants of their calls."""

from functools import partial
from typing import Any

from tocsin.incidents.calls import CALLS
from tocsin.ops.traffic.reconcile import reconcile
from tocsin.plan.model.box_numbers import assign_numbers
from tocsin.reporting.line_group.lines import saved_lines
from tocsin.runtime.storage.store import Writes
from tocsin.sim.town import SimulatedTown
from tocsin.wire import call_records as steps
from tocsin.wire import field_pb2 as field
from tocsin.wire import lines, names
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.call_records import TAKE, first_step
from tocsin.wire.runtime_pb2 import Envelope
from tocsin.wire.tickets import ROLL

LOOK_SECONDS = 0.1
LARGEST_CROWD = 40  # At most so many callers lift at one instant.
ONE_RECORD = "every ended call has one record, with its answer and end"


class BoxCallers:
    def __init__(self, town: SimulatedTown, rate: float) -> None:
        self._town, self._random, self._rate = town, town.random, rate
        self._idle = list(town.plan.boxes)
        self._owners = [names.line_group(each.name) for each in town.plan.line_sets]
        self._numbers = {
            box: number
            for each in town.plan.line_sets
            for box, number in assign_numbers(
                [box.id for box in each.boxes], each.kept_numbers
            ).items()
        }
        self.accepted: dict[str, None] = {}
        self._resting: dict[str, str] = {}  # These boxes wait for their call to end.
        self._in_hand: set[str] = set()  # These calls have a key on its way.
        self._given: dict[tuple[str, int], str] = {}  # A key is a call and its owner's epoch.
        # Each is a call and the digits that a receiver read.
        self._read: set[tuple[str, str]] = set()
        self._trunks: dict[tuple[str, str, int], str] = {}
        self._trunk_of: dict[str, tuple[str, str, int]] = {}
        self._call_of: dict[str, str] = {}  # Each lift has one call.
        self._filed: dict[str, bytes] = {}  # Each call's record, as its line group first posted it.
        tables = self.accepted, self._trunks, self._trunk_of, self._call_of, self._filed
        town.forgetters += [table.clear for table in tables]
        town.spy(pb.Identified, self._on_identified)
        for owner in self._owners:
            town.disks[owner].on_commit = partial(self._on_commit, owner)

    def begin(self) -> None:
        if self._idle and self._rate:
            self._arrive()
            self._look()

    def unsettled(self) -> str:
        town = self._town
        if lifted := len(town.plan.boxes) - len(self._idle) - len(self._resting):
            return f"{lifted} callers are still at their boxes"
        for owner in self._owners:
            for line in town.core(owner).lines.by_call.values():
                if (call := lines.live_call(line)) and not call.test:
                    return f"call {call.id} is still {lines.STATE_NAMES[call.state]}"
        return ""

    def audit(self) -> None:
        town = self._town
        town.counts["box calls"] = len(self.accepted)
        history = self._tickets(names.SYSTEM_MANAGER, names.TICKET_BOOK)
        rolls = [t for hq in town.plan.headquarters for t in self._tickets(names.printer(hq.name))]
        for where, tickets in (("the history", history), ("the rolls", rolls)):
            result = reconcile(self.accepted, tickets)
            for call in result.lost:
                town.violate("no call or ticket is lost", f"{call} has no ticket in {where}")
            for call in result.doubled:
                town.violate("no call or ticket is doubled", f"{call} has too many in {where}")
        records = town.disks[names.INCIDENTS].histories.get(CALLS, {}) if self.accepted else {}
        for call in self.accepted:
            taken = [
                each.what for each in pb.CallRecord.FromString(records.get(f"{call}/", b"")).steps
            ]
            if steps.ANSWER not in taken or taken.count(steps.END) != 1 or taken[-1] != steps.END:
                town.violate(ONE_RECORD, f"the record of {call} has the steps {taken}")

    def _tickets(self, owner: str, name: str = ROLL) -> list[dict[str, Any]]:
        tickets = map(
            pb.Ticket.FromString, self._town.disks[owner].histories.get(name, {}).values()
        )
        return [{"call": each.call, "suffix": each.suffix or None} for each in tickets]

    def _arrive(self) -> None:
        if self._town.busy:
            crowd = self._random.randint(1, min(LARGEST_CROWD, round(self._rate) + 1))
            self._town.later(self._random.expovariate(self._rate / crowd), self._arrive)
            for _ in range(min(crowd, len(self._idle))):
                box = self._idle.pop(self._random.randrange(len(self._idle)))
                self._lift(box, self._random.random() < 0.2)

    def _lift(self, box: str, police: bool) -> None:
        def lifted(result: field.BoxResult | None) -> None:
            if result is None and self._random.random() < 0.7:
                self._lift(box, police)
                return
            if result and result.reply.outcome == pb.LOOP_OUTCOME_CALL:
                self.accepted[result.reply.call] = None
                self._town.record(f"box {box}", f"accepted as {result.reply.call}", detail=True)
            hang_up = partial(self._hang_up, box, result.reply.call if result else "")
            self._town.later(self._random.choice((0, 0, 0, 0.5)), hang_up)

        command = field.BoxCommand(box=box, action=field.BOX_ACTION_LIFT, police=police)
        self._town.ask(lambda console, done: console.work_box(command, done), lifted)

    def _hang_up(self, box: str, call: str) -> None:
        town, command = self._town, field.BoxCommand(box=box, action=field.BOX_ACTION_HANG_UP)

        def answered(result: field.BoxResult | None) -> None:
            # A run of `field` that is cut off has only a copy of the box.
            if result is None or town.is_unsure(names.FIELD):
                town.later(town.plan.timers.retry, partial(self._hang_up, box, call))
            else:
                self._rest(box, call)

        town.ask(lambda console, done: console.work_box(command, done), answered)

    def _rest(self, box: str, call: str) -> None:
        """A lift during a box's call makes no other, so most boxes are left until it has ended."""
        if call and self._random.random() < 0.9:
            self._resting[box] = call
        else:
            self._idle.append(box)

    def _look(self) -> None:
        self._town.later(LOOK_SECONDS, self._look)
        console, chance = self._town.console(), self._random.random
        if not console:
            return
        for box in [box for box, call in self._resting.items() if call not in console.calls]:
            del self._resting[box]
            self._idle.append(box)
        for name, line in console.calls.items():
            if name in self._in_hand or not (call := line.call).appearances or call.test:
                continue
            if call.state == lines.RINGING:
                board = next(h for h in self._town.plan.headquarters if h.name == call.headquarters)
                racing = min(len(board.positions), 1 + (chance() < 0.05))
                for position in self._random.sample(board.positions, racing):
                    self._press(name, pb.ACTION_ANSWER, position)
            elif not call.position.startswith(names.FIRE_LINE):
                others = pb.ACTION_HOLD, pb.ACTION_REDISPLAY, pb.ACTION_TRANSFER, pb.ACTION_ANSWER
                action = self._random.choice(others) if chance() < 0.05 else pb.ACTION_RELEASE
                if chance() < (0.5 if call.state == lines.HELD else 0.02):
                    self._hand_over(call)
                else:
                    self._press(name, action, call.position)

    def _hand_over(self, call: pb.Call) -> None:
        """Colleagues race to take a held call. Any other is passed, perhaps to its own position."""
        plan = self._town.plan
        if call.state == lines.HELD and call.position in plan.positions:  # A fuzzer may spoil it.
            for position in plan.positions[call.position].positions[:3]:
                self._press(call.id, pb.ACTION_TAKE, position)
        else:
            self._press(call.id, pb.ACTION_PASS, call.position)

    def _press(self, call: str, action: pb.Action, position: str) -> None:
        key = pb.Key(call=call, action=action, position=position)
        if action == pb.ACTION_TRANSFER:
            key.headquarters = self._random.choice(self._town.plan.headquarters).name
        if action == pb.ACTION_PASS:
            key.to = self._random.choice(list(self._town.plan.positions))
        self._in_hand.add(call)
        self._town.ask(lambda console, done: console.press(key, done), partial(self._pressed, key))

    def _pressed(self, key: pb.Key, result: pb.KeyResult | None) -> None:
        self._in_hand.discard(key.call)
        if result is None or result.refusal or key.action != pb.ACTION_ANSWER:
            return
        town, line = self._town, result.line
        call, direct = line.call, town.plan.boxes[line.box][0].direct
        # A crash forgets an answer that was never stored, so it binds only that run.
        if not (call.again.cause or first_step(call, TAKE)):
            first = self._given.setdefault((call.id, result.as_of.epoch), key.position)
            if first != key.position:
                town.violate("no line is given twice", f"{first} and {key.position} have {call.id}")
        if call.verified and line.number != self._numbers[line.box]:
            text = f"{call.id} shows {line.number} for box {line.box}"
            town.violate("no wrong number is verified", text)
        digits = lines.CLASS_DIGITS[lines.class_letter(call)] + line.number
        if call.verified and not direct and (call.id, digits) not in self._read:
            text = f"{call.id} shows {line.number}, which no receiver read"
            town.violate("no wrong number is verified", text)

    def _on_identified(self, _: Envelope, heard: pb.Identified) -> None:
        self._read.add((heard.call, heard.digits))

    def _on_commit(self, owner: str, writes: Writes) -> None:
        # The history keeps one entry to an id, so a second record would vanish there unseen.
        for (taker, name), record in writes.posted.items():
            is_due = taker == names.INCIDENTS and self._town.now > self._town.void_until
            if is_due and self._filed.setdefault(name, record.body) != record.body:
                self._town.violate(ONE_RECORD, f"{name} has ended twice")
        saved = saved_lines({key: body for key, body in writes.state.items() if body})
        for line in saved:
            if held := self._trunk_of.pop(f"{owner}/{line.box}", None):
                self._trunks.pop(held, None)
        for line in saved:
            if not (call := lines.live_call(line)):
                continue
            counts = not call.test and self._town.now > self._town.void_until
            if counts and self._call_of.setdefault(line.lift, call.id) != call.id:
                text = f"one lift of box {line.box} made {self._call_of[line.lift]} and {call.id}"
                self._town.violate("no call or ticket is doubled", text)
            if call.trunk:
                trunk = self._trunk_of[f"{owner}/{line.box}"] = owner, call.headquarters, call.trunk
                if (other := self._trunks.setdefault(trunk, call.id)) != call.id:
                    text = f"{other} and {call.id} are both on {call.headquarters} {call.trunk}"
                    self._town.violate("no trunk is given twice", text)
