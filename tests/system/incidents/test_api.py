"""Incidents through the API of a real town, with real kills."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.system.towns.testville import BRISK, CheckedTown, error, write_plan
from tests.system.towns.town import until
from tocsin.wire.incidents import MAX_NOTE_CHARS

SECTIONS = """
[[alert_group]]
name = "engine-1"
stations = "one"
[[alert_group]]
name = "engine-2"
stations = "one"
[[station]]
name = "one"
[[incident_type]]
name = "structure-fire"
alert = ["engine-1"]
crews = ["medic-1"]
[[crew]]
name = "engine-1"
alert_group = "engine-1"
[[crew]]
name = "medic-1"
"""


@pytest.fixture(scope="module")
def _town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("incidents")
    plan = write_plan(folder, **BRISK)
    plan.write_text(plan.read_text() + SECTIONS)
    with CheckedTown(folder, plan) as town:
        yield town


@pytest.fixture
def town(_town):
    yield _town
    _town.reset()
    for alert in _town.get("/alerts"):
        _town.post(f"/alerts/{alert['id']}/end")


def send(town, path, key, token=None, **body):
    """One try, as the user Dee, or as the bearer of a token."""
    headers = {"Authorization": f"Bearer {token or town.token}", "Tocsin-User": "Dee"}
    return town.raw("POST", path, json.dumps(body), headers | {"Idempotency-Key": key})


def enter(town, path, key, **body):
    def definite():
        answer = send(town, path, key, **body)
        return answer[0] != 503 and answer

    status, answer = until(definite, f"an answer to {path}")
    assert status == 200, answer
    return answer


def logged(town, incident, kind):
    def found():
        return [e for e in town.get(f"/incidents/{incident}")["log"] if e["kind"] == kind]

    return until(found, f"an entry of the kind {kind}")


def test_a_fire_from_its_first_call_to_its_last_crew(town):
    first = town.ring("1001")
    enter(town, f"/calls/{first}/answer", "answer", position="fire-1")
    opened = enter(town, "/incidents", "fire", type="structure-fire", call=first)
    path = f"/incidents/{opened['id']}"
    assert (opened["location"], opened["state"]) == ("Corner 0 of north", "open")
    alert = enter(town, "/alerts", "alert", group="engine-1", incident=opened["id"])["id"]
    assert town.get(f"/alerts/{alert}")["text"] == "Structure fire at Corner 0 of north"
    logged(town, opened["id"], "crew")
    suggested = town.get("/incident-types/structure-fire/suggestions")
    assert [(each["name"], each["busy"]) for each in suggested["groups"]] == [("engine-1", True)]
    assert [each["busy"] for each in suggested["crews"]] == [True, False]
    enter(town, f"{path}/calls", "second", call=(second := town.carry("1002")))
    for status in ("en_route", "on_scene"):
        enter(town, f"{path}/crews/engine-1", status, status=status)
    town.finish(first)
    closed = enter(town, f"{path}/close", "close", outcome="Out")

    assert (closed["calls"], closed["alerts"]) == ([first, second], [alert])
    (crew,) = closed["crews"]
    times = [closed["called"], closed["answered"], crew["dispatched"], crew["en_route"]]
    times += [crew["on_scene"], crew["clear"], closed["closed"]]
    assert times == sorted(times) and crew["status"] == "clear"
    assert logged(town, opened["id"], "answered")[0]["by"] == "Dee"
    record = town.get(f"/calls/{first}/record")
    assert (record["dispatcher"], record["position"]) == ("Dee", "fire-1")
    assert record["incidents"] == [opened["id"]] and record["seconds"] >= record["answer_seconds"]
    assert error(town.insist("GET", f"/calls/{first}")) == (404, "no_such_call")


def test_calls_and_alerts_go_on_while_it_is_down_and_its_log_catches_up(town):
    call = town.ring("1003")
    incident = enter(town, "/incidents", "down", type="medical", call=call)["id"]
    town.strike("kill", "incidents")
    assert error(send(town, f"/incidents/{incident}/notes", "kept", text="Kept"))[0] == 503
    alert = enter(town, "/alerts", "while-down", group="engine-2", incident=incident)["id"]
    town.finish(call)
    town.assert_ticketed(call)
    town.revive()
    for town.console in (0, 1):
        enter(town, f"/incidents/{incident}/notes", "kept", text="Kept")
    assert len(logged(town, incident, "note")) == len(logged(town, incident, "ended")) == 1
    assert logged(town, incident, "alerted")[0]["alert"] == alert
    reused = send(town, f"/incidents/{incident}/notes", "kept", text="Other")
    assert error(reused) == (409, "key_reused")


def test_a_long_log_from_many_hands_comes_back_whole(town):
    incident = enter(town, "/incidents", "long", type="unknown", location="The mill")["id"]
    notes = [f"{n:03d} <b>'\"\n\t".ljust(MAX_NOTE_CHARS, "\N{FIRE}") for n in range(40)]

    def note(text):
        body = json.dumps({"text": text}, ensure_ascii=False).encode()
        headers = {"Authorization": f"Bearer {town.token}", "Idempotency-Key": text[:3]}
        path = f"/incidents/{incident}/notes"
        until(lambda: town.raw("POST", path, body, headers)[0] == 200, "a note to be stored")

    with ThreadPoolExecutor(4) as hands:
        list(hands.map(note, notes))
    log = town.get(f"/incidents/{incident}")["log"]
    assert [entry["seq"] for entry in log] == list(range(1, 42))
    assert sorted(entry["text"] for entry in log[1:]) == notes
    assert town.get(f"/incidents/{incident}?after=39")["log"] == log[39:]


def test_a_viewer_reads_the_log_without_its_caller_and_adds_nothing(town):
    incident = enter(town, "/incidents", "private", type="medical", location="Weir Rd")["id"]
    path = f"/incidents/{incident}"
    assert enter(town, f"{path}/caller", "c", name="Pat Quill", number="555 0199")["caller"]["name"]
    token = town.post("/tokens", name="sign", role="viewer")["token"]
    headers = {"Authorization": f"Bearer {token}"}
    seen = until(lambda: (got := town.raw("GET", path, None, headers))[0] == 200 and got[1])
    assert seen["caller"] is None and len(seen["log"]) == 2
    assert "Quill" not in json.dumps(seen) and "555 0199" not in json.dumps(seen)
    assert error(send(town, f"{path}/notes", "n", token, text="Mine")) == (403, "forbidden")


def test_a_bad_request_is_told_its_cause(town):
    path = "/incidents/" + enter(town, "/incidents", "bad", type="medical", location="Here")["id"]
    here = {"type": "medical", "location": "Here"}
    for route, body, refusal, cause in (
        ("/incidents", {"type": "medical"}, 400, "give a location"),
        ("/incidents", here | {"type": "flood"}, 400, "type must be"),
        ("/incidents", here | {"latitude": 1}, 400, "both latitude and longitude"),
        ("/incidents", here | {"location": "a\nb"}, 400, "one line"),
        ("/incidents", here | {"call": "north-nosuch"}, 404, "no such call"),
        (f"{path}/notes", {"text": " "}, 400, "text must be"),
        (f"{path}/notes", {"text": "a\x1b[2J"}, 400, "control characters"),
        (f"{path}/notes", {"text": "a", "at": 5}, 400, "at must be"),
        (f"{path}/close", {}, 400, "outcome must be"),
        (f"{path}/crews/nobody", {"status": "dispatched"}, 404, "no such crew"),
        (f"{path}/crews/medic-1", {"status": "lunch"}, 400, "status must be"),
        (f"{path}/log/x/strike", {}, 404, "no such entry"),
        (f"{path}/alerts", {"alert": "nosuch"}, 404, "no such alert"),
        ("/incidents/nosuch/notes", {"text": "a"}, 404, "no such incident"),
        ("/alerts", {"group": "engine-1", "incident": "nosuch"}, 404, "no such incident"),
    ):
        status, answer = town.insist("POST", route, body)
        assert status == refusal and cause in answer["error"]["message"], (route, body, answer)
    assert town.get(path)["entries"] == 1
