"""Runs and schedules for the reports' tests."""

from dataclasses import replace
from functools import cache
from random import Random

from layouts.floor import MatrixFloor
from layouts.generators import generate_floor
from tests.twin.examples import FLOOR, PLAN, SHOP, job
from tests.twin.planner import plan
from twin.domain.disturbances import Battery, Closure, Disturbances, Failure
from twin.domain.schedule import Move, Schedule, ScheduledOperation
from twin.domain.shop import Fleet, Shop
from twin.running import simulate

RUN = simulate(SHOP, PLAN)
SLIPPED = simulate(replace(SHOP, fleet=Fleet(2, [1, 2])), PLAN)
ON_GRID = replace(SHOP, floor=generate_floor("grid", 2, parking=3), fleet=Fleet(3, 1))

HOSTILE = [
    "<script>alert(1)</script>",
    "</script><img src=x onerror=alert(1)>",
    "=1+1",
    "<!--<script>",
    "\"'&amp;{{ 7 }}",
]
HOSTILE_SHOP = Shop(
    MatrixFloor(["LOAD", HOSTILE[1], HOSTILE[2], "UNLOAD"], FLOOR.distances),
    [job(name, (HOSTILE[1], 5), (HOSTILE[2], 3)) for name in HOSTILE],
    Fleet(2),
    name="</title><script>alert(2)</script>",
    credit="<i>credit</i>",
)

NONSENSE = Schedule(
    [
        ScheduledOperation("J1", 1, "M1", 9, 2),
        ScheduledOperation("J1", 1, "M1", 3, 8),
        ScheduledOperation("nobody", 0, "nowhere", -5, -5),
        ScheduledOperation("J2", -3, "LOAD", -1.7e308, 1.7e308),
        ScheduledOperation("", 1, "\ud800\x00", 1e-300, 2e-300),
    ],
    [
        Move("AMR9", "J1", "M2", "M1", 4, 1),
        Move("AMR1", None, "M1", "M1", -2, 3),
        Move("AMR1", "nobody", "nowhere", "M2", 0, 1e300),
        Move("M1", "J2", "UNLOAD", "LOAD", 2, 2),
    ],
    makespan=-1,
)


@cache
def in_traffic():
    return simulate(ON_GRID, plan(ON_GRID), traffic=True)


@cache
def disturbed():
    """M1 is down from 2 to 12 and AMR2 from 30 to 40, a lane is closed until 5, and AMRs charge."""
    lane = ON_GRID.floor.lanes[0]
    trouble = Disturbances(
        failures=[Failure("M1", at=2, duration=10), Failure("AMR2", at=30, duration=10)],
        closures=[Closure(lane.origin, lane.destination, 0, 5)],
        battery=Battery(1000, 50, per_metre=1, start=0.25, chargers=ON_GRID.floor.parking),
    )
    return simulate(replace(ON_GRID, disturbances=trouble), plan(ON_GRID), traffic=True)


def measured(run, rate=50):
    """The run as a recorder would give it: many poses a second, each a little off."""
    random, tracks = Random(1), {}
    for amr, track in run.tracks.items():
        times = [step / rate for step in range(int(rate * run.makespan))]
        tracks[amr] = [
            (time, *(each + random.uniform(-3e-4, 3e-4) for each in (*position(track, time), 0))) for time in times
        ]
    return replace(run, tracks=tracks, passages={})


def position(track, time):
    """Worked out apart from the code under test."""
    import numpy as np

    times, xs, ys, _ = zip(*track, strict=True)
    return float(np.interp(time, times, xs)), float(np.interp(time, times, ys))
