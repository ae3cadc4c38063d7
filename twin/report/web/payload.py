"""What the page's script needs, as compact JSON. assets/model.js unpacks it."""

import math
from collections.abc import Sequence
from typing import Any

from twin.domain import TOLERANCE, Move, Violation
from twin.domain.objective import completions
from twin.report import style
from twin.report.content.axis import STEPS, stretches
from twin.report.content.chart import Bar, Entry, Row, drawable, row_key
from twin.report.content.subject import Subject
from twin.report.style import label
from twin.report.web.products import product_data
from twin.validation.wording import describe, using_clock

_LONGEST_NAME = 80


def payload(subject: Subject, violations: Sequence[Violation]) -> dict[str, Any]:
    """Jobs and stations are given by number, and -1 is none."""
    chart, outline, shop = subject.chart, subject.outline, subject.shop
    # Enough digits for the deepest zoom. The files keep the exact values.
    digits = max(6, 7 - math.floor(math.log10(chart.end - chart.start)))
    decimals = max(3, 5 - math.floor(math.log10(outline.extent)))
    stations = {name: number for number, name in enumerate(outline.stations)}

    def time(value: float) -> float:
        value = round(drawable(value), digits)
        return int(value) if value == int(value) else value

    def point(at: Sequence[float]) -> list[float]:
        return [round(each, decimals) for each in at]

    def station(name: str) -> int:
        return stations.setdefault(name, len(stations))

    def packed(bar: Bar) -> list[Any]:
        """Kind, start, end, job, level, what it is (a step, or two stations) and, if it slipped, its planned times."""
        entry, planned = bar.entry, bar.planned
        job = -1 if bar.job is None else chart.jobs[bar.job]
        what = [station(entry.origin), station(entry.destination)] if isinstance(entry, Move) else entry and entry.step
        fields = [bar.kind, time(bar.start), time(bar.end), job, bar.level, what]
        is_last = entry is not None and bar.end >= drawable(entry.end) - TOLERANCE  # of the bars of a move
        if planned and entry and is_last and (planned.start, planned.end) != (entry.start, entry.end):
            fields += [time(planned.start), time(planned.end)]
        return fields

    def track(row: Row) -> list[float]:
        poses = subject.tracks.get(row.name, ()) if row.kind == "amr" else ()
        return [each for when, x, y, yaw in poses for each in (time(when), *point((x, y)), round(yaw, 2))]

    rows = [
        {
            "kind": row.kind,
            "name": label(row.name, _LONGEST_NAME),
            "station": station(row.name) if row.kind == "machine" else -1,
            "bars": [packed(bar) for bar in row.bars],
            "plan": [packed(bar) for bar in row.plan],
            "outages": [packed(bar) for bar in row.outages],
            "closed": [packed(bar)[:3] for bar in row.closed],
            "track": track(row),
        }
        for row in chart.rows
    ]
    happened = subject.run or subject.plan
    done = completions(shop, happened.operations, happened.moves)
    blockage, standstill = subject.blockage, None
    if blockage and subject.run:
        done = dict.fromkeys(done, math.inf) | {job: own.completion for job, own in subject.run.kpis.jobs.items()}
        arrows = [[point(at) for at in arrow] for arrow in blockage.arrows]
        held = [point(at) for at in blockage.held.values()]
        standstill = {"time": time(subject.run.until), "held": held, "arrows": arrows}
    closures = []
    for each in () if outline.schematic else shop.disturbances.closures:
        ends = *outline.nodes[each.origin], *outline.nodes[each.destination]
        closures.append([*point(ends), each.at, time(each.at + each.duration)])
    return {
        "start": time(chart.start),
        "end": time(chart.end),
        "clock": {
            "unit": shop.time_unit,
            "seconds": shop.clock.seconds,
            "stretches": stretches(shop.clock, chart.start, chart.end),
            "steps": STEPS,
        },
        "rows": rows,
        "dues": [None if job.due is None else time(job.due) for job in shop.jobs],
        "dueMarks": [[label(due.order, _LONGEST_NAME), time(due.time), due.row, due.is_late] for due in chart.dues],
        "jobs": [label(job, _LONGEST_NAME) for job in chart.jobs],
        "tags": list(chart.tags.values()),
        "completions": [time(end) for end in done.values()],
        "marks": [[mark.kind, time(mark.time), mark.text] for mark in chart.marks],
        "violations": [
            {"time": time(violation.time), "bars": [[row, time(bar[0]), time(bar[1])] for row, *bar in bars]}
            for violation, bars in zip(violations, _bars_at_fault(subject, violations), strict=True)
        ],
        "standstill": standstill,
        "assembly": product_data(shop, subject.run),
        "dedicated": shop.fleet.mode == "dedicated",
        "floor": {
            "schematic": outline.schematic,
            "box": outline.box,
            "radius": shop.fleet.radius,
            "lanes": [[*point(lane.start), *point(lane.end), int(lane.one_way)] for lane in outline.lanes],
            "closures": closures,
            "places": [
                [each.kind, stations[each.name] if number < len(outline.stations) else -1, *point(each.at), each.sides]
                for number, each in enumerate(outline.symbols)
            ],
            "load": stations[shop.load],
        },
        "stations": [label(name, _LONGEST_NAME) for name in stations],
        "heights": style.BAR_HEIGHTS,
        "colours": {
            "jobs": style.JOBS,
            "down": style.DOWN,
            "charging": style.CHARGING,
            "drive": style.DRIVE,
            "setup": style.SETUP,
            "closed": style.CLOSED,
        },
    }


def _bars_at_fault(subject: Subject, violations: Sequence[Violation]) -> list[list[tuple[int, float, float]]]:
    """For each violation, the row, start and end of the plan's entries that start at its time and that it names."""
    rows = {(row.kind, row.name): number for number, row in enumerate(subject.chart.rows)}
    entries: list[Entry] = [*subject.plan.operations, *subject.plan.moves, *subject.plan.setups]
    starting: dict[float, dict[str, tuple[int, float, float]]] = {violation.time: {} for violation in violations}
    for entry in entries:
        if entry.start in starting:
            bar = rows[row_key(entry)], min(entry.start, entry.end), max(entry.start, entry.end)
            with using_clock(subject.shop.clock):
                starting[entry.start][describe(entry)] = bar
    return [[bar for words, bar in starting[each.time].items() if words in each.message] for each in violations]
