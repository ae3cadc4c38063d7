"""The log of results: a line of JSON for each run, appended as it comes."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from lineless_base import InputError

LOG = "results.jsonl"

# The peer "cp-sat" is the better of these runs.
CP_SAT_RUNS = ("cp-sat-2", "cp-sat-8")


@dataclass(frozen=True)
class Row:
    """One contestant on one case. No `makespan` and no `error` means that it found nothing in time.

    `budget` is the suite's time limit, which was multiplied by `time_scale`. `seconds` is the search by the solver's
    own clock, and `wall` the whole process.
    """

    case: str
    solver: str
    budget: float
    time_scale: float = 1.0
    best_known: float | None = None
    makespan: float | None = None
    lower_bound: float | None = None
    proven: bool = False
    seconds: float = 0.0
    wall: float = 0.0
    megabytes: float = 0.0
    error: str = ""
    seed: int = 0
    commit: str = ""
    hardware: str = ""
    command: str = ""
    convergence: Sequence[Sequence[float]] = ()

    @property
    def limit(self) -> float:
        return self.budget * self.time_scale

    @property
    def value(self) -> float:
        """The makespan, for comparing: having none is worse than any."""
        return math.inf if self.makespan is None else self.makespan


class Results:
    """The latest row of each case, solver and budget. Suites that ask for the same run share it."""

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self.rows = {(row.case, row.solver, row.budget): row for row in rows}

    def get(self, case: str, solver: str, budget: float) -> Row | None:
        if solver != "cp-sat":
            return self.rows.get((case, solver, budget))
        runs = [row for name in CP_SAT_RUNS if (row := self.get(case, name, budget))]
        if not any(row.proven for row in runs) and len(runs) < len(CP_SAT_RUNS):
            return None
        # A crash must show, or it would pass for a weak opponent.
        return min(runs, key=lambda row: (not row.error, row.value, not row.proven))


def read_log(folder: Path) -> Results:
    path, rows = folder / LOG, []
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines() if path.exists() else [], 1):
        try:
            rows.append(Row(**json.loads(line)))
        except (ValueError, TypeError):
            raise InputError(f"{path}: line {number} is not a result; delete that line") from None
    return Results(rows)


def append(folder: Path, row: Row) -> None:
    with (folder / LOG).open("a", encoding="utf-8") as file:
        file.write(json.dumps(asdict(row)) + "\n")
