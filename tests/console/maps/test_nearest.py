"""The addresses near a point."""

import math
import random

import pytest

from tests.importers.made_maps import area, at, house, point, write
from tocsin.console.maps.atlas import Atlas
from tocsin.console.maps.nearest import NEAR_METRES, NearbyAddresses, pack_addresses


def addresses(tmp_path, *features):
    return NearbyAddresses(Atlas([write(tmp_path / "town", *features)]).packed_addresses)


def near(found, east, north):
    return [(each["address"], each["metres"]) for each in found.near(*at(east, north)[::-1])]


def test_a_building_is_as_near_as_its_wall(tmp_path):
    hall = area((0, 0), (200, 0), (200, 20), (20, 20), (20, 200), (0, 200), address="1 Long Hall")
    found = addresses(
        tmp_path, hall, house(190, 45, address="2 Hut"), house(5, 5, name="No address")
    )
    assert near(found, 195, 25) == [("1 Long Hall", 5), ("2 Hut", 20)]
    assert near(found, 10, 190)[0] == ("1 Long Hall", 0)
    assert near(found, 180, 50) == [("2 Hut", 10), ("1 Long Hall", 30)]


def test_the_order_is_that_of_measuring_every_address(tmp_path):
    rng = random.Random(1)
    spots = {f"{n} Elm St": (rng.uniform(0, 900), rng.uniform(0, 900)) for n in range(200)}
    found = addresses(tmp_path, *(point(*xy, address=name) for name, xy in spots.items()))
    for here in ((rng.uniform(-200, 1100), rng.uniform(-200, 1100)) for _ in range(20)):
        expected = sorted(math.dist(here, xy) for xy in spots.values())
        expected = [metres for metres in expected if metres < NEAR_METRES - 1]
        listed = [metres for _, metres in near(found, *here)]
        assert listed[: len(expected)] == pytest.approx(expected, abs=0.7)
        assert max(listed, default=0) <= NEAR_METRES


def test_a_point_takes_only_an_address_that_is_close(tmp_path):
    found = addresses(tmp_path, point(0, 0, address="1 Elm St"))
    assert [found.address_at(*at(east, 0)[::-1]) for east in (95, 105)] == ["1 Elm St", ""]
    assert [found.address_at(*corner) for corner in ((90, 180), (-90, -180))] == ["", ""]
    assert NearbyAddresses(pack_addresses(())).address_at(41.5, -90.4) == ""
