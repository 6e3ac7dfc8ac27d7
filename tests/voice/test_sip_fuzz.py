"""Damaged SIP, SDP and RTP against the exchange's edge, in this process. Nothing is sent."""

import random
import re
from contextlib import closing
from ipaddress import IPv4Address
from itertools import count

import pytest

from tests.fuzzing import TIMES, mutated
from tests.rigs.sip_rig import BOX, HOST, PBX, SECRET, TRUNK, Edge
from tests.system.peers.phone import md5
from tests.system.peers.sip_fuzz import SDP, WORDS, damaged, damaged_rtp, request, response
from tocsin.voice.audio.rtp import RtpPorts, RtpStream
from tocsin.voice.audio.stream_settings import StreamSettings
from tocsin.voice.sip.admission.digest import Challenges, Digest
from tocsin.voice.sip.negotiation import sdp
from tocsin.voice.sip.syntax import uris
from tocsin.wire.audio import FRAME_BYTES
from tocsin.wire.voice_pb2 import Callee

pytestmark = pytest.mark.servers


def proof(nonce, method, nc="00000001"):
    uri = f"sip:fire@{HOST}"
    answer = md5(SECRET, nonce, nc, "c", "auth", md5(method, uri))
    return Digest("1000", "tocsin", nonce, uri, answer, "auth", nc, "c", "MD5")


@pytest.fixture
async def edge(tmp_path):
    with closing(Edge(tmp_path)) as made:
        made.limited = False
        yield made


def incoming(edge, rng, call, spoil):
    edge.hear(spoil(request("INVITE", call, body=rng.choice((SDP, SDP, "")))))
    said, legs = "".join(edge.sent), edge.exchange.legs
    for leg in list(legs.by_id.values()) * rng.randrange(2):
        said += edge.do(legs.answer, leg)
        edge.hear(spoil(request("ACK", call, to=to_of(said), body=SDP)))
    for seq in (2, 3):
        method = rng.choice(("INVITE", "UPDATE", "INFO", "OPTIONS", "BYE", "CANCEL", "PRACK"))
        more = {"seq": seq, "to": to_of(said), "body": rng.choice((SDP, ""))}
        edge.hear(spoil(request(method, call, **more if method != "CANCEL" else {})))


def to_of(said):
    return next(iter(re.findall(r"(?m)^To: [^\r]*;tag=[^\r]*", said)), None)


def outgoing(edge, rng, _, spoil):
    asked = edge.do(edge.exchange.legs.dial, Callee(uri="5550123"), "1001")
    challenge = 'WWW-Authenticate: Digest realm="t", nonce="n", qop="auth"'
    final = rng.choice(("200 OK", "200 OK", "302 Moved", "401 Who", "486 Busy"))
    for status in ("100 Trying", "183 Session Progress", final, "200 OK"):
        said = edge.hear(spoil(response(asked, status, challenge, body=SDP)), TRUNK)
        asked = said[said.find("INVITE sip") :] if "INVITE sip" in said else asked


def registering(edge, _, call, spoil):
    said = edge.hear(request("REGISTER", call, user="1000"), BOX)
    given = proof(re.search('nonce="(.*?)"', said)[1], "REGISTER")._asdict()
    terms = ", ".join(f'{key}="{value}"' for key, value in given.items())
    lines = f"Authorization: Digest {terms}", "Expires: 60"
    edge.hear(spoil(request("REGISTER", call, *lines, user="1000", seq=2)), BOX)
    if (phone := edge.exchange.phones.by_box["1000"]).HasField("binding"):
        edge.do(edge.exchange.legs.dial, phone.binding, "1000")


@pytest.mark.parametrize("story", [incoming, outgoing, registering])
async def test_damaged_signalling_fails_no_handler_and_leaks_nothing(edge, story, capfd):
    for seed in range(100 * TIMES):
        rng, heard = random.Random(seed), []

        def spoil(datagram, rng=rng, heard=heard):
            heard.append(damaged(rng, datagram) if rng.random() < 0.5 else datagram)
            return heard[-1]

        story(edge, rng, f"call{seed}", spoil)
        edge.wait(3)  # for a call that was refused to come again
        assert edge.exchange.legs.by_id.keys() == edge.calls.open.by_leg.keys(), heard
        edge.clear()
        held = edge.stack.manager
        left = held.tserver, held.tclient, held.req_consumers, edge.calls.open.ports_in_use
        assert (edge.errors, capfd.readouterr(), left) == ([], ("", ""), ({}, {}, {}, 0)), heard
    assert edge.garbage
    assert "100 Trying" in edge.hear(request("INVITE", "last", body=SDP))


def test_any_sdp_is_refused_or_has_terms_that_can_be_used():
    rng, agreed = random.Random(1), 0
    for _ in range(1000 * TIMES):
        data = rng.choice((damaged(rng, SDP.encode()), mutated(rng, SDP.encode(), WORDS)))
        if terms := sdp.settings_from(text := data.decode(errors="replace")):
            agreed += 1
            assert IPv4Address(terms.address[0]) is not None and 0 <= terms.address[1] < 2**16
            assert terms.dtmf_type in (None, *range(128)), text
            assert terms.dtmf_type not in (0, 8), text
            sdp.answer(text, terms, HOST, 20_000, 1)
    assert agreed


def test_a_damaged_digest_or_uri_gets_a_verdict():
    rng, challenges = random.Random(1), Challenges(count().__next__)

    def spoilt(text):
        return mutated(rng, text.encode(), WORDS).decode(errors="replace")

    for _ in range(1000 * TIMES):
        nonce = re.search('nonce="(.*?)"', challenges.header(HOST, stale=False))[1]
        good, key = proof(nonce, "INVITE"), rng.choice(Digest._fields)
        signed = proof(spoilt(nonce), "INVITE"), proof(nonce, "INVITE", spoilt("00000001"))
        given = rng.choice((good._replace(**{key: spoilt(getattr(good, key))}), *signed))
        verdict = challenges.check(given, SECRET, "INVITE", good.uri, HOST)
        assert verdict != "proved" or (given.nonce, given.realm) == (nonce, "tocsin")
        contact = spoilt("<tel:+1555;alias=127.0.0.2~9~1>")
        assert HOST in uris.hosts_of(HOST, uris.without_alias(uris.as_sip(contact)))


async def test_damaged_rtp_gives_whole_frames_and_real_keys():
    rng, keys, inbox = random.Random(1), [], []

    class Socket:
        def recvfrom(self, _):
            if not inbox:
                raise BlockingIOError
            return inbox.pop(), PBX

    with closing(RtpStream(RtpPorts(HOST, 0, 0).open(), keys.append, keys.append)) as stream:
        stream.agree(StreamSettings(PBX, 0, 101, True), frozenset())
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(stream, "_socket", Socket())
            for packet in damaged_rtp(rng, 3000 * TIMES):
                inbox.append(packet)
                stream._read()
                assert len(stream.jitter.take() or bytes(FRAME_BYTES)) == FRAME_BYTES
    assert keys and set(keys) <= {"", *"0123456789*#ABCD"}


@pytest.mark.parametrize(
    "header", ["Record-Route: <x", "Record-Route: <sip:a:b>", "Authorization: x"]
)
async def test_a_call_is_taken_without_a_header_that_cannot_be_read(edge, header):
    assert "400 Bad Request" not in edge.hear(request("INVITE", "call", header, body=SDP))
    assert len(edge.calls.open.by_leg) == 1


async def test_an_answer_with_a_spoilt_contact_is_still_an_answer(edge):
    asked = edge.do(edge.exchange.legs.dial, Callee(uri="5550123"), "1001")
    answer = response(asked, "200 OK", body=SDP).replace(b"<sip:phone@127.0.0.2:9>", b"<x")
    assert edge.hear(answer, TRUNK).startswith("ACK ")
    assert [leg.up for leg in edge.exchange.legs.by_id.values()] == [True]


async def test_a_stranger_can_neither_fill_the_memory_nor_write_in_the_log(edge, capfd):
    edge.hear(request("OPTIONS", "call", to="To: <x"), BOX)
    edge.hear(response(request("OPTIONS", "call").decode(), "2 A forged line"), BOX)
    assert (edge.stack.manager.tserver, capfd.readouterr()) == ({}, ("", ""))


@pytest.mark.parametrize("number", ["0", "128", "65536", "-1"])
def test_keys_are_not_agreed_in_a_type_that_cannot_carry_them(number):
    assert sdp.settings_from(SDP.replace("101", number)).dtmf_type is None


async def test_an_invite_with_two_call_ids_seizes_no_line(edge):
    edge.hear(request("INVITE", "one", "Call-ID: another", body=SDP))
    assert (edge.exchange.legs.by_id, edge.garbage) == ({}, 1)
