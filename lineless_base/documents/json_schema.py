"""JSON Schemas, made from the schemas that the readers themselves use."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema


class _Plain(GenerateJsonSchema):
    """Without the titles and docstrings of our classes, which mean nothing to whoever edits a file."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> dict[str, Any]:
        made = super().model_schema(schema)
        return {key: value for key, value in made.items() if key not in ("title", "description")}

    def normalize_name(self, name: str) -> str:
        return super().normalize_name(name).strip("_").removesuffix("Schema")


def json_schema(root: type[BaseModel], title: str) -> dict[str, Any]:
    return {"$schema": _Plain.schema_dialect, "title": title, **root.model_json_schema(schema_generator=_Plain)}
