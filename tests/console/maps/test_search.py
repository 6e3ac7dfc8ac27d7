"""Finding a place by what a dispatcher types."""

import random

import pytest

from benchmarks.places import TOWNS, measure, share
from tests.fuzzing import TIMES
from tests.importers.made_maps import EXTRACT, at, house, line, point, write
from tests.needs import public_file
from tocsin.console.maps.atlas import Atlas
from tocsin.plan.load import EXAMPLE_PLAN, load_plan

CORNER = "Delancey Street & Essex Street"


@pytest.fixture(scope="module")
def atlas(tmp_path_factory):
    addresses = "97 Orchard Street", "99 Orchard Street", "197 Orchard Street", "12A Essex Street"
    addresses += "10 East 2nd Street", "2 East 10th Street", "10 West 2nd Street"
    made = write(
        tmp_path_factory.mktemp("search") / "town.geojson",
        line((0, 0), (400, 0), name="Delancey Street"),
        line((100, -100), (100, 100), name="Essex Street"),
        line((200, 1), (200, 100), name="Orchard Street"),  # It stops a metre short.
        line((300, 20), (300, 100), name="Attorney Street"),
        line((0, 300), (400, 300), name="East 2nd Street"),
        line((0, 400), (400, 400), name="East 21st Street"),
        line((0, 500), (400, 500), name="Saint Marks Place"),
        *(line((x, 600), (x + 300, 600), name="Main Street") for x in (0, 300, 9000)),
        *(house(30 * n, 40, address=each) for n, each in enumerate(addresses)),
        point(5, 45, address="97 Orchard St"),
        house(0, 200, Name="Café O'Neill", Abbrev="CON", Address="4 Gemini Blvd. N., Orlando, FL"),
        house(0, 700, name="Школа №5"),
    )
    found = Atlas([made])
    found.set_boxes([("M0266", "PITT ST & E 2 ST", *at(0, 38)[::-1])])
    return found


@pytest.mark.parametrize(
    ("query", "name"),
    [
        *(
            (q, "97 Orchard Street")
            for q in ("97 orchard", "97 ORCHARD ST.", "orchard 97", "97 or")
        ),
        *(
            (f"97 {q} st", "97 Orchard Street")
            for q in ("orchsrd", "orchrd", "orchaard", "ocrhard")
        ),
        *(
            (q, "97 Orchard Street")
            for q in ("97orchard", "97 orc hard", "97 orchar dst", "97 ocrh")
        ),
        *((f"97 Orchard {q}", "97 Orchard Street") for q in ("Stret", "Ave", "St apt 4B", "#2")),
        ("97 Orchard St, New York, NY 10002", "97 Orchard Street"),
        ("97 Orchard St New York", "97 Orchard Street"),
        ("12 essex", "12A Essex Street"),
        *((q, "10 East 2nd Street") for q in ("10 e 2nd", "10 East Second St", "10 e 2 st")),
        ("10 e secnod", "10 East 2nd Street"),
        ("2 e 10", "2 East 10th Street"),
        ("10 w 2nd", "10 West 2nd Street"),
        ("e twenty-first", "East 21st Street"),
        *((q, "Orchard Street") for q in ("orchard", "orch", "o")),
        ("at", "Attorney Street"),
        ("st marks pl", "Saint Marks Place"),
        *((f"Essex {joint} Delancey", CORNER) for joint in ("and", "&", "at", "/", "", "adn")),
        *((q, CORNER) for q in ("corner of delancy st and essx", "essex and del", "essex and")),
        ("orchard & delancey", "Delancey Street & Orchard Street"),
        *((q, "Café O'Neill") for q in ("cafe oneill", "CON", "4 gemini boulevard north orlando")),
        ("школа 5", "Школа №5"),
        *((q, "PITT ST & E 2 ST") for q in ("pitt and east second", "box m0266", "M0266")),
    ],
)
def test_the_place_that_was_meant_comes_first(atlas, query, name):
    assert atlas.search(query)[0]["name"] == name


@pytest.mark.parametrize(
    "query", ["97 Xyzzy Street", "attorney and delancey", "orlando", "", " & ", "\0%_\"'\\"]
)
def test_no_other_place_is_offered_for_one_that_the_map_lacks(atlas, query):
    assert atlas.search(query) == []


def test_a_house_that_the_map_lacks_gives_its_street_and_then_the_nearest_numbers(atlas):
    found = [(each["kind"], each["name"].split()[0]) for each in atlas.search("190 orchard st")]
    assert found == [("street", "Orchard"), *(("address", n) for n in ("197", "99", "97"))]


def test_a_building_and_its_door_are_one_place_but_two_villages_streets_are_two(atlas):
    assert len(atlas.search("97 orchard st")) == 1
    assert [each["name"] for each in atlas.search("main st")] == ["Main Street"] * 2


def test_an_intersection_is_where_its_streets_cross_and_a_box_has_its_nearest_address(atlas):
    corner, [box] = atlas.search("essex and delancey")[0], atlas.search("m0266")
    assert [corner["longitude"], corner["latitude"]] == pytest.approx(at(100, 0), abs=1e-6)
    assert (box["kind"], box["box"], box["address"]) == ("box", "M0266", "97 Orchard Street")


def test_a_bridge_makes_no_intersection(tmp_path):
    (tmp_path / "town.osm").write_text(EXTRACT)
    found = Atlas([tmp_path / "town.osm"]).search("mill st and")
    assert [p["name"] for p in found if p["kind"] == "intersection"] == ["Mill Street & Oak Lane"]


def test_no_query_raises(atlas):
    rng = random.Random(TIMES)
    words = ["97", "²", "٣", "9" * 90, "st", "e", "and", "twenty", "first", ",", "#", "ß", "orch"]
    for _ in range(300 * TIMES):
        query = rng.choice(("", " ")).join(rng.choices(words, k=rng.randrange(1, 16)))[:200]
        assert len(atlas.search(query, 3)) <= 3


def test_each_box_of_the_example_stands_where_its_streets_cross():
    atlas = Atlas([EXAMPLE_PLAN.with_name("riverton.geojson")])
    for _, box in load_plan(EXAMPLE_PLAN).boxes.values():
        corner = atlas.search(box.location)[0]
        assert corner["kind"] == "intersection"
        point = corner["latitude"], corner["longitude"]
        assert point == pytest.approx((box.latitude, box.longitude), abs=1e-4)
        assert atlas.addresses.address_at(*point)


@pytest.mark.parametrize("name", TOWNS)
def test_made_queries_find_the_places_of_the_public_maps(name):
    ranks, _ = measure(public_file(name), public_file(TOWNS[name]), most=60)
    assert {form: found for form, each in ranks.items() if (found := share(each, 5)) < 0.85} == {}
    assert share([rank for each in ranks.values() for rank in each], 1) > 0.95
