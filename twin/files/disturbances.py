"""The `disturbances` part of a shop file."""

from dataclasses import MISSING, fields
from typing import Annotated, Any, get_args

from pydantic import Field

from lineless_base.documents.reading import Document
from lineless_base.documents.schema import Amount, JsonKeywords, OneOrList, Schema, Text, Whole
from lineless_base.documents.yaml_values import KeyPath
from twin.domain.disturbances import Battery, Buffer, Closure, Distribution, Disturbances, Failure, Variation

KINDS = {"processing": Variation, "travel": Variation, "failures": Failure, "closures": Closure, "buffers": Buffer}
KEYS = {"origin": "from", "destination": "to"}


class _VariationSchema(Schema):
    distribution: Annotated[Text, JsonKeywords(enum=list(get_args(Distribution)))] | None = None
    cv: Amount | None = None
    low: Amount | None = None
    mode: Amount | None = None
    high: Amount | None = None
    of: Text | None = None


class _FailureSchema(Schema):
    of: Text
    mtbf: Amount | None = None
    mttr: Amount | None = None
    at: Amount | None = None
    duration: Amount | None = None
    until: Amount | None = None


class _ClosureSchema(Schema):
    origin: Text = Field(alias="from")
    destination: Text = Field(alias="to")
    at: Amount
    duration: Amount


class _BufferSchema(Schema):
    of: Text | None = None
    input: Annotated[Whole, JsonKeywords(minimum=0)] | None = None
    output: Annotated[Whole, JsonKeywords(minimum=0)] | None = None


class _BatterySchema(Schema):
    capacity: Amount
    charge_rate: Amount
    per_metre: Amount | None = None
    per_second: Amount | None = None
    charge_below: Amount | None = None
    charge_to: Amount | None = None
    start: Amount | None = None
    chargers: list[Text] | None = None


class DisturbancesSchema(Schema):
    processing: Annotated[list[_VariationSchema], OneOrList()] = Field(default_factory=list)
    travel: Annotated[list[_VariationSchema], OneOrList()] = Field(default_factory=list)
    failures: Annotated[list[_FailureSchema], OneOrList()] = Field(default_factory=list)
    closures: Annotated[list[_ClosureSchema], OneOrList()] = Field(default_factory=list)
    buffers: Annotated[list[_BufferSchema], OneOrList()] = Field(default_factory=list)
    battery: _BatterySchema | None = None


def disturbances_from(parsed: DisturbancesSchema | None, document: Document, key_path: KeyPath) -> Disturbances:
    if parsed is None:
        return Disturbances()
    values: dict[str, Any] = {key: [] for key in KINDS}
    for key, kind in KINDS.items():
        for index, entry in enumerate(getattr(parsed, key)):
            with document.at(*key_path, key, index):
                values[key].append(kind(**entry.model_dump(exclude_none=True)))
    if parsed.battery is not None:
        with document.at(*key_path, "battery", words=False):
            values["battery"] = Battery(**parsed.battery.model_dump(exclude_none=True))
    return Disturbances(**values)


def disturbances_document(disturbances: Disturbances) -> dict[str, Any]:
    document: dict[str, Any] = {key: list(map(_entry, getattr(disturbances, key))) for key in KINDS}
    document["battery"] = disturbances.battery and _entry(disturbances.battery)
    return {key: value for key, value in document.items() if value}


def _entry(value: Any) -> dict[str, Any]:
    given = (each for each in fields(value) if each.default is MISSING or getattr(value, each.name) not in (None, ()))
    return {KEYS.get(each.name, each.name): getattr(value, each.name) for each in given}
