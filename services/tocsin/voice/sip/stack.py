"""sippy on our event loop. This is the one module that knows it, and it leans on its internals.

Import it on the loop's thread. Every packet of a dialog goes to where the dialog began, whatever
its Contact or Via says: that serves NAT and proxies, and no peer can aim us at another host.
"""

import asyncio
import logging
import re
import socket
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from heapq import heapify
from typing import Any, NamedTuple, Protocol

from sippy import CCEvents as events
from sippy import SipTransactionManager as transactions
from sippy.Core.EventDispatcher import ED2
from sippy.MsgBody import MsgBody
from sippy.Network_server import Network_server, Network_server_opts, Remote_address
from sippy.SipAddress import SipAddress
from sippy.SipCallId import SipCallId
from sippy.SipConf import SipConf
from sippy.SipFrom import SipFrom
from sippy.SipHeader import SipHeader
from sippy.SipRequest import SipRequest
from sippy.SipTo import SipTo
from sippy.SipURL import SipURL
from sippy.Time.MonoTime import MonoTime
from sippy.UA import UA

from tocsin.voice.sip.uris import as_sip

log = logging.getLogger(__name__)

Address = tuple[str, int]
TIMER_SECONDS = 0.05
READS_AT_ONCE = 8  # then the mixer has its turn
RECEIVE_BYTES = 2_000_000
RINGING_AGAIN_SECONDS = 2
INVITE_SECONDS = 300  # with no Expires, sippy gives up on one after this
ALLOW = "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, REGISTER, UPDATE, INFO"
_AGREED, _REFUSED = (200, "OK"), (488, "Not Acceptable Here")
_NAMING = re.compile(rb"(?im)\A[A-Z]+ (?:tel|urn):.*|^(?:from|to|f|t) *:.*(?:tel|urn):.*")
_MD5, _NOT_ASCII = re.compile(rb'algorithm="?md5\b"?'), re.compile(rb"[\x80-\xff]")


class Digest(NamedTuple):
    username: str
    realm: str
    nonce: str
    uri: str
    response: str
    qop: str
    nc: str
    cnonce: str
    algorithm: str


class Listener(Protocol):
    """What a dialog tells its owner."""

    def proceeding(self, sdp: str) -> None: ...
    def offer(self) -> str: ...
    def answered(self, sdp: str) -> None: ...
    def offered(self, sdp: str) -> str | None: ...  # the answer, or None to refuse it
    def ended(self, cause: str) -> None: ...


class Request:
    """One that belongs to no dialog."""

    def __init__(self, stack: "Stack", message: Any, transaction: Any) -> None:
        self._stack, self._message, self._transaction = stack, message, transaction
        self.source: Address = message.getSource()
        self.method: str = message.getMethod()
        self.uri, self.dialled = str(message.getRURI()), message.getRURI().username or ""
        self.user: str = message.getHFBody("from").getUrl().username or ""
        self.to_user: str = message.getHFBody("to").getUrl().username or ""
        self.in_dialog = message.getHFBody("to").getTag() is not None
        self.sdp = _sdp(message.getBody())
        contact = message.getHFBody("contact") if message.countHFs("contact") else None
        self.contact = "" if contact is None else "*" if contact.asterisk else str(contact.getUrl())
        own = None if self.contact in ("", "*") else contact.address.params.get("expires")  # type: ignore[union-attr]
        header = message.getHFBody("expires").getNum() if message.countHFs("expires") else None
        self.expires: int | None = int(own) if own else header
        self.patience: int = header if header and header > 0 else INVITE_SECONDS
        self.outcome: Any = None

    def digest(self) -> Digest | None:
        if not self._message.countHFs("authorization"):
            return None
        given = self._message.getHFBody("authorization")
        return Digest(*(getattr(given, name) or "" for name in Digest._fields))

    def reply(self, status: str, *headers: str) -> None:
        code, _, reason = status.partition(" ")
        response = self._message.genResponse(int(code), reason)
        response.appendHeaders(_headers(headers))
        self.outcome = response, None, None

    def accept(self, listener: Listener) -> "Dialog":
        dialog = Dialog(self._stack, self.source, listener)
        self.outcome = dialog.agent.recvRequest(self._message, self._transaction)
        return dialog


class _Agent(UA):  # type: ignore[misc]
    dialog: "Dialog"

    def isYours(self, request: Any = None, *args: Any) -> Any:
        """sippy knows an early dialog by its branch, which an UPDATE does not share."""
        branch: str | None = self.branch  # type: ignore[has-type]
        self.branch = None if request and request.getMethod() == "UPDATE" else branch
        found, self.branch = super().isYours(request, *args), branch
        return found

    def newTransaction(self, request: Any, *args: Any, **options: Any) -> Any:
        request.setTarget((self.dialog.peer, "udp"))
        if request.getMethod() == "BYE" and self.password:
            options.setdefault("resp_cb", self._prove_bye)
        return super().newTransaction(request, *args, **options)

    def _prove_bye(self, response: Any) -> None:
        header = {401: "www-authenticate", 407: "proxy-authenticate"}.get(response.getSCode()[0])
        if header and response.countHFs(header):
            supported, qop = (challenge := response.getHFBody(header)).supportedAlgorithm()
            if supported:
                self.newTransaction(self.genRequest("BYE", None, (challenge, qop)), resp_cb=None)

    def recvResponse(self, response: Any, transaction: Any) -> Any:
        outcome = super().recvResponse(response, transaction)
        if response.getSCode()[0] < 200 and not self.dialog.over:  # sippy does not pass a 100 on
            self.dialog.listener.proceeding(_sdp(response.getBody()))
        return outcome

    def recvRequest(self, request: Any, transaction: Any) -> Any:
        method, listener, offer = request.getMethod(), self.dialog.listener, _sdp(request.getBody())
        if method == "UPDATE":  # which sippy would leave unanswered
            answer = listener.offered(offer) if offer else ""
            status = _AGREED if answer is not None else _REFUSED
            return request.genResponse(*status, MsgBody(answer) if answer else None), None, None
        if method == "INVITE" and self.isConnected():  # sippy takes one with no offer for a hold
            ours, self.uasResp = (
                listener.offered(offer) if offer else listener.offer(),
                request.genResponse(100, "Trying"),
            )
            body, status = (MsgBody(ours), _AGREED) if ours else (None, _REFUSED)
            self.sendUasResponse(*status, body, (self.lContact,), ack_wait=bool(ours and not offer))
            return None
        if method not in ("INVITE", "BYE", "INFO", "OPTIONS"):
            return request.genResponse(501, "Not Implemented"), None, None
        return super().recvRequest(request, transaction)


class Dialog:
    def __init__(self, stack: "Stack", peer: Address, listener: Listener, *login: str) -> None:
        self._stack, self.peer, self.listener = stack, peer, listener
        self.agent = _Agent(stack.config, self._on_event, *login, nh_address=peer)
        self.agent.dialog, self.over = self, False

    def ring(self) -> None:
        self.agent.recvEvent(events.CCEventRing((180, "Ringing", None)))

    def answer(self, sdp: str, is_offer: bool) -> None:
        """An offer of ours is answered in the ACK."""
        kind = events.CCEventPreConnect if is_offer else events.CCEventConnect
        self.agent.recvEvent(kind((200, "OK", MsgBody(sdp))))

    def end(self, refusal: str) -> None:
        self.over, (code, _, reason) = True, refusal.partition(" ")
        self.agent.recvEvent(events.CCEventFail((int(code), reason)))

    def farewell(self) -> bytes:
        """What would end it now: a BYE, a CANCEL, or the refusal of its INVITE."""
        agent = self.agent
        if agent.isConnected():
            message = agent.genRequest("BYE")
        elif agent.uasResp is None:
            message = agent.tr.cancel
        else:
            message = agent.uasResp.getCopy()
            message.setSCode(480, "Temporarily Unavailable")
        return bytes(message.localStr((self._stack.advertised, "udp")).encode())

    def _on_event(self, event: Any, agent: Any) -> None:
        if self.over:
            return
        if isinstance(event, events.CCEventConnect):
            self.listener.answered(_sdp(event.getData()[2]))
        elif isinstance(event, events.CCEventDisconnect):
            self.over = True  # it may be reported twice
            self.listener.ended("hung up")
        elif isinstance(event, events.CCEventFail | events.CCEventRedirect):
            self.over, code = True, event.getData()[0]
            self.listener.ended({486: "busy", 408: "no answer"}.get(code, f"refused with {code}"))


class _Quiet:
    def write(self, *_: object, **__: object) -> None:
        """sippy would log every message, digests and all."""


class Stack:
    def __init__(
        self,
        bound: Address,
        advertised: str,
        admit: Callable[[Address], bool],
        on_request: Callable[[Request], object],
        on_garbage: Callable[[], object],
    ) -> None:
        self._admit, self._on_request, self._on_garbage = admit, on_request, on_garbage
        self._loop = asyncio.get_running_loop()
        self._socket = socket.socket(type=socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BYTES)
        self._socket.bind(bound)
        self.advertised = advertised, self._socket.getsockname()[1]
        SipConf.my_uaname = "Tocsin"
        own_address: Any = type(SipConf.my_address)
        own_address.__str__ = lambda _: advertised  # or it asks the resolver
        transactions.dump_exception = lambda *_, **__: on_garbage()
        for name, module in list(sys.modules.items()):
            if name.startswith("sippy."):  # or a stranger could write what they like in our log
                vars(module)["print"] = _Quiet().write
        self.config: dict[str, Any] = {"_sip_logger": _Quiet()}
        self.config["_sip_address"], self.config["_sip_port"] = self.advertised
        self._manager = self.config["_sip_tm"] = _manager(self)(self.config, self._request)
        self._server = self._manager.l4r.getServer(self.advertised)
        self._loop.add_reader(self._socket.fileno(), self._read)
        self._run_timers()

    def send(self, datagram: bytes, to: Address) -> None:
        with suppress(OSError):
            self._socket.sendto(datagram, to)

    def call(
        self,
        listener: Listener,
        peer: Address,
        uri: str,
        caller: tuple[str, str],
        sdp: str,
        login: tuple[str, str] | None = None,
        headers: Iterable[str] = (),
    ) -> Dialog:
        """`caller` is a user and a display name."""
        dialog = Dialog(self, peer, listener, *login or ())
        target = SipURL(uri)

        def aim(agent: Any) -> None:  # or the Request-URI would be the next hop's
            agent.rTarget = target
            agent.rUri = SipTo(address=SipAddress(url=target.getCopy(), hadbrace=True))

        event = events.CCEventTry(
            (SipCallId(), caller[0], target.username, MsgBody(sdp), None, caller[1])
        )
        event.onUacSetupComplete, event.extra_headers = aim, _headers(headers)
        dialog.agent.recvEvent(event)
        return dialog

    def options(self, peer: Address, uri: str, answered: Callable[[int], object]) -> None:
        """`answered` gets the status of the final response, if one comes."""
        own = SipFrom(address=SipAddress(url=SipURL(username="tocsin"), hadbrace=True))
        own.genTag()
        request = SipRequest(
            method="OPTIONS", ruri=SipURL(uri), fr0m=own, cseq=1, target=(peer, "udp")
        )

        def heard(response: Any) -> None:
            status = response.getSCode()[0]
            if status >= 200 and response is not transaction.r408:  # sippy makes that one up
                answered(status)

        transaction: Any = self._manager.newTransaction(request, heard)

    def _read(self) -> None:
        for _ in range(READS_AT_ONCE):
            try:
                data, source = self._socket.recvfrom(16_384)
            except OSError:
                return
            if data.strip() and self._admit(source):
                try:
                    origin = Remote_address(source, "udp")
                    self._manager.handleIncoming(_tidied(data), origin, self._server, MonoTime())
                except Exception as error:  # sippy parses lazily, so bad input raises anywhere
                    log.debug("dropped a SIP message from %s: %r", source[0], error)
                    self._on_garbage()

    def _request(self, message: Any, transaction: Any) -> Any:
        try:
            request = Request(self, message, transaction)
            self._on_request(request)
        except Exception:
            self._on_garbage()
            return message.genResponse(400, "Bad Request"), None, None
        return request.outcome

    def _run_timers(self) -> None:
        self._loop.call_later(TIMER_SECONDS, self._run_timers)
        ED2.last_ts = MonoTime()
        ED2.dispatchTimers()
        if ED2.twasted * 2 > len(ED2.tlisteners):
            ED2.tlisteners, ED2.twasted = [each for each in ED2.tlisteners if each.cb_func], 0
            heapify(ED2.tlisteners)


def _manager(stack: Stack) -> Any:
    class Server(Network_server):  # type: ignore[misc]
        transport = "udp"

        def __init__(self, _: object, options: Any) -> None:
            super().__init__(options)

        def send_to(self, data: str | bytes, address: Address, _: bool = False) -> None:
            stack.send(data.encode() if isinstance(data, str) else data, address)

        def join(self) -> None:
            """It has no thread."""

    class Manager(transactions.SipTransactionManager):  # type: ignore[misc]
        model_udp_server = Server, Network_server_opts
        provisional_retr = RINGING_AGAIN_SECONDS

        def incomingRequest(self, message: Any, *rest: Any) -> None:
            _parse(message, "record-route", "authorization")
            host, port = message.getSource()
            message.getHFBody("via").params.update(received=host, rport=str(port))
            super().incomingRequest(message, *rest)

        def incomingResponse(self, message: Any, *rest: Any) -> None:
            _parse(message, "record-route", "contact", "www-authenticate", "proxy-authenticate")
            super().incomingResponse(message, *rest)

        def transmitReq(self, transaction: Any, ack: Any, _: Address, checksum: bytes) -> None:
            super().transmitReq(transaction, ack, transaction.address, checksum)

    return Manager


def _parse(message: Any, *optional: str) -> None:
    """Now, since sippy would raise halfway through a transaction, which then never ends.

    A call goes on without an optional header that cannot be read.
    """
    for name in ("to", "from", "call-id", "cseq"):
        first, *more = message.getHFBodys(name)
        if any(str(each) != str(first) for each in more):  # sippy reads now one, now the other
            raise ValueError(f"its {name} headers differ")
    for header in [each for each in message.headers if each.name in optional]:
        try:
            body = header.getBody()
            if header.name in ("contact", "record-route"):
                body.getUrl().getTAddr()
        except Exception:
            message.headers.remove(header)


def _tidied(data: bytes) -> bytes:
    """Past what sippy raises on: text that is not UTF-8, md5 in lower case, tel: and urn:."""
    if not data.isascii():
        head, gap, body = data.partition(b"\r\n\r\n")
        data = head.decode(errors="replace").encode() + gap + _NOT_ASCII.sub(b"?", body)
    data = _NAMING.sub(lambda line: as_sip(line[0].decode()).encode(), data)
    return _MD5.sub(b"algorithm=MD5", data)


def _sdp(body: Any) -> str:
    """Of a multipart body too, as an emergency call with its location has."""
    found = re.search(r"(?ms)^v=0\s.*?(?=^--|\Z)", str(body) if body else "")
    return found[0] if found else ""


def _headers(lines: Iterable[str]) -> tuple[Any, ...]:
    return tuple(SipHeader(s=line) for line in lines)
