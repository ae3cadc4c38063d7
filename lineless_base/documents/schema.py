"""The types that a document's schema is written with, and its faults in the user's words.

A schema says which keys there are and what type each has. Ranges and cross-references are checked later, by the
classes that are built from the document.
"""

import math
from collections.abc import Callable, Mapping
from inspect import signature
from typing import Annotated, Any, TypeVar, get_args, get_origin

import pydantic
from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema

from lineless_base import checks, limits
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.numbers import duration, is_number, plain_number

_MAPPING = "a mapping of keys to values"
_EXPECTED = {"list_type": "a list", "tuple_type": "a list", "dict_type": _MAPPING, "model_type": _MAPPING}


def described(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a mapping"
    if isinstance(value, bool):
        return str(value).lower()
    return "empty" if value is None else f"{value!r:.60}"


def text_of(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"must be a text, not {described(value)}")
    try:
        str(value).encode()
    except UnicodeEncodeError:
        raise ValueError(f"holds half a Unicode character: {value!a:.60}") from None
    return str(value)


def number_of(value: object) -> float:
    if isinstance(value, float):
        return value
    if isinstance(value, str | int) and (number := plain_number(str(value))) is not None:
        return number
    if isinstance(value, str) and ":" in value and (seconds := duration(value)) is not None:
        return seconds
    hint = "; use a decimal point and no thousands separator" if isinstance(value, str) and is_number(value) else ""
    raise ValueError(f"must be a number, not {described(value)}{hint}")


def _finite(value: object) -> float:
    number = number_of(value)
    if not math.isfinite(number):
        raise ValueError(f"must be a finite number, not {described(value)}")
    return number


def _whole(value: object) -> int:
    if type(value) is int:
        return value
    if isinstance(value, str) and value.isdecimal() and len(value) < 100:
        return int(value)
    number = number_of(value)
    if not number.is_integer():
        raise ValueError(f"must be a whole number, not {described(value)}")
    return int(number)


def _flag(value: object) -> bool:
    word = str(value).lower() if isinstance(value, str | bool) else ""
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise ValueError(f"must be true or false, not {described(value)}")
    return word in ("true", "yes", "on")


def _one_or_many(one: Callable[[object], object], many: Callable[[object], object]) -> PlainValidator:
    """A single value or a list. A union would report the faults of both."""
    return PlainValidator(lambda value: [many(each) for each in value] if isinstance(value, list) else one(value))


class JsonKeywords:
    """Keywords for the published JSON Schema only. The class that takes the value checks them, in better words."""

    def __init__(self, **keywords: object) -> None:
        self.keywords = keywords

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {**handler(schema), **self.keywords}


class OneOrList:
    """A list of mappings that may be written as its only entry."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        listed = BeforeValidator(lambda value: [value] if isinstance(value, dict) else value)
        return listed.__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        listed = handler(schema)
        return {"anyOf": [listed, listed["items"]]}


def _one_or_list_of(one: dict[str, Any], item: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [one, {"type": "array", "items": item, "minItems": 1}]})


_NAME = {"type": ["string", "integer"]}
_COUNT = {"type": "integer", "minimum": 1}
_POSITIVE = {"type": "number", "exclusiveMinimum": 0}

Text = Annotated[str, BeforeValidator(text_of), JsonKeywords(**_NAME)]
Number = Annotated[float, BeforeValidator(number_of)]
Amount = Annotated[Number, JsonKeywords(minimum=0)]
Positive = Annotated[Number, JsonKeywords(**_POSITIVE)]
Finite = Annotated[float, BeforeValidator(_finite)]
Whole = Annotated[int, BeforeValidator(_whole)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Pair = Annotated[list[Number], JsonKeywords(minItems=2, maxItems=2)]
Names = Annotated[
    list[Text],
    BeforeValidator(lambda value: value if isinstance(value, list) else [text_of(value)]),
    WithJsonSchema({"anyOf": [_NAME, {"type": "array", "items": _NAME}]}),
]
CountOrNames = Annotated[int | list[str], _one_or_many(_whole, text_of), _one_or_list_of(_COUNT, _NAME)]


class Schema(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", defer_build=True)


S = TypeVar("S", bound=Schema)


def schema_of(kind: type, types: Mapping[Any, Any], aliases: Mapping[str, str] = {}) -> Any:
    """A schema with a key for each field of a class. A field that has a default may be left out, or be null.

    Args:
        kind: A dataclass or a named tuple.
        types: For each type that its fields have, or for a field's name, the type of the key.
        aliases: The keys that are not called as their fields are.
    """
    keys: dict[str, Any] = {}
    for name, field in signature(kind).parameters.items():
        own, alias = types[name if name in types else field.annotation], aliases.get(name)
        is_required = field.default is field.empty
        keys[name] = (own, Field(alias=alias)) if is_required else (own | None, Field(None, alias=alias))
    return pydantic.create_model(kind.__name__, __base__=Schema, **keys)


def read_as(schema: type[S], document: Document, key_path: KeyPath = ()) -> S:
    """The part of a document at `key_path`, checked against a schema."""
    part = document.part(key_path)
    for key, value in part.items() if isinstance(part, dict) else ():
        limits.at_most_under(key, len(value) if isinstance(value, list | dict) else 0)
    try:
        return schema.model_validate(part)
    except pydantic.ValidationError as error:
        faults = error.errors(include_url=False)
    # A misspelt key also leaves one missing, and the misspelling is the cause.
    fault = next((each for each in faults if each["type"] == "extra_forbidden"), faults[0])
    at = (*key_path, *(key for key in fault["loc"] if key != "[key]"))
    if fault["type"] == "extra_forbidden":
        hint = checks.suggestion(str(at[-1]), _keys(schema, fault["loc"][:-1]))
        raise document.error(at, f"unknown key {at[-1]!r}{hint}", at[:-1])
    if fault["type"] == "missing":
        missing = f"the key {at[-1]!r}" if isinstance(at[-1], str) else f"entry {at[-1] + 1}"
        raise document.error(at, f"{missing} is missing", at[:-1])
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif expected := _EXPECTED.get(fault["type"]):
        cause = f"must be {expected}, not {described(fault['input'])}"
    else:
        cause = fault["msg"]
    if at and isinstance(at[-1], str) and cause.startswith("must"):
        raise document.error(at, f"{at[-1]} {cause}", at[:-1])
    raise document.error(at, cause if at else f"the document {cause}", at)


def _keys(annotation: Any, key_path: KeyPath) -> list[str]:
    """The keys that are allowed at a path in a schema."""
    if isinstance(annotation, type) and issubclass(annotation, Schema):
        fields = {field.alias or name: field.annotation for name, field in annotation.model_fields.items()}
        own = [key for key in fields if key != "$schema"]
        return _keys(fields[str(key_path[0])], key_path[1:]) if key_path else own
    if get_origin(annotation) is Annotated:
        return _keys(get_args(annotation)[0], key_path)
    inner = [each for each in get_args(annotation) if each not in (type(None), Ellipsis)]
    if not inner:
        return []
    optional = type(None) in get_args(annotation)
    return _keys(inner[-1], key_path if optional else key_path[1:])
