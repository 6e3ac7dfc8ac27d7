"""The town's machines: their state, draining one, and in a simulated town pulling its plug."""

from typing import Annotated, TypedDict

from aiohttp import web

from tocsin.console.core.console import Console, Done
from tocsin.console.core.machines import MachineView
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import ADMIN, VIEWER, Find, Routes, route
from tocsin.console.http.validation import Body, field
from tocsin.console.requests import Request
from tocsin.runtime.refusals import NOT_STORED, read_refusal
from tocsin.wire.machines_pb2 import MachineOrder, MachineReport

MAX_UNPLUGGED_SECONDS = 3600
_REFUSED = {"409 wrong_state": "The machine refused, and the message says why."}


class MachineJson(TypedDict):
    name: str
    up: Annotated[bool, "This console has heard it within `machine_takeover`."]
    in_step: Annotated[bool, "It could take over now."]
    address: str
    console: Annotated[str, "The console that it runs."]
    here: Annotated[bool, "Its console gave this answer."]
    has_majority: Annotated[bool, "It reaches most of the machines, so it can store."]
    cut_off: Annotated[bool, "It cannot reach some of the others, so they do its work."]
    drained: bool
    unfit: Annotated[str | None, "Why it can run nothing, such as a failed disk."]
    hears: Annotated[list[str], "The other machines that it hears."]
    runs: Annotated[list[str], "The services that it runs, of those that can move."]
    only_here: Annotated[list[str], "Those that cannot move now, since no other's plan has them."]
    behind: Annotated[list[str], "The services whose copy on it is not in step."]
    struck: Annotated[list[str], "Its processes that are held or frozen until they are revived."]
    release: str | None
    agrees: Annotated[bool | None, "It has the same plan and release as most. Null if unknown."]


class UnplugBody(Body):
    seconds: float = field(
        "How long it stays off before it returns.", 30, ge=1, le=MAX_UNPLUGGED_SECONDS
    )
    wipe: bool = field("Whether it returns with an empty disk.", False)


def _find_machine(gateway: Gateway, request: web.Request) -> MachineView:
    if machine := gateway.core.machines.by_name.get(request.match_info["name"]):
        return machine
    known = ", ".join(gateway.core.machines.by_name)
    cause = f"the plan's machines are {known}" if known else "this town runs on one machine"
    raise ApiError(404, "no_such_machine", cause)


_NamedMachine = Annotated[
    MachineView, Find(_find_machine, {"404 no_such_machine": "The plan has no such machine."})
]


class MachineRoutes(Routes):
    @route(
        "GET /machines",
        VIEWER,
        "List the machines as this console hears them. A town on one machine lists none.",
        urgent=True,
    )
    async def machines(self) -> list[MachineJson]:
        return machines_json(self.core)

    @route(
        "POST /machines/{name}/drain",
        ADMIN,
        "Move a machine's services to the others, for maintenance. It keeps its console and its "
        "copies. The answer comes once the order is stored, and `runs` empties soon after. "
        "It is refused unless the others are a majority that is in step.",
        given={"drained": True},
        errors=_REFUSED,
    )
    @route(
        "DELETE /machines/{name}/drain",
        ADMIN,
        "Let a drained machine run services again.",
        given={"drained": False},
        errors=_REFUSED,
    )
    async def drain(self, drained: bool, machine: _NamedMachine) -> MachineJson:
        machines = self.core.machines
        agents = [each.agent for each in machines if machines.has_majority(each)]
        if not agents:
            raise ApiError(503, "unavailable", "no machine that this console hears has a majority")
        order = MachineOrder(command="drain" if drained else "undrain", name=machine.name)

        def begin(done: Done) -> None:
            request = Request(agents, order, done)
            request.is_shown = lambda reply: bool(reply.refusal) or machine.last.drained == drained
            self.core.requests.ask(request)

        _check(self.gateway, await self.gateway.finished(begin))
        return _machine_json(self.core, machine)

    @route(
        "POST /field/machines/{name}/unplug",
        ADMIN,
        "Kill every process of a machine at once, as a power cut would. If it is this console's "
        "own machine, the answer may never come.",
        errors=_REFUSED,
    )
    async def unplug(self, body: UnplugBody, machine: _NamedMachine) -> None:
        order = MachineOrder(command="unplug", seconds=body.seconds, wipe=body.wipe)
        await order_machine(self.gateway, machine, order)


async def order_machine(gateway: Gateway, machine: MachineView, order: MachineOrder) -> None:
    """Gives a machine's supervisor an order, through its agent."""
    if not machine.up:
        raise ApiError(409, "wrong_state", f"machine {machine.name} is not answering")
    epochs, agent = gateway.core.io.epochs, machine.agent
    epoch = epochs[agent]

    def begin(done: Done) -> None:
        request = Request([agent], order, done)
        if order.command == "unplug" or order.name == agent:  # A repeat would strike it again.
            request.is_obeyed = lambda: not machine.up or epochs[agent] != epoch
        gateway.core.requests.ask(request)

    _check(gateway, await gateway.finished(begin))


def _check(gateway: Gateway, request: Request) -> None:
    refusal = read_refusal(request.reply.refusal) if request.reply else None
    if refusal and refusal.code == NOT_STORED:
        raise ApiError(503, "unavailable", refusal.cause)
    if refusal:
        raise ApiError(409, "wrong_state", refusal.cause)
    if not request.answered:
        raise gateway.unavailable(request)


def machines_json(core: Console) -> list[MachineJson]:
    return [_machine_json(core, machine) for machine in core.machines]


def _says_cut_off(core: Console, machine: MachineView) -> bool:
    beat = core.alarms.heartbeats.get(machine.agent)
    alarms = beat.alarms if beat else ()
    return any((each.kind, each.source) == ("machine_lost", machine.agent) for each in alarms)


def _machine_json(core: Console, machine: MachineView) -> MachineJson:
    machines, plan = core.machines, core.io.plan
    report, has_majority = machine.report or MachineReport(), machines.has_majority(machine)
    return {
        "name": machine.name,
        "up": machine.up,
        "in_step": machine.in_step and has_majority,
        "address": machine.address,
        "console": next(each for each in plan.consoles if plan.pinned[each] == machine.name),
        "here": machine is machines.here,
        "has_majority": has_majority,
        "cut_off": machine.up and _says_cut_off(core, machine),
        "drained": machine.last.drained,
        "unfit": report.unfit or None,
        "hears": sorted(report.hears),
        "runs": sorted(name for name in report.runs if machines.running(name) is machine),
        "only_here": machines.only_on(machine),
        "behind": sorted(report.behind),
        "struck": machine.struck,
        "release": machine.last.release or None,
        "agrees": machines.agrees(machine),
    }
