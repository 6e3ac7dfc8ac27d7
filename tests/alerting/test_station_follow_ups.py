"""Updates and stand-downs at a fire station, and what becomes of its other calls."""

import random

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town
from tocsin.alerting.announcements.announcer import (
    ALERT_PITCHES,
    STAND_DOWN_PITCHES,
    UPDATE_PITCHES,
    warble,
)
from tocsin.console.api.alerting.stations import stations_json
from tocsin.plan.model.alerting import AlertGroup, FireStation
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.audio import FRAME_BYTES
from tocsin.wire.voice_pb2 import Mouth

SERVICES = names.ALERTING, names.PUBLIC_ADDRESS
RECORDING, UNVERIFIED = b"\x10\x20" * (FRAME_BYTES // 2), "station_unverified"
TONES = {"alert": ALERT_PITCHES, "update": UPDATE_PITCHES, "stand-down": STAND_DOWN_PITCHES}
after_each_kill = pytest.mark.parametrize("killed", [None, *SERVICES])


class Hall(AlertingRig):
    """One station with a speaker. Its speech engine makes one frame of each text."""

    def __init__(self, answer_verifies=False, escalate_to="", **timers):
        groups = {
            "engine": AlertGroup("engine", stations=("hall",), escalate_to=escalate_to),
            "ladder": AlertGroup("ladder", stations=("hall", "annex")),
        }
        stations = FireStation("hall", "sip:hall@x.invalid", answer_verifies), FireStation("annex")
        timers = {"phone_poll": 3600, "escalation": 3600} | timers
        super().__init__(alerting_town((), timers, groups=groups, stations=stations))
        self._sounds = {warble(pitches)[:FRAME_BYTES]: name for name, pitches in TONES.items()}
        self._sounds[RECORDING] = "recording"

    def shown(self, *keys):
        self.run(0.6)
        return tuple(stations_json(self.console)[0][key] for key in keys)

    def order(self, action, station="hall", **fields):
        order = pb.PageOrder(action=action, stations=[station], **fields)
        return self.command(self.console.alerting.speakers, order)

    def path(self, outlet=0):
        self.run(0.6)
        return self.report()["outlets"][outlet]["paths"][0]["state"]

    def knock_out(self, name):
        if name:
            self.restart(name), self.run(2)

    def listen(self, seconds=3):
        """Answer the speaker, and return what it plays, without the repeats."""
        self.run(1.5)
        to_speak = self.node(names.PUBLIC_ADDRESS).core.router.to_speak
        while to_speak:
            announcer, text = to_speak.popleft()
            self._sounds[frame := text.encode().ljust(FRAME_BYTES)[:FRAME_BYTES]] = text.strip()
            self.call(names.PUBLIC_ADDRESS, announcer.take_speech, text, frame)
        said = self.overhear(Mouth)
        self.pick_up("hall"), self.run(seconds)
        heard = (self._sounds.get(mouth.pcm) for *_, mouth in said)
        return list(dict.fromkeys(filter(None, heard)))


@after_each_kill
def test_an_update_takes_the_place_of_its_alert_s_call_and_has_its_own_tone(killed):
    rig = Hall()
    rig.alert(), rig.alert_order("announce", pcm=RECORDING * 20)
    assert rig.listen() == ["alert", "recording"]
    rig.order("verify"), rig.update("Use Oak"), rig.knock_out(killed)
    text = "Update: Use Oak. The alert was: Fire"
    assert rig.shown("lamp", "text", "alert", "carries") == ("steady", text, "a1", "update")
    assert rig.path() == "trying"
    assert rig.listen() == ["update", "Update: Use Oak.", "The alert was: Fire"]
    assert rig.path() == "reached"


def test_a_station_that_has_not_verified_gets_the_recording_after_the_update():
    rig = Hall()
    rig.alert(), rig.alert_order("announce", pcm=RECORDING * 20), rig.update("Use Oak")
    assert rig.listen() == ["update", "Update: Use Oak.", "recording"]
    assert "Also" not in rig.shown("text")[0]


@after_each_kill
@pytest.mark.parametrize("released", [False, True])
def test_a_station_that_has_turned_out_raises_no_alarm_for_an_update(killed, released):
    rig = Hall()
    rig.alert(), rig.order("verify", by="Driver 1")
    if released:
        rig.order("release")
    rig.knock_out(killed), rig.update("Use Oak"), rig.run(70)
    assert UNVERIFIED not in rig.kinds() and rig.path() == "trying"
    rig.knock_out(killed), rig.run(4), rig.listen(6)
    assert rig.shown("lamp", "verified_by") == ("flashing", "Driver 1") and rig.path() == "reached"
    dialled = rig.dialled()
    rig.run(70)
    assert UNVERIFIED not in rig.kinds() and rig.dialled() == dialled


def test_updates_neither_hasten_nor_put_off_the_alarm_of_a_station_that_has_not_verified():
    rig = Hall()
    rig.alert()
    for number in range(7):
        rig.run(4), rig.update(f"News {number}")
        assert UNVERIFIED not in rig.kinds()
    rig.run(5)
    assert UNVERIFIED in rig.kinds()
    rig.update("More")
    assert UNVERIFIED in rig.kinds()


@after_each_kill
@pytest.mark.parametrize("answer_verifies", [False, True])
def test_a_stand_down_ends_the_alarm_and_puts_the_lamp_out_once_heard(killed, answer_verifies):
    rig = Hall(answer_verifies)
    rig.alert(), rig.alert_order("announce", pcm=RECORDING * 20), rig.run(45)
    assert UNVERIFIED in rig.kinds()
    rig.stand_down(), rig.knock_out(killed)
    assert UNVERIFIED not in rig.kinds() and rig.path() == "trying"
    assert rig.listen(2) == ["stand-down", "Stand down: Not needed. The alert was: Fire"]
    assert rig.path() == "reached" and rig.shown("lamp", "carries") == ("steady", "stand_down")
    rig.run(2)
    assert rig.shown("lamp") == ("dark",) and not rig.leg("hall")


def test_a_speaker_that_answers_and_drops_has_not_played_the_stand_down():
    rig = Hall(alert_retry=3)
    rig.alert(), rig.stand_down(), rig.listen(0.1)
    rig.edge("ended", rig.leg("hall").id, "hung up"), rig.run(10)
    assert rig.shown("lamp") == ("steady",)
    rig.listen(5)
    assert rig.shown("lamp") == ("dark",)


def test_a_display_takes_a_stand_down_only_by_showing_it():
    rig = Hall()
    rig.alert()
    (old,) = rig.shown("page")
    rig.stand_down()
    for _ in range(6):
        rig.order("display", page=old), rig.run(1)
    assert rig.path() == "trying" and rig.order("verify", page=old) == "not_called"
    (new,) = rig.shown("page")
    for _ in range(6):
        rig.order("display", page=new), rig.run(1)
    assert rig.path() == "reached" and rig.shown("lamp") == ("dark",)


def test_a_stand_down_that_never_gets_there_is_given_up_and_not_called_reached():
    rig = Hall(stand_down=60)
    rig.alert(), rig.stand_down(), rig.run(65)
    assert rig.path() == "stopped" and rig.shown("lamp") == ("dark",)


@after_each_kill
@pytest.mark.parametrize("pressed", [False, True])
def test_another_alert_s_call_is_made_again_after_a_stand_down(killed, pressed):
    rig = Hall()
    rig.alert(), rig.order("verify"), rig.alert("a2", text="Crash"), rig.stand_down()
    rig.knock_out(killed)
    said = "Stand down: Not needed. The alert was: Fire"
    assert rig.listen(2) == ["stand-down", said, "Also: Crash"]
    rig.order("verify") if pressed else rig.run(2.5)
    assert rig.shown("lamp", "text", "alert") == ("steady", "Crash", "a2")
    assert rig.listen() == ["alert", "Crash"]
    rig.run(45)
    assert UNVERIFIED in rig.kinds()


def test_a_recording_does_not_silence_another_alert_s_call():
    rig = Hall()
    rig.alert(), rig.alert("a2", text="Crash")
    rig.alert_order("announce", "a2", pcm=RECORDING * 20)
    assert rig.listen() == ["alert", "recording", "Also: Fire"]


def test_a_crew_that_is_sent_out_again_hears_no_more_of_the_stand_down():
    rig = Hall()
    rig.alert(), rig.stand_down(), rig.listen(0.5), rig.alert("a2")
    assert rig.listen() == ["alert", "Fire"]


def test_two_groups_of_one_alert_make_one_call_of_an_update_and_share_its_evidence():
    rig = Hall(escalate_to="ladder", escalation=2)
    rig.alert(), rig.run(3), rig.order("verify"), rig.order("verify", "annex")
    calls = rig.count(names.PUBLIC_ADDRESS, "tocsin_station_calls_total")
    rig.update("Use Oak"), rig.listen()
    assert rig.count(names.PUBLIC_ADDRESS, "tocsin_station_calls_total") == calls + 2
    assert [rig.path(), rig.path(outlet=1)] == ["reached", "trying"]
    rig.order("verify", "annex")
    assert [rig.path(), rig.path(outlet=1)] == ["reached", "reached"]


def test_an_alert_that_ended_during_a_long_outage_is_called_no_more():
    rig = Hall()
    rig.alert(), rig.run(1), rig.kill(names.PUBLIC_ADDRESS), rig.alert_order("end")
    rig.restart(names.ALERTING), rig.run(60), rig.start(names.PUBLIC_ADDRESS), rig.run(4)
    assert rig.shown("lamp") == ("dark",)


def test_an_update_replaces_a_call_that_an_earlier_release_stored():
    rig = Hall()
    rig.alert(), rig.run(1), rig.kill(names.PUBLIC_ADDRESS)
    state = rig.disks[names.PUBLIC_ADDRESS].state
    old = pb.Speaker.FromString(state["speaker/hall"])
    old.ClearField("carried")
    state["speaker/hall"] = old.SerializeToString()
    rig.start(names.PUBLIC_ADDRESS), rig.run(2)
    assert rig.shown("lamp", "text") == ("steady", "Fire")
    rig.update("Use Oak")
    assert rig.shown("text") == ("Update: Use Oak. The alert was: Fire",)


@pytest.mark.parametrize("seed", range(6))
def test_no_unverified_alert_is_lost_and_every_lamp_goes_out_in_the_end(seed):
    rig, rng, live, unverified = Hall(stand_down=30), random.Random(seed), [], set()
    for step in range(25):
        act = rng.choice(["alert", "update", "stand down", "end", "verify", "kill", "answer"])
        if act == "alert" or not live:
            rig.alert(name := f"a{step}", text=f"Fire {step}.")
            live.append(name), unverified.add(name)
        elif act == "update":
            rig.update(f"News {step}", rng.choice(live))
        elif act in ("stand down", "end"):
            unverified.discard(name := live.pop(rng.randrange(len(live))))
            rig.alert_order("end", name) if act == "end" else rig.stand_down(alert=name)
        elif act == "verify":
            if rig.shown("lamp", "carries") != ("steady", "stand_down"):
                unverified.clear()
            rig.order("verify")
        elif act == "kill":
            rig.knock_out(rng.choice(SERVICES))
        elif (leg := rig.leg("hall")) and not leg.up:
            rig.pick_up("hall")
        rig.run(rng.choice([0.5, 3]))
        lamp, text = rig.shown("lamp", "text")
        assert all(lamp == "steady" and text.count(f"Fire {n[1:]}.") == 1 for n in unverified)
        assert unverified or UNVERIFIED not in rig.kinds()
    for name in live:
        rig.stand_down(alert=name)
    rig.run(40), rig.order("verify"), rig.run(10)
    assert rig.shown("lamp") != ("steady",) and UNVERIFIED not in rig.kinds()
