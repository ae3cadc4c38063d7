"""Two orders on one saw, with a break from 07:00 to 07:15, and a plan in which the second is 22 minutes late."""

from datetime import datetime

from layouts import MatrixFloor
from twin import Fleet, Job, Move, Operation, Schedule, ScheduledOperation, Setup, Shift, Shop

_STATIONS = ["LOAD", "Saw", "UNLOAD"]
_CUT = Operation({"Saw": 0}, time_per_piece=3, setup=10, number="0010", description="Cut to length")
_TRIM = Operation({"Saw": 0}, time_per_piece=2, setup=5, number="0020", description="=Trim <b>")

SHOP = Shop(
    MatrixFloor(_STATIONS, [[2 * (one != other) for other in _STATIONS] for one in _STATIONS]),
    [
        Job("WO-1", [_CUT], due=60, quantity=10, description="Bracket"),
        Job("WO-2", [_TRIM], due=100, weight=2, quantity=30, description="Shaft"),
    ],
    Fleet(1, mode="pooled"),
    time_unit="min",
    start=datetime(2026, 12, 21, 6),
    objective="tardiness",
    shifts=[Shift(["Mon"], "06:00", "07:00"), Shift(["Mon"], "07:15", "14:00")],
)
PLAN = Schedule(
    [ScheduledOperation("WO-1", 1, "Saw", 10, 40), ScheduledOperation("WO-2", 1, "Saw", 45, 120)],
    [
        Move("AMR1", "WO-1", "LOAD", "Saw", 0, 2),
        Move("AMR1", None, "Saw", "LOAD", 2, 4),
        Move("AMR1", "WO-2", "LOAD", "Saw", 4, 6),
        Move("AMR1", "WO-1", "Saw", "UNLOAD", 40, 42),
        Move("AMR1", None, "UNLOAD", "Saw", 42, 44),
        Move("AMR1", "WO-2", "Saw", "UNLOAD", 120, 122),
    ],
    122,
    setups=[Setup("WO-1", 1, "Saw", 0, 10), Setup("WO-2", 1, "Saw", 40, 45)],
)
