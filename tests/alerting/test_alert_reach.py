"""That an alert's words reach everyone who should have them, or else somebody is told."""

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tests.system.peers.sound import frame_of
from tocsin.console.api.alerting.stations import stations_json
from tocsin.plan.model.alerting import AlertGroup, FireStation
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.voice_pb2 import Mouth

SPEECH = frame_of(700)


def with_station(**timers):
    groups = {"engine": AlertGroup("engine", "21", people("ann"), stations=("one",))}
    stations = (
        FireStation("one", "sip:one@pbx.invalid"),
        FireStation("two", "sip:two@pbx.invalid", True),
    )
    timers |= {"phone_poll": 3600}
    return AlertingRig(alerting_town(timers=timers, groups=groups, stations=stations))


def frames_to_stations(said):
    return sum(m.pcm == SPEECH and m.call.startswith(names.PUBLIC_ADDRESS) for *_, m in said)


def test_a_second_alert_does_not_erase_one_that_a_station_has_not_verified():
    rig = with_station()
    rig.alert(text="Fire at Elm."), rig.alert("a2", text="Crash at Oak.")
    assert stations_json(rig.console)[0]["text"] == "Crash at Oak. Also: Fire at Elm."
    rig.alert_order("end", "a2"), rig.run(0.5)
    (station, _) = stations_json(rig.console)
    assert (station["lamp"], station["text"]) == ("steady", "Fire at Elm.")


def test_a_station_hears_a_recording_even_if_it_verified_first():
    rig = with_station()
    rig.alert(), rig.pick_up("one", "1"), rig.run(5)
    said = rig.overhear(Mouth)
    rig.alert_order("announce", pcm=SPEECH * 20), rig.run(8)
    assert frames_to_stations(said) == 20


def test_a_speaker_that_answers_late_hears_all_of_it():
    rig = with_station()
    order = pb.PageOrder(action="call", stations=["one", "two"], page="p")
    rig.command(rig.console.alerting.speakers, order)
    rig.command(
        rig.console.alerting.speakers, pb.PageOrder(action="announce", page="p", pcm=SPEECH * 50)
    )
    rig.pick_up("one", "1"), rig.run(1.2)
    said = rig.overhear(Mouth)
    rig.pick_up("two"), rig.run(8)
    assert frames_to_stations(said) >= 50


def test_a_station_is_called_no_more_once_its_alert_has_ended_or_expired():
    rig = with_station(alert_life=10)
    rig.alert(), rig.alert_order("end")
    assert stations_json(rig.console)[0]["lamp"] == "dark"
    rig.command(
        rig.console.alerting.speakers, pb.PageOrder(action="call", stations=["one"], page="p")
    )
    rig.run(12)
    calls = rig.dialled().count("one")
    rig.restart(names.PUBLIC_ADDRESS), rig.run(25)
    assert rig.dialled().count("one") == calls


def test_someone_off_duty_in_one_group_is_rung_for_the_next():
    crew = (*people("ann"), *people("cy", on_duty=False))
    engine = AlertGroup("engine", "21", crew, needed=1, escalate_to="ladder")
    groups = {"engine": engine, "ladder": AlertGroup("ladder", "22", people("ann", "cy"))}
    rig = AlertingRig(alerting_town(groups=groups))
    rig.alert(), rig.pick_up("ann", "2")
    assert rig.dialled() == ["ann", "cy"]


def test_an_alert_that_reaches_nobody_is_an_alarm_whatever_it_needs():
    rig = with_station(escalation=3)
    rig.alert(), rig.run(3)
    assert "too_few_coming" in rig.kinds()
    rig.pick_up("ann", "1")
    assert "too_few_coming" not in rig.kinds()


def test_the_end_of_a_long_speech_is_what_is_repeated():
    rig = with_station()
    rig.alert()
    announcer = rig.node(names.ALERTING).core.alerts.live["a1"].announcer
    for frame in [frame_of(900)] * 1600 + [SPEECH]:
        rig.call(names.ALERTING, announcer.hear, "desk", frame)
    rig.run(3)
    assert announcer.speech.endswith(SPEECH) and len(announcer.speech) == 1500 * len(SPEECH)
