"""What a plan's keys mean, and what is refused or warned of."""

import os
import re
from pathlib import Path

import pytest

from tocsin.importers.errors import PlanError
from tocsin.plan import limits
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.plan.model.boxes import Box
from tocsin.plan.model.lines import Headquarters
from tocsin.plan.model.plan import Plan
from tocsin.plan.model.timers import Timers

TOWN = 'name = "T"\n[[headquarters]]\nname = "fire"\n[[headquarters]]\nname = "police"\n'
NORTH = TOWN + '[[concentrator]]\nname = "north"\nboxes = "a.csv"\n'
DIRECT = TOWN + '[[direct_lines]]\nname = "main"\nboxes = "a.csv"\n'
ROUTE = "[[concentrator.route]]\n"


def write_list(path, ids):
    path.write_text("id,location\n" + "".join(f"{box},{box} Main St\n" for box in ids))


@pytest.fixture
def load(tmp_path):
    """Loads a plan's text beside a.csv, which has 35 boxes: line groups 0 to 3."""
    write_list(tmp_path / "a.csv", range(1000, 1035))

    def load(text):
        (tmp_path / "plan.toml").write_text(text, encoding="utf-8")
        return load_plan(tmp_path / "plan.toml")

    return load


def refused(load, text):
    with pytest.raises(PlanError) as caught:
        load(text)
    return caught.value


def names(headquarters):
    return [hq.name for hq in headquarters]


def warnings(plan):
    return [warning.partition("plan.toml, ")[2] for warning in plan.warnings]


def test_the_example_town():
    plan = load_plan(EXAMPLE_PLAN)
    north, downtown = plan.line_sets
    assert (plan.name, plan.timezone, plan.simulate) == ("Riverton", "America/Chicago", True)
    assert plan.headquarters == (
        Headquarters("fire", "fire", ("fire-1", "fire-2")),
        Headquarters("police", "police", ("police-1",)),
    )
    assert (north.name, north.trunks, len(north.boxes)) == ("north", {"fire": 4, "police": 2}, 40)
    assert (downtown.name, downtown.direct, len(downtown.boxes)) == ("downtown", True, 10)
    assert plan.boxes["1024"] == (north, Box("1024", "Dogwood Ave & Tannery St", 41.5157, -90.4187))
    assert plan.boxes["0315"][0] is downtown
    assert plan.warnings == ()


@pytest.mark.parametrize(
    "keys",
    [
        "switch",
        "columns",
        "where",
        "prefix",
        "encoding",
        "partitions",
        "trunk =|interconnect|fallback|listen|trusted|police =",
        r"\[|line_g|headq|delayed|hit_",
    ],
)
def test_the_examples_optional_keys_work_once_uncommented(load, tmp_path, keys):
    for source in EXAMPLE_PLAN.parent.glob("*.csv"):
        (tmp_path / source.name).write_bytes(source.read_bytes())
    text, count = re.subn(rf"(?m)^# (?={keys})", "", EXAMPLE_PLAN.read_text())
    plan = load(text)
    assert count
    assert "1024" in plan.boxes
    assert (plan.timers, plan.warnings) == (Timers(), ())


def test_only_the_name_is_required(load):
    assert load('name = "T"') == Plan("T", "UTC", simulate=False)


def test_defaults(load):
    plan = load(NORTH)
    assert plan.headquarters == (
        Headquarters("fire", "fire", ("fire-1",)),
        Headquarters("police", "police", ("police-1",)),
    )
    assert plan.line_set("north").trunks == {"fire": 4, "police": 4}
    assert names(load(DIRECT).line_set("main").headquarters) == ["fire", "police"]


def test_preference_follows_the_order_written(load):
    (lines,) = load(NORTH + "trunks = { police = 1, fire = 2 }").line_sets
    assert names(lines.headquarters) == ["police", "fire"]
    (lines,) = load(DIRECT + 'headquarters = ["police", "fire"]').line_sets
    assert names(lines.headquarters) == ["police", "fire"]


def test_no_trunks_means_not_reached(load):
    plan = load(NORTH + "trunks = { fire = 3, police = 0 }")
    assert plan.line_sets[0].trunks == {"fire": 3}
    assert names(plan.line_sets[0].headquarters) == ["fire"]
    assert warnings(plan) == ['line 4: no line reaches headquarters "police"']


def test_routes_confine_line_groups(load):
    plan = load(NORTH + ROUTE + 'line_groups = [0, "2-3"]\nheadquarters = ["police"]')
    reach = [names(plan.line_sets[0].reach(line)) for line in (9, 10, 20, 34)]
    assert reach == [["police"], ["fire", "police"], ["police"], ["police"]]
    assert warnings(plan) == [
        'line 6: no fire headquarters is in reach of line groups 0, 2-3 of "north"; '
        "fire calls from there ring the police"
    ]


def test_a_switch_counts_only_the_trunks_that_a_group_reaches(load):
    plan = load(NORTH + f'switch = "split"\n{ROUTE}line_groups = "0-3"\nheadquarters = ["fire"]')
    assert warnings(plan) == ['line 4: no line reaches headquarters "police"']
    assert load(NORTH + 'switch = "full"\ntrunks = { fire = 5, police = 4 }').warnings == ()


def test_list_options_reach_the_reader(load, tmp_path):
    rows = "k,a,b,ward\nA1,x,Café,1\nA2,x,Mill,2\nB3,x,Dock,1\nA4,x,Park,3\n"
    (tmp_path / "a.csv").write_text(rows, encoding="cp850")
    options = 'columns = { id = "k", location = "b" }\nprefix = "A"\nencoding = "cp850"\n'
    plan = load(DIRECT + options + 'where = { ward = [1, "3"] }')
    assert plan.line_sets[0].boxes == (Box("A1", "Café"), Box("A4", "Park"))
    assert list(load(DIRECT + options + "where.ward = 2").boxes) == ["A2"]


def test_timers(load):
    plan = load('name = "T"\n[timers]\nheartbeat = 0.1\nhung = 0.3\nhit_guard = 0')
    assert plan.timers == Timers(heartbeat=0.1, hung=0.3, hit_guard=0)


def test_assigned_numbers_are_summed_up_once(load, tmp_path):
    write_list(tmp_path / "a.csv", ["B12", "12", "GATE", "Q77"])
    assert warnings(load(NORTH)) == [
        'line 6: "north" assigns a number to 2 boxes without four digits of their own: '
        "B12 is 9999, GATE is 9998"
    ]


def test_a_shared_lists_warnings_come_once(load, tmp_path):
    (tmp_path / "a.csv").write_text("id,location\nA1,Mill\nA2,Dock\nTotal,2\n")
    first = NORTH + 'prefix = "A1"\n'
    both = load(first + '[[direct_lines]]\nname = "d"\nboxes = "a.csv"\nprefix = "A2"')
    assert both.warnings == load(first).warnings
    (warning,) = both.warnings
    assert "a.csv, line 4" in warning


def test_an_empty_column_name_means_none(load):
    assert load(NORTH + 'columns.location = ""').boxes["1000"][1] == Box("1000", "")


HQ = TOWN + "[[headquarters]]\n"
EAST = HQ + 'name = "east"\nservice = "fire"\n'
TIMERS = 'name = "T"\n[timers]\n'
TO_FIRE = 'headquarters = ["fire"]\n'
FAULTS = [
    ("", 1, 'needs the key "name"'),
    ('\nnmae = "T"', 2, 'unknown key "nmae"; did you mean "name"?'),
    ('name = " "', 1, "must not be blank"),
    ('name = "a\\u001bb"', 1, 'not "a\\x1bb"'),
    ('name = "T"\nsimulate = "true"', 2, "true or false, without quotes"),
    ('name = "T"\ntimezone = "America/Chicgo"', 2, 'did you mean "America/Chicago"?'),
    ('name = "T"\ntimezone = "new york"', 2, 'did you mean "America/New_York"?'),
    ('name = "T"\ntimezone = "America"', 2, "not a known time zone"),
    ('name = "T"\ntimezone = "../x"', 2, "not a known time zone"),
    ('name = "T"\n[headquarters]\nname = "fire"', 2, "the line [[headquarters]]"),
    ('name = "T"\n[[timers]]', 2, "the line [timers]"),
    ('name = "T"\n[[concentrators]]', 2, 'did you mean "concentrator"?'),
    (NORTH + "simulate = true", 9, "move it to the top of the plan"),
    (DIRECT + "trunks = {}", 9, "it belongs in [[concentrator]]"),
    (HQ, 6, '[[headquarters]] needs the key "name"'),
    (HQ + 'name = "east"', 6, 'needs service = "fire" or "police"'),
    (HQ + 'name = "east"\nservice = "Fire"', 8, 'did you mean "fire"?'),
    (HQ + 'name = "east"\nservice = "ems"', 8, "choose from fire, police"),
    (HQ + 'name = "east"\nservice = "\uff46\uff49\uff52\uff45"', 8, 'did you mean "fire"?'),
    (HQ + 'name = "FIRE"', 7, "already used on line 3"),
    (HQ + 'name = "a.b"', 7, "must be letters"),
    (HQ + 'name = "-a"', 7, "must be letters"),
    (HQ + 'name = "a\\n"', 7, "must be letters"),
    (HQ + f'name = "{"a" * 41}"', 7, "at most 40 characters"),
    (EAST + 'positions = [\n"a",\n"police-1"]', 11, "already used on line 4"),
    (EAST + 'positions = [\n"a", # ],\n\n2]', 12, "must be text in double quotes, not 2"),
    (EAST + 'positions = ["a\\u200b"]', 9, "printable"),
    (EAST + "positions = []", 9, "must not be empty"),
    (EAST + f"positions = {[str(n) for n in range(201)]}", 9, "at most 200 entries, not 201"),
    ('name = "T"\n[[concentrator]]\nname = "n"\nboxes = "a.csv"', 2, "add a [[headquarters]]"),
    (NORTH + '[[direct_lines]]\nname = "North"\nboxes = "a.csv"', 10, "already used on line 7"),
    (NORTH + '[[concentrator]]\nname = "b"\nboxs = "a.csv"', 11, 'did you mean "boxes"?'),
    (NORTH + 'columns = { lat = "y", id = "x" }', 9, 'unknown key "lat" in columns'),
    (NORTH + "where = { ward = true }", 9, '"ward" in where must be text'),
    (NORTH + 'encoding = "windos-1252"', 9, 'did you mean "windows-1252"?'),
    (NORTH + 'encoding = "hex"', 9, "is unknown"),
    (NORTH + "trunks = 4", 9, "must be a table"),
    (NORTH + "trunks = { fire = 4, polce = 2 }", 9, 'did you mean "police"?'),
    (NORTH + "[concentrator.trunks]\nfire = 4\npolice = -1", 11, "at least 0, not -1"),
    (NORTH + "trunks.fire = 1\ntrunks.police = true", 10, "whole number, not true"),
    (NORTH + "trunks = { fire = 0 }", 9, "at least one trunk"),
    (NORTH + "trunks = {}", 9, "at least one trunk"),
    (NORTH + "trunks = { fire = 300, police = 201 }", 9, "at most 500 trunks, not 501"),
    (NORTH + 'switch = "splt"', 9, 'did you mean "split"?'),
    (NORTH + 'switch = "split"', 9, "group 0 reaches 8 trunks, but a split switch takes 4"),
    (NORTH + f'switch = "split"\n{ROUTE}line_groups = ["0-2"]\n{TO_FIRE}', 9, "group 3 reaches"),
    (
        NORTH + f'switch = "full"\ntrunks.fire = 10\n{ROUTE}line_groups = [0]\n{TO_FIRE}',
        13,
        "reaches 10 trunks, but a full switch takes 9",
    ),
    (NORTH + ROUTE + TO_FIRE + "line_groups = [\n3,\n4]", 13, "no line group 4"),
    (NORTH + ROUTE + TO_FIRE + 'line_groups = ["0-999999999"]', 11, "the last is 3"),
    (NORTH + ROUTE + TO_FIRE + 'line_groups = ["2-1"]', 11, 'write "1-2"'),
    (NORTH + ROUTE + TO_FIRE + "line_groups = [-1]", 11, "numbers from 0"),
    (NORTH + (ROUTE + TO_FIRE + "line_groups = [1]\n") * 2, 14, "already routed on line 11"),
    (
        NORTH + f"trunks.police = 1\n{ROUTE}line_groups = [0]\n{TO_FIRE}",
        12,
        'no trunks to "fire"',
    ),
    (DIRECT + 'headquarters = [\n"fire",\n"Police",\n]', 11, 'did you mean "police"?'),
    (DIRECT + 'headquarters = ["fire",\n"fire"]', 10, "listed twice"),
    (DIRECT + "headquarters = []", 9, "must not be empty"),
    (DIRECT.replace("a.csv", "A.csv"), 8, 'does not exist; did you mean "a.csv"?'),
    (DIRECT.replace("a.csv", "lists/x"), 8, "paths start from the plan's folder"),
    (DIRECT.replace("a.csv", "."), 8, "is not a file"),
    (DIRECT.replace("a.csv", "x" * 5000), 8, "cannot be read"),
    (DIRECT.replace("a.csv", r"lists\north.csv"), 8, "forward slashes"),
    (DIRECT.replace("a.csv", r"lists\\a.csv"), 8, "forward slashes"),
    (DIRECT.replace("a.csv", r"C:\Users\a.csv"), 8, "forward slashes"),
    (TIMERS + "hartbeat = 1", 3, 'did you mean "heartbeat"?'),
    (TIMERS + "retry = 0", 3, "at least 0.01, not 0"),
    (TIMERS + "hit_guard = 3", 3, "at most 2, not 3"),
    (TIMERS + "retry = nan", 3, "number of seconds, not nan"),
    (TIMERS + 'retry = "1s"', 3, 'number of seconds, not the text "1s"'),
    (TIMERS + "retry = 1" + "0" * 400, 3, "retry must be"),
    (TIMERS + "retry = 1\nheartbeat = 2", 4, "silence (3 s) must be at least 2 times heartbeat"),
    (TIMERS + "heartbeat = 1\nsilence = 1.9", 4, "silence (1.9 s)"),
    (
        'name = "T"\n' + "".join(f'[[headquarters]]\nname = "h{n}"\n' for n in range(51)),
        102,
        "at most 50 headquarters",
    ),
    (
        TOWN + "".join(f'[[direct_lines]]\nname = "d{n}"\nboxes = "a.csv"\n' for n in range(101)),
        306,
        "at most 100 concentrators",
    ),
]


@pytest.mark.parametrize(("text", "line", "cause"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_faults_name_line_and_cause(load, text, line, cause):
    error = refused(load, text)
    assert cause in error.cause
    assert (Path(error.file).name, error.line) == ("plan.toml", line)


def test_a_box_in_two_sets_names_both_places(load, tmp_path):
    write_list(tmp_path / "b.csv", [7, 8, "01003"])
    error = refused(load, NORTH + '[[direct_lines]]\nname = "d"\nboxes = "b.csv"')
    assert (error.file, error.line) == (str(tmp_path / "b.csv"), 4)
    assert f'box 1003 of "d" is already in "north" ({tmp_path / "a.csv"}, line 5)' in error.cause


def test_ids_in_two_sets_must_differ_by_more_than_case(load, tmp_path):
    write_list(tmp_path / "a.csv", ["B1", "B2"])
    write_list(tmp_path / "b.csv", ["b3", "b2"])
    error = refused(load, NORTH + '[[direct_lines]]\nname = "d"\nboxes = "b.csv"')
    assert error.cause.startswith('box b2 of "d" is already in "north"')


def test_a_box_on_a_border_cannot_be_in_both_parts_of_a_list(load, tmp_path):
    (tmp_path / "a.csv").write_text("id,location,ward\nB1,Mill,1\nB1,Mill,2\n")
    second = '[[direct_lines]]\nname = "d"\nboxes = "a.csv"\nwhere.ward = 2'
    error = refused(load, NORTH + "where.ward = 1\n" + second)
    assert error.line == 3
    assert "line 2); divide the list by prefix" in error.cause


def test_a_line_set_has_a_limit(load, tmp_path):
    write_list(tmp_path / "a.csv", range(1, limits.MAX_LINES + 1))
    assert len(load(NORTH).boxes) == limits.MAX_LINES
    write_list(tmp_path / "a.csv", range(1, limits.MAX_LINES + 2))
    error = refused(load, NORTH)
    assert error.line == 8
    assert "10,001 boxes" in error.cause


@pytest.mark.parametrize("rows", ["", f"{'B' * (limits.MAX_BOX_ID_CHARS + 1)},Mill\n"])
def test_a_lists_own_faults_name_the_list(load, tmp_path, rows):
    (tmp_path / "a.csv").write_text("id,location\n" + rows)
    assert refused(load, NORTH).file == str(tmp_path / "a.csv")


def test_a_pipe_is_not_waited_for(load, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "is not a file" in refused(load, NORTH.replace("a.csv", "pipe")).cause
