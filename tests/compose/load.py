"""Does something to a town in containers while it carries calls, and audits them afterwards."""

import asyncio
import time

import uvloop

from tocsin.ops.data.folder import Run
from tocsin.ops.drill.drill import AFTERWARDS, Drill, DrillOptions
from tocsin.ops.drill.report import ProgressTable
from tocsin.ops.traffic.client import Client

OFTEN = 4  # With fewer calls a second, a takeover could fall between two and seem to cost nothing.


class _MendedDrill(Drill):
    async def try_out(self, fault, load):
        name, strike, mend = fault
        async with load.witnessed():
            await asyncio.to_thread(strike)
            await self.check_flow(load, time.monotonic())
            struck = self.ledger.verdict(name, await self.audit())
            self.verdicts.append(struck)
            self.unavailable = self.client.unavailable.copy()
            await asyncio.to_thread(mend)
            recovery = await self.recovery(mended_at := time.monotonic(), self._out_of_step)
        await self.check_flow(load, mended_at)
        verdict = self.ledger.verdict("its recovery", await self.audit())
        verdict.recovery = recovery
        return verdict

    async def _out_of_step(self):
        return [each["name"] for each in await self.client.get("/machines") if not each["in_step"]]


def under_load(town, name, strike, mend=lambda: None, rate=1):
    """Calls must go through everywhere between `strike` and `mend`.

    It returns how many lifts were refused meanwhile.
    """

    async def run():
        async with Client.open(Run(town.urls, town.token)) as client:
            drill = _MendedDrill(client, DrillOptions(rate=rate, wait=300))
            drill.verdicts = verdicts
            await drill.run([(name, strike, mend)], verdicts.append)
            return drill.unavailable

    verdicts, table = [], ProgressTable([name, AFTERWARDS, "its recovery"])
    try:
        unavailable = uvloop.run(run())
    finally:
        print("", table.heading(), *map(table.row, verdicts), sep="\n")
    print(f"Commands that got 503, and were repeated: {dict(unavailable) or 'none'}")
    assert all(each.passed for each in verdicts) and verdicts[0].calls_accepted
    assert sum(each.incidents_accepted for each in verdicts)
    return unavailable["lift"]
