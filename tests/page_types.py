"""Prints the API's shapes as TypeScript, so that the page is checked against them."""

import json

from tocsin.console.http.openapi import document_text

SCALARS = {"string": "string", "integer": "number", "number": "number", "boolean": "boolean"}


def typescript(schema):
    if "$ref" in schema:
        return schema["$ref"].rpartition("/")[2]
    if "anyOf" in schema:
        return " | ".join(map(typescript, schema["anyOf"]))
    if "enum" in schema:
        return " | ".join(map(json.dumps, schema["enum"]))
    if "properties" in schema:
        members = (
            f"{name}{'' if name in schema['required'] else '?'}: {typescript(kind)};"
            for name, kind in schema["properties"].items()
        )
        return f"{{ {' '.join(members)} }}"
    if "additionalProperties" in schema:
        return f"Record<string, {typescript(schema['additionalProperties'])}>"
    if "items" in schema:
        return f"Array<{typescript(schema['items'])}>"
    return (SCALARS | {"null": "null", None: "any"})[schema.get("type")]


if __name__ == "__main__":
    print("declare namespace Api {")
    for name, shape in json.loads(document_text())["components"]["schemas"].items():
        print(f"  type {name} = {typescript(shape)};")
    print("}")
