"""Owns the SIP socket, and passes on the requests that belong to no dialog.

A packet goes only to the host that its request or dialog came from, whatever a Contact or Via says.
That serves NAT and proxies, and no peer can aim us at another host.
"""

import asyncio
import logging
import socket
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, Protocol

from sippy.SipAddress import SipAddress
from sippy.SipFrom import SipFrom
from sippy.SipRequest import SipRequest
from sippy.SipURL import SipURL

from tocsin.plan.model.telephony import SIP_PORT
from tocsin.runtime.support.bounded_map import BoundedMap
from tocsin.voice.audio.sockets import udp_socket
from tocsin.voice.sip.signalling.dialog import Dialog, Listener
from tocsin.voice.sip.signalling.send_queue import SendQueue
from tocsin.voice.sip.signalling.transactions import (
    TransactionManager,
    Uri,
    response_to,
    run_timers,
)
from tocsin.voice.sip.syntax.canonical import contact_of, vias
from tocsin.voice.sip.syntax.message import Address, Message, UnreadableError
from tocsin.voice.sip.syntax.uris import user_of

log = logging.getLogger(__name__)

TIMER_SECONDS = 0.05
READS_AT_ONCE = 8  # After this many the mixer has its turn.
RECEIVE_BYTES, DATAGRAM_BYTES = 2_000_000, 65_535
SHARE_BYTES = 2000  # A longer message counts as several, since it takes longer to read.


class IncomingRequest:
    """A request that belongs to no dialog."""

    def __init__(self, manager: TransactionManager, request: Any, transaction: Any) -> None:
        self._manager, self._request, self._transaction = manager, request, transaction
        self.message: Message = request.read
        self.source: Address = request.getSource()
        self.method, self.uri, self.sdp = self.message.method, self.message.uri, self.message.sdp
        self.user, self.contact = user_of(self.message.party("from").uri), contact_of(self.message)
        self.outcome: Any = None

    def reply(self, status: str, *headers: str) -> None:
        self.outcome = response_to(self._request, status, headers), None, None

    def accept(self, listener: Listener) -> Dialog:
        dialog = Dialog(self._manager, self.source, listener)
        self.outcome = dialog.accept(self._request, self._transaction)
        return dialog


class RequestHandler(Protocol):
    """The stack asks these about each datagram. An early request is ignored, and so repeated."""

    def admit(self, source: Address) -> bool: ...
    def excuse(self, datagram: bytes, source: Address) -> bool: ...  # It overrules `admit`.
    def is_early(self, message: Message, source: Address) -> bool: ...
    def on_request(self, request: IncomingRequest) -> None: ...
    def on_unread(self, datagram: bytes, source: Address, why: str) -> None: ...


class Stack:
    def __init__(
        self,
        bound: Address,
        advertised: str,
        handler: RequestHandler,
        queue: SendQueue | None = None,
        floating: bool = False,
    ) -> None:
        self._handler, self._queue = handler, queue
        self._loop = asyncio.get_running_loop()
        self._listening = BoundedMap[int]()  # A source may name another port in its Via.
        with ExitStack() as undo:
            self._socket = undo.enter_context(udp_socket(floating))
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BYTES)
            self._socket.bind(bound)
            self.advertised = advertised, self._socket.getsockname()[1]
            self.manager = TransactionManager(self.advertised, self.send, self._request)
            self._loop.add_reader(self._socket.fileno(), self._read)
            undo.pop_all()
        self._run_timers()

    def send(self, datagram: bytes, to: Address) -> None:
        if self._queue:
            self._queue.add(partial(self._send_now, datagram, to))
        else:
            self._send_now(datagram, to)

    def via_port(self, peer: Address) -> int:
        """Returns the other port on which this peer listens, or 0."""
        return self._listening.get(f"{peer}") or 0

    def remember_via_port(self, peer: Address, port: int) -> None:
        self._listening.set(f"{peer}", port)

    def options(self, peer: Address, uri: str, answered: Callable[[int], object]) -> None:
        """`answered` gets the status of the final response, if one comes."""
        own = SipFrom(address=SipAddress(url=SipURL(username="tocsin"), hadbrace=True))
        own.genTag()
        request = SipRequest(
            method="OPTIONS", ruri=Uri(uri), fr0m=own, cseq=1, target=(peer, "udp")
        )

        def heard(response: Any) -> None:
            status = response.getSCode()[0]
            if status >= 200 and response is not transaction.r408:  # sippy makes up its own 408.
                answered(status)

        transaction: Any = self.manager.newTransaction(request, heard)

    def _send_now(self, datagram: bytes, to: Address) -> None:
        for port in filter(None, (to[1], self.via_port(to))):
            with suppress(OSError):
                self._socket.sendto(datagram, (to[0], port))

    def _read(self) -> None:
        for _ in range(READS_AT_ONCE):
            try:
                data, source = self._socket.recvfrom(DATAGRAM_BYTES)
            except OSError:
                return
            if not data.strip(b"\0\t\r\n "):
                continue  # This is a keep-alive.
            shares = range(0, len(data), SHARE_BYTES)
            admitted = all(self._handler.admit(source) for _ in shares)
            if admitted or self._handler.excuse(data, source):
                self._take(data, source)

    def _take(self, data: bytes, source: Address) -> None:
        self._latest = data
        try:
            message = Message(data)
            if not message.status:
                if self._handler.is_early(message, source):
                    return
                self._note_port(message, source)
            self.manager.receive(message, data, source)
        except Exception as error:
            self._drop(data, source, error)

    def _note_port(self, request: Message, source: Address) -> None:
        """Without rport, RFC 3261 answers to the Via's port, and a NAT needs the source's."""
        via = vias(request)[0]
        port = int(via.port or SIP_PORT)
        is_direct = via.host == source[0] and "rport" not in via.params
        if is_direct and port != source[1] and port < 2**16 and (via.host, port) != self.advertised:
            self._listening.set(f"{source}", port)
        elif f"{source}" in self._listening:
            self._listening.set(f"{source}", 0)

    def _request(self, message: Any, transaction: Any) -> Any:
        try:
            request = IncomingRequest(self.manager, message, transaction)
            self._handler.on_request(request)
        except Exception as error:
            self._drop(self._latest, message.getSource(), error)
            return response_to(message, "500 Server Internal Error"), None, None
        return request.outcome

    def _drop(self, data: bytes, source: Address, error: Exception) -> None:
        log.debug("dropped a SIP message from %s: %r", source[0], error)
        why = str(error) if isinstance(error, UnreadableError) else f"{type(error).__name__} in sip"
        self._handler.on_unread(data, source, why)

    def _run_timers(self) -> None:
        self._loop.call_later(TIMER_SECONDS, self._run_timers)
        run_timers()
        if self._queue:
            self._queue.flush()
