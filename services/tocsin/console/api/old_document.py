"""The OpenAPI document."""

import json
import re
from functools import cache
from importlib.metadata import version

from tocsin.console.api.notation import Schema, fields, value
from tocsin.console.api.operations import CAP, CSV, FILE, PUBLIC, SECTIONS, WAV, Operation
from tocsin.console.api.shapes import SHAPES
from tocsin.console.http.gateway import API


@cache
def document_text() -> str:
    paths: dict[str, Schema] = {}
    for tag, operations in SECTIONS.items():
        for each in operations:
            paths.setdefault(each.path, {})[each.method.lower()] = _operation(each) | {
                "tags": [tag]
            }
    failure = {"description": "A refusal, and its cause", "content": _json(value("Failure"))}
    return json.dumps(
        {
            "openapi": "3.1.0",
            "info": {"title": "Tocsin", "version": version("tocsin")},
            "servers": [{"url": API}],
            "security": [{"bearer": []}],
            "paths": paths,
            "components": {
                "schemas": {name: fields(text, SHAPES) for name, text in SHAPES.items()},
                "responses": {"Failure": failure},
                "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer"}},
            },
        }
    )


def _operation(operation: Operation) -> Schema:
    query = fields(operation.query, SHAPES)["properties"]
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": value("text")}
        for name in re.findall(r"{(\w+)}", operation.path)
    ]
    parameters += [{"name": name, "in": "query", "schema": kind} for name, kind in query.items()]
    described: Schema = {
        "operationId": "_".join(re.findall(r"[a-z]+", operation.route.lower())),
        "summary": operation.summary,
        "x-role": operation.role,
        "parameters": parameters,
        "responses": {
            "200": {"description": "Done", "content": _answer(operation, "format" in query)},
            "default": {"$ref": "#/components/responses/Failure"},
        },
    }
    if operation.role == PUBLIC:
        described["security"] = []
    if operation.body == FILE:
        described["requestBody"] = {"required": True, "content": {"application/octet-stream": {}}}
    elif operation.method not in ("GET", "DELETE"):
        body = fields(operation.body, SHAPES)
        described["requestBody"] = {"required": bool(body["required"]), "content": _json(body)}
    return described


def _answer(operation: Operation, also_csv: bool) -> Schema:
    if operation.answer in (CSV, WAV, CAP):
        return {operation.answer: {}}
    either = list(map(value, operation.answer.split(" or ")))
    return _json({"anyOf": either} if either[1:] else either[0]) | ({CSV: {}} if also_csv else {})


def _json(schema: Schema) -> Schema:
    return {"application/json": {"schema": schema}}


def merged(new: Schema) -> Schema:
    old = json.loads(document_text())
    for path, methods in old["paths"].items():
        new["paths"][path] = methods | new["paths"].get(path, {})
    new["components"]["schemas"] = old["components"]["schemas"] | new["components"]["schemas"]
    return new
