"""The OpenAPI document and the roles, held against the real routes."""

import asyncio
import json
import random
import re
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
from tests.system.console.api_examples import PASSWORD, STEPS
from tests.system.console.api_fuzz import Requests
from tests.system.peers.devices import Pager
from tests.system.peers.phone import Call, Phone
from tests.system.peers.sip_peers import free_ports
from tests.system.towns.everyville import everyville
from tests.system.towns.town import fetch, until
from tests.system.towns.voiceville import PBX, TRUNK
from tocsin.console.http import app
from tocsin.console.http.access.principals import ROLES
from tocsin.ops.instances import instances
from tocsin.plan.load import EXAMPLE_PLAN, load_plan
from tocsin.runtime.shell import Settings, Shell

ROUTES_TRIED = 229  # At least this many are tried, so that no route loses its example.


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
    instance = next(each for each in instances(load_plan(EXAMPLE_PLAN)) if each.kind == "console")
    shell = Shell(instance.core, instance.context, Settings({}, tmp_path, api_token="t" * 16))
    app.attach(shell, shell.node.core)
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
        ("GET", "/member/alerts/{id}"),
        ("GET", "/member/events"),
        ("POST", "/member/duty"),
        ("POST", "/member/test"),
        ("POST", "/responses"),
        ("GET", "/responses/events"),
        ("GET", "/responses/tiles/{level}/{column}/{row}"),
    }
    changing = {
        path for (method, path), role in roles.items() if method != "GET" and role == "viewer"
    }
    assert all(path.startswith("/session") for path in changing)
    for method, path in served - {(m, f"/api/v1{p}") for m, p in in_api}:
        assert method in ("GET", "HEAD")
        assert re.fullmatch(
            r"/|/metrics|/healthz|/readyz|/[a-z/-]+\.(js|css|svg|html|png|webmanifest)", path
        )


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


def closed(schema):
    """So that a field which the document lacks is a fault."""
    if isinstance(schema, dict):
        schema = {key: closed(value) for key, value in schema.items()}
        return schema | ({"additionalProperties": False} if "required" in schema else {})
    return list(map(closed, schema)) if isinstance(schema, list) else schema


def test_every_route_answers_as_the_document_says(town, document):
    described, given = operations(document), {"token": town.token, "link": ""}
    streams, seen = {("GET", "/events"), ("GET", "/headset"), ("GET", "/responses/events")}, set()
    streams.add(("GET", "/member/events"))
    components = closed(document["components"])

    def check(content, value, where):
        schema = closed(content["application/json"]["schema"]) | {"components": components}
        assert [e.message for e in Draft202012Validator(schema).iter_errors(value)] == [], where

    # A route needs no example. If it takes no input, it is tried all the same.
    plain = [(f"GET {path}", None) for method, path in described if method == "GET"]
    plain = [step for step in plain if "{" not in step[0] and tuple(step[0].split()) not in streams]
    for step in (*STEPS, *plain):
        if callable(step):
            given |= step(town)
            continue
        request, body = step
        method, target = request.split()
        target = filled(target, given)
        path, _, query = target.partition("?")
        if (route := route_of(described, method, path)) in seen and any(
            step is each for each in plain
        ):
            continue
        seen.add(route)
        operation = described[route]
        assert parse_qs(query).keys() <= {each["name"] for each in operation["parameters"]}
        if isinstance(body, dict):
            check(operation["requestBody"]["content"], body, request)
        is_own = "session" in path or path.startswith("/member/")
        headers = {"Authorization": f"Bearer {given['token'] if is_own else town.token}"}
        sent = (
            f"{town.urls[0]}/api/v1{target}",
            method,
            filled(json.dumps(body), given) if isinstance(body, dict) else body,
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
    assert len(seen | streams) >= ROUTES_TRIED


def filled(text, given):
    return re.sub(r"\b(CALL|ID|LINK|ALERT|OTHER)\b", lambda word: given[word[0].lower()], text)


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
    for method, path in described.keys() - good.keys():
        good[method, path].append((re.sub(r"{\w+}", "1", path), None if method == "GET" else {}))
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
    rng, described = random.Random(TIMES), operations(document)
    good, requests = good_requests(town, described), Requests(rng, document)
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
        (method, *requests.make(path, each, *rng.choice(good[method, path])))
        for (method, path), each in described.items()
        for _ in range(TIMES * share(path, each))
    ]
    rng.shuffle(made)
    with ThreadPoolExecutor(4) as pool:
        assert list(filter(None, pool.map(fault, made))) == []
    mend(town)
    town.carry("1325")
    assert town.handler_errors() == []
    for name, each in town.status().items():
        if each["kind"] not in ("bus", "site-controller"):  # Guardog may yet restart that one
            assert town.metrics(name)["tocsin_errors_total"] == 0, name
