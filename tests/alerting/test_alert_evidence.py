"""That "reached", "stored" and the lack of an alarm each rest on evidence."""

from dataclasses import replace

import pytest

from tests.manager.test_alarm_extension import Wired
from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tests.rigs.radio_rig import site
from tocsin.console.api.alerting.shapes import alerts_json
from tocsin.console.api.system.alarms import alarms_json
from tocsin.plan.model.alerting import AlertGroup, FireStation, Member
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names

STATIONS = FireStation("bare"), FireStation("wired", "sip:wired@pbx.invalid")
ANN = people("ann")


def rig_of(members=ANN, town=(), **engine):
    groups = {
        "engine": AlertGroup("engine", members=members, **engine),
        "ladder": AlertGroup("ladder", members=people("dee", "eve")),
    }
    town = {"timers": {"phone_poll": 3600}, "stations": STATIONS} | dict(town)
    return AlertingRig(alerting_town(groups=groups, **town))


def complaints(rig):
    rig.run(1.1)
    return [each["text"] for each in alarms_json(rig.console) if each["kind"] == "too_few_coming"]


def station_order(rig, action, name):
    rig.command(rig.console.alerting.speakers, pb.PageOrder(action=action, stations=[name]))


def outlet(rig, alert="a1"):
    rig.run(0.2)
    return rig.report(alert)["outlets"][0]["paths"][0]


@pytest.mark.parametrize("needed", [0, 1])
@pytest.mark.parametrize("members", [people("ann", on_duty=False), (), (Member("ann"),)])
def test_a_group_with_nobody_to_call_is_an_alarm_at_once(members, needed):
    rig = rig_of(members, needed=needed)
    rig.alert()
    assert len(complaints(rig)) == 1 and rig.report()["short"]
    rig.alert_order("end")
    assert complaints(rig) == []


@pytest.mark.parametrize("needed", [0, 2])
def test_a_group_off_duty_escalates_and_the_alarm_stands_until_enough_are_coming(needed):
    rig = rig_of(people("ann", on_duty=False), needed=needed, escalate_to="ladder")
    rig.alert()
    assert rig.dialled() == ["dee", "eve"]
    assert complaints(rig) == ["nobody in engine is on duty; ladder called too (Fire)"]
    rig.pick_up("dee", "1"), rig.pick_up("eve", "1")
    assert complaints(rig) == []


def test_a_member_with_no_path_is_not_counted_on():
    rig = rig_of((*ANN, Member("bob")), needed=2, escalate_to="ladder")
    rig.alert()
    assert rig.dialled() == ["ann", "dee", "eve"] and complaints(rig)


def test_members_with_no_path_are_counted_on_while_the_radio_carries_it():
    town = {"sites": (site(),), "radio_unit": 40}
    rig = rig_of((Member("bob"),), town, needed=1, radio_group=101)
    rig.alert()
    assert complaints(rig) == []


def test_all_declining_is_an_alarm_though_no_number_is_needed():
    rig = rig_of()
    rig.alert(), rig.pick_up("ann", "2")
    assert complaints(rig) == ["nobody in engine is coming (Fire)"]


@pytest.mark.parametrize("cause", ["refused with 404", "not registered"])
def test_a_telephone_that_is_not_there_is_not_counted_on_but_is_still_tried(cause):
    rig = rig_of(needed=1)
    rig.alert()
    rig.edge("ended", rig.leg("ann").id, "busy")
    assert complaints(rig) == []
    rig.wait(lambda: rig.leg("ann"), 10)
    rig.edge("ended", rig.leg("ann").id, cause)
    assert complaints(rig)
    rig.wait(lambda: rig.leg("ann"), 15)
    rig.pick_up("ann", "1")
    assert complaints(rig) == []


def test_it_escalates_as_soon_as_the_last_try_has_failed():
    members, timers = (Member("ann", notify=("json://x.invalid",)),), {"alert_retry": 0.01}
    rig = rig_of(members, {"timers": timers}, needed=1, escalate_to="ladder")
    rig.alert()
    for _ in range(10):
        assert rig.dialled() == []
        rig.deliver(*rig.notices(), False)
        rig.run(0.2)
    assert rig.dialled() == ["dee", "eve"] and complaints(rig)


def test_a_test_or_a_drill_of_nobody_raises_no_alarm():
    rig = rig_of(people("ann", on_duty=False), escalate_to="ladder")
    rig.alert("t", kind="test"), rig.alert("d", kind="drill")
    assert complaints(rig) == [] and rig.dialled() == []


def test_voicemail_is_shown_apart_and_hung_up_on_and_the_member_is_rung_again():
    rig = rig_of()
    rig.alert()
    voicemail = rig.pick_up("ann", "D")
    assert (rig.members(), rig.report()["reached"]) == ({"ann": "unconfirmed"}, 0)
    assert rig.count(names.ALERTING, "tocsin_alert_reached_total", "sip") == 0
    assert rig.wait(lambda: voicemail.over, 35) > 25
    rig.wait(lambda: rig.leg("ann"), 10)
    assert (rig.members(), rig.report()["unconfirmed"]) == ({"ann": "unconfirmed"}, 1)
    person = rig.pick_up("ann", "5")
    rig.run(35)
    assert (rig.members(), rig.report()["unconfirmed"]) == ({"ann": "reached"}, 0)
    assert not person.over


@pytest.mark.parametrize(("needed", "calls"), [(0, 3), (1, 10)])
def test_hanging_up_with_no_key_is_rung_again_and_more_often_while_people_are_needed(needed, calls):
    rig = rig_of(town={"timers": {"alert_retry": 0.02}}, needed=needed)
    rig.alert()
    while rig.leg("ann"):
        rig.edge("ended", rig.pick_up("ann").id, "hung up")
        rig.run(0.3)
    (path,) = rig.members("paths")["ann"]
    assert (len(rig.dialled()), path["state"]) == (calls, "unconfirmed") and complaints(rig)


@pytest.mark.parametrize("victim", [names.SIP, names.ALERTING])
def test_a_restart_does_not_make_a_person_of_voicemail(victim):
    rig = rig_of(town={"timers": {"ring_time": 5}})
    rig.alert()
    first = rig.pick_up("ann")
    rig.restart(victim)
    rig.wait(lambda: rig.leg("ann") not in (None, first), 20)
    rig.alert_order("end")
    assert (rig.members(), rig.report()["reached"]) == ({"ann": "unconfirmed"}, 0)


def test_somebody_who_has_answered_another_way_is_not_rung_again():
    rig = rig_of()
    rig.alert()
    leg = rig.pick_up("ann")
    rig.alert_order("respond", member=0, response="coming")
    rig.edge("ended", leg.id, "hung up")
    rig.run(10)
    assert (rig.dialled(), rig.members()) == (["ann"], {"ann": "reached"})


def test_a_long_recording_is_heard_through_and_the_monitor_is_asked_for_no_key():
    rig = rig_of(town={"timers": {"ring_time": 4}, "monitor": "sip:monitor@pbx.invalid"})
    rig.alert()
    ann, monitor = rig.pick_up("ann"), rig.pick_up("monitor")
    rig.alert_order("announce", pcm=bytes(16_000 * 4))
    assert rig.wait(lambda: ann.over, 20) > 12
    assert not monitor.over and outlet(rig)["state"] == "reached"


def test_a_station_with_no_speaker_and_no_display_is_not_reached_until_it_verifies():
    rig = rig_of((), stations=("bare",))
    rig.alert()
    path = outlet(rig)
    assert path["state"] == "trying" and "no speaker and no open display" in path["cause"]
    assert complaints(rig)
    station_order(rig, "verify", "bare")
    assert outlet(rig)["state"] == "reached" and complaints(rig) == []


def test_stations_are_reached_only_when_all_are_even_across_a_release_and_a_restart():
    rig = rig_of(stations=("bare", "wired"))
    rig.alert(), rig.pick_up("wired")
    station_order(rig, "release", "wired")
    rig.restart(names.ALERTING), rig.run(2)
    path = outlet(rig)
    assert path["state"] == "trying" and "wired" not in path["cause"]
    station_order(rig, "verify", "bare")
    assert outlet(rig)["state"] == "reached"


def test_a_station_that_is_released_unheard_has_failed_and_one_told_by_a_later_call_has_not():
    rig = rig_of(stations=("bare",))
    rig.alert()
    station_order(rig, "release", "bare")
    assert outlet(rig)["state"] == "failed"
    rig.alert("a2", text="Crash"), rig.alert("a3", text="Flood")
    station_order(rig, "verify", "bare")
    assert [outlet(rig, each)["state"] for each in ("a2", "a3")] == ["reached", "reached"]


def test_with_a_full_disk_each_order_is_obeyed_once_and_said_to_be_unstored():
    def stored():
        rig.run(0.5)
        return {each["id"]: each["stored"] for each in alerts_json(rig.console)}

    rig = rig_of()
    rig.alert("old", "ladder")
    rig.disks[names.ALERTING].fault = "full"
    assert [rig.alert(), rig.alert()] == ["not_stored"] * 2
    assert stored() == {"old": True, "a1": False} and not rig.report()["stored"]
    assert rig.alert_order("respond", member=0, response="coming") == "not_stored"
    assert rig.alert_order("end") == "not_stored"
    assert (rig.alert(text="Flood"), rig.alert_order("end", "none")) == (
        "key_reused",
        "no_such_alert",
    )
    assert (rig.report()["state"], rig.members("response")) == ("ended", {"ann": "coming"})
    rig.disks[names.ALERTING].fault = ""
    assert stored() == {"old": True, "a1": True}
    assert (rig.alert(), rig.dialled().count("ann")) == ("", 1)


def test_a_site_that_is_down_is_no_path_to_anybody():
    rig = rig_of((Member("bob"),), {"sites": (site(),), "radio_unit": 40}, radio_group=101)
    for name in [name for name in rig.services if name.startswith("getc")]:
        rig.kill(name)
    rig.alert(), rig.run(3)
    assert complaints(rig) and outlet(rig)["cause"] == "the site is not answering"


def test_stations_are_followed_while_their_own_service_cannot_store():
    rig = rig_of(stations=("wired",))
    rig.disks[names.PUBLIC_ADDRESS].fault = "full"
    rig.alert(), rig.run(1), rig.pick_up("wired")
    assert outlet(rig)["state"] == "reached"
    call = pb.PageOrder(action="call", stations=["bare"], page="p")
    assert rig.command(rig.console.alerting.speakers, call) == "not_stored"


def test_an_alarms_notice_that_never_comes_back_is_an_alarm():
    rig = Wired()
    rig.replan(
        replace(rig.console.io.plan, timers=replace(rig.console.io.timers, notify_time_out=1))
    )
    rig.b = None
    rig.close("mains")
    assert rig.run(12, lambda: ("extension_failed", "alarm-panel-notify-2") in rig.alarms())
    assert rig.heard["a"] and rig.tries == 1
