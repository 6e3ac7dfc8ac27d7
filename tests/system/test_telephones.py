"""Telephones against a real town: signalling, speech, cords, recordings and kills."""

import json
import random
import re
import urllib.error
from contextlib import closing

import pytest

from tests.fuzzing import TIMES
from tests.system.phone import Call, Phone, bound, md5
from tests.system.sip_fuzz import SDP, damaged, damaged_rtp, request, response
from tests.system.sound import frame_of, pitches_of_wav
from tests.system.testville import error
from tests.system.town import until
from tests.system.voiceville import BOXES, PBX, voiceville

SIP = """
police = "112"
fallback = "5550199"
incoming = ["1029", "1030"]
keyed = "1028"
exchange = "555xxxx"
"""
CALLER, DESK, FAR = 700, 1100, 1500
AT = {"position": "fire-1"}


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    timers = {"phone_poll": 1, "sip_confirm": 5, "playback": 0.01, "confirm": 10}
    with voiceville(tmp_path_factory.mktemp("telephones"), BOXES, SIP, **timers) as town:
        yield town


@pytest.fixture
def town(_town):
    yield _town
    _town.tidy()


def talk(town, phone, **quirks):
    """A call that is answered, and heard both ways."""
    line = phone.dial(pitch=CALLER, **quirks)
    call = town.call_from(quirks.get("user") or phone.user)
    town.answer(call)
    desk = town.headset(DESK).plug(call=call, **AT)
    line.answered().hears(DESK)
    desk.hears(CALLER)
    return call, line, desk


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
    assert phone.dial(user="1009").first.status == 403
    assert town.get("/phones")[0]["address"] == f"127.0.0.1:{phone.port}"
    assert town.get("/calls") == []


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
    dice, before = random.Random(1), town.status()["sip"]["pid"]
    _, line, desk = talk(town, town.phone("1027"))
    pbx = town.pbx()
    with closing(bound(PBX)) as wild:
        for n in range(400 * TIMES):
            method = dice.choice(("INVITE", "INVITE", "REGISTER", "CANCEL", "BYE", "OPTIONS"))
            good = request(method, f"wild{n // 4}", seq=n % 2 + 1, body=SDP * (method == "INVITE"))
            wild.sendto(
                damaged(dice, good if n % 8 else response(good.decode(), "200 OK")), town.sip
            )
            if n % 40 == 39:  # so that none is lost from a full socket
                assert Call(pbx, "fire", user="1").ask("OPTIONS").status == 200
    for packet in damaged_rtp(dice, 300 * TIMES):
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


def test_a_call_is_extended_over_the_trunk_split_and_supervised(town):
    call, line, desk = talk(town, town.phone("1017"))
    town.post(f"/calls/{call}/extend", number="5550123", **AT)
    far = town.trunk.rung()
    assert far.request.first.startswith("INVITE sip:5550123@")
    first = far.request
    far.phone.reply(first, "401 Unauthorized", 'WWW-Authenticate: Digest realm="t", nonce="n"')
    proof = until(lambda: far.request["Authorization"])
    uri = re.search('uri="(.*?)"', proof)[1]
    assert md5(md5("town", "t", "secret"), "n", md5("INVITE", uri)) in proof
    far.answer(FAR).hears(CALLER, DESK)
    line.hears(DESK, FAR)
    town.headset(1900).plug(call=call).hears(CALLER, DESK, FAR)
    desk.hears(CALLER, FAR)
    town.post(f"/calls/{call}/split", **AT | {"with": "far"})
    far.hears(DESK)
    line.hears()
    town.post(f"/calls/{call}/split", **AT | {"with": "caller"})
    desk.hears(CALLER)
    far.hears()
    town.post(f"/calls/{call}/dial", digits="42#", **AT)
    until(lambda: far.keyed() == "42#")
    far.hang_up()
    town.voice(call, far_state="ended", far_cause="hung up", split=None)
    assert town.press(call, "drop")["voice"]["extension"] is None


def test_a_call_is_extended_over_the_tie_line(town):
    call, line, desk = talk(town, town.pbx(), user="1018")
    police = town.headset(FAR).plug(call=call, position="police-1")
    town.post(f"/calls/{call}/extend", headquarters="police", **AT)
    line.hears(DESK)
    assert error(town.key(call, "join", "fire-2")) == (409, "wrong_board")
    town.press(call, "join", "police-1")
    police.hears(CALLER, DESK)
    town.press(call, "hold")
    line.hears(FAR)
    town.press(call, "answer")
    town.press(call, "drop", "police-1")
    desk.hears(CALLER)
    town.post(f"/calls/{call}/extend", headquarters="police", **AT)
    town.press(call, "join", "police-1")
    town.post(f"/calls/{call}/transfer", headquarters="police", **AT)
    town.press(call, "answer", "police-1")
    town.voice(call, extension=None)
    police.hears(CALLER)


def test_the_trunk_rings_the_board_until_its_lines_are_full(town):
    lines = [town.trunk.dial(user=f"555100{n}") for n in range(3)]
    assert [line.first.status for line in lines] == [180, 180, 486]
    assert town.voice(town.call_from("1030"))["caller"] == "5551001"


def test_only_a_keyed_box_dials_the_exchange_and_only_its_numbers(town):
    keyed = town.phone("1028")
    line = keyed.dial("5550123", CALLER)
    far = town.trunk.rung().answer(FAR)
    line.answered().hears(FAR)
    assert town.get("/calls") == []
    line.hang_up()
    far.hung_up_on()
    keyed.dial("19005550123")
    town.phone("1019").dial("5550123")
    assert town.call_from("1028") and town.call_from("1019")
    assert town.trunk.unanswered == []


def test_the_stop_key_and_roles_guard_a_recording(town):
    call, line, desk = talk(town, town.phone("1020"))
    until(lambda: any(r["call"] == call and r["seconds"] > 1 for r in town.get("/recordings")))
    assert not town.post(f"/calls/{call}/recorder", on=False, **AT)["voice"]["recording"]
    line.pitch = FAR
    for _ in range(4):
        desk.hears(FAR)
    assert pitches_of_wav(town.recording(call)) == {CALLER, DESK}
    for role in ("viewer", "dispatcher"):  # a dispatcher's time to play it is over
        with pytest.raises(urllib.error.HTTPError, match="403"):
            town.recording(call, town.post("/tokens", name=role, role=role)["token"])
    assert error(town.request("GET", "/recordings/..%2Fjournal.wav"))[0] == 404


def test_a_headset_hears_its_test_and_is_closed_when_its_token_is_revoked(town):
    made = town.post("/tokens", name="headset", role="dispatcher")
    headset = town.headset(DESK, token=made["token"]).plug(echo=True)
    headset.hears(DESK)
    town.insist("DELETE", f"/tokens/{made['id']}")
    until(lambda: headset.over)
    clumsy = town.headset()
    clumsy.socket.send(frame_of(0)[:100])
    until(lambda: clumsy.over)
    assert clumsy.socket.close_reason == "a frame has 320 bytes"


def test_speech_outlasts_all_but_the_exchange_and_a_killed_recorder_leaves_a_file(town):
    call, line, desk = talk(town, town.phone("1021"))
    until(lambda: any(r["call"] == call and r["seconds"] > 1 for r in town.get("/recordings")))
    town.console = 1
    struck = "line-group-north", "controller-north-a", "switchboard-fire-a", "bus-primary"
    town.strike("kill", *struck, "recorder")
    line.hears(DESK)
    desk.hears(CALLER)
    assert pitches_of_wav(next(town.data.rglob(f"{call}.wav")).read_bytes()) == {CALLER, DESK}
    town.strike("kill", "console-a")
    town.headset(FAR, console=1).plug(call=call, **AT).hears(CALLER)
    line.hears(FAR)
    assert not line.ended


def test_a_call_that_the_exchange_drops_is_shown_cut_off_and_rung_back(town):
    phone = town.phone("1022")
    call, line, desk = talk(town, phone)
    town.post(f"/calls/{call}/extend", number="5550123", **AT)
    far = town.trunk.rung()
    far.refuse("180 Ringing")
    line.press("5")
    town.voice(call, digits="5")
    town.post(f"/calls/{call}/recorder", on=True, **AT)  # answered after all that is on disk
    town.strike("kill", "sip")
    town.voice(call, state="cut_off")
    town.revive()
    far.hung_up_on()
    line.hung_up_on()
    phone.rung().answer(CALLER).hears(DESK)
    desk.hears(CALLER)
    town.voice(call, state="connected")
    town.assert_ticketed(call)


def test_a_call_that_no_line_group_confirms_goes_to_the_fallback_and_still_to_the_board(town):
    phone = town.phone("1023")
    town.strike("freeze", "line-group-north")
    line = phone.dial(pitch=CALLER)
    far = town.trunk.rung()
    assert far.request.first.startswith("INVITE sip:5550199@")
    far.answer(FAR).hears(CALLER)
    line.answered().hears(FAR)
    town.revive()
    assert town.voice(town.call_from("1023"), forwarded=True)
