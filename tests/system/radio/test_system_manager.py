"""The radio database, its history and its backups, on a real site of 16,000 units."""

import csv
import json

import pytest

from tests.system.towns.radioville import (
    BRISK,
    CONTROLLER,
    SITE,
    STEADY,
    RadioTown,
    radioville,
    write_plan,
)
from tests.system.towns.testville import error
from tests.system.towns.town import fetch, tocsin, until
from tocsin.ops.data.folder import DataDir
from tocsin.ops.supervisor import control
from tocsin.plan.database.subscriber_json import to_json
from tocsin.plan.lists.subscriber_kinds import UNITS
from tocsin.plan.lists.subscribers import read_subscribers

EMPTY = {"format": "tocsin-radio-database", "version": 1, "entries": []}
BACKUPS = [None, {"partition": "all", "when": "emergency"}]


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manager")
    plan = write_plan(folder, SITE + "partitions = { 2 = [5] }\n", **STEADY)
    rows = "".join(f"{n},Unit {n}\n" for n in range(1, 16_001))
    (folder / "units.csv").write_text(f"id,name\n{rows}")
    with RadioTown(folder, plan) as town:
        yield town


@pytest.fixture
def town(_town):
    _town.wait_until_sound()
    yield _town
    _town.post("/restore", **EMPTY)
    assert not _town.handler_errors()


def send(town, method, path, **body):
    status, answer = town.request(method, path, body)
    assert status == 200, answer
    return answer


def raw(town, path, method="GET", body=None, **headers):
    headers["Authorization"] = f"Bearer {town.token}"
    return fetch(f"{town.urls[1]}/api/v1{path}", method, body, headers)


def try_call(town, unit, group):
    answer = town.key_radio(unit, group=group)
    town.unkey(unit)
    return answer


def test_an_edit_governs_the_very_next_call_and_both_reach_the_history(town):
    denied = try_call(town, 70_000, 900)
    assert denied["result"] == "denied"
    send(town, "PUT", "/units/70000", name="Visitor")
    body = {"name": "Flood", "priority": 6, "partitions": {"primary": 2, "backups": BACKUPS}}
    group = send(town, "PUT", "/groups/900", **body)
    assert group.items() >= (body | {"source": "edit", "pending_sites": [], "warnings": []}).items()
    granted = try_call(town, 70_000, 900)
    assert (granted["result"], granted["channel"]) == ("assigned", 5)

    version = town.get("/database")["version"]
    assert send(town, "PUT", "/groups/900", **group) == group
    assert town.get("/database")["version"] == version

    town.wait_for_records(denied["call"], granted["call"])
    (record,) = town.get("/activity?unit=70000&group=900&result=assigned&from=2020-01-01")
    assert (record["call"], record["channel"], record["failsoft"]) == (granted["call"], 5, False)
    assert town.get(f"/activity?unit=70000&to={record['at']}&result=assigned") == []
    denials = list(csv.DictReader(raw(town, "/reports/denials?format=csv")[1][1:].splitlines()))
    assert denied["reason"] in [row["reason"] for row in denials]
    use = {row["channel"]: row for row in town.get("/reports/channels?period=all&site=1")}
    assert use[5]["held_ms"] >= record["held_ms"]


def test_temporary_changes_end_by_themselves_or_when_cancelled_and_are_audited(town):
    start = len(town.get("/audit"))
    body = json.dumps({"valid": False, "until_cancelled": True})
    assert raw(town, "/units/3", "PATCH", body, **{"Tocsin-User": "night desk"})[0] == 200
    assert try_call(town, 3, 101)["result"] == "denied"
    assert [(row["kind"], row["id"]) for row in town.get("/temporary-changes")] == [("unit", 3)]
    assert town.post("/units/3/cancel")["source"] == "plan"
    assert try_call(town, 3, 101)["result"] == "assigned"
    send(town, "PATCH", "/sites/1/settings", queue_limit=5, for_seconds=0.2)
    until(lambda: town.get("/sites/1/settings")["queue_limit"] == 100, "the change to end")
    trail = town.get(f"/audit?after={start}")
    assert [(e["action"], e["subject"], e["user"], e["console"]) for e in trail] == [
        ("edit", "unit/3", "night desk", "console-b"),
        ("cancel", "unit/3", None, "console-a"),
        ("edit", "site/1", None, "console-a"),
        ("expire", "site/1", None, None),
    ]
    assert (trail[3]["before"], trail[3]["after"]) == ({"queue_limit": 5}, None)


def test_patched_groups_share_a_call_and_mistakes_draw_warnings(town):
    send(town, "PUT", "/patches/1", groups=[101, 102])
    assert town.talk(1, 101) == town.talk(2, 102)
    town.unkey(1, 2)
    assert [patch["groups"] for patch in town.get("/patches")] == [[101, 102]]
    send(town, "DELETE", "/patches/1")
    assert town.get("/patches") == town.get("/simulselects") == []

    for group in (103, 104):
        answer = send(town, "PATCH", f"/groups/{group}", partitions={"primary": 9})
        assert "no channel is in partition 9" in answer["warnings"][0]
    assert "partition 9" in send(town, "PUT", "/simulselects/1", groups=[103, 104])["warnings"][0]
    lone = send(town, "PATCH", "/sites/1/settings", allowed_control=[2, 5])
    assert any("control on channel 5" in warning for warning in lone["warnings"])


@pytest.mark.parametrize(
    ("method", "path", "body", "refusal"),
    [
        ("PUT", "/units/1", {"name": "A", "prioirty": 1}, (400, "bad_request")),
        ("PUT", "/units/1", {"name": "A", "temporary": True}, (400, "bad_request")),
        ("PUT", "/units/1", {"name": "A", "for_seconds": float("nan")}, (400, "bad_request")),
        ("PUT", "/units/1", {"name": "A" * 20_000}, (413, "too_large")),
        ("PUT", "/groups/65536", {"name": "A"}, (400, "bad_request")),
        ("DELETE", "/units/1", {"for_seconds": 5}, (400, "bad_request")),
        ("GET", "/units/16001", None, (404, "no_such_unit")),
        ("PATCH", "/sites/1/settings", {"fault_tolerance": 10}, (400, "personality")),
        ("PATCH", "/sites/2/settings", {}, (404, "no_such_site")),
        ("GET", "/activity?unti=1", None, (400, "bad_request")),
        ("GET", "/activity?from=yesterday", None, (400, "bad_request")),
        ("GET", "/reports/queue?period=year", None, (400, "bad_request")),
        ("GET", "/reports/weather", None, (404, "no_such_report")),
        ("POST", "/restore", EMPTY | {"version": 2}, (400, "bad_backup")),
        ("POST", "/restore", {}, (400, "bad_backup")),
    ],
)
def test_bad_requests_change_nothing(_town, method, path, body, refusal):
    before = _town.get("/audit")
    assert error(_town.request(method, path, body)) == refusal
    assert _town.get("/audit") == before


def test_the_lists_page_and_their_export_loads_back_as_it_is(town, tmp_path):
    odd = {"name": '=HYPERLINK("x"), Café', "sites": [], "hang_time": 2.5, "data_priority": 0}
    send(town, "PATCH", "/units/2", partitions={"primary": 2, "backups": BACKUPS}, **odd)
    send(town, "PUT", "/units/70000", name="-", valid=False, wide_area=True, sites=[1, 3])
    send(town, "DELETE", "/units/5")
    listed = town.get("/units")
    listed += town.get(f"/units?after={listed[-1]['id']}")
    assert len(listed) == 16_000
    assert [unit["id"] for unit in listed if unit["source"] == "edit"] == [2, 70_000]

    text = raw(town, "/units.csv")[1]
    assert not any(cell[:1] in ("=", "-") for row in csv.reader(text.splitlines()) for cell in row)
    (tmp_path / "units.csv").write_bytes(text.encode())
    loaded = read_subscribers(tmp_path / "units.csv", UNITS)
    assert not loaded.warnings
    assert [entry.id for entry in loaded.entries] == [unit["id"] for unit in listed]
    for entry, shown in ((loaded.entries[n], listed[n]) for n in (0, 1, -1)):
        assert to_json(entry).items() <= shown.items()


def test_a_backup_is_restored_whole_and_live_or_not_at_all(town, tmp_path):
    file = tmp_path / "radio.json"
    send(town, "PATCH", "/units/1", valid=False)
    send(town, "PUT", "/regroupings/1", group=105, units=[8, 9], for_seconds=3600)
    assert "Saved 2 edits" in town.cli("backup", file)
    assert tocsin("backup", file, "--data", town.data).returncode == 2
    regroupings = town.get("/regroupings")
    town.post("/units/1/revert")
    send(town, "PATCH", "/units/2", valid=False)
    before = town.get("/database")

    backup = json.loads(file.read_text())
    backup["entries"] += [
        {"kind": "unit", "id": n, "edit": {"name": f"New {n}"}} for n in range(20_000, 22_000)
    ]
    spoilt = backup["entries"] + [{"kind": "site", "id": 1, "edit": {"channels": 9}}]
    file.write_text(json.dumps(backup | {"entries": spoilt}))
    refused = tocsin("restore", file, "--data", town.data)
    assert (refused.returncode, town.get("/database")) == (2, before)
    assert "entry 2003 (site 1): channels" in refused.stderr

    file.write_text(json.dumps(backup))
    assert "Restored 2,002 edits" in town.cli("restore", file)
    results = [try_call(town, unit, 101)["result"] for unit in (1, 2, 21_999)]
    assert results == ["denied", "assigned", "assigned"]
    assert town.get("/regroupings") == regroupings
    assert town.get("/database")["generation"] != before["generation"]
    assert town.get("/audit")[-1]["after"] == {"edits": 2002}


def test_edits_through_a_site_outage_a_changed_plan_and_a_dead_system_manager(tmp_path):
    site = "[[site]]\nid = 1\nchannels = 2\ntu = false\nacu = false\nguardog = false\n"
    alarm = ("database_conflict", "system-manager")

    def hold_down(*names):
        for name in names:
            control.order(DataDir(town.data), "kill", name, True)

    with radioville(tmp_path, BRISK | {"heartbeat": 0.4, "silence": 1.2}, site) as town:
        hold_down(CONTROLLER, "getc-1-1", "getc-1-2")
        until(lambda: town.site()["stale"], "the site to be out of reach")
        assert town.insist("PUT", "/units/7", {"name": "Ours"})[1]["pending_sites"] == [1]
        town.stop()
        units = tmp_path / "units.csv"
        units.write_text(units.read_text().replace("Unit 7", "Theirs"))
        town.start()
        until(lambda: town.get("/database")["sites"][0]["current"], "the site to catch up")
        until(lambda: alarm in town.alarms(), "the conflict's alarm")
        (conflict,) = town.get("/conflicts")
        names = [conflict[side]["name"] for side in ("edit", "plan", "plan_when_edited")]
        assert names == ["Ours", "Theirs", "Unit 7"]
        assert town.post("/units/7/keep")["conflict"] is None
        until(lambda: alarm not in town.alarms(), "the alarm to clear")

        hold_down("system-manager")
        until(lambda: ("service_down", "system-manager") in town.alarms())
        assert town.get("/units/7").items() >= {"name": "Ours", "stale": True}.items()
        assert error(town.request("PUT", "/units/1", {"name": "A"})) == (503, "unavailable")
        assert error(town.request("GET", "/units/900")) == (503, "unavailable")
        assert error(town.request("GET", "/backup")) == (503, "unavailable")
