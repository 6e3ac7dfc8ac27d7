"""`tocsin up` on each earlier release's data folder gives the answers that that release gave."""

from contextlib import closing, suppress

import pytest

from tests.system.peers.phone import Phone
from tests.system.towns.testville import CheckedTown
from tests.system.towns.town import until
from tests.system.towns.voiceville import TRUNK
from tests.upgrades import stores


def assert_holds(town, path, then):
    with suppress(AssertionError):  # an owner may not have been heard yet
        until(lambda: stores.holds(town.get(path), then))
        return
    pytest.fail(f"GET {path} gave {then}, and now gives {town.get(path)}")


@pytest.mark.parametrize("name", stores.NAMES)
def test_an_earlier_town_opens_whole(tmp_path, name):
    notes, plan = stores.unpack(name, tmp_path), tmp_path / "town/plan.toml"
    then = notes["answers"]
    with closing(Phone(host=TRUNK)) as trunk:
        stores.point_trunk_at(plan, trunk.port)
        with CheckedTown(tmp_path, plan) as town:
            for path, answer in then.items():
                assert_holds(town, path, answer)
            town.assert_ticketed(*notes["stranded"]["tickets"])
            call = town.carry("1112")
            assert town.post("/incidents", type="unknown", call=call)["answered"]

            if "/users" in then:
                assert town.insist("PATCH", "/users/ann", {"disabled": False})[0] == 200
                assert town.post("/session", name="ann", password=stores.PASSWORD)["token"]

            town.post("/units/77/revert")
            assert town.insist("GET", "/units/77")[0] == 404
            backup = (tmp_path / "backup.json").read_bytes()
            until(lambda: town.raw("POST", "/restore", backup)[0] == 200, "the restore")
            for path in ("/units/77", "/groups/102", "/patches"):
                assert_holds(town, path, then[path])
