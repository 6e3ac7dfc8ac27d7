"""The differences between two OpenAPI documents, with structure kept apart from prose."""

import json

PROSE = ("summary", "description", "title", "examples")


def facts(document):
    """Everything that the document says of its routes, keyed by where it says it.

    References are followed, so two documents that name their shapes differently still agree.
    """
    found = {}
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            parameters = {f"{p['in']} {p['name']}": p for p in operation.get("parameters", ())}
            described = operation | {"parameters": parameters}
            found |= _flatten(document, (f"{method.upper()} {path}",), described)
    names = document["components"]["schemas"]
    return found | {("named shapes", name): "present" for name in names}


def differences(before, after):
    """Two lists of (where, before, after): those of structure, and those of prose."""
    old, new = facts(before), facts(after)
    changed = [(at, old.get(at), new.get(at)) for at in old | new if old.get(at) != new.get(at)]
    return (
        [each for each in changed if each[0][-1] not in PROSE],
        [each for each in changed if each[0][-1] in PROSE],
    )


def _flatten(document, where, node):
    node = _plain(document, node)
    for key, value in node.items():
        if key == "properties":
            for name, field in value.items():
                yield (*where, f".{name}", "required"), name in node.get("required", ())
                yield from _flatten(document, (*where, f".{name}"), field)
        elif key == "anyOf":
            for number, choice in enumerate(value, 1):
                yield from _flatten(document, (*where, f"choice {number}"), choice)
        elif key == "schema":
            yield from _flatten(document, where, value)
        elif isinstance(value, dict):
            if "/" in key:  # A media type may have no schema, and is a fact all the same.
                yield (*where, key), "present"
            yield from _flatten(document, (*where, key), value)
        elif key == "enum":
            yield (*where, key), sorted(value, key=json.dumps)
        elif key != "required" or value is True:
            yield (*where, key), value


def _plain(document, node):
    """One spelling for what JSON Schema lets a document say in several ways."""
    node = dict(node)
    if reference := node.pop("$ref", None):
        _, section, name = reference.rsplit("/", 2)
        return _plain(document, document["components"][section][name] | node)
    if choices := node.pop("anyOf", None):
        real = [each for each in choices if each != {"type": "null"}]
        node |= {"nullable": True} if len(real) < len(choices) else {}
        return _plain(document, real[0] | node) if len(real) == 1 else node | {"anyOf": real}
    if "const" in node:
        node["enum"] = [node.pop("const")]
    if node.get("additionalProperties") is True:
        del node["additionalProperties"]
    return node
