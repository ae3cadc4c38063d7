"""Jobs as rows of Job, Step, Machine and Time. Rows that share a job and a step are machine options."""

import re
from collections.abc import Collection, Iterable
from typing import Any

from layouts.files.conventions import RecordsWithUnits
from lineless_base import checks, located, numbers, warn
from lineless_base.documents.reading import Locations
from lineless_base.tables.reading import Row, Table
from lineless_base.tables.records import Columns, Records
from lineless_base.tables.writing import TableContent
from lineless_base.units import SECOND, time_unit_name
from twin.domain import Job
from twin.files.vocabulary import VOCABULARY

JOBS = Columns(VOCABULARY, "a table of jobs", ("Job", "Step", "Machine", "Time"), ("Release",))

_STEP = re.compile(r"(?:step|operation|op|o|s|schritt|ag)?[ .#_-]*([0-9]{1,9})\.?", re.IGNORECASE)

_Steps = dict[int, list[Row]]


def read_jobs(table: Table, locations: Locations) -> list[dict[str, Any]]:
    """The jobs as a shop's document has them. Where each part stands is noted in `locations`."""
    records = RecordsWithUnits(table, JOBS)
    jobs = _grouped(records)
    _check_step_gaps(records, jobs)
    records.warn_of_unread_columns()
    _settle_unit(records, jobs)
    records.conventions.steps = {name: sorted(steps) for name, steps in jobs.items()}
    entries = []
    for number, (name, steps) in enumerate(jobs.items()):
        operations = []
        for index, step in enumerate(sorted(steps)):
            key_path = "jobs", number, "operations", index
            locations.setdefault(key_path[:2], table.where(steps[step][0].line))
            locations[key_path] = table.where(steps[step][0].line)
            options: dict[str, float] = {}
            for row in steps[step]:
                machine, time = records.text(row, "Machine"), records.quantity(row, "Time", "time")
                if machine in options:
                    first = locations.get((*key_path, "options", machine), locations[key_path])
                    raise table.error(row, f"job {name}, step {step} on {machine} appears twice, first in {first}")
                with located(f"{table.where(row.line)}: job {name}, step {step}"):
                    options[machine] = checks.non_negative(time, f"the time on {machine}")
                if len(options) > 1:
                    locations[(*key_path, "options", machine)] = table.where(row.line)
            operations.append({"options": options})
        entries.append({"name": name, "release": _release(records, name, steps), "operations": operations})
    return entries


def jobs_table(jobs: Collection[Job]) -> TableContent:
    header = JOBS.names if any(job.release for job in jobs) else JOBS.required
    rows = (
        (job.name, step, machine, time, job.release if step == 1 and option == 0 else None)[: len(header)]
        for job in jobs
        for step, operation in enumerate(job.operations, 1)
        for option, (machine, time) in enumerate(operation.options.items())
    )
    return header, rows


def step_of(records: Records, row: Row) -> int:
    """The number of a step that is written as 3, 3.0 or Op 3."""
    if found := _STEP.fullmatch(records.text(row, "Step", in_full=True)):
        return int(found[1])
    step = records.number(row, "Step")
    if not step.is_integer():
        raise records.table.error(row, f"Step must be a whole number, not {step:g}")
    return int(step)


def in_natural_order(names: Iterable[str]) -> list[str]:
    """M2 before M10."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name))


def _settle_unit(records: RecordsWithUnits, jobs: dict[str, _Steps]) -> None:
    """The shop's unit of time is that of the heading Time. Without one, times such as 0:01:30 make it the second."""
    unit = records.units["Time"]
    cells = (records.cell(row, "Time") for steps in jobs.values() for rows in steps.values() for row in rows)
    if unit is None and any(map(numbers.is_duration, cells)):
        unit = SECOND
    if unit and unit.seconds:
        records.conventions.seconds, records.conventions.is_stated = unit.seconds, True
        if unit.seconds != 1:
            word = time_unit_name(unit.seconds)
            warn(f"times are in {word}s, so a speed without a unit is taken as distance per {word}")


def _grouped(records: Records) -> dict[str, _Steps]:
    typed: dict[str, _Steps] = {}
    order: list[tuple[str, int]] = []
    for row in records:
        name, step = records.text(row, "Job"), step_of(records, row)
        typed.setdefault(name, {}).setdefault(step, []).append(row)
        order.append((name, step))
    jobs, meant = _merged(records, typed)
    # Rows in no order must give the same shop however they are shuffled.
    numbers = {name: number for number, name in enumerate(jobs)}
    keys = [(numbers[meant[name]], step) for name, step in order]
    return jobs if keys == sorted(keys) else {name: jobs[name] for name in in_natural_order(jobs)}


def _merged(records: Records, typed: dict[str, _Steps]) -> tuple[dict[str, _Steps], dict[str, str]]:
    """Names that differ only in case or spaces are one job, unless each has the same first step."""
    jobs: dict[str, _Steps] = {}
    meant = {name: name for name in typed}
    for names in checks.Spellings(typed).alike.values():
        usual = max(names, key=lambda name: sum(map(len, typed[name].values())))
        for name in (name for name in names if name != usual):
            where = records.table.where(next(iter(typed[name].values()))[0].line)
            if min(typed[name]) == min(typed[usual]):
                warn(f"{where}: {name!r} and {usual!r} each have a first step, so they are taken as two jobs")
            else:
                warn(f"{where}: job {name!r} is read as {usual!r}")
                meant[name] = usual
    for name, steps in typed.items():
        for step, rows in steps.items():
            jobs.setdefault(meant[name], {}).setdefault(step, []).extend(rows)
    return jobs, meant


def _check_step_gaps(records: Records, jobs: dict[str, _Steps]) -> None:
    """Steps such as 10, 20, 30 leave gaps on purpose. In 1, 2, 4 a row may be lost, or its job misspelt."""
    every = [step for steps in jobs.values() for step in steps]
    first = min(every, default=0)
    if first > 1 or all(step % 5 == 0 for step in every) or sorted(every) == list(range(first, first + len(every))):
        return
    gapped = [name for name, steps in jobs.items() if max(steps) - first >= len(steps)]
    for name in gapped[:3]:
        steps = jobs[name]
        missing = next(step for step in range(first, first + len(steps) + 1) if step not in steps)
        row, gap = steps[max(steps)][0], f"job {name!r} has no step {missing}"
        halves = (each for each, own in jobs.items() if missing in own and not own.keys() & steps.keys())
        if other := checks.nearest(name, halves):
            raise records.table.error(row, f"{gap}, but {other!r} has; did you mean the same job?")
        warn(f"{records.table.where(row.line)}: {gap}; its steps are taken in their order")


def _release(records: RecordsWithUnits, name: str, steps: _Steps) -> float:
    """A job's release time, which may stand in any of its rows."""
    rows = [row for own in steps.values() for row in own if records.cell(row, "Release")]
    times = [records.quantity(row, "Release", "time") for row in rows]
    for row, time in zip(rows, times, strict=True):
        if time != times[0]:
            raise records.table.error(row, f"job {name} has two releases, {times[0]:g} and {time:g}")
    return times[0] if times else 0.0
