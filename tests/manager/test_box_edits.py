"""Boxes that change while the town runs."""

from dataclasses import replace

from tests.rigs.plant_rig import PlantRig
from tests.rigs.rig import NORTH, town
from tocsin.plan.model.lines import Routine
from tocsin.wire import reporting_pb2 as pb
from tocsin.wire.database_pb2 import DatabaseState
from tocsin.wire.plant_pb2 import BoxChange, BoxEdit


def listed(box, location="New", line_set="north", **more):
    return BoxEdit(box=box, line_set=line_set, location=location, **more)


def test_an_added_box_rings_even_after_everything_restarts_without_the_system_manager():
    rig = PlantRig()
    assert rig.edit(listed("B1024"), listed("7001", "Quay")) == ""
    rig.kill("system-manager")
    for name in (NORTH, "field", "console-a"):
        rig.restart(name)
    rig.run(2)
    shown = [rig.press(rig.lift(box), "answer") for box in ("7001", "B1024")]
    assert [(each["location"], each["display"]) for each in shown] == [
        ("Quay", "7001"),
        ("New", "9999"),
    ]


def test_a_call_in_progress_is_untouched_by_an_edit_or_a_retirement():
    rig = PlantRig()
    calls = [rig.lift("1001"), rig.lift("1002")]
    rig.damage("1003", "open")
    before = list(map(rig.shown, calls))
    rig.edit(listed("1001", "Moved"), *(listed(box, retired=True) for box in ("1002", "1003")))
    rig.restart(NORTH)
    rig.run(1)
    assert list(map(rig.shown, calls)) == before and rig.alarms() == set()
    for call in calls:
        rig.clear(call)
    assert [ticket.location for ticket in rig.classed("E")] == ["Corner 1001", "Corner 1002"]
    assert rig.shown(rig.lift("1001"))["location"] == "Moved"
    assert rig.try_lift("1002").reply.reply.outcome == pb.LOOP_OUTCOME_UNKNOWN_BOX
    rig.hang_up("1002")
    rig.edit(BoxEdit(box="1002"))
    assert rig.shown(rig.lift("1002"))["location"] == "Corner 1002"


def test_a_line_group_that_was_away_takes_a_large_import_whole():
    rig = PlantRig()
    rig.kill(NORTH)
    rig.edit(*(listed(str(n)) for n in range(2000, 3000)))
    rig.buses["primary"].loss = rig.buses["backup"].loss = 0.3
    rig.start(NORTH)
    sizes = set()
    rig.run(30, lambda: sizes.add(len(rig.node(NORTH).core.lines.boxes)) or 1200 in sizes)
    assert sizes - {0} == {200, 1200}


def test_a_change_that_does_not_fit_is_refused_whole():
    rig = PlantRig(town(lines=8999))
    rig.edit(listed("gate"))
    for code, edits, more in (
        ("in_use", [listed("ok"), listed("0301")], {}),
        ("in_use", [listed("Gate")], {}),
        ("full", [listed(f"x{n}") for n in range(1001)], {}),
        ("changed", [listed("ok")], {"base": DatabaseState()}),
        ("interrupted", [listed("ok")], {"offset": 400, "batch": "lost"}),
    ):
        assert rig.edit(*edits, **more).startswith(code)
    rig.ask("system-manager", BoxChange(edits=[listed("half")], batch="unfinished"))
    assert list(rig.console.plant.boxes.edits) == ["gate"]


def test_an_edit_wins_over_a_new_plan_unless_its_line_set_has_gone():
    rig, plan = PlantRig(), town()
    rig.edit(listed("1001", "Edited"), listed("kiosk", line_set="downtown"))
    rig.replan(replace(plan, line_sets=plan.line_sets[:1]))
    assert rig.shown(rig.lift("1001"))["location"] == "Edited"
    assert rig.alarms() == {("box_conflict", "system-manager")}
    rig.edit(BoxEdit(box="kiosk"))
    assert rig.alarms() == set()


def test_no_box_is_given_the_test_number():
    plan = town()
    north = replace(plan.line_sets[0], routine=Routine(number="7777"))
    rig = PlantRig(replace(plan, line_sets=(north,)))
    rig.edit(listed("7777"))
    assert rig.press(rig.lift("7777"), "answer")["display"] == "9999"
    rig.begin_test("call", "fire")
    assert rig.press(rig.test_call(), "answer")["display"] == "7777"


def test_a_box_that_is_moved_keeps_its_call_and_takes_its_fault_along():
    rig = PlantRig()
    rig.damage("1001", "leakage")
    rig.press(call := rig.lift("1001"), "answer")
    assert rig.edit(listed("1001", retired=True)) == ""
    assert rig.edit(listed("1001", line_set="downtown")) == ""
    rig.run(6)
    rig.hang_up("1001")
    rig.run(12)
    assert list(rig.console.calls) == [call] and not rig.shown(call)["off_hook"]
    assert rig.console.views["downtown"].items["1001"].trouble.kind == "leakage"


def test_a_released_call_does_not_return_with_its_retired_box():
    rig = PlantRig()
    rig.press(call := rig.lift("1001"), "answer")
    rig.press(call, "release")
    rig.edit(listed("1001", retired=True))
    rig.run(2)
    rig.restart(NORTH)
    rig.run(1)
    rig.edit(listed("1001"))
    rig.run(20)
    assert (rig.console.calls, rig.suffixes(call)) == ({}, ["A"])


def test_a_box_that_returns_under_another_number_is_ticketed_by_it():
    rig = PlantRig()
    rig.edit(listed("B2000"))
    rig.clear(rig.lift("B2000"))
    for edit in (listed("B2000", retired=True), listed("2000"), listed("B2000")):
        rig.edit(edit)
        rig.run(1)
    rig.damage("B2000", "open")
    rig.run(2)
    assert [ticket.number for ticket in rig.classed("T")] == ["9999"]
