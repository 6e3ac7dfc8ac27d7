"""Guardog's cycles, against the site's real cores."""

import random

import pytest

from tests.rigs.contacts_rig import GUARDOG, SC, ContactsRig, site_plan
from tests.rigs.rig import bodies
from tocsin.plan.model.site_units import GuardogSettings
from tocsin.wire import contacts_pb2 as pb
from tocsin.wire.radio_pb2 import GetcReset, GetcResetDone
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR

HOOKS = GuardogSettings(
    notify="http://127.0.0.1/notify-secret", reset="http://127.0.0.1/reset-secret"
)
# So that nothing but Guardog ends failsoft.
NO_BACKSTOP = {"failback_backstop": 3600}


class Guarded(ContactsRig):
    def __init__(self, hooks=HOOKS, supervised=True, seed=0, **timers):
        super().__init__(site_plan(NO_BACKSTOP | timers, guardog=hooks), supervised, seed)

    @property
    def status(self):
        return self.panel("guardog")

    def order(self, action):
        command = pb.GuardogCommand(action=pb.GuardogAction.Value(f"GUARDOG_ACTION_{action}"))
        request = self.ask(GUARDOG, command)
        assert request.answered
        return request.reply.refusal

    def steps(self):
        texts = (note[2] for note in self.logged(GUARDOG, "resetting the"))
        return [text.removeprefix("resetting the ") for text in texts if "failed" not in text]

    def fail_soft(self, strike):
        strike()
        assert self.run(3, lambda: self.mode == "failsoft")

    def hold_down(self):
        self.held = True
        self.fail_soft(lambda: self.kill(SC))

    def revive(self):
        self.held = False
        self.start(SC)

    def wait_to_give_up(self):
        assert self.run(25, lambda: self.status.state == "gave_up")
        self.run(0.1)

    def wait_for_full(self, seconds):
        assert self.run(seconds, lambda: self.mode == "full")
        self.run(0.5)
        assert (self.status.state, self.status.cycle) == ("armed", "")


def test_a_healthy_site_is_left_alone():
    rig = Guarded()
    rig.run(60)
    assert (rig.status.state, rig.status.mode, rig.steps()) == ("armed", "full", [])


def test_after_ten_seconds_a_getc_reset_is_enough_if_the_controller_is_back():
    rig = Guarded()
    rig.hold_down()
    rig.revive()
    rig.run(9.5)
    assert (rig.mode, rig.steps(), rig.status.alarm_until_ms) == ("failsoft", [], 0)
    rig.wait_for_full(1.5)
    assert (rig.steps(), rig.resets, rig.status.last.result) == (["GETCs"], [], "recovered")
    rig.run(175)
    assert rig.status.alarm_until_ms
    rig.run(5)
    assert not rig.status.alarm_until_ms


@pytest.mark.parametrize("backup", [True, False])
def test_a_hung_controller_is_reset_and_then_the_getcs_again(backup):
    rig = Guarded()
    rig.set_bus("backup", backup)
    rig.fail_soft(lambda: rig.freeze(SC))
    began = rig.now
    rig.wait_for_full(16)
    # With no backup bus, the control channel goes back as soon as it is polled.
    assert rig.steps() == ["GETCs", "Site Controller"] + ["GETCs"] * backup
    assert [round(at - began) for at in rig.resets] == [12]
    assert not rig.calls


@pytest.mark.parametrize("strike", ["kill", "freeze"])
def test_no_wait_is_sat_out_for_a_dead_getc(strike):
    rig = Guarded()
    getattr(rig, strike)("getc-1-4")
    rig.fail_soft(lambda: rig.freeze(SC))
    rig.wait_for_full(16)


def test_a_live_getc_that_does_not_answer_is_waited_for_but_not_for_ever():
    rig = Guarded()
    rig.tap = lambda packet: None if bodies(packet, GetcResetDone) else packet
    rig.order("RESET_GETCS")
    rig.run(20)
    assert rig.status.cycle == "manual_getcs"
    rig.run(1.5)
    assert not rig.status.cycle


def test_it_gives_up_once_on_a_held_controller_and_recovers_the_site_when_that_returns():
    rig = Guarded()
    rig.hold_down()
    rig.wait_to_give_up()
    rig.run(40)
    assert rig.steps() == ["GETCs", "Site Controller", "GETCs"]
    alarm = rig.alarm("guardog_gave_up", GUARDOG)
    assert alarm.severity == SEVERITY_MAJOR and "it is held" in alarm.text
    [body] = rig.bodies("notify")
    assert (body["event"], body["site"], body["text"]) == ("gave_up", 1, alarm.text)

    rig.revive()
    rig.wait_for_full(4)
    assert not rig.alarm("guardog_gave_up", GUARDOG) and len(rig.resets) == 1
    rig.fail_soft(lambda: rig.freeze(SC))
    rig.wait_for_full(16)


def test_it_gives_up_on_a_dead_primary_bus_and_recovers_the_site_when_that_returns():
    rig = Guarded()
    rig.fail_soft(lambda: rig.set_bus("primary", False))
    rig.wait_to_give_up()
    rig.run(40)
    assert len(rig.resets) == 1 and "primary bus" in rig.status.trouble
    assert rig.status.state == "gave_up"  # though the Site Controller's heartbeats are heard
    rig.set_bus("primary", True)
    rig.wait_for_full(4)
    assert len(rig.resets) == 1


def test_resets_that_never_help_do_not_go_on_for_ever():
    rig = Guarded(guardog_getc_wait=1)
    rig.tap = lambda packet: None if bodies(packet, GetcReset) else packet
    rig.fail_soft(lambda: rig.freeze(SC))
    rig.run(40)
    steps = rig.steps()
    rig.run(40)
    assert (rig.mode, rig.status.state, rig.steps()) == ("failsoft", "gave_up", steps)
    assert len(rig.resets) == len(rig.bodies("notify")) == 1


def test_a_guardog_that_goes_deaf_resets_nothing():
    rig = Guarded()
    rig.fail_soft(lambda: rig.freeze(SC))
    rig.run(5)
    for bus in rig.buses:
        rig.set_bus(bus, False)
    rig.run(60)
    assert rig.steps() == []


def test_with_no_supervisor_the_webhook_resets_the_controller():
    rig = Guarded(supervised=False)
    rig.answer = lambda call: rig.restart(SC) or ""
    rig.fail_soft(lambda: rig.freeze(SC))
    rig.wait_for_full(16)
    assert [(call.url, call.body["instance"]) for _, call in rig.calls] == [(HOOKS.reset, SC)]


def test_a_reset_webhook_that_works_but_answers_late_is_not_called_again():
    rig = Guarded(supervised=False)
    rig.answer, rig.hook_seconds = lambda call: rig.restart(SC) or "no answer", 5
    rig.fail_soft(lambda: rig.freeze(SC))
    rig.wait_for_full(16)
    rig.run(30)
    assert len(rig.calls) == 1


@pytest.mark.parametrize(
    ("hooks", "answer", "tries", "seconds", "trouble"),
    [
        (GuardogSettings(), "", 0, 16, "no reset webhook"),
        (HOOKS, "it answered 500", 3, 17, "it answered 500"),
        (HOOKS, "", 1, 129, "did not report in within 113 s"),
    ],
)
def test_a_failed_reset_says_why(hooks, answer, tries, seconds, trouble):
    rig = Guarded(hooks, supervised=False)
    rig.answer = lambda call: answer * (call.hook == "reset")
    rig.fail_soft(lambda: rig.freeze(SC))
    assert rig.run(seconds, lambda: rig.status.state == "gave_up")
    assert trouble in rig.status.trouble and len(rig.bodies("reset")) == tries
    assert "secret" not in repr(rig.log_lines) + repr(rig.calls) + repr(rig.status)
    rig.restart(SC)
    rig.wait_for_full(4)
    assert not [kind for kind, source in rig.alarms() if source.startswith(GUARDOG)]


def test_giving_up_and_an_unsent_notification_survive_a_restart():
    rig = Guarded()
    rig.answer = lambda call: "connection refused"
    rig.hold_down()
    rig.wait_to_give_up()
    rig.run(5)
    assert rig.alarm("webhook_failed", "guardog-1-notify")
    until = rig.status.alarm_until_ms
    rig.answer, rig.calls = lambda call: "", []
    for _ in range(2):
        rig.restart(GUARDOG)
        rig.run(30)
    assert len(rig.bodies("notify")) == len(rig.resets) == 1
    assert rig.alarm("guardog_gave_up", GUARDOG)
    assert rig.status.alarm_until_ms == pytest.approx(until, abs=2)
    rig.revive()
    rig.wait_for_full(4)


@pytest.mark.parametrize("seed", range(8))
def test_a_restart_in_mid_cycle_neither_loses_nor_doubles_the_controllers_reset(seed):
    rig = Guarded(seed=seed)
    rig.fail_soft(lambda: rig.freeze(SC))
    assert rig.run(11, lambda: rig.status.cycle)
    if seed % 2:
        assert rig.run(3, lambda: rig.resets)
    else:
        rig.run(random.Random(seed).uniform(0, 2))
    rig.restart(GUARDOG)
    rig.wait_for_full(9.5)  # sooner than a fresh count of failsoft could end
    assert len(rig.resets) == 1


def test_manual_resets():
    rig = Guarded()
    rig.hold_down()
    rig.revive()
    rig.run(3)
    assert not rig.order("RESET_GETCS")
    rig.wait_for_full(1)

    assert not rig.order("RESET_SITE_CONTROLLER")
    assert not rig.order("RESET_SITE_CONTROLLER")
    assert "under way" in rig.order("RESET_GETCS")
    rig.run(5)
    assert (rig.mode, rig.status.last.result, len(rig.resets)) == ("full", "done", 1)
    assert rig.steps() == ["GETCs", "Site Controller", "GETCs"]
    assert not rig.status.alarm_until_ms


def test_a_disabled_guardog_stays_so_until_it_is_enabled():
    rig = Guarded()
    rig.fail_soft(lambda: rig.freeze(SC))
    assert rig.run(11, lambda: rig.status.cycle)
    rig.order("DISABLE")
    rig.restart(GUARDOG)
    rig.run(60)
    assert (rig.status.state, rig.status.last.result, rig.resets) == ("disabled", "stopped", [])
    assert rig.alarm("guardog_disabled", GUARDOG)
    rig.order("ENABLE")
    rig.wait_for_full(6)
    assert not rig.alarm("guardog_disabled", GUARDOG)


def test_the_external_disable_makes_every_reset_and_notifies_nobody():
    rig = Guarded()
    for _ in range(2):
        rig.order("EXTERNAL_DISABLE")
        rig.run(20)
    assert rig.steps() == ["GETCs", "Site Controller", "GETCs"]
    assert (rig.mode, rig.status.state, rig.calls) == ("full", "disabled", [])
    assert rig.status.alarm_until_ms
