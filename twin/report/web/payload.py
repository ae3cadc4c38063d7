"""What the page's script needs, as compact JSON. assets/model.js unpacks it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from layouts.floor import GraphFloor
from twin.domain.objective import completions
from twin.domain.schedule import Move
from twin.domain.verdict import Violation
from twin.report import style
from twin.report.content.chart import Bar, Task, drawable, place_of
from twin.report.content.scene import Scene
from twin.report.style import label
from twin.validation.wording import describe

_LONGEST_NAME = 80


def payload(scene: Scene, violations: Sequence[Violation]) -> dict[str, Any]:
    """Jobs and stations are given by number, and -1 is none."""
    chart, outline, shop = scene.chart, scene.outline, scene.shop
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
        """Kind, start, end, job, level, what it is (a step, or two stations) and when it was planned."""
        task, planned = bar.task, bar.planned
        what = [station(task.origin), station(task.destination)] if isinstance(task, Move) else task and task.step
        slipped = planned and task and (planned.start, planned.end) != (task.start, task.end)
        return [
            *(bar.kind, time(bar.start), time(bar.end), -1 if bar.job is None else chart.jobs[bar.job], bar.level),
            what,
            *([time(planned.start), time(planned.end)] if planned and slipped else []),
        ]

    rows = [
        {
            "kind": row.kind,
            "name": label(row.name, _LONGEST_NAME),
            "station": station(row.name) if row.kind == "machine" else -1,
            "bars": [packed(bar) for bar in row.bars],
            "plan": [packed(bar) for bar in row.plan],
            "outages": [packed(bar) for bar in row.outages],
            "track": [
                each
                for pose in (scene.tracks.get(row.name, ()) if row.kind == "amr" else ())
                for each in (time(pose[0]), *point(pose[1:3]), round(pose[3], 2))
            ],
        }
        for row in chart.rows
    ]
    floor, happened = shop.floor, scene.run or scene.plan
    done = completions(shop, happened.operations, happened.moves)
    closures = [
        [
            *point(floor.nodes[each.origin]),
            *point(floor.nodes[each.destination]),
            each.at,
            time(each.at + each.duration),
        ]
        for each in shop.disturbances.closures
        if isinstance(floor, GraphFloor)
    ]
    return {
        "start": time(chart.start),
        "end": time(chart.end),
        "rows": rows,
        "jobs": [label(job, _LONGEST_NAME) for job in chart.jobs],
        "tags": list(chart.tags.values()),
        "completions": [time(end) for end in done.values()],
        "marks": [[mark.kind, time(mark.time), mark.text] for mark in chart.marks],
        "violations": [
            {"time": time(violation.time), "bars": [[row, time(bar[0]), time(bar[1])] for row, *bar in bars]}
            for violation, bars in zip(violations, _culprits(scene, violations), strict=True)
        ],
        "dedicated": shop.fleet.mode == "dedicated",
        "floor": {
            "schematic": outline.schematic,
            "box": outline.box,
            "radius": shop.fleet.radius,
            "lanes": [[*point(lane.start), *point(lane.end), int(lane.one_way)] for lane in outline.lanes],
            "closures": closures,
            "places": [
                [each.kind, stations[each.name] if number < len(outline.stations) else -1, *point(each.at), each.sides]
                for number, each in enumerate(outline.places)
            ],
            "load": stations[shop.load],
        },
        "stations": [label(name, _LONGEST_NAME) for name in stations],
        "heights": style.BAR_HEIGHTS,
        "colours": {"jobs": style.JOBS, "down": style.DOWN, "charging": style.CHARGING, "drive": style.DRIVE},
    }


def _culprits(scene: Scene, violations: Sequence[Violation]) -> list[list[tuple[int, float, float]]]:
    """For each violation, the chart's row and the times of the plan's rows that start then and are named in it."""
    rows = {(row.kind, row.name): number for number, row in enumerate(scene.chart.rows)}
    moments = {violation.time for violation in violations}
    tasks: list[Task] = [*scene.plan.operations, *scene.plan.moves]
    starting: defaultdict[float, dict[str, Task]] = defaultdict(dict)
    for task in tasks:
        if task.start in moments:
            starting[task.start][describe(task)] = task
    return [
        [
            (rows[place_of(task)], min(task.start, task.end), max(task.start, task.end))
            for words, task in starting[violation.time].items()
            if words in violation.message
        ]
        for violation in violations
    ]
