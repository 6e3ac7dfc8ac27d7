"""The services and buses as this console sees them, and stopping them in a simulated town."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any, TypedDict

from tocsin.console.api.system.machines import order_machine
from tocsin.console.core.machines import MachineView
from tocsin.console.http.errors import ApiError, AtOnce
from tocsin.console.http.gateway import Gateway
from tocsin.console.http.routing import ADMIN, VIEWER, Routes, route, route_each
from tocsin.console.http.validation import Body, field
from tocsin.runtime.telemetry.metrics import Counter, Gauge
from tocsin.wire import names
from tocsin.wire.machines_pb2 import MachineOrder
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

STRIKES = {
    "kill": "Kill a service or a bus. The supervisor starts it again unless it is held.",
    "freeze": "Freeze a service or a bus, so that it runs but does nothing.",
    "revive": "Start or thaw a service or a bus.",
}
MAX_ORDERS = 16  # This many may wait for the supervisor.
STATUS_SECONDS = 0.5
_STRIKE_ERRORS = {
    "404 no_such_service": "The town has no such service or bus. On several machines, "
    "`bus-primary` means this console's own server, and `bus-primary-b` that of machine `b`.",
    "409 not_supervised": "The town does not run under `tocsin up`.",
    "409 wrong_state": "The supervisor refused.",
}


class BusJson(TypedDict):
    name: str
    up: bool
    state: str | None
    received: int
    round_trip_seconds: float | None


class ServiceJson(TypedDict):
    name: str
    up: bool
    state: str | None
    role: str | None
    buses: list[str]
    faults: list[str]
    machine: Annotated[str | None, "Where it runs, or last ran. It is null on one machine."]


class SystemJson(TypedDict):
    console: str
    strikes: bool
    buses: list[BusJson]
    services: list[ServiceJson]
    supervisors_down: list[str]


class ServiceKindJson(TypedDict):
    kind: str
    group: str
    purpose: str
    loss: str
    instances: list[str]


class StrikeBody(Body):
    hold: bool = field("Whether the supervisor leaves it so until it is revived.", False)


class SystemRoutes(Routes):
    def __init__(self, gateway: Gateway) -> None:
        super().__init__(gateway)
        self._io, self._orders = gateway.core.io, gateway.shell.settings.front.orders
        self._thread = ThreadPoolExecutor(1, "orders")
        self._waiting = AtOnce(MAX_ORDERS, "the supervisor has too many orders waiting")

    @route("GET /system", VIEWER, "Get the state of every service and of both buses.")
    async def system(self) -> SystemJson:
        try:
            async with asyncio.timeout(STATUS_SECONDS):
                states = {each["name"]: each["state"] for each in await self._order("status")}
        except (ApiError, TimeoutError):
            states = {}
        standing = (alarm for alarm, _ in self.core.alarms.standing().values())
        return {
            "console": self._io.name,
            "strikes": bool(self._orders or self.plan.machines) and self.plan.simulate,
            "buses": [self._bus(bus, states) for bus in names.BUSES],
            "services": [self._service(name, states.get(name)) for name in self._io.roster],
            "supervisors_down": sorted(a.source for a in standing if a.kind == "supervisor_down"),
        }

    @route(
        "GET /system/kinds",
        VIEWER,
        "List the town's kinds of service. Each has its purpose, what its loss costs, and the "
        "names of its instances.",
    )
    async def kinds(self) -> list[ServiceKindJson]:
        kinds: dict[str, ServiceKindJson] = {}
        for name in self._io.roster:
            service = self._io.services[name]
            shown: ServiceKindJson = {
                "kind": service.kind,
                "group": service.group,
                "purpose": service.purpose,
                "loss": service.loss.cost,
                "instances": [],
            }
            kinds.setdefault(service.kind, shown)["instances"].append(name)
        return list(kinds.values())

    @route_each("POST /field/services/{name}/<how>", ADMIN, STRIKES, errors=_STRIKE_ERRORS)
    async def strike(self, how: str, body: StrikeBody, name: str) -> None:
        known = name in (*self._io.roster, *map(names.bus, names.BUSES))
        if not (known or any(each.state_of(name) for each in self.core.machines)):
            raise ApiError(404, "no_such_service", "the town has no such service or bus")
        if not (machines := self._machines_to_strike(how, name)):
            await self._order(how, name, body.hold)
        for machine in machines:
            if machine is self.core.machines.here and self._orders:
                await self._order(how, name, body.hold)
            elif name == machine.agent and (body.hold or not machine.up):
                cause = f"orders reach machine {machine.name} through {name}; use its own console"
                raise ApiError(409, "wrong_state", cause)
            else:
                order = MachineOrder(command=how, name=name, hold=body.hold)
                await order_machine(self.gateway, machine, order)

    def _machines_to_strike(self, how: str, name: str) -> list[MachineView]:
        """A service that was held or frozen has moved, and is revived where it was struck."""
        machines = self.core.machines
        struck = [each for each in machines if name in each.struck]
        if how == "revive" and struck:
            return struck
        running = machines.running(name)
        having = [running] if running else [each for each in machines if each.state_of(name)]
        return having or ([machines.here] if machines.here else [])

    async def _order(self, command: str, name: str = "", hold: bool = False) -> Any:
        if self._orders is None:
            cause = "only under `tocsin up`; in containers, use `tocsin drill`"
            raise ApiError(409, "not_supervised", cause)
        with self._waiting:
            try:
                loop = asyncio.get_running_loop()
                return await loop.run_in_executor(self._thread, self._orders, command, name, hold)
            except Exception as error:  # The supervisor's errors belong to a layer above this one.
                raise ApiError(409, "wrong_state", str(error)) from None

    def _service(self, name: str, state: str | None) -> ServiceJson:
        io, beat = self._io, self.core.alarms.heartbeats.get(name)
        own, machine = name == io.name, self.core.machines.running(name)
        if machine and (machine is not self.core.machines.here or not self._orders):
            state = machine.state_of(name)
        # The loss of a machine is known sooner than the silence of each of its services.
        lost_with_it = machine and not machine.up and io.heard_at.get(name, 0) < machine.lost_at
        heard = beat and not (io.is_down(name) or lost_with_it)
        up = own or bool(heard and state in (None, "up"))
        alarms = io.alarms.values() if own else beat.alarms if beat else ()
        lost = {alarm.source for alarm in alarms if alarm.kind == "bus_down"}
        return {
            "name": name,
            "up": up,
            "state": state,
            "faults": [
                alarm.text
                for alarm in alarms
                if up and alarm.source == name and alarm.severity == SEVERITY_MAJOR
            ],
            "role": (beat.role or None) if beat and up else None,
            "buses": [bus for bus in names.BUSES if up and names.bus(bus) not in lost],
            "machine": machine.name if machine else None,
        }

    def _bus(self, bus: str, states: dict[str, str]) -> BusJson:
        metrics = self._io.metrics.by_name
        received, probes = metrics["tocsin_bus_received_total"], metrics["tocsin_bus_probe_seconds"]
        assert isinstance(received, Counter) and isinstance(probes, Gauge)
        # On several machines the state is that of our own server, which the bus can do without.
        here = self.core.machines.here
        server = f"{names.bus(bus)}-{here.name}" if here else names.bus(bus)
        state = here.state_of(server) if here and not self._orders else states.get(server)
        return {
            "name": names.bus(bus),
            "up": self.gateway.shell.node.buses[bus] and (bool(here) or state in (None, "up")),
            "state": state,
            "received": int(received.values[bus]),
            "round_trip_seconds": probes.read().get(bus),
        }
