"""Requests made from the OpenAPI document: a good one, with a part or two made wild.

No value is a URL or a host's name, so none can make the town contact anything.
"""

import json
import re
from urllib.parse import quote

from tests.fuzzing import mutated

TEXTS = (
    *("", " ", "0", "-1", "1", "01", "1.5", "1e400", "nan", "x", "all", "true", "%s{0}", "a/b"),
    *("\0", "a\r\nb", "²", "٣", "é☎😀", "\ud800", "\u202e", "*", ">", "'\"<&", "=1+1", "x" * 300),
    *(str(2**31), str(2**32), str(2**63), str(2**64), "9" * 4400),
)
TIMES = (
    *("0001-01-01", "9999-12-31", "1969-12-31", "2024-02-30", "2024-11-03T01:30", "2024-W01"),
    *("0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "2024-01-01T00:00:00Z"),
)
WHOLES = (0, 1, 2, -1, 101, 2047, 16_383, 2**16, 2**31, 2**32, 2**63, 2**64, -(2**63) - 1, 10**400)
REALS = (*WHOLES, 0.5, -0.0, 1e-320, 1e18, 1e308, float("inf"), float("-inf"), float("nan"))
OTHERS = (None, True, False, [], {}, [None], [[]], [{}], {"": None}, ["x"], [1, 1], {"x": {"y": 1}})


class Requests:
    def __init__(self, rng, document):
        self.rng, self._shapes = rng, document["components"]["schemas"]

    def make(self, path, operation, good_path, good_body):
        """A target and a body."""
        rng, content = self.rng, operation.get("requestBody", {}).get("content", {})
        query = {p["name"]: p["schema"] for p in operation["parameters"] if p["in"] == "query"}
        parts = ["path"] * ("{" in path) + ["query"] * 3 * bool(query) + ["body"] * 4 * len(content)
        wild = {rng.choice(parts or ["query"]) for _ in range(rng.choice((1, 1, 2)))}
        target, body = good_path, good_body
        if "path" in wild:
            steps, shape = good_path.split("/"), path.split("/")
            at = rng.choice([n for n, step in enumerate(shape) if "{" in step])
            steps[at] = re.sub(r"{\w+}", lambda _: self._text({}), shape[at])
            target = "/".join(steps)
        if "query" in wild:
            keys = rng.choices(list(query or ["x"]), k=rng.choice((1, 1, 2)))
            target += "?" + "&".join(f"{k}={self._text(query.get(k, {}), k)}" for k in keys)
        if "body" in wild and "application/json" in content:
            body = self._changed(content["application/json"]["schema"], body or {})
        if body is not None and not isinstance(body, bytes):
            body = (body if isinstance(good_body, str) else json.dumps(body)).encode()
        if "body" in wild and ("application/json" not in content or rng.random() < 0.1):
            words = [text.encode(errors="surrogatepass") for text in (*TEXTS, ",", "\n", '"')]
            body = mutated(rng, body or b"", words)
        return target, body

    def _text(self, schema, name=""):
        rng = self.rng
        value = rng.choice(TIMES) if name in ("from", "to") else self._value(schema)
        if rng.random() < 0.3 or not isinstance(value, str | int):
            value = rng.choice(TEXTS)
        text = str(value).lower() if isinstance(value, bool) else str(value)
        # The server refuses a request line of over 8 KB before the API sees it.
        return quote(
            text[: 400 if name and rng.random() < 0.5 else None], "", errors="surrogatepass"
        )

    def _changed(self, schema, good):
        """One key, at any depth, has another value or none."""
        rng, schema = self.rng, self._resolved(schema)
        if isinstance(good, list) and good and rng.random() < 0.7:
            at = rng.randrange(len(good))
            return [*good[:at], self._changed(schema.get("items", {}), good[at]), *good[at + 1 :]]
        if not isinstance(good, dict):
            return self._value(schema)
        known = schema.get("properties", {})
        key = rng.choice([*known, *good] or ["x"])
        if rng.random() < 0.1:
            return {name: value for name, value in good.items() if name != key}
        deeper = (
            self._changed if key in good and rng.random() < 0.8 else lambda s, _: self._value(s)
        )
        return good | {key: deeper(known.get(key, {}), good.get(key))}

    def _resolved(self, schema):
        if "anyOf" in schema:
            return self._resolved(self.rng.choice([schema["anyOf"][0], *schema["anyOf"]]))
        return self._shapes[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema

    def _value(self, schema):
        """Mostly an extreme that the schema allows."""
        rng, schema = self.rng, self._resolved(schema)
        match schema.get("type") if rng.random() < 0.7 else "":
            case "string":
                return rng.choice(schema.get("enum") or (TIMES if "format" in schema else TEXTS))
            case "integer":
                return rng.choice(WHOLES)
            case "number":
                return rng.choice(REALS)
            case "boolean":
                return rng.random() < 0.5
            case "null":
                return None
            case "array":
                return [self._value(schema["items"]) for _ in range(rng.choice((0, 1, 2, 3)))]
            case "object":
                return {
                    key: self._value(each) for key, each in schema.get("properties", {}).items()
                }
        return rng.choice(rng.choice((TEXTS, REALS, OTHERS)))
