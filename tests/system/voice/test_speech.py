"""Offers, ports that move, and keys in every form, against a real town and real telephones."""

import re
import struct
from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.system.peers.keypad import FORMS, Keypad, Offering, event, spoken, tones
from tests.system.peers.phone import LAWS, bound, serve, shut
from tests.system.peers.sound import frame_of
from tests.system.towns.alertville import alertville, member, stand_down
from tests.system.towns.town import until
from tests.system.towns.voiceville import AT, BOXES, CALLER, DESK, RADIO, talk

AUDIO = "m=audio {port} RTP/AVP 0 101", "a=rtpmap:101 telephone-event/8000"
NO_EVENTS = ("m=audio {port} RTP/AVP 0",)
VIDEO = "m=video 9 RTP/AVP 96", "a=rtpmap:96 H264/90000"
INSIDE = "127.0.0.77"  # its address behind NAT, where nothing listens


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    with alertville(tmp_path_factory.mktemp("speech"), BOXES + RADIO, preset_hold=1) as town:
        town.free_boxes = map(str, range(1001, 1029))
        yield town


@pytest.fixture
def town(_town):
    yield _town
    stand_down(_town)


def offering(town, *lines, **quirks):
    line = Offering(town.pbx(), lines, CALLER, box := next(town.free_boxes), **quirks)
    line.invite()
    return line, town.call_from(box)


def talking(town, *lines, **quirks):
    line, call = offering(town, *lines, **quirks)
    assert line.first.status < 300
    town.answer(call)
    desk = town.headset(DESK).plug(call=call, **AT)
    line.answered().hears(DESK), desk.hears(CALLER)
    return call, line, desk


def streams(message):
    """Each m= line's media and protocol, and whether it has a port."""
    found = re.findall(r"(?m)^m=(\S+) (\d+) (\S+)", message.body)
    return [(media, protocol, port != "0") for media, port, protocol in found]


def answer_without_events(call):
    sdp = call.sdp
    call.sdp = lambda: re.sub(r" 101(?=\r)|a=rtpmap:101.*\n", "", sdp())
    return call.answer()


def test_each_line_of_an_offer_is_answered_on_its_own(town):
    crypto = "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:" + "A" * 40
    _, line, _ = talking(town, "m=audio 9 RTP/SAVP 0", crypto, *AUDIO)
    answered = streams(line.response("INVITE"))
    assert answered == [("audio", "RTP/SAVP", False), ("audio", "RTP/AVP", True)]


def test_g711_under_avpf_is_answered(town):
    _, line, _ = talking(town, "m=audio {port} RTP/AVPF 8", "a=rtcp-fb:* nack", law=8)
    assert streams(line.response("INVITE")) == [("audio", "RTP/AVPF", True)]


def test_a_codec_that_we_lack_is_named_on_the_board_and_in_the_log(town):
    line, call = offering(town, "m=audio {port} RTP/AVP 18")
    assert line.first.status == 488
    until(lambda: "G729" in str(town.get(f"/calls/{call}")), "the board to name the codec")
    until(lambda: "G729" in (town.data / "logs/sip.log").read_text(), "the log to name it")


def test_a_hold_for_the_whole_session_is_answered_as_one(town):
    _, line, _ = talking(town, *AUDIO)
    line.lines = "a=sendonly", *AUDIO
    assert "a=recvonly" in line.ask("INVITE", body=line.sdp()).body
    line.lines = AUDIO
    assert "a=sendrecv" in line.ask("INVITE", body=line.sdp()).body
    line.hears(DESK)


def test_later_offers_of_theirs_and_ours_keep_a_video_line(town):
    _, line, desk = talking(town, *AUDIO, *VIDEO, answers_in_ack=True)
    both = [("audio", "RTP/AVP", True), ("video", "RTP/AVP", False)]
    assert streams(line.response("INVITE")) == both
    assert streams(line.ask("INVITE")) == both
    line.quirks["answers_in_ack"] = False
    assert streams(line.ask("INVITE", body=line.sdp())) == both
    line.hears(DESK), desk.hears(CALLER)


def test_we_say_the_packet_length_that_we_send_and_hear_a_longer_one(town):
    _, line, desk = talking(town, *AUDIO, "a=ptime:30")
    assert re.findall(r"a=ptime:(\d+)", line.response("INVITE").body) == ["20"]
    assert {len(frame) for _, frame in list(line.frames)} == {320}
    waiting = []

    def say_120_ms(_):
        waiting.append(next(line._stamps))
        if len(waiting) == 6:
            speech = LAWS[0][0](frame_of(1500) * 6, 2)
            line.rtp.sendto(line.packet(0, waiting[0], speech), line.media)
            waiting.clear()

    line.say = say_120_ms
    desk.hears(1500)


@pytest.mark.parametrize("re_invite", [True, False])
def test_speech_follows_a_new_port_behind_nat_past_a_late_packet_from_the_old(town, re_invite):
    _, line, desk = talking(town, *AUDIO, claims=INSIDE)
    say, late = line.say, line.packet(0, 0, bytes(160))
    line.say = lambda _: None
    with closing(line.move()) as old:
        if re_invite:
            assert line.ask("INVITE", body=line.sdp()).status == 200
        old.sendto(late, line.media)
        line.pitch, line.say = 1500, say
        line.hears(DESK), desk.hears(1500)
        old.sendto(late, line.media)
        line.pitch = 1900
        desk.hears(1900), line.hears(DESK)


def test_a_stranger_on_the_same_host_gets_no_speech_and_presses_no_key(town):
    call, line, desk = talking(town, *AUDIO, claims=INSIDE)
    stranger, stolen, say = bound(line.phone.host), [], line.say
    town.kept(SimpleNamespace(close=lambda: shut(stranger)))
    serve(stranger, lambda data, _: stolen.append(data))
    sent = []

    def both(frame):
        say(frame)
        sent.append(header := struct.pack("!BBHII", 0x80, 101, len(sent), 800 * len(sent), 666))
        stranger.sendto(header + event("9", 160, end=True), line.media)

    line.say = both
    until(lambda: len(sent) > 75, "the stranger to have tried for 1.5 s")
    line.press("1")
    assert town.voice(call, digits="1") and not stolen
    line.hears(DESK), desk.hears(CALLER)


@pytest.mark.parametrize("form", ["info", "tones", "our type"])
def test_a_member_who_presses_1_is_coming(town, form):
    alert = town.post("/alerts", group="engine-1", text="Fire at Elm and 5th")["id"]
    ann = town.phones["ann"].rung()
    if form == "our type":
        ann.dtmf = 96
        ann.answer().dtmf = 101
    else:
        answer_without_events(ann)
    until(lambda: ann.frames, "the announcement")
    Keypad(ann, form.replace("our type", "event")).press("1")
    member(town, alert, "Ann", response="coming", responded_by="keypad")


def test_a_key_that_is_held_past_one_segment_counts_once(town):
    call, line, _ = talk(town, town.pbx(), user=next(town.free_boxes))
    first, second = 1000, 1000 + 0xFFFF
    for stamp, duration in ((first, 160), (first, 0xFFFF), (second, 160), (second, 8000)):
        payload = event("5", duration, end=duration == 8000)
        line.rtp.sendto(line.packet(line.dtmf, stamp, payload), line.media)
    line.press("#")
    until(lambda: town.voice(call)["digits"].endswith("#"), "the last key")
    assert town.voice(call)["digits"] == "5#"


def test_the_cord_counts_each_press_once_in_any_forms_on_hold_too_and_speech_is_no_key(town):
    call, line, _ = talking(town, *AUDIO)
    keypad, pressed = Keypad(line), ""
    keypad.play(spoken("Fire! Help!", "-v", "en+f2"))
    keypad.played()
    for number, forms in enumerate([("event",), ("info",), ("tones",), FORMS] * 2):
        if number == 4:
            town.press(call, "hold")
            line.lines = *AUDIO, "a=sendonly"
            assert line.ask("INVITE", body=line.sdp()).status == 200
        keypad.forms = forms
        keypad.press(str(number) * 2)
        pressed += str(number) * 2
        # Events and INFO come to different sockets, so only this keeps them in order.
        until(lambda sent=pressed: len(town.voice(call)["digits"]) >= len(sent), "the keys")
    assert keypad.info("11", "application/dtmf").status == 200
    until(lambda: town.voice(call)["digits"].endswith("#"), "the last key")
    assert town.voice(call)["digits"] == f"{pressed}#"


@pytest.mark.parametrize("form", FORMS)
def test_a_control_line_dials_a_code(town, form):
    line = town.phone("watch").dial("x").answered()
    line.hears(350, 440, among=(350, 440))
    Keypad(line, form).press("21")
    until(lambda: [each for each in town.get("/alerts") if each["state"] == "active"], "an alert")
    line.hang_up()


@pytest.mark.parametrize("form", ["info", "tones"])  # test_alerting.py sends events
def test_a_representative_answers_the_fire_line_and_holds_the_siren_key(town, form):
    caller = town.trunk.dial("5550100", CALLER, user="5551234")
    keypad = Keypad(ann := town.phones["ann"].rung().answer(DESK), form)
    ann.hears(among=(CALLER,))
    keypad.press("1")
    caller.answered().hears(DESK)
    if form == "tones":
        keypad.play(tones("#", 1500))
    else:
        keypad.info("Signal=#\r\nDuration=1500\r\n")
    until(lambda: town.get("/fire-line")["sounding"] == "preset", "the preset", pause=0.05)
    until(lambda: town.siren.sounding, "the siren")
    keypad.press("*")
    until(lambda: not town.siren.sounding, "silence")
    ann.hang_up()
    caller.hung_up_on()


@pytest.mark.parametrize("form", ["info", "tones"])
def test_a_station_that_only_listens_verifies(town, form):
    town.post("/stations/call", stations=["one"])
    speaker = town.phones["speaker"].rung().answer()
    speaker.hears(950, among=(950,))
    Keypad(speaker, form).press("0")
    until(lambda: town.get("/stations")[0]["lamp"] == "flashing", "the lamp")


@pytest.mark.parametrize("form", FORMS)
def test_a_telephone_overdials_a_radio_and_clears(town, form):
    keypad = Keypad(line := town.trunk.dial("5550101", user="5551234").answered(), form)
    line.hears(350, 440, among=(350, 440))
    keypad.press("00007")
    line.hears(440, 480, among=(350, 440, 480))
    keypad.press("#")
    line.hung_up_on()
