"""The map's files: checked, and carried to the consoles of each kind of deployment."""

import json
import random
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tests.importers.made_maps import feature, house, line, write
from tests.ops.rendering import kustomize, render
from tocsin.cli.main import app
from tocsin.console.maps.atlas import Atlas
from tocsin.importers.errors import PlanError
from tocsin.ops.errors import UsageError
from tocsin.ops.render.bundle import bundle
from tocsin.ops.render.k8s import plan_maps
from tocsin.plan.load import load_plan
from tocsin.plan.loading.document import read_document

PLAN = """\
name = "T"
headquarters = [{ name = "fire" }]
direct_lines = [{ name = "south", boxes = "south.csv" }]
[map]
files = ["gis/town map.geojson"]
"""


@pytest.fixture
def plan(tmp_path):
    (tmp_path / "gis").mkdir()
    (tmp_path / "south.csv").write_text("id,location,latitude,longitude\n1,Pier,41.5,-90.4\n")
    street = line((0, 0), (90, 0), name="Elm St")
    write(tmp_path / "gis/town map.geojson", street, house(0, 9, address="1 Elm St"))
    (tmp_path / "plan.toml").write_text(PLAN)
    return tmp_path / "plan.toml"


def check(*args):
    return CliRunner().invoke(app, ["check", *map(str, args)], catch_exceptions=False).output


def finds(plan, query):
    return Atlas(map(Path, load_plan(plan).map.paths)).search(query)[0]["name"]


def test_check_says_what_it_found(plan):
    assert "map gis/town map.geojson: 1 stretch of street, 1 building, 1 address\n" in check(plan)
    assert json.loads(check(plan, "--json"))["map"]["gis/town map.geojson"]["building"] == 1


def test_check_warns_of_a_map_that_is_elsewhere_or_has_no_names(plan):
    swapped = feature("LineString", [[41.5, -80.4], [41.6, -80.5]])
    write(plan.parent / "gis/town map.geojson", swapped)
    assert "no box lies on this map; is it this town's?" in check(plan)
    assert "a search finds none of it" in check(plan)
    (plan.parent / "south.csv").write_text("id,location,latitude,longitude\n1,Pier,41.5,-80.4\n")
    assert "the longitude must come first" in check(plan)


def test_a_missing_map_stops_a_check_and_a_rendering_but_no_service(plan, tmp_path):
    (source := plan.parent / "gis/town map.geojson").unlink()
    assert load_plan(plan).map.paths == (str(source),)
    copy = bundle(read_document(plan), on_this_host=True)
    assert tomllib.loads(copy["plan.toml"].decode())["map"]["files"] == [str(source)]
    for refused in (lambda: check(plan), lambda: render("compose", plan, tmp_path / "out")):
        with pytest.raises(PlanError, match=r"town map\.geojson: no such file"):
            refused()


def test_a_compose_rendering_has_the_map(plan, tmp_path):
    out = render("compose", plan, tmp_path / "out")
    (plan.parent / "gis/town map.geojson").unlink()
    assert finds(out / "plan/plan.toml", "1 elm") == "1 Elm St"


@pytest.mark.parametrize("replicated", [False, True])
def test_a_map_too_large_for_a_config_map_reaches_only_the_consoles(plan, tmp_path, replicated):
    noise = random.Random(1).randbytes(1_200_000).hex()
    write(plan.parent / "gis/town map.geojson", house(0, 9, address="1 Elm St", notes=noise))
    out = render("k8s", plan, tmp_path / "out", replicated=replicated)
    pieces = sorted(each.name for each in (out / "base/plan").glob("town-map*"))
    assert pieces == ["town-map.geojson.001", "town-map.geojson.002"]
    assert finds(out / "base/plan/plan.toml", "1 elm") == "1 Elm St"
    objects = kustomize(out / "base")
    holding = {
        each["metadata"]["name"] for each in objects if set(each.get("binaryData", ())) & {*pieces}
    }
    given = {
        each["metadata"]["labels"]["tocsin/kind"]: holding <= set(json.dumps(each).split('"'))
        for each in objects
        if each["kind"] in ("Deployment", "StatefulSet")
    }
    assert (len(holding), [kind for kind in given if given[kind]]) == (2, ["console"])


def test_a_map_too_large_for_any_rendering_is_left_to_its_owner(plan, tmp_path, monkeypatch):
    monkeypatch.setattr(plan_maps, "MAX_TOWN_MAP_BYTES", 100)
    with pytest.raises(UsageError, match="set copy = false"):
        render("k8s", plan, tmp_path / "out")
    plan.write_text(PLAN.replace("gis/town map", "/maps/town") + "copy = false\n")
    out = render("k8s", plan, tmp_path / "out")
    assert load_plan(out / "base/plan/plan.toml").map.paths == ("/maps/town.geojson",)
