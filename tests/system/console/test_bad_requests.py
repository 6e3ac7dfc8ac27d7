"""Whatever is wrong with a request, it gets the JSON error shape and changes nothing."""

import gzip
import json

import pytest

from tests.system.towns.testville import STEADY, CheckedTown, error, write_plan

FIELD = [f"/field/boxes/1011/{action}" for action in ("lift", "hang-up", "hit", "fault")]
KEYS = [f"/calls/north-x/{action}" for action in ("answer", "hold", "release", "redisplay")]
POSTS = [*FIELD, *KEYS, "/alarms/x/acknowledge"]
GETS = [
    "/calls",
    "/calls/north-x",
    "/boxes",
    "/boxes/1011",
    "/headquarters",
    "/headquarters/fire/board",
    "/tickets",
    "/alarms",
    "/alarms/history",
    "/events",
]
MALFORMED = {
    "not JSON": b"{police",
    "not UTF-8": b'{"police": "\xff\xfe"}',
    "a list": b"[]",
    "null": b"null",
    "two objects": b"{}{}",
    "nested lists": b"[" * 16_000,
    "nested objects": b'{"kind":' * 1500 + b"1" + b"}" * 1500,
    "a huge number": b'{"ms": ' + b"9" * 10_000 + b"}",
    "an unknown key": b'{"polise": true}',
    "half a character": b'{"\\ud800": 1}',
}


@pytest.fixture
def town(steady):
    yield steady
    assert steady.get("/calls") == []


def test_every_route_needs_the_token(town):
    token = town.token
    wrong = ["", "Bearer", "Bearer wrong", f"Bearer {token[:-1]}", f"Basic {token}", "Bearer é"]
    routes = [("GET", path) for path in (*GETS, "/nothing", f"/calls?token={token}")]
    for town.console in (0, 1):
        for method, path in routes + [("POST", path) for path in POSTS]:
            for headers in [{}] + [{"Authorization": value} for value in wrong]:
                answer = town.raw(method, path, None, headers)
                assert error(answer) == (401, "unauthorized"), (path, headers)


@pytest.mark.parametrize("body", MALFORMED.values(), ids=MALFORMED)
def test_a_malformed_body_is_400(town, body):
    for path in POSTS:
        assert error(town.raw("POST", path, body)) == (400, "bad_request"), path


@pytest.mark.parametrize(
    ("path", "key", "values"),
    [
        (FIELD[0], "police", [1, "true", None, [], {}]),
        (FIELD[2], "ms", [0, -1, 10_001, 1.5, True, "5", None, float("nan")]),
        (FIELD[3], "kind", ["", "melted", "OPEN", 0, False, [], {}, "\ud800"]),
        (KEYS[0], "position", ["", "fire-9", 1, None, [], {}, "\ud800"]),
    ],
)
def test_a_wrong_value_is_400_and_its_key_is_named(town, path, key, values):
    for body in [{key: value} for value in values] + ([] if key == "police" else [{}]):
        answer = town.request("POST", path, body)
        assert error(answer) == (400, "bad_request"), body
        assert key in answer[1]["error"]["message"]


def test_an_oversized_body_is_413_however_it_is_sent(town):
    body = json.dumps({"position": "x" * 20_000}).encode()
    packed = {"Authorization": f"Bearer {town.token}", "Content-Encoding": "gzip"}
    for path in POSTS:
        assert error(town.raw("POST", path, body)) == (413, "too_large")
        assert error(town.raw("POST", path, iter([body]))) == (413, "too_large")
        assert error(town.raw("POST", path, gzip.compress(body), packed)) == (
            400,
            "bad_request",
        )  # never unpacked


@pytest.mark.parametrize("path", ["/tickets", "/alarms/history"])
def test_a_wrong_range_is_400(town, path):
    wrong = ["after=-1", "after=x", "after=", "after=1.5", f"after={2**63}", "after=%C2%B2"]
    for query in [*wrong, "after=" + "9" * 5000, "limit=0", "limit=10001"]:
        assert error(town.request("GET", f"{path}?{query}")) == (400, "bad_request"), query


@pytest.mark.parametrize("name", ["9876", "north-x", "north-", "a.%3E", "%00", "%FF", "9" * 500])
def test_what_does_not_exist_is_404(town, name):
    for method, path, body, code in [
        ("GET", "/calls/{}", None, "no_such_call"),
        ("POST", "/calls/{}/answer", {"position": "fire-1"}, "no_such_call"),
        ("GET", "/boxes/{}", None, "no_such_box"),
        ("POST", "/field/boxes/{}/lift", {}, "no_such_box"),
        ("POST", "/field/boxes/{}/hang-up", {}, "no_such_box"),
        ("GET", "/headquarters/{}/board", None, "no_such_headquarters"),
        ("POST", "/alarms/{}/acknowledge", {}, "no_such_alarm"),
        ("GET", "/{}", None, "no_such_route"),
    ]:
        assert error(town.request(method, path.format(name), body)) == (404, code)


def test_a_wrong_method_is_refused(town):
    for method, path in [("GET", FIELD[0]), ("DELETE", "/calls"), ("POST", "/tickets")]:
        assert error(town.request(method, path)) == (404, "no_such_route")
    assert error(town.request("GET", "/events")) == (400, "bad_request")


def test_field_is_closed_in_a_town_that_is_not_simulated(tmp_path):
    with CheckedTown(tmp_path, write_plan(tmp_path, simulate=False, **STEADY)) as town:
        assert "field" not in town.status()
        for path in FIELD:
            assert error(town.request("POST", path, {})) == (404, "not_simulated")
        assert town.get("/boxes/1011")["state"] == "idle"


def test_a_plan_with_only_a_name_runs(tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text('name = "Nowhere"\n')
    with CheckedTown(tmp_path, plan) as town:
        kinds = sorted(each["kind"] for each in town.status().values())
        assert kinds == ["bus", "bus", "console", "console", "system-manager"]
        for path in ("/calls", "/boxes", "/headquarters", "/tickets"):
            assert town.get(path) == []
        town.wait_until_whole()
        assert error(town.request("GET", "/calls/north-x"))[0] == 404
        assert error(town.request("POST", FIELD[0], {}))[0] == 404
        assert error(town.key("north-x", "answer"))[0] == 400


def test_a_body_that_is_not_in_its_stated_encoding_is_400(steady):
    headers = {"Authorization": f"Bearer {steady.token}", "Content-Encoding": "gzip"}
    assert error(steady.raw("POST", "/field/boxes/1011/lift", b"\x1f\x8b!", headers))[0] == 400
