"""Updates and stand-downs keep the promises that the alert itself does."""

import random
from collections import defaultdict

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tests.rigs.journals import copy_of, put_back
from tests.rigs.radio_rig import site
from tocsin.alerting.group_alert.paths.ringer import HEARING_SECONDS
from tocsin.plan.model.alerting import AlertGroup, Member
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.alerts import MAX_UPDATES

NOT_TOLD = ("not_stood_down", "alert-a1")


def paged(*called, **more):
    return tuple(Member(name, notify=(f"json://{name}.invalid",), **more) for name in called)


def rig_of(members, town=(), seed=0, **engine):
    groups = {
        "engine": AlertGroup("engine", members=members, **engine),
        "ladder": AlertGroup("ladder", members=paged("zed")),
    }
    rig = AlertingRig(alerting_town(groups=groups, **dict(town)), seed)
    rig.alert()
    return rig


def progress(rig):
    return [(each["told"], each["to_tell"]) for each in rig.report()["updates"]]


def spoken(rig):
    return [text for _, text in rig.node(names.ALERTING).core.router.to_speak]


def test_an_update_goes_to_all_who_have_not_declined_by_every_path():
    both = Member("ann", "sip:ann@pbx.invalid", ("json://ann.invalid",))
    rig = rig_of((both, *paged("bob", "cy"), *paged("off", on_duty=False)))
    rig.deliver_all()
    rig.answer("ann"), rig.answer("cy", "not_coming")
    assert not rig.leg("ann")
    assert rig.update("Use the north gate") == ""
    assert progress(rig) == [(0, 2)] and rig.leg("ann")
    sent = rig.deliver_all()
    assert sent.keys() == {"ann", "bob"} and sent["bob"][0].startswith("UPDATE: engine")
    assert sent["bob"][1].startswith("Update: Use the north gate\nThe alert was: Fire\nAre you")
    assert "Are you" not in sent["ann"][1] and "respond.html#" in sent["ann"][1]
    assert progress(rig) == [(2, 2)] and spoken(rig)[-1].startswith("Update: Use the north gate.")
    rig.pick_up("ann", "5")
    assert [path["state"] for path in rig.members("paths")["ann"]] == ["reached"] * 2
    assert rig.members("response")["ann"] == "coming"


def test_an_update_that_fails_leaves_the_member_reached_but_not_told():
    rig = rig_of(paged("ann"), needed=1, town={"timers": {"escalation": 3600, "alert_retry": 0.1}})
    rig.deliver_all()
    rig.update("One")
    for _ in range(10):
        rig.deliver(*rig.notices(), taken=False)
        rig.run(1)
    (ann,) = rig.report()["members"]
    assert (ann["state"], ann["told"], ann["paths"][0]["state"]) == ("reached", 1, "failed")
    assert progress(rig) == [(0, 1)] and not rig.report()["short"]
    rig.update("Two")
    assert rig.deliver_all()["ann"][1].startswith("Update: Two\nUpdate: One\nThe alert was")
    assert progress(rig) == [(1, 1), (1, 1)]


def test_whoever_has_not_had_the_alert_gets_it_with_its_updates():
    rig = rig_of(paged("ann"), needed=1, escalate_to="ladder")
    rig.deliver(rig.notices()[0], taken=False)
    rig.update("Two trapped")
    title, body = rig.deliver_all()["ann"]
    assert title.startswith("ALERT") and body.startswith("Fire\nUpdate: Two trapped\n")
    rig.answer("ann", "not_coming")
    assert rig.deliver_all()["zed"][1].startswith("Fire\nUpdate: Two trapped\n")


def test_an_update_follows_a_notice_that_is_on_its_way():
    rig = rig_of(paged("ann"))
    (first,) = rig.notices()
    rig.update("Two trapped")
    assert rig.notices() == []
    rig.deliver(first)
    assert progress(rig) == [(0, 1)]
    assert rig.deliver_all()["ann"][1].startswith("Update: Two trapped")


@pytest.mark.parametrize(
    ("text", "corrected"),
    [
        ("Fire at 12 Mill St. Bring foam", "Fire at 20 Mill St. Bring foam"),
        ("Fire at 12 Mill Street", "Fire at 20 Mill St. First sent as: Fire at 12 Mill Street"),
    ],
)
def test_after_a_correction_no_message_leads_with_the_old_place(text, corrected):
    rig = rig_of(paged("ann", "bob"))
    rig.alert_order("end"), rig.notices()
    alert = pb.Alert(id="a2", group="engine", kind="real", text=text, title="Fire")
    alert.scene.location = "12 Mill St"
    rig.command(rig.console.alerting.alerts, pb.AlertOrder(action="start", alert=alert))
    ann, bob = rig.notices()
    rig.deliver(ann), rig.deliver(bob, taken=False)
    moved = pb.AlertUpdate(id="u", text="Bring the ladder", title="Fire")
    moved.scene.location = "20 Mill St"
    rig.alert_order("update", "a2", update=moved)
    sent = rig.deliver_all()
    assert sent["ann"][1].startswith(f"Update: Bring the ladder\nThe alert is now: {corrected}\n")
    assert sent["bob"][1].startswith(f"{corrected}\nUpdate: Bring the ladder\n")
    assert f"The alert is now: {corrected}" in spoken(rig)[-1]
    rig.stand_down(alert="a2")
    assert f"The alert is now: {corrected}" in rig.deliver_all()["ann"][1]
    assert (rig.report("a2")["text"], rig.report("a2")["corrected_text"]) == (text, corrected)


def test_whoever_changes_their_mind_gets_what_they_missed():
    rig = rig_of(paged("ann", "bob"))
    rig.deliver_all()
    rig.answer("ann", "not_coming"), rig.answer("bob", "not_coming")
    rig.update("Two trapped")
    assert rig.notices() == []
    rig.answer("ann"), rig.answer("bob", seen=2)
    assert rig.deliver_all().keys() == {"ann"} and progress(rig) == [(2, 2)]


def test_nobody_is_rung_twice_at_once_and_an_early_key_confirms_no_update():
    rig = rig_of(people("ann", "bob"))
    ann = rig.pick_up("ann", "1")
    rig.update("Two trapped")
    assert rig.dialled() == ["ann", "bob"] and not ann.over
    rig.press_keys(ann, "1")
    assert progress(rig) == [(0, 2)]
    rig.run(HEARING_SECONDS)
    rig.press_keys(ann, "1")
    rig.pick_up("bob", "1")
    assert progress(rig) == [(2, 2)] and rig.report()["coming"] == 2


def test_whoever_hangs_up_on_an_update_is_rung_again():
    rig = rig_of(people("ann"))
    ann = rig.pick_up("ann", "1")
    rig.update("Two trapped")
    rig.edge("ended", ann.id, "hung up")
    rig.wait(lambda: rig.leg("ann"), 10)
    assert progress(rig) == [(0, 1)]


def test_an_answer_that_had_not_seen_the_update_leaves_the_telephone_ringing():
    rig = rig_of(people("ann", "bob", "cy"))
    rig.update("Two trapped")
    rig.answer("ann", seen=1), rig.answer("bob", seen=2), rig.answer("cy", "not_coming")
    assert [bool(rig.leg(name)) for name in ("ann", "bob", "cy")] == [True, False, False]
    rig.alert_order("told", member=0, seen=99)
    assert not rig.leg("ann") and rig.members("told")["ann"] == 2


def test_an_update_is_made_once_and_there_is_a_limit():
    rig = rig_of(paged("ann"))
    assert rig.update("One", key="k") == ""
    rig.restart(names.ALERTING)
    rig.run(2)
    assert (rig.update("One", key="k"), rig.update("Two", key="k")) == ("", "key_reused")
    refusals = [rig.update(f"{n}") for n in range(MAX_UPDATES)]
    assert refusals == [""] * (MAX_UPDATES - 1) + ["too_many"]
    assert (rig.stand_down(), rig.update("Late")) == ("", "ended")
    assert len(progress(rig)) == MAX_UPDATES + 1


def test_an_update_gives_the_alert_a_new_life():
    rig = rig_of(paged("ann"), town={"timers": {"alert_life": 10}})
    rig.run(8)
    rig.update("Still needed")
    rig.run(8)
    assert rig.report()["state"] == "active"
    rig.run(3)
    assert (rig.report()["ended_by"], len(progress(rig))) == ("its time limit", 1)


def test_an_update_is_not_confirmed_while_the_disk_fails_but_goes_out():
    rig = rig_of(paged("ann"))
    rig.deliver_all()
    rig.disks["alerting"].fault = "full"
    assert rig.update("Two trapped") == "not_stored" and "ann" in rig.deliver_all()


def test_the_radio_and_the_monitor_line_hear_each_message():
    town = {"sites": (site(),), "radio_unit": 40, "monitor": "sip:desk@pbx.invalid"}
    rig = rig_of((), town=town, radio_group=101)
    radio, desk = rig.radio(1), rig.pick_up("desk")
    for send in (lambda: rig.update("Two trapped"), rig.stand_down):
        rig.run(6)
        radio.heard.clear()
        send()
        rig.run(6)
        assert len(radio.heard) >= 190
    assert [each["told"] for each in rig.report()["outlets"]] == [3, 3]
    assert desk.over and not rig.report()["standing_down"]


def test_a_stand_down_is_delivered_after_the_end_and_through_a_restart():
    rig = rig_of((*people("ann", "bob"), *paged("cy")))
    rig.deliver_all()
    rig.answer("ann")
    bob = rig.pick_up("bob", "2")
    assert rig.stand_down() == rig.stand_down("Again") == rig.alert_order("end") == ""
    assert bob.over and rig.answer("cy") == "ended"
    rig.restart(names.ALERTING)
    rig.run(2)
    report = rig.report()
    assert (report["state"], report["standing_down"], progress(rig)) == ("ended", True, [(0, 2)])
    assert spoken(rig)[-1].startswith("Stand down, engine. Not needed.")
    title, body = rig.deliver_all()["cy"]
    assert title.startswith("STAND DOWN") and body.startswith("Stand down: Not needed\nThe alert")
    ann = rig.pick_up("ann", "2")
    assert not ann.over
    rig.wait(lambda: ann.over, 10)
    report = rig.report()
    assert (report["standing_down"], report["coming"], progress(rig)) == (False, 1, [(2, 2)])
    assert not rig.node(names.ALERTING).core.alerts.live
    assert b"pbx" not in b"".join(rig.disks["alerting"].histories["deliveries"].values())


@pytest.mark.parametrize("mended", ["told", "on_scene", "calling back", "time"])
def test_an_alarm_names_whoever_may_still_be_driving(mended):
    timers = {"escalation": 5, "stand_down": 20}
    rig = rig_of((*people("ann", "bob"), Member("pathless")), town={"timers": timers})
    rig.answer("ann"), rig.answer("pathless")
    rig.stand_down()
    rig.run(3)
    assert NOT_TOLD not in rig.alarms()
    rig.run(4)
    text = rig.node(names.ALERTING).io.alarms[NOT_TOLD].text
    assert text == "the stand-down has not reached ann, who may still be coming (Fire)"
    {
        "told": lambda: rig.alert_order("told", member=0, seen=2),
        "on_scene": lambda: rig.answer("ann", "on_scene"),
        "calling back": lambda: rig.dial_in("111", "ann"),
        "time": lambda: rig.run(13),
    }[mended]()
    assert "not_stood_down" not in rig.kinds()
    assert rig.report()["standing_down"] == (mended != "time")


def test_a_stand_down_stops_when_the_crew_is_sent_out_again():
    rig = rig_of(people("ann"))
    rig.stand_down()
    rig.alert("other", text="Flood")
    assert rig.report()["standing_down"]
    rig.alert("again")
    assert not rig.report()["standing_down"]


def test_a_drill_tells_nobody_and_a_test_says_that_it_is_one():
    rig = rig_of(paged("ann"))
    rig.alert_order("end")
    rig.notices()
    rig.alert("drill", kind="drill")
    assert (rig.update("More", "drill"), rig.stand_down(alert="drill")) == ("", "")
    assert rig.notices() == [] and not rig.report("drill")["standing_down"]
    rig.alert("test", kind="test")
    rig.deliver_all()
    rig.stand_down(alert="test")
    (notice,) = rig.notices()
    assert notice.title.startswith("TEST STAND DOWN") and notice.body.startswith("This is a test.")
    rig.alert("real")
    assert not rig.report("test")["standing_down"]


@pytest.mark.parametrize("ended", [False, True])
def test_an_older_journal_sends_no_update_and_no_stand_down(ended):
    rig = rig_of(people("ann"), town={"timers": {"phone_poll": 3600}})
    rig.stand_down() if ended else rig.update("Two trapped")
    copy = copy_of(rig, names.ALERTING)
    rig.alert("again")
    rig.alert_order("end", "again"), rig.alert_order("end")
    rig.exchange.legs.orders.clear()
    put_back(rig, names.ALERTING, copy, False)
    rig.run(5)
    assert rig.update("More") == ("ended" if ended else "held")
    assert rig.dialled() == [] and not rig.report()["standing_down"]


@pytest.mark.parametrize("seed", range(8))
def test_through_kills_and_failures_everyone_gets_every_message_and_the_stand_down_last(seed):
    crew, chance = [f"m{n}" for n in range(6)], random.Random(seed)
    rig = rig_of(paged(*crew), seed=seed, town={"timers": {"alert_retry": 0.05}})
    got, texts = defaultdict(list), [f"news-{n}" for n in range(4)]

    def turn(fails):
        for notice in rig.notices():
            if taken := chance.random() >= fails:
                got[notice.path.delivery.name].append(notice.body)
            if chance.random() < fails / 4:
                rig.restart(names.ALERTING)  # It never hears how this try and the rest went.
                return rig.run(2)
            rig.deliver(notice, taken)
        return rig.run(0.2)

    for text in texts:
        for _ in range(chance.randrange(3)):
            turn(0.4)
        assert rig.update(text) == ""
    assert rig.stand_down() == ""
    turn(0.4)
    rig.wait(lambda: turn(0) or not rig.report()["standing_down"], 30)
    for name in crew:
        assert all(text in "".join(got[name]) for text in ("Fire", *texts)), name
        assert got[name][-1].startswith("Stand down")
    assert progress(rig) == [(6, 6)] * 5
