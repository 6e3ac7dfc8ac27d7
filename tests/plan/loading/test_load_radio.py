"""What [radio] and [[site]] mean, and what is refused or warned of."""

import json

import pytest

from tocsin.cli.plans import check
from tocsin.importers.errors import PlanError
from tocsin.plan.load import load_plan
from tocsin.plan.model.site import Site
from tocsin.plan.model.subscribers import Group, Unit

RADIO = 'name = "T"\n[radio]\n'
SITE = 'name = "T"\n[[site]]\nid = 1\nchannels = 8\n'
WHOLE = (
    SITE + "control_channel = 3\nallowed_control = [4, 2, 3]\n"
    "partitions = { 2 = [5, 6], 3 = [7, 8] }\n"
    '[radio]\nunits = "units.csv"\ngroups = "groups.csv"\n'
)


@pytest.fixture
def load(tmp_path):
    (tmp_path / "units.csv").write_text("id,name,agency\n7,Chief,fire\n8,Car 8,police\n")
    (tmp_path / "groups.csv").write_text(
        "id,name,sites,partition,backup_2,when_2\n101,Fire,1,2,all,emergency\n"
    )

    def load(text):
        (tmp_path / "plan.toml").write_text(text)
        return load_plan(tmp_path / "plan.toml")

    return load


def test_a_whole_radio_plan(load):
    plan = load(WHOLE)
    layout = {1: 1, 2: 1, 3: 1, 4: 1, 5: 2, 6: 2, 7: 3, 8: 3}
    assert plan.sites == (Site(1, 8, 3, (2, 3, 4), layout),)
    assert plan.units == (Unit(7, "Chief"), Unit(8, "Car 8"))
    assert ["TU measures nothing without simulate" in each for each in plan.warnings] == [True]
    assert load(f"simulate = true\n{WHOLE}").warnings == ()


@pytest.mark.parametrize(
    ("keys", "site"),
    [
        ("", Site(1, 20, 2, tuple(range(2, 21)))),
        ("channels = 24", Site(1, 24, 2, tuple(range(2, 21)))),
        ("channels = 2", Site(1, 2, 2, (2,))),
        ("channels = 3\ncontrol_channel = 1", Site(1, 3, 1, (1, 2, 3))),
        ("channels = 5\nallowed_control = [5, 3]", Site(1, 5, 3, (3, 5))),
        ("channels = 2\npartitions = {}", Site(1, 2, 2, (2,), {1: 1, 2: 1})),
    ],
)
def test_site_defaults(load, keys, site):
    assert load(f'name = "T"\n[[site]]\nid = 1\n{keys}').sites == (site,)


def test_list_options(load):
    plan = load(
        RADIO + 'units = { file = "units.csv", where.agency = "police", columns.name = "agency" }\n'
        '[radio.groups]\nfile = "groups.csv"\nencoding = "cp1252"\n'
        'columns = { sites = "", partition = "", backup_2 = "", when_2 = "" }'
    )
    assert (plan.units, plan.groups) == ((Unit(8, "police"),), (Group(101, "Fire"),))


def test_sites_and_partitions_that_the_plan_lacks_warn(load, tmp_path):
    (tmp_path / "groups.csv").write_text("id,name,sites,partition\n1,A,1,9\n2,B,1-3,\n3,C,7,\n")
    absent, undefined = load(f"simulate = true\n{WHOLE}").warnings
    assert absent.endswith("groups.csv, line 3: the plan has no site 2-3, 7 (and on 1 more line)")
    assert undefined.startswith("site 1: no channel is in partition 9")


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (RADIO + 'unit = "units.csv"', 3, 'did you mean "units"?'),
        (RADIO + 'units = "unit.csv"', 3, 'did you mean "units.csv"?'),
        (RADIO + 'units = ""', 3, "units must not be blank"),
        (RADIO + "units = 4", 3, "units must be a path"),
        (RADIO + 'units = { sheet = "A" }', 3, 'needs the key "file"'),
        (RADIO + '[radio.units]\n\nfile = "none.csv"', 5, "does not exist"),
        (RADIO + 'units.file = "units.csv"\nunits.columns.nam = "x"', 4, 'did you mean "name"?'),
        (RADIO + 'sheet = "A"', 3, "[radio.units] or [radio.groups]"),
        (RADIO + 'units = "units.csv"\ngroups = "units.csv"', 4, "the same list"),
        ('name = "T"\n[[radio]]', 2, "starts with the line [radio]"),
        ('name = "T"\n[site]\nid = 1', 2, "starts with the line [[site]]"),
        ('name = "T"\n[[site]]', 2, 'needs the key "id"'),
        (SITE.replace("id = 1", "id = 0"), 3, "at least 1"),
        (SITE.replace("8", "1"), 4, "at least 2"),
        (SITE.replace("8", "25"), 4, "at most 24"),
        (SITE + "[[site]]\nid = 1", 6, "site 1 is already on line 3"),
        (SITE + "".join(f"[[site]]\nid = {n}\n" for n in range(2, 66)), 131, "at most 64 sites"),
        (SITE + "control_chanel = 2", 5, 'did you mean "control_channel"?'),
        (SITE + "control_channel = 0", 5, "no channel 0"),
        (SITE + "allowed_control = [2, 3]\ncontrol_channel = 4", 6, "choose from 2-3"),
        (SITE + "allowed_control = []", 5, "must not be empty"),
        (SITE + "allowed_control = [\n2,\n9]", 7, "no channel 9"),
        (SITE + "allowed_control = [2,\n2]", 6, "already listed on line 5"),
        (SITE + "partitions = { 16 = [5] }", 5, 'no partition "16"'),
        (SITE + "partitions = { 2 = 5 }", 5, '"2" in partitions must be a list'),
        (SITE + "[site.partitions]\n2 = [5]\n3 = [9]", 7, "no channel 9"),
        (SITE + "[site.partitions]\n2 = [5]\n3 = [5]", 7, "line 6; put each channel in one"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_refusals(load, text, line, cause):
    with pytest.raises(PlanError) as caught:
        load(text)
    assert caught.value.file.endswith("plan.toml")
    assert caught.value.line == line
    assert cause in caught.value.cause


def test_check_sums_up_radio(load, tmp_path, capsys):
    load(f"simulate = true\n{WHOLE}")
    check(tmp_path / "plan.toml")
    assert capsys.readouterr().out.splitlines()[1:] == [
        "  site 1: 8 channels, control on 3 (allowed on 2-4); "
        "partition 1 has 1-4; partition 2 has 5-6; partition 3 has 7-8",
        "    fitted with TU, ACU, Guardog",
        "  radio: 2 units, 1 group",
        "The plan is valid: 0 boxes, 1 site, 2 units, 1 group, 0 warnings.",
    ]


def test_check_lists_units_and_groups_as_json(load, tmp_path, capsys):
    load(WHOLE)
    check(tmp_path / "plan.toml", as_json=True)
    report = json.loads(capsys.readouterr().out)
    plain = {"priority": 3, "partitions": None, "sites": None, "valid": True}
    plain |= {"digital_priority": None, "data_priority": None, "hang_time": 0}
    plain |= {"channel_test": False, "wide_area": False, "confirmed": False}
    plain |= dict.fromkeys(("phone_priority", "inbound", "toll_level", "dedicated_line", "rotary"))
    assert report["sites"][0]["partitions"] == {"2": [5, 6], "3": [7, 8]}
    assert report["units"] == [
        {"id": 7, "name": "Chief", **plain},
        {"id": 8, "name": "Car 8", **plain},
    ]
    partitions = {"primary": 2, "backups": [None, {"partition": "all", "when": "emergency"}]}
    assert report["groups"] == [
        {**plain, "id": 101, "name": "Fire", "partitions": partitions, "sites": [1]}
    ]
