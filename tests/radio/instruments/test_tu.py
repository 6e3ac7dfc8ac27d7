"""The Test Unit, listening to simulated transmitters that are really broken."""

import pytest

from tests.rigs.alarms_rig import TU, AlarmsRig
from tests.rigs.radio_rig import CONTROLLER, getc
from tocsin.plan.model.site_units import Tu
from tocsin.wire import air
from tocsin.wire.testing_pb2 import TuCommand

CONTROL_FAULTS = [
    ("off_frequency", "cannot_find"),
    ("no_modulation", "cannot_sync"),
    ("garbled", "cannot_decode"),
]


@pytest.mark.parametrize(("kind", "fault"), CONTROL_FAULTS)
def test_a_control_channel_fault_moves_the_control_channel(kind, fault):
    rig = AlarmsRig()
    rig.fault(2, kind)
    rig.wait(lambda: rig.control() != 2)
    assert rig.failed() == {2: ["control_channel"]}
    assert rig.node(CONTROLLER).io.alarms["control_channel", getc(2)].text.endswith(fault)
    rig.talk(1, 101)
    assert not rig.run(15, lambda: not rig.failed())
    rig.fault(2, None)
    rig.wait(lambda: not rig.failed(), 25)


@pytest.mark.parametrize(("kind", "fault"), CONTROL_FAULTS)
def test_a_control_channel_with_no_alternative_recovers_by_being_heard(kind, fault):
    rig = AlarmsRig(allowed_control=(2,))
    rig.fault(2, kind)
    rig.run(10)
    assert (rig.panel("tu").control_fault, rig.failed()) == (fault, {2: ["control_channel"]})
    rig.fault(2, None)
    rig.wait(lambda: not rig.failed(), 1.5)


def test_three_bad_messages_are_no_fault():
    rig = AlarmsRig()
    for _ in range(2):
        rig.fault(2, "garbled")
        rig.run(2.9)
        rig.fault(2, None)
        rig.run(1.1)
    assert rig.count(CONTROLLER, "tocsin_channel_failures_total") == 0


@pytest.mark.parametrize(
    ("kind", "error"),
    [
        ("off_frequency", "cannot_sync_working"),
        ("no_modulation", "cannot_sync_working"),
        ("garbled", "no_high_speed"),
        ("no_low_speed", "no_low_speed"),
        ("no_drop", "no_drop"),
    ],
)
def test_a_working_channel_s_errors_fail_it(kind, error):
    rig = AlarmsRig()
    rig.fault(5, kind)
    rig.run(5)
    assert not rig.failed()
    assert not rig.request_test(5)
    rig.run(3.5)
    assert (rig.errors(5), rig.failed()) == ([error], {5: ["test_call"]})
    assert rig.alarms() == {("test_call", getc(5))}


@pytest.mark.parametrize(
    ("kind", "error"),
    [
        ("off_frequency", "cannot_find"),
        ("no_modulation", "cannot_sync_control"),
        ("no_assignment", "no_assignment"),
    ],
)
def test_the_control_channel_s_errors_do_not_fail_the_channel_tested(kind, error):
    rig = AlarmsRig(allowed_control=(2,))
    rig.fault(2, kind)
    rig.request_test(5)
    rig.run(3.5)
    assert (rig.errors(5), rig.failed()) == ([error], {2: ["control_channel"]})
    assert not rig.run(12, lambda: not rig.failed())
    rig.fault(2, None)
    rig.wait(lambda: not rig.failed(), 20)


def test_a_mended_channel_can_relieve_a_control_channel_that_is_off_the_air():
    rig = AlarmsRig(allowed_control=(2, 3))
    rig.fault(3, "synth")
    rig.fault(2, "off_frequency")
    rig.run(5)
    rig.fault(3, None)
    rig.wait(lambda: rig.control() == 3)


@pytest.mark.parametrize(("strike", "undo"), [("kill", "start"), ("freeze", "thaw")])
@pytest.mark.parametrize("name", ["field", TU])
@pytest.mark.parametrize("seconds", [0.1, 2.5, 6])
def test_a_break_in_listening_fails_no_channel(seconds, name, strike, undo):
    rig = AlarmsRig(timers={"background_test": 2})
    rig.wait(lambda: rig.placed("background"))
    getattr(rig, strike)(name)
    rig.run(seconds)
    getattr(rig, undo)(name)
    rig.run(8)
    assert rig.count(CONTROLLER, "tocsin_channel_failures_total") == 0
    assert rig.count(TU, "tocsin_tu_results_total", "passed")


def test_in_user_mode_it_is_a_radio_and_answers_no_polls():
    rig = AlarmsRig(tu=Tu(unit=40))
    assert "test mode" in rig.ask(TU, TuCommand(key_group=101))
    assert not rig.ask(TU, TuCommand(user_mode=True))
    assert not rig.ask(TU, TuCommand(key_group=101))
    rig.run(8)
    call = rig.panel("tu").call
    assert call.result == air.ASSIGNED
    assert (rig.calls()[call.call]["caller"], rig.states()[call.channel]) == (40, "busy")
    assert rig.alarms() == {("poll_failure", TU)}
    assert "group 101" in rig.ask(TU, TuCommand(key_group=102))
    assert not rig.ask(TU, TuCommand(user_mode=False))
    rig.wait(lambda: not rig.calls(), 0.5)
    rig.wait(lambda: not rig.alarms())
    assert list(rig.records()) == [call.call]


def test_its_call_can_be_denied_or_queued_and_outlives_its_channel():
    rig = AlarmsRig(3, tu=Tu(unit=40))
    rig.ask(TU, TuCommand(user_mode=True))
    rig.ask(TU, TuCommand(key_group=999))
    rig.wait(lambda: rig.panel("tu").call.result == air.DENIED)
    rig.talk(1, 101)
    rig.talk(2, 102)
    rig.ask(TU, TuCommand(key_group=103))
    rig.wait(lambda: rig.queued() == [40])
    rig.unkey(1, 2)
    first = rig.panel("tu").call.channel
    rig.kill(getc(first))
    rig.wait(lambda: rig.panel("tu").call.channel not in (0, first))


def test_user_mode_needs_an_id():
    assert "tu.unit" in AlarmsRig().ask(TU, TuCommand(user_mode=True))
