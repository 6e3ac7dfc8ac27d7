"""What shows that a call reached a station, and that a telephone or an input is there at all."""

from dataclasses import replace

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town
from tests.rigs.rig import Rig, town
from tocsin.console.api.alerting.fire_line_shapes import fire_line_json
from tocsin.console.api.alerting.stations import stations_json
from tocsin.plan.model.alarms import AlarmInput
from tocsin.plan.model.alerting import AlertGroup, FireLineSettings, FireStation, Member
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.plant_pb2 import SetInput
from tocsin.wire.voice_pb2 import Mouth, Take

ONE = "sip:one@pbx.invalid"


class Stations(AlertingRig):
    """Each address is a station's speaker and a representative's telephone."""

    def __init__(self, *addresses, phone_poll=3600):
        stations = tuple(FireStation(f"s{n}", sip) for n, sip in enumerate(addresses))
        groups = {"engine": AlertGroup("engine", stations=tuple(each.name for each in stations))}
        line = FireLineSettings("100", tuple(Member(each.name, each.sip) for each in stations))
        timers = {"phone_poll": phone_poll}
        super().__init__(
            alerting_town((), timers, groups=groups, stations=stations, fire_line=line)
        )

    def shown(self, key):
        return [each[key] for each in stations_json(self.console)]

    def outlet(self):
        (outlet,) = self.report()["outlets"]
        return outlet["state"]

    def display(self, station, page):
        order = pb.PageOrder(action="display", stations=[station], page=page)
        assert not self.command(self.console.alerting.speakers, order)

    def polled(self, status, seconds):
        """What is known of the first telephone, once every poll has had this answer or none."""
        for _ in range(seconds):
            self.run(1)
            orders, self.exchange.legs.orders = self.orders("options"), []
            for order in orders if status else ():
                self.call(names.SIP, order.then, status)
        self.run(0.6)
        return self.known()

    def known(self):
        speaker = stations_json(self.console)[0]
        representative = fire_line_json(self.console)["stations"][0]
        (word,) = {speaker["telephone"], representative["telephone"]}
        return word


def test_a_station_with_no_speaker_is_reached_only_by_a_display_that_shows_the_call():
    rig = Stations("")
    rig.alert(), rig.run(2)
    assert rig.outlet() != "reached"
    assert rig.shown("not_reached") == ["it has no speaker and no open display"]
    rig.display("s0", "an-earlier-call"), rig.run(1)
    assert rig.outlet() != "reached" and rig.shown("display_open") == [True]
    rig.run(3)
    assert rig.shown("display_open") == [False]
    rig.display("s0", *rig.shown("page")), rig.restart(names.PUBLIC_ADDRESS), rig.run(2)
    assert rig.outlet() == "reached" and rig.shown("reached_by") == ["display"]


def test_a_display_that_froze_just_before_the_call_is_not_reached():
    rig = Stations("")
    rig.display("s0", ""), rig.alert(), rig.run(5)
    assert rig.outlet() != "reached" and rig.shown("reached_by") == [None]
    listening = Mouth(headset="h", call="s0")
    rig.call("console-a", rig.console.io.signal, names.PUBLIC_ADDRESS, listening), rig.run(1)
    assert rig.outlet() == "reached"


@pytest.mark.parametrize("cause", ["not registered", "busy", "no answer"])
def test_a_speaker_that_does_not_take_the_call_is_not_reached(cause):
    rig = Stations("phone:hall" if cause == "not registered" else ONE, "sip:two@pbx.invalid")
    rig.alert(), rig.run(0.5), rig.pick_up("two")
    if cause == "busy":
        rig.edge("ended", rig.leg("one").id, cause)
    rig.run(22 if cause == "no answer" else 1)
    assert rig.outlet() != "reached"
    assert rig.shown("not_reached") == [f"its speaker did not take the call ({cause})", None]
    assert rig.shown("reached_by") == [None, "speaker"]
    rig.command(rig.console.alerting.speakers, pb.PageOrder(action="verify", stations=["s0"]))
    rig.run(1)
    assert rig.outlet() == "reached" and rig.shown("not_reached") == [None, None]


def test_a_call_while_the_disk_fails_goes_out_and_says_that_it_is_not_stored():
    rig = Stations(ONE)
    rig.disks[names.PUBLIC_ADDRESS].fault = "full"
    order = pb.PageOrder(action="call", stations=["s0"], page="p1")
    assert rig.command(rig.console.alerting.speakers, order) == "not_stored" and rig.leg("one")


def test_a_proxy_s_own_errors_are_no_answer_from_a_station():
    rig, lost = Stations(ONE, phone_poll=1), {"speaker_unreachable", "representative_unreachable"}
    for status in (408, 477, 503):
        rig.polled(status, 4)
        assert rig.kinds() - {"outside_trunk"} == lost and rig.known() == "unreachable"
        assert rig.polled(405, 2) == "reachable"


def test_a_telephone_is_unknown_until_it_answers_and_while_the_exchange_is_down():
    rig = Stations(ONE, phone_poll=3)
    assert rig.polled(None, 1) == rig.polled(404, 12) == rig.polled(407, 3) == "unknown"
    assert rig.polled(200, 5) == "reachable"
    rig.kill(names.SIP), rig.run(4), rig.alert(), rig.run(1)
    assert rig.known() == "unknown" and fire_line_json(rig.console)["telephones_down"]
    assert "the telephones are down" in rig.shown("not_reached")[0]


def test_a_restart_of_the_exchange_does_not_clear_a_dead_telephone():
    rig = Stations(ONE, phone_poll=3)
    rig.run(10), rig.restart(names.SIP), rig.run(2)
    assert rig.kinds() == {"speaker_unreachable", "representative_unreachable"}


def test_a_number_on_the_trunk_stays_unknown():
    rig = Stations("5550123", phone_poll=1)
    assert rig.polled(200, 5) == "unknown" and rig.kinds() == set()


def test_an_input_is_known_only_from_its_report_until_that_is_overdue():
    rig = Rig(
        replace(town(lines=2), alarm_inputs={"mains": AlarmInput("Mains", "power", True, 10)})
    )

    def known(after):
        rig.run(after)
        return rig.console.plant.inputs.items["mains"].known

    def report():
        order = SetInput(input="mains", active=False)
        assert rig.finish(
            lambda done: rig.console.order(rig.console.plant.inputs, order, done)
        ).answered

    assert not known(1)
    report(), rig.restart("alarm-panel")
    assert known(2) and not known(10)
    report(), rig.kill("alarm-panel"), rig.run(11), rig.start("alarm-panel")
    assert not known(2)


def test_a_recorder_that_hangs_or_drops_speech_is_an_alarm(monkeypatch):
    monkeypatch.setattr("tocsin.voice.recording.core.MAX_JOBS", 1)
    rig = Stations()
    recorder = rig.node(names.RECORDER).core
    for _ in range(2):
        rig.call(names.SIP, rig.exchange.io.signal, names.RECORDER, Take(call="a"))
    assert rig.kinds() == {"recording_failed"}
    rig.run(3)
    recorder.rounds = 1
    assert rig.kinds() == set()
    rig.run(2 + recorder.io.timers.disk_stall)
    assert rig.kinds() == {"recording_failed"}
    recorder.rounds = 2
    assert rig.kinds() == set()
