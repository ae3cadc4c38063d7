"""A finished sweep's own record, results.json, from which its page and plots can be made again."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from lineless_base import FilePath, InputError, checks, located
from lineless_base.clock import Clock
from lineless_base.documents.reading import parse_document
from lineless_base.documents.schema import Finite, Flag, Schema, Text, Whole, read_as
from lineless_base.text import read_text
from lineless_base.writing import atomic
from scenarios.studies.results.columns import TEXTS, VARIABLE, Row
from scenarios.studies.results.sweep import Sweep
from twin.domain.shop import OBJECTIVES

FORMAT = "lineless-sweep/1"
RECORD = "results.json"
STORE = "cells"  # the folder of the results that a later sweep may reuse

_OPTIONAL = ("_ci_low", "_ci_high", "_std", "_p50", "_p90", "_p95", "_change", "long_job", "most_often_late", "error")
_LATER_COLUMNS = {"busiest_setup": 0.0, "delay_closed": 0.0}  # which not every record has


class _SweepSchema(Schema):
    format: Text
    name: Text
    jobs: Whole
    vary: list[Text]
    deadline: Finite | None
    confidence: Finite
    settings: dict[Text, Any]
    columns: list[Text]
    rows: list[list[Any]]
    objective: Text = "makespan"
    has_due_dates: Flag = False
    time_unit: Text | None = None
    start: Text | None = None
    timezone: Text | None = None


def is_sweep(path: FilePath) -> bool:
    """Tell whether a path belongs to a sweep.

    Args:
        path: A folder or a file.

    Returns:
        True for the folder of a sweep, finished or not, and for results.json, results.csv or results.xlsx in it.
    """
    if os.path.isdir(path):
        return os.path.isfile(Path(path, RECORD)) or os.path.isdir(Path(path, STORE))
    return Path(path).name in (RECORD, "results.csv", "results.xlsx") and os.path.isdir(Path(path).with_name(STORE))


def load_sweep(folder: FilePath) -> Sweep:
    """Read the results that `sweep` wrote into a folder.

    Args:
        folder: The sweep's folder, or one of the results files in it.

    Returns:
        The results, as `sweep` returned them.

    Raises:
        InputError: If this is no sweep, if the sweep has not finished, or if its results.json is damaged.
    """
    folder = Path(folder).parent if os.path.isfile(folder) and is_sweep(folder) else Path(folder)
    path = folder / RECORD
    if not os.path.isfile(path):
        unfinished = "the sweep has not finished; run it again to resume it"
        raise InputError(f"{folder}: {unfinished if is_sweep(folder) else 'this is not the folder of a sweep'}")
    with located(path):
        document = parse_document(read_text(path), path)
        declared = document.value.get("format") if isinstance(document.value, dict) else None
        if declared != FORMAT:
            raise InputError(f"the format is {declared!r:.60}, but this version of Lineless reads {FORMAT}")
        record = read_as(_SweepSchema, document)
        for key in record.vary:
            checks.one_of(key, VARIABLE, "varied key")
        head = record.name, record.jobs, record.vary, (), record.deadline, record.confidence, record.settings, folder
        sweep = Sweep(*head, objective=record.objective, has_due_dates=record.has_due_dates, clock=_clock(record))
        checks.one_of(record.objective, OBJECTIVES, "objective")
        ragged = any(len(row) != len(record.columns) for row in record.rows)
        if ragged or not record.rows or not 0 < record.confidence <= 1:
            raise InputError("the results are damaged; run the sweep again")
        columns = sweep.columns
        rows = [Row(columns, _LATER_COLUMNS | dict(zip(record.columns, row, strict=True))) for row in record.rows]
        for number, row in enumerate(rows):
            with document.at("rows", number, words=False):
                _check(row)
    return replace(sweep, rows=rows)


def _clock(record: _SweepSchema) -> Clock:
    try:
        start = None if record.start is None else datetime.fromisoformat(record.start)
    except ValueError:
        raise InputError("the start is damaged; run the sweep again") from None
    return Clock(record.time_unit, start, record.timezone)


def save_record(sweep: Sweep, folder: Path) -> None:
    head = {key: getattr(sweep, key) for key in ("name", "jobs", "vary", "deadline", "confidence")}
    clock, objective = sweep.clock, None if sweep.objective == "makespan" else sweep.objective
    more: dict[str, object] = {"objective": objective, "has_due_dates": sweep.has_due_dates, "time_unit": clock.unit}
    more |= {"start": clock.start and clock.start.isoformat(" "), "timezone": clock.timezone}
    head |= {key: value for key, value in more.items() if value}
    head = {"format": FORMAT, **head, "settings": dict(sweep.settings), "columns": sweep.columns}
    with atomic(folder / RECORD) as temporary, open(temporary, "w", encoding="utf-8", newline="\n") as file:
        file.write("{\n" + "".join(f' "{key}": {json.dumps(value)},\n' for key, value in head.items()) + ' "rows": [')
        for number, row in enumerate(sweep.rows):
            file.write(f"{',' if number else ''}\n  {json.dumps(list(row.values()))}")
        file.write("\n ]\n}\n")


def _check(row: Mapping[str, Any]) -> None:
    for column, value in row.items():
        if value is None:
            fits = column != "objective" and (row["status"] != "ok" or column.endswith(_OPTIONAL))
        elif column == "objective":
            fits = value in OBJECTIVES
        elif column in TEXTS:
            fits = isinstance(value, str)
        else:
            fits = isinstance(value, int | float) and abs(value) < math.inf
        if not fits:
            raise InputError(f"{column} is damaged; run the sweep again")
