"""A box without an id in its list keeps its id, number and line, and no other gets them."""

import json
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tocsin.cli.main import app
from tocsin.importers.errors import PlanError
from tocsin.plan.load import load_plan

PLAN = """\
name = "Campus"
headquarters = [{ name = "fire" }, { name = "police" }]
direct_lines = [{ name = "south", boxes = "south.csv" }]
[[concentrator]]
name = "north"
boxes = "north.csv"
"""
LIBRARY, GYM = ("Libary Steps", 28.6001, -81.2001), ("Gym", 28.6050, -81.2050)
GARAGE, TWIN = ("Garage", 28.6100, -81.2100), ("Garage", 28.6110, -81.2100)
CAMPUS = [LIBRARY, GYM, GARAGE, TWIN]
FARM = ("Farm", 28.7, -81.3)


class Campus:
    """Edits its lists and renders them, which records ids as a start of the town does."""

    def __init__(self, folder, platform="compose"):
        self.plan, self.out, self.platform = folder / "town/plan.toml", folder / "out", platform
        self.plan.parent.mkdir()
        self.plan.write_text(PLAN)

    def write(self, north, south=(FARM,), header="name,lat,lon"):
        for name, rows in (("north", north), ("south", south)):
            head = header if name == "north" else "name,lat,lon"
            width = head.count(",") + 1
            cells = (",".join(map(str, [*row, "", "", ""][:width])) for row in rows)
            self.plan.with_name(f"{name}.csv").write_text("\n".join([head, *cells]) + "\n")

    def edit(self, north, *more, **options):
        """The ids of the rows, as the rendering's services will read them."""
        self.write(north, *more, **options)
        self.checked = load_plan(self.plan)
        command = ["render", self.platform, str(self.plan), "--out", str(self.out)]
        app(command, standalone_mode=False)
        self.served = load_plan(next(self.out.glob("**/plan/plan.toml")))
        return [box.id for box in self.served.line_set("north").boxes]

    def warned(self, *words):
        return any(all(word in each for word in words) for each in self.checked.warnings)


@pytest.fixture
def campus(tmp_path):
    return Campus(tmp_path)


@pytest.fixture
def town():
    """Like `campus`, without the files, for the many cases."""
    from tocsin.plan.box_ids.assignment import assign_ids
    from tocsin.plan.box_ids.matching import first_id
    from tocsin.plan.model.boxes import Box, BoxIds

    def edit(*lists):
        rows = [[Box(first_id(Box("", *row)), *row) for row in each] for each in lists]
        by_set = dict(zip(("north", "south"), rows, strict=False))
        assigned = assign_ids(by_set, edit.ids, lambda row: "the list")
        assert assign_ids(by_set, assigned.ids, str).ids == assigned.ids
        edit.ids, edit.told = assigned.ids, " ".join(assigned.warnings)
        edit.boxes = [box for each in assigned.by_set.values() for box in each]
        return [each.box.id for each in edit.boxes]

    edit.ids = BoxIds()
    return edit


@pytest.mark.parametrize("platform", ["compose", "k8s"])
def test_a_rendering_keeps_ids_through_edits_though_nothing_stays_beside_the_plan(
    tmp_path, platform
):
    campus = Campus(tmp_path, platform)
    ids = campus.edit(CAMPUS)
    for library in (("Library Steps", *LIBRARY[1:]), ("Library Steps", 28.62, -81.22)):
        for copy in campus.plan.parent.glob("*.json"):
            copy.unlink()
        assert campus.edit([TWIN, GARAGE, GYM, library]) == ids[::-1]
    if platform == "k8s":
        assert "plan/plan.box-ids.json" in (campus.out / "base/kustomization.yaml").read_text()


def test_a_rendering_of_the_release_keeps_its_ids_through_an_edit(campus):
    ids = campus.edit(CAMPUS)
    for record in campus.out.parent.glob("**/*box-ids.json"):
        record.unlink()
    assert campus.edit([("Hitt Hall", *LIBRARY[1:]), *CAMPUS[1:]]) == ids


def test_check_gives_the_ids_and_numbers_of_the_town_and_says_what_it_assumed(campus):
    def check():
        command = [Path(sys.executable).with_name("tocsin"), "check", campus.plan, "--json"]
        said = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        return {box["id"]: box["number"] for box in said["boxes"]}, said["warnings"]

    ids = campus.edit(CAMPUS)
    before, _ = check()
    campus.write([("Library Steps", *LIBRARY[1:]), *CAMPUS[1:]])
    after, warnings = check()
    assert after == before
    assert any(ids[0] in each and "north.csv, line 2" in each for each in warnings)


def test_another_format_with_fewer_decimals_keeps_every_id(campus):
    ids = campus.edit([(name, north + 0.000012, east) for name, north, east in CAMPUS])
    points = (
        {"type": "Feature", "properties": {"name": name.upper()}}
        | {"geometry": {"type": "Point", "coordinates": [east, north]}}
        for name, north, east in CAMPUS
    )
    collection = {"type": "FeatureCollection", "features": list(points)}
    campus.plan.with_name("north.geojson").write_text(json.dumps(collection))
    campus.plan.write_text(PLAN.replace("north.csv", "north.geojson"))
    assert campus.edit([]) == ids


def test_a_doubt_is_told_until_it_is_settled_as_the_warning_says(campus):
    old, gym = campus.edit([("Library",), ("Gym",)])
    new, _ = campus.edit([("Hitt Hall",), ("Gym",)])
    campus.edit([("Hitt Hall",), ("Gym",)])
    assert new != old and campus.warned("cannot tell", "Hitt Hall", f"write {old}")
    assert campus.edit([(old, "Hitt Hall"), ("", "Gym")], header="id,name") == [old, gym]
    assert not campus.warned("cannot tell")


def test_a_list_gains_ids_and_loses_them(campus):
    made = campus.edit(CAMPUS)
    numbered = [(n, *row) for n, row in enumerate(CAMPUS, 101)]
    ids = campus.edit(numbered, header="id,name,lat,lon")
    assert ids == ["0101", "0102", "0103", "0104"]
    assert campus.warned(made[0], "0101")
    assert campus.edit(CAMPUS) == ids
    assert campus.served.renamed == dict(zip(made, ids, strict=True))


def test_a_routed_box_keeps_its_line_and_so_its_headquarters(campus):
    route = '[[concentrator.route]]\nline_groups = "1"\nheadquarters = ["police"]\n'
    campus.plan.write_text(PLAN + route)
    rows = [(f"Lot {n}",) for n in range(12)]
    ids = campus.edit(rows)
    new, *_ = campus.edit([("Pool",), *rows[:3], *rows[4:][::-1]])
    lines = campus.served.line_set("north").lines
    assert lines == {box: line for line, box in enumerate([*ids, new]) if line != 3}
    assert campus.warned("keep their lines")


def test_a_record_too_large_for_a_config_map_is_compressed(tmp_path):
    campus = Campus(tmp_path, "k8s")
    rows = [(f"{'Long Street ' * 15}{n}", 28 + n / 1000, -81) for n in range(2200)]
    ids = campus.edit(rows)
    assert campus.edit([("Short Street", *rows[0][1:]), *rows[1:]]) == ids
    assert (campus.out / "base/plan/plan.box-ids.json.gz").stat().st_size < 100_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "damaged"), ('{"format": 1, "boxes": [[1]]}', "damaged"), ('{"format": 2}', "later")],
)
def test_a_record_that_cannot_be_trusted_is_refused_and_left(campus, content, cause):
    campus.edit(CAMPUS)
    shutil.rmtree(campus.out)
    (record := campus.plan.with_name("plan.box-ids.json")).write_text(content)
    with pytest.raises(PlanError, match=f"plan.box-ids.json: .*{cause}"):
        campus.edit(CAMPUS)
    assert record.read_text() == content


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (LIBRARY, ("Library Steps", 28.6001, -81.2001)),
        (LIBRARY, ("Hitt Hall", 28.6001, -81.2001)),
        (LIBRARY, ("Libary Steps", 28.68, -81.25)),
        (LIBRARY, ("Libary Steps", -81.2001, 28.6001)),
        (LIBRARY, ("Library Steps", 28.6008, -81.2005)),
        (LIBRARY, ("Libary Steps (north side)", 28.6002, -81.2002)),
        (LIBRARY, ("Libary Steps",)),
        (LIBRARY, ("", 28.6001, -81.2001)),
        (("Libary Steps",), ("Library Steps", 28.6001, -81.2001)),
        (("Main St & 1st Ave",), ("1st Avenue at Main Street",)),
        (("N Gate",), ("North Gate",)),
        (("Cafe Rene",), ("Café René",)),
        (("Ball park",), ("Ballpark",)),
        (("Oka Road",), ("Oak Road",)),
        (("Engeneering Bildng",), ("Engineering Bilding",)),
        (("Garage", 28.6090, -81.21), ("Garage", 28.6093, -81.21)),
        (("Garage", 28.6090, -81.21), ("Garage C", 28.6090, -81.21)),
        (("Garage roof", *GARAGE[1:]), ("Garage rooof", *GARAGE[1:])),
    ],
)
def test_an_edited_row_is_the_same_box(town, old, new):
    ids = town([old, GYM, GARAGE, TWIN])
    assert town([TWIN, GARAGE, FARM, GYM, new])[4] == ids[0]
    assert ids[0] in town.told


@pytest.mark.parametrize(
    ("old", "new", "doubted"),
    [
        (LIBRARY, FARM, False),
        (LIBRARY, ("Bus Stop", 28.6002, -81.2002), True),
        (("Lot 4", 28.6, -81.2), ("Lot 5", 28.6001, -81.2), True),
        (("Garage", 28.6090, -81.21), ("Garage", 28.65, -81.21), True),
        (("Level 2", *GARAGE[1:]), ("Level 3", *GARAGE[1:]), True),
        (("Library",), ("Hitt Hall",), True),
        (("Library",), ("Library Annex",), True),
        (("Garage A",), ("Garage B",), True),
        (("Tower II",), ("Tower III",), True),
        (("Northeast Gate",), ("Northwest Gate",), True),
        (("Pine Street",), ("Vine Street",), True),
        (("Lot 1 Level 2",), ("Lot 2 Level 1",), True),
    ],
)
def test_another_box_never_inherits(town, old, new, doubted):
    ids = town([old, GYM, GARAGE, TWIN])
    now = town([new, GYM, GARAGE, TWIN])
    assert now[0] not in ids and now[1:] == ids[1:]
    assert f"write {ids[0]}" in town.told and ("cannot tell" in town.told) == doubted


def test_a_name_that_went_one_way_and_a_spot_the_other_is_left_to_a_person(town):
    (library,) = town([LIBRARY])
    assert library not in town([("Bus Stop", *LIBRARY[1:]), (LIBRARY[0], 28.7, -81.3)])
    assert "cannot tell" in town.told


def test_twins_that_have_both_moved_are_not_mistaken_for_each_other(town):
    ids = town([("Garage", 28.6000, -81.2), ("Garage", 28.6005, -81.2)])
    assert town([("Garage", 28.60053, -81.2), ("Garage", 28.60003, -81.2)]) == ids[::-1]
    assert ids[1] not in town([("Garage", 28.6004, -81.2), ("Garage", 28.6009, -81.2)])
    assert "cannot tell" in town.told


def test_twins_move_with_a_new_survey_of_the_whole_list(town):
    ids = town(CAMPUS)
    assert town([(name, north + 0.0008, east) for name, north, east in CAMPUS]) == ids


def test_a_box_that_is_put_back_or_moved_is_itself_and_one_in_its_place_is_not(town):
    ids = town(CAMPUS)
    placed = town.boxes[0]
    town(CAMPUS[1:])
    assert town([("Bus Stop", *LIBRARY[1:]), *CAMPUS[1:]])[0] not in ids
    town(CAMPUS[1:])
    town([*CAMPUS[1:], LIBRARY])
    assert town.boxes[3] == placed
    assert town(CAMPUS[1:], [("Library Steps", *LIBRARY[1:])])[3] == ids[0]
    assert (town.boxes[3].line_set, town.boxes[3].number) == ("south", placed.number)


def test_a_new_box_with_the_first_row_of_another_gets_an_id_of_its_own(town):
    (first,) = town([LIBRARY])
    town([moved := (LIBRARY[0], 28.7, -81.3)])
    ids = town([LIBRARY, moved])
    assert ids[1] == first != ids[0]


@pytest.mark.parametrize("size", [30, 600])
def test_many_edits_in_turn_change_no_id_number_or_line(town, size):
    rng = random.Random(size)

    def name():
        return " ".join("".join(rng.choices("abcdefgh", k=9)) for _ in range(2))

    rows = {n: (name(), 28 + n / 100, -81.0) for n in range(size)}
    edits = (
        lambda text, north, east: (name(), north, east),
        lambda text, north, east: (text, north, east + 0.02),
        lambda text, north, east: (f"{text[:3]}{text[4]}{text[3]}{text[5:]}", north, east + 0.0005),
    )
    seen, away = {}, set()
    for turn in range(8):
        order = rng.sample(sorted(rows.keys() - away), len(rows) - len(away))
        town([rows[n] for n in order])
        for n, each in zip(order, town.boxes, strict=True):
            kept = each.box.id, each.number, each.line
            assert seen.setdefault(n, kept) == kept
        away = set(rng.sample(order, 3))
        rows |= {n: rng.choice(edits)(*rows[n]) for n in order[::2] if n not in away}
        rows[size + turn] = name(), 27 - turn / 100, -81.0
    assert all(len(set(column)) == len(seen) for column in zip(*seen.values(), strict=True))
