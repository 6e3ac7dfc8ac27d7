"""Editing and importing members in a real town."""

import json

import pytest

from tests.system.towns.alertville import member
from tests.system.towns.rosterville import SECRET, member_path, restore, roster, rosterville
from tests.system.towns.testville import error
from tests.system.towns.town import until


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    with rosterville(tmp_path_factory.mktemp("roster")) as town:
        yield town


@pytest.fixture
def town(_town):
    yield _town
    restore(_town)


def change(town, method, name, group="engine", **body):
    status, answer = town.insist(method, member_path(name, group), body or None)
    assert status == 200, answer
    return answer


def audited(town, subject, count):
    def found():
        events = [each for each in town.get("/audit?last=200") if each["subject"] == subject]
        return len(events) >= count and events

    return until(found, f"{count} events of {subject}")


def test_an_added_member_outlives_a_kill_registers_is_called_and_calls_back(town):
    name = "Pump 1 / Zo\u00eb {100%}"
    change(town, "PUT", name, "ladder", sip="phone:pump-1", notify=[town.url, "+1 202 555 0100"])
    phone = town.phone("pump-1")
    town.restart("alerting"), town.wait_until_whole()
    until(lambda: roster(town, "ladder")[name]["telephone"] == "reachable", "its telephone")
    alert = town.post("/alerts", group="ladder", text="Fire")["id"]
    phone.rung().refuse("486 Busy Here")
    until(lambda: {None, "+12025550100"} == {each.get("to") for each in town.pager.notices})
    phone.dial("5550111").answered().press("1")
    member(town, alert, name, response="coming")
    assert ("phone_without_box", "pump-1") not in town.alarms()

    texts = (each["message"] for each in town.pager.notices if "to" not in each)
    token = next(texts).rpartition("#")[2]
    change(town, "DELETE", name, "ladder")
    assert not member(town, alert, name)["gets_updates"]
    answer = town.request("POST", "/responses", {"token": token, "response": "not_coming"})
    assert answer[0] == 404
    town.wait_for_alarm("phone_without_box", "pump-1")


def test_an_edit_keeps_the_urls_that_it_is_told_to_and_is_audited_without_them(town):
    headers = {"Authorization": f"Bearer {town.token}", "Tocsin-User": "chief"}
    body = json.dumps({"skills": ["EMT", "Driver"], "notify": ["a@example.org"], "keep_urls": [0]})
    status, first = town.raw("PATCH", member_path("captain 1"), body, headers)
    assert (status, first["name"], first["source"]) == (200, "Captain 1", "edited")
    assert (first["skills"], first["messages"]) == (["emt", "driver"], ["webhook", "e-mail"])
    second = change(town, "PATCH", "Captain 1", notify=[f"{town.url}/new"])
    assert (second["email"], second["urls"]) == ("a@example.org", ["webhook"])
    late = town.request("PATCH", member_path("Captain 1"), {"sip": "", "version": first["version"]})
    assert error(late) == (409, "changed")
    change(town, "DELETE", "Captain 1")
    assert town.get("/alert-groups")[0]["removed"] == ["Captain 1"]
    assert town.post(f"{member_path('Captain 1')}/revert") == {"reverted": 1}
    assert roster(town)["Captain 1"]["skills"] == ["officer"]
    events = audited(town, "member/engine/Captain 1", 4)
    assert [each["action"] for each in events] == ["edit", "edit", "remove", "revert"]
    assert (events[0]["user"], events[0]["after"]["changed"]) == ("chief", ["email", "skills"])
    assert events[1]["after"]["changed"] == ["notify"]
    shown = [first, second, events, town.get("/alert-groups"), town.get("/access-log?last=50")]
    assert SECRET not in json.dumps(shown)


def test_only_an_administrator_edits_and_a_viewer_sees_no_address(town):
    change(town, "PUT", "Pump 1", sip="5550141", email="a@example.org", mobile="+12025550100")

    def as_role(role):
        token = town.post("/tokens", name=role, role=role)["token"]
        return {"Authorization": f"Bearer {token}"}

    supervisor, path = as_role("supervisor"), member_path("Pump 1")
    for method, to in (
        *((method, path) for method in ("PUT", "PATCH", "DELETE")),
        *(("POST", f"/alert-groups/engine/{verb}") for verb in ("import", "revert")),
        ("POST", f"{path}/revert"),
    ):
        assert town.raw(method, to, "{}", supervisor)[0] == 403
    pump = town.raw("GET", "/alert-groups", None, as_role("viewer"))[1][0]["members"][-1]
    assert [pump[key] for key in ("name", "sip", "email", "mobile")] == ["Pump 1", None, None, None]


def test_what_is_not_there_or_not_sound_is_refused_and_changes_nothing(town):
    before = roster(town)
    for method, path, body, refusal in (
        ("PUT", member_path("A", "nowhere"), {}, (404, "no_such_group")),
        ("POST", "/alert-groups/nowhere/revert", {}, (404, "no_such_group")),
        ("PATCH", member_path("A"), {}, (404, "no_such_member")),
        ("DELETE", member_path("A"), None, (404, "no_such_member")),
        ("PUT", member_path("A" * 101), {}, (400, "bad_request")),
        ("PUT", member_path("A"), {"notify": [f"nothing://{SECRET}"]}, (400, "bad_request")),
        ("PUT", member_path("A"), {"keep_urls": [0]}, (409, "changed")),
    ):
        answer = town.request(method, path, body)
        assert error(answer) == refusal and SECRET not in json.dumps(answer)
    assert roster(town) == before


def test_an_import_of_2000_is_previewed_then_applied_whole_and_audited(town):
    def upload(query=""):
        return town.raw("POST", f"/alert-groups/engine/import?remove=true{query}", text.encode())

    skills = ";".join(f"{'x' * 50} {n}" for n in range(10))  # These make it fill several messages.
    rows = "".join(f"Member {n},,{skills}\n" for n in range(1999))
    text = f"Who,notify,skills\ndriver 1,{town.url}/driver,EMT\n{rows}"
    status, found = upload()
    assert (status, len(found["added"]), found["applied"]) == (200, 1999, False)
    assert [(each["after"]["name"], each["fields"]) for each in found["changed"]] == [
        ("Driver 1", ["skills"])
    ]
    assert [each["name"] for each in found["removed"]] == ["Captain 1"]
    assert SECRET not in json.dumps(found) and len(roster(town)) == 2
    assert upload(f"&confirm={found['confirm']}")[1]["applied"]
    assert len(members := roster(town)) == 2000 and members["Driver 1"]["skills"] == ["emt"]
    assert error(town.request("PUT", member_path("One more"), {})) == (409, "full")
    events = audited(town, "members/engine", 81)
    imported = [each for each in events if each["action"] == "import"]
    assert sum(len(each["after"]["members"]) for each in imported) == 2001


def test_the_roster_is_marked_stale_while_alerting_is_down(town):
    change(town, "PUT", "Pump 1", notify=[town.url])
    town.strike("kill", "alerting")
    until(lambda: town.get("/alert-groups")[0]["stale"], "the roster to be stale")
    assert "Pump 1" in roster(town)
