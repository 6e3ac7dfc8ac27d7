"""Runs sippy's transactions on our event loop, whose thread must be the one to import this.

It depends on sippy's internals, so sippy's version is pinned.
"""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from heapq import heapify
from typing import Any
from zlib import crc32

from sippy import SipAddress, SipRequest, SipTransactionManager
from sippy.Core.EventDispatcher import ED2
from sippy.MsgBody import MsgBody
from sippy.Network_server import Network_server, Network_server_opts, Remote_address
from sippy.SipConf import SipConf
from sippy.SipHeader import SipHeader
from sippy.Time.MonoTime import MonoTime

from tocsin.voice.sip.syntax.canonical import canonical
from tocsin.voice.sip.syntax.message import Address, Message, UnreadableError

RINGING_AGAIN_SECONDS = 2


class Uri:
    """Replaces sippy's URI class, which refuses some URIs and alters others."""

    username = None  # sippy puts this in an event that we ignore.

    def __init__(self, text: str, **_: object) -> None:
        self._text = text
        self.lr = bool(re.search(r"(?i);lr\b", text))

    def __str__(self) -> str:
        return self._text

    def localStr(self, _: object = None) -> str:
        return self._text

    def getCopy(self) -> "Uri":
        return self

    def getTAddr(self) -> tuple[Address, str]:
        """Returns no address, since no URI decides where a packet goes."""
        return ("", 0), "udp"


class _Quiet:
    def write(self, *_: object, **__: object) -> None:
        """sippy would log every message, digests and all."""


class _Server(Network_server):  # type: ignore[misc]
    transport = "udp"

    def __init__(self, config: dict[str, Any], options: Any) -> None:
        super().__init__(options)
        self._send = config["send"]

    def send_to(self, data: str | bytes, address: Address, _: bool = False) -> None:
        self._send(data.encode() if isinstance(data, str) else data, address)

    def join(self) -> None:
        """It has no thread."""


class _Table(dict[Any, Any]):
    def __delitem__(self, key: Any) -> None:
        """Two transactions of a careless peer can share a key."""
        self.pop(key, None)


class TransactionManager(SipTransactionManager.SipTransactionManager):  # type: ignore[misc]
    """Each message that it passes on has our own reading of it as `read`."""

    model_udp_server = _Server, Network_server_opts
    provisional_retr = RINGING_AGAIN_SECONDS

    def __init__(
        self,
        advertised: Address,
        send: Callable[[bytes, Address], object],
        on_request: Callable[[Any, Any], Any],
    ) -> None:
        _patch_sippy(advertised[0])
        self.config: dict[str, Any] = {"_sip_logger": _Quiet(), "_sip_tm": self, "send": send}
        self.config["_sip_address"], self.config["_sip_port"] = self.advertised = advertised
        super().__init__(self.config, on_request)
        self.tserver = _Table()
        self._server = self.l4r.getServer(advertised)

    def receive(self, read: Message, datagram: bytes, source: Address) -> None:
        self._read = read
        if 200 <= read.status < 300 and read.method == "INVITE":
            for consumer in self.req_consumers.get(read.call_id, ()):
                consumer.cobj.dialog.on_any_answer(read, source)
        text = canonical(read, f"{crc32(datagram)} {source[0]}")
        self.handleIncoming(text, Remote_address(source, "udp"), self._server, MonoTime())

    @contextmanager
    def muted(self) -> Iterator[None]:
        send, self._server._send = self._server._send, lambda *_: None
        try:
            yield
        finally:
            self._server._send = send

    def incomingRequest(self, message: Any, *rest: Any) -> None:
        self._prepare(message)
        aim(message, message.getSource())
        super().incomingRequest(message, *rest)

    def incomingResponse(self, message: Any, *rest: Any) -> None:
        self._prepare(message)
        super().incomingResponse(message, *rest)

    def transmitReq(self, transaction: Any, ack: Any, _: Address, checksum: bytes) -> None:
        if routes := getattr(transaction, "routes", None):  # sippy would leave a re-INVITE's out.
            ack.delHFs("route")
            ack.appendHeaders([SipHeader(name="route", body=each) for each in routes])
        super().transmitReq(transaction, ack, transaction.address, checksum)

    def _prepare(self, message: Any) -> None:
        """sippy parses lazily, and a transaction in which it raises never ends."""
        message.read = self._read
        for header in list(message.headers):
            try:
                header.getBody()
            except Exception:
                if not header.name.endswith("authenticate"):
                    raise
                message.headers.remove(header)


def run_timers() -> None:
    ED2.last_ts = MonoTime()
    ED2.dispatchTimers()
    if ED2.twasted * 2 > len(ED2.tlisteners):
        ED2.tlisteners, ED2.twasted = [each for each in ED2.tlisteners if each.cb_func], 0
        heapify(ED2.tlisteners)


def aim(message: Any, source: Address) -> None:
    """Send responses to the request's source (RFC 3581), even if it did not ask for that."""
    message.getHFBody("via").params.update(received=source[0], rport=str(source[1]))


def response_to(request: Any, status: str, lines: Iterable[str] = (), sdp: str = "") -> Any:
    response = request.genResponse(*code_and_reason(status), MsgBody(sdp) if sdp else None)
    response.appendHeaders(headers(lines))
    return response


def code_and_reason(status: str) -> tuple[int, str]:
    code, _, reason = status.partition(" ")
    return int(code), reason


def headers(lines: Iterable[str]) -> tuple[Any, ...]:
    """Each line is sent as it is written, so a header that is a list is not split."""
    return tuple(_Line(line) for line in lines)


class _Line(SipHeader):  # type: ignore[misc]
    def __init__(self, line: str) -> None:
        self.name, self._line = "", line

    def localStr(self, *_: object) -> str:
        return self._line

    def getCopy(self) -> "_Line":
        return self


def _patch_sippy(advertised: str) -> None:
    def refuse(*_: object, **__: object) -> None:
        raise UnreadableError("its headers cannot be read")

    SipConf.my_uaname = "Tocsin"
    own_address: Any = type(SipConf.my_address)
    own_address.__str__ = lambda _: advertised  # Otherwise sippy asks the resolver.
    SipAddress.SipURL = SipRequest.SipURL = Uri
    SipTransactionManager.dump_exception = refuse
    for name, module in list(sys.modules.items()):
        if name.startswith("sippy."):  # Otherwise a stranger could write in our log.
            vars(module)["print"] = _Quiet().write
