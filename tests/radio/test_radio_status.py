"""What the radio system says of itself when it has no evidence, or only old evidence."""

from dataclasses import replace
from datetime import datetime

from tests.rigs.alarms_rig import AlarmsRig
from tests.rigs.radio_rig import CONTROLLER, RadioRig, getc, radio_town, site
from tests.rigs.voice_rig import VoiceRig, with_telephones
from tocsin.console.api.radio.instruments import pmu_json, tu_json
from tocsin.plan.model.interconnect import InterconnectSettings, PhoneLine
from tocsin.plan.model.site_units import Pmu, Tu
from tocsin.wire import air


def shown(rig):
    view = rig.console.sites[1]
    return tu_json(view), pmu_json(view)


def supervised(rig):
    return {channel["supervised"] for channel in rig.site()["channels"]}


def gauge(rig, name, metric):
    return dict(rig.node(name).io.metrics.by_name[metric].read())


def test_without_hardware_the_instruments_neither_pass_nor_fail_a_channel():
    plan = radio_town(site(tu=Tu(), pmu=Pmu(), pa_alarm=False), background_test=1)
    rig = RadioRig(replace(plan, simulate=False))
    rig.kill(getc(4))
    rig.wait(lambda: rig.states()[4] == "failed")
    rig.start(getc(4))
    rig.run(30)
    tu, pmu = shown(rig)
    assert (tu["trouble"], tu["control_signal"], tu["results"]) == ("no_hardware", "unknown", [])
    assert (pmu["trouble"], pmu["channels"], pmu["antennas"]) == ("no_hardware", [], [])
    assert "failed" not in rig.states().values() and supervised(rig) == {False}


def test_an_instrument_that_is_down_or_has_lost_its_hardware_is_not_measuring():
    rig = AlarmsRig(pmu=Pmu())
    tu, pmu = shown(rig)
    assert (tu["listening"], tu["control_signal"], pmu["measuring"]) == (True, "good", True)
    assert supervised(rig) == {True} and gauge(rig, "pmu-1", "tocsin_transmitter_watts")
    for victims, trouble in ((["field"], "hardware_silent"), (["tu-1", "pmu-1"], "down")):
        for name in victims:
            rig.kill(name)
        rig.run(6)
        tu, pmu = shown(rig)
        assert (tu["listening"], tu["control_signal"], pmu["measuring"]) == (
            False,
            "unknown",
            False,
        )
        assert tu["trouble"] == pmu["trouble"] == trouble and supervised(rig) == {False}


def test_old_readings_leave_the_metrics_and_fail_no_channel_against_a_new_limit():
    rig = AlarmsRig(pmu=Pmu(model="8860", low_watts=20, high_watts=125))
    rig.kill("field")
    rig.run(6)
    for metric in ("tocsin_transmitter_watts", "tocsin_antenna_swr"):
        assert gauge(rig, "pmu-1", metric) == {}
    rig.change("edit", "site", 1, pmu={"low_watts": 110})
    rig.run(5)
    assert rig.failed() == {}
    rig.start("field")
    rig.wait(rig.failed, 10)


def test_a_reading_says_when_it_was_made():
    rig = AlarmsRig(tu=None, pmu=Pmu())
    channel = rig.talk(1, 101).channel
    rig.unkey(1)
    rig.run(100)
    at = {each["number"]: each["at"] for each in pmu_json(rig.console.sites[1])["channels"]}
    ages = {n: rig.console.io.wall - datetime.fromisoformat(at[n]).timestamp() for n in at}
    assert 95 < ages[channel] < 105 and ages[rig.control()] < 3


def test_a_radio_stops_saying_that_it_listens_once_its_site_is_dead():
    rig = VoiceRig()
    radio, everything = rig.radio(1), [CONTROLLER, *map(getc, range(1, 6))]
    rig.run(20)
    assert radio.display["state"] == "idle"
    for name in everything:
        rig.kill(name)
    rig.wait(lambda: radio.display["state"] == "searching", 10)
    assert supervised(rig) == {False}
    for name in everything:
        rig.start(name)
    rig.wait(lambda: radio.display["state"] == "idle", 10)


def test_telephone_lines_are_in_service_only_while_the_trunk_and_the_exchange_answer():
    fitted = InterconnectSettings((PhoneLine("101"),))
    rig = VoiceRig(with_telephones(radio_town(site(interconnect=fitted), phone_poll=5)))

    def lines():
        status = rig.console.sites[1].panels["interconnect"].items[air.PANEL_ITEM]
        return status.lines, status.cause, ("trunk_lost", "interconnect-1") in rig.alarms()

    rig.wait(lambda: lines() == ("unknown", "trunk_unconfirmed", False))
    rig.wait(lambda: lines() == ("failed", "trunk_lost", True), 30)
    rig.call("sip", rig.orders("options")[-1].then, 200)
    rig.wait(lambda: lines() == ("in_service", "", False))
    rig.kill("sip")
    rig.wait(lambda: lines() == ("failed", "no_exchange", False))
