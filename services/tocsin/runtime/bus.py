"""One link to one bus. A service has two, and neither ever waits for the other.

nats-py's own reconnection is off. It replays old publications, can stall on a frozen server, and
can leave a client that looks connected but reads nothing. A link trusts only the echo of its own
probes, and when those stop it throws the client away, buffers and all.
"""

import asyncio
import logging
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from nats.aio.client import Client
from nats.protocol.command import pub_cmd

from tocsin.runtime.envelopes import Packet
from tocsin.runtime.support.lookups import Lookups
from tocsin.runtime.support.schedule import in_step
from tocsin.wire import subjects

log = logging.getLogger(__name__)

MAX_QUEUED_BYTES = 8_000_000
MISSED_PROBES = 2
HOME_PROBES = 2  # The preferred server must pass on so many before a link goes back to it.
MAX_REFUSALS_LOGGED = 50
CONNECT_SECONDS = 2.0
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 0.05, 0.5


@dataclass(frozen=True)
class BusAddress:
    urls: tuple[str, ...] = field(repr=False)  # A cluster has several.
    token: str | None = field(default=None, repr=False)
    seed: str | None = field(default=None, repr=False)  # This NKey seed replaces the token.
    authority: str | None = field(default=None, repr=False)  # This PEM makes TLS required.
    prefers_first: bool = False  # The first URL is on our own machine, and so fails only with us.


class _Client(Client):
    """nats-py passes each message through a queue and a task, both ways. This skips them."""

    def __init__(self, on_packet: Callable[[str, bytes], object]) -> None:
        super().__init__()
        self.on_packet = on_packet
        self.ended = asyncio.Event()

    @property
    def unsent(self) -> int:
        return self._socket.get_write_buffer_size()

    @property
    def _socket(self) -> asyncio.WriteTransport:
        return self._transport._io_writer.transport  # type: ignore[union-attr, no-any-return]

    def put(self, subject: str, payload: bytes) -> None:
        if len(payload) > self.max_payload or subject.split() != [subject]:
            raise ValueError("a message is too large, or has no subject")
        self._socket.write(pub_cmd(subject, "", payload))

    async def _process_msg(
        self, _: int, subject: bytes, __: bytes, data: bytes, ___: bytes
    ) -> None:
        self.on_packet(subject.decode(errors="replace"), data)

    async def _close(self, status: int, do_cbs: bool = True) -> None:
        # The original first writes its unsent bytes, which hangs on a frozen server, and raises
        # on a connection that was reset.
        self._pending, self._pending_data_size = [], 0
        if writer := getattr(self._transport, "_io_writer", None):
            writer.transport.abort()
        await super()._close(status, do_cbs)


async def _close(client: Client) -> None:
    with suppress(Exception):
        await asyncio.wait_for(client.close(), CONNECT_SECONDS)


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
        self.up = self._stopping = False
        self.round_trip = self._probed_at = 0.0
        self._bus, self._address, self._owner, self._listen = bus, address, owner, listen
        self._probe_seconds = probe_seconds
        self._on_packet, self._on_change, self._on_trouble = on_packet, on_change, on_trouble
        self._client: _Client | None = None
        self._probe = subjects.probe(owner)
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
        try:
            if self._client.unsent + len(packet[1]) > MAX_QUEUED_BYTES:
                raise BufferError("its queue is full")
            self._client.put(*packet)
        # A closed socket raises many kinds, and the caller can do nothing.
        except Exception as error:
            self._complain(error)

    def stop(self, task: asyncio.Task[None]) -> None:
        """End the task that runs this link. A cancel alone can be swallowed while it connects."""
        self._stopping = True
        task.cancel()

    async def run(self) -> None:
        wait, urls, number = FIRST_WAIT_SECONDS, self._address.urls, 0
        while True:
            client = _Client(self._on_message)
            try:
                await self._connect(client, urls[number])
                self._missed = 0
                if number and self._address.prefers_first:
                    client, number = await self._use_until_home(client), 0
                await self._use(client)
            except Exception as error:  # A new client cures every kind of failure.
                self._complain(error)
            finally:
                was_up = self.up
                await self._discard(client)
            if self._stopping:
                return
            number = (number + 1) % len(urls)
            wait = FIRST_WAIT_SECONDS if was_up else min(2 * wait, LONGEST_WAIT_SECONDS)
            await asyncio.sleep(wait)

    async def _connect(self, client: _Client, url: str) -> None:
        async def on_closed() -> None:
            client.ended.set()

        async with asyncio.timeout(CONNECT_SECONDS):
            host, url = await self._lookups.resolve(url)
            await client.connect(
                url,
                name=self._owner,
                tls_hostname=host,
                allow_reconnect=False,
                max_reconnect_attempts=1,  # With 0 it would try for ever.
                reconnect_time_wait=0,
                error_cb=self._on_error,
                closed_cb=on_closed,
                **self._security,
            )
            for subject in (*self._listen, self._probe):
                await client.subscribe(subject)
            await client.flush()

    async def _use(self, client: _Client, until: Callable[[], bool] = lambda: False) -> None:
        self._client = client
        try:
            # Probes are counted, not timed, so that a frozen service does not blame the bus.
            while self._missed < MISSED_PROBES:
                if self._stopping or until():
                    return
                self._missed += 1
                self._probed_at = time.monotonic()
                self.offer((self._probe, b""))
                with suppress(TimeoutError):
                    async with asyncio.timeout(in_step(self._probe_seconds, time.time())):
                        await client.ended.wait()
                    raise ConnectionError("the connection closed")
            raise ConnectionError("probes went unanswered")
        finally:
            self._client = None

    async def _use_until_home(self, away: _Client) -> _Client:
        """Use another machine's server until ours serves again, and then give a client of ours.

        Both clients listen for a while before the change, so nothing is missed.
        """
        while not self._stopping:
            home = _Client(self._on_packet)
            trial = asyncio.create_task(self._try_home(home))
            try:
                await self._use(away, trial.done)
            except BaseException:
                trial.cancel()
                await _close(home)
                raise
            if trial.done() and trial.result():
                log.info("the %s bus is served by our own machine again", self._bus)
                home.on_packet, self._client = self._on_message, home
                with suppress(Exception):  # What was sent the long way round must not be cut off.
                    await asyncio.wait_for(away.flush(), self._probe_seconds)
                await _close(away)
                return home
            trial.cancel()
            self._client = away
            await _close(home)
        return away

    async def _try_home(self, home: _Client) -> bool:
        """Our probes go to the other server, so if `home` hears them its routes work too."""
        probes = asyncio.Semaphore(0)

        def hear(subject: str, payload: bytes) -> None:
            if subject == self._probe:
                probes.release()
            else:
                self._on_packet(subject, payload)

        home.on_packet = hear
        try:
            await self._connect(home, self._address.urls[0])
            async with asyncio.timeout((HOME_PROBES + MISSED_PROBES) * self._probe_seconds):
                for _ in range(HOME_PROBES):
                    await probes.acquire()
        except Exception:
            return False
        return not home.ended.is_set()

    async def _discard(self, client: Client) -> None:
        if self.up:
            self.up = False
            self._on_change(self._bus, False)
        await _close(client)

    def _on_message(self, subject: str, payload: bytes) -> None:
        if subject != self._probe:
            self._on_packet(subject, payload)
            return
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
        if not self._complaint:  # Each outage is logged once.
            self._complaint = str(error) or type(error).__name__
            log.warning("trouble on the %s bus: %s", self._bus, self._complaint)
