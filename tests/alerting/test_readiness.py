"""Each path's last result, and the warnings that a group gives before it is needed."""

from dataclasses import replace

import pytest

from tests.rigs.alerting_rig import people
from tests.rigs.personal_rig import PersonalRig, paged, personal_town
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.plan.model.alerting import AlertGroup, Member
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names

BOTH = Member("ann", "sip:ann@pbx.invalid", ("json://pager.invalid/ann",))


def town(*members, **group):
    engine = AlertGroup("engine", members=members, **group)
    return PersonalRig(personal_town(engine, alert_test=20, ring_time=5))


def gauge(rig, name):
    return rig.node(names.ALERTING).io.metrics.by_name[f"tocsin_alert_{name}"].read()[""]


def test_a_path_that_is_still_tried_when_its_test_ends_has_failed_until_it_passes():
    rig = town(paged("ann"), paged("bob"))
    assert rig.results("ann") == ["untested"] and rig.kinds() == set()
    rig.staff("test", "ann")
    rig.refuse_notices(21)
    rig.restart(names.ALERTING)
    assert rig.kinds() == {"path_failed"}
    assert (rig.results("ann"), rig.results("bob")) == (["failed"], ["untested"])
    assert rig.alarm_text("path_failed").endswith("did not reach ann (webhook)")
    assert gauge(rig, "members_failed") == 1
    rig.staff("test", "ann")
    rig.deliver_all()
    assert rig.results("ann") == ["passed"] and rig.kinds() == set()


@pytest.mark.parametrize(("keys", "result"), [("1", "passed"), ("", "no_key")])
def test_a_telephone_passes_only_with_a_key(keys, result):
    rig = town(*people("ann"))
    rig.staff("test", "ann")
    rig.pick_up("ann", keys)
    rig.run(21)
    assert rig.results("ann") == [result] and rig.kinds() == set()


def test_a_real_alert_cuts_a_test_short_which_hides_no_earlier_failure():
    rig = town(paged("ann"), paged("bob"))
    rig.staff("test", "ann")
    rig.refuse_notices(21)
    rig.alert("routine", kind="test")
    rig.refuse_notices(2)
    rig.alert()
    assert rig.results("ann") == ["failed"]
    (bob,) = rig.readiness("bob")["results"]
    assert (bob["result"], bob["cause"]) == ("cut_short", "ended by a real alert")


def test_a_real_alert_counts_but_not_against_a_telephone_that_it_stopped_ringing():
    rig = town(BOTH, paged("bob"), paged("cy", on_duty=False))
    rig.alert()
    for notice in rig.notices():
        rig.deliver(notice, notice.path.delivery.name == "ann")
    rig.alert_order("respond", member=0, response="coming")
    rig.refuse_notices(21)
    rig.alert_order("end")
    results = [rig.results(name) for name in ("ann", "bob", "cy")]
    assert results == [["untested", "passed"], ["failed"], ["untested"]]
    assert rig.readiness("bob")["results"][0]["real"]


@pytest.mark.parametrize("kind", ["real", "drill"])
def test_an_alert_that_ends_at_once_shows_nothing(kind):
    rig = town(BOTH)
    rig.alert(kind=kind)
    rig.refuse_notices(2)
    rig.alert_order("end")
    assert rig.results("ann") == ["untested"] * 2


def test_a_changed_address_is_untested_and_the_others_keep_their_results():
    rig = town(BOTH)
    rig.staff("test", "ann")
    rig.pick_up("ann", "1")
    rig.refuse_notices(21)
    assert rig.results("ann") == ["passed", "failed"]
    for url in ("json://new.invalid", *BOTH.notify):
        rig.edit("ann", sip=BOTH.sip, notify=[url])
        assert rig.results("ann") == ["passed", "untested"] and rig.kinds() == set()


def test_a_result_is_shared_by_one_persons_groups_and_not_with_a_namesake():
    crews = {"engine": paged("ann"), "ladder": paged("ann"), "medic": paged("ann", "other")}
    rig = PersonalRig(personal_town(*(AlertGroup(n, members=(m,)) for n, m in crews.items())))
    rig.staff("test", "ann")
    rig.deliver_all()
    assert [rig.results("ann", each) for each in crews] == [["passed"], ["passed"], ["untested"]]


def test_a_group_has_one_alarm_however_many_have_failed():
    rig = town(*(paged(f"m{number}", f"server{number}") for number in range(8)))
    rig.alert(kind="test")
    rig.refuse_notices(22)
    assert rig.alarms() == {("path_failed", "group-engine")}
    assert rig.alarm_text("path_failed").endswith("m4 (webhook) and 3 more")
    rig.edit("m0", action="remove")
    assert rig.alarm_text("path_failed").endswith("m5 (webhook) and 2 more")


def test_a_member_with_no_address_is_not_counted_on():
    plan = personal_town(AlertGroup("engine", members=(paged("ann"), Member("eve")), needed=2))
    rig = PersonalRig(replace(plan, simulate=False))
    assert "too_few_on_duty" in rig.kinds() and rig.short() == [(None, 2, 1)]


def test_too_few_on_duty_stands_until_time_off_ends_or_somebody_is_added():
    rig = town(paged("ann", skills=("driver",)), paged("bob"), needed=2, needs={"driver": 1})
    assert rig.kinds() == set()
    duty = pb.Duty(member="ann", until_ms=rig.console.io.wall_ms + 10_000)
    rig.alert_order("duty", duty=duty)
    assert rig.alarms() == {("too_few_on_duty", "group-engine")}
    assert rig.short() == [(None, 2, 1), ("driver", 1, 0)] and gauge(rig, "groups_short") == 1
    assert rig.alarm_text("too_few_on_duty") == (
        "engine has 1 on duty, and needs 2; 0 on duty with the skill driver, and needs 1"
    )
    rig.edit("cy")
    assert rig.short() == [("driver", 1, 0)]
    rig.run(10)
    assert rig.kinds() == set() and rig.short() == []


def test_a_group_that_sets_no_number_needs_somebody_unless_it_lists_nobody():
    assert town(paged("ann", on_duty=False)).kinds() == {"too_few_on_duty"}
    assert town().kinds() == set()


def test_the_example_town_starts_with_no_warning():
    groups = load_plan(EXAMPLE_PLAN).alerting.groups.values()
    rig = PersonalRig(personal_town(*groups))
    assert rig.kinds() == set() and len(rig.console.alerting.members.readiness.items) == len(groups)
