"""What an announcer plays once an update or a stand-down has come."""

from array import array

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town
from tests.system.peers.sound import pitches_in
from tocsin.plan.model.alerting import AlertGroup
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import AlertUpdate
from tocsin.wire.audio import FRAME_SAMPLES

ALERT, FIRST, SECOND, RECORDING = 1, 2, 3, 4


def speech(mark):
    return array("h", [mark] * FRAME_SAMPLES * 5).tobytes()


@pytest.fixture
def rig():
    rig = AlertingRig(alerting_town(groups={"engine": AlertGroup("engine")}, monitor="sip:a@b.c"))
    rig.alert()
    return rig


def announcer_of(rig):
    return rig.node(names.ALERTING).core.alerts.live["a1"].announcer


def finish_speaking(rig, marks):
    """The speech engine finishes the last text first."""
    waiting = rig.node(names.ALERTING).core.router.to_speak
    for (announcer, text), mark in reversed(list(zip(waiting, marks, strict=True))):
        rig.call(names.ALERTING, announcer.take_speech, text, speech(mark))


def heard(rig):
    """Give the first pitch of one round's tone, and the speeches that follow it."""
    frames, announcer = [], announcer_of(rig)
    rig.call(names.ALERTING, announcer.connect, "ear", frames.append)
    rig.run(announcer.seconds)
    pitches = pitches_in(frames[0], (440, 800, 950))
    marks = (values.pop() for frame in frames if len(values := set(array("h", frame))) == 1)
    return pitches, [mark for mark in dict.fromkeys(marks) if mark]


def test_the_newest_update_is_said_before_the_alert(rig):
    rig.update("One"), rig.update("Two")
    finish_speaking(rig, [ALERT, FIRST, SECOND])
    assert heard(rig) == ({800}, [SECOND, ALERT])


def test_an_update_is_said_before_a_recording(rig):
    rig.alert_order("announce", pcm=speech(RECORDING))
    rig.update("One")
    finish_speaking(rig, [ALERT, FIRST])
    assert heard(rig) == ({800}, [FIRST, RECORDING])


def test_a_correction_takes_the_place_of_a_recording(rig):
    rig.alert_order("announce", pcm=speech(RECORDING))
    rig.alert_order("update", update=AlertUpdate(text="One", scene={"location": "The barn"}))
    finish_speaking(rig, [ALERT, FIRST])
    assert heard(rig) == ({800}, [FIRST])


@pytest.mark.parametrize("restart", [False, True])
def test_a_stand_down_never_plays_the_call_out_even_with_no_speech_engine(rig, restart):
    rig.alert_order("announce", pcm=speech(RECORDING))
    rig.stand_down()
    if restart:
        rig.restart(names.ALERTING)
        rig.run(2)
    assert heard(rig) == ({440}, [])
