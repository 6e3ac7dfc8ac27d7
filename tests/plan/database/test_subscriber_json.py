"""The body of PUT /units and PUT /groups."""

import json

import pytest

from tocsin.plan.database.errors import SettingError
from tocsin.plan.database.subscriber_json import from_json, to_json
from tocsin.plan.model.partitions import ALL, Backup, Partitioning
from tocsin.plan.model.subscribers import Group, Unit

EXTRAS = {"sites": frozenset({1, 3}), "valid": False, "data_priority": 0, "hang_time": 2.5}
CHIEF = Unit(7, "Chief", 6, Partitioning(2, (None, Backup(ALL, "emergency"))), **EXTRAS)


def test_an_answer_can_be_sent_back():
    assert from_json(Unit, 7, json.loads(json.dumps(to_json(CHIEF))), None) == CHIEF


def test_a_put_replaces_name_priority_and_partitions_and_keeps_the_rest():
    assert from_json(Unit, 7, {"name": " Deputy "}, CHIEF) == Unit(7, "Deputy", **EXTRAS)


def test_null_clears_an_extra_field():
    entry = from_json(Unit, 7, {"name": "A", "sites": None, "data_priority": None}, CHIEF)
    assert entry == Unit(7, "A", valid=False, hang_time=2.5)


def backed(*backups):
    return {"name": "A", "partitions": {"primary": 1, "backups": list(backups)}}


@pytest.mark.parametrize(
    ("id", "body", "cause"),
    [
        (0, {"name": "A"}, "id must be from 1 to 65535"),
        (65_536, {"name": "A"}, "id must be from 1 to 65535"),
        (1, {"name": "A", "id": 2}, "id must be 1"),
        (1, [], "the body must be an object"),
        (1, {}, "name is missing"),
        (1, {"nmae": "A"}, 'did you mean "name"?'),
        (1, {"name": " "}, "name must not be blank"),
        (1, {"name": "A\nB"}, "one line"),
        (1, {"name": "\ud800"}, "printable"),
        (1, {"name": "A", "priority": 8}, "priority must be at most 7"),
        (1, {"name": "A", "priority": True}, "priority must be a whole number"),
        (1, {"name": "A", "hang_time": 256}, "hang_time must be at most 255"),
        (1, {"name": "A", "partitions": {"primary": 16}}, "partitions.primary must be a partition"),
        (1, backed({"partition": 2}), "partitions.backups.when is missing"),
        (1, backed({"partition": 2, "when": "faild"}), 'did you mean "failed"?'),
        (1, backed({"partition": 2, "when": "failed", "if": 1}), "unknown key"),
        (1, backed(None, None, None, None), "at most 3"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_refusals(id, body, cause):
    with pytest.raises(SettingError) as caught:
        from_json(Group, id, body, None)
    assert cause in str(caught.value)
