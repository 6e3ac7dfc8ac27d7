"""An uploaded list of members: how it is read, and what it would change."""

import asyncio
import io
import json

import pytest
from openpyxl import Workbook

from tests.rigs.roster_rig import RosterRig
from tocsin.console.api.alerting.member_imports import compare_members
from tocsin.console.http.errors import ApiError
from tocsin.plan.lists import upload
from tocsin.plan.lists.member_upload import town_facts
from tocsin.plan.load import load_plan

OWN = (
    "Who,sip,notify,skills,on duty\n"
    "Captain 1,sip:captain@pbx.invalid,json://a/secret,officer,no\n"
    "Driver 1,,slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ?template=a.json,driver,yes\n"
)
PLAN = """
name = "Town"
[[alert_group]]
name = "engine"
members = { file = "engine.csv", columns = { name = "Who" } }
[alerting]
mail_server = "mailto://mail.invalid?from=town@example.org"
"""
VCARD = "BEGIN:VCARD\nVERSION:3.0\nFN:Captain 1\nEMAIL:captain@example.org\nEND:VCARD\n"


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imports")
    (folder / "engine.csv").write_text(OWN)
    (folder / "plan.toml").write_text(PLAN)
    return RosterRig(load_plan(folder / "plan.toml"))


def read(rig, data, **asked):
    plan = rig.console.io.plan
    asked |= {"columns": {}, "planned": plan.readings["member engine"], "town": town_facts(plan)}
    said = upload._read(
        data.encode() if isinstance(data, str) else data, "member", json.dumps(asked)
    )
    return json.loads(json.dumps(said))


def compared(rig, data, remove=False):
    plan, roster = rig.console.io.plan, rig.console.alerting.roster
    return asyncio.run(compare_members(plan, roster, "engine", read(rig, data)["rows"], remove))


def changes(rig, data):
    return {e["after"]["name"]: e["fields"] for e in compared(rig, data).preview([])["changed"]}


def test_the_plans_own_list_changes_nothing_though_it_has_a_url_that_only_the_plan_may_give(rig):
    found = compared(rig, OWN, remove=True)
    assert (found.edits, found.unchanged) == ([], 2)


def test_a_list_changes_only_the_fields_that_it_says_something_of(rig):
    assert changes(rig, VCARD) == {"Captain 1": ["email"]}
    assert compared(rig, VCARD).edits[0].keep == [0]
    on_duty = "name,notify,on duty\ncaptain 1,,yes\n"
    assert changes(rig, on_duty) == {"Captain 1": ["on_duty"]}
    blanked = "name,notify,skills\nCaptain 1,,\nDriver 1,,Driver\n"
    assert changes(rig, blanked) == {"Captain 1": ["skills"]}
    assert changes(rig, "name,notify\nCaptain 1,json://b\n") == {"Captain 1": ["notify"]}


def test_a_workbook_adds_and_removes_and_warns_of_whoever_cannot_be_reached(rig):
    book = Workbook()
    book.active.append(["name", "notify", "skills"]), book.active.append(["Pump 1", "", "EMT"])
    book.save(file := io.BytesIO())
    kept, removed = (compared(rig, file.getvalue(), remove).preview([]) for remove in (False, True))
    assert (len(kept["added"]), kept["removed"], kept["missing"]) == (1, [], 2)
    assert [each["name"] for each in removed["removed"]] == ["Captain 1", "Driver 1"]
    assert kept["warnings"] == ["no telephone or message would reach Pump 1"]
    assert kept["confirm"] != removed["confirm"] and "secret" not in json.dumps(removed)


def test_a_preview_confirms_only_the_urls_that_it_was_shown(rig):
    first, second = (compared(rig, f"name,notify\nA,json://{host}\n") for host in "ab")
    assert first.preview([])["confirm"] != second.preview([])["confirm"]


@pytest.mark.parametrize(
    ("data", "asked", "cause"),
    [
        ("name,sip\nA,5550141\n", {}, "line 2: the sip of 'A' is a number, and the plan has no"),
        ("name,notify\nA,fcm://secret/a?keyfile=a.json\n", {}, "reads a file on the server"),
        ("name,sip\nA,phone:a\na,phone:b\n", {}, "line 3: 'a' is already on line 2"),
        (OWN, {"keys": 'mail_server = "mailto://secret"'}, "only the plan may give it"),
        (OWN, {"keys": "nonsense = 1"}, "is no key of such a list"),
        ("", {}, "empty"),
    ],
)
def test_a_faulty_list_is_refused_with_its_cause_and_no_secret(rig, data, asked, cause):
    error = read(rig, data, **asked)["error"].replace('"', "'")
    assert cause in error and "//secret" not in error


def test_a_list_that_would_overfill_the_group_is_refused_at_its_preview(rig):
    rows = "".join(f"Member {n},\n" for n in range(1999))
    with pytest.raises(ApiError, match="2,001 members"):
        compared(rig, f"name,notify\n{rows}")
