"""Arrivals that are reported after an alert has ended."""

import random

import pytest

from tests.rigs.alerting_rig import AlertingRig, alerting_town, people
from tocsin.alerting.group_alert import history
from tocsin.console.requests import Request
from tocsin.plan.model.alerting import AlertGroup
from tocsin.runtime.storage.store import LOST
from tocsin.wire import alerting_pb2 as pb
from tocsin.wire import names
from tocsin.wire.incidents_pb2 import IncidentEvent

CREW = (*people("ann", "bob"), *people("cy", skills=("driver",)))


def ended_alert(seed=0, **timers):
    groups = {"engine": AlertGroup("engine", "21", CREW, needs={"driver": 1})}
    rig = AlertingRig(alerting_town(groups=groups, timers=timers), seed)
    rig.alert()
    assert say(rig, 0, "coming") == rig.alert_order("end") == ""
    return rig


def say(rig, member, response, alert="a1", link=False, **more):
    if link:
        sent = pb.Delivery(alert=alert, index=member, group="engine", name=CREW[member].name)
        url = rig.node(names.ALERTING).core.links.url(sent)
        more["signature"] = url.rpartition(".")[2]
    return rig.alert_order("respond", alert, member=member, response=response, **more)


def on_scene(rig, alert="a1"):
    return [name for name, at in rig.members("on_scene", alert).items() if at]


def listed(rig):
    query = pb.AlertQuery(limit=100)
    ask = rig.console.requests.ask
    page = rig.finish(lambda done: ask(Request([names.ALERTING], query, done))).reply
    return [*map(pb.Alert.FromString, page.entries)]


def restart(rig):
    rig.restart(names.ALERTING)
    rig.run(1.5)


def test_an_arrival_after_the_end_is_stored_and_shown_wherever_the_alert_is():
    rig = ended_alert()
    filed = dict(rig.disks[names.ALERTING].histories[history.WHOLE])
    assert say(rig, 0, "on_scene", link=True) == say(rig, 2, "on_scene") == ""
    for _ in range(2):
        report = rig.report()
        assert on_scene(rig) == ["ann", "cy"]
        assert (report["state"], report["coming"], report["on_scene"]) == ("ended", 2, 2)
        assert report["skills"] == [{"skill": "driver", "needed": 1, "coming": 1}]
        assert rig.console.alerting.alerts.items["a1"].turnout.on_scene == 2
        assert listed(rig)[0].turnout.on_scene == 2
        restart(rig)
    assert rig.disks[names.ALERTING].histories[history.WHOLE] == filed


def test_an_answer_that_waited_counts_if_it_was_given_before_the_end():
    rig = ended_alert()
    rig.run(20)
    assert say(rig, 1, "coming", link=True, waited_ms=10_000) == "ended"
    assert say(rig, 1, "coming", link=True, waited_ms=30_000) == ""
    assert rig.members("response")["bob"] == "coming"


def test_the_incidents_log_is_told_once_of_each_arrival():
    rig = ended_alert()
    rig.kill(names.INCIDENTS)
    assert [say(rig, 1, "on_scene", link=True) for _ in range(3)] == [""] * 3
    waiting = rig.disks[names.ALERTING].queues[names.INCIDENTS].values()
    events = [IncidentEvent.FromString(each.body) for each in waiting]
    assert [(e.alert, e.name, e.detail) for e in events] == [("a1", "bob", "on_scene")]


@pytest.mark.parametrize("response", ["coming", "not_coming"])
def test_only_a_dispatcher_takes_an_arrival_back(response):
    rig = ended_alert()
    assert say(rig, 1, response) == say(rig, 1, response, link=True) == "ended"
    assert say(rig, 1, "on_scene", link=True) == ""
    assert say(rig, 1, response, link=True) == "ended"
    assert say(rig, 1, response) == say(rig, 1, response) == ""
    # The phone sends its old answer again, having missed the reply.
    assert say(rig, 1, "on_scene", link=True, waited_ms=5000) == ""
    restart(rig)
    assert (on_scene(rig), rig.members("response")["bob"]) == ([], response)
    assert listed(rig)[0].turnout.on_scene == 0


def test_an_arrival_is_taken_back_while_the_stand_down_goes_out():
    rig = ended_alert()
    rig.alert("a2")
    say(rig, 0, "coming", "a2")
    rig.alert_order("end", "a2", update=pb.AlertUpdate(text="Return to the station"))
    assert say(rig, 1, "on_scene", "a2") == say(rig, 1, "not_coming", "a2") == ""
    assert say(rig, 2, "coming", "a2") == "ended"
    assert rig.report("a2")["standing_down"]
    assert on_scene(rig, "a2") == []


def test_arrivals_close_after_their_time_even_across_a_restart():
    rig = ended_alert(late_arrival=5)
    restart(rig)
    assert say(rig, 0, "on_scene") == ""
    rig.run(5)
    assert say(rig, 1, "on_scene") == say(rig, 0, "coming") == "ended"
    assert on_scene(rig) == ["ann"]


def test_what_is_not_a_members_arrival_is_refused(monkeypatch):
    rig = ended_alert()
    assert say(rig, 3, "on_scene") == "no_such_member"
    assert say(rig, 0, "on_scene", signature="0" * 24) == "no_such_alert"
    monkeypatch.setattr(history, "MAX_CORRECTIONS", 1)
    assert [say(rig, 0, "on_scene"), say(rig, 1, "on_scene")] == ["", "too_many"]
    monkeypatch.undo()
    rig.disks[names.ALERTING].histories[history.WHOLE]["1"] = LOST
    restart(rig)
    assert say(rig, 1, "on_scene") == "no_such_alert"


def test_an_arrival_is_not_called_stored_while_the_disk_fails():
    rig = ended_alert()
    rig.disks[names.ALERTING].fault = "full"
    assert say(rig, 0, "on_scene") == "not_stored"
    rig.disks[names.ALERTING].fault = ""
    rig.run(3)
    restart(rig)
    assert on_scene(rig) == ["ann"]


@pytest.mark.parametrize("seed", range(3))
def test_every_acknowledged_correction_outlasts_a_kill(seed):
    rig, chance = ended_alert(seed), random.Random(seed)
    rig.alert("a2")
    rig.alert_order("end", "a2")
    came = {"a1": set(), "a2": set()}
    for _ in range(25):
        alert, member = chance.choice(sorted(came)), chance.randrange(3)
        name = CREW[member].name
        assert say(rig, member, "coming" if name in came[alert] else "on_scene", alert) == ""
        came[alert] ^= {name}
        if chance.random() < 0.2:
            restart(rig)
        assert {each: set(on_scene(rig, each)) for each in came} == came
    assert [each.turnout.on_scene for each in listed(rig)] == [*map(len, came.values())]
