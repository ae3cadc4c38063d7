"""The `disturbances` part of a shop file."""

from collections.abc import Sequence
from dataclasses import MISSING, fields
from typing import Annotated, Any, get_args

from pydantic import Field

from lineless_base.documents.quantities import Duration, End, Moment, Rate
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.documents.schema import Amount, JsonKeywords, OneOrList, Schema, Text, Whole, schema_of
from twin.domain import Battery, Buffer, Closure, Disturbances, Failure, Variation
from twin.domain.disturbances import Distribution

KINDS = {"processing": Variation, "travel": Variation, "failures": Failure, "closures": Closure, "buffers": Buffer}
KEYS = {"origin": "from", "destination": "to"}

_COUNT = Annotated[Whole, JsonKeywords(minimum=0)]
_DISTRIBUTION = Annotated[Text, JsonKeywords(enum=list(get_args(Distribution)))]
# How a file gives each type of field that the disturbances have.
_TYPES: dict[object, object] = {float: Amount, str: Text, Distribution: _DISTRIBUTION, Sequence[str]: list[Text]}
_TYPES |= {float | None: Amount, str | None: Text, int | None: _COUNT}
_TIMED: dict[object, object] = {"at": Moment, "until": End, "duration": Duration, "mtbf": Duration, "mttr": Duration}
_TIMED |= {"charge_rate": Rate, "per_second": Rate}

_Variation: Any = schema_of(Variation, _TYPES)
_Failure: Any = schema_of(Failure, _TYPES | _TIMED)
_Closure: Any = schema_of(Closure, _TYPES | _TIMED, KEYS)
_Buffer: Any = schema_of(Buffer, _TYPES)
_Battery: Any = schema_of(Battery, _TYPES | _TIMED)


class DisturbancesSchema(Schema):
    processing: Annotated[list[_Variation], OneOrList()] = Field(default_factory=list)
    travel: Annotated[list[_Variation], OneOrList()] = Field(default_factory=list)
    failures: Annotated[list[_Failure], OneOrList()] = Field(default_factory=list)
    closures: Annotated[list[_Closure], OneOrList()] = Field(default_factory=list)
    buffers: Annotated[list[_Buffer], OneOrList()] = Field(default_factory=list)
    battery: _Battery | None = None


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
