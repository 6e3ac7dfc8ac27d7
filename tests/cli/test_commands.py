import json
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from tocsin.cli.plans import check, init
from tocsin.importers.errors import PlanError
from tocsin.plan.load import EXAMPLE_PLAN, load_plan

app = typer.Typer()
app.command()(check)
app.command()(init)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*args, charset="utf-8"):
    result = CliRunner(charset=charset).invoke(app, list(map(str, args)), catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def test_check_sums_up():
    assert run("check", EXAMPLE_PLAN).splitlines() == [
        "Riverton (America/Chicago, simulated)",
        "  headquarters fire: fire service, answered at fire-1, fire-2",
        "  headquarters police: police service, answered at police-1",
        "  concentrator north: 40 boxes, 4 trunks to fire, 2 trunks to police",
        "  direct lines downtown: 10 boxes, to fire, police",
        "  site 1: 6 channels, control on 2 (allowed on 2-4)",
        "    fitted with TU, PMU, ACU, Guardog, 2 downlinks; simulated calls a minute: 4",
        "  alert group engine-1: 6 members, 0 rung and 0 notified",
        "    skills: driver (3), medic (2); needs 3, with 1 driver",
        "  alert group engine-2: 4 members, 0 rung and 0 notified",
        "    skills: driver (2), medic (1)",
        "  fire line: 2 representatives, 1 siren",
        "  public address: station-1, station-2",
        "  radio: 21 units, 8 groups",
        "  map riverton.geojson: 23 stretches of street, 233 buildings, 233 addresses, "
        "25 named places, 3 bodies of water, 4 parks",
        "The plan is valid: 50 boxes, 1 site, 21 units, 8 groups, 0 warnings.",
    ]


def test_check_as_json():
    report = json.loads(run("check", EXAMPLE_PLAN, "--json"))
    boxes = report.pop("boxes")
    assert list(report.pop("map")) == ["riverton.geojson"]
    sizes = {key: len(entries) for key, entries in report.items()}
    assert sizes == {"groups": 8, "units": 21, "sites": 1, "alert_groups": 2, "warnings": 0}
    assert len(boxes) == 50
    assert boxes[44] == {
        "id": "0315",
        "location": "Main St & Courthouse Sq",
        "number": "0315",
        "line_set": "downtown",
        "latitude": 41.5034,
        "longitude": -90.4184,
    }


def test_check_shows_warnings_and_assigned_numbers(tmp_path):
    run("init")
    (tmp_path / "downtown.csv").write_text("id,location\nB7,Mill\nQ7,Dock\n")
    report = json.loads(run("check", "plan.toml", "--json"))
    assert [(box["number"], box["latitude"]) for box in report["boxes"][40:]] == [
        ("0007", None),
        ("9999", None),
    ]
    (warning,) = report["warnings"]
    assert f"Warning: {warning}\n" in run("check", "plan.toml")


def test_check_prints_users_text_as_it_is(tmp_path):
    (tmp_path / "p.toml").write_text('name = "[/bold]Rivière :fire:"', encoding="utf-8")
    assert run("check", "p.toml").startswith("[/bold]Rivière :fire: (UTC)\n")
    assert run("check", "p.toml", charset="ascii").startswith("[/bold]Rivi\\xe8re")


def test_check_lets_a_fault_through():
    with pytest.raises(PlanError, match=r"absent\.toml: no such file"):
        run("check", "absent.toml")


@pytest.mark.parametrize(
    ("args", "plan", "typed"),
    [
        ([], "plan.toml", "plan.toml"),
        (["new/my town"], "new/my town/plan.toml", "'new/my town/plan.toml'"),
        (["new/oak.toml"], "new/oak.toml", "new/oak.toml"),
    ],
)
def test_init_writes_the_example(tmp_path, args, plan, typed):
    assert run("init", *args).endswith(f"Next: tocsin up {typed}\n")
    assert (tmp_path / plan).read_bytes() == EXAMPLE_PLAN.read_bytes()
    assert load_plan(tmp_path / plan) == load_plan(EXAMPLE_PLAN)


@pytest.mark.parametrize("name", ["plan.toml", "north.csv", "downtown.csv", "units.csv"])
def test_init_writes_nothing_if_any_file_exists(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(PlanError, match=f"{name}: already exists"):
        run("init")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_init_does_not_write_through_a_dangling_link(tmp_path):
    (tmp_path / "north.csv").symlink_to("elsewhere.csv")
    with pytest.raises(PlanError, match="already exists"):
        run("init")


@pytest.mark.parametrize(("folder", "cause"), [("a", "is a file"), ("a/b", "cannot be written")])
def test_init_where_no_folder_can_be(tmp_path, folder, cause):
    (tmp_path / "a").touch()
    with pytest.raises(PlanError, match=cause):
        run("init", folder)


def test_other_commands_do_not_pay_for_the_plan_reader():
    code = "import sys, tocsin.cli.plans; sys.exit('pydantic' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
