"""The services and buses as this console sees them, and in a simulated town, striking them."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from aiohttp import web

from tocsin.console import present
from tocsin.console.errors import ApiError, bad_request
from tocsin.console.gateway import API, Gateway, read_body
from tocsin.console.routes.site_paths import require_simulation
from tocsin.runtime.metrics import Counter, Gauge
from tocsin.wire import names
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

STRIKES = ("kill", "freeze", "revive")
MAX_ORDERS = 16  # waiting for the supervisor
STATUS_SECONDS = 0.5


class SystemRoutes:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway, self._desk, self._io = gateway, gateway.desk, gateway.desk.io
        self._orders = gateway.shell.settings.front.orders
        self._thread = ThreadPoolExecutor(1, "orders")
        self._waiting = 0

    def routes(self) -> list[web.RouteDef]:
        service = f"{API}/field/services/{{name}}"
        return [
            web.get(f"{API}/system", self.system),
            *(web.post(f"{service}/{how}", partial(self.strike, how)) for how in STRIKES),
        ]

    async def system(self, _: web.Request) -> web.Response:
        try:
            async with asyncio.timeout(STATUS_SECONDS):
                states = {each["name"]: each["state"] for each in await self._order("status")}
        except (ApiError, TimeoutError):
            states = {}
        services = [self._service(name, states.get(name)) for name in self._io.roster]
        buses = [self._bus(bus, states.get(names.bus(bus))) for bus in names.BUSES]
        strikes = bool(self._orders) and self._gateway.plan.simulate
        standing = (alarm for alarm, _ in self._desk.watch.standing().values())
        frozen = sorted(alarm.source for alarm in standing if alarm.kind == "supervisor_down")
        return web.json_response(
            {"console": self._io.name, "strikes": strikes, "buses": buses, "services": services}
            | {"supervisors_down": frozen}
        )

    async def strike(self, how: str, request: web.Request) -> web.Response:
        require_simulation(self._gateway)
        if not isinstance(hold := (await read_body(request, "hold")).get("hold", False), bool):
            raise bad_request("hold must be true or false")
        name = request.match_info["name"]
        if name not in (*self._io.roster, *map(names.bus, names.BUSES)):
            raise ApiError(404, "no_such_service", "the town has no such service or bus")
        await self._order(how, name, hold)
        return web.json_response({})

    async def _order(self, command: str, name: str = "", hold: bool = False) -> Any:
        if self._orders is None:
            cause = "only under `tocsin up`; in containers, use `tocsin drill`"
            raise ApiError(409, "not_supervised", cause)
        if self._waiting >= MAX_ORDERS:
            raise ApiError(429, "busy", "the supervisor has too many orders waiting")
        self._waiting += 1
        try:
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(self._thread, self._orders, command, name, hold)
        except Exception as error:  # the supervisor's own refusals, of a layer above this one
            raise ApiError(409, "wrong_state", str(error)) from None
        finally:
            self._waiting -= 1

    def _service(self, name: str, state: str | None) -> present.Json:
        io, beat = self._io, self._desk.watch.heartbeats.get(name)
        own = name == io.name
        up = own or bool(beat and not io.is_down(name) and state in (None, "up"))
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
        }

    def _bus(self, bus: str, state: str | None) -> present.Json:
        metrics = self._io.metrics.by_name
        received, probes = metrics["tocsin_bus_received_total"], metrics["tocsin_bus_probe_seconds"]
        assert isinstance(received, Counter) and isinstance(probes, Gauge)
        return {
            "name": names.bus(bus),
            "up": self._gateway.shell.node.buses[bus] and state in (None, "up"),
            "state": state,
            "received": int(received.values[bus]),
            "round_trip_seconds": probes.read().get(bus),
        }
