"""Reading map files, as offices export them and as they go wrong."""

import bz2
import gzip
import json
import os
import random
import sys

import osmium
import pytest

from tests.fuzzing import TIMES
from tests.importers.made_maps import EXTRACT, area, at, feature, house, line, point, write
from tests.needs import public_file
from tocsin.console.maps.atlas import Atlas
from tocsin.importers.errors import PlanError
from tocsin.importers.maps import features, files
from tocsin.importers.maps.files import read_maps

HOUSE = house(0, 0, name="Mill", address="1 Mill St")
WHOLE = json.dumps({"type": "FeatureCollection", "features": [HOUSE]})


@pytest.fixture
def read(tmp_path):
    def reading(content, name="town.geojson"):
        if isinstance(content, list):
            write(tmp_path / name, *content)
        else:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        [found] = read_maps([tmp_path / name])
        return found

    return reading


def seen(found):
    assert not isinstance(found, PlanError), found
    return [(each.kind, each.name, each.address) for each in found.features]


@pytest.mark.parametrize(
    ("properties", "name", "address"),
    [
        ({"Name": "Mill", "Address": "1 Mill St, Riverton"}, "Mill", "1 Mill St, Riverton"),
        ({"Name": " ", "Address": "NA", "BLDG_NAME": "Mill"}, "Mill", ""),
        ({"addr:housenumber": "1", "addr:street": "Mill St", "name": None}, "", "1 Mill St"),
        ({"number": 12.0, "street": "Mill St"}, "", "12 Mill St"),
        ({"ADDRESS": 12, "STREET_NAME": "Mill St", "ST_TYPE": "St"}, "", "12 Mill St"),
        (
            {"Add_Number": 4, "St_PreDir": "E", "St_Name": "Oak", "St_PosTyp": "Ln"},
            "",
            "4 E Oak Ln",
        ),
        ({"name": "Two\nlines\ud800", "address": ["a", "list"]}, "Two lines", ""),
        ({"name": "x" * 9000}, "x" * features.MAX_NAME_CHARS, ""),
    ],
)
def test_names_and_addresses_are_found_under_many_properties(read, properties, name, address):
    assert seen(read([house(0, 0, **properties)])) == [("building", name, address)]


@pytest.mark.parametrize(
    ("thing", "file", "kind"),
    [
        (house(0, 0, name="Euliano Park"), "oak-park.geojson", "building"),
        (house(0, 0), "City_Parks.geojson", "park"),
        (house(0, 0), "parks-dept-buildings.geojson", "building"),
        (house(0, 0, TYPE="Lake"), "town.geojson", "water"),
        (house(0, 0, natural="water"), "town.geojson", "water"),
        (house(0, 0, address="1 Mill St"), "parcels.geojson", "grounds"),
        (line((0, 0), (9, 9), FULLNAME="Mill St"), "town.geojson", "street"),
        (line((0, 0), (9, 9), highway="primary"), "town.geojson", "main"),
        (line((0, 0), (9, 9)), "streams.geojson", "stream"),
        (point(0, 0, address="1 Mill St"), "town.geojson", "spot"),
    ],
)
def test_a_features_kind_comes_from_its_properties_or_its_file(read, thing, file, kind):
    assert [each[0] for each in seen(read([thing], file))] == [kind]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(HOUSE),
        json.dumps([HOUSE]),
        f"\x1e{json.dumps(HOUSE)}\n",
        json.dumps(json.loads(WHOLE), indent=2).replace("\n", "\r\n").encode("utf-8-sig"),
        WHOLE.encode("utf-16"),
        gzip.compress(WHOLE.encode()),
        gzip.compress(bz2.compress(WHOLE.encode())),
    ],
    ids=["feature", "list", "sequence", "windows", "utf-16", "gzip", "packed twice"],
)
def test_geojson_is_read_however_it_was_saved(read, content):
    assert seen(read(content, "any.name")) == [("building", "Mill", "1 Mill St")]


def test_a_feature_with_no_usable_geometry_is_left_out_with_a_warning(read):
    nowhere = {"type": "Feature", "properties": {"name": "Lost"}, "geometry": None}
    odd = feature("Polygon", [[1, 2, 3]]), feature("Point", [0, 0]), line((0, 0))
    found = read([HOUSE, nowhere, *odd, line((0, 0), (9, 9), barrier="fence")])
    assert len(seen(found)) == 1
    assert found.warnings == [
        f"{found.path}, line 3: this feature has no geometry that can be used, so it is left out "
        "(and on 3 more lines)"
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("<!DOCTYPE html><html>Not found", "this is a web page"),
        (b"PK\x03\x04....", "a zip archive"),
        (b"\x00\x00\x27\x0a....", "a shapefile"),
        ("id,location\n1,Mill\n", "neither GeoJSON nor"),
        ('{"type": "Topology", "objects": {}}', 'no list of "features"'),
        ('{"features": [{"attributes": {}, "geometry": {"x": 1, "y": 2}}]}', "no street, building"),
        (WHOLE[:-2], "ends in the middle"),
        (WHOLE[:-30], "line 1: not valid JSON"),
        (WHOLE + WHOLE, "a second list of features"),
        ('{"features": [' + "[" * 100_000, "nested too deeply"),
        ([HOUSE, feature("Point", [2_400_000, 560_000])], "line 3: [2400000, 560000] is not a"),
        ([feature("Point", [float("nan"), 1])], "export it in WGS 84"),
        (gzip.compress(WHOLE.encode())[:-9], "damaged or cut short"),
        (EXTRACT[:900], "this extract cannot be read"),
        (b"\0\0\0\x0d\n\tOSMHeader" + bytes(50), "this extract cannot be read"),
    ],
    ids=lambda each: each[:20] if isinstance(each, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(read, content, cause):
    assert cause in str(error := read(content))
    assert error.file.endswith("town.geojson")


def test_what_is_no_file_is_refused_without_being_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    causes = [each.cause for each in read_maps([tmp_path / "pipe", tmp_path, tmp_path / "none"])]
    assert [cause.partition(";")[0] for cause in causes] == [
        *["this is not a file"] * 2,
        "no such file",
    ]


def test_the_limits_count_every_file_and_one_over_them_spoils_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr(features, "MAX_FEATURES", 3)
    paths = [write(tmp_path / f"{n}", *[HOUSE] * count) for n, count in enumerate((2, 2, 1))]
    first, second, third = read_maps(paths)
    assert (len(seen(first)), len(seen(third))) == (2, 1)
    assert "more than 3 features" in second.cause
    monkeypatch.setattr(features, "MAX_POINTS", 9)
    assert "more than 9 points" in next(read_maps(paths)).cause


def test_a_large_file_is_refused_whether_or_not_it_is_packed(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_MAP_BYTES", 1_000_000)
    assert read(bytes(1_000_001)).cause.startswith("larger than 1 MB")
    assert read(gzip.compress(bytes(9_000_000))).cause.startswith("unpacked, it is larger")


def as_pbf(folder):
    (folder / "town.osm").write_text(EXTRACT)
    with osmium.SimpleWriter(folder / "town.osm.pbf") as writer:
        for each in osmium.FileProcessor(folder / "town.osm"):
            writer.add(each)
    return (folder / "town.osm.pbf").read_bytes()


@pytest.mark.parametrize("form", ["xml", "pbf"])
def test_an_extract_gives_its_streets_buildings_and_credit(read, tmp_path, form):
    found = read(EXTRACT if form == "xml" else as_pbf(tmp_path), "extract")
    assert sorted(seen(found)) == [
        ("building", "", "7 Mill Street"),
        ("main", "Mill Street", ""),
        ("spot", "", "9 Oak Lane"),
        ("spot", "Café Noël", ""),
        ("street", "High Road", ""),
        ("street", "Oak Lane", ""),
        ("water", "Mill Pond", ""),
    ]
    by_kind = {each.kind: each for each in found.features}
    assert len(by_kind["building"].parts) == 2  # It has a courtyard.
    assert list(by_kind["main"].parts[0]) == [*at(0, 0), *at(100, 0), *at(200, 0)]
    assert found.attribution == "© OpenStreetMap contributors"
    assert "1 way cannot be drawn" in found.warnings[0]


def test_without_osmium_an_extract_names_the_extra_and_geojson_still_works(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    assert "pip install 'tocsin[osm]'" in read(EXTRACT).cause
    assert seen(read(WHOLE))


def test_no_damage_to_a_file_raises_anything_but_a_fault(tmp_path):
    rng = random.Random(TIMES)
    odd = area((0, 0), (0, 0), (0, 0), name="Dot"), line((0, 0), (0, 0), (9e5, 9e5), name="Long")
    geojson = write(tmp_path / "made", HOUSE, *odd, point(1, 1, name=".")).read_bytes()
    states = set()
    for whole in (geojson, EXTRACT.encode(), as_pbf(tmp_path)):
        for _ in range(15 * TIMES):
            data, at = bytearray(whole), rng.randrange(len(whole))
            data[at : at + rng.randrange(3)] = rng.choice((b"", b"9", b"[", b'"', b"\xff", b"-"))
            (tmp_path / "damaged").write_bytes(data)
            atlas = Atlas([tmp_path / "damaged"])
            atlas.search("mill")
            atlas.tiles.tile(0, 0, 0)
            states.add(atlas.summary()["state"])
    assert states == {"ready", "failed"}


def test_the_public_maps_are_read_whole():
    names = "map/ucf_buildings.geojson", "map/nyc_lower_east_side.osm.pbf"
    campus, city = (found.counts() for found in read_maps(map(public_file, names)))
    assert campus["building"] == 212
    assert city["building"] >= 1320  # The extract's edge has cut the rest to a point or two.
    assert city["address"] >= 1860
