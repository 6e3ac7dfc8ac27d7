"""The Power Monitor Unit, measuring simulated transmitters and antennas."""

import pytest

from tests.rigs.alarms_rig import AlarmsRig
from tests.rigs.radio_rig import CONTROLLER, getc
from tocsin.plan.model.site_units import Antenna, Pmu
from tocsin.wire.testing_pb2 import PmuPoll

ANTENNA = ("antenna_power", "antenna-1-1")


def test_power_is_measured_only_while_keyed():
    rig = AlarmsRig(2, pmu=Pmu(), fault_tolerance=100)
    rig.talk(1, 101)
    rig.unkey(1)
    rig.fault(1, "low_power")
    rig.run(5)
    assert not rig.alarms()
    rig.key(1, 101)
    rig.wait(lambda: rig.failed() == {1: ["power"]}, 0.1)
    assert rig.conditions() == {"channel_power_fail", "major"}


@pytest.mark.parametrize(
    ("pmu", "kind", "alarms"),
    [
        (Pmu(), "low_power", ["low_power"]),
        (Pmu(), "pa", ["low_power"]),
        (Pmu(low_watts=1), "low_power", []),
        (Pmu(low_watts_by_channel={5: 0.5}), "low_power", []),
        (Pmu(channels=frozenset({1, 2})), "low_power", []),
        (Pmu(high_watts=125), "high_power", []),
        (Pmu(model="8860", low_watts=20, high_watts=125), "high_power", ["high_power"]),
        (Pmu(model="8860", low_watts=101, high_watts=125, channels={5}), None, ["low_power"]),
    ],
)
def test_a_transmitter_s_limits(pmu, kind, alarms):
    rig = AlarmsRig(tu=None, pmu=pmu)
    rig.fault(5, kind)
    rig.request_test(5)
    rig.run(1.5)
    assert [list(each.alarms) for each in rig.panel("pmu").channels if each.number == 5] == [alarms]
    assert rig.failed() == ({5: ["power"]} if alarms else {})


def test_with_no_tu_pseudo_test_calls_measure_a_failed_channel():
    rig = AlarmsRig(tu=None, pmu=Pmu())
    rig.fault(5, "low_power")
    rig.request_test(5)
    rig.run(10)
    rig.fault(5, None)
    rig.wait(lambda: not rig.failed(), 13)
    first, *others = [at for at, _ in rig.placed("pseudo recovery")]
    assert [round(at - first) for at in others] == [12]


def test_low_power_on_the_control_channel_moves_it():
    rig = AlarmsRig(pmu=Pmu())
    rig.fault(2, "low_power")
    rig.wait(lambda: rig.control() != 2, 0.5)
    rig.wait(lambda: rig.placed("recovery"), 1.5)
    assert rig.alarms() == {("channel_power", getc(2))}


@pytest.mark.parametrize(
    ("model", "antenna", "kind", "alarms"),
    [
        ("8843", Antenna(), "mismatch", ["high_swr"]),
        ("8843", Antenna(swr=3), "mismatch", []),
        ("8843", Antenna(low_watts=10), "lossy", ["low_power"]),
        ("8843", Antenna(high_watts=30), None, []),
        ("8860", Antenna(high_watts=30), None, ["high_power"]),
    ],
)
def test_an_antenna_s_limits(model, antenna, kind, alarms):
    rig = AlarmsRig(pmu=Pmu(model=model, antennas=(antenna,)))
    rig.break_antenna(1, kind)
    rig.run(3)
    assert list(rig.panel("pmu").antennas[0].alarms) == alarms
    assert rig.alarms() == ({ANTENNA} if alarms else set())
    assert not rig.failed()


def test_an_antenna_lights_its_lamp_at_once_and_is_reported_on_the_second_poll():
    rig = AlarmsRig(pmu=Pmu())
    polls = rig.overhear(PmuPoll)
    rig.wait(lambda: polls)
    rig.run(0.1)
    rig.break_antenna(1, "mismatch")
    rig.wait(lambda: rig.conditions() == {"antenna_power_fail"}, 0.1)
    polls.clear()
    rig.wait(lambda: ANTENNA in rig.node(CONTROLLER).io.alarms)
    assert len(polls) == 2
    assert rig.panel("pmu").antennas[0].swr == pytest.approx(3)
    rig.break_antenna(1, None)
    rig.wait(lambda: not rig.alarms() and not rig.conditions(), 0.1)


def test_the_second_antenna_is_measured_only_when_one_of_its_channels_is_keyed():
    rig = AlarmsRig(pmu=Pmu(antennas=(Antenna(), Antenna(frozenset({5, 6})))))
    rig.break_antenna(2, "open")
    rig.run(3)
    assert not rig.alarms()
    rig.request_test(6)
    rig.run(4)
    assert rig.alarms() == {("antenna_power", "antenna-1-2"), ("test_call", getc(6))}
