"""One declaration gives a key its field, its validation and its row in the reference."""

import re
import subprocess
import sys
from dataclasses import FrozenInstanceError, fields

import pytest

from tests.docs import plan_reference
from tocsin.importers.tables import box_columns, member_columns
from tocsin.plan.database import patch_json, subscriber_json
from tocsin.plan.database.errors import SettingError, validated
from tocsin.plan.keys.declaration import build, key, keys_of, loading_key, section
from tocsin.plan.keys.json_schema import json_schema
from tocsin.plan.keys.tables import tables_in
from tocsin.plan.keys.values import FLAG, given_keys, table, text, whole
from tocsin.plan.lists import subscriber_columns
from tocsin.plan.lists.subscriber_kinds import UNITS
from tocsin.plan.loading.validate import TABLES
from tocsin.plan.model.subscribers import RadioSubscriber
from tocsin.plan.model.timers import MARGINS, Timers
from tocsin.wire import database_pb2

BODIES = (subscriber_json.BODY, *patch_json.BODIES.values())


@section
class Bell:
    name: str = key(text())
    strokes: int = key(whole(1, 12), default=3, name="count")
    """It rings
    this often."""
    password: str = key(text(), default="", secret=True)
    muffled = loading_key(FLAG, default=False)
    """It is muffled."""


def test_a_keys_meaning_is_the_docstring_below_it():
    meanings = [each.meaning for each in keys_of(Bell).values()]
    assert meanings == ["", "It rings this often.", "", "It is muffled."]


def test_a_declaration_gives_a_frozen_field_and_its_validation():
    given = validated(given_keys(keys_of(Bell)), {"name": "a", "count": 4, "password": "hunter2"})
    assert given == {"name": "a", "strokes": 4, "password": "hunter2", "muffled": False}
    bell = build(Bell, given)
    assert repr(bell) == "Bell(name='a', strokes=4)"
    assert not hasattr(bell, "muffled")
    with pytest.raises(FrozenInstanceError):
        bell.strokes = 5


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({}, "name is missing"),
        ({"name": "a", "count": 13}, "count must be at most 12"),
        ({"name": "a", "count": "4"}, "count must be a whole number"),
        ({"name": "a", "count": None}, "count must be a whole number"),
        ({"name": "a", "strokes": 4}, "unknown key strokes"),
    ],
)
def test_a_refusal_names_the_key_as_the_plan_spells_it(body, cause):
    with pytest.raises(SettingError, match=cause):
        validated(table(Bell), body)


def test_every_key_has_a_sentence_for_its_meaning():
    tables = [*TABLES.values(), *(each for body in BODIES for each in tables_in(body).values())]
    for title, keys in tables:
        for name, declared in keys.items():
            assert re.fullmatch(r"[A-Z]\S* .+ .+\.", declared.meaning), (title, name)
            assert declared.value.words, (title, name)


def test_the_reference_has_every_key_and_no_broken_link():
    keys = plan_reference.plan_keys()
    rows = set(re.findall(r"(?m)^\| \[?`(\w+)`", keys + plan_reference.timers()))
    assert {name for each in TABLES.values() for name in each.keys} <= rows
    anchors = {re.sub(r"\W", "", each.lower()) for each in re.findall(r"(?m)^## (.*)", keys)}
    assert set(re.findall(r"\]\(#(\w+)\)", keys)) <= anchors


def test_the_reference_has_each_timers_default_and_range():
    page = plan_reference.timers()
    rows = re.findall(r"(?m)^\| `(\w+)` \| (\S+) \| (\S+) to (\S+) \|", page.replace(",", ""))
    bounds = {name: each.value.schema for name, each in keys_of(Timers).items()}
    assert [(name, *map(float, numbers)) for name, *numbers in rows] == [
        (timer.name, timer.default, bounds[timer.name]["ge"], bounds[timer.name]["le"])
        for timer in fields(Timers)
    ]
    margins = re.findall(r"(?m)^- `(\w+)` . ([\d.]+) . `(\w+)`", page)
    assert tuple((longer, float(factor), shorter) for longer, factor, shorter in margins) == MARGINS


def test_each_list_reads_just_the_columns_that_a_plan_can_name():
    assert TABLES["concentrator", "columns"].keys.keys() == box_columns.FIELDS.keys()
    assert (
        TABLES["radio", "units", "columns"].keys.keys() == subscriber_columns.fields(UNITS).keys()
    )
    assert TABLES["alert_group", "members", "columns"].keys.keys() == member_columns.FIELDS.keys()


def test_the_message_carries_every_setting_of_a_unit():
    carried = database_pb2.Subscriber.DESCRIPTOR.fields_by_name
    assert {*keys_of(RadioSubscriber), "every_site"} == set(carried)


def test_a_bodys_json_schema_has_its_bounds_and_meanings():
    schema = json_schema(subscriber_json.BODY)
    assert (schema["required"], schema["additionalProperties"]) == (["name"], False)
    assert schema["properties"]["priority"] == {
        "type": "integer",
        "minimum": 0,
        "maximum": 7,
        "description": keys_of(RadioSubscriber)["priority"].meaning,
    }
    assert all(json_schema(body)["type"] == "object" for body in BODIES)


def test_a_plan_loads_and_is_edited_without_the_slow_part_of_pydantic():
    code = (
        "import sys, tocsin.plan.database.edits; from tocsin.plan import load;"
        "load.load_plan(load.EXAMPLE_PLAN); sys.exit('pydantic' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
