"""Group alerts."""

import random
from collections import Counter
from datetime import UTC, datetime

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tests.rigs.radio_rig import site
from tests.system.peers.sound import frame_of
from tocsin.alerting.group_alert.paths.notice_scheduler import MAX_OUT_TO_ONE
from tocsin.alerting.group_alert.roster import last_due
from tocsin.plan.model.alerting import AlertGroup, FireStation, Member, Schedule
from tocsin.wire import names
from tocsin.wire.alerting_pb2 import Duty
from tocsin.wire.voice_pb2 import Ear, Mouth

CREW = people("ann", "bob", "cy")
LINES = {"regular": "sip:desk@pbx.invalid", "alternate": "sip:spare@pbx.invalid"}


def rig_of(members=CREW, town=(), seed=0, **engine):
    groups = {
        "engine": AlertGroup("engine", "21", members, **engine),
        "ladder": AlertGroup("ladder", "22", people("cy", "dee"), escalate_to="engine"),
    }
    return AlertingRig(alerting_town(groups=groups, **dict(town)), seed)


def test_all_on_duty_are_rung_at_once_and_a_digit_answers():
    rig = rig_of((*CREW, *people("off", on_duty=False), Member("nobody")))
    assert rig.alert() == ""
    assert rig.dialled() == ["ann", "bob", "cy"]
    ann, bob = rig.pick_up("ann", "71"), rig.pick_up("bob", "12")
    assert list(rig.members().values()) == ["reached", "reached", "trying", "off_duty", "no_path"]
    assert list(rig.members("response").values())[:3] == ["coming", "not_coming", None]
    assert rig.alert_order("end") == rig.alert_order("end") == ""
    assert ann.over and bob.over and rig.exchange.legs.by_id == {}
    report = rig.report()
    assert [report[key] for key in ("state", "on_duty", "reached", "coming")] == ["ended", 4, 2, 1]
    assert rig.alert_order("respond", member=2, response="coming") == "ended"
    assert b"pbx" not in b"".join(rig.disks["alerting"].histories["deliveries"].values())


def test_a_retry_makes_one_alert_even_once_it_has_ended_but_the_same_text_makes_two():
    rig = rig_of()
    assert [rig.alert("a1"), rig.alert("a1"), rig.alert("a2")] == ["", "", ""]
    assert len(rig.dialled()) == 6
    rig.alert_order("end")
    rig.restart(names.ALERTING)
    rig.run(1)
    assert (rig.alert("a1"), rig.alert("a1", text="Flood")) == ("", "key_reused")
    assert (rig.report("a1")["state"], rig.report("a2")["state"]) == ("ended", "active")
    assert len(rig.dialled()) == 6


def test_nothing_is_acknowledged_while_the_disk_fails_but_members_are_rung():
    rig = rig_of()
    rig.disks["alerting"].fault = "full"
    assert rig.alert() == "not_stored"
    assert rig.dialled() == ["ann", "bob", "cy"]


def test_a_member_is_tried_ten_times_and_our_own_faults_do_not_count():
    rig = rig_of(people("ann"))
    rig.alert()
    rig.edge("ended", rig.leg("ann").id, "no RTP port is free")
    for _ in range(10):
        rig.wait(lambda: rig.leg("ann"), 60)
        rig.edge("ended", rig.leg("ann").id, "busy")
    (path,) = rig.members("paths")["ann"]
    assert (path["state"], path["tries"], path["cause"]) == ("failed", 10, "busy")


def test_an_alert_waits_for_the_exchange_and_rings_again_only_who_has_not_answered():
    rig = rig_of()
    rig.kill(names.SIP)
    rig.run(4)
    rig.alert()
    rig.start(names.SIP)
    rig.run(1)
    rig.pick_up("ann", "1"), rig.pick_up("bob")
    rig.restart(names.SIP)
    rig.run(3)
    assert sorted(rig.dialled()) == ["bob", "cy"]


def test_a_restart_keeps_the_calls_and_repeats_only_the_notices_in_flight():
    rig = rig_of(tuple(Member(m.name, m.sip, (f"json://{m.name}.invalid",)) for m in CREW))
    rig.alert()
    first, *_ = rig.notices()
    rig.deliver(first)
    ann = rig.pick_up("ann")
    rig.restart(names.ALERTING)
    rig.run(1)
    assert [notice.url for notice in rig.notices()] == ["json://bob.invalid", "json://cy.invalid"]
    rig.press_keys(ann, "1")
    assert (len(rig.dialled()), rig.members("response")["ann"]) == (3, "coming")


@pytest.mark.parametrize("seed", range(4))
def test_everyone_is_reached_through_a_storm_of_kills(seed):
    crew = tuple(
        Member(m.name, m.sip, ("json://x.invalid/" + m.name,)) for m in people(*"abcdefgh")
    )
    rig, rng, taken, kills = rig_of(crew, seed=seed), random.Random(seed), Counter(), 0
    rig.alert()
    for step in range(120):
        if step < 60 and rng.random() < 0.25:
            rig.restart(victim := rng.choice([names.ALERTING, names.SIP, "console-b"]))
            kills += victim == names.ALERTING
        rig.run(rng.choice([0.001, 0.01, 0.5]))
        for notice in rig.notices():
            taken[notice.url] += 1
            rig.report_notice(notice, True)
        if leg := rig.leg(rng.choice("abcdefgh")):
            rig.call(names.SIP, rig.exchange.legs.answered, leg.id)
            rig.call(names.SIP, rig.exchange.legs.keyed, leg.id, "1")
    rig.run(3)
    for name in (name for name in "abcdefgh" if rig.leg(name)):
        rig.pick_up(name, "1")
    assert set(rig.members("response").values()) == {"coming"}
    assert len(taken) == 8 and max(taken.values()) <= 1 + kills


def test_a_server_that_hangs_delays_no_other_and_is_tried_again():
    stuck = [Member(f"m{n}", notify=(f"json://user:pw@slow.invalid/{n}",)) for n in range(80)]
    rig, out = rig_of((*stuck, Member("last", notify=("json://quick.invalid",)))), []
    rig.alert()
    for _ in range(10):
        out += rig.notices()
        rig.call(names.ALERTING, lambda: None)
        rig.run(0.01)
    assert len(out) == MAX_OUT_TO_ONE + 1 and out[1].url == "json://quick.invalid"
    rig.run(31)
    assert rig.members("paths")["m0"][0]["cause"] == "no answer"
    rig.deliver(out[0])
    assert rig.members()["m0"] == "reached"


def test_a_link_answers_only_for_its_own_member_and_alert():
    rig = rig_of(tuple(Member(m.name, m.sip, ("json://x.invalid",)) for m in CREW))
    rig.alert(), rig.alert("a2")
    alert, member, signature = rig.notices()[1].body.rpartition("#")[2].split(".")
    assert (alert, member) == ("a1", "1")
    answer = {"response": "coming", "signature": signature}
    assert rig.alert_order("respond", member=0, **answer) == "no_such_alert"
    assert rig.alert_order("respond", "a2", member=1, **answer) == "no_such_alert"
    assert rig.alert_order("respond", member=1, **answer) == ""
    assert rig.members("responded_by") == {"ann": None, "bob": "link", "cy": None}
    assert len(rig.exchange.legs.by_id) == 5


def test_too_few_escalates_once_to_each_group_and_then_alarms():
    rig = rig_of(needed=2, escalate_to="ladder")
    rig.alert()
    rig.pick_up("ann", "1")
    rig.run(60)
    rig.restart(names.ALERTING)
    assert 55 < rig.wait(lambda: "dee" in rig.dialled(), 65) < 61
    assert list(rig.members()) == ["ann", "bob", "cy", "dee"]
    assert "too_few_coming" not in rig.kinds()
    rig.run(120)
    assert "too_few_coming" in rig.kinds()
    rig.alert_order("respond", member=3, response="coming")
    assert "too_few_coming" not in rig.kinds()


def test_it_escalates_at_once_when_too_few_are_left_to_say_yes():
    rig = rig_of(needed=2, escalate_to="ladder")
    rig.alert_order("duty", duty=Duty(member="cy", on=False))
    rig.alert()
    assert rig.dialled() == ["ann", "bob"]
    rig.pick_up("bob", "2")
    assert rig.dialled() == ["ann", "bob", "dee"]


def test_time_off_duty_outlasts_a_restart_and_runs_out():
    rig = rig_of()
    until = int((rig.node(names.ALERTING).io.wall + 20) * 1000)
    rig.alert_order("duty", duty=Duty(member="ann", on=False, until_ms=until))
    rig.restart(names.ALERTING)
    rig.run(1)
    rig.alert(), rig.pick_up("bob", "1")
    rig.run(20)
    rig.alert("a2")
    assert (rig.members()["ann"], rig.members(alert="a2")["ann"]) == ("off_duty", "trying")


def test_only_a_member_of_a_live_alert_calls_back():
    rig = rig_of((Member("ann", "5550123456"),))
    assert rig.dial_in("111", "+15550123456", "trunk").over
    rig.alert()
    assert rig.dial_in("111", "0123", "trunk").over
    rig.press_keys(rig.dial_in("111", "+15550123456", "trunk"), "1")
    assert (rig.members("response"), len(rig.exchange.legs.by_id)) == ({"ann": "coming"}, 1)


def test_a_control_line_starts_announces_and_ends_and_nobody_else_can():
    rig = rig_of(town={"control_lines": LINES, "monitor": "sip:monitor@pbx.invalid"})
    assert rig.dial_in("21", "desk", "trunk") == "403 Forbidden"
    rig.edge("ended", rig.dial_in("21", "other").id, "hung up")
    assert [line.box for line in rig.console.calls.values()] == [
        "unlisted-aa"
    ]  # and nobody is alerted
    assert rig.dial_in("111", "desk", "trunk").over and rig.dialled() == []
    line = rig.dial_in("21", "desk")
    assert rig.dialled() == ["ann", "bob", "cy", "monitor"]
    rig.pick_up("monitor")
    said = rig.overhear(Mouth)
    for _ in range(20):
        rig.call(
            names.SIP, rig.exchange.io.signal, "alerting", Ear(headset=line.id, pcm=frame_of(700))
        )
        rig.run(0.02)
    rig.edge("ended", line.id, "hung up")
    rig.run(0.5)
    rig.restart(names.ALERTING)
    rig.run(4.9)
    assert [mouth.pcm for *_, mouth in said].count(frame_of(700)) == 3 * 20  # live, and two rounds
    spare = rig.dial_in("anything", "spare")
    rig.press_keys(spare, "922")
    assert len(rig.console.alerting.alerts.items) == 2
    rig.press_keys(spare, "00")
    rig.run(2)
    assert all(each.ended_ms for each in rig.console.alerting.alerts.items.values())
    assert rig.exchange.legs.by_id == {}


def test_each_control_line_is_supervised():
    rig = rig_of(town={"control_lines": LINES, "timers": {"phone_poll": 1}})

    def answering(*users):
        for _ in range(6):
            rig.run(1)
            for order in rig.orders("options")[-2:]:
                if order.callee.uri[4:].startswith(users):
                    rig.call(names.SIP, order.then, 200)
        return rig.alarms()

    assert answering("desk", "spare") == set()
    assert answering("spare") == {("alert_line", "alerting-regular")}
    assert ("no_control_line", "alerting") in answering()
    assert answering("desk", "spare") == set()


def test_a_scheduled_test_is_made_once_and_gives_way_to_a_real_alert():
    now = datetime.fromtimestamp(rig_of().node(names.ALERTING).io.wall + 70, UTC)
    crew = (Member("ann", CREW[0].sip, ("json://x.invalid",)),)
    rig = rig_of(crew, test=Schedule(now.weekday(), now.hour, now.minute), needed=1)
    rig.wait(rig.dialled, 75)
    assert rig.notices()[0].title.startswith("TEST") and rig.orders("dial")[0].text == "alert-test"
    rig.restart(names.ALERTING)
    rig.run(2)
    test = rig.pick_up("ann")
    rig.alert()
    assert test.over and rig.leg("ann") and rig.alert("t2", kind="test") == "real_alert"
    rig.alert_order("end")
    rig.run(10)
    assert len(rig.console.alerting.alerts.items) == len(rig.dialled()) == 2


def test_a_schedule_follows_the_towns_clocks():
    def due(schedule, text):
        wall = datetime.fromisoformat(text).timestamp()
        return (
            f"{datetime.fromtimestamp(last_due(schedule, wall, 'America/Chicago'), UTC):%d %H:%M}"
        )

    assert due(Schedule(0, 19, 0), "2026-03-09T23:59Z") == "03 01:00"
    assert due(Schedule(0, 19, 0), "2026-03-10T00:00Z") == "10 00:00"
    assert due(Schedule(None, 1, 30), "2026-11-01T07:45Z") == "01 06:30"  # an hour that comes twice


def test_the_radio_hears_two_rounds_and_the_stations_are_called_once():
    town = {"sites": (site(),), "radio_unit": 40, "stations": (FireStation("one"),)}
    rig = rig_of(town=town, radio_group=101, stations=("one",))
    radio = rig.radio(1)
    rig.kill(names.PUBLIC_ADDRESS)
    rig.alert()
    rig.start(names.PUBLIC_ADDRESS)
    rig.run(5)
    assert 190 <= len(radio.heard) <= 201 and rig.calls() == {}
    assert [each["state"] for each in rig.report()["outlets"]] == ["reached", "trying"]
    speaker = rig.console.alerting.speakers.items["one"]
    assert (speaker.lamp, speaker.text, speaker.calls) == ("steady", "Fire", 1)


def test_a_drill_contacts_nobody_and_an_alert_ends_by_itself():
    rig = rig_of(town={"timers": {"alert_life": 10}}, needed=9, escalate_to="ladder")
    rig.alert(kind="drill")
    assert rig.dial_in("111", "ann").over
    rig.run(10)
    assert (rig.dialled(), rig.notices(), rig.report()["ended_by"]) == ([], [], "its time limit")
