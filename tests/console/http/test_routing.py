"""A route is declared once, and is then validated, guarded, logged and documented."""

from typing import Annotated, Literal, NotRequired, TypedDict

import pytest
from openapi_spec_validator import validate
from pydantic import model_validator

from tocsin.console.http.access.outcomes import Outcome
from tocsin.console.http.access.principals import new_token
from tocsin.console.http.errors import ApiError
from tocsin.console.http.openapi import document
from tocsin.console.http.params import DateParams, RangeParams
from tocsin.console.http.routing import (
    DISPATCHER,
    VIEWER,
    Find,
    Routes,
    all_routes,
    route,
    route_each,
    routes_of,
)
from tocsin.console.http.schemas import OneOf, Time, fields_of
from tocsin.console.http.validation import Body, Params, field, only_if
from tocsin.wire.access_pb2 import ApiToken, Directory

TITLE = "Bells"


class BellJson(TypedDict):
    name: str
    strokes: int
    cracked: NotRequired[bool]
    rung: Time | None


class RingBody(Body):
    strokes: int = field("How often to strike it.", ge=1, le=12)
    position: Annotated[str, OneOf(lambda gateway: gateway.plan.positions)] = field("Who.", "")
    muffled: bool = field("Whether to muffle it.", False)
    pause: float | None = field("The seconds between strokes.", None, gt=0)
    tone: Literal["high", "low"] | None = field("Its tone.", None)
    word: Annotated[str, only_if(lambda text: len(text) < 3)] = field(
        "A word.", "", must_be="short"
    )

    @model_validator(mode="after")
    def _check(self):
        if self.muffled and self.tone:
            raise ValueError("a muffled bell has no tone")
        return self


class BellParams(RangeParams, DateParams):
    cracked: bool = field("List only the cracked ones.", False)


class LenientBellParams(RangeParams):
    lenient = True


def find_bell(_, request):
    if request.match_info["name"] != "tom":
        raise ApiError(404, "no_such_bell", "there is no such bell")
    return "tom"


Bell = Annotated[str, Find(find_bell, {"404 no_such_bell": "There is no such bell."})]


def judge(answer):
    return Outcome(502, "cracked") if answer["strokes"] == 12 else Outcome()


class BellRoutes(Routes):
    @route("POST /bells/{name}/ring", DISPATCHER, "Ring a bell. It is loud.", outcome=judge)
    async def ring(self, bell: Bell, body: RingBody) -> BellJson:
        return {"name": bell, "strokes": body.strokes, "rung": None}

    @route("POST /bells/{name}/toll", DISPATCHER, "Toll a bell.")
    async def toll(self, body: RingBody, bell: Bell) -> None:
        pass

    @route("POST /bells/{name}/peal", DISPATCHER, "Peal a bell.", keys_first=True)
    async def peal(self, bell: Bell, body: RingBody) -> None:
        pass

    @route_each("POST /bells/{name}/<way>", DISPATCHER, {"up": "Raise it.", "down": "Lower it."})
    async def turn(self, name: str, way: str) -> list[str]:
        return [name, way]

    @route("GET /bells", VIEWER, "List the bells.")
    async def bells(self, query: BellParams) -> list[int]:
        return [query.after, query.start, query.cracked]

    @route("GET /towers", VIEWER, "List the towers.")
    async def towers(self, query: LenientBellParams) -> list[int]:
        return [query.after]


@pytest.fixture
async def ask(served):
    return await served(BellRoutes)


def give_token(gateway, role):
    token_id, text, digest = new_token()
    token = ApiToken(name="bellman", role=role, digest=digest)
    gateway.core.users.directory = Directory(tokens={token_id: token})
    return text


async def test_a_good_request_is_answered(ask):
    body = {"strokes": 3, "position": "fire-1", "pause": 2, "tone": None, "word": "\ud800"}
    answer = {"name": "tom", "strokes": 3, "rung": None}
    assert await ask("POST /bells/tom/ring", body) == (200, answer)
    assert await ask("POST /bells/tom/toll", body) == (200, {})
    assert await ask("POST /bells/ben/down") == (200, ["ben", "down"])


@pytest.mark.parametrize(
    ("key", "values", "message"),
    [
        ("strokes", [0, 13, True, 1.0, "1", None, 10**400], "a whole number from 1 to 12"),
        ("muffled", [1, "true", None], "true or false"),
        ("pause", [0, True, "1", float("nan")], "a number above 0 or null"),
        ("tone", ["", "\ud800", [], 1], "high, low or null"),
        ("position", ["", "fire-9", None, {}], "one of fire-1, fire-2, police-1"),
        ("word", ["long", 1], "short"),
    ],
)
async def test_a_wrong_value_is_refused_in_plain_words(ask, key, values, message):
    for value in values:
        status, said = await ask("POST /bells/tom/ring", {"strokes": 1, key: value})
        assert status == 400 and said.startswith(f"{key} must be {message}"), value


async def test_keys_must_be_known_present_and_agreed(ask):
    for body, message in [
        ({}, "strokes must be a whole number from 1 to 12"),
        ({"stroke": 1}, "unknown key 'stroke': this route takes strokes, position, muffled"),
        ({"strokes": 1, "muffled": True, "tone": "low"}, "a muffled bell has no tone"),
        ({"strokes": [[[[[[[[1]]]]]]]]}, "the body is nested too deeply"),
    ]:
        status, said = await ask("POST /bells/tom/ring", body)
        assert status == 400 and said.startswith(message)
    no_keys = "unknown key 'x': this route takes no keys"
    assert await ask("POST /bells/tom/up", {"x": 1}) == (400, no_keys)


async def test_the_order_of_parameters_decides_between_400_and_404(ask):
    async def statuses(action):
        bodies = {"nonsense": 1}, {"strokes": 0}
        return [(await ask(f"POST /bells/ben/{action}", body))[0] for body in bodies]

    assert await statuses("ring") == [404, 404]
    assert await statuses("toll") == [400, 400]
    assert await statuses("peal") == [400, 404]


async def test_a_query_is_read_from_text(ask):
    good = "GET /bells?after=07&from=1970-01-02T00:00Z&cracked=true"
    assert await ask(good) == (200, [7, 86_400_000, True])
    for query in ("after=-1", "after=1.0", "after=", "cracked=1", "from=soon", "to=0001-01-01T"):
        status, said = await ask(f"GET /bells?{query}")
        assert status == 400 and said.startswith(f"{query.partition('=')[0]} must be"), query
    assert await ask("GET /bells?after=1&after=2") == (400, "after is given more than once")
    assert (await ask("GET /bells?start=1"))[1].startswith("unknown parameter 'start'")
    assert await ask("GET /towers?after=1&after=2&x=3") == (200, [1])


async def test_the_role_and_the_size_are_checked_before_the_handler(ask, gateway):
    line, viewer = "POST /bells/ben/ring", give_token(gateway, VIEWER)
    assert (await ask(line, token="wrong"))[0] == 401
    assert (await ask(line, token=viewer))[0] == 403
    assert (await ask(line, token=give_token(gateway, DISPATCHER)))[0] == 404
    assert (await ask("GET /bells", token=viewer))[0] == 401  # Its directory has been replaced.
    assert (await ask("POST /bells/tom/ring", {"word": "x" * 20_000}))[0] == 413


async def test_each_command_is_logged_with_its_outcome(ask, gateway):
    logged, token = [], give_token(gateway, DISPATCHER)
    gateway.core.access_log.add = logged.append
    for strokes in (1, 12, 13):
        await ask("POST /bells/tom/ring", {"strokes": strokes}, token)
    await ask("GET /bells", token=token)
    assert {(each.user, each.path) for each in logged} == {("token:bellman", "/bells/tom/ring")}
    outcomes = [(each.status, each.reason) for each in logged]
    assert outcomes == [(200, ""), (502, "cracked"), (400, "bad_request")]


def test_the_declaration_is_the_documentation(monkeypatch):
    monkeypatch.setattr(f"{__package__}.TITLE", TITLE, raising=False)
    routes = list(routes_of(BellRoutes))
    validate(described := document(routes))
    ring = described["paths"]["/bells/{name}/ring"]["post"]
    assert (ring["summary"], ring["description"]) == ("Ring a bell", "It is loud.")
    assert (ring["tags"], ring["x-role"]) == (["Bells"], "dispatcher")
    body = ring["requestBody"]["content"]["application/json"]["schema"]
    assert body["required"] == ["strokes"]
    assert body["properties"]["strokes"] == {
        "type": "integer",
        "minimum": 1,
        "maximum": 12,
        "description": "How often to strike it.",
    }
    bell = described["components"]["schemas"]["Bell"]
    assert bell["required"] == ["name", "strokes", "rung"]
    assert bell["properties"]["rung"]["anyOf"][0] == {"type": "string", "format": "date-time"}
    assert routes[0].errors == {"404 no_such_bell": "There is no such bell."}


def test_every_real_route_is_declared_once_and_in_sentences():
    routes = all_routes()
    assert len({(each.method, each.path) for each in routes}) == len(routes)
    for each in routes:
        texts = [each.summary, *each.errors.values()]
        for model in filter(None, map(each.model, (Body, Params))):
            model.model_rebuild()  # A console compiles a model only when it is first used.
            texts += [declared.description or "" for declared in fields_of(model).values()]
        assert all(text.endswith(".") for text in texts), (each.path, texts)
