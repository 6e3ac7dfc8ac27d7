"""Notification servers on loopback that hang, each in its own way."""

import json
import re
import socket
import threading
from contextlib import suppress

DRIP_SECONDS = 0.25


class Server:
    """`first` is what it says to a connection, and `drip` what it then says for ever.

    With `reads`, it takes an HTTP request before that, and answers one to /ok at once.
    """

    def __init__(self, first=b"", drip=b"", reads=False, tls=None):
        self._first, self._drip, self._reads, self._tls = first, drip, reads, tls
        self._socket = socket.create_server(("127.0.0.1", 0), backlog=1024)
        self.port, self.messages, self.held = self._socket.getsockname()[1], [], set()
        threading.Thread(target=self._accept, daemon=True).start()

    def url(self, path="hang", scheme="json"):
        return f"{scheme}://127.0.0.1:{self.port}/{path}"

    def heard(self, words):
        return [each for each in self.messages if words in each]

    def let_go(self):
        for connection in list(self.held):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()
        self.let_go()

    def _accept(self):
        with suppress(OSError):
            while True:
                connection, _ = self._socket.accept()
                threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection):
        try:
            connection = self._tls.wrap_socket(connection, True) if self._tls else connection
        except OSError:
            return
        with connection, suppress(OSError, ValueError):
            if self._reads and self._read(connection).startswith(b"POST /ok"):
                connection.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")
                return
            self.held.add(connection)
            connection.sendall(self._first)
            connection.settimeout(DRIP_SECONDS)
            while True:
                try:
                    if not connection.recv(4096):
                        break
                except TimeoutError:
                    connection.sendall(self._drip)
        self.held.discard(connection)

    def _read(self, connection):
        with connection.makefile("rb") as stream:
            head = b"".join(iter(lambda: stream.readline().strip(b"\r\n") + b"\n", b"\n"))
            length = b"".join(re.findall(rb"(?i)content-length: (\d+)", head))
            self.messages.append(json.loads(stream.read(int(length)))["message"])
        return head


def dripping():
    """It begins a good answer, and never finishes the headers."""
    return Server(b"HTTP/1.1 200 OK\r\nX-Slow: ", b"z", reads=True)


class NeverAccepts:
    """Its backlog is full, so a connection is never made."""

    def __init__(self):
        self._sockets = [socket.create_server(("127.0.0.1", 0), backlog=0)]
        self.port = self._sockets[0].getsockname()[1]
        self._sockets.append(socket.create_connection(("127.0.0.1", self.port)))

    def close(self):
        for each in self._sockets:
            each.close()
