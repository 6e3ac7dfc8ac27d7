"""Lets one connection to a mail server carry several members' messages.

Apprise would connect, secure and sign in afresh for each. That is most of an e-mail's work, and a
server may take a thousand sign-ins in a few seconds for an attack.
"""

import smtplib
import socket
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, Self

from apprise.plugins.email import base, smtp

MAX_MESSAGES = 10  # Servers limit the messages on one connection, but seldom to fewer than this.
IDLE_SECONDS, _SWEEP_SECONDS = 2.0, 0.5
_OK = 250


class _Idle(NamedTuple):
    connection: smtplib.SMTP
    sent: int
    since: float


class _IdleConnections:
    """It never holds more connections than were in use at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._by_account = defaultdict[object, list[_Idle]](list)
        self._is_swept = False

    def take(self, account: object) -> _Idle | None:
        with self._lock:
            return idle.pop() if (idle := self._by_account.get(account)) else None

    def keep(self, account: object, connection: smtplib.SMTP, sent: int) -> None:
        with self._lock:
            if not self._is_swept:
                threading.Thread(target=self._sweep, name="idle mail", daemon=True).start()
                self._is_swept = True
            self._by_account[account].append(_Idle(connection, sent, time.monotonic()))

    def _sweep(self) -> None:
        while True:
            time.sleep(_SWEEP_SECONDS)
            with self._lock:
                for idle in self._by_account.values():
                    while idle and idle[0].since < time.monotonic() - IDLE_SECONDS:
                        _close(idle.pop(0).connection)
                if not any(self._by_account.values()):
                    self._by_account.clear()
                    self._is_swept = False
                    return


def _close(connection: smtplib.SMTP) -> None:
    """A server that has taken a message and then hangs must not make it look like a failure."""
    with suppress(OSError):
        if connection.sock:
            connection.sock.setblocking(False)
            connection.putcmd("quit")
    with suppress(OSError):
        connection.close()


def share(using: Callable[[socket.socket], object], done: Callable[[], bool]) -> None:
    """The sender calls `using` with a connection that it did not open, so that it can be cut.

    It calls `done` before it gives one up. That returns false if the connection was cut.
    """
    idle = _IdleConnections()

    class Reusing(smtp.AppriseSMTPController):
        _socket: Any  # Apprise keeps its connection here.
        _sent, _is_sound = 0, False

        @property
        def _account(self) -> object:
            server = self.host, self.port, self.secure_mode, self.verify_certificate
            return *server, self.user, self.password

        def __enter__(self) -> Self:
            if (kept := idle.take(self._account)) and kept.connection.sock:
                with suppress(OSError):  # The server may have closed it since.
                    using(kept.connection.sock)
                    if kept.connection.noop()[0] == _OK:
                        self._socket, self._sent = kept.connection, kept.sent
                        return self
                _close(kept.connection)
            super().__enter__()
            return self

        def sendmail(self, *args: Any, **options: Any) -> bool:
            self._sent += 1
            self._is_sound = bool(super().sendmail(*args, **options))
            return self._is_sound

        def __exit__(self, kind: object, *_: object) -> None:
            if self._is_sound and not kind and self._sent < MAX_MESSAGES and done():
                with suppress(RuntimeError):  # The system may have no thread to spare.
                    idle.keep(self._account, self._socket, self._sent)
                    return
            _close(self._socket)

    base.AppriseSMTPController = Reusing  # type: ignore[attr-defined]
