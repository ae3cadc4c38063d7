"""One contestant on one case: start it in a fresh process, and let the twin judge what it wrote."""

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import lineless
from benchmarks.machine import ROOT, Usage, measure
from benchmarks.results import CP_SAT_RUNS, Row
from benchmarks.targets import ROUNDING
from lineless_base import LinelessError
from twin.domain import TOLERANCE, Schedule, Shop
from twin.files import load_schedule, save_schedule, save_shop

PEERS = ROOT / "benchmarks" / "peers"
RECORDS = ROOT / "benchmarks" / "records"
PYJOBSHOP = ROOT / "benchmarks" / "out" / "pyjobshop"

WARM_UP_SECONDS = 0.5
HELP_RUNS = 5


class Arena:
    """Runs contestants one after another, and remembers whose kernels are compiled for which kind of shop."""

    def __init__(self, records: Path = RECORDS) -> None:
        self._records = records
        self._warm: set[object] = set()

    def run(self, shop: Shop, entry: Row) -> Row:
        """`entry` with its figures filled in."""
        if entry.solver == "help":
            runs = [measure([Path(sys.executable).with_name("lineless"), "--help"], 60) for _ in range(HELP_RUNS)]
            median = sorted(runs, key=lambda usage: usage.wall)[HELP_RUNS // 2]
            return replace(entry, wall=median.wall, error=median.error)

        flexible = any(len(operation.options) > 1 for job in shop.jobs for operation in job.operations)
        kind = (entry.solver, shop.fleet.mode, flexible, shop.fleet.count >= len(shop.jobs))
        if entry.solver not in (*CP_SAT_RUNS, "pyjobshop", "first-run") and kind not in self._warm:
            _attempt(entry.solver, shop, WARM_UP_SECONDS, entry.seed)
            self._warm.add(kind)

        usage, schedule = _attempt(entry.solver, shop, entry.limit, entry.seed)
        row = replace(entry, wall=usage.wall, megabytes=usage.megabytes, error=usage.error)
        if schedule is None:
            return row
        row = judged(row, shop, schedule)
        if row.best_known is not None and row.value < row.best_known - ROUNDING:
            self._keep(row, shop, schedule)
        return row

    def _keep(self, row: Row, shop: Shop, schedule: Schedule) -> None:
        path = self._records / f"{row.case}.json"
        if not path.exists() or row.value < lineless.validate(shop, load_schedule(path)).makespan - TOLERANCE:
            self._records.mkdir(exist_ok=True)
            save_schedule(schedule, path)


def judged(row: Row, shop: Shop, schedule: Schedule) -> Row:
    """The row with the makespan that the twin finds, or with an error if the schedule or its bound is wrong."""
    verdict, info = lineless.validate(shop, schedule), schedule.solver
    if not verdict.valid:
        return replace(row, error=f"invalid schedule: {verdict.violations[0].message}")
    assert info is not None, "every contestant says how it found its schedule"
    claimed = verdict.makespan if info.status == "optimal" else info.lower_bound or 0.0
    if claimed > min(verdict.makespan, row.best_known or verdict.makespan) + ROUNDING:
        return replace(row, error=f"false lower bound: a schedule below {claimed:.2f} is known")
    return replace(
        row,
        makespan=verdict.makespan,
        lower_bound=info.lower_bound,
        proven=info.status == "optimal",
        seconds=info.seconds or 0.0,
        convergence=info.convergence,
    )


def _attempt(solver: str, shop: Shop, seconds: float, seed: int) -> tuple[Usage, Schedule | None]:
    command: list[str | Path] = [sys.executable, "-m", "benchmarks.contestant", solver]
    if solver == "pyjobshop":
        command = [pyjobshop_python(), PEERS / "job_shop.py"]
    with tempfile.TemporaryDirectory() as scratch:
        problem, answer = Path(scratch, "shop.json"), Path(scratch, "schedule.json")
        save_shop(shop, problem)
        environment = {"NUMBA_CACHE_DIR": str(Path(scratch, "cache"))} if solver == "first-run" else {}
        usage = measure([*command, problem, answer, str(seconds), str(seed)], 2 * seconds + 180, environment)
        return usage, load_schedule(answer) if not usage.error and answer.exists() else None


def pyjobshop_python() -> Path:
    """The Python of PyJobShop's environment, which is made anew when the pins change."""
    python, pins, installed = PYJOBSHOP / "bin" / "python", PEERS / "requirements.txt", PYJOBSHOP / "installed.txt"
    if not installed.exists() or installed.read_text() != pins.read_text():
        print(f"Installing PyJobShop in {PYJOBSHOP}", file=sys.stderr)
        for command in (
            [sys.executable, "-m", "venv", "--clear", str(PYJOBSHOP)],
            [str(python), "-m", "pip", "install", "-r", str(pins)],
        ):
            done = subprocess.run(command, capture_output=True, text=True)
            if done.returncode:
                raise LinelessError(f"cannot install PyJobShop: {done.stderr.strip()}")
        installed.write_text(pins.read_text())
    return python
