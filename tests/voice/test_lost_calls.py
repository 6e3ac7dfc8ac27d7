"""Calls that a service does not take, a failing disk in `sip`, and lines that it stops watching."""

from dataclasses import replace

import pytest

from tests.alerting.test_fire_line import LineRig
from tests.rigs.phones_rig import POLL, PhonesRig, real_town
from tests.rigs.rig import NORTH
from tocsin.plan.model.telephony import Telephony
from tocsin.wire import names
from tocsin.wire.voice_pb2 import Callee


def offer(rig, number="100"):
    """The leg, and the causes for which the edge is told to raise an alarm."""
    legs, causes = [], []

    def invite():
        legs.append(rig.exchange.invited("5551234", number, Callee(), "trunk"))
        legs[0].on_refused = causes.append

    rig.call(names.SIP, invite)
    rig.run(0.3)
    return legs[0], causes


def test_a_call_that_the_fire_line_refuses_is_reported(monkeypatch):
    monkeypatch.setattr("tocsin.alerting.fire_line.callers.MAX_CALLERS", 0)
    leg, causes = offer(LineRig())
    assert leg.over and causes == ["fire-line refused it with 486 Busy Here"]


def test_a_caller_who_gives_up_on_a_service_that_has_just_died_is_reported():
    rig = LineRig()
    rig.kill(names.FIRE_LINE)
    leg, causes = offer(rig)
    rig.run(2)
    rig.edge("ended", leg.id, "hung up")
    assert causes == ["fire-line did not take it"]


def test_a_caller_whose_service_dies_while_it_rings_is_reported(monkeypatch):
    monkeypatch.setattr("tocsin.voice.exchange.jacks.ABANDONED_SECONDS", 4)
    leg, causes = offer(rig := LineRig())
    rig.kill(names.FIRE_LINE)
    rig.call(names.SIP, rig.exchange.legs.answer, leg)  # as the edge does for a long wait
    rig.run(6)
    assert leg.over and causes == ["fire-line was down"]


def test_a_call_that_is_locked_in_or_answered_is_not_reported():
    rig = LineRig()
    (first, locked_in), (second, answered) = offer(rig), offer(rig)
    rig.run(2)
    rig.edge("ended", first.id, "hung up")
    rig.browser()
    assert second.up
    rig.browser("on_hook")
    assert second.over and locked_in == answered == []


@pytest.mark.parametrize("fault", [{"fault": "disk full"}, {"commit_seconds": 600}], ids=str)
@pytest.mark.parametrize("line_group_down", [False, True])
def test_a_lift_shows_while_the_disk_of_sip_fails(fault, line_group_down):
    rig = PhonesRig()
    rig.give_phone("1001")
    vars(rig.disks[names.SIP]).update(fault)
    if line_group_down:
        rig.kill(NORTH)
    leg = rig.dial("1001")
    assert rig.run(1.8, rig.board)
    if not line_group_down:
        rig.run(1)
        rig.press(rig.board()[0]["id"], "answer")
        assert rig.run(0.5, lambda: leg.up)
    assert rig.run(2, lambda: ("disk_fault", names.SIP) in rig.alarms())


def test_a_box_is_not_watched_through_a_pbx_whose_calls_would_be_refused():
    rig = PhonesRig()
    rig.end(rig.dial("1000", "pbx"))
    for plan, by in ((real_town(), "pbx"), (real_town(sip=Telephony(trusted=())), None)):
        rig.replan(plan)
        rig.run(2 * POLL)
        assert rig.box("1000")["supervised_by"] == by


def test_a_line_test_corrects_a_line_group_that_missed_a_telephones_removal():
    rig = PhonesRig()
    rig.give_phone("1001")
    rig.register("1001", 0)
    rig.run(0.5)
    rig.kill(NORTH)
    rig.remove_phone("1001")
    rig.restart(names.SIP)
    rig.start(NORTH)
    rig.run(2)
    rig.test_line("1001")
    rig.run(2)
    assert rig.box("1001")["supervised_by"] is None
    assert ("line_open", "1001") not in rig.alarms()


def test_the_alarm_about_unsupervised_lines_does_not_lapse_in_a_restart():
    rig = PhonesRig(real_town(lines=1))
    assert rig.run(5, lambda: ("unsupervised", NORTH) in rig.alarms())
    rig.run(0.5)
    rig.restart(NORTH)
    assert not rig.run(5, lambda: ("unsupervised", NORTH) not in rig.alarms())
    rig.give_phone("1000")
    assert rig.run(5, lambda: ("unsupervised", NORTH) not in rig.alarms())


def test_lines_count_as_unsupervised_once_the_plan_has_no_sip():
    rig = PhonesRig(real_town(lines=1))
    rig.give_phone("1000")
    rig.replan(replace(real_town(lines=1), sip=None))
    rig.run(5)
    assert ("unsupervised", NORTH) in rig.alarms()


@pytest.mark.parametrize("proof", ["answer", "registration"])
def test_a_registration_that_ran_out_while_sip_was_down_proves_nothing(proof):
    rig = PhonesRig()
    rig.answers[rig.give_phone("1001", register=False)] = None
    rig.register("1001", 1)
    rig.kill(names.SIP)
    rig.run(2)
    rig.start(names.SIP)
    rig.run(1)
    phones = rig.exchange.phones
    assert phones.by_box["1001"].unknown and rig.box("1001")["supervised_by"] is None
    assert phones.reachable("1001")
    if proof == "answer":
        rig.answers.clear()
        rig.run(POLL)
    else:
        rig.register("1001")
    assert rig.run(1, lambda: rig.box("1001")["supervised_by"] == "telephone")
    assert not phones.by_box["1001"].unknown


def test_polls_through_one_pbx_are_spread_over_their_period_after_a_restart():
    rig = PhonesRig(real_town(lines=400))
    for box in map(str, range(1000, 1400)):
        rig.call(names.SIP, lambda b=box: rig.exchange.phones.relay(b, "pbx", rig.route(b)))
    rig.run(0.2)
    rig.restart(names.SIP)
    counts = []
    for _ in range(10):
        rig.asked.clear()
        rig.run(POLL / 10)
        counts.append(len(rig.asked))
    assert sum(counts) > 350 and max(counts) < 80
