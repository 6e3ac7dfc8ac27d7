"""The OpenAPI document, which is made from the routes' declarations when it is first asked for."""

import json
import re
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from inspect import get_annotations
from typing import Any, get_args, get_origin

from tocsin.console.http.errors import FailureJson
from tocsin.console.http.gateway import API
from tocsin.console.http.routing import CSV, FILE, PUBLIC, Route, all_routes, api_classes
from tocsin.console.http.schemas import EmptyJson, Schema, Schemas
from tocsin.console.http.tables import Written
from tocsin.console.http.validation import Body, Params


@cache
def document_text() -> str:
    shapes = [each for each in api_classes() if each.__name__.endswith("Json")]
    return json.dumps(document(all_routes(), shapes))


def document(routes: Iterable[Route], shapes: Iterable[type] = ()) -> Schema:
    """The `shapes` become components even if they are only the bases of others."""
    schemas = Schemas()
    for shape in shapes:
        schemas.of(shape)
    paths: dict[str, Schema] = {}
    for route in routes:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, schemas)
    failure = {"description": "A refusal, and its cause", "content": _json(schemas.of(FailureJson))}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Tocsin", "version": version("tocsin")},
        "servers": [{"url": API}],
        "security": [{"bearer": []}],
        "paths": paths,
        "components": {
            "schemas": schemas.components,
            "responses": {"Failure": failure},
            "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(route: Route, schemas: Schemas) -> Schema:
    query = schemas.of_object(route.model(Params) or Params)["properties"]
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": schemas.of(str)}
        for name in route.path_names
    ]
    parameters += [{"name": name, "in": "query", "schema": kind} for name, kind in query.items()]
    answer: Schema = _answer(route, schemas) | ({CSV: {}} if "format" in query else {})
    summary, _, more = route.summary.partition(". ")
    described: Schema = {
        "operationId": "_".join(re.findall(r"[a-z]+", f"{route.method} {route.path}".lower())),
        "summary": summary.removesuffix("."),
        "tags": [route.area],
        "x-role": route.role,
        "parameters": parameters,
        "responses": {
            "200": {"description": "Done", "content": answer},
            "default": {"$ref": "#/components/responses/Failure"},
        },
    }
    if more:
        described["description"] = more
    if route.options.get("for_display"):
        described["x-for-display"] = True
    if route.role == PUBLIC:
        described["security"] = []
    takes = route.options.get("takes") or route.model(Body)
    if takes == FILE:
        described["requestBody"] = {"required": True, "content": {FILE: {}}}
    elif route.method not in ("GET", "DELETE"):
        body = takes if isinstance(takes, dict) else schemas.of_object(takes)
        described["requestBody"] = {"required": bool(body["required"]), "content": _json(body)}
    return described


def _answer(route: Route, schemas: Schemas) -> Schema:
    kind: Any = route.options.get("answers") or get_annotations(route.handler)["return"]
    if isinstance(kind, str):
        return {kind: {}}
    return _json(
        schemas.of(get_args(kind)[0] if get_origin(kind) is Written else kind or EmptyJson)
    )


def _json(schema: Schema) -> Schema:
    return {"application/json": {"schema": schema}}
