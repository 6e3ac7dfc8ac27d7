"""Blocking requests to etcd's JSON gateway, which versions 3.4 to 3.6 share.

A request that reaches a member just as its leader dies is never answered. So each is given up
soon and sent again, and every request that Tocsin makes is safe to repeat.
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

FIRST_TRY_SECONDS, GROWTH = 0.15, 1.3
TRIES_OF_NEAREST = 2  # An election silences every member alike, so moving on at once gains nothing.
PAUSE_SECONDS = 0.02  # Members that refuse at once are not asked more often than this.
AWAY_SECONDS = 5.0  # After so long with another member, the nearest is tried again.
MAX_ANSWER_BYTES = 64_000_000


class EtcdGateway:
    """One thread uses it at a time."""

    def __init__(self, urls: Sequence[str], tls: ssl.SSLContext | None, patience: float) -> None:
        self._urls, self._tls, self._patience = [urlsplit(url) for url in urls], tls, patience
        self._member = 0
        self._left_at = 0.0
        self._connection: HTTPConnection | None = None

    def ask(self, path: str, request: dict[str, Any]) -> dict[str, Any]:
        body, began = json.dumps(request, separators=(",", ":")).encode(), time.monotonic()
        if self._member and began - self._left_at > AWAY_SECONDS:
            self._move_to(0)
        seconds, time_outs = FIRST_TRY_SECONDS, 0
        while True:
            try:
                return self._try(path, body, seconds)
            except (OSError, HTTPException, ValueError) as error:
                self.close()
                if timed_out := isinstance(error, TimeoutError):
                    seconds, time_outs = seconds * GROWTH, time_outs + 1
                else:
                    time.sleep(PAUSE_SECONDS)
                if self._member or not timed_out or time_outs >= TRIES_OF_NEAREST:
                    self._move_to((self._member + 1) % len(self._urls))
                if time.monotonic() - began >= self._patience:
                    cause = f"most of the town's machines cannot be reached (etcd: {error})"
                    raise NoMajorityError(cause) from None

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _move_to(self, member: int) -> None:
        self.close()
        self._member, self._left_at = member, time.monotonic()

    def _try(self, path: str, body: bytes, seconds: float) -> dict[str, Any]:
        connection = self._connection or self._connect(seconds)
        connection.sock.settimeout(seconds)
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

    def _connect(self, seconds: float) -> HTTPConnection:
        url = self._urls[self._member]
        host = url.hostname or ""
        self._connection = connection = (
            HTTPSConnection(host, url.port, timeout=seconds, context=self._tls)
            if url.scheme == "https"
            else HTTPConnection(host, url.port, timeout=seconds)
        )
        connection.connect()
        connection.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection
