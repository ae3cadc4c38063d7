"""Schedule files."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import asdict
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from layouts.files.conventions import current_conventions, own_conventions
from layouts.files.formats import FORMATS, expect_kind
from lineless_base import FilePath, in_file
from lineless_base.dialect import dialect
from lineless_base.documents.quantities import Instant
from lineless_base.documents.reading import Document, KeyPath
from lineless_base.documents.schema import Finite, Flag, JsonKeywords, Schema, Text, Whole, read_as
from lineless_base.quantities import timed_by
from lineless_base.sources import Source
from twin.domain import Move, Run, Schedule, ScheduledOperation, Setup, Shop
from twin.domain.driven import Driven
from twin.domain.schedule import SolverInfo
from twin.files.format_detection import result_document, save_result
from twin.files.job_documents import step_names, step_numbers
from twin.files.opening import open_file
from twin.files.result_tables import read_values


class _StepSchema(Schema):
    job: Text
    step: Annotated[Whole, JsonKeywords(minimum=1)]
    machine: Text
    start: Instant
    end: Instant


class _OperationSchema(_StepSchema):
    amr: Text | None = Field(None, description="With derive_moves, the AMR that brings the job to this step.")


class _MoveSchema(Schema):
    amr: Text
    job: Text | None = Field(None, description="null for an empty move.")
    origin: Text = Field(alias="from")
    to: Text
    start: Instant
    end: Instant


class _DowntimeSchema(Schema):
    of: Text = Field(description="A machine or an AMR.")
    start: Finite
    end: Finite


class _DrivenSchema(Schema):
    radius: Finite | None = Field(None, description="Of the AMRs, if they drove in traffic.")
    charges: list[_DowntimeSchema] = Field(default_factory=list)
    legs: dict[Text, list[tuple[Finite, Finite, Finite, Finite]]] = Field(
        default_factory=dict, description="In traffic, each AMR's drives from rest to rest: [start, end, x, y]."
    )
    tracks: dict[Text, list[tuple[Finite, Finite, Finite, Finite]]] = Field(description="As in a run: [t, x, y, yaw].")


class _SolverSchema(Schema):
    # Other people's solvers may note here what they like: nothing in it bears on the verdict.
    model_config = ConfigDict(extra="ignore")

    name: Text = "unknown"
    status: Text = "feasible"
    lower_bound: Finite | None = None
    seed: Whole | None = None
    seconds: Finite | None = None
    generations: Whole | None = None
    stopped: Text | None = None
    expected_makespan: Finite | None = None
    objective: Text | None = Field(None, description="What was minimised, if not the makespan. The bound refers to it.")
    value: Finite | None = None
    expected_value: Finite | None = None
    convergence: list[tuple[Finite, Finite]] = Field(default_factory=list)


class _OptionsSchema(Schema):
    model_config = ConfigDict(extra="allow")

    amrs: Whole | None = None
    lot_size: Finite | None = None
    traffic: Flag | None = None


class _RemembersSchema(Schema):
    model_config = ConfigDict(extra="ignore")

    options: _OptionsSchema | None = None


class RowsSchema(Schema):
    """What a schedule and a run have in common."""

    format: Text | None = None
    operations: list[_OperationSchema]
    moves: list[_MoveSchema] = Field(default_factory=list)
    setups: list[_StepSchema] = Field(
        default_factory=list, description="Each is for the operation of that job and step."
    )


class ScheduleSchema(RowsSchema):
    schema_address: Text | None = Field(None, alias="$schema")
    format: Annotated[Text, JsonKeywords(const=FORMATS["schedule"])] | None = None
    derive_moves: Flag = Field(False, description="No moves are listed, and the twin works them out.")
    makespan: Instant | None = None
    rescheduled_at: Instant | None = None
    downtime: list[_DowntimeSchema] = Field(default_factory=list, description="What was down before the rescheduling.")
    driven: _DrivenSchema | None = Field(None, description="What the AMRs had driven by the rescheduling.")
    solver: _SolverSchema | None = None
    options: _OptionsSchema | None = Field(None, description="The flags that it was made with, which commands apply.")


def load_schedule(
    path: FilePath,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    shop: Shop | None = None,
) -> Schedule:
    """Read a schedule from JSON, YAML, CSV or .xlsx.

    Whether it fits a shop is for `validate` to say, which also works out the moves of a table that lists none.

    Args:
        path: The file.
        encoding: The code page of a file that is not Unicode, such as "cp1250".
        decimal: The decimal mark, "." or ",", of a table whose numbers could be read either way.
        dates: The order of day and month, "dmy" or "mdy", in dates that leave it open.
        shop: Its shop, by whose clock, and numbers and names of operations, a table is read.

    Returns:
        The schedule, with its times in the shop's unit of time.

    Raises:
        InputError: The file cannot be read, or holds no schedule.
    """
    terms = own_conventions(shop.clock, step_numbers(shop), step_names(shop)) if shop else nullcontext()
    with dialect(encoding, decimal, dates), terms, in_file(path):
        return schedule_in(open_file(path))


def schedule_in(source: Source) -> Schedule:
    return schedule_from(result_document(source, "schedule"), ())


def options_in(source: Source) -> dict[str, object]:
    """What a schedule, or the plan of a run, was made with. Unlike its rows, this can be read before the shop."""
    document = source.document or (read_values(source.tables) if source.is_table else None)
    if document is None or not isinstance(document.value, dict):
        return {}
    key_path = ("plan",) if isinstance(document.value.get("plan"), dict) else ()
    return _options(read_as(_RemembersSchema, document, key_path).options)


def _options(parsed: _OptionsSchema | None) -> dict[str, object]:
    return parsed.model_dump(exclude_none=True) if parsed else {}


def save_schedule(schedule: Schedule, path: FilePath, *, run: Run | None = None) -> None:
    """Write a schedule as .json, .yaml, .csv or .xlsx.

    Args:
        schedule: The schedule to write.
        path: The file, which is replaced if it exists. Its extension chooses the format.
        run: A run of the schedule. An .xlsx file then also holds its orders and dispatch lists.

    Raises:
        InputError: The extension is not one of these, or the file cannot be written.
    """
    save_result(schedule_document(schedule), path, run)


def schedule_from(document: Document, key_path: KeyPath) -> Schedule:
    expect_kind("schedule", document, key_path)
    with timed_by(current_conventions().clock):
        parsed = read_as(ScheduleSchema, document, key_path)
    solver = None if parsed.solver is None else _solver(parsed.solver)
    carriers = {(row.job, row.step): row.amr for row in parsed.operations if row.amr is not None}
    downtime = [(each.of, each.start, each.end) for each in parsed.downtime]
    operations, moves, setups = rows_from(parsed)
    with document.at(*key_path, "driven"):
        driven = _driven(parsed.driven) if parsed.driven else None
    with document.at(*key_path):
        at, derive_moves = parsed.rescheduled_at, parsed.derive_moves
        rest = carriers, downtime, driven, setups, _options(parsed.options)
        return Schedule(operations, moves, parsed.makespan, solver, at, derive_moves, *rest)


def _driven(parsed: _DrivenSchema) -> Driven:
    charges = [(each.of, each.start, each.end) for each in parsed.charges]
    return Driven(parsed.tracks, parsed.legs, charges, parsed.radius)


def rows_from(parsed: RowsSchema) -> tuple[list[ScheduledOperation], list[Move], list[Setup]]:
    operations = [ScheduledOperation(row.job, row.step, row.machine, row.start, row.end) for row in parsed.operations]
    moves = [Move(row.amr, row.job, row.origin, row.to, row.start, row.end) for row in parsed.moves]
    return operations, moves, [Setup(row.job, row.step, row.machine, row.start, row.end) for row in parsed.setups]


def schedule_document(schedule: Schedule) -> dict[str, Any]:
    document: dict[str, Any] = {"format": FORMATS["schedule"]}
    times = {"makespan": schedule.makespan, "rescheduled_at": schedule.rescheduled_at}
    document |= {key: time for key, time in times.items() if time is not None}
    if driven := schedule.driven:  # Only a file that has this near its beginning may be as large as a run.
        in_traffic = {} if driven.radius is None else {"radius": driven.radius, "legs": dict(driven.legs)}
        document["driven"] = in_traffic | {"charges": _periods(driven.charges), "tracks": dict(driven.tracks)}
    if schedule.downtime:
        document["downtime"] = _periods(schedule.downtime)
    document |= rows_document(schedule)
    if schedule.derive_moves:
        document["derive_moves"] = True
        for row in document["operations"]:
            if amr := schedule.carriers.get((row["job"], row["step"])):
                row["amr"] = amr
    if schedule.solver is not None:
        document["solver"] = {key: value for key, value in asdict(schedule.solver).items() if value not in (None, ())}
    if schedule.options:
        document["options"] = dict(schedule.options)
    return document


def _periods(periods: Iterable[tuple[str, float, float]]) -> list[dict[str, Any]]:
    return [{"of": name, "start": start, "end": end} for name, start, end in periods]


def rows_document(rows: Schedule | Run) -> dict[str, Any]:
    setups = {"setups": list(map(_operation_document, rows.setups))} if rows.setups else {}
    operations = list(map(_operation_document, rows.operations))
    return {"operations": operations, "moves": list(map(_move_document, rows.moves)), **setups}


def _operation_document(row: ScheduledOperation | Setup) -> dict[str, Any]:
    return {"job": row.job, "step": row.step, "machine": row.machine, "start": row.start, "end": row.end}


def _move_document(row: Move) -> dict[str, Any]:
    times = {"start": row.start, "end": row.end}
    return {"amr": row.amr, "job": row.job, "from": row.origin, "to": row.destination, **times}


def _solver(parsed: _SolverSchema) -> SolverInfo:
    # Another solver's own word for how it ended claims no proof.
    status = "optimal" if parsed.status.lower() == "optimal" else "feasible"
    return SolverInfo(**parsed.model_dump() | {"status": status})
