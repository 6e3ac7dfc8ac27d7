"""Who is taken to be calling or registering, and the alarm that a refused call leaves."""

import asyncio
import socket
from contextlib import closing

import pytest

from tests.rigs.sip_rig import BOX, HOST, PBX, STRANGER, TRUNK, Caller, Edge
from tests.rigs.sip_rig import edge_fixture as edge_fixture
from tests.system.peers.sip_fuzz import SDP
from tocsin.runtime.support.rate_limits import Buckets

pytestmark = pytest.mark.servers

WITHHELD = '"Anonymous" <sip:anonymous@anonymous.invalid>;tag=phone'
OLD, NEW = "<sip:1000@127.0.0.4:7>", "<sip:1000@127.0.0.4:8>"


def bound(edge, box="1000"):
    return edge.exchange.phones.by_box[box].binding.uri


@pytest.mark.parametrize(
    ("uri", "police"),
    [
        (f"sip:911%23@{HOST}", False),
        (f"sip:112%23@{HOST}", True),
        (f"sip:%31%31%32@{HOST}:5060;transport=UDP", True),
        (f"sips:112;phone-context=+44@{HOST};user=phone", True),
        (f"sip:1-1-2@{HOST};user=phone", True),
        ("tel:112;phone-context=+44", True),
        ("URN:Service:SOS.police", True),
        ("sip:[::1]:5060", False),
        (f"sip:{'9' * 900}@{HOST}", False),
    ],
    ids=lambda value: str(value)[:40],
)
async def test_any_number_rings_with_the_right_password(edge, uri, police):
    caller = Caller(edge)
    caller.uri = uri
    assert caller.invite().status == 100
    assert edge.ringing["1000"].loop.police == police


@pytest.mark.parametrize(
    "own",
    [
        WITHHELD,
        "<sip:1001@127.0.0.4>;tag=phone",
        '"tel:5551" <sip:1000@127.0.0.4>;tag=phone',
        "Call tel:5551 urn:service:sos <sip:1000@127.0.0.4>;tag=phone",
        f"<sip:{'x' * 900}@127.0.0.4>;tag=phone",
        "",
    ],
    ids=lambda value: value[:40],
)
async def test_a_call_rings_as_the_box_of_its_digest_whatever_from_says(edge, own):
    edge.add_phone("1001")
    caller = Caller(edge)
    caller.headers["From"] = own
    caller.invite()
    assert list(edge.ringing) == ["1000"]


@pytest.mark.parametrize(
    "terms",
    [
        {"uri": "sip:pbx.example.org"},
        {"uri": f"sip:fire@{HOST}:5060;transport=udp"},
        {"qop": ""},
        {"qop": "auth-int"},
        {"algorithm": "MD5-sess"},
        {"header": "Proxy-Authorization"},
        {"cnonce": "a,b;<c>"},
    ],
    ids=str,
)
async def test_a_digest_may_take_any_form(edge, terms):
    assert Caller(edge).invite(**terms).status == 100
    edge.clear()
    other = 'Authorization: Digest username="u", realm="carrier", nonce="n", response="r"'
    assert Caller(edge).invite(other, **terms).status == 100


async def test_the_number_that_was_signed_is_the_one_dialled(edge):
    Caller(edge, number="5550123").invite(uri=f"sip:112@{HOST}")
    assert edge.ringing["1000"].loop.police


@pytest.mark.parametrize("method", ["REGISTER", "INVITE"])
@pytest.mark.parametrize(
    "terms",
    [
        {"nonce": "", "response": ""},
        {"nonce": "of.another.life"},
        {"nonce": "unknown", "response": "0" * 32},
        {"realm": "carrier", "nonce": "theirs"},
    ],
    ids=str,
)
async def test_credentials_that_we_did_not_ask_for_get_a_challenge(edge, method, terms):
    caller = Caller(edge)
    assert caller.tell(method, caller.proof(method, **terms)).status == 401
    assert not (edge.ringing or bound(edge))
    assert caller.ask(method, caller.proof(method, **terms)).status in (100, 200)


async def test_a_nonce_serves_again_only_with_a_higher_count(edge):
    caller = Caller(edge)
    caller.register()
    counts = "00000002", "00000002", "0000000a", "00000003"
    said = [caller.tell("REGISTER", caller.proof("REGISTER", nc=nc)).status for nc in counts]
    assert said == [200, 401, 200, 401]


@pytest.mark.parametrize(
    "line",
    [
        "P-Asserted-Identity: <sip:1005@pbx>",
        'p-asserted-identity: "Gate, north" <tel:+15550100>, <sip:1005@pbx;user=phone>',
        "P-Asserted-Identity: tel:1005;phone-context=campus",
        "P-Preferred-Identity: sip:1005@pbx",
        'Remote-Party-ID: "Gate" <sip:1005@pbx>;party=calling;privacy=full',
    ],
)
async def test_an_asserted_identity_is_believed_only_from_a_trusted_address(edge, line):
    def call(source):
        caller = Caller(edge, source, "anonymous")
        return caller.tell("INVITE", "Privacy: id", line, body=SDP).status

    assert (call(STRANGER), edge.ringing) == (401, {})
    assert (call(TRUNK), list(edge.ringing)) == (100, ["1298"])
    assert (call(PBX), list(edge.ringing)) == (100, ["1298", "1005"])


async def test_a_box_in_from_comes_before_an_asserted_one(edge):
    Caller(edge, PBX, "1004").invite("P-Asserted-Identity: <sip:1005@pbx>")
    assert list(edge.ringing) == ["1004"]


@pytest.fixture
async def twin(tmp_path, monkeypatch):
    """The trunk's name has two addresses."""

    def resolve(*_, **__):
        return [(socket.AF_INET, 0, 0, "", (host, 0)) for host in (TRUNK[0], "127.0.0.5")]

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    with closing(Edge(tmp_path, "trunk.invalid", incoming=("1298",))) as made:
        await asyncio.gather(*made.calls.hosts._tasks)
        yield made


async def test_the_trunk_may_call_from_any_address_of_its_name(twin):
    assert Caller(twin, ("127.0.0.5", 9), "5550123").tell("INVITE", body=SDP).status == 100
    assert twin.ringing["1298"].caller == "5550123"


@pytest.mark.parametrize(
    "lines",
    [
        (f"Contact: {OLD};expires=0", f"Contact: {NEW};expires=60"),
        (f"Contact: {NEW};expires=60", f"Contact: {OLD};expires=0"),
        (f"m: {OLD} ; Expires = 0, {NEW}", "Expires: 60"),
        (f"Contact: {OLD}, {NEW};expires=60", "Expires: 0"),
        ("Contact: *", f"Contact: {NEW};expires=60", "Expires: 0"),
    ],
)
async def test_one_register_may_drop_the_old_contact_and_bind_the_new(edge, lines):
    caller = Caller(edge)
    caller.headers["Contact"] = ""
    caller.register(f"Contact: {OLD}")
    assert caller.register(*lines)["Contact"] == f"{NEW};expires=60"
    assert f"<{bound(edge)}>" == NEW


async def test_a_register_with_no_contact_lists_the_binding_and_a_star_ends_it(edge):
    caller = Caller(edge)
    caller.headers["Contact"] = ""
    caller.register(f"Contact: {NEW}", "Expires: 100")
    for lines in ((), ("Expires: 0",), (f"Contact: {OLD};expires=0",)):
        contact, _, left = caller.register(*lines)["Contact"].partition(";expires=")
        assert (contact, 0 < int(left or 0) <= 100) == (NEW, True)
    assert caller.register("Contact: *", "Expires: 0")["Contact"] == bound(edge) == ""


@pytest.mark.parametrize("expires", ["9" * 5000, "soon", "-1", "Thu, 01 Dec 2044 16:00:00 GMT", ""])
async def test_an_expires_that_is_huge_or_no_number_is_the_longest(edge, expires):
    assert Caller(edge).register(f"Expires: {expires}")["Expires"] == "300"
    assert Caller(edge).invite(f"Expires: {expires}").status == 100


async def test_a_register_binds_the_box_of_its_digest_and_no_other(edge):
    edge.add_phone("1001")
    caller = Caller(edge)
    caller.headers |= {"From": WITHHELD, "To": f"<sip:1001@{HOST}>"}
    assert (caller.register().status, bound(edge), bound(edge, "1001")) == (403, "", "")
    caller.headers["To"] = f"<sip:north-gate@{HOST}>"
    assert (caller.register().status, bound(edge)) == (200, "sip:1000@127.0.0.4:9")


async def test_a_proxys_alias_on_the_first_contact_serves_for_the_second(edge):
    caller, alias = Caller(edge), ";alias=127.0.0.8~7~2"
    caller.headers["Contact"] = f"{OLD[:-1]}{alias}>;expires=0, {NEW}"
    assert caller.register()["Contact"].startswith(NEW)
    assert bound(edge) == NEW[1:-1] + alias


async def test_a_wrong_password_leaves_an_alarm_until_the_next_good_call(edge):
    assert Caller(edge, password="old").invite().status == 403
    text = edge.refusals["1000"]
    assert "Corner 1000" in text and "wrong password" in text and text in edge.log
    Caller(edge).invite()
    assert edge.refusals == {}


async def test_a_new_registration_clears_the_alarm_but_a_renewal_does_not(edge):
    for left in ([], ["1000"]):
        Caller(edge, password="old").invite()
        Caller(edge).register()
        assert list(edge.refusals) == left
    edge.wait(901)
    assert edge.refusals == {}


async def test_a_telephone_that_does_not_answer_its_challenge_leaves_an_alarm(edge):
    Caller(edge).register()
    Caller(edge).invite()
    Caller(edge, STRANGER).tell("INVITE", body=SDP)
    edge.wait(5)
    assert edge.refusals == {}
    mute = Caller(edge, user="anonymous")
    assert mute.tell("INVITE", body=SDP).status == 401
    edge.wait(5)
    assert "did not give its password" in edge.refusals["1000"]


async def test_a_trunk_with_every_line_busy_leaves_an_alarm(edge):
    said = [Caller(edge, TRUNK, f"555010{n}").invite().status for n in range(3)]
    assert said == [100, 100, 486]
    assert "every incoming line is busy (the caller is 5550102)" in edge.refusals[TRUNK[0]]


async def test_a_trunk_with_no_incoming_lines_leaves_an_alarm(tmp_path):
    with closing(Edge(tmp_path)) as edge:
        Caller(edge, TRUNK, "5550100").tell("INVITE", body=SDP)
        edge.wait(5)
        assert "no incoming lines" in edge.refusals[TRUNK[0]]


async def test_a_full_exchange_leaves_an_alarm(edge, monkeypatch):
    monkeypatch.setattr("tocsin.voice.exchange.legs.MAX_LEGS", 0)
    assert Caller(edge, PBX, "1005").invite().status == 503
    assert "too many calls" in edge.refusals["1005"]


async def test_an_unreadable_invite_leaves_an_alarm_unless_it_is_a_strangers(edge):
    Caller(edge).register()
    for source in (STRANGER, BOX, PBX):
        for other in (b"\r\n\r\n", b"\0\1\0\0", b"OPTIONS \xff", b"SIP/2.0 x\r\nCSeq: 1 INVITE"):
            edge.hear(other, source)
    assert edge.refusals == {}
    for source in (STRANGER, BOX, PBX):
        edge.hear(b"INVITE sip:fire@127.0.0.1 SIP/2.0\r\nVia: SIP", source)
    assert list(edge.refusals) == ["1000", PBX[0]]
    assert all("no Call-ID" in text for text in edge.refusals.values())


async def test_strangers_who_use_real_names_raise_few_alarms_and_hide_no_real_one(edge):
    edge.limited = False
    for box in map(str, range(1001, 1100)):
        edge.add_phone(box)
        Caller(edge, STRANGER, box, number="forged", password="guess").invite()
    assert len(edge.refusals) == 6 and len(edge.log) < 20
    assert "forged" not in str(edge.io.log_lines) and not edge.ringing
    Caller(edge).register()
    Caller(edge, password="old").invite()
    assert "1000" in edge.refusals


async def test_known_callers_raise_at_most_50_alarms_and_one_for_the_rest(edge, monkeypatch):
    monkeypatch.setattr("tocsin.voice.exchange.legs.MAX_LEGS", 0)
    for box in range(1001, 1061):
        Caller(edge, PBX, str(box)).invite()
    assert len(edge.refusals) == 51 and "Corner 1060" in edge.refusals["sip"]


async def test_a_flood_does_not_shut_out_a_telephone_whose_port_has_changed(edge, monkeypatch):
    Caller(edge).register()
    monkeypatch.setattr("tocsin.runtime.support.rate_limits.Buckets.wait", _spent_for_strangers())
    assert Caller(edge, (BOX[0], 10), "nobody").invite() is None
    moved = Caller(edge, (BOX[0], 11))
    assert moved.invite().status == 100
    while moved.tell("INVITE", body=SDP):
        assert moved.seq < 1000
    assert "throttled" in edge.refusals["1000"]


def _spent_for_strangers():
    wait = Buckets.wait
    return lambda buckets, key: 1 if key == BOX[0] else wait(buckets, key)
