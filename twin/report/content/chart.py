"""The rows, bars and marks of the Gantt chart."""

import math
import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, takewhile
from operator import attrgetter
from typing import Literal, NamedTuple

from lineless_base.clock import Clock
from twin.analysis.spans import Span, spans_of
from twin.domain import TOLERANCE, Move, Run, Schedule, ScheduledOperation, Setup, Shop
from twin.domain.run import standstill
from twin.domain.working_time import closed_times
from twin.report.content.axis import clock_ticks
from twin.report.style import DRIVE, JOBS, OUTAGES, SETUP, label, rounded, when

Entry = ScheduledOperation | Setup | Move  # what a schedule or a run lists

# A schedule may hold any finite time, but the difference of two such need not be finite.
_FARTHEST = 1e15
_MOST_LEVELS = 3
_MOST_CLOSED = 1500  # periods in a row. More would be too thin to see.


class Bar(NamedTuple):
    """`kind` is operation, setup, loaded, empty, waiting, down, charging or closed.

    `entry` is the operation or move that the bar is part of, and `planned` the same one in the plan. Bars that overlap
    in a row lie on different levels.
    """

    kind: str
    start: float
    end: float
    job: str | None
    entry: Entry | None = None
    planned: Entry | None = None
    level: int = 0


class Mark(NamedTuple):
    """A vertical line across the chart."""

    kind: Literal["finish", "planned", "rescheduled", "stop"]
    time: float
    clock: Clock

    @property
    def text(self) -> str:
        return f"{self.kind} {when(self.clock, self.time)}"


class Due(NamedTuple):
    """An order's due date, which is marked in the row of its last operation."""

    order: str
    time: float
    row: int
    is_late: bool


@dataclass
class Row:
    """A machine or an AMR. `plan` has bars only if the run departs from the plan."""

    kind: Literal["machine", "amr"]
    name: str
    bars: list[Bar] = field(default_factory=list)
    plan: list[Bar] = field(default_factory=list)
    outages: list[Bar] = field(default_factory=list)
    closed: list[Bar] = field(default_factory=list)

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
    clock: Clock = field(default_factory=Clock)
    dues: Sequence[Due] = ()

    @property
    def kinds(self) -> set[str]:
        """The kinds of bar that occur, which a legend must explain."""
        kinds = {bar.kind for row in self.rows for bar in (*row.bars, *row.outages, *row.closed[:1])}
        kinds |= {"late" if due.is_late else "due" for due in self.dues}
        return kinds | {"plan" for row in self.rows if row.plan}

    @cached_property
    def tags(self) -> dict[str, str]:
        """A short name for each job, for narrow bars: the first of its abbreviations that no other job has."""
        ways = {job: _abbreviations(label(job, 80)) for job in self.jobs}
        users = Counter(way for own in ways.values() for way in set(own))
        return {job: next((way for way in own if users[way] == 1), own[-1]) for job, own in ways.items()}

    def caption(self, bar: Bar, room: float, width_of: Callable[[str], float]) -> str:
        """The job's name or its tag, if either fits."""
        if bar.job is None or bar.kind in ("empty", "setup") or room < 8:
            return ""
        return next((text for text in (label(bar.job), self.tags[bar.job]) if width_of(text) <= room), "")

    def colour(self, job: str | None) -> str:
        return JOBS[self.jobs.get(job or "", 0) % len(JOBS)]

    def bar_colour(self, bar: Bar) -> str:
        if bar.kind == "setup":
            return SETUP
        in_empty_move = bar.entry is not None and bar.job is None
        return DRIVE if bar.kind == "empty" or in_empty_move else OUTAGES.get(bar.kind) or self.colour(bar.job)

    def share(self, time: float) -> float:
        """How far along the time axis a time lies, from 0 to 1."""
        return (min(max(time, self.start), self.end) - self.start) / (self.end - self.start)

    def axis(self, most: int) -> list[tuple[float, str]]:
        """The ticks with their labels."""
        ticks = list(clock_ticks(self.clock, self.start, self.end, most))
        unit = f" {self.clock.unit}" if self.clock.unit else ""
        return ticks or [(time, rounded(time) + unit) for time in self.ticks(most)]

    def ticks(self, most: int) -> list[float]:
        """Round times for the axis."""
        rough = (self.end - self.start) / most
        power = 10 ** math.floor(math.log10(rough))
        step = next(digit * power for digit in (1, 2, 5, 10) if digit * power >= rough)
        return [count * step for count in range(math.ceil(self.start / step), math.floor(self.end / step) + 1)]


def drawable(time: float) -> float:
    """The nearest time that an axis can hold."""
    return min(_FARTHEST, max(-_FARTHEST, time))


def row_key(entry: Entry) -> tuple[Literal["machine", "amr"], str]:
    """The kind and name of the row in which it is drawn."""
    return ("amr", entry.amr) if isinstance(entry, Move) else ("machine", entry.machine)


def chart_of_run(run: Run) -> Chart:
    done: list[Entry] = [*run.operations, *run.moves, *run.setups]
    planned: list[Entry] = [*run.plan.operations, *run.plan.moves, *run.plan.setups]
    rows = _rows(run.shop, [*done, *planned])
    intended = {_identity(entry): entry for entry in planned}
    for entry in done:
        if not isinstance(entry, Move):
            rows[row_key(entry)].bars.append(_bar(entry, intended.get(_identity(entry))))
    # One AMR can make the same move twice, so moves are told apart by their place in the list.
    pairs: defaultdict[str, list[tuple[Move, Move | None]]] = defaultdict(list)
    for move, in_plan in zip(run.moves, _planned_moves(run), strict=False):
        pairs[move.amr].append((move, in_plan if in_plan and _identity(in_plan) == _identity(move) else None))
    for amr, own in spans_of(run).items():
        rows["amr", amr].bars = _activity_bars(own, sorted(pairs[amr], key=lambda pair: (pair[0].start, pair[0].end)))
    stop = standstill(run)
    end = stop.time if stop else math.inf
    if len(done) != len(planned) or any(map(_departs, done, planned)):
        for bar, entry in zip(map(_bar, planned), planned, strict=True):
            if bar.start < end:
                rows[row_key(entry)].plan.append(bar._replace(end=end) if bar.end > end else bar)
    for outage in run.outages:
        if row := rows.get(("machine", outage.of)) or rows.get(("amr", outage.of)):
            row.outages.append(Bar(outage.kind, drawable(outage.start), drawable(outage.end), None))
    marks = [Mark("stop" if stop else "finish", drawable(run.until), run.shop.clock)]
    if not stop and rounded(run.makespan) != rounded(run.planned_makespan):
        marks.append(Mark("planned", drawable(run.planned_makespan), run.shop.clock))
    moments = [min(violation.time, end) for violation in run.violations]
    chart = _chart(list(rows.values()), run.shop, run.plan, marks, moments)
    return replace(chart, dues=_dues(run, chart))


def _dues(run: Run, chart: Chart) -> list[Due]:
    """Those that lie on the axis, of the orders that have begun."""
    numbers = {row.name: number for number, row in enumerate(chart.rows) if row.kind == "machine"}
    jobs, late, dues = {job.name: job for job in run.shop.jobs}, run.late_orders, {}
    for row in sorted(run.operations, key=attrgetter("end")):
        order, due = jobs[row.job].order_name, jobs[row.job].due
        if due is not None and chart.start <= due <= chart.end:
            dues[order] = Due(order, due, numbers[row.machine], order in late)
    return sorted(dues.values(), key=attrgetter("is_late"))  # A missed one is drawn on top.


def _planned_moves(run: Run) -> list[Move | None]:
    """For each of the run's moves, the one in its place in the plan. After a standstill, each AMR lacks its last."""
    planned = run.plan.moves
    if standstill(run):
        made, kept = Counter(move.amr for move in run.moves), []
        for index in sorted(range(len(planned)), key=lambda index: (planned[index].start, planned[index].end)):
            made[planned[index].amr] -= 1
            if made[planned[index].amr] >= 0:
                kept.append(index)
        planned = [planned[index] for index in sorted(kept)]
    return [*planned, *[None] * (len(run.moves) - len(planned))]


def chart_as_given(plan: Schedule, shop: Shop | None = None, moments: Sequence[float] = ()) -> Chart:
    """A bar for each row of any schedule, on an axis that holds the `moments` too."""
    entries: list[Entry] = [*plan.operations, *plan.moves, *plan.setups]
    rows = _rows(shop, entries)
    for entry in entries:
        rows[row_key(entry)].bars.append(_bar(entry))
    return _chart(list(rows.values()), shop, plan, [], moments)


def _rows(shop: Shop | None, entries: Sequence[Entry]) -> dict[tuple[str, str], Row]:
    """The shop's machines and AMRs, and after each any others that the entries name."""
    rows = [Row(*key) for key in sorted(set(map(row_key, entries)), key=lambda key: _natural(key[1]))]
    if shop:
        rows = [Row("machine", name) for name in shop.machines] + [Row("amr", name) for name in shop.fleet.names] + rows
    return {(row.kind, row.name): row for row in sorted(rows, key=lambda row: row.kind == "amr")}


def _chart(rows: list[Row], shop: Shop | None, plan: Schedule, marks: list[Mark], moments: Sequence[float]) -> Chart:
    clock = shop.clock if shop else Clock()
    for row in rows:
        row.bars, row.plan = _levelled(row.bars), sorted(row.plan, key=attrgetter("start"))
    if plan.rescheduled_at is not None:
        marks = [*marks, Mark("rescheduled", drawable(plan.rescheduled_at), clock)]
    bars = [bar for row in rows for bar in (*row.bars, *row.plan)]
    named = sorted({bar.job for bar in bars if bar.job is not None}, key=_natural)
    jobs = dict.fromkeys([*(job.name for job in (shop.jobs if shop else ())), *named])
    times = [0.0, *map(drawable, moments), *(mark.time for mark in marks)]
    start, end = min(*times, *(bar.start for bar in bars), 0.0), max(*times, *(bar.end for bar in bars), 0.0)
    numbers = {job: number for number, job in enumerate(jobs)}
    if shop and shop.has_closed_time:
        _add_closed_time(rows, shop, end)
    return Chart(rows, numbers, marks, start, end if end - start > 1e-9 else start + 1, clock)


def _add_closed_time(rows: list[Row], shop: Shop, end: float) -> None:
    calendars = closed_times(shop)
    for row in (row for row in rows if row.name in calendars):
        periods = list(islice(takewhile(lambda each: each[0] < end, calendars[row.name].periods()), _MOST_CLOSED))
        if len(periods) < _MOST_CLOSED:
            row.closed = [Bar("closed", since, min(until, end), None) for since, until in periods]


def _bar(entry: Entry, planned: Entry | None = None) -> Bar:
    if isinstance(entry, Move):
        kind = "empty" if entry.job is None else "loaded"
    else:
        kind = "setup" if isinstance(entry, Setup) else "operation"
    start, end = sorted((drawable(entry.start), drawable(entry.end)))
    return Bar(kind, start, end, entry.job, entry, planned)


def _activity_bars(spans: Sequence[Span], moves: Sequence[tuple[Move, Move | None]]) -> list[Bar]:
    """An AMR's bars, each with the move that it is part of. Like spans that follow each other become one bar."""
    starts = [move.start for move, _ in moves]
    bars: list[Bar] = []
    for kind, start, end, job in spans:
        index = bisect_right(starts, (start + end) / 2) - 1
        within = index >= 0 and (start + end) / 2 <= moves[index][0].end
        bar = Bar(kind, drawable(start), drawable(end), job, *(moves[index] if within else (None, None)))
        if bars and (bars[-1].kind, bars[-1].job, bars[-1].entry, bars[-1].end) == (kind, job, bar.entry, start):
            bar = bars.pop()._replace(end=bar.end)
        bars.append(bar)
    return bars


def _levelled(bars: list[Bar]) -> list[Bar]:
    """Put each bar on the first level that is free at its start, or else on the one that is free soonest."""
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


def _identity(entry: Entry) -> tuple[object, ...]:
    """What an operation or a move has in common with the same one in the plan."""
    if isinstance(entry, Move):
        return entry.job, entry.origin, entry.destination
    return entry.job, entry.step, type(entry)


def _departs(done: Entry, planned: Entry) -> bool:
    slip = max(abs(done.start - planned.start), abs(done.end - planned.end))
    return slip > TOLERANCE or row_key(done) != row_key(planned)


def _natural(name: str) -> tuple[str, str]:
    """M2 sorts before M10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), str(name)), str(name)
