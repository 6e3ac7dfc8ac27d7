"""Tocsin's own drill of machines, with its load and its audit, aimed at compose projects."""

import asyncio
import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import aiohttp

from tocsin.ops.data.folder import Run
from tocsin.ops.drill.drill import DrillOptions
from tocsin.ops.drill.machines.drill import MachineDrill
from tocsin.ops.traffic.client import Client

OPTIONS = DrillOptions(wait=180)


class _Drill(MachineDrill):
    """A fault may also be a function, which does something to the town and puts it right."""

    async def try_out(self, fault, load):
        if not callable(fault):
            return await super().try_out(fault, load)

        def flowing():
            check = self.check_flow(load, time.monotonic())
            asyncio.run_coroutine_threadsafe(check, loop).result()

        loop = asyncio.get_running_loop()
        async with load.witnessed():
            await asyncio.to_thread(fault, flowing)
            recovered = await self.recovery(mended_at := time.monotonic(), self._unrest)
        await self.check_flow(load, mended_at)
        verdict = self.ledger.verdict(fault.__name__, await self.audit())
        verdict.recovery = recovered
        return verdict


def drill(town, fault, on_refusal=None):
    """`on_refusal` is given the URL of each request that is told to try again."""
    verdicts = []

    async def note(_session, _context, request):
        if on_refusal and request.response.status in (429, 503):
            on_refusal(request.url)

    async def run():
        trace = aiohttp.TraceConfig()
        trace.on_request_end.append(note)
        trace.freeze()
        async with Client.open(Run(town.api.urls, town.api.token)) as client:
            client._session.trace_configs.append(trace)
            await _Drill(town, client, OPTIONS).run([fault], verdicts.append)

    asyncio.run(run())
    verdict = verdicts[0]
    print(
        f"\n{verdict.fault}: {verdict.calls_accepted} calls and {verdict.alerts_accepted} alerts; "
        f"the longest wait was {verdict.call_delay:.2f} s to ring and {verdict.alerts_delay:.2f} s "
        f"to alert; whole {verdict.recovery or 0:.1f} s after it was mended"
    )
    assert all(each.passed for each in verdicts), verdicts
    assert verdict.calls_accepted and verdict.alerts_accepted
    return verdict


@contextmanager
def webhook_receiver(address):
    """Its URL, and a list of when each firing alert came, with its labels."""
    alerts = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            told = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["alerts"]
            alerts.extend((time.monotonic(), e["labels"]) for e in told if e["status"] == "firing")
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    class Server(ThreadingHTTPServer):
        def server_bind(self):  # The usual one asks a resolver for its own name.
            self.socket.bind(self.server_address)

    with Server((address, 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{address}:{server.socket.getsockname()[1]}/", alerts
        finally:
            server.shutdown()
