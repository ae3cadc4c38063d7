"""A bike that waits for its frame, a plant that makes many, and plans for random shops with free order and joins."""

from dataclasses import replace

import lineless
from lineless import Fleet, Job, MatrixFloor, Move, Operation, Schedule, ScheduledOperation, Shop

_STATIONS = ["LOAD", "Weld", "S1", "S2", "UNLOAD"]
_BIKE = [
    Operation({"S2": 4}, name="wheels", after=["join"]),
    Operation({"S1": 10}, name="join", needs=["frame", "fork"]),
    Operation({"S2": 3}, name="bell"),
]
SHOP = Shop(
    MatrixFloor(_STATIONS, [[2 * (one != other) for other in _STATIONS] for one in _STATIONS]),
    [
        Job("frame", [Operation({"Weld": 20})]),
        Job("fork", [Operation({"S1": 5})]),
        Job("bike", _BIKE, due=41, order="free"),
    ],
    Fleet(3),
)
# The bike takes its steps as 3, 2, 1. The fork is made on the machine of the join.
PLAN = Schedule(
    [
        ScheduledOperation("frame", 1, "Weld", 3, 23),
        ScheduledOperation("fork", 1, "S1", 2, 7),
        ScheduledOperation("bike", 1, "S2", 37, 41),
        ScheduledOperation("bike", 2, "S1", 25, 35),
        ScheduledOperation("bike", 3, "S2", 2, 5),
    ],
    [
        Move("AMR1", "frame", "LOAD", "Weld", 1, 3),
        Move("AMR1", "frame", "Weld", "S1", 23, 25),
        Move("AMR2", "fork", "LOAD", "S1", 0, 2),
        Move("AMR3", "bike", "LOAD", "S2", 0, 2),
        Move("AMR3", "bike", "S2", "S1", 5, 7),
        Move("AMR3", "bike", "S1", "S2", 35, 37),
        Move("AMR3", "bike", "S2", "UNLOAD", 41, 43),
    ],
)
RUN = lineless.simulate(SHOP, PLAN)


def quick_plan(shop, seed=0):
    """Of the shop without its disturbances."""
    shop = replace(shop, disturbances=lineless.Disturbances())
    return lineless.solve(shop, solver="ga", generations=0, workers=1, seed=seed, options={"population": 2})


def plant(count, amrs=6):
    """E-bikes of ten operations and two parts, and every third without lights."""

    def operation(name, time, machines, *after, needs=()):
        return Operation(dict.fromkeys(machines.split(), time), name=name, after=after, needs=needs)

    jobs = []
    for number in range(1, count + 1):
        frame, battery = f"frame-{number}", f"battery-{number}"
        operations = [
            operation("mount", 6, "S1 S2", needs=[frame]),
            operation("fork", 5, "S2 S3", "mount"),
            operation("motor", 9, "S3 S4", "mount"),
            operation("cables", 7, "S1 S5", "mount"),
            operation("wheels", 8, "S4 S5", "fork", "motor"),
            operation("brakes", 6, "S2 S6", "wheels", "cables"),
            operation("battery", 4, "S5 S6", "motor", "cables", needs=[battery]),
            operation("saddle", 3, "S1 S3 S6", "mount"),
            operation("test", 5, "Test", "brakes", "battery", "saddle"),
        ]
        operations += [operation("lights", 4, "S4 S6", "cables")] if number % 3 else []
        jobs += [
            Job(frame, [operation("weld", 6, "Weld"), operation("paint", 5, "Paint")]),
            Job(battery, [operation("pack", 4, "Cells"), operation("charge", 3, "Test")]),
            Job(f"bike-{number}", operations, due=70 + 10 * number, order="free"),
        ]
    machines = ["Weld", "Paint", "Cells", "S1", "S2", "S3", "S4", "S5", "S6", "Test"]
    floor = lineless.generate_floor("grid", machines, parking=amrs)
    return Shop(floor, jobs, Fleet(amrs, 40), name="E-bikes", time_unit="min")
