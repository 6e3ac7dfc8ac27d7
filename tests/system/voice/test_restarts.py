"""Callers stay on the line while `sip` is killed, in a real town."""

from itertools import pairwise

import pytest

from tests.system.peers.sound import pitches_of_wav
from tests.system.towns.town import until
from tests.system.towns.voiceville import AT, CALLER, DESK, FAR, talk
from tests.system.voice.speech_gaps import timed


@pytest.fixture
def town(telephones):
    return telephones


def test_calls_in_every_state_carry_on_and_one_that_hung_up_is_noticed(town):
    phones = [town.phone(box) for box in ("1019", "1020", "1021", "1022", "1024")]
    held, left = (phone.dial(pitch=CALLER) for phone in phones[:2])
    for line in (held, left):
        town.press(town.answer(town.call_from(line.phone.user))["id"], "hold")
        line.answered()
    ringing, cancelled = (phone.dial(pitch=CALLER) for phone in phones[2:4])
    call, line, desk = talk(town, phones[4])
    town.post(f"/calls/{call}/extend", number="5550123", **AT)
    far = town.trunk.rung()
    line.press("5")
    town.voice(call, digits="5")
    town.post(f"/calls/{call}/recorder", on=True, **AT)  # answered after all that is on disk

    town.strike("kill", "sip")
    town.voice(call, state="cut_off")
    left.close()
    town.revive()
    line.hears(DESK), desk.hears(CALLER)
    far.answer(FAR).hears(CALLER, DESK)
    line.press("6")
    town.voice(call, state="connected", digits="56", far_state="connected")
    until(lambda: far.keyed() == "6", "the key to be passed on")
    until(lambda: FAR in pitches_of_wav(town.recording(call)), "the recording to go on")
    for (number, stamp, ssrc), (next_number, next_stamp, next_ssrc) in pairwise(list(line.headers)):
        assert 0 < (next_number - number) % 2**16 < 3000 and ssrc == next_ssrc
        assert 0 < (next_stamp - stamp) % 2**32 < 60 * 8000

    cancelled.cancel()
    for box in ("1020", "1022"):
        town.wait_for(town.call_from(box), off_hook=False)
    assert not any(each.ended for each in (line, far, held, ringing))
    town.press(call, "release")
    line.hung_up_on(), far.hung_up_on()
    for waiting in (ringing, held):
        desk.plug(call=town.answer(town.call_from(waiting.phone.user))["id"], **AT)
        waiting.answered().hears(DESK), desk.hears(CALLER)
        waiting.hang_up()
        town.press(town.wait_for(desk.plugged["call"], off_hook=False)["id"], "release")
    assert [phone.unanswered for phone in phones] == [[]] * 5
    assert {each["state"] for each in town.get("/phones")} == {"registered"}
    town.assert_ticketed(call)


def test_speech_returns_while_the_line_group_is_down_too_and_a_release_meanwhile_is_obeyed(town):
    call, line, desk = talk(town, town.pbx(), user="1025")
    town.post(f"/calls/{call}/recorder", on=True, **AT)
    town.strike("kill", "line-group-north")
    with timed("sip killed, on one machine", desk):
        town.restart("sip")
        line.hears(DESK), desk.hears(CALLER)
    town.revive()
    town.strike("kill", "sip")
    town.press(call, "release")
    town.revive()
    line.hung_up_on()
    until(lambda: town.get("/boxes/1025")["state"] == "idle", "the line to be idle")
    assert town.get("/calls") == []
