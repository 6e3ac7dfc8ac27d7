"""What the console needs of pydantic itself, which is slow to import and no other service uses."""

from typing import Any

from pydantic import BaseModel, ConfigDict
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core.core_schema import TypedDictSchema

from tocsin.plan.keys.declaration import ValueType


class StrictModel(BaseModel):
    """A pydantic model that is as strict as the plan's keys are."""

    model_config = ConfigDict(
        defer_build=True, strict=True, extra="forbid", frozen=True, allow_inf_nan=False
    )


class _Described(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def typed_dict_schema(self, schema: TypedDictSchema) -> dict[str, Any]:
        described = super().typed_dict_schema(schema)
        for key in (field["metadata"]["key"] for field in schema["fields"].values()):
            described["properties"][key.name]["description"] = key.meaning
        return described


def json_schema(value: ValueType) -> dict[str, Any]:
    """Describes a request's body for the OpenAPI document, with the meaning of each key."""
    return _Described().generate(value.schema)
