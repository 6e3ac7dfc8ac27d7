"""A plan's [incidents], [[incident_type]] and [[crew]] tables."""

import pytest

from tests.plan.checking import BOARD, load
from tocsin.importers.errors import PlanError
from tocsin.ops.instances import instances

GROUP = '[[alert_group]]\nname = "engine-1"\nstations = "one"\n[[station]]\nname = "one"\n'
SITE = "[[site]]\nid = 1\nchannels = 2\n"


def test_only_a_town_with_a_headquarters_has_the_service(tmp_path):
    def kinds(sections):
        return {each.kind for each in instances(load(tmp_path, sections))}

    assert "incidents" in kinds(BOARD) and "incidents" not in kinds(SITE)


def test_a_planned_type_comes_first_and_adds_to_the_built_in_one(tmp_path):
    sections = '[[incident_type]]\nname = "cat_up-tree"\n'
    sections += '[[incident_type]]\nname = "medical"\nalert = "engine-1"\n'
    own, medical, *built_in = load(tmp_path, BOARD + GROUP + sections).incident_types.values()
    assert (own.title, own.neris) == ("Cat up tree", "")
    assert (medical.title, medical.alert) == ("Medical", ("engine-1",))
    assert medical.neris.startswith("MEDICAL||")
    assert {"structure-fire", "unknown"} <= {each.name for each in built_in}


@pytest.mark.parametrize(("given", "units"), [("4", (4,)), ("[4, 5, 4]", (4, 5))])
def test_a_crew_has_one_radio_or_several(tmp_path, given, units):
    plan = load(tmp_path, f'{BOARD}{SITE}[[crew]]\nname = "medic-1"\nradio_unit = {given}\n')
    assert plan.crews_by_name["medic-1"].radio_units == units


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ('[[crew]]\nname = "a"\n[[crew]]\nname = "A"\n', 'two of [[crew]] are named "A"'),
        ('[[crew]]\nname = "Engine 1"\n', "name must be letters"),
        ('[[crew]]\nname = "a"\nalert_group = "engine1"\n', 'did you mean "engine-1"?'),
        (
            '[[incident_type]]\nname = "a"\nalert = ["ladder"]\n',
            'no [[alert_group]] named "ladder"',
        ),
        ('[[incident_type]]\nname = "a"\ncrews = ["b"]\n', 'named "b"; the plan has none'),
        ('[[incident_type]]\nname = "a"\nneris = "fire"\n', "neris "),
        ('[incidents]\ndepartment = "12345"\n', "department must be a NERIS id"),
        ("[incidents]\ngoals = { answer = 0 }\n", "answer must be"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, sections, cause):
    with pytest.raises(PlanError, match=r"plan\.toml\D+\d+") as refused:
        load(tmp_path, BOARD + GROUP + sections)
    assert cause in str(refused.value)


def test_crews_need_a_headquarters(tmp_path):
    with pytest.raises(PlanError, match="crew needs a"):
        load(tmp_path, SITE + '[[crew]]\nname = "a"\n')


def test_a_crews_radio_in_a_town_with_no_site_is_only_a_warning(tmp_path):
    plan = load(tmp_path, BOARD + '[[crew]]\nname = "a"\nradio_unit = 4\n')
    assert any("radio_unit" in each for each in plan.warnings)
