"""What the board does with a telephone call: cords, headsets and recordings, through kills."""

import re
import urllib.error

import pytest

from tests.system.peers.phone import md5
from tests.system.peers.sound import frame_of, pitches_of_wav
from tests.system.towns.testville import error
from tests.system.towns.town import until
from tests.system.towns.voiceville import AT, CALLER, DESK, FAR, talk


@pytest.fixture
def town(telephones):
    return telephones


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
