"""Orders for a machine: from a console, and from a Guardog under another supervisor."""

from functools import partial

from tocsin.machines.claims import Claims
from tocsin.machines.peers import Peers
from tocsin.runtime.core import Io
from tocsin.runtime.refusals import NOT_STORED, RefusedError
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.wire import names
from tocsin.wire.machines_pb2 import MachineOrder, Processes
from tocsin.wire.runtime_pb2 import Done

SUPERVISOR_COMMANDS = "kill", "freeze", "revive", "restart", "reset"
MAX_WAITING = 64


class MachineOrders:
    """Most orders take time, so a repeat is answered only once the first has been."""

    def __init__(self, io: Io, peers: Peers, claims: Claims) -> None:
        self._io, self._peers, self._claims = io, peers, claims
        self.for_supervisor: list[MachineOrder] = []
        self.answers: list[Done] = []  # These answer the supervisor's resets.
        self._askers = BoundedMap[str]()
        self._refusals = BoundedMap[str]()
        self._in_parts = False
        io.on(MachineOrder, self._on_order)
        io.on(Done, lambda _, done: self._end_reset(done))

    def hear(self, message: Processes) -> None:
        self._in_parts = message.in_parts
        for done in message.answers:
            self._answer(done.request, done.refusal)
            self._end_reset(done)
        for order in message.resets[:MAX_WAITING]:
            self._pass_on(order, self._io.now + self._io.timers.command_life)

    def _on_order(self, asker: str, order: MachineOrder) -> None:
        if (refusal := self._refusals.get(order.request)) is not None:
            self._io.send(asker, Done(request=order.request, refusal=refusal))
        elif order.request not in self._askers:
            self._askers.set(order.request, asker)
            try:
                self._obey(order)
            except RefusedError as error:
                self._answer(order.request, str(error))

    def _obey(self, order: MachineOrder) -> None:
        if order.command in ("drain", "undrain"):
            self._drain(order, order.command == "drain")
            return
        if order.command not in (*SUPERVISOR_COMMANDS, "unplug"):
            raise RefusedError("wrong_state", "this machine does not know that order")
        if order.command != "reset" and not self._io.plan.simulate:
            raise RefusedError("wrong_state", "this town is not simulated")
        if order.command == "unplug" and self._in_parts:
            raise RefusedError("wrong_state", "a machine in containers has no plug; stop its host")
        if len(self.for_supervisor) >= MAX_WAITING:
            raise RefusedError("wrong_state", "the supervisor has too many orders waiting")
        self.for_supervisor.append(order)
        if order.command == "unplug":  # Nobody will be left to answer afterwards.
            self._answer(order.request, "")

    def _drain(self, order: MachineOrder, drained: bool) -> None:
        peers, machine = self._peers, order.name
        if machine not in peers.all:
            raise RefusedError("no_such_machine", "the plan has no such machine")
        ready = [
            each
            for each, report in peers.reports.items()
            if each != machine and report.in_step and not report.drained
        ]
        if drained and len(ready) < peers.majority:
            cause = f"the town would have no majority without {machine}: another machine is down, "
            raise RefusedError("wrong_state", cause + "drained or not yet in step")

        def then(failure: str) -> None:
            if not failure:
                self._io.log(f"machine {machine} is {'drained' if drained else 'back in service'}")
            self._answer(order.request, failure and str(RefusedError(NOT_STORED, failure)))

        self._claims.do(lambda stores: stores.log.drain(machine, drained), then)

    def _answer(self, request: str, refusal: str) -> None:
        self._refusals.set(request, refusal)
        if asker := self._askers.get(request):
            self._io.send(asker, Done(request=request, refusal=refusal))

    def _pass_on(self, order: MachineOrder, give_up: float) -> None:
        io, overview = self._io, self._claims.overview
        head = overview.heads.get(order.name) if overview else None
        again = partial(self._pass_on, order, give_up)
        io.after(("reset", order.request), io.timers.retry, again)
        if io.now >= give_up:
            refusal = f"the machine that runs {order.name} does not answer"
            self._end_reset(Done(request=order.request, refusal=refusal))
        elif head and head.claim.machine in self._peers.heard:
            io.send(names.machine(head.claim.machine), order)
        elif head and head.claim.machine == self._peers.own and order.request not in self._askers:
            self._askers.set(order.request, "")  # It is in another container of this machine.
            self.for_supervisor.append(order)

    def _end_reset(self, done: Done) -> None:
        if (key := ("reset", done.request)) in self._io.schedule:
            self._io.cancel(key)
            self.answers.append(done)
