"""A call for help is never refused for its form, and never lost without an alarm."""

import random
import re
from functools import partial

import pytest

from tests.fuzzing import TIMES, mutated
from tests.rigs.sip_rig import BOX, PBX, STRANGER, TRUNK, Caller
from tests.rigs.sip_rig import edge_fixture as edge_fixture
from tests.system.peers.sip_fuzz import SDP, WORDS, damaged

pytestmark = pytest.mark.servers

COMPACT = {"Via": "v", "From": "f", "To": "t", "Call-ID": "i", "Contact": "m", "Content-Type": "c"}
NAMES = (
    *('"tel:5551"', '"Gate, <north>; \\"A\\" \\\\"', "Gate, north", '"<sip:1@x>"', '""', '"open'),
    *('"Stra\xdfe"', '"\xe2\x80\xa8\xc2\x85"', "urn:service:sos", f'"{"n" * 3000}"', "Box <1>"),
)
CONTACTS = (
    *("<sip:a@[2001:db8::1]:5060>", "<sip:a@phone.invalid;transport=UDP;ob>", "sip:a@h;expires=x"),
    *("<sips:a@h:>", "<tel:+1555>", "*", "<x", "<sip:a@h?x>", f"<sip:a@h;pn={'t' * 2000}>"),
    '<sip:a@h:port>;+sip.instance="<urn:uuid:1>";methods="INVITE, BYE", <sip:b@h>',
)
SENT_BY = ("[2001:db8::1]:5060", "phone.invalid", "phone.invalid : 5060", "h:x", "")
EXTRA = (
    *("X-Unknown: \xff", "no colon", "Subject:", "Supported:", "Allow: ,", "Reason: x", "RSeq: x"),
    *("Expires: never", "Expires: 0", "Session-Expires: x", "Require:", "Route: <x", "Date: 1"),
    *("Record-Route: <sip:a;LR>, <sip:[::1];lr=on>", "Record-Route: x", "Diversion: <tel:1"),
    *('Via: SIP/2.0/TCP a;branch=1, SIP / 2.0 / TLS b;x="a,b"', "Authorization: Basic eDp5"),
    *("P-Asserted-Identity: x", "User-Agent:", "Replaces: x", "Proxy-Require: sec-agree"),
)
LOCATION = "<presence>" + "<gml:pos>28.6 -81.2 Stra\xdfe</gml:pos>\r\n" * 600 + "</presence>"


def swap(pattern, *choices):
    def change(rng, head):
        chosen = rng.choice(choices)
        return re.sub(f"(?m){pattern}", lambda found: chosen.replace("&", found[0]), head)

    return change


# Each changes how a head is written and not what it means. They are applied in this order.
CHANGES = (
    swap("(?<=^From: )", *(f"{name} " for name in NAMES)),
    swap("(?<=^To: )", *NAMES),
    lambda _, head: re.sub("(?m)^(From|To): <(.*)>", r"\1: \2", head),
    swap("(?<=^Contact: ).*", *CONTACTS),
    swap("(?<=^Via: SIP/2.0/UDP )[^;]*", *SENT_BY),
    swap("branch=z9hG4bK", "branch=", "BRANCH = z9hG4bK", "x="),
    swap(";tag=phone", "", " ; TAG = phone", ';x="a;b,c"&'),
    swap("^Max-Forwards: 70", "Max-Forwards: 0", "Max-Forwards: many", *EXTRA),
    swap(r"^Content-Length: \d+", *(f"Content-Length: {n}" for n in (0, 5, 40, 9999, "x")), "l: 1"),
    lambda rng, head: re.sub(
        f"\n{rng.choice(('Contact', 'Content-.*', 'Via', 'To'))}:.*", "", head
    ),
    lambda rng, head: "\n".join((head, *rng.sample(EXTRA, 3))),
    swap("(?<=^CSeq: )", "000", "  "),
    swap(r"\AINVITE ", "invite ", "INVITE  ", "\n\nINVITE "),
    swap(" SIP/2.0$", " sip/2.0", "  SIP/2.0 "),
    swap('(?<=", )(?=[a-z]+=)', "\n ", "\n\t", "  "),
    lambda _, head: re.sub(r"(?m)^[\w-]+(?=:)", lambda name: COMPACT.get(name[0], name[0]), head),
    lambda _, head: re.sub(r"(?m)^[\w-]+(?=:)", lambda name: name[0].swapcase(), head),
    lambda rng, head: re.sub(r"(?m)^([\w-]+): ", r"\1" + rng.choice((":", " :\t", ":\n ")), head),
)


def reformed(seed, text):
    rng = random.Random(seed)
    head, _, body = text.partition("\r\n\r\n")
    head = head.replace("\r\n", "\n")
    if rng.random() < 0.15:
        parts = [f"application/sdp\r\n\r\n{body}", f"application/pidf+xml\r\n\r\n{LOCATION}"]
        body = (
            "".join(f"--b\r\nContent-Type: {part}\r\n" for part in rng.sample(parts, 2)) + "--b--"
        )
        head = head.replace("application/sdp", "multipart/mixed;boundary=b")
    for change in CHANGES:
        head = change(rng, head) if rng.random() < 0.25 else head
    return f"{head}\n\n".replace("\n", rng.choice(("\r\n", "\r\n", "\n"))) + body


KNOWN = [(BOX, "1000", "1000"), (PBX, "1005", "1005"), (TRUNK, "5550123", "1298")]


@pytest.mark.parametrize(("source", "user", "box"), KNOWN)
async def test_an_invite_in_any_form_rings_and_is_answered(edge, source, user, box):
    edge.limited = False
    for seed in range(150 * TIMES):
        caller = Caller(edge, source, user)
        caller.reform = partial(reformed, seed)
        caller.invite()
        assert (list(edge.ringing), edge.refusals) == ([box], {}), caller.last[:2000]
        assert "m=audio" in caller.order("answer").body and edge.leg.up, caller.last[:2000]
        assert edge.calls.open.streams, "its offer was not read"
        assert "BYE " in edge.do(edge.exchange.legs.end, edge.leg)
        edge.clear()


@pytest.mark.parametrize(("source", "user", "box"), KNOWN)
async def test_a_damaged_invite_rings_or_leaves_an_alarm_and_a_log_line(edge, source, user, box):
    edge.limited, outcomes = False, set()
    for seed in range(200 * TIMES):
        rng, caller = random.Random(seed), Caller(edge, source, user)
        Caller(edge).register()
        edge.io.log_lines.clear()

        def spoil(text, rng=rng):
            data = text.encode()
            data = rng.choice((damaged(rng, data), mutated(rng, data, WORDS)))
            # One that has lost its method is no call.
            return (data if data.startswith(b"INVITE ") else b"INVITE " + data).decode("latin-1")

        caller.reform = lambda text: spoil(text.replace(source[0], "127.0.0.7"))
        caller.invite()
        edge.wait(5)
        assert edge.ringing or set(edge.refusals.values()) & set(edge.log), caller.last
        outcomes.add(bool(edge.ringing))
        edge.clear()
        edge.wait(901)
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", ["From", "To", "Contact"])
async def test_a_huge_header_is_not_handed_on(edge, name):
    caller = Caller(edge, PBX, "1005")
    caller.headers[name] = f'"{"," * 30_000}" <sip:1005@h;x={"," * 30_000}>;tag=phone'
    assert caller.connect().status == 200
    assert len(edge.do(edge.exchange.legs.end, edge.leg)) in range(1, 1000)


async def test_no_form_lets_a_stranger_ring_alarm_or_write_in_the_log(edge):
    edge.limited = False
    edge.wait(5)
    edge.io.log_lines.clear()
    for seed in range(150 * TIMES):
        caller = Caller(edge, STRANGER, random.Random(seed).choice(("1000", "1005")))
        caller.reform = partial(reformed, seed)
        assert caller.tell("INVITE", "P-Asserted-Identity: <sip:1005@h>", body=SDP).status == 401
    assert edge.log == []
    edge.wait(5)
    assert (edge.ringing, edge.refusals) == ({}, {})
