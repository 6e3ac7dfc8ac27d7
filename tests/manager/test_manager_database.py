import copy
import json
import random
from dataclasses import replace
from functools import partial

import pytest

from tests.rigs.manager_rig import HOLDER, MANAGER, SITE, ManagerRig, plan
from tests.rigs.rig import bodies
from tocsin.console.api.database import backup_file
from tocsin.manager.radio_database import database, editor
from tocsin.plan.database import edits
from tocsin.plan.database.messages import unpack_partitions
from tocsin.plan.model.partitions import Partitioning
from tocsin.plan.model.subscribers import Group, Unit
from tocsin.runtime.support import pages
from tocsin.wire.database_pb2 import DatabasePage, DatabaseQuery
from tocsin.wire.manager_pb2 import RestorePart


def test_an_edit_reaches_the_replica_is_audited_once_and_outlives_restarts():
    rig = ManagerRig()
    for _ in range(2):
        rig.change("replace", "unit", 1, name="Engine 1", priority=6)
    rig.change("replace", "unit", 2, name="Unit 2")  # as the plan has it
    rig.replan(plan())
    assert rig.replica.unit(1) == Unit(1, "Engine 1", 6)
    assert rig.replica.state.version == 1
    (event,) = rig.audit()
    assert (event.console, event.by, event.subject) == ("console-a", "desk 1", "unit/1")
    assert [json.loads(side)["priority"] for side in (event.before, event.after)] == [3, 6]


def test_a_replica_that_was_away_learns_of_deletions_and_of_returns_to_the_plan(monkeypatch):
    monkeypatch.setattr(pages, "PAGE_BYTES", 1)
    rig = ManagerRig()
    rig.change("edit", "unit", 1, valid=False)
    rig.change("replace", "unit", 900, name="Visitor")
    rig.kill(HOLDER)
    rig.change("revert", "unit", 1)
    for _ in range(2):
        rig.change("delete", "unit", 900)
        rig.change("delete", "group", 101)
    rig.restart(MANAGER)
    rig.start(HOLDER)
    rig.run(2)
    assert rig.replica.unit(1) == Unit(1, "Unit 1")
    assert (rig.replica.unit(900), rig.replica.group(101)) == (None, None)


def test_returned_keys_are_dropped_in_a_new_generation_once_there_are_too_many(monkeypatch):
    monkeypatch.setattr(database, "MAX_RETURNED", 2)
    rig = ManagerRig()
    for unit in (1, 2, 3, 4):
        rig.change("edit", "unit", unit, priority=7)
    rig.kill(HOLDER)
    for unit in (2, 3, 4):
        rig.change("revert", "unit", unit)
    rig.replan(plan())
    assert [entry.edit.key for entry in rig.saved()] == ["unit/1"]
    assert [rig.replica.unit(n).priority for n in (1, 2, 3, 4)] == [7, 3, 3, 3]


def test_nothing_is_published_or_served_that_is_not_on_disk():
    rig = ManagerRig()
    rig.change("edit", "unit", 1, priority=5)
    rig.disks[MANAGER].fault = "disk is full"
    served = []
    rig.tap = lambda packet: served.extend(bodies(packet, DatabasePage)) or packet
    assert rig.refusal("edit", "unit", 1, priority=7).startswith("not_stored: ")
    assert rig.refusal("edit", "unit", 2, priority=7).startswith("not_stored: ")
    rig.call(HOLDER, partial(rig.node(HOLDER).io.send, MANAGER, DatabaseQuery()))
    rig.run(3)
    assert (served, rig.console.history_state.database.version) == ([], 1)
    assert rig.replica.unit(1).priority == 5
    rig.disks[MANAGER].fault = ""
    rig.run(2)
    assert [rig.replica.unit(n).priority for n in (1, 2)] == [7, 3]


@pytest.mark.parametrize(
    ("action", "noun", "number", "body", "refusal"),
    [
        ("replace", "unit", 1, {"name": "A", "priority": 8}, "bad_request: priority"),
        ("replace", "unit", 1, {"name": "A", "\ud800": 1}, "bad_request: "),
        ("edit", "unit", 900, {"priority": 1}, "no_such_unit"),
        ("delete", "group", 900, {}, "no_such_group"),
        ("edit", "site", 2, {}, "no_such_site"),
        ("edit", "site", 1, {"channels": 9}, "personality: channels"),
        ("edit", "site", 1, {"disabled": [7]}, "bad_request: disabled"),
        ("replace", "patch", 1, {"groups": [101, 101]}, "bad_request: a patch needs"),
        ("replace", "patch", 1, {"groups": [101, 900]}, "bad_request: there is no group 900"),
        ("replace", "patch", 1, {"groups": [101], "units": [1]}, "bad_request: unknown key"),
        ("replace", "regrouping", 1, {"group": 101, "units": []}, "bad_request: units"),
    ],
)
def test_a_refused_change_names_its_cause_and_leaves_nothing(action, noun, number, body, refusal):
    rig = ManagerRig()
    assert rig.refusal(action, noun, number, **body).startswith(refusal)
    assert (rig.saved(), rig.audit()) == ([], [])


def test_edits_are_bounded_but_those_that_stand_can_still_change(monkeypatch):
    monkeypatch.setattr(edits, "MAX_EDITS", 1)
    rig = ManagerRig()
    rig.change("edit", "unit", 1, priority=5)
    assert rig.refusal("edit", "unit", 2, priority=5).startswith("full")
    rig.change("edit", "unit", 1, priority=6)


def test_a_temporary_change_ends_on_time_though_repeated_and_across_a_restart():
    rig = ManagerRig()
    rig.change("edit", "unit", 1, priority=5)
    rig.change("edit", "unit", 1, seconds=10, valid=False)
    rig.change("replace", "unit", 900, seconds=10, name="Visitor")
    rig.change("edit", "site", 1, seconds=10, disabled=[5])
    rig.change("replace", "patch", 1, seconds=10, groups=[101, 102])
    rig.run(5)
    rig.change("edit", "unit", 1, seconds=10, valid=False)
    rig.replan(plan())
    held = rig.replica
    assert (held.unit(1).valid, held.unit(900).name) == (False, "Visitor")
    assert (held.site.disabled, list(held.patches)) == ({5}, [1])
    rig.kill(MANAGER)
    rig.run(3)
    rig.start(MANAGER)
    rig.run(1.5)
    assert (held.unit(1), held.unit(900)) == (Unit(1, "Unit 1", 5), None)
    assert (held.site, held.patches) == (SITE, {})
    assert rig.actions() == ["edit"] * 4 + ["activate"] + ["expire"] * 4


def test_a_lasting_edit_goes_beneath_a_temporary_change_unless_it_names_the_same_key():
    rig = ManagerRig()
    rig.change("edit", "unit", 1, seconds=0, valid=False, priority=7)
    rig.change("edit", "unit", 1, name="Lost", priority=1)
    rig.change("edit", "site", 1, seconds=0, timers={"recent_call": 1, "emergency_hang": 9})
    rig.change("edit", "site", 1, timers={"recent_call": 2})
    assert rig.replica.unit(1) == Unit(1, "Lost", 1, valid=False)
    assert rig.replica.site.timers == {"recent_call": 2, "emergency_hang": 9}
    rig.change("cancel", "unit", 1)
    rig.change("cancel", "site", 1)
    assert rig.replica.unit(1) == Unit(1, "Lost", 1)
    assert rig.replica.site.timers == {"recent_call": 2}


def test_an_edit_wins_over_a_changed_plan_and_the_conflict_stands_until_resolved(monkeypatch):
    monkeypatch.setattr(editor, "AT_ONCE", 2)
    rig = ManagerRig()
    for unit in (1, 2, 3, 4):
        rig.change("edit", "unit", unit, priority=7)
    rig.change("replace", "unit", 6, name="Ours")
    later = plan(Unit(1, "Renamed"), Unit(3, "Unit 3", 7), Unit(6, "Theirs"), without=[2])
    rig.replan(later)
    assert [rig.replica.unit(n).name for n in (1, 2, 6)] == ["Unit 1", "Unit 2", "Ours"]
    rig.change("edit", "unit", 1, priority=6)
    assert rig.conflicts() == {
        "unit/1": "the plan has changed this unit since the edit",
        "unit/2": "the plan has dropped this unit since the edit",
        "unit/6": "the plan has added this unit since the edit",
    }
    assert [(e.subject, e.console) for e in rig.audit() if e.action == "replan"] == [("unit/3", "")]
    rig.change("revert", "unit", 1)
    rig.change("keep", "unit", 2)
    rig.change("keep", "unit", 6)
    assert rig.conflicts() == {}
    rig.replan(later)
    assert rig.conflicts() == {}
    assert [rig.replica.unit(n).name for n in (1, 2, 6)] == ["Renamed", "Unit 2", "Ours"]


def test_a_site_edit_conflicts_only_on_its_own_keys_and_is_kept_while_it_does_not_fit():
    rig = ManagerRig()
    rig.change("edit", "site", 1, queue_limit=7, disabled=[6])
    rig.replan(plan(site=replace(SITE, rotate=False)))
    assert rig.conflicts() == {}
    assert (rig.replica.site.rotate, rig.replica.site.queue_limit) == (False, 7)
    rig.replan(plan(site=replace(SITE, queue_limit=50)))
    assert rig.conflicts() == {"site/1": "the plan has changed queue_limit since the edit"}
    smaller = replace(SITE, channels=4)
    rig.replan(plan(site=smaller))
    assert "no channel 6" in rig.conflicts()["site/1"]
    assert rig.replica.site == smaller
    assert rig.refusal("keep", "site", 1).startswith("misfit")
    rig.change("edit", "site", 1, disabled=None)
    assert (rig.conflicts(), rig.replica.site.queue_limit) == ({}, 7)


def test_a_temporary_change_follows_the_plan_beneath_it():
    rig = ManagerRig()
    rig.change("edit", "unit", 1, seconds=0, priority=7)
    rig.change("edit", "unit", 2, seconds=0, name="Spare")
    rig.replan(plan(Unit(1, "Renamed"), without=[2]))
    assert (rig.replica.unit(1), rig.replica.unit(2)) == (Unit(1, "Renamed", 7), None)
    assert list(rig.conflicts()) == ["unit/2"]


def test_a_patch_keeps_the_partitions_that_its_members_had_at_activation():
    second = Partitioning(2)
    rig = ManagerRig(plan(Group(101, "A", partitions=second), Group(102, "B", partitions=second)))

    def activate():
        rig.change("replace", "patch", 1, groups=[102, 101])
        return unpack_partitions(rig.replica.patches[1].partitions)

    assert activate() == second
    rig.change("edit", "group", 102, partitions={"primary": 3})
    assert activate() == second
    rig.change("delete", "patch", 1)
    assert activate() is None


def test_a_group_is_in_one_patch_and_a_unit_in_one_regrouping():
    rig = ManagerRig()
    rig.change("replace", "patch", 1, groups=[101, 102])
    rig.change("replace", "simulselect", 2, groups=[101], units=[1])
    rig.change("replace", "regrouping", 1, group=101, units=[1, 2])
    assert [
        rig.refusal("replace", "patch", 3, groups=[102, 103]),
        rig.refusal("delete", "patch", 2),
        rig.refusal("replace", "regrouping", 2, group=102, units=[2]),
    ] == [
        "in_use: group 102 is already in patch 1",
        "in_use: id 2 is an active simulselect",
        "in_use: unit 2 is already in regrouping 1",
    ]


def test_a_restore_that_a_kill_interrupts_changes_nothing():
    rig = ManagerRig()
    rig.change("edit", "unit", 1, priority=5)
    entries = rig.saved()
    rig.change("edit", "unit", 1, priority=6)
    assert not rig.ask(RestorePart(restore="r", entries=entries)).reply.refusal
    rig.replan(plan())
    last = rig.ask(RestorePart(restore="r", offset=1, last=True))
    assert last.reply.refusal.startswith("interrupted")
    assert (rig.replica.unit(1).priority, rig.actions()) == (6, ["edit", "edit"])


def test_an_acknowledgement_is_audited_once():
    rig = ManagerRig()
    rig.kill(HOLDER)
    rig.run(4)
    for _ in range(2):
        rig.finish(partial(rig.console.acknowledge, "service_down:holder"))
    assert [(e.action, e.subject) for e in rig.audit()] == [
        ("acknowledge", "alarm/service_down:holder")
    ]


def random_change(rig, chance):
    seconds = chance.choice([None, None, 0, 3, 3000])
    action, noun, body = chance.choice(
        [
            ("replace", "unit", {"name": chance.choice("AB"), "partitions": {"primary": 2}}),
            ("edit", "unit", {"priority": chance.randrange(8), "sites": [1]}),
            ("edit", "site", {"queue_limit": chance.choice([None, 1, 100])}),
            ("edit", "site", {"timers": {"recent_call": chance.randrange(6)}}),
            ("replace", "simulselect", {"units": chance.sample(range(1, 6), 2)}),
            ("replace", "regrouping", {"group": 101, "units": [chance.randint(1, 5)]}),
            (chance.choice(["delete", "revert", "cancel", "keep"]), "unit", {}),
            (chance.choice(["revert", "cancel"]), "site", {}),
        ]
    )
    number = 1 if noun == "site" else chance.randint(1, 7)
    rig.refusal(action, noun, number, seconds, **body)


def contents(replica):
    units = [replica.unit(number) for number in range(1, 8)]
    return units, replica.site, replica.patches, replica.regroupings


@pytest.mark.parametrize("seed", range(6))
def test_after_any_changes_and_kills_a_backup_gives_another_town_the_same_database(seed):
    rig, chance = ManagerRig(seed=seed), random.Random(seed)
    for bus in rig.buses.values():
        bus.loss = 0.2
    for _ in range(60):
        if chance.random() < 0.2:
            rig.later(chance.random() / 300, partial(rig.restart, chance.choice([MANAGER, HOLDER])))
        random_change(rig, chance)
    later = plan(Unit(1, "Renamed"), without=[2])
    rig.replan(later)
    rig.run(8)

    other, reader = ManagerRig(later), backup_file.BackupReader(later)
    other.change("edit", "group", 101, priority=0)
    generation = other.replica.state.generation
    standing = list(filter(edits.is_edited, rig.saved()))
    for entry in standing:
        reader.add(json.loads(json.dumps(backup_file.write_entry(entry))))
    assert not other.ask(RestorePart(entries=reader.entries.values(), last=True)).reply.refusal
    other.run(1)
    assert len(other.saved()) == len(standing) > 3
    assert contents(other.replica) == contents(rig.replica)
    assert other.conflicts() == rig.conflicts()
    assert other.replica.group(101).priority == 3
    assert other.replica.state.generation != generation


def test_a_replica_follows_a_journal_that_was_put_back_from_an_older_copy():
    rig = ManagerRig()
    rig.change("edit", "unit", 1, priority=5)
    older = copy.deepcopy(rig.disks[MANAGER])
    rig.change("edit", "unit", 2, priority=5)
    rig.disks[MANAGER] = older
    rig.replan(plan())
    assert [rig.replica.unit(n).priority for n in (1, 2)] == [5, 3]
