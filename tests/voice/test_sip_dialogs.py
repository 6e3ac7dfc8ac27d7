"""What may happen within a call: extensions, changes, keys, races and redirections."""

import asyncio
import re

import pytest

from tests.rigs.sip_rig import BOX, HOST, PBX, TRUNK, Caller
from tests.rigs.sip_rig import edge_fixture as edge_fixture
from tests.system.peers.sip_fuzz import SDP, response
from tests.voice.test_sip_callers import twin as twin
from tocsin.wire.voice_pb2 import Callee

pytestmark = pytest.mark.servers

KEY = "Content-Type: application/dtmf-relay"


class Called:
    """The far end of a call of ours."""

    def __init__(self, edge, callee=None, **options):
        self.edge, self.causes = edge, []
        edge.do(lambda: edge.exchange.legs.dial(callee or Callee(uri="5550123"), "1", **options))
        self.leg, self.invite, self.source = edge.leg, edge.sent[0], edge.aims[0]
        self.leg.on_end = self.causes.append

    def reply(self, status, *lines, body="", contact="<sip:phone@127.0.0.2:9>"):
        """The first lines of what is sent in return."""
        text = response(self.invite, status, *lines, body=body)
        self.edge.hear(text.replace(b"<sip:phone@127.0.0.2:9>", contact.encode()), self.source)
        for sent, aim in zip(self.edge.sent, self.edge.aims, strict=True):
            if sent.startswith("INVITE"):
                self.invite, self.source = sent, aim
        return sorted(each.first.removesuffix(" SIP/2.0") for each in self.edge.said)

    def as_caller(self):
        caller = Caller(self.edge, self.source)
        own, other, caller.id = (
            re.search(f"(?m)^{name}: (.*)\r", self.invite)[1] for name in ("To", "From", "Call-ID")
        )
        caller.headers |= {"From": f"{own};tag=phone", "To": other}
        return caller


@pytest.mark.parametrize("lines", [(), ("Expires: 3600",)])
async def test_a_waiting_call_is_answered_before_a_proxy_gives_up(edge, lines):
    Caller(edge).invite(*lines)
    assert "200 OK" not in edge.wait(40)
    assert "200 OK" in edge.wait(11)


async def test_ringing_is_reliable_when_that_is_required(edge):
    caller = Caller(edge)
    caller.invite("Require: 100rel")
    ringing, invite = caller.order("ring"), caller.seq
    assert ringing["Require"] == "100rel"
    assert caller.tell("PRACK", f"RAck: {int(ringing['RSeq']) + 1} {invite} INVITE").status == 481
    assert caller.tell("PRACK", f"RAck: {ringing['RSeq']} {invite} INVITE").status == 200
    assert "180 Ringing" not in edge.do(edge.run_out_transactions)


async def test_a_call_that_requires_100rel_and_has_no_offer_is_answered_instead_of_rung(edge):
    Caller(edge).invite("Require: 100rel", body="")
    said = edge.do(edge.exchange.legs.ring, edge.leg) + edge.wait(0.01)
    assert re.findall(r"SIP/2.0 (\d+)", said) == ["200"] and "m=audio" in said


@pytest.mark.parametrize(("source", "user", "box"), [(BOX, "1000", "1000"), (TRUNK, "555", "1298")])
@pytest.mark.parametrize(
    ("lines", "body", "status"),
    [(["Require: 100rel, precondition"], SDP, 420), ([], SDP.replace("RTP/AVP", "RTP/SAVP"), 488)],
    ids=["420", "488"],
)
async def test_a_call_refused_for_its_form_rings_and_its_retry_is_the_same_call(
    edge, source, user, box, lines, body, status
):
    caller = Caller(edge, source, user)
    said = caller.invite(*lines, body=body)
    assert (said.status, said["Unsupported"]) == (status, "precondition" * (status == 420))
    lift = edge.ringing[box].loop.lift
    edge.do(edge.exchange.legs.answer, edge.leg)
    assert caller.invite().status == 200
    edge.wait(3)
    assert [(k.loop.lift, k.loop.off_hook) for k in edge.ringing.values()] == [(lift, True)]


async def test_a_call_that_is_not_retried_ends_with_its_cause_and_stays_locked_in(edge):
    Caller(edge).invite("Require: sec-agree")
    edge.wait(3)
    assert not edge.ringing["1000"].loop.off_hook
    assert any("requires sec-agree" in line for line in edge.log)


@pytest.mark.parametrize(
    ("lines", "agreed"),
    [
        (("Require: timer", "Session-Expires: 90"), "90;refresher=uac"),
        (("k: timer", "x: 1800;refresher=uac"), "1800;refresher=uac"),
        (("Supported: timer", "Session-Expires: 90;refresher=uas"), ""),
        (("Session-Expires: 90",), ""),
    ],
)
async def test_a_session_timer_is_left_to_the_caller_or_to_nobody(edge, lines, agreed):
    caller = Caller(edge)
    for said in (caller.connect(*lines), caller.tell("UPDATE", *lines)):
        assert (said.status, said["Session-Expires"]) == (200, agreed)
        assert said["Require"] == "timer" * bool(agreed)


async def test_an_update_is_answered_with_a_contact_and_waits_its_turn(edge):
    caller = Caller(edge)
    caller.invite(body="")
    caller.order("ring")
    assert HOST in caller.tell("UPDATE")["Contact"]
    early = caller.tell("UPDATE", body=SDP)
    assert (early.status, early["Retry-After"]) == (500, "2")
    caller.order("answer")
    assert [caller.tell(method, body=SDP).status for method in ("UPDATE", "INVITE")] == [491, 491]
    latest, caller.seq = caller.seq, 2
    caller.tell("ACK", body=SDP)
    assert caller.tell("UPDATE", "Subject: overtaken").status == 500
    caller.seq, caller.headers["Contact"] = latest, "<sip:moved@127.0.0.4>"
    said = caller.tell("UPDATE", body=SDP)
    assert HOST in said["Contact"] and "m=audio" in said.body
    assert "BYE sip:moved@127.0.0.4 " in edge.do(edge.exchange.legs.end, edge.leg)


async def test_a_call_of_ours_takes_a_prack_an_update_and_keys_before_its_answer(edge):
    far, keys = Called(edge), []
    far.leg.on_digit, caller = keys.append, far.as_caller()
    far.reply("180 Ringing")
    assert caller.tell("UPDATE", body=SDP).status == 491
    said = far.reply("183 Progress", "Require: 100rel", "RSeq: 7", body=SDP)
    assert said == ["PRACK sip:phone@127.0.0.2:9"] and edge.said[0]["RAck"].startswith("7 ")
    assert "m=audio" in caller.tell("UPDATE", body=SDP).body
    assert (caller.tell("INFO", KEY, body="Signal=1\r\n").status, keys) == (200, ["1"])
    far.reply("200 OK")
    assert far.leg.up


@pytest.mark.parametrize("verb", ["ring", "answer"])
async def test_a_key_in_an_info_is_heard_once(edge, verb):
    caller, keys = Caller(edge), []
    caller.invite()
    caller.order(verb)
    edge.leg.on_digit = keys.append
    assert caller.tell("INFO", KEY, body="Signal=5\r\nDuration=160\r\n").status == 200
    assert "200 OK" in edge.hear(caller.last, BOX)
    assert keys == ["5"]
    assert caller.tell("INFO", "Content-Type: text/plain", body="5").status == 415
    assert caller.tell("INFO").status == 200


async def test_a_retransmitted_invite_is_one_call_at_every_stage(edge):
    caller = Caller(edge)
    caller.invite()
    invite, leg = caller.last, edge.leg
    for verb, status in (("ring", "180"), ("answer", "200")):
        caller.order(verb)
        assert edge.hear(invite, BOX).startswith(f"SIP/2.0 {status}")
    assert edge.leg is leg


@pytest.mark.parametrize("method", ["CANCEL", "BYE"])
async def test_a_caller_who_gives_up_gets_487_in_the_same_dialog(edge, method):
    caller = Caller(edge)
    caller.invite()
    before, to = caller.headers["To"], caller.order("ring")["To"]
    caller.headers["To"] = before if method == "CANCEL" else to
    caller.tell(method)
    assert sorted(each.status for each in edge.said) == [200, 487]
    assert [each["To"] for each in edge.said if each.status == 487] == [to]
    assert not edge.ringing["1000"].loop.off_hook


async def test_a_cancel_that_crosses_the_answer_changes_nothing(edge):
    caller = Caller(edge)
    caller.invite()
    edge.do(edge.exchange.legs.answer, edge.leg)
    caller.tell("CANCEL")
    assert edge.leg.up


async def test_an_answer_that_crosses_our_cancel_is_hung_up_on(edge):
    far = Called(edge)
    far.reply("180 Ringing")
    assert edge.do(edge.exchange.legs.end, far.leg).startswith("CANCEL")
    assert [line.split()[0] for line in far.reply("200 OK", body=SDP)] == ["ACK", "BYE"]


@pytest.mark.parametrize("silent", [False, True])
async def test_with_no_ack_a_call_goes_on_while_the_caller_is_heard(edge, silent):
    caller = Caller(edge)
    caller.invite()
    caller.order("answer")
    edge.leg.silent = silent
    assert ("BYE sip" in edge.do(edge.run_out_transactions)) == silent
    assert edge.ringing["1000"].loop.off_hook != silent


async def test_an_invite_with_the_tag_of_its_challenge_rings_and_a_dead_dialogs_does_not(edge):
    caller = Caller(edge)
    caller.headers["To"] = caller.tell("INVITE", body=SDP)["To"]
    tagged = caller.headers["To"]
    assert caller.connect()["To"] == tagged
    assert caller.tell("BYE").status == 200
    assert caller.invite().status == 100
    late = Caller(edge)
    late.connect()
    edge.clear()
    assert (late.tell("INVITE", body=SDP).status, edge.ringing) == (481, {})


@pytest.mark.parametrize("verb", ["ring", "answer"])
async def test_signalling_follows_a_new_port_but_never_a_new_host(edge, verb):
    caller = Caller(edge)
    caller.invite()
    caller.order(verb)
    for caller.source in ((BOX[0], 10), ("127.0.0.9", 11)):
        assert caller.tell("UPDATE").status == 200
    edge.do(edge.exchange.legs.end, edge.leg)
    assert edge.aims == [(BOX[0], 10)]


async def test_without_rport_a_response_goes_to_the_vias_port_too(edge):
    caller = Caller(edge, PBX, "1005")
    edge.peers.add((PBX[0], 7))
    for via, ports in ((f"{PBX[0]}:7", [9, 7]), (f"{PBX[0]}:7;rport", [9]), ("127.0.0.8:7", [9])):
        caller.reform = lambda text, via=via: text.replace(f"{PBX[0]}:9;rport", via)
        assert "rport=9" in caller.tell("OPTIONS")["Via"]
        assert edge.aims == [(PBX[0], port) for port in ports]


@pytest.mark.parametrize("status", ["300 Choices", "301 Moved", "302 Moved"])
@pytest.mark.parametrize("contact", ["<sip:5550999@127.0.0.3>", "<tel:555-0999>"])
async def test_a_redirection_on_the_trunk_is_followed(edge, status, contact):
    far = Called(edge)
    said = far.reply(status, contact=contact)
    assert said == ["ACK sip:5550123@127.0.0.3", "INVITE sip:5550999@127.0.0.3"]
    far.reply("407 Who", 'Proxy-Authenticate: Digest realm="t", nonce="n", algorithm=md5')
    assert 'uri="sip:5550999@127.0.0.3"' in far.invite
    far.reply("200 OK", body=SDP)
    assert far.leg.up


async def test_several_contacts_are_tried_in_order_of_preference(edge):
    far = Called(edge, Callee(uri="sip:ann@127.0.0.2:9", host=PBX[0], port=9))
    contacts = "<sip:b@127.0.0.2>;q=0.1, <sip:x@127.0.0.9>, <sip:a@127.0.0.2>;q=0.5"
    assert far.reply("300 Choices", contact=contacts)[1] == "INVITE sip:a@127.0.0.2"
    assert far.reply("486 Busy")[1] == "INVITE sip:b@127.0.0.2"
    far.reply("486 Busy")
    assert far.causes == ["busy"]


@pytest.mark.parametrize(
    ("contacts", "cause"),
    [
        (["<sip:5550999@127.0.0.9>"], "redirected to another host"),
        (["<tel:1>", "<tel:5550123>"], "redirected in a loop"),
        ([f"<tel:{n}>" for n in range(6)], "redirected too often"),
        ([""], "redirected to nowhere"),
    ],
)
async def test_a_redirection_that_cannot_be_followed_says_why(edge, contacts, cause):
    far = Called(edge)
    for contact in contacts:
        said = far.reply("302 Moved", contact=contact)
    assert (far.causes, len(said)) == ([cause], 1)


async def test_a_telephone_that_should_answer_by_itself_is_not_followed(edge):
    far = Called(edge, auto_answer=True)
    far.reply("302 Moved", contact="<tel:5550999>")
    assert far.causes == ["refused with 302"]


async def test_a_trunks_second_address_is_tried_when_its_first_refuses_or_is_dead(
    twin, monkeypatch
):
    twin.peers.add(second := ("127.0.0.5", 9))
    far = Called(twin)
    far.reply("503 Unavailable")
    assert (far.source, far.causes) == (second, [])
    monkeypatch.setattr("tocsin.voice.sip.calls.manager.FAILOVER_SECONDS", 0)
    assert Called(twin).source == TRUNK
    async with asyncio.timeout(30):
        while second not in twin.aims:
            await asyncio.sleep(0)
            twin.commit(), twin.calls.obey()
    assert Called(twin).source == second
