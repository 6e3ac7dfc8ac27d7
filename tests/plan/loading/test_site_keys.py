"""A site's settings, from the plan and from edits made while it runs."""

import json
from dataclasses import fields, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.importers.errors import PlanError
from tocsin.plan.database.errors import PersonalityError, SettingError
from tocsin.plan.database.site_edits import edited, merged, settings_of
from tocsin.plan.keys.tables import tables_in
from tocsin.plan.load import load_plan
from tocsin.plan.model.site import SITE as SITE_KEYS
from tocsin.plan.model.site import Site
from tocsin.plan.model.site_units import Acu, AcuInput, AcuRelay, Antenna, GuardogSettings, Pmu, Tu

SITE = 'name = "T"\n[[site]]\nid = 1\nchannels = 6\n'
HOOK = "http://127.0.0.1:9/hunter2"
EVERY_KEY = f"""
partitions = {{ 2 = [5, 6] }}
voice = "all"
digital = [1, 2, 5]
data = []
wide_area = [3, 4]
test_channels = [6]
disabled = [4]
rotate = false
descending = true
non_adjacent = true
queue_limit = 0
max_individual = 30
dump_threshold = 16_383
activity_buffer = 50
fault_tolerance = 75
poll_failures = 3
failing_alarms = ["frame_sync"]
downlinks = 1
traffic = 2.5
timers.morse_interval = 0
tu = {{ enabled = false, unit = 7 }}
guardog = {{ notify = "{HOOK}", reset = "{HOOK}" }}
[site.pmu]
model = 8860
channels = [1, 2]
low_watts = 40
low_watts_by_channel = {{ 2 = 30 }}
high_watts = 110
antennas = [{{ channels = [1], low_watts = 5, high_watts = 500, swr = 1.5 }}, {{}}]
[site.acu.inputs.32]
name = "Door"
enabled = false
active_high = true
major = true
[site.acu.relays.8]
name = "Horn"
on = true
triggers = ["major", "input:1"]
webhook = "{HOOK}"
"""
WHOLE = Site(
    1,
    6,
    2,
    (2, 3, 4, 5, 6),
    {1: 1, 2: 1, 3: 1, 4: 1, 5: 2, 6: 2},
    digital=frozenset({1, 2, 5}),
    data=frozenset(),
    wide_area=frozenset({3, 4}),
    test_channels=frozenset({6}),
    disabled=frozenset({4}),
    rotate=False,
    descending=True,
    non_adjacent=True,
    queue_limit=0,
    max_individual=30,
    dump_threshold=16_383,
    timers={"morse_interval": 0},
    activity_buffer=50,
    fault_tolerance=75,
    poll_failures=3,
    failing_alarms=frozenset({"frame_sync"}),
    pa_alarm=False,
    downlinks=1,
    tu=Tu(enabled=False, unit=7),
    pmu=Pmu(
        True,
        "8860",
        frozenset({1, 2}),
        40,
        {2: 30},
        110,
        (Antenna(frozenset({1}), 5, 500, 1.5), Antenna()),
    ),
    acu=Acu(
        {32: AcuInput("Door", enabled=False, active_high=True, major=True)},
        {8: AcuRelay("Horn", True, ("major", "input:1"), HOOK)},
    ),
    guardog=GuardogSettings(HOOK, HOOK),
    traffic=2.5,
)
PLAIN = Site(1, 6, 2, (2, 3, 4, 5, 6))

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)


@pytest.fixture
def load(tmp_path):
    def load(keys):
        (tmp_path / "plan.toml").write_text(SITE + keys)
        return load_plan(tmp_path / "plan.toml")

    return load


def test_every_field_of_a_site_has_its_key(load):
    assert load(EVERY_KEY).sites == (WHOLE,)
    assert set(SITE_KEYS.keys) == {field.name for field in fields(Site)}


@pytest.mark.parametrize(
    ("keys", "changed"),
    [
        ("tu = true\nacu = true\nguardog = true\npmu = false", {}),
        ("tu = false\nacu = false\nguardog = false", {"tu": None, "acu": None, "guardog": None}),
        ("pmu = true", {"pmu": Pmu(), "pa_alarm": False}),
        ("[site.pmu]", {"pmu": Pmu(), "pa_alarm": False}),
        ('pmu.model = "8860"', {"pmu": Pmu(True, "8860", None, 20, {}, 125), "pa_alarm": False}),
        ("pa_alarm = false", {"pa_alarm": False}),
    ],
)
def test_defaults(load, keys, changed):
    assert load(keys).sites == (replace(PLAIN, **changed),)


def test_several_sites_get_both_downlinks(load):
    sites = load("[[site]]\nid = 2\ndownlinks = 0").sites
    assert [site.downlinks for site in sites] == [2, 0]


@pytest.mark.parametrize(
    ("keys", "line", "cause"),
    [
        ("data = [1,\n7]", 6, "no channel 7"),
        ('voice = "some"', 5, 'must be "all" or a list'),
        ("disabled = [2, 3, 4, 5, 6]", 5, "every channel allowed to be the control channel"),
        ("max_individual = 31", 5, "at most 30"),
        ("fault_tolerance = 101", 5, "at most 100"),
        ("activity_buffer = 2_000_000", 5, "at most 1000000"),
        ('traffic = "light"', 5, "traffic must be a number, not"),
        ('failing_alarms = ["synth"]', 5, "always fails its channel"),
        ('failing_alarms = ["carier"]', 5, 'did you mean "carrier"?'),
        ("pmu = true\npa_alarm = true", 6, "cannot both"),
        ("tu = 1", 5, "true, false or a table"),
        ("[site.timers]\nrecent_call = 31", 6, "at most 30"),
        ("[site.timers]\nheartbeat = 2", 6, "it belongs in [timers]"),
        ("[site.tu]\nqueue_limit = 2", 6, "it belongs in [[site]]"),
        ("[site.pmu]\nhigh_watts = 100", 6, "8843 has no upper power limit"),
        ("[[site.pmu.antennas]]\nhigh_watts = 100", 6, "8843 has no upper power limit"),
        ("[site.pmu]\nlow_watts = 26", 6, "up to 25.5 W"),
        ("[site.pmu]\nmodel = 8860\nlow_watts = 125", 7, "must be below high_watts"),
        ("[site.pmu.low_watts_by_channel]\n7 = 2", 6, 'no channel "7"'),
        ("pmu.antennas = [{}, {}]", 5, "list the channels of at least one"),
        ("pmu.antennas = [{ channels = [1, 2] }]", 5, "no antenna has channel 3-6"),
        ("pmu.antennas = [{ channels = [1] },\n{ channels = [1] }]", 6, "listed on line 5"),
        ("[site.acu.inputs.33]", 5, 'no input "33"'),
        ("[site.acu.relays.9]", 5, 'no relay "9"'),
        ("[site.acu.inputs.1]\nmajr = true", 6, 'did you mean "major"?'),
        ('[site.acu.relays.1]\ntriggers = ["failsof"]', 6, 'did you mean "failsoft"?'),
        ('[site.acu.relays.1]\ntriggers = "input:33"', 6, '"input:1" to "input:32"'),
        ('[site.acu.relays.1]\nwebhook = "ftp://a/hunter2"', 6, "http or https"),
        ('[site.guardog]\nnotify = "hunter2"', 6, "http or https"),
        ('[site.guardog]\nreset = "http://a:b/hunter2"', 6, "http or https"),
        (f'[site.acu.relays]\n1 = "{HOOK}"', 6, "must be a table"),
        (f'[site.acu.relays.1]\ntriggers = "{HOOK}"', 6, "unknown trigger"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_refusals(load, keys, line, cause):
    with pytest.raises(PlanError) as caught:
        load(keys)
    assert caught.value.line == line
    assert cause in caught.value.cause
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ("traffic = 3", "line 5: traffic does nothing without simulate"),
        ("disabled = [2]", "line 5: the control channel, 2, is disabled"),
        ("tu.unit = 7", "line 5: unit 7 is not listed"),
        ('acu.relays.1.triggers = "antenna_power_fail"', "relay 1: the site has no PMU"),
        ('acu.relays.1.triggers = "channel_power_fail"', "relay 1: the site has no PMU"),
        ("tu.enabled = false\npmu = true", "line 6: site 1's PMU measures nothing"),
        ('acu.inputs.2.enabled = false\nacu.relays.1.triggers = "input:2"', 'line 6: "input:2"'),
    ],
)
def test_warnings(load, keys, warning):
    (found,) = (each for each in load(keys).warnings if "TU measures nothing" not in each)
    assert warning in found


def test_an_edit_changes_its_keys_alone():
    changes = {
        "queue_limit": 5,
        "digital": "all",
        "rotate": None,
        "partitions": {"2": [5], "3": [6]},
        "timers": {"recent_call": 1},
        "tu": {"enabled": True},
        "pmu": {"high_watts": False, "low_watts_by_channel": {"3": 10}},
        "acu": {"relays": {"8": {"on": False}}},
    }
    assert edited(WHOLE, changes) == replace(
        WHOLE,
        queue_limit=5,
        digital=None,
        partitions={**WHOLE.partitions, 6: 3},
        timers={"morse_interval": 0, "recent_call": 1},
        tu=Tu(unit=7),
        pmu=replace(WHOLE.pmu, high_watts=None, low_watts_by_channel={2: 30, 3: 10}),
        acu=replace(WHOLE.acu, relays={8: replace(WHOLE.acu.relays[8], on=False)}),
    )
    assert edited(WHOLE, {"partitions": False}).partitions is None
    assert edited(PLAIN, {"partitions": {}}).partitions == dict.fromkeys(range(1, 7), 1)


@pytest.mark.parametrize(
    "changes",
    [
        {"id": 2},
        {"channels": 8},
        {"fault_tolerance": 10},
        {"tu": False},
        {"tu": {"unit": 8}},
        {"pmu": {"model": "8843"}},
        {"acu": {"relays": {"1": {"webhook": HOOK}}}},
        {"guardog": {"notify": HOOK}},
    ],
    ids=str,
)
def test_personality_is_not_edited(changes):
    with pytest.raises(PersonalityError, match=rf"^{next(iter(changes))}.* in the plan alone$"):
        edited(WHOLE, changes)


def test_an_edit_does_not_fit_a_unit():
    with pytest.raises(PersonalityError, match="pmu: this site has none"):
        edited(PLAIN, {"pmu": {"enabled": True}})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"queue_limit": -1}, "queue_limit must be at least 0"),
        ({"queue_limt": 1}, 'unknown key queue_limt; did you mean "queue_limit"?'),
        ({"data": [9]}, "data: there is no channel 9"),
        ({"control_channel": 1}, "control_channel 1 is not in allowed_control"),
        ({"partitions": {"3": [5]}}, "partitions.3: channel 5 is already listed in partitions.2"),
        ({"timers": {"recent_call": float("nan")}}, "timers.recent_call must be a number of sec"),
        ({"timers": 5}, "timers must be an object"),
        ({"pmu": {"low_watts": 200}}, "pmu.low_watts: the lower limit (200 W) must be below"),
        ({"acu": {"inputs": {"1": {"major": 1}}}}, "acu.inputs.1.major must be true or false"),
        ([], "must be an object"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_edits(changes, cause):
    with pytest.raises(SettingError) as caught:
        edited(WHOLE, changes)
    assert cause in str(caught.value)
    assert not isinstance(caught.value, PersonalityError)


def test_merging_changes():
    earlier = {"rotate": False, "data": [1], "timers": {"recent_call": 1}, "tu": {"enabled": False}}
    later = {"rotate": None, "data": [2], "timers": {"activity_dump": 2}, "tu": {"enabled": None}}
    kept = json.dumps(earlier)
    assert merged(earlier, later) == {"data": [2], "timers": {"recent_call": 1, "activity_dump": 2}}
    assert json.dumps(earlier) == kept


def test_settings_are_json_under_the_plans_keys_and_hold_no_secret():
    shown = json.loads(json.dumps(settings_of(WHOLE)))
    assert "hunter2" not in str(shown) + repr(WHOLE)
    assert (shown["voice"], shown["partitions"]) == ("all", {"2": [5, 6]})
    assert SITE_KEYS.validate(shown)["acu"]["inputs"]["32"].name == "Door"


KEYS = sorted({key for table in tables_in(SITE_KEYS).values() for key in table.keys})
keys = st.sampled_from([*KEYS, "1", "2", "\ud800"])
values = st.recursive(
    st.sampled_from([None, True, False, 0, 3, 2.5, -1, 10**400, "all", "major", "\ud800", HOOK]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(keys, inner, max_size=2),
    max_leaves=5,
)


@seeded
@given(st.dictionaries(keys, values, min_size=1, max_size=2))
def test_any_json_gives_a_site_with_its_personality_or_a_setting_error(changes):
    try:
        site = edited(WHOLE, changes)
    except SettingError as error:
        assert str(error).isprintable()
        assert "hunter2" not in str(error)
        return
    assert (site.channels, site.guardog, site.pmu.model) == (6, WHOLE.guardog, "8860")
    assert site.acu.relays[8].webhook == HOOK
