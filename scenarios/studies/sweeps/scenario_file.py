"""Scenario files."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import Field, PlainValidator, TypeAdapter, WithJsonSchema

from layouts.files.formats import FORMATS, expect_kind
from lineless_base import FilePath, InputError, located
from lineless_base.clock import TIME_UNITS, Clock
from lineless_base.dialect import dialect
from lineless_base.documents.json_schema import json_schema
from lineless_base.documents.quantities import End, Speed, order_of_dates
from lineless_base.documents.reading import Document, parse_document
from lineless_base.documents.schema import Flag, JsonKeywords, Number, Positive, Schema, Text, Whole, number_of, read_as
from lineless_base.numbers import plain_number
from lineless_base.quantities import timed_by
from lineless_base.text import read_text
from optimizers.capabilities import SOLVERS
from scenarios.control.policies import load_policy
from scenarios.studies.sweeps.scenario import Scenario
from scenarios.studies.sweeps.settings import TABLES, check_options, checked, checked_values, find_floor, find_shop
from scenarios.studies.sweeps.shops import any_shop
from twin.domain.presets import PRESETS
from twin.domain.shop import OBJECTIVES, Mode
from twin.files.disturbances import DisturbancesSchema, disturbances_from

_Mode = Annotated[Text, JsonKeywords(enum=list(get_args(Mode)))]
_Preset = Annotated[Text, JsonKeywords(examples=list(PRESETS))]
_Solver = Annotated[Text, JsonKeywords(enum=list(SOLVERS))]
_Count = Annotated[Whole, JsonKeywords(minimum=1)]
_Natural = Annotated[Whole, JsonKeywords(minimum=0)]
_Share = Annotated[Positive, JsonKeywords(maximum=1)]
_VALUES = JsonKeywords(minItems=1, uniqueItems=True)
_Objective = Annotated[Text, JsonKeywords(enum=list(OBJECTIVES))]
_TIMED = ("deadline", "disturbances")  # the keys that are read by the shop's clock


def _number_or_text(value: object) -> float | str:
    return value if isinstance(value, str) and plain_number(value) is None else number_of(value)


# A text with a unit goes to the shop's reader as it is, since it also says that the floor is in metres.
_Limit = Annotated[Any, PlainValidator(_number_or_text), WithJsonSchema(TypeAdapter(Speed).json_schema())]
_Columns = Annotated[Any, WithJsonSchema(TypeAdapter(str | dict[str, str]).json_schema())]


class _VarySchema(Schema):
    amrs: Annotated[list[_Count], _VALUES] | None = None
    preset: Annotated[list[_Preset], _VALUES] | None = None
    speed: Annotated[list[_Limit], _VALUES] | None = None
    acceleration: Annotated[list[_Limit], _VALUES] | None = None
    deceleration: Annotated[list[_Limit], _VALUES] | None = None
    turn_rate: Annotated[list[_Limit], _VALUES] | None = None
    turn_acceleration: Annotated[list[_Limit], _VALUES] | None = None
    mode: Annotated[list[_Mode], _VALUES] | None = None
    floor: Annotated[list[Text], _VALUES] | None = None
    solver: Annotated[list[_Solver], _VALUES] | None = None
    policy: Annotated[list[Text], _VALUES] | None = None
    traffic: Annotated[list[Flag], _VALUES] | None = None
    objective: Annotated[list[_Objective], _VALUES] | None = None
    lot_size: Annotated[list[Positive], _VALUES] | None = None
    listed_order: Annotated[list[Flag], _VALUES] | None = None


class _SwitchSchema(Schema):
    disturbances: Flag


class _ScenarioSchema(Schema):
    schema_address: Text | None = Field(None, alias="$schema")
    format: Annotated[Text, JsonKeywords(const=FORMATS["scenario"])] | None = None
    name: Text | None = Field(None, description="The title of the plots and the page; by default the shop's name.")
    shop: Text = Field(description="A shop file, relative to this one, or the name of a bundled shop.")
    vary: _VarySchema | None = Field(None, description="Lists of values. Every combination runs.")
    amrs: _Count | None = None
    preset: _Preset | None = None
    speed: _Limit | None = None
    acceleration: _Limit | None = None
    deceleration: _Limit | None = None
    turn_rate: _Limit | None = None
    turn_acceleration: _Limit | None = None
    mode: _Mode | None = None
    floor: Text | None = Field(None, description="aisle, grid, loop, or a file relative to this one.")
    load: Text | None = None
    unload: Text | None = None
    objective: _Objective | None = None
    lot_size: Positive | None = None
    listed_order: Flag | None = Field(None, description="Binds jobs with a free order to their listed order.")
    time_unit: Annotated[Text, JsonKeywords(examples=list(TIME_UNITS))] | None = None
    start: Text | None = Field(None, description="The date and time of day at time 0, such as 2026-12-21 06:00.")
    timezone: Text | None = None
    dates: Annotated[Text, JsonKeywords(enum=["dmy", "mdy"])] | None = None
    routings: Text | None = Field(None, description="The table of operations, for a shop that only lists orders.")
    bom: Text | None = Field(None, description="The bill of materials, for a shop that only lists orders.")
    stations: Text | None = Field(None, description="The table of the stations and their capabilities.")
    columns: _Columns | None = Field(None, description="The roles of the table's columns by heading, or their file.")
    zero_impossible: Annotated[Text, JsonKeywords(enum=["jobs", "floor", "both"])] | None = None
    encoding: Text | None = Field(None, description="Of the shop's and the floor's files, if they leave it open.")
    decimal: Annotated[Text, JsonKeywords(enum=[".", ",", "point", "comma"])] | None = None
    solver: _Solver | None = None
    time_limit: Positive | None = Field(None, description="Seconds to search for each plan.")
    generations: _Natural | None = Field(None, description="A budget that makes the results repeatable.")
    options: dict[Text, Number] | None = Field(None, description="Parameters of the GA.")
    replications: _Count | None = None
    seed: _Natural | None = None
    traffic: Flag | None = None
    policy: Text | None = Field(None, description="keep-order, replan, fifo, spt, nearest, edd, or FILE.py:FUNCTION.")
    disturbances: DisturbancesSchema | None = Field(None, description="These replace the shop's. false is none.")
    deadline: End | None = Field(None, description="When all work should be done: a time, 6 h, or a date.")
    confidence: _Share | None = Field(None, description="The chance of meeting the deadline, or else every due date.")


def load_scenario(path: FilePath) -> Scenario:
    """Read a scenario.

    Args:
        path: A JSON or YAML file. The files that it names are relative to it. If its deadline or its disturbances
            have a unit or a date, the shop is read too, for its clock.

    Returns:
        The scenario.

    Raises:
        InputError: If the file is wrong, or names a file that is not there. The message gives the line.
    """
    folder = Path(path).absolute().parent
    with located(path):
        document = parse_document(read_text(path), path)
        _check_kind(document)
        given = document.value.get("disturbances")
        if isinstance(given, str | bool):  # true is the shop's own, and false is none
            switch = Document({"disturbances": given}, document.text, document.lines)
            document.value["disturbances"] = None if read_as(_SwitchSchema, switch).disturbances else {}
        untimed = {key: value for key, value in document.value.items() if key not in _TIMED}
        parsed = read_as(_ScenarioSchema, Document(untimed, document.text, document.lines))
        values = parsed.model_dump(exclude_none=True, exclude={"schema_address", "format", "vary"})
        for key, value in values.items():
            with document.at(key, words=False):
                _check(key, value, folder)
        lists = parsed.vary.model_dump(exclude_none=True) if parsed.vary else {}
        # In the file's order, which is that of the results' columns and rows.
        vary = {key: lists[key] for key in document.value.get("vary") or () if key in lists}
        for key, listed in vary.items():
            for index, value in enumerate(listed):
                with document.at("vary", key, index):
                    _check(key, value, folder)
            with document.at("vary", key, words=False):
                checked_values(key, listed)
        values["options"] = {key: f"{value:.15g}" for key, value in values.get("options", {}).items()}
        with document.at("options", words=False):
            check_options(values["options"], vary.get("solver", [values.get("solver", "auto")]))
        with document.at("vary", words=False):
            scenario = Scenario(**values, vary=vary, folder=folder)
    needs_clock = any(_has_unit(document.value.get(key)) for key in _TIMED)
    clock = any_shop(scenario).clock if needs_clock else Clock()
    with (
        located(path),
        dialect(dates=scenario.dates),
        timed_by(clock, scenario.dates or order_of_dates(document.value)),
    ):
        parsed = read_as(_ScenarioSchema, document)
        if parsed.disturbances is not None:
            scenario = replace(
                scenario, disturbances=disturbances_from(parsed.disturbances, document, ("disturbances",))
            )
        with document.at("deadline", words=False):
            return replace(scenario, deadline=parsed.deadline)


def _has_unit(value: object) -> bool:
    """Whether a part of a document may hold a value with a unit, or a date."""
    if isinstance(value, dict):
        return any(_has_unit(each) for key, each in value.items() if key not in ("of", "from", "to", "chargers"))
    if isinstance(value, list):
        return any(map(_has_unit, value))
    return isinstance(value, str) and plain_number(value) is None and any(map(str.isdigit, value))


def scenario_schema() -> dict[str, Any]:
    schema = json_schema(_ScenarioSchema, "Lineless scenario")
    schema["properties"]["disturbances"]["anyOf"].append({"type": "boolean"})
    return schema


def _check_kind(document: Document) -> None:
    if not isinstance(document.value, dict):
        raise InputError("a scenario is a mapping of keys to values, such as `shop: shop.yaml`")
    # A scenario may set a `floor`, as a shop does.
    if "format" in document.value or "shop" not in document.value:
        expect_kind("scenario", document)


def _check(key: str, value: Any, folder: Path) -> None:
    if key == "shop":
        find_shop(value, folder)
    elif key == "floor":
        find_floor(value, folder)
    elif key == "policy":
        load_policy(value, folder)
    elif key in (*TABLES, "columns") and isinstance(value, str):
        if not os.path.isfile(folder / value):
            raise InputError(f"{value}: there is no such file in {folder}")
    elif key != "options":
        checked(key, value)
