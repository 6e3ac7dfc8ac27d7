"""People who key radios, the supervisor that Guardog calls, and the invariants of the sites."""

from collections import Counter
from collections.abc import Collection
from functools import partial

from tocsin.manager.histories.activity import HISTORY
from tocsin.radio.guardog.core import GuardogUnit
from tocsin.radio.trunking.outcomes import DEFERRED
from tocsin.runtime.node import Node
from tocsin.sim.faults import RADIO_PATH
from tocsin.sim.town import SimulatedTown
from tocsin.wire import air, names
from tocsin.wire import field_pb2 as field
from tocsin.wire import radio_pb2 as pb
from tocsin.wire.runtime_pb2 import Envelope

RADIOS = 30
ANSWER_SECONDS = 3.0  # An answer may reach a radio this long after it was given.


class Crews:
    def __init__(self, town: SimulatedTown, rate: float, struck: Collection[str]) -> None:
        self._town, self._random, self._rate, self._struck = town, town.random, rate, struck
        plan = town.plan
        units = [each.id for each in plan.units if each.id != plan.alerting.radio_unit]
        self._units = units[:RADIOS] if plan.sites else []
        self._idle = list(self._units)
        self.told: dict[str, float] = {}  # These calls' radios first had an answer at these times.
        # Each GETC has its epoch and its call.
        self._ended: dict[str, float] = {}  # A call's record is made only when it ends.
        self._on_air: dict[str, tuple[int, pb.RadioCall]] = {}
        town.forgetters.append(self.told.clear)
        town.spy(pb.Transmission, self._on_transmission)
        for name, (core, context) in town.services.items():
            if core is GuardogUnit:
                town.edges[name] = partial(self._reset, names.site_controller(context.place))

    def begin(self) -> None:
        if self._town.busy and self._units and self._rate:
            self._town.later(self._random.expovariate(self._rate), self.begin)
            if self._idle:
                self._key(self._idle.pop(self._random.randrange(len(self._idle))))

    def unsettled(self) -> str:
        town, console = self._town, self._town.console()
        if keyed := len(self._units) - len(self._idle):
            return f"{keyed} radios are still keyed"
        for number, view in console.sites.items() if console else ():
            if view.stale or view.status.failsoft:
                return f"site {number} is not in full trunking"
            for each in view.status.channels:
                if each.state not in ("idle", "control") and "disabled" not in each.causes:
                    return f"channel {each.number} of site {number} is {each.state}"
            if town.core(names.FIELD).fleet.sites[number].presses:
                return f"a radio at site {number} has had no last word"
        recorded = town.disks[names.SYSTEM_MANAGER].histories.get(HISTORY, {})
        if not (call := next((call for call in self._promised() if call not in recorded), "")):
            return ""
        coming = any(DEFERRED + call in disk.state for disk in town.disks.values())
        return f"{call} has no record" + f" at {town.now:.0f} s" * coming

    def audit(self) -> None:
        town = self._town
        town.counts["radio calls"] = len(self.told)
        history = town.disks[names.SYSTEM_MANAGER].histories.get(HISTORY, {})
        records = Counter(pb.Activity.FromString(body).call for body in history.values())
        for call in (call for call in self._promised() if records[call] != 1):
            fault = "doubled" if records[call] else "lost"
            town.violate(f"no activity record is {fault}", f"{call} has {records[call]}")

    def _promised(self) -> list[str]:
        """Radio goes on without a majority, so a record is lost if its holder then dies."""
        spells = [times for kind, *times in self._town.forgotten if kind in RADIO_PATH]
        return [
            call
            for call, at in self.told.items()
            if not any(
                since <= self._ended.get(call, at) and at <= until + ANSWER_SECONDS
                for since, until in spells
            )
        ]

    def _key(self, unit: int) -> None:
        plan, rng = self._town.plan, self._random
        call = pb.CallRequest(kind=air.GROUP, callee=rng.choice(plan.groups or plan.units).id)
        call.emergency = rng.random() < 0.01
        if rng.random() < 0.1 or not plan.groups:
            call.kind, call.callee = air.INDIVIDUAL, rng.choice([*self._units, air.MAX_TALKERS**2])
        command = field.RadioCommand(unit=unit, site=rng.choice(plan.sites).id, call=call)

        def answered(result: field.RadioResult | None) -> None:
            if result and (said := result.disposition).call and said.result != air.WITHDRAWN:
                self.told.setdefault(said.call, self._town.now)
                text = f"{air.RESULTS[said.result]} as {said.call}"
                self._town.record(f"radio {unit}", text, detail=True)
            seconds = rng.choice((0, 0.05, 0.05, 0.3, 1.5))
            # A cut cable may still hold the command, which would key the radio after its unkey.
            if result is None and plan.machines:
                seconds = plan.timers.command_life
            told = result.disposition.call if result else ""
            self._town.later(seconds, partial(self._unkey, unit, told))

        self._town.ask(lambda console, done: console.work_radio(command, done), answered)

    def _unkey(self, unit: int, call: str) -> None:
        town, command = self._town, field.RadioCommand(unit=unit)

        def answered(result: field.RadioResult | None) -> None:
            # A run of `field` that is cut off has only a copy of the radio.
            if result is None or town.is_unsure(names.FIELD):
                town.later(town.plan.timers.retry, partial(self._unkey, unit, call))
            else:
                self._idle.append(unit)
                self._ended[call] = town.now

        town.ask(lambda console, done: console.work_radio(command, done), answered)

    def _on_transmission(self, envelope: Envelope, sent: pb.Transmission) -> None:
        """A channel that carries talkers must drop their call before it carries another."""
        epoch, before = self._on_air.get(envelope.sender) or (0, pb.RadioCall())
        self._on_air[envelope.sender] = envelope.epoch, sent.call
        replaced = before.talkers and sent.call.id not in ("", before.id)
        if replaced and epoch == envelope.epoch and all(d.call != before.id for d in sent.drops):
            text = f"{envelope.sender} gave {sent.call.id} the channel of {before.id}"
            self._town.violate("no channel is given twice", text)

    def _reset(self, controller: str, node: Node) -> None:
        assert isinstance(node.core, GuardogUnit)
        town, line = self._town, node.core.controller
        line.supervised = True
        if order := line.take_order():
            town.reset(
                node,
                controller,
                controller in self._struck,
                lambda refusal: town.call(node, partial(line.answered, order, refusal)),
            )
