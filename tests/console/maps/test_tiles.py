"""Cutting a map into squares."""

from tests.importers.made_maps import area, at, house, line, write
from tocsin.console.maps import geometry, tiles
from tocsin.console.maps.atlas import Atlas
from tocsin.console.maps.tiles import TILE_UNITS


def cutter(tmp_path, *features):
    atlas = Atlas([write(tmp_path / "town", *features)])

    def tile(level, east=0, north=0):
        x, y = geometry.project(*at(east, north)[::-1])
        return atlas.tiles.tile(level, int(x * 2**level), int(y * 2**level))

    return tile


def test_detail_comes_as_the_map_is_enlarged(tmp_path):
    main = line((-5000, 0), (5000, 0), name="Main St", kind="main")
    tile = cutter(tmp_path, main, house(0, 5, 20, name="Mill", address="12 Main St"))
    assert (list(tile(8)["lines"]), tile(8)["areas"], tile(8)["labels"]) == (["main"], {}, [])
    assert (len(tile(14)["areas"]["building"]), tile(14)["labels"]) == (1, [])
    close = tile(16, 10, 15)
    assert [each["text"] for each in close["labels"]] == ["Mill", "12"]
    [[ring]], label = close["areas"]["building"], close["labels"][0]
    assert geometry.distance_to_area((label["x"], label["y"]), geometry.points(ring)) == 0
    assert tile(16, 0, 3000) == {"areas": {}, "lines": {}, "labels": []}


def test_a_streets_blocks_become_one_line_that_is_cut_at_the_tiles_edges(tmp_path):
    ends = [((x, 0), (x + 50, 0))[:: 1 if x % 100 else -1] for x in range(-2000, 2000, 50)]
    [street] = cutter(tmp_path, *(line(*e, name="Elm St") for e in ends))(16)["lines"]["street"]
    assert (street["name"], sorted(street["path"][::2])) == ("Elm St", [-16, TILE_UNITS + 16])


def test_a_tile_in_the_middle_of_a_lake_is_all_water(tmp_path):
    lake = area((-9000, -9000), (9000, -9000), (9000, 9000), (-9000, 9000), kind="water")
    [[ring]] = cutter(tmp_path, lake)(16)["areas"]["water"]
    assert (len(ring), set(ring)) == (8, {-16, TILE_UNITS + 16})


def test_a_crowded_tile_keeps_its_largest_shapes(tmp_path, monkeypatch):
    monkeypatch.setattr(tiles, "MAX_SHAPES", 2)
    found = cutter(tmp_path, *(house(0, 0, size, name=f"{size}") for size in (5, 30, 10, 20)))(
        16, 5, 5
    )
    assert [each["text"] for each in found["labels"]] == ["30", "20"]


def test_a_line_that_leaves_a_square_and_returns_is_two_stretches():
    there_and_back = [(5, 2), (15, 2), (15, 8), (5, 8)]
    assert geometry.clipped_line(there_and_back, 0, 10) == [[(5, 2), (10, 2)], [(10, 8), (5, 8)]]


def test_the_point_of_a_courtyard_building_is_in_the_building():
    outer, inner = [0, 0, 10, 0, 10, 10, 0, 10], [3, 1, 9, 1, 9, 9, 3, 9]
    assert geometry.inner_point([outer, inner]) == (1.5, 5)
