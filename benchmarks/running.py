"""Choose the runs that a command asks for, do them, and log each as it ends."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks import machine
from benchmarks.arena import Arena
from benchmarks.cases import Case
from benchmarks.results import CP_SAT_RUNS, Results, Row, append, read_log
from benchmarks.suites import SUITES
from benchmarks.targets import ROUNDING
from lineless_base import InputError


@dataclass(frozen=True)
class Request:
    suites: Sequence[str]
    only: Sequence[str] = ()
    solvers: Sequence[str] = ()
    peer_every: int = 1
    time_scale: float = 1.0
    seed: int = 0
    redo: bool = False


def chosen(request: Request) -> Iterator[tuple[Case, str, float]]:
    """The case, contestant and budget of each run. All contestants of a case come together."""
    for suite in (SUITES[name] for name in request.suites):
        for index, case in enumerate(suite.cases()):
            if request.only and not any(_matches(case.name, pattern) for pattern in request.only):
                continue
            for solver in (suite.solver, *suite.peers):
                # A target that is stated against CP-SAT needs it on every case.
                needed = solver == suite.solver or (solver == "cp-sat" and suite.comparison is not None)
                if (needed or index % request.peer_every == 0) and solver in (request.solvers or [solver]):
                    for name in CP_SAT_RUNS if solver == "cp-sat" else [solver]:
                        yield case, name, suite.budget


def pending(request: Request, results: Results) -> list[tuple[Case, str, float]]:
    """The chosen runs, each once, less those that the log already has."""
    runs = {(case.name, solver, budget): (case, solver, budget) for case, solver, budget in chosen(request)}
    if not runs:
        raise InputError("--only and --solvers leave nothing to run in these suites")

    def done(case: str, solver: str, budget: float) -> bool:
        row = results.get(case, solver, budget)
        if row and not row.error and (row.time_scale, row.seed) == (request.time_scale, request.seed):
            return True
        first = results.get(case, CP_SAT_RUNS[0], budget)
        return solver == CP_SAT_RUNS[1] and bool(first and first.proven) and done(case, CP_SAT_RUNS[0], budget)

    return [run for key, run in runs.items() if request.redo or not done(*key)]


def run(request: Request, folder: Path, command: str, *, dry: bool = False) -> bool:
    """Whether every run ended without an error."""
    runs = pending(request, read_log(folder))
    minutes = sum(budget for _, _, budget in runs) * request.time_scale / 60
    print(f"{len(runs)} runs to do, with time limits of {minutes:.1f} minutes in all", file=sys.stderr)
    if dry:
        return True
    folder.mkdir(parents=True, exist_ok=True)
    arena, hardware, clean = Arena(), machine.hardware(), True
    proofs = set()
    for case, solver, budget in runs:
        if solver == CP_SAT_RUNS[1] and (case.name, budget) in proofs:
            continue
        entry = Row(
            case.name,
            solver,
            budget,
            request.time_scale,
            case.best,
            seed=request.seed,
            commit=machine.commit(),
            hardware=hardware,
            command=command,
        )
        row = arena.run(case.build(), entry)
        append(folder, row)
        print(_line(row), flush=True)
        clean = clean and not row.error
        if solver == CP_SAT_RUNS[0] and row.proven:
            proofs.add((case.name, budget))
    return clean


def _matches(case: str, pattern: str) -> bool:
    return fnmatchcase(case, pattern) or fnmatchcase(case, f"{pattern}-*")


def _line(row: Row) -> str:
    if row.error:
        outcome = f"FAILED: {row.error}"
    elif row.makespan is None:
        outcome = "" if row.solver == "help" else "no solution"
    else:
        outcome = f"{row.makespan:9.2f}"
        outcome += " proven" if row.proven else f" bound {row.lower_bound or 0:.2f}"
        if row.best_known is not None:
            outcome += f"  best known {row.best_known:g} ({row.makespan / row.best_known - 1:+.2%})"
            outcome += "  BEATEN" if row.makespan < row.best_known - ROUNDING else ""
    return f"{row.case:<23} {row.solver:<10} {row.wall:6.2f} s {row.megabytes:5.0f} MB  {outcome}"
