"""One call's signalling. sippy sets it up and ends it, and we answer what comes between."""

import secrets
from functools import partial
from typing import Any, Protocol

from sippy import CCEvents as events
from sippy.MsgBody import MsgBody
from sippy.SipAddress import SipAddress
from sippy.SipCallId import SipCallId
from sippy.SipHeader import SipHeader
from sippy.SipTo import SipTo

from tocsin.voice.sip.signalling.agent import UserAgent
from tocsin.voice.sip.signalling.transactions import (
    TransactionManager,
    Uri,
    aim,
    code_and_reason,
    headers,
    response_to,
)
from tocsin.voice.sip.syntax.canonical import contact_of
from tocsin.voice.sip.syntax.extensions import ALLOW, RELIABLE, session_timer, unsupported
from tocsin.voice.sip.syntax.message import Address, Message, Party, number
from tocsin.wire.voice_pb2 import OpenInvite, StoredDialog

OWN_TAG = "call-"  # This begins our tag in a dialog, but not in a refusal.
OK, NO_SUCH_CALL, NOT_ACCEPTABLE = "200 OK", "481 Call Does Not Exist", "488 Not Acceptable Here"
_CAUSES = {486: "busy", 408: "no answer"}


class Listener(Protocol):
    """A dialog reports to its owner through these."""

    def proceeding(self, sdp: str) -> None: ...
    def offer(self) -> str: ...
    def answered(self, sdp: str) -> None: ...
    def offered(self, sdp: str) -> str | None: ...  # It gives an answer, or None to refuse.
    def informed(self, content_type: str, body: str) -> bool: ...  # It says if it understood.
    def updated(self, request: Message) -> None: ...  # It gets a re-INVITE or an UPDATE.
    def changed(self) -> None: ...  # What a restart would need has changed.
    def unacknowledged(self) -> None: ...
    def failed(self, status: int, contacts: list[Party], cause: str) -> None: ...
    def ended(self, cause: str) -> None: ...


class Dialog:
    def __init__(
        self, manager: TransactionManager, peer: Address, listener: Listener, *login: str
    ) -> None:
        self._manager, self.peer, self.listener = manager, peer, listener
        tag = OWN_TAG + secrets.token_hex(16)
        self.agent = UserAgent(manager.config, self._on_event, *login, nh_address=peer, ltag=tag)
        self.agent.dialog, self.over = self, False
        self.response: Message | None = None  # This is the latest response to our INVITE.
        self._invite: Message | None = None  # It is set if they called us.
        self._transaction: Any = None
        self._offering = False  # An offer of ours awaits its answer.
        self._sequence = -1  # Their latest INVITE or UPDATE had this number.
        self._rang = self._acknowledged = False
        self._rseq = 0  # Our 180 has this number, if it must be reliable.
        self._lines: list[str] = []  # Our INVITE had these headers.
        self._rseqs: dict[str, int] = {}  # Each of their tags has its latest number.

    def accept(self, request: Any, transaction: Any) -> Any:
        """Take their INVITE. The result is for sippy."""
        agent, self._invite, self._transaction = self.agent, request.read, transaction
        agent.lTag = request.getHFBody("to").getTag() or agent.lTag
        self._sequence = request.read.sequence
        if RELIABLE in request.read.options("require"):
            self._rseq = self._rseq or 1 + secrets.randbelow(2**30)
        transaction.r487.getHFBody("to").setTag(agent.lTag)
        return *agent.recvRequest(request, transaction)[:2], self._on_no_ack

    def call(self, uri: str, caller: tuple[str, str], sdp: str, lines: list[str]) -> None:
        """`caller` is a user and a display name."""

        def address(agent: Any) -> None:  # Otherwise the Request-URI would be the next hop's.
            agent.rTarget = Uri(uri)
            agent.rUri = SipTo(address=SipAddress(url=agent.rTarget, hadbrace=True))

        event = events.CCEventTry((SipCallId(), caller[0], None, MsgBody(sdp), None, caller[1]))
        self._offering, self._lines = True, [ALLOW, *lines]
        event.onUacSetupComplete, event.extra_headers = address, headers(self._lines)
        self.agent.recvEvent(event)

    @property
    def is_answered(self) -> bool:
        return bool(self.agent.isConnected())

    @property
    def can_ring(self) -> bool:
        """A reliable 180 to an INVITE with no offer would have to carry ours (RFC 3262, 5)."""
        invite = self._invite
        return bool(invite and (invite.sdp or RELIABLE not in invite.options("require")))

    def ring(self) -> None:
        if self._rang or self.is_answered or not self._invite:
            return
        self._rang, lines = True, [ALLOW]
        if self._rseq:
            lines += f"Require: {RELIABLE}", f"RSeq: {self._rseq}"
        self._tell(events.CCEventRing((180, "Ringing", None)), lines)

    def answer(self, sdp: str, is_offer: bool) -> None:
        """An offer of ours is answered in the ACK."""
        assert self._invite
        self._offering = is_offer
        kind = events.CCEventPreConnect if is_offer else events.CCEventConnect
        self._tell(kind((200, "OK", MsgBody(sdp))), [ALLOW, *session_timer(self._invite)])
        self._transaction.ack_cb = partial(self._on_ack, self._transaction.ack_cb)

    def end(self, refusal: str) -> None:
        self.over = True
        self.agent.recvEvent(events.CCEventFail(code_and_reason(refusal)))

    def farewell(self) -> bytes:
        """Returns the message that would end the dialog: a BYE, a CANCEL or a refusal."""
        agent = self.agent
        if agent.isConnected():
            message = agent.genRequest("BYE")
            agent.lCSeq -= 1  # It is made again after each request, so it need not use up a number.
        elif agent.uasResp is None:
            message = agent.tr.cancel
        else:
            message = agent.uasResp.getCopy()
            message.setSCode(480, "Temporarily Unavailable")
        return bytes(message.localStr((self._manager.advertised, "udp")).encode())

    def stored(self) -> StoredDialog:
        agent, own = self.agent, (self._manager.advertised, "udp")
        stored = StoredDialog(
            call_id=str(agent.cId),
            local=agent.lUri.localStr(own),
            remote=agent.rUri.localStr(own),
            target=str(agent.rTarget),
            routes=map(str, agent.routes),
            contact_user=agent.lContact.getUrl().username,
            local_sequence=agent.lCSeq,
            remote_sequence=max(self._sequence, 0),
            host=self.peer[0],
            port=self.peer[1],
            answered=self.is_answered,
            offering=self._offering,
            rseq=self._rseq,
        )
        if self._invite and not self._acknowledged:
            stored.their_invite = self._invite.datagram
        elif not self.is_answered:
            *_, sequence, _, branch = agent.tr.tid
            invite = OpenInvite(branch=branch, sequence=sequence, headers=self._lines)
            invite.proceeding = agent.tr.teA is None  # It is no longer being repeated.
            stored.our_invite.CopyFrom(invite)
        return stored

    def on_any_answer(self, answer: Message, source: Address) -> None:
        """This sees every 2xx to an INVITE, even one that belongs to no transaction."""

    def on_provisional(self, response: Any) -> None:
        read: Message = response.read
        rseq, tag = number(read.first("rseq")), read.tag("to")
        if rseq and RELIABLE in read.options("require") and rseq > self._rseqs.get(tag, 0):
            self._rseqs = {tag: rseq}
            self.agent.acknowledge(response, f"RAck: {rseq} {read.sequence} INVITE")
        self._offering &= not read.sdp
        self.listener.proceeding(read.sdp)

    def on_request(self, request: Any, transaction: Any) -> Any:
        """Handle a request within the dialog. The result is for sippy."""
        read: Message = request.read
        if self.over:
            return _reply(request, OK if read.method == "BYE" else NO_SUCH_CALL)
        self._follow(request.getSource())
        match read.method:
            case "INVITE" | "UPDATE":
                return self._modify(request, transaction)
            case "INFO":
                body = read.body
                is_read = not body.strip() or self.listener.informed(read.content_type, body)
                return _reply(request, OK if is_read else "415 Unsupported Media Type")
            case "PRACK":
                return _reply(request, OK if self._take_prack(read) else NO_SUCH_CALL)
            case "BYE":  # sippy handles one that comes after the answer.
                self.end("487 Request Terminated")
                self.listener.ended("hung up")
                return _reply(request, OK)
        return _reply(request, OK if read.method == "OPTIONS" else "501 Not Implemented", ALLOW)

    def _tell(self, event: Any, lines: list[str]) -> None:
        event.extra_headers = headers(lines)
        self.agent.recvEvent(event)

    def _follow(self, source: Address) -> None:
        """A NAT may give a telephone another port, but nothing moves a call to another host."""
        if source == self.peer or source[0] != self.peer[0]:
            return
        self.peer = source
        if self._invite and not self.agent.isConnected():
            self._transaction.address = source
            for response in (self.agent.uasResp, self._transaction.r487):
                aim(response, source)
        self.listener.changed()

    def _take_prack(self, prack: Message) -> bool:
        rseq = number(prack.first("rack").partition(" ")[0])
        if not (self._rang and self._rseq and rseq == self._rseq):
            return False
        if repeating := self._transaction.teF:
            repeating.cancel()
            self._transaction.teF = None
        return True

    def _modify(self, request: Any, transaction: Any) -> Any:
        """Handle a re-INVITE or an UPDATE (RFC 3261, 14.2; RFC 3311, 5.2)."""
        read: Message = request.read
        is_invite, is_early = read.method == "INVITE", not self.agent.isConnected()
        if read.sequence < self._sequence:
            return _reply(request, "500 Request Out Of Order")
        self._sequence = read.sequence
        if request.getSource()[0] == self.peer[0]:  # Its location counts even if its offer cannot.
            self.listener.updated(read)
        if lacking := unsupported(read):
            return _reply(request, "420 Bad Extension", f"Unsupported: {lacking}")
        if is_invite or read.sdp:
            if is_early and self._invite:
                return _reply(request, "500 Not Answered Yet", "Retry-After: 2")
            if self._offering or (is_early and is_invite):
                return _reply(request, "491 Request Pending")
        we_offer = is_invite and not read.sdp
        ours = self.listener.offer() if we_offer else read.sdp and self.listener.offered(read.sdp)
        if ours is None:
            return _reply(request, NOT_ACCEPTABLE)
        response = response_to(request, OK, [ALLOW, *session_timer(read)], ours)
        response.appendHeader(SipHeader(name="contact", body=self.agent.lContact))
        if we_offer:
            self._offering, transaction.noack_cb = True, self._on_no_ack
        self._manager.sendResponse(
            response, transaction, ack_cb=self.agent.recvACK if we_offer else None
        )
        if (contact := contact_of(read)) and not is_early:
            self.agent.rTarget = Uri(contact)
        self.listener.changed()
        return None

    def _on_ack(self, take_answer: Any, ack: Any) -> None:
        self._acknowledged = True
        if take_answer:
            take_answer(ack)
        self.listener.changed()

    def _on_no_ack(self) -> None:
        if not self.over:
            self._offering, self._acknowledged = False, True
            self.listener.unacknowledged()

    def _on_event(self, event: Any, agent: Any) -> None:
        if self.over:
            return
        if isinstance(event, events.CCEventConnect):
            self._offering = False
            self.listener.answered(str(event.getData()[2] or ""))
        elif isinstance(event, events.CCEventDisconnect):
            self.over = True  # sippy may report this twice.
            self.listener.ended("hung up")
        elif isinstance(event, events.CCEventFail):
            self.over, code = True, event.getData()[0]
            contacts = self.response.parties("contact") if self.response else []
            self.listener.failed(code, contacts, _CAUSES.get(code, f"refused with {code}"))


def _reply(request: Any, status: str, *lines: str) -> Any:
    return response_to(request, status, lines), None, None
