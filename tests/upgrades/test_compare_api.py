"""The comparison of two releases must see real differences, and only those."""

import json

from tests.upgrades.api_documents import differences
from tests.upgrades.compare_api import compare


def recording(status=200, **body):
    answer = {"status": status, "headers": {"Content-Type": "application/json"}, "route": "/x"}
    return {"wanted": "", "answers": {"good: GET /x": answer | {"body": json.dumps(body)}}}


def kinds(first, second, ours):
    return [kind for kind, groups in compare(first, second, ours)[2].items() if groups]


def document(schema, summary="Get it", **shapes):
    answer = {"200": {"content": {"application/json": {"schema": schema}}}}
    paths = {"/x": {"get": {"summary": summary, "responses": answer}}}
    return {"paths": paths, "components": {"schemas": shapes}}


def test_times_and_ids_are_masked():
    old = recording(at="2026-05-01T08:00:00.123Z", call="north-ts4fhf4y3rzqiujc")
    new = recording(at="2027-06-02T09:01:01.456Z", call="north-hk27ynijdwwqricl")
    assert kinds(old, old, new) == []


def test_an_answer_differs_by_its_gravest_difference():
    old = recording(400, error={"code": "a", "message": "m"})
    assert kinds(old, old, recording(404, error={"code": "b", "message": "m"})) == ["status"]
    assert kinds(old, old, recording(400, error={"code": "b", "message": "n"})) == ["code"]
    assert kinds(old, old, recording(400, error={"code": "a", "message": "n"})) == ["message"]


def test_only_what_differs_between_two_runs_of_one_release_is_left_out():
    first, second = recording(n=1, rows=[{"a": 1}]), recording(n=2, rows=[{"a": 1}, {"a": 2}])
    assert kinds(first, second, recording(n=3, rows=[{"a": 1}] * 3)) == []
    assert kinds(first, second, recording(n=1, rows=[{"a": True}])) == ["body"]
    assert kinds(first, first, second) == ["body"]


def test_a_documents_structure_is_told_from_its_prose_and_its_spelling():
    whole = {"type": "integer"}
    old = document(whole, Whole=whole)
    referred = document({"$ref": "#/components/schemas/Whole"}, "Fetch it", Whole=whole)
    assert [len(each) for each in differences(old, referred)] == [0, 1]
    structure, _ = differences(old, document(whole | {"maximum": 9}, Whole=whole))
    assert [(where[-1], before, after) for where, before, after in structure] == [
        ("maximum", None, 9)
    ]
