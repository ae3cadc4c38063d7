"""The `disturbances` part of a shop file."""

from dataclasses import MISSING, fields
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from layouts.files.documents import Document
from layouts.files.shapes import Number, Shape, Text, Whole
from layouts.files.yaml_values import Place
from twin.disturbances import Battery, Buffer, Closure, Disturbances, Failure, Variation

_Listed = BeforeValidator(lambda value: [value] if isinstance(value, dict) else value)
KINDS = {"processing": Variation, "travel": Variation, "failures": Failure, "closures": Closure, "buffers": Buffer}
KEYS = {"origin": "from", "destination": "to"}


class _VariationShape(Shape):
    distribution: Text | None = None
    cv: Number | None = None
    low: Number | None = None
    mode: Number | None = None
    high: Number | None = None
    of: Text | None = None


class _FailureShape(Shape):
    of: Text
    mtbf: Number | None = None
    mttr: Number | None = None
    at: Number | None = None
    duration: Number | None = None
    until: Number | None = None


class _ClosureShape(Shape):
    origin: Text = Field(alias="from")
    destination: Text = Field(alias="to")
    at: Number
    duration: Number


class _BufferShape(Shape):
    of: Text | None = None
    input: Whole | None = None
    output: Whole | None = None


class _BatteryShape(Shape):
    capacity: Number
    charge_rate: Number
    per_metre: Number | None = None
    per_second: Number | None = None
    charge_below: Number | None = None
    charge_to: Number | None = None
    start: Number | None = None
    chargers: list[Text] | None = None


class DisturbancesShape(Shape):
    processing: Annotated[list[_VariationShape], _Listed] = Field(default_factory=list)
    travel: Annotated[list[_VariationShape], _Listed] = Field(default_factory=list)
    failures: Annotated[list[_FailureShape], _Listed] = Field(default_factory=list)
    closures: Annotated[list[_ClosureShape], _Listed] = Field(default_factory=list)
    buffers: Annotated[list[_BufferShape], _Listed] = Field(default_factory=list)
    battery: _BatteryShape | None = None


def disturbances_from(shape: DisturbancesShape | None, document: Document, place: Place) -> Disturbances:
    if shape is None:
        return Disturbances()
    values: dict[str, Any] = {key: [] for key in KINDS}
    for key, kind in KINDS.items():
        for index, entry in enumerate(getattr(shape, key)):
            with document.at(*place, key, index):
                values[key].append(kind(**entry.model_dump(exclude_none=True)))
    if shape.battery is not None:
        with document.at(*place, "battery", words=False):
            values["battery"] = Battery(**shape.battery.model_dump(exclude_none=True))
    return Disturbances(**values)


def disturbances_document(disturbances: Disturbances) -> dict[str, Any]:
    document: dict[str, Any] = {key: list(map(_entry, getattr(disturbances, key))) for key in KINDS}
    document["battery"] = disturbances.battery and _entry(disturbances.battery)
    return {key: value for key, value in document.items() if value}


def _entry(value: Any) -> dict[str, Any]:
    given = (each for each in fields(value) if each.default is MISSING or getattr(value, each.name) not in (None, ()))
    return {KEYS.get(each.name, each.name): getattr(value, each.name) for each in given}
