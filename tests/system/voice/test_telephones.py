"""Telephones against a real town: signalling, speech and supervision."""

import json
import random
from contextlib import closing

import pytest

from tests.fuzzing import TIMES
from tests.system.peers.phone import Call, Phone, bound
from tests.system.peers.sip_fuzz import SDP, damaged, damaged_rtp, request, response
from tests.system.peers.sound import pitches_of_wav
from tests.system.towns.testville import error
from tests.system.towns.town import until
from tests.system.towns.voiceville import AT, CALLER, DESK, FAR, PBX, talk


@pytest.fixture
def town(telephones):
    return telephones


@pytest.mark.parametrize(("box", "law"), [("1001", 0), ("1002", 8)])
def test_a_call_rings_is_heard_both_ways_and_is_recorded(town, box, law):
    call, line, _ = talk(town, town.phone(box), law=law)
    assert line.first.status == 180
    assert town.wait_for_ticket(call)["recording"] == f"/api/v1/recordings/{call}.wav"
    until(lambda: any(r["call"] == call and r["seconds"] > 1 for r in town.get("/recordings")))
    town.press(call, "release")
    line.hung_up_on()
    assert pitches_of_wav(town.recording(call)) == {CALLER, DESK}


def test_the_command_line_makes_a_login_that_registers(town):
    login = json.loads(town.cli("phone", "add", "1003", "--json"))
    assert login["server"] == "{}:{}".format(*town.sip)
    assert town.kept(Phone(town.sip, "1003", login["password"])).register().status == 200
    assert "registered" in town.cli("phone", "list").split()
    logs = "".join(log.read_text() for log in town.data.glob("logs/*.log"))
    assert login["password"] not in logs


def test_a_caller_who_gives_up_is_locked_in_and_can_be_rung_back(town):
    phone = town.phone("1004")
    phone.dial("112").cancel()
    call = town.call_from("1004")
    town.wait_for(call, service="police", state="ringing", off_hook=False)
    town.answer(call)
    assert error(town.key(call, "ring-back")) == (409, "taken")
    town.press(call, "ring-back", "police-1")
    line = phone.rung().answer(CALLER)
    town.headset(DESK).plug(call=call, position="police-1").hears(CALLER)
    line.hears(DESK)
    assert [each["id"] for each in town.get("/calls")] == [call]


def test_either_side_can_hold(town):
    call, line, desk = talk(town, town.phone("1005"))
    town.press(call, "hold")
    line.hears()
    town.press(call, "answer")
    line.hears(DESK)
    assert "a=recvonly" in line.ask("INVITE", body=line.sdp("sendonly")).body
    assert "a=sendrecv" in line.ask("INVITE", body=line.sdp()).body
    line.hears(DESK)
    desk.hears(CALLER)


def test_a_pbx_resumes_with_no_offer_even_after_a_refused_one(town):
    _, line, _ = talk(town, town.pbx(), user="1024")
    assert line.ask("INVITE", body=line.sdp().replace("AVP 0", "AVP 9")).status == 488
    assert "a=inactive" in line.ask("INVITE", body=line.sdp("inactive")).body
    line.quirks["answers_in_ack"] = True
    assert "a=sendrecv" in line.ask("INVITE").body
    line.hears(DESK)


def test_a_caller_with_tel_and_urn_uris_and_little_patience_waits_on(town):
    line = Call(town.trunk, "")
    line.uri, line.other = "urn:service:sos.police", "<urn:service:sos.police>"
    line.own = "<tel:+15551234>;tag=phone"
    line.other = line.ask("INVITE", "Expires: 3", body=line.sdp(), least=180)["To"]
    invite, call = line.seq, town.call_from("1029")
    assert line.ask("UPDATE").status == 200
    assert town.voice(call, state="connected")["caller"] == "+15551234"
    assert town.wait_for(call, state="ringing")["service"] == "police"
    assert 487 not in [m.status for m in line.inbox if m["CSeq"] == f"{invite} INVITE"]


def test_a_dead_telephone_is_shown_silent_and_no_other_host_can_take_its_speech(town):
    phone = town.phone("1025")
    call, _, desk = talk(town, phone)
    phone.close()
    again = town.kept(Phone(town.sip, "1025", phone.password))
    assert again.register().status == 200
    again.contact, own = phone.contact, again.contact
    assert again.register(0).status == 200
    again.contact = own
    town.voice(call, state="silent")
    town.press(call, "ring-back")
    line = again.rung()
    line.quirks["claims"] = "127.0.0.77"
    intruder = Call(town.kept(Phone(town.sip, host="127.0.0.9")), "", 1900)
    intruder.sdp()
    intruder.connect(line.request.body)
    again.reply(line.request, "200 OK", body=line.sdp())
    town.voice(call, state="connected")
    desk.hears()
    line.pitch = CALLER
    line.connect(line.request.body)
    desk.hears(CALLER)
    assert not intruder.frames


def test_early_media_is_heard_and_a_challenged_bye_is_proved(town):
    call, _, desk = talk(town, town.phone("1026"))
    town.post(f"/calls/{call}/extend", number="5550123", **AT)
    far, byes = town.trunk.rung(), []
    far.pitch = FAR
    town.trunk.reply(far.request, "183 Session Progress", body=far.sdp())
    far.connect(far.request.body)
    desk.hears(CALLER, FAR)
    town.trunk.reply(far.request, "200 OK")
    town.voice(call, far_state="connected")

    def challenge(message):
        if message.method == "BYE":
            byes.append(message["Proxy-Authorization"])
            town.trunk.reply(message, "407 Who", 'Proxy-Authenticate: Digest realm="t", nonce="n"')

    far.receive = challenge
    town.press(call, "drop")
    until(lambda: any('username="town"' in each for each in byes))


def test_capitals_in_a_contact_and_latin_1_in_a_name_do_no_harm(town):
    phone = town.phone("1006")
    phone.contact += ";transport=UDP"
    call, line, _ = talk(town, phone, name='"Stra\xdfe"')
    town.press(call, "release")
    line.hung_up_on()


def test_an_update_is_answered_and_md5_may_be_in_lower_case(town):
    phone = town.phone("1007")
    assert phone.register(algorithm="md5").status == 200
    _, line, _ = talk(town, phone)
    assert line.ask("UPDATE").status == 200
    assert "m=audio" in line.ask("UPDATE", body=line.sdp()).body
    line.hears(DESK)


def test_a_digest_is_good_once_and_only_for_its_own_user_realm_and_uri(town):
    phone, _ = town.phone("1008"), town.phone("1009")
    first = Call(phone, "1008")
    assert first.ask("REGISTER").status == 200
    thief = town.kept(Phone(town.sip, "1008"))
    assert Call(thief, "1008").ask("REGISTER", first.proof).status == 401
    assert phone.register(realm="other").status == 403
    assert phone.register(uri="sip:elsewhere.invalid").status == 403
    assert Call(phone, "1009").ask("REGISTER").status == 403
    assert town.get("/phones")[0]["address"] == f"127.0.0.1:{phone.port}"
    assert phone.dial(user="1009").first.status == 180
    assert [call["box"] for call in town.get("/calls")] == ["1008"]


def test_a_telephone_behind_nat_is_reached_where_its_packets_come_from(town):
    phone = town.phone("1010")
    phone.contact = "sip:inside@127.0.0.77:5999"
    assert phone.register().status == 200
    call, line, desk = talk(town, phone, claims="127.0.0.77")
    with closing(bound("127.0.0.1")) as other:
        for stamp in range(0, 8000, 160):
            other.sendto(line.packet(line.dtmf, stamp, b"\x05\x8a\x01\xe0"), line.media)
    line.press("1")
    assert town.voice(call, digits="1")
    line.hears(DESK)
    line.hang_up()
    town.press(call, "ring-back")
    again = phone.rung()
    assert again.request.first == "INVITE sip:inside@127.0.0.77:5999 SIP/2.0"
    again.answer(CALLER)
    desk.hears(CALLER)
    town.press(call, "release")
    again.hung_up_on()


def test_digits_come_in_the_offered_type_and_without_their_end_packets(town):
    call, line, _ = talk(town, town.phone("1011"), dtmf=96)
    assert "a=rtpmap:96 telephone-event" in line.response("INVITE").body
    line.press("11", ends=0)
    line.press("#")
    assert town.voice(call, digits="11#")


def test_two_byes_end_a_call_once_and_other_codecs_still_raise_the_alarm(town):
    call, line, _ = talk(town, town.phone("1012"))
    line.hang_up()
    assert line.ask("BYE").status in (200, 481)
    assert town.wait_for(call, off_hook=False)["lifts"] == 1
    assert town.phone("1013").dial(law=9).first.status == 488
    town.wait_for(town.call_from("1013"), state="ringing")


def test_a_stranger_is_refused_then_ignored_and_never_dials_out(town):
    stranger = town.kept(Phone(town.sip, "1028", host="127.0.0.9"))
    assert stranger.dial("5550123").first.status == 401
    stranger.password = "a wrong guess"
    assert stranger.dial("5550123").first.status == 403
    for n in range(300):
        stranger.socket.sendto(b"INVITE \xff%d\r\n\r\n" % n, town.sip)
    until(lambda: town.metrics("sip")['tocsin_sip_refused_total{reason="throttled"}'])
    assert town.pbx().dial(user="1014").first.status == 180
    assert [call["box"] for call in town.get("/calls")] == ["1014"]
    assert town.trunk.unanswered == []


def test_damaged_signalling_and_speech_leave_the_exchange_serving(town):
    rng, before = random.Random(1), town.status()["sip"]["pid"]
    _, line, desk = talk(town, town.phone("1027"))
    pbx = town.pbx()
    with closing(bound(PBX)) as wild:
        for n in range(400 * TIMES):
            method = rng.choice(("INVITE", "INVITE", "REGISTER", "CANCEL", "BYE", "OPTIONS"))
            good = request(method, f"wild{n // 4}", seq=n % 2 + 1, body=SDP * (method == "INVITE"))
            wild.sendto(
                damaged(rng, good if n % 8 else response(good.decode(), "200 OK")), town.sip
            )
            if n % 40 == 39:  # so that none is lost from a full socket
                assert Call(pbx, "fire", user="1").ask("OPTIONS").status == 200
    for packet in damaged_rtp(rng, 300 * TIMES):
        line.rtp.sendto(packet, line.media)
    line.pitch = FAR
    desk.hears(FAR)
    talk(town, town.phone("1002"))
    assert town.metrics("sip")['tocsin_sip_refused_total{reason="malformed"}']
    assert (town.status()["sip"]["pid"], town.handler_errors()) == (before, [])


def test_a_telephone_that_falls_silent_or_unregisters_is_an_open_line(town):
    phone = town.phone("1015")
    phone.deaf = True
    town.wait_for_alarm("line_open", "1015")
    phone.deaf = False
    town.wait_for_alarm("line_open", "1015", standing=False)
    assert phone.register(1).status == 200
    town.wait_for_alarm("line_open", "1015")
    assert phone.dial().first.status == 180
    town.wait_for(town.call_from("1015"), state="ringing")


def test_the_test_frame_listens_for_its_tone(town):
    def result(pitch):
        phone.on_call = lambda call: call.answer(pitch)
        run = town.post("/test-frames/north/tests", test="line", box="1016")["id"]
        until(lambda: town.get(f"/test-frames/north/tests/{run}")["state"] == "ended")
        return town.get("/boxes/1016/test")["result"]

    phone = town.phone("1016", auto_answer=True)
    assert result(700) == "failed"
    until(lambda: result(1000) == "passed")
    assert town.get("/calls") == []
