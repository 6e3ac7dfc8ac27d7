"""Rebuilds a dialog from the journal, and asks its telephone whether the call still stands."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sippy.MsgBody import MsgBody
from sippy.SipAddress import SipAddress
from sippy.SipCallId import SipCallId
from sippy.SipContact import SipContact
from sippy.SipFrom import SipFrom
from sippy.SipRequest import SipRequest
from sippy.SipRoute import SipRoute
from sippy.SipTo import SipTo
from sippy.SipTransactionManager import RINGING

from tocsin.voice.sip.signalling.dialog import Dialog, Listener
from tocsin.voice.sip.signalling.transactions import TransactionManager, Uri, headers
from tocsin.voice.sip.syntax.canonical import contact_of
from tocsin.voice.sip.syntax.extensions import ALLOW
from tocsin.voice.sip.syntax.message import Address, Message, party
from tocsin.wire.voice_pb2 import OpenInvite, StoredDialog

SKIPPED_NUMBERS = 10  # While the disk failed, requests may have gone out that were never stored.
PENDING = 491

OnReply = Callable[[int, str], object]  # It gets a final status, and any SDP.


class ResumedDialog(Dialog):
    def __init__(
        self, manager: TransactionManager, stored: StoredDialog, listener: Listener, *login: str
    ) -> None:
        super().__init__(manager, (stored.host, stored.port), listener, *login)
        self._stored, self._rseq = stored, stored.rseq
        self.agent.lTag = party(stored.local).params["tag"]
        self.on_heard: Callable[[], object] = lambda: None  # The telephone has used the dialog.

    def rebuild(self, sdp: str) -> None:
        """`sdp` is what we last said. An answer that was not acknowledged is sent again."""
        stored, agent = self._stored, self.agent
        if stored.their_invite:
            self._accept_again()
            if stored.answered:
                self.answer(sdp, is_offer=stored.offering)
        else:
            self._identify()
            if stored.answered:
                agent.changeState((agent.UaStateConnected,))
            else:
                self._call_again(stored.our_invite, sdp)
        agent.rTarget, agent.lCSeq = Uri(stored.target), stored.local_sequence + SKIPPED_NUMBERS
        self._sequence = stored.remote_sequence

    def invite_again(self, sdp: str, then: OnReply) -> None:
        """Send a re-INVITE, whose Contact and SDP give our present address."""
        if self._offering or not self.is_answered:
            then(PENDING, "")
        else:
            self._reinvite(sdp, then, None)

    def on_request(self, request: Any, transaction: Any) -> Any:
        if request.read.method != "BYE" and not self.over:
            self.on_heard()
        return super().on_request(request, transaction)

    def on_any_answer(self, answer: Message, source: Address) -> None:
        """A telephone hangs up unless its answer to an INVITE of the last run is acknowledged."""
        agent, is_earlier = self.agent, answer.sequence < self._stored.local_sequence
        tags = answer.tag("from"), answer.tag("to")
        is_ours = source[0] == self.peer[0] and tags == (agent.lTag, agent.rUri.getTag() or "")
        if self._stored.answered and is_earlier and is_ours:
            ack = SipRequest(
                method="ACK",
                ruri=agent.rTarget,
                to=agent.rUri,
                fr0m=agent.lUri,
                cseq=answer.sequence,
                callid=agent.cId,
                routes=agent.routes,
            )
            text = ack.localStr((self._manager.advertised, "udp"))
            self._manager.config["send"](text.encode(), self.peer)

    def _accept_again(self) -> None:
        """Their INVITE is read afresh, which restores its transaction for a CANCEL or an ACK."""
        manager, invite = self._manager, self._stored.their_invite
        usual, manager.req_cb = manager.req_cb, self.accept
        try:
            manager.receive(Message(invite), invite, self.peer)
        finally:
            manager.req_cb = usual
        if not self._invite:
            raise ValueError("its INVITE was not taken again")

    def _identify(self) -> None:
        stored, agent = self._stored, self.agent
        agent.cId = SipCallId(stored.call_id)
        agent.lUri = SipFrom(address=_address(stored.local))
        agent.rUri, agent.rTarget = SipTo(address=_address(stored.remote)), Uri(stored.target)
        agent.routes = [SipRoute(address=_address(each)) for each in stored.routes]
        agent.lContact = SipContact()
        agent.lContact.getUrl().username = stored.contact_user or None
        self._manager.regConsumer(agent, stored.call_id)

    def _call_again(self, invite: OpenInvite, sdp: str) -> None:
        """Our INVITE is made again with its old branch, so that it is the same transaction."""
        agent, self._lines = self.agent, list(invite.headers)
        agent.lCSeq, agent.lSDP, self._offering = (
            invite.sequence,
            MsgBody(sdp),
            self._stored.offering,
        )
        request = agent.genRequest("INVITE", agent.lSDP, extra_headers=headers(self._lines))
        request.getHFBody("via").params["branch"] = invite.branch
        begin = partial(agent.newUacTransaction, request, req_extra_headers=headers(self._lines))
        agent.changeState((agent.UacStateTrying,))
        if not invite.proceeding:
            begin()
            return
        with self._manager.muted():
            begin()
        for timer in (agent.tr.teA, agent.tr.teB):  # The exchange limits how long it rings.
            timer.cancel()
        agent.tr.state, agent.tr.teA, agent.tr.teB = RINGING, None, None

    def _reinvite(self, sdp: str, then: OnReply, challenge: Any) -> None:
        agent, self._offering = self.agent, True
        request = agent.genRequest("INVITE", MsgBody(sdp), challenge, headers([ALLOW]))
        del agent.reqs[agent.lCSeq - 1]

        def heard(response: Any) -> None:
            if (status := response.getSCode()[0]) < 200 or self.over:
                return
            if not challenge and (asked := agent.challenge_in(response)):
                self._reinvite(sdp, then, asked)
                return
            self._offering = False
            read: Message | None = getattr(response, "read", None)  # sippy's own 408 has none.
            if read and status < 300 and (contact := contact_of(read)):
                agent.rTarget = Uri(contact)
            then(status, read.sdp if read else "")

        agent.newTransaction(request, resp_cb=heard).routes = agent.routes
        self.listener.changed()

    def _on_ack(self, take_answer: Any, ack: Any) -> None:
        super()._on_ack(take_answer, ack)
        if not self.over:
            self.on_heard()


def _address(text: str) -> Any:
    name, uri, params = party(text)
    given = {key: value or None for key, value in params.items()}
    return SipAddress(name=name, url=Uri(uri), params=given, params_order=list(given))
