"""A location in an INVITE, a re-INVITE or an UPDATE, at the SIP edge."""

import base64
import random
from contextlib import closing

import pytest

from tests.fuzzing import TIMES, mutated
from tests.rigs.sip_rig import BOX, PBX, STRANGER, TRUNK, Caller, Edge
from tests.rigs.sip_rig import edge_fixture as edge_fixture
from tests.system.peers.pidf import ADDRESS, BAD, CIRCLE, HEADERS, multipart, part, pidf, shape
from tests.system.peers.sip_fuzz import SDP
from tocsin.voice.location.document import BadLocationError
from tocsin.voice.sip.calls import geolocation
from tocsin.voice.sip.syntax.message import Message
from tocsin.wire.caller_locations import is_sound

pytestmark = pytest.mark.servers

GEOLOCATION, _, MIXED = HEADERS
GOOD = part(pidf(CIRCLE))
BODY = multipart(SDP, GOOD)
WIDER = pidf(shape("Circle", radius=900))


def call(edge, headers=HEADERS, body=BODY, source=TRUNK, user="5550142"):
    """It must ring, and be answered with speech."""
    caller = Caller(edge, source, user)
    assert caller.invite(*headers, body=body).status == 100
    answer = caller.order("answer")
    assert answer.status == 200 and "m=audio" in answer.body and edge.leg.up
    caller.tell("ACK")
    return caller


def loop(edge):
    (kept,) = edge.ringing.values()
    return kept.loop


def results(edge):
    return {key: n for key, n in edge.calls.open.locations._results.values.items() if n}


@pytest.mark.parametrize(
    ("source", "user", "given_by", "caller"),
    [
        (TRUNK, "5550142", "trunk", "5550142"),
        (TRUNK, "anonymous", "trunk", ""),
        (PBX, "5550142", "pbx", "5550142"),
        (PBX, "1001", "pbx", ""),
        (BOX, "1000", "", ""),
    ],
)
async def test_only_a_pbx_or_the_trunk_is_believed(edge, source, user, given_by, caller):
    call(edge, source=source, user=user)
    assert (loop(edge).caller_location.given_by, loop(edge).caller) == (given_by, caller)
    assert results(edge) == {"taken" if given_by else "not_believed": 1}


async def test_a_strangers_location_is_not_even_read(edge):
    assert Caller(edge, STRANGER).tell("INVITE", *HEADERS, body=BODY).status == 401
    assert not (edge.ringing or results(edge))


FORMS = {
    "location first": (HEADERS, multipart("", GOOD, f"Content-Type: application/sdp\r\n\r\n{SDP}")),
    "bare line feeds": (HEADERS, BODY.replace("\r\n", "\n")),
    "preamble and no end": (HEADERS, "Words.\r\n" + BODY.removesuffix("--cut--\r\n")),
    "quoted boundary": (
        (GEOLOCATION, 'c: Multipart/Related; type="a;b"; BOUNDARY="=_a (b)+"'),
        multipart(SDP, GOOD, boundary="=_a (b)+"),
    ),
    "escaped cid": (("geolocation: <CID:Where%40pbx.invalid>;loc-src=a.invalid", MIXED), BODY),
    "no brackets": (
        ("Geolocation: cid:where@pbx.invalid;inserted-by=a", MIXED),
        BODY.replace("Content-ID: <where@pbx.invalid>", "content-id:\r\n where@pbx.invalid"),
    ),
    "a reference first": (("Geolocation: <https://lis.invalid/a,b>", *HEADERS), BODY),
    "a bad one first": (
        ("Geolocation: <cid:bad>, <cid:absent>, <cid:where@pbx.invalid>, <cid:wider>", MIXED),
        multipart(SDP, part(WIDER, "wider"), part("<", "bad"), GOOD),
    ),
    "nested": (
        HEADERS,
        multipart(
            SDP,
            "Content-Type: multipart/related;boundary=in\r\n\r\n"
            + multipart("", GOOD, boundary="in"),
        ),
    ),
    "base64": (
        HEADERS,
        multipart(
            SDP,
            part(
                base64.encodebytes(pidf(CIRCLE).encode()).decode(),
                "where@pbx.invalid",
                "Content-Transfer-Encoding: BASE64",
            ),
        ),
    ),
    "UTF-16": (HEADERS, multipart(SDP, part(pidf(CIRCLE).encode("utf-16").decode("latin-1")))),
    "required": (("Require: geolocation", *HEADERS), BODY),
    "the largest datagram": (HEADERS, multipart(SDP, GOOD, part("x" * 63_000, "more"))),
}


@pytest.mark.parametrize("name", FORMS)
async def test_a_body_may_take_any_form(edge, name):
    call(edge, *FORMS[name])
    assert loop(edge).caller_location.radius == 50


UNUSABLE = {
    name: (HEADERS, multipart(SDP, part(text)), why) for name, (text, why) in BAD.items()
} | {
    "wrong cid": (("Geolocation: <cid:other>", MIXED), BODY, "Content-ID"),
    "wrong boundary": ((GEOLOCATION, MIXED + "x"), BODY, "Content-ID"),
    "no body for it": ((GEOLOCATION,), SDP, "Content-ID"),
    "too many parts": (HEADERS, multipart(SDP, *["\r\n"] * 3000, GOOD), "Content-ID"),
    "by reference": (
        ("Geolocation: <https://lis.invalid/1>", "Require: geolocation-http"),
        SDP,
        "fetches none",
    ),
}


@pytest.mark.parametrize("name", UNUSABLE)
async def test_a_bad_location_never_stops_the_call(edge, name):
    headers, body, why = UNUSABLE[name]
    call(edge, headers, body)
    assert not loop(edge).HasField("caller_location") and results(edge) == {"unusable": 1}
    assert any("was not used" in line and why in line for line in edge.log)


async def test_nor_does_a_fault_in_the_reader(edge, monkeypatch):
    monkeypatch.setattr(geolocation, "read_pidf", lambda *_: 1 / 0)
    call(edge)
    assert any("reading it raised ZeroDivisionError" in line for line in edge.log)


async def test_an_invite_may_have_a_location_and_no_offer(edge):
    headers = GEOLOCATION, "Content-Type: application/pidf+xml", "Content-ID: <where@pbx.invalid>"
    Caller(edge, TRUNK, "5550142").invite(*headers, body=pidf(ADDRESS))
    assert loop(edge).caller_location.address == "12 Mill St, Riverton, MA"


async def test_a_call_that_is_tried_again_may_bring_its_location_then(edge):
    assert Caller(edge, TRUNK, "5550142").invite("Require: precondition").status == 420
    call(edge)
    assert loop(edge).caller_location.radius == 50


@pytest.mark.parametrize(("method", "sdp"), [("INVITE", SDP), ("UPDATE", SDP), ("UPDATE", "")])
async def test_a_later_request_moves_the_caller_and_a_bad_one_does_not(edge, method, sdp):
    caller = call(edge)
    for document, radius in ((WIDER, 900), ("<", 900), (pidf(CIRCLE), 50)):
        assert caller.tell(method, *HEADERS, body=multipart(sdp, part(document))).status == 200
        assert loop(edge).caller_location.radius == radius
    assert caller.tell(method, body=sdp).status == 200
    assert loop(edge).caller_location.radius == 50


async def test_an_update_counts_while_the_call_rings(edge):
    caller = Caller(edge, TRUNK, "5550142")
    caller.invite()
    caller.order("ring")
    assert caller.tell("UPDATE", *HEADERS, body=multipart("", GOOD)).status == 200
    assert loop(edge).caller_location.radius == 50


async def test_no_update_is_taken_from_a_telephone_or_from_another_host(edge):
    for source, user, later in ((BOX, "1000", BOX), (TRUNK, "5550142", STRANGER)):
        caller = call(edge, (), SDP, source, user)
        caller.source = later
        caller.tell("UPDATE", *HEADERS, body=multipart("", GOOD))
        assert not loop(edge).HasField("caller_location")
        edge.clear()


async def test_after_a_restart_the_location_stands_and_may_still_move(tmp_path):
    first = Edge(tmp_path, incoming=("1298",))
    caller = call(first)
    with closing(first.restarted()) as edge:
        assert loop(edge).caller_location.radius == 50
        caller.edge = edge
        assert caller.tell("UPDATE", *HEADERS, body=multipart("", part(WIDER))).status == 200
        assert (loop(edge).caller_location.radius, edge.errors) == (900, [])


async def test_the_log_is_not_flooded(edge):
    caller = call(edge)
    for _ in range(100):
        caller.tell("UPDATE", *HEADERS, body=multipart("", part("<")))
    assert results(edge)["unusable"] == 100
    assert 20 <= sum("was not used" in line for line in edge.log) < 30


def test_a_damaged_body_gives_a_sound_location_or_our_own_error():
    rng, found = random.Random(2046), 0
    head = b"INVITE sip:a@b.invalid SIP/2.0\r\nCall-ID: a\r\n"
    seeds = ["\r\n".join((*lines, "", body[:3000])).encode() for lines, body in FORMS.values()]
    words = b"\r\n--cut", b"\r\n\r\n", b"--", b'"', b"<", b";boundary=", b"%", b"cid:", b"\xff"
    for _ in range(3000 * TIMES):
        message = Message(head + mutated(rng, rng.choice(seeds), words))
        try:
            assert is_sound(geolocation.location_in(message))
            found += 1
        except BadLocationError:
            pass
    assert found > 300
