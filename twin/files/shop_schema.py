"""The keys of a shop's document."""

from typing import Annotated, Any, get_args

from pydantic import ConfigDict, Field, SkipValidation

from layouts.files.floor_schema import FileSchema, GeneratedSchema, GraphSchema, MatrixSchema
from layouts.files.formats import FORMATS
from lineless_base import limits
from lineless_base.clock import TIME_UNITS
from lineless_base.documents.quantities import (
    Acceleration,
    Duration,
    DurationByName,
    End,
    Release,
    Size,
    Speeds,
    TimesOrNames,
    TurnAcceleration,
    TurnRate,
)
from lineless_base.documents.schema import Amount, Flag, JsonKeywords, Names, Positive, Schema, Text, Whole
from twin.domain.jobs import Order
from twin.domain.presets import PRESETS
from twin.domain.shop import OBJECTIVES, Finish, Mode
from twin.files.disturbances import DisturbancesSchema
from twin.files.hours import HoursSchema

# For the published JSON Schema: an operation names a machine, lists some, maps them to times, or has a capability.
_HAS_TIME = {"anyOf": [{"required": [key]} for key in ("time", "time_per_piece", "setup")]}
_NO_OTHER = {"machine": False, "capability": False}
_FORMS: Any = [
    {"required": ["machine"], "properties": {"options": False, "capability": False}, **_HAS_TIME},
    {"required": ["options"], "properties": {"options": {"type": "array"}, **_NO_OTHER}, **_HAS_TIME},
    {"required": ["options"], "properties": {"options": {"type": "object"}, **_NO_OTHER, "time": False}},
    {"required": ["capability"], "properties": {"options": False, "machine": False}, **_HAS_TIME},
]
_JOB_FORMS: Any = [
    {"required": ["operations"], "properties": {"product": False, "variant": False}},
    {"required": ["product"], "properties": {"operations": False}},
]
_NO_NULLS: Any = [{"additionalProperties": {"not": {"type": "null"}}}]
_Order = Annotated[Text, JsonKeywords(enum=list(get_args(Order)))]


class OperationSchema(Schema):
    model_config = ConfigDict(json_schema_extra={"oneOf": _FORMS, "allOf": _NO_NULLS})

    machine: Text | None = None
    time: Duration | None = None
    options: TimesOrNames | None = Field(None, description="Any one of these machines: each with its time, or a list.")
    capability: Text | None = Field(None, description="Any one of the machines that have this capability.")
    time_per_piece: DurationByName | None = Field(None, description="One for all machines, or by machine.")
    setup: DurationByName | None = Field(None, description="One for all machines, or by machine.")
    family: Text | None = Field(None, description="Operations of one family need no set-up between them.")
    number: Text | None = None
    description: Text | None = None
    name: Text | None = Field(None, description="What `after` calls it.")
    after: Names | None = Field(None, description="The operations of its job that must be done before it.")
    needs: Names | None = Field(None, description="Its parts, which are brought to its machine and end there.")


class _VariantSchema(Schema):
    skip: Names = Field(default_factory=list, description="The operations that it leaves out.")


class ProductSchema(Schema):
    order: _Order = Field("fixed", description="With free, its operations may come in any order that `after` allows.")
    operations: Annotated[list[OperationSchema], JsonKeywords(minItems=1)]
    variants: dict[Text, _VariantSchema | None] = Field(default_factory=dict)


class JobSchema(Schema):
    model_config = ConfigDict(json_schema_extra={"oneOf": _JOB_FORMS})

    name: Text | None = None
    description: Text = ""
    release: Release = Field(0.0, description="The job may not leave the load station earlier.")
    due: End | None = Field(None, description="A date without a time of day means the end of that day.")
    weight: Amount = 1.0
    quantity: Positive = 1.0
    lot_size: Positive | None = Field(None, description="The most pieces that an AMR carries at once.")
    lot_of: Text | None = Field(None, description="The order that the job is a lot of.")
    order: _Order = Field("fixed", description="With free, its operations may come in any order that `after` allows.")
    operations: Annotated[list[OperationSchema], JsonKeywords(minItems=1)] | None = None
    product: Text | None = Field(None, description="The one of `products` whose operations it has.")
    variant: Text | None = Field(None, description="One of that product's variants.")
    skip: Names = Field(default_factory=list, description="Operations that it leaves out.")
    count: Annotated[Whole, JsonKeywords(minimum=1)] = Field(1, description="So many like jobs: NAME-1, NAME-2, ...")


class JobFileSchema(Schema):
    """Paths are relative to the shop's file."""

    file: Text = Field(description="A table of orders with their operations, or of the orders alone.")
    routings: Text | None = Field(None, description="The table of their operations.")
    bom: Text | None = Field(None, description="Their bill of materials.")
    columns: Text | dict[Text, Text] | None = Field(None, description="The roles of columns by heading, or their file.")


class _OrJobFile:
    """For the published JSON Schema. Such a file has been read by the time that the shop's keys are."""

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [handler(schema), JobFileSchema.model_json_schema()]}


class MachineSchema(HoursSchema):
    count: Annotated[Whole, JsonKeywords(minimum=1, maximum=limits.MOST_MACHINES)] = Field(
        default=1, description="A work centre of so many like machines: NAME-1, NAME-2, ..."
    )
    work_centre: Text | None = Field(default=None, description="Operations that name it may use this machine.")
    family: Text | None = Field(default=None, description="The family that it is set up for at time 0.")
    changeovers: dict[Text, dict[Text, Duration]] = Field(default_factory=dict, description="From family, to family.")
    capabilities: Names = Field(default_factory=list, description="What it can do, which operations may ask for.")


class _FleetSchema(HoursSchema):
    preset: Annotated[Text, JsonKeywords(examples=list(PRESETS))] | None = Field(
        default=None, description="A common robot's size and limits, in metres and seconds. The other keys win over it."
    )
    count: Annotated[Whole, JsonKeywords(minimum=1, maximum=limits.MOST_AMRS)] = 1
    speed: Speeds = Field(default=1.0, description="Distance per unit of time: one for all AMRs, or one for each.")
    mode: Annotated[Text, JsonKeywords(enum=list(get_args(Mode)))] = "dedicated"
    radius: Size = 0.3
    pickup_time: Duration = 0.0
    drop_time: Duration = 0.0
    turn_rate: TurnRate | None = Field(default=None, description="Radians per unit of time.")
    acceleration: Acceleration | None = Field(default=None, description="Distance per unit of time squared.")
    deceleration: Acceleration | None = Field(default=None, description="By default the same as the acceleration.")
    turn_acceleration: TurnAcceleration | None = Field(default=None, description="Radians per unit of time squared.")
    lost: list[Text] = Field(default_factory=list, description="AMRs that take no more work.")


class ClockSchema(Schema):
    """These are read first, since the other values are read by them."""

    model_config = ConfigDict(extra="ignore")

    time_unit: Annotated[Text, JsonKeywords(examples=list(TIME_UNITS))] | None = Field(
        None, description="The unit of every bare time: s, min or h."
    )
    start: Text | None = Field(None, description="The date and time of day at time 0, such as 2026-12-21 06:00.")
    timezone: Text | None = Field(None, description="Such as Europe/Berlin.")


class ShopSchema(HoursSchema, ClockSchema):
    model_config = ConfigDict(extra="forbid")

    schema_address: Text | None = Field(None, alias="$schema")
    format: Annotated[Text, JsonKeywords(const=FORMATS["shop"])] | None = None
    name: Text | None = None
    credit: Text = ""
    # The floor's keys tell which of these it is, and it is then checked against that one alone.
    floor: SkipValidation[MatrixSchema | GraphSchema | GeneratedSchema | FileSchema | str | None] = None
    load: Text | None = Field(None, description="The station where jobs enter; by default LOAD.")
    unload: Text | None = Field(None, description="The station where jobs leave; by default UNLOAD.")
    fleet: _FleetSchema = Field(default_factory=_FleetSchema)
    finish: Annotated[Text, JsonKeywords(enum=list(get_args(Finish)))] = "unload"
    objective: Annotated[Text, JsonKeywords(enum=list(OBJECTIVES))] = "makespan"
    lot_size: Positive | None = Field(None, description="Of the jobs that give none.")
    setup_needs_job: Flag = Field(False, description="A set-up can only begin once its job is at the machine.")
    machines: dict[Text, MachineSchema | None] = Field(default_factory=dict)
    disturbances: DisturbancesSchema | None = None
    products: dict[Text, ProductSchema] = Field(default_factory=dict, description="Operations that jobs share.")
    jobs: Annotated[list[JobSchema], JsonKeywords(minItems=1), _OrJobFile()]
