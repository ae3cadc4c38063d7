"""The keys of each kind of floor in a document."""

from typing import Annotated

from pydantic import Field

from layouts.files.formats import FORMATS
from layouts.generators import PATTERNS
from lineless_base.documents.quantities import Length, Size, Speed
from lineless_base.documents.schema import CountOrNames, Flag, JsonKeywords, Pair, Positive, Schema, Text, Whole


class _FloorSchema(Schema):
    format: Annotated[Text, JsonKeywords(const=FORMATS["floor"])] | None = None


class MatrixSchema(_FloorSchema):
    stations: Annotated[list[Text], JsonKeywords(minItems=1, uniqueItems=True)]
    distances: list[list[Length]] = Field(description="Row = from.")


class _LaneSchema(Schema):
    origin: Text = Field(alias="from")
    to: Text
    one_way: Flag = False
    length: Length | None = None
    speed_limit: Speed | None = None
    speed_share: Annotated[Positive, JsonKeywords(maximum=1)] = 1.0


class GraphSchema(_FloorSchema):
    time_unit: Text | None = Field(None, description="Of the speed limits; by default that of the shop.")
    nodes: dict[Text, Pair]
    lanes: list[_LaneSchema]
    stations: dict[Text, Text] = Field(default_factory=dict)
    parking: list[Text] = Field(default_factory=list)
    bays: list[Text] = Field(default_factory=list)
    chargers: list[Text] = Field(default_factory=list)


class GeneratedSchema(_FloorSchema):
    generate: Annotated[Text, JsonKeywords(enum=list(PATTERNS))]
    machines: CountOrNames | None = None
    parking: Annotated[Whole, JsonKeywords(minimum=0)] | None = None
    spacing: Size | None = None


class FileSchema(Schema):
    file: Text | None = None
    level: Text | None = None
    vehicle: Text | None = None
    graph: Text | None = None
    stations: dict[Text, Text] = Field(default_factory=dict)
    parking: list[Text] | None = None
    bays: list[Text] | None = None
    chargers: list[Text] | None = None
