"""Each step of the ladder, and the way back up."""

import pytest

from tests.rigs.radio_rig import CONTROLLER, RadioRig, getc, radio_town, site
from tests.rigs.rig import rewrite
from tocsin.plan.model.site_units import Acu, Tu
from tocsin.wire import air
from tocsin.wire import radio_pb2 as pb

STEPS = {
    "working": ([getc(1)], "full", 2),
    "next to be assigned": ([getc(4)], "full", 2),
    "control": ([getc(2)], "full", 4),
    "controller": ([CONTROLLER], "failsoft", 2),
    "primary": (["primary"], "failsoft", 2),
    "backup": (["backup"], "full", 2),
    "both masters": ([CONTROLLER, getc(2)], "failsoft", 4),
}


def strike(rig, how, name):
    rig.set_bus(name, False) if name in rig.buses else getattr(rig, how)(name)


def mend(rig, how, name):
    if name in rig.buses:
        rig.set_bus(name, True)
    else:
        (rig.start if how == "kill" else rig.thaw)(name)


@pytest.mark.parametrize("phase", [0, 0.1, 0.2])
@pytest.mark.parametrize("how", ["kill", "freeze"])
@pytest.mark.parametrize("step", STEPS)
def test_calls_go_on_and_the_next_is_granted_within_a_second(step, how, phase):
    victims, mode, control = STEPS[step]
    rig = RadioRig(radio_town(site(6)))
    calls = [rig.talk(unit, 100 + unit).call for unit in (1, 2)]
    rig.run(0.5 + phase)
    struck = rig.now
    for name in victims:
        strike(rig, how, name)
    calls.append(rig.talk(3, 103).call)
    assert rig.now - struck < 1
    rig.run(8)
    assert (rig.site()["mode"], rig.site()["control_channel"]) == (mode, control)
    assert [rig.calls()[call]["talkers"] for call in calls] == [[1], [2], [3]]
    assert (("failsoft", "site-1") in rig.alarms()) == (mode == "failsoft")

    for name in victims:
        mend(rig, how, name)
    rig.run(8)
    assert (rig.site()["mode"], rig.site()["control_channel"]) == ("full", control)
    assert sorted(rig.calls()) == sorted(calls)
    assert sorted(rig.states().values()) == ["busy"] * 3 + ["control"] + ["idle"] * 2
    rig.unkey(1, 2, 3)
    records = rig.records()
    assert {call: record.reason for call, record in records.items()} == dict.fromkeys(
        calls, "unkeyed"
    )
    assert [r.held_ms > 15_000 > 1000 > r.queued_ms for r in records.values()] == [True] * 3
    assert rig.alarms() == set()


def test_failsoft_goes_down_the_allowed_channels_and_no_further():
    rig = RadioRig(radio_town(site(allowed_control=(2, 3, 5))))
    rig.kill(CONTROLLER)
    for control in (2, 3, 5):
        rig.run(2)
        assert (rig.site()["mode"], rig.site()["control_channel"]) == ("failsoft", control)
        rig.talk(1, 101)
        rig.unkey(1)
        rig.kill(getc(control))
    assert not rig.try_key(1, 101).answered
    assert rig.site()["stale"]
    rig.start(getc(3))
    rig.wait(lambda: rig.calls() and not rig.site()["stale"], 10)
    assert rig.site()["control_channel"] == 3


def test_a_site_starts_in_failsoft_without_its_controller_and_leaves_when_it_comes():
    rig = RadioRig()
    rig.replan(radio_town(site(), failback=20))
    for name in rig.services:
        rig.kill(name)
    for name in rig.services.keys() - {CONTROLLER}:
        rig.start(name)
    call = rig.talk(1, 101).call
    assert (rig.site()["mode"], rig.site()["control_channel"]) == ("failsoft", 2)
    rig.start(CONTROLLER)
    rig.wait(lambda: rig.site()["mode"] == "full", 0.5)
    assert list(rig.calls()) == [call]


def test_a_quick_restart_of_the_controller_keeps_the_mode_and_the_control_channel():
    rig = RadioRig()
    rig.kill(getc(2))
    rig.run(2)
    rig.start(getc(2))
    rig.run(2)
    statuses = rig.overhear(pb.SiteStatus)
    rig.restart(CONTROLLER)
    rig.talk(1, 101)
    rig.run(3)
    assert {(status.failsoft, status.control) for *_, status in statuses} == {(False, 3)}


def test_a_call_that_control_displaces_goes_on_elsewhere():
    rig = RadioRig(radio_town(site(allowed_control=(2, 3), voice=frozenset({3, 4}))))
    said = rig.talk(1, 101)
    assert said.channel == 3
    rig.kill(getc(2))
    rig.run(10)
    assert (rig.site()["control_channel"], rig.calls()[said.call]["channel"]) == (3, 4)
    rig.unkey(1)
    assert rig.records()[said.call].channel == 4


@pytest.mark.parametrize("mode", ["full", "failsoft"])
def test_critical_alarms_move_the_call_and_the_control_channel(mode):
    rig = RadioRig(radio_town(site(6)))
    if mode == "failsoft":
        rig.kill(CONTROLLER)
    call = rig.talk(1, 101).call
    rig.fault(1, "turbo")
    rig.fault(2, "voter")
    rig.run(2)
    assert [rig.states()[n] for n in (1, 2)] == ["failed", "failed"]
    assert (rig.site()["mode"], rig.calls()[call]["state"]) == (mode, "active")
    rig.talk(2, 102)


def test_a_minor_fault_lets_the_call_finish_and_failsoft_keeps_off_the_channel():
    rig = RadioRig(radio_town(site(rotate=False)))
    call = rig.talk(1, 101).call
    rig.fault(1, "carrier")
    rig.run(3)
    assert (rig.states()[1], rig.calls()[call]["channel"]) == ("failed", 1)
    rig.unkey(1)
    rig.kill(CONTROLLER)
    assert rig.talk(1, 101).channel == 3


def test_a_call_in_hang_time_on_a_dead_channel_is_still_recorded():
    rig = RadioRig()
    call = rig.talk(1, 101, emergency=True).call
    rig.talk(2, 101)
    rig.unkey(1, 2)
    rig.kill(getc(1))
    record = rig.records()[call]
    assert (record.reason, list(record.units)) == ("channel_lost", [1, 2])


@pytest.mark.parametrize("units", [(1,), (1, 2)])
def test_a_call_given_up_on_a_dead_channel_is_recorded_though_its_master_stands_down(units):
    rig = RadioRig(radio_town(site(rotate=False)))
    (call,) = {rig.talk(unit, 101).call for unit in units}
    rig.tap = lambda packet: rewrite(packet, pb.CallRequest, lambda r: r if r.withdrawn else None)
    rig.kill(getc(1))
    rig.wait(lambda: rig.states()[1] == "failed")
    rig.unkey(1)
    rig.run(0.5)
    rig.set_bus("primary", False)
    rig.unkey(*units[1:], lost=True)
    rig.run(2)
    rig.set_bus("primary", True)
    assert rig.records()[call].reason == "channel_lost"


def test_a_call_is_recorded_when_a_late_word_of_its_move_overtakes_its_unkey():
    def moved(keying):
        keying.moved = not keying.keyed
        return keying

    rig = RadioRig()
    call = rig.talk(1, 101).call
    rig.tap = lambda packet: rewrite(packet, pb.Keying, moved)
    rig.unkey(1)
    assert rig.records()[call].result == air.ASSIGNED


def test_a_deposed_masters_unheard_answer_does_not_cost_a_record():
    rig = RadioRig(radio_town(site(2)))
    rig.talk(1, 101)
    call = rig.key(2, 102).call
    rig.freeze(CONTROLLER)
    rig.run(0.05)
    fleet = rig.node("field").core.fleet
    other = pb.CallRequest(key="outside", unit=3, kind=air.GROUP, callee=102)
    rig.call("field", lambda: rig.node("field").io.send(getc(2), other))
    rig.later(0.01, lambda: rig.call("field", lambda: fleet.unkey(fleet.press_of(2))))
    rig.wait(lambda: rig.site()["mode"] == "failsoft")
    rig.thaw(CONTROLLER)
    rig.run(0.3)
    rig.call(getc(2), lambda: rig.node(getc(2)).core.election.fail_back("a reset"))
    assert rig.records()[call].result == air.WITHDRAWN


def test_two_masters_cannot_put_two_calls_on_one_channel():
    """The control channel stops hearing polls, and the others hear it only later."""
    rig = RadioRig(radio_town(site(voice=frozenset({5}))))
    rig.talk(1, 101)
    rig.unkey(1)
    offers = rig.overhear(pb.Assign)
    for master, mode in ((CONTROLLER, False), (getc(2), True), (CONTROLLER, False)):
        call = pb.RadioCall(id=f"{master}.{len(offers)}", kind=air.GROUP, limit_ms=60_000)
        call.talkers.add(key="outside", unit=1)
        node = rig.node(master)
        if mode:
            rig.call(master, lambda node=node: node.core.election._claim(2, True, "test"))
            rig.run(0.01)
        assign = pb.Assign(id=call.id, call=call)
        rig.call(master, lambda node=node, assign=assign: node.io.send(getc(5), assign))
        rig.run(0.01)
    assert len(offers) == 3
    assert rig.node(getc(5)).core.channel.call.id == f"{CONTROLLER}.0"


def test_a_slow_disk_fails_neither_the_channel_nor_the_controller():
    rig = RadioRig()
    for name in (CONTROLLER, getc(1)):
        rig.disks[name].commit_seconds = 0.9
    statuses = rig.overhear(pb.SiteStatus)
    assert rig.talk(1, 101).channel == 1
    rig.key(99, 101)
    rig.unkey(1)
    assert len(rig.records()) == 2
    assert not any(s.failsoft or s.channels[0].state == "failed" for *_, s in statuses)


def test_calls_are_granted_while_every_disk_fails_and_recorded_afterwards():
    rig = RadioRig()
    for disk in rig.disks.values():
        disk.fault = "full"
    call = rig.talk(1, 101).call
    rig.unkey(1)
    assert rig.records() == {}
    for disk in rig.disks.values():
        disk.fault = ""
    assert list(rig.records()) == [call]


def test_one_radio_unkeying_on_a_dead_channel_does_not_end_the_others_call():
    rig = RadioRig(radio_town(site(2)))
    (call,) = {rig.talk(unit, 101).call for unit in (1, 2)}
    rig.kill(getc(1))
    rig.unkey(1)
    rig.run(2)
    rig.start(getc(1))
    rig.run(10)
    assert rig.talk(3, 101).call == call
    rig.unkey(2, 3)
    assert rig.records()[call].held_ms > 12_000


def test_a_radio_that_cannot_hear_its_channel_is_given_another():
    rig = RadioRig(radio_town(site(rotate=False)))
    rig.fault(1, "off_frequency")
    said = rig.talk(1, 101)
    rig.unkey(1)
    assert [(r.call, r.channel) for r in rig.records().values()] == [(said.call, 3)]


def test_control_leaves_a_dead_transmitter_though_the_threshold_is_reached():
    rig = RadioRig(radio_town(site(4, tu=Tu())))
    rig.kill(getc(1))
    rig.run(5)
    rig.fault(2, "off_frequency")
    rig.wait(lambda: rig.site()["control_channel"] == 3, 10)
    assert rig.talk(1, 101).channel == 4


def test_a_dead_primary_bus_is_not_blamed_on_the_units():
    rig = RadioRig(radio_town(site(tu=Tu(), acu=Acu(), downlinks=2)))
    rig.run(5)
    rig.set_bus("primary", False)
    rig.run(10)
    assert rig.alarms() == {("bus_down", "bus-primary"), ("failsoft", "site-1")}


def test_a_site_with_no_control_channel_left_says_so():
    rig = RadioRig(radio_town(site(2)))
    rig.kill(getc(2))
    rig.wait(lambda: ("no_control_channel", "site-1") in rig.alarms())
    rig.wait(lambda: rig.site()["control_channel"] is None, 0.1)
    rig.start(getc(2))
    rig.talk(1, 101)
    rig.wait(lambda: not rig.alarms())
