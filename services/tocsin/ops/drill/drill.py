"""Injects one fault at a time, mends it, waits for recovery, and audits every call so far."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Generic, TypeVar

from tocsin.ops.drill import evidence
from tocsin.ops.drill.faults import Fault, Members
from tocsin.ops.drill.incidents import IncidentAudit
from tocsin.ops.drill.lanes import alert_lanes, box_lanes, radio_lanes
from tocsin.ops.drill.ledger import Ledger, LedgerAudit, Verdict
from tocsin.ops.drill.load import Load
from tocsin.ops.drill.outlets.choice import OutletChoice
from tocsin.ops.drill.outlets.exercise import OutletExercise
from tocsin.ops.drill.outlets.siren import SirenTimes
from tocsin.ops.drill.target import DrillTarget
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.monitoring.alerts import down_alert
from tocsin.ops.traffic.client import Client

LOOK_SECONDS = 0.25
HISTORIES = ("/tickets", "/activity", "/alerts/history")
AFTERWARDS = "afterwards"  # This names the verdict on calls that ended after the last fault.
F = TypeVar("F")


@dataclass(frozen=True)
class DrillOptions:
    outage: float = 4
    rate: float = 2
    wait: float = 60  # It waits so long for recovery, for an alert to change, or for a ticket.
    prometheus: evidence.Prometheus | None = None
    outlets: OutletChoice = field(default_factory=OutletChoice)


async def run_drill(
    target: DrillTarget,
    faults: Iterable[Fault],
    options: DrillOptions,
    tell: Callable[[Verdict], object],
) -> None:
    if options.prometheus and target.has_takeovers:
        raise UsageError("leave out --prometheus: here a service moves before its alert can fire")
    async with Client.open(await asyncio.to_thread(target.connect)) as client:
        if not client.simulated:
            raise UsageError("a drill needs a town whose plan has simulate = true")
        if options.prometheus and await options.prometheus.firing({}) is None:
            raise OpsError("no Prometheus answers at the address given")
        kinds = await asyncio.to_thread(target.members)
        await _ProcessDrill(target, kinds, client, options).run(faults, tell)


class Drill(ABC, Generic[F]):
    """The load, the audit and the waits, which are the same whatever is struck."""

    siren_times = SirenTimes()

    def __init__(self, client: Client, options: DrillOptions) -> None:
        self.client, self.options, self.ledger = client, options, Ledger()
        self._incidents = IncidentAudit(client, self.ledger)
        self.outlets = OutletExercise(client, self.ledger, ())
        self._ends: dict[str, int] = {}  # Each history ended here before the drill.
        self._failed_before: list[str] = []

    @abstractmethod
    async def try_out(self, fault: F, load: Load) -> Verdict: ...

    async def run(self, faults: Iterable[F], tell: Callable[[Verdict], object]) -> None:
        """Stops early if the town does not recover, or the next fault would be a second at once."""
        self.client.patience += self.options.outage + self.options.wait
        load = await self._prepare()
        async with load.running():
            for fault in faults:
                try:
                    await self.outlets.before()
                    verdict = await self.try_out(fault, load)
                finally:
                    await self.outlets.abandon()
                tell(verdict)
                if verdict.recovery is None:
                    break
        tell(self.ledger.verdict(AFTERWARDS, await self.audit(whole=True)))
        await self._incidents.close_strays()

    async def _prepare(self) -> Load:
        client = self.client

        async def whole() -> bool:
            return not await evidence.outages(client)

        if not await self.until(whole) and (hurt := await evidence.outages(client)):
            raise OpsError(f"the town is not whole, so nothing was struck: {', '.join(hurt[:10])}")
        chosen = await self.options.outlets.outlets(
            client, self.ledger, self.until, self.siren_times
        )
        self.outlets = OutletExercise(client, self.ledger, chosen)
        self._failed_before = await evidence.failed_channels(client)
        self._ends = {path: await client.end_of(path) for path in HISTORIES}
        sorts = [
            await lanes(client, self.ledger) for lanes in (box_lanes, radio_lanes, alert_lanes)
        ]
        if not any(sorts):
            raise OpsError("the town has no idle box or valid radio to call from")
        return Load(self.ledger, [*sorts, await self._incidents.lanes()], self.options.rate)

    async def audit(self, whole: bool = False) -> LedgerAudit:
        """Audit the whole drill, since a fault may lose what an earlier audit found."""
        ledger, client = self.ledger, self.client
        calls, radio = list(ledger.calls.ended), list(ledger.radio.ended)
        alerts, give_up = list(ledger.alerts.ended), time.monotonic() + self.options.wait
        incidents = list(ledger.incidents.ended)
        while True:
            tickets, records, filed = [await client.history(*each) for each in self._ends.items()]
            audit = ledger.audit(calls, radio, tickets, records, alerts, filed)
            wrong = await self._incidents.check(calls, incidents, whole)
            audit, whole = ledger.with_incidents(audit, len(incidents), *wrong), False
            # A ticket can be read before the answer to its lift, so look again at a double too.
            if not (audit.lost or audit.doubled) or time.monotonic() > give_up:
                return audit
            await asyncio.sleep(LOOK_SECONDS)

    async def recovery(
        self, since: float, unrest: Callable[[], Awaitable[list[str]]]
    ) -> float | None:
        """How long the town took to be whole. `unrest` lists what its alarms may not yet show."""
        client, hurt = self.client, list[str]()

        async def whole() -> bool:
            # Asking for the unrest is costly, so it waits until the town reports no outage.
            hurt[:] = await evidence.outages(client) or await unrest()
            hurt[:] = hurt or await evidence.outages(client)
            hurt.extend(set(await evidence.failed_channels(client)) - {*self._failed_before})
            return not hurt

        if await self.until(whole):
            return time.monotonic() - since
        self.ledger.trouble(f"the town did not recover: {', '.join(hurt[:10])}")
        return None

    async def check_recovered(self, load: Load, since: float, recovered: float | None) -> None:
        if recovered is not None:
            await asyncio.gather(self.check_flow(load, since), self.outlets.after())

    async def check_flow(self, load: Load, since: float) -> None:
        async def flowing() -> bool:
            return load.flowing_since(since)

        if not await self.until(flowing):
            self.ledger.trouble("calls are still held up or refused")

    async def until(self, condition: Callable[[], Awaitable[bool]]) -> bool:
        give_up = time.monotonic() + self.options.wait
        while not await condition():
            if time.monotonic() > give_up:
                return False
            await asyncio.sleep(LOOK_SECONDS)
        return True


class _ProcessDrill(Drill[Fault]):
    def __init__(
        self, target: DrillTarget, kinds: Members, client: Client, options: DrillOptions
    ) -> None:
        super().__init__(client, options)
        self._target, self._kinds = target, kinds

    async def try_out(self, fault: Fault, load: Load) -> Verdict:
        watched = self.options.prometheus and fault.how.lasts
        alert = down_alert(fault.name, self._kinds[fault.name]) if watched else {}
        if alert and await self._alert(alert, False, 0) is None:
            self.ledger.trouble(f"{alert['alertname']} was firing before the fault")
        async with load.witnessed():
            fired, mended_at = await self._strike(fault, alert)
            recovery = asyncio.create_task(self.recovery(mended_at, partial(self._down, fault)))
            clearing = asyncio.create_task(self._alert(alert, False, mended_at))
        recovered, cleared = await recovery, await clearing
        await self.check_recovered(load, mended_at, recovered)
        if alert and None in (fired, cleared):
            failed = "fire" if fired is None else "clear"
            self.ledger.trouble(f"{alert['alertname']} did not {failed}")
        verdict = self.ledger.verdict(str(fault), await self.audit())
        verdict.recovery, verdict.alert = recovered, alert.get("alertname")
        verdict.alert_fired, verdict.alert_cleared = fired, cleared
        return verdict

    async def _strike(self, fault: Fault, alert: dict[str, str]) -> tuple[float | None, float]:
        """How soon the alert fired, and when the outage ended."""
        began = time.monotonic()
        striking = asyncio.ensure_future(asyncio.to_thread(self._target.strike, fault))
        if not fault.how.lasts:
            await striking
            self.outlets.during()
            return None, began
        try:
            await asyncio.shield(striking)
            self.outlets.during()
            until = time.monotonic() + self.options.outage
            fired = await self._alert(alert, True, began)
            await asyncio.sleep(until - time.monotonic())
        finally:  # An interrupted drill must leave nothing held down.
            await asyncio.wait([striking])
            mended_at = time.monotonic()
            await asyncio.to_thread(self._target.mend, fault)
        return fired, mended_at

    async def _down(self, fault: Fault) -> list[str]:
        is_up = await asyncio.to_thread(self._target.is_up, fault.name)
        return [] if is_up else [f"{fault.name} is not up"]

    async def _alert(self, labels: dict[str, str], firing: bool, since: float) -> float | None:
        """How long after `since` the alert was as wanted, if it ever was."""
        prometheus = self.options.prometheus

        async def as_wanted() -> bool:
            return prometheus is not None and await prometheus.firing(labels) is firing

        return time.monotonic() - since if labels and await self.until(as_wanted) else None
