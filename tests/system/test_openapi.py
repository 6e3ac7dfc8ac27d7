"""The OpenAPI document and the roles, held against the real routes."""

import asyncio
import io
import json
import random
import re
import wave
from array import array
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import parse_qs

import pytest
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from tests.fuzzing import TIMES
from tests.system.api_fuzz import Requests
from tests.system.everyville import everyville
from tests.system.peers import Pager
from tests.system.phone import Call, Phone
from tests.system.sip_peers import free_ports
from tests.system.town import fetch, until
from tests.system.voiceville import PBX, TRUNK
from tocsin.console import app
from tocsin.console.access.principals import ROLES
from tocsin.ops.instances import instances
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.runtime.shell import Settings, Shell

PASSWORD = "a long enough password"
AT = {"position": "fire-1"}


def telephone_call(town):
    host, port = json.loads((town.data / "run.json").read_text())["sip"].split(":")
    town.pbx.server = host, int(port)
    town.pbx.dial(user="1021")
    return {"call": town.wait_for(town.call_from("1021"), state="ringing")["id"]}


def signed_link(town):
    """A member's answer, by the link in their notification."""
    until(lambda: town.pager.notices, "a notification")
    token = town.pager.notices[0]["message"].rpartition("#")[2]
    return {"link": token}


def wav():
    with wave.open(made := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(bytes(1600))
    return made.getvalue()


# In order. A word in capitals stands for what an earlier answer gave.
EXAMPLES = [
    ("POST /users", {"name": "desk", "role": "dispatcher", "password": PASSWORD}),
    ("POST /session", {"name": "desk", "password": PASSWORD}),
    "POST /session/renew",
    ("POST /session/password", {"old": PASSWORD, "new": PASSWORD}),
    "GET /session; DELETE /session; POST /users/desk/sign-out; GET /users; GET /consoles",
    ("PATCH /users/desk", {"role": "viewer", "disabled": True, "password": PASSWORD}),
    ("POST /tokens", {"name": "sign", "role": "viewer"}),
    "GET /tokens; DELETE /tokens/ID; DELETE /users/desk",
    ("POST /field/boxes/1011/lift", {"police": False}),
    *((f"POST /calls/CALL/{key}", AT) for key in ("answer", "redisplay", "hold")),
    "GET /headquarters/fire/board; GET /boxes/1011/monitor; GET /trunks",
    ("POST /calls/CALL/transfer", AT | {"headquarters": "police"}),
    "GET /calls; GET /calls/CALL; POST /field/boxes/1011/hang-up",
    ("POST /field/boxes/1012/lift", {"police": True}),
    ("POST /calls/CALL/patch", {"headquarters": "fire", "trunk": 2}),
    *((f"POST /calls/CALL/{key}", AT) for key in ("answer", "release")),
    *((f"POST /boxes/1012/{action}", AT) for action in ("lock-out", "restore")),
    ("PUT /phones/1015", {"password": PASSWORD, "auto_answer": False}),
    "GET /phones; DELETE /phones/1015",
    telephone_call,
    *((f"POST /calls/CALL/{key}", AT) for key in ("answer", "ring-back")),
    ("POST /calls/CALL/extend", AT | {"number": "5550123"}),
    ("POST /calls/CALL/dial", AT | {"digits": "1"}),
    ("POST /calls/CALL/split", AT | {"with": "far"}),
    "GET /recordings/CALL.wav; GET /recordings",
    ("POST /calls/CALL/recorder", AT | {"on": False}),
    ("POST /calls/CALL/drop", AT),
    ("POST /calls/CALL/extend", AT | {"headquarters": "police"}),
    ("POST /calls/CALL/join", {"position": "police-1"}),
    ("POST /calls/CALL/release", AT),
    ("POST /alert-groups/engine-1/duty", {"member": "Chief", "on_duty": False, "hours": 1}),
    ("POST /alerts", {"group": "engine-1", "text": "Smoke", "test": False}),
    signed_link,
    ("POST /responses", {"token": "LINK", "response": "coming"}),
    ("POST /alerts/ID/responses", {"member": 1, "response": "not_coming"}),
    ("PUT /alerts/ID/announcement", wav()),
    "GET /alert-groups; GET /alerts; GET /alerts/ID; GET /alerts/ID/cap; POST /alerts/ID/end",
    ("POST /stations/call", {"stations": "all", "text": "Stand by"}),
    "POST /stations/two/verify; GET /stations; POST /stations/lamp-test; POST /stations/release",
    ("POST /fire-line/station", {"state": "talking", "key": False}),
    ("POST /fire-line/code", {"code": "2"}),
    "GET /fire-line; POST /sirens/silence; POST /sirens/test; GET /alerts/history?limit=5",
    *((f"POST /field/{part}/fault", {"kind": None}) for part in ("fire-line", "sirens/hall")),
    ("PATCH /units/2", {"toll_level": 1}),
    ("POST /sites/1/interconnect/call", {"unit": 2, "number": "5550123"}),
    ("POST /sites/1/interconnect/digits", {"unit": 2, "digits": "1"}),
    "GET /sites/1/interconnect",
    ("POST /sites/1/interconnect/end", {"unit": 2}),
    ("POST /field/boxes/1013/hit", {"ms": 5}),
    ("POST /field/boxes/1014/fault", {"kind": "ground"}),
    ("POST /field/line-sets/north/fault", {"kind": "open", "first": 20, "count": 2}),
    ("POST /field/trunks/north/fire/2/fault", {"kind": "open"}),
    ("POST /alarms/inputs/power", {"active": True}),
    "POST /alarms/power:power/acknowledge; GET /alarms; GET /alarms/history?last=5",
    "GET /alarms/inputs; GET /positions; GET /headquarters; GET /system; GET /openapi.json",
    "POST /headquarters/fire/printer/test; GET /headquarters/fire/printer",
    "GET /tickets?after=0&limit=5; GET /tickets/search?q=alder&class=E&from=2020-01-01&before=99",
    ("PUT /boxes/7001", {"location": "Quay", "latitude": 41.5, "longitude": -90.4}),
    ("PATCH /boxes/1015", {"location": "Elm"}),
    "DELETE /boxes/7001; POST /boxes/7001/revert; POST /boxes/1015/revert",
    ("POST /line-sets/north/import?retire=true", "id,location\n1011,Moved\n7002,New\n"),
    "GET /boxes?q=ave&line_set=north&idle=false&limit=3; GET /boxes/1014; GET /map; GET /line-sets",
    ("POST /test-frames/north/tests", {"test": "line", "box": "1014"}),
    "GET /test-frames/north/tests; GET /test-frames/north/tests/ID",
    "POST /test-frames/north/tests/ID/stop; GET /test-frames/north/results; GET /boxes/1014/test",
    ("POST /controllers/controller-north-b/make-busy", {"busy": False}),
    "GET /controllers; GET /trouble-records?last=5; GET /reports/availability; GET /reports/faults",
    "GET /reports/answer-times?period=day; GET /reports/registers",
    ("POST /field/radios/1/key", {"site": 1, "group": 101, "emergency": False}),
    "GET /sites/1/control-channel.wav?seconds=1",
    "GET /sites; GET /sites/1; POST /field/radios/1/unkey; POST /sites/1/channels/3/test",
    ("POST /field/radios/99/key", {"site": 1, "unit": 2}),
    ("POST /field/traffic", {"on": False}),
    ("POST /sites/1/tu/mode", {"mode": "user"}),
    ("POST /sites/1/tu/key", {"group": 102}),
    "POST /sites/1/tu/unkey; GET /sites/1/tu; GET /sites/1/pmu; GET /field/traffic",
    ("PUT /sites/1/acu/inputs/1", {"level": "low"}),
    ("PUT /sites/1/acu/relays/1", {"found_on": False}),
    "GET /sites/1/acu; GET /sites/1/guardog; POST /sites/1/guardog/disable",
    "POST /sites/1/guardog/external-disable; POST /sites/1/guardog/enable",
    *((f"POST /field/sites/1/{part}/1/fault", {"kind": None}) for part in ("channels", "antennas")),
    *(
        step
        for every in ("units", "groups")
        for step in (
            (f"PUT /{every}/500", {"name": "New", "partitions": {"primary": 2, "backups": [None]}}),
            (f"PATCH /{every}/500", {"valid": False, "for_seconds": 600}),
            (f"POST /{every}/import", "id,name,priority\n500,Renamed,4\n501,Added,2\n"),
            f"GET /{every}?q=new; GET /{every}/500; GET /{every}.csv; GET /temporary-changes",
            f"POST /{every}/500/keep; POST /{every}/500/cancel; DELETE /{every}/500",
            f"POST /{every}/500/revert",
        )
    ),
    ("PATCH /sites/1/settings", {"until_cancelled": False}),
    "GET /sites/1/settings; POST /sites/1/settings/keep; POST /sites/1/settings/cancel",
    "POST /sites/1/settings/revert",
    ("PUT /patches/1", {"name": "Aid", "groups": [101, 102], "for_seconds": 600}),
    ("PUT /simulselects/2", {"groups": [103], "units": [1]}),
    ("PUT /regroupings/3", {"group": 101, "units": [1, 2]}),
    "GET /edits; GET /conflicts; GET /database; GET /backup",
    *(
        f"GET /{every}; GET /{every}/{n}; DELETE /{every}/{n}"
        for n, every in enumerate(("patches", "simulselects", "regroupings"), 1)
    ),
    ("POST /restore", {"format": "tocsin-radio-database", "version": 1, "entries": []}),
    "GET /activity?site=1; GET /reports/channels; GET /reports/queue; GET /reports/denials",
    "GET /audit?last=100; GET /access-log",
    ("POST /sites/1/guardog/reset", {"target": "getcs"}),
    *(
        (f"POST /field/services/pmu-1/{how}", {"hold": True})
        for how in ("freeze", "kill", "revive")
    ),
]
STEPS = [
    step
    for each in EXAMPLES
    for step in ([(s, None) for s in each.split("; ")] if isinstance(each, str) else [each])
]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder, pager = tmp_path_factory.mktemp("openapi"), Pager(free_ports("pager")["pager"])
    with closing(Phone(host=PBX)) as pbx, closing(Phone(host=TRUNK)) as trunk:
        town = everyville(folder, trunk.port)
        with (folder / "town/engine-1.csv").open("a") as members:
            members.write(f"Dee,,,json://127.0.0.1:{pager.port},yes\n")
        with town:
            town.pbx, town.pager, trunk.on_call = pbx, pager, Call.answer
            pager.start()
            yield town
            pager.stop()


@pytest.fixture(scope="module")
def document(town):
    return town.get("/openapi.json")


def operations(document):
    paths = document["paths"].items()
    return {(method.upper(), path): each for path, by in paths for method, each in by.items()}


def route_of(described, method, path):
    fits = (
        r
        for r in described
        if r[0] == method and re.fullmatch(re.sub(r"{\w+}", "[^/]+", r[1]), path)
    )
    return min(fits, key=lambda route: route[1].count("{"))


def console(tmp_path):
    instance = instances(load_plan(EXAMPLE_PLAN))[-1]
    shell = Shell(instance.core, instance.context, Settings({}, tmp_path, api_token="t" * 16))
    app.attach(shell)
    return shell.app


def test_the_document_is_valid(document):
    validate(document)


async def test_every_route_is_documented_with_a_role(document, tmp_path):
    served = {(r.method, r.resource.canonical) for r in console(tmp_path).router.routes()}
    in_api = {(m, p.removeprefix("/api/v1")) for m, p in served if p.startswith("/api/")}
    assert {each for each in in_api if each[0] != "HEAD"} == set(operations(document))
    roles = {route: each["x-role"] for route, each in operations(document).items()}
    assert {r for r, role in roles.items() if role not in ROLES} == {
        ("GET", "/consoles"),
        ("POST", "/session"),
        ("POST", "/responses"),
    }
    changing = {
        path for (method, path), role in roles.items() if method != "GET" and role == "viewer"
    }
    assert all(path.startswith("/session") for path in changing)
    for method, path in served - {(m, f"/api/v1{p}") for m, p in in_api}:
        assert method in ("GET", "HEAD")
        assert re.fullmatch(r"/|/metrics|/healthz|/readyz|/[a-z/-]+\.(js|css|svg|html)", path)


async def test_a_route_with_no_role_is_refused_to_everyone(tmp_path):
    async def forgotten(_):
        return web.json_response({})

    (served := console(tmp_path)).router.add_get("/api/v1/forgotten", forgotten)
    async with asyncio.timeout(30), TestClient(TestServer(served)) as client:
        answer = await client.get(
            "/api/v1/forgotten", headers={"Authorization": f"Bearer {'t' * 16}"}
        )
        assert answer.status == 403


def test_every_route_admits_its_role_and_none_below(town, document):
    tokens = {role: town.post("/tokens", name=role, role=role)["token"] for role in ROLES}
    for (method, path), each in operations(document).items():
        role, path = each["x-role"], re.sub(r"{\w+}", "0", path)

        def status(token, method=method, path=path):
            headers = {"Authorization": f"Bearer {token}"}
            # Neither the id nor the key is one that any route knows, so nothing changes.
            body = None if method == "GET" else '{"nonsense": 1}'
            return fetch(f"{town.urls[0]}/api/v1{path}", method, body, headers)[0]

        if role in ROLES:
            below = ROLES[: ROLES.index(role)][-1:]
            assert [status("wrong"), *(status(tokens[r]) for r in below)] == [401, 403][
                : 1 + len(below)
            ]
        assert status(tokens.get(role)) in (200, 400, 404, 409), (method, path)


def decoded(signal):
    """Each frame's two words, read as a receiver reads them."""
    with wave.open(io.BytesIO(signal.encode(errors="surrogateescape"))) as file:
        assert file.getparams()[:3] == (1, 2, 48_000)
        samples = array("h", file.readframes(file.getnframes()))
    bits = "".join("1" if sample < 0 else "0" for sample in samples[2::5])
    for frame in re.findall(f"{0x555557125555:048b}(.{{240}})", bits):
        codes = [int(frame[start : start + 40], 2) for start in range(0, 240, 40)]
        assert codes[0] == codes[2] == ~codes[1] % 2**40 and codes[3] == codes[5]
        yield codes[0] >> 12, codes[3] >> 12


def test_the_control_channels_signal_decodes_to_the_call_that_was_placed(town):
    channel = town.post("/field/radios/5/key", site=1, group=103)["channel"]
    url = f"{town.urls[0]}/api/v1/sites/1/control-channel.wav?seconds=60"

    def assignments():
        signal = fetch(url, headers={"Authorization": f"Bearer {town.token}"})[1]
        assert len(signal.encode(errors="surrogateescape")) == 44 + 60 * 48_000 * 2
        words = (each for each in decoded(signal) if each[0] >> 25 == 0)
        return {(first & 0x7FF, first >> 12 & 31, second >> 17 & 0x7F) for first, second in words}

    until(lambda: (103, channel, 5) in assignments(), "the group, channel and caller")
    town.post("/field/radios/5/unkey")


def closed(schema):
    """So that a field which the document lacks is a fault."""
    if isinstance(schema, dict):
        schema = {key: closed(value) for key, value in schema.items()}
        return schema | ({"additionalProperties": False} if "required" in schema else {})
    return list(map(closed, schema)) if isinstance(schema, list) else schema


def test_every_route_answers_as_the_document_says(town, document):
    described, seen, given = (
        operations(document),
        {("GET", "/events"), ("GET", "/headset")},
        {"token": town.token, "link": ""},
    )
    components = closed(document["components"])

    def check(content, value, where):
        schema = closed(content["application/json"]["schema"]) | {"components": components}
        assert [e.message for e in Draft202012Validator(schema).iter_errors(value)] == [], where

    for step in STEPS:
        if callable(step):
            given |= step(town)
            continue
        request, body = step
        method, target = request.split()
        target = target.replace("CALL", given.get("call", "")).replace("ID", given.get("id", ""))
        path, _, query = target.partition("?")
        seen.add(route := route_of(described, method, path))
        operation = described[route]
        assert parse_qs(query).keys() <= {each["name"] for each in operation["parameters"]}
        if isinstance(body, dict):
            check(operation["requestBody"]["content"], body, request)
        headers = {"Authorization": f"Bearer {given['token'] if 'session' in path else town.token}"}
        sent = (
            f"{town.urls[0]}/api/v1{target}",
            method,
            json.dumps(body).replace("LINK", given["link"]) if isinstance(body, dict) else body,
            headers,
        )
        text = succeed(*sent)
        content = operation["responses"]["200"]["content"]
        if "application/json" in content:
            check(content, answer := json.loads(text), request)
            if method == "POST" and isinstance(answer, dict):
                given |= {
                    k: v
                    for k, v in answer.items()
                    if k in ("token", "call", "id") and type(v) is str
                }
    assert set(described) - seen == set()


def succeed(*request):
    """The town may be a moment behind the last step: a call not yet ringing, say."""
    answers = []

    def done():
        answers.append(fetch(*request))
        assert answers[-1][0] in (200, 404, 409, 503), (request[:2], answers[-1])
        return answers[-1][0] == 200

    try:
        until(done, seconds=30)
    except AssertionError as error:
        raise AssertionError(f"{request[:2]}: {answers[-1]}") from error
    return answers[-1][1]


def good_requests(town, described):
    """For each route, paths and bodies that it would take, or at least read to the end."""
    call = town.lift("1022")
    town.answer(call)
    alert = town.post("/alerts", group="engine-1", text="Smoke", test=True)["id"]
    town.insist("PATCH", "/units/3", {"priority": 3, "for_seconds": 600})
    town.insist("PATCH", "/sites/1/settings", {"queue_limit": 20})
    town.insist("PUT", "/patches/4", {"groups": [101, 102]})
    town.insist("POST", "/users", {"name": "desk", "role": "viewer", "password": PASSWORD})
    settings = {"queue_limit": 9, "tu": {}, "acu": {"inputs": {"1": {"name": "Door"}}}}
    more = [
        ("PATCH /sites/1/settings", settings | {"allowed_control": [1, 2]}),
        ("POST /restore", town.get("/backup")),
        "GET /events",
        "GET /headset",
    ]
    good = defaultdict(list)
    for step in (*STEPS, *more):
        if not callable(step):
            request, body = (step, None) if isinstance(step, str) else step
            method, path = request.partition("?")[0].split()
            # A service that is really killed would take its count of errors with it.
            path = path.replace("CALL", call).replace("ID", alert).replace("pmu-1", "nobody")
            good[route_of(described, method, path)].append((path, body))
    return good


def share(path, operation):
    """How many requests. An import starts a process, and a password is slow to hash."""
    takes_input = operation["parameters"] or "requestBody" in operation
    return 1 if re.search("/import|/session|/users", path) or not takes_input else 6


def mend(town):
    """Undo what requests that were good by chance may have done to a call's way."""
    town.wait_until_whole()
    town.post("/field/line-sets/north/fault", kind=None)
    town.insist("POST", "/boxes/1325/revert")
    for trunk in ("fire/1", "fire/2", "police/1"):
        town.post(f"/field/trunks/north/{trunk}/fault", kind=None)
    for copy in "ab":
        town.post(f"/controllers/controller-north-{copy}/make-busy", busy=False)

    def cleared():
        for call in (calls := town.get("/calls")):
            position = call["position"] or f"{call['headquarters']}-1"
            town.request("POST", f"/field/boxes/{call['box']}/hang-up", {})
            for key in ("answer", "release"):
                town.key(call["id"], key, position)
        return not calls

    until(cleared, "every call to end")
    until(lambda: town.get("/boxes/1325")["state"] == "idle", "the box to be in service")


def test_no_request_fails_a_service_or_gets_an_undocumented_error(town, document):
    dice, described = random.Random(TIMES), operations(document)
    good, requests = good_requests(town, described), Requests(dice, document)
    failure = Draft202012Validator(document["components"]["schemas"]["Failure"] | document)
    headers = {"Authorization": f"Bearer {town.token}"}

    def fault(request):
        method, target, body = request
        status, text = fetch(f"{town.urls[0]}/api/v1{target}", method, body, headers)
        refused = status in (400, 401, 403, 404, 409, 413, 429, 503) and text.startswith("{")
        if not (status == 200 or (refused and failure.is_valid(json.loads(text)))):
            return f"{status} {text[:60]!r} for {method} {target[:100]} {body!r:.300}"
        return None

    made = [
        (method, *requests.make(path, each, *dice.choice(good[method, path])))
        for (method, path), each in described.items()
        for _ in range(TIMES * share(path, each))
    ]
    dice.shuffle(made)
    with ThreadPoolExecutor(4) as pool:
        assert list(filter(None, pool.map(fault, made))) == []
    mend(town)
    town.carry("1325")
    assert town.handler_errors() == []
    for name, each in town.status().items():
        if each["kind"] not in ("bus", "site-controller"):  # Guardog may yet restart that one
            assert town.metrics(name)["tocsin_errors_total"] == 0, name
