"""The ACU and its link, against the site's real cores."""

import random
from dataclasses import replace

import pytest

from tests.rigs.contacts_rig import ACU, SC, ContactsRig, site_plan
from tests.rigs.rig import bodies, rewrite
from tocsin.plan.model.site_units import Acu, AcuInput, AcuRelay
from tocsin.radio.webhook.calls import MOST_TRIES
from tocsin.wire import contacts_pb2 as pb
from tocsin.wire.manager_pb2 import AlarmEvent
from tocsin.wire.runtime_pb2 import SEVERITY_MAJOR, SEVERITY_MINOR

DOOR, SMOKE, SPARE = 1, 2, 32
BEACON, FAN, FAILSOFT, DOG, GETC_FAIL, MAJOR = range(1, 7)
SETTINGS = Acu(
    {
        DOOR: AcuInput("Door"),
        SMOKE: AcuInput("Smoke", active_high=True, major=True),
        SPARE: AcuInput(enabled=False),
    },
    {
        BEACON: AcuRelay("Beacon", False, ("input:1", "input:2"), "http://127.0.0.1/secret"),
        FAN: AcuRelay("Fan", True, ("input:2",)),
        FAILSOFT: AcuRelay(triggers=("failsoft",)),
        DOG: AcuRelay(triggers=("guardog",)),
        GETC_FAIL: AcuRelay(triggers=("getc_fail",)),
        MAJOR: AcuRelay(triggers=("major",)),
    },
)


class Wired(ContactsRig):
    def __init__(self, **options):
        super().__init__(site_plan({"guardog_alarm": 10}, acu=SETTINGS), **options)

    def set(self, number, high):
        assert self.ask(ACU, pb.AcuCommand(input=number, high=high)).answered

    def input_alarm(self, number):
        return self.alarm("acu_input", f"acu-1-input-{number}")

    def on(self):
        return {n for n, relay in enumerate(self.panel("acu").relays, 1) if relay.on}

    def lit(self):
        return {lamp for lamp, lit in self.panel("acu").lamps.items() if lit}

    def beacon(self):
        return [body["on"] for body in self.bodies("relay-1")]


def test_a_quiet_site():
    rig = Wired()
    assert (rig.lit(), rig.on(), rig.beacon()) == ({"ready", "polled"}, {FAN}, [False])
    assert not rig.alarms()


@pytest.mark.parametrize(
    ("number", "alarming", "severity", "name"),
    [
        (DOOR, False, SEVERITY_MINOR, "Door"),
        (SMOKE, True, SEVERITY_MAJOR, "Smoke"),
        (31, False, SEVERITY_MINOR, "input 31"),
        (SPARE, "neither", None, None),
    ],
)
def test_the_three_masks(number, alarming, severity, name):
    rig = Wired()
    for high in (True, False, None, True):
        rig.set(number, high)
        rig.run(1)
        alarm = rig.input_alarm(number)
        assert bool(alarm) == (high == alarming)
        lamps = rig.lit() & {"major", "minor"}
        if alarm:
            assert alarm.severity == severity and alarm.text.startswith(name)
            assert lamps == {"major" if severity == SEVERITY_MAJOR else "minor"}
        else:
            assert not lamps


def test_a_relay_is_reversed_while_any_of_its_triggers_stands():
    rig = Wired()
    rig.set(DOOR, False)
    assert rig.on() == {BEACON, FAN}
    rig.set(SMOKE, True)
    assert rig.on() == {BEACON, MAJOR}
    rig.set(DOOR, True)
    assert rig.panel("acu").relays[0].causes == ["input:2"]
    rig.set(SMOKE, False)
    assert (rig.on(), rig.beacon()) == ({FAN}, [False, True, False])


def test_inputs_failsoft_and_guardog_need_no_site_controller():
    rig = Wired()
    rig.held = True
    rig.kill(SC)
    rig.run(4)
    assert rig.on() == {FAN, FAILSOFT, MAJOR} and "polled" not in rig.lit()
    rig.set(DOOR, False)
    assert rig.input_alarm(DOOR) and BEACON in rig.on()
    rig.set(DOOR, True)
    rig.run(8)
    assert DOG in rig.on()
    history = map(AlarmEvent.FromString, rig.disks["system-manager"].histories["alarms"].values())
    assert len([event for event in history if event.alarm.kind == "acu_input"]) == 2
    rig.start(SC)
    rig.run(15)
    assert (rig.on(), rig.lit()) == ({FAN}, {"ready", "polled"})


@pytest.mark.parametrize("name", [ACU, SC, "guardog-1"])
def test_a_restart_loses_no_alarm_and_moves_no_relay(name):
    rig = Wired()
    rig.set(SMOKE, True)
    rig.kill("getc-1-4")
    rig.run(3)
    assert rig.on() == {BEACON, GETC_FAIL, MAJOR}
    moves = rig.logged(ACU, "turning relay")
    rig.restart(name)
    rig.run(8)
    assert rig.logged(ACU, "turning relay") == moves
    assert rig.input_alarm(SMOKE) and "ready" in rig.lit()
    assert rig.beacon() == [False, True] + [True] * (name == ACU)


def test_the_site_controller_puts_right_what_the_acu_missed():
    rig = Wired()
    rig.kill(ACU)
    rig.kill("getc-1-4")
    rig.run(4)
    assert rig.alarm("poll_failure", ACU)
    rig.tap = lambda packet: None if bodies(packet, pb.SetRelays) else packet
    rig.start(ACU)
    rig.run(4)
    assert GETC_FAIL not in rig.on() and "not_ready" in rig.lit()
    assert not rig.alarm("poll_failure", ACU)
    rig.tap = lambda packet: packet
    rig.run(1.1)
    assert GETC_FAIL in rig.on() and {"ready", "getc_fail"} <= rig.lit()


def test_the_site_controller_puts_right_a_relay_that_was_set_wrong():
    rig = Wired()
    sent = []

    def garble(settings):
        sent.append(settings)
        settings.normally_on |= 0x80 * (len(sent) == 1)
        return settings

    rig.tap = lambda packet: rewrite(packet, pb.SetRelays, garble)
    rig.restart(ACU)
    rig.run(3)
    assert len(sent) > 1 and rig.on() == {FAN}
    count = len(sent)
    rig.run(10)
    assert len(sent) == count


def test_new_masks_come_from_the_site_controller_and_are_kept():
    rig = Wired()
    rig.set(DOOR, False)
    rig.set(SPARE, False)
    inputs = {DOOR: AcuInput("Gate", major=True)}
    core, context = rig.services[SC]
    plan = site_plan(acu=replace(SETTINGS, inputs=inputs))
    rig.services[SC] = core, replace(context, plan=plan)
    rig.restart(SC)
    rig.run(4)
    rig.kill(SC)
    for _ in range(2):
        door = rig.input_alarm(DOOR)
        assert door.severity == SEVERITY_MAJOR and "Gate" in door.text and rig.input_alarm(SPARE)
        rig.restart(ACU)
        rig.run(1)


def test_a_contact_found_in_the_wrong_position_is_driven_again():
    rig = Wired()
    rig.hook_seconds = 1
    rig.ask(ACU, pb.AcuCommand(relay=BEACON, on=False))
    assert rig.beacon() == [False] and "relay_error" not in rig.lit()
    rig.ask(ACU, pb.AcuCommand(relay=BEACON, on=True))
    assert rig.beacon() == [False, False] and "relay_error" in rig.lit()
    rig.run(1.1)
    assert "relay_error" not in rig.lit()


def test_a_failing_webhook_is_alarmed_and_tried_ever_more_slowly_until_it_is_left():
    rig = Wired()
    rig.answer, rig.calls = lambda call: "it answered 500", []
    rig.set(DOOR, False)
    assert not rig.alarm("webhook_failed", "acu-1-relay-1")
    rig.run(5)
    assert "500" in rig.alarm("webhook_failed", "acu-1-relay-1").text
    assert len(rig.calls) == 5
    for name in set(rig.services) - {ACU}:  # an hour passes quickly without them
        rig.kill(name)
    rig.run(4200)
    assert len(rig.calls) == MOST_TRIES and "secret" not in repr(rig.log_lines)
    rig.answer = lambda call: ""
    for name in set(rig.services) - {ACU}:
        rig.start(name)
    rig.run(5)
    assert not rig.alarm("webhook_failed", "acu-1-relay-1") and "relay_error" not in rig.lit()


@pytest.mark.parametrize("seed", range(5))
def test_a_slow_and_flaky_contact_ends_in_the_latest_position(seed):
    rig, chance = Wired(seed=seed), random.Random(seed)
    rig.hook_seconds = 0.4
    rig.answer = lambda call: "no answer" * (chance.random() < 0.4)
    for _ in range(25):
        rig.set(DOOR, high := chance.random() < 0.5)
        if chance.random() < 0.15:
            rig.restart(ACU)
        rig.run(chance.uniform(0, 0.5))
    rig.answer = lambda call: ""
    rig.run(10)
    assert rig.beacon()[-1] is not high and "relay_error" not in rig.lit()


def test_an_input_is_not_confirmed_until_it_is_on_disk_but_alarms_at_once():
    rig = Wired()
    rig.disks[ACU].fault = "disk full"
    assert not rig.ask(ACU, pb.AcuCommand(input=DOOR, high=False)).answered
    assert rig.input_alarm(DOOR) and BEACON in rig.on() and "acu_error" in rig.lit()
    rig.disks[ACU].fault = ""
    rig.set(DOOR, False)
    assert "acu_error" not in rig.lit()


def test_a_site_with_no_acu_polls_none():
    rig = ContactsRig(site_plan(acu=None, guardog=None))
    rig.run(10)
    assert not rig.alarms()
