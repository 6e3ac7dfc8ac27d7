"""What `sip` says to each telephone after a kill, message by message."""

import re
from contextlib import closing

import pytest

from tests.rigs.sip_rig import BOX, HOST, PBX, TRUNK, Caller, Edge
from tests.system.peers.phone import bound
from tests.system.peers.sip_fuzz import SDP, message
from tocsin.voice.audio.packets import Packet
from tocsin.wire.voice_pb2 import Callee, Cord, Extension, StoredLeg

pytestmark = pytest.mark.servers

ELSEWHERE = "127.0.0.7"
ROUTES = "<sip:127.0.0.4:9;lr;a=1>", "<sip:far.invalid;lr>"


class Runs:
    """One journal's runs, of which `edge` is the latest."""

    def __init__(self, folder):
        self.edge, self.callers = Edge(folder, keyed=frozenset({"1000"}), exchange=("5xx",)), []

    def caller(self, *args, **options):
        self.callers.append(Caller(self.edge, *args, **options))
        return self.callers[-1]

    def restart(self, host=HOST, **changes):
        """`changes` are made to each stored leg."""
        journal = dict(self.edge.journal)
        for key in (key for key in journal if key.startswith("leg/")):
            stored = StoredLeg.FromString(journal[key])
            for name, value in changes.items():
                setattr(stored, name, value)
            journal[key] = stored.SerializeToString(deterministic=True)
        self.edge = self.edge.restarted(host, journal)
        self.edge.io.cancel("outside_trunk")  # Its polls would come between the messages.
        for each in self.callers:
            each.edge = self.edge
        return self.edge

    def reply(self, request, status, *lines, body="", source=BOX):
        copied = (f"{name}: {request[name]}" for name in ("Via", "From", "Call-ID", "CSeq"))
        to = f"To: {request['To']}" + ";tag=phone" * ("tag=" not in request["To"])
        self.edge.hear(message(f"SIP/2.0 {status}", *copied, to, *lines, body=body), source)
        return self.edge.said

    def asked(self, seconds=1):
        self.edge.wait(seconds)
        (invite,) = (each for each in self.edge.said if each.first.startswith("INVITE"))
        return invite

    def extend(self):
        """Our INVITE on the trunk, as a cord's."""
        edge, cord = self.edge, Cord(call="north-1", extension=Extension(number="5"))
        cords = edge.exchange._cords

        def dial():
            cords._attach(cord, edge.exchange.legs.dial(Callee(uri="5"), "1000"))
            cords._save(cord)

        edge.do(dial)
        return edge.said[0]

    def speak(self, ssrc=7, source=(PBX[0], 9)):
        (call,) = self.edge.calls.open.by_leg.values()
        stream, inbox = call.media.stream, [Packet(0, False, 1, 0, ssrc, bytes(160)).datagram()]

        class Socket:
            def recvfrom(self, _):
                if not inbox:
                    raise BlockingIOError
                return inbox.pop(), source

        real, stream._socket = stream._socket, Socket()
        self.edge.do(stream._read)
        stream._socket = real
        return stream


@pytest.fixture
async def runs(tmp_path):
    made = Runs(tmp_path)
    yield made
    made.edge.kill()
    assert made.edge.errors == []


def firsts(messages):
    return [each.status or each.method for each in messages]


def number(request):
    return int(request["CSeq"].split()[0])


async def test_a_call_whose_speech_goes_on_is_resumed_without_a_word(runs):
    caller = runs.caller()
    caller.connect()
    runs.speak()
    edge = runs.restart()
    assert edge.sent == [] and edge.leg.up and edge.leg.id in edge.calls.open.streams
    runs.speak()
    assert edge.wait(40) == "" and edge.ringing["1000"].loop.off_hook
    assert caller.tell("INVITE", body=SDP.replace("sendrecv", "sendonly")).status == 200
    assert caller.tell("BYE").status == 200
    assert not edge.ringing["1000"].loop.off_hook and not edge.ringing["1000"].cut_off


async def test_our_bye_keeps_the_dialog_its_route_and_rising_numbers_through_two_kills(runs):
    caller = runs.caller()
    caller.headers["From"] = '"A, b" <sip:1000@127.0.0.4>;tag=phone;x'
    answer = caller.connect(*(f"Record-Route: {each}" for each in ROUTES))
    runs.restart()
    asked = runs.asked()
    (ack,) = runs.reply(asked, "200 OK", body=SDP)
    edge = runs.restart()
    edge.do(edge.exchange.legs.end, edge.leg)
    (bye,) = edge.said
    for each in (asked, ack, bye):
        assert tuple(line[7:] for line in each.lines if line.startswith("Route")) == ROUTES
        assert (each["From"], each["To"], each["Call-ID"]) == (
            answer["To"],
            answer["From"],
            caller.id,
        )
    assert bye.first == "BYE sip:phone@127.0.0.2:9 SIP/2.0" and edge.aims == [BOX]
    assert number(bye) > number(asked) == number(ack)


@pytest.mark.parametrize("direction", ["sendrecv", "sendonly"])
async def test_a_quiet_telephone_is_asked_with_the_sdp_that_it_already_has(runs, direction):
    caller = runs.caller()
    caller.connect()
    theirs = SDP.replace("sendrecv", direction).replace("101", "96")
    answer = caller.tell("INVITE", body=theirs)
    caller.tell("ACK")
    before = runs.edge.calls.open.by_leg[runs.edge.leg.id].media.settings
    edge = runs.restart()
    assert edge.calls.open.by_leg[edge.leg.id].media.settings == before
    asked = runs.asked()
    assert asked.body == answer.body
    assert firsts(runs.reply(asked, "200 OK", body=theirs)) == ["ACK"]
    assert edge.wait(40) == "" and edge.leg.up


async def test_a_caller_who_hung_up_meanwhile_is_noticed_and_not_rung_back(runs):
    runs.caller().connect()
    edge = runs.restart()
    runs.reply(runs.asked(), "481 No Such Call")
    kept = edge.ringing["1000"]
    assert (kept.loop.off_hook, kept.cut_off, edge.exchange.legs.by_id) == (False, False, {})
    assert "INVITE" not in edge.wait(5)


async def test_a_telephone_that_says_nothing_at_all_is_hung_up_on_and_rung_back(runs):
    runs.caller().connect()
    edge = runs.restart()
    runs.asked()
    assert edge.wait(35).startswith("BYE") and edge.ringing["1000"].cut_off
    assert "tag=" not in runs.asked()["To"]


async def test_a_telephone_that_takes_no_reinvite_keeps_its_call_unless_we_have_moved(runs):
    runs.caller().connect()
    edge = runs.restart()
    runs.reply(runs.asked(), "488 No")
    assert edge.wait(40) == "" and edge.leg.up
    edge = runs.restart(ELSEWHERE)
    runs.reply(runs.asked(0), "488 No")
    assert edge.wait(1).startswith("BYE") and edge.ringing["1000"].cut_off


async def test_a_move_changes_contact_and_sdp_but_not_the_origin_and_outlasts_a_kill(runs):
    answer = runs.caller().connect()
    for _ in range(2):
        edge = runs.restart(ELSEWHERE)
        assert edge.leg.id in edge.calls.open.streams
        asked = runs.asked(0)
        assert ELSEWHERE in asked["Contact"] and f"c=IN IP4 {ELSEWHERE}" in asked.body
        origins = [re.search("o=(.*)\r", each.body)[1].split() for each in (answer, asked)]
        assert origins[1] == [*origins[0][:2], "2", *origins[0][3:]]
    runs.reply(asked, "200 OK", body=SDP)
    later = runs.callers[0].tell("INVITE", body=SDP.replace("sendrecv", "sendonly"))
    assert re.search("o=(.*)\r", later.body)[1].split() == [*origins[0][:2], "3", *origins[0][3:]]


async def test_a_move_that_crosses_their_reinvite_is_tried_again(runs):
    caller = runs.caller()
    caller.connect()
    runs.restart(ELSEWHERE)
    asked = runs.asked(0)
    assert caller.tell("INVITE", body=SDP).status == 491
    runs.reply(asked, "491 Pending")
    assert number(runs.asked()) > number(asked)


async def test_a_call_whose_port_has_been_taken_is_moved_to_another(runs):
    port = int(re.search(r"m=audio (\d+)", runs.caller().connect().body)[1])
    runs.edge.calls.open.by_leg[runs.edge.leg.id].media.close()
    with closing(bound(HOST, port)):
        runs.restart()
        assert f"m=audio {port} " not in runs.asked(0).body


@pytest.mark.parametrize("then", ["answer", "cancel"])
async def test_a_ringing_call_rings_on(runs, then):
    caller = runs.caller()
    caller.invite("Require: 100rel")
    runs.edge.ringing["1000"].call = "north-1"
    runs.edge.exchange._circuits._save(runs.edge.exchange._circuits.by_box["1000"])
    ringing, to = caller.order("ring"), caller.headers["To"]
    edge = runs.restart()
    assert firsts(edge.said) == [100, 180] and not edge.leg.up
    assert (edge.said[-1]["To"], edge.said[-1]["RSeq"]) == (to, ringing["RSeq"])
    if then == "answer":
        answer = caller.order("answer")
        assert (answer.status, answer["To"], answer["Via"]) == (200, to, ringing["Via"])
        assert "m=audio" in answer.body
    else:
        caller.tell("CANCEL")
        assert firsts(edge.said) == [200, 487] and not edge.ringing["1000"].loop.off_hook


@pytest.mark.parametrize("how", [{"host": ELSEWHERE}, {"saved_ms": 1}, {"answer_by_ms": 1}])
async def test_a_ringing_call_is_answered_if_its_cancel_might_be_missed(runs, how):
    caller = runs.caller()
    caller.invite()
    edge = runs.restart(**how)
    edge.wait(0)
    answer = edge.said[-1]
    assert answer.status == 200 and how.get("host", HOST) in answer["Contact"]
    caller.headers["To"] = answer["To"]
    caller.tell("ACK")
    assert "BYE" not in edge.wait(40) and not edge.exchange._circuits.by_box["1000"].leg.in_doubt


@pytest.mark.parametrize("offer", [SDP, ""])
async def test_an_answer_that_was_not_acknowledged_is_sent_again(runs, offer):
    caller = runs.caller()
    caller.invite(body=offer)
    answer = caller.order("answer")
    edge = runs.restart()
    assert (edge.said[-1]["To"], edge.said[-1].body) == (answer["To"], answer.body)
    caller.tell("ACK", body="" if offer else SDP)
    assert edge.leg.up and edge.leg.id in edge.calls.open.streams
    assert runs.restart().sent == []


async def test_nothing_is_said_of_a_call_until_it_is_stored_or_the_disk_has_had_its_time(
    runs, monkeypatch
):
    monkeypatch.setattr("tocsin.voice.sip.signalling.send_queue.LONGEST_WAIT_SECONDS", 600)
    edge, caller = runs.edge, runs.caller(PBX, "1005")
    edge.stalled = True
    assert caller.invite() is None and "1005" in edge.ringing
    edge.stalled = False
    assert "100 Trying" in edge.do(lambda: None)
    edge.stalled = True
    edge.io.put("unrelated", b"1")
    assert caller.order("ring").status == 180
    assert edge.do(edge.exchange.legs.answer, edge.leg) == ""
    edge.io.disk_fault = "full"
    assert "200 OK" in edge.do(lambda: None)
    edge.io.disk_fault = ""
    monkeypatch.setattr("tocsin.voice.sip.signalling.send_queue.LONGEST_WAIT_SECONDS", 0)
    assert runs.caller(PBX, "1006").invite().status == 100


async def test_after_a_freeze_nothing_is_said_until_the_log_is_known_to_be_ours(runs):
    runs.edge.shell.node.unconfirmed = True
    assert runs.caller(PBX).tell("OPTIONS") is None
    runs.edge.shell.node.unconfirmed = False
    assert "200 OK" in runs.edge.do(lambda: None)


@pytest.mark.parametrize("had_it", [True, False])
async def test_our_own_call_rings_on_as_the_same_transaction(runs, had_it):
    invite = runs.extend()
    if had_it:
        runs.reply(invite, "180 Ringing", source=TRUNK)
    edge = runs.restart()
    again = [(each["Via"], each["CSeq"], each["From"], each.body) for each in edge.said]
    assert again == [(invite["Via"], invite["CSeq"], invite["From"], invite.body)] * (not had_it)
    assert firsts(runs.reply(invite, "200 OK", body=SDP, source=TRUNK)) == ["ACK"]
    assert edge.leg.up and edge.exchange._cords.by_call["north-1"].extension.state == "connected"


@pytest.mark.parametrize("how", [{}, {"host": ELSEWHERE}, {"saved_ms": 1}])
async def test_our_own_call_can_be_cancelled_and_is_if_it_cannot_ring_on(runs, how, monkeypatch):
    invite = runs.extend()
    runs.reply(invite, "180 Ringing", source=TRUNK)
    edge = runs.restart(**how)
    if how:
        assert edge.exchange._cords.by_call["north-1"].extension.cause == "cut off"
    else:
        edge.do(edge.exchange.legs.end, edge.leg)
    cancel = edge.said[0]
    assert (cancel.method, cancel["Via"], number(cancel)) == (
        "CANCEL",
        invite["Via"],
        number(invite),
    )


async def test_an_answer_whose_ack_died_with_us_gets_one_and_the_trunk_its_password(runs):
    invite = runs.extend()
    (lost,) = runs.reply(invite, "200 OK", body=SDP, source=TRUNK)
    runs.restart(ELSEWHERE)
    assert runs.reply(invite, "200 OK", body=SDP, source=PBX) == []
    (ack,) = runs.reply(invite, "200 OK", body=SDP, source=TRUNK)
    assert (ack.first, ack["To"], ack["CSeq"]) == (lost.first, lost["To"], lost["CSeq"])
    challenge = 'Proxy-Authenticate: Digest realm="t", nonce="n"'
    proved, _ = runs.reply(runs.asked(), "407 Who", challenge, source=TRUNK)
    assert 'username="tocsin"' in proved["Proxy-Authorization"] and ELSEWHERE in proved.body


async def test_a_keyed_call_is_joined_again_and_ends_as_one(runs):
    caller = runs.caller(number="555")
    caller.invite()
    invite = next(each for each in runs.edge.said if not each.status)
    runs.reply(invite, "180 Ringing", source=TRUNK)
    runs.restart()
    caller.headers["To"] = runs.reply(invite, "200 OK", body=SDP, source=TRUNK)[-1]["To"]
    caller.tell("ACK")
    edge = runs.restart()
    edge.exchange.flush()
    assert set(edge.exchange.conferences) == {"keyed 1000"}
    caller.tell("BYE")
    assert firsts(edge.said) == [200, "BYE"]
    assert not any(key.startswith(("leg/", "farewell/", "keyed/")) for key in edge.journal)


async def test_rtp_goes_on_forward_from_where_it_was_to_the_port_that_nat_gave(runs):
    runs.caller().connect()
    old = runs.speak(source=(BOX[0], 4000))
    runs.restart(saved_ms=runs.edge.io.wall_ms - 5000)
    new = runs.edge.calls.open.streams[runs.edge.leg.id]
    assert (new.port, new._ssrc, new._sources.targets) == (old.port, old._ssrc, [(BOX[0], 4000)])
    assert 250 < (new._sequence - old._sequence) % 2**16 < 3000
    assert 5 * 8000 <= (new._clock - old._clock) % 2**32 < 30 * 8000
    runs.restart(ELSEWHERE)
    assert runs.edge.calls.open.streams[runs.edge.leg.id]._ssrc != old._ssrc


async def test_packets_cause_no_commits_even_from_a_source_that_keeps_changing(runs):
    runs.caller().connect()
    runs.edge.shell.call = lambda action, *args: action(*args)  # The clock stands still.
    before = runs.edge.commits
    for ssrc in range(50):
        runs.speak(ssrc)
    assert runs.edge.commits == before + 1


async def test_another_calls_speech_does_not_pass_for_the_callers(runs):
    runs.caller().connect()
    runs.speak(ssrc=7)
    edge = runs.restart()
    runs.speak(ssrc=8)
    assert edge.leg.in_doubt and runs.asked(0)


async def test_an_old_call_gets_no_speech_until_its_telephone_owns_to_it(runs):
    runs.caller().connect()
    runs.restart(saved_ms=1)
    edge = runs.restart()
    assert edge.calls.open.streams == {}
    runs.reply(runs.asked(0), "200 OK", body=SDP)
    assert edge.leg.id in edge.calls.open.streams


async def test_another_towns_call_is_neither_moved_nor_ended(runs):
    runs.caller().connect()
    edge = runs.restart(ELSEWHERE, town="Another")
    assert edge.sent == [] and edge.exchange.legs.by_id == {}


@pytest.mark.parametrize("record", ["missing", "unusable"])
async def test_a_call_of_an_earlier_release_or_a_bad_record_is_ended_and_rung_back(runs, record):
    runs.caller().connect()
    journal, key = runs.edge.journal, f"leg/{runs.edge.leg.id}"
    stored = StoredLeg.FromString(journal.pop(key))
    if record == "unusable":
        stored.ClearField("dialog")
        journal[key] = stored.SerializeToString(deterministic=True)
    assert firsts(runs.restart().said) == ["BYE"]
    assert "tag=" not in runs.asked()["To"]
