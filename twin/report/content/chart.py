"""The rows, bars and marks of the Gantt chart."""

import math
import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Literal, NamedTuple

from twin.analysis.kpis import Span
from twin.domain.run import Run
from twin.domain.schedule import TOLERANCE, Move, Schedule, ScheduledOperation
from twin.domain.shop import Shop
from twin.report.style import JOBS, label, rounded

Task = ScheduledOperation | Move

# A schedule may hold any finite time, but the difference of two such need not be finite.
_FARTHEST = 1e15
_MOST_LEVELS = 3


class Bar(NamedTuple):
    """`kind` is operation, loaded, empty or waiting. Bars that overlap in a row lie on different levels."""

    kind: str
    start: float
    end: float
    job: str | None
    task: Task | None = None
    planned: Task | None = None
    level: int = 0


class Mark(NamedTuple):
    kind: Literal["finish", "planned", "rescheduled"]
    time: float

    @property
    def text(self) -> str:
        return f"{self.kind} {rounded(self.time)}"


@dataclass
class Row:
    """`plan` is filled if the run departs from it. `outages` are bars of the kinds down and charging."""

    kind: Literal["machine", "amr"]
    name: str
    bars: list[Bar] = field(default_factory=list)
    plan: list[Bar] = field(default_factory=list)
    outages: list[Bar] = field(default_factory=list)

    @property
    def levels(self) -> int:
        return 1 + max((bar.level for bar in self.bars), default=0)


@dataclass(frozen=True)
class Chart:
    """Machines first, then AMRs. `jobs` numbers the jobs from 0."""

    rows: Sequence[Row]
    jobs: Mapping[str, int]
    marks: Sequence[Mark]
    start: float
    end: float

    @property
    def kinds(self) -> set[str]:
        """What a legend must explain."""
        kinds = {bar.kind for row in self.rows for bar in (*row.bars, *row.outages)}
        return kinds | {"plan" for row in self.rows if row.plan}

    @cached_property
    def tags(self) -> dict[str, str]:
        """For bars too short for a job's name: its last word, its start or its end, whichever is its own."""
        ways = {job: _abbreviations(label(job, 80)) for job in self.jobs}
        users = Counter(way for own in ways.values() for way in set(own))
        return {job: next((way for way in own if users[way] == 1), own[-1]) for job, own in ways.items()}

    def caption(self, bar: Bar, room: float, width_of: Callable[[str], float]) -> str:
        """The job's name or its tag, if either fits."""
        if bar.job is None or bar.kind == "empty" or room < 8:
            return ""
        return next((text for text in (label(bar.job), self.tags[bar.job]) if width_of(text) <= room), "")

    def colour(self, job: str | None) -> str:
        return JOBS[self.jobs.get(job or "", 0) % len(JOBS)]

    def ticks(self, most: int) -> list[float]:
        """Round times for the axis."""
        rough = (self.end - self.start) / most
        step = next(step for digit in (1, 2, 5, 10) if (step := digit * 10 ** math.floor(math.log10(rough))) >= rough)
        return [count * step for count in range(math.ceil(self.start / step), math.floor(self.end / step) + 1)]


def drawable(time: float) -> float:
    return min(_FARTHEST, max(-_FARTHEST, time))


def place_of(task: Task) -> tuple[Literal["machine", "amr"], str]:
    """The kind and name of its row."""
    return ("amr", task.amr) if isinstance(task, Move) else ("machine", task.machine)


def chart_of_run(run: Run, spans: Mapping[str, Sequence[Span]]) -> Chart:
    done: list[Task] = [*run.operations, *run.moves]
    planned: list[Task] = [*run.plan.operations, *run.plan.moves]
    rows = _rows(run.shop, [*done, *planned])
    intended = {_identity(task): task for task in planned}
    for operation in run.operations:
        rows[place_of(operation)].bars.append(_bar(operation, intended.get(_identity(operation))))
    # One AMR can make the same move twice, so moves are told apart by their place in the list.
    pairs: defaultdict[str, list[tuple[Move, Move | None]]] = defaultdict(list)
    for index, move in enumerate(run.moves):
        twin = run.plan.moves[index] if index < len(run.plan.moves) else None
        pairs[move.amr].append((move, twin if twin and _identity(twin) == _identity(move) else None))
    for amr, own in spans.items():
        rows["amr", amr].bars = _activity_bars(own, sorted(pairs[amr], key=lambda pair: (pair[0].start, pair[0].end)))
    if len(done) != len(planned) or any(map(_departs, done, planned)):
        for task in planned:
            rows[place_of(task)].plan.append(_bar(task))
    for outage in run.outages:
        if row := rows.get(("machine", outage.of)) or rows.get(("amr", outage.of)):
            row.outages.append(Bar(outage.kind, drawable(outage.start), drawable(outage.end), None))
    marks = [Mark("finish", drawable(run.makespan))]
    if rounded(run.makespan) != rounded(run.planned_makespan):
        marks.append(Mark("planned", drawable(run.planned_makespan)))
    return _chart(rows.values(), run.shop, run.plan, marks, [violation.time for violation in run.violations])


def chart_as_given(plan: Schedule, shop: Shop | None = None, moments: Sequence[float] = ()) -> Chart:
    """A bar for each row of any schedule, on an axis that holds the `moments` too."""
    tasks: list[Task] = [*plan.operations, *plan.moves]
    rows = _rows(shop, tasks)
    for task in tasks:
        rows[place_of(task)].bars.append(_bar(task))
    return _chart(rows.values(), shop, plan, [], moments)


def _rows(shop: Shop | None, tasks: Sequence[Task]) -> dict[tuple[str, str], Row]:
    """The shop's machines and AMRs, and after each any others that the tasks name."""
    own = [Row("machine", name) for name in shop.machines] + [Row("amr", n) for n in shop.fleet.names] if shop else []
    named = [Row(*place) for place in sorted(set(map(place_of, tasks)), key=lambda place: _natural(place[1]))]
    return {(row.kind, row.name): row for row in sorted([*own, *named], key=lambda row: row.kind == "amr")}


def _chart(
    rows: Iterable[Row], shop: Shop | None, plan: Schedule, marks: list[Mark], moments: Sequence[float]
) -> Chart:
    rows = list(rows)
    for row in rows:
        row.bars, row.plan = _levelled(row.bars), sorted(row.plan, key=attrgetter("start"))
    if plan.rescheduled_at is not None:
        marks = [*marks, Mark("rescheduled", drawable(plan.rescheduled_at))]
    bars = [bar for row in rows for bar in (*row.bars, *row.plan)]
    named = sorted({bar.job for bar in bars if bar.job is not None}, key=_natural)
    jobs = dict.fromkeys([*(job.name for job in (shop.jobs if shop else ())), *named])
    times = [0.0, *map(drawable, moments), *(mark.time for mark in marks)]
    start, end = min(*times, *(bar.start for bar in bars), 0.0), max(*times, *(bar.end for bar in bars), 0.0)
    numbers = {job: number for number, job in enumerate(jobs)}
    return Chart(rows, numbers, marks, start, end if end - start > 1e-9 else start + 1)


def _bar(task: Task, planned: Task | None = None) -> Bar:
    kind = "operation" if isinstance(task, ScheduledOperation) else "empty" if task.job is None else "loaded"
    start, end = sorted((drawable(task.start), drawable(task.end)))
    return Bar(kind, start, end, task.job, task, planned)


def _activity_bars(spans: Sequence[Span], moves: Sequence[tuple[Move, Move | None]]) -> list[Bar]:
    """Each with the move that it is part of. Driving between moves comes piece by piece, and is joined up."""
    starts = [move.start for move, _ in moves]
    bars: list[Bar] = []
    for kind, start, end, job in spans:
        index = bisect_right(starts, (start + end) / 2) - 1
        within = kind != "waiting" and index >= 0 and (start + end) / 2 <= moves[index][0].end
        bar = Bar(kind, drawable(start), drawable(end), job, *(moves[index] if within else (None, None)))
        if bars and (bars[-1].kind, bars[-1].job, bars[-1].task, bars[-1].end) == (kind, job, bar.task, start):
            bar = bars.pop()._replace(end=bar.end)
        bars.append(bar)
    return bars


def _levelled(bars: list[Bar]) -> list[Bar]:
    free, result = [-math.inf] * _MOST_LEVELS, []
    for bar in sorted(bars, key=attrgetter("start", "end")):
        level = next((at for at, time in enumerate(free) if time <= bar.start + TOLERANCE), free.index(min(free)))
        free[level] = max(free[level], bar.end)
        result.append(bar._replace(level=level) if level else bar)
    return result


def _abbreviations(name: str) -> list[str]:
    if len(name) <= 5:
        return [name]
    last_word = re.findall(r"(?<![^\W_])[^\W_]{1,5}$", name)
    return [*last_word, f"{name[:3]}…", f"…{name[-3:]}", label(name, 8), label(name, 14)]


def _identity(task: Task) -> tuple[object, ...]:
    return (task.job, task.origin, task.destination) if isinstance(task, Move) else (task.job, task.step)


def _departs(done: Task, planned: Task) -> bool:
    slip = max(abs(done.start - planned.start), abs(done.end - planned.end))
    return slip > TOLERANCE or place_of(done) != place_of(planned)


def _natural(name: str) -> tuple[str, str]:
    """M2 sorts before M10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), str(name)), str(name)
