"""The declaration of a plan key, as one field of a frozen model.

    @section
    class Trunk:
        port: int = key(whole(1, 65_535), default=5060)
        "The far end listens on this port."

Services read the field. Its validation, the refusals that name it, and its row in the reference
all follow from the same two lines.
"""

import ast
import inspect
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, Literal, Self, TypeVar, dataclass_transform

from pydantic_core import CoreSchema, SchemaValidator, core_schema

Model = TypeVar("Model")

# The validated keys of a table whose model cannot be made until other sections or lists are read.
# They stand under their fields' names. A field whose key was left out is absent.
Given = dict[str, Any]

# How a plan writes a table: `[a]`, `[[a]]`, `[a.N]` for each number N, or `a = { ... }`.
Heading = Literal["single", "repeated", "numbered", "inline"]


@dataclass(frozen=True, eq=False)
class ValueType:
    """What a key accepts, and how that becomes the value that the model holds."""

    words: str  # The reference describes it so.
    schema: CoreSchema
    keys: Mapping[str, "PlanKey"] = field(default_factory=dict)  # A table has these, by field.
    heading: Heading = "single"
    none: str | bool | None = None  # A plan writes this where the model holds None.

    def first(self, convert: Callable[[Any], Any], words: str = "") -> Self:
        """Passes the value through `convert` before it is validated."""
        schema = core_schema.no_info_before_validator_function(convert, self.schema)
        return replace(self, schema=schema, words=words or self.words)

    def then(self, convert: Callable[[Any], Any], words: str = "") -> Self:
        """Passes the valid value through `convert`, which refuses it by raising ValueError."""
        schema = core_schema.no_info_after_validator_function(convert, self.schema)
        return replace(self, schema=schema, words=words or self.words)

    def or_none(self, spelling: str | bool | None = None) -> Self:
        return replace(self, schema=core_schema.nullable_schema(self.schema), none=spelling)

    def validate(self, value: object) -> Any:
        """Returns the value for the model, or raises pydantic's ValidationError."""
        return self._validator.validate_python(value)

    @cached_property
    def _validator(self) -> SchemaValidator:
        return SchemaValidator(self.schema)


@dataclass(frozen=True)
class PlanKey:
    """A key is required unless it has a `default`, a `factory` of one, or `left_out`."""

    value: ValueType
    default: Any = field(default_factory=lambda: MISSING)
    factory: Callable[[], Any] | None = None
    left_out: str = ""  # This says in words what applies without the key, if the default does not.
    name: str = ""  # The plan spells the key so. By default it is the field's name.
    secret: bool = False  # No repr, message or answer shows the value.
    personality: bool = False  # Only the plan sets it, and an edit of a running site may not.
    per_site: bool = False  # Each radio site may have its own value of this timer.
    headings: tuple[str, ...] = ()  # These patterns match its column's heading, best first.
    kept: bool = True  # The model has a field for it.
    says: str = (
        ""  # A key that is made by a function has its meaning here, for want of a docstring.
    )
    home: tuple[type, str] | None = None  # `section` notes the class and the field here.

    @property
    def meaning(self) -> str:
        return self.says or (_docstrings(self.home[0]).get(self.home[1], "") if self.home else "")

    @property
    def required(self) -> bool:
        return self.default is MISSING and not (self.factory or self.left_out)


def key(value: ValueType, **options: Any) -> Any:
    """Declares a field and the key that sets it. The options are the fields of `PlanKey`."""
    return PlanKey(value, **options)


def loading_key(value: ValueType, **options: Any) -> PlanKey:
    """Declares a key that only the loader reads, so the model has no field of its name."""
    return PlanKey(value, kept=False, **options)


@dataclass_transform(frozen_default=True, field_specifiers=(key, field))
def section(model: type[Model]) -> type[Model]:
    """Makes a frozen dataclass of a class that declares keys."""
    keys = dict(keys_of(model))
    for name, declared in list(vars(model).items()):
        if not isinstance(declared, PlanKey):
            continue
        keys[name] = replace(declared, name=declared.name or name, home=(model, name))
        if declared.kept:
            factory: Any = declared.factory or MISSING
            made = field(
                default=declared.default, default_factory=factory, repr=not declared.secret
            )
            setattr(model, name, made)
        else:
            delattr(model, name)
    model.__plan_keys__ = keys  # type: ignore[attr-defined]
    # A cached property keeps its value in the instance's dictionary, which slots would remove.
    caches = any(isinstance(each, cached_property) for each in vars(model).values())
    return dataclass(frozen=True, slots=not caches)(model)


def keys_of(model: type) -> dict[str, PlanKey]:
    """Returns the keys that a model declares, by their fields' names and in their order."""
    return getattr(model, "__plan_keys__", {})


def build(model: type[Model], given: Given, **resolved: Any) -> Model:
    """Makes a model of its given keys. `resolved` has the fields that the loader worked out."""
    names = {each.name for each in fields(model)}  # type: ignore[arg-type]
    return model(**{name: given[name] for name in names & given.keys()} | resolved)


@cache
def _docstrings(model: type) -> dict[str, str]:
    """Python discards the docstring of a field, so it is read from the source when it is wanted."""
    found = {}
    for above, below in pairwise(ast.walk(ast.parse(inspect.getsource(model)))):
        match above, below:
            case (
                ast.AnnAssign(ast.Name(name)) | ast.Assign([ast.Name(name)]),
                ast.Expr(ast.Constant(str(text))),
            ):
                found[name] = " ".join(text.split())
    return found
