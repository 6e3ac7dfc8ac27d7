"""Injects one fault at a time, mends it, waits for recovery, and audits every call so far."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass

from tocsin.ops.drill import evidence
from tocsin.ops.drill.faults import Fault, Members
from tocsin.ops.drill.lanes import alert_lanes, box_lanes, radio_lanes
from tocsin.ops.drill.ledger import Ledger, LedgerAudit, Verdict
from tocsin.ops.drill.load import Load
from tocsin.ops.drill.target import DrillTarget
from tocsin.ops.errors import OpsError, UsageError
from tocsin.ops.monitoring.alerts import down_alert
from tocsin.ops.traffic.client import Client

LOOK_SECONDS = 0.25
HISTORIES = ("/tickets", "/activity", "/alerts/history")
AFTERWARDS = "afterwards"  # This names the verdict on calls that ended after the last fault.


@dataclass(frozen=True)
class DrillOptions:
    outage: float = 4
    rate: float = 2
    wait: float = 60  # It waits so long for recovery, for an alert to change, or for a ticket.
    prometheus: evidence.Prometheus | None = None


async def run_drill(
    target: DrillTarget,
    faults: Iterable[Fault],
    options: DrillOptions,
    tell: Callable[[Verdict], object],
) -> None:
    """Stops early if the town does not recover, since the next fault would be a second at once."""
    async with Client.open(await asyncio.to_thread(target.connect)) as client:
        if not client.simulated:
            raise UsageError("a drill needs a town whose plan has simulate = true")
        client.patience += options.outage + options.wait
        drill = _Drill(target, client, options)
        load = await drill.prepare()
        async with load.running():
            for fault in faults:
                tell(verdict := await drill.try_out(fault, load))
                if verdict.recovery is None:
                    break
        tell(drill.ledger.verdict(AFTERWARDS, await drill.audit()))


class _Drill:
    def __init__(self, target: DrillTarget, client: Client, options: DrillOptions) -> None:
        self._target, self._client, self._options = target, client, options
        self.ledger = Ledger()
        self._ends: dict[str, int] = {}  # Each history ended here before the drill.
        self._failed_before: list[str] = []
        self._kinds: Members = {}

    async def prepare(self) -> Load:
        client, prometheus = self._client, self._options.prometheus

        async def whole() -> bool:
            return not await evidence.outages(client)

        if prometheus and await prometheus.firing({}) is None:
            raise OpsError("no Prometheus answers at the address given")
        if not await self._until(whole) and (hurt := await evidence.outages(client)):
            raise OpsError(f"the town is not whole, so nothing was struck: {', '.join(hurt[:10])}")
        self._kinds = await asyncio.to_thread(self._target.members)
        self._failed_before = await evidence.failed_channels(client)
        self._ends = {path: await client.end_of(path) for path in HISTORIES}
        sorts = [
            await lanes(client, self.ledger) for lanes in (box_lanes, radio_lanes, alert_lanes)
        ]
        if not any(sorts):
            raise OpsError("the town has no idle box or valid radio to call from")
        return Load(self.ledger, sorts, self._options.rate)

    async def try_out(self, fault: Fault, load: Load) -> Verdict:
        watched = self._options.prometheus and fault.how.lasts
        alert = down_alert(fault.name, self._kinds[fault.name]) if watched else {}
        if alert and await self._alert(alert, False, 0) is None:
            self.ledger.trouble(f"{alert['alertname']} was firing before the fault")
        async with load.witnessed():
            fired, mended_at = await self._strike(fault, alert)
            recovery = asyncio.create_task(self._recover(fault, mended_at))
            clearing = asyncio.create_task(self._alert(alert, False, mended_at))
        recovered, cleared = await recovery, await clearing

        async def flowing() -> bool:
            return load.flowing_since(mended_at)

        if recovered is not None and not await self._until(flowing):
            self.ledger.trouble("calls are still held up or refused")
        if alert and None in (fired, cleared):
            failed = "fire" if fired is None else "clear"
            self.ledger.trouble(f"{alert['alertname']} did not {failed}")
        verdict = self.ledger.verdict(str(fault), await self.audit())
        verdict.recovery, verdict.alert = recovered, alert.get("alertname")
        verdict.alert_fired, verdict.alert_cleared = fired, cleared
        return verdict

    async def audit(self) -> LedgerAudit:
        """Audit the whole drill, since a fault may lose what an earlier audit found."""
        ledger, client = self.ledger, self._client
        calls, radio = list(ledger.calls.ended), list(ledger.radio.ended)
        alerts, give_up = list(ledger.alerts.ended), time.monotonic() + self._options.wait
        while True:
            tickets, records, filed = [await client.history(*each) for each in self._ends.items()]
            audit = ledger.audit(calls, radio, tickets, records, alerts, filed)
            # A ticket can be read before the answer to its lift, so look again at a double too.
            if not (audit.lost or audit.doubled) or time.monotonic() > give_up:
                return audit
            await asyncio.sleep(LOOK_SECONDS)

    async def _strike(self, fault: Fault, alert: dict[str, str]) -> tuple[float | None, float]:
        """How soon the alert fired, and when the outage ended."""
        began = time.monotonic()
        striking = asyncio.ensure_future(asyncio.to_thread(self._target.strike, fault))
        if not fault.how.lasts:
            await striking
            return None, began
        try:
            await asyncio.shield(striking)
            until = time.monotonic() + self._options.outage
            fired = await self._alert(alert, True, began)
            await asyncio.sleep(until - time.monotonic())
        finally:  # An interrupted drill must leave nothing held down.
            await asyncio.wait([striking])
            mended_at = time.monotonic()
            await asyncio.to_thread(self._target.mend, fault)
        return fired, mended_at

    async def _recover(self, fault: Fault, since: float) -> float | None:
        is_up = False
        hurt: list[str] = []

        async def whole() -> bool:
            nonlocal is_up, hurt
            hurt = await evidence.outages(self._client)
            # Asking the target is costly, so it waits until the town reports no outage.
            if not (hurt or is_up):
                is_up = await asyncio.to_thread(self._target.is_up, fault.name)
                hurt = (
                    await evidence.outages(self._client) if is_up else [f"{fault.name} is not up"]
                )
            hurt += set(await evidence.failed_channels(self._client)) - {*self._failed_before}
            return not hurt

        if await self._until(whole):
            return time.monotonic() - since
        self.ledger.trouble(f"the town did not recover: {', '.join(hurt[:10])}")
        return None

    async def _alert(self, labels: dict[str, str], firing: bool, since: float) -> float | None:
        """How long after `since` the alert was as wanted, if it ever was."""
        prometheus = self._options.prometheus

        async def as_wanted() -> bool:
            return prometheus is not None and await prometheus.firing(labels) is firing

        return time.monotonic() - since if labels and await self._until(as_wanted) else None

    async def _until(self, condition: Callable[[], Awaitable[bool]]) -> bool:
        give_up = time.monotonic() + self._options.wait
        while not await condition():
            if time.monotonic() > give_up:
                return False
            await asyncio.sleep(LOOK_SECONDS)
        return True
