"""Members' lasting links: whose alerts they show, what they can do, and how they end."""

import hmac
import json
import random

import pytest

from tests.rigs.personal_rig import PersonalRig, paged, personal_town, token_in
from tocsin.console.api.alerting.shapes import alerts_json
from tocsin.plan.model.alerting import AlertGroup, Member
from tocsin.wire import names

ANN, BOB = paged("ann", skills=("driver",)), paged("bob")
ENGINE = AlertGroup("engine", members=(ANN, BOB))


def town(*groups):
    return PersonalRig(personal_town(*(groups or [ENGINE])))


def shown(rig, token):
    return [each["id"] for each in rig.page(token)["alerts"]]


def hour_ahead(rig):
    return rig.console.io.wall_ms + 3_600_000


def test_a_link_outlasts_a_restart_and_is_in_no_feed_log_or_audit_entry():
    rig = town()
    token = rig.make_link("ann")
    rig.restart(names.ALERTING)
    rig.run(2)
    assert rig.make_link("ANN") == token != rig.make_link("bob")
    assert rig.page(token)["name"] == "ann"
    audit = rig.audit()
    assert [(e.by, e.action, e.subject) for e in audit] == [
        ("chief", "make_link", "member/engine/ann"),
        ("chief", "show_link", "member/engine/ann"),
        ("chief", "make_link", "member/engine/bob"),
    ]
    stated = repr([audit, rig.console.alerting.members.statuses.items])
    assert not any(secret in stated for secret in (token, "nonce", "pager", "address_digest"))
    assert rig.staff("make_link", "nobody") == "no_such_member"


def test_a_link_that_the_last_release_sent_still_works():
    rig = town()
    rig.alert()
    secret = rig.node(names.ALERTING).core.links.secret
    released = "a1.0." + hmac.digest(secret, b"a1 0", "sha256").hex()[:24]
    rig.make_link("ann")
    assert rig.works(released)


@pytest.mark.parametrize("how", ["revoke", "remove", "remove and add"])
def test_ending_a_members_links_ends_those_of_live_and_filed_alerts_and_nobody_elses(how):
    rig = town()
    token, others = rig.make_link("ann"), rig.make_link("bob")
    rig.alert("filed")
    filed = rig.sent_tokens()
    rig.alert_order("end", "filed")
    rig.alert("live")
    live = rig.sent_tokens()
    assert rig.works(filed["ann"]) and rig.works(live["ann"])
    if how == "revoke":
        assert rig.staff("revoke_link", "ann") == ""
    else:
        rig.edit("ann", action="remove")
    if how == "remove and add":
        rig.edit("ann", notify=ANN.notify, skills=ANN.skills)
    for _ in ("before a restart", "after it"):
        assert rig.page(token) is None and rig.page(others)
        assert rig.own(token, "test", "ann") == "no_such_link"
        assert rig.alert_token(token, "ann", "live") == ""
        for alert, sent in (("filed", filed), ("live", live)):
            assert not rig.works(sent["ann"]) and rig.works(sent["bob"])
            answer = {"response": "on_scene", "signature": sent["ann"].rpartition(".")[2]}
            assert rig.alert_order("respond", alert, **answer) == "no_such_alert"
        rig.restart(names.ALERTING)
        rig.run(5)
    if how != "remove":
        new = rig.make_link("ann")
        assert shown(rig, new) == ["live", "filed"][: 1 + (how == "revoke")]
        assert new != token and rig.works(rig.alert_token(new, "ann", "live"))
        rig.alert("later")
        assert rig.works(rig.sent_tokens()["ann"])


def test_a_member_who_leaves_the_plans_list_and_returns_has_no_old_link():
    rig = town()
    token = rig.make_link("ann")
    rig.alert()
    sent = rig.sent_tokens()
    rig.alert_order("end")
    rig.replan(personal_town(AlertGroup("engine", members=(BOB,))))
    assert not rig.works(sent["ann"])
    rig.replan(personal_town(ENGINE))
    assert rig.page(token) is None and not rig.works(sent["ann"]) and rig.works(sent["bob"])


def test_one_person_has_one_link_for_their_groups_and_a_namesake_sees_nothing_of_them():
    ladder = AlertGroup("ladder", members=(ANN,))
    rig = town(ENGINE, ladder, AlertGroup("medic", members=(paged("ann", "other"),)))
    token, namesake = rig.make_link("ann"), rig.make_link("ann", "medic")
    assert rig.make_link("ann", "ladder") == token != namesake
    rig.alert("a1", "ladder")
    sent = rig.sent_tokens()["ann"]
    rig.alert("a2", "medic")
    for _ in ("live", "filed"):
        assert (shown(rig, token), shown(rig, namesake)) == (["a1"], ["a2"])
        assert rig.alert_token(token, "ann", "a1") == sent
        assert rig.alert_token(token, "ann", "a2") == ""
        assert rig.alert_token(namesake, "ann", "a1", "medic") == ""
        assert rig.alert_token(namesake, "ann", "a1", "engine") == ""
        for alert in ("a1", "a2"):
            rig.alert_order("end", alert)
    # Duty goes by name, so either would take the other off duty.
    assert rig.page(token)["has_namesake"]
    assert rig.own(token, "duty", "ann", until_ms=hour_ahead(rig)) == "namesake"
    rig.staff("revoke_link", "ann", "ladder")
    assert rig.page(token) is None and not rig.works(sent) and rig.page(namesake)


def test_namesakes_with_no_address_share_no_alerts():
    rig = town(*(AlertGroup(name, members=(Member("chief"),)) for name in ("engine", "medic")))
    token = rig.make_link("chief")
    rig.alert("a1", "medic")
    assert shown(rig, token) == [] and rig.make_link("chief", "medic") != token


def test_the_page_lists_live_and_recent_alerts_but_no_drill_and_none_missed_off_duty():
    rig = town()
    token = rig.make_link("ann")
    for number in range(7):
        rig.alert(f"a{number}")
        rig.alert_order("respond", f"a{number}", member=0, response="coming")
        rig.alert_order("end", f"a{number}")
    rig.alert("drill", kind="drill")
    rig.own(token, "duty", "ann", until_ms=hour_ahead(rig))
    rig.alert("off")
    live, *recent = rig.page(token)["alerts"]
    assert (live["id"], live["state"], live["called"]) == ("off", "active", False)
    assert {each["response"] for each in recent} == {"coming"}
    rig.alert_order("end", "off")
    assert shown(rig, token) == ["a6", "a5", "a4", "a3", "a2"]


def test_a_member_is_warned_goes_off_duty_under_their_own_name_and_comes_back():
    rig = town(AlertGroup("engine", members=(ANN, BOB), needs={"driver": 1}))
    token, until_ms = rig.make_link("ann"), hour_ahead(rig)
    lacking = [{"skill": "driver", "needed": 1, "on_duty": 0}]
    assert rig.page(token)["groups"][0]["short_without"] == lacking
    assert rig.page(rig.make_link("bob"))["groups"][0]["short_without"] == []
    for _ in ("once", "and again, at another console"):
        assert rig.own(token, "duty", "ann", until_ms=until_ms) == ""
    (group,) = rig.page(token)["groups"]
    assert (group["on_duty"], group["short_without"]) == (False, lacking)
    assert rig.own(token, "duty", "bob", on=True) == "no_such_link"
    assert rig.own(token, "duty", "ann", on=True) == ""
    changes = [(e.by, json.loads(e.after)["on_duty"]) for e in rig.audit() if e.action == "duty"]
    assert changes == [("member:ann", False), ("member:ann", True)]
    refusals = [rig.own(token, "duty", "ann", until_ms=until_ms + n) for n in range(21)]
    assert refusals[-1] == "too_often" and rig.own(token, "duty", "ann", on=True) == ""


def test_own_tests_are_limited_wait_for_a_real_alert_and_stay_out_of_the_dispatchers_lists():
    rig = town()
    token = rig.make_link("ann")
    rig.alert()
    assert rig.own(token, "test", "ann") == "real_alert"
    rig.alert_order("end")
    rig.notices()
    for _ in range(3):
        assert rig.own(token, "test", "ann") == rig.own(token, "test", "ann") == ""
        assert [each["id"] for each in alerts_json(rig.console)] == shown(rig, token) == ["a1"]
        assert rig.page(token)["paths"][0]["testing"]["state"] == "trying"
        assert list(rig.deliver_all()) == ["ann"]
    assert rig.own(token, "test", "ann") == "too_often"
    for _ in range(31):  # A dispatcher has no such limit.
        assert rig.staff("test", "ann") == ""
        rig.deliver_all()
    assert list(rig.console.alerting.alerts.items) == ["a1"]


def test_a_link_is_sent_by_each_path_a_few_at_a_time_and_not_once_revoked():
    crew = [paged(f"m{number}") for number in range(6)]
    rig = town(AlertGroup("engine", members=(*crew, Member("radio", "sip:radio@pbx.invalid"))))
    queue = rig.node(names.ALERTING).core.personal.sender.queue
    assert rig.staff("send_link", "radio") == "no_path"
    assert rig.readiness("radio")["link"] is None
    assert {rig.staff("send_link", each.name) for each in (*crew, crew[0])} == {""}
    rig.staff("revoke_link", "m4")
    first, second, *hung = queue.take()
    assert len(hung) == 2
    assert f"https://town.invalid/member.html#{rig.make_link('m0')}" in first.body[:100]
    rig.call(names.ALERTING, queue.finished, first, "")
    rig.call(names.ALERTING, queue.finished, second, "it was not taken")
    rig.run(0.1)
    assert [each.to.member.name for each in queue.take()] == ["m5"]
    links = [rig.readiness(name)["link"] for name in ("m0", "m1")]
    said = [(bool(each["sent"]), each["sending"][0]["state"]) for each in links]
    assert said == [(True, "reached"), (False, "failed")]


@pytest.mark.parametrize("seed", range(4))
def test_whatever_happens_a_link_works_until_it_is_ended_and_never_again(seed):
    rig, chance = (
        town(ENGINE, AlertGroup("medic", members=(paged("ann", "o"),))),
        random.Random(seed),
    )
    rows = [("engine", "ann"), ("engine", "bob"), ("medic", "ann")]
    listed, good, dead, alerts = set(rows), {row: set() for row in rows}, set(), {}
    for step in range(50):
        group, name = row = chance.choice(rows)
        action = chance.choice(["link", "link", "alert", "end", "revoke", "edit", "remove", "kill"])
        if action == "link" and row in listed:
            good[row].add(rig.make_link(name, group))
        elif action == "alert":
            rig.alert(f"a{step}", group)
            alerts[f"a{step}"] = group
        elif action == "end" and alerts:
            rig.alert_order("end", chance.choice(list(alerts)))
        elif action == "edit":
            rig.edit(name, group, notify=[f"json://{group}.invalid/{step}"])
            listed.add(row)
        elif action == "kill":
            rig.restart(names.ALERTING)
            rig.run(5)
        elif action == "revoke":
            rig.staff("revoke_link", name, group)
            dead, good[row] = dead | good[row], set()
        elif action == "remove" and row in listed:
            rig.edit(name, group, "remove")
            listed.remove(row)
            dead, good[row] = dead | good[row], set()
        for notice in rig.notices():
            to = notice.path.delivery
            good[to.group, to.name].add(token_in(notice.body))
            rig.deliver(notice)
        personal = [(g, token) for (g, _), own in good.items() for token in own if "." not in token]
        assert all(alerts[each] == g for g, token in personal for each in shown(rig, token))
    assert dead and any(good.values())
    for token in sorted(dead.union(*good.values())):
        assert bool(rig.works(token) if "." in token else rig.page(token)) == (token not in dead)
