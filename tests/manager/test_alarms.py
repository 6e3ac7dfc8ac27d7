from functools import partial

from tests.rigs.rig import NORTH, Rig, town
from tocsin.console.api.system.alarms import alarms_json
from tocsin.runtime import node
from tocsin.wire import field_pb2 as field
from tocsin.wire.manager_pb2 import AlarmEvent


def test_an_alarm_is_acknowledged_until_its_cause_clears_and_a_new_fault_sounds_again():
    rig = Rig()

    def acknowledged():
        rig.run(4)
        return [(alarm["source"], alarm["acknowledged"]) for alarm in alarms_json(rig.console)]

    rig.kill("printer-fire")
    assert acknowledged() == [("printer-fire", False)]
    assert rig.finish(partial(rig.console.acknowledge, "service_down:printer-fire")).reply.standing
    rig.restart("system-manager")
    assert acknowledged() == [("printer-fire", True)]
    rig.start("printer-fire")
    assert acknowledged() == []
    rig.kill("printer-fire")
    assert acknowledged() == [("printer-fire", False)]
    history = map(AlarmEvent.FromString, rig.disks["system-manager"].histories["alarms"].values())
    assert [event.change for event in history] == ["raised", "acknowledged", "cleared", "raised"]


def test_dead_buses_and_a_dead_system_manager_are_alarms():
    rig = Rig()
    rig.set_bus("primary", False)
    rig.run(0.1)
    rig.kill("system-manager")
    rig.run(4)
    assert rig.alarms() == {("bus_down", "bus-primary"), ("service_down", "system-manager")}
    rig.set_bus("primary", True)
    rig.run(0.1)
    assert rig.alarms() == {("service_down", "system-manager")}


def test_a_fault_that_returns_while_the_system_manager_is_away_is_not_acknowledged():
    rig = Rig()
    rig.work("1024", field.BOX_ACTION_FAULT, fault="open")
    rig.run(1)
    rig.finish(partial(rig.console.acknowledge, "line_open:1024"))
    assert alarms_json(rig.console)[0]["acknowledged"]
    rig.kill("system-manager")
    for fault in ("", "open"):
        rig.work("1024", field.BOX_ACTION_FAULT, fault=fault)
        rig.run(0.1)
    assert not alarms_json(rig.console)[0]["acknowledged"]
    rig.start("system-manager")
    rig.run(2)
    assert not alarms_json(rig.console)[0]["acknowledged"]


def test_a_flood_of_line_faults_hides_neither_a_disk_fault_nor_the_first_of_them(monkeypatch):
    monkeypatch.setattr(node, "MAX_HEARTBEAT_ALARMS", 2)
    rig = Rig()
    for box in ("1001", "1002", "1003"):
        rig.work(box, field.BOX_ACTION_FAULT, fault="open")
    rig.run(0.1)
    rig.disks[NORTH].fault = "disk is full"
    rig.work("1004", field.BOX_ACTION_FAULT, fault="open")
    rig.run(1)
    assert rig.alarms() == {("disk_fault", NORTH), ("line_open", "1001"), ("line_open", "1002")}


def test_a_dead_controller_leaves_its_alarms_to_its_mate():
    rig = Rig(town(fire=1, police=1))
    calls = [rig.lift(box) for box in ("1001", "1002", "1003")]
    rig.kill("controller-north-a")
    rig.run(4)
    assert ("all_trunks_busy", "controller-north-b") in rig.alarms()
    for call in calls:
        rig.clear(call)
    rig.run(2)
    assert rig.alarms() == {("service_down", "controller-north-a")}
