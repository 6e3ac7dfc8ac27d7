"""Blocking requests to etcd's JSON gateway, which versions 3.4 to 3.6 share.

A request that reaches a member just as its leader dies is never answered. So each is given up
soon and sent again, and every request that Tocsin makes is safe to repeat. But each new try costs
a TLS handshake, and a town's worth of those can keep a busy etcd from ever catching up. So the time
that a try gets grows with each failure and follows the answers, from one request to the next.
"""

import json
import socket
import ssl
import time
from collections.abc import Sequence
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

from tocsin.runtime.replication.log import NoMajorityError

FIRST_TRY_SECONDS, LONGEST_TRY_SECONDS = 0.15, 3.0
GROWTH, DECAY, MARGIN = 1.5, 0.8, 4  # A try gets at least MARGIN times what the last one took.
TRIES_OF_ONE = 4  # An election silences every member alike, so moving on at once gains nothing.
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.01, 0.3  # These follow a refusal.
HANDSHAKE_SECONDS = 0.4  # In a takeover many processes shake hands at once.
AWAY_SECONDS = 10.0  # After so long with another member, the nearest gets one try again.
MAX_ANSWER_BYTES = 64_000_000


class EtcdGateway:
    """One thread uses it at a time."""

    def __init__(self, urls: Sequence[str], tls: ssl.SSLContext | None, patience: float) -> None:
        self._urls, self._tls = [urlsplit(url) for url in urls], tls
        self.patience = patience  # No new try of a request begins after so many seconds.
        self._member, self._tries_left = 0, TRIES_OF_ONE
        self._left_at = 0.0
        self._seconds, self._pause = FIRST_TRY_SECONDS, FIRST_PAUSE_SECONDS
        self._connection: HTTPConnection | None = None

    def ask(self, path: str, request: dict[str, Any]) -> dict[str, Any]:
        body, began = json.dumps(request, separators=(",", ":")).encode(), time.monotonic()
        if self._member and began - self._left_at > AWAY_SECONDS:
            self._move_to(0, tries=1)
        while True:
            tried_at, connection = time.monotonic(), None
            try:
                connection = self._connection or self._connect()
                answer = self._try(connection, path, body)
            except (OSError, HTTPException, ValueError) as error:
                self._give_up_try(isinstance(error, TimeoutError), connected=bool(connection))
                if time.monotonic() - began >= self.patience:
                    cause = f"most of the town's machines cannot be reached (etcd: {error})"
                    raise NoMajorityError(cause) from None
            else:
                took = time.monotonic() - tried_at
                wanted = max(self._seconds * DECAY, took * MARGIN, FIRST_TRY_SECONDS)
                self._seconds = min(wanted, LONGEST_TRY_SECONDS)
                self._tries_left, self._pause = TRIES_OF_ONE, FIRST_PAUSE_SECONDS
                return answer

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _give_up_try(self, timed_out: bool, connected: bool) -> None:
        """A member that shakes hands is alive, and may only be waiting for an election."""
        self.close()
        self._tries_left -= 1
        if timed_out:
            self._seconds = min(self._seconds * GROWTH, LONGEST_TRY_SECONDS)
        else:
            time.sleep(self._pause)
            self._pause = min(self._pause * GROWTH, LONGEST_PAUSE_SECONDS)
        if not (timed_out and connected and self._tries_left):
            self._move_to((self._member + 1) % len(self._urls), TRIES_OF_ONE)

    def _move_to(self, member: int, tries: int) -> None:
        self.close()
        self._member, self._tries_left, self._left_at = member, tries, time.monotonic()

    def _try(self, connection: HTTPConnection, path: str, body: bytes) -> dict[str, Any]:
        connection.sock.settimeout(self._seconds)
        connection.request("POST", f"/v3/{path}", body)
        response = connection.getresponse()
        answer = json.loads(response.read(MAX_ANSWER_BYTES))
        if response.will_close:
            self.close()
        if not isinstance(answer, dict):
            raise ValueError("its answer is not etcd's")
        if response.status != 200 or "header" not in answer:
            raise ValueError(str(answer.get("message", f"status {response.status}"))[:200])
        return answer

    def _connect(self) -> HTTPConnection:
        url = self._urls[self._member]
        host, seconds = url.hostname or "", max(self._seconds, HANDSHAKE_SECONDS)
        self._connection = connection = (
            HTTPSConnection(host, url.port, timeout=seconds, context=self._tls)
            if url.scheme == "https"
            else HTTPConnection(host, url.port, timeout=seconds)
        )
        connection.connect()
        connection.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection
