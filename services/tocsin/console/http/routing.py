"""Declaring a route, finding every declared route, and serving one.

    class CallRoutes(Routes):
        @route("POST /calls/{id}/hold", DISPATCHER, "Put a call on hold.")
        async def hold(self, body: PositionBody, call: CallId) -> CallJson: ...

The handler's parameters are filled in the order in which they are written, and that order decides
whether a 400 or a 404 comes first. Each is one of these:

- a `Body` or `Params` model, which validates the request's body or query;
- a type annotated with `Find`, whose function looks the value up or refuses the request;
- a part of the path, as text, under its name in the path;
- a constant that the route names in `given`;
- the `web.Request` itself.

The handler returns the JSON that its return type declares, and `None` stands for `{}`.
"""

import json
import pkgutil
import re
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import import_module
from inspect import get_annotations, iscoroutine
from types import NoneType
from typing import Annotated, Any, TypedDict, TypeVar, Unpack, get_args, get_origin

from aiohttp import web
from aiohttp.typedefs import Handler

from tocsin.console import api
from tocsin.console.http.access.outcomes import OUTCOME, Outcome
from tocsin.console.http.access.principals import ROLES
from tocsin.console.http.errors import ApiError
from tocsin.console.http.gateway import Gateway, read_user
from tocsin.console.http.validation import Body, Params

H = TypeVar("H", bound=Callable[..., Awaitable[object]])
Step = Callable[[Gateway, web.Request], Any]
Errors = Mapping[str, str]  # From a status and a code, such as "409 taken", to what they mean.

PUBLIC, VIEWER, DISPATCHER, SUPERVISOR, ADMIN = "public", *ROLES
FILE = "application/octet-stream"
CSV, WAV, CAP = "text/csv", "audio/wav", "application/cap+xml"

_JSON = (dict, list, NoneType)
_AS_JSON = {"Content-Type": "application/json; charset=utf-8"}
_encode = json.JSONEncoder(check_circular=False).encode


@dataclass(frozen=True, eq=False)
class Find:
    """How to get a handler's argument from a request, and the errors that this may raise."""

    function: Step
    errors: Errors = field(default_factory=dict)


def _require_simulation(gateway: Gateway, _: web.Request) -> None:
    if not gateway.plan.simulate:
        raise ApiError(404, "not_simulated", "/field is open only with simulate = true")


_NOT_SIMULATED = {"404 not_simulated": "The plan lacks `simulate = true`."}
UserName = Annotated[str, Find(lambda _, request: read_user(request))]


class Routes:
    """A group of handlers. The console makes one of each such class in `api/` as it starts."""

    def __init__(self, gateway: Gateway) -> None:
        self.gateway, self.core, self.plan = gateway, gateway.core, gateway.plan


class RouteOptions(TypedDict, total=False):
    """What a route may declare besides its method, path, role and summary."""

    errors: Errors  # These are the handler's own, for the reference.
    given: Mapping[str, object]  # These arguments let one handler serve several routes.
    keys_first: bool  # Unknown keys are refused before anything else, but faulty values are not.
    needs: Sequence[Find]  # These checks run before any argument is read.
    takes: object  # The handler reads the body by itself, and it is a `FILE`, type or schema.
    answers: object  # The answer is of this media type or type, whatever the handler returns.
    outcome: Callable[[Any], Outcome]  # This finds a refusal inside a 200, for the access log.
    urgent: bool  # No rate limit applies.
    repeated: bool  # A client repeats it while something lasts, so only changes are logged.
    area: str  # The documents list it under this title, and not under its folder's.
    listens: bool  # It lets someone hear a call, so even a GET that is forbidden is logged.
    for_display: bool  # A station display's token may use it too, if any `{name}` is its station.


@dataclass(eq=False)
class Route:
    method: str
    path: str
    role: str
    summary: str
    handler: Callable[..., Awaitable[object]]
    options: RouteOptions

    @property
    def simulated(self) -> bool:
        return self.path.startswith("/field/")

    @property
    def area(self) -> str:
        folder = self.handler.__module__.rpartition(".")[0]
        usual = "Simulation" if self.simulated else import_module(folder).TITLE
        return self.options.get("area", usual)

    @property
    def path_names(self) -> list[str]:
        return re.findall(r"{(\w+)}", self.path)

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """A command that declares no body takes an empty one, which is read last."""
        declared = get_annotations(self.handler)
        del declared["return"]
        reads_body = "takes" in self.options or any(_is(k, Body) for k in declared.values())
        return declared if reads_body or self.method in ("GET", "DELETE") else declared | {"": Body}

    def model(self, base: type) -> Any:
        """The route's `Body` or `Params`, or None."""
        return next((kind for kind in self.parameters.values() if _is(kind, base)), None)

    @property
    def errors(self) -> Errors:
        errors = dict(_NOT_SIMULATED if self.simulated else {})
        for find in (*self.options.get("needs", ()), *map(_find_in, self.parameters.values())):
            errors |= find.errors if find else {}
        return {**errors, **self.options.get("errors", {})}

    def bind(self, gateway: Gateway, owner: Routes) -> Handler:
        """Makes the function that aiohttp calls once the request has been admitted."""
        models = (self.model(Params), self.model(Body)) if self.options.get("keys_first") else ()
        steps: list[tuple[str, Step]] = [("", _require_simulation)] * self.simulated
        steps += [("", model.values) for model in models if model]
        steps += [("", need.function) for need in self.options.get("needs", ())]
        steps += [(name, self._step(name, kind)) for name, kind in self.parameters.items()]
        handler, judge = self.handler, self.options.get("outcome")

        async def serve(request: web.Request) -> web.StreamResponse:
            arguments = {}
            for name, step in steps:
                value = step(gateway, request)
                arguments[name] = await value if iscoroutine(value) else value
            arguments.pop("", None)
            answer = await handler(owner, **arguments)
            # Nearly every answer is JSON, and that is the cheaper test.
            if not isinstance(answer, _JSON) and isinstance(answer, web.StreamResponse):
                return answer
            if judge:
                request[OUTCOME] = judge(answer)
            return web.Response(
                body=b"{}" if answer is None else _encode(answer).encode(), headers=_AS_JSON
            )

        return serve

    def _step(self, name: str, kind: Any) -> Step:
        if name in (given := self.options.get("given", {})):
            return lambda *_: given[name]
        if find := _find_in(kind):
            return find.function
        if kind is Body and not name:
            return Body.values  # It has no values to check.
        if _is(kind, Body) or _is(kind, Params):
            return kind.read  # type: ignore[no-any-return]
        if name in self.path_names:
            return lambda _, request: request.match_info[name]
        assert kind is web.Request, f"nothing fills {name} of {self.method} {self.path}"
        return lambda _, request: request


ROUTE = web.RequestKey("route", Route)


def route(line: str, role: str, summary: str, **options: Unpack[RouteOptions]) -> Callable[[H], H]:
    """Declares a route, such as "GET /calls", and the least role that may use it.

    The summary is one or more sentences for the reference. Decorators may be stacked.
    """
    method, path = line.split()
    assert role in (PUBLIC, *ROLES), f"{line} has an unknown role"

    def declare(handler: H) -> H:
        declared = Route(method, path, role, summary, handler, options)
        vars(handler).setdefault("routes", []).insert(0, declared)
        return handler

    return declare


def route_each(
    line: str, role: str, summaries: Mapping[str, str], **options: Unpack[RouteOptions]
) -> Callable[[H], H]:
    """Declares a route for each key of `summaries`, which takes the place of `<name>` in the line.

    The handler is given the key as its argument `name`.
    """
    before, name, after = re.split("[<>]", line)

    def declare(handler: H) -> H:
        for key, summary in reversed(list(summaries.items())):
            own: RouteOptions = {**options, "given": {**options.get("given", {}), name: key}}
            route(before + key + after, role, summary, **own)(handler)
        return handler

    return declare


def routes_of(group: type[Routes]) -> Iterator[Route]:
    for member in vars(group).values():
        yield from getattr(member, "routes", ())


@cache
def api_classes() -> list[type]:
    """Every class that is defined under `api/`."""
    found = pkgutil.walk_packages(api.__path__, f"{api.__name__}.")
    return [
        each
        for module in (import_module(info.name) for info in found)
        for each in vars(module).values()
        if isinstance(each, type) and each.__module__ == module.__name__
    ]


def route_groups() -> list[type[Routes]]:
    return [each for each in api_classes() if issubclass(each, Routes)]


def all_routes() -> list[Route]:
    return [each for group in route_groups() for each in routes_of(group)]


def _is(kind: object, base: type) -> bool:
    return isinstance(kind, type) and issubclass(kind, base)


def _find_in(kind: object) -> Find | None:
    notes = get_args(kind)[1:] if get_origin(kind) is Annotated else ()
    return next((note for note in notes if isinstance(note, Find)), None)
