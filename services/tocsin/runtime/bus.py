"""One link to one bus. A service has two, and neither ever waits for the other.

nats-py's own reconnection is off. It replays old publications, can stall on a frozen server, and
can leave a client that looks connected but reads nothing. A link trusts only the echo of its own
probes, and when those stop it throws the client away, buffers and all.
"""

import asyncio
import logging
import ssl
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any

from nats import errors
from nats.aio.client import Client
from nats.aio.msg import Msg

from tocsin.runtime.envelopes import Packet
from tocsin.runtime.lookups import Lookups
from tocsin.wire import subjects

log = logging.getLogger(__name__)

MAX_QUEUED_BYTES = 8_000_000
MAX_PENDING_MESSAGES = 4096  # received and not yet handled, for each subscription
MAX_PENDING_BYTES = 16_000_000
MISSED_PROBES = 2
MAX_REFUSALS_LOGGED = 50
CONNECT_SECONDS = 2.0
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 0.05, 0.5


@dataclass(frozen=True)
class BusAddress:
    urls: tuple[str, ...] = field(repr=False)  # one server, or those of a cluster
    token: str | None = field(default=None, repr=False)
    seed: str | None = field(default=None, repr=False)  # an NKey's, used instead of the token
    authority: str | None = field(default=None, repr=False)  # PEM. With it, TLS is required


class _Client(Client):
    async def _close(self, status: int, do_cbs: bool = True) -> None:
        # The original first writes its unsent bytes, which hangs on a frozen server, and raises
        # on a connection that was reset.
        self._pending, self._pending_data_size = [], 0
        if writer := getattr(self._transport, "_io_writer", None):
            writer.transport.abort()
        await super()._close(status, do_cbs)


class Link:
    def __init__(
        self,
        bus: str,
        address: BusAddress,
        owner: str,
        listen: Sequence[str],
        probe_seconds: float,
        on_packet: Callable[[str, bytes], object],
        on_change: Callable[[str, bool], object],
        on_trouble: Callable[[], object],
    ) -> None:
        self.up = False
        self.round_trip = self._probed_at = 0.0
        self._bus, self._address, self._owner, self._listen = bus, address, owner, listen
        self._probe_seconds = probe_seconds
        self._on_packet, self._on_change, self._on_trouble = on_packet, on_change, on_trouble
        self._client: Client | None = None
        self._queue: deque[Packet] = deque()
        self._queued_bytes = 0
        self._wake = asyncio.Event()
        self._missed = 0
        self._complaint = ""
        self._refusals: set[str] = set()
        self._lookups = Lookups()
        self._security: dict[str, Any] = (
            {"nkeys_seed_str": address.seed} if address.seed else {"token": address.token}
        )
        if address.authority:
            self._security["tls"] = ssl.create_default_context(cadata=address.authority)

    def offer(self, packet: Packet) -> None:
        """Never blocks. What a bus cannot take now is dropped, since it would be stale later."""
        if self._client is None:
            return
        if self._queued_bytes + len(packet[1]) > MAX_QUEUED_BYTES:
            self._complain(BufferError("its queue is full"))
            return
        self._queue.append(packet)
        self._queued_bytes += len(packet[1])
        self._wake.set()

    async def run(self) -> None:
        wait = FIRST_WAIT_SECONDS
        for url in cycle(self._address.urls):
            client = _Client()
            try:
                await self._use(client, url)
            except Exception as error:  # whatever it was, a new client is the cure
                self._complain(error)
            finally:
                was_up = self.up
                await self._discard(client)
            wait = FIRST_WAIT_SECONDS if was_up else min(2 * wait, LONGEST_WAIT_SECONDS)
            await asyncio.sleep(wait)

    async def _use(self, client: Client, url: str) -> None:
        closed = asyncio.Event()

        async def on_closed() -> None:
            closed.set()

        async with asyncio.timeout(CONNECT_SECONDS):
            host, url = await self._lookups.resolve(url)
            await client.connect(
                url,
                name=self._owner,
                tls_hostname=host,
                allow_reconnect=False,
                max_reconnect_attempts=1,  # 0 would mean for ever
                reconnect_time_wait=0,
                error_cb=self._on_error,
                closed_cb=on_closed,
                **self._security,
            )
            for subject in self._listen:
                await client.subscribe(
                    subject,
                    cb=self._on_message,
                    pending_msgs_limit=MAX_PENDING_MESSAGES,
                    pending_bytes_limit=MAX_PENDING_BYTES,
                )
            # Last, so that the first echo also proves every subscription above.
            await client.subscribe(subjects.probe(self._owner), cb=self._on_echo)
        self._client, self._missed = client, 0
        pump = asyncio.create_task(self._pump(client))
        try:
            # Probes are counted, not timed, so being frozen ourselves condemns no bus.
            while self._missed < MISSED_PROBES:
                self._missed += 1
                self._probed_at = time.monotonic()
                self.offer((subjects.probe(self._owner), b""))
                with suppress(TimeoutError):
                    await asyncio.wait_for(closed.wait(), self._probe_seconds)
                    raise ConnectionError("the connection closed")
            raise ConnectionError("probes went unanswered")
        finally:
            self._client = None
            pump.cancel()

    async def _pump(self, client: Client) -> None:
        # A blocked publish swallows cancellation, so each step checks that it is still wanted.
        while self._client is client:
            if not self._queue:
                self._wake.clear()
                await self._wake.wait()
                continue
            subject, payload = self._queue.popleft()
            self._queued_bytes -= len(payload)
            try:
                await client.publish(subject, payload)
            except (errors.Error, OSError, RuntimeError) as error:  # the last from a closed socket
                self._complain(error)

    async def _discard(self, client: Client) -> None:
        self._queue.clear()
        self._queued_bytes = 0
        if self.up:
            self.up = False
            self._on_change(self._bus, False)
        with suppress(Exception):
            await asyncio.wait_for(client.close(), CONNECT_SECONDS)

    async def _on_message(self, message: Msg) -> None:
        self._on_packet(message.subject, message.data)

    async def _on_echo(self, _: Msg) -> None:
        self._missed, self.round_trip = 0, time.monotonic() - self._probed_at
        if not self.up and self._client:
            self.up, self._complaint = True, ""
            log.info("the %s bus is up: it echoed our probe", self._bus)
            self._on_change(self._bus, True)

    async def _on_error(self, error: Exception) -> None:
        if "permissions violation" not in (text := str(error)).lower():
            self._complain(error)
            return
        # The link stays up: the rest of its subjects work, and the other bus would refuse too.
        self._on_trouble()
        if text not in self._refusals and len(self._refusals) < MAX_REFUSALS_LOGGED:
            self._refusals.add(text)
            log.error("the %s bus refused us, so its plan may not be ours: %s", self._bus, text)

    def _complain(self, error: Exception) -> None:
        self._on_trouble()
        if not self._complaint:  # once for each outage
            self._complaint = str(error) or type(error).__name__
            log.warning("trouble on the %s bus: %s", self._bus, self._complaint)
