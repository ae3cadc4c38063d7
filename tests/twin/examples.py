"""One tiny shop with a schedule worked out on paper, and ways to damage it."""

from dataclasses import replace

from layouts.floor import MatrixFloor
from twin.domain.schedule import Move, Schedule, ScheduledOperation
from twin.domain.shop import Fleet, Job, Operation, Shop
from twin.running import validate

STATIONS = ["LOAD", "M1", "M2", "UNLOAD"]
FLOOR = MatrixFloor(STATIONS, [[0, 2, 4, 6], [2, 0, 2, 4], [4, 2, 0, 2], [6, 4, 2, 0]])
POINT = MatrixFloor(STATIONS, [[0] * 4] * 4)


def job(name, *steps, release=0):
    return Job(name, [Operation({machine: time}) for machine, time in steps], release)


def schedule(operations, moves, makespan=None):
    return Schedule([ScheduledOperation(*row) for row in operations], [Move(*row) for row in moves], makespan)


SHOP = Shop(FLOOR, [job("J1", ("M1", 5), ("M2", 3)), job("J2", ("M1", 4)), job("J3", ("M2", 1))], Fleet(2, speed=2))
POOLED = replace(SHOP, fleet=Fleet(2, speed=2, mode="pooled"))
PLAN = schedule(
    [("J1", 1, "M1", 1, 6), ("J1", 2, "M2", 7, 10), ("J2", 1, "M1", 6, 10), ("J3", 1, "M2", 16, 17)],
    [
        ("AMR1", "J1", "LOAD", "M1", 0, 1),
        ("AMR1", "J1", "M1", "M2", 6, 7),
        ("AMR1", "J1", "M2", "UNLOAD", 10, 11),
        ("AMR1", None, "UNLOAD", "LOAD", 11, 14),
        ("AMR1", "J3", "LOAD", "M2", 14, 16),
        ("AMR1", "J3", "M2", "UNLOAD", 17, 18),
        ("AMR2", "J2", "LOAD", "M1", 0, 1),
        ("AMR2", "J2", "M1", "UNLOAD", 10, 12),
    ],
)


def changed(table, index, plan=PLAN, **fields):
    rows = list(getattr(plan, table))
    rows[index] = replace(rows[index], **fields)
    return replace(plan, **{table: rows})


def without(table, index, plan=PLAN):
    return replace(plan, **{table: [row for at, row in enumerate(getattr(plan, table)) if at != index]})


def added(*rows, plan=PLAN):
    moves = [row for row in rows if isinstance(row, Move)]
    operations = [row for row in rows if not isinstance(row, Move)]
    return replace(plan, operations=[*plan.operations, *operations], moves=[*plan.moves, *moves])


def kinds(shop, plan):
    return [violation.kind for violation in validate(shop, plan).violations]
