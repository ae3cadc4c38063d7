"""Run files. Each embeds its shop and its plan, so that a report or a replay needs no other file."""

import math
from dataclasses import asdict, replace
from itertools import pairwise
from typing import Any

from pydantic import Field

from layouts.files.formats import FORMATS, expect_kind
from lineless_base import FilePath, InputError, checks, in_file
from lineless_base.documents.reading import Document
from lineless_base.documents.schema import Finite, Flag, Schema, Text, Whole, read_as, schema_of
from lineless_base.sources import Source
from twin.domain import Run, Violation
from twin.domain.delays import Delay, Outage, Passage
from twin.domain.kpis import AmrKpis, JobKpis, Kpis, MachineKpis
from twin.domain.reading import Reading
from twin.domain.run import Blocked, standstill
from twin.files.format_detection import result_document, save_result
from twin.files.opening import open_file
from twin.files.overrides import Overrides
from twin.files.schedules import RowsSchema, rows_document, rows_from, schedule_document, schedule_from
from twin.files.shops import shop_document, shop_from

_KPI_GROUPS = {"jobs": JobKpis, "machines": MachineKpis, "amrs": AmrKpis}
_RESULTS = ("makespan", "mean_flow_time", "max_flow_time")
_TYPES: dict[object, object] = {float: Finite, str: Text}
_JobKpis: Any = schema_of(JobKpis, _TYPES)
_MachineKpis: Any = schema_of(MachineKpis, _TYPES)
_AmrKpis: Any = schema_of(AmrKpis, _TYPES)
_Violation: Any = schema_of(Violation, _TYPES)
_Outage: Any = schema_of(Outage, _TYPES)


class _KpisSchema(Schema):
    makespan: Finite | None
    mean_flow_time: Finite | None
    max_flow_time: Finite | None
    jobs: dict[Text, _JobKpis] = Field(default_factory=dict)
    machines: dict[Text, _MachineKpis]
    amrs: dict[Text, _AmrKpis]


class _LaneLossSchema(Schema):
    origin: Text = Field(alias="from")
    to: Text
    lost: Finite


class _DelaySchema(Schema):
    traffic: Finite = 0.0
    docking: Finite = 0.0
    breakdowns: Finite = 0.0
    charging: Finite = 0.0
    variation: Finite = 0.0
    plan: Finite = 0.0
    lanes: list[_LaneLossSchema] = Field(default_factory=list)
    stations: dict[Text, Finite] = Field(default_factory=dict)
    drift: Finite = 0.0
    closed: Finite = 0.0


class _BlockedSchema(Schema):
    who: Text
    by: list[Text]
    message: Text


class _ReadingSchema(Schema):
    used: list[tuple[Text, Text]] = Field(default_factory=list)
    left_out: list[Text] = Field(default_factory=list)
    operations_done: Whole = 0
    orders_done: Whole = 0
    assumptions: list[Text] = Field(default_factory=list)
    done: list[tuple[Text, Text]] = Field(default_factory=list)


class _RunSchema(RowsSchema):
    makespan: Finite | None
    planned_makespan: Finite | None
    kpis: _KpisSchema
    violations: list[_Violation] = Field(default_factory=list)
    tracks: dict[Text, list[tuple[Finite, Finite, Finite, Finite]]]
    traffic: Flag = False
    seed: Whole = 0
    delay: _DelaySchema = Field(default_factory=_DelaySchema)
    outages: list[_Outage] = Field(default_factory=list)
    passages: dict[Text, list[tuple[Finite, Finite, Finite, Finite, dict[Text, Whole]]]] = Field(default_factory=dict)
    blocked: list[_BlockedSchema] = Field(default_factory=list)
    reading: _ReadingSchema | None = Field(None, description="How the shop's tables were read.")
    shop: dict[str, Any]
    plan: dict[str, Any]


def load_run(path: FilePath) -> Run:
    """Read a run that Lineless wrote as JSON, YAML, CSV or .xlsx.

    Args:
        path: The file.

    Returns:
        The run, with its shop and its schedule.

    Raises:
        InputError: The file cannot be read, holds no run, or names something that its shop does not have.
    """
    with in_file(path):
        return run_in(open_file(path))


def run_in(source: Source) -> Run:
    return run_from(result_document(source, "run"))


def save_run(run: Run, path: FilePath) -> None:
    """Write a run as .json, .yaml, .csv or .xlsx, together with its shop and its schedule.

    Args:
        run: The run to write.
        path: The file, which is replaced if it exists. Its extension chooses the format.

    Raises:
        InputError: The extension is not one of these, or the file cannot be written.
    """
    save_result(run_document(run), path, run)


def run_from(document: Document) -> Run:
    expect_kind("run", document)
    parsed = read_as(_RunSchema, document)
    operations, moves, setups = rows_from(parsed)
    lanes = {(lane.origin, lane.to): lane.lost for lane in parsed.delay.lanes}
    shop = shop_from(document, ("shop",), Overrides(), None, "shop")
    run = Run(
        shop=replace(shop, reading=Reading(**dict(parsed.reading))) if parsed.reading else shop,
        plan=schedule_from(document, ("plan",)),
        makespan=_from_null(parsed.makespan),
        planned_makespan=_from_null(parsed.planned_makespan),
        operations=operations,
        moves=moves,
        kpis=_kpis(parsed.kpis),
        tracks=parsed.tracks,
        violations=[Violation(**dict(violation)) for violation in parsed.violations],
        delay=Delay(**dict(parsed.delay) | {"lanes": lanes}),
        outages=[Outage(**dict(outage)) for outage in parsed.outages],
        passages={
            amr: [Passage(start, end, x, y, tuple(after.items())) for start, end, x, y, after in own]
            for amr, own in parsed.passages.items()
        },
        traffic=parsed.traffic,
        seed=parsed.seed,
        blocked=[Blocked(each.who, tuple(each.by), each.message) for each in parsed.blocked],
        setups=setups,
    )
    _check_against_shop(run, document)
    return run


def run_document(run: Run) -> dict[str, Any]:
    kpis = vars(run.kpis) | {key: _to_null(getattr(run.kpis, key)) for key in _RESULTS}
    blocked = [each._asdict() | {"by": list(each.by)} for each in run.blocked]
    tables = {group: {name: vars(each).copy() for name, each in kpis[group].items()} for group in _KPI_GROUPS}
    if not any(each.setup for each in run.kpis.machines.values()):
        for figures in tables["machines"].values():
            del figures["setup"]
    return {
        "format": FORMATS["run"],
        "makespan": _to_null(run.makespan),
        "planned_makespan": _to_null(run.planned_makespan),
        "violations": [asdict(violation) for violation in run.violations],
        **({"blocked": blocked} if blocked else {}),
        "traffic": run.traffic,
        "seed": run.seed,
        "delay": delay_document(run.delay),
        "outages": [outage._asdict() for outage in run.outages],
        "kpis": kpis | tables,
        **rows_document(run),
        "tracks": dict(run.tracks),
        "passages": {amr: [(*each[:4], dict(each.after)) for each in own] for amr, own in run.passages.items()},
        **({"reading": asdict(run.shop.reading)} if run.shop.reading else {}),
        "shop": shop_document(run.shop),
        "plan": schedule_document(run.plan),
    }


def delay_document(delay: Delay) -> dict[str, Any]:
    lanes = [{"from": origin, "to": to, "lost": lost} for (origin, to), lost in delay.lanes.items()]
    parts = {cause: part for cause, part in delay.parts.items() if part or cause not in ("drift", "closed")}
    return parts | {"lanes": lanes, "stations": dict(delay.stations)}


def _to_null(result: float) -> float | None:
    """A run that came to a standstill has no result, and JSON has no infinity."""
    return None if result == math.inf else result


def _from_null(result: float | None) -> float:
    return math.inf if result is None else result


def _kpis(parsed: _KpisSchema) -> Kpis:
    values = parsed.model_dump(exclude_none=True) | {key: _from_null(getattr(parsed, key)) for key in _RESULTS}
    for group, kind in _KPI_GROUPS.items():
        values[group] = {name: kind(**figures) for name, figures in values[group].items()}
    return Kpis(**values)


def _check_against_shop(run: Run, document: Document) -> None:
    """Reports look these names up in the shop, so an edited run must not hold others."""
    shop = run.shop
    jobs, machines = {job.name: len(job.operations) for job in shop.jobs}, dict.fromkeys(shop.machines)
    stations, amrs = dict.fromkeys(shop.floor.stations), shop.fleet.speeds
    for key in ("operations", "setups"):
        for index, row in enumerate(getattr(run, key)):
            with document.at(key, index):
                checks.one_of(row.job, jobs, "job")
                checks.one_of(row.machine, machines, "machine")
                if key == "setups" and not 1 <= row.step <= jobs[row.job]:
                    raise InputError(f"job {row.job} has no step {row.step}")
    for index, move in enumerate(run.moves):
        with document.at("moves", index):
            checks.one_of(move.amr, amrs, "AMR")
            checks.each_of((move.origin, move.destination), stations, "station")
            if move.job is not None:
                checks.one_of(move.job, jobs, "job")
    stop = standstill(run)
    for key in _RESULTS:
        if not stop and getattr(run.kpis, key) == math.inf:
            raise document.error(("kpis", key), "only a run that ends in a deadlock or a flat battery has none")
    for index, each in enumerate(run.blocked):
        with document.at("blocked", index):
            checks.each_of((each.who, *each.by), {**stations, **amrs}, "station or AMR")
    complete = [job for job in jobs if job in run.kpis.jobs or not stop]
    for key, names in (("jobs", complete), ("machines", list(machines)), ("amrs", list(amrs))):
        if odd := sorted(set(getattr(run.kpis, key)) ^ set(names)):
            raise document.error(("kpis", key), f"these differ from the shop's in {odd[0]!r}")
    for index, outage in enumerate(run.outages):
        with document.at("outages", index):
            checks.one_of(outage.kind, ("down", "charging"), "kind")
            checks.one_of(outage.of, {**machines, **amrs}, "machine or AMR")
    for amr, passages in run.passages.items():
        with document.at("passages", amr):
            checks.one_of(amr, amrs, "AMR")
            for other, number in (earlier for passage in passages for earlier in passage.after):
                if not 0 <= number < len(run.passages.get(other, ())):
                    raise InputError(f"there is no passage {number} of {other} to wait for")
    for amr, track in run.tracks.items():
        with document.at("tracks", amr):
            checks.one_of(amr, amrs, "AMR")
            if not track or any(later[0] < earlier[0] for earlier, later in pairwise(track)):
                raise InputError("a track needs at least one entry, and its times must not fall")
