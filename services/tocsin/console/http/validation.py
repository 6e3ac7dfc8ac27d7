"""The models that declare a request's body and query, and that validate them.

Types are strict: 1 is not true, "5" is not 5, and null is refused unless the type has `| None`.
A refusal names the first faulty field and says what it must be, in words made from its type.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, Self

from aiohttp import web
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import PydanticUndefined

from tocsin.console.http.errors import bad_request
from tocsin.console.http.gateway import Gateway, read_json
from tocsin.console.http.schemas import DocumentedAs, Schemas, fields_of, in_words

MAX_MESSAGE_CHARS = 500
_DECIMAL = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,30})?([eE][-+]?[0-9]{1,2})?")


def field(
    meaning: str,
    default: Any = PydanticUndefined,
    *,
    must_be: str = "",
    refusal: str = "",
    **limits: Any,
) -> Any:
    """Declares a field, which is required unless it has a default. A default is not validated.

    `must_be` replaces the end of the refusal "NAME must be ...", and `refusal` replaces all of it.
    The `limits` are those of pydantic's `Field`, such as `ge`, `le`, `max_length` and `alias`.
    """
    words: dict[str, Any] = {"must_be": must_be, "refusal": refusal}
    return Field(default, description=meaning, json_schema_extra=words, **limits)


def only_if(test: Callable[[Any], object]) -> AfterValidator:
    """Refuses a value of the right type that fails `test`. It goes inside `Annotated`."""

    def check(value: Any) -> Any:
        if not test(value):
            raise ValueError
        return value

    return AfterValidator(check)


class _Input(BaseModel):
    """A validator finds the gateway in `info.context`, and may raise an `ApiError` of its own."""

    # Each model is compiled when it is first used, so that a console starts quickly.
    model_config = ConfigDict(strict=True, defer_build=True)

    def has(self, name: str) -> bool:
        """Whether the client sent this field, even as null."""
        return name in self.model_fields_set

    @classmethod
    def checked(cls, gateway: Gateway, values: dict[str, Any]) -> Self:
        try:
            return cls.model_validate(values, context=gateway)
        except ValidationError as error:
            first = error.errors()[0]
        if first["loc"]:
            raise bad_request(cls._refusal(gateway, str(first["loc"][0]))[:MAX_MESSAGE_CHARS])
        # A rule about several fields raises a ValueError that has the whole message.
        raise bad_request(str(first.get("ctx", {}).get("error", "a key is not valid text")))

    @classmethod
    def _refusal(cls, gateway: Gateway, name: str) -> str:
        declared = fields_of(cls)[name]
        words = declared.json_schema_extra if isinstance(declared.json_schema_extra, dict) else {}
        must_be = words.get("must_be") or in_words(Schemas(gateway).of_field(declared))
        return str(words.get("refusal") or f"{name} must be {must_be}")


class Body(_Input):
    """A JSON object. An unknown key is refused, lest a misspelt key pass for an absent one.

    A model with `extra="allow"` keeps such keys instead, for the service that judges them.
    """

    ignored: ClassVar[tuple[str, ...]] = ()  # An answer has these, and may be sent back with them.

    @classmethod
    async def read(cls, gateway: Gateway, request: web.Request) -> Self:
        return cls.checked(gateway, await cls.values(gateway, request))

    @classmethod
    async def values(cls, _: Gateway, request: web.Request) -> dict[str, Any]:
        values = await read_json(request)
        for key in values:
            known = key in _keys(cls) or key in cls.ignored
            if not known and cls.model_config.get("extra") != "allow":
                takes = ", ".join((*_keys(cls), *cls.ignored)) or "no keys"
                raise bad_request(f"unknown key {key[:40]!r}: this route takes {takes}")
        return values


class Params(_Input):
    """A query. An unknown or repeated parameter is refused, lest it pass for no filter."""

    lenient: ClassVar[bool] = False  # If true, the first of each known parameter is taken.

    @classmethod
    def read(cls, gateway: Gateway, request: web.Request) -> Self:
        return cls.checked(gateway, cls.values(gateway, request))

    @classmethod
    def values(cls, _: Gateway, request: web.Request) -> dict[str, Any]:
        query, kinds = request.query, _keys(cls)
        for key in () if cls.lenient else query:
            if key not in kinds:
                takes = ", ".join(kinds) or "none"
                raise bad_request(f"unknown parameter {key[:40]!r}: this route takes {takes}")
            if len(query.getall(key)) > 1:
                raise bad_request(f"{key} is given more than once")
        return {key: _from_text(query[key], kind) for key, kind in kinds.items() if key in query}


@cache
def _keys(model: type[BaseModel]) -> dict[str, object]:
    """The type that a client sends for each key."""
    fields = fields_of(model).items()
    stated = {k: n.kind for k, each in fields for n in each.metadata if isinstance(n, DocumentedAs)}
    return {key: stated.get(key, each.annotation) for key, each in fields}


def _from_text(text: str, kind: object) -> object:
    """Text that is not of its kind is left as it is, for the model to refuse."""
    if kind in (int, int | None) and text.isascii() and text.isdigit() and len(text) < 20:
        return int(text)
    if kind in (bool, bool | None) and text in ("true", "false"):
        return text == "true"
    if kind is float and _DECIMAL.fullmatch(text):
        return float(text)
    return text
